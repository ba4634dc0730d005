#include "exec/aggregate/collect.h"

#include "exec/function.h"

static const char line_break[] = "\n ";

static Expression *make_text(Worker *worker, const char *text) {
    return expression_constant(worker->arena, type_of(TYPE_VARCHAR), (Value){.text = text_from_string(text)});
}

static Status concatenate(Worker *worker, AggregateCall *call, Expression *piece, const char *separator) {
    Expression *between;
    TRY(ALLOCATED(between = make_text(worker, separator)));
    call->arguments = (ExpressionList){0};
    call->type = piece->type;
    TRY(LIST_APPEND(worker->arena, call->arguments, piece));
    return LIST_APPEND(worker->arena, call->arguments, between);
}

static Status combine(Worker *worker, const char *function, Expression *left, Expression *right, Expression **out) {
    if (left == NULL || right == NULL) return STATUS_ERROR;
    return function_bind(worker, function, (Expression *[]){left, right}, 2, NO_POSITION, out);
}

static Status cast_to_text(Worker *worker, Expression **value) {
    return cast_bind(worker, *value, type_of(TYPE_VARCHAR), CAST_EXPLICIT, value);
}

Status collect_bind_list(Worker *worker, AggregateCall *call) {
    Expression *list;
    TRY(function_bind(worker, "array", call->arguments.items, 1, NO_POSITION, &list));
    return concatenate(worker, call, list, "");
}

Status collect_bind_json_array(Worker *worker, AggregateCall *call) {
    Expression *text;
    TRY(function_bind(worker, "to_json", call->arguments.items, 1, NO_POSITION, &text));
    TRY(cast_to_text(worker, &text));
    if (type_is_nested(call->arguments.items[0]->type)) /* PostgreSQL starts a line for each but the first */
        TRY(combine(worker, "||", make_text(worker, line_break), text, &text));
    TRY(combine(worker, "coalesce", text, make_text(worker, "null"), &text));
    return concatenate(worker, call, text, ", ");
}

/* A member is an object of its own, without the braces. */
Status collect_bind_json_object(Worker *worker, AggregateCall *call) {
    Expression *text;
    TRY(function_bind(worker, "json_build_object", call->arguments.items, 2, NO_POSITION, &text));
    TRY(cast_to_text(worker, &text));
    TRY(combine(worker, "left", text, expression_bigint(worker->arena, -1), &text));
    TRY(combine(worker, "right", text, expression_bigint(worker->arena, -1), &text));
    return concatenate(worker, call, text, ", ");
}

static Status enclose(Worker *worker, const char *opening, const char *closing, TypeId type, Expression **result) {
    TRY(combine(worker, "||", make_text(worker, opening), *result, result));
    TRY(combine(worker, "||", *result, make_text(worker, closing), result));
    return cast_bind(worker, *result, type_of(type), CAST_EXPLICIT, result);
}

Status collect_finish_json_array(Worker *worker, TypeId type, Expression **result) {
    TRY(combine(worker, "ltrim", *result, make_text(worker, line_break), result));
    return enclose(worker, "[", "]", type, result);
}
Status collect_finish_json_object(Worker *worker, TypeId type, Expression **result) {
    return enclose(worker, "{ ", " }", type, result);
}
