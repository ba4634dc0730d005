/* exec/unnest.h: the expansion that turns lists and series of numbers into rows. Several of them advance side by side,
 * and the shorter ones are padded with NULLs. */
#pragma once

#include "exec/expansion.h"

typedef enum {
    UNNEST_LIST,       /* takes a list, and gives its elements */
    UNNEST_SERIES,     /* takes a start, an end and a step, all of FORM_INTEGER */
    UNNEST_RANGE,      /* the same, but stops before the end */
    UNNEST_ORDINALITY, /* takes nothing, and counts from 1 for as long as another source lasts */
} UnnestKind;

typedef struct {
    UnnestKind kind;
    uint32_t first_argument;
} UnnestSource;

/* The call's details are an UnnestSource for each of its columns. */
extern const ExpansionFunction unnest_function;
