/* bench/driver/engines/execution.h: what came of running a query once, in either engine. */
#pragma once

typedef enum {
    OUTCOME_OK,
    OUTCOME_TIMEOUT,
    OUTCOME_OUT_OF_MEMORY,
    OUTCOME_ERROR,
    OUTCOME_WRONG_ANSWER, /* known only once answers are compared */
} Outcome;

typedef struct {
    Outcome outcome;
    const char *message; /* for OUTCOME_ERROR */
    double milliseconds;
} Execution;
