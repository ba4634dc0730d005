#include "commands/definitions/naming.h"

#include "base/text/utf8.h"
#include "commands/definitions/columns.h"
#include "commands/definitions/entries.h"

enum { MAX_NAME_STEM_BYTES = 200 };

static bool is_name_taken(const Catalog *catalog, const Definition *draft, const char *name) {
    if (definition_is_index(draft)) return catalog_find_index(catalog, draft_schema(catalog, draft), name) != NULL;
    if (draft->kind == DEFINITION_SEQUENCE)
        return catalog_find_sequence(catalog, draft->schema, name) != NULL ||
               catalog_find_relation(catalog, draft->schema, name) != NULL;
    if (draft->kind != DEFINITION_DOMAIN_CHECK) return catalog_find_constraint(catalog, draft->table, name) != NULL;
    for (const Definition *check = draft->domain->parts; check != NULL; check = check->next_part)
        if (name_equals(check->name, name)) return true;
    return false;
}

static Status invent_name(Execution *execution, Definition *draft) {
    static const char *const suffixes[] = {
        [DEFINITION_CHECK] = "check",       [DEFINITION_PRIMARY_KEY] = "pkey", [DEFINITION_UNIQUE] = "key",
        [DEFINITION_FOREIGN_KEY] = "fkey",  [DEFINITION_UNIQUE_INDEX] = "idx", [DEFINITION_VALUE_INDEX] = "idx",
        [DEFINITION_RID_INDEX] = "rid_idx", [DEFINITION_SEQUENCE] = "seq",     [DEFINITION_DOMAIN_CHECK] = "check"};
    Arena *arena = execution->worker->arena;
    bool names_columns =
        draft->kind != DEFINITION_PRIMARY_KEY && (draft->kind != DEFINITION_CHECK || draft->column_count == 1);
    StringBuilder stem = {0};
    TRY(string_append_format(arena, &stem, "%s", draft->table != NULL ? draft->table->name : draft->domain->name));
    for (uint32_t i = 0; names_columns && i < draft->column_count; i++)
        TRY(string_append_format(arena, &stem, "_%s", draft->columns[i]->name));
    int length = (int)MIN(stem.length_bytes, (size_t)MAX_NAME_STEM_BYTES);
    while (utf8_is_continuation(stem.bytes[length])) length--;
    for (uint32_t number = 0;; number++) { /* a precision of 0 prints 0 as nothing */
        TRY(ALLOCATED(draft->name =
                          arena_format(arena, "%.*s_%s%.0u", length, stem.bytes, suffixes[draft->kind], number)));
        if (!is_name_taken(execution->catalog, draft, draft->name)) return STATUS_OK;
    }
}

Status definition_choose_name(Execution *execution, AstName written, Definition *draft) {
    if (written.text == NULL) return invent_name(execution, draft);
    draft->name = (char *)written.text;
    if (!is_name_taken(execution->catalog, draft, written.text)) return STATUS_OK;
    return FAIL_AT(execution->worker->error, SQLSTATE_DUPLICATE_OBJECT, written.position_bytes,
                   "%s \"%s\" already exists", definition_is_index(draft) ? "index" : "constraint", written.text);
}

static Status refuse_holder(Execution *execution, const Definition *holder, const char *sqlstate, AstName name) {
    if (holder == NULL) return STATUS_OK;
    return FAIL_AT(execution->worker->error, sqlstate, name.position_bytes, "%s \"%s\" already exists",
                   relation_noun(holder), holder->name);
}

Status definition_check_relation_name(Execution *execution, const Schema *schema, AstName name) {
    const Definition *holder = catalog_find_relation(execution->catalog, schema, name.text);
    if (holder == NULL) holder = catalog_find_sequence(execution->catalog, schema, name.text);
    return refuse_holder(execution, holder, SQLSTATE_DUPLICATE_TABLE, name);
}

Status definition_check_type_name(Execution *execution, const Schema *schema, AstName name) {
    return refuse_holder(execution, catalog_find_type(execution->catalog, schema, name.text), SQLSTATE_DUPLICATE_OBJECT,
                         name);
}

Status definition_check_schema_name(Execution *execution, AstName name) {
    bool is_reserved = name_equals(name.text, "information_schema") || name_equals(name.text, "pg_catalog");
    if (!is_reserved && catalog_find_schema(execution->catalog, name.text) == NULL) return STATUS_OK;
    return FAIL_AT(execution->worker->error, SQLSTATE_DUPLICATE_SCHEMA, name.position_bytes,
                   "schema \"%s\" already exists", name.text);
}

const char *definition_describe(Arena *arena, const Definition *definition) {
    if (definition->kind <= DEFINITION_DOMAIN)
        return arena_format(arena, "%s \"%s\"", relation_noun(definition), definition->name);
    if (definition->kind == DEFINITION_DOMAIN_CHECK)
        return arena_format(arena, "constraint \"%s\" of domain \"%s\"", definition->name, definition->domain->name);
    if (definition->kind == DEFINITION_COLUMN_DOMAIN || definition->generation == GENERATION_STORED)
        return arena_format(arena, "column \"%s\" of table \"%s\"", definition->columns[0]->name,
                            definition->table->name);
    if (definition_is_index(definition)) return arena_format(arena, "index \"%s\"", definition->name);
    if (definition_is_constraint(definition))
        return arena_format(arena, "constraint \"%s\" of table \"%s\"", definition->name, definition->table->name);
    StringBuilder columns = {0};
    if (definition_append_columns(arena, &columns, definition_columns(definition)) != STATUS_OK) return NULL;
    return arena_format(arena, "%s %s %s",
                        definition->kind == DEFINITION_DEFAULT ? "the default of" : "predefined join",
                        definition->table->name, columns.bytes);
}
