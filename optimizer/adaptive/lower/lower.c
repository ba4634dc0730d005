/* optimizer/adaptive/lower/lower.c: walks a join tree from the top, working out which slots each node must pass up. A
 * hash join's right side runs before its left side is lowered, so that the scans there get its bitmasks. */
#include "optimizer/adaptive/lower/lower.h"
#include "optimizer/adaptive/access/checks.h"
#include "optimizer/adaptive/access/selectivity.h"
#include "optimizer/adaptive/graph/classes.h"

/* A source is cut finely enough for the threads once it has this many pieces for each. */
enum { PIECES_PER_WORKER = 16 };
/* Putting rows aside for the threads must cost at most this fraction of the work that is then shared. */
#define SPREADING_FACTOR 0.25

Status lowering_create(const Estimates *estimates, Reduction *reduction, Lowering *out) {
    *out = (Lowering){.graph = estimates->graph, .estimates = estimates, .reduction = reduction};
    return ARENA_ARRAY(out->graph->arena, out->carried_links, out->graph->relation_count);
}

SlotSet node_slots(const Lowering *lowering, const JoinNode *node) {
    SlotSet slots = node->visible;
    FOR_EACH_BIT (index, node->visible)
        if (lowering->carried_links[index] != NULL)
            slots |= slot_bit(neighbour_slot(lowering->graph->relations[index]));
    return slots;
}

Status columns_for_slots(const Graph *graph, SlotSet slots, uint32_t extra_count, TupleColumn **out, uint32_t *count) {
    uint32_t slot_count =
        (uint32_t)(__builtin_popcountll((uint64_t)slots) + __builtin_popcountll((uint64_t)(slots >> 64)));
    RidSource *sources;
    TRY(ARENA_ARRAY(graph->arena, *out, slot_count + extra_count));
    TRY(ARENA_BUFFER(graph->arena, sources, slot_count));
    for (*count = 0; slots != 0; ++*count) {
        uint32_t slot = slots_take_lowest(&slots);
        sources[*count] = source_of_field((Field){.slot = slot});
        (*out)[*count] = (TupleColumn){&sources[*count], slot};
    }
    return STATUS_OK;
}

/* A pipeline that starts by walking an index knows some RIDs for nothing, which a join above would otherwise read from
 * all over the table. Without reduction the walk is not settled yet, since a build side may still send a bitmask. */
static const Link *choose_known_link(const Lowering *lowering, const Relation *relation) {
    const Graph *graph = lowering->graph;
    if (!graph_uses(graph, PASS_REDUCTION)) return NULL;
    const Link *walked =
                   access_walked_link(lowering->estimates, relation, access_choose(lowering->estimates, relation)),
               *known = NULL;
    ClassSet live = walked != NULL ? relation_live_classes(graph, relation) : 0;
    FOR_EACH (const Route, route, relation->routes) {
        if (route->link == NULL || !is_subset(route->class_set, live)) continue;
        if (link_find_index(walked, route->link) != NULL) return route->link;
        if (route->link == walked) known = walked;
    }
    return known;
}

static void choose_carried_links(Lowering *lowering, const JoinNode *node) {
    if (node->method == METHOD_LEAF) {
        lowering->carried_links[node->relation->index] = choose_known_link(lowering, node->relation);
        return;
    }
    choose_carried_links(lowering, node->left);
    if (node->method == METHOD_HASH)
        choose_carried_links(lowering, node->right);
    else
        lowering->carried_links[node->right->relation->index] =
            node->method == METHOD_EXPAND || node->method == METHOD_PAIR ? pointer_join_index(lowering->graph, node)->to
                                                                         : NULL;
}

Status step_use_codes(JoinStep *step, Expression *sides[static 2]) {
    const Graph *graph = step->graph;
    const Field *left = expression_stored_field(sides[0]), *right = expression_stored_field(sides[1]);
    if (left == NULL || right == NULL || left->column != right->column || left->column->layout != LAYOUT_DICTIONARY ||
        !graph_uses(graph, PASS_DICTIONARY_JOINS))
        return STATUS_OK;
    TRY(profile_note_expressions(graph->run, step->profile, "by dictionary code: ", sides, 2, ", "));
    for (int side = 0; side < 2; side++) {
        Field codes = *sides[side]->field;
        TRY(ALLOCATED(codes.column = column_view_codes(graph->arena, codes.column)));
        TRY(ALLOCATED(sides[side] = expression_field(graph->arena, codes, codes.column->type)));
    }
    return STATUS_OK;
}

