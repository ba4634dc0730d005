#include "binder/syntax.h"

#include "base/values/hash.h"
#include "catalog/type_lookup.h"

static bool is_column(const AstExpression *ast) { return ast->kind == AST_COLUMN || ast->kind == AST_EXPANDED; }

static const char *column_name(const Scope *scope, const AstExpression *ast) {
    return ast->kind == AST_COLUMN ? ast->column.name : scope_resolve(scope, ast).column->name;
}

static bool optional_names_equal(const char *left, const char *right) {
    return left == NULL || right == NULL ? left == right : name_equals(left, right);
}

static bool columns_equal(const Scope *scope, const AstExpression *left, const AstExpression *right) {
    if (!name_equals(column_name(scope, left), column_name(scope, right))) return false;
    if (left->kind == AST_COLUMN && right->kind == AST_COLUMN &&
        optional_names_equal(left->column.qualifier, right->column.qualifier) &&
        optional_names_equal(left->column.schema, right->column.schema))
        return true;
    Resolution first = scope_resolve(scope, left), second = scope_resolve(scope, right);
    return first.scope != NULL && second.scope != NULL && !first.is_ambiguous && !second.is_ambiguous &&
           first.column->column == second.column->column;
}

static bool lists_equal(const Scope *scope, AstExpressionList left, AstExpressionList right) {
    if (left.count != right.count) return false;
    for (uint32_t i = 0; i < left.count; i++)
        if (!syntax_equals(scope, left.items[i], right.items[i])) return false;
    return true;
}

static bool orders_equal(const Scope *scope, AstOrderList left, AstOrderList right) {
    if (left.count != right.count) return false;
    for (uint32_t i = 0; i < left.count; i++) {
        AstOrder first = left.items[i], second = right.items[i];
        if (first.is_descending != second.is_descending || first.nulls_first != second.nulls_first) return false;
        if (!syntax_equals(scope, first.expression, second.expression)) return false;
    }
    return true;
}

static bool bounds_equal(const Scope *scope, AstBound left, AstBound right) {
    return left.kind == right.kind && syntax_equals(scope, left.offset, right.offset);
}

static bool windows_equal(const Scope *scope, const AstWindow *left, const AstWindow *right) {
    if (left == NULL || right == NULL) return left == right;
    return optional_names_equal(left->base.text, right->base.text) &&
           lists_equal(scope, left->partition, right->partition) && orders_equal(scope, left->order, right->order) &&
           left->frame.unit == right->frame.unit && left->frame.exclusion == right->frame.exclusion &&
           bounds_equal(scope, left->frame.start, right->frame.start) &&
           bounds_equal(scope, left->frame.end, right->frame.end);
}

static bool clauses_equal(const Scope *scope, const AstCallClauses *left, const AstCallClauses *right) {
    if (left == NULL || right == NULL) return left == right;
    return left->is_star == right->is_star && left->is_distinct == right->is_distinct &&
           left->is_within_group == right->is_within_group && left->ignores_nulls == right->ignores_nulls &&
           orders_equal(scope, left->order, right->order) && syntax_equals(scope, left->filter, right->filter) &&
           windows_equal(scope, left->window, right->window);
}

static bool queries_equal(const AstQuery *left, const AstQuery *right) {
    return left == right || (left->sql != NULL && right->sql != NULL && strcmp(left->sql, right->sql) == 0);
}

static bool nodes_equal(const Scope *scope, const AstExpression *left, const AstExpression *right) {
    switch (left->kind) {
    case AST_BOOLEAN: return left->is_true == right->is_true;
    case AST_BETWEEN: return left->is_symmetric == right->is_symmetric;
    case AST_NUMBER:
    case AST_STRING: return text_equals(left->text, right->text);
    case AST_PARAMETER: return left->parameter == right->parameter;
    case AST_CALL:
    case AST_NAMED:
        return strcmp(left->call.name, right->call.name) == 0 &&
               clauses_equal(scope, left->call.clauses, right->call.clauses);
    case AST_CAST:
        return lookup_is_same_type(left->cast.type, right->cast.type) && left->cast.is_try == right->cast.is_try;
    case AST_COMPARE: return left->comparison == right->comparison;
    case AST_STAR: return optional_names_equal(left->star.qualifier, right->star.qualifier);
    case AST_ELEMENTS:
        return left->elements.comparison == right->elements.comparison &&
               left->elements.is_all == right->elements.is_all;
    case AST_SUBQUERY:
    case AST_EXISTS:
    case AST_ANY:
    case AST_ALL:
        return left->subquery.comparison == right->subquery.comparison &&
               left->subquery.is_array == right->subquery.is_array && left->subquery.field == right->subquery.field &&
               queries_equal(left->subquery.query, right->subquery.query);
    default: return true;
    }
}

