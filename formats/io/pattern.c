#include "formats/io/pattern.h"

#include "formats/io/source.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <sys/stat.h>

/* Whether the last call failed because nothing is there, as opposed to something that cannot be seen. */
static bool found_nothing(void) { return errno == ENOENT || errno == ENOTDIR || errno == ELOOP; }

static bool has_wildcard(const char *name) {
    for (; *name != '\0'; name++) {
        if (strchr("*?[", *name) != NULL) return true;
        if (*name == '\\' && name[1] != '\0') name++;
    }
    return false;
}

static void remove_escapes(char *name) {
    char *end = name;
    for (const char *at = name; *at != '\0'; at++) *end++ = *at == '\\' && at[1] != '\0' ? *++at : *at;
    *end = '\0';
}

static Status add_path(Worker *worker, const char *folder, const char *name, const char *end, PathList *paths) {
    const char *path = arena_format(worker->arena, "%s%s%s", folder, name, end);
    return path == NULL ? STATUS_ERROR : LIST_APPEND(worker->arena, *paths, path);
}

static Status add_entries(Worker *worker, DIR *entries, const char *folder, const char *name, const char *end,
                          PathList *paths) {
    for (;;) {
        TRY(worker_check_interrupt(worker));
        errno = 0;
        const struct dirent *entry = readdir(entries);
        if (entry == NULL) return errno == 0 ? STATUS_OK : file_report_errno(worker->error, "list", folder);
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0) continue;
        if (fnmatch(name, entry->d_name, FNM_PERIOD) == 0) TRY(add_path(worker, folder, entry->d_name, end, paths));
    }
}

/* Adds the folder's entries that match `name`, each followed by `end`. */
static Status search_folder(Worker *worker, const char *folder, const char *name, const char *end, PathList *paths) {
    const char *place = folder[0] == '\0' ? "." : folder;
    DIR *entries = opendir(place);
    if (entries == NULL) return found_nothing() ? STATUS_OK : file_report_errno(worker->error, "list", place);
    Status status = add_entries(worker, entries, folder, name, end, paths);
    closedir(entries);
    return status;
}

static Status add_if_folder(Worker *worker, const char *path, PathList *folders) {
    struct stat status;
    if (lstat(path, &status) != 0) return found_nothing() ? STATUS_OK : file_report_errno(worker->error, "open", path);
    return S_ISDIR(status.st_mode) ? add_path(worker, path, "", "/", folders) : STATUS_OK;
}

/* Adds all the folders below those in the list. */
static Status add_subfolders(Worker *worker, PathList *folders) {
    for (uint32_t i = 0; i < folders->count; i++) {
        PathList entries = {0};
        TRY(search_folder(worker, folders->items[i], "*", "", &entries));
        for (uint32_t j = 0; j < entries.count; j++) TRY(add_if_folder(worker, entries.items[j], folders));
    }
    return STATUS_OK;
}

/* Extends each path by the pattern's next name, which is `length` bytes long. */
static Status descend(Worker *worker, const char *pattern, size_t length, PathList *paths) {
    char *name = arena_copy_string(worker->arena, pattern, length);
    if (name == NULL) return STATUS_ERROR;
    const char *end = pattern[length] == '/' ? "/" : "";
    bool is_literal = !has_wildcard(name);
    if (strcmp(name, "**") == 0) {
        TRY(add_subfolders(worker, paths));
        if (end[0] == '/') return STATUS_OK;
    }
    if (is_literal) remove_escapes(name);
    PathList folders = *paths;
    *paths = (PathList){0};
    for (uint32_t i = 0; i < folders.count; i++) {
        TRY(worker_check_interrupt(worker));
        TRY((is_literal ? add_path : search_folder)(worker, folders.items[i], name, end, paths));
    }
    return STATUS_OK;
}

/* A link that leads nowhere counts as a file, so that reading it reports the loss. */
static Status add_if_file(Worker *worker, const char *path, PathList *matches) {
    struct stat status;
    TRY(worker_check_interrupt(worker));
    if (stat(path, &status) != 0 && lstat(path, &status) != 0)
        return found_nothing() ? STATUS_OK : file_report_errno(worker->error, "open", path);
    return S_ISDIR(status.st_mode) ? STATUS_OK : LIST_APPEND(worker->arena, *matches, path);
}

/* part_2 before part_10, whatever the locale. */
static int compare_paths(const void *left, const void *right) {
    return strverscmp(*(const char *const *)left, *(const char *const *)right);
}

