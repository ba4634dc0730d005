/* exec/table_function.h: functions in FROM. Each is bound to learn its columns. It then either makes a whole table, or
 * is scanned: it yields its rows in waves, of which only one need be in memory. */
#pragma once

#include "exec/expression.h"
#include "storage/table.h"

typedef struct {
    const char *name; /* lower case, for `name = value` or `name := value`; else NULL */
    Type type;
    Value value;
} TableArgument;

typedef struct TableFunction TableFunction;

typedef struct {
    const TableFunction *function;
    TableArgument *arguments; /* constants */
    uint32_t argument_count;
    void *host; /* Binder.host: the connection, for functions that describe it */

    /* Set by bind, in worker->arena. */
    const char **column_names;
    Type *column_types;
    uint32_t column_count;
    uint32_t hidden_column_count; /* the last ones, which can be named but which a star leaves out */
    double estimated_rows;
    bool is_scanned; /* rather than run */
    void *state;
} TableCall;

/* The condition `column comparison value`. The value is not NULL, and is held as the column's values are. */
typedef struct {
    uint32_t column; /* a position among the call's */
    Comparison comparison;
    Value value;
} TableFilter;

/* What a query needs of a scan. The scan may leave out rows that fail a filter, for instance by a file's statistics,
 * but need not: the query tests them again. */
typedef struct {
    const uint32_t *columns; /* positions among the call's: those of the waves' vectors, in order; perhaps none */
    uint32_t column_count;
    const TableFilter *filters;
    uint32_t filter_count;
    const Column *const *models; /* NULL, or what model_columns gave */
} TableRequest;

/* A function needs only the methods that its calls choose. A call may be run or scanned many times. */
struct TableFunction {
    const char *name;
    Status (*bind)(Worker *worker, TableCall *call);
    /* The table must last as long as worker->arena, and have the columns that bind promised. */
    Status (*run)(Worker *worker, const TableCall *call, Table **out);
    /* A scan has the workers' arenas to itself during these two. They are freed when the query has read enough, which
     * may be before the end; so a scan that holds a file closes it by arena_defer. The request outlives the scan. */
    Status (*open_scan)(Worker *worker, const TableCall *call, const TableRequest *request, void **scan);
    /* The next rows, which the scan should decode on all threads; none at the end. They and their texts last until the
     * next call. */
    Status (*next_wave)(Worker *worker, void *scan, Rows *out);
    /* Optional, and called before a scan is planned. It may give some of the request's columns a *model*: a column
     * without rows, of narrow integers or of dictionary codes, whose bounds and dictionary hold for the whole scan. The
     * query can then be planned as on a stored table. The vector of such a column is an array as the model would store
     * it. */
    Status (*model_columns)(Worker *worker, Arena *lasting, const TableCall *call, const TableRequest *request,
                            const Column **models);
    bool reads_nothing; /* its rows follow from its arguments alone */
    bool reads_files;   /* so a call that binds today may not bind tomorrow */
};
