#include "commands/definitions/references.h"

#include "commands/definitions/entries.h"
#include "parser/parser.h"

/* NULL for a definition that has no query or expression. */
static char **find_text(Definition *definition) {
    switch (definition->kind) {
    case DEFINITION_VIEW: return &definition->view.sql;
    case DEFINITION_DOMAIN:
    case DEFINITION_DOMAIN_CHECK:
    case DEFINITION_DEFAULT:
    case DEFINITION_CHECK: return definition->sql != NULL ? &definition->sql : NULL;
    default: return NULL;
    }
}

const char *references_spell_sequence(Arena *arena, const char *schema_name, const char *name) {
    StringBuilder spelling = {0}, literal = {0};
    if (parser_append_qualified_name(arena, &spelling, schema_name, name) != STATUS_OK) return NULL;
    return parser_append_string(arena, &literal, spelling.bytes) == STATUS_OK ? literal.bytes : NULL;
}

/* A text that is being copied with some of its references replaced. */
typedef struct {
    Arena *arena;
    const char *old;
    size_t copied_bytes;
    StringBuilder text;
} Rewriting;

static Status replace_reference(Rewriting *rewriting, const Reference *reference, const char *schema_name,
                                const char *name) {
    Arena *arena = rewriting->arena;
    const char *old = rewriting->old, *literal;
    if (reference->start < rewriting->copied_bytes) return STATUS_OK; /* the parser listed it twice */
    TRY(string_append(arena, &rewriting->text, old + rewriting->copied_bytes,
                      reference->start - rewriting->copied_bytes));
    rewriting->copied_bytes = reference->end;
    if (reference->kind == REFERENCE_SEQUENCE) {
        TRY(ALLOCATED(literal = references_spell_sequence(arena, schema_name, name)));
        return string_append(arena, &rewriting->text, literal, strlen(literal));
    }
    /* A name that loses its quotes must not run into a neighbour, as in `FROM"t"WHERE`. */
    if (reference->start > 0 && ascii_is_letter(old[reference->start - 1]))
        TRY(string_append(arena, &rewriting->text, " ", 1));
    TRY(parser_append_qualified_name(arena, &rewriting->text, schema_name, name));
    return ascii_is_letter(old[reference->end]) ? string_append(arena, &rewriting->text, " ", 1) : STATUS_OK;
}

static Status finish_rewriting(Rewriting *rewriting) {
    const char *rest = rewriting->old + rewriting->copied_bytes;
    return string_append(rewriting->arena, &rewriting->text, rest, strlen(rest));
}

/* NULL for a name that is not the catalog's, such as `regclass`. */
static const Definition *resolve(const Catalog *catalog, const Definition *holder, const Reference *reference) {
    if (reference->kind == REFERENCE_TYPE) return lookup_named_type(catalog, reference->name);
    if (reference->kind == REFERENCE_SEQUENCE) return lookup_sequence(catalog, reference->name);
    bool is_settled = holder->serial != 0;
    const Definition *relation = is_settled ? lookup_relation_of_view(catalog, &holder->view, reference->name)
                                            : lookup_relation(catalog, reference->name);
    return view_reads(&holder->view, relation) ? relation : NULL;
}

Status references_settle(Execution *execution, Definition *draft) {
    char **text = find_text(draft);
    if (text == NULL) return STATUS_OK;
    ReferenceList references;
    Rewriting rewriting = {.arena = execution->worker->arena, .old = *text};
    TRY(parser_list_references(execution->worker, *text, draft->kind == DEFINITION_VIEW, &references));
    TRY(ARENA_BUFFER(rewriting.arena, draft->uses, references.count));
    draft->use_count = 0;
    for (const Reference *reference = references.items; references.count-- > 0; reference++) {
        const Definition *named = resolve(execution->catalog, draft, reference);
        if (named == NULL || (reference->kind == REFERENCE_RELATION && schema_is_built_in(named->schema))) continue;
        if (definition_is_object(named) && !definition_uses(draft, named)) draft->uses[draft->use_count++] = named;
        if (reference->name.schema == NULL)
            TRY(replace_reference(&rewriting, reference, named->schema->name, named->name));
    }
    TRY(finish_rewriting(&rewriting));
    *text = rewriting.text.bytes;
    return STATUS_OK;
}

static bool is_renamed(const Definition *definition, Renaming renaming) {
    return definition == renaming.subject || definition->schema == &renaming.subject->own_schema;
}

static bool names_renamed(const Definition *holder, Renaming renaming) {
    for (uint32_t i = 0; i < holder->use_count; i++)
        if (is_renamed(holder->uses[i], renaming)) return true;
    for (uint32_t i = 0; i < holder->view.dependency_count; i++)
        if (is_renamed(holder->view.dependencies[i], renaming)) return true;
    return false;
}

static Status follow_in_text(Execution *execution, Definition *holder, char **text, Renaming renaming) {
    ReferenceList references;
    Rewriting rewriting = {.arena = execution->worker->arena, .old = *text};
    TRY(parser_list_references(execution->worker, *text, holder->kind == DEFINITION_VIEW, &references));
    for (const Reference *reference = references.items; references.count-- > 0; reference++) {
        const Definition *named = resolve(execution->catalog, holder, reference);
        if (named == NULL || !is_renamed(named, renaming)) continue;
        TRY(replace_reference(&rewriting, reference,
                              renaming.schema_name != NULL ? renaming.schema_name : named->schema->name,
                              renaming.name != NULL ? renaming.name : named->name));
    }
    TRY(finish_rewriting(&rewriting));
    return definition_replace_string(execution, NULL, text, rewriting.text.bytes);
}

Status references_follow(Execution *execution, Renaming renaming) {
    DefinitionList all;
    TRY(definition_list_all(execution->worker->arena, execution->catalog, &all));
    for (uint32_t i = 0; i < all.count; i++) {
        char **text = find_text(all.items[i]);
        if (text != NULL && names_renamed(all.items[i], renaming))
            TRY(follow_in_text(execution, all.items[i], text, renaming));
    }
    return STATUS_OK;
}
