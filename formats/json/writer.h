/* formats/json/writer.h: writes rows as objects, a line each, as json_append_for_file prints them. */
#pragma once

#include "formats/dataset/dataset.h"
#include "formats/io/output.h"

/* Start with the first four members. */
typedef struct {
    Worker *worker;
    FileColumns columns;
    FileOutput *output;
    bool writes_array; /* around the objects */
    bool has_rows;
} JsonWriter;

/* Prints the parts on all threads. */
MUST_CHECK Status json_write_rows(JsonWriter *writer, const Rows *parts, size_t part_count);
MUST_CHECK Status json_write_end(JsonWriter *writer);
