#include "optimizer/adaptive/access/checks.h"

#include "optimizer/adaptive/graph/routes.h"

Status filter_add_evaluator(const Graph *graph, Filter *filter, const Evaluator *evaluator, double share,
                            double miss_ns) {
    Check check = {.condition = evaluator,
                   .cost = evaluator->cost,
                   .miss_cost = (float)miss_ns,
                   .share = (float)share,
                   .can_fail = expression_can_fail(evaluator->expression)};
    return filter_add(graph->arena, filter, check, expression_slots(evaluator->expression));
}

Status graph_compile_condition(const Graph *graph, const Expression *expression, Evaluator **out) {
    Compiler compiler = {.worker = graph->run->worker, .uses_dictionaries = graph_uses(graph, PASS_DICTIONARY_FILTER)};
    return evaluator_compile_condition(&compiler, expression, out);
}

Status condition_try_on_sample(Worker *worker, const Evaluator *condition, const Batch *sample, uint8_t *passes,
                               uint32_t *pass_count) {
    uint8_t flags[BATCH_ROWS];
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = evaluator_test(condition, worker, batch_whole(sample), flags);
    arena_rewind(worker->scratch, mark);
    if (status != STATUS_OK && !error_is_about_data(worker->error)) return STATUS_ERROR;
    if (status != STATUS_OK) error_clear(worker->error);
    uint32_t count = 0;
    for (uint32_t i = 0; i < sample->row_count; i++) {
        uint8_t flag = status == STATUS_OK ? flags[i] : i % 3 == 0; /* UNSAMPLED_SHARE */
        passes[i] &= flag;
        count += flag;
    }
    if (pass_count != NULL) *pass_count = count;
    return STATUS_OK;
}

Status filter_add_expression(const Graph *graph, Filter *filter, Expression *expression, double share) {
    Evaluator *evaluator;
    TRY(ALLOCATED(expression));
    TRY(graph_compile_condition(graph, expression, &evaluator));
    return filter_add_evaluator(graph, filter, evaluator, share, UNKNOWN_MISS_NS);
}

static Status add_set(const Graph *graph, Filter *filter, RidSource source, const RidSet *set, double share,
                      double cost, double miss_ns) {
    Check check = {.kind = CHECK_IN_SET,
                   .source = arena_copy(graph->arena, &source, sizeof source),
                   .set = set,
                   .cost = (float)cost,
                   .miss_cost = (float)miss_ns,
                   .share = (float)share};
    TRY(ALLOCATED(check.source));
    return filter_add(graph->arena, filter, check, source.reads);
}

Status filter_add_rid_range(const Graph *graph, Filter *filter, const Semijoin *semijoin) {
    RidSource own = source_of_field((Field){.slot = semijoin->route->relation->index});
    Check check = {.kind = CHECK_IN_RANGE,
                   .source = arena_copy(graph->arena, &own, sizeof own),
                   .range = semijoin->range,
                   .cost = (float)RID_RANGE_TEST_NS,
                   .share = (float)semijoin->range_share};
    TRY(ALLOCATED(check.source));
    return filter_add(graph->arena, filter, check, own.reads);
}

Status filter_add_slot_in_set(const Graph *graph, Filter *filter, uint32_t slot, const RidSet *set, double share) {
    return add_set(graph, filter, source_of_field((Field){.slot = slot}), set, share, BATCH_SET_TEST_NS, 0);
}

Status filter_add_semijoin(const Graph *graph, Filter *filter, const Semijoin *semijoin, const RidSet *set,
                           const Link *carried, double miss_ns) {
    RidSource source =
        semijoin->route != NULL ? source_of_field(route_field(semijoin->route, carried)) : semijoin->source;
    if (source.values == NULL && source.field.map == NULL)
        return add_set(graph, filter, source, set, semijoin->share, BATCH_SET_TEST_NS, 0);
    if (semijoin->route != NULL && semijoin->set == set && semijoin->range_share < 1)
        TRY(filter_add_rid_range(graph, filter, semijoin));
    return add_set(graph, filter, source, set, semijoin->share, semijoin_cost(semijoin), miss_ns);
}

Status graph_collect_keys(const Graph *graph, const Column *column, RidSpan rows, ValueSet **out) {
    Vector keys;
    TRY(vector_allocate(graph->arena, type_form(column->type), rows.count, true, &keys));
    column_read(graph->run->worker, column, rows, &keys);
    TRY(value_set_create(graph->run->worker, &keys, rows.count, out));
    (*out)->has_null = false;
    return STATUS_OK;
}

static bool has_own_conditions(const Estimates *estimates, const Relation *relation, ClassSet joined) {
    FOR_EACH (const Condition, condition, estimate_of(estimates, relation)->conditions)
        if (!(condition->implied_by & joined)) return true;
    return false;
}

/* The set to test a semijoin by, when rows come straight from the table rather than from the survivors. */
static const RidSet *set_to_test(const Estimates *estimates, const Relation *relation, const Semijoin *semijoin,
                                 ClassSet joined) {
    if (semijoin->class_set & joined) return NULL;
    if (semijoin_is_due(semijoin)) return semijoin->set;
    if (reduced_relation(estimates->reduction, relation)->survivors == NULL || !semijoin->has_received ||
        has_own_conditions(estimates, relation, joined))
        return NULL;
    return estimates->reduction->domains[lowest_bit(semijoin->class_set)].set;
}

double relation_check_cost(const Estimates *estimates, const Relation *relation, ClassSet joined) {
    const ReducedRelation *reduced = reduced_relation(estimates->reduction, relation);
    double miss_ns = miss_cost(relation_row_count(relation)), cost = 0;
    if (has_own_conditions(estimates, relation, joined))
        cost = reduced->survivors != NULL
                   ? SURVIVOR_TEST_NS + SURVIVOR_TEST_MISSES * miss_ns
                   : estimate_of(estimates, relation)->condition_cost * SCATTERED_CONDITION_FACTOR + miss_ns;
    FOR_EACH (Semijoin *const, semijoin, reduced->semijoins)
        if (set_to_test(estimates, relation, *semijoin, joined) != NULL)
            cost += cost == 0 ? semijoin_cost(*semijoin) + LINK_READ_MISSES * miss_ns : FURTHER_SET_TEST_NS;
    return cost;
}

Status filter_add_relation(const Estimates *estimates, Filter *filter, const Relation *relation, ClassSet joined,
                           const Link *carried) {
    const Graph *graph = estimates->graph;
    const ReducedRelation *reduced = reduced_relation(estimates->reduction, relation);
    double miss_ns = miss_cost(relation_row_count(relation));
    FOR_EACH (Semijoin *const, semijoin, reduced->semijoins) {
        const RidSet *set = set_to_test(estimates, relation, *semijoin, joined);
        if (set != NULL) TRY(filter_add_semijoin(graph, filter, *semijoin, set, carried, miss_ns));
    }
    if (reduced->survivors == NULL) {
        FOR_EACH (const Condition, condition, estimate_of(estimates, relation)->conditions)
            if (!(condition->implied_by & joined))
                TRY(filter_add_evaluator(graph, filter, condition->evaluator, condition->share, miss_ns));
        return STATUS_OK;
    }
    if (!has_own_conditions(estimates, relation, joined)) return STATUS_OK;
    RidSet *set;
    TRY(tuples_make_set(graph->run->worker, reduced->survivors->columns[0], reduced->survivors->row_count,
                        relation->table->slot_count, &set));
    return filter_add_slot_in_set(graph, filter, relation->index, set, SURVIVOR_SHARE);
}
