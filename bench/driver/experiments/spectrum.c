/* bench/driver/experiments/spectrum.c: every join order of a query, and where the optimizer's own choice falls among
 * them. */
#include "bench/driver/experiments/figures.h"
#include "bench/driver/experiments/join_graph.h"
#include "bench/driver/support/sql_text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const double CHECK_LIMIT = 1.5;

/* One form of a query in one mode. */
typedef struct {
    Measurement chosen;
    Measurement *plans; /* fastest first */
    size_t plan_count;
    const Measurement *best; /* NULL if no plan finished */
} Series;

static int compare_times(const void *left, const void *right) {
    const Measurement *a = left, *b = right;
    if (a->outcome != b->outcome) return a->outcome < b->outcome ? -1 : 1;
    return (a->best_milliseconds > b->best_milliseconds) - (a->best_milliseconds < b->best_milliseconds);
}

static Series measure_series(Session *session, Trial *trial, Strategy strategy, const Strings *orders) {
    Series series = {.chosen = trial_measure(session, trial, strategy), .plan_count = orders->count};
    series.plans = allocate(orders->count, sizeof *series.plans);
    for (size_t i = 0; i < orders->count; i++) {
        strategy.join_order = orders->items[i];
        series.plans[i] = trial_measure(session, trial, strategy);
    }
    bool has_best = trial_race(session, trial, &series.chosen, series.plans, series.plan_count) != NULL;
    qsort(series.plans, series.plan_count, sizeof *series.plans, compare_times);
    series.best = has_best ? &series.plans[0] : NULL;
    return series;
}

/* `verdict` is NULL for a series that the check leaves out. */
static void report_series(const Query *query, const Series *series, Verdict *verdict, cJSON *object) {
    cJSON_AddStringToObject(object, "name", series->chosen.strategy.name);
    describe_measurement(cJSON_AddObjectToObject(object, "chosen"), &series->chosen);
    size_t faster_count = 0;
    while (faster_count < series->plan_count && compare_times(&series->plans[faster_count], &series->chosen) < 0)
        faster_count++;
    cJSON_AddNumberToObject(object, "faster_plans", (double)faster_count);
    const char *ratio =
        verdict_add(verdict != NULL ? verdict : &(Verdict){0}, object, query->name, &series->chosen, series->best);
    cJSON *plans = cJSON_AddArrayToObject(object, "plans");
    for (size_t i = 0; i < series->plan_count; i++) describe_measurement(json_append_object(plans), &series->plans[i]);
    print("%-8s %-15s %6zu %9s %9s %9s %9s %7zu %11s\n", query->name, series->chosen.strategy.name, series->plan_count,
          spell_measurement(&series->plans[0]), spell_measurement(&series->plans[series->plan_count / 2]),
          spell_measurement(&series->plans[series->plan_count - 1]), spell_measurement(&series->chosen), faster_count,
          ratio);
}

static void measure_duckdb(Session *session, Trial *trial, const char *name, cJSON *object) {
    if (session->duckdb == NULL) return;
    Measurement measurement = trial_measure(session, trial, (Strategy){.name = name, .is_duckdb = true});
    describe_measurement(cJSON_AddObjectToObject(object, name), &measurement);
    print("%-8s %-15s %46s\n", trial->query->name, name, spell_measurement(&measurement));
}

/* A query of MINs can be answered without joining, in which case the order shows nothing. So the check is made on its
 * grouped form, if it has one. */
static bool find_grouped_form(const Query *query, Query *grouped) {
    *grouped = (Query){.name = query->name, .sql = sql_group_instead_of_min(query->sql)};
    for (size_t i = 0; grouped->sql != NULL && i < query->bindings.count; i++)
        APPEND(grouped->bindings, sql_group_instead_of_min(query->bindings.items[i]));
    return grouped->sql != NULL;
}

static void measure_query(Session *session, const Query *query, const Strings *orders, Verdict *verdict,
                          cJSON *object) {
    const char *mode = session->options->mode;
    Strategies modes = {0};
    strategies_add_mode(&modes, "hash");
    strategies_add_mode(&modes, "merged");
    size_t tested = strategies_add_mode(&modes, mode);
    Query grouped;
    bool has_grouped_form = find_grouped_form(query, &grouped);
    cJSON *array = cJSON_AddArrayToObject(object, "series");

    Trial trial = trial_begin(query);
    for (size_t i = 0; i < modes.count; i++) {
        Series series = measure_series(session, &trial, modes.items[i], orders);
        report_series(query, &series, i == tested && !has_grouped_form ? verdict : NULL, json_append_object(array));
    }
    measure_duckdb(session, &trial, "duckdb", object);
    trial_end(session, &trial);
    if (!has_grouped_form) return;

    trial = trial_begin(&grouped);
    trial_measure(session, &trial, (Strategy){.name = "hash grouped", .join_mode = "hash"}); /* for its answer */
    Series series =
        measure_series(session, &trial, (Strategy){.name = format("%s grouped", mode), .join_mode = mode}, orders);
    report_series(query, &series, verdict, json_append_object(array));
    measure_duckdb(session, &trial, "duckdb grouped", object);
    trial_end(session, &trial);
}

void experiment_spectrum(Session *session) {
    const Options *options = session->options;
    Verdict verdict = {.limit = CHECK_LIMIT};
    cJSON_AddNumberToObject(session->report, "seed", options->seed);
    cJSON *queries = cJSON_AddArrayToObject(session->report, "queries");
    print("%-8s %-15s %6s %9s %9s %9s %9s %7s %11s\n", "query", "mode", "plans", "best ms", "median", "worst", "chosen",
          "faster", "chosen/best");
    session->step_count = session->queries.count;
    for (size_t i = 0; i < session->queries.count; i++) {
        const Query *query = &session->queries.items[i];
        JoinGraph graph;
        const char *problem = join_graph_parse(query->sql, &graph);
        if (problem != NULL) {
            warn("skipping %s: %s", query->name, problem);
            continue;
        }
        uint64_t order_count;
        Strings orders = join_graph_list_orders(&graph, options->plan_limit, options->seed, &order_count);
        if (orders.count < order_count)
            print("%-8s a sample of its %" PRIu64 " join orders:\n", query->name, order_count);
        cJSON *object = json_append_object(queries);
        cJSON_AddStringToObject(object, "name", query->name);
        cJSON_AddNumberToObject(object, "join_orders", (double)order_count);
        session->step = i + 1;
        measure_query(session, query, &orders, &verdict, object);
    }
    if (verdict.case_count == 0) fail("no query has join orders to try");
    verdict_report(session, &verdict, "order");
}
