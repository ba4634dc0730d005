/* commands/changes/update.c: the UPDATE and DELETE statements. A query finds all the rows, with their new values,
 * before any of them changes. */
#include "base/values/stretch.h"
#include "commands/changes/intent.h"
#include "commands/changes/returning.h"
#include "commands/changes/rows.h"
#include "commands/changes/runners.h"
#include "optimizer/rewrite/rewrite.h"

typedef struct {
    Query *query;
    Table *table;
    Column **columns; /* that are assigned */
    Rules rules;
    Returning returning;
} UpdatePlan;

static Status prepare_update(Execution *execution, void **out) {
    const AstChange *syntax = &execution->syntax->change;
    Worker *worker = execution->worker;
    UpdatePlan *plan;
    BindTarget target;
    uint32_t *positions;
    TRY(ARENA_NEW(worker->arena, plan));
    TRY(execution_find_table(execution, syntax->table, &plan->table));
    TRY(rules_make_target(worker, execution->catalog, plan->table, &target));
    TRY(binder_bind_change(execution_binder(execution), syntax, target, &positions, &plan->query));
    if (syntax->assignments.count > 0) {
        TRY(columns_at(worker, plan->table, positions, syntax->assignments.count, &plan->columns));
        TRY(rules_bind(worker, execution->catalog, plan->table, &plan->rules));
    }
    TRY(returning_bind(execution, plan->table, &plan->returning));
    *out = plan;
    return rewrite_query(worker, execution->settings, plan->query);
}

/* A row that a join matches several times changes once, by one of its matches. */
static Status drop_repeated_rids(Worker *worker, Rows *rows) {
    SeenKeys seen;
    SlotList firsts = {0};
    TRY(seen_keys_create(worker, (Rows){.columns = rows->columns, .column_count = 1, .row_count = rows->row_count},
                         &seen));
    for (uint32_t row = 0; row < rows->row_count; row++) {
        if (row % BATCH_ROWS == 0) TRY(worker_check_interrupt(worker));
        if (seen_keys_contain(&seen, row)) continue;
        seen_keys_add(&seen, row);
        TRY(LIST_APPEND(worker->arena, firsts, row));
    }
    return firsts.count == rows->row_count ? STATUS_OK : rows_gather(worker, rows, firsts.items, firsts.count, rows);
}

static Status drop_taken_rows(Worker *worker, const Table *table, IntentList earlier, Rows *rows) {
    uint64_t *taken;
    SlotList kept = {0};
    TRY(intents_find_taken(worker, earlier, table, &taken));
    if (taken == NULL) return STATUS_OK;
    for (uint32_t row = 0; row < rows->row_count; row++) {
        TRY(stretch_check(worker, row));
        if (!bitmap_test(taken, (Rid)rows->columns[0].integers[row])) TRY(LIST_APPEND(worker->arena, kept, row));
    }
    return rows_gather(worker, rows, kept.items, kept.count, rows);
}

static Status find_rows(Execution *execution, const UpdatePlan *plan, IntentList earlier, Update *out) {
    Worker *worker = execution->worker;
    Rows rows;
    Rid *rids;
    TRY(execution_collect_query(execution, plan->query, &rows));
    if (rows.row_count > MAX_TABLE_ROWS) return FAIL(worker->error, SQLSTATE_LIMIT, "too many rows match");
    if (execution->syntax->change.from.count > 0 && rows.row_count > 1) TRY(drop_repeated_rids(worker, &rows));
    if (earlier.count > 0) TRY(drop_taken_rows(worker, plan->table, earlier, &rows));
    TRY(ARENA_BUFFER(worker->arena, rids, rows.row_count));
    for (size_t row = 0; row < rows.row_count; row++) {
        TRY(stretch_check(worker, row));
        rids[row] = (Rid)rows.columns[0].integers[row];
    }
    *out = (Update){
        .table = plan->table,
        .rows = {.rids = rids, .count = (uint32_t)rows.row_count},
        .columns = plan->columns,
        .values = {.columns = rows.columns + 1, .column_count = rows.column_count - 1, .row_count = rows.row_count}};
    execution->changed_rows = rows.row_count;
    return STATUS_OK;
}

Status update_intend(Execution *execution, const void *update_plan, IntentList earlier, Intent *out) {
    const UpdatePlan *plan = update_plan;
    Update found;
    TRY(find_rows(execution, plan, earlier, &found));
    TRY(rules_complete_update(execution->worker, &plan->rules, &found));
    *out = (Intent){.table = plan->table, .rules = &plan->rules};
    if (execution->syntax->kind == AST_DELETE)
        out->deleted = found.rows;
    else
        out->update = found;
    return returning_answer_updated(execution, &plan->returning, &found);
}

static Status run_update(Execution *execution, const void *plan) {
    Change change = change_begin(execution->worker, execution->catalog, execution->undo);
    Intent intent;
    TRY(update_intend(execution, plan, (IntentList){0}, &intent));
    TRY(intent_carry_out(&change, &intent));
    return change_finish(&change);
}

const Runner update_runner = {.prepare = prepare_update, .run = run_update, .writes = true};
const Runner delete_runner = {.prepare = prepare_update, .run = run_update, .writes = true};
