/* commands/changes/rules.h: what a table says about each row on its own: defaults, generated values, NOT NULL, CHECK
 * and domains. Whatever is bound lies in worker->arena. */
#pragma once

#include "binder/binder.h"
#include "rid/edit.h"

typedef struct {
    const Definition *definition;
    Expression *condition; /* over definition->columns */
} Check;

/* A column that is filled in after the statement has given its values: AUTOINCREMENT, or GENERATED ... STORED. */
typedef struct {
    const Definition *definition;
    uint32_t position; /* in the table */
    Expression *value; /* over definition->columns; NULL for AUTOINCREMENT */
} Generator;

typedef struct {
    Table *table;
    LIST(Generator) generators;
    LIST(Check) checks;
} Rules;

MUST_CHECK Status rules_bind(Worker *worker, const Catalog *catalog, Table *table, Rules *out);
/* `rows` has a vector for each column of the table. Keeps nothing in worker->arena. */
MUST_CHECK Status rules_check_rows(Worker *worker, const Rules *rules, const Rows *rows);
/* Fills in the generated columns of new rows, for which it replaces *parts by a copy, and checks them. */
MUST_CHECK Status rules_admit_rows(Worker *worker, const Rules *rules, const Rows **parts, size_t part_count);
/* Adds the generated columns that must be computed again. */
MUST_CHECK Status rules_complete_update(Worker *worker, const Rules *rules, Update *update);
/* Call it before the update is made. */
MUST_CHECK Status rules_check_update(Worker *worker, const Rules *rules, const Update *update);

/* Binds a check, a default or the test of a column's domain, over the part's columns. */
MUST_CHECK Status rules_bind_part(Worker *worker, const Catalog *catalog, const Definition *part, Expression **out);
/* The table with its defaults, as the binder wants it. */
MUST_CHECK Status rules_make_target(Worker *worker, const Catalog *catalog, Table *table, BindTarget *out);
/* The column's DEFAULT, or a NULL of its type. */
MUST_CHECK Status rules_bind_default(Worker *worker, const Catalog *catalog, const Table *table, const Column *column,
                                     Expression **out);
/* Describes columns to the binder. `out` has room for them. */
void rules_describe_columns(const char *qualifier, Column *const *columns, uint32_t column_count, BindColumn *out);
