#include "optimizer/adaptive/access/estimate.h"

#include "exec/functions/stripes.h"
#include "optimizer/adaptive/access/checks.h"
#include "optimizer/adaptive/graph/classes.h"
#include "optimizer/adaptive/graph/routes.h"
#include "storage/statistics.h"

enum { SMALL_SAMPLE_ROWS = 64, SAMPLE_ROWS = 256, SKEW_SAMPLE_ROWS = 64 };

Status estimates_create(const Graph *graph, const Reduction *reduction, Estimates *out) {
    *out = (Estimates){.graph = graph, .reduction = reduction, .build_penalty = 1};
    TRY(ARENA_ARRAY(graph->arena, out->relations, graph->relation_count));
    TRY(ARENA_ARRAY(graph->arena, out->routes, graph->route_count));
    return ARENA_ARRAY(graph->arena, out->distinct_counts, graph->member_count);
}

/* Conditions. */

static double unfiltered_rows(const Relation *relation, const RelationEstimate *estimate) {
    return estimate->probe.rids != NULL ? estimate->probe.rows : relation_row_count(relation);
}

static double count_named_values(const Expression *condition) {
    return condition->kind == EXPRESSION_IN_SET ? condition->set->count : 1;
}

/* What can be said without a sample. */
static double guess_share(const Graph *graph, const Relation *relation, const Expression *condition) {
    const Field *field = condition_field(condition);
    if (condition->kind == EXPRESSION_NOT) return NEGATED_CONDITION_SHARE;
    if (field == NULL || field->column->layout != LAYOUT_DICTIONARY) return CONDITION_SHARE;
    double distinct_count = column_estimate_distinct(graph->run->worker, field->column);
    /* Where values repeat, those that a query names tend to be the common ones. */
    if (distinct_count * 2 <= relation_row_count(relation)) distinct_count = MIN(distinct_count, COMMON_VALUE_COUNT);
    return MIN(1, count_named_values(condition) / distinct_count);
}

/* The condition that gives a process its part of a table is taken to pass every row. The joins are then planned as for
 * the whole query, rather than for a filter that says nothing about the data. */
static bool is_estimated(const Expression *condition) { return !stripes_match_condition(condition, NULL); }

Status estimates_add_relation(Estimates *estimates, const Relation *relation) {
    const Graph *graph = estimates->graph;
    RelationEstimate *estimate = &estimates->relations[relation->index];
    TRY(probe_find(graph, relation, &estimate->probe));
    TRY(ARENA_BUFFER(graph->arena, estimate->conditions.items, relation->conditions.count));
    estimate->filtered_rows = unfiltered_rows(relation, estimate);
    float reach = 1; /* each condition sees half the rows of the one before, down to a quarter */
    FOR_EACH (const LocalCondition, local, relation->conditions) {
        Condition *condition = &estimate->conditions.items[estimate->conditions.count++];
        *condition = (Condition){
            .expression = local->expression,
            .implied_by = local->implied_by,
            .share = is_estimated(local->expression) ? (float)guess_share(graph, relation, local->expression) : 1};
        TRY(graph_compile_condition(graph, local->expression, &condition->evaluator));
        estimate->has_filter |= is_estimated(local->expression);
        estimate->condition_cost += condition->evaluator->cost * reach;
        reach = MAX(reach / 2, 0.25F);
        if (local->expression != estimate->probe.settled) estimate->filtered_rows *= condition->share;
    }
    estimate->is_sampled = estimate->conditions.count == (estimate->probe.settled != NULL) ||
                           (estimate->probe.rids != NULL && estimate->probe.rows <= 1);
    return STATUS_OK;
}

static Status try_condition(Worker *worker, Condition *condition, const Batch *sample, uint8_t *passes) {
    uint32_t pass_count;
    TRY(condition_try_on_sample(worker, condition->evaluator, sample, passes, &pass_count));
    condition->share = ((float)pass_count + 0.5F) / ((float)sample->row_count + 1);
    return STATUS_OK;
}

