#include "bench/driver/experiments/measure.h"

#include "bench/driver/support/sql_text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum {
    RACE_LEADERS = 4,
    RACE_MIN_ROUNDS = 3,
    RACE_MAX_ROUNDS = 25,
    RACE_MILLISECONDS = 2000, /* after which no round starts beyond the minimum */
};

typedef struct Reference {
    const char *strategy_name; /* NULL until there is an answer */
    Answer answer;
    bool was_compared;
} Reference;

size_t strategies_add_mode(Strategies *strategies, const char *mode) {
    for (size_t i = 0; i < strategies->count; i++)
        if (strcmp(strategies->items[i].name, mode) == 0) return i;
    APPEND(*strategies, (Strategy){.name = mode, .join_mode = mode});
    return strategies->count - 1;
}

void strategies_add_duckdb(Strategies *strategies, const Session *session) {
    if (session->duckdb != NULL) APPEND(*strategies, (Strategy){.name = "duckdb", .is_duckdb = true});
}

Trial trial_begin(const Query *query) { return (Trial){query, allocate(query->bindings.count, sizeof(Reference))}; }

void trial_end(Session *session, const Trial *trial) {
    for (size_t i = 0; i < trial->query->bindings.count; i++)
        session->unchecked_count += trial->references[i].strategy_name != NULL && !trial->references[i].was_compared;
}

/* Single runs. */

static void set_text(Session *session, const char *setting, const char *value) {
    engine_run(&session->engine,
               value == NULL ? format("RESET %s", setting) : format("SET %s = %s", setting, sql_quote_string(value)));
}

static void apply_strategy(Session *session, const Strategy *strategy) {
    set_text(session, "join_mode", strategy->join_mode);
    set_text(session, "join_method", strategy->join_method);
    set_text(session, "disabled_passes", strategy->disabled_passes);
    set_text(session, "join_order", strategy->join_order);
    set_text(session, "true_counts", strategy->uses_true_counts ? "on" : NULL);
    set_text(session, "statement_timeout", format("%.0f", session->options->timeout_milliseconds));
}

/* The driver's own queries must not meet a forced order or a short timeout. */
static void clear_strategy(Session *session) {
    engine_run(&session->engine, "RESET statement_timeout; RESET join_mode; RESET join_method; RESET disabled_passes; "
                                 "RESET join_order; RESET true_counts; RESET profiling");
}

static Execution run_checked(Session *session, const Strategy *strategy, const char *sql, const Reference *reference,
                             Answer *answer, Profile *profile) {
    if (strategy->is_duckdb) {
        *answer = (Answer){.column_count = reference->answer.column_count, .types = reference->answer.types};
        return duckdb_execute(session->duckdb, sql, session->options->timeout_milliseconds, answer);
    }
    apply_strategy(session, strategy);
    set_text(session, "profiling", "on");
    Execution execution = engine_execute(&session->engine, sql, answer);
    clear_strategy(session);
    if (execution.outcome == OUTCOME_OK) *profile = engine_read_profile(&session->engine);
    return execution;
}

/* Returns the best of the runs, or the first that failed, and adds their mean to *mean_milliseconds. */
static Execution run_timed(Session *session, const Strategy *strategy, const char *sql, uint32_t run_count,
                           double *mean_milliseconds) {
    Execution best = {.milliseconds = INFINITY};
    apply_strategy(session, strategy);
    for (uint32_t run = 0; run < run_count && best.outcome == OUTCOME_OK; run++) {
        Execution execution = strategy->is_duckdb
                                  ? duckdb_execute(session->duckdb, sql, session->options->timeout_milliseconds, NULL)
                                  : engine_execute(&session->engine, sql, NULL);
        if (execution.outcome != OUTCOME_OK || execution.milliseconds < best.milliseconds) best = execution;
        *mean_milliseconds += execution.milliseconds / run_count;
    }
    clear_strategy(session);
    return best;
}

/* Measuring. */

static Execution check_answer(Session *session, Reference *reference, const Strategy *strategy, const Answer *answer) {
    if (reference->strategy_name == NULL) {
        *reference = (Reference){.strategy_name = strategy->name, .answer = *answer};
        return (Execution){.outcome = OUTCOME_OK};
    }
    reference->was_compared = true;
    if (answers_agree(&reference->answer, answer)) {
        session->compared_count++;
        return (Execution){.outcome = OUTCOME_OK};
    }
    return (Execution){.outcome = OUTCOME_WRONG_ANSWER,
                       .message = format("the answer (%" PRIu64 " rows) differs from that of %s (%" PRIu64 " rows)",
                                         answer->row_count, reference->strategy_name, reference->answer.row_count)};
}

static const char *binding_sql(const Trial *trial, const Strategy *strategy, size_t binding) {
    return strategy->sql != NULL ? strategy->sql : trial->query->bindings.items[binding];
}

static Strategy timed_strategy(const Measurement *measurement, size_t binding) {
    Strategy strategy = measurement->strategy;
    if (strategy.uses_true_counts) strategy.join_order = measurement->counted_orders.items[binding];
    strategy.uses_true_counts = false;
    return strategy;
}

