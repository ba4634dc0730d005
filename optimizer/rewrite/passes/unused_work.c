/* optimizer/rewrite/passes/unused_work.c: the walk behind the passes that must know what is read above a node. Ids are
 * unique and only a node's ancestors read its columns, so one growing set serves the whole walk. */
#include "optimizer/rewrite/passes/passes.h"

typedef struct {
    Rewriter *rewriter;
    Usage usage;
} Demand;

static Status add_reads(void *argument, Expression **expression) {
    Demand *demand = argument;
    return expression_find_usage(demand->rewriter, *expression, &demand->usage);
}

static Status apply_rewrites(Rewriter *rewriter, Plan **slot, ColumnSet *needed) {
    const Settings *settings = rewriter->settings;
    const Plan *before;
    do {
        before = *slot;
        if (pass_is_on(settings, PASS_OUTER_TO_ANTI)) TRY(convert_outer_to_anti(rewriter, slot, needed));
        if (pass_is_on(settings, PASS_UNUSED_JOINS)) drop_unused_join(rewriter, slot, needed);
        if (pass_is_on(settings, PASS_UNUSED_COLUMNS)) TRY(drop_unused_columns(rewriter, slot, needed));
    } while (*slot != before);
    return STATUS_OK;
}

static Status walk(Demand *demand, Plan **slot) {
    Rewriter *rewriter = demand->rewriter;
    TRY(rewriter_descend(rewriter));
    TRY(apply_rewrites(rewriter, slot, &demand->usage.read));
    Plan *node = *slot;
    if (node->kind == PLAN_SHARED) return LIST_APPEND(rewriter->arena, node->shared->notes.readers, node);
    if (node->inputs.count > 0) TRY(plan_visit_expressions(node, add_reads, demand));
    for (uint32_t i = 0; i < node->inputs.count; i++) {
        if (node->kind == PLAN_UNION)
            TRY(columns_add_list(rewriter->arena, &demand->usage.read, &node->branches.items[i]));
        TRY(walk(demand, &node->inputs.items[i]));
    }
    return STATUS_OK;
}

Status drop_unused_work(Rewriter *rewriter, Plan **root, ColumnSet *needed) {
    Demand demand = {.rewriter = rewriter, .usage.read = *needed};
    TRY(walk(&demand, root));
    *needed = demand.usage.read;
    return STATUS_OK;
}
