/* bench/driver/experiments/selectivity.c: one hop from persons over knows to persons, with a filter on the first
 * persons' ids and one on the edges' dates. MICRO-P varies the first and MICRO-K the second, while the other
 * passes 99.9%. */
#include "bench/driver/experiments/figures.h"

#include <fnmatch.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NODES_FIRST "person p1 JOIN knows k ON k.person1_id = p1.id"
#define EDGES_FIRST "knows k JOIN person p1 ON k.person1_id = p1.id"

static const double varied_percents[] = {0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100};
static const double FIXED_PERCENT = 99.9;
static const double CHECK_LIMIT = 1.3;

/* A filter `column <= bound`. */
typedef struct {
    const char *bound;
    double percent; /* that really passes: a small table has no row for the smallest shares */
} Cut;

static double count_rows(Session *session, const char *source) {
    const char *sql = format("SELECT count(*) FROM %s", source);
    Table count = engine_select(&session->engine, sql, sql);
    return strtod(table_cell(&count, 0, 0), NULL);
}

static Cut find_cut(Session *session, const char *table, const char *column, double percent) {
    double row_count = count_rows(session, table);
    if (row_count == 0) fail("the table %s is empty", table);
    const char *sql = format("SELECT %s FROM %s ORDER BY 1 LIMIT 1 OFFSET %.0f", column, table,
                             fmax(round(row_count * percent / 100), 1) - 1);
    Table row = engine_select(&session->engine, sql, sql);
    const char *bound =
        format(row.types[0] == GRAINDB_TYPE_TIMESTAMP ? "TIMESTAMP '%s'" : "%s", table_cell(&row, 0, 0));
    return (Cut){bound, 100 * count_rows(session, format("%s WHERE %s <= %s", table, column, bound)) / row_count};
}

/* The count needs every match, and the birthday needs the second person, so no join can be left out. */
static const char *spell_query(const char *first_join, Cut persons, Cut edges) {
    return format("SELECT count(*), max(p2.birthday) FROM %s JOIN person p2 ON p2.id = k.person2_id "
                  "WHERE p1.id <= %s AND k.creation_date <= %s",
                  first_join, persons.bound, edges.bound);
}

/* 'hash' comes first, as the reference. The mode under test follows all that it is held against, and DuckDB that. */
static Strategies list_strategies(const Session *session, const char *edges_first_sql) {
    Strategies strategies = {0};
    for (size_t i = 0; i < JOIN_MODE_COUNT; i++)
        if (strcmp(join_modes[i], session->options->mode) != 0) strategies_add_mode(&strategies, join_modes[i]);
    Strategy as_written = {.join_mode = "auto", .join_method = "index", .disabled_passes = "join_order,reduction"};
    as_written.name = "node-first";
    APPEND(strategies, as_written);
    as_written.name = "edge-first";
    as_written.sql = edges_first_sql;
    APPEND(strategies, as_written);
    APPEND(strategies, (Strategy){.name = "no-index", .join_mode = "auto", .join_method = "hash"});
    strategies_add_mode(&strategies, session->options->mode);
    strategies_add_duckdb(&strategies, session);
    return strategies;
}

static void print_heading(const Session *session, const char *name) {
    Strategies strategies = list_strategies(session, NULL);
    print("%-10s", name);
    for (size_t i = 0; i < strategies.count; i++) print(" %10s", strategies.items[i].name);
    print(" %9s\n", format("%s/best", session->options->mode));
}

static void measure_point(Session *session, Query query, const char *edges_first_sql, Verdict *verdict, cJSON *point) {
    Strategies strategies = list_strategies(session, edges_first_sql);
    size_t tested = strategies.count - 1 - (session->duckdb != NULL);
    Measurement *row = allocate(strategies.count, sizeof *row);
    APPEND(query.bindings, query.sql);
    Trial trial = trial_begin(&query);
    for (size_t i = 0; i < strategies.count; i++) row[i] = trial_measure(session, &trial, strategies.items[i]);
    const Measurement *best = trial_race(session, &trial, &row[tested], row, tested);
    trial_end(session, &trial);

    cJSON_AddStringToObject(point, "sql", query.sql);
    cJSON *results = cJSON_AddObjectToObject(point, "results");
    print("%-10s", strchr(query.name, ' ') + 1);
    for (size_t i = 0; i < strategies.count; i++) {
        describe_measurement(cJSON_AddObjectToObject(results, strategies.items[i].name), &row[i]);
        print(" %10s", spell_measurement(&row[i]));
    }
    if (best != NULL) cJSON_AddStringToObject(point, "best", best->strategy.name);
    print(" %9s %s\n", verdict_add(verdict, point, query.name, &row[tested], best),
          best != NULL ? best->strategy.name : "");
}

static void measure_curve(Session *session, const char *name, bool varies_persons, Verdict *verdict, cJSON *curve) {
    cJSON_AddStringToObject(curve, "name", name);
    cJSON *points = cJSON_AddArrayToObject(curve, "points");
    print_heading(session, format("%s ms", name));
    session->step_count = COUNT_OF(varied_percents);
    for (size_t i = 0; i < COUNT_OF(varied_percents); i++) {
        double percent = varied_percents[i];
        Cut persons = find_cut(session, "person", "id", varies_persons ? percent : FIXED_PERCENT);
        Cut edges = find_cut(session, "knows", "creation_date", varies_persons ? FIXED_PERCENT : percent);
        cJSON *point = json_append_object(points);
        cJSON_AddNumberToObject(point, "percent", percent);
        cJSON_AddNumberToObject(point, "actual_percent", varies_persons ? persons.percent : edges.percent);
        session->step = i + 1;
        Query query = {.name = format("%s %g%%", name, percent), .sql = spell_query(NODES_FIRST, persons, edges)};
        measure_point(session, query, spell_query(EDGES_FIRST, persons, edges), verdict, point);
    }
}

void experiment_selectivity(Session *session) {
    static const struct {
        const char *name;
        bool varies_persons;
    } curves[] = {{"MICRO-P", true}, {"MICRO-K", false}};
    const char *only = session->options->only;
    Verdict verdict = {.limit = CHECK_LIMIT};
    cJSON *array = cJSON_AddArrayToObject(session->report, "curves");
    for (size_t i = 0; i < COUNT_OF(curves); i++) {
        if (only != NULL && fnmatch(only, curves[i].name, FNM_CASEFOLD) != 0) continue;
        if (verdict.case_count > 0) print("\n");
        measure_curve(session, curves[i].name, curves[i].varies_persons, &verdict, json_append_object(array));
    }
    if (verdict.case_count == 0) fail("--only %s matches neither MICRO-P nor MICRO-K", only);
    verdict_report(session, &verdict, "strategy");
}
