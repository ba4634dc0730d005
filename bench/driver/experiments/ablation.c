/* bench/driver/experiments/ablation.c: what each join mode, each pass and true counts are worth. */
#include "bench/driver/experiments/figures.h"

#include <string.h>

/* The grid starts with the ladder of modes, so a mode's rank is its column. */

static void add_passes(Session *session, Strategies *strategies) {
    const char *mode = session->options->mode;
    Table passes =
        engine_select(&session->engine, "graindb_passes()", "SELECT name, lowest_mode FROM graindb_passes()");
    for (size_t i = 0; i < passes.row_count; i++) {
        const char *pass = table_cell(&passes, i, 0);
        if (join_mode_rank(table_cell(&passes, i, 1)) > join_mode_rank(mode)) continue;
        APPEND(*strategies, (Strategy){.name = format("%s -%s", mode, pass),
                                       .join_mode = mode,
                                       .disabled_passes = pass,
                                       .is_timed_again = true});
    }
    strategies->items[join_mode_rank(mode)].is_timed_again = true;
}

/* The paper's appendix has plain joins and all of its own techniques. */
static void add_true_counts(const Session *session, Strategies *strategies) {
    for (size_t i = 0; i < JOIN_MODE_COUNT; i++) {
        const char *mode = join_modes[i];
        if (strcmp(mode, "hash") != 0 && strcmp(mode, "merged") != 0 && strcmp(mode, session->options->mode) != 0)
            continue;
        APPEND(*strategies, (Strategy){.name = format("%s +true_counts", mode),
                                       .join_mode = mode,
                                       .uses_true_counts = true,
                                       .is_timed_again = strcmp(mode, session->options->mode) == 0});
    }
}

static bool is_shown_for_each_query(const Strategy *strategy) {
    return strategy->disabled_passes == NULL && !strategy->uses_true_counts;
}

static void print_heading(const Strategies *strategies) {
    print("%-10s", "ms");
    for (size_t i = 0; i < strategies->count; i++)
        if (is_shown_for_each_query(&strategies->items[i])) print(" %9s", strategies->items[i].name);
    print("  slowest without\n");
}

static void print_row(const Grid *grid, const Query *query, const Measurement *row) {
    const Measurement *slowest = NULL;
    print("%-10s", query->name);
    for (const Measurement *cell = row; cell < row + grid->strategies.count; cell++) {
        if (is_shown_for_each_query(&cell->strategy)) print(" %9s", spell_measurement(cell));
        if (cell->strategy.disabled_passes != NULL &&
            (slowest == NULL || cell->best_milliseconds > slowest->best_milliseconds))
            slowest = cell;
    }
    if (slowest != NULL) print("  %s (%s)", slowest->strategy.disabled_passes, spell_measurement(slowest));
    print("\n");
}

static void print_worth(Session *session, const Grid *grid, const char *label, size_t without, size_t with) {
    Speedup speedup = grid_compare(session, grid, without, with);
    if (speedup.query_count == 0) return;
    print("%-26s %9.2fx %9.2fx %9.2fx %9.2fx (%s)\n", label, speedup.geometric_mean, speedup.ratio_of_medians,
          speedup.least, speedup.most, speedup.most_query);
}

static void print_worths(Session *session, const Grid *grid) {
    print("\n%-26s %10s %10s %10s %10s\n", "speed-up from", "geomean", "of medians", "least", "most");
    for (size_t i = 1; i < grid->strategies.count; i++) {
        const Strategy *strategy = &grid->strategies.items[i];
        size_t tested = join_mode_rank(session->options->mode);
        if (i < JOIN_MODE_COUNT)
            print_worth(session, grid, format("%s over %s", join_modes[i], join_modes[i - 1]), i - 1, i);
        else if (strategy->is_duckdb)
            print_worth(session, grid, format("%s over duckdb", join_modes[tested]), i, tested);
        else if (strategy->uses_true_counts)
            print_worth(session, grid, format("true counts in %s", strategy->join_mode),
                        join_mode_rank(strategy->join_mode), i);
        else
            print_worth(session, grid, strategy->disabled_passes, i, tested);
    }
}

void experiment_ablation(Session *session) {
    Strategies strategies = {0};
    for (size_t i = 0; i < JOIN_MODE_COUNT; i++) strategies_add_mode(&strategies, join_modes[i]);
    add_passes(session, &strategies);
    add_true_counts(session, &strategies);
    strategies_add_duckdb(&strategies, session);
    print_heading(&strategies);
    Grid grid = grid_measure(session, strategies, print_row);
    grid_report_percentiles(session, &grid);
    print_worths(session, &grid);
}