bool syntax_equals(const Scope *scope, const AstExpression *left, const AstExpression *right) {
    if (left == right || left == NULL || right == NULL) return left == right;
    if (is_column(left) && is_column(right)) return columns_equal(scope, left, right);
    return left->kind == right->kind && left->depth == right->depth && nodes_equal(scope, left, right) &&
           lists_equal(scope, left->arguments, right->arguments);
}

typedef struct {
    const Scope *scope;
    uint64_t hash;
} Hashing;

static uint64_t hash_name(const char *name, uint64_t hash) {
    for (; *name != '\0'; name++) hash = hash * 31 + (uint8_t)(*name | 0x20); /* in either case */
    return hash;
}

static bool hash_node(const AstExpression *ast, void *argument) {
    Hashing *hashing = argument;
    uint64_t own = ast->kind;
    if (is_column(ast)) own = hash_name(column_name(hashing->scope, ast), 0);
    if (ast->kind == AST_NUMBER || ast->kind == AST_STRING) own = hash_text(ast->text, 0);
    if (ast->kind == AST_PARAMETER) own = ast->parameter;
    if (ast->kind == AST_CALL) own = hash_name(ast->call.name, 0);
    hashing->hash = hash_integer((int64_t)own, hashing->hash);
    const AstWindow *window = ast->kind == AST_CALL && ast->call.clauses != NULL ? ast->call.clauses->window : NULL;
    if (window == NULL) return false;
    for (uint32_t i = 0; i < window->partition.count; i++) syntax_any(window->partition.items[i], hash_node, hashing);
    for (uint32_t i = 0; i < window->order.count; i++)
        syntax_any(window->order.items[i].expression, hash_node, hashing);
    syntax_any(window->frame.start.offset, hash_node, hashing);
    return false;
}

/* Expressions that syntax_equals takes for equal hash alike. */
static uint64_t hash_syntax(const Scope *scope, const AstExpression *ast) {
    Hashing hashing = {.scope = scope};
    syntax_any(ast, hash_node, &hashing);
    return hashing.hash;
}

const KnownCall *syntax_find_call(const Scope *scope, KnownCallList known, const AstExpression *ast) {
    if (known.count == 0) return NULL;
    uint32_t place = 0;
    for (uint64_t hash = hash_syntax(scope, ast);; hash >>= 1) {
        const KnownCall *call = &known.items[place];
        if (call->is_volatile ? call->ast == ast : syntax_equals(scope, call->ast, ast)) return call;
        if ((place = call->branches[hash & 1]) == 0) return NULL;
    }
}

Status syntax_add_call(Arena *arena, const Scope *scope, KnownCallList *known, KnownCall call) {
    TRY(LIST_APPEND(arena, *known, call));
    if (known->count == 1) return STATUS_OK;
    uint64_t hash = hash_syntax(scope, call.ast);
    uint32_t *branch = &known->items[0].branches[hash & 1];
    while (*branch != 0) branch = &known->items[*branch].branches[(hash >>= 1) & 1];
    *branch = known->count - 1;
    return STATUS_OK;
}

bool syntax_is_subquery(const AstExpression *ast) { return ast->kind >= AST_SUBQUERY && ast->kind <= AST_ALL; }

bool syntax_is_aggregate(const AstExpression *ast) {
    if (ast->kind != AST_CALL || (ast->call.clauses != NULL && ast->call.clauses->window != NULL)) return false;
    return ast->call.name[0] >= 'a' && aggregate_exists(ast->call.name);
}

bool syntax_any(const AstExpression *ast, bool (*test)(const AstExpression *, void *), void *argument) {
    if (ast == NULL) return false;
    if (test(ast, argument)) return true;
    for (uint32_t i = 0; i < ast->arguments.count; i++)
        if (syntax_any(ast->arguments.items[i], test, argument)) return true;
    const AstCallClauses *clauses = ast->kind == AST_CALL ? ast->call.clauses : NULL;
    for (uint32_t i = 0; clauses != NULL && i < clauses->order.count; i++)
        if (syntax_any(clauses->order.items[i].expression, test, argument)) return true;
    return clauses != NULL && syntax_any(clauses->filter, test, argument);
}

Status syntax_make_field(Arena *arena, const AstExpression *structure, const char *name, AstExpression **out) {
    AstExpression *nodes, **arguments;
    TRY(ARENA_BUFFER(arena, nodes, 3));
    TRY(ARENA_BUFFER(arena, arguments, 2));
    *(arguments[0] = &nodes[1]) = *structure;
    *(arguments[1] = &nodes[2]) = (AstExpression){
        .kind = AST_STRING, .position_bytes = structure->position_bytes, .text = text_from_string(name)};
    *(*out = &nodes[0]) = (AstExpression){.kind = AST_CALL,
                                          .depth = (uint16_t)(structure->depth + 1),
                                          .position_bytes = structure->position_bytes,
                                          .arguments = {.items = arguments, .count = 2},
                                          .call.name = "struct_extract"};
    return STATUS_OK;
}
