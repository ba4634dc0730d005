#include "binder/items.h"

#include "binder/expression.h"
#include "binder/set_function.h"
#include "binder/syntax.h"
#include "parser/lexer.h"

enum { MAX_ITEMS = 1 << 16 };

/* Programs rely on `x AT TIME ZONE 'UTC'` being named x, as a cast is. */
static bool is_at_utc(const AstExpression *ast) {
    if (ast->kind != AST_CALL || ast->arguments.count != 2 || strcmp(ast->call.name, "timezone") != 0) return false;
    const AstExpression *zone = ast->arguments.items[0];
    return zone->kind == AST_STRING && word_is_among(zone->text, "UTC GMT ETC/UTC");
}

/* Whether it was written as `(structure).name`. The name is then a terminated string. */
static bool is_field(const AstExpression *ast) {
    return ast->kind == AST_CALL && strcmp(ast->call.name, "struct_extract") == 0 && ast->arguments.count == 2 &&
           ast->arguments.items[1]->kind == AST_STRING &&
           ast->arguments.items[1]->position_bytes == ast->position_bytes;
}

/* As in PostgreSQL, a column or function lends its name, also through casts and subqueries. */
static const char *implied_name(const AstExpression *ast) {
    while (ast->kind == AST_CAST) ast = ast->arguments.items[0];
    if (ast->kind == AST_COLUMN) return ast->column.name;
    if (ast->kind == AST_ROW) return "row";
    if (ast->kind == AST_SUBQUERY && ast->subquery.is_array) return "array";
    if (ast->kind == AST_CALL && ast->call.name[0] == '[') return implied_name(ast->arguments.items[0]);
    if (is_field(ast)) return ast->arguments.items[1]->text.bytes;
    if (is_at_utc(ast)) return implied_name(ast->arguments.items[1]);
    if (ast->kind == AST_CALL && ast->call.name[0] >= 'a' && ast->call.name[0] <= 'z') return ast->call.name;
    if (ast->kind == AST_EXISTS) return "exists";
    if (ast->kind != AST_SUBQUERY || ast->subquery.query->kind != AST_QUERY_SELECT) return NULL;
    const AstItem *inner = &ast->subquery.query->select->items.items[0];
    return inner->alias.text != NULL ? inner->alias.text : implied_name(inner->expression);
}

static Item make_item(const Scope *scope, const AstItem *ast) {
    Item item = {.ast = ast->expression, .output.name = ast->alias.text, .has_alias = ast->alias.text != NULL};
    if (item.has_alias) return item;
    /* A column keeps the case in which it was defined. */
    Resolution found = item.ast->kind == AST_COLUMN ? scope_resolve(scope, item.ast) : (Resolution){0};
    item.output.name = found.scope != NULL ? found.column->name : implied_name(item.ast);
    if (item.output.name == NULL) item.output.name = ast->sql;
    return item;
}

static bool star_covers(const AstExpression *star, const ScopeColumn *column) {
    if (column->is_synonym) return false;
    if (star->star.qualifier == NULL) return !column->needs_qualifier;
    return column->qualifier != NULL && name_equals(column->qualifier, star->star.qualifier);
}

static Status check_covered(BindingState *binding, const Scope *scope, const AstExpression *star, AstName name) {
    Spelling spelling = {.name = name.text};
    for (uint32_t i = scope->first_column; i < scope->column_limit; i++) {
        const ScopeColumn *column = &scope->names->columns.items[i];
        if (star_covers(star, column) && name_equals(column->name, name.text)) return STATUS_OK;
    }
    for (uint32_t i = scope->first_column; i < scope->column_limit; i++)
        spelling_consider(&spelling, scope->names->columns.items[i].name);
    error_set(binding->error, SQLSTATE_UNDEFINED_COLUMN, name.position_bytes, "column \"%s\" does not exist",
              name.text);
    if (spelling.distance > 0) spelling_add_hint(&spelling, binding->error);
    return STATUS_ERROR;
}

static Status add_star_column(BindingState *binding, const AstExpression *star, const char *name,
                              const AstExpression *column, ItemList *out) {
    const AstStarClauses *clauses = star->star.clauses;
    Item item = {.output.name = name};
    for (uint32_t i = 0; clauses != NULL && i < clauses->excluded.count; i++)
        if (name_equals(clauses->excluded.items[i].text, name)) return STATUS_OK;
    for (uint32_t i = 0; clauses != NULL && i < clauses->replacements.count; i++)
        if (name_equals(clauses->replacements.items[i].name.text, name))
            item.ast = clauses->replacements.items[i].expression;
    if (item.ast == NULL) TRY(ALLOCATED(item.ast = arena_copy(binding->arena, column, sizeof *column)));
    return LIST_APPEND(binding->arena, *out, item);
}

