/* commands/changes/append.h: appends values of other types to a table: the program's own, or a file's.
 */
#pragma once

#include "commands/changes/insertion.h"
#include "commands/execution.h"

/* Rows converted at a time: enough to fill columns in parallel, and few enough to stay in the cache. */
enum { APPEND_STEP_ROWS = 16 * BATCH_ROWS };

typedef struct {
    Worker *worker;
    Insertion *insertion;
    Table *table;
    uint32_t *positions; /* in the table, of each given column */
    const Type *types;   /* as given */
    Expression **casts;
    uint32_t column_count;
} Appender;

/* A NULL name stands for the table's column at that position. `types` is kept. */
MUST_CHECK Status appender_begin(Execution *execution, Table *table, const char *const *names, const Type *types,
                                 uint32_t column_count, Appender *out);

/* Fills `values`, whose arrays have room and may be replaced, with a given column's rows from `first` on. */
typedef Status (*ColumnReader)(const void *source, Worker *worker, uint32_t column, size_t first, size_t row_count,
                               Vector *values);
/* The values need not be valid for their types: that is checked here. End with insertion_finish. */
MUST_CHECK Status appender_add(Appender *appender, ColumnReader read, const void *source, size_t row_count);
/* The same for values that are known to be valid. */
MUST_CHECK Status appender_add_rows(Appender *appender, const Rows *rows);

/* Fails unless a program's values are valid for the type. The error counts them from `first`. */
MUST_CHECK Status appender_check_values(Worker *worker, Type type, const Vector *values, size_t first,
                                        size_t row_count);
