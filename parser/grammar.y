// parser/grammar.y: the SQL grammar, for lemon. Actions stay short and leave the work to parser/build.h.

%name grammar
%token_prefix TOKEN_
%token_type {Token}
%extra_context {Parser *parser}
%stack_size 2500
%start_symbol input

%include {
#include "parser/build.h"

#define NDEBUG 1 /* leaves out lemon's tracing, which keeps global state */
#define YYNOERRORRECOVERY 1
#define grammar_ENGINEALWAYSONSTACK 1
#pragma GCC diagnostic ignored "-Wmissing-prototypes"
#pragma GCC diagnostic ignored "-Wunused-variable"

#define STATEMENT (*parser->statement)
#define APPEND(list, item) PARSER_APPEND(parser, list, item)
#define NO_NAME ((AstName){0})
#define NO_NAMES ((AstNameList){0})
}

%code {
size_t grammar_engine_bytes(void) { return sizeof(yyParser); }
void grammar_start(void *engine, Parser *parser) { grammarInit(engine, parser); }
void grammar_offer(void *engine, Token token) { grammar(engine, token.kind, token); }
}

%syntax_error { parser_reject_token(parser); }
%stack_overflow { parser_refuse_nesting(parser, parser->current.start); }

%token WORD ILLEGAL UNFINISHED.

// These keywords are names wherever the keyword cannot stand. A word that may follow an optional alias must not be
// listed: lemon would try it as the alias first.
%fallback WORD
    ABORT ACTION ADD ALTER ANALYZE ASC AT BEGIN BY CASCADE COLUMN COMMIT CONFLICT COPY DELETE DESC DESCRIBE DO DROP END
    ESCAPE EXCLUDE EXPLAIN FILTER FIRST FOLLOWING FORCE GROUPS IF INDEX INSERT INTERVAL KEY LAST MATCH MATERIALIZED NEXT
    NO NOTHING NULLS ONLY OUTER OVER PLACING POSITION PRAGMA PRECEDING PRECISION PREDEFINE PREDEFINED RANGE RECURSIVE
    RENAME REPLACE RESET RESTRICT RID ROLLBACK ROW ROWS SESSION SET SETS SHOW START TABLES TEMPORARY TIME TO TRUNCATE UNIT
    UNKNOWN UPDATE VACUUM VARYING VERBOSE VIEW ZONE.
%wildcard ANY_TOKEN.
%token_class identifier WORD|QUOTED_NAME.

%left UNION EXCEPT.
%left INTERSECT.
%left OR.
%left AND.
%right NOT.
%left IS ISNULL NOTNULL.
%nonassoc EQUAL NOT_EQUAL LESS LESS_EQUAL GREATER GREATER_EQUAL.
%left BETWEEN IN LIKE ILIKE SIMILAR INFIX_NOT.
%left OPERATOR TILDE.
%left PLUS MINUS.
%left STAR DIVIDE.
%left POWER.
%left AT.
%right PREFIX.
%left DOUBLE_COLON.
%left OPEN CLOSE.

input ::= semicolons.
input ::= semicolons statement semicolons.
input ::= LONE_EXPRESSION expression(E). { parser->expression = E; }

semicolons ::= .
semicolons ::= semicolons SEMICOLON.

// Where the next token starts.
%type here {size_t}
here(A) ::= . { A = parser->current.start; }

//////////////////////////////////////// Names and types

%type name {AstName}
name(A) ::= identifier(T). { A = build_name(parser, T); }

%type label {AstName}
label(A) ::= ANY_TOKEN(T). { A = build_label(parser, T); }

%type table_name {AstQualifiedName}
table_name(A) ::= identifier(T). { A = build_bare_name(parser, T); }
table_name(A) ::= identifier(S) DOT identifier(T). { A = build_qualified_name(parser, S, T); }

%type names {AstNameList}
names(A) ::= name(N). { A = NO_NAMES; APPEND(A, N); }
names(A) ::= names(A) COMMA name(N). { APPEND(A, N); }

%type table_names {AstQualifiedNameList}
table_names(A) ::= table_name(N). { A = (AstQualifiedNameList){0}; APPEND(A, N); }
table_names(A) ::= table_names(A) COMMA table_name(N). { APPEND(A, N); }

%type columns {AstNameList}
columns(A) ::= OPEN names(N) CLOSE. { A = N; }

%type optional_columns {AstNameList}
optional_columns(A) ::= . { A = NO_NAMES; }
optional_columns(A) ::= columns(A).

%type type {Type}
type(A) ::= type_name(N) modifiers(M) zone. { A = build_type(parser, N, M); }

%type type_name {Token}
type_name(A) ::= identifier(A). { build_refuse_compound_type(parser, A); }
type_name(A) ::= DOUBLE(A) PRECISION.
type_name(A) ::= CHARACTER VARYING(V). { A = V; }

%type modifiers {TypeModifiers}
modifiers(A) ::= . { A = (TypeModifiers){0}; }
modifiers(A) ::= OPEN NUMBER(P) CLOSE. { A = (TypeModifiers){{build_modifier(parser, P)}, 1}; }
modifiers(A) ::= OPEN NUMBER(P) COMMA NUMBER(S) CLOSE. {
    A = (TypeModifiers){{build_modifier(parser, P), build_modifier(parser, S)}, 2};
}

zone ::= .
zone ::= WITH_ZONE TIME ZONE.

