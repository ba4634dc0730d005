/* optimizer/adaptive/access/choose.c: prices the ways to read one relation, and picks the cheapest. */
#include "optimizer/adaptive/access/access.h"

/* A set that passes more than this is not worth testing, unless it must be. */
#define USEFUL_SHARE 0.8
/* For each row, read or not, of a stretch of an array that streams through the cache. */
#define STREAMING_COST 0.35
/* The share of neighbouring rows that a path yields, where it is not all of them. */
#define CLUSTERED_DENSITY 0.5
#define SCATTERED_DENSITY 1e-3

bool restriction_is_due(const Restriction *restriction) {
    return restriction->set != NULL && (restriction->is_binding || restriction->share <= USEFUL_SHARE);
}

double restriction_cost(const Restriction *restriction) {
    const RidSource *source = &restriction->source;
    if (source->values == NULL) return source->field.map == NULL ? 0.5 : 0.8;
    return source->key == NULL || source->key->is_direct ? 3 : 10;
}

const Column *restriction_narrow_key(const Graph *graph, const Restriction *restriction) {
    const RidSource *source = &restriction->source;
    if (restriction->set->count > FEW_CODES || !graph_uses(graph, PASS_NARROW_KEYS)) return NULL;
    if (restriction->route == NULL) return source->key != NULL ? source->values[0]->expression->field->column : NULL;
    const Link *link = restriction->route->link;
    if (link == NULL || link->key->column_count > 1) return NULL;
    const Column *column = link->columns[0];
    bool has_cells = column->layout == LAYOUT_INTEGER ||
                     (column->layout == LAYOUT_DICTIONARY && graph_uses(graph, PASS_DICTIONARY_FILTER));
    return has_cells && column->width_bytes < sizeof(Rid) ? column : NULL;
}

/* One thing that each row must pass. */
typedef struct {
    double cost, miss, share;
} Test;

typedef struct {
    Test tests[8]; /* any more would see too few rows to matter */
    uint32_t count;
    double range_share;
} Tests;

static void add_restriction_test(const Graph *graph, const Restriction *restriction, double row_count, Tests *tests) {
    const Column *key = restriction_narrow_key(graph, restriction);
    bool is_own = restriction->route != NULL && restriction->route->link == NULL;
    tests->tests[tests->count++] =
        (Test){.cost = key != NULL ? 0.1 + 0.02 * restriction->set->count : restriction_cost(restriction),
               .miss = is_own ? 0 : miss_cost(key != NULL ? row_count * key->width_bytes / sizeof(Rid) : row_count),
               .share = MIN(1, restriction->share / restriction->range_share)};
    tests->range_share *= restriction->range_share;
}

static double test_cost(const Test *test, double density) {
    return test->cost + MIN(test->miss, STREAMING_COST / density - STREAMING_COST);
}

/* Runs the tests in the order that a filter would settle on. */
static double sum_tests(Tests *tests, double density) {
    double cost = STREAMING_COST, reach = tests->range_share;
    while (tests->count > 0) {
        Test *next = tests->tests;
        for (Test *test = next + 1; test < tests->tests + tests->count; test++)
            if (test_cost(test, density) * (1.01 - next->share) < test_cost(next, density) * (1.01 - test->share))
                next = test;
        cost += reach * test_cost(next, density);
        reach *= next->share;
        density = MAX(density * next->share, SCATTERED_DENSITY);
        *next = tests->tests[--tests->count];
    }
    return cost;
}

/* What each row that a path yields costs to test against everything but `used`. */
static double testing_cost(const Graph *graph, const Relation *relation, const Restriction *used, double density) {
    double row_count = relation_row_count(relation);
    Tests tests;
    tests.count = 0;
    tests.range_share = 1;
    if (relation->conditions.count > 0)
        tests.tests[tests.count++] = (Test){.cost = relation->condition_cost,
                                            .miss = miss_cost(row_count) + relation->condition_cost / 2,
                                            .share = MIN(1, relation->filtered_rows / MAX(row_count, 1))};
    FOR_EACH (Restriction *const, restriction, relation->restrictions)
        if (*restriction != used && restriction_is_due(*restriction) && tests.count < COUNT_OF(tests.tests))
            add_restriction_test(graph, *restriction, row_count, &tests);
    return sum_tests(&tests, density);
}

