#include "binder/graph_table.h"

#include "binder/graph/branch.h"
#include "catalog/lookup.h"

static Status find_graph(BindingState *binding, AstQualifiedName name, const PropertyGraph **out) {
    const Catalog *catalog = binding->binder->catalog;
    const Definition *found = binding->views == NULL ? lookup_relation(catalog, name)
                                                     : lookup_relation_of_view(catalog, binding->views->view, name);
    TRY(lookup_check_graph(catalog, name, found, binding->error));
    *out = found->graph;
    return binding->views == NULL ? LIST_APPEND(binding->arena, binding->binder->relations, found) : STATUS_OK;
}

static Status describe_variables(const Match *match) {
    for (uint32_t i = 0; i < match->variables.count; i++)
        if (match->variables.items[i]->names.count > 0) TRY(variable_describe(match, match->variables.items[i]));
    for (uint32_t i = 0; i < match->paths.count; i++)
        if (match->paths.items[i]->ast->variable.text != NULL) TRY(path_describe(match, match->paths.items[i]));
    return STATUS_OK;
}

static Status bind_match(Match *match, const Scope *outer, BoundQuery *out) {
    Choices choices;
    BoundQuery *branches;
    TRY(match_read_patterns(match));
    match_narrow_tables(match);
    TRY(match_place(match));
    TRY(describe_variables(match));
    TRY(match_list_choices(match, &choices));
    if (choices.count == 1) return branch_bind(match, outer, choices.items[0], out);
    TRY(ARENA_BUFFER(match->binding->arena, branches, choices.count));
    for (uint32_t i = 0; i < choices.count; i++) {
        TRY(worker_check_interrupt(match->binding->worker));
        TRY(branch_bind(match, outer, choices.items[i], &branches[i]));
    }
    return bound_query_append(match->binding->builder, branches, choices.count, out);
}

Status bind_graph_table(BindingState *binding, const Scope *outer, const AstGraphTable *ast, BoundQuery *out) {
    Match match = {.binding = binding, .ast = ast};
    TRY(find_graph(binding, ast->graph, &match.graph));
    binding->graph_depth++;
    Status status = bind_match(&match, outer, out);
    binding->graph_depth--;
    return status;
}
