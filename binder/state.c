#include "binder/state.h"

Status binding_start(Binder *binder, BindingState *binding) {
    Worker *worker = binder->worker;
    *binding = (BindingState){.binder = binder,
                              .worker = worker,
                              .arena = worker->arena,
                              .error = worker->error,
                              .borrowed_position = NO_POSITION};
    return builder_create(worker, &binding->builder);
}

Status binding_finish(BindingState *binding, const BoundQuery *bound, Query **out) {
    Query *query = binding->builder->query;
    query->root = bound->plan;
    TRY(bound_query_list_columns(binding->builder, bound, &query->outputs));
    TRY(ARENA_BUFFER(binding->arena, query->output_names, bound->outputs.count));
    for (uint32_t i = 0; i < bound->outputs.count; i++) query->output_names[i] = bound->outputs.items[i].name;
    for (uint32_t i = 0; i < query->outputs.count; i++)
        query->columns.items[query->outputs.items[i]].type.acts_as_decimal = false;
    *out = query;
    return STATUS_OK;
}

int32_t binding_position(const BindingState *binding, const AstExpression *ast) {
    return binding->borrowed_position != NO_POSITION ? binding->borrowed_position : ast->position_bytes;
}
