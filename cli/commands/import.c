/* cli/commands/import.c: .import makes a table of each CSV file, named after it. */
#include "cli/interrupt.h"
#include "cli/shell.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <sys/stat.h>

/* A file name taken apart: person_knows_3_0.csv.gz is a stem, a part number (_3_0) and an extension. */
typedef struct {
    graindb_text stem, part;
    const char *extension;
    bool is_csv;
} FileName;

typedef struct {
    Shell *shell;
    Strings tables; /* the names given so far */
    bool has_failed;
} Import;

static size_t suffix_length(const char *name, size_t length, const char *const *suffixes) {
    for (; *suffixes != NULL; suffixes++) {
        size_t suffix_bytes = strlen(*suffixes);
        if (length > suffix_bytes && strncasecmp(name + length - suffix_bytes, *suffixes, suffix_bytes) == 0)
            return suffix_bytes;
    }
    return 0;
}

/* Where a trailing _DIGITS_DIGITS starts, or `length` if there is none. */
static size_t find_part_number(const char *name, size_t length) {
    size_t at = length;
    for (int group = 0; group < 2; group++) {
        size_t end = at;
        while (at > 0 && name[at - 1] >= '0' && name[at - 1] <= '9') at--;
        if (at == end || at < 2 || name[--at] != '_') return length;
    }
    return at;
}

static FileName parse_file_name(const char *name) {
    static const char *const compressions[] = {".gz", ".zst", NULL};
    static const char *const formats[] = {".csv", ".tsv", ".psv", ".tbl", NULL};
    size_t length = strlen(name);
    length -= suffix_length(name, length, compressions);
    size_t format_bytes = suffix_length(name, length, formats);
    const char *dot = memrchr(name, '.', length);
    if (dot != NULL && dot > name) length = dot - name;
    size_t stem_bytes = find_part_number(name, length);
    return (FileName){{name, stem_bytes}, {name + stem_bytes, length - stem_bytes}, name + length, format_bytes > 0};
}

static bool is_first_part(const FileName *name) {
    return name->part.length == strlen("_0_0") && memcmp(name->part.bytes, "_0_0", name->part.length) == 0;
}

static bool are_parts_of_one_table(const FileName *left, const FileName *right) {
    return left->part.length > 0 && right->part.length > 0 && left->stem.length == right->stem.length &&
           memcmp(left->stem.bytes, right->stem.bytes, left->stem.length) == 0 &&
           strcmp(left->extension, right->extension) == 0;
}

static void add_parts_glob(Buffer *glob, const FileName *name) {
    buffer_add_glob_literal(glob, name->stem);
    buffer_add(glob, "_[0-9]*_[0-9]*");
    buffer_add_glob_literal(glob, text_of(name->extension));
}

/* Whether the file is one of a series that starts at _0_0, as LDBC's are, and a glob finds just that series. Without
 * the first condition sales_2024_01.csv and sales_2024_02.csv would be merged. */
static bool is_in_series(const FileName *name, const Strings *files) {
    if (name->part.length == 0) return false;
    Buffer glob = {0};
    add_parts_glob(&glob, name);
    bool has_first_part = false, is_exact = true;
    for (size_t i = 0; i < files->count && is_exact; i++) {
        FileName other = parse_file_name(files->items[i]);
        bool is_part = are_parts_of_one_table(name, &other);
        has_first_part |= is_part && is_first_part(&other);
        is_exact = is_part == (fnmatch(buffer_string(&glob), files->items[i], 0) == 0);
    }
    buffer_free(&glob);
    return has_first_part && is_exact;
}

static void print_row_count(Cursor *cursor, void *table) {
    Output *console = &cursor->shell->console;
    output_add_data(console, text_of(table));
    buffer_add(&console->pending, ": ");
    buffer_add_count(&console->pending, graindb_changed_rows(cursor->result), "row");
    buffer_add(&console->pending, "\n");
}

static bool create_table(Shell *shell, Buffer *table, Buffer *glob) {
    Buffer sql = {.failed = table->failed || glob->failed};
    buffer_add(&sql, "CREATE TABLE ");
    buffer_add_quoted(&sql, text_of(buffer_string(table)), '"');
    buffer_add(&sql, " AS SELECT * FROM read_csv(");
    buffer_add_quoted(&sql, text_of(buffer_string(glob)), '\'');
    buffer_add(&sql, ")");
    bool succeeded = statement_read(shell, &sql, print_row_count, table->bytes);
    buffer_free(&sql);
    return shell_finish_console(shell) && succeeded;
}

static bool is_taken(const Import *import, const char *table) {
    for (size_t i = 0; i < import->tables.count; i++)
        if (strcasecmp(import->tables.items[i], table) == 0) return true;
    return false;
}

