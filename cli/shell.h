/* cli/shell.h: the state of the shell and the jobs of its files. A function that returns false has told the user why.
 */
#pragma once

#include "cli/output.h"
#include "posix/target.h"

typedef struct Mode Mode;

/* Where the current statement or command starts. */
typedef struct {
    const char *source; /* NULL at the prompt */
    size_t line;
} Location;

/* The file of `.once` or `.output`. */
typedef struct {
    Output output;
    Buffer path;
    Target target; /* closed once a draft has been put in place early */
    bool is_for_once;
    bool is_draft; /* what has been written is not yet under the path */
    bool has_old_content;
    bool has_result, has_failure; /* among what was sent to it */
} Destination;

/* How a statement, or a command that prints, has ended. A remark, such as a line of `.print`, is no result. */
typedef enum { OUTCOME_FAILED, OUTCOME_REMARK, OUTCOME_RESULT } Outcome;

typedef struct {
    graindb_database *database;
    graindb_connection *connection;
    char *database_path; /* NULL for one in memory */
    Output console, errors;
    Destination file;
    Output *output; /* where results go: the console or the file */

    const Mode *mode;
    char *null_text;  /* NULL for the mode's own */
    size_t row_limit; /* of a table on a terminal; 0 for none */
    bool shows_headers, shows_time, stops_at_error;

    Location location;
    unsigned script_depth;
    bool is_in_dump;
    bool has_failed; /* at any time */
    bool is_ending;
    bool lost_its_reader; /* standard output is a pipe that was closed */
} Shell;

/* shell.c: starting, ending, and where results go. */

void shell_initialise(Shell *shell); /* all but the connection */
void shell_free(Shell *shell);
bool shell_set_null_text(Shell *shell, const char *text);
/* Ends the output of one statement or command: writes it, and closes the file of `.once`. */
bool shell_finish_result(Shell *shell, Outcome outcome);
bool shell_finish_console(Shell *shell);

/* database.c: the database. A NULL path stands for a new one in memory. */

bool database_enter(Shell *shell, const char *path, bool is_read_only); /* in place of the current one */
void database_leave(Shell *shell);
bool database_save(Shell *shell, const char *path);
bool is_database_file(graindb_text start);

/* destination.c: results that go to a file. Each function accepts a shell whose results do not. */

bool destination_open(Shell *shell, const char *path, bool is_for_once);
bool destination_finish_result(Shell *shell, Outcome outcome);
bool destination_close(Shell *shell);   /* returns to the console */
void destination_abandon(Shell *shell); /* the same, if there is a draft, which is dropped */
/* Whether there are results that a reader of the file cannot see yet. Publishing shows them. */
bool destination_is_held_back(const Shell *shell);
bool destination_publish(Shell *shell);
bool destination_publish_if_named(Shell *shell, graindb_text text); /* a path, or SQL with paths in quotes */

/* report.c: errors and warnings. Those that report an error return false. */

PRINTF_LIKE(2) bool report_error(Shell *shell, const char *format, ...);
bool report_error_with_hint(Shell *shell, const char *message, const char *hint); /* which may be empty */
bool report_out_of_memory(Shell *shell);
bool report_failed_write(Shell *shell, const char *place, int error_number);
PRINTF_LIKE(2) void report_warning(Shell *shell, const char *format, ...);
/* The connection's error. `source` is the statement as the user wrote it, or empty if the shell made it up. */
bool report_sql_error(Shell *shell, graindb_text source);
void report_warnings(Shell *shell);

/* statement.c: running SQL. */

typedef struct {
    Shell *shell;
    graindb_result *result;
    size_t column_count;
    size_t row_count;  /* of the current batch */
    bool has_failed;   /* the connection has the error */
    bool is_cut_short; /* by an interrupt or a failed write */
} Cursor;

/* False at the end, and after an error, an interrupt or a failed write, all of which the caller of a reader reports. */
bool cursor_next_batch(Cursor *cursor);
static inline bool cursor_is_whole(const Cursor *cursor) { return !cursor->has_failed && !cursor->is_cut_short; }
typedef void ResultReader(Cursor *cursor, void *context);

/* A statement of the user's, printed in the current mode. */
bool statement_run(Shell *shell, graindb_text sql);
/* A statement of the shell's own. */
bool statement_read(Shell *shell, Buffer *sql, ResultReader *reader, void *context);
/* One or more statements of the shell's own, whose rows are not wanted. */
bool statement_run_script(Shell *shell, const char *sql);
/* Adds the values of a query, row after row, with "" for NULL. */
bool statement_collect(Shell *shell, const char *sql, Strings *values);
bool statement_set(Shell *shell, const char *setting, const char *value);

/* script.c: cutting input into statements and commands. */

typedef struct {
    Buffer pending; /* what has been read and not yet run */
    Location location;
    bool is_standard_input, has_begun;
    bool is_dump; /* of another system, by its header */
} Script;

/* Runs what is complete, or at the end all. False if the script has to stop; the rest is then dropped. */
bool script_run_pending(Shell *shell, Script *script, bool is_at_end);
bool script_is_complete(graindb_text text);
size_t script_count_lines(graindb_text text); /* its line feeds */
bool script_run_text(Shell *shell, const char *text);
bool script_run_file(Shell *shell, const char *path); /* "-" is standard input */

/* commands/command.c: dot commands. */

bool command_run(Shell *shell, graindb_text line);
bool command_run_named(Shell *shell, const char *name, char *const *arguments, size_t argument_count);
bool command_split_words(Shell *shell, graindb_text line, Strings *words); /* and adds a NULL */
bool command_parse_switch(Shell *shell, const char *word, bool *setting);
void command_list_names(Strings *names);

/* commands/psql.c: backslash commands. */

bool psql_run(Shell *shell, graindb_text line);
void psql_list_names(Strings *names);
extern const char psql_help[];

/* modes.c, table.c and dot.c: printing results. */

struct Mode {
    const char *name;
    const char *null_text;
    ResultReader *print;
    bool is_for_people; /* so that a plan is printed as plain lines */
};

const Mode *mode_find(const char *name); /* NULL if there is none */
extern const char mode_names[];
graindb_text mode_null_text(const Shell *shell);
bool type_is_number(graindb_type type);
ResultReader print_plan, print_table, print_dot;

/* commands/schema.c: the database as SQL. A NULL pattern matches every table. */

bool schema_print_tables(Shell *shell, const char *pattern);
bool schema_print_definitions(Shell *shell, const char *pattern);
bool schema_dump(Shell *shell);

/* commands/import.c, predefine.c, diagram.c and graph.c: from files to joins, and on to a graph. */

bool import_path(Shell *shell, const char *path, const char *table); /* `table` may be NULL */
bool predefine_suggested_joins(Shell *shell);
bool diagram_write(Shell *shell, const char *path); /* or, for NULL, where results go */
bool graph_create_from_joins(Shell *shell, const char *name);

/* prompt/: the prompt. */

bool editor_run(Shell *shell);
/* Adds what the end of `text` could become, in order. Returns how many of its last bytes a candidate replaces.
 * `whole` is `text` with what follows the cursor. */
size_t complete_word(Shell *shell, const char *text, const char *whole, Strings *candidates);
/* Adds the names that the qualifier before the dot is declared after, as in `person AS p`, and last the qualifier. For
 * each it adds the schema that is written with it, or an empty string. */
void alias_find_tables(const char *text, size_t dot_offset, Strings *schemas, Strings *tables);
bool is_name_byte(char byte);