//////////////////////////////////////// Conditions

%type expression {AstExpression *}
expression(A) ::= term(A). [OR]
expression(A) ::= expression(A) OR expression(R). { A = build_connective(parser, AST_OR, A, R); }
expression(A) ::= expression(A) AND expression(R). { A = build_connective(parser, AST_AND, A, R); }
expression(A) ::= NOT expression(E). { A = build_not(parser, true, E); }

expression(A) ::= expression(A) comparison(C) expression(R). [EQUAL] {
    A = build_comparison(parser, build_comparison_kind(C), C.start, A, R);
}
expression(A) ::= expression(A) comparison(C) ANY|ALL(Q) parenthesized_query(S). {
    A = build_quantified(parser, A, C, Q.kind == TOKEN_ALL, S);
}
expression(A) ::= expression(A) comparison(C) ANY|ALL(Q) OPEN array(L) CLOSE. {
    A = build_quantified_list(parser, A, C, Q.kind == TOKEN_ALL, L);
}

%type comparison {Token}
comparison(A) ::= EQUAL|NOT_EQUAL|LESS|LESS_EQUAL|GREATER|GREATER_EQUAL(A).

%type array {AstExpressionList}
array(A) ::= ARRAY OPEN_BRACKET expressions(L) CLOSE_BRACKET. { A = L; }

expression(A) ::= expression(A) IS(T) not(N) NULL. {
    A = build_node(parser, N ? AST_IS_NOT_NULL : AST_IS_NULL, T.start, ARGUMENTS(A));
}
expression(A) ::= expression(A) ISNULL(T). { A = build_node(parser, AST_IS_NULL, T.start, ARGUMENTS(A)); }
expression(A) ::= expression(A) NOTNULL(T). { A = build_node(parser, AST_IS_NOT_NULL, T.start, ARGUMENTS(A)); }
expression(A) ::= expression(A) IS(T) not(N) truth(V). {
    A = build_not(parser, N, build_node(parser, AST_IS_TRUTH, T.start, ARGUMENTS(A, V)));
}
expression(A) ::= expression(A) IS(T) not(N) DISTINCT FROM expression(R). [IS] {
    A = build_comparison(parser, N ? AST_NOT_DISTINCT : AST_DISTINCT, T.start, A, R);
}

%type truth {AstExpression *}
truth(A) ::= TRUE|FALSE(T). { A = build_boolean(parser, T.kind == TOKEN_TRUE, T.start); }
truth(A) ::= UNKNOWN(T). { A = build_node(parser, AST_NULL, T.start, NO_ARGUMENTS); }

%type not {bool}
not(A) ::= . { A = false; }
not(A) ::= NOT. { A = true; }

%type between {bool}
between(A) ::= BETWEEN. { A = false; }
between(A) ::= INFIX_NOT BETWEEN. { A = true; }

%type symmetric {bool}
symmetric(A) ::= . { A = false; }
symmetric(A) ::= SYMMETRIC. { A = true; }

expression(A) ::= expression(A) between(N) symmetric(S) term(L) AND term(H). [BETWEEN] {
    A = build_not(parser, N, build_between(parser, S, A, L, H));
}

%type in {bool}
in(A) ::= IN. { A = false; }
in(A) ::= INFIX_NOT IN. { A = true; }

expression(A) ::= expression(A) in(N) OPEN(T) optional_expressions(L) CLOSE. {
    A = build_not(parser, N, build_in_list(parser, T.start, A, L));
}
expression(A) ::= expression(A) in(N) in_query(Q). {
    Token equal = {.kind = TOKEN_EQUAL, .start = (size_t)A->position_bytes};
    A = build_not(parser, N, build_quantified(parser, A, equal, false, Q));
}

%type in_query {AstQuery *}
in_query(A) ::= parenthesized_query(A).
in_query(A) ::= table(T). { A = build_select_all(parser, T); }

%type like {PatternOperator}
like(A) ::= LIKE(T). { A = (PatternOperator){"like", T.start, false}; }
like(A) ::= ILIKE(T). { A = (PatternOperator){"ilike", T.start, false}; }
like(A) ::= SIMILAR(T) TO. { A = (PatternOperator){"similar_to", T.start, false}; }
like(A) ::= INFIX_NOT like(L). { A = L; A.is_negated = true; }

expression(A) ::= expression(A) like(L) term(P). [LIKE] { A = build_pattern_match(parser, L, ARGUMENTS(A, P)); }
expression(A) ::= expression(A) like(L) term(P) ESCAPE term(E). [LIKE] {
    A = build_pattern_match(parser, L, ARGUMENTS(A, P, E));
}

%type expressions {AstExpressionList}
expressions(A) ::= expression(E). { A = NO_ARGUMENTS; APPEND(A, E); }
expressions(A) ::= expressions(A) COMMA expression(E). { APPEND(A, E); }

%type optional_expressions {AstExpressionList}
optional_expressions(A) ::= . { A = NO_ARGUMENTS; }
optional_expressions(A) ::= expressions(A).

%type optional_expression {AstExpression *}
optional_expression(A) ::= . { A = NULL; }
optional_expression(A) ::= expression(A).