/* Adds the binding's figures to the sums in `measurement`. */
static Execution measure_binding(Session *session, Trial *trial, size_t binding, Measurement *measurement) {
    Strategy strategy = measurement->strategy;
    const char *sql = binding_sql(trial, &strategy, binding);
    Reference *reference = &trial->references[binding];
    Answer answer = {0};
    Profile profile = {0};
    Execution execution = run_checked(session, &strategy, sql, reference, &answer, &profile);
    if (execution.outcome == OUTCOME_OK && strategy.uses_true_counts) {
        APPEND(measurement->counted_orders, profile.join_order);
        strategy = timed_strategy(measurement, binding);
        execution = run_checked(session, &strategy, sql, reference, &answer, &profile);
    }
    if (execution.outcome == OUTCOME_OK) execution = check_answer(session, reference, &strategy, &answer);
    if (execution.outcome != OUTCOME_OK) return execution;

    execution = run_timed(session, &strategy, sql, session->options->run_count, &measurement->mean_milliseconds);
    measurement->best_milliseconds += execution.milliseconds;
    measurement->rows += (double)answer.row_count;
    measurement->rows_scanned += (double)profile.rows_scanned;
    if (!strategy.is_duckdb) measurement->plan_shape = mix_bits(measurement->plan_shape ^ profile.shape);
    if (binding == 0) measurement->join_order = profile.join_order;
    return execution;
}

Measurement trial_measure(Session *session, Trial *trial, Strategy strategy) {
    const Query *query = trial->query;
    const char *label =
        strategy.join_order == NULL ? strategy.name : format("%s %s", strategy.name, strategy.join_order);
    show_progress("[%zu/%zu] %s: %s", session->step, session->step_count, query->name, label);
    Measurement measurement = {.strategy = strategy};
    for (size_t i = 0; i < query->bindings.count; i++) {
        Execution execution = measure_binding(session, trial, i, &measurement);
        if (execution.outcome == OUTCOME_OK) continue;
        double timeout = session->options->timeout_milliseconds;
        measurement = (Measurement){.strategy = strategy,
                                    .outcome = execution.outcome,
                                    .message = execution.message,
                                    .best_milliseconds = timeout,
                                    .mean_milliseconds = timeout};
        if (measurement_is_fault(&measurement)) {
            session->fault_count++;
            warn("%s in %s: %s", query->name, label, execution.message);
        }
        return measurement;
    }
    double binding_count = (double)query->bindings.count;
    measurement.best_milliseconds /= binding_count;
    measurement.mean_milliseconds /= binding_count;
    measurement.rows /= binding_count;
    measurement.rows_scanned /= binding_count;
    return measurement;
}

/* Racing. */

void trial_measure_again(Session *session, const Trial *trial, Measurement *measurement) {
    if (measurement->outcome != OUTCOME_OK) return;
    size_t binding_count = trial->query->bindings.count;
    double sum = 0, unused_mean = 0;
    for (size_t i = 0; i < binding_count; i++) {
        /* Twice, since the first run finds the caches as the previous strategy left them. */
        Strategy strategy = timed_strategy(measurement, i);
        Execution execution = run_timed(session, &strategy, binding_sql(trial, &strategy, i), 2, &unused_mean);
        if (execution.outcome != OUTCOME_OK) return;
        sum += execution.milliseconds;
    }
    measurement->best_milliseconds = fmin(measurement->best_milliseconds, sum / (double)binding_count);
}

/* Fills `leaders` with the fastest that finished, in order, and returns how many there are. */
static size_t find_leaders(Measurement *rivals, size_t count, Measurement *leaders[RACE_LEADERS]) {
    size_t leader_count = 0;
    for (Measurement *rival = rivals; rival < rivals + count; rival++) {
        if (rival->outcome != OUTCOME_OK) continue;
        size_t place = leader_count;
        for (; place > 0 && rival->best_milliseconds < leaders[place - 1]->best_milliseconds; place--)
            if (place < RACE_LEADERS) leaders[place] = leaders[place - 1];
        if (place < RACE_LEADERS) leaders[place] = rival;
        if (leader_count < RACE_LEADERS) leader_count++;
    }
    return leader_count;
}

const Measurement *trial_race(Session *session, const Trial *trial, Measurement *chosen, Measurement *rivals,
                              size_t count) {
    show_progress("[%zu/%zu] %s: timing the leaders again", session->step, session->step_count, trial->query->name);
    Measurement *leaders[RACE_LEADERS];
    size_t leader_count = find_leaders(rivals, count, leaders);
    double deadline = clock_milliseconds() + RACE_MILLISECONDS;
    for (int round = 0; round < RACE_MAX_ROUNDS && (round < RACE_MIN_ROUNDS || clock_milliseconds() < deadline);
         round++) {
        trial_measure_again(session, trial, chosen);
        for (size_t i = 0; i < leader_count; i++) trial_measure_again(session, trial, leaders[i]);
    }
    return find_leaders(rivals, count, leaders) > 0 ? leaders[0] : NULL;
}
