#include "commands/system/schema_text.h"

#include "catalog/type_lookup.h"
#include "parser/parser.h"

Sql sql_start(const Listing *listing) {
    return (Sql){.arena = listing->worker->arena, .catalog = listing->host->catalog};
}

void sql_put(Sql *sql, const char *text) {
    sql->has_failed = sql->has_failed || string_append(sql->arena, &sql->text, text, strlen(text)) != STATUS_OK;
}

static void put_in_schema(Sql *sql, const char *before, const char *schema, const char *name) {
    sql_put(sql, before);
    sql->has_failed =
        sql->has_failed || parser_append_qualified_name(sql->arena, &sql->text, schema, name) != STATUS_OK;
}

void sql_put_name(Sql *sql, const char *before, const char *name) { put_in_schema(sql, before, NULL, name); }

void sql_put_number(Sql *sql, const char *before, int64_t number) {
    sql->has_failed = sql->has_failed ||
                      string_append_format(sql->arena, &sql->text, "%s%lld", before, (long long)number) != STATUS_OK;
}

void sql_put_string(Sql *sql, const char *before, const char *string) {
    sql_put(sql, before);
    sql->has_failed = sql->has_failed || parser_append_string(sql->arena, &sql->text, string) != STATUS_OK;
}

void sql_put_qualified(Sql *sql, const char *before, const Definition *definition) {
    put_in_schema(sql, before, definition->schema != NULL ? definition->schema->name : NULL, definition->name);
}

void sql_put_creation(Sql *sql, const char *kind, const Definition *definition) {
    sql_put(sql, definition->schema == &temporary_schema ? "CREATE TEMPORARY " : "CREATE ");
    if (definition->schema != NULL && schema_is_built_in(definition->schema))
        sql_put_name(sql, kind, definition->name);
    else
        sql_put_qualified(sql, kind, definition);
}

void sql_put_type(Sql *sql, const char *before, Type type, const Definition *domain) {
    TypeName buffer;
    sql_put(sql, before);
    if (domain != NULL)
        put_in_schema(sql, "", lookup_type_schema(domain), domain->name);
    else
        sql_put(sql, type_spell(type, &buffer));
}

Status sql_list(Listing *listing, const Definition *definition, Sql *sql, Phase phase) {
    sql_put(sql, ";");
    if (sql->has_failed) return STATUS_ERROR;
    const Column *owner = definition->sequence != NULL ? definition->sequence->options.owner : NULL;
    const Table *table = owner != NULL ? owner->table : definition->table;
    char *kind;
    TRY(ALLOCATED(kind = arena_format(sql->arena, "%s", definition_kind_name(definition->kind))));
    name_fold(kind);
    return LISTING_ADD(listing, text_cell(kind), text_cell(definition->name),
                       text_cell(table != NULL ? table->name : definition->name), text_cell(sql->text.bytes),
                       integer_cell(phase));
}
