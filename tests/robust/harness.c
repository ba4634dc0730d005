#include "tests/robust/harness.h"

#include "base/values/hash.h"

#include <dirent.h>
#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

const char *const join_modes[5] = {"auto", "merged", "reverse", "rid", "hash"};

void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("failed: ", stderr);
    vfprintf(stderr, format, arguments);
    fputs("\n", stderr);
    va_end(arguments);
    abort();
}

static char *format_arguments(const char *format, va_list arguments) {
    char *text;
    CHECK(vasprintf(&text, format, arguments) >= 0, "out of memory");
    return text;
}

char *format_text(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = format_arguments(format, arguments);
    va_end(arguments);
    return text;
}

char *read_file(const char *path, size_t *size_bytes) {
    FILE *stream = fopen(path, "rb");
    CHECK(stream != NULL && fseek(stream, 0, SEEK_END) == 0, "%s: %s", path, strerror(errno));
    *size_bytes = (size_t)ftell(stream);
    rewind(stream);
    char *bytes = calloc(*size_bytes + 1, 1);
    CHECK(bytes != NULL && fread(bytes, 1, *size_bytes, stream) == *size_bytes, "cannot read %s", path);
    fclose(stream);
    return bytes;
}

void write_file(const char *path, const void *bytes, size_t size_bytes) {
    FILE *stream = fopen(path, "wb");
    CHECK(stream != NULL && fwrite(bytes, 1, size_bytes, stream) == size_bytes && fclose(stream) == 0, "%s: %s", path,
          strerror(errno));
}

int count_entries(const char *path) {
    DIR *folder = opendir(path);
    CHECK(folder != NULL, "cannot list %s", path);
    int count = 0;
    for (const struct dirent *entry; (entry = readdir(folder)) != NULL;)
        count += strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
    closedir(folder);
    return count;
}

static char *scratch_folder;

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    return remove(path);
}

static void remove_scratch_folder(void) { nftw(scratch_folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS); }

void enter_scratch_folder(void) {
    const char *parent = getenv("TMPDIR");
    scratch_folder = format_text("%s/graindb-XXXXXX", parent != NULL && parent[0] == '/' ? parent : "/tmp");
    CHECK(mkdtemp(scratch_folder) != NULL && chdir(scratch_folder) == 0, "%s: %s", scratch_folder, strerror(errno));
    atexit(remove_scratch_folder);
}

static graindb_connection *connect_to(graindb_database *database) {
    graindb_connection *connection;
    CHECK(graindb_connect(database, &connection) == GRAINDB_OK, "cannot connect");
    return connection;
}

graindb_connection *open_database(void) {
    graindb_database *database;
    CHECK(graindb_open(&database) == GRAINDB_OK, "cannot open a database");
    return connect_to(database);
}

graindb_connection *connect_again(const graindb_connection *connection) { return connect_to(connection->database); }

void close_database(graindb_connection *connection) {
    graindb_database *database = connection->database;
    graindb_disconnect(connection);
    catalog_free(database->catalog);
    database->catalog = NULL;
    CHECK(database->budget.used_bytes == 0, "%zu bytes leaked", (size_t)database->budget.used_bytes);
    graindb_close(database);
}

void run(graindb_connection *connection, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *sql = format_arguments(format, arguments);
    va_end(arguments);
    CHECK(graindb_run(connection, sql) == GRAINDB_OK, "%.500s: %s", sql, graindb_error_message(connection));
    free(sql);
}

bool failed_with(const graindb_connection *connection, const char *sqlstate) {
    return strcmp(graindb_error_sqlstate(connection), sqlstate) == 0;
}

void expect_error(graindb_connection *connection, const char *sql, const char *fragment) {
    CHECK(graindb_run(connection, sql) == GRAINDB_ERROR, "%s succeeded", sql);
    CHECK(strstr(graindb_error_message(connection), fragment) != NULL, "%s: %s", sql,
          graindb_error_message(connection));
}

typedef void (*RowVisitor)(void *argument, graindb_result *result, size_t row);

static bool visit_statement(graindb_connection *connection, graindb_text sql, RowVisitor visit, void *argument) {
    graindb_statement *statement = NULL;
    graindb_result *result = NULL;
    bool is_ok = graindb_prepare(connection, sql.bytes, sql.length, &statement) == GRAINDB_OK &&
                 graindb_execute(statement, &result) == GRAINDB_OK;
    for (size_t row_count = 1; is_ok && row_count > 0;) {
        is_ok = graindb_fetch(result, &row_count) == GRAINDB_OK;
        for (size_t row = 0; is_ok && row < row_count; row++) visit(argument, result, row);
    }
    graindb_close_result(result);
    graindb_close_statement(statement);
    return is_ok;
}