//////////////////////////////////////// Terms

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
term(A) ::= identifier(N) string(S). { A = build_cast(parser, S, build_type(parser, N, (TypeModifiers){0}), false); }
term(A) ::= literal_type(N) string(S). { A = build_cast(parser, S, build_type(parser, N, (TypeModifiers){0}), false); }
term(A) ::= INTERVAL string(S). { A = build_cast(parser, S, type_of(TYPE_INTERVAL), false); }
term(A) ::= INTERVAL string(S) UNIT(U) modifiers. { A = build_interval(parser, S, U); }
term(A) ::= INTERVAL quantity(Q) UNIT|WORD(U). { A = build_interval(parser, Q, U); }

%type string {AstExpression *}
string(A) ::= STRING(T). { A = build_string(parser, build_string_text(parser, T), T.start); }

%type literal_type {Token}
literal_type(A) ::= identifier(A) WITH_ZONE TIME ZONE.
literal_type(A) ::= DOUBLE(A) PRECISION.

%type quantity {AstExpression *}
quantity(A) ::= NUMBER(T). { A = build_number(parser, T); }
quantity(A) ::= PARAMETER(T). { A = build_parameter(parser, T); }
quantity(A) ::= OPEN expression(E) CLOSE. { A = E; }

term(A) ::= identifier(N). { A = build_column(parser, NULL, build_name(parser, N), N.start); }
term(A) ::= identifier(Q) DOT identifier(N). {
    A = build_column(parser, build_name(parser, Q).text, build_name(parser, N), Q.start);
}
term(A) ::= identifier(S) DOT identifier(Q) DOT identifier(N). {
    A = build_column(parser, build_name(parser, Q).text, build_name(parser, N), S.start);
    A->column.schema = build_name(parser, S).text;
}

term(A) ::= OPEN expression(E) CLOSE. { A = E; }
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

//////////////////////////////////////// Calls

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

term(A) ::= filtered_call(A). { if (A->call.clauses == NULL && strcmp(A->call.name, "row") == 0) A->kind = AST_ROW; }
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

//////////////////////////////////////// Windows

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
frame(A) ::= frame_unit(U) bound(S) exclusion. {
    PARSER_NEW(parser, A);
    A->frame = (AstFrame){U, S, {AST_CURRENT_ROW, NULL}};
}
frame(A) ::= frame_unit(U) BETWEEN bound(S) AND bound(E) exclusion. {
    PARSER_NEW(parser, A);
    A->frame = (AstFrame){U, S, E};
}

exclusion ::= .
exclusion ::= EXCLUDE NO WORD(T). { build_check_word(parser, T, "OTHERS"); }
exclusion ::= EXCLUDE(T) CURRENT|GROUP|WORD. { parser_refuse(parser, T.start, "EXCLUDE in a window frame"); }
exclusion ::= EXCLUDE(T) CURRENT|GROUP|WORD ROW. { parser_refuse(parser, T.start, "EXCLUDE in a window frame"); }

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

//////////////////////////////////////// Queries

%type query {AstQuery *}
query(A) ::= bare_query(A).
query(A) ::= parenthesized_query(A).

%type parenthesized_query {AstQuery *}
parenthesized_query(A) ::= OPEN(T) bare_query(Q) CLOSE. { A = Q; A->position_bytes = (int32_t)T.start; }
parenthesized_query(A) ::= OPEN parenthesized_query(Q) CLOSE. { A = Q; }

%type bare_query {AstQuery *}
bare_query(A) ::= simple_query(A).
bare_query(A) ::= operand(A) order_by(O) optional_limit(L). { A = build_query(parser, NULL, A, O, L); }
bare_query(A) ::= operand(A) limit(L). { A = build_query(parser, NULL, A, (AstOrderList){0}, L); }
bare_query(A) ::= with(W) operand(Q) optional_order_by(O) optional_limit(L). { A = build_query(parser, W, Q, O, L); }

%type operand {AstQuery *}
operand(A) ::= simple_query(A).
operand(A) ::= parenthesized_query(A).

%type simple_query {AstQuery *}
simple_query(A) ::= operand(L) UNION all(K) operand(R). { A = build_set_operation(parser, AST_QUERY_UNION, K, L, R); }
simple_query(A) ::= operand(L) EXCEPT all(K) operand(R). { A = build_set_operation(parser, AST_QUERY_EXCEPT, K, L, R); }
simple_query(A) ::= operand(L) INTERSECT all(K) operand(R). {
    A = build_set_operation(parser, AST_QUERY_INTERSECT, K, L, R);
}
simple_query(A) ::= TABLE table(T). { A = build_select_all(parser, T); }
simple_query(A) ::= values(A).
simple_query(A) ::= select_start(A) where(W) group_by(G) having(H) windows(D) qualify(Q). {
    A->select->where = W;
    A->select->groups_by_all = G.count == 1 && G.items[0] == NULL;
    if (!A->select->groups_by_all) A->select->group_by = G;
    A->select->having = H;
    A->select->windows = D;
    A->select->qualify = Q;
}

%type all {bool}
all(A) ::= . { A = false; }
all(A) ::= ALL|DISTINCT(T). { A = T.kind == TOKEN_ALL; }

%type select_start {AstQuery *}
select_start(A) ::= select(A).
select_start(A) ::= select(A) FROM from_list(F). { A->select->from = F; }
select_start(A) ::= FROM from_list(F) select(S). { A = S; A->select->from = F; }
select_start(A) ::= FROM from_list(F). { A = build_select_all(parser, F.items[0]); A->select->from = F; }

