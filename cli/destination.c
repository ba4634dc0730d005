/* cli/destination.c: the file of `.once` or `.output`. Results go to a draft, which replaces the file when the
 * redirection ends, and is dropped if it is incomplete.
 *
 * `.output` can last long, and others may read the file meanwhile. So once its draft holds a result, it is put in place
 * early if there is no old content to lose, if the shell has to wait for input, or if a statement names the file. Later
 * results are appended. */
#include "cli/interrupt.h"
#include "cli/shell.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_redirected(const Shell *shell) { return shell->output == &shell->file.output; }

static bool has_draft(const Shell *shell) { return is_redirected(shell) && shell->file.is_draft; }

/* Returns 0 or an errno. */
static int end_target(Target *target, bool is_complete) {
    int error_number = !is_complete || target_commit(target) ? 0 : errno;
    target_close(target);
    return error_number;
}

static bool close_file(Shell *shell, bool is_complete) {
    Destination *file = &shell->file;
    int error_number = 0;
    if (file->target.descriptor >= 0)
        error_number = end_target(&file->target, is_complete);
    else if (file->output.descriptor >= 0 && close(file->output.descriptor) != 0)
        error_number = errno;
    if (!is_complete && file->is_draft && file->has_old_content)
        report_warning(shell, "%s is left as it was", file->path.bytes);
    bool closed = error_number == 0 || report_failed_write(shell, file->path.bytes, error_number);
    buffer_free(&file->output.pending);
    buffer_free(&file->path);
    shell->output = &shell->console;
    return closed;
}

bool destination_close(Shell *shell) {
    if (!is_redirected(shell)) return true;
    const Destination *file = &shell->file;
    bool is_complete = !file->is_for_once && !interrupt_is_pending() && (file->has_result || !file->has_failure);
    return close_file(shell, is_complete);
}

void destination_abandon(Shell *shell) {
    if (has_draft(shell)) close_file(shell, false);
}

bool destination_open(Shell *shell, const char *path, bool is_for_once) {
    if (!destination_close(shell)) return false;
    Destination file = {.is_for_once = is_for_once};
    buffer_add_path(&file.path, path);
    if (!target_open(&file.target, buffer_string(&file.path), false)) {
        int error_number = file.path.failed ? ENOMEM : errno;
        target_close(&file.target);
        buffer_free(&file.path);
        return report_error(shell, "cannot write to %s: %s", path, strerror(error_number));
    }
    int descriptor = file.target.descriptor;
    struct stat named, opened;
    bool exists = stat(file.path.bytes, &named) == 0 && fstat(descriptor, &opened) == 0;
    file.is_draft =
        !exists || (S_ISREG(named.st_mode) && (named.st_dev != opened.st_dev || named.st_ino != opened.st_ino));
    file.has_old_content = exists && named.st_size > 0;
    file.output = output_make(descriptor);
    shell->file = file;
    shell->output = &shell->file.output;
    return true;
}

static bool publish(Shell *shell) {
    Destination *file = &shell->file;
    int error_number = end_target(&file->target, true);
    file->is_draft = false;
    file->output.descriptor = error_number != 0 ? -1 : open(file->path.bytes, O_WRONLY | O_APPEND | O_CLOEXEC);
    if (file->output.descriptor >= 0) return true;
    report_failed_write(shell, file->path.bytes, error_number != 0 ? error_number : errno);
    close_file(shell, false);
    return false;
}

bool destination_is_held_back(const Shell *shell) { return has_draft(shell) && shell->file.has_result; }

bool destination_publish(Shell *shell) { return !destination_is_held_back(shell) || publish(shell); }

bool destination_publish_if_named(Shell *shell, graindb_text text) {
    if (!destination_is_held_back(shell)) return true;
    const char *slash = strrchr(shell->file.path.bytes, '/'), *end = text.bytes + text.length;
    graindb_text name = text_of(slash == NULL ? shell->file.path.bytes : slash + 1);
    for (const char *at = text.bytes; (at = memmem(at, end - at, name.bytes, name.length)) != NULL; at++) {
        bool starts_name = at == text.bytes || at[-1] == '/' || at[-1] == '\'';
        if (starts_name && (at + name.length == end || at[name.length] == '\'')) return publish(shell);
    }
    return true;
}

bool destination_finish_result(Shell *shell, Outcome outcome) {
    if (!is_redirected(shell)) return true;
    Destination *file = &shell->file;
    int error_number = output_finish(&file->output);
    bool written = error_number == 0 || report_failed_write(shell, file->path.bytes, error_number);
    bool is_whole = written && outcome != OUTCOME_FAILED;
    bool is_torn = !is_whole && file->output.has_been_used;
    file->output.has_been_used = false;
    file->has_result |= is_whole && outcome == OUTCOME_RESULT;
    file->has_failure |= !is_whole;
    if (file->is_for_once) return close_file(shell, is_whole) && written;
    if (is_torn && file->has_old_content) destination_abandon(shell);
    if (is_whole && file->is_draft && !file->has_old_content) return publish(shell);
    return written;
}