static bool visit_script(graindb_connection *connection, const char *sql, RowVisitor visit, void *argument) {
    for (const char *end = sql + strlen(sql); sql < end;) {
        size_t length = graindb_statement_length(sql, (size_t)(end - sql));
        if (length == 0) length = (size_t)(end - sql);
        if (!visit_statement(connection, (graindb_text){sql, length}, visit, argument)) return false;
        sql += length + strspn(sql + length, "\n");
    }
    return true;
}

static void keep_first_value(void *argument, graindb_result *result, size_t row) {
    char **first = argument;
    if (*first != NULL) return;
    graindb_text value = graindb_value_text(result, 0, row);
    *first = value.bytes == NULL ? format_text("NULL") : format_text("%.*s", (int)value.length, value.bytes);
}

char *first_value(graindb_connection *connection, const char *sql) {
    char *value = NULL;
    CHECK(visit_script(connection, sql, keep_first_value, &value), "%.500s: %s", sql,
          graindb_error_message(connection));
    CHECK(value != NULL, "%.500s: no row", sql);
    return value;
}

void expect_value(graindb_connection *connection, const char *sql, const char *expected) {
    char *value = first_value(connection, sql);
    CHECK(strcmp(value, expected) == 0, "%.500s: expected %s, got %.500s", sql, expected, value);
    free(value);
}

static void add_row_hash(void *argument, graindb_result *result, size_t row) {
    uint64_t hash = 1;
    for (size_t column = 0; column < graindb_column_count(result); column++) {
        graindb_text value = graindb_value_text(result, column, row);
        hash = value.bytes == NULL ? hash_integer(0, hash) : hash_text((Text){value.bytes, value.length}, hash);
    }
    *(uint64_t *)argument += hash;
}

bool try_digest(graindb_connection *connection, const char *sql, uint64_t *out) {
    *out = 0;
    return visit_script(connection, sql, add_row_hash, out);
}

uint64_t digest(graindb_connection *connection, const char *sql) {
    uint64_t hash;
    CHECK(try_digest(connection, sql, &hash), "%.500s: %s", sql, graindb_error_message(connection));
    return hash;
}

uint64_t digest_database(graindb_connection *connection) {
    expect_value(connection, "PRAGMA integrity_check", "ok");
    char *scans = first_value(
        connection,
        "SELECT coalesce(string_agg('TABLE ' || quote_ident(table_schema) || '.' || quote_ident(table_name), ';'), '') "
        "FROM information_schema.tables WHERE table_type <> 'VIEW'");
    uint64_t hash = digest(connection, scans) + digest(connection, "SELECT sql FROM graindb_schema()");
    free(scans);
    return hash;
}

static char *read_source(const char *name) {
    size_t size_bytes;
    char *path = format_text("%s/%s", ROBUST_FOLDER, name), *text = read_file(path, &size_bytes);
    free(path);
    return text;
}

void load_schema(graindb_connection *connection, size_t row_count) {
    char *schema = read_source("schema.sql");
    run(connection, "CREATE VIEW numbers AS SELECT i, %zu AS n FROM range(%zu) r(i); %s", row_count, row_count, schema);
    free(schema);
}

Workload workload_read(const char *name) {
    Workload workload = {.text = read_source(name)};
    for (char *item = workload.text, *end; item != NULL; item = end == NULL ? NULL : end + 2) {
        if ((end = strstr(item, "\n\n")) != NULL) *end = '\0';
        CHECK(workload.count < COUNT_OF(workload.items), "%s is too long", name);
        workload.items[workload.count++] = item;
    }
    return workload;
}

static void write_numbered(FILE *stream, const char *text, size_t length, size_t number) {
    for (size_t i = 0; i < length; i++)
        if (text[i] == '#' || text[i] == '^')
            fprintf(stream, "%zu", number - (text[i] == '^'));
        else
            putc_unlocked(text[i], stream);
}

char *expand_pattern(const char *pattern, size_t count) {
    char *text;
    size_t size_bytes;
    FILE *stream = open_memstream(&text, &size_bytes);
    CHECK(stream != NULL, "out of memory");
    while (*pattern != '\0') {
        bool is_repeated = *pattern == '{';
        pattern += is_repeated;
        size_t length = strcspn(pattern, "{}");
        for (size_t number = is_repeated ? 1 : count; number <= count; number++)
            write_numbered(stream, pattern, length, number);
        pattern += length + is_repeated;
    }
    CHECK(fclose(stream) == 0, "out of memory");
    return text;
}

double processor_milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}
