#include "formats/io/source.h"

#include "formats/io/pattern.h"
#include "formats/io/unpacker.h"
#include "posix/path.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SPOOLED_LIMIT_DIVISOR = 8 }; /* the part of memory_limit that one search may fill with members */

typedef struct {
    Worker *worker;
    FindPurpose purpose;
    FileSources *sources;
    size_t spoolable_bytes;
} Finding;

Status file_check_allowed(Worker *worker) {
    if (worker->context->allows_files) return STATUS_OK;
    return FAIL(worker->error, SQLSTATE_NOT_PERMITTED, "file access is turned off for this database");
}

bool file_feed_text(void *context, char *target, size_t capacity_bytes, size_t *read_bytes) {
    Text *rest = context;
    *read_bytes = MIN(capacity_bytes, rest->length);
    memcpy(target, rest->bytes, *read_bytes);
    text_advance(rest, *read_bytes);
    return true;
}

static bool is_of_kind(const char *path, mode_t kind) {
    struct stat status;
    return stat(path, &status) == 0 && (status.st_mode & S_IFMT) == kind;
}

bool file_source_is_pipe(const FileSource *source) {
    if (source->feed.read != NULL || source->archive != NULL || source->spooled.bytes != NULL) return false;
    return strcmp(source->path, FILE_STANDARD_INPUT) == 0 || !is_of_kind(source->path, S_IFREG);
}

static int compare_sources(const void *left, const void *right) {
    return strverscmp(((const FileSource *)left)->path, ((const FileSource *)right)->path);
}

static Status spool_member(Finding *finding, Unpacker *unpacker, uint64_t size_bytes, FileSource *source) {
    if (finding->purpose != FIND_FOR_READING || unpacker_can_seek(unpacker) || size_bytes > finding->spoolable_bytes)
        return STATUS_OK;
    char *bytes;
    size_t length = 0;
    TRY(ARENA_BUFFER(finding->worker->arena, bytes, size_bytes));
    for (size_t step = 1; step > 0 && length < size_bytes; length += step)
        TRY(unpacker_read(unpacker, bytes + length, size_bytes - length, &step));
    source->spooled = (Text){bytes, length};
    finding->spoolable_bytes -= size_bytes;
    return STATUS_OK;
}

/* `pattern` is empty for the whole archive. */
static Status list_members(Finding *finding, Unpacker *unpacker, const char *path, const char *pattern) {
    Arena *arena = finding->worker->arena;
    for (;;) {
        UnpackedMember member;
        TRY(unpacker_next(unpacker, &member));
        if (member.is_end) return STATUS_OK;
        FileSource source = {.path = path, .archive = path};
        if (member.name == NULL) return pattern[0] == '\0' ? LIST_APPEND(arena, *finding->sources, source) : STATUS_OK;
        bool is_named = strcmp(member.name, pattern) == 0;
        const char *inside = pattern_find_inside(pattern, member.name);
        if (!is_named && !pattern_matches(pattern, member.name) && (inside == NULL || !kind_is_data_path(inside)))
            continue;
        TRY(ALLOCATED(source.path = arena_format(arena, "%s/%s", path, member.name)));
        source.member = source.path + strlen(path) + 1;
        TRY(spool_member(finding, unpacker, member.size_bytes, &source));
        TRY(LIST_APPEND(arena, *finding->sources, source));
        if (is_named) return STATUS_OK;
    }
}

static Status add_members(Finding *finding, const char *path, const char *pattern) {
    FileSources *sources = finding->sources;
    uint32_t first = sources->count;
    Unpacker *unpacker;
    Status status = unpacker_open(finding->worker, path, &unpacker);
    if (status == STATUS_OK) status = list_members(finding, unpacker, path, pattern);
    unpacker_close(unpacker);
    if (sources->count > first + 1)
        qsort(sources->items + first, sources->count - first, sizeof *sources->items, compare_sources);
    return status;
}

static Status add_file(Finding *finding, const char *path, const char *member_pattern) {
    if (kind_archive_by_name(path) != NULL && is_of_kind(path, S_IFREG))
        return add_members(finding, path, member_pattern);
    return LIST_APPEND(finding->worker->arena, *finding->sources, ((FileSource){.path = path}));
}

static Status add_matches(Finding *finding, const char *home, const char *pattern, const char *member_pattern) {
    Worker *worker = finding->worker;
    PathList paths = {0};
    const char *whole = arena_format(worker->arena, "%s%s", home, pattern);
    if (whole == NULL) return STATUS_ERROR;
    if (is_of_kind(whole, S_IFDIR))
        TRY(pattern_find_data_files(worker, whole, finding->purpose == FIND_NAMES, &paths));
    else if (strpbrk(pattern, "*?[") == NULL || access(whole, F_OK) == 0)
        TRY(LIST_APPEND(worker->arena, paths, whole));
    else
        TRY(pattern_find_files(worker, home, pattern, &paths));
    for (uint32_t i = 0; i < paths.count; i++) TRY(add_file(finding, paths.items[i], member_pattern));
    return STATUS_OK;
}

/* Ends the pattern after the first name that is an archive's, and returns the rest. */
static const char *split_at_archive(const char *home, char *pattern) {
    for (char *slash = strchr(pattern, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        Path path;
        *slash = '\0';
        if (kind_archive_by_name(pattern) != NULL && strlen(home) + strlen(pattern) < sizeof path.text) {
            stpcpy(stpcpy(path.text, home), pattern);
            if (!is_of_kind(path.text, S_IFDIR)) return slash + 1;
        }
        *slash = '/';
    }
    return "";
}

Status file_find_sources(Worker *worker, const char *pattern, FindPurpose purpose, FileSources *sources) {
    Finding finding = {worker, purpose, sources, worker->budget->limit_bytes / SPOOLED_LIMIT_DIVISOR};
    uint32_t old_count = sources->count;
    Path home;
    TRY(file_check_allowed(worker));
    const char *rest = path_split_home(pattern, &home);
    char *outer = arena_copy_string(worker->arena, rest, strlen(rest));
    if (outer == NULL) return STATUS_ERROR;
    const char *inner = split_at_archive(home.text, outer);
    TRY(add_matches(&finding, home.text, outer, inner));
    if (sources->count > old_count) return STATUS_OK;
    if (strpbrk(rest, "*?[") != NULL || inner[0] != '\0')
        return FAIL(worker->error, SQLSTATE_UNDEFINED_FILE, "no file matches \"%s\"", pattern);
    error_set(worker->error, SQLSTATE_UNDEFINED_FILE, NO_POSITION, "\"%s\" holds no CSV, JSON or Parquet file",
              pattern);
    return HINT(worker->error, "Name a file in it, or several with a pattern such as %s/*.log.", pattern);
}
