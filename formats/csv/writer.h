/* formats/csv/writer.h: prints rows so that reading them with the same format gives the same values. */
#pragma once

#include "base/values/vector.h"
#include "base/worker.h"
#include "formats/csv/format.h"

typedef struct {
    Worker *worker;
    Arena *arena;
    CsvFormat format;
    char decimal_separator;
    /* Text that a spreadsheet would run gets an apostrophe before it, and so does not read back the same. */
    bool escapes_formulas;
    const Type *types;
    const bool *forces_quotes; /* for each column */
    StringBuilder text;        /* appended to; the caller empties it */
} CsvWriter;

MUST_CHECK Status csv_write_header(CsvWriter *writer, const char *const *names, uint32_t column_count);
MUST_CHECK Status csv_write_rows(CsvWriter *writer, const Rows *rows);
