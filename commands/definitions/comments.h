/* commands/definitions/comments.h: COMMENT ON. */
#pragma once

#include "commands/execution.h"

/* NULL removes the column's comment. */
MUST_CHECK Status comments_set_on_column(Execution *execution, Table *table, Column *column, const char *text);
