/* cli/commands/psql.c: the backslash commands that psql's users type from habit. */
#include "cli/shell.h"

typedef bool PsqlRunner(Shell *shell, char *const *arguments);

static bool run_sql(Shell *shell, Buffer *sql) {
    bool succeeded = sql->failed ? report_out_of_memory(shell) : statement_run(shell, text_of(buffer_string(sql)));
    buffer_free(sql);
    return succeeded;
}

/* In psql's patterns `*` and `?` are the wildcards, and `_` is itself. A schema before the name may be left out. */
static void add_match(Buffer *sql, const char *column, const char *schema_column, const char *pattern) {
    Buffer like = {0};
    for (const char *at = pattern == NULL ? "*" : pattern; *at != '\0'; at++) {
        if (strchr("%_\\", *at) != NULL) buffer_add(&like, "\\");
        if (*at != '"') buffer_add_bytes(&like, *at == '*' ? "%" : *at == '?' ? "_" : at, 1);
    }
    const char *text = buffer_string(&like);
    buffer_format(sql, "(%s ILIKE ", column);
    buffer_add_quoted(sql, text_of(text), '\'');
    if (schema_column != NULL && strchr(text, '.') != NULL) {
        buffer_format(sql, " OR %s || '.' || %s ILIKE ", schema_column, column);
        buffer_add_quoted(sql, text_of(text), '\'');
    }
    buffer_add(sql, ")");
    sql->failed |= like.failed;
    buffer_free(&like);
}

static bool list_relations(Shell *shell, const char *condition, const char *pattern) {
    Buffer sql = {0};
    buffer_format(&sql,
                  "SELECT table_name AS name, CASE table_type WHEN 'VIEW' THEN 'view' ELSE 'table' END AS type "
                  "FROM information_schema.tables WHERE %s AND ",
                  condition);
    add_match(&sql, "table_name", "table_schema", pattern);
    buffer_add(&sql, " ORDER BY lower(table_name)");
    return run_sql(shell, &sql);
}

static bool run_list_tables(Shell *shell, char *const *arguments) {
    return list_relations(shell, "table_type <> 'VIEW'", arguments[0]);
}

static bool run_list_views(Shell *shell, char *const *arguments) {
    return list_relations(shell, "table_type = 'VIEW'", arguments[0]);
}

static bool run_list_functions(Shell *shell, char *const *arguments) {
    Buffer sql = {0};
    buffer_add(&sql, "SELECT * FROM graindb_functions() WHERE ");
    add_match(&sql, "name", NULL, arguments[0]);
    buffer_add(&sql, " ORDER BY name");
    return run_sql(shell, &sql);
}

static bool run_list_indices(Shell *shell, char *const *arguments) {
    Buffer sql = {0};
    buffer_add(&sql, "SELECT name, table_name, sql FROM graindb_schema() WHERE kind LIKE '%index' AND ");
    add_match(&sql, "name", NULL, arguments[0]);
    return run_sql(shell, &sql);
}

static bool describe(Shell *shell, const char *schema, const char *table, bool has_title) {
    Buffer sql = {0};
    if (has_title) {
        output_add_data(shell->output, text_of(schema));
        buffer_add(&shell->output->pending, ".");
        output_add_data(shell->output, text_of(table));
        buffer_add(&shell->output->pending, "\n");
    }
    buffer_add(&sql, "DESCRIBE ");
    buffer_add_quoted(&sql, text_of(schema), '"');
    buffer_add(&sql, ".");
    buffer_add_quoted(&sql, text_of(table), '"');
    return run_sql(shell, &sql);
}

static bool run_describe(Shell *shell, char *const *arguments) {
    if (arguments[0] == NULL) return list_relations(shell, "true", NULL);
    Buffer sql = {0};
    Strings tables = {0}; /* a schema and a name for each */
    buffer_add(&sql, "SELECT table_schema, table_name FROM information_schema.tables WHERE ");
    add_match(&sql, "table_name", "table_schema", arguments[0]);
    buffer_add(&sql, " ORDER BY table_name, table_schema");
    bool succeeded = sql.failed ? report_out_of_memory(shell) : statement_collect(shell, buffer_string(&sql), &tables);
    if (succeeded && tables.count == 0) succeeded = report_error(shell, "no table or view is named %s", arguments[0]);
    for (size_t i = 0; succeeded && i < tables.count; i += 2)
        succeeded = describe(shell, tables.items[i], tables.items[i + 1], tables.count > 2);
    strings_free(&tables);
    buffer_free(&sql);
    return succeeded;
}

