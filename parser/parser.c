/* parser/parser.c: feeds the lexer's tokens to the grammar. */
#include "parser/phrase.h"

enum { STRETCH_TOKENS = 4096 }; /* between checks for an interrupt */

void parser_give_up(Parser *parser) { longjmp(parser->on_failure, 1); }

static bool is_describe(Token token) { return token.kind == TOKEN_DESCRIBE || token.kind == TOKEN_DESC; }

static bool is_create_or_drop(Token token) { return token.kind == TOKEN_CREATE || token.kind == TOKEN_DROP; }

static bool ends_statement(Token token) { return token.kind == TOKEN_END_OF_TEXT || token.kind == TOKEN_SEMICOLON; }

/* Whether the current word is a name, even if it is spelt as a keyword. `earlier` is the token before the previous one.
 * Any word is a name after a dot. So is a single one after DESCRIBE, though a statement could start with it. */
static bool is_surely_name(const Parser *parser, Token earlier) {
    if (parser->previous.kind == TOKEN_DOT) return true;
    if (!is_describe(parser->previous) || !(ends_statement(earlier) || is_describe(earlier))) return false;
    Lexer ahead = parser->lexer;
    return parser->statement != NULL && ends_statement(lexer_next(&ahead));
}

static void offer_tokens(Parser *parser, void *engine) {
    size_t token_count = 0;
    do {
        if (++token_count % STRETCH_TOKENS == 0) PARSER_TRY(parser, worker_check_interrupt(parser->worker));
        Token earlier = parser->previous;
        parser->previous = parser->current;
        parser->current = lexer_next(&parser->lexer);
        if (parser->current.kind == TOKEN_WORD && !is_surely_name(parser, earlier))
            parser->current.kind = keyword_classify(&parser->lexer, parser->current);
        if (parser->current.kind == TOKEN_GRAPH_TABLE) phrase_read_graph_table(parser);
        if (ends_statement(parser->previous) && is_create_or_drop(parser->current)) phrase_read_graph_statement(parser);
        grammar_offer(engine, parser->current);
    } while (parser->current.kind != TOKEN_END_OF_TEXT);
}

static Status run_engine(Parser *parser, void *engine) {
    if (setjmp(parser->on_failure) != 0) return STATUS_ERROR;
    grammar_start(engine, parser);
    if (parser->statement == NULL)
        grammar_offer(engine, (Token){.kind = parser->alias != NULL ? TOKEN_LONE_ITEM : TOKEN_LONE_EXPRESSION});
    offer_tokens(parser, engine);
    return STATUS_OK;
}

Status parser_run(Parser *parser) {
    Arena *arena = parser->arena;
    if (parser->lexer.sql.length > INT32_MAX)
        return FAIL(arena->error, SQLSTATE_LIMIT, "a statement may be at most 2 GB long");
    /* The engine is too large for a small thread's stack, and a prepared statement's arena would keep it. Like a
     * stack it is not charged to the database, so that ROLLBACK can be parsed when memory is exhausted. */
    MemoryBudget own_budget = {.limit_bytes = SIZE_MAX};
    void *engine = memory_allocate(&own_budget, grammar_engine_bytes(), arena->error);
    if (engine == NULL) return STATUS_ERROR;
    Status status = run_engine(parser, engine);
    memory_free(&own_budget, engine);
    return status;
}

Status parser_parse_statement(Worker *worker, Text sql, AstStatement **out) {
    Parser parser = {.worker = worker, .arena = worker->arena, .lexer = {.sql = sql}};
    TRY(ARENA_NEW(worker->arena, parser.statement));
    if (parser_run(&parser) != STATUS_OK) {
        parser_hint_at_keyword(&parser);
        return STATUS_ERROR;
    }
    parser.statement->position_bytes = (int32_t)lexer_next(&(Lexer){.sql = sql}).start;
    parser.statement->parameter_count = parser.parameter_count;
    parser.statement->parameter_names = parser.parameter_names;
    parser.statement->locks_rows = parser.locks_rows;
    parser.statement->mentions = parser.mentions;
    *out = parser.statement;
    return STATUS_OK;
}

Status parser_parse_query(Worker *worker, Text sql, AstQuery **out) {
    AstStatement *statement;
    TRY(parser_parse_statement(worker, sql, &statement));
    if (statement->kind != AST_QUERY)
        return FAIL_AT(worker->error, SQLSTATE_SYNTAX, statement->position_bytes, "syntax error: expected a query");
    *out = statement->query;
    return STATUS_OK;
}

Status parser_parse_expression(Worker *worker, Text sql, AstExpression **out) {
    Parser parser = {.worker = worker, .arena = worker->arena, .lexer = {.sql = sql}};
    TRY(parser_run(&parser));
    *out = parser.expression;
    return STATUS_OK;
}

/* Reads a stretch of tokens. Returns whether the statement's length is known. */
static bool seek_semicolon(Lexer *lexer, size_t *length_bytes) {
    for (size_t i = 0; i < STRETCH_TOKENS; i++) {
        Token token = lexer_next(lexer);
        if (token.kind != TOKEN_SEMICOLON && token.kind != TOKEN_END_OF_TEXT) continue;
        *length_bytes = token.kind == TOKEN_SEMICOLON ? token.end : 0;
        return true;
    }
    return false;
}

size_t parser_statement_length(Text sql) {
    Lexer lexer = {.sql = sql};
    size_t length_bytes;
    while (!seek_semicolon(&lexer, &length_bytes)) continue;
    return length_bytes;
}

Status parser_measure_statement(Worker *worker, Text sql, size_t *out) {
    Lexer lexer = {.sql = sql};
    while (!seek_semicolon(&lexer, out)) TRY(worker_check_interrupt(worker));
    return STATUS_OK;
}

static Token find_last_name(Text sql) {
    Lexer lexer = {.sql = sql};
    Token last = lexer_next(&lexer);
    while (lexer_next(&lexer).kind == TOKEN_DOT) last = lexer_next(&lexer);
    return last;
}

size_t parser_last_name_offset(Text sql) { return find_last_name(sql).start; }

size_t parser_dotted_name_length(Text sql) { return find_last_name(sql).end; }

bool parser_is_blank(Text sql) { return lexer_next(&(Lexer){.sql = sql}).kind == TOKEN_END_OF_TEXT; }
