/* tests/runner/replay.c: runs records and compares what happens with what they expect. */
#include "api/graindb.h"
#include "tests/persist/reopen.h"
#include "tests/runner/runner.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SHOWN_ROWS = 40 };

typedef struct {
    const TestFile *file;
    const Configuration *configuration;
    graindb_connection *connection;
    const Record *record;
} Replay;

__attribute__((format(printf, 2, 3))) static void report(const Replay *replay, const char *format, ...) {
    printf("%s:%zu: [%s] ", replay->file->path, replay->record->line, replay->configuration->name);
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    printf("\n%.2000s\n", replay->record->sql);
}

static char *describe_error(const graindb_connection *connection) {
    const char *hint = graindb_error_hint(connection);
    return format_string("%s (%s)%s%s", graindb_error_message(connection), graindb_error_sqlstate(connection),
                         hint[0] == '\0' ? "" : " ", hint);
}

static bool report_error(const Replay *replay) {
    char *error = describe_error(replay->connection);
    report(replay, "failed: %s", error);
    free(error);
    return false;
}

static bool check_message(const Replay *replay, const char *kind, const char *actual) {
    if (strstr(actual, replay->record->message) != NULL) return true;
    report(replay, "expected %s with \"%s\", got: %s", kind, replay->record->message, actual[0] ? actual : "none");
    return false;
}

static bool check_statement(const Replay *replay) {
    bool succeeded = graindb_run(replay->connection, replay->record->sql) == GRAINDB_OK;
    if (replay->record->expectation == EXPECT_ERROR) {
        char *error = succeeded ? format_string("%s", "") : describe_error(replay->connection);
        bool matches = check_message(replay, "an error", error);
        free(error);
        return matches;
    }
    if (!succeeded) return report_error(replay);
    return replay->record->expectation == EXPECT_SUCCESS ||
           check_message(replay, "a warning", graindb_warnings(replay->connection));
}

static void write_value(FILE *stream, graindb_text value) {
    if (value.bytes == NULL || value.length == 0) {
        fputs(value.bytes == NULL ? "NULL" : "(empty)", stream);
        return;
    }
    for (size_t i = 0; i < value.length; i++) {
        char byte = value.bytes[i];
        if (byte == '\n' || byte == '\r' || byte == '\0')
            fputs(byte == '\n' ? "\\n" : byte == '\r' ? "\\r" : "\\0", stream);
        else
            fputc(byte, stream);
    }
}

static char *format_row(graindb_result *result, size_t row) {
    char *line;
    size_t line_bytes;
    FILE *stream = open_memstream(&line, &line_bytes);
    REQUIRE(stream != NULL, "open_memstream");
    for (size_t column = 0; column < graindb_column_count(result); column++) {
        if (column > 0) fputs(" | ", stream);
        write_value(stream, graindb_value_text(result, column, row));
    }
    REQUIRE(fclose(stream) == 0, "open_memstream");
    return line;
}

static char type_letter(graindb_type type) {
    switch (type) {
    case GRAINDB_TYPE_SMALLINT:
    case GRAINDB_TYPE_INTEGER:
    case GRAINDB_TYPE_BIGINT: return 'I';
    case GRAINDB_TYPE_DECIMAL:
    case GRAINDB_TYPE_REAL:
    case GRAINDB_TYPE_DOUBLE: return 'R';
    default: return 'T';
    }
}

static bool check_types(const Replay *replay, const graindb_result *result) {
    size_t column_count = graindb_column_count(result);
    char *letters = calloc(column_count + 1, 1);
    REQUIRE(letters != NULL, "calloc");
    for (size_t column = 0; column < column_count; column++)
        letters[column] = type_letter(graindb_column_type(result, column));
    bool matches = strcmp(letters, replay->record->types) == 0;
    if (!matches)
        report(replay, "expected the types %s, got %s", replay->record->types, column_count > 0 ? letters : "none");
    free(letters);
    return matches;
}

static bool fetch_rows(const Replay *replay, graindb_result *result, Strings *rows) {
    if (!check_types(replay, result)) return false;
    for (;;) {
        size_t row_count;
        if (graindb_fetch(result, &row_count) != GRAINDB_OK) return report_error(replay);
        if (row_count == 0) return true;
        for (size_t row = 0; row < row_count; row++) strings_take(rows, format_row(result, row));
    }
}

static void show_rows(const char *title, const Strings *rows, size_t marked_row) {
    printf("%s (%zu rows):\n", title, rows->count);
    size_t first = marked_row < SHOWN_ROWS || marked_row == SIZE_MAX ? 0 : marked_row - SHOWN_ROWS / 2;
    for (size_t row = first; row < rows->count && row < first + SHOWN_ROWS; row++)
        printf("%c %.1000s\n", row == marked_row ? '>' : ' ', rows->items[row]);
}

