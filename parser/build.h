/* parser/build.h: what the grammar's actions call to build the tree.
 *
 * An action cannot stop lemon's engine, which may run several more before it returns. So a failure fills the error and
 * jumps back to the parser's entry point. Everything built lies in the arena, so nothing leaks, and no function here
 * returns NULL. */
#pragma once

#include "parser/lexer.h"
#include "parser/parser.h"

#include <setjmp.h>

typedef struct {
    Worker *worker; /* asked for interrupts */
    Arena *arena;
    Lexer lexer;
    /* Actions run while `current` is offered to the grammar, so the phrase being reduced ends with `previous`. */
    Token previous, current;
    jmp_buf on_failure;

    AstStatement *statement;   /* statements are filled in place */
    AstExpression *expression; /* the result of parsing a lone expression */
    AstTableElements elements; /* of the CREATE TABLE or ADD being read */
    AstName constraint_name;   /* for the next constraint */
    AstReference reference;    /* the REFERENCES being read */
    AstName *alias;            /* if not NULL, the lone expression may have one */
    AstFrom *graph_table;      /* what the token GRAPH_TABLE stands for; see parser/phrase.h */
    uint32_t phrase_depth;     /* of the phrases around the text being read */
    AstMentionList mentions;
    AstQualifiedNameList type_names; /* that are not built in */
    AstSequence *sequence;           /* the options being read */
    uint32_t parameter_count;
    bool locks_rows;
    AstParameterNames parameter_names;
    char parameter_style; /* '?', '$' for numbers or 'n' for names, once one was seen */
} Parser;

/* parser.c */
MUST_CHECK Status parser_run(Parser *parser);  /* reads a lone expression if there is no statement to fill */
_Noreturn void parser_give_up(Parser *parser); /* the error is already filled */
#define PARSER_FAIL(parser, sqlstate, position, ...) \
    (error_set((parser)->arena->error, (sqlstate), (int32_t)(position), __VA_ARGS__), parser_give_up(parser))
#define PARSER_TRY(parser, call) ((call) == STATUS_OK ? (void)0 : parser_give_up(parser))
#define PARSER_NEW(parser, pointer) PARSER_TRY(parser, ARENA_NEW((parser)->arena, pointer))
#define PARSER_APPEND(parser, list, item) PARSER_TRY(parser, LIST_APPEND((parser)->arena, list, item))

/* grammar/start.y */
size_t grammar_engine_bytes(void);
void grammar_start(void *engine, Parser *parser);
void grammar_offer(void *engine, Token token);

/* syntax_error.c */
_Noreturn void parser_reject_token(Parser *parser); /* the current one */
/* A plain syntax error at the current token, with the hint "Expected `what`." */
_Noreturn void parser_reject_expecting(Parser *parser, const char *what);
_Noreturn void parser_reject_word(Parser *parser, Token word);
_Noreturn void parser_refuse(Parser *parser, size_t position, const char *feature);
_Noreturn void parser_refuse_nesting(Parser *parser, size_t position);

/* keyword_hint.c */
void parser_hint_at_keyword(const Parser *parser); /* after parser_run has failed */

/* build_literal.c */
char *build_copy(Parser *parser, Text text);
const char *build_lower_case(Parser *parser, const char *text);
const char *build_source(Parser *parser, size_t start); /* the text from here to the end of the phrase */
AstName build_name(Parser *parser, Token token);
AstName build_label(Parser *parser, Token token); /* also from a reserved word or a string */
Text build_string_text(Parser *parser, Token token);
AstExpression *build_string(Parser *parser, Text text, size_t position);
const char *build_terminated_string(Parser *parser, Token token);
AstExpression *build_one(Parser *parser, size_t position);
AstExpression *build_number(Parser *parser, Token token);
AstExpression *build_parameter(Parser *parser, Token token);
AstExpression *build_interval(Parser *parser, AstExpression *quantity, Token unit);

/* build_type.c */
typedef struct {
    int32_t values[2];
    uint32_t count;
} TypeModifiers;
int32_t build_modifier(Parser *parser, Token number);
AstType *build_known_type(Parser *parser, Type type);
AstType *build_type(Parser *parser, Token token, TypeModifiers modifiers, bool has_zone);
AstType *build_qualified_type(Parser *parser, Token schema, Token name, TypeModifiers modifiers);
AstType *build_list_type(Parser *parser, AstType *element);
AstType *build_nested_type(Parser *parser, Token name, AstType *type); /* which so far has only its members */

/* build_expression.c */
typedef struct {
    const char *function;
    size_t position;
    bool is_negated;
} PatternOperator;
#define ARGUMENTS(...)                                              \
    ((AstExpressionList){.items = (AstExpression *[]){__VA_ARGS__}, \
                         .count = COUNT_OF(((AstExpression *[]){__VA_ARGS__}))})
#define NO_ARGUMENTS ((AstExpressionList){0})
/* A list of capacity 0, such as ARGUMENTS makes, is copied; any other is adopted. */
AstExpression *build_node(Parser *parser, AstExpressionKind kind, size_t position, AstExpressionList arguments);
AstExpression *build_boolean(Parser *parser, bool value, size_t position);
AstExpression *build_column(Parser *parser, const char *qualifier, AstName name, size_t position);
AstExpression *build_star(Parser *parser, const char *qualifier, AstStarClauses *clauses, size_t position);
AstExpression *build_not(Parser *parser, bool is_negated, AstExpression *operand);
AstExpression *build_connective(Parser *parser, AstExpressionKind kind, AstExpression *left, AstExpression *right);
AstExpression *build_comparison(Parser *parser, AstComparison comparison, size_t position, AstExpression *left,
                                AstExpression *right);
