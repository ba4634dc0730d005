#include "commands/definitions/rename.h"

#include "commands/definitions/drop.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/references.h"
#include "commands/definitions/types.h"

static Status check_name(Execution *execution, const Definition *definition, const Schema *schema, AstName name) {
    if (definition->kind == DEFINITION_SCHEMA) return definition_check_schema_name(execution, name);
    if (definition_is_type(definition)) return definition_check_type_name(execution, schema, name);
    if (!definition_is_index(definition) && !definition_is_constraint(definition) &&
        definition->kind != DEFINITION_DOMAIN_CHECK)
        return definition_check_relation_name(execution, schema, name);
    Definition draft = *definition;
    draft.schema = schema;
    return definition_choose_name(execution, name, &draft);
}

/* A view's text may qualify its columns by the name, so it cannot follow. */
static Status check_no_reader(Execution *execution, const Definition *relation) {
    const Definition *reader = catalog_find_reader(execution->catalog, relation);
    if (reader == NULL) return STATUS_OK;
    const char *description, *action;
    TRY(ALLOCATED(description = definition_describe(execution->worker->arena, relation)));
    TRY(ALLOCATED(action = arena_format(execution->worker->arena, "rename %s", description)));
    return drop_refuse(execution, action, reader);
}

static Status rename_schema(Execution *execution, Definition *schema, AstName name) {
    DefinitionList held;
    TRY(references_follow(execution, (Renaming){.subject = schema, .schema_name = name.text}));
    TRY(definition_replace_string(execution, schema, &schema->name, name.text));
    TRY(definition_list_held(execution->worker->arena, execution->catalog, &schema->own_schema, &held));
    for (uint32_t i = 0; i < held.count; i++) TRY(types_follow_name(execution, held.items[i]));
    return STATUS_OK;
}

Status rename_definition(Execution *execution, Definition *definition, AstName name) {
    if (!name_equals(name.text, definition->name)) {
        TRY(check_name(execution, definition, definition->schema, name));
        TRY(check_no_reader(execution, definition));
    }
    if (definition->kind == DEFINITION_SCHEMA) return rename_schema(execution, definition, name);
    if (definition_is_object(definition))
        TRY(references_follow(execution, (Renaming){.subject = definition, .name = name.text}));
    TRY(definition_replace_string(execution, definition, &definition->name, name.text));
    if (definition->kind == DEFINITION_TABLE)
        return definition_replace_string(execution, NULL, &definition->table->name, name.text);
    return types_follow_name(execution, definition);
}

static Status move_alone(Execution *execution, Definition *definition, const Schema *schema) {
    TRY(check_name(execution, definition, schema, (AstName){definition->name, NO_POSITION}));
    TRY(references_follow(execution, (Renaming){.subject = definition, .schema_name = schema->name}));
    TRY(DEFINITION_SAVE(execution, definition->schema));
    definition->schema = schema;
    for (Definition *part = definition->parts; part != NULL; part = part->next_part) {
        if (definition_is_index(part)) TRY(check_name(execution, part, schema, (AstName){part->name, NO_POSITION}));
        TRY(DEFINITION_SAVE(execution, part->schema));
        part->schema = schema;
    }
    return types_follow_name(execution, definition);
}

static const Table *find_owner_table(const Definition *object) {
    const Column *owner = object->sequence != NULL ? object->sequence->options.owner : NULL;
    return owner != NULL ? owner->table : NULL;
}

Status rename_into_schema(Execution *execution, Definition *definition, AstName schema_name) {
    const Catalog *catalog = execution->catalog;
    Error *error = execution->worker->error;
    const Schema *schema;
    TRY(lookup_require_schema(catalog, schema_name, &schema, error));
    if (schema == definition->schema) return STATUS_OK;
    if (schema == &temporary_schema || definition->schema == &temporary_schema)
        return FAIL(error, SQLSTATE_UNSUPPORTED, "cannot move anything into or out of the temporary schema");
    if (find_owner_table(definition) != NULL)
        return FAIL(error, SQLSTATE_UNSUPPORTED, "sequence \"%s\" moves only with table \"%s\", which owns it",
                    definition->name, find_owner_table(definition)->name);
    TRY(move_alone(execution, definition, schema));
    for (uint32_t i = 0; definition->table != NULL && i < catalog_object_count(catalog); i++)
        if (find_owner_table(catalog_object(catalog, i)) == definition->table)
            TRY(move_alone(execution, catalog_object(catalog, i), schema));
    return STATUS_OK;
}
