/* bench/driver/experiments/figures.h: measurements as statistics, as text and as JSON. */
#pragma once

#include "bench/driver/experiments/measure.h"

/* Milliseconds to about three digits. */
const char *spell_milliseconds(double milliseconds);
/* Its time, or why it has none. */
const char *spell_measurement(const Measurement *measurement);
/* How many times faster than the baseline: a bound if one of them ran out of time, and "-" if unknown. */
const char *spell_speedup(const Measurement *baseline, const Measurement *measurement);
void describe_measurement(cJSON *object, const Measurement *measurement);

/* Every query under every strategy. */
typedef struct {
    Strategies strategies;
    size_t query_count;
    Measurement *cells; /* query after query */
} Grid;

typedef void (*RowPrinter)(const Grid *grid, const Query *query, const Measurement *row);

/* Measures the session's queries, prints each as it ends, and reports them under "queries". */
Grid grid_measure(Session *session, Strategies strategies, RowPrinter print_row);
/* Prints the percentiles of each strategy, and reports them under "strategies". */
void grid_report_percentiles(Session *session, const Grid *grid);

/* Over the queries in which neither strategy had a fault. A query that ran out of time counts as the timeout. */
typedef struct {
    size_t query_count;
    double geometric_mean, ratio_of_medians, ratio_of_totals;
    double least, most;
    const char *least_query, *most_query;
    size_t changed_count; /* queries whose plans differ */
    double changed_median;
} Speedup;

/* Also reports it under "speedups". */
Speedup grid_compare(Session *session, const Grid *grid, size_t baseline, size_t strategy);

/* Whether the optimizer's choice stayed within `limit` times the best forced one, over all cases. */
typedef struct {
    double limit;
    size_t case_count, missed_count;
    double worst_ratio;
    const char *worst_case;
} Verdict;

/* `best` may be NULL. Adds the case to `object`, and returns its ratio as text. */
const char *verdict_add(Verdict *verdict, cJSON *object, const char *name, const Measurement *chosen,
                        const Measurement *best);
/* Prints it, and reports it under "check". `rival` says what the choice was held against. */
void verdict_report(Session *session, const Verdict *verdict, const char *rival);
