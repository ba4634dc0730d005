// parser/grammar/copy.y: COPY and its options.

statement ::= COPY copied FROM|TO(D) file copy_options(L). {
    if (STATEMENT.copy.query != NULL) build_check_word(parser, D, "TO");
    STATEMENT.kind = AST_COPY;
    STATEMENT.copy.is_from = D.kind == TOKEN_FROM;
    STATEMENT.copy.options = L;
}

copied ::= table_name(N) optional_columns(C). { STATEMENT.copy.table = N; STATEMENT.copy.columns = C; }
copied ::= parenthesized_query(Q). { STATEMENT.copy.query = Q; }

file ::= text(P). { STATEMENT.copy.path = P; }
file ::= WORD(T). { build_check_word(parser, T, "STDIN STDOUT"); }

%type text {const char *}
text(A) ::= STRING(T). { A = build_terminated_string(parser, T); }

%type copy_options {AstOptionList}
copy_options(A) ::= optional_with OPEN options(L) CLOSE. { A = L; }
copy_options(A) ::= optional_with old_options(L). { A = L; }

optional_with ::= .
optional_with ::= WITH.

%type options {AstOptionList}
options(A) ::= earlier_options(A) option_name(N). { build_option(parser, &A, N, NULL, NO_NAMES); }
options(A) ::= earlier_options(A) option_name(N) optional_equal value(V). { build_option(parser, &A, N, V, NO_NAMES); }
options(A) ::= earlier_options(A) option_name(N) OPEN labels(L) CLOSE. { build_option(parser, &A, N, NULL, L); }

%type earlier_options {AstOptionList}
earlier_options(A) ::= . { A = (AstOptionList){0}; }
earlier_options(A) ::= options(A) COMMA.

optional_equal ::= .
optional_equal ::= EQUAL.

%type option_name {AstName}
option_name(A) ::= WORD|NULL(T). { A = build_label(parser, T); }

%type labels {AstNameList}
labels(A) ::= label(N). { A = NO_NAMES; APPEND(A, N); }
labels(A) ::= labels(A) COMMA label(N). { APPEND(A, N); }

%type old_options {AstOptionList}
old_options(A) ::= . { A = (AstOptionList){0}; }
old_options(A) ::= old_options(A) option_name(N). { build_old_option(parser, &A, N, NULL); }
old_options(A) ::= old_options(A) option_name(N) text(V). { build_old_option(parser, &A, N, V); }
old_options(A) ::= old_options(A) option_name(N) AS text(V). { build_old_option(parser, &A, N, V); }
old_options(A) ::= old_options(A) forced(N) STAR. { build_option(parser, &A, N, "*", NO_NAMES); }
old_options(A) ::= old_options(A) forced(N) names(L). { build_option(parser, &A, N, NULL, L); }

%type forced {AstName}
forced(A) ::= FORCE(T) NOT NULL. { A = (AstName){"force_not_null", (int32_t)T.start}; }
forced(A) ::= FORCE option_name(N). { A = N; A.text = build_join_values(parser, "force", "_", N.text); }
