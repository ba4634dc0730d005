#include "cli/shell.h"

#include <errno.h>
#include <fcntl.h>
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
    shell_redirect(shell, NULL, false);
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

static bool report_failed_write(Shell *shell, const char *place, int error_number) {
    if (error_number == EINTR) return false; /* reported as an interrupt */
    return report_error(shell, "cannot write to %s: %s", place, strerror(error_number));
}

static bool close_file(Shell *shell) {
    bool closed = close(shell->file.descriptor) == 0 || report_failed_write(shell, shell->file_path, errno);
    buffer_free(&shell->file.pending);
    free(shell->file_path);
    shell->file_path = NULL;
    shell->output = &shell->console;
    return closed;
}

bool shell_redirect(Shell *shell, const char *path, bool for_once) {
    if (shell->output == &shell->file && !close_file(shell)) return false;
    if (path == NULL) return true;
    int descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (descriptor < 0) return report_error(shell, "cannot write to %s: %s", path, strerror(errno));
    shell->file_path = strdup(path);
    if (shell->file_path == NULL) {
        close(descriptor);
        return report_out_of_memory(shell);
    }
    shell->file = output_make(descriptor);
    shell->file_is_for_once = for_once;
    shell->output = &shell->file;
    return true;
}

bool shell_finish_console(Shell *shell) {
    int error_number = output_finish(&shell->console);
    if (error_number == 0) return true;
    if (error_number != EPIPE) return report_failed_write(shell, "standard output", error_number);
    shell->lost_its_reader = shell->is_ending = true;
    return false;
}

bool shell_finish_result(Shell *shell) {
    if (shell->output == &shell->console) return shell_finish_console(shell);
    int error_number = output_finish(&shell->file);
    bool written = error_number == 0 || report_failed_write(shell, shell->file_path, error_number);
    if (shell->file_is_for_once) written &= close_file(shell);
    return shell_finish_console(shell) && written;
}
