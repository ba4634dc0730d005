/* optimizer/adaptive/access/access.c: the source and the checks by which a pipeline reads one relation. */
#include "optimizer/adaptive/access/access.h"

/* Turning a set into a condition on the key costs about as much as testing this many rows. */
enum { FEWEST_ROWS_TESTED_BY_KEY = 2048 };

static Status add_evaluator(Graph *graph, Filter *filter, const Evaluator *evaluator, double share, double miss) {
    Check check = {.condition = evaluator,
                   .cost = evaluator->cost,
                   .miss_cost = (float)miss,
                   .share = (float)share,
                   .can_fail = expression_can_fail(evaluator->expression)};
    return filter_add(graph->arena, filter, check, expression_slots(evaluator->expression));
}

Status graph_compile_condition(const Graph *graph, const Expression *expression, Evaluator **out) {
    Compiler compiler = {.worker = graph->run->worker, .uses_dictionaries = graph_uses(graph, PASS_DICTIONARY_FILTER)};
    return evaluator_compile_condition(&compiler, expression, out);
}

Status filter_add_expression(Graph *graph, Filter *filter, Expression *expression, double share) {
    Evaluator *evaluator;
    TRY(ALLOCATED(expression));
    TRY(graph_compile_condition(graph, expression, &evaluator));
    return add_evaluator(graph, filter, evaluator, share, 2);
}

static Status add_set(Graph *graph, Filter *filter, RidSource source, const RidSet *set, double share, double cost,
                      double miss) {
    Check check = {.kind = CHECK_IN_SET,
                   .source = arena_copy(graph->arena, &source, sizeof source),
                   .set = set,
                   .cost = (float)cost,
                   .miss_cost = (float)miss,
                   .share = (float)share};
    TRY(ALLOCATED(check.source));
    return filter_add(graph->arena, filter, check, source.reads);
}

static Status add_range(Graph *graph, Filter *filter, const Restriction *restriction) {
    RidSource own = source_of_field((Field){.slot = restriction->route->relation->index});
    Check check = {.kind = CHECK_IN_RANGE,
                   .source = arena_copy(graph->arena, &own, sizeof own),
                   .range = restriction->range,
                   .cost = 0.1F,
                   .share = (float)restriction->range_share};
    TRY(ALLOCATED(check.source));
    return filter_add(graph->arena, filter, check, own.reads);
}

static Status add_restriction(Graph *graph, Filter *filter, const Restriction *restriction, const RidSet *set,
                              double miss) {
    RidSource source =
        restriction->route != NULL ? source_of_field(route_field(restriction->route)) : restriction->source;
    bool is_in_batch = source.values == NULL && source.field.map == NULL;
    if (restriction->route != NULL && restriction->set == set && restriction->range_share < 1 && !is_in_batch)
        TRY(add_range(graph, filter, restriction));
    return add_set(graph, filter, source, set, restriction->share, is_in_batch ? 0.6 : restriction_cost(restriction),
                   is_in_batch ? 0 : miss);
}

Status graph_collect_keys(const Graph *graph, const Column *column, RidSpan rows, ValueSet **out) {
    Vector keys;
    TRY(vector_allocate(graph->arena, type_form(column->type), rows.count, true, &keys));
    column_read(graph->run->worker, column, rows, &keys);
    TRY(value_set_create(graph->run->worker, &keys, rows.count, out));
    (*out)->has_null = false;
    return STATUS_OK;
}

/* The condition that the child's key is one of those that the set's parents have. */
static Status spell_out_keys(Graph *graph, const Relation *relation, const Restriction *restriction, Expression **out) {
    Worker *worker = graph->run->worker;
    const KeyIndex *key = restriction->route != NULL ? restriction->route->key : restriction->source.key;
    const Expression *value = class_member(class_of(graph, restriction), relation)->value;
    RidSpan parents = {.count = restriction->set->count};
    ValueSet *set;
    TRY(rid_set_list(worker, restriction->set, (Rid **)&parents.rids));
    TRY(graph_collect_keys(graph, key->columns[0], parents, &set));
    Field field = *value->field;
    field.is_padded = false;
    return ALLOCATED(*out = expression_in_set(graph->arena, expression_field(graph->arena, field, value->type), set));
}

static bool has_own_conditions(const Relation *relation, ClassSet joined) {
    FOR_EACH (const Condition, condition, relation->conditions)
        if (!(condition->implied_by & joined)) return true;
    return false;
}

/* The set to test a restriction by, when rows come straight from the table rather than from the survivors. */
static const RidSet *set_to_test(const Graph *graph, const Relation *relation, const Restriction *restriction,
                                 ClassSet joined) {
    if (restriction->class_set & joined) return NULL;
    if (restriction_is_due(restriction)) return restriction->set;
    if (relation->survivors == NULL || !restriction->has_received || has_own_conditions(relation, joined)) return NULL;
    return class_of(graph, restriction)->set;
}

