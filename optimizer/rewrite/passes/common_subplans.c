/* optimizer/rewrite/passes/common_subplans.c: computes an aggregate once if the query spells it out twice, as happens
 * when it reads a view twice. Both places become readers of one SharedPlan, as if it had been a CTE.
 *
 * Legal when the two subtrees are the same but for their column ids, and are not volatile. Only subtrees that end in an
 * aggregate are tried: they are costly to compute, and have fewer rows to keep than they read. */
#include "optimizer/rewrite/passes/passes.h"
#include "optimizer/rewrite/tools/copy.h"

enum { MAX_COMPARED_AGGREGATES = 64 };

typedef struct {
    Rewriter *rewriter;
    ColumnId *counterparts; /* for each column that the left subtree defines, as far as it has matched: the right's */
    ExpressionList *listed;
} Matching;

static bool columns_correspond(const Matching *matching, const ColumnList *left, const ColumnList *right) {
    for (uint32_t i = 0; i < left->count; i++)
        if (matching->counterparts[left->items[i]] != right->items[i]) return false;
    return true;
}

static bool calls_are_alike(const AggregateCall *left, const AggregateCall *right) {
    return left->function == right->function && left->is_distinct == right->is_distinct &&
           left->arguments.count == right->arguments.count && (left->filter == NULL) == (right->filter == NULL) &&
           left->order.count == 0 && right->order.count == 0;
}

/* Apart from their inputs and expressions. */
static bool nodes_are_alike(const Plan *left, const Plan *right) {
    if (left->kind != right->kind || left->inputs.count != right->inputs.count ||
        left->columns.count != right->columns.count)
        return false;
    switch (left->kind) {
    case PLAN_SCAN: return left->table == right->table;
    case PLAN_SHARED: return left->shared == right->shared;
    case PLAN_JOIN: return left->join.kind == right->join.kind;
    case PLAN_AGGREGATE:
        if (left->aggregate.keys.count != right->aggregate.keys.count) return false;
        for (uint32_t i = 0; i < left->aggregate.calls.count; i++)
            if (!calls_are_alike(&left->aggregate.calls.items[i], &right->aggregate.calls.items[i])) return false;
        return true;
    default: return left->kind == PLAN_FILTER || left->kind == PLAN_PROJECT || left->kind == PLAN_UNION;
    }
}

static bool shapes_are_alike(Rewriter *rewriter, const Plan *left, const Plan *right) {
    if (!rewriter_can_descend(rewriter) || !nodes_are_alike(left, right)) return false;
    for (uint32_t i = 0; i < left->inputs.count; i++)
        if (!shapes_are_alike(rewriter, left->inputs.items[i], right->inputs.items[i])) return false;
    return true;
}

static Status list_expression(void *argument, Expression **slot) {
    const Matching *matching = argument;
    return append_expression(matching->rewriter, matching->listed, *slot);
}

static Status read_counterparts(void *argument, Expression **slot) {
    const Matching *matching = argument;
    if ((*slot)->kind != EXPRESSION_COLUMN)
        return visit_arguments(matching->rewriter, slot, read_counterparts, argument);
    ColumnId counterpart = matching->counterparts[(*slot)->column];
    return ALLOCATED(*slot = expression_column(matching->rewriter->arena, counterpart, (*slot)->type));
}

static Status match_expressions(Matching *matching, Plan *left, Plan *right, bool *out) {
    ExpressionList lists[2] = {0};
    for (int side = 0; side < 2; side++) {
        matching->listed = &lists[side];
        TRY(plan_visit_expressions(side == 0 ? left : right, list_expression, matching));
    }
    *out = lists[0].count == lists[1].count;
    for (uint32_t i = 0; i < lists[0].count && *out; i++) {
        TRY(read_counterparts(matching, &lists[0].items[i]));
        *out = expression_equals(lists[0].items[i], lists[1].items[i]);
    }
    return STATUS_OK;
}

/* For two subtrees of the same shape. */
static Status match_plans(Matching *matching, Plan *left, Plan *right, bool *out) {
    TRY(rewriter_descend(matching->rewriter));
    for (uint32_t i = 0; i < left->inputs.count; i++) {
        TRY(match_plans(matching, left->inputs.items[i], right->inputs.items[i], out));
        if (*out && left->kind == PLAN_UNION)
            *out = columns_correspond(matching, &left->branches.items[i], &right->branches.items[i]);
        if (!*out) return STATUS_OK;
    }
    for (uint32_t i = 0; i < left->columns.count; i++)
        matching->counterparts[left->columns.items[i]] = right->columns.items[i];
    return match_expressions(matching, left, right, out);
}

static Status are_twins(Matching *matching, Plan *left, Plan *right, bool *out) {
    Rewriter *rewriter = matching->rewriter;
    *out = shapes_are_alike(rewriter, left, right);
    if (!*out) return STATUS_OK;
    if (matching->counterparts == NULL)
        TRY(ARENA_BUFFER(rewriter->arena, matching->counterparts, rewriter->query->columns.count));
    TRY(match_plans(matching, left, right, out));
    *out = *out && !plan_is_volatile(rewriter, left);
    return STATUS_OK;
}

static Status share_twins(Rewriter *rewriter, const PlanList *twins) {
    SharedPlan *shared;
    TRY(ARENA_NEW(rewriter->arena, shared));
    Plan *first = twins->items[twins->count - 1];
    *shared = (SharedPlan){.plan = first, .columns = first->columns};
    TRY(copy_plan(rewriter, &shared->plan, &shared->columns));
    for (uint32_t i = 0; i < twins->count; i++) {
        Plan *twin = twins->items[i];
        *twin = (Plan){.kind = PLAN_SHARED, .columns = twin->columns, .alias = twin->alias, .shared = shared};
    }
    return STATUS_OK;
}

Status share_common_aggregate(Rewriter *rewriter, const PlanList *aggregates, bool *has_shared) {
    Matching matching = {.rewriter = rewriter};
    *has_shared = false;
    for (uint32_t i = 0; i < aggregates->count && aggregates->count <= MAX_COMPARED_AGGREGATES; i++) {
        PlanList twins = {0};
        for (uint32_t j = i + 1; j < aggregates->count; j++) {
            bool is_twin;
            TRY(are_twins(&matching, aggregates->items[i], aggregates->items[j], &is_twin));
            if (is_twin) TRY(LIST_APPEND(rewriter->arena, twins, aggregates->items[j]));
        }
        if (twins.count == 0) continue;
        *has_shared = true;
        TRY(LIST_APPEND(rewriter->arena, twins, aggregates->items[i]));
        return share_twins(rewriter, &twins);
    }
    return STATUS_OK;
}
