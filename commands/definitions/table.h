/* commands/definitions/table.h: defines a table and its columns, for CREATE TABLE, ALTER TABLE and bulk appends. */
#pragma once

#include "commands/execution.h"

/* Enters a table that has no columns yet. The name must be free. */
MUST_CHECK Status table_define(Execution *execution, const Schema *schema, AstName name, Table **out);
/* Appends a column, with its DEFAULT but without NOT NULL. It is NULL in the rows that the table already has. */
MUST_CHECK Status table_define_column(Execution *execution, Table *table, const AstColumn *syntax);
MUST_CHECK Status table_define_plain_column(Execution *execution, Table *table, AstName name, Type type);
/* If the column is GENERATED ... STORED, adds its expression, once the columns that it reads are there. */
MUST_CHECK Status table_define_generation(Execution *execution, Table *table, const AstColumn *syntax);
