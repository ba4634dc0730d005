/* tests/unit/sample_table.h: columns and tables for unit tests, built one value at a time. */
#pragma once

#include "storage/key_index.h"
#include "tests/unit/fixture.h"

#define NULL_VALUE ((Value){.text = EMPTY_TEXT, .is_null = true})

static inline Value integer_value(int64_t integer) { return (Value){.integer = integer}; }
static inline Value text_value(const char *string) { return (Value){.text = text_from_string(string)}; }

static inline Status append_value(Worker *worker, Column *column, Value value) {
    uint8_t is_null = value.is_null;
    Vector values = {.data = &value, .nulls = &is_null, .form = type_form(column->type)};
    return column_append(worker, column, &values, 1);
}

static inline Table *make_table(Fixture *fixture, const TypeId *types, uint32_t column_count) {
    Table *table;
    ASSERT_OK(fixture, table_create(fixture->worker, "sample", &table));
    for (uint32_t i = 0; i < column_count; i++)
        ASSERT_OK(fixture, table_add_column(fixture->worker, table, "column", type_of(types[i])));
    return table;
}

/* `values` has one for each column. Key indices and links are left as they are. */
static inline Rid append_row(Fixture *fixture, Table *table, Value *values) {
    Vector vectors[MAX_KEY_COLUMNS];
    uint8_t nulls[MAX_KEY_COLUMNS];
    for (uint32_t i = 0; i < table->column_count; i++) {
        nulls[i] = values[i].is_null;
        vectors[i] = (Vector){.data = &values[i], .nulls = &nulls[i], .form = type_form(table->columns[i]->type)};
    }
    Rows row = {.columns = vectors, .column_count = table->column_count, .row_count = 1};
    ASSERT_OK(fixture, table_append(fixture->worker, table, &row, 1));
    return table->slot_count - 1;
}

/* Indexes the table's rows by its first columns. The table owns the index. */
static inline KeyIndex *add_key(Fixture *fixture, Table *table, uint32_t column_count) {
    RidSpan rows = {.count = table->slot_count};
    Rid holder;
    ASSERT_OK(fixture, key_index_create(fixture->worker, table, table->columns, column_count, &table->keys));
    ASSERT_OK(fixture, key_index_reserve(fixture->worker, table->keys, rows));
    cr_assert_eq(key_index_insert(fixture->worker, table->keys, rows, &holder), rows.count);
    return table->keys;
}

static inline Rid find_integer(const KeyIndex *index, int64_t key) {
    Rid found;
    key_index_find(index, &(Vector){.integers = &key, .form = FORM_INTEGER}, 1, &found);
    return found;
}