%type select {AstQuery *}
select(A) ::= SELECT(T) distinct(S) items(L) trailing_comma. { S->items = L; A = build_select(parser, T.start, S); }

trailing_comma ::= .
trailing_comma ::= COMMA.

%type distinct {AstSelect *}
distinct(A) ::= . { PARSER_NEW(parser, A); }
distinct(A) ::= ALL|DISTINCT(T). { PARSER_NEW(parser, A); A->is_distinct = T.kind == TOKEN_DISTINCT; }
distinct(A) ::= ALL|DISTINCT(T) ON OPEN expressions(L) CLOSE. {
    build_check_word(parser, T, "DISTINCT");
    PARSER_NEW(parser, A);
    A->distinct_on = L;
}

%type items {AstItemList}
items(A) ::= here(S) item(E) item_alias(N). { A = (AstItemList){0}; build_item(parser, &A, E, S, N); }
items(A) ::= items(A) COMMA here(S) item(E) item_alias(N). { build_item(parser, &A, E, S, N); }

%type item {AstExpression *}
item(A) ::= expression(A).
item(A) ::= STAR(T) star_clauses(C). { A = build_star(parser, NULL, C, T.start); }
item(A) ::= identifier(Q) DOT STAR star_clauses(C). { A = build_star(parser, build_name(parser, Q).text, C, Q.start); }

%type item_alias {AstName}
item_alias(A) ::= . { A = NO_NAME; }
item_alias(A) ::= name(A).
item_alias(A) ::= AS label(N). { A = N; }

%type star_clauses {AstStarClauses *}
star_clauses(A) ::= excluded(A).
star_clauses(A) ::= replacements(A) CLOSE.

%type excluded {AstStarClauses *}
excluded(A) ::= . { A = NULL; }
excluded(A) ::= EXCLUDE columns(C). { PARSER_NEW(parser, A); A->excluded = C; }
excluded(A) ::= EXCLUDE name(N). { PARSER_NEW(parser, A); APPEND(A->excluded, N); }

%type replacements {AstStarClauses *}
replacements(A) ::= excluded(A) REPLACE OPEN expression(E) AS name(N). {
    if (A == NULL) PARSER_NEW(parser, A);
    APPEND(A->replacements, ((AstReplacement){N, E}));
}
replacements(A) ::= replacements(A) COMMA expression(E) AS name(N). { APPEND(A->replacements, ((AstReplacement){N, E})); }

// The cells of all rows go straight into one list.
%type values {AstQuery *}
values(A) ::= open_row(A) CLOSE. { build_end_row(parser, A); }

%type open_row {AstQuery *}
open_row(A) ::= VALUES(T) OPEN expression(E). { A = build_values(parser, T.start); APPEND(A->values.cells, E); }
open_row(A) ::= values(A) COMMA OPEN expression(E). { APPEND(A->values.cells, E); }
open_row(A) ::= open_row(A) COMMA expression(E). { APPEND(A->values.cells, E); }

%type where {AstExpression *}
where(A) ::= . { A = NULL; }
where(A) ::= WHERE expression(E). { A = E; }

%type having {AstExpression *}
having(A) ::= . { A = NULL; }
having(A) ::= HAVING expression(E). { A = E; }

%type qualify {AstExpression *}
qualify(A) ::= . { A = NULL; }
qualify(A) ::= QUALIFY expression(E). { A = E; }

// GROUP BY ALL is a list of one NULL.
%type group_by {AstExpressionList}
group_by(A) ::= . { A = NO_ARGUMENTS; }
group_by(A) ::= GROUP BY groupings(L). { A = L; }
group_by(A) ::= GROUP BY ALL. { A = NO_ARGUMENTS; APPEND(A, NULL); }

%type groupings {AstExpressionList}
groupings(A) ::= grouping(E). { A = NO_ARGUMENTS; APPEND(A, E); }
groupings(A) ::= groupings(A) COMMA grouping(E). { APPEND(A, E); }

%type grouping {AstExpression *}
grouping(A) ::= expression(E). { A = build_grouping(E); }
grouping(A) ::= OPEN(T) CLOSE. { A = build_node(parser, AST_ROW, T.start, NO_ARGUMENTS); }
grouping(A) ::= GROUPING(T) SETS OPEN groupings(L) CLOSE. { A = build_node(parser, AST_GROUPING_SETS, T.start, L); }

%type windows {AstWindowList}
windows(A) ::= . { A = (AstWindowList){0}; }
windows(A) ::= window_list(A).

%type window_list {AstWindowList}
window_list(A) ::= WINDOW name(N) AS window(W). { W->name = N; A = (AstWindowList){0}; APPEND(A, W); }
window_list(A) ::= window_list(A) COMMA name(N) AS window(W). { W->name = N; APPEND(A, W); }

%type optional_order_by {AstOrderList}
optional_order_by(A) ::= . { A = (AstOrderList){0}; }
optional_order_by(A) ::= order_by(A).

%type order_by {AstOrderList}
order_by(A) ::= ORDER BY sort_keys(L). { A = L; }
order_by(A) ::= ORDER BY ALL direction(D). { A = (AstOrderList){0}; APPEND(A, D); }

%type sort_keys {AstOrderList}
sort_keys(A) ::= expression(E) direction(D). { A = (AstOrderList){0}; build_sort_key(parser, &A, E, D); }
sort_keys(A) ::= sort_keys(A) COMMA expression(E) direction(D). { build_sort_key(parser, &A, E, D); }

