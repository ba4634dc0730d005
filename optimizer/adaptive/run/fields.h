/* optimizer/adaptive/run/fields.h: makes and inspects resolved expressions, which read fields instead of columns. */
#pragma once

#include "exec/batch.h"
#include "exec/evaluate/value_set.h"
#include "exec/expression.h"
#include "exec/field.h"

MUST_CHECK Expression *expression_field(Arena *arena, Field field, Type type);
MUST_CHECK Expression *expression_in_set(Arena *arena, Expression *value, const ValueSet *set);
/* The field, if the expression is just a column of a stored table; else NULL. */
const Field *expression_stored_field(const Expression *expression);
SlotSet expression_slots(const Expression *expression);
/* One of its fields, if its value follows from a single row of a stored table; else NULL. */
const Field *expression_only_row(const Expression *expression);
