/* database/runners.h: which code runs each kind of statement and each table function. */
#pragma once

#include "commands/execution.h"

MUST_CHECK Status runner_choose(const AstStatement *syntax, const Runner **out, Error *error);
extern const TableFunction *const all_table_functions[]; /* ends with NULL */
