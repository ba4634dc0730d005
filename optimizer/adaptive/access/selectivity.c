#include "optimizer/adaptive/access/selectivity.h"

#include "base/values/hash.h"
#include "optimizer/adaptive/access/checks.h"
#include "storage/statistics.h"

enum { SAMPLE_PAIRS = 512, MAX_SAMPLED_RELATIONS = 4, DRAWS_PER_ROW = 8 };
/* A join of fewer combinations takes about as long as sampling it would. */
#define SAMPLED_COMBINATIONS 1e6

static double estimate_equality(const Graph *graph, const Predicate *predicate) {
    double most = 1;
    for (int side = 0; side < 2; side++) {
        const Expression *value = predicate->expression->arguments[side];
        const Relation *relation = graph->relations[lowest_bit(predicate->sides[side])];
        bool is_stored =
            value->kind == EXPRESSION_FIELD && value->field->column != NULL && relation->table->slot_count > 0;
        most = MAX(most, is_stored ? column_estimate_distinct(graph->run->worker, value->field->column)
                                   : relation_row_count(relation) / COMPUTED_KEY_REPEATS);
    }
    return 1 / most;
}

static double guess_share(const Graph *graph, const Predicate *predicate) {
    const Expression *expression = predicate->expression;
    if (predicate->sides[0] != 0) return estimate_equality(graph, predicate);
    bool is_unequal = expression->kind == EXPRESSION_COMPARE && expression->comparison == COMPARE_NOT_EQUAL;
    return is_unequal ? UNEQUAL_SHARE : UNSAMPLED_SHARE;
}

/* Random combinations of live rows, and those of them that have passed every predicate so far. */
typedef struct {
    RelationSet relations;
    double least_row_count; /* of those relations */
    const Rid *slots[MAX_RELATIONS];
    Rid rids[MAX_SAMPLED_RELATIONS][SAMPLE_PAIRS];
    uint8_t passes[SAMPLE_PAIRS];
    double share; /* that they stand for */
} PairSample;

/* False for a table that is nearly all dead slots. */
static bool draw_rows(const Table *table, uint64_t seed, Rid *out) {
    uint32_t count = 0;
    for (int64_t draw = 0; draw < (int64_t)SAMPLE_PAIRS * DRAWS_PER_ROW && count < SAMPLE_PAIRS; draw++) {
        out[count] = (Rid)((hash_integer(draw, seed) >> 32) * table->slot_count >> 32);
        count += table_is_live(table, out[count]);
    }
    return count == SAMPLE_PAIRS;
}

static bool draw_sample(const Graph *graph, RelationSet relations, PairSample *sample) {
    uint32_t count = 0;
    sample->relations = 0;
    sample->least_row_count = MOST_ROWS;
    FOR_EACH_BIT (index, relations) {
        const Table *table = graph->relations[index]->table;
        if (count == MAX_SAMPLED_RELATIONS || table->row_count == 0) return false;
        if (!draw_rows(table, hash_integer((int64_t)index, UINT64_MAX / 3), sample->rids[count])) return false;
        sample->slots[index] = sample->rids[count++];
        sample->least_row_count = MIN(sample->least_row_count, table->row_count);
    }
    memset(sample->passes, 1, sizeof sample->passes);
    sample->share = 1;
    sample->relations = relations;
    return true;
}

/* The share is of the combinations that passed the predicates before, so that the two ends of a band, which each keep
 * half, multiply to what they keep together. Where none is left, each row is taken to have about one match. */
static Status try_predicate(const Graph *graph, const Predicate *predicate, PairSample *sample, double *share) {
    Evaluator *evaluator;
    uint32_t pass_count = 0;
    TRY(graph_compile_condition(graph, predicate->expression, &evaluator));
    TRY(condition_try_on_sample(graph->run->worker, evaluator,
                                &(Batch){.row_count = SAMPLE_PAIRS, .slots = sample->slots}, sample->passes, NULL));
    for (size_t i = 0; i < SAMPLE_PAIRS; i++) pass_count += sample->passes[i];
    double joint_share =
        pass_count > 0 ? (double)pass_count / SAMPLE_PAIRS : MIN(0.5 / SAMPLE_PAIRS, 1 / sample->least_row_count);
    *share = MIN(joint_share / sample->share, UNEQUAL_SHARE);
    sample->share *= *share;
    return STATUS_OK;
}

static bool is_worth_sampling(const Estimates *estimates, RelationSet relations) {
    double combinations = 1;
    FOR_EACH_BIT (index, relations) combinations *= estimates->relations[index].filtered_rows;
    return combinations > SAMPLED_COMBINATIONS && !estimates_start_from_a_point(estimates, BRIEF_QUERY_ROWS);
}

/* If the predicates are the terms of one alternative of an OR, `whole` has all of the OR's relations; else it is 0. */
static Status estimate_conjuncts(Estimates *estimates, PredicateList predicates, RelationSet whole) {
    const Graph *graph = estimates->graph;
    PairSample sample;
    sample.relations = 0;
    FOR_EACH (const Predicate, predicate, predicates) {
        double *share = &estimates->predicate_shares[predicate->id];
        *share = guess_share(graph, predicate);
        if (predicate->sides[0] != 0 || (predicate->inequalities.count == 0 && whole == 0)) continue;
        if (!is_worth_sampling(estimates, predicate->relations | whole)) continue;
        if (sample.relations == predicate->relations ? sample.relations != 0
                                                     : draw_sample(graph, predicate->relations, &sample))
            TRY(try_predicate(graph, predicate, &sample, share));
    }
    return STATUS_OK;
}

static Status estimate_predicates(Estimates *estimates, PredicateList predicates) {
    if (predicates.count > 0) TRY(estimate_conjuncts(estimates, predicates, 0));
    FOR_EACH (const Predicate, predicate, predicates) {
        double total = 0;
        FOR_EACH (const Alternative, alternative, predicate->alternatives) {
            double share = 1;
            TRY(estimate_conjuncts(estimates, alternative->terms, predicate->relations));
            FOR_EACH (const Predicate, term, alternative->terms) share *= predicate_share(estimates, term);
            total += share;
        }
        if (predicate->alternatives.count > 0) estimates->predicate_shares[predicate->id] = MIN(total, UNEQUAL_SHARE);
    }
    return STATUS_OK;
}

Status selectivity_estimate(Estimates *estimates) {
    const Graph *graph = estimates->graph;
    if (estimates->predicate_shares != NULL || graph->predicate_count == 0) return STATUS_OK;
    TRY(ARENA_BUFFER(graph->arena, estimates->predicate_shares, graph->predicate_count));
    TRY(estimate_predicates(estimates, graph->predicates));
    FOR_EACH_BIT (index, graph->present & ~graph->inner)
        TRY(estimate_predicates(estimates, graph->relations[index]->residuals));
    return STATUS_OK;
}
