/* bench/driver/experiments/measure.h: times a query under different strategies, and checks that all give one answer. */
#pragma once

#include "bench/driver/session.h"

/* A way to run a query. Settings that are NULL keep their defaults. */
typedef struct {
    const char *name;
    const char *join_mode, *join_method, *disabled_passes, *join_order;
    const char *sql;       /* another spelling of a query that has one binding */
    bool uses_true_counts; /* times the join order that true counts lead to, but not the counting */
    bool is_duckdb;
    /* Once all others have run. The data takes several runs to settle in the caches, which would otherwise favour the
     * later of two strategies that read the same rows. */
    bool is_timed_again;
} Strategy;

typedef LIST(Strategy) Strategies;

/* A query, with the first answer that each of its bindings got. */
typedef struct {
    const Query *query;
    struct Reference *references;
} Trial;

/* Times and counts are means over the bindings. A strategy that ran out of time or memory is charged the timeout. */
typedef struct {
    Strategy strategy;
    Outcome outcome;
    const char *message;
    double best_milliseconds, mean_milliseconds;
    double rows, rows_scanned;
    uint64_t plan_shape;    /* 0 if it is unknown */
    const char *join_order; /* that the first binding ran with, if it is known */
    Strings counted_orders; /* for each binding, with uses_true_counts; NULL where it has none */
} Measurement;

Trial trial_begin(const Query *query);
/* For each binding, one run that checks the answer and warms the caches, then the timed ones. Reports faults. */
Measurement trial_measure(Session *session, Trial *trial, Strategy strategy);
void trial_measure_again(Session *session, const Trial *trial, Measurement *measurement); /* keeps the better time */
void trial_end(Session *session, const Trial *trial);

/* Settles whether `chosen` keeps up with the fastest of `rivals`. The fastest of many noisy times is mostly the
 * luckiest, so the leading rivals and `chosen` are timed again, in turn and equally often. Returns the fastest rival,
 * or NULL if none finished. */
const Measurement *trial_race(Session *session, const Trial *trial, Measurement *chosen, Measurement *rivals,
                              size_t count);

/* Appends the mode, unless there is a strategy of its name. Returns its index. */
size_t strategies_add_mode(Strategies *strategies, const char *mode);
/* Appends DuckDB, if the session has it. */
void strategies_add_duckdb(Strategies *strategies, const Session *session);

static inline bool measurement_is_fault(const Measurement *measurement) {
    return measurement->outcome >= OUTCOME_ERROR;
}
