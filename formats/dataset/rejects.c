#include "formats/dataset/rejects.h"

enum { REJECT_COLUMNS = 5, LINE_COLUMN = 1 };

Status file_rejects_create(Worker *worker, Table **out) {
    static const char *const names[REJECT_COLUMNS] = {"file", "line", "column_name", "reason", "row_text"};
    TRY(table_create(worker, "rejected_rows", out));
    for (size_t i = 0; i < REJECT_COLUMNS; i++)
        TRY(table_add_column(worker, *out, names[i], type_of(i == LINE_COLUMN ? TYPE_BIGINT : TYPE_VARCHAR)));
    return STATUS_OK;
}

Status file_rejects_record(Worker *worker, Table *table, const char *path, uint64_t first_line, FileRejects rejects) {
    Vector columns[REJECT_COLUMNS];
    Rows rows = {.columns = columns, .column_count = REJECT_COLUMNS, .row_count = rejects.count};
    ArenaMark mark = arena_mark(worker->arena);
    for (size_t i = 0; i < REJECT_COLUMNS; i++)
        TRY(vector_allocate(worker->arena, i == LINE_COLUMN ? FORM_INTEGER : FORM_TEXT, rows.row_count, true,
                            &columns[i]));
    for (size_t row = 0; row < rows.row_count; row++) {
        const FileReject *reject = &rejects.items[row];
        Value values[REJECT_COLUMNS] = {
            {.text = text_from_string(path)},
            {.integer = (int64_t)(first_line + reject->lines_before)},
            {.text = text_from_string(reject->column ? reject->column : ""), .is_null = reject->column == NULL},
            {.text = text_from_string(reject->reason)},
            {.text = reject->row}};
        for (size_t i = 0; i < REJECT_COLUMNS; i++) vector_set(&columns[i], row, &values[i]);
    }
    TRY(table_append(worker, table, &rows, 1));
    arena_rewind(worker->arena, mark);
    return STATUS_OK;
}

Status file_reject_report(const FileReject *reject, const char *path, uint64_t first_line, const Error *cause,
                          Error *error) {
    bool has_column = reject->column != NULL;
    error_set(error, cause->sqlstate, NO_POSITION, "%s, line %llu%s%s%s: %s", path,
              (unsigned long long)first_line + reject->lines_before, has_column ? ", column \"" : "",
              has_column ? reject->column : "", has_column ? "\"" : "", reject->reason);
    return HINT(error, "%s", cause->hint);
}
