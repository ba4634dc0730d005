/* commands/definitions/like.h: `CREATE TABLE (LIKE model)`. */
#pragma once

#include "commands/execution.h"

/* Appends the model's columns to a new table, with the parts that the syntax asks for. */
MUST_CHECK Status like_copy_model(Execution *execution, Table *table, const Definition *model, const AstColumn *syntax);
