/* python/native/rows.h: turns the engine's Arrow batches into tuples of Python values. */
#pragma once

#include "python/native/module.h"

#include "posix/arrow_abi.h"

typedef struct RowDecoder RowDecoder;

/* NULL, with an exception, on failure. */
RowDecoder *rows_make_decoder(const Module *module, const ArrowSchema *schema);
void rows_free_decoder(RowDecoder *decoder); /* accepts NULL */

/* Appends a tuple for each of the batch's first rows to a list. */
bool rows_append(const RowDecoder *decoder, const ArrowArray *batch, size_t row_count, PyObject *list);
