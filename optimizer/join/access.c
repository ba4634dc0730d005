#include "optimizer/join/access.h"

/* A set that passes more than this is not worth testing, unless it must be. */
#define USEFUL_SHARE 0.8

bool restriction_is_due(const Restriction *restriction) {
    return restriction->set != NULL && (restriction->is_binding || restriction->share <= USEFUL_SHARE);
}

static double restriction_cost(const Restriction *restriction) {
    const RidSource *source = &restriction->source;
    if (source->values == NULL) return source->field.map == NULL ? 0.5 : 0.8;
    return source->key == NULL || source->key->is_direct ? 3 : 10;
}

/* What each row that a path yields costs to test against everything but `used`. Scattered rows also miss the cache. */
static double testing_cost(const Relation *relation, const Restriction *used, bool is_scattered) {
    double miss = is_scattered ? miss_cost(relation_row_count(relation)) : 0, first = 0, share = 1, range_share = 1;
    FOR_EACH (Restriction *const, restriction, relation->restrictions) {
        if (*restriction == used || !restriction_is_due(*restriction)) continue;
        first = first == 0 ? restriction_cost(*restriction) + miss : first;
        share *= (*restriction)->share;
        range_share = MIN(range_share, (*restriction)->range_share);
    }
    if (relation->conditions.count == 0) return 0.15 + first * range_share;
    double conditions = relation->condition_cost * (is_scattered ? 1.5 : 1) + miss;
    double scattered = relation->condition_cost * 1.5 + miss_cost(relation_row_count(relation));
    return 0.15 + (first == 0 ? conditions
                              : MIN(first * range_share + share * scattered, (conditions + first / 2) * range_share));
}

static void consider(Access *best, Access candidate) {
    if (candidate.cost < best->cost) *best = candidate;
}

static bool can_walk(const Graph *graph, const Route *route) {
    return route != NULL && route->link != NULL && route->link->indices != NULL &&
           graph->run->settings->join_method != JOIN_METHOD_HASH;
}

static void consider_restriction(const Graph *graph, const Relation *relation, const Restriction *restriction,
                                 Access *best) {
    double count = restriction->set->count, row_count = relation_row_count(relation);
    if (restriction->route != NULL && restriction->route->link == NULL) {
        double cost = MIN(count, row_count / ZONE_ROWS) * 12 +
                      count * (0.7 + testing_cost(relation, restriction, count * 16 < row_count));
        consider(best, (Access){.kind = ACCESS_MASK,
                                .restriction = restriction,
                                .input_rows = count,
                                .cost = MIN(cost, best->kind == ACCESS_SCAN ? best->cost * 0.99 : cost)});
    } else if (can_walk(graph, restriction->route)) {
        double rows = restriction->list_rows;
        bool is_scattered = restriction->is_scattered;
        double cost = count * (2 + miss_cost(restriction->set->limit) + miss_cost(row_count)) +
                      rows * ((graph_mode(graph) != JOIN_MODE_AUTO ? 3
                               : rows > count * BATCH_ROWS         ? 0.15
                                                                   : 0.7) +
                              testing_cost(relation, restriction, is_scattered));
        consider(best, (Access){.kind = ACCESS_WALK, .restriction = restriction, .input_rows = rows, .cost = cost});
    }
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
        .kind = ACCESS_SCAN, .input_rows = row_count, .cost = 20 + row_count * testing_cost(relation, NULL, false)};
    const Probe *probe = &relation->probe;
    if (probe->rids != NULL) {
        double cost = probe->rid_count + probe->rows * (probe->condition != NULL && relation->conditions.count == 1
                                                            ? 0.7
                                                            : testing_cost(relation, NULL, true));
        consider(&best, (Access){.kind = ACCESS_PROBE, .input_rows = probe->rows, .cost = cost});
    }
    FOR_EACH (Restriction *const, restriction, relation->restrictions)
        if (restriction_is_due(*restriction)) consider_restriction(graph, relation, *restriction, &best);
    best.rows = MAX(MIN(relation->filtered_rows * share, best.input_rows), 1);
    return best;
}

static Status add_evaluator(Graph *graph, Filter *filter, const Evaluator *evaluator, double share, double miss) {
    Check check = {.condition = evaluator,
                   .cost = evaluator->cost,
                   .miss_cost = (float)miss,
                   .share = (float)share,
                   .can_fail = expression_can_fail(evaluator->expression)};
    return filter_add(graph->arena, filter, check, expression_slots(evaluator->expression));
}

Status filter_add_expression(Graph *graph, Filter *filter, Expression *expression, double share) {
    Compiler compiler = {.worker = graph->run->worker, .uses_dictionaries = graph_uses(graph, PASS_DICTIONARY_FILTER)};
    Evaluator *evaluator;
    TRY(ALLOCATED(expression));
    TRY(evaluator_compile_condition(&compiler, expression, &evaluator));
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
    return graph->classes.items[lowest_bit(restriction->class_set)].set;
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
    source->parent_slot = output.parent_slot;
    source->neighbour_slot = extended != NULL ? neighbour_slot(relation) : SLOT_NONE;
    relation->neighbour_link = extended != NULL ? output.walk_to : NULL;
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

static Status add_table_checks(Graph *graph, const Relation *relation, Access access, bool applies_all,
                               Pipeline *pipeline, Filter *filter) {
    double miss = miss_cost(relation_row_count(relation));
    FOR_EACH (Restriction *const, restriction, relation->restrictions)
        if (*restriction != access.restriction && (*restriction)->set != NULL &&
            (applies_all || restriction_is_due(*restriction)))
            TRY(add_restriction(graph, filter, *restriction, (*restriction)->set, miss));
    FOR_EACH (const Condition, condition, relation->conditions) {
        if (access.kind == ACCESS_PROBE && condition == relation->probe.condition) continue;
        TRY(add_evaluator(graph, filter, condition->evaluator, condition->share, miss));
        if (pipeline->source.kind == SOURCE_SCAN && graph_uses(graph, PASS_ZONE_MAPS))
            TRY(source_add_zone_test(graph->arena, &pipeline->source, condition->evaluator));
    }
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
        TRY(add_table_checks(graph, relation, access, output.applies_all, out, &filter));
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
