/* commands/files/suggest_tables.c: suggest_tables(path) says which tables the files of a folder, an archive or a
 * pattern make, each with the query that reads it. A file is a table, unless it is one of several parts:
 *
 *   orders/part-00000.parquet, orders/part-00001.parquet     as Spark writes them
 *   orders/year=2023/a.csv, orders/year=2024/b.csv           in `key=value` folders
 *   person_0_0.csv, person_1_0.csv                           as LDBC's generator writes them */
#include "base/convert/convert.h"
#include "base/name.h"
#include "base/text/utf8.h"
#include "commands/files/runners.h"
#include "formats/dataset/labels.h"
#include "parser/parser.h"
#include "posix/path.h"

#include <fnmatch.h>

typedef struct {
    Text name;
    const char *identity; /* equal for the parts of one table */
    LIST(const char *) paths;
    const char *unique_name;
} FoundTable;

typedef struct {
    Arena *arena;
    FileSources sources;
    size_t given_bytes; /* of each path, that the user has named */
    LIST(FoundTable) tables;
} Finding;

static Text stem_of(const char *path) {
    const char *name = path_last_name(path);
    return (Text){name, kind_stem_length(name)};
}

/* Without a trailing _DIGITS_DIGITS, if it has one. */
static Text drop_part_number(Text stem) {
    size_t at = stem.length;
    for (int group = 0; group < 2; group++) {
        size_t end = at;
        while (at > 0 && ascii_is_digit(stem.bytes[at - 1])) at--;
        if (at == end || at < 2 || stem.bytes[--at] != '_') return stem;
    }
    return (Text){stem.bytes, at};
}

/* The path of the first part of the series that the file is in, or NULL. Without a part _0_0, sales_2024_01.csv and
 * sales_2024_02.csv are two tables. */
static Status find_series(const Finding *finding, const char *path, const char **out) {
    Text stem = stem_of(path), name = drop_part_number(stem);
    *out = NULL;
    if (name.length == stem.length) return STATUS_OK;
    const char *first = arena_format(finding->arena, "%.*s_0_0%s", (int)(name.bytes + name.length - path), path,
                                     stem.bytes + stem.length);
    for (uint32_t i = 0; first != NULL && i < finding->sources.count && *out == NULL; i++)
        if (strcmp(finding->sources.items[i].path, first) == 0) *out = first;
    return ALLOCATED(first);
}

/* The folder that a part belongs to: the nearest that is not `key=value`. Its name is empty if the path has none. */
static Text find_table_folder(const char *path, const char **end) {
    for (*end = path_last_name(path); *end > path;) {
        const char *start = *end - 1;
        while (start > path && start[-1] != '/') start--;
        Text name = {start, (size_t)(*end - 1 - start)};
        if (memchr(name.bytes, '=', name.length) == NULL) return name;
        *end = start;
    }
    return EMPTY_TEXT;
}

static Status place_part(const Finding *finding, const char *path, FoundTable *table) {
    const char *end;
    Text folder = find_table_folder(path, &end);
    const char *name = arena_copy_string(finding->arena, folder.bytes, folder.length);
    TRY(ALLOCATED(name));
    bool has_suffix = kind_readable_by_name(name) != FORMAT_UNKNOWN || kind_archive_by_name(name) != NULL;
    table->name = strspn(name, ".") == folder.length ? text_from_string("data") : has_suffix ? stem_of(name) : folder;
    return ALLOCATED(table->identity = arena_format(finding->arena, "%.*s%d", (int)(end - path), path,
                                                    (int)kind_readable_by_name(path)));
}

static Status place_file(Finding *finding, const char *path) {
    FoundTable table = {.name = stem_of(path), .identity = path};
    const char *series;
    TRY(find_series(finding, path, &series));
    if (series != NULL)
        table = (FoundTable){.name = drop_part_number(table.name), .identity = series};
    else if (finding->given_bytes < strlen(path) &&
             (kind_is_part_file(path) || labels_has_folder(path + finding->given_bytes)))
        TRY(place_part(finding, path, &table));
    uint32_t position = table.identity == path ? 0 : finding->tables.count;
    while (position > 0 && strcmp(finding->tables.items[position - 1].identity, table.identity) != 0) position--;
    if (position == 0) TRY(LIST_APPEND(finding->arena, finding->tables, table));
    return LIST_APPEND(finding->arena,
                       finding->tables.items[(position > 0 ? position : finding->tables.count) - 1].paths, path);
}

