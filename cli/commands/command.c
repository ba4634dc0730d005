/* cli/commands/command.c: the dot commands. */
#include "cli/shell.h"

#include <stdlib.h>

/* `arguments` ends with NULL. */
typedef bool CommandRunner(Shell *shell, char *const *arguments);

typedef struct {
    const char *name;
    const char *usage;
    const char *summary;
    size_t least_arguments, most_arguments;
    CommandRunner *run;
    enum { PRINTS_NOTHING, PRINTS_REMARK, PRINTS_RESULT } prints; /* to where results go, which uses up `.once` */
} Command;

bool command_parse_switch(Shell *shell, const char *word, bool *setting) {
    if (strcasecmp(word, "on") != 0 && strcasecmp(word, "off") != 0)
        return report_error(shell, "expected on or off, not \"%s\"", word);
    *setting = strcasecmp(word, "on") == 0;
    return true;
}

static bool run_bail(Shell *shell, char *const *arguments) {
    return command_parse_switch(shell, arguments[0], &shell->stops_at_error);
}

static bool run_diagram(Shell *shell, char *const *arguments) { return diagram_write(shell, arguments[0]); }

static bool run_dump(Shell *shell, char *const *arguments) { return schema_dump(shell); }

static bool run_headers(Shell *shell, char *const *arguments) {
    return command_parse_switch(shell, arguments[0], &shell->shows_headers);
}

static bool run_import(Shell *shell, char *const *arguments) { return import_path(shell, arguments[0], arguments[1]); }

static bool run_maxrows(Shell *shell, char *const *arguments) {
    const char *digits = arguments[0];
    if (digits[0] == '\0' || digits[strspn(digits, "0123456789")] != '\0' || strlen(digits) > 9)
        return report_error(shell, "expected a number of rows below a billion, not \"%s\"", digits);
    shell->row_limit = strtoul(digits, NULL, 10);
    return true;
}

static bool run_mode(Shell *shell, char *const *arguments) {
    if (arguments[0] == NULL) {
        buffer_format(&shell->console.pending, "%s\n", shell->mode->name);
        return true;
    }
    const Mode *mode = mode_find(arguments[0]);
    if (mode == NULL) return report_error(shell, "there is no mode \"%s\"; choose from %s", arguments[0], mode_names);
    shell->mode = mode;
    return true;
}

static bool run_nullvalue(Shell *shell, char *const *arguments) { return shell_set_null_text(shell, arguments[0]); }

static bool run_once(Shell *shell, char *const *arguments) { return destination_open(shell, arguments[0], true); }

static bool run_open(Shell *shell, char *const *arguments) {
    const char *first = arguments[0] != NULL ? arguments[0] : "";
    bool is_read_only = strcmp(first, "-readonly") == 0 || strcmp(first, "--readonly") == 0;
    if (!is_read_only && (first[0] == '-' || (arguments[0] != NULL && arguments[1] != NULL)))
        return report_error(shell, "usage: .open [-readonly] [FILE]");
    return database_enter(shell, arguments[is_read_only], is_read_only);
}

static bool run_output(Shell *shell, char *const *arguments) {
    bool is_console = arguments[0] == NULL || strcmp(arguments[0], "stdout") == 0;
    return is_console ? destination_close(shell) : destination_open(shell, arguments[0], false);
}

static bool run_graph(Shell *shell, char *const *arguments) { return graph_create_from_joins(shell, arguments[0]); }

static bool run_predefine(Shell *shell, char *const *arguments) { return predefine_suggested_joins(shell); }

static bool run_print(Shell *shell, char *const *arguments) {
    for (size_t i = 0; arguments[i] != NULL; i++) {
        if (i > 0) buffer_add(&shell->output->pending, " ");
        output_add_data(shell->output, text_of(arguments[i]));
    }
    buffer_add(&shell->output->pending, "\n");
    return true;
}

static bool run_quit(Shell *shell, char *const *arguments) {
    shell->is_ending = true;
    return true;
}

static bool run_read(Shell *shell, char *const *arguments) { return script_run_file(shell, arguments[0]); }

static bool run_save(Shell *shell, char *const *arguments) { return database_save(shell, arguments[0]); }

static bool run_schema(Shell *shell, char *const *arguments) { return schema_print_definitions(shell, arguments[0]); }

static bool run_tables(Shell *shell, char *const *arguments) { return schema_print_tables(shell, arguments[0]); }

static bool run_timer(Shell *shell, char *const *arguments) {
    return command_parse_switch(shell, arguments[0], &shell->shows_time);
}

static CommandRunner run_help;

