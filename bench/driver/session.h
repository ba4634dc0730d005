/* bench/driver/session.h: what every experiment starts from: loaded engines, bound queries, and a report that says on
 * what the figures were taken. */
#pragma once

#include "bench/driver/engines/duckdb.h"
#include "bench/driver/workload.h"

#include <cjson/cJSON.h>

typedef struct {
    const Options *options;
    Workload workload;
    Queries queries;
    Engine engine;
    DuckDb *duckdb; /* NULL without --compare-duckdb */
    cJSON *report;
    size_t step, step_count; /* for the progress line */
    size_t compared_count;   /* answers that agreed with an earlier one */
    size_t unchecked_count;  /* answers that only one strategy gave */
    size_t fault_count;      /* errors and wrong answers */
} Session;

/* Loads the data. The options, the workload and the queries must be set. Changes the working directory. */
void session_start(Session *session);
/* Sums up the answer checks, writes the JSON and returns the exit status. */
int session_finish(Session *session);

/* The experiments. Each prints its figures and adds them to the report. */
void experiment_run(Session *session);
void experiment_ablation(Session *session);
void experiment_selectivity(Session *session);
void experiment_spectrum(Session *session);

static inline cJSON *json_append_object(cJSON *array) {
    cJSON *object = cJSON_CreateObject();
    cJSON_AddItemToArray(array, object);
    return object;
}
