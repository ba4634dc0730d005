#include "storage/table.h"

#include "storage/series_index.h"

enum { PARALLEL_APPEND_ROWS = 4096 };

Status table_create(Worker *worker, const char *name, Table **out) {
    TRY(ALLOCATED(*out = memory_allocate_zeroed(worker->budget, sizeof(Table), worker->error)));
    if (((*out)->name = memory_copy_string(worker->budget, name, worker->error)) != NULL) return STATUS_OK;
    memory_free(worker->budget, *out);
    *out = NULL;
    return STATUS_ERROR;
}

Status table_add_column(Worker *worker, Table *table, const char *name, Type type) {
    if (table->column_count >= MAX_TABLE_COLUMNS)
        return FAIL(worker->error, SQLSTATE_LIMIT, "a table can have at most %d columns", MAX_TABLE_COLUMNS);
    size_t needed_bytes = (table->column_count + 1) * sizeof(Column *);
    if (memory_block_bytes(table->columns) < needed_bytes)
        TRY(memory_resize(worker->budget, &table->columns, needed_bytes * 2, worker->error));
    Column *column;
    TRY(column_create(worker, name, type, &column));
    if (column_append_nulls(worker, column, table->slot_count) != STATUS_OK) {
        column_free(worker->budget, column);
        return STATUS_ERROR;
    }
    column->table = table;
    table->columns[table->column_count++] = column;
    return STATUS_OK;
}

void table_free(MemoryBudget *budget, Table *table) {
    if (table == NULL) return;
    assert(table->links == NULL && table->references == NULL);
    table_end_upkeep(table);
    while (table->keys != NULL) {
        KeyIndex *key = table->keys;
        table->keys = key->next;
        key_index_free(budget, key);
    }
    for (uint32_t i = 0; i < table->column_count; i++) column_free(budget, table->columns[i]);
    memory_free(budget, table->columns);
    memory_free(budget, table->dead);
    memory_free(budget, table->gaps.stack);
    memory_free(budget, table->gaps.bits);
    memory_free(budget, table->name);
    memory_free(budget, table);
}

void table_end_upkeep(Table *table) {
    Upkeep *upkeep = &table->upkeep;
    if (upkeep->place == NULL) return;
    *upkeep->place = upkeep->next;
    if (upkeep->next != NULL) upkeep->next->upkeep.place = upkeep->place;
    *upkeep = (Upkeep){0};
}

const KeyIndex *table_find_series_key(const Table *table) {
    const KeyIndex *key = table->keys;
    while (key != NULL && !series_index_suits(key)) key = key->next;
    return key;
}

bool table_has_key_on(const Table *table, const Column *column) {
    for (const KeyIndex *key = table->keys; key != NULL; key = key->next)
        if (column_is_among(column, key->columns, key->column_count)) return true;
    return false;
}

static Status reserve_slots(Worker *worker, Table *table, size_t added_count, bool needs_dead) {
    if (added_count > MAX_TABLE_ROWS - table->slot_count)
        return FAIL(worker->error, SQLSTATE_LIMIT, "table \"%s\" can have at most %u rows", table->name,
                    MAX_TABLE_ROWS);
    size_t needed_bytes = bitmap_words(table->slot_count + added_count) * 8;
    if ((table->dead == NULL && !needs_dead) || needed_bytes <= memory_block_bytes(table->dead)) return STATUS_OK;
    return memory_resize_stored_zeroed(worker->budget, &table->dead, needed_bytes + needed_bytes / 16 * 8,
                                       worker->error);
}

static Status restore_columns(Table *table) {
    for (uint32_t i = 0; i < table->column_count; i++) column_truncate(table->columns[i], table->slot_count);
    return STATUS_ERROR;
}

typedef struct {
    Table *table;
    const Rows *parts;
    size_t part_count;
} Append;

/* Each column is two tasks, of which one is empty, so that text columns, which take longest, start first. */
static Status append_to_column(void *argument, Worker *worker, size_t task) {
    const Append *append = argument;
    size_t index = task % append->table->column_count;
    Column *column = append->table->columns[index];
    if ((type_form(column->type) == FORM_TEXT) != (task == index)) return STATUS_OK;
    for (const Rows *part = append->parts; part < append->parts + append->part_count; part++)
        if (part->row_count > 0) TRY(column_append(worker, column, &part->columns[index], part->row_count));
    return STATUS_OK;
}

