#include "cli/shell.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum { DEFAULT_ROW_LIMIT = 40 };

void shell_initialise(Shell *shell) {
    *shell = (Shell){.console = output_make(STDOUT_FILENO),
                     .errors = output_make(STDERR_FILENO),
                     .output = &shell->console,
                     .mode = mode_find("table"),
                     .row_limit = DEFAULT_ROW_LIMIT,
                     .shows_headers = true,
                     .stops_at_error = true};
}

void shell_free(Shell *shell) {
    destination_close(shell);
    buffer_free(&shell->console.pending);
    buffer_free(&shell->errors.pending);
    free(shell->null_text);
}

bool shell_set_null_text(Shell *shell, const char *text) {
    char *copy = strdup(text);
    if (copy == NULL) return report_out_of_memory(shell);
    free(shell->null_text);
    shell->null_text = copy;
    return true;
}

bool shell_finish_console(Shell *shell) {
    int error_number = output_finish(&shell->console);
    if (error_number == 0) return true;
    if (error_number != EPIPE) return report_failed_write(shell, "standard output", error_number);
    shell->lost_its_reader = shell->is_ending = true;
    return false;
}

bool shell_finish_result(Shell *shell, Outcome outcome) {
    bool written = destination_finish_result(shell, outcome);
    return shell_finish_console(shell) && written;
}
