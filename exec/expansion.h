/* exec/expansion.h: functions that give any number of rows for each row of their input, such as unnest and a path
 * search. A PLAN_EXPAND runs one, and joins what it gives to the input row that it came from. */
#pragma once

#include "exec/expression.h"

typedef struct ExpansionFunction ExpansionFunction;

/* One use of such a function in a plan. The expressions that it takes are the plan node's. */
typedef struct {
    const ExpansionFunction *function;
    const void *details; /* the function's own, which never change once bound */
    const Type *argument_types, *column_types;
    uint32_t argument_count, column_count;
    double fanout; /* a guess at the rows that it gives for each one that it takes */
} ExpansionCall;

/* What one execution asks of the call. It lasts until the last wave. */
typedef struct {
    const ExpansionCall *call;
    Rows arguments;          /* a row for each of the input's */
    const uint32_t *columns; /* positions among the call's: those of the waves' vectors, in order; perhaps none */
    uint32_t column_count;
    bool may_stop_early;  /* the consumer may want only a few rows, so the first waves should be small */
    bool ignores_repeats; /* rows of one origin that are equal in those columns may come any number of times */
} ExpansionRequest;

typedef struct {
    Rows rows;
    const uint32_t *origins; /* for each row, the row of the arguments that it belongs to */
} ExpansionWave;

/* As a scan does (exec/table_function.h), an expansion has the workers' arenas to itself during these calls, and they
 * are freed when the query has read enough. It should work on all threads. */
struct ExpansionFunction {
    Status (*open)(Worker *worker, const ExpansionRequest *request, void **state);
    /* The next rows, as many as suit it; none at the end. They and their texts last until the next call. */
    Status (*next_wave)(Worker *worker, void *state, ExpansionWave *out);
    const char *(*name)(const ExpansionRequest *request); /* for EXPLAIN: "Unnest" */
};
