/* python/native/module.h: graindb._native, the thin layer between graindb.h and the package's Python code.
 *
 * Each of its objects holds a reference to the one that it was made from, so the engine's handles are closed in the
 * order that it asks for, whatever order Python collects them in:
 *
 *     Result -> Statement -> Connection -> Database
 *
 * A result lets go of its statement once the engine has given its last row. Rows travel as Arrow arrays, which belong
 * to nothing else and so may outlive all four. Only the stable ABI of Python 3.11 is used. */
#pragma once

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    PyTypeObject *database_type, *connection_type, *statement_type, *result_type;
    /* What is easier to say in Python: functions of graindb._errors, graindb._literals and graindb._decoders. */
    PyObject *make_error, *render_literal, *find_decoder;
} Module;

extern PyType_Spec database_spec, connection_spec, statement_spec, result_spec;

/* Types are made only by the functions of the module, and cannot be changed or derived from. */
#define SEALED_TYPE (Py_TPFLAGS_DEFAULT | Py_TPFLAGS_IMMUTABLETYPE | Py_TPFLAGS_DISALLOW_INSTANTIATION)

static inline Module *module_of(const void *object) { return PyType_GetModuleState(Py_TYPE((PyObject *)object)); }

/* A zeroed object. */
static inline void *object_allocate(PyTypeObject *type) { return PyType_GenericAlloc(type, 0); }

static inline void object_free(void *object) {
    PyTypeObject *type = Py_TYPE((PyObject *)object);
    PyObject_Free(object);
    Py_DECREF(type);
}

/* The engine cuts long messages without regard to characters. */
static inline PyObject *text_from_engine(const char *text) {
    return PyUnicode_DecodeUTF8(text, (Py_ssize_t)strlen(text), "replace");
}

/* Sets the exception and returns NULL. */
PyObject *module_raise(const Module *module, const char *sqlstate, const char *message, const char *hint,
                       long long position_bytes);

PyObject *database_open(PyObject *module, PyObject *arguments);
