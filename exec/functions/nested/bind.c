/* exec/functions/nested/bind.c: settles the types in calls of the functions on lists. */
#include "exec/functions/nested.h"
#include "exec/functions/nested/kernels.h"

static const FunctionEntry leaves_entry = {.function = {.name = "unnest", .kernel = call_each_row, .cost = 10},
                                           .row_kernel = list_leaves};

static Type type_at(const CallSite *site, uint32_t argument) { return site->arguments[argument]->type; }

static Status finish_as_listed(const CallSite *site, Expression **out) {
    return call_site_finish_entry(
        site, site->entry->result == TYPE_NULL ? type_at(site, 0) : type_of(site->entry->result), out);
}

uint32_t list_count_braces(const Expression *literal) {
    if (!literal->is_untyped || !expression_is_known(literal)) return 0;
    Text text = literal->constant.text;
    uint32_t count = 0;
    for (size_t i = 0; i < text.length && (text.bytes[i] == '{' || text.bytes[i] == ' '); i++)
        count += text.bytes[i] == '{';
    return count;
}

/* A literal must not be rounded or cut to fit the declared limits of the value that it meets. */
static Type without_limits(Type type) {
    enum { LITERAL_SCALE = 18 };
    if (type_is_integer(type)) return type_of(TYPE_BIGINT);
    if (type.id == TYPE_DECIMAL) return type_bare_numeric(MAX(type.scale, LITERAL_SCALE));
    type.max_characters = 0;
    type.dropped_digits = 0;
    return type;
}

Status list_settle(CallSite *site, uint32_t list, Type element) {
    const Expression *argument = site->arguments[list];
    if (argument->type.id == TYPE_LIST) return STATUS_OK;
    if (!argument->is_untyped && argument->type.id != TYPE_NULL)
        return FAIL_AT(site->worker->error, SQLSTATE_TYPE_MISMATCH, site->position_bytes, "expected a list, not %s",
                       type_name(argument->type).text);
    Type type = element.id == TYPE_NULL && argument->is_untyped ? type_of(TYPE_VARCHAR) : element;
    if (argument->is_untyped) type = without_limits(type);
    uint32_t dimension_count = type_is_plain(type) ? list_count_braces(argument) : 1;
    for (uint32_t i = 0; i < MAX(dimension_count, 1U); i++) TRY(call_site_list_type(site, type, &type));
    return call_site_cast(site, list, type);
}

Status list_unite_with_element(CallSite *site, uint32_t list, uint32_t element) {
    TRY(list_settle(site, list, type_at(site, element)));
    Expression *both[] = {expression_column(site->worker->arena, 0, type_member(type_at(site, list), 0)),
                          site->arguments[element]};
    Type type;
    TRY(ALLOCATED(both[0]));
    TRY(cast_to_common_type(site->worker, both, 2, "list and element"));
    site->arguments[element] = both[1];
    TRY(call_site_list_type(site, both[1]->type, &type));
    return call_site_cast(site, list, type);
}

Status list_make_flat(CallSite *site, uint32_t list) {
    if (list_dimension_count(type_at(site, list)) == 1) return STATUS_OK;
    Expression *nested = site->arguments[list];
    CallSite inner = {
        .worker = site->worker, .arguments = &nested, .argument_count = 1, .position_bytes = site->position_bytes};
    Type type;
    TRY(call_site_list_type(site, list_leaf_type(nested->type), &type));
    return call_site_finish(&inner, &leaves_entry.function, type, &site->arguments[list]);
}

Status list_bind(CallSite *site, Expression **out) {
    TRY(list_settle(site, 0, type_of(TYPE_NULL)));
    return finish_as_listed(site, out);
}

Status list_bind_flat(CallSite *site, Expression **out) {
    TRY(list_settle(site, 0, type_of(TYPE_NULL)));
    TRY(list_make_flat(site, 0));
    return finish_as_listed(site, out);
}

Status list_bind_unnest(CallSite *site, Expression **out) {
    TRY(list_settle(site, 0, type_of(TYPE_NULL)));
    TRY(list_make_flat(site, 0));
    *out = site->arguments[0];
    return STATUS_OK;
}

Status list_bind_flatten(CallSite *site, Expression **out) {
    TRY(list_settle(site, 0, type_of(TYPE_NULL)));
    Type inner = type_member(type_at(site, 0), 0);
    if (inner.id == TYPE_LIST) return call_site_finish_entry(site, inner, out);
    return FAIL_AT(site->worker->error, SQLSTATE_TYPE_MISMATCH, site->position_bytes,
                   "flatten takes a list of lists, not %s", type_name(type_at(site, 0)).text);
}

/* The arguments that may be of any type are elements. Twice, since the last may widen the type of the first. */
static Status unite_with_elements(CallSite *site) {
    for (int round = 0; round < 2; round++)
        for (uint32_t i = 1; i < site->argument_count; i++)
            if (site->entry->parameters[i] == TAKES_ANY) TRY(list_unite_with_element(site, 0, i));
    return STATUS_OK;
}

Status list_bind_with_elements(CallSite *site, Expression **out) {
    TRY(unite_with_elements(site));
    return finish_as_listed(site, out);
}

Status list_bind_positions(CallSite *site, Expression **out) {
    TRY(unite_with_elements(site));
    return list_bind_of_result(site, out);
}

static Type leaf_type_at(const CallSite *site, uint32_t argument) {
    Type type = type_at(site, argument);
    return type.id == TYPE_LIST ? list_leaf_type(type) : type_of(TYPE_NULL);
}

