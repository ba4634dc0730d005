/* bench/driver/experiments/run.c: a workload end to end, against plain hash joins and DuckDB. */
#include "bench/driver/experiments/figures.h"

/* The columns of the grid are 'hash', then the mode under test unless it is the same, then DuckDB if it is there. */
enum { HASH = 0 };

static bool has_duckdb(const Strategies *strategies) { return strategies->items[strategies->count - 1].is_duckdb; }

static size_t tested_column(const Strategies *strategies) { return strategies->count - 1 - has_duckdb(strategies); }

static void print_heading(const Strategies *strategies) {
    size_t tested = tested_column(strategies);
    print("%-10s %9s %10s %12s", "query", "rows", format("%s ms", strategies->items[tested].name), "scanned");
    if (tested != HASH) print(" %10s %10s %12s", "hash ms", "speed-up", "scan cut");
    if (has_duckdb(strategies)) print(" %10s %10s", "duckdb ms", "speed-up");
    print("\n");
}

static const char *spell_count(const Measurement *measurement, double count) {
    return measurement->outcome == OUTCOME_OK ? format("%.0f", count) : "-";
}

static const char *spell_scan_reduction(const Measurement *hash, const Measurement *tested) {
    if (hash->outcome != OUTCOME_OK || tested->outcome != OUTCOME_OK || tested->rows_scanned == 0) return "-";
    return format("%.1fx", hash->rows_scanned / tested->rows_scanned);
}

static void print_row(const Grid *grid, const Query *query, const Measurement *row) {
    const Measurement *hash = &row[HASH], *tested = &row[tested_column(&grid->strategies)];
    print("%-10s %9s %10s %12s", query->name, spell_count(tested, tested->rows), spell_measurement(tested),
          spell_count(tested, tested->rows_scanned));
    if (tested != hash)
        print(" %10s %10s %12s", spell_measurement(hash), spell_speedup(hash, tested),
              spell_scan_reduction(hash, tested));
    if (has_duckdb(&grid->strategies))
        print(" %10s %10s", spell_measurement(tested + 1), spell_speedup(tested + 1, tested));
    print("\n");
}

static void print_speedup(Session *session, const Grid *grid, size_t baseline, size_t tested) {
    Speedup speedup = grid_compare(session, grid, baseline, tested);
    if (speedup.query_count == 0) return;
    print("\nSpeed-up of %s over %s, on %zu queries:\n", grid->strategies.items[tested].name,
          grid->strategies.items[baseline].name, speedup.query_count);
    print("  geometric mean %.2fx, ratio of medians %.2fx, ratio of totals %.2fx\n", speedup.geometric_mean,
          speedup.ratio_of_medians, speedup.ratio_of_totals);
    print("  least %.2fx (%s), most %.2fx (%s)\n", speedup.least, speedup.least_query, speedup.most,
          speedup.most_query);
    if (speedup.changed_count > 0)
        print("  median %.2fx on the %zu whose plans changed\n", speedup.changed_median, speedup.changed_count);
}

void experiment_run(Session *session) {
    Strategies strategies = {0};
    strategies_add_mode(&strategies, "hash");
    size_t tested = strategies_add_mode(&strategies, session->options->mode);
    strategies_add_duckdb(&strategies, session);
    print_heading(&strategies);
    Grid grid = grid_measure(session, strategies, print_row);
    grid_report_percentiles(session, &grid);
    for (size_t baseline = 0; baseline < strategies.count; baseline++)
        if (baseline != tested) print_speedup(session, &grid, baseline, tested);
}
