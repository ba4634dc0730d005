/* api/statement.c: the public functions that prepare, bind and run statements. */
#include "database/statement.h"
#include "api/status.h"
#include "database/script.h"
#include "parser/parser.h"

graindb_status graindb_run(graindb_connection *connection, const char *sql) {
    connection_start_call(connection);
    return public_status(script_run(connection, text_from_string(sql)));
}

size_t graindb_statement_length(const char *sql, size_t length) {
    Text script = {.bytes = sql, .length = length};
    return length == 0 ? 0 : copy_rows_find(script, parser_statement_length(script)).end_offset;
}

const char *graindb_dump_dialect(const char *sql, size_t length) {
    DumpDialect dialect = length == 0 ? DUMP_NONE : dump_detect((Text){.bytes = sql, .length = length});
    return dialect == DUMP_NONE ? NULL : dump_dialect_names[dialect];
}

graindb_status graindb_prepare(graindb_connection *connection, const char *sql, size_t length,
                               graindb_statement **statement) {
    connection_start_call(connection);
    connection_start_clock(connection, 0);
    return public_status(statement_prepare(connection, (Text){.bytes = sql, .length = length}, statement));
}

void graindb_close_statement(graindb_statement *statement) { statement_close(statement); }

size_t graindb_parameter_count(const graindb_statement *statement) { return statement->syntax->parameter_count; }

const char *graindb_parameter_name(const graindb_statement *statement, size_t parameter) {
    const AstParameterNames *names = &statement->syntax->parameter_names;
    return parameter >= 1 && parameter <= names->count ? names->items[parameter - 1] : NULL;
}

bool graindb_is_query(const graindb_statement *statement) {
    return statement->syntax->kind == AST_QUERY && !statement->runner->writes;
}

graindb_status graindb_bind_null(graindb_statement *statement, size_t parameter) {
    return public_status(statement_bind(statement, parameter, type_of(TYPE_NULL), (Value){.wide = 0, .is_null = true}));
}

graindb_status graindb_bind_boolean(graindb_statement *statement, size_t parameter, bool value) {
    return public_status(statement_bind(statement, parameter, type_of(TYPE_BOOLEAN), (Value){.integer = value}));
}

graindb_status graindb_bind_int64(graindb_statement *statement, size_t parameter, int64_t value) {
    return public_status(statement_bind(statement, parameter, type_of(TYPE_BIGINT), (Value){.integer = value}));
}

graindb_status graindb_bind_double(graindb_statement *statement, size_t parameter, double value) {
    return public_status(statement_bind(statement, parameter, type_of(TYPE_DOUBLE), (Value){.real = value}));
}

graindb_status graindb_bind_text(graindb_statement *statement, size_t parameter, const char *bytes, size_t length) {
    Text text = length == 0 ? EMPTY_TEXT : (Text){.bytes = bytes, .length = length};
    return public_status(statement_bind(statement, parameter, type_of(TYPE_VARCHAR), (Value){.text = text}));
}

graindb_status graindb_bind_constant(graindb_statement *statement, size_t parameter, const char *sql, size_t length) {
    connection_start_call(statement->connection);
    return public_status(statement_bind_constant(statement, parameter, length == 0 ? EMPTY_TEXT : (Text){sql, length}));
}

graindb_status graindb_execute(graindb_statement *statement, graindb_result **result) {
    connection_start_call(statement->connection);
    return public_status(statement_execute(statement, result));
}
