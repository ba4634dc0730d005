/* database/file.h: what a database does only if it has a file: opening and closing that, following its writer, and the
 * statements CHECKPOINT and VACUUM INTO. persist/ does the work. */
#pragma once

#include "database/connection.h"
#include "persist/disk.h"

/* On failure *out is NULL. */
MUST_CHECK Status database_open_file(const Disk *disk, const char *path, bool is_read_only, Database **out,
                                     Error *error);
void database_settle_file(Database *database); /* before it closes */

/* The rest need a connection whose database has a file. */

/* Before the connection takes the lock. A reader first catches up with what the writer has committed. */
MUST_CHECK Status file_follow_writer(Connection *connection, Worker *worker);
/* Makes the numbers durable that the connection's queries have drawn from sequences, unless a transaction is open. */
MUST_CHECK Status file_keep_sequences(Connection *connection, Worker *worker);
/* After the commit of a VACUUM. As that is final, a failure here is only a warning. */
void file_shrink(Connection *connection, Worker *worker);

extern const Runner checkpoint_runner, vacuum_into_runner, shrinking_vacuum_runner;
