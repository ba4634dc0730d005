// parser/grammar/with.y: WITH and its CTEs.

%fallback WORD CYCLE SEARCH.

%type with {AstWith *}
with(A) ::= with_start(A) cte(C). { build_add_cte(parser, A, C); }
with(A) ::= with(A) COMMA cte(C). { build_add_cte(parser, A, C); }

%type with_start {AstWith *}
with_start(A) ::= WITH. { PARSER_NEW(parser, A); }
with_start(A) ::= WITH RECURSIVE. { PARSER_NEW(parser, A); A->is_recursive = true; }

%type cte {AstCte *}
cte(A) ::= cte_head(A) parenthesized_query(Q) cte_search(S) cte_cycle(C). {
    A->query = Q;
    A->search = S;
    A->cycle = C;
}
cte(A) ::= cte_head(A) OPEN inner_change(C) CLOSE. { A->change = C; }

%type cte_head {AstCte *}
cte_head(A) ::= name(N) optional_columns(C) cte_key(K) AS materialized(M). {
    A = M;
    A->name = N;
    A->columns = C;
    A->key = K;
}

%type cte_key {AstNameList}
cte_key(A) ::= . { A = NO_NAMES; }
cte_key(A) ::= USING KEY columns(C). { A = C; }

%type materialized {AstCte *}
materialized(A) ::= . { PARSER_NEW(parser, A); }
materialized(A) ::= MATERIALIZED. { PARSER_NEW(parser, A); A->is_materialized = true; }
materialized(A) ::= NOT MATERIALIZED. { PARSER_NEW(parser, A); A->is_not_materialized = true; }

// The rules of a change fill the statement in place, so the one around it is put aside while they do.
%type inner_change {AstStatement *}
inner_change(A) ::= outer_statement(S) change returning. { A = build_end_inner_change(parser, S, NULL); }
inner_change(A) ::= with(W) outer_statement(S) change returning. { A = build_end_inner_change(parser, S, W); }

%type outer_statement {AstStatement *}
outer_statement(A) ::= . { A = parser->statement; PARSER_NEW(parser, parser->statement); }

%type cte_search {AstSearch *}
cte_search(A) ::= . { A = NULL; }
cte_search(A) ::= SEARCH WORD(T) FIRST BY names(C) SET name(S). {
    PARSER_NEW(parser, A);
    *A = (AstSearch){C, S, .is_depth_first = word_is_among(token_text(parser->lexer.sql, T), "DEPTH")};
}

%type cte_cycle {AstCycle *}
cte_cycle(A) ::= . { A = NULL; }
cte_cycle(A) ::= CYCLE names(C) SET name(M) cycle_marks(V) USING name(P). {
    A = V;
    A->columns = C;
    A->mark = M;
    A->path = P;
}

%type cycle_marks {AstCycle *}
cycle_marks(A) ::= . { PARSER_NEW(parser, A); }
cycle_marks(A) ::= TO expression(M) DEFAULT expression(U). { PARSER_NEW(parser, A); A->marked = M; A->unmarked = U; }
