/* database/savepoint.h: SAVEPOINT, RELEASE and ROLLBACK TO. A savepoint is a named mark in the undo log, which covers
 * rows, definitions, deferred checks and the list of changes alike. A name may repeat, and then means the latest. */
#pragma once

#include "database/connection.h"

void savepoints_forget(Connection *connection); /* all of them, as their transaction ends */
extern const Runner savepoint_runner, release_runner, rollback_to_runner;
