/* commands/definitions/alter.h: ALTER TABLE, and those of its actions that other files use or hold. */
#pragma once

#include "commands/execution.h"

MUST_CHECK Status alter_drop_column(Execution *execution, Definition *relation, const AstAlterAction *action);
/* Makes several ALTER COLUMN TYPE actions at once, each from the values as they were. */
MUST_CHECK Status alter_column_types(Execution *execution, Definition *relation, const AstAlterAction *actions,
                                     uint32_t count);