%type direction {AstOrder}
direction(A) ::= descending(D). { A = (AstOrder){NULL, D, D}; }
direction(A) ::= descending(D) NULLS FIRST|LAST(T). { A = (AstOrder){NULL, D, T.kind == TOKEN_FIRST}; }

%type descending {bool}
descending(A) ::= . { A = false; }
descending(A) ::= ASC|DESC(T). { A = T.kind == TOKEN_DESC; }

%type optional_limit {AstLimit}
optional_limit(A) ::= . { A = (AstLimit){0}; }
optional_limit(A) ::= limit(A).

%type limit {AstLimit}
limit(A) ::= count(C). { A = (AstLimit){C, NULL}; }
limit(A) ::= offset(O). { A = (AstLimit){NULL, O}; }
limit(A) ::= count(C) offset(O). { A = (AstLimit){C, O}; }
limit(A) ::= offset(O) count(C). { A = (AstLimit){C, O}; }

%type count {AstExpression *}
count(A) ::= LIMIT term(E). { A = E; }
count(A) ::= LIMIT ALL. { A = NULL; }
count(A) ::= FETCH FIRST|NEXT quantity(E) ROW|ROWS only. { A = E; }
count(A) ::= FETCH FIRST|NEXT ROW|ROWS(T) only. { A = build_one(parser, T.start); }

only ::= ONLY.
only ::= WITH(T) WORD. { parser_refuse(parser, T.start, "FETCH WITH TIES"); }

%type offset {AstExpression *}
offset(A) ::= OFFSET term(E). { A = E; }
offset(A) ::= OFFSET term(E) ROW|ROWS. { A = E; }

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

//////////////////////////////////////// FROM

%type from_list {AstFromList}
from_list(A) ::= from_item(F). { A = (AstFromList){0}; APPEND(A, F); }
from_list(A) ::= from_list(A) COMMA from_item(F). { APPEND(A, F); }

%type from_item {AstFrom *}
from_item(A) ::= aliased_source(A).
from_item(A) ::= join(A).

%type aliased_source {AstFrom *}
aliased_source(A) ::= source(A).
aliased_source(A) ::= source(A) alias(N) optional_columns(C). { A->alias = N; A->column_aliases = C; }

%type alias {AstName}
alias(A) ::= name(A).
alias(A) ::= AS name(N). { A = N; }

%type source {AstFrom *}
source(A) ::= table(A).
source(A) ::= STRING(T). { A = build_from_file(parser, T); }
source(A) ::= derived(A).
source(A) ::= LATERAL derived(D). { A = D; A->is_lateral = true; }
source(A) ::= parenthesized_join(A).

%type table {AstFrom *}
table(A) ::= identifier(N). { A = build_from_table(parser, build_bare_name(parser, N)); }
table(A) ::= identifier(S) DOT identifier(N). { A = build_from_schema(parser, S, N); }

%type derived {AstFrom *}
derived(A) ::= parenthesized_query(Q). [PREFIX] { A = build_from_query(parser, Q); }
derived(A) ::= identifier(N) OPEN optional_arguments(L) CLOSE. {
    A = build_from_call(parser, build_named_call(parser, N, L));
}

%type parenthesized_join {AstFrom *}
parenthesized_join(A) ::= OPEN join(J) CLOSE. { A = J; }
parenthesized_join(A) ::= OPEN parenthesized_join(J) CLOSE. { A = J; }

%type join {AstFrom *}
join(A) ::= from_item(L) CROSS JOIN aliased_source(R). { A = build_join(parser, AST_JOIN_INNER, L, R); }
join(A) ::= from_item(L) NATURAL join_kind(K) aliased_source(R). {
    A = build_join(parser, K, L, R);
    A->join.is_natural = true;
}
join(A) ::= from_item(L) join_kind(K) from_item(R) ON expression(E). {
    A = build_join(parser, K, L, R);
    A->join.condition = E;
}
join(A) ::= from_item(L) join_kind(K) from_item(R) USING columns(C). {
    A = build_join(parser, K, L, R);
    A->join.using_columns = C;
}
join(A) ::= from_item(L) asof_kind(K) from_item(R) ON expression(E). {
    A = build_join(parser, K, L, R);
    A->join.is_asof = true;
    A->join.condition = E;
}
join(A) ::= from_item(L) asof_kind(K) from_item(R) USING columns(C). {
    A = build_join(parser, K, L, R);
    A->join.is_asof = true;
    A->join.using_columns = C;
}

%type asof_kind {AstJoinKind}
asof_kind(A) ::= ASOF JOIN. { A = AST_JOIN_INNER; }
asof_kind(A) ::= ASOF LEFT outer JOIN. { A = AST_JOIN_LEFT; }

%type join_kind {AstJoinKind}
join_kind(A) ::= JOIN. { A = AST_JOIN_INNER; }
join_kind(A) ::= INNER JOIN. { A = AST_JOIN_INNER; }
join_kind(A) ::= LEFT outer JOIN. { A = AST_JOIN_LEFT; }
join_kind(A) ::= RIGHT outer JOIN. { A = AST_JOIN_RIGHT; }
join_kind(A) ::= FULL outer JOIN. { A = AST_JOIN_FULL; }

outer ::= .
outer ::= OUTER.

