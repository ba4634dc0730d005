#include "commands/definitions/timing.h"

#include "commands/changes/deferral.h"
#include "commands/definitions/constraints.h"
#include "commands/definitions/entries.h"

static Status find_constraint(Execution *execution, const Table *table, AstName name, Definition **out) {
    *out = catalog_find_constraint(execution->catalog, table, name.text);
    if (*out != NULL) return STATUS_OK;
    return FAIL_AT(execution->worker->error, SQLSTATE_UNDEFINED_OBJECT, name.position_bytes,
                   "constraint \"%s\" of table \"%s\" does not exist", name.text, table->name);
}

static Status refuse_kind(Execution *execution, const Table *table, AstName name, const char *kinds) {
    return FAIL_AT(execution->worker->error, SQLSTATE_WRONG_OBJECT_TYPE, name.position_bytes,
                   "constraint \"%s\" of table \"%s\" is not a %s constraint", name.text, table->name, kinds);
}

Status timing_alter(Execution *execution, const Table *table, const AstAlterAction *action) {
    const AstConstraint *timing = action->elements.constraints.items;
    Definition *constraint;
    TRY(find_constraint(execution, table, action->name, &constraint));
    if (constraint->kind != DEFINITION_FOREIGN_KEY) return refuse_kind(execution, table, action->name, "foreign key");
    TRY(deferral_refuse_pending(execution, table, "alter a constraint of"));
    TRY(definition_set_flag(execution, &constraint->is_deferrable, timing->is_deferrable));
    return definition_set_flag(execution, &constraint->is_initially_deferred, timing->is_initially_deferred);
}

Status timing_validate(Execution *execution, const Table *table, AstName name) {
    Definition *constraint;
    TRY(find_constraint(execution, table, name, &constraint));
    if (constraint->kind != DEFINITION_FOREIGN_KEY && constraint->kind != DEFINITION_CHECK)
        return refuse_kind(execution, table, name, "foreign key or check");
    if (!constraint->may_be_violated) return STATUS_OK;
    if (constraint->kind == DEFINITION_CHECK) return constraints_validate_check(execution, constraint);
    TRY(deferral_check_table(execution->worker, constraint));
    return definition_set_flag(execution, &constraint->may_be_violated, false);
}
