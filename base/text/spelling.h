/* base/text/spelling.h: finds the name that a misspelt one was meant to be. Start from {.name = name}, offer every
 * candidate, and read `best`, which stays NULL unless one was near enough to suggest. ASCII case is ignored. */
#pragma once

#include "base/error.h"

typedef struct {
    const char *name, *best;
    size_t distance;
} Spelling;

void spelling_consider(Spelling *spelling, const char *candidate); /* borrows the candidate */

/* Gives a filled error the hint `Did you mean "best"?`, if there is a best. */
void spelling_add_hint(const Spelling *spelling, Error *error);