static void consider(Access *best, Access candidate) {
    if (candidate.cost < best->cost) *best = candidate;
}

static void consider_mask(const Graph *graph, const Relation *relation, const Restriction *restriction, Access *best) {
    double count = restriction->set->count, row_count = MAX(relation_row_count(relation), 1);
    double density = MIN(MAX(count / row_count, SCATTERED_DENSITY), 1);
    double cost =
        MIN(count, row_count / ZONE_ROWS) * 12 + count * (0.3 + testing_cost(graph, relation, restriction, density));
    if (best->kind == ACCESS_SCAN) cost = MIN(cost, best->cost * 0.99);
    consider(best, (Access){.kind = ACCESS_MASK, .restriction = restriction, .input_rows = count, .cost = cost});
}

static void consider_walk(const Graph *graph, const Relation *relation, const Restriction *restriction, Access *best) {
    double count = restriction->set->count, rows = restriction->list_rows, row_count = relation_row_count(relation);
    /* The paper's modes turn the lists into bitmasks first, and a long list is a batch as it lies in the index. */
    double listing = graph_mode(graph) != JOIN_MODE_AUTO ? 3 : rows > count * BATCH_ROWS ? 0.15 : 0.7;
    double density = restriction->is_scattered ? SCATTERED_DENSITY : CLUSTERED_DENSITY;
    double cost = count * 2.5 * (2 + miss_cost(restriction->set->limit) + miss_cost(row_count)) +
                  rows * (listing + testing_cost(graph, relation, restriction, density));
    consider(best, (Access){.kind = ACCESS_WALK, .restriction = restriction, .input_rows = rows, .cost = cost});
}

static void consider_probe(const Graph *graph, const Relation *relation, Access *best) {
    const Probe *probe = &relation->probe;
    bool settles_all = probe->condition != NULL && relation->conditions.count == 1;
    double cost =
        probe->rid_count + probe->rows * (settles_all ? 0.7 : testing_cost(graph, relation, NULL, SCATTERED_DENSITY));
    consider(best, (Access){.kind = ACCESS_PROBE, .input_rows = probe->rows, .cost = cost});
}

Access access_choose(const Graph *graph, const Relation *relation) {
    double row_count = relation_row_count(relation), share = 1;
    FOR_EACH (Restriction *const, restriction, relation->restrictions)
        if ((*restriction)->set != NULL) share *= (*restriction)->share;
    if (relation->survivors != NULL) {
        double count = (double)relation->survivors->row_count;
        return (Access){.kind = ACCESS_SURVIVORS,
                        .input_rows = count,
                        .rows = MAX(count * share, 1),
                        .cost = count * (share < 1 ? 1.5 : 0.2)};
    }
    Access best = {
        .kind = ACCESS_SCAN, .input_rows = row_count, .cost = 20 + row_count * testing_cost(graph, relation, NULL, 1)};
    if (relation->probe.rids != NULL) consider_probe(graph, relation, &best);
    FOR_EACH (Restriction *const, restriction, relation->restrictions) {
        const Route *route = (*restriction)->route;
        if (route == NULL || !restriction_is_due(*restriction)) continue;
        if (route->link == NULL)
            consider_mask(graph, relation, *restriction, &best);
        else if (route->link->indices != NULL && graph->run->settings->join_method != JOIN_METHOD_HASH)
            consider_walk(graph, relation, *restriction, &best);
    }
    best.rows = MAX(MIN(relation->filtered_rows * share, best.input_rows), 1);
    return best;
}

const Link *access_walked_link(const Relation *relation, Access access) {
    if (access.kind == ACCESS_WALK) return access.restriction->route->link;
    return access.kind == ACCESS_PROBE ? relation->probe.link : NULL;
}
