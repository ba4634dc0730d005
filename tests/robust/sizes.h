/* tests/robust/sizes.h: scripts with very large statements, values and keys, which start from an empty database. */
#pragma once

#include "tests/robust/harness.h"

typedef struct {
    const char *name;
    size_t count;
    const char *sql; /* a pattern for expand_pattern, whose first value is the count */
} Size;

extern const Size sizes[];
extern const size_t size_count;
