/* commands/definitions/retype.h: gives columns other types, in place and under the undo log. */
#pragma once

#include "commands/execution.h"
#include "exec/function.h"

typedef struct {
    Column *column;
    Column **inputs; /* of the same table */
    uint32_t input_count;
    const Expression *value; /* over the inputs; its type becomes the column's */
} Retyping;

/* A retyping that casts the column's own values. It lies in worker->arena. */
MUST_CHECK Status retype_plan_cast(Worker *worker, Column *column, Type type, CastKind kind, Retyping *out);
/* Computes the new values, all from the old ones, and builds the keys, joins and indices on these columns again. That
 * checks NOT NULL, keys and foreign keys, and that joined columns still fit each other, but not checks or views. */
MUST_CHECK Status retype_columns(Execution *execution, const Retyping *retypings, uint32_t count);
/* For a type in which the stored values mean what they should as they are. It takes no time. */
MUST_CHECK Status retype_in_name(Execution *execution, Column *column, Type type);
