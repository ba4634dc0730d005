#include "bench/driver/experiments/figures.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const outcome_names[] = {[OUTCOME_OK] = "ok",
                                            [OUTCOME_TIMEOUT] = "timeout",
                                            [OUTCOME_OUT_OF_MEMORY] = "memory",
                                            [OUTCOME_ERROR] = "error",
                                            [OUTCOME_WRONG_ANSWER] = "wrong"};

/* Single measurements. */

const char *spell_milliseconds(double milliseconds) {
    return format("%.*f", milliseconds < 1 ? 3 : milliseconds < 10 ? 2 : milliseconds < 100 ? 1 : 0, milliseconds);
}

const char *spell_measurement(const Measurement *measurement) {
    return measurement->outcome == OUTCOME_OK ? spell_milliseconds(measurement->best_milliseconds)
                                              : outcome_names[measurement->outcome];
}

const char *spell_speedup(const Measurement *baseline, const Measurement *measurement) {
    const char *bound;
    if (baseline->outcome == OUTCOME_OK && measurement->outcome == OUTCOME_OK)
        bound = "";
    else if (baseline->outcome == OUTCOME_TIMEOUT && measurement->outcome == OUTCOME_OK)
        bound = ">";
    else if (baseline->outcome == OUTCOME_OK && measurement->outcome == OUTCOME_TIMEOUT)
        bound = "<";
    else
        return "-";
    return format("%s%.2fx", bound, baseline->best_milliseconds / measurement->best_milliseconds);
}

static void add_milliseconds(cJSON *object, const char *name, double milliseconds) {
    cJSON_AddNumberToObject(object, name, round(milliseconds * 1e6) / 1e6);
}

void describe_measurement(cJSON *object, const Measurement *measurement) {
    cJSON_AddStringToObject(object, "outcome", outcome_names[measurement->outcome]);
    const char *order =
        measurement->strategy.join_order != NULL ? measurement->strategy.join_order : measurement->join_order;
    if (order != NULL) cJSON_AddStringToObject(object, "join_order", order);
    if (measurement_is_fault(measurement)) {
        cJSON_AddStringToObject(object, "message", measurement->message);
        return;
    }
    add_milliseconds(object, "best_ms", measurement->best_milliseconds);
    if (measurement->outcome != OUTCOME_OK) return;
    add_milliseconds(object, "mean_ms", measurement->mean_milliseconds);
    cJSON_AddNumberToObject(object, "rows", measurement->rows);
    if (!measurement->strategy.is_duckdb) cJSON_AddNumberToObject(object, "rows_scanned", measurement->rows_scanned);
}

/* Statistics. */

typedef LIST(double) Numbers;

