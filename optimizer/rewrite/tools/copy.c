#include "optimizer/rewrite/tools/copy.h"

#define OWN_LIST(arena, list)        \
    ((list).capacity = (list).count, \
     (list).count == 0               \
         ? STATUS_OK                 \
         : ALLOCATED((list).items = arena_copy((arena), (list).items, (list).count * sizeof *(list).items)))

static Status call_own_lists(Arena *arena, AggregateCall *call) {
    TRY(OWN_LIST(arena, call->arguments));
    return OWN_LIST(arena, call->order);
}

static Status aggregate_own_lists(Arena *arena, Plan *node) {
    TRY(OWN_LIST(arena, node->aggregate.keys));
    TRY(OWN_LIST(arena, node->aggregate.calls));
    for (uint32_t i = 0; i < node->aggregate.calls.count; i++)
        TRY(call_own_lists(arena, &node->aggregate.calls.items[i]));
    return STATUS_OK;
}

static Status window_own_lists(Arena *arena, Plan *node) {
    TRY(OWN_LIST(arena, node->window.partition));
    TRY(OWN_LIST(arena, node->window.order));
    TRY(OWN_LIST(arena, node->window.calls));
    for (uint32_t i = 0; i < node->window.calls.count; i++)
        TRY(call_own_lists(arena, &node->window.calls.items[i].call));
    return STATUS_OK;
}

static Status union_own_lists(Arena *arena, Plan *node) {
    TRY(OWN_LIST(arena, node->branches));
    for (uint32_t i = 0; i < node->branches.count; i++) TRY(OWN_LIST(arena, node->branches.items[i]));
    return STATUS_OK;
}

Status node_own_lists(Rewriter *rewriter, Plan *node) {
    Arena *arena = rewriter->arena;
    TRY(OWN_LIST(arena, node->inputs));
    TRY(OWN_LIST(arena, node->columns));
    TRY(OWN_LIST(arena, node->conditions));
    switch (node->kind) {
    case PLAN_VALUES: return OWN_LIST(arena, node->values.cells);
    case PLAN_PROJECT: return OWN_LIST(arena, node->projections);
    case PLAN_EXPAND: return OWN_LIST(arena, node->expand.arguments);
    case PLAN_SORT: return OWN_LIST(arena, node->order);
    case PLAN_AGGREGATE: return aggregate_own_lists(arena, node);
    case PLAN_WINDOW: return window_own_lists(arena, node);
    case PLAN_UNION: return union_own_lists(arena, node);
    default: return STATUS_OK;
    }
}

/* A recursive SharedPlan whose step is being copied: its frontiers must lead to the copy. */
typedef struct Recursion {
    const struct Recursion *outer;
    const SharedPlan *original;
    SharedPlan *copy;
} Recursion;

typedef struct {
    Rewriter *rewriter;
    ColumnSet defined;
    ColumnId *new_ids; /* for the range of ids that `defined` spans */
    const Recursion *recursion;
} Copier;

static ColumnId *find_new_id(const Copier *copier, ColumnId column) {
    return &copier->new_ids[column - copier->defined.first_word * 64];
}

static Status copier_start(Rewriter *rewriter, const Usage *usage, Copier *copier) {
    *copier = (Copier){.rewriter = rewriter, .defined = usage->defined};
    TRY(ARENA_BUFFER(rewriter->arena, copier->new_ids, usage->defined.word_count * 64));
    ColumnList defined = {0};
    TRY(columns_list(rewriter->arena, &usage->defined, &(ColumnSet){0}, &defined));
    for (uint32_t i = 0; i < defined.count; i++)
        TRY(add_column_like(rewriter, defined.items[i], find_new_id(copier, defined.items[i])));
    return STATUS_OK;
}

static ColumnId rename_column(const Copier *copier, ColumnId column) {
    return columns_contain(&copier->defined, column) ? *find_new_id(copier, column) : column;
}

static Status rename_list(const Copier *copier, ColumnList *columns) {
    TRY(OWN_LIST(copier->rewriter->arena, *columns));
    for (uint32_t i = 0; i < columns->count; i++) columns->items[i] = rename_column(copier, columns->items[i]);
    return STATUS_OK;
}