//////////////////////////////////////// Changes

statement ::= explainable.

explainable ::= query(Q). { STATEMENT.kind = AST_QUERY; STATEMENT.query = Q; }
explainable ::= change returning.
explainable ::= with(W) change returning. { build_count_mentions(parser, W); STATEMENT.change.with = W; }

returning ::= .
returning ::= RETURNING items(L). { STATEMENT.change.returning = L; }

change ::= INSERT INTO insert_target insert_source conflict. { STATEMENT.kind = AST_INSERT; }
change ::= UPDATE update_target assignments(L) update_from where(W). {
    STATEMENT.kind = AST_UPDATE;
    STATEMENT.change.assignments = L;
    STATEMENT.change.where = W;
}
change ::= DELETE FROM delete_target delete_using where(W). { STATEMENT.kind = AST_DELETE; STATEMENT.change.where = W; }

target ::= table_name(N). { STATEMENT.change.table = N; }
target_alias ::= alias(N). { STATEMENT.change.alias = N; }

insert_target ::= target.
insert_target ::= target AS name(N). { STATEMENT.change.alias = N; }
update_target ::= target SET.
update_target ::= target target_alias SET.
delete_target ::= target.
delete_target ::= target target_alias.

insert_source ::= DEFAULT VALUES.
insert_source ::= query(Q). { STATEMENT.change.source = Q; }
insert_source ::= columns(C) query(Q). { STATEMENT.change.columns = C; STATEMENT.change.source = Q; }

update_from ::= .
update_from ::= FROM from_list(F). { STATEMENT.change.from = F; }
delete_using ::= .
delete_using ::= USING from_list(F). { STATEMENT.change.from = F; }

conflict ::= .
conflict ::= conflict_target(C) DO NOTHING. { STATEMENT.change.conflict = C; }
conflict ::= conflict_target(C) DO UPDATE SET assignments(L) where(W). {
    C->assignments = L;
    C->where = W;
    STATEMENT.change.conflict = C;
}

%type conflict_target {AstConflict *}
conflict_target(A) ::= on_conflict(A) optional_columns(C). { A->columns = C; }
conflict_target(A) ::= on_conflict(A) ON CONSTRAINT name(N). { A->constraint = N; }

%type on_conflict {AstConflict *}
on_conflict(A) ::= ON(T) CONFLICT. { PARSER_NEW(parser, A); A->position_bytes = (int32_t)T.start; }

%type assignments {AstAssignmentList}
assignments(A) ::= earlier_assignments(A) name(N) EQUAL expression(E). { APPEND(A, ((AstAssignment){N, E})); }
assignments(A) ::= earlier_assignments(A) columns(C) EQUAL expression(E). { build_assignments(parser, &A, C, E); }

%type earlier_assignments {AstAssignmentList}
earlier_assignments(A) ::= . { A = (AstAssignmentList){0}; }
earlier_assignments(A) ::= assignments(A) COMMA.

statement ::= TRUNCATE optional_table table_names(L) cascade(C). {
    STATEMENT.kind = AST_TRUNCATE;
    STATEMENT.drop = (AstDrop){.names = L, .is_cascading = C};
}

optional_table ::= .
optional_table ::= TABLE.

//////////////////////////////////////// Definitions

%type if_exists {bool}
if_exists(A) ::= . { A = false; }
if_exists(A) ::= IF EXISTS. { A = true; }

%type if_not_exists {bool}
if_not_exists(A) ::= . { A = false; }
if_not_exists(A) ::= IF NOT EXISTS. { A = true; }

%type cascade {bool}
cascade(A) ::= . { A = false; }
cascade(A) ::= CASCADE|RESTRICT(T). { A = T.kind == TOKEN_CASCADE; }

create ::= CREATE or_replace temporary.
or_replace ::= .
or_replace ::= OR REPLACE. { STATEMENT.create.or_replace = true; }
temporary ::= .
temporary ::= TEMPORARY. { STATEMENT.create.is_temporary = true; }

created_name ::= if_not_exists(I) table_name(N). { STATEMENT.create.if_not_exists = I; STATEMENT.create.name = N; }

created_query ::= AS here(S) query(Q). { STATEMENT.create.query = Q; STATEMENT.create.query_sql = build_source(parser, S); }
created_query ::= columns(C) AS here(S) query(Q). {
    STATEMENT.create.column_names = C;
    STATEMENT.create.query = Q;
    STATEMENT.create.query_sql = build_source(parser, S);
}

statement ::= create VIEW created_name created_query. { STATEMENT.kind = AST_CREATE_VIEW; }
statement ::= create FORCE VIEW created_name created_query. {
    STATEMENT.kind = AST_CREATE_VIEW;
    STATEMENT.create.is_forced = true;
}
explainable ::= create TABLE created_name created_query. { STATEMENT.kind = AST_CREATE_TABLE; }
explainable ::= create TABLE created_name OPEN elements trailing_comma CLOSE. {
    STATEMENT.kind = AST_CREATE_TABLE;
    STATEMENT.create.elements = parser->elements;
}

elements ::= element.
elements ::= elements COMMA element.

element ::= column_definition.
element ::= named_table_constraint.

column_definition ::= name(N) type(T). { build_column_definition(parser, N, T); }
column_definition ::= column_definition column_constraint.
column_definition ::= column_definition constraint_name column_constraint. { parser->constraint_name = NO_NAME; }

