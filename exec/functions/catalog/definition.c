/* exec/functions/catalog/definition.c: the functions that tell names and comments. Where PostgreSQL's take the number
 * of a relation, these take its name. */
#include "catalog/lookup.h"
#include "catalog/search_path.h"
#include "exec/functions/catalog/kernels.h"
#include "parser/parser.h"

static const Catalog *catalog_of(const Call *call) { return call->worker->context->catalog; }

static const Definition *look_up(const Catalog *catalog, AstQualifiedName name) {
    const Definition *found = lookup_optional_relation(catalog, name);
    if (found == NULL) found = lookup_sequence(catalog, name);
    return found != NULL ? found : lookup_optional_index(catalog, name);
}

/* What the first argument names. *out is NULL only for NAME_OPTIONAL. */
static Status find_named(const Call *call, uint32_t row, const Definition **out) {
    AstQualifiedName name;
    TRY(parser_read_qualified_name(call->worker->scratch, call_text(call, 0, row), &name));
    name.position_bytes = call->expression->position_bytes;
    *out = look_up(catalog_of(call), name);
    if (*out != NULL || call_variant(call) == NAME_OPTIONAL) return STATUS_OK;
    lookup_fail(catalog_of(call), name, "relation", SQLSTATE_UNDEFINED_TABLE, call->worker->error);
    return STATUS_ERROR;
}

static Status return_string(Call *call, uint32_t row, const char *string) {
    return string == NULL ? return_null(call, row) : return_copy(call, row, text_from_string(string));
}

static Status return_name(Call *call, uint32_t row, const char *schema, const char *name) {
    StringBuilder spelling = {0};
    TRY(parser_append_qualified_name(call->worker->scratch, &spelling, schema, name));
    return return_built(call, row, &spelling);
}

Status definition_current_schema(Call *call, uint32_t row) {
    PathWalk walk = search_path_start(catalog_of(call));
    const Schema *schema = search_path_next(&walk);
    return return_string(call, row, schema != NULL ? schema->name : NULL);
}

Status definition_shorten_name(Call *call, uint32_t row) {
    const Definition *found;
    TRY(find_named(call, row, &found));
    if (found == NULL) return return_null(call, row);
    bool is_visible = look_up(catalog_of(call), ast_bare_name(found->name)) == found;
    return return_name(call, row, is_visible ? NULL : found->schema->name, found->name);
}

Status definition_name_sequence(Call *call, uint32_t row) {
    const Definition *relation;
    TRY(find_named(call, row, &relation));
    if (relation->kind != DEFINITION_TABLE) return return_null(call, row);
    Text text = call_text(call, 1, row);
    const char *name;
    uint32_t position;
    TRY(ALLOCATED(name = arena_copy_string(call->worker->scratch, text.bytes, text.length)));
    TRY(catalog_require_column(relation->table, name, call->expression->position_bytes, &position,
                               call->worker->error));
    for (uint32_t i = 0; i < catalog_object_count(catalog_of(call)); i++) {
        const Definition *object = catalog_object(catalog_of(call), i);
        if (object->sequence != NULL && object->sequence->options.owner == relation->table->columns[position])
            return return_name(call, row, object->schema->name, object->name);
    }
    return return_null(call, row);
}

Status definition_read_comment(Call *call, uint32_t row) {
    const Definition *found;
    if (!text_equals(call_text_or(call, 1, row, "pg_class"), text_from_string("pg_class")))
        return return_null(call, row);
    TRY(find_named(call, row, &found));
    return return_string(call, row, found->comment);
}

Status definition_read_column_comment(Call *call, uint32_t row) {
    const Definition *relation;
    TRY(find_named(call, row, &relation));
    uint64_t position = (uint64_t)call_integer(call, 1, row) - 1;
    if (position < relation->view.column_count)
        return return_string(call, row, relation->view.column_comments[position]);
    if (relation->kind != DEFINITION_TABLE || position >= relation->table->column_count) return return_null(call, row);
    const Definition *part =
        catalog_find_column_part(catalog_of(call), relation->table->columns[position], DEFINITION_COLUMN_COMMENT);
    return return_string(call, row, part != NULL ? part->comment : NULL);
}
