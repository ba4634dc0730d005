/* bench/driver/engines/duckdb.h: runs SQL in DuckDB's shell, a child process, over pipes. */
#pragma once

#include "bench/driver/engines/answer.h"
#include "bench/driver/engines/execution.h"

typedef struct DuckDb DuckDb;

/* Starts the shell in the working directory, and ends the program if it does not answer. */
DuckDb *duckdb_start(const char *program, uint32_t thread_count);
void duckdb_stop(DuckDb *duckdb); /* accepts NULL */
const char *duckdb_version(const DuckDb *duckdb);

/* Returns the seconds taken. The script is kept: a shell that outlasts a timeout is replaced and loaded again. */
double duckdb_load(DuckDb *duckdb, const char *script);

/* Computes every value of a query. Unless `answer` is NULL, adds the rows to it; its columns must be set. */
Execution duckdb_execute(DuckDb *duckdb, const char *sql, double timeout_milliseconds, Answer *answer);
