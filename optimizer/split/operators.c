/* optimizer/split/operators.c: where the rows of each operator but a join can be computed. */
#include "graph/path_search.h"
#include "optimizer/rewrite/partial/partials.h"
#include "optimizer/rewrite/tools/copy.h"
#include "optimizer/split/splitter.h"

/* Guesses at sizes. */
static const double GROUPS_PER_ROW = 0.25, UNKNOWN_ROWS = 1000;

/* Subqueries and SharedPlans. */

static PlacedTree *find_tree(const Splitter *splitter, const void *subject) {
    for (uint32_t i = 0; i < splitter->trees.count; i++)
        if (splitter->trees.items[i].subject == subject) return &splitter->trees.items[i];
    return NULL;
}

static Status limit_each_part(Splitter *splitter, Plan **slot, Expression *count) {
    TRY(ALLOCATED(count));
    TRY(wrap_in(splitter->rewriter, slot, PLAN_LIMIT));
    (*slot)->limit.count = count;
    return STATUS_OK;
}

/* Its value is the same for all rows, so it is whole. Two rows are enough to tell that there is more than one. */
static Status place_subquery(Splitter *splitter, Subquery *subquery) {
    if (find_tree(splitter, subquery) != NULL) return STATUS_OK;
    PlacedTree tree = {.subject = subquery};
    TRY(place_plan(splitter, &subquery->plan, &tree.placement));
    if (tree.placement.is_spread) {
        TRY(limit_each_part(splitter, &subquery->plan, expression_bigint(splitter->arena, 2)));
        TRY(exchange_gather(splitter, &subquery->plan, &tree.placement));
    }
    return LIST_APPEND(splitter->arena, splitter->trees, tree);
}

typedef struct {
    Splitter *splitter;
    Placement *placement;
} ExpressionWalk;

static Status place_expression(void *argument, Expression **slot) {
    const ExpressionWalk *walk = argument;
    Splitter *splitter = walk->splitter;
    const Expression *expression = *slot;
    if (expression->kind != EXPRESSION_SUBQUERY)
        return visit_arguments(splitter->rewriter, slot, place_expression, argument);
    TRY(place_subquery(splitter, expression->subquery));
    Placement *placement = &find_tree(splitter, expression->subquery)->placement;
    if (walk->placement->is_spread) TRY(exchange_settle(splitter, &expression->subquery->plan, placement));
    placement_inherit(walk->placement, placement);
    return STATUS_OK;
}

static Status place_outermost_expression(void *argument, Expression **slot) {
    ((ExpressionWalk *)argument)->placement->is_unsettled |= expression_is_volatile(*slot);
    return place_expression(argument, slot);
}

Status place_expressions(Splitter *splitter, Plan *node, Placement *placement) {
    return plan_visit_expressions(node, place_outermost_expression, &(ExpressionWalk){splitter, placement});
}

Status find_subquery_depth(Splitter *splitter, Plan *node, uint32_t *depth) {
    Placement alone = {.recursion_depth = *depth};
    if (splitter->recursions.count > 0) TRY(place_expressions(splitter, node, &alone));
    *depth = alone.recursion_depth;
    return STATUS_OK;
}

/* A recursion runs in one process, on inputs that were filtered where they lie. */
static Status place_recursion(Splitter *splitter, SharedPlan *shared, Placement *placement) {
    Placement step;
    TRY(exchange_gather(splitter, &shared->plan, placement));
    TRY(LIST_APPEND(splitter->arena, splitter->recursions, shared));
    TRY(place_plan(splitter, &shared->step, &step));
    TRY(exchange_gather(splitter, &shared->step, &step));
    if (step.recursion_depth >= splitter->recursions.count--) step.recursion_depth = 0;
    placement_inherit(placement, &step);
    placement->is_unsettled |= shared->key.count > 0; /* of two rows with one key, either may stay */
    return STATUS_OK;
}

/* Makes the SharedPlan a mere read of a fragment, which has its old plan. A recursion's frontiers name the SharedPlan,
 * so that stays what it is, and its readers are led to a new one instead. */
static Status settle_shared_plan(Splitter *splitter, PlacedTree *tree, SharedPlan *shared) {
    Plan *read;
    TRY(ALLOCATED(read = make_shared_read(splitter->rewriter, shared)));
    for (uint32_t i = 0; i < shared->columns.count; i++)
        TRY(plan_add_column(splitter->arena, splitter->rewriter->query, read,
                            splitter->rewriter->query->columns.items[shared->columns.items[i]], NULL));
    TRY(ARENA_NEW(splitter->arena, tree->settled));
    *tree->settled = (SharedPlan){.name = shared->name, .plan = read, .columns = read->columns, .notes = shared->notes};
    shared->notes.readers = (PlanList){0};
    TRY(LIST_APPEND(splitter->arena, shared->notes.readers, read));
    return exchange_settle(splitter, &tree->settled->plan, &tree->placement);
}

