/* optimizer/adaptive/graph/classes.h: sorts a region's conditions into those on one relation, equivalence classes of
 * equal columns, and predicates. */
#pragma once

#include "optimizer/adaptive/graph/graph.h"

/* The conditions of filters and inner joins. */
MUST_CHECK Status graph_add_conditions(Graph *graph, ExpressionList conditions);
/* The ON condition of an attached relation. */
MUST_CHECK Status graph_add_attachment(Graph *graph, Relation *relation, ExpressionList conditions);
/* From `a = b` and `a = 5`, derives `b = 5`. */
MUST_CHECK Status graph_spread_constants(Graph *graph);
MUST_CHECK Status relation_add_condition(Graph *graph, Relation *relation, Expression *expression, ClassSet implied_by);

Member *class_member(const EquivalenceClass *class, const Relation *relation); /* or NULL */
/* The class's value, from the smallest of these relations that outputs it. There must be one. */
Expression *class_value(const Graph *graph, uint32_t class, RelationSet among);
/* The classes that the relation shares with another that is still present. */
ClassSet relation_live_classes(const Graph *graph, const Relation *relation);
/* Whether the classes that join the present relations form a cycle. Two relations that share two classes are one too.
 */
bool graph_has_cycle(const Graph *graph);
/* Turns `5 < x` into `x > 5`. NULL after reporting an error, or when given NULL. */
MUST_CHECK Expression *condition_put_constant_last(Arena *arena, Expression *condition);
/* The field of `field = constant` or `field IN set`, or NULL. */
const Field *condition_field(const Expression *condition);
