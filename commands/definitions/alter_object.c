/* commands/definitions/alter_object.c: ALTER of anything but a table. */
#include "commands/definitions/domains.h"
#include "commands/definitions/objects.h"
#include "commands/definitions/rename.h"
#include "commands/definitions/runners.h"
#include "commands/definitions/sequences.h"
#include "commands/definitions/types.h"

static Status apply_action(Execution *execution, Definition *object, const AstAlterAction *action) {
    switch (action->kind) {
    case AST_ALTER_RENAME_TABLE: return rename_definition(execution, object, action->new_name);
    case AST_ALTER_SET_SCHEMA:
        if (object->kind == DEFINITION_SCHEMA || definition_is_index(object)) break;
        return rename_into_schema(execution, object, action->new_name);
    case AST_ALTER_SEQUENCE:
        if (object->kind != DEFINITION_SEQUENCE) break;
        return sequences_alter(execution, object, action->sequence);
    case AST_ALTER_ADD_LABEL:
    case AST_ALTER_RENAME_LABEL:
        if (object->kind != DEFINITION_TYPE || object->type.id != TYPE_ENUM) break;
        return types_alter_enum(execution, object, action);
    default:
        if (object->kind != DEFINITION_DOMAIN) break;
        return domains_alter(execution, object, action);
    }
    const AstAlter *syntax = &execution->syntax->alter;
    return FAIL_AT(execution->worker->error, SQLSTATE_WRONG_OBJECT_TYPE, syntax->table.position_bytes,
                   "%s \"%s\" cannot be altered in this way", objects_noun(syntax->object), object->name);
}

static Status run_alter_object(Execution *execution, const void *plan) {
    const AstAlter *syntax = &execution->syntax->alter;
    Definition *object;
    TRY(objects_find(execution, syntax->object, syntax->table, syntax->if_exists, &object));
    if (object != NULL) return apply_action(execution, object, &syntax->actions.items[0]);
    if (syntax->object != AST_OBJECT_SCHEMA || catalog_find_schema(execution->catalog, syntax->table.text) == NULL)
        return STATUS_OK;
    return FAIL_AT(execution->worker->error, SQLSTATE_UNSUPPORTED, syntax->table.position_bytes,
                   "schema \"%s\" is built in and cannot be altered", syntax->table.text);
}

const Runner alter_object_runner = {.run = run_alter_object, .writes = true};
