#include "catalog/lookup.h"

#include "catalog/search_path.h"
#include "parser/parser.h"

typedef Definition *(*Finder)(const Catalog *catalog, const Schema *schema, const char *name);

static Definition *search_along_path(const Catalog *catalog, Finder find, const char *name) {
    bool is_default = catalog_session(catalog)->search_path == NULL;
    Definition *found = NULL;
    if (is_default || !search_path_lists_temporary(catalog)) found = find(catalog, &temporary_schema, name);
    if (is_default) return found != NULL ? found : find(catalog, &main_schema, name);
    PathWalk walk = search_path_start(catalog);
    for (const Schema *schema; found == NULL && (schema = search_path_next(&walk)) != NULL;)
        found = find(catalog, schema, name);
    return found;
}

static Definition *search(const Catalog *catalog, Finder find, AstQualifiedName name, bool is_optional) {
    if (name.schema == NULL) return search_along_path(catalog, find, name.text);
    const Schema *schema = catalog_find_schema(catalog, name.schema);
    Definition *found = schema != NULL ? find(catalog, schema, name.text) : NULL;
    return found == NULL && schema == &main_schema && !is_optional ? find(catalog, &temporary_schema, name.text)
                                                                   : found;
}

Definition *lookup_sequence(const Catalog *catalog, AstQualifiedName name) {
    return search(catalog, catalog_find_sequence, name, true);
}

Definition *lookup_named_type(const Catalog *catalog, AstQualifiedName name) {
    return search(catalog, catalog_find_type, name, true);
}

Definition *lookup_optional_relation(const Catalog *catalog, AstQualifiedName name) {
    return search(catalog, catalog_find_relation, name, true);
}

Definition *lookup_optional_index(const Catalog *catalog, AstQualifiedName name) {
    return search(catalog, catalog_find_index, name, true);
}

Definition *lookup_relation(const Catalog *catalog, AstQualifiedName name) {
    return search(catalog, catalog_find_relation, name, false);
}

Definition *lookup_index(const Catalog *catalog, AstQualifiedName name) {
    return search(catalog, catalog_find_index, name, false);
}

/* A view depends on all that its names found, and its text names every schema but the built-in ones. So a search among
 * its dependencies in those two finds the same again. */
const Definition *lookup_relation_of_view(const Catalog *catalog, const View *view, AstQualifiedName name) {
    const Schema *order[] = {&temporary_schema, &main_schema};
    if (name.schema != NULL) {
        if (!schema_is_named(&main_schema, name.schema)) return lookup_relation(catalog, name);
        order[0] = &main_schema;
        order[1] = &temporary_schema;
    }
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        const Definition *found = catalog_find_relation(catalog, order[i], name.text);
        if (found != NULL && view_reads(view, found)) return found;
    }
    return lookup_relation(catalog, name);
}

Status lookup_require_schema(const Catalog *catalog, AstName name, const Schema **out, Error *error) {
    *out = catalog_find_schema(catalog, name.text);
    if (*out != NULL) return STATUS_OK;
    return FAIL_AT(error, SQLSTATE_UNDEFINED_SCHEMA, name.position_bytes, "schema \"%s\" does not exist", name.text);
}

Status lookup_fail(const Catalog *catalog, AstQualifiedName name, const char *noun, const char *sqlstate,
                   Error *error) {
    const Schema *schema;
    if (name.schema == NULL)
        return FAIL_AT(error, sqlstate, name.position_bytes, "%s \"%s\" does not exist", noun, name.text);
    TRY(lookup_require_schema(catalog, (AstName){name.schema, name.position_bytes}, &schema, error));
    return FAIL_AT(error, sqlstate, name.position_bytes, "%s \"%s.%s\" does not exist", noun, name.schema, name.text);
}

Status lookup_fail_relation(const Catalog *catalog, AstQualifiedName name, const char *noun, Spelling spelling,
                            Error *error) {
    lookup_fail(catalog, name, noun, SQLSTATE_UNDEFINED_TABLE, error);
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++) {
        const Definition *relation = catalog_relation(catalog, i);
        if (name_equals(relation->name, name.text))
            return HINT(error, "\"%s\" is in schema \"%s\".", relation->name, relation->schema->name);
        spelling_consider(&spelling, relation->name);
    }
    spelling_add_hint(&spelling, error);
    return STATUS_ERROR;
}

Status lookup_schema_for_creation(const Catalog *catalog, AstQualifiedName name, bool is_temporary, const Schema **out,
                                  Error *error) {
    PathWalk walk = search_path_start(catalog);
    *out = search_path_next(&walk);
    if (name.schema != NULL)
        TRY(lookup_require_schema(catalog, (AstName){name.schema, name.position_bytes}, out, error));
    if (is_temporary && name.schema != NULL && !schema_is_built_in(*out))
        return FAIL_AT(error, SQLSTATE_INVALID_DEFINITION, name.position_bytes,
                       "cannot create something temporary in schema \"%s\"", name.schema);
    if (is_temporary) *out = &temporary_schema;
    if (*out != NULL) return STATUS_OK;
    error_set(error, SQLSTATE_UNDEFINED_SCHEMA, name.position_bytes, "no schema has been selected to create in");
    return HINT(error, "None of the schemas in search_path exists.");
}

bool lookup_is_hidden(const Catalog *catalog, const Definition *relation) {
    return lookup_relation(catalog, ast_bare_name(relation->name)) != relation;
}

Status lookup_append_name(Arena *arena, StringBuilder *sql, const Catalog *catalog, const Definition *relation) {
    bool needs_schema = !schema_is_built_in(relation->schema) || catalog_has_namesake(catalog, relation) ||
                        lookup_is_hidden(catalog, relation);
    return parser_append_qualified_name(arena, sql, needs_schema ? relation->schema->name : NULL, relation->name);
}

Status lookup_fail_kind(const Definition *relation, int32_t position_bytes, const char *noun, Error *error) {
    error_set(error, SQLSTATE_WRONG_OBJECT_TYPE, position_bytes, "\"%s\" is a %s, not a %s", relation->name,
              relation_noun(relation), noun);
    if (relation->kind != DEFINITION_GRAPH) return STATUS_ERROR;
    return HINT(error, "Read it with GRAPH_TABLE (%s MATCH ... COLUMNS (...)).", relation->name);
}

Status lookup_check_graph(const Catalog *catalog, AstQualifiedName name, const Definition *found, Error *error) {
    if (found == NULL)
        return lookup_fail_relation(catalog, name, "property graph", (Spelling){.name = name.text}, error);
    if (found->kind == DEFINITION_GRAPH) return STATUS_OK;
    lookup_fail_kind(found, name.position_bytes, "property graph", error);
    return HINT(error, "Make one of it with CREATE PROPERTY GRAPH.");
}
