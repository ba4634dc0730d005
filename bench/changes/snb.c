/* bench/changes/snb.c: the SNB-M queries on a fresh load, and after 5% of the edges were deleted and inserted anew. */
#include "bench/changes/harness.h"

#include <ctype.h>
#include <glob.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { RUN_COUNT = 21, NAME_BYTES = 64 };

#define COMMONEST(value, from) "SELECT " value " FROM " from " GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 1"
#define QUANTILE(column, table, share) \
    "SELECT " column " FROM " table " ORDER BY 1 LIMIT 1 OFFSET (SELECT count(*) * " share " / 100 FROM " table ")"

/* Both databases get the same values, so these need only be ordinary ones. */
static const struct {
    const char *name, *sql;
} parameters[] = {
    {"person", "SELECT person1_id FROM knows GROUP BY 1 HAVING count(*) >= 10 ORDER BY count(*), 1 LIMIT 1"},
    {"comment", "SELECT parent_comment_id FROM comment GROUP BY 1 HAVING count(*) = 2 ORDER BY 1 LIMIT 1"},
    {"first_name", COMMONEST("first_name", "person")},
    {"country_x", COMMONEST("p.name", "post, place p WHERE p.id = post.place_id")},
    {"country_y", COMMONEST("p.name", "post, place p WHERE p.id = post.place_id") " OFFSET 1"},
    {"work_country", COMMONEST("p.name", "post, place p WHERE p.id = post.place_id")},
    {"tag", COMMONEST("t.name", "post_tag, tag t WHERE t.id = post_tag.tag_id")},
    {"start_date", QUANTILE("creation_date", "forum", "35")},
    {"ic2_date", QUANTILE("creation_date", "forum", "80")},
    {"ic9_date", QUANTILE("creation_date", "forum", "90")},
    {"join_date", QUANTILE("creation_date", "forum", "95")},
};
enum { PARAMETER_COUNT = sizeof parameters / sizeof parameters[0] };

static char *read_file(const char *path) {
    FILE *file = fopen(path, "r");
    char *text = NULL;
    size_t capacity = 0;
    if (file == NULL || getdelim(&text, &capacity, '\0', file) < 0) die("cannot read %s", path);
    fclose(file);
    return text;
}

static char *join_path(const char *folder, const char *name) {
    char *path;
    if (asprintf(&path, "%s/%s", folder, name) < 0) die("out of memory");
    return path;
}

static char *read_script(const char *folder, const char *name) {
    char *path = join_path(folder, name), *script = read_file(path);
    free(path);
    return script;
}

static Session load(const char *workload_folder) {
    static const char *const names[] = {"schema.sql", "load.sql", "predefine.sql"};
    Session session = session_open();
    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++) {
        char *script = read_script(workload_folder, names[i]);
        session_run(session, "%s", script);
        free(script);
    }
    return session;
}

/* An edge table is one with extended indices. The rows come back in another order, and so in other slots. */
static void age_edges(Session session, const char *workload_folder) {
    char *script = read_script(workload_folder, "predefine.sql"), *rest;
    char table[NAME_BYTES], previous[NAME_BYTES] = "", from[NAME_BYTES], to[NAME_BYTES], chosen[NAME_BYTES * 4];
    for (char *line = strtok_r(script, "\n", &rest); line != NULL; line = strtok_r(NULL, "\n", &rest)) {
        if (sscanf(line, "CREATE RID INDEX ON %63s (%63[^)]) TO (%63[^)])", table, from, to) != 3) continue;
        if (strcmp(table, previous) == 0) continue;
        memcpy(previous, table, sizeof table);
        snprintf(chosen, sizeof chosen, "(%s %% 1009 + %s %% 1013) %% 20 = 0", from, to);
        session_run(session,
                    "CREATE TABLE moved AS SELECT * FROM %s WHERE %s; DELETE FROM %s WHERE %s;"
                    "INSERT INTO %s SELECT * FROM moved ORDER BY %s %% 997, %s; DROP TABLE moved",
                    table, chosen, table, chosen, table, to, from);
    }
    free(script);
}

static void write_literal(FILE *out, const char *value) {
    if (value[strspn(value, "0123456789")] == '\0') {
        fputs(value, out);
        return;
    }
    fputc('\'', out);
    for (; *value != '\0'; value++) fprintf(out, *value == '\'' ? "'%c" : "%c", *value);
    fputc('\'', out);
}

static char *substitute_parameters(const char *query, char *const *values) {
    char *sql;
    size_t size_bytes;
    FILE *out = open_memstream(&sql, &size_bytes);
    if (out == NULL) die("out of memory");
    for (const char *at = query; *at != '\0'; at++) {
        if (*at != ':' || !islower((unsigned char)at[1])) {
            fputc(*at, out);
            continue;
        }
        size_t length = strspn(at + 1, "abcdefghijklmnopqrstuvwxyz0123456789_"), i = 0;
        while (i < PARAMETER_COUNT &&
               (strlen(parameters[i].name) != length || strncmp(parameters[i].name, at + 1, length) != 0))
            i++;
        if (i == PARAMETER_COUNT) die("unknown parameter %.*s", (int)length + 1, at);
        write_literal(out, values[i]);
        at += length;
    }
    if (fclose(out) != 0) die("out of memory");
    return sql;
}

/* Adds the logarithm of the query's time in each session. They take turns, so that noise hits both. */
static void time_query(const Session sessions[static 2], const char *sql, double log_sums[static 2]) {
    double microseconds[2][RUN_COUNT];
    for (int run = 0; run < RUN_COUNT; run++) {
        for (int i = 0; i < 2; i++) {
            double start = now_seconds();
            session_run(sessions[i], "%s", sql);
            microseconds[i][run] = (now_seconds() - start) * 1e6;
        }
    }
    for (int i = 0; i < 2; i++) log_sums[i] += log(median(microseconds[i], RUN_COUNT));
}

void measure_aged_queries(const char *workload_folder, const char *data_folder) {
    char *workload = realpath(workload_folder, NULL), *values[PARAMETER_COUNT];
    if (workload == NULL) die("cannot find %s", workload_folder);
    char *pattern = join_path(workload, "queries/*.sql");
    glob_t queries;
    if (glob(pattern, 0, NULL, &queries) != 0) die("nothing matches %s", pattern);
    if (chdir(data_folder) != 0) die("cannot enter %s", data_folder);
    const Session sessions[] = {load(workload), load(workload)};
    for (size_t i = 0; i < PARAMETER_COUNT; i++) values[i] = session_fetch_text(sessions[1], "%s", parameters[i].sql);
    age_edges(sessions[0], workload);

    double log_sums[2] = {0}, count = (double)queries.gl_pathc;
    for (size_t i = 0; i < queries.gl_pathc; i++) {
        char *query = read_file(queries.gl_pathv[i]), *sql = substitute_parameters(query, values);
        time_query(sessions, sql, log_sums);
        free(sql);
        free(query);
    }
    report("SNB-M geometric mean: 5% of edges replaced / fresh", exp(log_sums[0] / count), exp(log_sums[1] / count),
           "us", 1.3);
    for (size_t i = 0; i < PARAMETER_COUNT; i++) free(values[i]);
    for (int i = 0; i < 2; i++) session_close(sessions[i]);
    globfree(&queries);
    free(pattern);
    free(workload);
}
