/* commands/system/describe.h: SHOW TABLES and DESCRIBE, and the facts about columns that information_schema shows too.
 */
#pragma once

#include "commands/system/listing.h"

extern const Runner show_tables_runner, describe_runner;

typedef struct {
    const char *name, *default_sql;
    Type type;
    bool is_not_null;
} ColumnFacts;
typedef LIST(ColumnFacts) ColumnFactsList;

/* Appends the columns of a table or view. A view that no longer works has none. */
MUST_CHECK Status describe_relation(Listing *listing, const Definition *relation, ColumnFactsList *out);