/* A second file of the same name becomes NAME_2. */
static void choose_table_name(Import *import, graindb_text wanted, Buffer *table) {
    buffer_add_bytes(table, wanted.bytes, wanted.length);
    for (unsigned number = 2; !table->failed && is_taken(import, buffer_string(table)); number++) {
        table->length = wanted.length;
        buffer_format(table, "_%u", number);
    }
    strings_add(&import->tables, text_of(buffer_string(table)));
}

static bool is_stopped(const Import *import) { return interrupt_is_pending() || import->shell->is_ending; }

/* `folder` ends with a slash. */
static void import_files(Import *import, const char *folder, const Strings *files) {
    for (size_t i = 0; i < files->count && !is_stopped(import); i++) {
        FileName name = parse_file_name(files->items[i]);
        bool is_series = is_in_series(&name, files);
        if (!name.is_csv || (is_series && !is_first_part(&name))) continue;
        Buffer table = {0}, glob = {0};
        if (is_series) {
            buffer_add_glob_literal(&glob, text_of(folder));
            add_parts_glob(&glob, &name);
        } else {
            buffer_format(&glob, "%s%s", folder, files->items[i]); /* a path that exists is not taken as a pattern */
        }
        choose_table_name(
            import, (graindb_text){name.stem.bytes, name.stem.length + (is_series ? 0 : name.part.length)}, &table);
        import->has_failed |= !create_table(import->shell, &table, &glob);
        buffer_free(&table);
        buffer_free(&glob);
    }
}

/* Leaves out hidden entries. A link to a folder is not followed, since it may form a loop. Returns 0 or an errno. */
static int read_entries(DIR *folder, const char *path, Strings *files, Strings *subfolders) {
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(folder);
        if (entry == NULL) return errno;
        if (entry->d_name[0] == '.') continue;
        struct stat status;
        if (fstatat(dirfd(folder), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0) {
            if (errno != ENOENT) return errno;
        } else if (S_ISDIR(status.st_mode)) {
            Buffer child = {0};
            buffer_format(&child, "%s%s/", path, entry->d_name);
            strings_add_buffer(subfolders, &child);
            buffer_free(&child);
        } else {
            strings_add(files, text_of(entry->d_name));
        }
    }
}

static bool list_folder(Shell *shell, const char *path, Strings *files, Strings *subfolders) {
    DIR *folder = opendir(path);
    int error_number = folder == NULL ? errno : read_entries(folder, path, files, subfolders);
    if (folder != NULL) closedir(folder);
    if (error_number != 0) return report_error(shell, "cannot read %s: %s", path, strerror(error_number));
    strings_sort(files);
    strings_sort(subfolders);
    return !(files->failed || subfolders->failed) || report_out_of_memory(shell);
}

static void import_folder(Import *import, const char *path) {
    Strings files = {0}, subfolders = {0};
    if (list_folder(import->shell, path, &files, &subfolders)) {
        import_files(import, path, &files);
        for (size_t i = 0; i < subfolders.count && !is_stopped(import); i++) import_folder(import, subfolders.items[i]);
    } else {
        import->has_failed = true;
    }
    strings_free(&files);
    strings_free(&subfolders);
}

static bool import_tree(Shell *shell, const char *path) {
    Import import = {.shell = shell};
    Buffer folder = {0};
    buffer_format(&folder, "%s%s", path, path[strlen(path) - 1] == '/' ? "" : "/");
    import_folder(&import, buffer_string(&folder));
    bool is_empty = import.tables.count == 0 && !import.has_failed;
    strings_free(&import.tables);
    buffer_free(&folder);
    if (is_empty) return report_error(shell, "there is no .csv, .tsv, .psv or .tbl file in %s", path);
    return !import.has_failed;
}

static bool import_file(Shell *shell, const char *path, const char *table_name) {
    const char *slash = strrchr(path, '/');
    FileName name = parse_file_name(slash == NULL ? path : slash + 1);
    Buffer table = {0}, glob = {0};
    if (table_name != NULL)
        buffer_add(&table, table_name);
    else
        buffer_add_bytes(&table, name.stem.bytes, name.stem.length + (is_first_part(&name) ? 0 : name.part.length));
    buffer_add(&glob, path);
    bool succeeded = create_table(shell, &table, &glob);
    buffer_free(&table);
    buffer_free(&glob);
    return succeeded;
}

static bool import_file_or_tree(Shell *shell, const char *path, const char *table) {
    struct stat status;
    if (stat(path, &status) != 0) return report_error(shell, "cannot read %s: %s", path, strerror(errno));
    if (!S_ISDIR(status.st_mode)) return import_file(shell, path, table);
    if (table != NULL) return report_error(shell, "%s is a folder, whose tables are named after its files", path);
    return import_tree(shell, path);
}

bool import_path(Shell *shell, const char *path, const char *table) {
    Buffer expanded = {0};
    buffer_add_path(&expanded, path);
    bool succeeded =
        destination_publish_if_named(shell, text_of(path)) &&
        (expanded.failed ? report_out_of_memory(shell) : import_file_or_tree(shell, buffer_string(&expanded), table));
    buffer_free(&expanded);
    return succeeded;
}
