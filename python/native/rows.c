#include "python/native/rows.h"

typedef enum {
    STORED_NOTHING,
    STORED_BITS,
    STORED_INT16,
    STORED_INT32,
    STORED_INT64,
    STORED_FLOAT,
    STORED_DOUBLE,
    STORED_WIDE, /* 16 bytes */
    STORED_TEXT,
    STORED_BYTES,
    STORED_LIST,
    STORED_STRUCT,
    STORED_MAP
} Storage;

enum { WIDE_BYTES = 16 };

/* How the formats that the engine writes begin. The stable ABI cannot make dates, decimals and the like, so their
 * numbers or bytes are passed to a function of graindb._decoders. */
static const struct {
    const char *prefix;
    Storage storage;
    bool needs_function;
} formats[] = {
    {"l", STORED_INT64, false},   {"U", STORED_TEXT, false},    {"i", STORED_INT32, false},
    {"g", STORED_DOUBLE, false},  {"n", STORED_NOTHING, false}, {"b", STORED_BITS, false},
    {"s", STORED_INT16, false},   {"f", STORED_FLOAT, false},   {"Z", STORED_BYTES, false},
    {"+s", STORED_STRUCT, false}, {"+L", STORED_LIST, false},   {"+m", STORED_MAP, false},
    {"tdD", STORED_INT32, true},  {"tsu", STORED_INT64, true},  {"ttu", STORED_INT64, true},
    {"d:", STORED_WIDE, true},    {"tin", STORED_WIDE, true},   {"w:16", STORED_WIDE, true},
};

struct RowDecoder {
    Storage storage;
    PyObject *name, *function;
    Py_ssize_t child_count;
    RowDecoder *children;
};

static bool is_nested(const RowDecoder *decoder) { return decoder->storage >= STORED_LIST; }

static void clear_decoder(RowDecoder *decoder) {
    for (Py_ssize_t i = 0; i < decoder->child_count; i++) clear_decoder(&decoder->children[i]);
    PyMem_Free(decoder->children);
    Py_XDECREF(decoder->name);
    Py_XDECREF(decoder->function);
}

void rows_free_decoder(RowDecoder *decoder) {
    if (decoder != NULL) clear_decoder(decoder);
    PyMem_Free(decoder);
}

static bool choose_storage(const Module *module, const char *format, RowDecoder *out) {
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        if (strncmp(format, formats[i].prefix, strlen(formats[i].prefix)) != 0) continue;
        out->storage = formats[i].storage;
        if (formats[i].needs_function) out->function = PyObject_CallFunction(module->find_decoder, "s", format);
        return !formats[i].needs_function || out->function != NULL;
    }
    return PyErr_Format(PyExc_SystemError, "the engine gave the unknown Arrow format %s", format) != NULL;
}

static bool fill_decoder(const Module *module, const ArrowSchema *field, RowDecoder *out) {
    out->name = PyUnicode_FromString(field->name);
    if (out->name == NULL || !choose_storage(module, field->format, out)) return false;
    if (field->n_children == 0) return true;
    out->children = PyMem_Calloc((size_t)field->n_children, sizeof *out->children);
    if (out->children == NULL) return PyErr_NoMemory() != NULL;
    out->child_count = (Py_ssize_t)field->n_children;
    for (Py_ssize_t i = 0; i < out->child_count; i++)
        if (!fill_decoder(module, field->children[i], &out->children[i])) return false;
    return true;
}

RowDecoder *rows_make_decoder(const Module *module, const ArrowSchema *schema) {
    RowDecoder *decoder = PyMem_Calloc(1, sizeof *decoder);
    if (decoder == NULL) return (RowDecoder *)PyErr_NoMemory();
    if (fill_decoder(module, schema, decoder)) return decoder;
    rows_free_decoder(decoder);
    return NULL;
}

/* Values. Only a batch's own columns have offsets, so `at` counts from the start of an array's buffers. */

static PyObject *decode(const RowDecoder *decoder, const ArrowArray *array, int64_t at);

static bool test_bit(const uint8_t *bits, int64_t at) { return bits[at / 8] >> at % 8 & 1; }

static PyObject *decode_list(const RowDecoder *member, const ArrowArray *members, int64_t first, int64_t end) {
    PyObject *list = PyList_New((Py_ssize_t)(end - first));
    for (int64_t at = first; list != NULL && at < end; at++) {
        PyObject *value = decode(member, members, at);
        if (value == NULL || PyList_SetItem(list, (Py_ssize_t)(at - first), value) != 0) Py_CLEAR(list);
    }
    return list;
}