AstComparison build_comparison_kind(Token symbol);
AstExpression *build_between(Parser *parser, bool is_symmetric, AstExpression *value, AstExpression *low,
                             AstExpression *high);
AstExpression *build_overlaps(Parser *parser, Token word, AstExpression *left, AstExpression *right);
AstExpression *build_in_list(Parser *parser, size_t position, AstExpression *value, AstExpressionList list);
AstExpression *build_subquery(Parser *parser, AstExpressionKind kind, size_t position, AstQuery *query);
AstExpression *build_quantified(Parser *parser, AstExpression *value, Token symbol, bool is_all, AstQuery *query);
AstExpression *build_case(Parser *parser, size_t position, AstExpression *operand, AstExpressionList arms,
                          AstExpression *otherwise);
AstExpression *build_cast(Parser *parser, AstExpression *operand, const AstType *type, bool is_try);
AstExpression *build_time_zone(Parser *parser, AstExpression *value, AstExpression *zone);
AstExpression *build_call(Parser *parser, const char *name, size_t position, AstExpressionList arguments);
AstExpression *build_named_call(Parser *parser, Token name, AstExpressionList arguments);
/* A call whose arguments are separated by FROM, FOR or PLACING. `functions` lists those that allow this form. */
AstExpression *build_worded_call(Parser *parser, Token name, const char *functions, AstExpressionList arguments);
AstExpression *build_trim(Parser *parser, Token name, Token side, AstExpressionList arguments);
AstCallClauses *build_clauses(Parser *parser, AstExpression *call); /* adds them if missing */
AstExpression *build_prefix(Parser *parser, Token symbol, AstExpression *operand);
AstExpression *build_infix(Parser *parser, AstExpression *left, Token symbol, AstExpression *right);
AstExpression *build_pattern_match(Parser *parser, PatternOperator match, AstExpressionList arguments);

/* build_query.c */
void build_item(Parser *parser, AstItemList *items, AstExpression *expression, size_t start, AstName alias);
void build_sort_key(Parser *parser, AstOrderList *keys, AstExpression *key, AstOrder direction);
AstExpression *build_grouping(AstExpression *item);
AstQuery *build_select(Parser *parser, size_t position, AstSelect *select);
AstQuery *build_select_all(Parser *parser, AstFrom *from);
AstQuery *build_values(Parser *parser, size_t position);
void build_end_row(Parser *parser, AstQuery *query);
AstQuery *build_set_operation(Parser *parser, AstQueryKind kind, bool is_all, AstQuery *left, AstQuery *right);
AstQuery *build_union_by_name(Parser *parser, bool is_all, AstQuery *left, AstQuery *right);
AstQuery *build_query(Parser *parser, AstWith *with, AstQuery *body, AstOrderList order, AstLimit limit);
void build_add_cte(Parser *parser, AstWith *with, AstCte *cte);
/* Goes back to filling `outer`, and returns the change that was just read. */
AstStatement *build_end_inner_change(Parser *parser, AstStatement *outer, AstWith *with);
void build_count_mentions(Parser *parser, AstWith *with); /* once all that can see the CTEs was read */
AstQualifiedName build_bare_name(Parser *parser, Token name);
AstQualifiedName build_qualified_name(Parser *parser, Token schema, Token name);
AstFrom *build_from_table(Parser *parser, AstQualifiedName name);
AstFrom *build_from_schema(Parser *parser, Token schema, Token name);
AstFrom *build_from_call(Parser *parser, AstExpression *call);
AstFrom *build_from_file(Parser *parser, Token token);
AstFrom *build_from_query(Parser *parser, AstQuery *query);
AstFrom *build_join(Parser *parser, AstJoinKind kind, AstFrom *left, AstFrom *right);

/* build_statement.c */
void build_column_definition(Parser *parser, AstName name, const AstType *type);
AstColumn *build_last_column(Parser *parser);
AstConstraint *build_constraint(Parser *parser, AstConstraintKind kind, size_t position, AstNameList columns);
AstConstraint *build_column_constraint(Parser *parser, AstConstraintKind kind, size_t position);
void build_not_valid(Parser *parser, Token word); /* for the last constraint */
AstNameList build_index_columns(Parser *parser, AstOrderList keys);
AstAlterAction *build_alter_action(Parser *parser, AstAlterKind kind, AstName name, bool is_optional);
void build_assignments(Parser *parser, AstAssignmentList *list, AstNameList columns, AstExpression *row);
void build_option(Parser *parser, AstOptionList *options, AstName name, const char *value, AstNameList values);
void build_old_option(Parser *parser, AstOptionList *options, AstName name, const char *value);
const char *build_join_values(Parser *parser, const char *first, const char *separator, const char *second);
bool build_explain_option(Parser *parser, AstName name, const char *value); /* whether it turns ANALYZE on */
void build_explain(Parser *parser, bool is_analyze);                        /* of the statement that was just read */
void build_describe(Parser *parser);                                        /* the same */
void build_describe_from(Parser *parser, AstFrom *from);
void build_check_word(Parser *parser, Token word, const char *choices);

/* build_transaction.c */
void build_transaction_mode(Parser *parser, Token word);
bool build_is_deferred(Parser *parser, Token word);                      /* DEFERRED or IMMEDIATE */
void build_deferrable(Parser *parser, Token clause, bool is_deferrable); /* for the last constraint */
void build_initial_timing(Parser *parser, Token word);                   /* the same */
void build_match(Parser *parser, Token word);
