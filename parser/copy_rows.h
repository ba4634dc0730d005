/* parser/copy_rows.h: the rows that follow `COPY ... FROM stdin;` in a script, up to a line that is only `\.`. */
#pragma once

#include "base/values/value.h"

typedef struct {
    Text rows;         /* `bytes` is NULL if the statement takes none, or if nothing follows it */
    bool is_ended;     /* by that line, rather than by the end of the text */
    size_t end_offset; /* in the script, after that line or else after the statement */
} CopyRows;

/* The script starts with a statement of this length. */
CopyRows copy_rows_find(Text script, size_t statement_length);