Status table_append(Worker *worker, Table *table, const Rows *parts, size_t part_count) {
    size_t row_count = 0, task_count = (size_t)table->column_count * 2;
    for (size_t i = 0; i < part_count; i++) row_count += parts[i].row_count;
    TRY(reserve_slots(worker, table, row_count, false));
    Append append = {.table = table, .parts = parts, .part_count = part_count};
    if (row_count >= PARALLEL_APPEND_ROWS) {
        if (worker_run_tasks(worker, task_count, append_to_column, &append) != STATUS_OK) return restore_columns(table);
    } else {
        for (size_t i = 0; i < task_count; i++)
            if (append_to_column(&append, worker, i) != STATUS_OK) return restore_columns(table);
    }
    table->slot_count += (Rid)row_count;
    table->row_count += (Rid)row_count;
    return STATUS_OK;
}

void table_take_rows(Table *table, Table *source) {
    assert(table->slot_count == 0 && table->column_count == source->column_count && !table_has_dead(source));
    for (uint32_t i = 0; i < table->column_count; i++) column_swap(table->columns[i], source->columns[i]);
    table->slot_count = table->row_count = source->row_count;
    source->slot_count = source->row_count = 0;
}

Status table_append_dead(Worker *worker, Table *table, size_t slot_count) {
    TRY(reserve_slots(worker, table, slot_count, true));
    for (uint32_t i = 0; i < table->column_count; i++)
        if (column_append_nulls(worker, table->columns[i], slot_count) != STATUS_OK) return restore_columns(table);
    for (size_t i = 0; i < slot_count; i++) bitmap_set(table->dead, table->slot_count++);
    return STATUS_OK;
}

void table_truncate(Table *table, Rid slot_count) {
    if (slot_count < table->slot_count) {
        size_t dead_count = table->dead == NULL ? 0 : bitmap_clear_range(table->dead, slot_count, table->slot_count);
        table->row_count -= table->slot_count - slot_count - (Rid)dead_count;
        table->slot_count = slot_count;
    }
    (void)restore_columns(table);
}

static Status make_transient_table(Worker *worker, uint32_t column_count, size_t row_count, Table **out) {
    if (row_count > MAX_TABLE_ROWS)
        return FAIL(worker->error, SQLSTATE_LIMIT, "an intermediate result can have at most %u rows", MAX_TABLE_ROWS);
    Table *table;
    Column *columns;
    TRY(ARENA_NEW(worker->arena, table));
    TRY(ARENA_BUFFER(worker->arena, table->columns, column_count));
    TRY(ARENA_ARRAY(worker->arena, columns, column_count));
    table->column_count = column_count;
    table->slot_count = table->row_count = (Rid)row_count;
    for (uint32_t i = 0; i < column_count; i++) {
        table->columns[i] = &columns[i];
        columns[i].row_count = (Rid)row_count;
        columns[i].bounds = (Zone){.minimum = INT64_MIN, .maximum = INT64_MAX};
    }
    *out = table;
    return STATUS_OK;
}

static Status wrap_vector(Worker *worker, const Vector *vector, Column *column) {
    static const Layout layouts[] = {[FORM_INTEGER] = LAYOUT_INTEGER,
                                     [FORM_DOUBLE] = LAYOUT_DOUBLE,
                                     [FORM_WIDE] = LAYOUT_WIDE,
                                     [FORM_TEXT] = LAYOUT_TEXTS};
    Form form = type_form(column->type);
    column->layout = layouts[form];
    column->width_bytes = (uint8_t)form_bytes(form);
    column->data = vector->data;
    if (column->row_count == 0 || vector->nulls == NULL || !memchr(vector->nulls, 1, column->row_count))
        return STATUS_OK;
    column->bounds.has_null = true;
    TRY(ARENA_ARRAY(worker->arena, column->nulls, bitmap_words(column->row_count)));
    for (size_t i = 0; i < column->row_count; i++) column->nulls[i / 64] |= (uint64_t)vector->nulls[i] << (i % 64);
    return STATUS_OK;
}

Status table_wrap_rows(Worker *worker, const Rows *rows, const Type *types, Table **out) {
    TRY(make_transient_table(worker, rows->column_count, rows->row_count, out));
    for (uint32_t i = 0; i < rows->column_count; i++) {
        (*out)->columns[i]->type = types[i];
        TRY(wrap_vector(worker, &rows->columns[i], (*out)->columns[i]));
    }
    return STATUS_OK;
}

Status table_make_series(Worker *worker, Type type, int64_t start, int64_t step, size_t row_count, Table **out) {
    TRY(make_transient_table(worker, 1, row_count, out));
    Column *column = (*out)->columns[0];
    column->type = type;
    column->layout = LAYOUT_SERIES;
    column->series_start = start;
    column->series_step = step;
    int64_t last = column_get(column, row_count == 0 ? 0 : (Rid)row_count - 1).integer;
    column->bounds = (Zone){.minimum = MIN(start, last), .maximum = MAX(start, last)};
    return STATUS_OK;
}
