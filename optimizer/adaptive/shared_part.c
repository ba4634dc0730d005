/* optimizer/adaptive/shared_part.c: legal when running the plan again gives the same rows. It pays when one of the
 * reader's hints sinks below all the plan's grouping, and there keeps a small share of a column's values. */
#include "optimizer/adaptive/shared_part.h"

#include "optimizer/adaptive/draft.h"
#include "optimizer/adaptive/flow.h"
#include "optimizer/adaptive/run/fields.h"
#include "optimizer/rewrite/tools/lineage.h"
#include "storage/statistics.h"

enum { LEAST_SAVING_FACTOR = 8 }; /* even if all readers compute a part of this size */

static bool reads_only_tables(Rewriter *draft, const Plan *plan) {
    for (uint32_t i = 0; i < plan->inputs.count; i++)
        if (!rewriter_can_descend(draft) || !reads_only_tables(draft, plan->inputs.items[i])) return false;
    return plan->inputs.count > 0 || plan->kind == PLAN_SCAN || plan->kind == PLAN_VALUES;
}

static ColumnId find_own_column(const Plan *reader, const Expression *read) {
    return reader->shared->columns.items[columns_find(reader->columns, read->column)];
}

static Status is_worth_computing(Run *run, const Plan *reader, const Expression *hint, bool *out) {
    Plan *plan = reader->shared->plan;
    ColumnId column = find_own_column(reader, hint->arguments[0]);
    const Column *stored = column_find_stored(plan, column);
    double wanted_count = (double)hint->set->count * MAX(reader->shared->notes.readers.count, 1U);
    *out = stored != NULL && wanted_count * LEAST_SAVING_FACTOR <= column_estimate_distinct(run->worker, stored);
    if (!*out) return STATUS_OK;
    Rewriter *draft;
    TRY(draft_open(run, run->worker, &draft));
    *out = column_divides_work(draft, plan, column) && reads_only_tables(draft, plan) && !plan_is_volatile(draft, plan);
    return draft->is_too_deep ? STATUS_ERROR : STATUS_OK;
}

static Expression *read_own_column(Run *run, const Plan *reader, const Expression *read) {
    return expression_column(run->arena, find_own_column(reader, read), read->type);
}

Status shared_compute_part(Run *run, const Plan *reader, const Demand *demand, Materialized *out, bool *is_computed) {
    *is_computed = false;
    if (reader->shared->step != NULL || reader->shared->is_materialized || run->recursion != NULL ||
        !run_uses(run, PASS_SHARED_FILTERS))
        return STATUS_OK;
    for (uint32_t i = 0; i < demand->hints.count && !*is_computed; i++)
        TRY(is_worth_computing(run, reader, demand->hints.items[i], is_computed));
    if (!*is_computed) return STATUS_OK;
    Demand part = {.row_limit = NO_LIMIT, .ignores_repeats = demand->ignores_repeats};
    Expression *own;
    for (uint32_t i = 0; i < demand->outputs.count; i++) {
        TRY(ALLOCATED(own = read_own_column(run, reader, demand->outputs.items[i])));
        TRY(LIST_APPEND(run->arena, part.outputs, own));
    }
    for (uint32_t i = 0; i < demand->hints.count; i++) {
        const Expression *hint = demand->hints.items[i];
        TRY(ALLOCATED(own =
                          expression_in_set(run->arena, read_own_column(run, reader, hint->arguments[0]), hint->set)));
        TRY(LIST_APPEND(run->arena, part.hints, own));
    }
    return flow_collect(run, reader->shared->plan, &part, false, out);
}