/* Without a word, the setting is turned over. */
static bool switch_setting(Shell *shell, const char *label, bool *setting, const char *word) {
    if (word == NULL)
        *setting = !*setting;
    else if (!command_parse_switch(shell, word, setting))
        return false;
    if (shell->location.source == NULL)
        buffer_format(&shell->console.pending, "%s is %s.\n", label, *setting ? "on" : "off");
    return true;
}

static bool run_timing(Shell *shell, char *const *arguments) {
    return switch_setting(shell, "Timing", &shell->shows_time, arguments[0]);
}

static bool run_expanded(Shell *shell, char *const *arguments) {
    bool was_expanded = shell->mode == mode_find("line"), is_expanded = was_expanded;
    if (!switch_setting(shell, "Expanded display", &is_expanded, arguments[0])) return false;
    if (is_expanded != was_expanded) shell->mode = mode_find(is_expanded ? "line" : "table");
    return true;
}

static const struct {
    const char *name;
    PsqlRunner *run;     /* which takes at most one argument */
    const char *same_as; /* or else a dot command */
} commands[] = {
    {"\\?", NULL, ".help"},           {"\\d", run_describe, NULL},     {"\\df", run_list_functions, NULL},
    {"\\di", run_list_indices, NULL}, {"\\dt", run_list_tables, NULL}, {"\\dv", run_list_views, NULL},
    {"\\h", NULL, ".help"},           {"\\help", NULL, ".help"},       {"\\i", NULL, ".read"},
    {"\\include", NULL, ".read"},     {"\\o", NULL, ".output"},        {"\\out", NULL, ".output"},
    {"\\q", NULL, ".quit"},           {"\\qecho", NULL, ".print"},     {"\\quit", NULL, ".quit"},
    {"\\echo", NULL, ".print"},       {"\\timing", run_timing, NULL},  {"\\x", run_expanded, NULL},
};

const char psql_help[] =
    "From psql: \\d, \\dt, \\dv, \\di and \\df [PATTERN], \\copy, \\echo, \\i, \\o, \\q, \\timing and \\x.\n";

void psql_list_names(Strings *names) {
    for (size_t i = 0; i < COUNT_OF(commands); i++) strings_add(names, text_of(commands[i].name));
    strings_add(names, text_of("\\copy"));
}

/* A dump's own commands concern the server that it was meant for. */
static bool is_skipped(Shell *shell, const char *name) {
    if (strcmp(name, "\\restrict") == 0 || strcmp(name, "\\unrestrict") == 0) return true;
    if (strcmp(name, "\\c") != 0 && strcmp(name, "\\connect") != 0 && strcmp(name, "\\encoding") != 0 &&
        strcmp(name, "\\set") != 0)
        return false;
    Strings dialect = {0};
    bool is_in_dump = statement_collect(shell, "SHOW dump_dialect", &dialect) && strcmp(dialect.items[0], "none") != 0;
    strings_free(&dialect);
    return is_in_dump;
}

static bool run_words(Shell *shell, char *const *words, size_t argument_count) {
    char *name = words[0];
    if (is_skipped(shell, name)) return true;
    if (name[1] == 'd') name[strcspn(name, "+S")] = '\0'; /* psql's requests for more detail */
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(commands[i].name, name) != 0) continue;
        if (commands[i].run == NULL) return command_run_named(shell, commands[i].same_as, words + 1, argument_count);
        if (argument_count > 1) return report_error(shell, "%s takes at most one argument", name);
        bool succeeded = commands[i].run(shell, words + 1);
        return shell_finish_console(shell) && succeeded;
    }
    return report_error(shell, "there is no command \"%s\"; \\? lists them", name);
}

bool psql_run(Shell *shell, graindb_text line) {
    static const char copy[] = "\\copy ";
    if (line.length > strlen(copy) && strncasecmp(line.bytes, copy, strlen(copy)) == 0)
        return statement_run(shell, (graindb_text){line.bytes + 1, line.length - 1});
    while (strchr("; \t\r", line.bytes[line.length - 1]) != NULL) line.length--;
    Strings words = {0};
    bool succeeded = command_split_words(shell, line, &words) && run_words(shell, words.items, words.count - 2);
    strings_free(&words);
    return succeeded;
}
