#include "commands/changes/violation.h"

#include "base/convert/convert.h"
#include "commands/changes/rows.h"

enum { SHOWN_VALUE_BYTES = 64 };

static Status append_value(Worker *worker, StringBuilder *string, Type type, const Value *value) {
    Arena *arena = worker->arena;
    Text text = text_from_string("NULL");
    if (!value->is_null) TRY(convert_to_text(worker, arena, type, value, &text));
    if (text.length <= SHOWN_VALUE_BYTES) return string_append(arena, string, text.bytes, text.length);
    int length = SHOWN_VALUE_BYTES;
    while (((uint8_t)text.bytes[length] & 0xC0) == 0x80) length--; /* not inside a character */
    return string_append_format(arena, string, "%.*s...", length, text.bytes);
}

/* As in `(a, b)=(1, 2)`. */
static Status describe_values(Worker *worker, Column *const *columns, const Rows *values, size_t row,
                              const char **out) {
    Arena *arena = worker->arena;
    StringBuilder string = {0};
    for (uint32_t i = 0; i < values->column_count; i++)
        TRY(string_append_format(arena, &string, "%s%s", i == 0 ? "(" : ", ", columns[i]->name));
    for (uint32_t i = 0; i < values->column_count; i++) {
        Value value = vector_get(&values->columns[i], row);
        TRY(string_append_format(arena, &string, "%s", i == 0 ? ")=(" : ", "));
        TRY(append_value(worker, &string, columns[i]->type, &value));
    }
    TRY(string_append(arena, &string, ")", 1));
    *out = string.bytes;
    return STATUS_OK;
}

/* The row's values in `columns`, under the names of `named`. */
static Status describe_key(Worker *worker, Column *const *named, Column *const *columns, uint32_t column_count, Rid row,
                           const char **out) {
    Rows values;
    TRY(rows_read(worker, columns, column_count, (RidSpan){.first = row, .count = 1}, &values));
    return describe_values(worker, named, &values, 0, out);
}

Status violation_not_null(Worker *worker, const Table *table, const Column *column) {
    return FAIL(worker->error, SQLSTATE_NOT_NULL,
                "null value in column \"%s\" of table \"%s\" violates not-null constraint", column->name, table->name);
}

Status violation_check(Worker *worker, const Definition *check, const Rows *values, size_t row) {
    const char *described = "";
    if (values->column_count > 0) TRY(describe_values(worker, check->columns, values, row, &described));
    return FAIL(worker->error, SQLSTATE_CHECK, "new row for table \"%s\" violates check constraint \"%s\"%s%s",
                check->table->name, check->name, values->column_count > 0 ? ": " : "", described);
}

Status violation_unique(Worker *worker, const Definition *key, Rid row) {
    const char *described;
    TRY(describe_key(worker, key->columns, key->columns, key->column_count, row, &described));
    return FAIL(worker->error, SQLSTATE_UNIQUE,
                "duplicate key value violates unique constraint \"%s\": key %s already exists", key->name, described);
}

Status violation_missing_parent(Worker *worker, const Definition *foreign_key, Rid child) {
    const char *described;
    TRY(describe_key(worker, foreign_key->columns, foreign_key->columns, foreign_key->column_count, child, &described));
    return FAIL(worker->error, SQLSTATE_FOREIGN_KEY,
                "insert or update on table \"%s\" violates foreign key constraint \"%s\": "
                "key %s is not present in table \"%s\"",
                foreign_key->table->name, foreign_key->name, described, link_parent(foreign_key->link)->name);
}

Status violation_partly_null(Worker *worker, const Definition *foreign_key, Rid child) {
    const char *described;
    TRY(describe_key(worker, foreign_key->columns, foreign_key->columns, foreign_key->column_count, child, &described));
    return FAIL(worker->error, SQLSTATE_FOREIGN_KEY,
                "insert or update on table \"%s\" violates foreign key constraint \"%s\": "
                "MATCH FULL does not allow key %s, which is partly NULL",
                foreign_key->table->name, foreign_key->name, described);
}

Status violation_still_referenced(Worker *worker, const Definition *foreign_key, Rid child) {
    const Link *link = foreign_key->link;
    const char *described;
    TRY(describe_key(worker, link->key->columns, link->columns, link->key->column_count, child, &described));
    return FAIL(worker->error, SQLSTATE_FOREIGN_KEY,
                "update or delete on table \"%s\" violates foreign key constraint \"%s\": "
                "key %s is still referenced from table \"%s\"",
                link_parent(link)->name, foreign_key->name, described, link->child->name);
}
