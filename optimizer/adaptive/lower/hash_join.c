/* optimizer/adaptive/lower/hash_join.c: lowers a join that builds tables: runs its right side once, and makes a table
 * of those rows for each arm. */
#include "optimizer/adaptive/graph/classes.h"
#include "optimizer/adaptive/lower/table_keys.h"

typedef LIST(TableKeys) Arms;

static SlotSet slots_of_all(ExpressionList expressions) {
    SlotSet slots = 0;
    for (uint32_t i = 0; i < expressions.count; i++) slots |= expression_slots(expressions.items[i]);
    return slots;
}

/* Unless `is_plain`, the join searches by the order and the alternatives that its node plans for. */
static Status choose_arms(JoinStep *step, bool is_plain, Arms *arms) {
    const Predicate *disjunction = is_plain ? NULL : step->node->disjunction;
    uint32_t count = disjunction != NULL ? disjunction->alternatives.count : 1;
    *arms = (Arms){.count = count};
    TRY(ARENA_BUFFER(step->graph->arena, arms->items, count));
    if (disjunction == NULL)
        return table_keys_choose(step, step->predicates, step->node->is_sorted && !is_plain, arms->items);
    for (uint32_t i = 0; i < count; i++) {
        PredicateRefs conditions;
        TRY(step_start_alternative(step, i, &conditions));
        TRY(table_keys_choose(step, conditions, true, &arms->items[i]));
        TRY(step_exclude_earlier_alternatives(step, i));
    }
    return STATUS_OK;
}

static Status collect_tuples(const JoinStep *step, Pipeline *pipeline, const TupleColumn *columns,
                             uint32_t column_count, ExpressionList keys, Tuples **out) {
    const Run *run = step->graph->run;
    Projection values;
    TRY(projection_compile(run->worker, keys.items, keys.count, false, &values));
    values.profile = step->profile;
    static const Tuples none = {0};
    if (run->mode == RUN_DRY) pipeline->source = (Source){.kind = SOURCE_TUPLES, .tuples = &none};
    TRY(pipeline_collect_tuples(run->worker, pipeline, columns, column_count, &values, out));
    if (!pipeline->has_weights) (*out)->weights = NULL;
    return STATUS_OK;
}

/* The tuples' values are each arm's in turn, and their last columns are the RIDs of the first arm's senders. */
static Status run_build_side(JoinStep *step, Arms arms, Tuples **out) {
    const Graph *graph = step->graph;
    const JoinNode *right = step->node->right;
    const TableKeys *first = arms.items;
    SlotSet stored = (step->join->emit < EMIT_COUNT ? step->needed : 0) | join_residual_reads(step->join);
    stored &= node_slots(step->lowering, right);
    TupleColumn *columns;
    uint32_t count;
    TRY(columns_for_slots(graph, stored, first->senders.count, &columns, &count));
    FOR_EACH (const Route *const, sender, first->senders) {
        RidSource source = source_of_field(lowering_route_field(step->lowering, *sender));
        TRY(ALLOCATED(columns[count++].source = arena_copy(graph->arena, &source, sizeof source)));
    }
    ExpressionList keys = first->build;
    for (const TableKeys *arm = first + 1; arm < first + arms.count; arm++)
        FOR_EACH (Expression *const, key, arm->build) TRY(LIST_APPEND(graph->arena, keys, *key));
    Lowered build;
    TRY(lower_node(step->lowering, right, (Downstream){stored | slots_of_all(keys), right->rows * COLLECT_ROW_NS},
                   &build));
    step->build_profile = build.profile;
    return collect_tuples(step, &build.pipeline, columns, count, keys, out);
}

/* A sort key or an alternative's key is computed for every row of the right side, even one that no pair would have
 * brought to it. If that fails, the join is made again without them, and then fails only where it must. */
static Status choose_arms_and_run(JoinStep *step, Arms *arms, Tuples **out) {
    Error *error = step->graph->run->worker->error;
    uint32_t note_count = step->profile != NULL ? step->profile->notes.count : 0;
    TRY(choose_arms(step, false, arms));
    if (run_build_side(step, *arms, out) == STATUS_OK) return STATUS_OK;
    if (!step->node->is_sorted || !error_is_about_data(error)) return STATUS_ERROR;
    error_clear(error);
    if (step->profile != NULL) step->profile->notes.count = note_count;
    step->arm = &step->join->arm;
    *step->arm = (JoinArm){0};
    TRY(choose_arms(step, true, arms));
    return run_build_side(step, *arms, out);
}

