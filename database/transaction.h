/* database/transaction.h: makes each statement atomic, and runs BEGIN, COMMIT and ROLLBACK.
 *
 * A transaction takes the lock as its statements need it and keeps it to the end, so transactions are serializable. A
 * statement that fails is undone alone, and its transaction goes on. A commit that fails a deferred check, or cannot
 * be logged, rolls the whole transaction back. */
#pragma once

#include "database/connection.h"

/* Calls work(execution, argument) under the lock. Its changes are undone if it fails, and otherwise committed unless a
 * transaction is open. If it leaves a cursor the lock stays held, for result_open. */
typedef Status (*StatementWork)(Execution *execution, void *argument);
MUST_CHECK Status transaction_run(Execution *execution, LockMode mode, StatementWork work, void *argument);
/* Runs the work as a whole statement that writes, for a call of the public interface that has no SQL text. */
MUST_CHECK Status transaction_run_change(Connection *connection, StatementWork work, void *argument);
void transaction_release_lock(Connection *connection); /* unless a transaction or a result still needs it */
extern const Runner begin_runner, commit_runner, rollback_runner, set_transaction_runner, set_constraints_runner;
