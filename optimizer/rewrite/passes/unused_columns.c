/* optimizer/rewrite/passes/unused_columns.c: drops the projections, aggregate calls, window calls and columns of unions
 * and SharedPlans that nothing reads. Always legal, as none of them decides which rows there are; group keys and the
 * columns of a recursion do, and stay. */
#include "optimizer/rewrite/passes/passes.h"

/* Makes `list` a new list of the items whose column, `skipped` places further on in `columns`, is needed. */
#define KEEP_NEEDED(arena, list, columns, skipped, needed)                  \
    do {                                                                    \
        __typeof__(list) kept_ = {0};                                       \
        for (uint32_t i_ = 0; i_ < (list).count; i_++)                      \
            if (columns_contain((needed), (columns).items[(skipped) + i_])) \
                TRY(LIST_APPEND((arena), kept_, (list).items[i_]));         \
        (list) = kept_;                                                     \
    } while (0)

static bool are_all_needed(const ColumnList *columns, const ColumnSet *needed) {
    for (uint32_t i = 0; i < columns->count; i++)
        if (!columns_contain(needed, columns->items[i])) return false;
    return true;
}

static Status keep_needed_columns(Arena *arena, ColumnList *list, ColumnList deciding, const ColumnSet *needed) {
    KEEP_NEEDED(arena, *list, deciding, 0, needed);
    return STATUS_OK;
}

static Status prune_projection(Arena *arena, Plan *node, const ColumnSet *needed) {
    KEEP_NEEDED(arena, node->projections, node->columns, 0, needed);
    return STATUS_OK;
}

static Status prune_window(Arena *arena, Plan *node, const ColumnSet *needed) {
    KEEP_NEEDED(arena, node->window.calls, node->columns, 0, needed);
    return STATUS_OK;
}

static Status prune_aggregate(Arena *arena, Plan *node, ColumnSet *needed) {
    for (uint32_t i = 0; i < node->aggregate.keys.count; i++) TRY(columns_add(arena, needed, node->columns.items[i]));
    KEEP_NEEDED(arena, node->aggregate.calls, node->columns, node->aggregate.keys.count, needed);
    return STATUS_OK;
}

Status drop_unused_columns(Rewriter *rewriter, Plan **slot, ColumnSet *needed) {
    Arena *arena = rewriter->arena;
    Plan *node = *slot;
    if (node->inputs.count == 0 || node->kind == PLAN_JOIN || node->kind == PLAN_EXPAND) return STATUS_OK;
    if (are_all_needed(&node->columns, needed)) return STATUS_OK;
    if (node->kind == PLAN_PROJECT) TRY(prune_projection(arena, node, needed));
    if (node->kind == PLAN_WINDOW) TRY(prune_window(arena, node, needed));
    if (node->kind == PLAN_AGGREGATE) TRY(prune_aggregate(arena, node, needed));
    for (uint32_t i = 0; node->kind == PLAN_UNION && i < node->inputs.count; i++)
        TRY(keep_needed_columns(arena, &node->branches.items[i], node->columns, needed));
    TRY(keep_needed_columns(arena, &node->columns, node->columns, needed));
    if (node->columns.count > 0 || node->kind == PLAN_UNION) return STATUS_OK;
    return ALLOCATED(*slot = node->kind == PLAN_AGGREGATE ? plan_one_row(rewriter->arena) : plan_input(node));
}

Status drop_unused_shared_columns(Rewriter *rewriter, SharedPlan *shared, const ColumnSet *needed) {
    const PlanList *readers = &shared->notes.readers;
    if (shared->step != NULL || readers->count == 0) return STATUS_OK;
    ColumnSet kept = {0};
    for (uint32_t r = 0; r < readers->count; r++)
        for (uint32_t i = 0; i < shared->columns.count; i++)
            if (columns_contain(needed, readers->items[r]->columns.items[i]))
                TRY(columns_add(rewriter->arena, &kept, shared->columns.items[i]));
    for (uint32_t r = 0; r < readers->count; r++)
        TRY(keep_needed_columns(rewriter->arena, &readers->items[r]->columns, shared->columns, &kept));
    return keep_needed_columns(rewriter->arena, &shared->columns, shared->columns, &kept);
}
