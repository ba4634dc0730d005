/* optimizer/adaptive/run/describe.h: records the steps of an execution, in words, for EXPLAIN. Without profiling a
 * made node is NULL, and the other functions do nothing with a NULL node. */
#pragma once

#include "optimizer/adaptive/run/run.h"

MUST_CHECK Status profile_make(Run *run, const char *name, double estimated_rows, ProfileNode *input,
                               ProfileNode **out);
MUST_CHECK Status profile_add_input(Run *run, ProfileNode *node, ProfileNode *input);
MUST_CHECK PRINTF_LIKE(3) Status profile_note(Run *run, ProfileNode *node, const char *format, ...);
MUST_CHECK Status profile_note_expressions(Run *run, ProfileNode *node, const char *prefix,
                                           Expression *const *expressions, uint32_t count, const char *separator);
