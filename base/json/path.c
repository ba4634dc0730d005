/* base/json/path.c: parses an SQL/JSON path by recursive descent. Values and predicates share one ladder of precedence,
 * since a parenthesis may open either; each operator then checks which of the two it was given. */
#include "base/json/path.h"

#include "base/ascii.h"
#include "base/json/builder.h"
#include "base/json/number.h"
#include "base/json/path_token.h"
#include "base/text/utf8.h"
#include "base/values/stretch.h"

typedef struct {
    Worker *worker;
    Arena *arena;
    JsonPath *path;
    Text text, rest;
    PathToken token; /* the next one */
    size_t token_count;
    uint32_t filter_depth, subscript_depth;
} PathParser;

typedef enum { LEVEL_OR, LEVEL_AND, LEVEL_COMPARISON, LEVEL_SUM, LEVEL_PRODUCT, LEVEL_UNARY } Level;

static const struct {
    const char *spelling;
    PathKind kind;
    Level level;
} operators[] = {
    {"||", PATH_OR, LEVEL_OR},
    {"&&", PATH_AND, LEVEL_AND},
    {"==", PATH_EQUAL, LEVEL_COMPARISON},
    {"!=", PATH_NOT_EQUAL, LEVEL_COMPARISON},
    {"<>", PATH_NOT_EQUAL, LEVEL_COMPARISON},
    {"<=", PATH_LESS_EQUAL, LEVEL_COMPARISON},
    {">=", PATH_GREATER_EQUAL, LEVEL_COMPARISON},
    {"<", PATH_LESS, LEVEL_COMPARISON},
    {">", PATH_GREATER, LEVEL_COMPARISON},
    {"starts", PATH_STARTS_WITH, LEVEL_COMPARISON},
    {"like_regex", PATH_LIKE_REGEX, LEVEL_COMPARISON},
    {"+", PATH_ADD, LEVEL_SUM},
    {"-", PATH_SUBTRACT, LEVEL_SUM},
    {"*", PATH_MULTIPLY, LEVEL_PRODUCT},
    {"/", PATH_DIVIDE, LEVEL_PRODUCT},
    {"%", PATH_MODULO, LEVEL_PRODUCT},
};

const char *json_path_spell(PathKind kind) {
    static const char *const methods[] = {"type", "size", "double", "abs", "floor", "ceiling", "keyvalue", "+", "-"};
    if (kind >= PATH_TYPE && kind <= PATH_MINUS) return methods[kind - PATH_TYPE];
    size_t i = 0;
    while (operators[i].kind != kind) i++;
    return operators[i].spelling;
}

static Status fail(const PathParser *parser, const char *reason) {
    Text rest = {parser->token.start, (size_t)(parser->text.bytes + parser->text.length - parser->token.start)};
    error_set(parser->arena->error, SQLSTATE_SYNTAX, NO_POSITION, "syntax error in JSON path \"%.*s\"",
              TEXT_EXCERPT(parser->text));
    if (rest.length == 0) return HINT(parser->arena->error, "%s at its end.", reason);
    return HINT(parser->arena->error, "%s at \"%.*s\".", reason, TEXT_EXCERPT(utf8_take(rest, 20)));
}

static Status advance(PathParser *parser) {
    TRY(stretch_check(parser->worker, parser->token_count++));
    TRY(path_take_token(parser->arena, &parser->rest, &parser->token));
    return parser->token.kind == PATH_TOKEN_ILLEGAL ? fail(parser, "A number, name or string is malformed") : STATUS_OK;
}

/* Whether the token is this symbol, or this word in any case. */
static bool token_is(const PathToken *token, const char *spelling) {
    if ((token->kind != PATH_TOKEN_SYMBOL && token->kind != PATH_TOKEN_WORD) ||
        token->text.length != strlen(spelling) || ascii_is_letter(spelling[0]) != (token->kind == PATH_TOKEN_WORD))
        return false;
    for (size_t i = 0; i < token->text.length; i++)
        if (ascii_lower(token->text.bytes[i]) != spelling[i]) return false;
    return true;
}

static bool sees(const PathParser *parser, const char *spelling) { return token_is(&parser->token, spelling); }

static Status expect(PathParser *parser, const char *spelling) {
    if (sees(parser, spelling)) return advance(parser);
    const char *reason;
    TRY(ALLOCATED(reason = arena_format(parser->arena, "Expected \"%s\"", spelling)));
    return fail(parser, reason);
}

static Status make_step(PathParser *parser, PathKind kind, PathStep *left, PathStep **out) {
    TRY(ARENA_NEW(parser->arena, *out));
    **out = (PathStep){.kind = kind, .left = left, .text = EMPTY_TEXT, .flags = EMPTY_TEXT};
    return STATUS_OK;
}

/* Makes a step of the next token alone. */
static Status take_step(PathParser *parser, PathKind kind, Text text, PathStep **out) {
    TRY(make_step(parser, kind, NULL, out));
    (*out)->text = text;
    return advance(parser);
}