static Status copy_node(Copier *copier, Plan **slot);

static Status copy_subexpression(void *argument, Expression **slot) {
    Copier *copier = argument;
    Rewriter *rewriter = copier->rewriter;
    const Expression *original = *slot;
    if (original->kind == EXPRESSION_COLUMN) {
        ColumnId column = rename_column(copier, original->column);
        return ALLOCATED(*slot = expression_column(rewriter->arena, column, original->type));
    }
    if (subquery_is_open(original)) {
        Subquery *subquery = arena_copy(rewriter->arena, original->subquery, sizeof *subquery);
        if (subquery == NULL) return STATUS_ERROR;
        TRY(ALLOCATED(*slot = expression_copy_node(rewriter->arena, original)));
        (*slot)->subquery = subquery;
        subquery->column = rename_column(copier, subquery->column);
        TRY(copy_node(copier, &subquery->plan));
    }
    return visit_arguments(rewriter, slot, copy_subexpression, copier);
}

static Status copy_recursion(Copier *copier, SharedPlan **slot) {
    SharedPlan *copy = arena_copy(copier->rewriter->arena, *slot, sizeof *copy);
    if (copy == NULL) return STATUS_ERROR;
    Recursion recursion = {.outer = copier->recursion, .original = *slot, .copy = copy};
    Copier inner = *copier;
    inner.recursion = &recursion;
    *slot = copy;
    TRY(rename_list(copier, &copy->columns));
    TRY(rename_list(copier, &copy->step_columns));
    TRY(copy_node(&inner, &copy->plan));
    return copy_node(&inner, &copy->step);
}

static Status copy_node(Copier *copier, Plan **slot) {
    Rewriter *rewriter = copier->rewriter;
    TRY(rewriter_descend(rewriter));
    Plan *node;
    TRY(ALLOCATED(*slot = node = arena_copy(rewriter->arena, *slot, sizeof *node)));
    TRY(node_own_lists(rewriter, node));
    TRY(rename_list(copier, &node->columns));
    for (uint32_t i = 0; i < node->inputs.count; i++) {
        TRY(copy_node(copier, &node->inputs.items[i]));
        if (node->kind == PLAN_UNION) TRY(rename_list(copier, &node->branches.items[i]));
    }
    if (plan_is_open_shared(node)) TRY(copy_recursion(copier, &node->shared));
    for (const Recursion *recursion = copier->recursion; recursion != NULL; recursion = recursion->outer)
        if (node->kind == PLAN_FRONTIER && node->shared == recursion->original) node->shared = recursion->copy;
    return plan_visit_expressions(node, copy_subexpression, copier);
}

Status copy_plan(Rewriter *rewriter, Plan **slot, ColumnList *columns) {
    Usage usage = {0};
    Copier copier;
    TRY(plan_find_usage(rewriter, *slot, &usage));
    TRY(copier_start(rewriter, &usage, &copier));
    TRY(rename_list(&copier, columns));
    return copy_node(&copier, slot);
}

Status copy_expression(Rewriter *rewriter, Expression **slot) {
    Usage usage = {0};
    Copier copier;
    TRY(expression_find_usage(rewriter, *slot, &usage));
    TRY(copier_start(rewriter, &usage, &copier));
    return copy_subexpression(&copier, slot);
}

Status make_repeatable(Rewriter *rewriter, Plan **slot, const char *name) {
    if (plan_is_cheap_to_repeat(rewriter, *slot)) return STATUS_OK;
    SharedPlan *shared;
    TRY(ARENA_NEW(rewriter->arena, shared));
    *shared = (SharedPlan){.name = name, .plan = *slot, .notes = {.is_seen = true, .is_closed = true}};
    TRY(plan_list_outputs(rewriter, shared->plan, &shared->columns));
    TRY(ALLOCATED(*slot = make_shared_read(rewriter, shared)));
    (*slot)->columns = shared->columns;
    return copy_plan(rewriter, &shared->plan, &shared->columns);
}
