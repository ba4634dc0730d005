/* parser/build_expression.c: builds expressions, and turns SQL's special forms into plain calls. */
#include "base/name.h"
#include "parser/build.h"

enum { LONGEST_MATCHED_SUBQUERY_BYTES = 4096 };

/* Left-recursive rules use none of the engine's stack, so the tree's depth needs a limit of its own. */
static void deepen(Parser *parser, AstExpression *node, const AstExpression *argument) {
    if (argument->depth >= MAX_NESTING_DEPTH) parser_refuse_nesting(parser, (size_t)node->position_bytes);
    node->depth = MAX(node->depth, (uint16_t)(argument->depth + 1));
}

AstExpression *build_node(Parser *parser, AstExpressionKind kind, size_t position, AstExpressionList arguments) {
    size_t copied_bytes = arguments.capacity == 0 ? arguments.count * sizeof(AstExpression *) : 0;
    AstExpression *node = arena_allocate(parser->arena, sizeof *node + copied_bytes);
    if (node == NULL) parser_give_up(parser);
    *node = (AstExpression){.kind = kind, .position_bytes = (int32_t)position, .arguments = arguments};
    if (copied_bytes > 0) {
        node->arguments.items = memcpy(node + 1, arguments.items, copied_bytes);
        node->arguments.capacity = arguments.count;
    }
    for (uint32_t i = 0; i < arguments.count; i++) deepen(parser, node, arguments.items[i]);
    return node;
}

static void add_argument(Parser *parser, AstExpression *node, AstExpression *argument) {
    deepen(parser, node, argument);
    PARSER_APPEND(parser, node->arguments, argument);
}

static AstExpression *build_headed(Parser *parser, AstExpressionKind kind, size_t position, AstExpression *first,
                                   AstExpressionList rest) {
    PARSER_APPEND(parser, rest, first);
    memmove(rest.items + 1, rest.items, (rest.count - 1) * sizeof(AstExpression *));
    rest.items[0] = first;
    return build_node(parser, kind, position, rest);
}

static size_t position_of(const AstExpression *node) { return (size_t)node->position_bytes; }

AstExpression *build_boolean(Parser *parser, bool value, size_t position) {
    AstExpression *node = build_node(parser, AST_BOOLEAN, position, NO_ARGUMENTS);
    node->is_true = value;
    return node;
}

AstExpression *build_column(Parser *parser, const char *qualifier, AstName name, size_t position) {
    AstExpression *node = build_node(parser, AST_COLUMN, position, NO_ARGUMENTS);
    node->column.qualifier = qualifier;
    node->column.name = name.text;
    return node;
}

AstExpression *build_star(Parser *parser, const char *qualifier, AstStarClauses *clauses, size_t position) {
    AstExpression *node = build_node(parser, AST_STAR, position, NO_ARGUMENTS);
    node->star.qualifier = qualifier;
    node->star.clauses = clauses;
    return node;
}

AstExpression *build_not(Parser *parser, bool is_negated, AstExpression *operand) {
    return is_negated ? build_node(parser, AST_NOT, position_of(operand), ARGUMENTS(operand)) : operand;
}

AstExpression *build_connective(Parser *parser, AstExpressionKind kind, AstExpression *left, AstExpression *right) {
    if (left->kind != kind) return build_node(parser, kind, position_of(left), ARGUMENTS(left, right));
    add_argument(parser, left, right);
    return left;
}

AstComparison build_comparison_kind(Token symbol) {
    switch (symbol.kind) {
    case TOKEN_EQUAL: return AST_EQUAL;
    case TOKEN_NOT_EQUAL: return AST_NOT_EQUAL;
    case TOKEN_LESS: return AST_LESS;
    case TOKEN_LESS_EQUAL: return AST_LESS_EQUAL;
    case TOKEN_GREATER: return AST_GREATER;
    default: return AST_GREATER_EQUAL;
    }
}

