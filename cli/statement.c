/* cli/statement.c: runs one statement and hands its result to a reader. */
#include "cli/interrupt.h"
#include "cli/progress.h"
#include "cli/shell.h"

bool cursor_next_batch(Cursor *cursor) {
    cursor->row_count = 0;
    if (!output_drain(cursor->shell->output)) {
        cursor->is_cut_short = true;
        return false;
    }
    cursor->has_failed = graindb_fetch(cursor->result, &cursor->row_count) != GRAINDB_OK;
    return !cursor->has_failed && cursor->row_count > 0;
}

/* Rows that came before an error are printed before it. */
static bool report_failure(Shell *shell, graindb_text source) {
    output_finish(shell->output);
    return report_sql_error(shell, source);
}

static bool execute(Shell *shell, graindb_text sql, graindb_text source, ResultReader *reader, void *context) {
    graindb_statement *statement = NULL;
    Cursor cursor = {.shell = shell};
    progress_begin();
    cursor.has_failed = graindb_prepare(shell->connection, sql.bytes, sql.length, &statement) != GRAINDB_OK;
    cursor.is_cut_short = interrupt_is_pending();
    if (!cursor.has_failed && !cursor.is_cut_short)
        cursor.has_failed = graindb_execute(statement, &cursor.result) != GRAINDB_OK;
    if (!cursor.has_failed && !cursor.is_cut_short) {
        cursor.column_count = graindb_column_count(cursor.result);
        reader(&cursor, context);
    }
    progress_end();
    bool succeeded = !cursor.has_failed || report_failure(shell, source);
    if (succeeded && cursor.is_cut_short)
        succeeded = interrupt_is_pending() && report_error(shell, "the statement was cancelled");
    if (succeeded) report_warnings(shell);
    graindb_close_result(cursor.result);
    graindb_close_statement(statement);
    return succeeded;
}

static bool is_plan(const Cursor *cursor, graindb_text sql) {
    static const char keyword[] = "explain";
    return cursor->column_count == 1 && sql.length > strlen(keyword) &&
           strncasecmp(sql.bytes, keyword, strlen(keyword)) == 0;
}

typedef struct {
    graindb_text sql;
    Outcome outcome; /* unless it fails */
} UserStatement;

static void print_result(Cursor *cursor, void *argument) {
    Shell *shell = cursor->shell;
    UserStatement *statement = argument;
    if (cursor->column_count > 0) {
        statement->outcome = OUTCOME_RESULT;
        bool prints_plan = shell->mode->is_for_people && is_plan(cursor, statement->sql);
        (prints_plan ? print_plan : shell->mode->print)(cursor, NULL);
    } else if (shell->location.source == NULL && graindb_changed_rows(cursor->result) > 0) {
        buffer_add_count(&shell->console.pending, graindb_changed_rows(cursor->result), "row");
        buffer_add(&shell->console.pending, "\n");
    }
}

bool statement_run(Shell *shell, graindb_text sql) {
    double start_seconds = shell->shows_time ? monotonic_seconds() : 0;
    UserStatement statement = {.sql = sql, .outcome = OUTCOME_REMARK};
    bool succeeded = destination_publish_if_named(shell, sql) && execute(shell, sql, sql, print_result, &statement);
    if (succeeded && shell->shows_time)
        buffer_format(&shell->console.pending, "Time: %.3f ms\n", 1000 * (monotonic_seconds() - start_seconds));
    return shell_finish_result(shell, succeeded ? statement.outcome : OUTCOME_FAILED) && succeeded;
}

bool statement_read(Shell *shell, Buffer *sql, ResultReader *reader, void *context) {
    if (sql->failed) return report_out_of_memory(shell);
    return execute(shell, (graindb_text){sql->bytes, sql->length}, text_of(""), reader, context);
}

bool statement_run_script(Shell *shell, const char *sql) {
    progress_begin();
    graindb_status status = graindb_run(shell->connection, sql);
    progress_end();
    return status == GRAINDB_OK || report_sql_error(shell, text_of(""));
}

static void collect_values(Cursor *cursor, void *values) {
    while (cursor_next_batch(cursor))
        for (size_t row = 0; row < cursor->row_count; row++)
            for (size_t column = 0; column < cursor->column_count; column++) {
                graindb_text value = graindb_value_text(cursor->result, column, row);
                strings_add(values, value.bytes == NULL ? text_of("") : value);
            }
}

bool statement_collect(Shell *shell, const char *sql, Strings *values) {
    if (!execute(shell, text_of(sql), text_of(""), collect_values, values)) return false;
    return !values->failed || report_out_of_memory(shell);
}

bool statement_set(Shell *shell, const char *setting, const char *value) {
    Buffer sql = {0};
    Strings none = {0};
    buffer_format(&sql, "SET %s = ", setting);
    buffer_add_quoted(&sql, text_of(value), '\'');
    bool succeeded = sql.failed ? report_out_of_memory(shell) : statement_collect(shell, buffer_string(&sql), &none);
    strings_free(&none);
    buffer_free(&sql);
    return succeeded;
}
