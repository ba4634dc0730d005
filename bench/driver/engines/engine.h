/* bench/driver/engines/engine.h: runs SQL in graindb. */
#pragma once

#include "bench/driver/engines/answer.h"
#include "bench/driver/engines/execution.h"

#include <assert.h>

typedef struct {
    graindb_database *database;
    graindb_connection *connection;
} Engine;

/* A small result, as text. */
typedef struct {
    size_t column_count, row_count;
    const char **names;
    graindb_type *types;
    Strings cells; /* row after row; NULL for a NULL */
} Table;

static inline const char *table_cell(const Table *table, size_t row, size_t column) {
    assert(table->cells.items != NULL && row < table->row_count && column < table->column_count);
    return table->cells.items[row * table->column_count + column];
}

Engine engine_open(const char *path); /* to read it; NULL for a new database in memory */
void engine_close(Engine *engine);

/* These three are for the driver's own SQL, and end the program on an error. */
void engine_run(Engine *engine, const char *sql);
/* Shows each statement as progress, and returns the seconds taken. `name` is for messages. */
double engine_run_script(Engine *engine, const char *name, const char *script);
Table engine_select(Engine *engine, const char *name, const char *sql);

/* Parses, plans and runs a query, and fetches every value. Fills `answer` unless it is NULL. */
Execution engine_execute(Engine *engine, const char *sql, Answer *answer);

/* What the last profiled query did. */
typedef struct {
    uint64_t rows_scanned;
    uint64_t shape;         /* a hash of the names of its steps */
    const char *join_order; /* of its largest set of joins, as the setting takes it; NULL if it joined nothing */
} Profile;

Profile engine_read_profile(Engine *engine);
