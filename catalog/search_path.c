#include "catalog/search_path.h"

#include "parser/parser.h"

static const char *path_names(const Catalog *catalog) {
    const char *names = catalog_session(catalog)->search_path;
    return names != NULL ? names : "main\0";
}

static const char *next_name(const char *name) { return name + strlen(name) + 1; }

/* Leaves *out NULL for a path that means `main`. */
static Status pack_path(Arena *arena, const char *text, char **out) {
    if (text == NULL || text[strspn(text, " \"")] == '\0') return STATUS_OK;
    AstNameList names;
    StringBuilder packed = {0};
    bool has_schema = false;
    TRY(parser_split_names(arena, text_from_string(text), ',', &names));
    for (uint32_t i = 0; i < names.count; i++) {
        has_schema |= !name_equals(names.items[i].text, "pg_catalog");
        TRY(string_append(arena, &packed, names.items[i].text, strlen(names.items[i].text) + 1));
    }
    if (!has_schema) return STATUS_OK;
    TRY(ALLOCATED(*out = memory_allocate(arena->budget, packed.length_bytes + 1, arena->error)));
    memcpy(*out, packed.bytes, packed.length_bytes + 1);
    return STATUS_OK;
}

Status search_path_set(Catalog *catalog, const char *names, Error *error) {
    Session *session = catalog_session(catalog);
    Arena arena = arena_make(session->budget, error);
    char *path = NULL;
    Status status = pack_path(&arena, names, &path);
    arena_free(&arena);
    TRY(status);
    memory_free(session->budget, session->search_path);
    session->search_path = path;
    return STATUS_OK;
}

const char *search_path_show(const Catalog *catalog, Arena *arena) {
    StringBuilder shown = {0};
    for (const char *name = path_names(catalog); *name != '\0'; name = next_name(name))
        if ((shown.length_bytes > 0 && string_append(arena, &shown, ", ", 2) != STATUS_OK) ||
            parser_append_name(arena, &shown, name) != STATUS_OK)
            return NULL;
    return shown.bytes;
}

PathWalk search_path_start(const Catalog *catalog) { return (PathWalk){catalog, path_names(catalog)}; }

const Schema *search_path_next(PathWalk *walk) {
    const Schema *schema = NULL;
    for (; schema == NULL && *walk->rest != '\0'; walk->rest = next_name(walk->rest))
        schema = catalog_find_schema(walk->catalog, walk->rest);
    return schema;
}

bool search_path_lists_temporary(const Catalog *catalog) {
    for (const char *name = path_names(catalog); *name != '\0'; name = next_name(name))
        if (schema_is_named(&temporary_schema, name)) return true;
    return false;
}