/* A second table of the same name becomes NAME_2. */
static Status choose_name(Finding *finding, uint32_t index) {
    FoundTable *table = &finding->tables.items[index];
    TRY(ALLOCATED(table->unique_name = arena_copy_string(finding->arena, table->name.bytes, table->name.length)));
    for (uint32_t i = 0, number = 1; i < index;) {
        if (!name_equals(finding->tables.items[i++].unique_name, table->unique_name)) continue;
        TRY(ALLOCATED(table->unique_name = arena_format(finding->arena, "%.*s_%u", (int)table->name.length,
                                                        table->name.bytes, ++number)));
        i = 0;
    }
    return STATUS_OK;
}

static Status write_query(const Finding *finding, const FoundTable *table, StringBuilder *sql) {
    const char *first = table->paths.items[0];
    TRY(string_append_format(finding->arena, sql, "SELECT * FROM read_file(%s", table->paths.count > 1 ? "[" : ""));
    for (uint32_t i = 0; i < table->paths.count; i++) {
        if (i > 0) TRY(string_append_format(finding->arena, sql, ", "));
        TRY(parser_append_string(finding->arena, sql, table->paths.items[i]));
    }
    bool has_own_folders = finding->given_bytes < strlen(first) && labels_has_folder(first + finding->given_bytes);
    return string_append_format(finding->arena, sql, "%s%s)", table->paths.count > 1 ? "]" : "",
                                has_own_folders ? ", hive_partitioning = true" : "");
}

/* Folders also hold notes and settings under these names. */
static bool is_surely_data(const char *path) {
    static const char *const patterns[] = {"*.txt", "*.dat", "*.json", "*.tab"};
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        if (fnmatch(patterns[i], path, FNM_CASEFOLD) == 0) return false;
    return true;
}

static uint32_t count_slashes(const char *path) {
    uint32_t count = 0;
    for (; *path != '\0'; path++) count += *path == '/';
    return count;
}

/* Those of a folder come before those of its subfolders, and so keep their names. */
static Status find_tables(Worker *worker, const char *pattern, Finding *finding) {
    Path expanded;
    TRY(file_find_sources(worker, pattern, FIND_NAMES, &finding->sources));
    const char *first = finding->sources.items[0].path,
               *given = path_expand_home(pattern, &expanded) ? expanded.text : pattern;
    while (given[finding->given_bytes] != '\0' && given[finding->given_bytes] == first[finding->given_bytes])
        finding->given_bytes++;
    if (given[finding->given_bytes] != '\0') /* at a wildcard */
        while (finding->given_bytes > 0 && given[finding->given_bytes - 1] != '/') finding->given_bytes--;
    for (uint32_t depth = 0, placed_count = 0; placed_count < finding->sources.count; depth++) {
        for (uint32_t i = 0; i < finding->sources.count; i++) {
            if (count_slashes(finding->sources.items[i].path) != depth) continue;
            TRY(worker_check_interrupt(worker));
            TRY(place_file(finding, finding->sources.items[i].path));
            placed_count++;
        }
    }
    return STATUS_OK;
}

static const ListingColumn columns[] = {
    {"table_name", TYPE_VARCHAR}, {"files", TYPE_BIGINT}, {"confident", TYPE_BOOLEAN}, {"query", TYPE_VARCHAR}};

static Status list_tables(Listing *listing) {
    Text given = listing->arguments[0].value.text;
    Finding finding = {.arena = listing->worker->arena};
    const char *pattern = arena_copy_string(finding.arena, given.bytes, given.length);
    TRY(ALLOCATED(pattern));
    TRY(find_tables(listing->worker, pattern, &finding));
    for (uint32_t i = 0; i < finding.tables.count; i++) {
        const FoundTable *table = &finding.tables.items[i];
        StringBuilder query = {0};
        TRY(choose_name(&finding, i));
        TRY(write_query(&finding, table, &query));
        if (!utf8_is_valid((Text){query.bytes, query.length_bytes}))
            return FAIL(listing->worker->error, SQLSTATE_INVALID_ENCODING,
                        "the name of a file in \"%s\" is not valid UTF-8", pattern);
        bool is_confident = finding.tables.count == 1 || is_surely_data(table->paths.items[0]);
        TRY(LISTING_ADD(listing, text_cell(table->unique_name), integer_cell(table->paths.count),
                        integer_cell(is_confident), text_cell(query.bytes)));
    }
    return STATUS_OK;
}

const SystemTable table_suggestions_table = SYSTEM_TABLE_OF_TEXT("suggest_tables", "a path", columns, list_tables);
