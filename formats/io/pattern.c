#include "formats/io/pattern.h"

#include "formats/io/stream.h"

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
        if (entry == NULL) return errno == 0 ? STATUS_OK : csv_report_errno(worker->error, "list", folder);
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0) continue;
        if (fnmatch(name, entry->d_name, FNM_PERIOD) == 0) TRY(add_path(worker, folder, entry->d_name, end, paths));
    }
}

/* Adds the folder's entries that match `name`, each followed by `end`. */
static Status search_folder(Worker *worker, const char *folder, const char *name, const char *end, PathList *paths) {
    const char *place = folder[0] == '\0' ? "." : folder;
    DIR *entries = opendir(place);
    if (entries == NULL) return found_nothing() ? STATUS_OK : csv_report_errno(worker->error, "list", place);
    Status status = add_entries(worker, entries, folder, name, end, paths);
    closedir(entries);
    return status;
}

/* Extends each path by the pattern's next name, which is `length` bytes long. */
static Status descend(Worker *worker, const char *pattern, size_t length, PathList *paths) {
    char *name = arena_copy_string(worker->arena, pattern, length);
    if (name == NULL) return STATUS_ERROR;
    const char *end = pattern[length] == '/' ? "/" : "";
    bool is_literal = !has_wildcard(name);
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
        return found_nothing() ? STATUS_OK : csv_report_errno(worker->error, "open", path);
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
