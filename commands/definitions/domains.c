#include "commands/definitions/domains.h"

#include "catalog/type_lookup.h"
#include "commands/changes/rules.h"
#include "commands/definitions/constraints.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/references.h"
#include "commands/definitions/rename.h"
#include "commands/definitions/runners.h"
#include "parser/parser.h"

Status domains_set_on_column(Execution *execution, Table *table, Column *column, const Definition *domain) {
    Definition *old = catalog_find_column_part(execution->catalog, column, DEFINITION_COLUMN_DOMAIN);
    if (old != NULL) TRY(definition_remove(execution, old));
    Definition draft = {
        .kind = DEFINITION_COLUMN_DOMAIN, .table = table, .columns = &column, .column_count = 1, .domain = domain};
    return domain == NULL ? STATUS_OK : definition_add(execution, &draft, NULL);
}

static Status bind_default(Execution *execution, const Definition *domain, const AstExpression *syntax) {
    Binder binder = {.worker = execution->worker, .catalog = execution->catalog};
    return binder_bind_expression(&binder, syntax, (BindRow){.clause = "DEFAULT"}, &domain->type,
                                  &(Expression *){NULL});
}

Status domains_bind_texts(Execution *execution, const Definition *domain) {
    Binder binder = {.worker = execution->worker, .catalog = execution->catalog};
    Expression *value;
    AstExpression *syntax;
    TRY(ALLOCATED(value = expression_column(execution->worker->arena, 0, domain->type)));
    TRY(binder_check_domain(&binder, domain, false, &value));
    if (domain->sql == NULL) return STATUS_OK;
    TRY(parser_parse_expression(execution->worker, text_from_string(domain->sql), &syntax));
    return bind_default(execution, domain, syntax);
}

static bool is_based_on(const Definition *domain, const Definition *base) {
    while (domain != NULL && domain != base) domain = domain->domain;
    return domain != NULL;
}

/* Holds every column of the domain, and of those based on it, to one new rule: a check, or for NULL, NOT NULL. */
static Status check_columns(Execution *execution, const Definition *domain, const Definition *check) {
    Definition rule = {
        .kind = DEFINITION_DOMAIN, .name = domain->name, .type = domain->type, .is_not_null = check == NULL};
    Definition only_check;
    if (check != NULL) {
        only_check = *check;
        only_check.next_part = NULL;
        rule.parts = &only_check;
    }
    DefinitionList all;
    TRY(definition_list_all(execution->worker->arena, execution->catalog, &all));
    for (uint32_t i = 0; i < all.count; i++) {
        if (all.items[i]->kind != DEFINITION_COLUMN_DOMAIN || !is_based_on(all.items[i]->domain, domain)) continue;
        Definition tie = *all.items[i];
        tie.domain = &rule;
        TRY(constraints_check_rows(execution, &tie));
    }
    return STATUS_OK;
}

static Status add_check(Execution *execution, const Definition *domain, const AstConstraint *syntax) {
    if (syntax->kind != AST_CONSTRAINT_CHECK)
        return FAIL_AT(execution->worker->error, SQLSTATE_SYNTAX, syntax->position_bytes,
                       "a domain can have no constraints but NOT NULL and CHECK");
    Binder binder = {.worker = execution->worker, .catalog = execution->catalog};
    BindRow row = {
        .columns = &(BindColumn){.name = "value", .type = domain->type}, .column_count = 1, .clause = "CHECK"};
    Expression *condition;
    TRY(binder_bind_check(&binder, syntax->check.expression, row, &condition));
    Definition draft = {.kind = DEFINITION_DOMAIN_CHECK,
                        .schema = domain->schema,
                        .domain = domain,
                        .sql = (char *)syntax->check.sql,
                        .may_be_violated = syntax->is_not_valid || constraints_may_change(condition)};
    Definition *check;
    TRY(definition_choose_name(execution, syntax->name, &draft));
    TRY(definition_add(execution, &draft, &check));
    TRY(domains_bind_texts(execution, domain)); /* the check may have made the domain refer to itself */
    return syntax->is_not_valid ? STATUS_OK : check_columns(execution, domain, check);
}

static Status set_default(Execution *execution, Definition *domain, AstSnippet value) {
    if (value.expression != NULL) TRY(bind_default(execution, domain, value.expression));
    Definition draft = {.kind = DEFINITION_DOMAIN, .sql = (char *)value.sql};
    TRY(references_settle(execution, &draft));
    TRY(definition_replace_string(execution, NULL, &domain->sql, draft.sql));
    return definition_replace_uses(execution, domain, draft.uses, draft.use_count);
}

Status domains_alter(Execution *execution, Definition *domain, const AstAlterAction *action) {
    Definition *check;
    switch (action->kind) {
    case AST_ALTER_ADD: return add_check(execution, domain, &action->elements.constraints.items[0]);
    case AST_ALTER_SET_DEFAULT: return set_default(execution, domain, action->default_value);
    case AST_ALTER_DROP_CONSTRAINT:
        TRY(constraints_find(execution, domain, action->name, action->is_optional, &check));
        return check == NULL ? STATUS_OK : definition_remove(execution, check);
    case AST_ALTER_RENAME_CONSTRAINT:
        TRY(constraints_find(execution, domain, action->name, false, &check));
        return rename_definition(execution, check, action->new_name);
    default:
        TRY(DEFINITION_SAVE(execution, domain->is_not_null));
        domain->is_not_null = action->kind == AST_ALTER_SET_NOT_NULL;
        return domain->is_not_null ? check_columns(execution, domain, NULL) : STATUS_OK;
    }
}

static Status run_create_domain(Execution *execution, const void *plan) {
    const AstCreate *syntax = &execution->syntax->create;
    const AstColumn *value = &syntax->elements.columns.items[0];
    Error *error = execution->worker->error;
    if (value->generation != AST_GENERATION_NONE)
        return FAIL_AT(error, SQLSTATE_SYNTAX, syntax->name.position_bytes, "a domain cannot be generated");
    Definition draft = {.kind = DEFINITION_DOMAIN,
                        .name = (char *)syntax->name.text,
                        .sql = (char *)value->default_value.sql,
                        .is_not_null = value->is_not_null,
                        .domain = lookup_domain(execution->catalog, value->type)};
    TRY(lookup_schema_for_creation(execution->catalog, syntax->name, syntax->is_temporary, &draft.schema, error));
    if (syntax->if_not_exists && catalog_find_type(execution->catalog, draft.schema, draft.name) != NULL)
        return STATUS_OK;
    TRY(definition_check_type_name(execution, draft.schema, ast_without_schema(syntax->name)));
    TRY(lookup_type(execution->worker, execution->catalog, value->type, &draft.type));
    if (draft.sql != NULL) TRY(bind_default(execution, &draft, value->default_value.expression));
    if (draft.sql == NULL && draft.domain != NULL) draft.sql = draft.domain->sql;
    Definition *domain;
    TRY(definition_add(execution, &draft, &domain));
    for (uint32_t i = 0; i < syntax->elements.constraints.count; i++)
        TRY(add_check(execution, domain, &syntax->elements.constraints.items[i]));
    return STATUS_OK;
}

const Runner create_domain_runner = {.run = run_create_domain, .writes = true};
