#include "python/native/statement.h"

#include "python/native/result.h"

#include <structmember.h>

static PyObject *list_parameter_names(const graindb_statement *statement) {
    size_t count = graindb_parameter_count(statement);
    PyObject *names = PyTuple_New((Py_ssize_t)count);
    for (size_t i = 0; names != NULL && i < count; i++) {
        PyObject *name = Py_BuildValue("z", graindb_parameter_name(statement, i + 1));
        if (name == NULL || PyTuple_SetItem(names, (Py_ssize_t)i, name) != 0) Py_CLEAR(names);
    }
    return names;
}

static bool parse(Statement *self, const char *sql, size_t length) {
    Connection *connection = self->connection;
    self->handle = PyMem_Calloc(1, sizeof *self->handle);
    if (self->handle == NULL) return PyErr_NoMemory() != NULL;
    self->handle->next = connection->handles;
    connection->handles = self->handle;
    Call call = call_begin(connection);
    if (!call_end(call, graindb_prepare(connection->engine, sql, length, &self->handle->statement))) return false;
    self->is_query = graindb_is_query(self->handle->statement);
    self->parameter_names = list_parameter_names(self->handle->statement);
    return self->parameter_names != NULL;
}

PyObject *statement_prepare(PyObject *object, PyObject *arguments) {
    Connection *connection = (Connection *)object;
    const char *sql;
    Py_ssize_t length;
    if (!PyArg_ParseTuple(arguments, "y#", &sql, &length) || !connection_enter(connection)) return NULL;
    Statement *self = object_allocate(module_of(connection)->statement_type);
    if (self != NULL) {
        self->connection = (Connection *)Py_NewRef(object);
        if (!parse(self, sql, (size_t)length)) Py_CLEAR(self);
    }
    connection_leave(connection);
    return (PyObject *)self;
}

static void free_statement(Statement *self) {
    if (self->handle != NULL) {
        self->handle->is_statement_dropped = true;
        connection_sweep(self->connection);
    }
    Py_XDECREF(self->parameter_names);
    Py_DECREF(self->connection);
    object_free(self);
}

/* Parameters. */

typedef graindb_status BindText(graindb_statement *, size_t, const char *, size_t);

static bool bind_string(Statement *self, size_t number, PyObject *string, BindText *bind) {
    Py_ssize_t length;
    const char *bytes = PyUnicode_AsUTF8AndSize(string, &length);
    if (bytes == NULL) return false;
    if (bind == graindb_bind_text)
        return connection_check(self->connection, bind(self->handle->statement, number, bytes, (size_t)length));
    Call call = call_begin(self->connection); /* a constant may name a type, and so wait for the database's lock */
    return call_end(call, bind(self->handle->statement, number, bytes, (size_t)length));
}

static bool bind_value(Statement *self, size_t number, PyObject *value) {
    graindb_statement *statement = self->handle->statement;
    Connection *connection = self->connection;
    if (value == Py_None) return connection_check(connection, graindb_bind_null(statement, number));
    if (PyBool_Check(value))
        return connection_check(connection, graindb_bind_boolean(statement, number, value == Py_True));
    if (PyUnicode_Check(value)) return bind_string(self, number, value, graindb_bind_text);
    if (PyLong_Check(value)) {
        int overflow;
        long long integer = PyLong_AsLongLongAndOverflow(value, &overflow);
        if (overflow == 0) return connection_check(connection, graindb_bind_int64(statement, number, integer));
    }
    if (PyFloat_Check(value))
        return connection_check(connection, graindb_bind_double(statement, number, PyFloat_AsDouble(value)));
    PyObject *literal = PyObject_CallFunctionObjArgs(module_of(self)->render_literal, value, NULL);
    bool succeeded = literal != NULL && bind_string(self, number, literal, graindb_bind_constant);
    Py_XDECREF(literal);
    return succeeded;
}

static bool bind_values(Statement *self, PyObject *values) {
    Py_ssize_t count = PyTuple_Size(values);
    for (Py_ssize_t i = 0; i < count; i++)
        if (!bind_value(self, (size_t)i + 1, PyTuple_GetItem(values, i))) return false;
    return count >= 0;
}

/* Methods. */

/* Binding and running are one step, so that threads can share a statement. */
static PyObject *start(Statement *self, PyObject *values, PyObject *(*make_result)(Statement *)) {
    if (!connection_enter(self->connection)) return NULL;
    PyObject *result = self->handle->result != NULL ? Py_NewRef(Py_None)
                       : bind_values(self, values)  ? make_result(self)
                                                    : NULL;
    connection_leave(self->connection);
    return result;
}

static PyObject *execute(PyObject *self, PyObject *values) { return start((Statement *)self, values, result_execute); }

static PyObject *describe(PyObject *self, PyObject *values) {
    return start((Statement *)self, values, result_describe);
}

static bool run_sql(Connection *connection, const char *sql) {
    Call call = call_begin(connection);
    return call_end(call, graindb_run(connection->engine, sql));
}

