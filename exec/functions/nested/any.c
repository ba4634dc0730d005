/* exec/functions/nested/any.c: compares a value with ANY element of a list. ALL is the negation of an ANY. */
#include "base/values/stretch.h"
#include "base/values/twins.h"
#include "exec/evaluate/value_set.h"
#include "exec/functions/nested.h"
#include "exec/functions/nested/kernels.h"

static bool order_satisfies(int order, Comparison comparison) {
    switch (comparison) {
    case COMPARE_EQUAL: return order == 0;
    case COMPARE_NOT_EQUAL: return order != 0;
    case COMPARE_LESS: return order < 0;
    case COMPARE_LESS_EQUAL: return order <= 0;
    case COMPARE_GREATER: return order > 0;
    default: return order >= 0;
    }
}

/* Both arguments are keys already (base/values/twins.h). */
static Status compare_with_any(Call *call, uint32_t row) {
    if (call_is_null(call, 1, row)) return return_null(call, row);
    Text rest = call_text(call, 1, row), value;
    if (call_is_null(call, 0, row)) return rest.length > 0 ? return_null(call, row) : return_integer(call, row, false);
    TRY(call_argument_key(call, 0, row, &value));
    Type element = call_element_type(call, 1);
    bool has_null = false;
    while (rest.length > 0) {
        Text member = nested_take(&rest, element);
        if (nested_is_null(member))
            has_null = true;
        else if (order_satisfies(text_compare(value, member), (Comparison)call_variant(call)))
            return return_integer(call, row, true);
    }
    return has_null ? return_null(call, row) : return_integer(call, row, false);
}

static Status read_elements(Worker *worker, Type list_type, Text list, Vector *out, size_t *count) {
    Type element = type_member(list_type, 0);
    *count = nested_count(list_type, list);
    TRY(vector_allocate(worker->arena, type_form(element), *count, true, out));
    for (size_t i = 0; i < *count; i++) {
        Value value;
        TRY(stretch_check(worker, i));
        TRY(nested_read(worker->arena, &list, element, &value));
        vector_set(out, i, &value);
    }
    return STATUS_OK;
}

static Status make_set(Call *call) {
    Text list = call_text(call, 1, 0);
    Vector elements;
    size_t count;
    ValueSet *set;
    TRY(ALLOCATED(list.bytes = arena_copy(call->worker->arena, list.bytes, list.length)));
    TRY(read_elements(call->worker, call_type(call, 1), list, &elements, &count));
    TRY(value_set_create(call->worker, &elements, count, &set));
    *call->state = set;
    return STATUS_OK;
}

/* A list that is the same for all rows, as a parameter is, becomes a set. */
static Status test_membership(Call *call) {
    if (!call->arguments[1].is_constant || call->row_count == 0 || call_members(call, 1, 0).length == 0)
        return call_each_row(call);
    if (*call->state == NULL) TRY(make_set(call));
    const ValueSet *set = *call->state;
    uint8_t is_member[BATCH_ROWS], *nulls = call_nulls(call);
    value_set_test(call->worker, set, &call->arguments[0], call->row_count, is_member);
    for (uint32_t row = 0; row < call->row_count; row++) {
        nulls[row] = call_is_null(call, 0, row) || (set->has_null && !is_member[row]);
        call->result.integers[row] = is_member[row] && !nulls[row];
    }
    return STATUS_OK;
}

#define ANY_ENTRY(comparison, symbol, kernel_)          \
    [comparison] = {.function = {.name = symbol " ANY", \
                                 .kernel = (kernel_),   \
                                 .handles_nulls = true, \
                                 .never_fails = true,   \
                                 .cost = 15},           \
                    .row_kernel = compare_with_any,     \
                    .variant = (comparison)}

static const FunctionEntry any_entries[] = {
    ANY_ENTRY(COMPARE_EQUAL, "=", test_membership), ANY_ENTRY(COMPARE_NOT_EQUAL, "<>", call_each_row),
    ANY_ENTRY(COMPARE_LESS, "<", call_each_row),    ANY_ENTRY(COMPARE_LESS_EQUAL, "<=", call_each_row),
    ANY_ENTRY(COMPARE_GREATER, ">", call_each_row), ANY_ENTRY(COMPARE_GREATER_EQUAL, ">=", call_each_row),
};

bool list_is_membership(const Expression *expression) {
    return expression->kind == EXPRESSION_CALL && expression->function == &any_entries[COMPARE_EQUAL].function;
}

/* The planner knows IN, and answers it from an index or a zone map. */
static Status bind_as_in_list(Worker *worker, Expression *value, const Expression *list, Expression **out) {
    Vector elements;
    size_t count;
    Expression **terms;
    TRY(read_elements(worker, list->type, list->constant.text, &elements, &count));
    TRY(ARENA_BUFFER(worker->arena, terms, count + 1));
    terms[0] = value;
    for (size_t i = 0; i < count; i++)
        TRY(ALLOCATED(terms[i + 1] =
                          expression_constant(worker->arena, type_member(list->type, 0), vector_get(&elements, i))));
    TRY(cast_for_comparison(worker, terms, (uint32_t)count + 1));
    return ALLOCATED(
        *out = expression_make(worker->arena, EXPRESSION_IN, type_of(TYPE_BOOLEAN), terms, (uint32_t)count + 1));
}

Status list_bind_any(Worker *worker, Expression *value, Comparison comparison, Expression *list, int32_t position_bytes,
                     Expression **out) {
    Expression *arguments[] = {value, list};
    CallSite site = {.worker = worker, .arguments = arguments, .argument_count = 2, .position_bytes = position_bytes};
    TRY(list_settle(&site, 1, value->type));
    if (value->type.id != TYPE_LIST) TRY(list_make_flat(&site, 1));
    if (comparison == COMPARE_EQUAL && expression_is_known(arguments[1]) && arguments[1]->constant.text.length > 0)
        return bind_as_in_list(worker, value, arguments[1], out);
    TRY(list_unite_with_element(&site, 1, 0));
    for (uint32_t i = 0; i < 2; i++)
        if (type_has_twins(arguments[i]->type)) TRY(cast_for_comparison(worker, &arguments[i], 1));
    return call_site_finish(&site, &any_entries[comparison].function, type_of(TYPE_BOOLEAN), out);
}
