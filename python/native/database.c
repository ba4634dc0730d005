/* python/native/database.c: an open database, which closes when its last connection lets go of it. */
#include "python/native/connection.h"

#include <structmember.h>

typedef struct {
    PyObject ob_base;
    graindb_database *engine;
    PyObject *weak_references;
} Database;

static bool open_file(const Module *module, const char *path, bool is_read_only, graindb_database **out) {
    graindb_open_error error;
    PyThreadState *thread = PyEval_SaveThread();
    graindb_status status = graindb_open_file(path, is_read_only ? GRAINDB_OPEN_READ_ONLY : 0, out, &error);
    PyEval_RestoreThread(thread);
    if (status != GRAINDB_OK) module_raise(module, error.sqlstate, error.message, error.hint, -1);
    return status == GRAINDB_OK;
}

PyObject *database_open(PyObject *module, PyObject *arguments) {
    const Module *state = PyModule_GetState(module);
    const char *path = NULL;
    int is_read_only = false;
    if (!PyArg_ParseTuple(arguments, "|yp", &path, &is_read_only)) return NULL;
    Database *self = object_allocate(state->database_type);
    if (self == NULL) return NULL;
    if (path == NULL ? graindb_open(&self->engine) == GRAINDB_OK : open_file(state, path, is_read_only, &self->engine))
        return (PyObject *)self;
    Py_DECREF(self);
    return path == NULL ? PyErr_NoMemory() : NULL;
}

/* The GIL is kept, or another thread could find the file still locked by a database that it can no longer reach. */
static void free_database(Database *self) {
    graindb_close(self->engine);
    if (self->weak_references != NULL) PyObject_ClearWeakRefs((PyObject *)self);
    object_free(self);
}

static PyObject *connect(PyObject *self, PyObject *unused) { return connection_open(self, ((Database *)self)->engine); }

static PyObject *forbid_files(PyObject *self, PyObject *unused) {
    graindb_forbid_files(((Database *)self)->engine);
    return Py_NewRef(Py_None);
}

static PyMethodDef methods[] = {
    {"connect", connect, METH_NOARGS, NULL},
    {"forbid_files", forbid_files, METH_NOARGS, NULL},
    {NULL},
};

static PyMemberDef members[] = {
    {"__weaklistoffset__", T_PYSSIZET, offsetof(Database, weak_references), READONLY, NULL},
    {NULL},
};

PyType_Spec database_spec = {
    .name = "graindb._native.Database",
    .basicsize = sizeof(Database),
    .flags = SEALED_TYPE,
    .slots = (PyType_Slot[]){{Py_tp_dealloc, free_database}, {Py_tp_methods, methods}, {Py_tp_members, members}, {0}}};
