// parser/grammar/graph.y: SQL/PGQ, whose phrases arrive as single tokens; see parser/phrase.h.

statement ::= GRAPH_STATEMENT.

derived(A) ::= GRAPH_TABLE. { A = parser->graph_table; }

input ::= LONE_ITEM expression(E). { parser->expression = E; }
input ::= LONE_ITEM expression(E) name(N). { parser->expression = E; *parser->alias = N; }
