// parser/grammar/reshape.y: PIVOT, UNPIVOT and SUMMARIZE. parser/keyword_lookahead.c tells which form a word starts.

%include {
#include "parser/build_reshape.h"
#include "parser/keyword_lookahead.h"
}

%code {
bool grammar_may_be_name(int kind) { return kind == TOKEN_WORD || grammarFallback(kind) == TOKEN_WORD; }
}

%fallback WORD PIVOT SUMMARIZE UNPIVOT.

bare_query(A) ::= SUMMARIZE bare_query(Q). { A = build_summary(parser, build_from_query(parser, Q)); }
bare_query(A) ::= SUMMARIZE aliased_source(S). { A = build_summary(parser, S); }

simple_query(A) ::= PIVOT aliased_source(S) pivot_on(K) pivot_using(L) group_by(G). {
    A = build_select_all(parser, build_pivot(parser, S, (AstPivot){K, L, G}));
}

%type pivot_on {AstPivotKeyList}
pivot_on(A) ::= . [UNION] { A = (AstPivotKeyList){0}; }
pivot_on(A) ::= ON pivot_keys(K). { A = K; }

// In `INSERT ... PIVOT t ON`, the ON is the pivot's and does not start ON CONFLICT.
%right ON.

%type pivot_using {AstItemList}
pivot_using(A) ::= . { A = (AstItemList){0}; }
pivot_using(A) ::= USING items(L). { A = L; }

%type pivot_keys {AstPivotKeyList}
pivot_keys(A) ::= pivot_key(K). { A = (AstPivotKeyList){0}; APPEND(A, *K); }
pivot_keys(A) ::= pivot_keys(A) COMMA pivot_key(K). { APPEND(A, *K); }

%type pivot_key {AstPivotKey *}
pivot_key(A) ::= term(E). { PARSER_NEW(parser, A); A->expression = E; }
pivot_key(A) ::= listed_key(A).

%type listed_key {AstPivotKey *}
listed_key(A) ::= term(E) IN OPEN pivot_values(L) CLOSE. { PARSER_NEW(parser, A); *A = (AstPivotKey){E, L, NULL}; }
listed_key(A) ::= term(E) IN parenthesized_query(Q). { PARSER_NEW(parser, A); A->expression = E; A->query = Q; }

%type pivot_values {AstItemList}
pivot_values(A) ::= expression(E) item_alias(N). { A = (AstItemList){0}; APPEND(A, ((AstItem){E, N, NULL})); }
pivot_values(A) ::= pivot_values(A) COMMA expression(E) item_alias(N). { APPEND(A, ((AstItem){E, N, NULL})); }

source(A) ::= aliased_source(S) PIVOT_CLAUSE OPEN items(L) FOR listed_keys(K) group_by(G) CLOSE. {
    A = build_pivot(parser, S, (AstPivot){K, L, G});
}

%type listed_keys {AstPivotKeyList}
listed_keys(A) ::= listed_key(K). { A = (AstPivotKeyList){0}; APPEND(A, *K); }
listed_keys(A) ::= listed_keys(A) listed_key(K). { APPEND(A, *K); }

simple_query(A) ::= UNPIVOT aliased_source(S) ON unpivot_entries(L) unpivot_into(U). {
    U->entries = L;
    A = build_select_all(parser, build_unpivot(parser, S, *U));
}

%type unpivot_into {AstUnpivot *}
unpivot_into(A) ::= . { PARSER_NEW(parser, A); }
unpivot_into(A) ::= INTO WORD(T) label(N) WORD|VALUES(V) value_names(L). {
    build_check_word(parser, T, "NAME");
    build_check_word(parser, V, "VALUE VALUES");
    PARSER_NEW(parser, A);
    *A = (AstUnpivot){.name_column = N, .value_columns = L};
}

%type value_names {AstNameList}
value_names(A) ::= label(N). { A = NO_NAMES; APPEND(A, N); }
value_names(A) ::= value_names(A) COMMA label(N). { APPEND(A, N); }

%type unpivot_entries {AstItemList}
unpivot_entries(A) ::= here(S) unpivot_entry(E) item_alias(N). { A = (AstItemList){0}; build_item(parser, &A, E, S, N); }
unpivot_entries(A) ::= unpivot_entries(A) COMMA here(S) unpivot_entry(E) item_alias(N). { build_item(parser, &A, E, S, N); }

%type unpivot_entry {AstExpression *}
unpivot_entry(A) ::= item(A).
unpivot_entry(A) ::= identifier(N) OPEN STAR(T) exclusion_list(C) CLOSE. {
    build_check_word(parser, N, "COLUMNS");
    A = build_star(parser, NULL, C, T.start);
}

source(A) ::= aliased_source(S) UNPIVOT_CLAUSE includes_nulls(I) OPEN value_columns(V) FOR name(N)
              IN OPEN unpivot_entries(L) CLOSE CLOSE. {
    A = build_unpivot(parser, S, (AstUnpivot){L, N, V, I});
}

%type includes_nulls {bool}
includes_nulls(A) ::= . { A = false; }
includes_nulls(A) ::= WORD(T) NULLS. { A = word_is_among(token_text(parser->lexer.sql, T), "INCLUDE"); }

%type value_columns {AstNameList}
value_columns(A) ::= name(N). { A = NO_NAMES; APPEND(A, N); }
value_columns(A) ::= columns(A).