static Status send_bitmasks(JoinStep *step, const TableKeys *keys, Tuples *tuples) {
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

static JoinTableUse choose_use(JoinEmit emit, const JoinArm *arm) {
    if (emit < EMIT_COUNT || arm->residual.checks.count > 0) return TABLE_LISTS;
    return emit == EMIT_COUNT || emit == EMIT_LEFT_COUNT ? TABLE_TOTALS : TABLE_PRESENCE;
}

/* The table keeps and reorders the tuples, whose values start with this arm's. */
static Status build_arm(JoinStep *step, const TableKeys *keys, Tuples *tuples) {
    Worker *worker = step->graph->run->worker;
    Matcher *matcher = &keys->arm->matcher;
    JoinTableShape shape = {.use = choose_use(step->join->emit, keys->arm),
                            .key_count = keys->probe.count,
                            .matches_null = keys->matches_null.items,
                            .has_neighbours = step->node->closure.is_new,
                            .allows_array = graph_uses(step->graph, PASS_DENSE_KEYS),
                            .probe_rows = step->node->left->rows};
    if (keys->bounds.count > 0) {
        SortedTable *sorted;
        TRY(sorted_table_build(worker, shape, keys->sorted, tuples, &sorted));
        *matcher = (Matcher){.kind = MATCH_SORTED, .table = sorted->groups, .sorted = sorted};
        TRY(projection_compile(worker, keys->bounds.items, keys->bounds.count, false, &matcher->bounds));
    } else {
        JoinTable *table;
        TRY(join_table_build(worker, shape, tuples, &table));
        *matcher = (Matcher){.kind = MATCH_TABLE, .table = table, .csr = join_table_lists(table)};
    }
    for (uint32_t i = 0; i < tuples->column_count; i++)
        TRY(LIST_APPEND(step->graph->arena, keys->arm->entry_slots,
                        ((EntrySlot){tuples->slots[i], tuples->columns[i]})));
    keys->arm->entry_weights = shape.use == TABLE_PRESENCE ? NULL : tuples->weights;
    step->reads |= slots_of_all(keys->probe) | slots_of_all(keys->bounds);
    return projection_compile(worker, keys->probe.items, keys->probe.count, false, &matcher->keys);
}

static Status build_arms(JoinStep *step, Arms arms, Tuples tuples) {
    FOR_EACH (const TableKeys, keys, arms) {
        Tuples *own;
        TRY(ALLOCATED(own = arena_copy(step->graph->arena, &tuples, sizeof tuples)));
        TRY(build_arm(step, keys, own));
        tuples.values += keys->build.count;
    }
    return STATUS_OK;
}

/* Reads the closure's relation into a table of its own, from its known class to its new one. */
static Status intersect_with_table(JoinStep *step) {
    const Graph *graph = step->graph;
    const Closure *closure = &step->node->closure;
    const Relation *relation = closure->relation;
    Expression *probe = class_value(graph, closure->known_class, step->node->left->visible);
    Expression *build[] = {class_member(&graph->classes.items[closure->known_class], relation)->value,
                           class_member(&graph->classes.items[closure->new_class], relation)->value};
    JoinNode leaf = join_make_leaf(step->lowering->estimates, relation);
    JoinTableShape shape = {.use = TABLE_LISTS,
                            .key_count = 1,
                            .matches_null = arena_allocate_zeroed(graph->arena, sizeof(bool)),
                            .has_neighbours = true,
                            .allows_array = graph_uses(graph, PASS_DENSE_KEYS),
                            .probe_rows = step->node->left->rows};
    Lowering apart; /* it carries no link for the relation, whatever the join that closes the cycle will */
    Lowered lowered;
    Tuples *tuples;
    JoinTable *table;
    Matcher *other;
    TRY(ALLOCATED(shape.matches_null));
    TRY(lowering_create(step->lowering->estimates, step->lowering->reduction, &apart));
    TRY(lower_node(&apart, &leaf, (Downstream){slot_bit(relation->index), leaf.rows * COLLECT_ROW_NS}, &lowered));
    TRY(collect_tuples(step, &lowered.pipeline, NULL, 0, (ExpressionList){build, 2, 2}, &tuples));
    TRY(join_table_build(graph->run->worker, shape, tuples, &table));
    TRY(ARENA_BUFFER(graph->arena, other, 1));
    *other = (Matcher){.kind = MATCH_TABLE, .table = table, .csr = join_table_lists(table)};
    step->arm->matcher.intersected = other;
    step->reads |= expression_slots(probe);
    TRY(profile_note(graph->run, step->profile, "intersected with %s", relation->name));
    return projection_compile(graph->run->worker, &probe, 1, false, &other->keys);
}

static Status describe_join(JoinStep *step, Arms arms) {
    const TableKeys *first = arms.items;
    if (step->profile == NULL) return STATUS_OK;
    if (arms.count > 1)
        step->profile->name = "OrJoin";
    else if (first->bounds.count > 0)
        step->profile->name = first->sorted.keeps_nearest ? "AsofJoin" : "RangeJoin";
    else
        step->profile->name = first->probe.count == 0 ? "NestedLoopJoin" : sip_name_join(step->lowering, step->node);
    bool has_array = arms.count == 1 && first->probe.count > 0 && join_table_is_array(first->arm->matcher.table);
    return has_array ? profile_note(step->graph->run, step->profile, "through an array") : STATUS_OK;
}

Status lower_hash_join(JoinStep *step) {
    JoinEmit emit = step->join->emit;
    Arms arms;
    Tuples *tuples;
    TRY(choose_arms_and_run(step, &arms, &tuples));
    step->is_empty = tuples->row_count == 0 && (emit == EMIT_PAIRS || emit == EMIT_COUNT || emit == EMIT_SEMI);
    uint64_t start = profile_start(step->profile);
    TRY(send_bitmasks(step, arms.items, tuples));
    TRY(build_arms(step, arms, *tuples));
    if (step->node->closure.is_new) TRY(intersect_with_table(step));
    profile_stop(step->profile, start, 0);
    return describe_join(step, arms);
}