static Status check_sort(const PathParser *parser, const PathStep *step, bool wants_predicate) {
    assert(step != NULL);
    if ((step->kind >= PATH_EQUAL && step->next == NULL) == wants_predicate) return STATUS_OK;
    return fail(parser, wants_predicate ? "Expected a predicate, not a value, ending"
                                        : "Expected a value, not a predicate, ending");
}

static Status parse_level(PathParser *parser, Level level, PathStep **out);

static Status parse_value(PathParser *parser, PathStep **out) {
    TRY(parse_level(parser, LEVEL_SUM, out));
    return check_sort(parser, *out, false);
}

static Status parse_parenthesized(PathParser *parser, PathStep **out) {
    TRY(expect(parser, "("));
    TRY(parse_level(parser, LEVEL_OR, out));
    return expect(parser, ")");
}

static Status parse_subscripts(PathParser *parser, PathStep **out) {
    TRY(advance(parser));
    if (sees(parser, "*")) {
        TRY(take_step(parser, PATH_ALL_ELEMENTS, EMPTY_TEXT, out));
        return expect(parser, "]");
    }
    TRY(make_step(parser, PATH_ELEMENTS, NULL, out));
    parser->subscript_depth++;
    for (PathStep **range = &(*out)->left;; range = &(*range)->next) {
        TRY(make_step(parser, PATH_RANGE, NULL, range));
        TRY(parse_value(parser, &(*range)->left));
        if (sees(parser, "to")) {
            TRY(advance(parser));
            TRY(parse_value(parser, &(*range)->right));
        }
        if (!sees(parser, ",")) break;
        TRY(advance(parser));
    }
    parser->subscript_depth--;
    return expect(parser, "]");
}

static Status parse_depth(PathParser *parser, uint32_t *out) {
    const JsonNumber *number = &parser->token.number;
    *out = sees(parser, "last") ? PATH_LAST_DEPTH : 0;
    if (*out == 0 && (parser->token.kind != PATH_TOKEN_NUMBER || number->whole.length != number->written.length))
        return fail(parser, "Expected a depth");
    for (size_t i = 0; i < number->whole.length; i++)
        *out = MIN(*out * 10 + (uint32_t)(number->whole.bytes[i] - '0'), MAX_JSON_DEPTH + 1U);
    return advance(parser);
}

static Status parse_descendants(PathParser *parser, PathStep **out) {
    TRY(take_step(parser, PATH_DESCENDANTS, EMPTY_TEXT, out));
    PathStep *step = *out;
    step->last_depth = PATH_LAST_DEPTH;
    if (!sees(parser, "{")) return STATUS_OK;
    TRY(advance(parser));
    TRY(parse_depth(parser, &step->first_depth));
    step->last_depth = step->first_depth;
    if (sees(parser, "to")) {
        TRY(advance(parser));
        TRY(parse_depth(parser, &step->last_depth));
    }
    return expect(parser, "}");
}

static Status parse_after_dot(PathParser *parser, PathStep **out) {
    TRY(advance(parser));
    if (sees(parser, "*")) return take_step(parser, PATH_ALL_MEMBERS, EMPTY_TEXT, out);
    if (sees(parser, "**")) return parse_descendants(parser, out);
    const PathToken name = parser->token;
    if (name.kind != PATH_TOKEN_WORD && name.kind != PATH_TOKEN_STRING) return fail(parser, "Expected a key");
    TRY(take_step(parser, PATH_KEY, name.text, out));
    if (!sees(parser, "(")) return STATUS_OK;
    if (token_is(&name, "datetime"))
        return FAIL(parser->arena->error, SQLSTATE_UNSUPPORTED,
                    "the method datetime() of a JSON path is not supported");
    for (PathKind method = PATH_TYPE; method <= PATH_KEYVALUE; method++)
        if (token_is(&name, json_path_spell(method))) (*out)->kind = method;
    if ((*out)->kind == PATH_KEY) return fail(parser, "There is no such method");
    TRY(advance(parser));
    return expect(parser, ")");
}

static Status parse_filter(PathParser *parser, PathStep **out) {
    TRY(take_step(parser, PATH_FILTER, EMPTY_TEXT, out));
    parser->filter_depth++;
    TRY(parse_parenthesized(parser, &(*out)->left));
    parser->filter_depth--;
    return check_sort(parser, (*out)->left, true);
}

static Status parse_constant(PathParser *parser, PathStep **out) {
    const PathToken *token = &parser->token;
    JsonbBuilder builder = {.worker = parser->worker, .arena = parser->arena};
    bool is_true = text_equals(token->text, text_from_string("true"));
    if (token->kind == PATH_TOKEN_NUMBER)
        TRY(jsonb_append_number(parser->arena, &builder.nodes, &token->number));
    else if (token->kind == PATH_TOKEN_STRING)
        TRY(jsonb_put_string(&builder, token->text));
    else if (is_true || text_equals(token->text, text_from_string("false")))
        TRY(jsonb_put_node(&builder, jsonb_boolean_node(is_true)));
    else if (text_equals(token->text, text_from_string("null")))
        TRY(jsonb_put_node(&builder, JSONB_NULL_NODE));
    else
        return fail(parser, "Expected a value");
    return take_step(parser, PATH_CONSTANT, jsonb_built(&builder), out);
}

