/* optimizer/split/ranges.c: divides the work on a database that every process has whole.
 *
 * One table of a region is read in ranges of RIDs, and the others whole. Nothing has to move then but the region's
 * results, so it is done only where those are few or are wanted anyway: below an aggregate that can be split, and for
 * the query's own rows. */
#include "graph/path_search.h"
#include "optimizer/split/splitter.h"

#include "exec/functions/stripes.h"
#include "optimizer/adaptive/cursor.h"
#include "optimizer/rewrite/tools/region.h"
#include <math.h>

/* Scans such that each row of a plan comes from one row of one of them. */
typedef struct {
    PlanList scans;
    double row_count;
} Choice;

/* Where the joins start. */

enum { FEWEST_STARTS_PER_PART = 64 }; /* or the parts would be too unequal */

/* A pipeline starts at the leaf that its first inputs lead to. */
static Status list_starts(Splitter *splitter, const ProfileNode *node) {
    TRY(rewriter_descend(splitter->rewriter));
    if (node->scan != NULL && node->estimated_rows >= FEWEST_STARTS_PER_PART * (double)splitter->division->part_count)
        return LIST_APPEND(splitter->arena, splitter->starts, (Plan *)node->scan);
    uint32_t count = strcmp(node->name, "UnionAll") == 0 ? node->inputs.count : MIN(node->inputs.count, 1U);
    for (uint32_t i = 0; i < count; i++) TRY(list_starts(splitter, node->inputs.items[i]));
    return STATUS_OK;
}

/* Joining a union's branches one by one reads whole columns even in a dry run, and gives each branch its own start. */
static bool has_union(Splitter *splitter, const Plan *node) {
    bool is_found = node->kind == PLAN_UNION || !rewriter_can_descend(splitter->rewriter);
    for (uint32_t i = 0; i < node->inputs.count && !is_found; i++)
        is_found = has_union(splitter, node->inputs.items[i]);
    return is_found;
}

/* Plans the joins as one process would, without running them. */
static Status find_starts(Splitter *splitter, const Value *parameters) {
    const Rewriter *rewriter = splitter->rewriter;
    RunRequest request = {
        .query = rewriter->query, .settings = rewriter->settings, .parameters = parameters, .mode = RUN_DRY};
    Cursor *cursor;
    TRY(cursor_open(rewriter->worker, &request, &cursor));
    return list_starts(splitter, cursor_profile(cursor));
}

static uint32_t hint_for(const Choice *choice) { return HINT_NONE + 1 + choice->scans.items[0]->columns.items[0]; }

/* The first choice whose scans all start pipelines becomes the hint, which the other processes are given. */
static bool is_hinted(Splitter *splitter, const Choice *choice) {
    bool are_starts = choice->scans.count > 0 && splitter->hint == HINT_UNKNOWN;
    for (uint32_t i = 0; are_starts && i < choice->scans.count; i++)
        are_starts = plans_contain(splitter->starts, choice->scans.items[i]);
    if (are_starts) splitter->hint = hint_for(choice);
    return choice->scans.count > 0 && splitter->hint == hint_for(choice);
}

/* Choosing. */

static bool works_row_by_row(const Plan *node) {
    switch (node->kind) {
    case PLAN_FILTER:
    case PLAN_PROJECT:
    case PLAN_UNION: return true;
    case PLAN_JOIN: return node->join.kind != JOIN_FULL;
    case PLAN_EXPAND: return node->expand.call->function != &path_search_function;
    default: return false;
    }
}

static Status find_scans(Splitter *splitter, Plan *node, Choice *out);

/* How many of the plan's columns the region joins on. */
static Status count_joined_columns(Splitter *splitter, const Region *region, const Plan *plan, uint32_t *out) {
    ColumnList joined = {0};
    for (uint32_t i = 0; i < 2 * region->conditions.count; i++) {
        const Expression *condition = *region->conditions.items[i / 2];
        if (!condition_equates_columns(condition)) continue;
        ColumnId column = condition->arguments[i % 2]->column;
        if (plan_outputs_column(plan, column) && columns_find(joined, column) == COLUMN_NONE)
            TRY(LIST_APPEND(splitter->arena, joined, column));
    }
    *out = joined.count;
    return STATUS_OK;
}

/* The ranges should be where the joins start. On a table that they only lead to, ranges would save none of the work
 * before, and its matches would have to be listed rather than counted. Without a hint, a large table that links others
 * is the best guess. */