/* Takes over both references, of which the key's may be NULL. */
static bool add_entry(PyObject *dict, PyObject *key, PyObject *value) {
    bool succeeded = value != NULL && PyDict_SetItem(dict, key, value) == 0;
    Py_XDECREF(key);
    Py_XDECREF(value);
    return succeeded;
}

static PyObject *decode_struct(const RowDecoder *decoder, const ArrowArray *array, int64_t at) {
    PyObject *dict = PyDict_New();
    for (Py_ssize_t i = 0; dict != NULL && i < decoder->child_count; i++) {
        const RowDecoder *field = &decoder->children[i];
        if (!add_entry(dict, Py_NewRef(field->name), decode(field, array->children[i], at))) Py_CLEAR(dict);
    }
    return dict;
}

/* Lists and dicts cannot be the keys of a dict, so a map with such keys stays a list of its entries. */
static PyObject *decode_map(const RowDecoder *entry, const ArrowArray *entries, int64_t first, int64_t end) {
    if (is_nested(&entry->children[0])) return decode_list(entry, entries, first, end);
    PyObject *dict = PyDict_New();
    for (int64_t at = first; dict != NULL && at < end; at++) {
        PyObject *key = decode(&entry->children[0], entries->children[0], at);
        PyObject *value = key == NULL ? NULL : decode(&entry->children[1], entries->children[1], at);
        if (!add_entry(dict, key, value)) Py_CLEAR(dict);
    }
    return dict;
}

static PyObject *decode_stored(const RowDecoder *decoder, const ArrowArray *array, int64_t at) {
    if (decoder->storage == STORED_STRUCT) return decode_struct(decoder, array, at);
    const void *values = array->buffers[1];
    const int32_t *narrow = values;
    const int64_t *wide = values;
    switch (decoder->storage) {
    case STORED_BITS: return PyBool_FromLong(test_bit(values, at));
    case STORED_INT16: return PyLong_FromLong(((const int16_t *)values)[at]);
    case STORED_INT32: return PyLong_FromLong(narrow[at]);
    case STORED_INT64: return PyLong_FromLongLong(wide[at]);
    case STORED_FLOAT: return PyFloat_FromDouble(((const float *)values)[at]);
    case STORED_DOUBLE: return PyFloat_FromDouble(((const double *)values)[at]);
    case STORED_WIDE: return PyBytes_FromStringAndSize((const char *)values + at * WIDE_BYTES, WIDE_BYTES);
    case STORED_LIST: return decode_list(decoder->children, array->children[0], wide[at], wide[at + 1]);
    case STORED_MAP: return decode_map(decoder->children, array->children[0], narrow[at], narrow[at + 1]);
    default: break;
    }
    const char *bytes = (const char *)array->buffers[2] + wide[at];
    Py_ssize_t length = (Py_ssize_t)(wide[at + 1] - wide[at]);
    return decoder->storage == STORED_TEXT ? PyUnicode_DecodeUTF8(bytes, length, NULL)
                                           : PyBytes_FromStringAndSize(bytes, length);
}

static PyObject *decode(const RowDecoder *decoder, const ArrowArray *array, int64_t at) {
    if (decoder->storage == STORED_NOTHING || (array->null_count != 0 && !test_bit(array->buffers[0], at)))
        return Py_NewRef(Py_None);
    PyObject *stored = decode_stored(decoder, array, at);
    if (stored == NULL || decoder->function == NULL) return stored;
    PyObject *value = PyObject_CallFunctionObjArgs(decoder->function, stored, NULL);
    Py_DECREF(stored);
    return value;
}

static PyObject *decode_row(const RowDecoder *decoder, const ArrowArray *batch, int64_t row) {
    PyObject *tuple = PyTuple_New(decoder->child_count);
    for (Py_ssize_t i = 0; tuple != NULL && i < decoder->child_count; i++) {
        const ArrowArray *column = batch->children[i];
        PyObject *value = decode(&decoder->children[i], column, column->offset + row);
        if (value == NULL || PyTuple_SetItem(tuple, i, value) != 0) Py_CLEAR(tuple);
    }
    return tuple;
}

bool rows_append(const RowDecoder *decoder, const ArrowArray *batch, size_t row_count, PyObject *list) {
    bool is_flat = true;
    for (Py_ssize_t i = 0; i < decoder->child_count; i++) is_flat &= !is_nested(&decoder->children[i]);
    for (size_t row = 0; row < row_count; row++) {
        PyObject *tuple = decode_row(decoder, batch, (int64_t)row);
        if (tuple == NULL) return false;
        if (is_flat) PyObject_GC_UnTrack(tuple); /* it can be in no cycle, which spares the collector a look at it */
        int status = PyList_Append(list, tuple);
        Py_DECREF(tuple);
        if (status != 0) return false;
    }
    return true;
}
