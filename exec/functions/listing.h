/* exec/functions/listing.h: the scalar functions and operators, as users see them. */
#pragma once

#include "base/common.h"

/* The strings are static. A name appears once for each of its signatures. */
typedef struct {
    const char *name;        /* "lpad" */
    const char *signature;   /* "lpad(text, length[, fill])" */
    const char *description; /* one line */
} FunctionDescription;

size_t function_count(void);
FunctionDescription function_describe(size_t index);
