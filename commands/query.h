/* commands/query.h: the statement that is a query. Its rows are computed as they are fetched. */
#pragma once

#include "commands/execution.h"

extern const Runner query_runner;
/* FOR UPDATE takes the write lock at once, so that the transaction's later changes cannot be refused it. */
extern const Runner locking_query_runner;

MUST_CHECK Status query_declare_outputs(Execution *execution, const Query *query);
