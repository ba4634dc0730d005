/* exec/functions/nested.h: the expressions on nested values that have a syntax of their own, for the binder. */
#pragma once

#include "exec/function.h"

/* Without names the fields are called f1, f2 and so on. */
MUST_CHECK Status structure_bind(Worker *worker, const char *const *names, ExpressionList fields, bool is_record,
                                 int32_t position_bytes, Expression **out);
MUST_CHECK Status structure_bind_member(Worker *worker, Expression *structure, uint32_t field, Expression **out);
/* Whether all the fields of a record are NULL, or else whether none is. */
MUST_CHECK Status record_bind_null_test(Worker *worker, Expression *record, bool wants_nulls, Expression **out);

/* `value comparison ANY (list)`. */
MUST_CHECK Status list_bind_any(Worker *worker, Expression *value, Comparison comparison, Expression *list,
                                int32_t position_bytes, Expression **out);
/* Whether it is `arguments[0] = ANY (arguments[1])`, where the list has one dimension and the value's type. */
bool list_is_membership(const Expression *expression);
/* The number of opening braces that a quoted literal starts with; 0 for any other expression. */
uint32_t list_count_braces(const Expression *literal);
