#include "python/native/connection.h"

#include "python/native/process.h"
#include "python/native/statement.h"

enum { SIGNAL_CHECK_MICROSECONDS = 50000 };

PyObject *connection_open(PyObject *database, graindb_database *engine) {
    Connection *self = object_allocate(module_of(database)->connection_type);
    if (self == NULL) return NULL;
    self->database = Py_NewRef(database);
    self->lock = PyThread_allocate_lock();
    if (self->lock != NULL && graindb_connect(engine, &self->engine) == GRAINDB_OK) return (PyObject *)self;
    Py_DECREF(self);
    return PyErr_NoMemory();
}

/* Entering and leaving. */

static bool refuse(Connection *self, const char *sqlstate, const char *message, const char *hint) {
    module_raise(module_of(self), sqlstate, message, hint, -1);
    return false;
}

static bool try_to_lock(Connection *self) { return PyThread_acquire_lock(self->lock, NOWAIT_LOCK); }

static bool wait_for_lock(Connection *self) {
    if (self->fork_count != process_fork_count())
        return refuse(self, "55000", "the connection was in use by another thread when the process forked",
                      "Connect again in the child.");
    if (self->owner == PyThread_get_thread_ident())
        return refuse(self, "55000", "the connection is in the middle of another call on this thread",
                      "Code that feeds a query needs a connection of its own.");
    do {
        PyThreadState *thread = PyEval_SaveThread();
        PyLockStatus status = PyThread_acquire_lock_timed(self->lock, SIGNAL_CHECK_MICROSECONDS, false);
        PyEval_RestoreThread(thread);
        if (status == PY_LOCK_ACQUIRED) return true;
    } while (PyErr_CheckSignals() == 0);
    return false;
}

static void take_over(Connection *self) {
    self->owner = PyThread_get_thread_ident();
    self->fork_count = process_fork_count();
    self->entry_count++;
}

static bool enter_even_if_closed(Connection *self) {
    if (!try_to_lock(self) && !wait_for_lock(self)) return false;
    take_over(self);
    return true;
}

bool connection_enter(Connection *self) {
    if (!enter_even_if_closed(self)) return false;
    if (self->engine != NULL) return true;
    connection_leave(self);
    return refuse(self, "08003", "the connection is closed", "");
}

static void close_result(Handle *handle) {
    graindb_close_result(handle->result);
    handle->result = NULL;
    handle->is_result_dropped = false;
}

static void close_statement(Handle *handle) {
    close_result(handle);
    graindb_close_statement(handle->statement);
    handle->statement = NULL;
}

/* Closing a statement releases its frames, which can run Python code, which can drop further handles. */
static void close_dropped_handles(Connection *self) {
    while (self->has_dropped_handles) {
        self->has_dropped_handles = false;
        for (Handle **place = &self->handles; *place != NULL;) {
            Handle *handle = *place;
            if (handle->is_result_dropped) close_result(handle);
            if (handle->is_statement_dropped) {
                *place = handle->next;
                close_statement(handle);
                PyMem_Free(handle);
            } else {
                place = &handle->next;
            }
        }
    }
}

void connection_leave(Connection *self) {
    close_dropped_handles(self);
    self->owner = 0;
    PyThread_release_lock(self->lock);
}

void connection_sweep(Connection *self) {
    self->has_dropped_handles = true;
    if (!try_to_lock(self)) return;
    take_over(self);
    connection_leave(self);
}

/* Calls of the engine. */

Call call_begin(Connection *connection) {
    bool is_foreground = process_forward_interrupts(connection->engine);
    return (Call){connection, PyEval_SaveThread(), is_foreground};
}

bool call_end(Call call, graindb_status status) {
    if (call.is_foreground) process_restore_interrupts();
    PyEval_RestoreThread(call.thread);
    return status == GRAINDB_OK || (PyErr_CheckSignals() == 0 && connection_check(call.connection, status));
}

bool connection_check(Connection *self, graindb_status status) {
    if (status == GRAINDB_OK) return true;
    module_raise(module_of(self), graindb_error_sqlstate(self->engine), graindb_error_message(self->engine),
                 graindb_error_hint(self->engine), graindb_error_position(self->engine));
    return false;
}

/* Methods. */

static PyObject *run_script(PyObject *object, PyObject *arguments) {
    Connection *self = (Connection *)object;
    const char *sql;
    if (!PyArg_ParseTuple(arguments, "y", &sql) || !connection_enter(self)) return NULL;
    Call call = call_begin(self);
    bool succeeded = call_end(call, graindb_run(self->engine, sql));
    PyObject *warnings = succeeded ? text_from_engine(graindb_warnings(self->engine)) : NULL;
    connection_leave(self);
    return warnings;
}

static PyObject *interrupt(PyObject *object, PyObject *unused) {
    const Connection *self = (Connection *)object;
    if (self->engine != NULL && self->owner != 0) graindb_interrupt(self->engine);
    return Py_NewRef(Py_None);
}

static PyObject *get_activity(PyObject *object, void *unused) {
    const Connection *self = (Connection *)object;
    if (self->engine == NULL || self->owner == 0) return Py_NewRef(Py_None);
    return Py_BuildValue("Kd", (unsigned long long)self->entry_count, graindb_progress(self->engine));
}

static PyObject *close_connection(PyObject *object, PyObject *unused) {
    Connection *self = (Connection *)object;
    if (!enter_even_if_closed(self)) return NULL;
    for (Handle *handle = self->handles; handle != NULL; handle = handle->next) close_statement(handle);
    graindb_disconnect(self->engine);
    self->engine = NULL;
    Py_CLEAR(self->database);
    connection_leave(self);
    return Py_NewRef(Py_None);
}

static PyObject *get_database(PyObject *object, void *unused) {
    const Connection *self = (Connection *)object;
    return Py_NewRef(self->database != NULL ? self->database : Py_None);
}

/* Every statement is gone by now, as each held a reference. */
static void free_connection(Connection *self) {
    if (self->owner == 0) { /* else the process forked in another thread's call, which will never end */
        graindb_disconnect(self->engine);
        Py_XDECREF(self->database);
        if (self->lock != NULL) PyThread_free_lock(self->lock);
    }
    object_free(self);
}

static PyMethodDef methods[] = {
    {"prepare", statement_prepare, METH_VARARGS, NULL},
    {"run_script", run_script, METH_VARARGS, NULL},
    {"interrupt", interrupt, METH_NOARGS, NULL},
    {"close", close_connection, METH_NOARGS, NULL},
    {NULL},
};

static PyGetSetDef properties[] = {
    {.name = "activity", .get = get_activity},
    {.name = "database", .get = get_database},
    {NULL},
};

PyType_Spec connection_spec = {
    .name = "graindb._native.Connection",
    .basicsize = sizeof(Connection),
    .flags = SEALED_TYPE,
    .slots =
        (PyType_Slot[]){{Py_tp_dealloc, free_connection}, {Py_tp_methods, methods}, {Py_tp_getset, properties}, {0}}};
