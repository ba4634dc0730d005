// parser/grammar/start.y: the start of the SQL grammar, for lemon, which reads the files of this folder as one.
// Actions stay short and leave the work to parser/build.h.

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

%token COLON OPEN_BRACE CLOSE_BRACE.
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
%left OPERATOR TILDE PARAMETER.
%left PLUS MINUS.
%left STAR DIVIDE.
%left POWER.
%left AT.
%right PREFIX.
%left DOUBLE_COLON.
%left OPEN_BRACKET.
%left OPEN CLOSE.

input ::= semicolons.
input ::= semicolons statement semicolons.
input ::= LONE_EXPRESSION expression(E). { parser->expression = E; }

semicolons ::= .
semicolons ::= semicolons SEMICOLON.

// Where the next token starts.
%type here {size_t}
here(A) ::= . { A = parser->current.start; }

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
