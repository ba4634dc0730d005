/* exec/functions/nested/list.c: makes lists, takes them apart and measures them. Subscripts count from 1. */
#include "base/values/stretch.h"
#include "exec/functions/nested/kernels.h"

Status return_member(Call *call, uint32_t row, Text members) {
    Value value = {.is_null = true};
    if (members.length > 0) TRY(nested_read(call->worker->scratch, &members, call->expression->type, &value));
    if (value.is_null) return return_null(call, row);
    vector_set(&call->result, row, &value);
    return STATUS_OK;
}

/* Also makes a structure, whose bytes are those of a list of its fields. */
Status list_pack(Call *call, uint32_t row) {
    size_t length_bytes = 0;
    char *end;
    for (uint32_t i = 0; call_has(call, i); i++) {
        Value value = vector_get(&call->arguments[i], row);
        length_bytes += nested_measure(call_type(call, i), &value);
    }
    TRY(call_allocate_text(call, row, length_bytes, &end));
    for (uint32_t i = 0; call_has(call, i); i++) {
        Value value = vector_get(&call->arguments[i], row);
        end = nested_put(end, call_type(call, i), &value);
    }
    return STATUS_OK;
}

Status list_element(Call *call, uint32_t row) {
    Text rest = call_text(call, 0, row);
    int64_t subscript = call_integer(call, 1, row);
    if (subscript < 1) return return_null(call, row);
    nested_skip(&rest, call->expression->type, (size_t)subscript - 1);
    return return_member(call, row, rest);
}

static Text cut(Text list, Type element, int64_t first, int64_t last) {
    first = MAX(first, 1);
    if (last < first) return EMPTY_TEXT;
    nested_skip(&list, element, (size_t)first - 1);
    Text after = list;
    nested_skip(&after, element, (size_t)(last - first) + 1);
    return (Text){list.bytes, list.length - after.length};
}

/* The bounds of this dimension are the arguments from `bounds` on, and those of the next follow. */
static Status slice(Call *call, uint32_t row, uint32_t bounds, Type element, Text list, Text *out) {
    *out = cut(list, element, call_integer(call, bounds, row), call_integer(call, bounds + 1, row));
    if (!call_has(call, bounds + 3)) return STATUS_OK;
    StringBuilder sliced = {0};
    bool has_leaves = false;
    for (Text rest = *out; rest.length > 0;) {
        Value inner;
        TRY(nested_read(call->worker->scratch, &rest, element, &inner));
        if (!inner.is_null) TRY(slice(call, row, bounds + 2, type_member(element, 0), inner.text, &inner.text));
        has_leaves |= !inner.is_null && inner.text.length > 0;
        TRY(nested_append(call->worker->scratch, &sliced, element, &inner));
    }
    *out = has_leaves ? nested_finish(&sliced) : EMPTY_TEXT;
    return STATUS_OK;
}

Status list_slice(Call *call, uint32_t row) {
    return slice(call, row, 1, call_element_type(call, 0), call_text(call, 0, row), &call->result.texts[row]);
}

Status list_concatenate(Call *call, uint32_t row) {
    if (call_is_null(call, 0, row) && call_is_null(call, 1, row)) return return_null(call, row);
    Text left = call_members(call, 0, row), right = call_members(call, 1, row);
    char *bytes;
    TRY(call_allocate_text(call, row, left.length + right.length, &bytes));
    memcpy(mempcpy(bytes, left.bytes, left.length), right.bytes, right.length);
    return STATUS_OK;
}

static Status append_repeatedly(Call *call, StringBuilder *list, Type element, const Value *value, size_t count) {
    TRY(nested_check_length(MIN(count, (size_t)MAX_TEXT_BYTES + 1) * nested_measure(element, value),
                            call->worker->error));
    for (size_t i = 0; i < count; i++) {
        TRY(stretch_check(call->worker, i));
        TRY(nested_append(call->worker->scratch, list, element, value));
    }
    return STATUS_OK;
}

Status list_assign(Call *call, uint32_t row) {
    Type element = call_element_type(call, 0);
    Text old = call_members(call, 0, row);
    int64_t subscript = call_is_null(call, 1, row) ? 0 : call_integer(call, 1, row);
    if (subscript < 1 || (old.length == 0 && subscript > 1))
        return CALL_FAIL(call, SQLSTATE_SUBSCRIPT, "this subscript would make a list that does not start at 1");
    size_t count = nested_count(call_type(call, 0), old), before = (size_t)subscript - 1;
    StringBuilder list = {0};
    TRY(nested_append_members(call->worker->scratch, &list, cut(old, element, 1, subscript - 1)));
    TRY(append_repeatedly(call, &list, element, &(Value){.is_null = true}, before - MIN(before, count)));
    TRY(call_append_argument(call, &list, 2, row));
    nested_skip(&old, element, before + 1);
    TRY(nested_append_members(call->worker->scratch, &list, old));
    return return_built(call, row, &list);
}