/* The share of rows that pass, where none of a sample of this size did. */
static double guess_rare_share(const Graph *graph, const RelationEstimate *estimate, uint32_t sample_count) {
    double share = 1;
    FOR_EACH (const Condition, condition, estimate->conditions) {
        if (condition->expression == estimate->probe.settled) continue;
        const Field *field = condition_field(condition->expression);
        double by_values = field == NULL ? 1
                                         : count_named_values(condition->expression) /
                                               column_estimate_distinct(graph->run->worker, field->column);
        share *= MIN(by_values, 2 * condition->share);
    }
    return MIN(share, 0.5 / sample_count);
}

static Status sample_relation(const Graph *graph, const Relation *relation, uint32_t wanted_count,
                              RelationEstimate *estimate) {
    Rid rids[SAMPLE_ROWS];
    uint8_t passes[SAMPLE_ROWS];
    const Rid *slots[MAX_RELATIONS];
    uint32_t drawn_count = sample_positions(relation->table->slot_count, wanted_count, rids), count = 0, pass_count = 0;
    for (uint32_t i = 0; i < drawn_count; i++)
        if (table_is_live(relation->table, rids[i])) rids[count++] = rids[i];
    slots[relation->index] = rids;
    Batch sample = {.row_count = count, .slots = slots};
    memset(passes, 1, count);
    FOR_EACH (Condition, condition, estimate->conditions)
        if (condition->expression != estimate->probe.settled && count > 0 && is_estimated(condition->expression))
            TRY(try_condition(graph->run->worker, condition, &sample, passes));
    for (uint32_t i = 0; i < count; i++) pass_count += passes[i];
    double share = count == 0 ? UNSAMPLED_SHARE : (double)pass_count / count;
    if (pass_count == 0 && count > 0 && drawn_count < relation->table->slot_count)
        share = guess_rare_share(graph, estimate, count);
    estimate->filtered_rows = MAX(unfiltered_rows(relation, estimate) * share, 1);
    estimate->is_sampled = true;
    return STATUS_OK;
}

bool estimates_start_from_a_point(const Estimates *estimates, double row_count) {
    FOR_EACH_BIT (index, estimates->graph->inner) {
        const IndexProbe *probe = &estimates->relations[index].probe;
        if (probe->rids != NULL && probe->rows < row_count) return true;
    }
    return false;
}

/* A query that needs no join order only has to rank its steps, for which a small sample will do. */
Status estimates_sample(Estimates *estimates) {
    const Graph *graph = estimates->graph;
    bool is_brief = graph->demand.is_separable || estimates_start_from_a_point(estimates, BRIEF_QUERY_ROWS);
    FOR_EACH_BIT (index, graph->present) {
        const Relation *relation = graph->relations[index];
        RelationEstimate *estimate = &estimates->relations[index];
        if (relation->table != NULL && !estimate->is_sampled &&
            estimates->reduction->relations[index].survivors == NULL)
            TRY(sample_relation(graph, relation, is_brief ? SMALL_SAMPLE_ROWS : SAMPLE_ROWS, estimate));
    }
    return STATUS_OK;
}

/* Join keys. */

/* An index knows exactly, until it is edited. */
static double count_values(const Graph *graph, const Field *field) {
    const Link *link = field_link(field);
    if (link != NULL && link->indices != NULL && link->indices->csr.limits == NULL)
        return MAX(link->indices->csr.list_count, 1U);
    return column_estimate_distinct(graph->run->worker, field->column);
}