double relation_check_cost(const Graph *graph, const Relation *relation, ClassSet joined) {
    double miss = miss_cost(relation_row_count(relation)), cost = 0;
    if (has_own_conditions(relation, joined))
        cost = relation->survivors != NULL ? 1 + miss / 4 : relation->condition_cost * 1.5 + miss;
    FOR_EACH (Restriction *const, restriction, relation->restrictions)
        if (set_to_test(graph, relation, *restriction, joined) != NULL)
            cost += cost == 0 ? restriction_cost(*restriction) + miss / 2 : 0.5;
    return cost;
}

Status relation_add_checks(Graph *graph, Relation *relation, ClassSet joined, Filter *filter) {
    double miss = miss_cost(relation_row_count(relation));
    FOR_EACH (Restriction *const, restriction, relation->restrictions) {
        const RidSet *set = set_to_test(graph, relation, *restriction, joined);
        if (set != NULL) TRY(add_restriction(graph, filter, *restriction, set, miss));
    }
    if (relation->survivors == NULL) {
        FOR_EACH (const Condition, condition, relation->conditions)
            if (!(condition->implied_by & joined))
                TRY(add_evaluator(graph, filter, condition->evaluator, condition->share, miss));
        return STATUS_OK;
    }
    if (!has_own_conditions(relation, joined)) return STATUS_OK;
    RidSet *set;
    TRY(tuples_make_set(graph->run->worker, relation->survivors->columns[0], relation->survivors->row_count,
                        relation->table->slot_count, &set));
    return add_set(graph, filter, source_of_field((Field){.slot = relation->index}), set, 0.3, 0.6, 0);
}