static Status parse_primary(PathParser *parser, PathStep **out) {
    if (parser->token.kind == PATH_TOKEN_VARIABLE) return take_step(parser, PATH_VARIABLE, parser->token.text, out);
    if (sees(parser, "$")) return take_step(parser, PATH_ROOT, EMPTY_TEXT, out);
    if (sees(parser, "@"))
        return parser->filter_depth > 0 ? take_step(parser, PATH_CURRENT, EMPTY_TEXT, out)
                                        : fail(parser, "@ is allowed only in a filter, not");
    if (sees(parser, "last"))
        return parser->subscript_depth > 0 ? take_step(parser, PATH_LAST, EMPTY_TEXT, out)
                                           : fail(parser, "last is allowed only in a subscript, not");
    if (!sees(parser, "(")) return parse_constant(parser, out);
    TRY(parse_parenthesized(parser, out));
    if (!sees(parser, "is")) return STATUS_OK;
    TRY(check_sort(parser, *out, true));
    TRY(advance(parser));
    TRY(expect(parser, "unknown"));
    return make_step(parser, PATH_IS_UNKNOWN, *out, out);
}

static Status parse_chain(PathParser *parser, PathStep **out) {
    TRY(parse_primary(parser, out));
    for (PathStep **end = out;;) {
        while (*end != NULL) end = &(*end)->next;
        if (sees(parser, "."))
            TRY(parse_after_dot(parser, end));
        else if (sees(parser, "["))
            TRY(parse_subscripts(parser, end));
        else if (sees(parser, "?"))
            TRY(parse_filter(parser, end));
        else
            return STATUS_OK;
    }
}

static Status parse_unary(PathParser *parser, PathStep **out) {
    PathKind kind = sees(parser, "+")        ? PATH_PLUS
                    : sees(parser, "-")      ? PATH_MINUS
                    : sees(parser, "!")      ? PATH_NOT
                    : sees(parser, "exists") ? PATH_EXISTS
                                             : PATH_ROOT;
    TRY(worker_check_stack(parser->worker));
    if (kind == PATH_ROOT) return parse_chain(parser, out);
    TRY(take_step(parser, kind, EMPTY_TEXT, out));
    TRY((kind == PATH_EXISTS ? parse_parenthesized : parse_unary)(parser, &(*out)->left));
    return check_sort(parser, (*out)->left, kind == PATH_NOT);
}

static Status take_string(PathParser *parser, Text *out) {
    *out = parser->token.text;
    return parser->token.kind == PATH_TOKEN_STRING ? advance(parser) : fail(parser, "Expected a string");
}

static Status parse_regex(PathParser *parser, PathStep *step) {
    TRY(take_string(parser, &step->text));
    TRY(LIST_APPEND(parser->arena, parser->path->regex_steps, step));
    if (!sees(parser, "flag")) return STATUS_OK;
    TRY(advance(parser));
    return take_string(parser, &step->flags);
}

static Status parse_right_operand(PathParser *parser, Level level, PathStep *step) {
    if (step->kind == PATH_LIKE_REGEX) return parse_regex(parser, step);
    if (step->kind == PATH_STARTS_WITH) {
        TRY(expect(parser, "with"));
        bool fits = parser->token.kind == PATH_TOKEN_STRING || parser->token.kind == PATH_TOKEN_VARIABLE;
        return fits ? parse_primary(parser, &step->right) : fail(parser, "Expected a string or a variable");
    }
    TRY(parse_level(parser, level + 1, &step->right));
    return check_sort(parser, step->right, level < LEVEL_COMPARISON);
}

/* Parses operators of this level and tighter ones. */
static Status parse_level(PathParser *parser, Level level, PathStep **out) {
    TRY(parse_unary(parser, out));
    for (;;) {
        size_t i = 0;
        while (i < COUNT_OF(operators) && (operators[i].level < level || !sees(parser, operators[i].spelling))) i++;
        if (i == COUNT_OF(operators)) return STATUS_OK;
        TRY(check_sort(parser, *out, operators[i].level < LEVEL_COMPARISON));
        TRY(make_step(parser, operators[i].kind, *out, out));
        TRY(advance(parser));
        TRY(parse_right_operand(parser, operators[i].level, *out));
    }
}

Status json_path_parse(Worker *worker, Arena *arena, Text text, JsonPath *out) {
    PathParser parser = {.worker = worker, .arena = arena, .path = out, .text = text, .rest = text};
    TRY(advance(&parser));
    *out = (JsonPath){.is_strict = sees(&parser, "strict")};
    if (out->is_strict || sees(&parser, "lax")) TRY(advance(&parser));
    TRY(parse_level(&parser, LEVEL_OR, &out->first));
    return parser.token.kind == PATH_TOKEN_END ? STATUS_OK : fail(&parser, "Expected nothing more");
}
