/* graph/algorithms/arguments.h: the arguments of an algorithm's function: the graph's name, and then options by name.
 */
#pragma once

#include "exec/table_function.h"
#include "graph/algorithms/algorithm.h"

typedef enum {
    OPTION_DIRECTED,
    OPTION_ITERATIONS,
    OPTION_SAMPLES,
    OPTION_SEED,
    OPTION_DAMPING,
    OPTION_TOLERANCE,
    OPTION_RESOLUTION,
    OPTION_WEIGHT,
    OPTION_TELEPORT,
    OPTION_SOURCES,
    OPTION_COUNT,
} Option;

typedef struct {
    const PropertyGraph *graph;
    Options options; /* without the arrays, which are read from the tables for each run */
    const Column **weight_columns, **teleport_columns; /* by edge table and by vertex table; either may be NULL */
    Expression *sources;                               /* NULL, or a constant list of keys */
} Arguments;

/* `allowed` has a bit for each Option. out->options holds the defaults. */
MUST_CHECK Status arguments_bind(Worker *worker, const TableCall *call, unsigned allowed, Arguments *out);
/* Gives problem->options its weights and its teleport. */
MUST_CHECK Status arguments_read_arrays(const Arguments *arguments, Problem *problem);