static Status list_tuples(Graph *graph, uint32_t slot, const Rid *rids, size_t count, Source *source) {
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

static void open_walk(Relation *relation, const Link *link, AccessOutput output, Source *source) {
    const RidIndex *extended = output.walk_to != NULL ? link_find_index(link, output.walk_to) : NULL;
    source->kind = SOURCE_WALK;
    source->csr = extended != NULL ? &extended->csr : &link->indices->csr;
    source->parent_slot = output.walk_to == link ? neighbour_slot(relation) : output.parent_slot;
    source->neighbour_slot = extended != NULL ? neighbour_slot(relation) : SLOT_NONE;
    relation->neighbour_link = extended != NULL || output.walk_to == link ? output.walk_to : NULL;
}

/* The paper's reverse semijoin: the walk sets bitmasks over the child's RIDs, and a scan then follows them. */
static Status turn_walk_into_mask(Graph *graph, const Relation *relation, Access access, Source *source) {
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

static Status open_source(Graph *graph, Relation *relation, Access access, AccessOutput output, Source *source) {
    const Probe *probe = &relation->probe;
    Rid *parents;
    switch (access.kind) {
    case ACCESS_SURVIVORS:
        source->kind = SOURCE_TUPLES;
        source->tuples = relation->survivors;
        return STATUS_OK;
    case ACCESS_MASK: source->mask = access.restriction->set; return STATUS_OK;
    case ACCESS_PROBE:
        if (probe->link == NULL) return list_tuples(graph, relation->index, probe->rids, probe->rid_count, source);
        source->parents = probe->rids;
        source->parent_count = probe->rid_count;
        open_walk(relation, probe->link, output, source);
        return STATUS_OK;
    case ACCESS_WALK:
        source->parent_count = access.restriction->set->count;
        TRY(rid_set_list(graph->run->worker, access.restriction->set, &parents));
        source->parents = parents;
        open_walk(relation, access.restriction->route->link, output, source);
        return graph_mode(graph) == JOIN_MODE_AUTO ? STATUS_OK : turn_walk_into_mask(graph, relation, access, source);
    default: return STATUS_OK;
    }
}

/* Survivors carry the RIDs of their join keys, so testing them again reads no table. */
static Status add_survivor_checks(Graph *graph, const Relation *relation, Filter *filter, bool applies_all) {
    const Tuples *survivors = relation->survivors;
    for (uint32_t i = 0; i < relation->restrictions.count; i++) {
        const Restriction *restriction = relation->restrictions.items[i];
        if (restriction->set == NULL || !(applies_all || restriction_is_due(restriction))) continue;
        uint32_t slot = restriction->survivor_slot;
        if (tuples_find_column(survivors, slot) < survivors->column_count)
            TRY(add_set(graph, filter, source_of_field((Field){.slot = slot}), restriction->set, restriction->share,
                        0.6, 0));
        else
            TRY(add_restriction(graph, filter, restriction, restriction->set, 2));
    }
    return STATUS_OK;
}

static Status add_table_condition(Graph *graph, const Relation *relation, const Evaluator *condition, double share,
                                  Source *source, Filter *filter) {
    TRY(add_evaluator(graph, filter, condition, share, miss_cost(relation_row_count(relation))));
    if (source->kind != SOURCE_SCAN || !graph_uses(graph, PASS_ZONE_MAPS)) return STATUS_OK;
    return source_add_zone_test(graph->arena, source, condition);
}

static Status add_table_restriction(Graph *graph, const Relation *relation, const Restriction *restriction,
                                    Access access, Source *source, Filter *filter) {
    const Route *route = restriction->route;
    if (access.input_rows < FEWEST_ROWS_TESTED_BY_KEY || restriction_narrow_key(graph, restriction) == NULL ||
        (route != NULL && route->link == relation->neighbour_link))
        return add_restriction(graph, filter, restriction, restriction->set, miss_cost(relation_row_count(relation)));
    Expression *expression;
    Evaluator *condition;
    TRY(spell_out_keys(graph, relation, restriction, &expression));
    TRY(graph_compile_condition(graph, expression, &condition));
    TRY(profile_note_expressions(graph->run, source->profile, "by its key: ", &expression, 1, ""));
    if (route != NULL && restriction->range_share < 1) TRY(add_range(graph, filter, restriction));
    return add_table_condition(graph, relation, condition, restriction->share, source, filter);
}

static Status add_table_checks(Graph *graph, const Relation *relation, Access access, bool applies_all, Source *source,
                               Filter *filter) {
    FOR_EACH (Restriction *const, restriction, relation->restrictions)
        if (*restriction != access.restriction && (*restriction)->set != NULL &&
            (applies_all || restriction_is_due(*restriction)))
            TRY(add_table_restriction(graph, relation, *restriction, access, source, filter));
    FOR_EACH (const Condition, condition, relation->conditions)
        if (access.kind != ACCESS_PROBE || condition != relation->probe.condition)
            TRY(add_table_condition(graph, relation, condition->evaluator, condition->share, source, filter));
    return STATUS_OK;
}

Status access_open(Graph *graph, Relation *relation, Access access, AccessOutput output, ProfileNode *profile,
                   Pipeline *out) {
    *out = (Pipeline){
        .source = {.kind = SOURCE_SCAN, .slot = relation->index, .table = relation->table, .profile = profile},
        .estimated_nanoseconds = access.cost};
    Filter filter = {0};
    TRY(open_source(graph, relation, access, output, &out->source));
    if (access.kind == ACCESS_SURVIVORS)
        TRY(add_survivor_checks(graph, relation, &filter, output.applies_all));
    else
        TRY(add_table_checks(graph, relation, access, output.applies_all, &out->source, &filter));
    out->is_ordered = access.kind == ACCESS_SCAN;
    out->source.reads_children = ((output.kept | filter.reads) & slot_bit(relation->index)) != 0;
    return pipeline_add_filter(graph->arena, out, filter, output.kept & source_slots(&out->source), profile);
}

Status relation_note_conditions(Graph *graph, const Relation *relation, ProfileNode *profile) {
    ExpressionList expressions = {0};
    if (profile == NULL) return STATUS_OK;
    FOR_EACH (const Condition, condition, relation->conditions)
        TRY(LIST_APPEND(graph->arena, expressions, condition->expression));
    return profile_note_expressions(graph->run, profile, "where ", expressions.items, expressions.count, " AND ");
}

Status relation_note_name(Graph *graph, const Relation *relation, ProfileNode *profile) {
    const char *table = relation->is_derived || profile == NULL ? NULL : relation->table->name;
    if (table == NULL || strcmp(table, relation->name) == 0)
        return profile_note(graph->run, profile, "%s", relation->name);
    return profile_note(graph->run, profile, "%s %s", table, relation->name);
}

static const char *access_name(const Graph *graph, const Relation *relation, Access access) {
    static const char *const names[] = {"Scan", "IndexScan", "ScanSJ", "IndexWalk", "Survivors"};
    if (access.kind == ACCESS_PROBE || graph_mode(graph) == JOIN_MODE_AUTO) return names[access.kind];
    return relation->restrictions.count > 0 ? "ScanSJ" : "Scan";
}

Status access_record(Graph *graph, const Relation *relation, Access access, ProfileNode **out) {
    Run *run = graph->run;
    bool is_first = access.kind != ACCESS_SURVIVORS;
    TRY(profile_make(run, access_name(graph, relation, access), access.rows,
                     is_first ? relation->derived_profile : NULL, out));
    TRY(relation_note_name(graph, relation, *out));
    return is_first ? relation_note_conditions(graph, relation, *out) : STATUS_OK;
}
