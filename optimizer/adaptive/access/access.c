#include "optimizer/adaptive/access/access.h"

#include "optimizer/adaptive/access/checks.h"
#include "optimizer/adaptive/graph/classes.h"
#include "optimizer/adaptive/graph/routes.h"

/* Turning a set into a condition on the key costs about as much as testing this many rows. */
enum { FEWEST_ROWS_TESTED_BY_KEY = 2048 };

/* The condition that the child's key is one of those that the set's parents have. */
static Status spell_out_keys(const Graph *graph, const Relation *relation, const Semijoin *semijoin, Expression **out) {
    Worker *worker = graph->run->worker;
    const KeyIndex *key = semijoin->route != NULL ? semijoin->route->key : semijoin->source.key;
    const Expression *value = class_member(&graph->classes.items[lowest_bit(semijoin->class_set)], relation)->value;
    RidSpan parents = {.count = semijoin->set->count};
    ValueSet *set;
    TRY(rid_set_list(worker, semijoin->set, (Rid **)&parents.rids));
    TRY(graph_collect_keys(graph, key->columns[0], parents, &set));
    Field field = *value->field;
    field.is_padded = false;
    return ALLOCATED(*out = expression_in_set(graph->arena, expression_field(graph->arena, field, value->type), set));
}

static Status list_tuples(const Graph *graph, uint32_t slot, const Rid *rids, size_t count, Source *source) {
    Tuples *tuples;
    TRY(ARENA_NEW(graph->arena, tuples));
    TRY(ALLOCATED(tuples->slots = arena_copy(graph->arena, &slot, sizeof slot)));
    TRY(ALLOCATED(tuples->columns = arena_copy(graph->arena, &rids, sizeof rids)));
    tuples->column_count = 1;
    tuples->row_count = count;
    source->kind = SOURCE_TUPLES;
    source->tuples = tuples;
    return STATUS_OK;
}

static void open_walk(const Relation *relation, const Link *link, AccessOutput output, Source *source) {
    const RidIndex *extended = output.carried != NULL ? link_find_index(link, output.carried) : NULL;
    source->kind = SOURCE_WALK;
    source->csr = extended != NULL ? &extended->csr : &link->indices->csr;
    source->parent_slot = output.carried == link ? neighbour_slot(relation) : output.parent_slot;
    source->neighbour_slot = extended != NULL ? neighbour_slot(relation) : SLOT_NONE;
    assert(output.carried == NULL || output.carried == link || extended != NULL);
}

/* The paper's reverse semijoin: the walk sets bitmasks over the child's RIDs, and a scan then follows them. */
static Status turn_walk_into_mask(const Graph *graph, const Relation *relation, Access access, Source *source) {
    Pipeline walk = {.source = *source, .estimated_nanoseconds = access.cost / 2};
    RidSource own = source_of_field((Field){.slot = relation->index});
    RidSet *mask;
    uint64_t start = profile_start(source->profile);
    walk.source.profile = NULL;
    walk.source.reads_children = true;
    TRY(pipeline_collect_set(graph->run->worker, &walk, &own, relation->table->slot_count, access.input_rows, &mask));
    profile_stop(source->profile, start, 0);
    source->kind = SOURCE_SCAN;
    source->mask = mask;
    return STATUS_OK;
}

static Status open_source(const Estimates *estimates, const Relation *relation, Access access, AccessOutput output,
                          Source *source) {
    const Graph *graph = estimates->graph;
    const IndexProbe *probe = &estimate_of(estimates, relation)->probe;
    Rid *parents;
    switch (access.kind) {
    case ACCESS_SURVIVORS:
        source->kind = SOURCE_TUPLES;
        source->tuples = reduced_relation(estimates->reduction, relation)->survivors;
        return STATUS_OK;
    case ACCESS_MASK: source->mask = access.semijoin->set; return STATUS_OK;
    case ACCESS_PROBE:
        if (probe->link == NULL) return list_tuples(graph, relation->index, probe->rids, probe->rid_count, source);
        source->parents = probe->rids;
        source->parent_count = probe->rid_count;
        open_walk(relation, probe->link, output, source);
        return STATUS_OK;
    case ACCESS_WALK:
        source->parent_count = access.semijoin->set->count;
        TRY(rid_set_list(graph->run->worker, access.semijoin->set, &parents));
        source->parents = parents;
        open_walk(relation, access.semijoin->route->link, output, source);
        return graph_mode(graph) == JOIN_MODE_AUTO ? STATUS_OK : turn_walk_into_mask(graph, relation, access, source);
    default: return STATUS_OK;
    }
}

/* Survivors carry the RIDs of their join keys, so testing them again reads no table. */
static Status add_survivor_checks(const Estimates *estimates, const Relation *relation, Filter *filter,
                                  bool applies_all) {
    const Graph *graph = estimates->graph;
    const ReducedRelation *reduced = reduced_relation(estimates->reduction, relation);
    const Tuples *survivors = reduced->survivors;
    for (uint32_t i = 0; i < reduced->semijoins.count; i++) {
        const Semijoin *semijoin = reduced->semijoins.items[i];
        if (semijoin->set == NULL || !(applies_all || semijoin_is_due(semijoin))) continue;
        uint32_t slot = semijoin->survivor_slot;
        if (tuples_find_column(survivors, slot) < survivors->column_count)
            TRY(filter_add_slot_in_set(graph, filter, slot, semijoin->set, semijoin->share));
        else
            TRY(filter_add_semijoin(graph, filter, semijoin, semijoin->set, NULL, UNKNOWN_MISS_NS));
    }
    return STATUS_OK;
}