static bool execute_rows(Statement *self, PyObject *rows, uint64_t *changed_rows) {
    for (Py_ssize_t i = 0; i < PyList_Size(rows); i++) {
        graindb_result *result;
        if (PyErr_CheckSignals() != 0 || !bind_values(self, PyList_GetItem(rows, i))) return false;
        Call call = call_begin(self->connection);
        if (!call_end(call, graindb_execute(self->handle->statement, &result))) return false;
        *changed_rows += graindb_changed_rows(result);
        graindb_close_result(result);
    }
    return true;
}

/* All rows or none. It is done here so that no other thread's statement can fall into the transaction. */
static bool execute_atomically(Statement *self, PyObject *rows, uint64_t *changed_rows) {
    Connection *connection = self->connection;
    bool is_nested = graindb_run(connection->engine, "BEGIN") != GRAINDB_OK;
    if (is_nested && !run_sql(connection, "SAVEPOINT graindb_many")) return false;
    if (execute_rows(self, rows, changed_rows) && run_sql(connection, is_nested ? "RELEASE graindb_many" : "COMMIT"))
        return true;
    graindb_run(connection->engine, is_nested ? "ROLLBACK TO graindb_many; RELEASE graindb_many" : "ROLLBACK");
    return false;
}

static PyObject *execute_many(PyObject *object, PyObject *arguments) {
    Statement *self = (Statement *)object;
    PyObject *rows;
    uint64_t changed_rows = 0;
    if (!PyArg_ParseTuple(arguments, "O!", &PyList_Type, &rows) || !connection_enter(self->connection)) return NULL;
    PyObject *count = self->handle->result != NULL                    ? Py_NewRef(Py_None)
                      : execute_atomically(self, rows, &changed_rows) ? PyLong_FromUnsignedLongLong(changed_rows)
                                                                      : NULL;
    connection_leave(self->connection);
    return count;
}

static PyObject *bind_table(PyObject *object, PyObject *arguments) {
    Statement *self = (Statement *)object;
    const char *name;
    PyObject *capsule;
    if (!PyArg_ParseTuple(arguments, "sO", &name, &capsule)) return NULL;
    struct ArrowArrayStream *stream = PyCapsule_GetPointer(capsule, ARROW_STREAM_CAPSULE);
    if (stream == NULL || !connection_enter(self->connection)) return NULL;
    Call call = call_begin(self->connection);
    bool succeeded = call_end(call, graindb_bind_table(self->handle->statement, name, stream));
    connection_leave(self->connection);
    return succeeded ? Py_NewRef(Py_None) : NULL;
}

/* The strings belong to the tuples. */
static bool read_shard_columns(PyObject *tuples, graindb_shard_column *out) {
    for (Py_ssize_t i = 0; i < PyTuple_Size(tuples); i++) {
        PyObject *tuple = PyTuple_GetItem(tuples, i);
        unsigned long long row_count;
        if (!PyArg_ParseTuple(tuple, "sszIK", &out[i].schema, &out[i].table, &out[i].column, &out[i].key, &row_count))
            return false;
        out[i].row_count = row_count;
    }
    return true;
}

static PyObject *bind_fragment(PyObject *object, PyObject *arguments) {
    Statement *self = (Statement *)object;
    graindb_fragment fragment;
    PyObject *tuples;
    long long now_microseconds;
    if (!PyArg_ParseTuple(arguments, "O!IIIIL", &PyTuple_Type, &tuples, &fragment.part_count, &fragment.part,
                          &fragment.fragment, &fragment.hint, &now_microseconds))
        return NULL;
    fragment.now_microseconds = now_microseconds;
    fragment.shard_column_count = (size_t)PyTuple_Size(tuples);
    graindb_shard_column *columns = PyMem_Calloc(fragment.shard_column_count + 1, sizeof *columns);
    if (columns == NULL) return PyErr_NoMemory();
    fragment.shard_columns = columns;
    bool succeeded = read_shard_columns(tuples, columns) && connection_enter(self->connection);
    if (succeeded) {
        succeeded = connection_check(self->connection, graindb_bind_fragment(self->handle->statement, &fragment));
        connection_leave(self->connection);
    }
    PyMem_Free(columns);
    return succeeded ? Py_NewRef(Py_None) : NULL;
}

static PyMethodDef methods[] = {
    {"execute", execute, METH_O, NULL},
    {"describe", describe, METH_O, NULL},
    {"execute_many", execute_many, METH_VARARGS, NULL},
    {"bind_fragment", bind_fragment, METH_VARARGS, NULL},
    {"bind_table", bind_table, METH_VARARGS, NULL},
    {NULL},
};

static PyMemberDef members[] = {
    {"parameter_names", T_OBJECT_EX, offsetof(Statement, parameter_names), READONLY, NULL},
    {"is_query", T_BOOL, offsetof(Statement, is_query), READONLY, NULL},
    {NULL},
};

PyType_Spec statement_spec = {
    .name = "graindb._native.Statement",
    .basicsize = sizeof(Statement),
    .flags = SEALED_TYPE,
    .slots = (PyType_Slot[]){{Py_tp_dealloc, free_statement}, {Py_tp_methods, methods}, {Py_tp_members, members}, {0}}};
