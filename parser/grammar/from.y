// parser/grammar/from.y: tables and joins.

%type from_list {AstFromList}
from_list(A) ::= from_item(F). { A = (AstFromList){0}; APPEND(A, F); }
from_list(A) ::= from_list(A) COMMA from_item(F). { APPEND(A, F); }

%type from_item {AstFrom *}
from_item(A) ::= aliased_source(A).
from_item(A) ::= join(A).

%type aliased_source {AstFrom *}
aliased_source(A) ::= source(A).
aliased_source(A) ::= source(A) alias(N) optional_columns(C). { A->alias = N; A->column_aliases = C; }

%type alias {AstName}
alias(A) ::= name(A).
alias(A) ::= AS name(N). { A = N; }

%type source {AstFrom *}
source(A) ::= table(A).
source(A) ::= STRING(T). { A = build_from_file(parser, T); }
source(A) ::= derived(A).
source(A) ::= LATERAL derived(D). { A = D; A->is_lateral = true; }
source(A) ::= parenthesized_join(A).

%type table {AstFrom *}
table(A) ::= identifier(N). { A = build_from_table(parser, build_bare_name(parser, N)); }
table(A) ::= identifier(S) DOT identifier(N). { A = build_from_schema(parser, S, N); }

%type derived {AstFrom *}
derived(A) ::= parenthesized_query(Q). [PREFIX] { A = build_from_query(parser, Q); }
derived(A) ::= table_call(A).
derived(A) ::= table_call(A) WITH_ORDINALITY WORD. { A->has_ordinality = true; }

%type table_call {AstFrom *}
table_call(A) ::= identifier(N) OPEN optional_arguments(L) CLOSE. {
    A = build_from_call(parser, build_named_call(parser, N, L));
}

%type parenthesized_join {AstFrom *}
parenthesized_join(A) ::= OPEN join(J) CLOSE. { A = J; }
parenthesized_join(A) ::= OPEN parenthesized_join(J) CLOSE. { A = J; }

%type join {AstFrom *}
join(A) ::= from_item(L) CROSS JOIN aliased_source(R). { A = build_join(parser, AST_JOIN_INNER, L, R); }
join(A) ::= from_item(L) NATURAL join_kind(K) aliased_source(R). {
    A = build_join(parser, K, L, R);
    A->join.is_natural = true;
}
join(A) ::= from_item(L) join_kind(K) from_item(R) ON expression(E). {
    A = build_join(parser, K, L, R);
    A->join.condition = E;
}
join(A) ::= from_item(L) join_kind(K) from_item(R) USING columns(C). {
    A = build_join(parser, K, L, R);
    A->join.using_columns = C;
}
join(A) ::= from_item(L) asof_kind(K) from_item(R) ON expression(E). {
    A = build_join(parser, K, L, R);
    A->join.is_asof = true;
    A->join.condition = E;
}
join(A) ::= from_item(L) asof_kind(K) from_item(R) USING columns(C). {
    A = build_join(parser, K, L, R);
    A->join.is_asof = true;
    A->join.using_columns = C;
}

%type asof_kind {AstJoinKind}
asof_kind(A) ::= ASOF JOIN. { A = AST_JOIN_INNER; }
asof_kind(A) ::= ASOF LEFT outer JOIN. { A = AST_JOIN_LEFT; }

%type join_kind {AstJoinKind}
join_kind(A) ::= JOIN. { A = AST_JOIN_INNER; }
join_kind(A) ::= INNER JOIN. { A = AST_JOIN_INNER; }
join_kind(A) ::= LEFT outer JOIN. { A = AST_JOIN_LEFT; }
join_kind(A) ::= RIGHT outer JOIN. { A = AST_JOIN_RIGHT; }
join_kind(A) ::= FULL outer JOIN. { A = AST_JOIN_FULL; }
join_kind(A) ::= SEMI JOIN. { A = AST_JOIN_SEMI; }
join_kind(A) ::= ANTI JOIN. { A = AST_JOIN_ANTI; }

outer ::= .
outer ::= OUTER.
