/* exec/functions/call_site.c: makes the expression for a call whose implementation is chosen, and computes a call on
 * constants at once. */
#include "catalog/type_table.h"
#include "exec/functions/registry.h"

Status call_site_cast(CallSite *site, uint32_t argument, Type type) {
    return cast_bind(site->worker, site->arguments[argument], type, CAST_EXPLICIT, &site->arguments[argument]);
}

Status call_site_list_type(const CallSite *site, Type element, Type *out) {
    return type_table_list(site->worker->context->types, element, out, site->worker->error);
}

/* Calls without arguments stay calls, since now() belongs to the execution. */
static bool can_fold(const Expression *call) {
    for (uint32_t i = 0; i < call->argument_count; i++)
        if (call->arguments[i]->kind != EXPRESSION_CONSTANT) return false;
    return call->argument_count > 0 && !call->function->is_volatile;
}

/* Leaves garbage in the scratch arena. A text result lies in the worker's arena. */
static Status compute_constant(Worker *worker, const Expression *expression, Value *out) {
    Worker brief = *worker; /* the kernel's state is not needed afterwards */
    brief.arena = worker->scratch;
    Vector *arguments;
    TRY(ARENA_BUFFER(worker->scratch, arguments, expression->argument_count));
    *out = (Value){.is_null = true};
    for (uint32_t i = 0; i < expression->argument_count; i++) {
        const Expression *argument = expression->arguments[i];
        if (argument->constant.is_null && !expression->function->handles_nulls) return STATUS_OK;
        TRY(vector_allocate(worker->scratch, type_form(argument->type), 1, argument->constant.is_null, &arguments[i]));
        vector_set(&arguments[i], 0, &argument->constant);
        arguments[i].is_constant = true;
    }
    uint8_t is_null = 0;
    void *state = NULL;
    Call call = {.worker = &brief,
                 .expression = expression,
                 .arguments = arguments,
                 .row_count = 1,
                 .null_buffer = &is_null,
                 .state = &state};
    TRY(vector_allocate(worker->scratch, type_form(expression->type), 1, false, &call.result));
    TRY(expression->function->kernel(&call));
    TRY(vector_own_texts(worker->arena, &call.result, 1));
    *out = vector_get(&call.result, 0);
    return STATUS_OK;
}

Status call_site_make(const CallSite *site, const Function *function, Type type, Expression **out) {
    TRY(ALLOCATED(*out = expression_make(site->worker->arena, EXPRESSION_CALL, type, site->arguments,
                                         site->argument_count)));
    (*out)->function = function;
    (*out)->position_bytes = site->position_bytes;
    return STATUS_OK;
}

Status call_site_finish(const CallSite *site, const Function *function, Type type, Expression **out) {
    Worker *worker = site->worker;
    TRY(call_site_make(site, function, type, out));
    Expression *call = *out;
    if (!can_fold(call)) return STATUS_OK;
    Value value;
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = compute_constant(worker, call, &value);
    arena_rewind(worker->scratch, mark);
    if (status == STATUS_OK)
        *call = (Expression){
            .kind = EXPRESSION_CONSTANT, .type = type, .position_bytes = site->position_bytes, .constant = value};
    else if (error_is_about_data(worker->error))
        error_clear(worker->error); /* it is an error only if a row ever gets there */
    else
        return STATUS_ERROR;
    return STATUS_OK;
}

Status call_site_finish_entry(const CallSite *site, Type type, Expression **out) {
    return call_site_finish(site, &site->entry->function, type, out);
}
