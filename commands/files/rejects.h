/* commands/files/rejects.h: the rows that a connection's latest load with ignore_errors skipped. */
#pragma once

#include "commands/execution.h"

/* Replaces the connection's list with an empty one, which the connection owns. */
MUST_CHECK Status rejects_begin(Worker *worker, Host *host, Table **out);
/* Warns if there are any. Accepts NULL. */
MUST_CHECK Status rejects_announce(Host *host, const char *path, const Table *rejects);
