/* parser/graph_table.c: reads GRAPH_TABLE.
 *
 *   GRAPH_TABLE (graph MATCH path, ... [WHERE condition] COLUMNS (expression [AS name], ...))
 *
 *   path     [name =] [selector] [mode] [PATH | PATHS] pattern ...
 *   pattern  (element)   -[element]->   <-[element]-   -[element]-   ->   <-   -   (pattern ... [WHERE condition])
 *   element  [name] [IS labels] [WHERE condition] [COST expression]
 *
 * A quantifier may follow an edge, or patterns in parentheses. */
#include "parser/phrase.h"

#define PATTERN_STARTS "( - -> <"

enum { MAX_COUNT = 1000000000 }; /* of repetitions or paths */

static uint32_t read_count(Parser *parser) {
    Text text = token_text(parser->lexer.sql, parser->current);
    uint64_t count = 0;
    if (parser->current.kind != TOKEN_NUMBER) parser_reject_expecting(parser, "a whole number");
    for (size_t i = 0; i < text.length; i++) {
        if (text.bytes[i] < '0' || text.bytes[i] > '9') parser_reject_expecting(parser, "a whole number");
        count = count * 10 + (uint64_t)(text.bytes[i] - '0');
        if (count > MAX_COUNT)
            PARSER_FAIL(parser, SQLSTATE_LIMIT, parser->current.start, "a count in a pattern can be at most %d",
                        MAX_COUNT);
    }
    phrase_advance(parser);
    return (uint32_t)count;
}

/* Labels. */

static AstLabelTest *read_label_test(Parser *parser, AstLabelTestKind kind, uint32_t depth);

static AstLabelTest *make_label_test(Parser *parser, AstLabelTestKind kind, AstLabelTest *operand) {
    AstLabelTest *test;
    PARSER_NEW(parser, test);
    test->kind = kind;
    if (operand != NULL) PARSER_APPEND(parser, test->operands, operand);
    return test;
}

static AstLabelTest *read_label_factor(Parser *parser, uint32_t depth) {
    PARSER_TRY(parser, worker_check_stack(parser->worker));
    if (depth > MAX_NESTING_DEPTH) parser_refuse_nesting(parser, parser->current.start);
    if (phrase_accept(parser, "!")) return make_label_test(parser, AST_LABEL_NOT, read_label_factor(parser, depth + 1));
    if (phrase_accept(parser, "%")) return make_label_test(parser, AST_LABEL_ANY, NULL);
    if (phrase_accept(parser, "(")) {
        AstLabelTest *test = read_label_test(parser, AST_LABEL_OR, depth + 1);
        phrase_expect(parser, ")");
        return test;
    }
    if (!phrase_is_at_name(parser)) parser_reject_expecting(parser, "a label");
    AstLabelTest *test = make_label_test(parser, AST_LABEL_NAME, NULL);
    test->name = phrase_read_name(parser);
    return test;
}

static AstLabelTest *read_label_test(Parser *parser, AstLabelTestKind kind, uint32_t depth) {
    AstLabelTest *test = make_label_test(parser, kind, NULL);
    do {
        AstLabelTest *operand =
            kind == AST_LABEL_OR ? read_label_test(parser, AST_LABEL_AND, depth) : read_label_factor(parser, depth);
        PARSER_APPEND(parser, test->operands, operand);
    } while (phrase_accept(parser, kind == AST_LABEL_OR ? "|" : "&"));
    return test->operands.count == 1 ? test->operands.items[0] : test;
}

/* Patterns. */

static void read_clauses(Parser *parser, AstPattern *pattern) {
    if (phrase_accept(parser, "WHERE")) pattern->where = phrase_read_expression(parser);
    if (!phrase_is_at(parser, "COST")) return;
    if (pattern->kind != AST_PATTERN_EDGE) {
        error_set(parser->arena->error, SQLSTATE_SYNTAX, (int32_t)parser->current.start, "only an edge has a COST");
        error_set_hint(parser->arena->error, "Write it inside the edge's brackets, as in -[e COST e.length]->.");
        parser_give_up(parser);
    }
    phrase_advance(parser);
    pattern->cost = phrase_read_expression(parser);
    if (pattern->where == NULL && phrase_accept(parser, "WHERE")) pattern->where = phrase_read_expression(parser);
}

