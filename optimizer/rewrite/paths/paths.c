#include "optimizer/rewrite/paths/paths.h"

#include "optimizer/rewrite/passes/passes.h"

typedef struct {
    Rewriter *rewriter;
    ColumnSet settled;    /* the first column of each search that has had its turn */
    Narrowness threshold; /* that a search must reach to have it now */
    bool has_settled, has_waiting;
} Round;

static bool binds_end(PathEnds ends, uint32_t end) {
    return ends >= ENDS_PAIRED || ends == (end ? ENDS_LAST : ENDS_FIRST);
}

/* The input has passed every condition on a bound end alone, so the filter just above need not test those again. */
static Status drop_applied_filters(Rewriter *rewriter, const Plan *node, uint32_t junction, Plan **slot) {
    const PathSearch *search = node->expand.call->details;
    Plan *filter = *slot;
    ColumnSet columns = {0};
    ExpressionList kept = {0};
    if (filter->kind != PLAN_FILTER) return STATUS_OK;
    for (uint32_t i = 0; i < node->columns.count; i++)
        if (search->columns[i].kind == PATH_COLUMN_JUNCTION && search->columns[i].junction == junction)
            TRY(columns_add(rewriter->arena, &columns, node->columns.items[i]));
    for (uint32_t i = 0; i < filter->conditions.count; i++) {
        Expression *condition = filter->conditions.items[i];
        if (!expression_is_movable(rewriter, condition) || !expression_reads_any(rewriter, condition, &columns) ||
            !expression_reads_only(rewriter, condition, &columns))
            TRY(append_expression(rewriter, &kept, condition));
    }
    filter->conditions = kept;
    if (kept.count == 0) *slot = plan_input(filter);
    return STATUS_OK;
}

/* The description may be shared with copies of the node, so it is replaced rather than changed. */
static Status set_ends(Rewriter *rewriter, Plan *node, PathEnds ends, ExpressionList ids) {
    ExpansionCall call = *node->expand.call;
    PathSearch *search;
    TRY(ALLOCATED(call.details = search = arena_copy(rewriter->arena, call.details, sizeof *search)));
    search->ends = ends;
    search->uses_kernels = pass_is_on(rewriter->settings, PASS_PATH_KERNELS);
    if (ends >= ENDS_PAIRED || search->is_closed) call.fanout = search->path_count;
    TRY(append_expressions(rewriter, &ids, &node->expand.arguments));
    node->expand.arguments = ids;
    return plan_finish_expansion(rewriter->arena, rewriter->query, node, call);
}

static Status settle_search(Round *round, const Ancestry *at) {
    Rewriter *rewriter = round->rewriter;
    Plan *node = *at->slot;
    PathEnds ends = ENDS_FREE;
    ExpressionList ids = {0};
    if (pass_is_on(rewriter->settings, PASS_PATH_ENDS)) {
        Restrictions restrictions;
        TRY(restrictions_gather(rewriter, at, &round->settled, &restrictions));
        if (restrictions_narrowness(&restrictions) < round->threshold) {
            round->has_waiting = true;
            return STATUS_OK;
        }
        TRY(restrictions_feed(&restrictions, &ends, &ids));
    }
    round->has_settled = true;
    TRY(set_ends(rewriter, node, ends, ids));
    for (uint32_t end = 0; end < END_COUNT && at->parent != NULL; end++)
        if (binds_end(ends, end) && *at->parent->slot != node)
            TRY(drop_applied_filters(rewriter, node, end_junction(node->expand.call->details, end), at->parent->slot));
    return columns_add(rewriter->arena, &round->settled, node->columns.items[0]);
}

static Status visit_node(Round *round, const Ancestry *at) {
    Plan *node = *at->slot;
    TRY(rewriter_descend(round->rewriter));
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(visit_node(round, &(Ancestry){&node->inputs.items[i], at}));
    bool is_due = plan_is_path_search(node) && !columns_contain(&round->settled, node->columns.items[0]);
    return is_due ? settle_search(round, at) : STATUS_OK;
}

static Status sink_filters(Rewriter *rewriter, Plan **root) {
    return pass_is_on(rewriter->settings, PASS_FILTER_PUSHDOWN) ? push_filters_down(rewriter, root) : STATUS_OK;
}

Status bind_path_ends(Rewriter *rewriter, Plan **root) {
    Round round = {.rewriter = rewriter, .threshold = NARROW_FEW};
    TRY(sink_filters(rewriter, root));
    do {
        round.has_settled = round.has_waiting = false;
        TRY(visit_node(&round, &(Ancestry){.slot = root}));
        round.threshold = round.has_settled ? NARROW_FEW : round.threshold - 1;
    } while (round.has_waiting);
    return sink_filters(rewriter, root);
}