/* Readers in several fragments each compute it, and all must get the same rows. */
static Status place_shared_plan(Splitter *splitter, SharedPlan *shared) {
    PlacedTree tree = {.subject = shared};
    Placement *placement = &tree.placement;
    TRY(place_plan(splitter, &shared->plan, placement));
    if (shared->step != NULL)
        TRY(place_recursion(splitter, shared, placement));
    else if (placement->is_unsettled)
        TRY(exchange_gather(splitter, &shared->plan, placement));
    if (placement->is_unsettled && placement->recursion_depth == 0 && shared->notes.readers.count != 1)
        TRY(settle_shared_plan(splitter, &tree, shared));
    return LIST_APPEND(splitter->arena, splitter->trees, tree);
}

static Status place_shared_read(Splitter *splitter, Plan *node, Placement *out) {
    if (find_tree(splitter, node->shared) == NULL) TRY(place_shared_plan(splitter, node->shared));
    const PlacedTree *tree = find_tree(splitter, node->shared);
    const Placement *placement = &tree->placement;
    if (tree->settled != NULL) node->shared = tree->settled;
    ExpressionList values = {0};
    TRY(append_reads(splitter->rewriter, &values, &node->shared->columns));
    placement_inherit(out, placement);
    out->row_count = placement->row_count;
    return placement_rename_keys(splitter, out, placement, values, node->columns);
}

/* Leaves. */

static Status place_scan(Splitter *splitter, Plan **slot, Placement *out) {
    const Plan *scan = *slot;
    if (division_has_table(splitter->division, scan->table)) return placement_of_shard(splitter, scan, out);
    out->row_count = (double)scan->table->row_count;
    out->is_spread = plans_contain(splitter->divided_scans, scan);
    return out->is_spread ? ranges_restrict_scan(splitter, slot) : STATUS_OK;
}

static Status place_function(Splitter *splitter, const Plan *node, Placement *out) {
    const TableFunction *function = node->call->function;
    if (splitter->division->sharded.count > 0 && !function->reads_files && !function->reads_nothing)
        return splitter_refuse(splitter, function->name, NULL);
    *out = (Placement){.is_unsettled = !function->reads_nothing, .row_count = UNKNOWN_ROWS};
    return STATUS_OK;
}

static void place_frontier(const Splitter *splitter, const Plan *node, Placement *out) {
    uint32_t depth = splitter->recursions.count;
    while (splitter->recursions.items[depth - 1] != node->shared) depth--;
    *out = (Placement){.recursion_depth = depth, .row_count = UNKNOWN_ROWS};
}

/* Operators with one input, whose placement they are given and make their own. */

/* The sum of such numbers may be out of range where their mean is not. */
static bool averages_huge_numbers(const AggregateCall *call) {
    enum { SAFE_DIGITS = 29 };
    if (aggregate_kind(call) != AGGREGATE_AVERAGE) return false;
    Type type = call->arguments.items[0]->type;
    return type.id == TYPE_DECIMAL && type.precision - type.scale > SAFE_DIGITS;
}

bool aggregate_splits_across_parts(const Plan *aggregate) {
    for (uint32_t i = 0; i < aggregate->aggregate.calls.count; i++)
        if (averages_huge_numbers(&aggregate->aggregate.calls.items[i])) return false;
    Plan unmarked = *aggregate;
    unmarked.aggregate.is_partial = false; /* which only keeps the rewrites from going on for ever */
    return aggregate_can_be_split(&unmarked);
}

/* Floating-point sums depend on the order of their terms. */
static bool has_unsettled_call(const Plan *aggregate) {
    for (uint32_t i = 0; i < aggregate->aggregate.calls.count; i++) {
        const AggregateCall *call = &aggregate->aggregate.calls.items[i];
        if (aggregate_depends_on_order(call) || type_form(call->type) == FORM_DOUBLE) return true;
    }
    return false;
}

static Status place_groups(Splitter *splitter, const Plan *aggregate, Placement *placement) {
    Placement input = *placement;
    placement->keys = (Placement){0}.keys;
    placement->is_unsettled |= has_unsettled_call(aggregate);
    placement->row_count = aggregate->aggregate.keys.count == 0 ? 1 : input.row_count * GROUPS_PER_ROW;
    return placement_rename_keys(splitter, placement, &input, aggregate->aggregate.keys, aggregate->columns);
}

