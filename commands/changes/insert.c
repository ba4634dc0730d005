/* commands/changes/insert.c: the INSERT statement. */
#include "commands/changes/conflict.h"
#include "commands/changes/returning.h"
#include "commands/changes/runners.h"
#include "commands/changes/waves.h"
#include "exec/evaluate.h"
#include "optimizer/rewrite/rewrite.h"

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

/* A query of a child table may read the parent's key and its index. */
static bool reaches_table(const Table *read, const Table *table) {
    for (const Link *link = read->links; link != NULL; link = link->next_of_child)
        if (link_parent(link) == table) return true;
    return read == table;
}

typedef LIST(const Definition *) RelationList;

static Status list_once(Arena *arena, RelationList *relations, const Definition *relation) {
    for (uint32_t i = 0; i < relations->count; i++)
        if (relations->items[i] == relation) return STATUS_OK;
    return LIST_APPEND(arena, *relations, relation);
}

/* Whether the query that was just bound may read the table, by itself or through views. */
static Status may_read_table(const Execution *execution, const Table *table, bool *out) {
    Arena *arena = execution->worker->arena;
    RelationList read = {0};
    for (uint32_t i = 0; i < execution->binder.relations.count; i++)
        TRY(list_once(arena, &read, execution->binder.relations.items[i]));
    *out = false;
    for (uint32_t i = 0; i < read.count && !*out; i++) {
        const Definition *relation = read.items[i];
        *out = relation->table != NULL && reaches_table(relation->table, table);
        for (uint32_t j = 0; j < relation->view.dependency_count; j++)
            TRY(list_once(arena, &read, relation->view.dependencies[j]));
    }
    return STATUS_OK;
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
    bool needs_all_rows = syntax->conflict != NULL || syntax->returning.count > 0;
    if (!needs_all_rows) TRY(may_read_table(execution, table, &needs_all_rows));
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

Status insert_intend(Execution *execution, const void *insert_plan, IntentList earlier, Intent *out) {
    const InsertPlan *plan = insert_plan;
    Rows proposed;
    TRY(plan->source == SOURCE_VALUES ? evaluate_values(execution, plan, &proposed)
                                      : execution_collect_query(execution, plan->query, &proposed));
    const Rows *admitted = &proposed;
    TRY(rules_admit_rows(execution->worker, &plan->rules, &admitted, 1));
    proposed = *admitted;
    *out = (Intent){.table = plan->rules.table, .rules = &plan->rules, .inserted = proposed};
    Rows affected = proposed;
    if (plan->conflict != NULL) TRY(conflict_resolve(execution, plan->conflict, &proposed, earlier, out, &affected));
    execution->changed_rows = affected.row_count;
    return returning_answer(execution, &plan->returning, &affected);
}

typedef struct {
    const Rules *rules;
    Edit *edit;
    Arrivals arrivals;
} Stream;

static Status add_wave(void *argument, const Rows *parts, size_t part_count) {
    Stream *stream = argument;
    TRY(rules_admit_rows(stream->edit->worker, stream->rules, &parts, part_count));
    return edit_add_rows(stream->edit, &stream->arrivals, parts, part_count);
}

static Status stream_rows(Execution *execution, const InsertPlan *plan, Change *change) {
    Cursor *cursor;
    Stream stream = {.rules = &plan->rules, .edit = &change->edit};
    TRY(execution_open_query(execution, plan->query, &cursor));
    TRY(edit_begin_insert(&change->edit, plan->rules.table, &stream.arrivals));
    TRY(waves_drain_cursor(execution->worker, cursor, add_wave, &stream));
    return change_finish_insert(change, &stream.arrivals, &execution->changed_rows);
}

static Status run_insert(Execution *execution, const void *insert_plan) {
    const InsertPlan *plan = insert_plan;
    Change change = change_begin(execution->worker, execution->catalog, execution->undo);
    if (plan->source == SOURCE_STREAMED) {
        TRY(stream_rows(execution, plan, &change));
    } else {
        Intent intent;
        TRY(insert_intend(execution, plan, (IntentList){0}, &intent));
        TRY(intent_carry_out(&change, &intent));
    }
    return change_finish(&change);
}

const Runner insert_runner = {.prepare = prepare_insert, .run = run_insert, .writes = true};
