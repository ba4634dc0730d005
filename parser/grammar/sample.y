// parser/grammar/sample.y: TABLESAMPLE and USING SAMPLE, in PostgreSQL's form and in DuckDB's.

aliased_source(A) ::= aliased_source(S) TABLESAMPLE sample(P). { A = build_sample(parser, S, P); }

%type using_sample {AstSample *}
using_sample(A) ::= . { A = NULL; }
using_sample(A) ::= USING_SAMPLE WORD sample(P). { A = P; }

%type sample {AstSample *}
sample(A) ::= unseeded_sample(A).
sample(A) ::= unseeded_sample(A) REPEATABLE_SEED OPEN expression(E) CLOSE. { A->seed = E; }
sample(A) ::= bare_size(A) OPEN WORD(M) COMMA term(E) CLOSE. { build_sample_method(parser, A, M); A->seed = E; }

%type unseeded_sample {AstSample *}
unseeded_sample(A) ::= bare_size(A).
unseeded_sample(A) ::= bare_size(A) OPEN WORD(M) CLOSE. { build_sample_method(parser, A, M); }
unseeded_sample(A) ::= enclosed_size(A).
unseeded_sample(A) ::= WORD(M) enclosed_size(P). { A = P; build_sample_method(parser, A, M); }

%type enclosed_size {AstSample *}
enclosed_size(A) ::= OPEN term(E) sample_unit(U) CLOSE. { A = build_sample_size(parser, E, U); }
enclosed_size(A) ::= OPEN term(E) STAR|DIVIDE(T) CLOSE. {
    build_check_word(parser, T, "%");
    A = build_sample_size(parser, E, AST_SAMPLE_PERCENT);
}

%type bare_size {AstSample *}
bare_size(A) ::= bare_amount(E) sample_unit(U). { A = build_sample_size(parser, E, U); }
bare_size(A) ::= bare_amount(E) DIVIDE(T). {
    build_check_word(parser, T, "%");
    A = build_sample_size(parser, E, AST_SAMPLE_PERCENT);
}

%type bare_amount {AstExpression *}
bare_amount(A) ::= NUMBER(T). { A = build_number(parser, T); }
bare_amount(A) ::= PARAMETER(T). { A = build_parameter(parser, T); }

%type sample_unit {AstSampleUnit}
sample_unit(A) ::= . { A = AST_SAMPLE_NO_UNIT; }
sample_unit(A) ::= ROWS. { A = AST_SAMPLE_ROWS; }
sample_unit(A) ::= PERCENT. { A = AST_SAMPLE_PERCENT; }

%fallback WORD PERCENT REPEATABLE_SEED.
