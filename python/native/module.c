#include "python/native/module.h"

#include "api/graindb.h"

PyObject *module_raise(const Module *module, const char *sqlstate, const char *message, const char *hint,
                       long long position_bytes) {
    PyObject *error = PyObject_CallFunction(module->make_error, "sNNL", sqlstate, text_from_engine(message),
                                            text_from_engine(hint), position_bytes);
    if (error == NULL) return NULL;
    PyErr_SetObject((PyObject *)Py_TYPE(error), error);
    Py_DECREF(error);
    return NULL;
}

static PyObject *statement_length(PyObject *module, PyObject *arguments) {
    const char *sql;
    Py_ssize_t length, start;
    if (!PyArg_ParseTuple(arguments, "y#n", &sql, &length, &start)) return NULL;
    if (start < 0 || start > length) return PyErr_Format(PyExc_IndexError, "the start lies outside the text");
    return PyLong_FromSize_t(graindb_statement_length(sql + start, (size_t)(length - start)));
}

static PyObject *is_dump(PyObject *module, PyObject *arguments) {
    const char *sql;
    Py_ssize_t length;
    if (!PyArg_ParseTuple(arguments, "y#", &sql, &length)) return NULL;
    return PyBool_FromLong(graindb_dump_dialect(sql, (size_t)length) != NULL);
}

static bool add_type(PyObject *module, PyType_Spec *spec, PyTypeObject **out) {
    *out = (PyTypeObject *)PyType_FromModuleAndSpec(module, spec, NULL);
    return *out != NULL && PyModule_AddType(module, *out) == 0;
}

static bool import_function(const char *module_name, const char *name, PyObject **out) {
    PyObject *module = PyImport_ImportModule(module_name);
    *out = module == NULL ? NULL : PyObject_GetAttrString(module, name);
    Py_XDECREF(module);
    return *out != NULL;
}

static int fill_module(PyObject *module) {
    Module *state = PyModule_GetState(module);
    bool succeeded = add_type(module, &database_spec, &state->database_type) &&
                     add_type(module, &connection_spec, &state->connection_type) &&
                     add_type(module, &statement_spec, &state->statement_type) &&
                     add_type(module, &result_spec, &state->result_type) &&
                     import_function("graindb._errors", "make_error", &state->make_error) &&
                     import_function("graindb._literals", "render_literal", &state->render_literal) &&
                     import_function("graindb._decoders", "find_decoder", &state->find_decoder);
    return succeeded ? PyModule_AddStringConstant(module, "version", graindb_version()) : -1;
}

static void free_module(void *module) {
    Module *state = PyModule_GetState(module);
    Py_CLEAR(state->database_type);
    Py_CLEAR(state->connection_type);
    Py_CLEAR(state->statement_type);
    Py_CLEAR(state->result_type);
    Py_CLEAR(state->make_error);
    Py_CLEAR(state->render_literal);
    Py_CLEAR(state->find_decoder);
}

static PyMethodDef functions[] = {
    {"open", database_open, METH_VARARGS, NULL},
    {"statement_length", statement_length, METH_VARARGS, NULL},
    {"is_dump", is_dump, METH_VARARGS, NULL},
    {NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT,
                                 .m_name = "graindb._native",
                                 .m_size = sizeof(Module),
                                 .m_methods = functions,
                                 .m_slots = (PyModuleDef_Slot[]){{Py_mod_exec, fill_module}, {0}},
                                 .m_free = free_module};

PyMODINIT_FUNC PyInit__native(void);
PyMODINIT_FUNC PyInit__native(void) { return PyModuleDef_Init(&definition); }
