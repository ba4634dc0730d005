#include "python/native/result.h"

#include "python/native/rows.h"

#include <errno.h>
#include <structmember.h>

/* A result with fewer rows is computed whole by `execute`, and then holds no lock however long it lies unread. */
enum { PREFETCH_ROWS = 10000 };

typedef struct {
    PyObject ob_base;
    Statement *statement; /* NULL once the engine has no more rows */
    Batches pending;
    RowDecoder *decoder; /* made when the first tuple is asked for */
    PyObject *warnings;
    unsigned long long changed_rows;
    Py_ssize_t column_count;
    bool is_being_read;
    bool has_failed; /* later fetches must fail too, or the result would seem to have ended */
} Result;

/* Taking rows from the engine, with the connection entered. */

typedef enum { PULL_ENOUGH, PULL_ENDED, PULL_FAILED, PULL_NO_MEMORY } PullOutcome;

/* Runs without the GIL. */
static PullOutcome pull_batches(graindb_result *result, Batches *pending, size_t row_count) {
    ArrowArrayStream stream;
    graindb_result_arrow(result, &stream);
    while (pending->row_count < row_count) {
        ArrowArray batch;
        if (stream.get_next(&stream, &batch) != 0) return PULL_FAILED;
        if (batch.release == NULL) return PULL_ENDED;
        if (!batches_push(pending, &batch)) return PULL_NO_MEMORY;
    }
    return PULL_ENOUGH;
}

static void let_go_of_statement(Result *self) {
    Statement *statement = self->statement;
    if (statement == NULL) return;
    self->statement = NULL;
    statement->handle->is_result_dropped = true;
    connection_sweep(statement->connection);
    Py_DECREF(statement);
}

static bool end_pull(Result *self, Call call, PullOutcome outcome) {
    bool succeeded = call_end(call, outcome == PULL_FAILED ? GRAINDB_ERROR : GRAINDB_OK);
    if (outcome == PULL_NO_MEMORY) succeeded = PyErr_NoMemory() != NULL;
    self->has_failed = !succeeded;
    if (outcome != PULL_ENOUGH) let_go_of_statement(self);
    return succeeded;
}

static PullOutcome start_result(Result *self, Handle *handle) {
    if (graindb_execute(handle->statement, &handle->result) != GRAINDB_OK) return PULL_FAILED;
    self->changed_rows = graindb_changed_rows(handle->result);
    self->column_count = (Py_ssize_t)graindb_column_count(handle->result);
    if (self->column_count == 0) return PULL_ENDED;
    if (graindb_describe(handle->statement, &self->pending.schema) != GRAINDB_OK) return PULL_FAILED;
    return pull_batches(handle->result, &self->pending, PREFETCH_ROWS);
}

PyObject *result_execute(Statement *statement) {
    Connection *connection = statement->connection;
    Result *self = object_allocate(module_of(statement)->result_type);
    if (self == NULL) return NULL;
    self->statement = (Statement *)Py_NewRef((PyObject *)statement);
    Call call = call_begin(connection);
    if (end_pull(self, call, start_result(self, statement->handle)))
        self->warnings = text_from_engine(graindb_warnings(connection->engine));
    if (self->warnings == NULL) Py_CLEAR(self);
    return (PyObject *)self;
}

PyObject *result_describe(Statement *statement) {
    Result *self = object_allocate(module_of(statement)->result_type);
    if (self == NULL) return NULL;
    Call call = call_begin(statement->connection);
    if (call_end(call, graindb_describe(statement->handle->statement, &self->pending.schema)))
        self->warnings = text_from_engine(graindb_warnings(statement->connection->engine));
    self->column_count = (Py_ssize_t)self->pending.schema.n_children;
    if (self->warnings == NULL) Py_CLEAR(self);
    return (PyObject *)self;
}

/* Reading. */

/* Makes so many rows pending, or all that are left. */
static bool fill(Result *self, size_t row_count) {
    if (self->statement == NULL || self->pending.row_count >= row_count) return true;
    Connection *connection = self->statement->connection;
    if (!connection_enter(connection)) return false;
    Py_INCREF((PyObject *)connection); /* which the statement may be the last to hold */
    graindb_result *result = self->statement->handle->result;
    Call call = call_begin(connection);
    bool succeeded = end_pull(self, call, pull_batches(result, &self->pending, row_count));
    connection_leave(connection);
    Py_DECREF(connection);
    return succeeded;
}

static bool start_reading(Result *self) {
    const char *obstacle = self->is_being_read   ? "the result is being read by another thread"
                           : self->has_failed    ? "the result broke off at an earlier error"
                           : !self->column_count ? "the statement returns no rows"
                                                 : NULL;
    if (obstacle != NULL) return module_raise(module_of(self), "24000", obstacle, "", -1) != NULL;
    return self->is_being_read = true;
}

static bool append_rows(Result *self, size_t row_count, PyObject *rows) {
    Batches *pending = &self->pending;
    while (row_count > 0) {
        if (!fill(self, 1)) return false;
        if (pending->row_count == 0) break;
        if (self->decoder == NULL) self->decoder = rows_make_decoder(module_of(self), &pending->schema);
        const ArrowArray *batch = &pending->arrays[pending->first];
        size_t count = row_count < (size_t)batch->length ? row_count : (size_t)batch->length;
        if (self->decoder == NULL || !rows_append(self->decoder, batch, count, rows)) return false;
        batches_skip(pending, count);
        row_count -= count;
        if (PyErr_CheckSignals() != 0) return false;
    }
    return true;
}

