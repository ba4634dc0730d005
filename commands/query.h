/* commands/query.h: the statement that is a query. Its rows are computed as they are fetched. */
#pragma once

#include "commands/execution.h"

extern const Runner query_runner;
