/* exec/functions/text/ascii_batch.h: treats the texts of a batch as one. A scan yields texts that follow each other in
 * their column's heap, each behind a byte for its length. Testing or converting that whole stretch of bytes takes one
 * long loop, where a short loop for each text would end in a mispredicted branch. */
#pragma once

#include "exec/function.h"

/* Whether the texts of the call's first argument lie in one stretch of memory, and are all ASCII. Empty texts may lie
 * anywhere. */
bool ascii_batch_find(const Call *call, Text *stretch);

/* Converts the stretch to one case, in the scratch arena, and points `out` at each row's part of it. */
MUST_CHECK Status ascii_batch_map_case(const Call *call, Text stretch, bool to_upper, Text *out);
