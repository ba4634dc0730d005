/* exec/evaluate.h: evaluates expressions outside a query. */
#pragma once

#include "exec/expression.h"

/* The value of an expression without columns or subqueries. A text lies in worker->arena or in the expression or
 * parameter. `parameters` may be NULL if it has none. */
MUST_CHECK Status evaluate_constant(Worker *worker, const Expression *expression, const Value *parameters, Value *out);

/* Its values over rows in memory, where EXPRESSION_COLUMN i reads rows->columns[i]: for CHECK, DEFAULT and the like.
 * The result lies in worker->arena, though its texts may point into the input's. */
MUST_CHECK Status evaluate_over_rows(Worker *worker, const Expression *expression, const Value *parameters,
                                     const Rows *rows, Vector *out);