Status pattern_find_files(Worker *worker, const char *start, const char *pattern, PathList *matches) {
    PathList paths = {0};
    TRY(LIST_APPEND(worker->arena, paths, start));
    while (*pattern != '\0') {
        size_t length = strcspn(pattern, "/");
        TRY(descend(worker, pattern, length, &paths));
        pattern += length + strspn(pattern + length, "/");
    }
    for (uint32_t i = 0; i < paths.count; i++) TRY(add_if_file(worker, paths.items[i], matches));
    if (matches->count > 1) qsort(matches->items, matches->count, sizeof *matches->items, compare_paths);
    return STATUS_OK;
}

/* The log of a Delta Lake table says which of its files still count, so reading them all would bring back deleted rows.
 */
static Status list_data_files(Worker *worker, const char *folder, size_t start_bytes, PathList *folders,
                              PathList *matches) {
    PathList entries = {0};
    TRY(search_folder(worker, folder, "*", "", &entries));
    for (uint32_t i = 0; i < entries.count; i++) {
        uint32_t old_count = folders->count;
        if (strcmp(entries.items[i] + strlen(folder), "_delta_log") == 0) {
            error_set(worker->error, SQLSTATE_UNSUPPORTED, NO_POSITION, "\"%s\" is a Delta Lake table", folder);
            return HINT(worker->error, "Export it as Parquet, or name its current files.");
        }
        TRY(add_if_folder(worker, entries.items[i], folders));
        if (folders->count == old_count && kind_is_data_path(entries.items[i] + start_bytes))
            TRY(add_if_file(worker, entries.items[i], matches));
    }
    return STATUS_OK;
}

Status pattern_find_data_files(Worker *worker, const char *folder, bool lists_refused_folders, PathList *matches) {
    PathList folders = {0};
    const char *sqlstate = worker->error->sqlstate;
    TRY(add_path(worker, folder, "", folder[strlen(folder) - 1] == '/' ? "" : "/", &folders));
    for (uint32_t i = 0; i < folders.count; i++) {
        uint32_t folder_count = folders.count, match_count = matches->count;
        if (list_data_files(worker, folders.items[i], strlen(folders.items[0]), &folders, matches) == STATUS_OK)
            continue;
        if (!lists_refused_folders || i == 0 ||
            (strcmp(sqlstate, SQLSTATE_NOT_PERMITTED) != 0 && strcmp(sqlstate, SQLSTATE_UNSUPPORTED) != 0))
            return STATUS_ERROR;
        error_clear(worker->error);
        folders.count = folder_count;
        matches->count = match_count;
        const char *path = arena_copy_string(worker->arena, folders.items[i], strlen(folders.items[i]) - 1);
        TRY(path == NULL ? STATUS_ERROR : LIST_APPEND(worker->arena, *matches, path));
    }
    if (matches->count > 1) qsort(matches->items, matches->count, sizeof *matches->items, compare_paths);
    return STATUS_OK;
}

/* Whether the first names of the two match. */
static bool first_name_matches(const char *pattern, const char *path) {
    char wanted[NAME_MAX + 1] = "", name[NAME_MAX + 1] = "";
    memcpy(wanted, pattern, MIN(strcspn(pattern, "/"), (size_t)NAME_MAX));
    memcpy(name, path, MIN(strcspn(path, "/"), (size_t)NAME_MAX));
    return fnmatch(wanted, name, FNM_PERIOD) == 0;
}

static const char *after_first_name(const char *path) {
    path += strcspn(path, "/");
    return path + strspn(path, "/");
}

/* After a mismatch it is enough to let the latest `**` take one more folder. */
bool pattern_matches(const char *pattern, const char *path) {
    const char *retried_pattern = NULL, *retried_path = NULL;
    while (*path != '\0') {
        if (strncmp(pattern, "**", 2) == 0 && (pattern[2] == '/' || pattern[2] == '\0')) {
            pattern = retried_pattern = pattern[2] == '/' ? after_first_name(pattern) : "*";
            retried_path = path;
        } else if (*pattern != '\0' && first_name_matches(pattern, path)) {
            pattern = after_first_name(pattern);
            path = after_first_name(path);
        } else if (retried_pattern != NULL && *retried_path != '.') {
            pattern = retried_pattern;
            path = retried_path = after_first_name(retried_path);
        } else {
            return false;
        }
    }
    return *pattern == '\0';
}

const char *pattern_find_inside(const char *folder, const char *path) {
    size_t length = strlen(folder);
    if (length > 0 && folder[length - 1] == '/') length--;
    if (length == 0) return path;
    return strncmp(folder, path, length) == 0 && path[length] == '/' ? path + length + 1 : NULL;
}