/* A negative count, which means all rows, becomes the largest. */
static PyObject *fetch_rows(PyObject *object, PyObject *count) {
    Result *self = (Result *)object;
    Py_ssize_t row_count = PyLong_AsSsize_t(count);
    if ((row_count == -1 && PyErr_Occurred()) || !start_reading(self)) return NULL;
    PyObject *rows = PyList_New(0);
    if (rows != NULL && !append_rows(self, (size_t)row_count, rows)) {
        Py_CLEAR(rows);
        self->has_failed = true;
        let_go_of_statement(self);
    }
    self->is_being_read = false;
    return rows;
}

static void free_stream_capsule(PyObject *capsule) {
    ArrowArrayStream *stream = PyCapsule_GetPointer(capsule, ARROW_STREAM_CAPSULE);
    if (stream->release != NULL) stream->release(stream);
    free(stream);
}

static PyObject *export_pending(Result *self, const char *const *frame_names) {
    ArrowArrayStream *stream = calloc(1, sizeof *stream);
    PyObject *capsule = stream == NULL ? NULL : PyCapsule_New(stream, ARROW_STREAM_CAPSULE, free_stream_capsule);
    if (capsule == NULL) {
        free(stream);
        return PyErr_NoMemory();
    }
    int failure = batches_export(&self->pending, frame_names, stream);
    if (failure == 0) return capsule;
    Py_DECREF(capsule);
    self->has_failed = true;
    if (failure == ENOMEM) return PyErr_NoMemory();
    return module_raise(module_of(self), "22008", "an interval is too long for a column of durations",
                        "Cast it to VARCHAR, or use arrow().", -1);
}

/* The strings belong to the tuple. */
static const char **borrow_names(PyObject *tuple, Py_ssize_t count) {
    const char **names = PyMem_Calloc((size_t)count, sizeof *names);
    if (names == NULL) return (const char **)PyErr_NoMemory();
    for (Py_ssize_t i = 0; i < count; i++) {
        PyObject *name = PyTuple_GetItem(tuple, i);
        if (name != NULL && (names[i] = PyUnicode_AsUTF8AndSize(name, NULL)) != NULL) continue;
        PyMem_Free(names);
        return NULL;
    }
    return names;
}

static PyObject *fetch_stream(PyObject *object, PyObject *arguments) {
    Result *self = (Result *)object;
    Py_ssize_t row_count;
    PyObject *frame_names, *capsule = NULL;
    if (!PyArg_ParseTuple(arguments, "nO", &row_count, &frame_names) || !start_reading(self)) return NULL;
    const char **names = frame_names == Py_None ? NULL : borrow_names(frame_names, self->column_count);
    if ((names != NULL || frame_names == Py_None) && fill(self, (size_t)row_count))
        capsule = export_pending(self, names);
    PyMem_Free(names);
    self->is_being_read = false;
    return capsule;
}

static PyObject *describe_field(const ArrowSchema *field);

static PyObject *describe_children(const ArrowSchema *parent) {
    PyObject *fields = PyTuple_New((Py_ssize_t)parent->n_children);
    for (Py_ssize_t i = 0; fields != NULL && i < parent->n_children; i++) {
        PyObject *field = describe_field(parent->children[i]);
        if (field == NULL || PyTuple_SetItem(fields, i, field) != 0) Py_CLEAR(fields);
    }
    return fields;
}

static PyObject *describe_field(const ArrowSchema *field) {
    return Py_BuildValue("ssNN", field->name, field->format, PyBool_FromLong(field->metadata != NULL),
                         describe_children(field));
}

static PyObject *get_fields(PyObject *self, void *unused) {
    return describe_children(&((Result *)self)->pending.schema);
}

static void free_result(Result *self) {
    let_go_of_statement(self);
    rows_free_decoder(self->decoder);
    batches_release(&self->pending);
    Py_XDECREF(self->warnings);
    object_free(self);
}

static PyMethodDef methods[] = {
    {"fetch_rows", fetch_rows, METH_O, NULL},
    {"fetch_stream", fetch_stream, METH_VARARGS, NULL},
    {NULL},
};

static PyMemberDef members[] = {
    {"warnings", T_OBJECT_EX, offsetof(Result, warnings), READONLY, NULL},
    {"changed_rows", T_ULONGLONG, offsetof(Result, changed_rows), READONLY, NULL},
    {"column_count", T_PYSSIZET, offsetof(Result, column_count), READONLY, NULL},
    {NULL},
};

static PyGetSetDef properties[] = {{.name = "fields", .get = get_fields}, {NULL}};

PyType_Spec result_spec = {.name = "graindb._native.Result",
                           .basicsize = sizeof(Result),
                           .flags = SEALED_TYPE,
                           .slots = (PyType_Slot[]){{Py_tp_dealloc, free_result},
                                                    {Py_tp_methods, methods},
                                                    {Py_tp_members, members},
                                                    {Py_tp_getset, properties},
                                                    {0}}};
