/* binder/expression/column.c: what a name in an expression means. In order: a column of the query's own FROM
 * clause, a column of an enclosing query, an alias in the select list, a table's whole row, a field of a column, and a
 * function that SQL writes without parentheses. */
#include "binder/expression/column.h"

#include "binder/expression.h"
#include "binder/expression/nested.h"
#include "binder/grouping.h"
#include "binder/syntax.h"

static Status fail_unknown_column(BindingState *binding, const Scope *scope, const AstExpression *ast) {
    const char *qualifier = ast->column.qualifier;
    if (ast->column.schema != NULL)
        return BIND_FAIL(binding, SQLSTATE_UNDEFINED_COLUMN, ast, "column \"%s.%s.%s\" does not exist",
                         ast->column.schema, qualifier, ast->column.name);
    Spelling spelling = {.name = ast->column.name};
    bool knows_qualifier = qualifier == NULL;
    const ItemList *items = qualifier == NULL ? scope->items : NULL;
    for (const Scope *at = scope; at != NULL; at = at->parent) {
        for (uint32_t i = at->first_column; i < at->column_limit; i++) {
            const ScopeColumn *column = &at->names->columns.items[i];
            if (qualifier != NULL ? !scope_column_has_qualifier(column, qualifier) : column->needs_qualifier) continue;
            knows_qualifier = true;
            spelling_consider(&spelling, column->name);
        }
    }
    if (!knows_qualifier) return scope_fail_qualifier(scope, qualifier, ast->position_bytes, binding->error);
    for (uint32_t i = 0; items != NULL && i < items->count; i++) {
        const Item *item = &items->items[i];
        if (item->has_alias && !item->is_being_bound) spelling_consider(&spelling, item->output.name);
    }
    error_set(binding->error, SQLSTATE_UNDEFINED_COLUMN, ast->position_bytes, "column \"%s%s%s\" does not exist",
              qualifier != NULL ? qualifier : "", qualifier != NULL ? "." : "", ast->column.name);
    if (spelling.distance > 0) spelling_add_hint(&spelling, binding->error);
    return STATUS_ERROR;
}

static Status fail_ambiguous_column(BindingState *binding, const AstExpression *ast, const ScopeColumn *last) {
    error_set(binding->error, SQLSTATE_AMBIGUOUS_COLUMN, ast->position_bytes, "column reference \"%s\" is ambiguous",
              ast->column.name);
    if (ast->column.qualifier != NULL || last->qualifier == NULL) return STATUS_ERROR;
    return HINT(binding->error, "Name its table, as in %s.%s.", last->qualifier, last->name);
}

/* The item's expression takes the alias's place, so the two must not be able to differ. */
static Status bind_alias(BindingState *binding, const Scope *scope, const AstExpression *ast, Item *item,
                         Expression **out) {
    item->is_being_bound = true;
    TRY(bind_again(binding, scope, item->ast, out));
    item->is_being_bound = false;
    /* Inside another repetition the answer is known from that expression's own binding. */
    if (binding->repeat_depth > 0 || !expression_is_volatile(*out)) return STATUS_OK;
    error_set(binding->error, SQLSTATE_UNSUPPORTED, ast->position_bytes,
              "using the alias \"%s\" of a volatile expression in %s is not supported", item->output.name,
              scope->clause);
    return HINT(binding->error, "Compute it in a subquery.");
}

static bool is_bare_function(const AstExpression *ast, const char **function) {
    static const char *const names[] = {"current_date", "current_time",   "current_timestamp",
                                        "localtime",    "localtimestamp", "current_schema"};
    for (size_t i = 0; i < COUNT_OF(names) && ast->column.qualifier == NULL; i++) {
        *function = names[i];
        if (name_equals(names[i], ast->column.name)) return true;
    }
    return false;
}

/* Reads `a.b` as the field b of the column a, and `a.b.c` as the field c of `a.b`. */
static bool find_structure(BindingState *binding, const Scope *scope, const AstExpression *ast, AstExpression *out) {
    if (ast->column.qualifier == NULL) return false;
    *out = (AstExpression){.kind = AST_COLUMN,
                           .position_bytes = ast->position_bytes,
                           .column = {.qualifier = ast->column.schema, .name = ast->column.qualifier}};
    Resolution found = scope_resolve(scope, out);
    if (found.scope == NULL) return find_structure(binding, scope, out, &(AstExpression){0});
    return !found.column->is_element &&
           query_column_type(binding->builder->query, found.column->column).id == TYPE_STRUCT;
}

static Status bind_other_name(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    Item *item = scope_find_alias(scope, ast);
    if (item != NULL) return bind_alias(binding, scope, ast, item, out);
    if (ast->column.qualifier == NULL && scope_find_table(scope, ast->column.name) != NULL)
        return bind_whole_row(binding, scope, ast->column.name, ast->position_bytes, out);
    AstExpression structure, *field;
    if (find_structure(binding, scope, ast, &structure)) {
        TRY(syntax_make_field(binding->arena, &structure, ast->column.name, &field));
        return bind_expression(binding, scope, field, out);
    }
    const char *function;
    if (!is_bare_function(ast, &function)) return fail_unknown_column(binding, scope, ast);
    return function_bind(binding->worker, function, NULL, 0, binding_position(binding, ast), out);
}

Status bind_column(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    Resolution found = scope_resolve(scope, ast);
    if (found.scope == NULL) return bind_other_name(binding, scope, ast, out);
    if (found.is_ambiguous) return fail_ambiguous_column(binding, ast, found.column);
    found.column->read_at = ++binding->clock;
    binding->outermost_read = MIN(binding->outermost_read, found.scope->level);

    ColumnId column = found.column->column;
    Grouping *grouping = found.scope->grouping;
    bool is_grouped = true;
    if (grouping != NULL) TRY(grouping_map_column(binding, found.scope, &column, &is_grouped));
    if (!is_grouped) {
        /* In `SELECT sum(x) AS x ... HAVING x > 1` only the alias makes sense. */
        Item *item = found.scope == scope && !scope->is_select_list && grouping_is_active(grouping)
                         ? scope_find_alias(scope, ast)
                         : NULL;
        if (item != NULL) return bind_alias(binding, scope, ast, item, out);
        if (grouping->ungrouped_name == NULL) {
            grouping->ungrouped_name = found.column->name;
            grouping->ungrouped_position = ast->position_bytes;
        }
    }
    return ALLOCATED(*out = builder_read(binding->builder, column));
}