/* The structure is bound here only for its type. */
static Status expand_fields(BindingState *binding, const Scope *own_scope, const AstExpression *star,
                            const AstExpression *structure, ItemList *out) {
    assert(own_scope != NULL);
    Scope scope = *own_scope;
    scope.clause = "a structure before .*";
    scope.sets = &(SetCalls){0};
    Expression *value;
    TRY(bind_expression(binding, &scope, structure, &value));
    if (value->type.id != TYPE_STRUCT)
        return BIND_FAIL(binding, SQLSTATE_WRONG_OBJECT_TYPE, star, "%s has no fields", type_name(value->type).text);
    for (uint32_t i = 0; i < value->type.compound->member_count; i++) {
        const char *name = value->type.compound->members[i].name;
        AstExpression *field;
        TRY(syntax_make_field(binding->arena, structure, name, &field));
        TRY(add_star_column(binding, star, name, field, out));
    }
    return STATUS_OK;
}

static Status expand_star(BindingState *binding, const Scope *own_scope, const AstExpression *star, ItemList *out) {
    const char *qualifier = star->star.qualifier;
    const Scope *scope = qualifier != NULL ? scope_find_table(own_scope, qualifier) : own_scope;
    AstExpression structure = {.kind = AST_COLUMN, .position_bytes = star->position_bytes, .column.name = qualifier};
    if (star->arguments.count > 0) return expand_fields(binding, own_scope, star, star->arguments.items[0], out);
    if (scope == NULL && scope_resolve(own_scope, &structure).scope != NULL)
        return expand_fields(binding, own_scope, star, &structure, out);
    if (scope == NULL) return scope_fail_qualifier(own_scope, qualifier, star->position_bytes, binding->error);
    bool covers_any = false;
    for (uint32_t i = scope->first_column; i < scope->column_limit; i++) {
        const ScopeColumn *column = &scope->names->columns.items[i];
        if (!star_covers(star, column)) continue;
        covers_any = true;
        AstExpression expanded = {.kind = AST_EXPANDED,
                                  .position_bytes = star->position_bytes,
                                  .expanded = {.place = i, .levels_up = own_scope->level - scope->level}};
        TRY(add_star_column(binding, star, column->name, &expanded, out));
    }
    if (!covers_any) return BIND_FAIL(binding, SQLSTATE_SYNTAX, star, "SELECT * with no tables specified is not valid");

    const AstStarClauses *clauses = star->star.clauses;
    for (uint32_t i = 0; clauses != NULL && i < clauses->excluded.count; i++)
        TRY(check_covered(binding, scope, star, clauses->excluded.items[i]));
    for (uint32_t i = 0; clauses != NULL && i < clauses->replacements.count; i++)
        TRY(check_covered(binding, scope, star, clauses->replacements.items[i].name));
    return STATUS_OK;
}

Status items_expand(BindingState *binding, const Scope *scope, AstItemList ast, ItemList *out) {
    for (uint32_t i = 0; i < ast.count; i++) {
        const AstExpression *expression = ast.items[i].expression;
        if (expression->kind == AST_STAR)
            TRY(expand_star(binding, scope, expression, out));
        else
            TRY(LIST_APPEND(binding->arena, *out, make_item(scope, &ast.items[i])));
        if (out->count > MAX_ITEMS)
            return BIND_FAIL(binding, SQLSTATE_LIMIT, expression, "a select list may have at most %d columns",
                             MAX_ITEMS);
    }
    if (out->count > 0) return STATUS_OK;
    return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast.items[0].expression, "EXCLUDE leaves no column to select");
}

Status items_find_by_position(BindingState *binding, Item *items, uint32_t count, const AstExpression *ast,
                              const char *clause, Item **out) {
    *out = NULL;
    if (ast->kind == AST_STRING) {
        error_set(binding->error, SQLSTATE_SYNTAX, ast->position_bytes, "non-integer constant in %s", clause);
        return HINT(binding->error, "Quote a name with double quotes.");
    }
    if (ast->kind != AST_NUMBER) return STATUS_OK;
    Expression *number;
    TRY(bind_number(binding, ast, &number));
    if (!type_is_integer(number->type))
        return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast, "non-integer constant in %s", clause);
    int64_t position = number->constant.integer;
    if (position < 1 || position > count)
        return BIND_FAIL(binding, SQLSTATE_INVALID_REFERENCE, ast, "%s position %lld is not in the select list", clause,
                         (long long)position);
    *out = &items[position - 1];
    return STATUS_OK;
}