/* Each part aggregates its own rows, and only those results move. */
static Status aggregate_in_two_steps(Splitter *splitter, Plan **slot, Placement *placement) {
    Rewriter *rewriter = splitter->rewriter;
    const Plan *aggregate = *slot;
    ExpressionList keys = {0}, results = {0};
    CallList calls = {0};
    ColumnId column;
    *slot = plan_input(aggregate);
    TRY(wrap_in(rewriter, slot, PLAN_AGGREGATE));
    for (uint32_t i = 0; i < aggregate->aggregate.keys.count; i++) {
        TRY(add_group_key(rewriter, *slot, aggregate->aggregate.keys.items[i], &column));
        TRY(append_expression(rewriter, &keys, make_read(rewriter, column)));
    }
    for (uint32_t i = 0; i < aggregate->aggregate.calls.count; i++)
        TRY(append_partial_calls(rewriter, &aggregate->aggregate.calls.items[i], &calls));
    for (uint32_t i = 0; i < calls.count; i++) {
        TRY(add_aggregate_call(rewriter, *slot, &calls.items[i], &column));
        TRY(append_expression(rewriter, &results, make_read(rewriter, column)));
    }
    TRY(place_expressions(splitter, *slot, placement));
    placement->keys.count = 0;
    TRY(place_groups(splitter, *slot, placement));
    TRY(exchange_by_groups(splitter, slot, placement, keys));
    TRY(combine_partials(rewriter, aggregate, &keys, &results, slot));
    Placement combined = {.is_spread = placement->is_spread, .row_count = placement->row_count};
    TRY(placement_rename_keys(splitter, &combined, placement, keys, aggregate->columns));
    combined.is_unsettled = has_unsettled_call(aggregate);
    *placement = combined;
    return STATUS_OK;
}

static Status place_aggregate(Splitter *splitter, Plan **slot, Placement *placement) {
    Plan *node = *slot;
    ExpressionList keys = node->aggregate.keys;
    if (placement->is_spread && !placement_keeps_groups(placement, plan_input(node), keys) &&
        aggregate_splits_across_parts(node))
        return aggregate_in_two_steps(splitter, slot, placement);
    TRY(exchange_by_groups(splitter, node->inputs.items, placement, keys));
    TRY(place_expressions(splitter, node, placement));
    return place_groups(splitter, node, placement);
}

static Status place_expansion(Splitter *splitter, Plan *node, Placement *placement) {
    if (node->expand.call->function != &path_search_function) return STATUS_OK;
    const GraphTables *graph = &((const PathSearch *)node->expand.call->details)->graph;
    for (uint32_t i = 0; i < graph->edge_table_count + graph->vertex_table_count; i++) {
        const Table *table = i < graph->edge_table_count ? graph->edge_tables[i].source->child
                                                         : graph->vertex_tables[i - graph->edge_table_count];
        if (division_has_table(splitter->division, table))
            return splitter_refuse(splitter, "a path search", table->name);
    }
    TRY(exchange_gather(splitter, node->inputs.items, placement)); /* its rows may list two sets of ends */
    placement->is_unsettled = true;
    return STATUS_OK;
}

/* How many rows of its input a LIMIT may need, if each part can tell; else NULL. */
static Status count_needed_rows(Splitter *splitter, const Plan *limit, Expression **out) {
    int64_t count, offset;
    Expression *bound = limit->limit.count;
    *out = NULL;
    if (bound == NULL || !limit_bound_is_known(limit->limit.offset, 0, &offset)) return STATUS_OK;
    if (limit_bound_is_known(bound, INT64_MAX, &count) && count <= INT64_MAX - offset)
        return ALLOCATED(*out = expression_bigint(splitter->arena, count + offset));
    if (offset == 0 && !expression_is_volatile(bound) && !expression_contains(bound, EXPRESSION_SUBQUERY)) *out = bound;
    return STATUS_OK;
}

