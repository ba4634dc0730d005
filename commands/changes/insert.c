/* commands/changes/insert.c: the INSERT statement. */
#include "commands/changes/conflict.h"
#include "commands/changes/returning.h"
#include "commands/changes/runners.h"
#include "exec/evaluate.h"
#include "optimizer/rewrite/rewrite.h"

/* A query's rows are inserted in waves, large enough to fill the columns in parallel. */
enum { WAVE_PARTS = 128, WAVE_BYTES = 16 << 20 };

typedef enum {
    SOURCE_VALUES,    /* evaluated cell by cell, without a cursor */
    SOURCE_STREAMED,  /* a query that runs while the table grows */
    SOURCE_COLLECTED, /* a query that runs to its end first */
} SourceKind;

typedef struct {
    Query *query;
    SourceKind source;
    Rules rules;
    Conflict *conflict;
    Returning returning;
} InsertPlan;

/* A query of a child table may read the parent's key index, so that counts too, and so does any view. */
static bool may_read_table(const Execution *execution, const Table *table) {
    for (uint32_t i = 0; i < execution->binder.relations.count; i++) {
        const Table *read = execution->binder.relations.items[i]->table;
        if (read == NULL || read == table) return true;
        for (const Link *link = read->links; link != NULL; link = link->next_of_child)
            if (link_parent(link) == table) return true;
    }
    return false;
}

static bool is_plain_values(const Query *query) {
    const Plan *root = query->root;
    return root->kind == PLAN_VALUES && !query->needs_unnesting && root->columns.count == query->outputs.count &&
           memcmp(root->columns.items, query->outputs.items, query->outputs.count * sizeof(ColumnId)) == 0;
}

static Status prepare_insert(Execution *execution, void **out) {
    const AstChange *syntax = &execution->syntax->change;
    Worker *worker = execution->worker;
    InsertPlan *plan;
    Table *table;
    BindTarget target;
    TRY(ARENA_NEW(worker->arena, plan));
    TRY(execution_find_table(execution, syntax->table, &table));
    TRY(rules_make_target(worker, execution->catalog, table, &target));
    TRY(binder_bind_insert(execution_binder(execution), syntax, target, &plan->query));
    bool needs_all_rows = syntax->conflict != NULL || syntax->returning.count > 0 || may_read_table(execution, table);
    TRY(rules_bind(worker, execution->catalog, table, &plan->rules));
    if (syntax->conflict != NULL) TRY(conflict_bind(execution, target, &plan->conflict));
    TRY(returning_bind(execution, table, &plan->returning));
    *out = plan;
    if (is_plain_values(plan->query)) {
        plan->source = SOURCE_VALUES;
        return STATUS_OK;
    }
    plan->source = needs_all_rows ? SOURCE_COLLECTED : SOURCE_STREAMED;
    return rewrite_query(worker, execution->settings, plan->query);
}

static Status evaluate_values(Execution *execution, const InsertPlan *plan, Rows *out) {
    Worker *worker = execution->worker;
    const Table *table = plan->rules.table;
    Expression *const *cell = plan->query->root->values.cells.items;
    *out = (Rows){.column_count = table->column_count, .row_count = plan->query->root->values.row_count};
    TRY(ARENA_BUFFER(worker->arena, out->columns, out->column_count));
    for (uint32_t i = 0; i < out->column_count; i++)
        TRY(vector_allocate(worker->arena, type_form(table->columns[i]->type), out->row_count, true, &out->columns[i]));
    for (size_t row = 0; row < out->row_count; row++) {
        if (row % BATCH_ROWS == BATCH_ROWS - 1) TRY(worker_check_interrupt(worker));
        for (uint32_t i = 0; i < out->column_count; i++) {
            ArenaMark mark = arena_mark(worker->arena);
            Value value;
            TRY(evaluate_constant(worker, *cell++, execution->parameters, &value));
            if (out->columns[i].form != FORM_TEXT) arena_rewind(worker->arena, mark);
            vector_set(&out->columns[i], row, &value);
        }
    }
    return STATUS_OK;
}

