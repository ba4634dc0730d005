#include "database/script.h"

#include "database/statement.h"
#include "parser/lexer.h"
#include "parser/parser.h"

typedef struct {
    Connection *connection;
    Arena arena;
    StringBuilder warnings;
} ScriptRun;

static Status run_statement(ScriptRun *run, Text sql) {
    const StringBuilder *warnings = &run->connection->host.warnings;
    Statement *statement;
    TRY(statement_prepare(run->connection, sql, &statement));
    Status status = statement_execute(statement, NULL);
    statement_close(statement);
    if (status != STATUS_OK || warnings->length_bytes == 0) return status;
    return string_append_format(&run->arena, &run->warnings, "%s%s", run->warnings.length_bytes > 0 ? "\n" : "",
                                warnings->bytes);
}

/* The length up to the end of a line such as `\connect`, if the text starts with one; else 0. */
static size_t measure_psql_command(Text script) {
    size_t start = lexer_next(&(Lexer){.sql = script}).start;
    if (script.bytes[start] != '\\') return 0;
    const char *end = memchr(script.bytes + start, '\n', script.length - start);
    return end == NULL ? script.length : (size_t)(end - script.bytes);
}

/* Runs the script's first statement, and gives its length even if that fails. */
static Status run_first_statement(ScriptRun *run, Text script, size_t *length) {
    Connection *connection = run->connection;
    Worker worker = {.context = connection->context, .error = &connection->error};
    connection_start_clock(connection, 0);
    *length = connection->host.dump.dialect == DUMP_POSTGRESQL ? measure_psql_command(script) : 0;
    if (*length > 0) return STATUS_OK;
    TRY(parser_measure_statement(&worker, script, length));
    CopyRows given = copy_rows_find(script, *length);
    *length = *length == 0 ? script.length : given.end_offset;
    if (given.rows.bytes != NULL && !given.is_ended && connection->host.dump.dialect != DUMP_NONE)
        return FAIL(&connection->error, SQLSTATE_BAD_FILE_FORMAT, "the dump ends inside the rows of a COPY");
    return run_statement(run, (Text){script.bytes, *length});
}

static Status run_statements(ScriptRun *run, Text script) {
    for (size_t start = 0, length;; start += length) {
        Text rest = {script.bytes + start, script.length - start};
        if (parser_is_blank(rest)) return STATUS_OK;
        if (run_first_statement(run, rest, &length) == STATUS_OK) continue;
        int32_t *position = &run->connection->error.position_bytes;
        if (*position != NO_POSITION)
            *position = start + length <= INT32_MAX ? *position + (int32_t)start : NO_POSITION;
        return STATUS_ERROR;
    }
}

static Status run_dump(ScriptRun *run, DumpDialect dialect, Text script) {
    host_start_dump(&run->connection->host, dialect);
    Status status = run_statements(run, script);
    if (status == STATUS_OK) status = run_statement(run, text_from_string("RESET dump_dialect"));
    host_start_dump(&run->connection->host, DUMP_NONE);
    return status;
}

Status script_run(Connection *connection, Text script) {
    Host *host = &connection->host;
    ScriptRun run = {.connection = connection, .arena = arena_make(&connection->database->budget, &connection->error)};
    DumpDialect dialect = host->dump.dialect == DUMP_NONE ? dump_detect(script) : DUMP_NONE;
    Status status = dialect == DUMP_NONE ? run_statements(&run, script) : run_dump(&run, dialect, script);
    if (status == STATUS_OK && run.warnings.length_bytes > 0) {
        host->warnings.length_bytes = 0;
        status = string_append(&host->warning_arena, &host->warnings, run.warnings.bytes, run.warnings.length_bytes);
    }
    arena_free(&run.arena);
    return status;
}
