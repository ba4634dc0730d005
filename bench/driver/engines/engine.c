#include "bench/driver/engines/engine.h"

#include "bench/driver/support/sql_text.h"

#include <stdlib.h>
#include <string.h>

Engine engine_open(const char *path) {
    Engine engine;
    graindb_open_error error;
    if (path != NULL && graindb_open_file(path, GRAINDB_OPEN_READ_ONLY, &engine.database, &error) != GRAINDB_OK)
        fail("%s", error.message);
    if ((path == NULL && graindb_open(&engine.database) != GRAINDB_OK) ||
        graindb_connect(engine.database, &engine.connection) != GRAINDB_OK)
        fail("out of memory");
    return engine;
}

void engine_close(Engine *engine) {
    graindb_disconnect(engine->connection);
    graindb_close(engine->database);
}

static _Noreturn void fail_in(const Engine *engine, const char *place) {
    const char *hint = graindb_error_hint(engine->connection);
    fail("%s: %s%s%s", place, graindb_error_message(engine->connection), *hint != '\0' ? "\n" : "", hint);
}

void engine_run(Engine *engine, const char *sql) {
    if (graindb_run(engine->connection, sql) != GRAINDB_OK) fail_in(engine, sql);
}

static size_t line_at(const char *text, const char *position) {
    size_t line = 1;
    for (; text < position; text++) line += *text == '\n';
    return line;
}

double engine_run_script(Engine *engine, const char *name, const char *script) {
    double start = clock_milliseconds();
    const char *end = script + strlen(script);
    for (const char *at = script; *(at = sql_skip_blanks(at)) != '\0';) {
        size_t length = graindb_statement_length(at, (size_t)(end - at));
        if (length == 0) length = (size_t)(end - at);
        const char *statement = format("%.*s", (int)length, at);
        show_progress("%.*s", (int)strcspn(statement, "\r\n"), statement);
        if (graindb_run(engine->connection, statement) != GRAINDB_OK)
            fail_in(engine, format("%s:%zu", name, line_at(script, at)));
        at += length;
    }
    return (clock_milliseconds() - start) / 1e3;
}

static graindb_type *column_types(const graindb_result *result) {
    graindb_type *types = allocate(graindb_column_count(result), sizeof *types);
    for (size_t i = 0; i < graindb_column_count(result); i++) types[i] = graindb_column_type(result, i);
    return types;
}

static void append_row(Table *table, graindb_result *result, size_t row) {
    for (size_t column = 0; column < table->column_count; column++) {
        graindb_text value = graindb_value_text(result, column, row);
        APPEND(table->cells, value.bytes == NULL ? NULL : format("%.*s", (int)value.length, value.bytes));
    }
    table->row_count++;
}

Table engine_select(Engine *engine, const char *name, const char *sql) {
    graindb_statement *statement;
    graindb_result *result;
    if (graindb_prepare(engine->connection, sql, strlen(sql), &statement) != GRAINDB_OK ||
        graindb_execute(statement, &result) != GRAINDB_OK)
        fail_in(engine, name);
    Table table = {.column_count = graindb_column_count(result), .types = column_types(result)};
    table.names = allocate(table.column_count, sizeof *table.names);
    for (size_t i = 0; i < table.column_count; i++) table.names[i] = format("%s", graindb_column_name(result, i));
    for (size_t row_count = 1; row_count > 0;) {
        if (graindb_fetch(result, &row_count) != GRAINDB_OK) fail_in(engine, name);
        for (size_t row = 0; row < row_count; row++) append_row(&table, result, row);
    }
    graindb_close_result(result);
    graindb_close_statement(statement);
    return table;
}

static graindb_status fetch_all(graindb_result *result, Answer *answer) {
    if (answer != NULL) *answer = (Answer){.column_count = graindb_column_count(result), .types = column_types(result)};
    for (size_t row_count = 1; row_count > 0;) {
        if (graindb_fetch(result, &row_count) != GRAINDB_OK) return GRAINDB_ERROR;
        for (size_t row = 0; answer != NULL && row < row_count; row++) {
            for (size_t column = 0; column < answer->column_count; column++)
                answer_add_value(answer, graindb_value_text(result, column, row));
            answer_end_row(answer);
        }
    }
    return GRAINDB_OK;
}

static Execution describe_failure(const Engine *engine) {
    const char *sqlstate = graindb_error_sqlstate(engine->connection);
    if (strcmp(sqlstate, "57014") == 0) return (Execution){.outcome = OUTCOME_TIMEOUT};
    if (strcmp(sqlstate, "53200") == 0) return (Execution){.outcome = OUTCOME_OUT_OF_MEMORY};
    return (Execution){.outcome = OUTCOME_ERROR, .message = format("%s", graindb_error_message(engine->connection))};
}

Execution engine_execute(Engine *engine, const char *sql, Answer *answer) {
    graindb_statement *statement = NULL;
    graindb_result *result = NULL;
    Execution execution = {.outcome = OUTCOME_OK};
    double start = clock_milliseconds();
    if (graindb_prepare(engine->connection, sql, strlen(sql), &statement) != GRAINDB_OK ||
        graindb_execute(statement, &result) != GRAINDB_OK || fetch_all(result, answer) != GRAINDB_OK)
        execution = describe_failure(engine);
    graindb_close_result(result);
    graindb_close_statement(statement);
    execution.milliseconds = clock_milliseconds() - start;
    return execution;
}

static const char *find_join_order(const char *notes) {
    static const char label[] = "join order ";
    const char *order = notes == NULL ? NULL : strstr(notes, "join order (");
    if (order == NULL) return NULL;
    order += strlen(label);
    return format("%.*s", (int)strcspn(order, ";"), order);
}

Profile engine_read_profile(Engine *engine) {
    Table steps =
        engine_select(engine, "the profile", "SELECT name, notes, rows_scanned FROM graindb_profile() ORDER BY id");
    Profile profile = {0};
    for (size_t i = 0; i < steps.row_count; i++) {
        for (const char *letter = table_cell(&steps, i, 0); *letter != '\0'; letter++)
            profile.shape = mix_bits(profile.shape ^ (uint8_t)*letter);
        const char *order = find_join_order(table_cell(&steps, i, 1));
        if (order != NULL && (profile.join_order == NULL || strlen(order) > strlen(profile.join_order)))
            profile.join_order = order;
        profile.rows_scanned += strtoull(table_cell(&steps, i, 2), NULL, 10);
    }
    return profile;
}
