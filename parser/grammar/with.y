// parser/grammar/with.y: WITH and its CTEs.

%type with {AstWith *}
with(A) ::= with_start(A) cte(C). { APPEND(A->ctes, *C); }
with(A) ::= with(A) COMMA cte(C). { APPEND(A->ctes, *C); }

%type with_start {AstWith *}
with_start(A) ::= WITH. { PARSER_NEW(parser, A); }
with_start(A) ::= WITH RECURSIVE. { PARSER_NEW(parser, A); A->is_recursive = true; }

%type cte {AstCte *}
cte(A) ::= name(N) optional_columns(C) AS materialized(M) parenthesized_query(Q). {
    A = M;
    A->name = N;
    A->columns = C;
    A->query = Q;
    A->end_bytes = (int32_t)parser->previous.end;
}
cte ::= name optional_columns AS materialized OPEN INSERT|UPDATE|DELETE(T) ANY_TOKEN. {
    parser_refuse(parser, T.start, "changing data inside WITH");
}

%type materialized {AstCte *}
materialized(A) ::= . { PARSER_NEW(parser, A); }
materialized(A) ::= MATERIALIZED. { PARSER_NEW(parser, A); A->is_materialized = true; }
materialized(A) ::= NOT MATERIALIZED. { PARSER_NEW(parser, A); A->is_not_materialized = true; }
