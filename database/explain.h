/* database/explain.h: EXPLAIN and EXPLAIN ANALYZE. */
#pragma once

#include "commands/execution.h"

extern const Runner explain_runner;
extern const Runner explain_change_runner; /* EXPLAIN ANALYZE of a statement that writes */