static Status add_residual(JoinStep *step, Expression *condition, double share) {
    if (condition->kind == EXPRESSION_COMPARE && condition->comparison <= COMPARE_NOT_EQUAL) {
        TRY(ALLOCATED(condition = expression_copy_node(step->graph->arena, condition)));
        TRY(step_use_codes(step, condition->arguments));
    }
    if (step->node->method == METHOD_EXPAND) TRY(lowering_read_neighbour_keys(step->lowering, &condition));
    return filter_add_expression(step->graph, &step->arm->residual, condition, share);
}

/* Two keys are equal exactly when their RIDs are, and a RID is narrower and may be in the batch already. */
Status step_add_comparison(JoinStep *step, Expression *comparison, double share) {
    const Graph *graph = step->graph;
    TRY(ALLOCATED(comparison));
    const Field *left = comparison->arguments[0]->field, *right = comparison->arguments[1]->field;
    const KeyIndex *key = field_key(left);
    if (key == NULL || key != field_key(right)) return add_residual(step, comparison, share);
    RidSource *sides;
    TRY(ARENA_BUFFER(graph->arena, sides, 2));
    sides[0] = source_of_field(lowering_field_as_rid(step->lowering, left, key));
    sides[1] = source_of_field(lowering_field_as_rid(step->lowering, right, key));
    Check check = {.source = &sides[0],
                   .other = &sides[1],
                   .kind = comparison->comparison == COMPARE_EQUAL ? CHECK_EQUAL : CHECK_UNEQUAL,
                   .cost = (float)RID_COMPARE_NS,
                   .miss_cost = (float)RID_COMPARE_MISS_NS,
                   .share = (float)share};
    return filter_add(graph->arena, &step->arm->residual, check, sides[0].reads | sides[1].reads);
}

Status step_add_residual(JoinStep *step, const Predicate *predicate) {
    TRY(profile_note_expressions(step->graph->run, step->profile, "and ", &predicate->expression, 1, ""));
    if (predicate->unequal_key != NULL)
        return step_add_comparison(step, predicate->expression, predicate_share(step->lowering->estimates, predicate));
    return add_residual(step, predicate->expression, predicate_share(step->lowering->estimates, predicate));
}

Status step_start_alternative(JoinStep *step, uint32_t index, PredicateRefs *conditions) {
    Arena *arena = step->graph->arena;
    const Alternative *alternative = &step->node->disjunction->alternatives.items[index];
    if (index > 0) {
        TRY(ARENA_NEW(arena, step->arm->next));
        step->arm = step->arm->next;
    }
    TRY(profile_note(step->graph->run, step->profile, index == 0 ? "either" : "or"));
    *conditions = (PredicateRefs){0};
    FOR_EACH (const Predicate, term, alternative->terms) TRY(LIST_APPEND(arena, *conditions, term));
    FOR_EACH (const Predicate *const, predicate, step->predicates)
        if (*predicate != step->node->disjunction) TRY(LIST_APPEND(arena, *conditions, *predicate));
    return STATUS_OK;
}

/* Where one match is enough, finding a pair twice does no harm. */
Status step_exclude_earlier_alternatives(JoinStep *step, uint32_t index) {
    Arena *arena = step->graph->arena;
    for (uint32_t i = 0; i < index && step->join->emit < EMIT_SEMI; i++) {
        Expression *earlier = step->node->disjunction->alternatives.items[i].expression;
        TRY(filter_add_expression(step->graph, &step->arm->residual,
                                  expression_compare(arena, COMPARE_DISTINCT, earlier, expression_boolean(arena, true)),
                                  UNEQUAL_SHARE));
    }
    return STATUS_OK;
}

static JoinEmit choose_emit(const Graph *graph, const JoinNode *node) {
    const Relation *attached = attached_relation(node->right);
    bool needs_count = !graph->demand.ignores_repeats && node->method != METHOD_LOOKUP;
    switch (attached != NULL ? attached->kind : JOIN_INNER) {
    case JOIN_LEFT: return node->is_counted ? EMIT_LEFT_COUNT : EMIT_PADDED;
    case JOIN_ASOF: return EMIT_PADDED;
    case JOIN_SINGLE: return EMIT_SINGLE;
    case JOIN_SEMI: return EMIT_SEMI;
    case JOIN_ANTI: return EMIT_ANTI;
    case JOIN_MARK: return EMIT_MARK;
    default: return !node->is_counted ? EMIT_PAIRS : needs_count ? EMIT_COUNT : EMIT_SEMI;
    }
}

