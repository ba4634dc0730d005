/* parser/parser.h: turns SQL text into a syntax tree, and answers lexical questions about it. The text needs no
 * terminator. Trees go in worker->arena, and the positions of errors count from the text's start. */
#pragma once

#include "base/text/spelling.h"
#include "base/worker.h"
#include "parser/ast.h"

enum {
    MAX_NESTING_DEPTH = 1000, /* of an expression */
    MAX_PARAMETERS = 1 << 20,
    MAX_CTES = 10000, /* of one WITH */
    MAX_NAME_BYTES = 1024,
    BARE_NUMERIC_SCALE = 9, /* of NUMERIC without a precision, where no value suggests one */
};

/* A worker that is good only for the functions below, for callers that have no workspace. */
static inline Worker parser_make_worker(Context *context, Arena *arena) {
    return (Worker){.context = context, .budget = arena->budget, .error = arena->error, .arena = arena};
}

/* One statement, with or without a semicolon. A second statement is an error. */
MUST_CHECK Status parser_parse_statement(Worker *worker, Text sql, AstStatement **out);
MUST_CHECK Status parser_parse_query(Worker *worker, Text sql, AstQuery **out);           /* a view's text */
MUST_CHECK Status parser_parse_expression(Worker *worker, Text sql, AstExpression **out); /* a DEFAULT's or CHECK's */

/* The bytes up to and including the first semicolon outside quotes and comments, or 0 if there is none. */
size_t parser_statement_length(Text sql);
MUST_CHECK Status parser_measure_statement(Worker *worker, Text sql, size_t *out); /* the same, unless interrupted */
bool parser_is_blank(Text sql);             /* whether it has only blanks and finished comments */
size_t parser_last_name_offset(Text sql);   /* where `"a b"` starts in a text that starts with `t."a b"` */
size_t parser_dotted_name_length(Text sql); /* of the name that the text starts with, such as `t."a b"` */

/* Whether a name must be put in double quotes to be read back as that name anywhere. */
bool parser_name_needs_quotes(const char *name);
MUST_CHECK Status parser_append_name(Arena *arena, StringBuilder *sql, const char *name); /* quoted if needed */

/* `schema` may be NULL. */
MUST_CHECK Status parser_append_qualified_name(Arena *arena, StringBuilder *sql, const char *schema, const char *name);
MUST_CHECK Status parser_append_string(Arena *arena, StringBuilder *sql, const char *string); /* as a literal */

/* A place where a stored text names something in the catalog. */
typedef enum {
    REFERENCE_RELATION, /* in FROM, or as the `s.t` of a column `s.t.c` */
    REFERENCE_TYPE,
    REFERENCE_SEQUENCE, /* a string that is given to nextval, currval or setval */
} ReferenceKind;

typedef struct {
    ReferenceKind kind;
    AstQualifiedName name;
    size_t start, end;
} Reference;
typedef LIST(Reference) ReferenceList;

/* Lists them in the order of the text, which is a query or else an expression. */
MUST_CHECK Status parser_list_references(Worker *worker, const char *sql, bool is_query, ReferenceList *out);
/* Splits names that are given as a value, such as `s."T"`, at the separator. Blanks around a name do not count. */
MUST_CHECK Status parser_split_names(Arena *arena, Text text, char separator, AstNameList *out);
MUST_CHECK Status parser_read_qualified_name(Arena *arena, Text text, AstQualifiedName *out); /* `x` or `s.x` */

MUST_CHECK Status parser_consider_types(Arena *arena, Spelling *spelling); /* offers it the built-in names */

bool parser_names_built_in_type(const char *name);

uint32_t parser_keyword_count(void);
const char *parser_keyword(uint32_t index); /* in upper case, sorted */