static Status add_table_condition(const Graph *graph, const Relation *relation, const Evaluator *condition,
                                  double share, Source *source, Filter *filter) {
    if (graph_uses(graph, PASS_ZONE_MAPS) && source_take_stripes(source, condition->expression)) return STATUS_OK;
    TRY(filter_add_evaluator(graph, filter, condition, share, miss_cost(relation_row_count(relation))));
    if (source->kind != SOURCE_SCAN || !graph_uses(graph, PASS_ZONE_MAPS)) return STATUS_OK;
    return source_add_zone_test(graph->arena, source, condition);
}

static Status add_table_semijoin(const Graph *graph, const Relation *relation, const Semijoin *semijoin, Access access,
                                 const Link *carried, Source *source, Filter *filter) {
    const Route *route = semijoin->route;
    if (access.input_rows < FEWEST_ROWS_TESTED_BY_KEY || semijoin_narrow_key(graph, semijoin) == NULL ||
        (route != NULL && route->link == carried))
        return filter_add_semijoin(graph, filter, semijoin, semijoin->set, carried,
                                   miss_cost(relation_row_count(relation)));
    Expression *expression;
    Evaluator *condition;
    TRY(spell_out_keys(graph, relation, semijoin, &expression));
    TRY(graph_compile_condition(graph, expression, &condition));
    TRY(profile_note_expressions(graph->run, source->profile, "by its key: ", &expression, 1, ""));
    if (route != NULL && semijoin->range_share < 1) TRY(filter_add_rid_range(graph, filter, semijoin));
    return add_table_condition(graph, relation, condition, semijoin->share, source, filter);
}

static Status add_table_checks(const Estimates *estimates, const Relation *relation, Access access, AccessOutput output,
                               Source *source, Filter *filter) {
    const Graph *graph = estimates->graph;
    const RelationEstimate *estimate = estimate_of(estimates, relation);
    FOR_EACH (Semijoin *const, semijoin, reduced_relation(estimates->reduction, relation)->semijoins)
        if (*semijoin != access.semijoin && (*semijoin)->set != NULL &&
            (output.applies_all || semijoin_is_due(*semijoin)))
            TRY(add_table_semijoin(graph, relation, *semijoin, access, output.carried, source, filter));
    FOR_EACH (const Condition, condition, estimate->conditions)
        if (access.kind != ACCESS_PROBE || condition->expression != estimate->probe.settled)
            TRY(add_table_condition(graph, relation, condition->evaluator, condition->share, source, filter));
    return STATUS_OK;
}

Status access_open(const Estimates *estimates, const Relation *relation, Access access, AccessOutput output,
                   ProfileNode *profile, Pipeline *out) {
    *out = (Pipeline){
        .source = {.kind = SOURCE_SCAN, .slot = relation->index, .table = relation->table, .profile = profile},
        .estimated_nanoseconds = access.cost};
    Filter filter = {0};
    TRY(open_source(estimates, relation, access, output, &out->source));
    if (access.kind == ACCESS_SURVIVORS)
        TRY(add_survivor_checks(estimates, relation, &filter, output.applies_all));
    else
        TRY(add_table_checks(estimates, relation, access, output, &out->source, &filter));
    out->is_ordered = access.kind == ACCESS_SCAN;
    out->source.reads_children = ((output.kept | filter.reads) & slot_bit(relation->index)) != 0;
    return pipeline_add_filter(estimates->graph->arena, out, filter, output.kept & source_slots(&out->source), profile);
}

Status relation_note_conditions(const Estimates *estimates, const Relation *relation, ProfileNode *profile) {
    const Graph *graph = estimates->graph;
    ExpressionList expressions = {0};
    if (profile == NULL) return STATUS_OK;
    FOR_EACH (const Condition, condition, estimate_of(estimates, relation)->conditions)
        TRY(LIST_APPEND(graph->arena, expressions, condition->expression));
    return profile_note_expressions(graph->run, profile, "where ", expressions.items, expressions.count, " AND ");
}

Status relation_note_name(const Graph *graph, const Relation *relation, ProfileNode *profile) {
    const char *table = relation->derived != NULL || profile == NULL ? NULL : relation->table->name;
    if (table == NULL || strcmp(table, relation->name) == 0)
        return profile_note(graph->run, profile, "%s", relation->name);
    return profile_note(graph->run, profile, "%s %s", table, relation->name);
}

static const char *access_name(const Estimates *estimates, const Relation *relation, Access access) {
    static const char *const names[] = {"Scan", "IndexScan", "ScanSJ", "IndexWalk", "Survivors"};
    if (access.kind == ACCESS_PROBE || graph_mode(estimates->graph) == JOIN_MODE_AUTO) return names[access.kind];
    return reduced_relation(estimates->reduction, relation)->semijoins.count > 0 ? "ScanSJ" : "Scan";
}

Status access_record(const Estimates *estimates, const Relation *relation, Access access, ProfileNode **out) {
    const Graph *graph = estimates->graph;
    Run *run = graph->run;
    bool is_first = access.kind != ACCESS_SURVIVORS;
    TRY(profile_make(run, access_name(estimates, relation, access), access.rows,
                     is_first && relation->derived != NULL ? relation->derived->profile : NULL, out));
    TRY(relation_note_name(graph, relation, *out));
    if (*out != NULL && relation->derived == NULL) (*out)->scan = relation->plan;
    return is_first ? relation_note_conditions(estimates, relation, *out) : STATUS_OK;
}