/* A sort has gathered its input by now. If that lies right below, the fragment need send only its first rows. */
static Status limit_sorted_fragment(Splitter *splitter, Plan *input, Expression *count) {
    while (input->kind == PLAN_PROJECT) input = plan_input(input);
    Fragment *fragment = input->kind == PLAN_SORT ? exchange_find_fragment(plan_input(input)) : NULL;
    if (fragment == NULL) return STATUS_OK;
    for (uint32_t i = 0; i < input->order.count; i++) {
        const Expression *key = input->order.items[i].expression;
        if (expression_is_volatile(key) || expression_contains(key, EXPRESSION_SUBQUERY)) return STATUS_OK;
    }
    TRY(wrap_in(splitter->rewriter, &fragment->root, PLAN_SORT));
    fragment->root->order = input->order;
    TRY(node_own_lists(splitter->rewriter, fragment->root));
    return limit_each_part(splitter, &fragment->root, count);
}

static Status place_limit(Splitter *splitter, Plan *node, Placement *placement) {
    Expression *count;
    TRY(count_needed_rows(splitter, node, &count));
    if (count != NULL)
        TRY(placement->is_spread ? limit_each_part(splitter, node->inputs.items, count)
                                 : limit_sorted_fragment(splitter, plan_input(node), count));
    TRY(exchange_gather(splitter, node->inputs.items, placement));
    placement->is_unsettled = true;
    placement->row_count = MIN(placement->row_count, UNKNOWN_ROWS);
    return STATUS_OK;
}

/* It never reads its input. A fragment cut from that would run all the same, and might fail. */
static bool is_limit_of_no_rows(const Plan *node) {
    int64_t count;
    return node->kind == PLAN_LIMIT && limit_bound_is_known(node->limit.count, INT64_MAX, &count) && count == 0;
}

static Status place_operator(Splitter *splitter, Plan **slot, Placement *out) {
    Plan *node = *slot, **input = node->inputs.items;
    uint32_t depth = 0;
    TRY(place_plan(splitter, input, out));
    TRY(find_subquery_depth(splitter, node, &depth));
    if (depth != 0 || node->kind == PLAN_SORT) TRY(exchange_gather(splitter, input, out));
    switch (node->kind) {
    case PLAN_AGGREGATE: return place_aggregate(splitter, slot, out);
    case PLAN_PROJECT: TRY(placement_rename_keys(splitter, out, out, node->projections, node->columns)); break;
    case PLAN_EXPAND: TRY(place_expansion(splitter, node, out)); break;
    case PLAN_LIMIT: TRY(place_limit(splitter, node, out)); break;
    case PLAN_WINDOW:
        TRY(exchange_by_groups(splitter, input, out, node->window.partition));
        out->is_unsettled = true; /* ties fall either way */
        break;
    default: break;
    }
    return place_expressions(splitter, node, out);
}

/* Beside spread branches, a whole one is left to the first part. */
static Status place_union(Splitter *splitter, Plan *node, Placement *out) {
    Placement *branches;
    TRY(ARENA_ARRAY(splitter->arena, branches, node->inputs.count));
    for (uint32_t i = 0; i < node->inputs.count; i++) {
        TRY(place_plan(splitter, &node->inputs.items[i], &branches[i]));
        placement_inherit(out, &branches[i]);
        out->row_count += branches[i].row_count;
    }
    out->is_spread &= out->recursion_depth == 0;
    for (uint32_t i = 0; i < node->inputs.count; i++) {
        Plan **branch = &node->inputs.items[i];
        if (!out->is_spread) TRY(exchange_gather(splitter, branch, &branches[i]));
        if (!out->is_spread || branches[i].is_spread) continue;
        ExpressionList conditions = {0};
        TRY(append_expression(splitter->rewriter, &conditions,
                              expression_boolean(splitter->arena, splitter->division->part == 0)));
        TRY(wrap_in_filter(splitter->rewriter, branch, conditions));
    }
    return STATUS_OK;
}

Status place_plan(Splitter *splitter, Plan **slot, Placement *out) {
    Plan *node = *slot;
    TRY(rewriter_descend(splitter->rewriter));
    *out = (Placement){0};
    if (is_limit_of_no_rows(node)) return STATUS_OK;
    if (node_is_reorderable(node)) return place_region(splitter, slot, out);
    switch (node->kind) {
    case PLAN_SCAN: return place_scan(splitter, slot, out);
    case PLAN_VALUES: out->row_count = node->values.row_count; return place_expressions(splitter, node, out);
    case PLAN_FUNCTION: return place_function(splitter, node, out);
    case PLAN_SHARED: return place_shared_read(splitter, node, out);
    case PLAN_FRONTIER: place_frontier(splitter, node, out); return STATUS_OK;
    case PLAN_JOIN: return place_join(splitter, slot, out);
    case PLAN_UNION: return place_union(splitter, node, out);
    default: return place_operator(splitter, slot, out);
    }
}
