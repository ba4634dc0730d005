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
    case GRAINDB_TYPE_DATE: return "::DATE";
    case GRAINDB_TYPE_TIME: return "::TIME";
    case GRAINDB_TYPE_TIMESTAMP: return "::TIMESTAMP";
    case GRAINDB_TYPE_INTERVAL: return "::INTERVAL";
    case GRAINDB_TYPE_UUID: return "::UUID";
    default: return type == GRAINDB_TYPE_BOOLEAN || type_is_number(type) ? NULL : "";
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

/* `table` is its name as SQL, and `target` what INSERT INTO is followed by. */
static bool dump_rows(Shell *shell, const char *table, char *target) {
    Buffer sql = {0};
    buffer_add(&sql, "SELECT * FROM ");
    buffer_add(&sql, table);
    bool succeeded = statement_read(shell, &sql, print_inserts, target);
    buffer_free(&sql);
    return succeeded;
}

/* For each table, the two arguments of dump_rows. A name in a built-in schema gets the schema only if another has the
 * name too. */
static const char table_names_query[] =
    "SELECT name, name || CASE WHEN table_name IN (SELECT name FROM graindb_schema() WHERE sql LIKE '%GENERATED "
    "ALWAYS%')"
    "                          THEN ' OVERRIDING SYSTEM VALUE' ELSE '' END "
    "FROM (SELECT *, CASE WHEN table_schema NOT IN ('main', 'temp') OR lower(table_name) IN"
    "                          (SELECT lower(table_name) FROM information_schema.tables GROUP BY 1 HAVING count(*) > 1)"
    "                     THEN quote_ident(table_schema) || '.' ELSE '' END"
    "                || '\"' || replace(table_name, '\"', '\"\"') || '\"' AS name"
    "      FROM (SELECT *, row_number() OVER () AS place FROM information_schema.tables)) "
    "WHERE table_type <> 'VIEW' ORDER BY place";

static bool dump_all(Shell *shell) {
    Strings tables = {0};
    bool succeeded = statement_collect(shell, table_names_query, &tables) && print_phase(shell, 1, NULL);
    for (size_t i = 0; succeeded && i < tables.count; i += 2)
        succeeded = dump_rows(shell, tables.items[i], tables.items[i + 1]);
    strings_free(&tables);
    return succeeded && print_phase(shell, 2, NULL);
}

/* Under GMT, unlike UTC, a TIMESTAMPTZ prints with its offset, so it loads as the same instant in any zone. And names
 * must be written for the search path that a new connection has. */
bool schema_dump(Shell *shell) {
    Strings old = {0};
    bool succeeded =
        statement_collect(shell, "SHOW TimeZone", &old) && statement_collect(shell, "SHOW search_path", &old);
    if (succeeded) {
        succeeded =
            statement_set(shell, "TimeZone", "GMT") && statement_set(shell, "search_path", "main") && dump_all(shell);
        succeeded &=
            statement_set(shell, "TimeZone", old.items[0]) && statement_set(shell, "search_path", old.items[1]);
    }
    strings_free(&old);
    return succeeded;
}
