// parser/grammar/utility.y: settings, DESCRIBE, EXPLAIN and maintenance.

%type value {const char *}
value(A) ::= text(A).
value(A) ::= name(N). { A = N.text; }
value(A) ::= NUMBER|TRUE|FALSE|ON|STAR(T). { A = build_copy(parser, token_text(parser->lexer.sql, T)); }
value(A) ::= MINUS NUMBER(T). { A = build_join_values(parser, "-", "", build_copy(parser, token_text(parser->lexer.sql, T))); }

%type value_list {const char *}
value_list(A) ::= value(A).
value_list(A) ::= value_list(A) COMMA value(V). { A = build_join_values(parser, A, ",", V); }

setting ::= name(N). { STATEMENT.setting.name = (AstName){build_lower_case(parser, N.text), N.position_bytes}; }
setting ::= time_zone.
setting ::= ALL(T). { STATEMENT.setting.name = (AstName){"all", (int32_t)T.start}; }

time_zone ::= TIME(T) ZONE. { STATEMENT.setting.name = (AstName){"timezone", (int32_t)T.start}; }

set ::= SET.
set ::= SET SESSION.

statement ::= set setting EQUAL|TO value_list(V). { STATEMENT.kind = AST_SET; STATEMENT.setting.value = V; }
statement ::= set setting EQUAL|TO DEFAULT. { STATEMENT.kind = AST_RESET; }
statement ::= set time_zone DEFAULT. { STATEMENT.kind = AST_RESET; }
statement ::= set time_zone zone_value(V). {
    STATEMENT.kind = word_is_among(text_from_string(V), "LOCAL") ? AST_RESET : AST_SET;
    STATEMENT.setting.value = V;
}
statement ::= RESET setting. { STATEMENT.kind = AST_RESET; }
statement ::= SHOW setting. { STATEMENT.kind = AST_SHOW; }
statement ::= SHOW TABLES. { STATEMENT.kind = AST_SHOW_TABLES; }
statement ::= PRAGMA setting pragma_value. { STATEMENT.kind = AST_PRAGMA; }

%type zone_value {const char *}
zone_value(A) ::= value(A).
zone_value(A) ::= PLUS NUMBER(T). { A = build_copy(parser, token_text(parser->lexer.sql, T)); }
zone_value(A) ::= INTERVAL text(V). { A = build_join_values(parser, "interval", " ", V); }
zone_value(A) ::= INTERVAL text(V) UNIT TO identifier. { A = build_join_values(parser, "interval", " ", V); }
zone_value(A) ::= INTERVAL text(V) UNIT(U). {
    A = build_join_values(parser, build_join_values(parser, "interval", " ", V), " ", build_name(parser, U).text);
}

pragma_value ::= .
pragma_value ::= EQUAL value(V). { STATEMENT.setting.value = V; }
pragma_value ::= OPEN value(V) CLOSE. { STATEMENT.setting.value = V; }

statement ::= DESCRIBE|DESC identifier(T). {
    STATEMENT.kind = AST_DESCRIBE;
    STATEMENT.describe.table = build_bare_name(parser, T);
}
statement ::= DESCRIBE|DESC identifier(S) DOT identifier(T). { build_describe_from(parser, build_from_schema(parser, S, T)); }
statement ::= DESCRIBE|DESC STRING(T). { build_describe_from(parser, build_from_file(parser, T)); }
statement ::= DESCRIBE|DESC statement. { build_describe(parser); }

statement ::= EXPLAIN explainable. { build_explain(parser, false); }
statement ::= EXPLAIN VERBOSE explainable. { build_explain(parser, false); }
statement ::= EXPLAIN ANALYZE explainable. { build_explain(parser, true); }
statement ::= EXPLAIN ANALYZE VERBOSE explainable. { build_explain(parser, true); }
statement ::= EXPLAIN OPEN explain_options(A) CLOSE explainable. { build_explain(parser, A); }

%type explain_options {bool}
explain_options(A) ::= explain_option(A).
explain_options(A) ::= explain_options(A) COMMA explain_option(B). { A = A || B; }

%type explain_option {bool}
explain_option(A) ::= name(N). { A = build_explain_option(parser, N, "true"); }
explain_option(A) ::= name(N) value(V). { A = build_explain_option(parser, N, V); }

statement ::= maintenance.
statement ::= maintenance table_names(L). { STATEMENT.drop.names = L; }

maintenance ::= ANALYZE optional_analyze. { STATEMENT.kind = AST_ANALYZE; }
maintenance ::= VACUUM optional_analyze. { STATEMENT.kind = AST_VACUUM; }

optional_analyze ::= .
optional_analyze ::= ANALYZE.

%fallback WORD CHECKPOINT.

statement ::= CHECKPOINT. { STATEMENT.kind = AST_CHECKPOINT; }
statement ::= VACUUM INTO text(P). {
    STATEMENT.kind = AST_VACUUM_INTO;
    STATEMENT.path = P;
}