static bool compare_rows(const Replay *replay, Strings *actual) {
    const Strings *expected = &replay->record->rows;
    if (replay->record->expectation == EXPECT_ROWS_IN_ANY_ORDER) strings_sort(actual);
    size_t row = 0;
    while (row < expected->count && row < actual->count && strcmp(expected->items[row], actual->items[row]) == 0) row++;
    if (row == expected->count && row == actual->count) return true;
    report(replay, "wrong answer at row %zu", row + 1);
    show_rows("expected", expected, row);
    show_rows("got", actual, row);
    return false;
}

static bool find_fragments(const Replay *replay, const Strings *actual) {
    for (size_t i = 0; i < replay->record->rows.count; i++) {
        const char *fragment = replay->record->rows.items[i];
        bool is_forbidden = fragment[0] == '!', is_found = false;
        fragment += is_forbidden;
        for (size_t row = 0; row < actual->count; row++) is_found |= strstr(actual->items[row], fragment) != NULL;
        if (is_found != is_forbidden) continue;
        report(replay, "%s row contains \"%s\"", is_found ? "a" : "no", fragment);
        show_rows("got", actual, SIZE_MAX);
        return false;
    }
    return true;
}

static bool run_query(const Replay *replay, Strings *rows) {
    const char *sql = replay->record->sql;
    graindb_statement *statement = NULL;
    graindb_result *result = NULL;
    bool started = graindb_prepare(replay->connection, sql, strlen(sql), &statement) == GRAINDB_OK &&
                   graindb_execute(statement, &result) == GRAINDB_OK;
    bool succeeded = started ? fetch_rows(replay, result, rows) : report_error(replay);
    graindb_close_result(result);
    graindb_close_statement(statement);
    return succeeded;
}

static bool check_query(const Replay *replay) {
    Strings rows = {0};
    bool wants_fragments = replay->record->expectation == EXPECT_FRAGMENTS;
    bool passed =
        run_query(replay, &rows) && (wants_fragments ? find_fragments(replay, &rows) : compare_rows(replay, &rows));
    strings_free(&rows);
    return passed;
}

static bool apply_setting(Replay replay, char *sql) {
    replay.record = &(Record){.expectation = EXPECT_SUCCESS, .sql = sql};
    bool succeeded = check_statement(&replay);
    free(sql);
    return succeeded;
}

static bool disable_passes(Replay replay) {
    char query[] = "SELECT string_agg(name, ',') FROM graindb_passes()", types[] = "T";
    replay.record = &(Record){.sql = query, .types = types};
    Strings names = {0};
    bool succeeded = run_query(&replay, &names) && names.count == 1 &&
                     apply_setting(replay, format_string("SET disabled_passes = '%s'", names.items[0]));
    strings_free(&names);
    return succeeded;
}

static bool is_mentioned_from_here(const Replay *replay, const char *word) {
    for (const Record *record = replay->record; record < replay->file->records + replay->file->record_count; record++)
        if (strstr(record->sql, word) != NULL) return true;
    return false;
}

/* Whether a record may yet ask for something that only this connection knows. */
static bool is_remembering(const Replay *replay) {
    const Host *host = &replay->connection->host;
    bool has_drawn = catalog_session(host->catalog)->drawn_count > 0;
    return (has_drawn && (is_mentioned_from_here(replay, "currval") || is_mentioned_from_here(replay, "lastval"))) ||
           (host->rejects != NULL && is_mentioned_from_here(replay, "rejected_rows")) ||
           (host->profile.steps.count > 0 && is_mentioned_from_here(replay, "graindb_profile"));
}

bool replay_file(const TestFile *file, const Configuration *configuration, const char *path, volatile size_t *line) {
    Replay replay = {.file = file, .configuration = configuration};
    graindb_database *database;
    if (configuration->storage != IN_MEMORY)
        replay.connection = open_on_disk(quick_disk(), path, false);
    else
        REQUIRE(graindb_open(&database) == GRAINDB_OK && graindb_connect(database, &replay.connection) == GRAINDB_OK,
                "graindb_open");
    bool passed = apply_setting(replay, format_string("%s", configuration->settings)) &&
                  (!configuration->disables_passes || disable_passes(replay));
    bool can_go_on = passed;
    for (size_t i = 0; can_go_on && i < file->record_count; i++) {
        replay.record = &file->records[i];
        *line = replay.record->line;
        if (configuration->storage != IN_MEMORY && can_reopen(replay.connection) && !is_remembering(&replay))
            replay.connection = reopen(replay.connection, configuration->storage == IN_LOG);
        if (replay.record->types != NULL ? check_query(&replay) : check_statement(&replay)) continue;
        putchar('\n');
        fflush(stdout);
        passed = false;
        can_go_on = replay.record->expectation != EXPECT_SUCCESS; /* later records depend on its effect */
    }
    close_file(replay.connection);
    return passed;
}
