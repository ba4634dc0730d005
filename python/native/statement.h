/* python/native/statement.h: a prepared statement, with its parameters and frames. */
#pragma once

#include "python/native/connection.h"

typedef struct {
    PyObject ob_base;
    Connection *connection;
    Handle *handle;            /* the connection frees it */
    PyObject *parameter_names; /* a tuple, with None for each that has only a number */
    char is_query;
} Statement;

PyObject *statement_prepare(PyObject *object, PyObject *arguments); /* a method of a Connection */