Status list_bind_pair(CallSite *site, Expression **out) {
    for (uint32_t i = 0; i < 2; i++) {
        TRY(list_settle(site, i, leaf_type_at(site, 1 - i)));
        TRY(list_make_flat(site, i));
    }
    TRY(cast_to_common_type(site->worker, site->arguments, 2, site->entry->function.name));
    return finish_as_listed(site, out);
}

Status list_bind_of_result(CallSite *site, Expression **out) {
    Type type;
    TRY(call_site_list_type(site, type_of(site->entry->result), &type));
    return call_site_finish_entry(site, type, out);
}

Status list_bind_subscripts(CallSite *site, Expression **out) {
    TRY(list_settle(site, 0, type_of(TYPE_NULL)));
    return list_bind_of_result(site, out);
}

Status list_bind_matches(CallSite *site, Expression **out) {
    Type type;
    TRY(call_site_list_type(site, type_of(TYPE_VARCHAR), &type));
    TRY(call_site_list_type(site, type, &type));
    return call_site_finish_entry(site, type, out);
}

/* A value in a list is no longer on its way through a calculation. */
static Type as_element(Type type) {
    type.acts_as_decimal = false;
    return type;
}

Status list_bind_values(CallSite *site, Expression **out) {
    Type type;
    if (site->argument_count > 0)
        TRY(cast_to_common_type(site->worker, site->arguments, site->argument_count, "ARRAY"));
    TRY(call_site_list_type(site, site->argument_count > 0 ? as_element(type_at(site, 0)) : type_of(TYPE_NULL), &type));
    if (site->argument_count > 0) return call_site_finish_entry(site, type, out);
    return ALLOCATED(*out = expression_constant(site->worker->arena, type, (Value){.text = EMPTY_TEXT}));
}

Status list_bind_element(CallSite *site, Expression **out) {
    TRY(list_settle(site, 0, type_of(TYPE_NULL)));
    return call_site_finish_entry(site, type_member(type_at(site, 0), 0), out);
}

Status list_bind_slice(CallSite *site, Expression **out) {
    TRY(list_settle(site, 0, type_of(TYPE_NULL)));
    if (site->argument_count / 2 <= list_dimension_count(type_at(site, 0))) return finish_as_listed(site, out);
    return FAIL_AT(site->worker->error, SQLSTATE_TYPE_MISMATCH, site->position_bytes,
                   "too many subscripts for a slice of %s", type_name(type_at(site, 0)).text);
}

Status list_bind_assignment(CallSite *site, Expression **out) {
    TRY(list_settle(site, 0, type_at(site, 2)));
    TRY(cast_bind(site->worker, site->arguments[2], type_member(type_at(site, 0), 0), CAST_ASSIGNMENT,
                  &site->arguments[2]));
    return finish_as_listed(site, out);
}

/* How many elements a list seems to have, by the way it is written; 1 if that does not tell. */
static size_t guess_length(const Expression *list) {
    while (list->kind == EXPRESSION_CALL && list->argument_count == 1 && list->arguments[0]->type.id == TYPE_LIST)
        list = list->arguments[0]; /* a cast, or another order */
    if (expression_is_known(list)) return nested_count(list->type, list->constant.text);
    if (list->kind != EXPRESSION_CALL || list->function->kernel != call_each_row) return 1;
    RowKernel *kernel = ((const FunctionEntry *)list->function)->row_kernel;
    return kernel == list_pack || kernel == list_concatenate ? list->argument_count : 1;
}

/* The result's type needs the number of dimensions now. list_fill checks it for each row. */
Status list_bind_fill(CallSite *site, Expression **out) {
    Type type = as_element(type_at(site, 0)), lengths;
    TRY(call_site_list_type(site, type_of(TYPE_BIGINT), &lengths));
    TRY(call_site_cast(site, 1, lengths));
    size_t dimension_count = guess_length(site->arguments[1]);
    for (size_t i = 0; i < MAX(dimension_count, (size_t)1); i++) TRY(call_site_list_type(site, type, &type));
    return call_site_finish_entry(site, type, out);
}

static uint32_t count_dimensions(const CallSite *site, uint32_t argument) {
    return type_at(site, argument).id == TYPE_LIST ? list_dimension_count(type_at(site, argument)) : 0;
}

/* Whether an operand of || is one element of the other, rather than a list like it. */
static bool is_element(const CallSite *site, uint32_t index) {
    const Expression *operand = site->arguments[index];
    if (operand->is_untyped) return expression_is_known(operand) && list_count_braces(operand) == 0;
    if (operand->type.id == TYPE_NULL || (operand->type.id == TYPE_LIST && leaf_type_at(site, index).id == TYPE_NULL))
        return false;
    return count_dimensions(site, index) < count_dimensions(site, 1 - index);
}

static Status wrap_element(CallSite *site, uint32_t index) {
    TRY(list_unite_with_element(site, 1 - index, index));
    return function_bind(site->worker, "array", &site->arguments[index], 1, site->position_bytes,
                         &site->arguments[index]);
}

Status list_bind_join(CallSite *site, Expression **out) {
    int variant = site->entry->variant;
    if (variant == JOIN_APPEND || (variant == JOIN_EITHER && is_element(site, 1)))
        TRY(wrap_element(site, 1));
    else if (variant == JOIN_PREPEND || is_element(site, 0))
        TRY(wrap_element(site, 0));
    if (count_dimensions(site, 0) == 0 && count_dimensions(site, 1) == 0) TRY(list_settle(site, 0, type_of(TYPE_NULL)));
    TRY(cast_to_common_type(site->worker, site->arguments, 2, "list"));
    return finish_as_listed(site, out);
}
