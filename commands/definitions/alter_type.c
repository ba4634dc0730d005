/* commands/definitions/alter_type.c: ALTER COLUMN TYPE. */
#include "commands/definitions/alter.h"

#include "catalog/type_lookup.h"
#include "commands/changes/rules.h"
#include "commands/definitions/constraints.h"
#include "commands/definitions/domains.h"
#include "commands/definitions/drop.h"
#include "commands/definitions/identity.h"
#include "commands/definitions/retype.h"
#include "commands/definitions/sequences.h"
#include "commands/definitions/view_watch.h"

static Status check_dependents(Execution *execution, const Definition *relation, const Column *column) {
    ViewWatch *watch;
    const char *action;
    TRY(view_watch_table(execution, relation, &watch));
    TRY(ALLOCATED(action = arena_format(execution->worker->arena, "change the type of column \"%s\"", column->name)));
    const Definition *dependent = view_watch_find_reader(watch, column);
    for (const Definition *part = relation->parts; part != NULL && dependent == NULL; part = part->next_part)
        if (part->generation == GENERATION_STORED && part->columns[0] != column && definition_has_column(part, column))
            dependent = part;
    return dependent == NULL ? STATUS_OK : drop_refuse(execution, action, dependent);
}

/* An assignment would read text as any type, which PostgreSQL does only when asked to. */
static Status plan_cast(Execution *execution, Column *column, Type type, const AstAlterAction *action, Retyping *out) {
    Error *error = execution->worker->error;
    bool reads_text = column->type.id == TYPE_VARCHAR && type.id != TYPE_VARCHAR;
    if (!reads_text && retype_plan_cast(execution->worker, column, type, CAST_ASSIGNMENT, out) == STATUS_OK)
        return STATUS_OK;
    if (!reads_text && strcmp(error->sqlstate, SQLSTATE_TYPE_MISMATCH) != 0) return STATUS_ERROR;
    error_set(error, SQLSTATE_TYPE_MISMATCH, action->name.position_bytes,
              "column \"%s\" cannot be cast automatically to type %s", column->name, type_name(type).text);
    return HINT(error, "Say how, as in USING %s::%s.", column->name, type_name(type).text);
}

static Status plan_using(Execution *execution, Column *column, Type type, const AstExpression *syntax, Retyping *out) {
    const Table *table = column->table;
    Binder binder = {.worker = execution->worker, .catalog = execution->catalog};
    BindColumn *columns;
    Expression *value;
    TRY(ARENA_BUFFER(execution->worker->arena, columns, table->column_count));
    rules_describe_columns(table->name, table->columns, table->column_count, columns);
    BindRow row = {.columns = columns, .column_count = table->column_count, .clause = "USING"};
    TRY(binder_bind_expression(&binder, syntax, row, &type, &value));
    *out = (Retyping){.column = column, .inputs = table->columns, .input_count = table->column_count, .value = value};
    return STATUS_OK;
}

static Status plan_action(Execution *execution, Definition *relation, const AstAlterAction *action, Retyping *out) {
    uint32_t position;
    Type type;
    TRY(execution_find_column(execution, relation->table, action->name, &position));
    Column *column = relation->table->columns[position];
    TRY(lookup_type(execution->worker, execution->catalog, action->type, &type));
    TRY(check_dependents(execution, relation, column));
    const Definition *part = catalog_find_column_part(execution->catalog, column, DEFINITION_DEFAULT);
    if (identity_sequence(part) != NULL) TRY(sequences_set_type(execution, identity_sequence(part), type));
    TRY(domains_set_on_column(execution, relation->table, column, lookup_domain(execution->catalog, action->type)));
    if (action->default_value.expression == NULL) return plan_cast(execution, column, type, action, out);
    if (part != NULL && part->generation == GENERATION_STORED)
        return FAIL_AT(execution->worker->error, SQLSTATE_INVALID_DEFINITION, action->name.position_bytes,
                       "the type of generated column \"%s\" cannot be changed with USING", column->name);
    return plan_using(execution, column, type, action->default_value.expression, out);
}

static Status check_default(Execution *execution, const Definition *part) {
    Error *error = execution->worker->error;
    if (rules_bind_part(execution->worker, execution->catalog, part, &(Expression *){NULL}) == STATUS_OK)
        return STATUS_OK;
    if (error->sqlstate[0] == '5') return STATUS_ERROR; /* a lack of memory or an interrupt */
    error_set(error, SQLSTATE_TYPE_MISMATCH, NO_POSITION,
              "the default of column \"%s\" cannot be cast automatically to type %s", part->columns[0]->name,
              type_name(part->columns[0]->type).text);
    return HINT(error, "Drop the default first, and set it again afterwards.");
}

static Status check_parts(Execution *execution, const Definition *relation, const Column *column) {
    for (const Definition *part = relation->parts; part != NULL; part = part->next_part) {
        if (!definition_has_column(part, column)) continue;
        if (part->kind == DEFINITION_DEFAULT) TRY(check_default(execution, part));
        if (part->kind == DEFINITION_CHECK && part->may_be_violated)
            TRY(rules_bind_part(execution->worker, execution->catalog, part, &(Expression *){NULL}));
        else if (part->kind == DEFINITION_CHECK || part->kind == DEFINITION_COLUMN_DOMAIN)
            TRY(constraints_check_rows(execution, part));
    }
    return STATUS_OK;
}

Status alter_column_types(Execution *execution, Definition *relation, const AstAlterAction *actions, uint32_t count) {
    Retyping *retypings;
    TRY(ARENA_BUFFER(execution->worker->arena, retypings, count));
    for (uint32_t i = 0; i < count; i++) {
        for (uint32_t earlier = 0; earlier < i; earlier++)
            if (name_equals(actions[earlier].name.text, actions[i].name.text))
                return FAIL_AT(execution->worker->error, SQLSTATE_UNSUPPORTED, actions[i].name.position_bytes,
                               "cannot change the type of column \"%s\" twice", actions[i].name.text);
        TRY(plan_action(execution, relation, &actions[i], &retypings[i]));
    }
    TRY(retype_columns(execution, retypings, count));
    for (uint32_t i = 0; i < count; i++) TRY(check_parts(execution, relation, retypings[i].column));
    return STATUS_OK;
}
