/* cli/database.c: opens, saves and closes the shell's database. */
#include "cli/interrupt.h"
#include "cli/progress.h"
#include "cli/shell.h"

#include <stdlib.h>
#include <sys/stat.h>

void database_leave(Shell *shell) {
    if (shell->database == NULL) return;
    progress_close();
    interrupt_attach(NULL);
    graindb_disconnect(shell->connection);
    graindb_close(shell->database);
    free(shell->database_path);
    shell->connection = NULL;
    shell->database = NULL;
    shell->database_path = NULL;
}

static bool is_open_already(const Shell *shell, const char *path) {
    Buffer expanded = {0};
    struct stat wanted, current;
    buffer_add_path(&expanded, path);
    bool is_same = shell->database_path != NULL && stat(shell->database_path, &current) == 0 &&
                   stat(buffer_string(&expanded), &wanted) == 0 && wanted.st_dev == current.st_dev &&
                   wanted.st_ino == current.st_ino;
    buffer_free(&expanded);
    return is_same;
}

static bool open_handle(Shell *shell, const char *path, bool is_read_only, graindb_database **database) {
    graindb_open_error error;
    if (path == NULL) return graindb_open(database) == GRAINDB_OK || report_out_of_memory(shell);
    if (graindb_open_file(path, is_read_only ? GRAINDB_OPEN_READ_ONLY : 0, database, &error) == GRAINDB_OK) return true;
    return report_error_with_hint(shell, error.message, error.hint);
}

/* The old database goes only once the new one is open, unless it is in the way as that file's writer. */
bool database_enter(Shell *shell, const char *path, bool is_read_only) {
    graindb_database *database;
    graindb_connection *connection;
    if (path != NULL && strcmp(path, ":memory:") == 0) path = NULL;
    if (path == NULL && is_read_only) return report_error(shell, "-readonly needs a database file");
    if (path != NULL && is_open_already(shell, path) && !database_enter(shell, NULL, false)) return false;
    if (!open_handle(shell, path, is_read_only, &database)) return false;
    if (graindb_connect(database, &connection) != GRAINDB_OK) {
        graindb_close(database);
        return report_out_of_memory(shell);
    }
    database_leave(shell);
    Buffer expanded = {0};
    if (path != NULL) buffer_add_path(&expanded, path);
    shell->database_path = path != NULL ? strdup(buffer_string(&expanded)) : NULL;
    buffer_free(&expanded);
    shell->database = database;
    shell->connection = connection;
    interrupt_attach(connection);
    progress_open(connection);
    return true;
}

static void ignore_result(Cursor *cursor, void *context) {}

bool database_save(Shell *shell, const char *path) {
    Buffer sql = {0};
    buffer_add(&sql, is_open_already(shell, path) ? "CHECKPOINT" : "VACUUM INTO ");
    if (!is_open_already(shell, path)) buffer_add_quoted(&sql, text_of(path), '\'');
    bool succeeded = statement_read(shell, &sql, ignore_result, NULL);
    buffer_free(&sql);
    return succeeded;
}

bool is_database_file(graindb_text start) {
    static const char magic[] = "\x89graindb";
    return start.length >= strlen(magic) && memcmp(start.bytes, magic, strlen(magic)) == 0;
}
