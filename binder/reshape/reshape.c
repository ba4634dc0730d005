/* binder/reshape/reshape.c: binds the source of a PIVOT, UNPIVOT or SUMMARIZE, and brings the result into view. */
#include "binder/reshape.h"

#include "base/values/hash.h"
#include "binder/reshape/source.h"

/* A set of names that differ by more than case. */
typedef struct {
    const char **cells;
    size_t mask;
} NameSet;

static bool add_if_new(NameSet set, const char *name) {
    uint64_t hash = 0;
    for (const char *at = name; *at != '\0'; at++) hash = hash_integer(*at | 0x20, hash);
    for (; set.cells[hash & set.mask] != NULL; hash++)
        if (name_equals(set.cells[hash & set.mask], name)) return false;
    set.cells[hash & set.mask] = name;
    return true;
}

/* Names that come from data may repeat. As in DuckDB, a repetition gets `_1`, `_2` and so on. */
static Status make_names_distinct(BindingState *binding, BoundQuery *bound) {
    NameSet set = {.mask = next_power_of_two(2 * (size_t)bound->outputs.count + 1) - 1};
    TRY(ARENA_ARRAY(binding->arena, set.cells, set.mask + 1));
    for (uint32_t i = 0; i < bound->outputs.count; i++) {
        const char **name = &bound->outputs.items[i].name, *stem = *name;
        for (uint32_t copy = 1; !add_if_new(set, *name); copy++)
            TRY(ALLOCATED(*name = arena_format(binding->arena, "%s_%u", stem, copy)));
    }
    return STATUS_OK;
}

Status bind_reshaped(BindingState *binding, const Scope *outer, Namespace *names, const AstFrom *ast, Plan **out) {
    Scope neighbours = scope_make(outer, names, "FROM");
    neighbours.column_limit = 0;
    Source source;
    BoundQuery bound = {0};
    TRY(source_bind(binding, &neighbours, ast, &source));
    switch (ast->kind) {
    case AST_FROM_PIVOT: TRY(bind_pivot(&source, &bound)); break;
    case AST_FROM_UNPIVOT: TRY(bind_unpivot(&source, &bound)); break;
    default: TRY(bind_summary(&source, &bound)); break;
    }
    *out = source.plan;
    TRY(make_names_distinct(binding, &bound));
    return namespace_add_outputs(binding->builder, names, &bound, ast->alias.text);
}
