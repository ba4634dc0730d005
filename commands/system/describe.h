/* commands/system/describe.h: SHOW TABLES and DESCRIBE, and the facts about columns that information_schema shows too.
 */
#pragma once

#include "commands/listing.h"

extern const Runner show_tables_runner, describe_table_runner;

typedef struct {
    const char *name, *default_sql;
    Type type;
    bool is_not_null;
} ColumnFacts;
typedef LIST(ColumnFacts) ColumnFactsList;

/* Appends the columns of a table or view. A view that no longer works has none. */
MUST_CHECK Status describe_relation(Listing *listing, const Definition *relation, ColumnFactsList *out);

/* The two steps of a DESCRIBE of a statement, whose columns the caller finds out in between. */
MUST_CHECK Status describe_prepare(Execution *execution, void **plan);
MUST_CHECK Status describe_return_columns(Execution *execution, ResultColumns columns);