constraint_name ::= CONSTRAINT name(N). { parser->constraint_name = N; }

column_constraint ::= NULL.
column_constraint ::= NOT NULL. { build_last_column(parser)->is_not_null = true; }
column_constraint ::= DEFAULT snippet(S). { build_last_column(parser)->default_value = S; }
column_constraint ::= PRIMARY(T) KEY. { build_column_constraint(parser, AST_CONSTRAINT_PRIMARY_KEY, T.start); }
column_constraint ::= UNIQUE(T). { build_column_constraint(parser, AST_CONSTRAINT_UNIQUE, T.start); }
column_constraint ::= CHECK(T) OPEN snippet(S) CLOSE. {
    build_column_constraint(parser, AST_CONSTRAINT_CHECK, T.start)->check = S;
}
column_constraint ::= reference(R) key_actions. {
    build_column_constraint(parser, AST_CONSTRAINT_FOREIGN_KEY, R.start)->reference = parser->reference;
}

named_table_constraint ::= table_constraint.
named_table_constraint ::= constraint_name table_constraint. { parser->constraint_name = NO_NAME; }

table_constraint ::= PRIMARY(T) KEY columns(C). { build_constraint(parser, AST_CONSTRAINT_PRIMARY_KEY, T.start, C); }
table_constraint ::= UNIQUE(T) columns(C). { build_constraint(parser, AST_CONSTRAINT_UNIQUE, T.start, C); }
table_constraint ::= CHECK(T) OPEN snippet(S) CLOSE. {
    build_constraint(parser, AST_CONSTRAINT_CHECK, T.start, NO_NAMES)->check = S;
}
table_constraint ::= FOREIGN(T) KEY columns(C) reference key_actions. {
    build_constraint(parser, AST_CONSTRAINT_FOREIGN_KEY, T.start, C)->reference = parser->reference;
}

%type snippet {AstSnippet}
snippet(A) ::= here(S) expression(E). { A = (AstSnippet){E, build_source(parser, S)}; }

%type reference {Token}
reference(A) ::= REFERENCES(A) table_name(N) optional_columns(C). {
    parser->reference = (AstReference){.table = N, .columns = C};
}

key_actions ::= .
key_actions ::= key_actions ON DELETE key_action(K). { parser->reference.on_delete = K; }
key_actions ::= key_actions ON UPDATE key_action(K). { parser->reference.on_update = K; }
key_actions ::= key_actions MATCH(M) WORD(T). {
    if (!word_is_among(token_text(parser->lexer.sql, T), "SIMPLE")) parser_refuse(parser, M.start, "MATCH other than SIMPLE");
}

%type key_action {AstKeyAction}
key_action(A) ::= NO ACTION. { A = AST_ACTION_NONE; }
key_action(A) ::= RESTRICT. { A = AST_ACTION_RESTRICT; }
key_action(A) ::= CASCADE. { A = AST_ACTION_CASCADE; }
key_action(A) ::= SET NULL. { A = AST_ACTION_SET_NULL; }
key_action(A) ::= SET DEFAULT. { A = AST_ACTION_SET_DEFAULT; }

statement ::= CREATE unique INDEX index_start index_method OPEN sort_keys(K) CLOSE where(W). {
    if (W != NULL) parser_refuse(parser, (size_t)W->position_bytes, "a partial index");
    STATEMENT.kind = AST_CREATE_INDEX;
    STATEMENT.create_index.columns = build_index_columns(parser, K);
}
statement ::= CREATE RID INDEX index_start columns(C) neighbour. {
    STATEMENT.kind = AST_CREATE_RID_INDEX;
    STATEMENT.create_index.columns = C;
}

unique ::= .
unique ::= UNIQUE. { STATEMENT.create_index.is_unique = true; }
index_start ::= if_not_exists(I) index_name ON table_name(T). {
    STATEMENT.create_index.if_not_exists = I;
    STATEMENT.create_index.table = T;
}
index_name ::= .
index_name ::= name(N). { STATEMENT.create_index.name = N; }
index_method ::= .
index_method ::= USING WORD(T). { build_check_word(parser, T, "BTREE HASH ART"); }
neighbour ::= .
neighbour ::= TO columns(C). { STATEMENT.create_index.neighbour_columns = C; }

statement ::= PREDEFINE JOIN table_name(T) columns(C) reference. {
    STATEMENT.kind = AST_PREDEFINE_JOIN;
    STATEMENT.predefine = (AstPredefine){.table = T, .columns = C, .reference = parser->reference};
}
statement ::= DROP PREDEFINED JOIN if_exists(I) table_name(T) columns(C) cascade(K). {
    STATEMENT.kind = AST_DROP_PREDEFINED_JOIN;
    STATEMENT.predefine = (AstPredefine){.table = T, .columns = C, .if_exists = I, .is_cascading = K};
}
statement ::= DROP dropped if_exists(I) table_names(L) cascade(C). {
    STATEMENT.drop = (AstDrop){.names = L, .if_exists = I, .is_cascading = C};
}

dropped ::= TABLE. { STATEMENT.kind = AST_DROP_TABLE; }
dropped ::= VIEW. { STATEMENT.kind = AST_DROP_VIEW; }
dropped ::= INDEX. { STATEMENT.kind = AST_DROP_INDEX; }
dropped ::= RID INDEX. { STATEMENT.kind = AST_DROP_INDEX; }

