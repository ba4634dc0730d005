/* database/connection.h: one thread's way into a database: its settings, its transaction and its last error. */
#pragma once

#include "commands/execution.h"
#include "database/database.h"

typedef struct graindb_connection Connection;
typedef struct graindb_statement Statement;
typedef struct graindb_result Result;

struct graindb_connection {
    Host host; /* first, so that it leads back to the connection */
    Database *database;
    Context *context;
    Error error;

    Settings settings; /* owns its join_order */
    uint64_t settings_version;
    uint64_t statement_timeout_milliseconds, busy_timeout_milliseconds;
    bool is_simd_portable;
    bool syncs_commits;
    const struct TimeZone *named_zone; /* as it was set; the context has NULL for any that is UTC */

    LockHold hold;
    bool is_in_transaction;       /* between BEGIN and its end; the lock is kept that long */
    bool is_read_only;            /* of that transaction */
    bool has_vacuumed;            /* in it, so the file shrinks when it commits */
    struct Savepoint *savepoints; /* the latest */
    UndoLog undo;
    Result *streams; /* the results that still read tables, and so need the lock */

    /* Kept with their arenas' blocks, so that a small statement allocates nothing. That also lets SET memory_limit run
     * when memory is exhausted. */
    Statement *spare_statement;
    Workspace *spare_workspace;
};

Connection *connection_open(Database *database); /* NULL for lack of memory */
void connection_close(Connection *connection);   /* rolls back an open transaction; accepts NULL */

static inline Connection *connection_of(Host *host) { return (Connection *)host; }

/* Starts a call of the public interface: forgets the last one's error, and any interrupt that came too late for it. */
void connection_start_call(Connection *connection);
/* Leaves in *workspace, which is NULL or reset, one with a worker for each of the connection's threads. */
MUST_CHECK Status connection_fit_workspace(Connection *connection, Workspace **workspace);
/* The clock of statement_timeout. It starts at the time that the statement has had already, and reads 0 while there is
 * no timeout. */
void connection_start_clock(Connection *connection, uint64_t spent_nanoseconds);
uint64_t connection_read_clock(const Connection *connection);
/* Forgets the last statement's warnings and progress, and lends a workspace for the next one's execution. */
MUST_CHECK Status connection_start_statement(Connection *connection, Workspace **out);
void connection_return_workspace(Connection *connection, Workspace *workspace);