static Status note_emit(const JoinStep *step) {
    static const char *const notes[] = {[EMIT_PADDED] = "left join",
                                        [EMIT_SINGLE] = "left join with at most one match",
                                        [EMIT_COUNT] = "counts the matches",
                                        [EMIT_LEFT_COUNT] = "left join; counts the matches",
                                        [EMIT_SEMI] = "keeps the rows with a match",
                                        [EMIT_ANTI] = "keeps the rows without a match",
                                        [EMIT_MARK] = "marks the rows with a match"};
    const JoinNode *right = step->node->right;
    if (right->is_merged)
        TRY(profile_note(step->graph->run, step->profile, "through the extended index of %s",
                         right->right->relation->name));
    return notes[step->join->emit] != NULL
               ? profile_note(step->graph->run, step->profile, "%s", notes[step->join->emit])
               : STATUS_OK;
}

/* Sorts the predicates that this join completes into its own conditions and a filter above it. */
static Status gather_predicates(JoinStep *step, Filter *above, ExpressionList *above_expressions) {
    const Graph *graph = step->graph;
    const Relation *attached = attached_relation(step->node->right);
    FOR_EACH (const Predicate, predicate, graph->predicates) {
        if (!join_completes(step->node->left, step->node->right, predicate)) continue;
        if (attached == NULL) {
            TRY(LIST_APPEND(graph->arena, step->predicates, predicate));
        } else {
            TRY(filter_add_expression(graph, above, predicate->expression,
                                      predicate_share(step->lowering->estimates, predicate)));
            TRY(LIST_APPEND(graph->arena, *above_expressions, predicate->expression));
        }
    }
    if (attached != NULL)
        FOR_EACH (const Predicate, predicate, attached->residuals)
            TRY(LIST_APPEND(graph->arena, step->predicates, predicate));
    return STATUS_OK;
}

Status lowered_add_filter(const Graph *graph, Lowered *lowered, Filter filter, ExpressionList conditions,
                          SlotSet kept) {
    if (filter.checks.count == 0) return STATUS_OK;
    lowered->last_join = NULL;
    TRY(profile_make(graph->run, "Filter", -1, lowered->profile, &lowered->profile));
    TRY(profile_note_expressions(graph->run, lowered->profile, "", conditions.items, conditions.count, " AND "));
    return pipeline_add_filter(graph->arena, &lowered->pipeline, filter, kept, lowered->profile);
}

/* A many-hop query may start from one row. Once there are enough, they are put aside for the threads to share. */
static Status spread_over_threads(Lowering *lowering, const JoinNode *node, Downstream downstream, Lowered *lowered) {
    const Graph *graph = lowering->graph;
    Worker *worker = graph->run->worker;
    if (worker_count(worker) == 1 || graph->run->mode == RUN_DRY || lowering->estimates->build_penalty > 1 ||
        (node->relations & graph->driver))
        return STATUS_OK;
    if (lowered->piece_count >= PIECES_PER_WORKER * worker_count(worker) || node->rows < 2 * lowered->piece_count)
        return STATUS_OK;
    if (downstream.cost < SHARED_WORK_NS || downstream.cost * SPREADING_FACTOR < node->rows * COLLECT_ROW_NS)
        return STATUS_OK;
    TupleColumn *columns;
    uint32_t count;
    Tuples *tuples;
    bool has_weights = lowered->pipeline.has_weights;
    lowered->pipeline.estimated_nanoseconds -= downstream.cost;
    TRY(columns_for_slots(graph, downstream.needed, 0, &columns, &count));
    TRY(pipeline_collect_tuples(worker, &lowered->pipeline, columns, count, NULL, &tuples));
    if (!has_weights) tuples->weights = NULL;
    lowered->piece_count = (double)tuples->row_count;
    lowered->pipeline =
        (Pipeline){.source = {.kind = SOURCE_TUPLES, .tuples = tuples},
                   .has_weights = has_weights,
                   .estimated_nanoseconds = downstream.cost * MAX(1, lowered->piece_count / node->rows)};
    return STATUS_OK;
}

static Status lower_nothing(const Graph *graph, Lowered *out) {
    Tuples *none;
    TRY(ARENA_NEW(graph->arena, none));
    *out = (Lowered){.pipeline.source = {.kind = SOURCE_TUPLES, .tuples = none}};
    return STATUS_OK;
}