AstExpression *build_comparison(Parser *parser, AstComparison comparison, size_t position, AstExpression *left,
                                AstExpression *right) {
    AstExpression *node = build_node(parser, AST_COMPARE, position, ARGUMENTS(left, right));
    node->comparison = comparison;
    return node;
}

AstExpression *build_between(Parser *parser, bool is_symmetric, AstExpression *value, AstExpression *low,
                             AstExpression *high) {
    AstExpression *node = build_node(parser, AST_BETWEEN, position_of(value), ARGUMENTS(value, low, high));
    node->is_symmetric = is_symmetric;
    return node;
}

AstExpression *build_overlaps(Parser *parser, Token word, AstExpression *left, AstExpression *right) {
    if (left->kind != AST_ROW || left->arguments.count != 2 || right->kind != AST_ROW || right->arguments.count != 2)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, word.start, "each side of OVERLAPS must be a pair, as in (start, end)");
    AstExpression **first = left->arguments.items, **second = right->arguments.items;
    return build_call(parser, "overlaps", word.start, ARGUMENTS(first[0], first[1], second[0], second[1]));
}

AstExpression *build_in_list(Parser *parser, size_t position, AstExpression *value, AstExpressionList list) {
    return build_headed(parser, AST_IN, position, value, list);
}

/* Records the tokens from `start` to the end of the phrase, in one spacing and case, so that the binder can tell when
 * two subqueries are the same. Each `?` is another parameter, so a query with one equals no other. */
static AstQuery *with_text(Parser *parser, AstQuery *query, size_t start) {
    Lexer lexer = {.sql = {.bytes = parser->lexer.sql.bytes, .length = parser->previous.end}, .offset = start};
    size_t length = lexer.sql.length - start;
    if (length > LONGEST_MATCHED_SUBQUERY_BYTES || memchr(lexer.sql.bytes + start, '\0', length) != NULL) return query;
    char *text;
    PARSER_TRY(parser, ARENA_ARRAY(parser->arena, text, 2 * length + 1));
    char *end = text;
    for (Token token = lexer_next(&lexer); token.kind != TOKEN_END_OF_TEXT; token = lexer_next(&lexer)) {
        if (token.kind == TOKEN_PARAMETER && parser->parameter_style == '?') return query;
        memcpy(end, lexer.sql.bytes + token.start, token.end - token.start);
        if (token.kind == TOKEN_WORD) name_fold(end);
        end += token.end - token.start;
        *end++ = ' ';
    }
    query->sql = text;
    return query;
}

AstExpression *build_subquery(Parser *parser, AstExpressionKind kind, size_t position, AstQuery *query) {
    AstExpression *node = build_node(parser, kind, position, NO_ARGUMENTS);
    node->subquery.query = with_text(parser, query, position);
    return node;
}

AstExpression *build_quantified(Parser *parser, AstExpression *value, Token symbol, bool is_all, AstQuery *query) {
    AstExpression *node = build_node(parser, is_all ? AST_ALL : AST_ANY, symbol.start, ARGUMENTS(value));
    node->subquery.query = with_text(parser, query, (size_t)query->position_bytes);
    node->subquery.comparison = build_comparison_kind(symbol);
    return node;
}

AstExpression *build_case(Parser *parser, size_t position, AstExpression *operand, AstExpressionList arms,
                          AstExpression *otherwise) {
    PARSER_APPEND(parser, arms, otherwise);
    if (operand == NULL) return build_node(parser, AST_CASE, position, arms);
    return build_headed(parser, AST_SIMPLE_CASE, position, operand, arms);
}

AstExpression *build_cast(Parser *parser, AstExpression *operand, const AstType *type, bool is_try) {
    if (type->kind == AST_TYPE_NAMED && word_is_among(text_from_string(type->name.text), "REGCLASS"))
        return build_call(parser, "regclass", (size_t)operand->position_bytes, ARGUMENTS(operand));
    AstExpression *node = build_node(parser, AST_CAST, position_of(operand), ARGUMENTS(operand));
    node->cast.type = type;
    node->cast.is_try = is_try;
    return node;
}

