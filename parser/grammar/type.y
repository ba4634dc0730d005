// parser/grammar/type.y: the names of types.

// The precedences let `x::INTEGER[3]` name a type, and not take a subscript.
%type type {AstType *}
type(A) ::= type_name(N) modifiers(M) zone(Z). { A = build_type(parser, N, M, Z); }
type(A) ::= type_name(N) OPEN type_members(L) CLOSE. { A = build_nested_type(parser, N, L); }
type(A) ::= identifier(S) DOT identifier(N) modifiers(M). { A = build_qualified_type(parser, S, N, M); }
type(A) ::= type(T) dimension. { A = build_list_type(parser, T); }
type(A) ::= type(T) ARRAY dimension. { A = build_list_type(parser, T); }

// As in PostgreSQL, a list's declared length binds nothing.
dimension ::= OPEN_BRACKET CLOSE_BRACKET.
dimension ::= OPEN_BRACKET NUMBER CLOSE_BRACKET.

%type type_name {Token}
type_name(A) ::= identifier(A).
type_name(A) ::= DOUBLE(A) PRECISION.
type_name(A) ::= CHARACTER VARYING(V). { A = V; }

%type modifiers {TypeModifiers}
modifiers(A) ::= . { A = (TypeModifiers){0}; }
modifiers(A) ::= OPEN NUMBER(P) CLOSE. { A = (TypeModifiers){{build_modifier(parser, P)}, 1}; }
modifiers(A) ::= OPEN NUMBER(P) COMMA NUMBER(S) CLOSE. {
    A = (TypeModifiers){{build_modifier(parser, P), build_modifier(parser, S)}, 2};
}

// Whether WITH TIME ZONE was written.
%type zone {bool}
zone(A) ::= . { A = false; }
zone(A) ::= WITH_ZONE(T) TIME ZONE. { A = word_is_among(token_text(parser->lexer.sql, T), "WITH"); }

%type type_members {AstType *}
type_members(A) ::= type_member(M). { PARSER_NEW(parser, A); APPEND(A->members, M); }
type_members(A) ::= type_members(A) COMMA type_member(M). { APPEND(A->members, M); }

%type type_member {AstType *}
type_member(A) ::= type(A).
type_member(A) ::= identifier(N) type(T). { A = T; A->field_name = build_name(parser, N).text; }
