/* commands/definitions/schemas.c: CREATE SCHEMA. */
#include "commands/definitions/entries.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/runners.h"

static Status run_create_schema(Execution *execution, const void *plan) {
    const AstCreate *syntax = &execution->syntax->create;
    if (syntax->name.schema != NULL || syntax->is_temporary)
        return FAIL_AT(execution->worker->error, SQLSTATE_SYNTAX, syntax->name.position_bytes,
                       "a schema can be neither temporary nor in a schema");
    const Schema *old = catalog_find_schema(execution->catalog, syntax->name.text);
    if (old != NULL && syntax->if_not_exists) return STATUS_OK;
    if (old == &main_schema) { /* DROP SCHEMA only empties it, and scripts then create it again */
        DefinitionList held;
        TRY(definition_list_held(execution->worker->arena, execution->catalog, old, &held));
        if (held.count == 0) return STATUS_OK;
    }
    TRY(definition_check_schema_name(execution, ast_without_schema(syntax->name)));
    return definition_add(execution, &(Definition){.kind = DEFINITION_SCHEMA, .name = (char *)syntax->name.text}, NULL);
}

const Runner create_schema_runner = {.run = run_create_schema, .writes = true};
