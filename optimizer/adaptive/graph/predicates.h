/* optimizer/adaptive/graph/predicates.h: finds in a condition over several relations what a join could search by: an
 * equality, inequalities, or the alternatives of an OR. */
#pragma once

#include "optimizer/adaptive/graph/graph.h"

/* `conjuncts` are the conditions that hold together with this one, itself perhaps among them. */
MUST_CHECK Status predicate_make(Graph *graph, Expression *condition, ExpressionList conjuncts, Predicate *out);

/* The terms of an OR, or the equalities that `x IN (a, b)` stands for. Any other condition, and one with too many, has
 * none. */
MUST_CHECK Status condition_list_alternatives(Arena *arena, Expression *condition, ExpressionList *out);
