// parser/grammar/call.y: calls of functions, and their windows.

term(A) ::= POSITION(T) OPEN term(S) IN term(H) CLOSE. { A = build_call(parser, "strpos", T.start, ARGUMENTS(H, S)); }
term(A) ::= identifier(N) OPEN expression(X) FROM expression(Y) CLOSE. {
    A = build_worded_call(parser, N, "EXTRACT SUBSTRING TRIM", ARGUMENTS(X, Y));
}
term(A) ::= identifier(N) OPEN expression(X) FROM expression(Y) FOR expression(Z) CLOSE. {
    A = build_worded_call(parser, N, "SUBSTRING", ARGUMENTS(X, Y, Z));
}
term(A) ::= identifier(N) OPEN expression(X) FOR(T) expression(Z) CLOSE. {
    A = build_worded_call(parser, N, "SUBSTRING", ARGUMENTS(X, build_one(parser, T.start), Z));
}
term(A) ::= identifier(N) OPEN expression(X) PLACING expression(Y) FROM expression(Z) CLOSE. {
    A = build_worded_call(parser, N, "OVERLAY", ARGUMENTS(X, Y, Z));
}
term(A) ::= identifier(N) OPEN expression(X) PLACING expression(Y) FROM expression(Z) FOR expression(L) CLOSE. {
    A = build_worded_call(parser, N, "OVERLAY", ARGUMENTS(X, Y, Z, L));
}
term(A) ::= identifier(N) OPEN BOTH|LEADING|TRAILING(S) expression(C) FROM expression(X) CLOSE. {
    A = build_trim(parser, N, S, ARGUMENTS(X, C));
}
term(A) ::= identifier(N) OPEN BOTH|LEADING|TRAILING(S) FROM expressions(L) CLOSE. {
    A = build_trim(parser, N, S, L);
}
term(A) ::= identifier(N) OPEN BOTH|LEADING|TRAILING(S) expression(X) CLOSE. { A = build_trim(parser, N, S, ARGUMENTS(X)); }

path(A) ::= filtered_call(A). { if (A->call.clauses == NULL && strcmp(A->call.name, "row") == 0) A->kind = AST_ROW; }
term(A) ::= filtered_call(A) OVER name(N). {
    AstWindow *window;
    PARSER_NEW(parser, window);
    window->base = N;
    build_clauses(parser, A)->window = window;
}
term(A) ::= filtered_call(A) OVER window(W). { build_clauses(parser, A)->window = W; }

%type filtered_call {AstExpression *}
filtered_call(A) ::= call(A).
filtered_call(A) ::= call(A) FILTER OPEN WHERE expression(E) CLOSE. { build_clauses(parser, A)->filter = E; }

%type call {AstExpression *}
call(A) ::= call_start(A) CLOSE.
call(A) ::= call_start(A) order_by(O) CLOSE. { build_clauses(parser, A)->order = O; }
call(A) ::= call_start(A) CLOSE WITHIN GROUP OPEN order_by(O) CLOSE. {
    build_clauses(parser, A)->order = O;
    A->call.clauses->is_within_group = true;
}
call(A) ::= call_start(A) null_treatment(N) CLOSE. { build_clauses(parser, A)->ignores_nulls = N; }
call(A) ::= call_start(A) CLOSE TREATMENT_BEFORE_OVER(T) NULLS. {
    build_clauses(parser, A)->ignores_nulls = word_is_among(token_text(parser->lexer.sql, T), "IGNORE");
}

%type call_start {AstExpression *}
call_start(A) ::= identifier(N) OPEN optional_arguments(L). { A = build_named_call(parser, N, L); }
call_start(A) ::= identifier(N) OPEN ALL expressions(L). { A = build_named_call(parser, N, L); }
call_start(A) ::= identifier(N) OPEN DISTINCT expressions(L). {
    A = build_named_call(parser, N, L);
    build_clauses(parser, A)->is_distinct = true;
}
call_start(A) ::= identifier(N) OPEN STAR. {
    A = build_named_call(parser, N, NO_ARGUMENTS);
    build_clauses(parser, A)->is_star = true;
}