static Status find_scans_of_region(Splitter *splitter, Plan *node, Choice *out) {
    Region region;
    double best_score = 0;
    TRY(region_collect(splitter->rewriter, &node, &region));
    for (const Leaf *leaf = region.leaves.items; leaf->slot != NULL; leaf++) {
        Choice choice;
        uint32_t joined_count;
        TRY(find_scans(splitter, *leaf->slot, &choice));
        TRY(count_joined_columns(splitter, &region, *leaf->slot, &joined_count));
        double score = is_hinted(splitter, &choice) ? INFINITY : choice.row_count * MAX(joined_count, 1U);
        if (score > best_score) *out = choice;
        best_score = MAX(best_score, score);
    }
    return STATUS_OK;
}

static Status find_scans(Splitter *splitter, Plan *node, Choice *out) {
    TRY(rewriter_descend(splitter->rewriter));
    *out = (Choice){0};
    if (node->kind == PLAN_SCAN) {
        out->row_count = node->table->row_count;
        return LIST_APPEND(splitter->arena, out->scans, node);
    }
    if (plan_is_in_region(node)) return find_scans_of_region(splitter, node, out);
    if (node->kind != PLAN_UNION)
        return works_row_by_row(node) ? find_scans(splitter, plan_input(node), out) : STATUS_OK;
    for (uint32_t i = 0; i < node->inputs.count; i++) {
        Choice branch;
        TRY(find_scans(splitter, node->inputs.items[i], &branch));
        out->row_count += branch.row_count;
        for (uint32_t j = 0; j < branch.scans.count; j++)
            TRY(LIST_APPEND(splitter->arena, out->scans, branch.scans.items[j]));
    }
    return STATUS_OK;
}

/* The rows of the largest table below an operator that needs all of its input, such as an aggregate. */
static double weigh_blocked_work(Splitter *splitter, const Plan *node, bool is_blocked) {
    double row_count = node->kind == PLAN_SCAN && is_blocked ? node->table->row_count : 0;
    for (uint32_t i = 0; i < node->inputs.count && rewriter_can_descend(splitter->rewriter); i++) {
        double below = weigh_blocked_work(splitter, node->inputs.items[i], is_blocked || !works_row_by_row(node));
        row_count = MAX(row_count, below);
    }
    return row_count;
}

/* `may_spread` says that the rows of this node are cheap to bring together, or have to be. */
static Status choose(Splitter *splitter, Plan *node, bool may_spread) {
    Choice choice = {0};
    TRY(rewriter_descend(splitter->rewriter));
    if (may_spread) TRY(find_scans(splitter, node, &choice));
    if (choice.row_count > 0 && choice.row_count >= weigh_blocked_work(splitter, node, false)) {
        for (uint32_t i = 0; i < choice.scans.count; i++)
            TRY(LIST_APPEND(splitter->arena, splitter->divided_scans, choice.scans.items[i]));
        return STATUS_OK;
    }
    if (node->kind == PLAN_AGGREGATE)
        may_spread = aggregate_splits_across_parts(node);
    else
        may_spread &= node->kind == PLAN_PROJECT || node->kind == PLAN_SORT || node->kind == PLAN_LIMIT;
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(choose(splitter, node->inputs.items[i], may_spread));
    return STATUS_OK;
}

Status ranges_choose_scans(Splitter *splitter, const Value *parameters) {
    const Division *division = splitter->division;
    if (division->sharded.count == 0 && division->part_count > 1) {
        Plan *root = splitter->rewriter->query->root;
        if (splitter->hint == HINT_UNKNOWN && !has_union(splitter, root)) TRY(find_starts(splitter, parameters));
        TRY(choose(splitter, root, true));
    }
    splitter->hint = MAX(splitter->hint, (uint32_t)HINT_NONE);
    return STATUS_OK;
}

Status ranges_restrict_scan(Splitter *splitter, Plan **slot) {
    Rewriter *rewriter = splitter->rewriter;
    const Plan *scan = *slot;
    ExpressionList conditions = {0};
    Expression *rid = make_read(rewriter, scan->columns.items[scan->table->column_count]);
    TRY(append_expression(rewriter, &conditions,
                          stripes_make_condition(splitter->arena, rid, scan->table->slot_count,
                                                 splitter->division->part_count, splitter->division->part)));
    return wrap_in_filter(rewriter, slot, conditions);
}
