/* optimizer/adaptive/lower/hash_join.c: lowers a hash join: picks its keys, runs its right side, and builds the table.
 */
#include "optimizer/adaptive/graph/classes.h"
#include "optimizer/adaptive/lower/lower.h"

typedef struct {
    ExpressionList probe, build;
    LIST(bool) matches_null;
    LIST(const Route *) senders; /* of bitmasks */
} HashKeys;

static Status add_key(Arena *arena, HashKeys *keys, Expression *probe, Expression *build, bool matches_null) {
    if (probe == NULL || build == NULL) return STATUS_ERROR;
    TRY(LIST_APPEND(arena, keys->probe, probe));
    TRY(LIST_APPEND(arena, keys->build, build));
    return LIST_APPEND(arena, keys->matches_null, matches_null);
}

static Expression *build_value(const Graph *graph, const JoinNode *right, uint32_t class) {
    const Relation *attached = attached_relation(right);
    return attached != NULL ? class_member(&graph->classes.items[class], attached)->value
                            : class_value(graph, class, right->visible);
}

static Status add_rid_key(JoinStep *step, const Route *route, HashKeys *keys) {
    const Graph *graph = step->graph;
    const Route *peer = lowering_find_peer(step->lowering, route, step->node->left->visible);
    Type type = type_of(TYPE_BIGINT);
    TRY(add_key(graph->arena, keys, expression_field(graph->arena, lowering_route_field(step->lowering, peer), type),
                expression_field(graph->arena, lowering_route_field(step->lowering, route), type), false));
    FOR_EACH_BIT (index, step->profile != NULL ? route->class_set : 0) {
        const EquivalenceClass *class = &graph->classes.items[index];
        Expression *sides[] = {class_member(class, peer->relation)->value, class_member(class, route->relation)->value};
        TRY(profile_note_expressions(graph->run, step->profile, "by RID: ", sides, 2, " = "));
    }
    return sip_find_targets(step->lowering, step->node, route) != 0 ? LIST_APPEND(graph->arena, keys->senders, route)
                                                                    : STATUS_OK;
}

static Status choose_keys(JoinStep *step, HashKeys *keys) {
    const Graph *graph = step->graph;
    const JoinNode *left = step->node->left, *right = step->node->right;
    ClassSet rest = shared_classes(left, right);
    for (const Route *route; (route = sip_find_key(step->lowering, step->node, rest)) != NULL;
         rest &= ~route->class_set)
        TRY(add_rid_key(step, route, keys));
    FOR_EACH_BIT (class, rest) {
        Expression *sides[] = {class_value(graph, (uint32_t) class, left->visible),
                               build_value(graph, right, (uint32_t) class)};
        TRY(sip_explain_value_join(step, sides[0], sides[1]));
        TRY(step_use_codes(step, sides));
        TRY(add_key(graph->arena, keys, sides[0], sides[1], false));
    }
    for (uint32_t i = 0; i < step->predicates.count; i++) {
        const Predicate *predicate = step->predicates.items[i];
        Expression *const *sides = predicate->expression->arguments;
        int side = predicate_build_side(left, right, predicate);
        if (side < 0 && shared_classes(left, right) == 0 && is_subset(predicate->relations, left->relations) &&
            !expression_can_fail(predicate->expression) && !expression_is_volatile(predicate->expression)) {
            /* As a key, a condition on the left row alone spares the rows that fail it a nested loop. */
            TRY(add_key(graph->arena, keys, predicate->expression, expression_boolean(graph->arena, true), false));
        } else if (side < 0) {
            TRY(step_add_residual(step, predicate));
        } else {
            TRY(add_key(graph->arena, keys, sides[!side], sides[side],
                        predicate->expression->comparison == COMPARE_NOT_DISTINCT));
            TRY(sip_explain_value_join(step, sides[!side], sides[side]));
        }
    }
    return STATUS_OK;
}

static SlotSet slots_of_all(ExpressionList expressions) {
    SlotSet slots = 0;
    for (uint32_t i = 0; i < expressions.count; i++) slots |= expression_slots(expressions.items[i]);
    return slots;
}

