/* commands/definitions/columns.h: the lists of columns that keys, joins and indices are made on. */
#pragma once

#include "commands/execution.h"

/* Some columns of one table, in the order in which they were written. The array is borrowed. */
typedef struct {
    Column **items;
    uint32_t count;
} Columns;

static inline Columns definition_columns(const Definition *definition) {
    return (Columns){.items = definition->columns, .count = definition->column_count};
}

/* Looks the names up in the table. One that is missing or repeated is an error, and so are more than a key can have. */
MUST_CHECK Status definition_find_columns(Execution *execution, const Table *table, AstNameList names, Columns *out);
/* Writes the list as SQL does, in parentheses: `(a, b)`. */
MUST_CHECK Status definition_append_columns(Arena *arena, StringBuilder *sql, Columns columns);