static Status lower_join(Lowering *lowering, const JoinNode *node, Downstream downstream, Lowered *out) {
    const Graph *graph = lowering->graph;
    JoinStep step = {.lowering = lowering, .graph = graph, .node = node};
    Filter above = {0};
    ExpressionList above_expressions = {0};
    TRY(gather_predicates(&step, &above, &above_expressions));
    TRY(ARENA_NEW(graph->arena, step.join));
    if (!node->is_merged) TRY(profile_make(graph->run, "Join", node->rows, NULL, &step.profile));
    step.arm = &step.join->arm;
    step.needed = downstream.needed | above.reads;
    step.join->emit = choose_emit(graph, node);
    step.join->mark_slot = lowest_bit(node->right->relations);
    step.join->base.profile = step.profile;
    TRY(node->method == METHOD_HASH ? lower_hash_join(&step) : lower_pointer_join(&step));
    TRY(note_emit(&step));
    if (step.is_empty && graph->run->mode == RUN_PLAIN) return lower_nothing(graph, out);
    double own_cost = node->cost - node->left->cost - (node->method == METHOD_HASH ? node->right->cost : 0);
    Downstream inner = {(step.needed | step.reads | join_residual_reads(step.join)) & node_slots(lowering, node->left),
                        downstream.cost + MAX(own_cost, node->rows)};
    TRY(lower_node(lowering, node->left, inner, out));
    TRY(spread_over_threads(lowering, node->left, inner, out));
    TRY(step_fuse_difference(&step, out));
    TRY(profile_add_input(graph->run, step.profile, out->profile));
    TRY(profile_add_input(graph->run, step.profile, step.build_profile));
    if (step.profile != NULL) out->profile = step.profile;
    TRY(pipeline_add_join(graph->arena, &out->pipeline, step.join, step.needed));
    out->last_join = step.join;
    return lowered_add_filter(graph, out, above, above_expressions, downstream.needed);
}

Status lower_node(Lowering *lowering, const JoinNode *node, Downstream downstream, Lowered *out) {
    const Graph *graph = lowering->graph;
    TRY(worker_check_stack(graph->run->worker));
    if (node->method != METHOD_LEAF) return lower_join(lowering, node, downstream, out);
    Access access = access_choose(lowering->estimates, node->relation);
    out->last_join = NULL;
    TRY(access_record(lowering->estimates, node->relation, access, &out->profile));
    if (out->profile != NULL) out->profile->estimated_rows = graph->run->mode == RUN_DRY ? node->rows : access.rows;
    AccessOutput output = {
        .kept = downstream.needed, .carried = lowering->carried_links[node->relation->index], .parent_slot = SLOT_NONE};
    TRY(access_open(lowering->estimates, node->relation, access, output, out->profile, &out->pipeline));
    const Source *source = &out->pipeline.source;
    out->piece_count =
        source->kind == SOURCE_SCAN ? MIN((double)zone_count_of(source->table->slot_count), access.rows) : access.rows;
    out->pipeline.estimated_nanoseconds += downstream.cost;
    return STATUS_OK;
}

Status lowering_begin(Lowering *lowering, const JoinNode **root) {
    const Graph *graph = lowering->graph;
    if (graph_mode(graph) == JOIN_MODE_MERGED) TRY(sip_merge_joins(graph, root));
    choose_carried_links(lowering, *root);
    FOR_EACH_BIT (index, graph_uses(graph, PASS_NEIGHBOUR_KEYS) ? graph->present : 0)
        lowering->reads_neighbour_keys |= lowering->carried_links[index] != NULL;
    return STATUS_OK;
}

static Status count_batch(void *count, Worker *worker, const Batch *batch, size_t morsel) {
    *(_Atomic uint64_t *)count += batch->row_count;
    return STATUS_OK;
}

Status lower_and_count_rows(Lowering *lowering, const JoinNode *root, double *out) {
    const Graph *graph = lowering->graph;
    uint32_t semijoin_counts[MAX_RELATIONS];
    _Atomic uint64_t count = 0;
    Lowered lowered;
    RunMode mode = graph->run->mode;
    FOR_EACH_BIT (index, root->relations)
        semijoin_counts[index] = lowering->reduction->relations[index].semijoins.count;
    TRY(lowering_begin(lowering, &root));
    graph->run->mode = RUN_PLAIN;
    Status status = lower_node(lowering, root, (Downstream){0}, &lowered);
    graph->run->mode = mode;
    TRY(status);
    TRY(pipeline_run(graph->run->worker, &lowered.pipeline, count_batch, &count));
    FOR_EACH_BIT (index, root->relations)
        lowering->reduction->relations[index].semijoins.count = semijoin_counts[index];
    *out = MAX((double)count, LEAST_ROWS);
    return STATUS_OK;
}
