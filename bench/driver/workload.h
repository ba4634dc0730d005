/* bench/driver/workload.h: a folder of scripts and queries. */
#pragma once

#include "bench/driver/engines/engine.h"
#include "bench/driver/options.h"

typedef struct {
    const char *name;
    const char *sql;  /* as written, with `:name` for parameters */
    Strings bindings; /* the distinct texts to run, once parameters are chosen */
} Query;

typedef LIST(Query) Queries;

typedef struct {
    const char *name;
    const char *folder; /* absolute */
    const char *schema, *load;
    const char *predefine, *parameters; /* may be NULL */
} Workload;

/* Takes the name of a workload that comes with the driver, or a folder. */
Workload workload_open(const char *name);
/* In natural order, and never none. `only` is a glob, or NULL. */
Queries workload_read_queries(const Workload *workload, const Options *options, const char *only);
/* Picks parameters from the loaded data and fills in each query's bindings. Returns the rows picked. */
Table workload_bind_queries(const Workload *workload, Engine *engine, Queries *queries);
