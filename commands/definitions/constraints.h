/* commands/definitions/constraints.h: adds keys, checks, NOT NULL and defaults to a table. Rows that the table
 * already has must obey a new constraint. */
#pragma once

#include "commands/definitions/columns.h"

/* Adds the constraints among the elements of CREATE TABLE or ALTER TABLE ADD, whose columns must be there. */
MUST_CHECK Status constraints_add(Execution *execution, Table *table, const AstTableElements *elements);
/* Adds a PRIMARY KEY, a UNIQUE constraint or a unique index, and gives its key index. The name may be absent. */
MUST_CHECK Status constraints_add_key(Execution *execution, DefinitionKind kind, AstName name, Table *table,
                                      Columns columns, KeyIndex **out);
MUST_CHECK Status constraints_add_default(Execution *execution, Table *table, Column *column, AstSnippet value);
MUST_CHECK Status constraints_add_not_null(Execution *execution, Table *table, Column *column);
/* Call this before a column takes a name. A check that says `current_date` must go on meaning the function, even when a
 * column has that name, so it is rewritten to say `current_date()`. */
MUST_CHECK Status constraints_free_name(Execution *execution, Table *table, const char *name);
/* Rewrites the text of the checks that read a column, after the column has been renamed from `old_name`. */
MUST_CHECK Status constraints_rename_column(Execution *execution, Table *table, const Column *column,
                                            const char *old_name);
/* Tests all rows against a check that may have been added NOT VALID, which it then no longer is. */
MUST_CHECK Status constraints_validate_check(Execution *execution, Definition *check);
/* Tests all rows against a check, or against the domain of a DEFINITION_COLUMN_DOMAIN. */
MUST_CHECK Status constraints_check_rows(Execution *execution, const Definition *part);
/* Makes the column GENERATED ALWAYS AS (value) STORED. Rows that are there are left to the caller. */
MUST_CHECK Status constraints_add_generation(Execution *execution, Table *table, Column *column, AstSnippet value);
/* Finds a constraint of a table or domain. With `if_exists`, *out is NULL if there is none. */
MUST_CHECK Status constraints_find(Execution *execution, const Definition *owner, AstName name, bool if_exists,
                                   Definition **out);
bool constraints_may_change(const Expression *expression); /* whether the same row can give another value later */
