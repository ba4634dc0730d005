#include "catalog/lookup.h"

#include "parser/parser.h"

/* The schemas in which a name is sought, in order. The list ends with NULL. */
typedef const Schema *const *SearchPath;
enum { MAX_PATH_LENGTH = 2 };
typedef const Schema *PathBuffer[MAX_PATH_LENGTH + 1];

static SearchPath make_path(AstQualifiedName name, bool is_optional, PathBuffer buffer) {
    static const PathBuffer default_path = {&temporary_schema, &main_schema, NULL};
    if (name.schema == NULL) return default_path;
    buffer[0] = schema_find(name.schema);
    buffer[1] = buffer[0] == &main_schema && !is_optional ? &temporary_schema : NULL;
    buffer[2] = NULL;
    return buffer;
}

typedef Definition *(*Finder)(const Catalog *catalog, const Schema *schema, const char *name);

static Definition *search(const Catalog *catalog, Finder find, AstQualifiedName name, bool is_optional) {
    PathBuffer buffer;
    for (SearchPath path = make_path(name, is_optional, buffer); *path != NULL; path++) {
        Definition *found = find(catalog, *path, name.text);
        if (found != NULL) return found;
    }
    return NULL;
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

/* A view depends on all that its names found, so the same search among those alone finds the same again. */
const Definition *lookup_relation_of_view(const Catalog *catalog, const View *view, AstQualifiedName name) {
    PathBuffer buffer;
    for (SearchPath path = make_path(name, false, buffer); *path != NULL; path++) {
        const Definition *found = catalog_find_relation(catalog, *path, name.text);
        if (found != NULL && view_reads(view, found)) return found;
    }
    return lookup_relation(catalog, name);
}

static Status fail_unknown_schema(AstQualifiedName name, Error *error) {
    return FAIL_AT(error, SQLSTATE_UNDEFINED_OBJECT, name.position_bytes, "schema \"%s\" does not exist", name.schema);
}

static Status fail_missing(AstQualifiedName name, const char *noun, const char *sqlstate, Error *error) {
    if (name.schema == NULL)
        return FAIL_AT(error, sqlstate, name.position_bytes, "%s \"%s\" does not exist", noun, name.text);
    if (schema_find(name.schema) == NULL) return fail_unknown_schema(name, error);
    return FAIL_AT(error, sqlstate, name.position_bytes, "%s \"%s.%s\" does not exist", noun, name.schema, name.text);
}

Status lookup_fail_relation(const Catalog *catalog, AstQualifiedName name, const char *noun, Spelling spelling,
                            Error *error) {
    fail_missing(name, noun, SQLSTATE_UNDEFINED_TABLE, error);
    const Definition *namesake = lookup_relation(catalog, ast_bare_name(name.text));
    if (namesake != NULL) return HINT(error, "\"%s\" is in schema \"%s\".", namesake->name, namesake->schema->name);
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++)
        spelling_consider(&spelling, catalog_relation(catalog, i)->name);
    spelling_add_hint(&spelling, error);
    return STATUS_ERROR;
}

Status lookup_fail_index(AstQualifiedName name, Error *error) {
    return fail_missing(name, "index", SQLSTATE_UNDEFINED_OBJECT, error);
}

Status lookup_schema_for_creation(AstQualifiedName name, bool is_temporary, const Schema **out, Error *error) {
    *out = name.schema != NULL ? schema_find(name.schema) : &main_schema;
    if (*out == NULL) return fail_unknown_schema(name, error);
    if (is_temporary) *out = &temporary_schema;
    return STATUS_OK;
}

bool lookup_is_hidden(const Catalog *catalog, const Definition *relation) {
    return lookup_relation(catalog, ast_bare_name(relation->name)) != relation;
}

Status lookup_append_name(Arena *arena, StringBuilder *sql, const Catalog *catalog, const Definition *relation) {
    if (catalog_has_namesake(catalog, relation)) TRY(string_append_format(arena, sql, "%s.", relation->schema->name));
    return parser_append_name(arena, sql, relation->name);
}