static double count_distinct(const Estimates *estimates, uint32_t class, const Member *member) {
    const Relation *relation = member->relation;
    const Field *field = member->value->field;
    const Domain *domain = &estimates->reduction->domains[class];
    const ReducedMember *reduced = &estimates->reduction->members[member->id];
    double row_count = MAX(relation_row_count(relation), 1);
    if (estimates->graph->classes.items[class].is_constant) return 1;
    if (reduced_relation(estimates->reduction, relation)->survivors != NULL && reduced->semijoin != NULL &&
        domain->is_exact)
        return MAX(1, MIN(reduced->distinct_count, domain->set ? domain->set->count : UINT32_MAX));
    bool is_unique =
        field->table != NULL && table_find_key(field->table, (Column *[]){(Column *)field->column}, 1) != NULL;
    bool is_small = relation->derived != NULL && relation->table->slot_count < SMALL_SAMPLE_ROWS;
    double count = is_unique || is_small ? row_count : MIN(row_count, count_values(estimates->graph, field));
    return domain->set == NULL ? count : MAX(1, MIN(count, domain->set->count));
}

/* A parent with many children in one table tends to have many in another, and always has in a self-join. The rows of
 * a sibling then meet far longer lists than the average. */
static double sample_skew(const Graph *graph, const Route *route) {
    const Csr *csr = &route->link->indices->csr;
    const Link *sibling = route_find_peer(graph, route, route->siblings & graph->present, NULL)->link;
    if (sibling == NULL)
        return 1; /* a key that references itself: the sibling is also the parent, whose keys are unique */
    Rid rows[SKEW_SAMPLE_ROWS];
    uint32_t count = sample_positions(sibling->child->slot_count, SKEW_SAMPLE_ROWS, rows);
    if (count == 0 || csr->entry_count == 0) return 1;
    gather_rids(sibling->rids, rows, count, rows);
    return MAX(1, sum_degrees(csr, rows, count) / count * route->key->table->slot_count / csr->entry_count);
}

/* A query that starts from a point is too brief to pay for the sample, and a class with a set has better figures. */
static void refresh_skew(Estimates *estimates, const Route *route) {
    const Graph *graph = estimates->graph;
    double *skew = &estimates->routes[route->id].skew;
    if (estimates->reduction->domains[route->classes[0]].set != NULL ||
        graph->classes.items[route->classes[0]].is_constant || !(route->siblings & graph->present))
        *skew = 1;
    else if (*skew == 0)
        *skew = estimates_start_from_a_point(estimates, BRIEF_QUERY_ROWS) ? 1 : sample_skew(graph, route);
}

static double estimate_degree(const Estimates *estimates, const Route *route) {
    const Relation *relation = route->relation;
    const EquivalenceClass *class = &estimates->graph->classes.items[route->classes[0]];
    const RidSet *set = estimates->reduction->domains[route->classes[0]].set;
    const Tuples *survivors = reduced_relation(estimates->reduction, relation)->survivors;
    if (route->key->column_count > 1 || (survivors == NULL && set == NULL && !class->is_constant))
        return route->link->indices->csr.entry_count / MAX((double)route->key->table->slot_count, 1);
    const IndexProbe *probe = &estimate_of(estimates, relation)->probe;
    if (class->is_constant && probe->link == route->link) return probe->rows;
    const Member *member = class_member(class, relation);
    const Semijoin *semijoin = estimates->reduction->members[member->id].semijoin;
    if (set != NULL && semijoin != NULL && semijoin->route == route && semijoin->set == set && survivors == NULL)
        return semijoin->list_rows / MAX(set->count, 1U);
    return MAX(relation_row_count(relation) / count_values(estimates->graph, member->value->field),
               survivors != NULL ? (double)survivors->row_count / estimates->distinct_counts[member->id] : 0);
}

void estimates_refresh(Estimates *estimates) {
    const Graph *graph = estimates->graph;
    for (uint32_t class = 0; class < graph->classes.count; class ++)
        FOR_EACH (const Member, member, graph->classes.items[class].members)
            if (graph->present & bit_of(member->relation->index))
                estimates->distinct_counts[member->id] = count_distinct(estimates, class, member);
    FOR_EACH_BIT (index, graph->present) {
        FOR_EACH (const Route, route, graph->relations[index]->routes) {
            if (route->link == NULL || route->link->indices == NULL) continue;
            estimates->routes[route->id].degree = estimate_degree(estimates, route);
            if (route->key->column_count == 1) refresh_skew(estimates, route);
        }
    }
}
