/* commands/definitions/graph.h: the definition of a property graph, from SQL and back to it. */
#pragma once

#include "catalog/property_graph.h"
#include "commands/execution.h"
#include "parser/ast_graph.h"

/* graph_labels.c: gives an element table, which has its table and alias, its labels and their properties. */
MUST_CHECK Status graph_define_labels(Execution *execution, const AstElementTable *syntax, Arena *graph_arena,
                                      ElementTable *element);

/* graph_text.c: writes what follows the graph's name in the statement that makes it. */
MUST_CHECK Status graph_append_definition(Arena *arena, StringBuilder *sql, const Catalog *catalog,
                                          const PropertyGraph *graph);
