// parser/grammar/nested.y: lists, structures and maps.

%include {
#include "parser/build_nested.h"
}

term(A) ::= ARRAY(T) OPEN_BRACKET optional_expressions(L) CLOSE_BRACKET. { A = build_call(parser, "array", T.start, L); }
term(A) ::= OPEN_BRACKET(T) optional_expressions(L) CLOSE_BRACKET. { A = build_call(parser, "array", T.start, L); }
term(A) ::= ARRAY(T) parenthesized_query(Q). {
    A = build_subquery(parser, AST_SUBQUERY, T.start, Q);
    A->subquery.is_array = true;
}
term(A) ::= OPEN_BRACE(T) entries(L) CLOSE_BRACE. { A = build_structure(parser, T.start, L); }
term(A) ::= identifier(N) OPEN_BRACE entries(L) CLOSE_BRACE. { A = build_map(parser, N, L); }
term(A) ::= identifier(N) OPEN_BRACE CLOSE_BRACE. { A = build_map(parser, N, NO_ARGUMENTS); }

// Keys and values in turn.
%type entries {AstExpressionList}
entries(A) ::= expression(K) COLON expression(V). { A = NO_ARGUMENTS; APPEND(A, K); APPEND(A, V); }
entries(A) ::= entries(A) COMMA expression(K) COLON expression(V). { APPEND(A, K); APPEND(A, V); }

// A path is a term that a dot may follow.
term(A) ::= path(A).

%type path {AstExpression *}
path(A) ::= OPEN expression(E) CLOSE. { A = E; }
path(A) ::= identifier(S) DOT identifier(Q) DOT identifier(N). {
    A = build_column(parser, build_name(parser, Q).text, build_name(parser, N), S.start);
    A->column.schema = build_name(parser, S).text;
}
path(A) ::= path(A) DOT identifier(N). { A = build_field(parser, A, N); }
// The precedence gathers all the subscripts in a row, since a slice changes the meaning of the others.
path(A) ::= term(A) subscripts(L). [DOUBLE_COLON] { A = build_subscripts(parser, A, L); }

item(A) ::= path(P) DOT STAR star_clauses(C). { A = build_fields_star(parser, P, C); }
argument(A) ::= identifier(Q) DOT STAR. { A = build_star(parser, build_name(parser, Q).text, NULL, Q.start); }

%type subscripts {SubscriptList}
subscripts(A) ::= subscript(S). { A = (SubscriptList){0}; APPEND(A, S); }
subscripts(A) ::= subscripts(A) subscript(S). { APPEND(A, S); }

%type subscript {Subscript}
subscript(A) ::= OPEN_BRACKET(T) expression(E) CLOSE_BRACKET. { A = (Subscript){.last = E, .position = T.start}; }
subscript(A) ::= OPEN_BRACKET(T) optional_expression(F) COLON optional_expression(L) CLOSE_BRACKET. {
    A = (Subscript){.first = F, .last = L, .position = T.start, .is_slice = true};
}

assignments(A) ::= earlier_assignments(A) name(N) OPEN_BRACKET(T) expression(I) CLOSE_BRACKET EQUAL expression(E). {
    AstExpression *old = build_column(parser, NULL, N, (size_t)N.position_bytes);
    APPEND(A, ((AstAssignment){N, build_call(parser, "[]=", T.start, ARGUMENTS(old, I, E))}));
}

expression(A) ::= expression(A) comparison(C) ANY|ALL(Q) OPEN expression(L) CLOSE. {
    A = build_quantified_list(parser, A, C, Q.kind == TOKEN_ALL, L);
}
expression(A) ::= expression(A) like(M) ANY|ALL(Q) OPEN expression(L) CLOSE. {
    A = build_quantified_match(parser, A, M, Q.kind == TOKEN_ALL, L);
}
term(A) ::= term(A) OPERATOR|TILDE(O) ANY|ALL(Q) OPEN expression(L) CLOSE. {
    A = build_quantified_operator(parser, A, O, Q.kind == TOKEN_ALL, L);
}

aliased_source(A) ::= source(A) alias(N) OPEN typed_columns(L) CLOSE. { build_typed_columns(parser, A, L); A->alias = N; }

%type typed_columns {AstType *}
typed_columns(A) ::= name(N) type(T). { PARSER_NEW(parser, A); T->field_name = N.text; APPEND(A->members, T); }
typed_columns(A) ::= typed_columns(A) COMMA name(N) type(T). { T->field_name = N.text; APPEND(A->members, T); }