/* The tuples' last columns are the senders' RIDs. */
static Status run_build_side(JoinStep *step, const HashKeys *keys, SlotSet stored, Tuples **out) {
    const Graph *graph = step->graph;
    const JoinNode *right = step->node->right;
    TupleColumn *columns;
    uint32_t count;
    TRY(columns_for_slots(graph, stored, keys->senders.count, &columns, &count));
    for (uint32_t i = 0; i < keys->senders.count; i++) {
        RidSource source = source_of_field(lowering_route_field(step->lowering, keys->senders.items[i]));
        TRY(ALLOCATED(columns[count++].source = arena_copy(graph->arena, &source, sizeof source)));
    }
    Lowered build;
    Projection values;
    TRY(lower_node(step->lowering, right,
                   (Downstream){stored | slots_of_all(keys->build), right->rows * COLLECT_ROW_NS}, &build));
    TRY(projection_compile(graph->run->worker, keys->build.items, keys->build.count, false, &values));
    step->build_profile = build.profile;
    values.profile = step->profile;
    Tuples none = {0};
    if (graph->run->mode == RUN_DRY) build.pipeline.source = (Source){.kind = SOURCE_TUPLES, .tuples = &none};
    TRY(pipeline_collect_tuples(graph->run->worker, &build.pipeline, columns, count, &values, out));
    if (!build.pipeline.has_weights) (*out)->weights = NULL;
    return STATUS_OK;
}

static Status send_bitmasks(JoinStep *step, const HashKeys *keys, Tuples *tuples) {
    tuples->column_count -= keys->senders.count;
    for (uint32_t i = 0; i < keys->senders.count; i++) {
        const Route *route = keys->senders.items[i];
        RidSet *set;
        TRY(tuples_make_set(step->graph->run->worker, tuples->columns[tuples->column_count + i], tuples->row_count,
                            route->key->table->slot_count, &set));
        TRY(sip_send_bitmask(step, route, set));
    }
    return STATUS_OK;
}

static JoinTableUse choose_use(const Join *join) {
    if (join->emit < EMIT_COUNT || join->residual.checks.count > 0) return TABLE_LISTS;
    return join->emit == EMIT_COUNT || join->emit == EMIT_LEFT_COUNT ? TABLE_TOTALS : TABLE_PRESENCE;
}

Status lower_hash_join(JoinStep *step) {
    const Graph *graph = step->graph;
    Join *join = step->join;
    HashKeys keys = {0};
    Tuples *tuples;
    JoinTable *table;
    TRY(choose_keys(step, &keys));
    SlotSet stored = ((join->emit < EMIT_COUNT ? step->needed : 0) | join->residual.reads) &
                     node_slots(step->lowering, step->node->right);
    TRY(run_build_side(step, &keys, stored, &tuples));
    uint64_t start = profile_start(step->profile);
    TRY(send_bitmasks(step, &keys, tuples));
    JoinTableShape shape = {.use = choose_use(join),
                            .key_count = keys.build.count,
                            .matches_null = keys.matches_null.items,
                            .allows_array = graph_uses(graph, PASS_DENSE_KEYS),
                            .probe_rows = step->node->left->rows};
    TRY(join_table_build(graph->run->worker, shape, tuples, &table));
    profile_stop(step->profile, start, 0);
    for (uint32_t i = 0; i < tuples->column_count; i++)
        TRY(LIST_APPEND(graph->arena, join->entry_slots, ((EntrySlot){tuples->slots[i], tuples->columns[i]})));
    join->entry_weights = shape.use == TABLE_PRESENCE ? NULL : tuples->weights;
    join->matcher = (Matcher){.kind = MATCH_TABLE, .table = table};
    step->reads = slots_of_all(keys.probe);
    step->is_empty =
        tuples->row_count == 0 && (join->emit == EMIT_PAIRS || join->emit == EMIT_COUNT || join->emit == EMIT_SEMI);
    if (step->profile != NULL)
        step->profile->name = keys.build.count == 0 ? "NestedLoopJoin" : sip_name_join(step->lowering, step->node);
    if (keys.build.count > 0 && join_table_is_array(table))
        TRY(profile_note(graph->run, step->profile, "through an array"));
    return projection_compile(graph->run->worker, keys.probe.items, keys.probe.count, false, &join->matcher.keys);
}
