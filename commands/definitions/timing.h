/* commands/definitions/timing.h: ALTER CONSTRAINT and VALIDATE CONSTRAINT, which change when a constraint must hold. */
#pragma once

#include "commands/execution.h"

MUST_CHECK Status timing_alter(Execution *execution, const Table *table, const AstAlterAction *action);
MUST_CHECK Status timing_validate(Execution *execution, const Table *table, AstName name);
