#include "commands/files/append_arrow.h"

#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "commands/changes/append.h"
#include "commands/definitions/table.h"
#include "parser/parser.h"

static Status make_name(const char *text, AstName *out, Error *error) {
    *out = (AstName){.text = text, .position_bytes = NO_POSITION};
    if (text != NULL && *text != '\0' && strlen(text) <= MAX_NAME_BYTES && utf8_is_valid(text_from_string(text)))
        return STATUS_OK;
    return FAIL(error, SQLSTATE_INVALID_DEFINITION, "a new table and its columns need names of 1 to %d bytes of UTF-8",
                MAX_NAME_BYTES);
}

static Status obtain_table(Execution *execution, const char *table_name, const ArrowReader *reader, Table **out) {
    AstName name;
    TRY(make_name(table_name, &name, execution->worker->error));
    AstQualifiedName bare_name = ast_bare_name(table_name);
    if (lookup_relation(execution->catalog, bare_name) != NULL) return execution_find_table(execution, bare_name, out);
    if (reader->column_count == 0)
        return FAIL(execution->worker->error, SQLSTATE_INVALID_DEFINITION, "a table needs at least one column");
    TRY(table_define(execution, &main_schema, name, out));
    for (uint32_t i = 0; i < reader->column_count; i++) {
        Type type = reader->types[i].id == TYPE_NULL ? type_of(TYPE_VARCHAR) : reader->types[i];
        TRY(type_table_settle(catalog_types(execution->catalog), execution->worker->arena, type, &type));
        TRY(make_name(reader->names[i], &name, execution->worker->error));
        TRY(table_define_plain_column(execution, *out, name, type));
    }
    return STATUS_OK;
}

Status append_arrow(Execution *execution, const char *table_name, ArrowReader *reader) {
    Table *table;
    Appender appender;
    TRY(arrow_reader_open(execution->worker, reader));
    TRY(obtain_table(execution, table_name, reader, &table));
    TRY(appender_begin(execution, table, reader->names, reader->types, reader->column_count, &appender));
    for (;;) {
        bool has_batch;
        TRY(arrow_reader_next(execution->worker, reader, &has_batch));
        if (!has_batch) return insertion_finish(appender.insertion, NULL);
        TRY(appender_add(&appender, arrow_read_column, reader, (size_t)reader->batch.length));
    }
}
