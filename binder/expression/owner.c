#include "binder/expression/owner.h"

#include "binder/expression.h"
#include "binder/grouping.h"

typedef struct {
    BindingState *binding;
    const Scope *scope;
    const Scope *innermost; /* of the scopes that were read so far, or NULL */
    Status status;
} OwnerSearch;

/* Says whether the search can stop, because the call belongs to its own query. */
static bool note_read(OwnerSearch *search, const Scope *read) {
    if (scope_level(read) > scope_level(search->innermost)) search->innermost = read;
    return read == search->scope;
}

static bool note_column(const AstExpression *ast, void *argument) {
    OwnerSearch *search = argument;
    return ast->kind == AST_COLUMN && note_read(search, scope_resolve(search->scope, ast).scope);
}

/* Copies the scope and those around it. They see the same names, but binding in them adds nothing to any query. */
static Status copy_for_trial(Arena *arena, const Scope *scope, const Scope **out) {
    for (; scope != NULL; scope = scope->parent) {
        Scope *copy;
        TRY(ALLOCATED(*out = copy = arena_copy(arena, scope, sizeof *scope)));
        TRY(ARENA_NEW(arena, copy->grouping));
        TRY(ARENA_NEW(arena, copy->stages));
        copy->windows = NULL;
        copy->sets = NULL;
        out = &copy->parent;
    }
    return STATUS_OK;
}

static bool was_read_since(const Scope *scope, uint32_t clock) {
    for (uint32_t i = scope->first_column; i < scope->column_limit; i++)
        if (scope->names->columns.items[i].read_at > clock) return true;
    return false;
}

/* Only binding a subquery tells what its names mean, so it is bound for a trial and the result is dropped. */
static Status find_innermost_read(BindingState *binding, const Scope *scope, const AstExpression *subquery,
                                  const Scope **out) {
    uint32_t clock = binding->clock;
    const Scope *trial = NULL;
    Expression *unused;
    TRY(copy_for_trial(binding->arena, scope, &trial));
    TRY(bind_again(binding, trial, subquery, &unused));
    for (*out = scope; *out != NULL && !was_read_since(*out, clock);) *out = (*out)->parent;
    return STATUS_OK;
}

static bool note_subquery(const AstExpression *ast, void *argument) {
    OwnerSearch *search = argument;
    if (!syntax_is_subquery(ast)) return false;
    const Scope *read;
    search->status = find_innermost_read(search->binding, search->scope, ast, &read);
    return search->status != STATUS_OK || note_read(search, read);
}

Status aggregate_find_owner(BindingState *binding, const Scope *scope, const AstExpression *call, const Scope **out) {
    OwnerSearch search = {.binding = binding, .scope = scope, .status = STATUS_OK};
    if (scope->parent != NULL && !syntax_any(call, note_column, &search)) syntax_any(call, note_subquery, &search);
    *out = search.innermost != NULL ? search.innermost : scope;
    return search.status;
}
