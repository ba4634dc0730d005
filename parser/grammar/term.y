// parser/grammar/term.y: the expressions that bind more tightly than a comparison.

%type term {AstExpression *}
term(A) ::= term(A) OPERATOR|TILDE(O) term(R). { A = build_infix(parser, A, O, R); }
term(A) ::= term(A) PLUS|MINUS(O) term(R). { A = build_infix(parser, A, O, R); }
term(A) ::= term(A) STAR|DIVIDE(O) term(R). { A = build_infix(parser, A, O, R); }
term(A) ::= term(A) POWER(O) term(R). { A = build_infix(parser, A, O, R); }
term(A) ::= PLUS|MINUS(O) term(E). [PREFIX] { A = build_prefix(parser, O, E); }
term(A) ::= TILDE(O) term(E). { A = build_prefix(parser, O, E); }
term(A) ::= term(A) AT TIME ZONE term(Z). [AT] { A = build_time_zone(parser, A, Z); }
term(A) ::= term(A) DOUBLE_COLON type(T). { A = build_cast(parser, A, T, false); }
term(A) ::= CAST|TRY_CAST(C) OPEN expression(E) AS type(T) CLOSE. {
    A = build_cast(parser, E, T, C.kind == TOKEN_TRY_CAST);
}

term(A) ::= NULL(T). { A = build_node(parser, AST_NULL, T.start, NO_ARGUMENTS); }
term(A) ::= DEFAULT(T). { A = build_node(parser, AST_DEFAULT, T.start, NO_ARGUMENTS); }
term(A) ::= TRUE|FALSE(T). { A = build_boolean(parser, T.kind == TOKEN_TRUE, T.start); }
term(A) ::= NUMBER|BASED_NUMBER(T). { A = build_number(parser, T); }
term(A) ::= PARAMETER(T). { A = build_parameter(parser, T); }
term(A) ::= string(A).
term(A) ::= literal_type(T) string(S). { A = build_cast(parser, S, T, false); }
term(A) ::= INTERVAL string(S). { A = build_cast(parser, S, build_known_type(parser, type_of(TYPE_INTERVAL)), false); }
term(A) ::= INTERVAL string(S) UNIT(U) modifiers. { A = build_interval(parser, S, U); }
term(A) ::= INTERVAL quantity(Q) UNIT|WORD(U). { A = build_interval(parser, Q, U); }

%type string {AstExpression *}
string(A) ::= STRING(T). { A = build_string(parser, build_string_text(parser, T), T.start); }

%type literal_type {AstType *}
literal_type(A) ::= identifier(N) zone(Z). { A = build_type(parser, N, (TypeModifiers){0}, Z); }
literal_type(A) ::= DOUBLE(N) PRECISION. { A = build_type(parser, N, (TypeModifiers){0}, false); }

%type quantity {AstExpression *}
quantity(A) ::= NUMBER(T). { A = build_number(parser, T); }
quantity(A) ::= PARAMETER(T). { A = build_parameter(parser, T); }
quantity(A) ::= OPEN expression(E) CLOSE. { A = E; }

term(A) ::= identifier(N). { A = build_column(parser, NULL, build_name(parser, N), N.start); }
term(A) ::= identifier(Q) DOT identifier(N). {
    A = build_column(parser, build_name(parser, Q).text, build_name(parser, N), Q.start);
}

term(A) ::= OPEN(T) expressions(L) COMMA expression(E) CLOSE. {
    APPEND(L, E);
    A = build_node(parser, AST_ROW, T.start, L);
}
// The precedence makes `((SELECT 1))` a query in two parentheses, so that a UNION may still follow the inner one.
term(A) ::= parenthesized_query(Q). [PREFIX] { A = build_subquery(parser, AST_SUBQUERY, (size_t)Q->position_bytes, Q); }
term(A) ::= EXISTS(T) parenthesized_query(Q). { A = build_subquery(parser, AST_EXISTS, T.start, Q); }

term(A) ::= EXISTS(T) OPEN SELECT FROM from_list(F) where(W) CLOSE. {
    AstQuery *query = build_select_all(parser, F.items[0]);
    query->select->from = F;
    query->select->where = W;
    A = build_subquery(parser, AST_EXISTS, T.start, query);
}

term(A) ::= CASE(T) optional_expression(O) arms(L) otherwise(E) END. { A = build_case(parser, T.start, O, L, E); }

%type arms {AstExpressionList}
arms(A) ::= WHEN expression(C) THEN expression(R). { A = NO_ARGUMENTS; APPEND(A, C); APPEND(A, R); }
arms(A) ::= arms(A) WHEN expression(C) THEN expression(R). { APPEND(A, C); APPEND(A, R); }

%type otherwise {AstExpression *}
otherwise(A) ::= . { A = build_node(parser, AST_NULL, parser->current.start, NO_ARGUMENTS); }
otherwise(A) ::= ELSE expression(E). { A = E; }