static Status fill(Call *call, Type list_type, Text lengths, Value *value) {
    Type element = type_member(list_type, 0);
    Value length;
    TRY(nested_read(call->worker->scratch, &lengths, type_of(TYPE_BIGINT), &length));
    if (length.is_null || length.integer < 0)
        return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "a length in array_fill cannot be NULL or negative");
    if (lengths.length > 0) TRY(fill(call, element, lengths, value));
    StringBuilder list = {0};
    if (lengths.length == 0 || value->text.length > 0)
        TRY(append_repeatedly(call, &list, element, value, (size_t)length.integer));
    *value = (Value){.text = nested_finish(&list)};
    return STATUS_OK;
}

Status list_fill(Call *call, uint32_t row) {
    Type type = call->expression->type, filler = call_type(call, 0);
    Text lengths = call_members(call, 1, row);
    size_t dimension_count = list_dimension_count(type) - (filler.id == TYPE_LIST ? list_dimension_count(filler) : 0);
    if (nested_count(call_type(call, 1), lengths) != dimension_count)
        return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "array_fill needs a list of %zu lengths", dimension_count);
    Value value = vector_get(&call->arguments[0], row);
    TRY(fill(call, type, lengths, &value));
    return return_text(call, row, value.text);
}

Status list_trim(Call *call, uint32_t row) {
    Text list = call_text(call, 0, row);
    int64_t count = (int64_t)nested_count(call_type(call, 0), list), dropped = call_integer(call, 1, row);
    if (dropped < 0 || dropped > count)
        return CALL_FAIL(call, SQLSTATE_SUBSCRIPT, "number of elements to trim must be between 0 and %lld",
                         (long long)count);
    return return_text(call, row, cut(list, call_element_type(call, 0), 1, count - dropped));
}

Status list_reverse(Call *call, uint32_t row) {
    Text rest = call_text(call, 0, row);
    char *bytes;
    TRY(call_allocate_text(call, row, rest.length, &bytes));
    while (rest.length > 0) {
        Text member = nested_take(&rest, call_element_type(call, 0));
        memcpy(bytes + rest.length, member.bytes, member.length);
    }
    return STATUS_OK;
}

Status list_leaves(Call *call, uint32_t row) {
    return list_flatten(call->worker->scratch, call_type(call, 0), call_text(call, 0, row), &call->result.texts[row]);
}

Status list_join_elements(Call *call, uint32_t row) {
    StringBuilder list = {0};
    for (Text rest = call_text(call, 0, row); rest.length > 0;) {
        Text member = nested_take(&rest, call->expression->type);
        if (!nested_is_null(member)) TRY(nested_append_members(call->worker->scratch, &list, nested_inside(member)));
    }
    return return_built(call, row, &list);
}

Status list_length(Call *call, uint32_t row) {
    return return_integer(call, row, (int64_t)nested_count(call_type(call, 0), call_text(call, 0, row)));
}

/* The length in a dimension is that of the first list at that depth. It is 0 if there is no such list. */
static int64_t measure_dimension(const Call *call, uint32_t row, int64_t dimension) {
    Type type = call_type(call, 0);
    Text list = call_text(call, 0, row);
    if (dimension < 1 || dimension > list_dimension_count(type)) return 0;
    for (; dimension > 1 && list.length > 0; dimension--) {
        type = type_member(type, 0);
        Text first = nested_take(&list, type);
        list = nested_is_null(first) ? EMPTY_TEXT : nested_inside(first);
    }
    return (int64_t)nested_count(type, list);
}

Status list_dimension(Call *call, uint32_t row) {
    int64_t length = measure_dimension(call, row, call_integer(call, 1, row));
    if (length == 0) return return_null(call, row);
    return return_integer(call, row, call_variant(call) == DIMENSION_LOWER_BOUND ? 1 : length);
}

Status list_count_dimensions(Call *call, uint32_t row) {
    if (call_text(call, 0, row).length == 0) return return_null(call, row);
    return return_integer(call, row, list_dimension_count(call_type(call, 0)));
}

Status list_print_dimensions(Call *call, uint32_t row) {
    StringBuilder text = {0};
    for (int64_t dimension = 1, length; (length = measure_dimension(call, row, dimension)) > 0; dimension++)
        TRY(string_append_format(call->worker->scratch, &text, "[1:%lld]", (long long)length));
    return text.length_bytes == 0 ? return_null(call, row) : return_built(call, row, &text);
}

Status list_subscripts(Call *call, uint32_t row) {
    int64_t length = measure_dimension(call, row, call_integer(call, 1, row));
    bool is_reversed = call_integer_or(call, 2, row, false);
    Type type = type_of(TYPE_INTEGER);
    char *end;
    TRY(call_allocate_text(call, row, (size_t)length * nested_member_width(type), &end));
    for (int64_t i = 0; i < length; i++)
        end = nested_put(end, type, &(Value){.integer = is_reversed ? length - i : i + 1});
    return STATUS_OK;
}