static Status insert_rows(Execution *execution, const InsertPlan *plan, Change *change, const Rows *proposed) {
    Rows inserted = *proposed, affected = *proposed;
    Arrivals arrivals;
    TRY(rules_check_rows(execution->worker, &plan->rules, proposed));
    if (plan->conflict != NULL)
        TRY(conflict_resolve(execution, plan->conflict, change, &plan->rules, proposed, &inserted, &affected));
    TRY(edit_begin_insert(&change->edit, plan->rules.table, &arrivals));
    TRY(edit_add_rows(&change->edit, &arrivals, &inserted, 1));
    TRY(change_finish_insert(change, &arrivals, &execution->changed_rows));
    execution->changed_rows = affected.row_count;
    return returning_answer(execution, &plan->returning, &affected);
}

/* Adds the size of the copy to *total_bytes. */
static Status copy_batch(Arena *arena, const Rows *batch, Rows *out, size_t *total_bytes) {
    *out = *batch;
    TRY(ARENA_BUFFER(arena, out->columns, batch->column_count));
    for (uint32_t i = 0; i < batch->column_count; i++) {
        const Vector *source = &batch->columns[i];
        TRY(vector_allocate(arena, source->form, batch->row_count, source->nulls != NULL, &out->columns[i]));
        vector_copy(source, batch->row_count, &out->columns[i]);
        TRY(vector_own_texts(arena, &out->columns[i], batch->row_count));
        *total_bytes += batch->row_count * form_bytes(source->form);
        if (source->form != FORM_TEXT) continue;
        for (size_t row = 0; row < batch->row_count; row++) *total_bytes += source->texts[row].length;
    }
    return STATUS_OK;
}

static Status add_waves(const InsertPlan *plan, Cursor *cursor, Arena *arena, Edit *edit, Arrivals *arrivals) {
    for (bool is_done = false; !is_done; arena_reset(arena)) {
        Rows wave[WAVE_PARTS];
        size_t part_count = 0, wave_bytes = 0;
        while (part_count < WAVE_PARTS && wave_bytes < WAVE_BYTES) {
            Rows batch;
            TRY(cursor_fetch(cursor, &batch));
            is_done = batch.row_count == 0;
            if (is_done) break;
            TRY(copy_batch(arena, &batch, &wave[part_count], &wave_bytes));
            TRY(rules_check_rows(edit->worker, &plan->rules, &wave[part_count++]));
        }
        TRY(edit_add_rows(edit, arrivals, wave, part_count));
    }
    return STATUS_OK;
}

static Status stream_rows(Execution *execution, const InsertPlan *plan, Change *change) {
    Cursor *cursor;
    Arrivals arrivals;
    TRY(execution_open_query(execution, plan->query, &cursor));
    TRY(edit_begin_insert(&change->edit, plan->rules.table, &arrivals));
    Arena arena = arena_make(execution->worker->budget, execution->worker->error);
    Status status = add_waves(plan, cursor, &arena, &change->edit, &arrivals);
    arena_free(&arena);
    TRY(status);
    return change_finish_insert(change, &arrivals, &execution->changed_rows);
}

static Status run_insert(Execution *execution, const void *insert_plan) {
    const InsertPlan *plan = insert_plan;
    Change change = change_begin(execution->worker, execution->catalog, execution->undo);
    if (plan->source == SOURCE_STREAMED) {
        TRY(stream_rows(execution, plan, &change));
    } else {
        Rows rows;
        TRY(plan->source == SOURCE_VALUES ? evaluate_values(execution, plan, &rows)
                                          : execution_collect_query(execution, plan->query, &rows));
        TRY(insert_rows(execution, plan, &change, &rows));
    }
    return change_finish(&change);
}

const Runner insert_runner = {.prepare = prepare_insert, .run = run_insert, .writes = true};