static void read_element(Parser *parser, AstPattern *pattern) {
    bool is_keyword = phrase_is_at(parser, "IS WHERE") ||
                      (phrase_is_at(parser, "COST") && !phrase_is_before(parser, ") ] : IS WHERE COST"));
    if (phrase_is_at_name(parser) && !is_keyword) pattern->variable = phrase_read_name(parser);
    if (phrase_accept(parser, ": IS")) pattern->labels = read_label_test(parser, AST_LABEL_OR, 0);
    if (phrase_is_at(parser, "{")) parser_reject_expecting(parser, "WHERE, as in (a WHERE a.name = 'Ana')");
    read_clauses(parser, pattern);
}

static void read_edge(Parser *parser, AstPattern *edge) {
    edge->kind = AST_PATTERN_EDGE;
    bool has_left_tip = phrase_accept(parser, "<");
    if (phrase_is_at(parser, "-") && phrase_is_before(parser, "[")) {
        phrase_advance(parser);
        phrase_advance(parser);
        read_element(parser, edge);
        phrase_expect(parser, "]");
    }
    bool has_right_tip = phrase_is_at(parser, "->");
    phrase_expect(parser, "-> -");
    edge->may_point_right = has_right_tip || !has_left_tip;
    edge->may_point_left = has_left_tip || !has_right_tip;
}

static void read_bounds(Parser *parser, AstPattern *pattern) {
    size_t start = parser->previous.start;
    bool has_minimum = !phrase_is_at(parser, ",");
    if (has_minimum) pattern->minimum = pattern->maximum = read_count(parser);
    if (phrase_accept(parser, ",")) pattern->maximum = phrase_is_at(parser, "}") ? AST_UNBOUNDED : read_count(parser);
    phrase_expect(parser, "}");
    if (pattern->minimum > pattern->maximum)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, start, "the quantifier's lower bound %u is above its upper bound %u",
                    pattern->minimum, pattern->maximum);
}

static void read_quantifier(Parser *parser, AstPattern *pattern) {
    if (!phrase_is_at(parser, "* + ? {")) return;
    if (pattern->kind == AST_PATTERN_VERTEX)
        parser_reject_expecting(parser, "a quantifier only after an edge, as in (a)-[e]->*(b)");
    pattern->is_quantified = true;
    pattern->minimum = phrase_is_at(parser, "+");
    pattern->maximum = phrase_is_at(parser, "?") ? 1 : AST_UNBOUNDED;
    bool has_bounds = phrase_is_at(parser, "{");
    phrase_advance(parser);
    if (has_bounds) read_bounds(parser, pattern);
}

static AstPatternList read_patterns(Parser *parser, uint32_t depth);

static AstPattern *read_pattern(Parser *parser, uint32_t depth) {
    AstPattern *pattern;
    PARSER_NEW(parser, pattern);
    pattern->position_bytes = (int32_t)parser->current.start;
    if (!phrase_accept(parser, "(")) {
        read_edge(parser, pattern);
    } else if (phrase_is_at(parser, PATTERN_STARTS)) {
        pattern->kind = AST_PATTERN_GROUP;
        pattern->members = read_patterns(parser, depth + 1);
        read_clauses(parser, pattern);
        phrase_expect(parser, ")");
    } else {
        read_element(parser, pattern);
        phrase_expect(parser, ")");
    }
    read_quantifier(parser, pattern);
    return pattern;
}

static AstPatternList read_patterns(Parser *parser, uint32_t depth) {
    PARSER_TRY(parser, worker_check_stack(parser->worker));
    if (depth > MAX_NESTING_DEPTH) parser_refuse_nesting(parser, parser->current.start);
    if (!phrase_is_at(parser, PATTERN_STARTS)) parser_reject_expecting(parser, "a pattern such as (a)-[e]->(b)");
    AstPatternList patterns = {0};
    while (phrase_is_at(parser, PATTERN_STARTS)) {
        AstPattern *pattern = read_pattern(parser, depth);
        PARSER_APPEND(parser, patterns, pattern);
    }
    if (phrase_is_at(parser, "|")) parser_refuse(parser, parser->current.start, "a choice between path patterns");
    if (phrase_is_at(parser, "~")) parser_reject_expecting(parser, "-[ ]- for an edge in either direction");
    return patterns;
}

/* Paths. */

static void read_path_count(Parser *parser, AstPath *path) {
    if (parser->current.kind != TOKEN_NUMBER) return;
    path->path_count = read_count(parser);
    if (path->path_count == 0)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, parser->previous.start, "the number of paths must be at least 1");
}