statement ::= ALTER TABLE if_exists(I) altered_table(T) alterations. {
    STATEMENT.kind = AST_ALTER_TABLE;
    STATEMENT.alter.if_exists = I;
    STATEMENT.alter.table = T;
}

%type altered_table {AstQualifiedName}
altered_table(A) ::= table_name(A).
altered_table(A) ::= ONLY table_name(N). { A = N; }

alterations ::= alteration.
alterations ::= alterations COMMA alteration.

alteration ::= ADD named_table_constraint validity. { build_alter_action(parser, AST_ALTER_ADD, NO_NAME, false); }
alteration ::= ADD column if_not_exists(I) column_definition. { build_alter_action(parser, AST_ALTER_ADD, NO_NAME, I); }
alteration ::= DROP column if_exists(I) name(N) cascade(C). {
    build_alter_action(parser, AST_ALTER_DROP_COLUMN, N, I)->is_cascading = C;
}
alteration ::= DROP CONSTRAINT if_exists(I) name(N) cascade(C). {
    build_alter_action(parser, AST_ALTER_DROP_CONSTRAINT, N, I)->is_cascading = C;
}
alteration ::= RENAME TO name(N). { build_alter_action(parser, AST_ALTER_RENAME_TABLE, NO_NAME, false)->new_name = N; }
alteration ::= RENAME column name(O) TO name(N). {
    build_alter_action(parser, AST_ALTER_RENAME_COLUMN, O, false)->new_name = N;
}
alteration ::= RENAME(T) CONSTRAINT. { parser_refuse(parser, T.start, "renaming a constraint"); }
alteration ::= ALTER column name(N) SET DEFAULT snippet(S). {
    build_alter_action(parser, AST_ALTER_SET_DEFAULT, N, false)->default_value = S;
}
alteration ::= ALTER column name(N) DROP DEFAULT. { build_alter_action(parser, AST_ALTER_SET_DEFAULT, N, false); }
alteration ::= ALTER column name(N) SET NOT NULL. { build_alter_action(parser, AST_ALTER_SET_NOT_NULL, N, false); }
alteration ::= ALTER column name(N) DROP NOT NULL. { build_alter_action(parser, AST_ALTER_DROP_NOT_NULL, N, false); }

validity ::= .
validity ::= NOT WORD(T). { build_not_valid(parser, T); }

column ::= .
column ::= COLUMN.

//////////////////////////////////////// COPY, settings and the rest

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

%type value {const char *}
value(A) ::= text(A).
value(A) ::= name(N). { A = N.text; }
value(A) ::= NUMBER|TRUE|FALSE|ON|STAR(T). { A = build_copy(parser, token_text(parser->lexer.sql, T)); }
value(A) ::= MINUS NUMBER(T). { A = build_join_values(parser, "-", "", build_copy(parser, token_text(parser->lexer.sql, T))); }

%type value_list {const char *}
value_list(A) ::= value(A).
value_list(A) ::= value_list(A) COMMA value(V). { A = build_join_values(parser, A, ",", V); }

setting ::= name(N). { STATEMENT.setting.name = (AstName){build_lower_case(parser, N.text), N.position_bytes}; }
setting ::= ALL(T). { STATEMENT.setting.name = (AstName){"all", (int32_t)T.start}; }

set ::= SET.
set ::= SET SESSION.

statement ::= set setting EQUAL|TO value_list(V). { STATEMENT.kind = AST_SET; STATEMENT.setting.value = V; }
statement ::= set setting EQUAL|TO DEFAULT. { STATEMENT.kind = AST_RESET; }
statement ::= RESET setting. { STATEMENT.kind = AST_RESET; }
statement ::= SHOW setting. { STATEMENT.kind = AST_SHOW; }
statement ::= SHOW TABLES. { STATEMENT.kind = AST_SHOW_TABLES; }
statement ::= PRAGMA setting pragma_value. { STATEMENT.kind = AST_PRAGMA; }

pragma_value ::= .
pragma_value ::= EQUAL value(V). { STATEMENT.setting.value = V; }
pragma_value ::= OPEN value(V) CLOSE. { STATEMENT.setting.value = V; }

statement ::= DESCRIBE|DESC identifier(T). {
    STATEMENT.kind = AST_DESCRIBE;
    STATEMENT.describe.table = build_bare_name(parser, T);
}
statement ::= DESCRIBE|DESC identifier(S) DOT identifier(T). { build_describe_from(parser, build_from_schema(parser, S, T)); }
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

// Writers run one at a time, so every isolation level is met.
statement ::= BEGIN|START transaction_modes. { STATEMENT.kind = AST_BEGIN; }
statement ::= COMMIT|END transaction. { STATEMENT.kind = AST_COMMIT; }
statement ::= ROLLBACK|ABORT transaction. { STATEMENT.kind = AST_ROLLBACK; }

transaction ::= .
transaction ::= WORD(T). { build_check_word(parser, T, "TRANSACTION WORK"); }

transaction_modes ::= .
transaction_modes ::= transaction_modes ONLY(T). { parser_refuse(parser, T.start, "a read-only transaction"); }
transaction_modes ::= transaction_modes WORD(T). {
    build_check_word(parser, T,
                     "TRANSACTION WORK ISOLATION LEVEL SERIALIZABLE REPEATABLE READ COMMITTED UNCOMMITTED WRITE");
}
