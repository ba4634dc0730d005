/* binder/graph_table.h: GRAPH_TABLE. The folder graph/ takes it through these stages:
 *
 *   pattern.c     reads the patterns into variables, steps and segments
 *   labels.c      finds the tables that each variable may stand for
 *   placement.c   decides what is joined and what is searched for, and where each condition is tested
 *   choices.c     lists the ways of giving a table to each joined variable
 *   branch.c      binds one such way: joins.c its joins, and search.c its searches
 *
 * The result is the UNION ALL of the branches. A pattern whose labels name one table each has one branch, which is the
 * plan that the same joins would have if they were written out. */
#pragma once

#include "binder/scope.h"
#include "binder/state.h"
#include "parser/ast_graph.h"

MUST_CHECK Status bind_graph_table(BindingState *binding, const Scope *outer, const AstGraphTable *ast,
                                   BoundQuery *out);
/* Binds an aggregate call over the repetitions of a quantified pattern. The scope has a branch. */
MUST_CHECK Status bind_path_aggregate(BindingState *binding, const Scope *scope, const AstExpression *ast,
                                      Expression **out);
