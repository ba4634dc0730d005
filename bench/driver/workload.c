#include "bench/driver/workload.h"

#include "bench/driver/support/sql_text.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct {
    const char *name;
    const char *query_source; /* for queries that are not ours to ship */
} shipped_workloads[] = {
    {"job", "the top folder of https://github.com/gregrahn/join-order-benchmark"},
    {"snb-m", NULL},
    {"ldbc-interactive", "the folder postgres/queries of https://github.com/ldbc/ldbc_snb_interactive_v1_impls"},
    {"lsqb", "the folder sql of https://github.com/ldbc/lsqb"},
    {"tpch", "the folder extension/tpch/dbgen/queries of https://github.com/duckdb/duckdb"},
    {"tpcds", "the folder extension/tpcds/dsdgen/queries of https://github.com/duckdb/duckdb"},
    {"paths", NULL},
    {"analytics", NULL},
};

/* Finding the folder. */

/* A driver in a build folder uses its source tree's workloads. An installed one looks relative to itself first, so that
 * the installation can be moved. */
static const char *find_shipped_folder(const char *name) {
    char program[PATH_MAX] = "";
    if (readlink("/proc/self/exe", program, sizeof program - 1) < 0) program[0] = '\0';
    const char *home = dirname(program);
    if (is_file(format("%s/build.ninja", home))) return format("%s/%s", SOURCE_WORKLOADS, name);
    const char *beside = format("%s/../share/graindb/workloads/%s", home, name);
    return is_folder(beside) ? beside : format("%s/%s", INSTALLED_WORKLOADS, name);
}

static const char *find_folder(const char *name) {
    for (size_t i = 0; i < COUNT_OF(shipped_workloads); i++)
        if (strcmp(shipped_workloads[i].name, name) == 0) return find_shipped_folder(name);
    if (!is_folder(name))
        fail("there is no workload \"%s\"; give job, snb-m, ldbc-interactive, lsqb, tpch, tpcds, paths, analytics or a "
             "folder",
             name);
    return absolute_path(name);
}

static const char *read_optional_file(const char *path) { return is_file(path) ? read_file(path) : NULL; }

Workload workload_open(const char *name) {
    Workload workload = {.name = basename(format("%s", name)), .folder = find_folder(name)};
    workload.schema = read_file(format("%s/schema.sql", workload.folder));
    workload.load = read_file(format("%s/load.sql", workload.folder));
    workload.predefine = read_optional_file(format("%s/predefine.sql", workload.folder));
    workload.parameters = read_optional_file(format("%s/parameters.sql", workload.folder));
    return workload;
}

/* Queries. */

static const char *find_queries_folder(const Workload *workload, const Options *options) {
    if (options->queries_folder != NULL) return options->queries_folder;
    const char *folder = format("%s/queries", workload->folder);
    if (is_folder(folder)) return folder;
    for (size_t i = 0; i < COUNT_OF(shipped_workloads); i++)
        if (strcmp(shipped_workloads[i].name, workload->name) == 0 && shipped_workloads[i].query_source != NULL)
            fail("the queries of %s are their authors' work and do not come with graindb.\n"
                 "Get %s, and name it with --queries DIR.",
                 workload->name, shipped_workloads[i].query_source);
    fail("there is no folder %s; name the queries with --queries DIR", folder);
}

/* JOB's first query is 1a.sql in some copies and 01a.sql in others. */
static const char *without_leading_zeros(const char *name) {
    while (name[0] == '0' && isdigit((uint8_t)name[1])) name++;
    return name;
}

static bool is_selected(const char *name, const char *only) {
    if (only == NULL || fnmatch(only, name, 0) == 0) return true;
    bool has_one_digit = isdigit((uint8_t)name[0]) && !isdigit((uint8_t)name[1]);
    return has_one_digit && only[0] == '0' && fnmatch(only + 1, name, 0) == 0;
}

static void read_query(const char *path, const char *name, const Options *options, Queries *queries) {
    const char *sql = sql_single_query(read_file(path));
    if (sql == NULL) { /* published folders also hold their schemas */
        warn("skipping %s, which is not a single query", path);
        return;
    }
    if (options->is_grouped && (sql = sql_group_instead_of_min(sql)) == NULL)
        fail("--grouped needs queries of the form SELECT min(a), min(b) FROM ... WHERE ..., and %s is not one", path);
    APPEND(*queries, (Query){.name = name, .sql = sql});
}

static int compare_queries(const void *left, const void *right) {
    return strverscmp(((const Query *)left)->name, ((const Query *)right)->name);
}

Queries workload_read_queries(const Workload *workload, const Options *options, const char *only) {
    const char *folder = find_queries_folder(workload, options);
    DIR *entries = opendir(folder);
    if (entries == NULL) fail("cannot open %s: %s", folder, strerror(errno));
    Queries queries = {0};
    for (const struct dirent *entry; (entry = readdir(entries)) != NULL;) {
        if (fnmatch("*.sql", entry->d_name, FNM_PERIOD) != 0) continue;
        const char *name =
            without_leading_zeros(format("%.*s", (int)(strlen(entry->d_name) - strlen(".sql")), entry->d_name));
        if (is_selected(name, only)) read_query(format("%s/%s", folder, entry->d_name), name, options, &queries);
    }
    closedir(entries);
    if (queries.count == 0) fail("%s has no query named %s.sql", folder, only != NULL ? only : "*");
    qsort(queries.items, queries.count, sizeof *queries.items, compare_queries);
    return queries;
}

/* Parameters. */

static const char *spell_literal(const char *value, graindb_type type) {
    if (value == NULL) return "NULL";
    switch (type) {
    case GRAINDB_TYPE_BOOLEAN:
    case GRAINDB_TYPE_SMALLINT:
    case GRAINDB_TYPE_INTEGER:
    case GRAINDB_TYPE_BIGINT:
    case GRAINDB_TYPE_DECIMAL:
    case GRAINDB_TYPE_REAL:
    case GRAINDB_TYPE_DOUBLE:
        return value[0] == '-' ? format("(%s)", value) : value; /* after a minus it would start a comment */
    case GRAINDB_TYPE_DATE: return format("DATE '%s'", value);
    case GRAINDB_TYPE_TIME: return format("TIME '%s'", value);
    case GRAINDB_TYPE_TIMESTAMP: return format("TIMESTAMP '%s'", value);
    case GRAINDB_TYPE_INTERVAL: return format("INTERVAL '%s'", value);
    case GRAINDB_TYPE_UUID: return format("UUID '%s'", value);
    default: return sql_quote_string(value);
    }
}

Table workload_bind_queries(const Workload *workload, Engine *engine, Queries *queries) {
    Table rows = {.row_count = 1}; /* one binding of no parameters */
    if (workload->parameters != NULL && queries->count > 0) {
        show_progress("picking parameters");
        const char *path = format("%s/parameters.sql", workload->folder);
        rows = engine_select(engine, path, workload->parameters);
        if (rows.row_count == 0) fail("%s finds no parameters in this data", path);
    }
    const char **literals = allocate(rows.column_count, sizeof *literals);
    for (size_t row = 0; row < rows.row_count; row++) {
        for (size_t i = 0; i < rows.column_count; i++)
            literals[i] = spell_literal(table_cell(&rows, row, i), rows.types[i]);
        for (size_t i = 0; i < queries->count; i++) {
            Query *query = &queries->items[i];
            const char *sql = sql_bind(query->sql, rows.names, literals, rows.column_count);
            if (!strings_contain(&query->bindings, sql)) APPEND(query->bindings, sql);
        }
    }
    return rows;
}
