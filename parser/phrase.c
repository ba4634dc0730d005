#include "parser/phrase.h"

#include <stdio.h>

enum { MAX_PHRASE_DEPTH = 16 }; /* each level takes a parser's engine, which is charged to no budget */

void phrase_advance(Parser *parser) {
    PARSER_TRY(parser, worker_check_interrupt(parser->worker));
    parser->previous = parser->current;
    parser->current = lexer_next(&parser->lexer);
}

void phrase_finish(Parser *parser, int kind, Token first, Token before_first) {
    parser->lexer.offset = parser->previous.end;
    parser->current = (Token){.kind = kind, .start = first.start, .end = parser->previous.end};
    parser->previous = before_first;
}

bool phrase_is_at(const Parser *parser, const char *choices) {
    return word_is_among(token_text(parser->lexer.sql, parser->current), choices);
}

bool phrase_is_before(const Parser *parser, const char *choices) {
    Lexer ahead = parser->lexer;
    return lexer_take_word(&ahead, choices);
}

bool phrase_accept(Parser *parser, const char *choices) {
    if (!phrase_is_at(parser, choices)) return false;
    phrase_advance(parser);
    return true;
}

void phrase_expect(Parser *parser, const char *choices) {
    if (phrase_accept(parser, choices)) return;
    char quoted[32];
    snprintf(quoted, sizeof quoted, "\"%.*s\"", (int)strcspn(choices, " "), choices);
    parser_reject_expecting(parser, quoted);
}

static Token take_name(Parser *parser) {
    if (!phrase_is_at_name(parser)) parser_reject_expecting(parser, "a name");
    phrase_advance(parser);
    return parser->previous;
}

AstName phrase_read_name(Parser *parser) { return build_name(parser, take_name(parser)); }

AstQualifiedName phrase_read_qualified_name(Parser *parser) {
    Token first = take_name(parser);
    if (!phrase_accept(parser, ".")) return build_bare_name(parser, first);
    return build_qualified_name(parser, first, take_name(parser));
}

AstNameList phrase_read_columns(Parser *parser) {
    AstNameList names = {0};
    phrase_expect(parser, "(");
    do {
        AstName name = phrase_read_name(parser);
        PARSER_APPEND(parser, names, name);
    } while (phrase_accept(parser, ","));
    phrase_expect(parser, ")");
    return names;
}

/* Whether the token before the current one can be the last of an expression. Only there is COST a keyword. */
static bool follows_operand(const Parser *parser, Token earlier) {
    Text text = token_text(parser->lexer.sql, parser->previous);
    switch (parser->previous.kind) {
    case TOKEN_WORD:
        return earlier.kind == TOKEN_DOT ||
               !word_is_among(text, "AND OR NOT BETWEEN SYMMETRIC LIKE ILIKE ESCAPE TO FROM CASE WHEN THEN ELSE");
    case TOKEN_QUOTED_NAME:
    case TOKEN_NUMBER:
    case TOKEN_BASED_NUMBER:
    case TOKEN_STRING:
    case TOKEN_PARAMETER: return true;
    default: return word_is_among(text, ") ] }");
    }
}

static void skip_expression(Parser *parser, const char *next_clauses) {
    Token earlier = {0};
    size_t start = parser->current.start, depth = 0;
    while (parser->current.kind != TOKEN_END_OF_TEXT && parser->current.kind != TOKEN_SEMICOLON) {
        if (depth == 0 && parser->previous.kind != TOKEN_DOT && phrase_is_at(parser, ", ) ] } AS")) return;
        bool may_be_keyword = depth == 0 && parser->current.start > start && follows_operand(parser, earlier);
        if (may_be_keyword && phrase_is_at(parser, next_clauses)) return;
        depth += phrase_is_at(parser, "( [ {");
        depth -= depth > 0 && phrase_is_at(parser, ") ] }");
        earlier = parser->previous;
        phrase_advance(parser);
    }
}

/* Runs the grammar on the text from `start` to the end of the previous token. */
static AstExpression *parse_skipped(Parser *parser, size_t start, AstName *alias) {
    PARSER_TRY(parser, worker_check_stack(parser->worker));
    if (parser->phrase_depth == MAX_PHRASE_DEPTH) parser_refuse_nesting(parser, start);
    if (parser->current.start == start) parser_reject_expecting(parser, "an expression");
    Parser inner = {.worker = parser->worker,
                    .arena = parser->arena,
                    .lexer = {.sql = {parser->lexer.sql.bytes, parser->previous.end}, .offset = start},
                    .alias = alias,
                    .mentions = parser->mentions,
                    .type_names = parser->type_names,
                    .parameter_count = parser->parameter_count,
                    .parameter_names = parser->parameter_names,
                    .parameter_style = parser->parameter_style,
                    .phrase_depth = parser->phrase_depth + 1};
    if (parser_run(&inner) != STATUS_OK) {
        if (inner.current.kind == TOKEN_END_OF_TEXT && strcmp(parser->arena->error->sqlstate, SQLSTATE_SYNTAX) == 0)
            parser_reject_expecting(parser, "the rest of the expression");
        parser_give_up(parser);
    }
    parser->mentions = inner.mentions;
    parser->type_names = inner.type_names;
    parser->parameter_count = inner.parameter_count;
    parser->parameter_names = inner.parameter_names;
    parser->parameter_style = inner.parameter_style;
    return inner.expression;
}

AstExpression *phrase_read_expression(Parser *parser) {
    size_t start = parser->current.start;
    skip_expression(parser, "COST COLUMNS WHERE");
    return parse_skipped(parser, start, NULL);
}

AstExpression *phrase_read_item(Parser *parser, AstName *alias) {
    size_t start = parser->current.start;
    skip_expression(parser, "");
    AstExpression *value = parse_skipped(parser, start, alias);
    if (alias->text == NULL && phrase_accept(parser, "AS")) *alias = phrase_read_name(parser);
    return value;
}
