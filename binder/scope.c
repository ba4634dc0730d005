#include "binder/scope.h"

#include "base/text/spelling.h"

Status namespace_add_outputs(PlanBuilder *builder, Namespace *names, const BoundQuery *bound, const char *qualifier) {
    for (uint32_t i = 0; i < bound->outputs.count; i++) {
        Output output = bound->outputs.items[i];
        ScopeColumn column = {.qualifier = qualifier, .name = output.name, .column = output.column};
        TRY(LIST_APPEND(builder->arena, names->columns, column));
    }
    return STATUS_OK;
}

Status namespace_add_scan(PlanBuilder *builder, Namespace *names, Table *table, const char *alias, Plan **out) {
    TRY(ALLOCATED(*out = plan_scan(builder->arena, builder->query, table, alias)));
    for (uint32_t i = 0; i < table->column_count; i++) {
        ScopeColumn column = {.qualifier = alias, .name = table->columns[i]->name, .column = (*out)->columns.items[i]};
        TRY(LIST_APPEND(builder->arena, names->columns, column));
    }
    return LIST_APPEND(builder->arena, names->scans, *out);
}

void namespace_set_schema(Namespace *names, uint32_t first_column, const Schema *schema) {
    for (uint32_t i = first_column; i < names->columns.count; i++) names->columns.items[i].schema = schema;
}

static bool scope_has_qualifier(const Scope *scope, const char *qualifier) {
    for (uint32_t i = scope->first_column; i < scope->column_limit; i++)
        if (scope_column_has_qualifier(&scope->names->columns.items[i], qualifier)) return true;
    return false;
}

const Scope *scope_find_table(const Scope *scope, const char *qualifier) {
    while (scope != NULL && !scope_has_qualifier(scope, qualifier)) scope = scope->parent;
    return scope;
}

static Resolution resolve_here(const Scope *scope, const char *qualifier, const char *name) {
    Resolution found = {0};
    const char *last_qualifier = NULL; /* the columns of one table share this pointer, so it is compared once */
    bool is_candidate = qualifier == NULL;
    for (uint32_t i = scope->first_column; i < scope->column_limit; i++) {
        ScopeColumn *column = &scope->names->columns.items[i];
        if (qualifier != NULL && column->qualifier != last_qualifier) {
            last_qualifier = column->qualifier;
            is_candidate = scope_column_has_qualifier(column, qualifier);
        }
        if (!is_candidate || !name_equals(column->name, name) || (qualifier == NULL && column->needs_qualifier))
            continue;
        if (found.column != NULL && column->is_synonym) continue;
        found = (Resolution){scope, column, .is_ambiguous = found.column != NULL && !found.column->is_synonym};
    }
    return found;
}

static Resolution resolve_outwards(const Scope *scope, const char *qualifier, const char *name) {
    for (; scope != NULL; scope = scope->parent) {
        Resolution found = resolve_here(scope, qualifier, name);
        if (found.scope != NULL || (qualifier != NULL && scope_has_qualifier(scope, qualifier))) return found;
    }
    return (Resolution){0};
}

/* `main.x.a` passes over a nearer x of another schema. If none is in `main`, a temporary one serves: see
 * catalog/lookup.h. */
static Resolution resolve_in_schema(const Scope *scope, const char *schema, const char *qualifier, const char *name) {
    for (const Scope *at = scope; at != NULL; at = at->parent) {
        Resolution found = resolve_here(at, qualifier, name);
        if (found.scope != NULL && found.column->schema != NULL && schema_is_named(found.column->schema, schema))
            return found;
    }
    Resolution found = resolve_outwards(scope, qualifier, name);
    if (found.scope == NULL) return found;
    bool is_main = schema_is_named(&main_schema, schema);
    bool serves = found.column->schema == NULL ? is_main || schema_is_named(&temporary_schema, schema)
                                               : is_main && found.column->schema == &temporary_schema;
    return serves ? found : (Resolution){0};
}

Resolution scope_resolve(const Scope *scope, const AstExpression *ast) {
    if (ast->kind == AST_EXPANDED) {
        for (uint32_t i = 0; i < ast->expanded.levels_up; i++) scope = scope->parent;
        return (Resolution){.scope = scope, .column = &scope->names->columns.items[ast->expanded.place]};
    }
    if (ast->column.schema == NULL) return resolve_outwards(scope, ast->column.qualifier, ast->column.name);
    return resolve_in_schema(scope, ast->column.schema, ast->column.qualifier, ast->column.name);
}

Item *scope_find_alias(const Scope *scope, const AstExpression *ast) {
    if (scope->items == NULL || ast->kind != AST_COLUMN || ast->column.qualifier != NULL) return NULL;
    for (uint32_t i = 0; i < scope->items->count; i++) {
        Item *item = &scope->items->items[i];
        if (item->has_alias && !item->is_being_bound && name_equals(item->output.name, ast->column.name)) return item;
    }
    return NULL;
}

/* The alias of the table that has this name, if the query gave it one. */
static const char *find_table_alias(const Scope *scope, const char *table_name) {
    for (; scope != NULL; scope = scope->parent) {
        for (uint32_t i = 0; i < scope->names->scans.count; i++) {
            const Plan *scan = scope->names->scans.items[i];
            if (name_equals(scan->table->name, table_name) && !name_equals(scan->alias, table_name)) return scan->alias;
        }
    }
    return NULL;
}

Status scope_fail_qualifier(const Scope *scope, const char *qualifier, int32_t position_bytes, Error *error) {
    error_set(error, SQLSTATE_UNDEFINED_TABLE, position_bytes, "missing FROM-clause entry for table \"%s\"", qualifier);
    const char *alias = find_table_alias(scope, qualifier);
    if (alias != NULL) return HINT(error, "Use the table's alias \"%s\".", alias);
    Spelling spelling = {.name = qualifier};
    for (; scope != NULL; scope = scope->parent)
        for (uint32_t i = 0; i < scope->names->qualifiers.count; i++)
            spelling_consider(&spelling, scope->names->qualifiers.items[i]);
    if (spelling.best != NULL && spelling.distance == 0)
        return HINT(error,
                    "\"%s\" is in the query, but cannot be seen from here. A subquery in FROM needs "
                    "LATERAL, and ON sees only the tables of its own join.",
                    spelling.best);
    spelling_add_hint(&spelling, error);
    return STATUS_ERROR;
}

Status scope_compute_once(PlanBuilder *builder, const Scope *scope, Expression **expression) {
    if (scope->stages == NULL) return STATUS_OK;
    Plan *project = NULL;
    ColumnId column;
    TRY(builder_compute(builder, &project, *expression, NULL, &column));
    TRY(LIST_APPEND(builder->arena, *scope->stages, project));
    return ALLOCATED(*expression = builder_read(builder, column));
}