static int compare_numbers(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

/* Interpolates between neighbours. NAN for no numbers, which JSON shows as null. */
static double percentile(Numbers *numbers, double percent) {
    if (numbers->count == 0) return NAN;
    qsort(numbers->items, numbers->count, sizeof *numbers->items, compare_numbers);
    double position = percent / 100 * (double)(numbers->count - 1);
    double below = numbers->items[(size_t)floor(position)], above = numbers->items[(size_t)ceil(position)];
    return below + (above - below) * (position - floor(position));
}

/* Grids. */

/* A timeout is a lower bound on the query's time, unless it came while the rows were still being counted. */
static bool has_time(const Measurement *measurement) {
    return measurement->strategy.uses_true_counts ? measurement->outcome == OUTCOME_OK
                                                  : !measurement_is_fault(measurement);
}

static const Measurement *grid_cell(const Grid *grid, size_t query, size_t strategy) {
    return &grid->cells[query * grid->strategies.count + strategy];
}

Grid grid_measure(Session *session, Strategies strategies, RowPrinter print_row) {
    Grid grid = {strategies, session->queries.count,
                 allocate(session->queries.count * strategies.count, sizeof(Measurement))};
    cJSON *queries = cJSON_AddArrayToObject(session->report, "queries");
    session->step_count = grid.query_count;
    for (size_t i = 0; i < grid.query_count; i++) {
        const Query *query = &session->queries.items[i];
        Measurement *row = &grid.cells[i * strategies.count];
        cJSON *object = json_append_object(queries);
        cJSON_AddStringToObject(object, "name", query->name);
        cJSON_AddNumberToObject(object, "bindings", (double)query->bindings.count);
        cJSON *results = cJSON_AddObjectToObject(object, "results");
        session->step = i + 1;
        Trial trial = trial_begin(query);
        for (size_t j = 0; j < strategies.count; j++) row[j] = trial_measure(session, &trial, strategies.items[j]);
        for (size_t j = strategies.count; j-- > 0;) /* backwards, so that the earliest now comes last */
            if (strategies.items[j].is_timed_again) trial_measure_again(session, &trial, &row[j]);
        for (size_t j = 0; j < strategies.count; j++)
            describe_measurement(cJSON_AddObjectToObject(results, strategies.items[j].name), &row[j]);
        trial_end(session, &trial);
        print_row(&grid, query, row);
    }
    return grid;
}

static const struct {
    const char *name;
    double percent;
} percentiles[] = {{"min", 0}, {"p5", 5}, {"p25", 25}, {"p50", 50}, {"p75", 75}, {"p95", 95}, {"max", 100}};

static void report_strategy(const Grid *grid, size_t strategy, int name_width, cJSON *object) {
    Numbers times = {0};
    size_t unfinished_count = 0;
    for (size_t query = 0; query < grid->query_count; query++) {
        const Measurement *cell = grid_cell(grid, query, strategy);
        if (!has_time(cell)) continue;
        APPEND(times, cell->best_milliseconds);
        unfinished_count += cell->outcome != OUTCOME_OK;
    }
    cJSON_AddStringToObject(object, "name", grid->strategies.items[strategy].name);
    cJSON_AddNumberToObject(object, "unfinished", (double)unfinished_count);
    cJSON *values = cJSON_AddObjectToObject(object, "percentiles_ms");
    print("%-*s", name_width, grid->strategies.items[strategy].name);
    for (size_t i = 0; i < COUNT_OF(percentiles); i++) {
        double milliseconds = percentile(&times, percentiles[i].percent);
        add_milliseconds(values, percentiles[i].name, milliseconds);
        print(" %9s", times.count > 0 ? spell_milliseconds(milliseconds) : "-");
    }
    if (unfinished_count > 0) print("  (%zu counted at the timeout)", unfinished_count);
    print("\n");
}

void grid_report_percentiles(Session *session, const Grid *grid) {
    int name_width = 10;
    for (size_t i = 0; i < grid->strategies.count; i++)
        name_width = (int)fmax(name_width, (double)strlen(grid->strategies.items[i].name));
    print("\n%-*s", name_width, "ms");
    for (size_t i = 0; i < COUNT_OF(percentiles); i++) print(" %9s", percentiles[i].name);
    print("\n");
    cJSON *strategies = cJSON_AddArrayToObject(session->report, "strategies");
    for (size_t i = 0; i < grid->strategies.count; i++)
        report_strategy(grid, i, name_width, json_append_object(strategies));
}

static void describe_speedup(Session *session, const char *baseline, const char *strategy, const Speedup *speedup) {
    cJSON *speedups = cJSON_GetObjectItem(session->report, "speedups");
    cJSON *object =
        json_append_object(speedups != NULL ? speedups : cJSON_AddArrayToObject(session->report, "speedups"));
    cJSON_AddStringToObject(object, "strategy", strategy);
    cJSON_AddStringToObject(object, "over", baseline);
    cJSON_AddNumberToObject(object, "queries", (double)speedup->query_count);
    cJSON_AddNumberToObject(object, "geometric_mean", speedup->geometric_mean);
    cJSON_AddNumberToObject(object, "ratio_of_medians", speedup->ratio_of_medians);
    cJSON_AddNumberToObject(object, "ratio_of_totals", speedup->ratio_of_totals);
    cJSON_AddNumberToObject(object, "least", speedup->least);
    cJSON_AddNumberToObject(object, "most", speedup->most);
    if (speedup->changed_count == 0) return;
    cJSON_AddNumberToObject(object, "changed_plans", (double)speedup->changed_count);
    cJSON_AddNumberToObject(object, "median_of_changed_plans", speedup->changed_median);
}

Speedup grid_compare(Session *session, const Grid *grid, size_t baseline, size_t strategy) {
    Speedup speedup = {.least = INFINITY};
    Numbers before = {0}, after = {0}, changed = {0};
    double log_sum = 0, total_before = 0, total_after = 0;
    for (size_t query = 0; query < grid->query_count; query++) {
        const Measurement *old = grid_cell(grid, query, baseline), *new = grid_cell(grid, query, strategy);
        if (!has_time(old) || !has_time(new)) continue;
        double ratio = old->best_milliseconds / new->best_milliseconds;
        APPEND(before, old->best_milliseconds);
        APPEND(after, new->best_milliseconds);
        total_before += old->best_milliseconds;
        total_after += new->best_milliseconds;
        log_sum += log(ratio);
        if (old->plan_shape != 0 && new->plan_shape != 0 && old->plan_shape != new->plan_shape) APPEND(changed, ratio);
        if (ratio < speedup.least) speedup.least_query = session->queries.items[query].name;
        if (ratio > speedup.most) speedup.most_query = session->queries.items[query].name;
        speedup.least = fmin(speedup.least, ratio);
        speedup.most = fmax(speedup.most, ratio);
    }
    speedup.query_count = before.count;
    if (speedup.query_count == 0) return speedup;
    speedup.geometric_mean = exp(log_sum / (double)before.count);
    speedup.ratio_of_medians = percentile(&before, 50) / percentile(&after, 50);
    speedup.ratio_of_totals = total_before / total_after;
    speedup.changed_count = changed.count;
    speedup.changed_median = percentile(&changed, 50);
    describe_speedup(session, grid->strategies.items[baseline].name, grid->strategies.items[strategy].name, &speedup);
    return speedup;
}

/* Verdicts. */

const char *verdict_add(Verdict *verdict, cJSON *object, const char *name, const Measurement *chosen,
                        const Measurement *best) {
    verdict->case_count++;
    if (chosen->outcome != OUTCOME_OK) verdict->missed_count++;
    if (best == NULL || measurement_is_fault(chosen)) return "-";
    double ratio = chosen->best_milliseconds / best->best_milliseconds;
    if (chosen->outcome == OUTCOME_OK && ratio > verdict->limit) verdict->missed_count++;
    if (ratio > verdict->worst_ratio) {
        verdict->worst_ratio = ratio;
        verdict->worst_case = name;
    }
    cJSON_AddNumberToObject(object, "ratio_to_best", ratio);
    return spell_speedup(chosen, best);
}

void verdict_report(Session *session, const Verdict *verdict, const char *rival) {
    cJSON *check = cJSON_AddObjectToObject(session->report, "check");
    cJSON_AddNumberToObject(check, "limit", verdict->limit);
    cJSON_AddNumberToObject(check, "cases", (double)verdict->case_count);
    cJSON_AddNumberToObject(check, "missed", (double)verdict->missed_count);
    print("\nCheck %s: '%s' is within %.1fx of the best forced %s in %zu of %zu cases",
          verdict->missed_count == 0 ? "holds" : "missed", session->options->mode, verdict->limit, rival,
          verdict->case_count - verdict->missed_count, verdict->case_count);
    if (verdict->worst_case != NULL) {
        cJSON_AddNumberToObject(check, "worst_ratio", verdict->worst_ratio);
        cJSON_AddStringToObject(check, "worst_case", verdict->worst_case);
        print("; the worst is %.2fx (%s)", verdict->worst_ratio, verdict->worst_case);
    }
    print("\n");
}
