/* python/native/connection.h: a connection that any thread may use, one after another.
 *
 * Whoever calls the engine first enters the connection. Python may collect a statement or result at any moment, even in
 * the middle of such a call, so a destructor never waits to enter: it marks its handle as dropped, and whoever leaves
 * the connection next closes it. The GIL guards every field here. */
#pragma once

#include "python/native/module.h"

#include "api/graindb.h"

/* The engine's side of a Statement, and of the Result that is open on it. Closing the connection makes both NULL. */
typedef struct Handle {
    struct Handle *next;
    graindb_statement *statement;
    graindb_result *result;
    bool is_statement_dropped, is_result_dropped;
} Handle;

typedef struct {
    PyObject ob_base;
    PyObject *database;         /* NULL once closed */
    graindb_connection *engine; /* likewise */
    PyThread_type_lock lock;
    unsigned long owner;      /* the thread that has entered, or 0 */
    unsigned long fork_count; /* when it did */
    uint64_t entry_count;
    Handle *handles;
    bool has_dropped_handles;
} Connection;

PyObject *connection_open(PyObject *database, graindb_database *engine);

/* Waits for other threads to leave. Fails, with an exception, if the connection is closed. */
bool connection_enter(Connection *connection);
void connection_leave(Connection *self);
/* To be called after a handle was marked. */
void connection_sweep(Connection *self);

/* The stretch of a call in which the GIL is released and Ctrl-C interrupts the engine. */
typedef struct {
    Connection *connection;
    PyThreadState *thread;
    bool is_foreground;
} Call;

Call call_begin(Connection *connection);
/* False, with the engine's error or KeyboardInterrupt raised, unless the status is GRAINDB_OK. */
bool call_end(Call call, graindb_status status);
/* The same for a call that is too short to release the GIL. */
bool connection_check(Connection *connection, graindb_status status);
