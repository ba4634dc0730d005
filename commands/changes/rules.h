/* commands/changes/rules.h: what a table says about each row on its own: defaults, NOT NULL and CHECK. Whatever is
 * bound lies in worker->arena. */
#pragma once

#include "binder/binder.h"
#include "rid/edit.h"

typedef struct {
    const Definition *definition;
    Expression *condition; /* over definition->columns */
} Check;

typedef struct {
    Table *table;
    LIST(Check) checks;
} Rules;

MUST_CHECK Status rules_bind(Worker *worker, const Catalog *catalog, Table *table, Rules *out);
/* `rows` has a vector for each column of the table. Keeps nothing in worker->arena. */
MUST_CHECK Status rules_check_rows(Worker *worker, const Rules *rules, const Rows *rows);
/* Call it before the update is made. */
MUST_CHECK Status rules_check_update(Worker *worker, const Rules *rules, const Update *update);

/* The table with its defaults, as the binder wants it. */
MUST_CHECK Status rules_make_target(Worker *worker, const Catalog *catalog, Table *table, BindTarget *out);
/* The column's DEFAULT, or a NULL of its type. */
MUST_CHECK Status rules_bind_default(Worker *worker, const Catalog *catalog, const Table *table, const Column *column,
                                     Expression **out);
/* Describes columns to the binder. `out` has room for them. */
void rules_describe_columns(const char *qualifier, Column *const *columns, uint32_t column_count, BindColumn *out);
