/* tests/persist/reopen.h: opens and closes database files for tests. A connection stands for its database. Each
 * function ends the process if it fails. */
#pragma once

#include "database/file.h"

const Disk *quick_disk(void); /* the system's, but its syncs do nothing */

Connection *open_on_disk(const Disk *disk, const char *path, bool is_read_only);
void close_file(Connection *connection);
void remove_database(const char *path); /* and its log, if they are there */

/* Whether the connection is outside a transaction, and the database has nothing temporary. */
bool can_reopen(const Connection *connection);
/* Closes the file and opens it again, with the same settings. An abrupt close leaves the log, as a crash would. */
Connection *reopen(Connection *connection, bool is_abrupt);
