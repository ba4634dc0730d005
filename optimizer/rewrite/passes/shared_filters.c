/* optimizer/rewrite/passes/shared_filters.c: keeps a SharedPlan from computing rows that none of its readers wants.
 *
 * If every reader has filters, the plan gets their OR. An OR over several columns can seldom sink far, so it also gets
 * one for each column that all readers test:
 *
 *   (year = 1 AND kind = 'a'), (year = 2 AND kind = 'b')     year IN (1, 2), kind IN ('a', 'b'), and the whole OR
 *
 * If no two readers want the same row, sharing saves nothing, and each may get a copy of the plan instead.
 *
 * Neither is legal for a recursion, whose unwanted rows lead to wanted ones; nor is a copy of a volatile plan. A filter
 * takes part if it is movable and cannot fail, as it meets the other readers' rows, and has no subquery, which might
 * read this very plan. The readers keep their filters. */
#include "optimizer/rewrite/passes/passes.h"
#include "optimizer/rewrite/tools/copy.h"
#include "optimizer/rewrite/tools/lineage.h"

enum { MAX_FILTERING_READERS = 32, MAX_COPIES = 8, MAX_COMPARED_CONSTANTS = 32 };

static Status translate_filters(Rewriter *rewriter, const Plan *node, const Plan *filter, ExpressionList *out) {
    Substitution substitution = {.columns = node->columns};
    TRY(append_reads(rewriter, &substitution.values, &node->shared->columns));
    for (uint32_t i = 0; i < filter->conditions.count; i++) {
        Expression *condition = filter->conditions.items[i];
        if (expression_is_volatile(condition) || expression_can_fail(condition) ||
            expression_contains(condition, EXPRESSION_SUBQUERY))
            continue;
        TRY(substitute_in_expression(rewriter, &substitution, &condition));
        TRY(append_expression(rewriter, out, condition));
    }
    return STATUS_OK;
}

Status shared_reader_describe(Rewriter *rewriter, Plan *node, const Plan *parent, SharedReader *out) {
    *out = (SharedReader){.node = node};
    bool is_filtered = parent != NULL && parent->kind == PLAN_FILTER;
    return is_filtered ? translate_filters(rewriter, node, parent, &out->filters) : STATUS_OK;
}

/* Appends the OR of what each reader asks of these columns, if each asks something. */
static Status unite_filters(Rewriter *rewriter, const SharedReaders *readers, const ColumnSet *columns,
                            ExpressionList *out) {
    ExpressionList arms = {0};
    for (uint32_t r = 0; r < readers->count; r++) {
        const ExpressionList *filters = &readers->items[r].filters;
        ExpressionList parts = {0};
        for (uint32_t i = 0; i < filters->count; i++)
            if (expression_reads_only(rewriter, filters->items[i], columns))
                TRY(append_expression(rewriter, &parts, filters->items[i]));
        if (parts.count == 0) return STATUS_OK;
        Expression *arm;
        TRY(ALLOCATED(arm = expression_connect(rewriter->arena, EXPRESSION_AND, parts.items, parts.count)));
        if (!expressions_contain(&arms, arm)) TRY(append_expression(rewriter, &arms, arm));
    }
    Expression *united;
    TRY(ALLOCATED(united = expression_connect(rewriter->arena, EXPRESSION_OR, arms.items, arms.count)));
    return expressions_contain(out, united) ? STATUS_OK : append_expression(rewriter, out, united);
}

Status filter_shared_plan(Rewriter *rewriter, SharedPlan *shared, const SharedReaders *readers) {
    if (shared->step != NULL || readers->count == 0 || readers->count > MAX_FILTERING_READERS) return STATUS_OK;
    ExpressionList conditions = {0};
    for (uint32_t i = 0; i < shared->columns.count; i++) {
        uint64_t storage;
        ColumnSet column = columns_of_one(shared->columns.items[i], &storage);
        TRY(unite_filters(rewriter, readers, &column, &conditions));
    }
    ColumnSet all = {0};
    TRY(columns_add_list(rewriter->arena, &all, &shared->columns));
    TRY(unite_filters(rewriter, readers, &all, &conditions));
    return wrap_in_filter(rewriter, &shared->plan, conditions);
}

/* Whether `listing` names the column's values, by = or IN, and one of the filters excludes each of them. */
static Status excludes_listed_values(Rewriter *rewriter, const Expression *listing, ColumnId column,
                                     const ExpressionList *filters, bool *out) {
    *out = expression_is_comparison(listing, COMPARE_EQUAL) ||
           (listing->kind == EXPRESSION_IN && listing->arguments[0]->kind == EXPRESSION_COLUMN &&
            listing->argument_count <= MAX_COMPARED_CONSTANTS);
    for (uint32_t v = 0; v < listing->argument_count && *out; v++) {
        Expression *value = listing->arguments[v];
        *out = value->kind == EXPRESSION_COLUMN;
        for (uint32_t i = 0; i < filters->count && value->kind == EXPRESSION_CONSTANT && !*out; i++)
            TRY(condition_excludes(rewriter, filters->items[i], column, value, out));
    }
    return STATUS_OK;
}

static Status wants_other_work(Rewriter *rewriter, const SharedReader *reader, const SharedReader *other, bool *out) {
    *out = false;
    for (uint32_t i = 0; i < reader->filters.count && !*out; i++) {
        const Expression *filter = reader->filters.items[i];
        ColumnId column = condition_tested_column(filter);
        if (column != COLUMN_NONE && column_divides_work(rewriter, reader->node->shared->plan, column))
            TRY(excludes_listed_values(rewriter, filter, column, &other->filters, out));
    }
    return STATUS_OK;
}

Status shared_readers_are_disjoint(Rewriter *rewriter, SharedPlan *shared, const SharedReaders *readers, bool *out) {
    *out = shared->step == NULL && readers->count > 1 && readers->count <= MAX_COPIES;
    for (uint32_t i = 1; i < readers->count && *out; i++) {
        for (uint32_t j = 0; j < i && *out; j++) {
            TRY(wants_other_work(rewriter, &readers->items[i], &readers->items[j], out));
            if (!*out) TRY(wants_other_work(rewriter, &readers->items[j], &readers->items[i], out));
        }
    }
    *out = *out && !plan_is_volatile(rewriter, shared->plan);
    return STATUS_OK;
}

Status shared_reader_take_copy(Rewriter *rewriter, const SharedReader *reader) {
    Plan *node = reader->node, *copy = node->shared->plan;
    ColumnList columns = node->shared->columns;
    const char *name = node->shared->name;
    TRY(wrap_in_filter(rewriter, &copy, reader->filters));
    TRY(copy_plan(rewriter, &copy, &columns));
    *node = (Plan){.kind = PLAN_PROJECT, .columns = node->columns, .alias = node->alias != NULL ? node->alias : name};
    TRY(LIST_APPEND(rewriter->arena, node->inputs, copy));
    return append_reads(rewriter, &node->projections, &columns);
}
