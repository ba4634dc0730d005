/* base/json/arithmetic.h: exact arithmetic on the numbers of JSONB, with the digits that PostgreSQL's NUMERIC gives. */
#pragma once

#include "base/json/path.h"

/* `operation` is one of a path's arithmetic operators, or its abs, floor or ceiling. Only the binary ones read `right`,
 * which must not be zero if it divides. The operands and the result, which lies in worker->scratch, are nodes. */
MUST_CHECK Status jsonb_calculate(Worker *worker, PathKind operation, Text left, Text right, Text *out);

/* Drops the fraction. *fits says whether *out holds the rest. */
MUST_CHECK Status jsonb_truncate(Arena *arena, Text node, int32_t *out, bool *fits);
