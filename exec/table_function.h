/* exec/table_function.h: functions in FROM. Each is bound to learn its columns, and later run to make a table. */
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
    double estimated_rows;
    void *state;
} TableCall;

struct TableFunction {
    const char *name;
    Status (*bind)(Worker *worker, TableCall *call);
    /* The table must last as long as worker->arena, and have the columns that bind promised. May run many times. */
    Status (*run)(Worker *worker, const TableCall *call, Table **out);
};
