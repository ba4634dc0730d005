/* database/widening.h: gives NUMERIC columns the places that a statement has found it needs; see storage/free_scale.h.
 *
 * The statement is rolled back and run again, after the columns are widened. The lock is released in between, so they
 * are remembered by name. */
#pragma once

#include "commands/execution.h"

typedef struct {
    AstQualifiedName table;
    const char *column;
    int scale;
} Widening;

typedef struct {
    Arena arena;
    LIST(Widening) needed;
    bool has_grown; /* by the last run, which should be repeated */
} Widenings;

/* Call the first before running the statement, and the second after that has failed, both under the lock. */
MUST_CHECK Status widenings_apply(Execution *execution, Widenings *widenings);
void widenings_collect(Execution *execution, Widenings *widenings);
