/* cli/main.c: the command line. */
#include "cli/interrupt.h"
#include "cli/shell.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum { EXIT_USAGE = 2, EXIT_BY_SIGNAL = 128 };

static const char help[] = "Usage: graindb [OPTION]... [SCRIPT]...\n"
                           "Runs SQL: the scripts and -c options in their order, or else standard input,\n"
                           "with a prompt if that is a terminal.\n"
                           "\n"
                           "  -db FILE         keep the database in this file, rather than in memory\n"
                           "  -readonly        open that file only to read it\n"
                           "  -c SQL           run statements or a dot command\n"
                           "  -f FILE          run a script; - is standard input\n"
                           "  -init FILE       run a script, and still read standard input\n"
                           "  -csv, -tsv, -json, -markdown, -line, -table, -dot, -trash\n"
                           "                   choose the output mode\n"
                           "  -header, -noheader\n"
                           "                   print column names or not\n"
                           "  -nullvalue TEXT  print this for NULL\n"
                           "  --help           print this help\n"
                           "  --version        print the version\n"
                           "\n"
                           "Example: graindb -c '.import data' -c .predefine -c 'SELECT count(*) FROM person'\n"
                           "In the shell, .help lists the dot commands.\n";

typedef struct {
    const char *text; /* SQL or a path */
    bool is_file;
} Input;

typedef struct {
    Input *inputs;
    size_t input_count;
    bool reads_standard_input;
    const char *database_path; /* or NULL */
    bool is_read_only;
} Options;

static bool is_option(const char *name, const char *expected) { return strcmp(name, expected) == 0; }

static bool takes_value(const char *name) {
    return is_option(name, "c") || is_option(name, "f") || is_option(name, "init") || is_option(name, "nullvalue") ||
           is_option(name, "db");
}

static bool apply_flag(Shell *shell, Options *options, const char *name) {
    if (is_option(name, "readonly")) {
        options->is_read_only = true;
    } else if (is_option(name, "header") || is_option(name, "noheader")) {
        shell->shows_headers = is_option(name, "header");
    } else if (is_option(name, "help") || is_option(name, "h")) {
        buffer_add(&shell->console.pending, help);
        shell->is_ending = true;
    } else if (is_option(name, "version")) {
        buffer_format(&shell->console.pending, "graindb %s\n", graindb_version());
        shell->is_ending = true;
    } else if (mode_find(name) != NULL) {
        shell->mode = mode_find(name);
    } else {
        return report_error(shell, "there is no option -%s; --help lists them", name);
    }
    return true;
}

static bool apply_value(Shell *shell, Options *options, const char *name, const char *value) {
    if (value == NULL) return report_error(shell, "-%s needs a value", name);
    if (is_option(name, "nullvalue")) return shell_set_null_text(shell, value);
    if (is_option(name, "db")) {
        bool is_first = options->database_path == NULL;
        options->database_path = value;
        return is_first || report_error(shell, "-db can be given only once");
    }
    options->inputs[options->input_count++] = (Input){.text = value, .is_file = !is_option(name, "c")};
    options->reads_standard_input &= is_option(name, "init");
    return true;
}

/* An option takes one dash or two. */
static bool parse_arguments(Shell *shell, Options *options, char **arguments) {
    bool is_valid = true;
    for (; is_valid && *arguments != NULL; arguments++) {
        const char *argument = *arguments;
        if (argument[0] != '-' || argument[1] == '\0') {
            is_valid = apply_value(shell, options, "f", argument);
            continue;
        }
        const char *name = argument + (argument[1] == '-' ? 2 : 1);
        is_valid =
            takes_value(name) ? apply_value(shell, options, name, *++arguments) : apply_flag(shell, options, name);
    }
    return is_valid;
}

static void run_inputs(Shell *shell, const Options *options) {
    bool goes_on = true;
    for (const Input *input = options->inputs; goes_on && input < options->inputs + options->input_count; input++)
        goes_on = input->is_file ? script_run_file(shell, input->text) : script_run_text(shell, input->text);
    if (!goes_on && shell->has_failed && !shell->is_ending) destination_abandon(shell);
    if (!options->reads_standard_input || shell->is_ending) return;
    if (isatty(STDIN_FILENO) && (shell->console.is_terminal || shell->errors.is_terminal))
        shell->has_failed = !editor_run(shell); /* the user has seen each error, and what was loaded is worth keeping */
    else if (goes_on)
        script_run_file(shell, "-");
}

static void run_session(Shell *shell, const Options *options) {
    if (database_enter(shell, options->database_path, options->is_read_only)) run_inputs(shell, options);
    database_leave(shell);
}

int main(int argument_count, char **arguments) {
    Shell shell;
    shell_initialise(&shell);
    Options options = {.inputs = calloc(argument_count, sizeof(Input)), .reads_standard_input = true};
    bool is_valid = options.inputs != NULL && parse_arguments(&shell, &options, arguments + 1);
    if (is_valid && shell_finish_console(&shell) && !shell.is_ending) run_session(&shell, &options);
    shell_free(&shell);
    free(options.inputs);
    if (!is_valid) return EXIT_USAGE;
    if (interrupt_is_pending()) return EXIT_BY_SIGNAL + SIGINT;
    if (shell.lost_its_reader) return EXIT_BY_SIGNAL + SIGPIPE;
    return shell.has_failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