AstExpression *build_time_zone(Parser *parser, AstExpression *value, AstExpression *zone) {
    return build_call(parser, "timezone", position_of(value), ARGUMENTS(zone, value));
}

AstExpression *build_call(Parser *parser, const char *name, size_t position, AstExpressionList arguments) {
    AstExpression *node = build_node(parser, AST_CALL, position, arguments);
    node->call.name = name;
    return node;
}

AstExpression *build_named_call(Parser *parser, Token name, AstExpressionList arguments) {
    return build_call(parser, build_lower_case(parser, build_name(parser, name).text), name.start, arguments);
}

static void check_function(Parser *parser, Token name, const char *functions) {
    if (!word_is_among(token_text(parser->lexer.sql, name), functions))
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, name.start, "syntax error: the arguments of %s are separated by commas",
                    build_name(parser, name).text);
}

AstExpression *build_worded_call(Parser *parser, Token name, const char *functions, AstExpressionList arguments) {
    check_function(parser, name, functions);
    Text word = token_text(parser->lexer.sql, name);
    AstExpression *first = arguments.items[0], *second = arguments.items[1];
    if (word_is_among(word, "TRIM")) return build_call(parser, "btrim", name.start, ARGUMENTS(second, first));
    if (!word_is_among(word, "EXTRACT")) return build_named_call(parser, name, arguments);
    if (first->kind == AST_COLUMN && first->column.qualifier == NULL)
        first =
            build_string(parser, text_from_string(build_lower_case(parser, first->column.name)), position_of(first));
    return build_call(parser, "date_part", name.start, ARGUMENTS(first, second));
}

AstExpression *build_trim(Parser *parser, Token name, Token side, AstExpressionList arguments) {
    check_function(parser, name, "TRIM");
    const char *function = side.kind == TOKEN_LEADING ? "ltrim" : side.kind == TOKEN_TRAILING ? "rtrim" : "btrim";
    return build_call(parser, function, name.start, arguments);
}

AstCallClauses *build_clauses(Parser *parser, AstExpression *call) {
    if (call->call.clauses == NULL) PARSER_NEW(parser, call->call.clauses);
    return call->call.clauses;
}

static const char *spell_symbol(Parser *parser, Token symbol) {
    return symbol.kind == TOKEN_POWER ? "^" : build_copy(parser, token_text(parser->lexer.sql, symbol));
}

/* The sign joins a number, since the lowest integer of each width has no positive twin. */
AstExpression *build_prefix(Parser *parser, Token symbol, AstExpression *operand) {
    if (symbol.kind != TOKEN_MINUS || operand->kind != AST_NUMBER)
        return build_call(parser, spell_symbol(parser, symbol), symbol.start, ARGUMENTS(operand));
    Text text = operand->text;
    operand->text =
        text.bytes[0] == '-' ? (Text){text.bytes + 1, text.length - 1} : (Text){text.bytes - 1, text.length + 1};
    operand->position_bytes = (int32_t)symbol.start;
    return operand;
}

AstExpression *build_pattern_match(Parser *parser, PatternOperator match, AstExpressionList arguments) {
    return build_not(parser, match.is_negated, build_call(parser, match.function, match.position, arguments));
}

AstExpression *build_infix(Parser *parser, AstExpression *left, Token symbol, AstExpression *right) {
    const char *name = spell_symbol(parser, symbol);
    bool is_negated = name[0] == '!';
    name += is_negated;
    if (name[0] == '~' && name[1] == '~') name = name[2] == '*' ? "ilike" : "like";
    return build_not(parser, is_negated, build_call(parser, name, symbol.start, ARGUMENTS(left, right)));
}
