/* cli/commands/import.c: .import makes the tables that suggest_tables() finds in a file, a folder or an archive. */
#include "cli/interrupt.h"
#include "cli/shell.h"

enum { TABLE_NAME, CONFIDENT, QUERY, FIELD_COUNT };

static void print_row_count(Cursor *cursor, void *table) {
    Output *console = &cursor->shell->console;
    output_add_data(console, text_of(table));
    buffer_add(&console->pending, ": ");
    buffer_add_count(&console->pending, graindb_changed_rows(cursor->result), "row");
    buffer_add(&console->pending, "\n");
}

static bool create_table(Shell *shell, const char *table, const char *query) {
    Buffer sql = {0};
    buffer_add(&sql, "CREATE TABLE ");
    buffer_add_quoted(&sql, text_of(table), '"');
    buffer_format(&sql, " AS %s", query);
    bool succeeded = statement_read(shell, &sql, print_row_count, (void *)table);
    buffer_free(&sql);
    return shell_finish_console(shell) && succeeded;
}

/* A file that may be a note, rather than data, is passed over if its content cannot be read as a table. */
static bool is_readable(Shell *shell, char *const *table) {
    Buffer sql = {0};
    buffer_format(&sql, "DESCRIBE %s", table[QUERY]);
    bool is_refused = !sql.failed && graindb_run(shell->connection, buffer_string(&sql)) != GRAINDB_OK &&
                      strncmp(graindb_error_sqlstate(shell->connection), "22", 2) == 0;
    buffer_free(&sql);
    if (is_refused)
        report_warning(shell, "no table %s was made: %s", table[TABLE_NAME], graindb_error_message(shell->connection));
    return !is_refused;
}

static bool create_tables(Shell *shell, const Strings *fields) {
    bool succeeded = true;
    for (size_t i = 0; i < fields->count && !interrupt_is_pending() && !shell->is_ending; i += FIELD_COUNT) {
        char *const *table = fields->items + i;
        if (strcmp(table[CONFIDENT], "true") == 0 || is_readable(shell, table))
            succeeded &= create_table(shell, table[TABLE_NAME], table[QUERY]);
    }
    return succeeded;
}

/* With a name, all the files of a pattern make one table. */
static bool create_named_table(Shell *shell, const Strings *fields, const char *path, const char *table) {
    if (fields->count == FIELD_COUNT) return create_table(shell, table, fields->items[QUERY]);
    if (strpbrk(path, "*?[") == NULL)
        return report_error(shell, "%s holds several tables, which are named after its files", path);
    Buffer query = {0};
    buffer_add(&query, "SELECT * FROM read_file(");
    buffer_add_quoted(&query, text_of(path), '\'');
    buffer_add(&query, ")");
    bool succeeded = query.failed ? report_out_of_memory(shell) : create_table(shell, table, buffer_string(&query));
    buffer_free(&query);
    return succeeded;
}

bool import_path(Shell *shell, const char *path, const char *table) {
    Buffer sql = {0};
    Strings fields = {0};
    buffer_add(&sql, "SELECT table_name, confident, query FROM suggest_tables(");
    buffer_add_quoted(&sql, text_of(path), '\'');
    buffer_add(&sql, ")");
    bool succeeded =
        destination_publish_if_named(shell, text_of(path)) &&
        (sql.failed ? report_out_of_memory(shell) : statement_collect(shell, buffer_string(&sql), &fields)) &&
        (table != NULL ? create_named_table(shell, &fields, path, table) : create_tables(shell, &fields));
    strings_free(&fields);
    buffer_free(&sql);
    return succeeded;
}
