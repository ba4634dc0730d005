/* tests/persist/reopen.h: lets a test that was written for a database in memory run on a file that is opened again and
 * again. Each function ends the process if it fails. */
#pragma once

#include "database/file.h"

/* The system's, but its syncs do nothing. */
Disk disk_without_syncs(void);

void remove_database(const char *path); /* and its log, if they are there */
void open_file_or_die(const char *path, bool is_read_only, Database **database, Connection **connection);
/* As the process's death would: without a checkpoint, and leaving the log. */
void close_abruptly(Database *database, Connection *connection);

/* Whether the connection is outside a transaction, and the database has nothing temporary. */
bool can_reopen(const Connection *connection);
/* Closes the file, in order or abruptly, and opens it again. The new connection gets the old one's settings. */
void reopen(Database **database, Connection **connection, bool is_abrupt);