static const Command commands[] = {
    {".bail", "on|off", "Stop a script at its first error (on)", 1, 1, run_bail, PRINTS_NOTHING},
    {".diagram", "[FILE]", "Draw the tables and joins, for Graphviz or Mermaid", 0, 1, run_diagram, PRINTS_RESULT},
    {".dump", "", "Print SQL that restores the whole database", 0, 0, run_dump, PRINTS_RESULT},
    {".exit", "", "The same as .quit", 0, 0, run_quit, PRINTS_NOTHING},
    {".graph", "NAME", "Make a property graph of the predefined joins", 1, 1, run_graph, PRINTS_NOTHING},
    {".headers", "on|off", "Print column names (on)", 1, 1, run_headers, PRINTS_NOTHING},
    {".help", "", "Print this list", 0, 0, run_help, PRINTS_RESULT},
    {".import", "PATH [TABLE]", "Make tables of a file, folder, archive or pattern", 1, 2, run_import, PRINTS_NOTHING},
    {".maxrows", "COUNT", "Shorten tables on a terminal (40; 0 shows all)", 1, 1, run_maxrows, PRINTS_NOTHING},
    {".mode", "[MODE]", "table, csv, tsv, json, markdown, line, dot or trash", 0, 1, run_mode, PRINTS_NOTHING},
    {".nullvalue", "TEXT", "Print this for NULL", 1, 1, run_nullvalue, PRINTS_NOTHING},
    {".once", "FILE", "Send the next result to a file", 1, 1, run_once, PRINTS_NOTHING},
    {".open", "[FILE]", "Change to a database file; -readonly may come first", 0, 2, run_open, PRINTS_NOTHING},
    {".output", "[FILE]", "Send results to a file, or back to the screen", 0, 1, run_output, PRINTS_NOTHING},
    {".predefine", "", "Find the foreign keys and make their joins fast", 0, 0, run_predefine, PRINTS_NOTHING},
    {".print", "[TEXT]", "Print a line", 0, SIZE_MAX, run_print, PRINTS_REMARK},
    {".quit", "", "Leave the shell; a database in memory is lost", 0, 0, run_quit, PRINTS_NOTHING},
    {".read", "FILE", "Run a script", 1, 1, run_read, PRINTS_NOTHING},
    {".save", "FILE", "Write a copy of the database to a file", 1, 1, run_save, PRINTS_NOTHING},
    {".schema", "[PATTERN]", "Print the definitions of the tables LIKE the pattern", 0, 1, run_schema, PRINTS_RESULT},
    {".tables", "[PATTERN]", "List the tables and views LIKE the pattern", 0, 1, run_tables, PRINTS_RESULT},
    {".timer", "on|off", "Print the time of each statement (off)", 1, 1, run_timer, PRINTS_NOTHING},
};

static bool run_help(Shell *shell, char *const *arguments) {
    for (const Command *command = commands; command < commands + COUNT_OF(commands); command++)
        buffer_format(&shell->output->pending, "%-10s %-13s %s\n", command->name, command->usage, command->summary);
    buffer_format(&shell->output->pending, "\n%sAnything else is SQL, and ends with a semicolon.\n", psql_help);
    return true;
}

void command_list_names(Strings *names) {
    for (size_t i = 0; i < COUNT_OF(commands); i++) strings_add(names, text_of(commands[i].name));
}

static bool is_blank(char byte) { return byte == ' ' || byte == '\t' || byte == '\r'; }

/* Inside quotes, a doubled quote stands for one. Returns the place after the closing quote, or NULL without one. */
static const char *read_quoted_word(const char *at, const char *end, Buffer *word) {
    char quote = *at++;
    for (; at < end; at++) {
        if (*at == quote && (++at == end || *at != quote)) return at;
        buffer_add_bytes(word, at, 1);
    }
    return NULL;
}

bool command_split_words(Shell *shell, graindb_text line, Strings *words) {
    Buffer word = {0};
    const char *at = line.bytes, *end = line.bytes + line.length;
    while (at != NULL && at < end) {
        const char *start = at;
        if (is_blank(*at)) {
            at++;
        } else if (*at == '\'' || *at == '"') {
            at = read_quoted_word(at, end, &word);
            strings_add_buffer(words, &word);
        } else {
            while (at < end && !is_blank(*at)) at++;
            strings_add(words, (graindb_text){start, at - start});
        }
    }
    buffer_free(&word);
    strings_add(words, (graindb_text){0});
    if (at == NULL) return report_error(shell, "a quote is not closed");
    return !words->failed || report_out_of_memory(shell);
}

bool command_run_named(Shell *shell, const char *name, char *const *arguments, size_t argument_count) {
    for (const Command *command = commands; command < commands + COUNT_OF(commands); command++) {
        if (strcmp(command->name, name) != 0) continue;
        if (argument_count < command->least_arguments || argument_count > command->most_arguments)
            return report_error(shell, "usage: %s %s", command->name, command->usage);
        bool succeeded = command->run(shell, arguments);
        if (command->prints == PRINTS_NOTHING) return shell_finish_console(shell) && succeeded;
        Outcome outcome = command->prints == PRINTS_RESULT ? OUTCOME_RESULT : OUTCOME_REMARK;
        return shell_finish_result(shell, succeeded ? outcome : OUTCOME_FAILED) && succeeded;
    }
    return report_error(shell, "there is no command \"%s\"; .help lists them", name);
}

bool command_run(Shell *shell, graindb_text line) {
    if (line.bytes[0] == '\\') return psql_run(shell, line);
    Strings words = {0};
    bool succeeded = command_split_words(shell, line, &words) &&
                     command_run_named(shell, words.items[0], words.items + 1, words.count - 2);
    strings_free(&words);
    return succeeded;
}