%type null_treatment {bool}
null_treatment(A) ::= IGNORE|RESPECT(T) NULLS. { A = T.kind == TOKEN_IGNORE; }

%type optional_arguments {AstExpressionList}
optional_arguments(A) ::= . { A = NO_ARGUMENTS; }
optional_arguments(A) ::= arguments(A).

%type arguments {AstExpressionList}
arguments(A) ::= argument(E). { A = NO_ARGUMENTS; APPEND(A, E); }
arguments(A) ::= arguments(A) COMMA argument(E). { APPEND(A, E); }

%type argument {AstExpression *}
argument(A) ::= expression(A).
argument(A) ::= identifier(N) ARROW expression(E). {
    A = build_node(parser, AST_NAMED, N.start, ARGUMENTS(E));
    A->call.name = build_lower_case(parser, build_name(parser, N).text);
}

%type window {AstWindow *}
window(A) ::= OPEN window_body(W) CLOSE. { A = W; }
window(A) ::= OPEN name(N) window_body(W) CLOSE. { A = W; A->base = N; }

%type window_body {AstWindow *}
window_body(A) ::= ordered_frame(A).
window_body(A) ::= PARTITION BY expressions(L) ordered_frame(W). { A = W; A->partition = L.count == 1 && L.items[0]->kind == AST_ROW ? L.items[0]->arguments : L; }

%type ordered_frame {AstWindow *}
ordered_frame(A) ::= frame(A).
ordered_frame(A) ::= order_by(O) frame(W). { A = W; A->order = O; }

%type frame {AstWindow *}
frame(A) ::= . { PARSER_NEW(parser, A); }
frame(A) ::= frame_unit(U) bound(S) exclusion(X). {
    PARSER_NEW(parser, A);
    A->frame = (AstFrame){U, S, {AST_CURRENT_ROW, NULL}, X};
}
frame(A) ::= frame_unit(U) BETWEEN bound(S) AND bound(E) exclusion(X). {
    PARSER_NEW(parser, A);
    A->frame = (AstFrame){U, S, E, X};
}

%type exclusion {AstExclusion}
exclusion(A) ::= . { A = AST_EXCLUDE_NOTHING; }
exclusion(A) ::= EXCLUDE NO WORD(T). { build_check_word(parser, T, "OTHERS"); A = AST_EXCLUDE_NOTHING; }
exclusion(A) ::= EXCLUDE CURRENT ROW. { A = AST_EXCLUDE_ROW; }
exclusion(A) ::= EXCLUDE GROUP. { A = AST_EXCLUDE_GROUP; }
exclusion(A) ::= EXCLUDE WORD(T). { build_check_word(parser, T, "TIES"); A = AST_EXCLUDE_TIES; }

%type frame_unit {AstFrameUnit}
frame_unit(A) ::= ROWS. { A = AST_FRAME_ROWS; }
frame_unit(A) ::= RANGE. { A = AST_FRAME_RANGE; }
frame_unit(A) ::= GROUPS. { A = AST_FRAME_GROUPS; }

%type bound {AstBound}
bound(A) ::= UNBOUNDED PRECEDING. { A = (AstBound){AST_UNBOUNDED_PRECEDING, NULL}; }
bound(A) ::= term(E) PRECEDING. { A = (AstBound){AST_PRECEDING, E}; }
bound(A) ::= CURRENT ROW. { A = (AstBound){AST_CURRENT_ROW, NULL}; }
bound(A) ::= term(E) FOLLOWING. { A = (AstBound){AST_FOLLOWING, E}; }
bound(A) ::= UNBOUNDED FOLLOWING. { A = (AstBound){AST_UNBOUNDED_FOLLOWING, NULL}; }
