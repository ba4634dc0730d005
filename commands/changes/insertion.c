#include "commands/changes/insertion.h"

#include "commands/changes/change.h"
#include "exec/evaluate.h"

struct Insertion {
    Change change;
    Rules rules;
    Arrivals arrivals;
    const uint32_t *columns;
    uint32_t column_count;
    Expression **defaults; /* for each column of the table; NULL for those that are given */
};

static Status bind_defaults(Insertion *insertion, Worker *worker, const Catalog *catalog, const Table *table) {
    bool *is_given;
    TRY(ARENA_ARRAY(worker->arena, is_given, table->column_count));
    TRY(ARENA_ARRAY(worker->arena, insertion->defaults, table->column_count));
    for (uint32_t i = 0; i < insertion->column_count; i++) is_given[insertion->columns[i]] = true;
    for (uint32_t i = 0; i < table->column_count; i++)
        if (!is_given[i]) TRY(rules_bind_default(worker, catalog, table, table->columns[i], &insertion->defaults[i]));
    return STATUS_OK;
}

Status insertion_begin(Worker *worker, const Catalog *catalog, UndoLog *undo, Table *table, const uint32_t *columns,
                       uint32_t column_count, Insertion **out) {
    Insertion *insertion;
    TRY(ARENA_BUFFER(worker->arena, insertion, 1));
    *insertion =
        (Insertion){.change = change_begin(worker, catalog, undo), .columns = columns, .column_count = column_count};
    TRY(rules_bind(worker, catalog, table, &insertion->rules));
    if (columns != NULL) TRY(bind_defaults(insertion, worker, catalog, table));
    TRY(edit_begin_insert(&insertion->change.edit, table, &insertion->arrivals));
    *out = insertion;
    return STATUS_OK;
}

/* Puts the given vectors in the table's order, and defaults between them. */
static Status complete_part(const Insertion *insertion, Worker *worker, const Rows *part, Rows *out) {
    const Rows blank = {.row_count = part->row_count};
    *out = (Rows){.column_count = insertion->rules.table->column_count, .row_count = part->row_count};
    TRY(ARENA_ARRAY(worker->arena, out->columns, out->column_count));
    for (uint32_t i = 0; i < insertion->column_count; i++) out->columns[insertion->columns[i]] = part->columns[i];
    for (uint32_t i = 0; i < out->column_count; i++)
        if (insertion->defaults[i] != NULL)
            TRY(evaluate_over_rows(worker, insertion->defaults[i], NULL, &blank, &out->columns[i]));
    return STATUS_OK;
}

Status insertion_add(Insertion *insertion, const Rows *parts, size_t part_count) {
    Worker *worker = insertion->change.edit.worker;
    ArenaMark mark = arena_mark(worker->arena);
    if (insertion->columns != NULL) {
        Rows *completed;
        TRY(ARENA_BUFFER(worker->arena, completed, part_count));
        for (size_t i = 0; i < part_count; i++) TRY(complete_part(insertion, worker, &parts[i], &completed[i]));
        parts = completed;
    }
    TRY(rules_admit_rows(worker, &insertion->rules, &parts, part_count));
    TRY(edit_add_rows(&insertion->change.edit, &insertion->arrivals, parts, part_count));
    arena_rewind(worker->arena, mark);
    return STATUS_OK;
}

Status insertion_finish(Insertion *insertion, uint64_t *row_count) {
    uint64_t inserted_count;
    TRY(change_finish_insert(&insertion->change, &insertion->arrivals, &inserted_count));
    if (row_count != NULL) *row_count = inserted_count;
    return change_finish(&insertion->change);
}