static void read_selector(Parser *parser, AstPath *path) {
    path->path_count = 1;
    if (phrase_accept(parser, "ALL")) {
        if (phrase_is_at(parser, "CHEAPEST")) parser_refuse(parser, parser->previous.start, "ALL CHEAPEST");
        path->selector = phrase_accept(parser, "SHORTEST") ? AST_PATHS_ALL_SHORTEST : AST_PATHS_ALL;
        return;
    }
    if (phrase_accept(parser, "ANY")) path->selector = AST_PATHS_ANY;
    if (phrase_accept(parser, "SHORTEST"))
        path->selector = AST_PATHS_SHORTEST;
    else if (phrase_accept(parser, "CHEAPEST"))
        path->selector = AST_PATHS_CHEAPEST;
    if (path->selector != AST_PATHS_ALL) read_path_count(parser, path);
    if (path->path_count == 1) return;
    if (path->selector == AST_PATHS_CHEAPEST) parser_refuse(parser, parser->previous.start, "CHEAPEST with a count");
    path->selector = AST_PATHS_SHORTEST; /* which are as good as any others */
}

static void read_mode(Parser *parser, AstPath *path) {
    static const char *const modes[] = {[AST_PATH_WALK] = "WALK",
                                        [AST_PATH_TRAIL] = "TRAIL",
                                        [AST_PATH_ACYCLIC] = "ACYCLIC",
                                        [AST_PATH_SIMPLE] = "SIMPLE"};
    for (size_t i = 0; i < COUNT_OF(modes); i++)
        if (phrase_is_at(parser, modes[i])) path->mode = (AstPathMode)i;
    phrase_accept(parser, modes[path->mode]);
    phrase_accept(parser, "PATH PATHS");
    if (phrase_is_at(parser, "GROUP GROUPS")) parser_refuse(parser, parser->current.start, "SHORTEST with GROUPS");
}

static void read_path_variable(Parser *parser, AstPath *path) {
    if (path->variable.text != NULL || !phrase_is_at_name(parser) || !phrase_is_before(parser, "=")) return;
    path->variable = phrase_read_name(parser);
    phrase_advance(parser);
}

static AstPath read_path(Parser *parser) {
    AstPath path = {.position_bytes = (int32_t)parser->current.start};
    read_path_variable(parser, &path);
    read_selector(parser, &path);
    read_mode(parser, &path);
    read_path_variable(parser, &path); /* some systems have it here */
    path.patterns = read_patterns(parser, 0);
    return path;
}

static bool is_at_star(const Parser *parser) {
    Lexer ahead = parser->lexer;
    return phrase_is_at_name(parser) && lexer_next(&ahead).kind == TOKEN_DOT && lexer_next(&ahead).kind == TOKEN_STAR;
}

static void read_column(Parser *parser, AstItemList *columns) {
    size_t start = parser->current.start;
    AstExpression *value;
    AstName alias = {0};
    if (is_at_star(parser)) {
        value = build_star(parser, phrase_read_name(parser).text, NULL, start);
        phrase_expect(parser, ".");
        phrase_expect(parser, "*");
    } else {
        if (phrase_is_at(parser, "*")) parser_reject_expecting(parser, "a variable before the star, as in a.*");
        value = phrase_read_item(parser, &alias);
    }
    build_item(parser, columns, value, start, alias);
}

void phrase_read_graph_table(Parser *parser) {
    Token first = parser->current, before_first = parser->previous;
    AstGraphTable *table;
    PARSER_NEW(parser, table);
    phrase_advance(parser);
    phrase_expect(parser, "(");
    table->graph = phrase_read_qualified_name(parser);
    PARSER_APPEND(parser, parser->mentions, ((AstMention){.name = table->graph, .is_graph = true}));
    phrase_expect(parser, "MATCH");
    do {
        AstPath path = read_path(parser);
        PARSER_APPEND(parser, table->paths, path);
    } while (phrase_accept(parser, ","));
    if (phrase_accept(parser, "WHERE")) table->where = phrase_read_expression(parser);
    phrase_expect(parser, "COLUMNS");
    phrase_expect(parser, "(");
    do read_column(parser, &table->columns);
    while (phrase_accept(parser, ","));
    phrase_expect(parser, ")");
    phrase_expect(parser, ")");

    PARSER_NEW(parser, parser->graph_table);
    *parser->graph_table =
        (AstFrom){.kind = AST_FROM_GRAPH, .position_bytes = (int32_t)first.start, .graph_table = table};
    phrase_finish(parser, TOKEN_GRAPH_TABLE, first, before_first);
}
