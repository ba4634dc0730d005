/* exec/functions/cast.h: the parts of casting that only this folder needs. See exec/function.h for the rest. */
#pragma once

#include "exec/function.h"

/* Whether the two types are timestamps whose values are the same, because the connection's zone is UTC. */
static inline bool cast_is_idle_under_utc(const Worker *worker, Type from, Type to) {
    return type_is_timestamp(from) && type_is_timestamp(to) && worker->context->zone == NULL;
}
/* The input of a cast that rounds nothing and is idle in that way, or else the expression itself. */
Expression *cast_skip_idle(Expression *expression);

/* Converts a number to another numeric type, or a date or timestamp to another as under UTC. False if it is out of
 * range. */
bool cast_plain_value(Type from, Type to, const Value *value, Value *out);

/* Converts one value of any type. `truncates` cuts a text that is too long instead of refusing it. A text result
 * borrows from the value or lies in the arena. */
MUST_CHECK Status cast_value(Worker *worker, Arena *arena, Type from, Type to, bool truncates, const Value *value,
                             Value *out);

/* Structures are cast field by field, in order, unless they have the same names in another order. */
bool cast_matches_fields_by_name(Type from, Type to);
bool cast_holds_every_value(Type from, Type to); /* of two exact types */
bool cast_can_fail(Type from, Type to, bool truncates);

/* The kernels differ in what becomes of a value that does not fit: an error; an error unless it is a text, which is
 * cut; NULL; and what cast_bind_saturating says. */
Status cast_run_assigning(Call *call), cast_run_truncating(Call *call), cast_run_trying(Call *call),
    cast_run_saturating(Call *call);

/* Casts an exact number to a DECIMAL of 38 digits and no smaller scale. A value that is too large becomes 10^38 with
 * its sign, which is of use only for comparing it with a value that is not. */
MUST_CHECK Status cast_bind_saturating(Worker *worker, Expression *input, Type type, Expression **out);

/* The numeric type for an untyped expression that meets a number of type `other`. It never rounds a literal. */
Type cast_find_number_type(const Expression *untyped, Type other);

/* The DECIMAL that holds an exact expression: for an integer constant, only as many digits as it has. */
Type cast_find_decimal_type(const Expression *expression);
