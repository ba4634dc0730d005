// parser/grammar/condition.y: expressions that give a truth value.

%type expression {AstExpression *}
expression(A) ::= term(A). [OR]
expression(A) ::= expression(A) OR expression(R). { A = build_connective(parser, AST_OR, A, R); }
expression(A) ::= expression(A) AND expression(R). { A = build_connective(parser, AST_AND, A, R); }
expression(A) ::= NOT expression(E). { A = build_not(parser, true, E); }

expression(A) ::= expression(A) comparison(C) expression(R). [EQUAL] {
    A = build_comparison(parser, build_comparison_kind(C), C.start, A, R);
}
expression(A) ::= expression(A) comparison(C) ANY|ALL(Q) parenthesized_query(S). {
    A = build_quantified(parser, A, C, Q.kind == TOKEN_ALL, S);
}

%type comparison {Token}
comparison(A) ::= EQUAL|NOT_EQUAL|LESS|LESS_EQUAL|GREATER|GREATER_EQUAL(A).

expression(A) ::= expression(A) IS(T) not(N) NULL. {
    A = build_node(parser, N ? AST_IS_NOT_NULL : AST_IS_NULL, T.start, ARGUMENTS(A));
}
expression(A) ::= expression(A) ISNULL(T). { A = build_node(parser, AST_IS_NULL, T.start, ARGUMENTS(A)); }
expression(A) ::= expression(A) NOTNULL(T). { A = build_node(parser, AST_IS_NOT_NULL, T.start, ARGUMENTS(A)); }
expression(A) ::= expression(A) IS(T) not(N) truth(V). {
    A = build_not(parser, N, build_node(parser, AST_IS_TRUTH, T.start, ARGUMENTS(A, V)));
}
expression(A) ::= expression(A) IS(T) not(N) DISTINCT FROM expression(R). [IS] {
    A = build_comparison(parser, N ? AST_NOT_DISTINCT : AST_DISTINCT, T.start, A, R);
}

%type truth {AstExpression *}
truth(A) ::= TRUE|FALSE(T). { A = build_boolean(parser, T.kind == TOKEN_TRUE, T.start); }
truth(A) ::= UNKNOWN(T). { A = build_node(parser, AST_NULL, T.start, NO_ARGUMENTS); }

%type not {bool}
not(A) ::= . { A = false; }
not(A) ::= NOT. { A = true; }

%type between {bool}
between(A) ::= BETWEEN. { A = false; }
between(A) ::= INFIX_NOT BETWEEN. { A = true; }

%type symmetric {bool}
symmetric(A) ::= . { A = false; }
symmetric(A) ::= SYMMETRIC. { A = true; }

expression(A) ::= expression(A) between(N) symmetric(S) term(L) AND term(H). [BETWEEN] {
    A = build_not(parser, N, build_between(parser, S, A, L, H));
}

expression(A) ::= term(L) OVERLAPS(T) term(R). [IN] { A = build_overlaps(parser, T, L, R); }

%fallback WORD OVERLAPS.

%type in {bool}
in(A) ::= IN. { A = false; }
in(A) ::= INFIX_NOT IN. { A = true; }

expression(A) ::= expression(A) in(N) OPEN(T) optional_expressions(L) CLOSE. {
    A = build_not(parser, N, build_in_list(parser, T.start, A, L));
}
expression(A) ::= expression(A) in(N) in_query(Q). {
    Token equal = {.kind = TOKEN_EQUAL, .start = (size_t)A->position_bytes};
    A = build_not(parser, N, build_quantified(parser, A, equal, false, Q));
}

%type in_query {AstQuery *}
in_query(A) ::= parenthesized_query(A).
in_query(A) ::= table(T). { A = build_select_all(parser, T); }

%type like {PatternOperator}
like(A) ::= LIKE(T). { A = (PatternOperator){"like", T.start, false}; }
like(A) ::= ILIKE(T). { A = (PatternOperator){"ilike", T.start, false}; }
like(A) ::= SIMILAR(T) TO. { A = (PatternOperator){"similar_to", T.start, false}; }
like(A) ::= INFIX_NOT like(L). { A = L; A.is_negated = true; }

expression(A) ::= expression(A) like(L) term(P). [LIKE] { A = build_pattern_match(parser, L, ARGUMENTS(A, P)); }
expression(A) ::= expression(A) like(L) term(P) ESCAPE term(E). [LIKE] {
    A = build_pattern_match(parser, L, ARGUMENTS(A, P, E));
}

%type expressions {AstExpressionList}
expressions(A) ::= expression(E). { A = NO_ARGUMENTS; APPEND(A, E); }
expressions(A) ::= expressions(A) COMMA expression(E). { APPEND(A, E); }

%type optional_expressions {AstExpressionList}
optional_expressions(A) ::= . { A = NO_ARGUMENTS; }
optional_expressions(A) ::= expressions(A).

%type optional_expression {AstExpression *}
optional_expression(A) ::= . { A = NULL; }
optional_expression(A) ::= expression(A).
