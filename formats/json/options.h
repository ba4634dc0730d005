/* formats/json/options.h: what the user has said about JSON files. All zero is the default. */
#pragma once

#include "base/common.h"

/* How a file holds its *records*, each of which becomes a row. */
typedef enum {
    FRAMING_UNKNOWN,
    FRAMING_SEQUENCE, /* one after another, usually a line each */
    FRAMING_ARRAY,
} JsonFraming;

typedef struct {
    JsonFraming framing;
    const char *encoding;
    bool keeps_records_whole; /* as one column, rather than one for each key */
    bool needs_known_key;     /* an object is an error if it has keys, and none is a column's */
    bool ignores_errors;
} JsonOptions;
