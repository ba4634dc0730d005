/* optimizer/adaptive/access/choose.c: prices the ways to read one relation, and picks the cheapest. */
#include "optimizer/adaptive/access/access.h"

/* Keeps the order of tests defined where one passes every row. */
#define ALMOST_ALL 1.01
/* A mask is never worse than the scan that it narrows. */
#define MASK_ADVANTAGE 0.99

/* One thing that each row must pass. */
typedef struct {
    double cost, miss, share;
} Test;

typedef struct {
    Test tests[8]; /* any more would see too few rows to matter */
    uint32_t count;
    double range_share;
} Tests;

static void add_semijoin_test(const Graph *graph, const Semijoin *semijoin, double row_count, Tests *tests) {
    const Column *key = semijoin_narrow_key(graph, semijoin);
    bool is_own = semijoin->route != NULL && semijoin->route->link == NULL;
    tests->tests[tests->count++] = (Test){
        .cost = key != NULL ? NARROW_KEY_TEST_NS + NARROW_KEY_VALUE_NS * semijoin->set->count : semijoin_cost(semijoin),
        .miss = is_own ? 0 : miss_cost(key != NULL ? row_count * key->width_bytes / sizeof(Rid) : row_count),
        .share = MIN(1, semijoin->share / semijoin->range_share)};
    tests->range_share *= semijoin->range_share;
}

static double test_cost(const Test *test, double density) {
    return test->cost + MIN(test->miss, STREAMING_NS / density - STREAMING_NS);
}

/* Runs the tests in the order that a filter would settle on. */
static double sum_tests(Tests *tests, double density) {
    double cost = STREAMING_NS, reach = tests->range_share;
    while (tests->count > 0) {
        Test *next = tests->tests;
        for (Test *test = next + 1; test < tests->tests + tests->count; test++)
            if (test_cost(test, density) * (ALMOST_ALL - next->share) <
                test_cost(next, density) * (ALMOST_ALL - test->share))
                next = test;
        cost += reach * test_cost(next, density);
        reach *= next->share;
        density = MAX(density * next->share, SCATTERED_SHARE);
        *next = tests->tests[--tests->count];
    }
    return cost;
}

/* What each row that a path yields costs to test against everything but `used`. */
static double testing_cost(const Estimates *estimates, const Relation *relation, const Semijoin *used, double density) {
    const RelationEstimate *estimate = estimate_of(estimates, relation);
    double row_count = relation_row_count(relation);
    Tests tests;
    tests.count = 0;
    tests.range_share = 1;
    if (estimate->conditions.count > 0)
        tests.tests[tests.count++] =
            (Test){.cost = estimate->condition_cost,
                   .miss = miss_cost(row_count) + estimate->condition_cost * (SCATTERED_CONDITION_FACTOR - 1),
                   .share = MIN(1, estimate->filtered_rows / MAX(row_count, 1))};
    FOR_EACH (Semijoin *const, semijoin, reduced_relation(estimates->reduction, relation)->semijoins)
        if (*semijoin != used && semijoin_is_due(*semijoin) && tests.count < COUNT_OF(tests.tests))
            add_semijoin_test(estimates->graph, *semijoin, row_count, &tests);
    return sum_tests(&tests, density);
}

static void consider(Access *best, Access candidate) {
    if (candidate.cost < best->cost) *best = candidate;
}

static void consider_mask(const Estimates *estimates, const Relation *relation, const Semijoin *semijoin,
                          Access *best) {
    double count = semijoin->set->count, row_count = MAX(relation_row_count(relation), 1);
    double density = MIN(MAX(count / row_count, SCATTERED_SHARE), 1);
    double cost = MIN(count, row_count / ZONE_ROWS) * MASK_ZONE_NS +
                  count * (MASK_ROW_NS + testing_cost(estimates, relation, semijoin, density));
    if (best->kind == ACCESS_SCAN) cost = MIN(cost, best->cost * MASK_ADVANTAGE);
    consider(best, (Access){.kind = ACCESS_MASK, .semijoin = semijoin, .input_rows = count, .cost = cost});
}

static void consider_walk(const Estimates *estimates, const Relation *relation, const Semijoin *semijoin,
                          Access *best) {
    double count = semijoin->set->count, rows = semijoin->list_rows, row_count = relation_row_count(relation);
    double listing = graph_mode(estimates->graph) != JOIN_MODE_AUTO ? LIST_TO_MASK_ROW_NS
                     : rows > count * BATCH_ROWS                    ? LONG_LIST_ROW_NS
                                                                    : LIST_ROW_NS;
    double density = semijoin->is_scattered ? SCATTERED_SHARE : CLUSTERED_SHARE;
    double cost =
        count * (WALK_PARENT_NS + WALK_PARENT_MISSES * (miss_cost(semijoin->set->limit) + miss_cost(row_count))) +
        rows * (listing + testing_cost(estimates, relation, semijoin, density));
    consider(best, (Access){.kind = ACCESS_WALK, .semijoin = semijoin, .input_rows = rows, .cost = cost});
}

static void consider_probe(const Estimates *estimates, const Relation *relation, Access *best) {
    const RelationEstimate *estimate = estimate_of(estimates, relation);
    const IndexProbe *probe = &estimate->probe;
    bool settles_all = probe->settled != NULL && estimate->conditions.count == 1;
    double cost = probe->rid_count * PROBE_KEY_NS +
                  probe->rows * (settles_all ? LIST_ROW_NS : testing_cost(estimates, relation, NULL, SCATTERED_SHARE));
    consider(best, (Access){.kind = ACCESS_PROBE, .input_rows = probe->rows, .cost = cost});
}

Access access_choose(const Estimates *estimates, const Relation *relation) {
    const RelationEstimate *estimate = estimate_of(estimates, relation);
    const ReducedRelation *reduced = reduced_relation(estimates->reduction, relation);
    double row_count = relation_row_count(relation), share = 1;
    FOR_EACH (Semijoin *const, semijoin, reduced->semijoins)
        if ((*semijoin)->set != NULL) share *= (*semijoin)->share;
    if (reduced->survivors != NULL) {
        double count = (double)reduced->survivors->row_count;
        return (Access){.kind = ACCESS_SURVIVORS,
                        .input_rows = count,
                        .rows = MAX(count * share, 1),
                        .cost = count * (share < 1 ? RETESTED_SURVIVOR_ROW_NS : SURVIVOR_ROW_NS)};
    }
    Access best = {.kind = ACCESS_SCAN,
                   .input_rows = row_count,
                   .cost = SCAN_START_NS + row_count * testing_cost(estimates, relation, NULL, 1)};
    if (estimate->probe.rids != NULL) consider_probe(estimates, relation, &best);
    FOR_EACH (Semijoin *const, semijoin, reduced->semijoins) {
        const Route *route = (*semijoin)->route;
        if (route == NULL || !semijoin_is_due(*semijoin)) continue;
        if (route->link == NULL)
            consider_mask(estimates, relation, *semijoin, &best);
        else if (route->link->indices != NULL && estimates->graph->run->settings->join_method != JOIN_METHOD_HASH)
            consider_walk(estimates, relation, *semijoin, &best);
    }
    best.rows = MAX(MIN(estimate->filtered_rows * share, best.input_rows), 1);
    return best;
}

const Link *access_walked_link(const Estimates *estimates, const Relation *relation, Access access) {
    if (access.kind == ACCESS_WALK) return access.semijoin->route->link;
    return access.kind == ACCESS_PROBE ? estimate_of(estimates, relation)->probe.link : NULL;
}
