/* cli/commands/schema.c: .tables, .schema and .dump. */
#include "cli/display.h"
#include "cli/shell.h"

static void add_pattern(Buffer *sql, const char *pattern) {
    buffer_add(sql, " table_name ILIKE ");
    buffer_add_quoted(sql, text_of(pattern == NULL ? "%" : pattern), '\'');
}

static void print_names(Cursor *cursor, void *unused) {
    Buffer *pending = &cursor->shell->output->pending;
    while (cursor_next_batch(cursor))
        for (size_t row = 0; row < cursor->row_count; row++) {
            display_escape(pending, graindb_value_text(cursor->result, 0, row), ESCAPE_ALL);
            buffer_add(pending, "\n");
        }
}

bool schema_print_tables(Shell *shell, const char *pattern) {
    Buffer sql = {0};
    buffer_add(&sql, "SELECT table_name FROM information_schema.tables WHERE");
    add_pattern(&sql, pattern);
    buffer_add(&sql, " ORDER BY lower(table_name)");
    bool succeeded = statement_read(shell, &sql, print_names, NULL);
    buffer_free(&sql);
    return succeeded;
}

static void print_statements(Cursor *cursor, void *unused) {
    Output *output = cursor->shell->output;
    while (cursor_next_batch(cursor))
        for (size_t row = 0; row < cursor->row_count; row++) {
            graindb_text sql = graindb_value_text(cursor->result, 0, row);
            output_add_data(output, sql);
            buffer_add(&output->pending, graindb_statement_length(sql.bytes, sql.length) > 0 ? "\n" : ";\n");
        }
}

/* Phase 1 has what must exist before the rows do, phase 2 the rest. */
static bool print_phase(Shell *shell, int phase, const char *pattern) {
    Buffer sql = {0};
    buffer_format(&sql, "SELECT sql FROM graindb_schema() WHERE phase = %d", phase);
    if (pattern != NULL) {
        buffer_add(&sql, " AND");
        add_pattern(&sql, pattern);
    }
    bool succeeded = statement_read(shell, &sql, print_statements, NULL);
    buffer_free(&sql);
    return succeeded;
}

bool schema_print_definitions(Shell *shell, const char *pattern) {
    return print_phase(shell, 1, pattern) && print_phase(shell, 2, pattern);
}

/* NULL for the types whose printed form is a literal. A bare 1.5 would be a DECIMAL, which has no -0.0 and no NaN. */
static const char *literal_cast(graindb_type type) {
    switch (type) {
    case GRAINDB_TYPE_REAL: return "::REAL";
    case GRAINDB_TYPE_DOUBLE: return "::DOUBLE";
    case GRAINDB_TYPE_VARCHAR: return "";
    case GRAINDB_TYPE_DATE: return "::DATE";
    case GRAINDB_TYPE_TIME: return "::TIME";
    case GRAINDB_TYPE_TIMESTAMP: return "::TIMESTAMP";
    case GRAINDB_TYPE_INTERVAL: return "::INTERVAL";
    case GRAINDB_TYPE_UUID: return "::UUID";
    default: return NULL;
    }
}

static void add_literal(Output *output, graindb_type type, graindb_text value) {
    const char *cast = literal_cast(type);
    if (type == GRAINDB_TYPE_TIMESTAMP && value.bytes != NULL && memchr(value.bytes, '+', value.length) != NULL)
        cast = "::TIMESTAMPTZ";
    if (value.bytes == NULL || cast == NULL) {
        output_add_data(output, value.bytes == NULL ? text_of("NULL") : value);
        return;
    }
    output_add_quoted_data(output, value, '\'');
    buffer_add(&output->pending, cast);
}

/* One INSERT for each batch, or more if its values are large. */
static void print_inserts(Cursor *cursor, void *table) {
    enum { STATEMENT_BYTES = 1 << 20 };
    Output *output = cursor->shell->output;
    size_t value_bytes = 0;
    while (cursor_next_batch(cursor))
        for (size_t row = 0; row < cursor->row_count && output_drain(output); row++) {
            if (value_bytes == 0) {
                buffer_add(&output->pending, "INSERT INTO ");
                output_add_data(output, text_of(table));
                buffer_add(&output->pending, " VALUES\n");
            }
            for (size_t column = 0; column < cursor->column_count; column++) {
                graindb_text value = graindb_value_text(cursor->result, column, row);
                buffer_add(&output->pending, column == 0 ? "(" : ", ");
                add_literal(output, graindb_column_type(cursor->result, column), value);
                value_bytes += value.length + 1;
            }
            if (row + 1 == cursor->row_count || value_bytes > STATEMENT_BYTES) value_bytes = 0;
            buffer_add(&output->pending, value_bytes == 0 ? ");\n" : "),\n");
        }
}

/* `table` is its name as SQL. */
static bool dump_rows(Shell *shell, char *table) {
    Buffer sql = {0};
    buffer_add(&sql, "SELECT * FROM ");
    buffer_add(&sql, table);
    bool succeeded = statement_read(shell, &sql, print_inserts, table);
    buffer_free(&sql);
    return succeeded;
}

/* Gives each table's name as SQL. A name gets its schema only if a table or view of another schema has it too. */
static const char table_names_query[] =
    "SELECT CASE WHEN lower(table_name) IN (SELECT lower(table_name) FROM information_schema.tables"
    "                                       GROUP BY 1 HAVING count(*) > 1) THEN table_schema || '.' ELSE '' END"
    "       || '\"' || replace(table_name, '\"', '\"\"') || '\"' "
    "FROM (SELECT *, row_number() OVER () AS place FROM information_schema.tables) "
    "WHERE table_type <> 'VIEW' ORDER BY place";

static bool dump_all(Shell *shell) {
    Strings tables = {0};
    bool succeeded = statement_collect(shell, table_names_query, &tables) && print_phase(shell, 1, NULL);
    for (size_t i = 0; succeeded && i < tables.count; i++) succeeded = dump_rows(shell, tables.items[i]);
    strings_free(&tables);
    return succeeded && print_phase(shell, 2, NULL);
}

static bool set_time_zone(Shell *shell, const char *name) {
    Buffer sql = {0};
    Strings none = {0};
    buffer_format(&sql, "SET TimeZone = '%s'", name); /* no zone's name has a quote */
    bool succeeded = statement_collect(shell, sql.bytes, &none);
    strings_free(&none);
    buffer_free(&sql);
    return succeeded;
}

/* Under GMT, unlike UTC, a TIMESTAMPTZ prints with its offset, so it loads as the same instant in any zone. */
bool schema_dump(Shell *shell) {
    Strings zone = {0};
    bool succeeded = statement_collect(shell, "SHOW TimeZone", &zone) && set_time_zone(shell, "GMT");
    if (succeeded) {
        succeeded = dump_all(shell);
        succeeded &= set_time_zone(shell, zone.items[0]);
    }
    strings_free(&zone);
    return succeeded;
}
