#include "base/values/twins.h"

#include "base/values/datetime.h"
#include "base/values/jsonb_key.h"
#include "base/values/nested.h"

Value twins_scalar_key(Type type, const Value *value) {
    Value key = *value;
    if (type.id == TYPE_INTERVAL) key.wide = interval_normalize(value->wide);
    if (type.id == TYPE_JSONB && !value->is_null) key.text = jsonb_key(value->text);
    return key;
}

Status twins_rows_equal(Arena *scratch, Type type, const Vector *values, size_t left, size_t right, bool *out) {
    ArenaMark mark = arena_mark(scratch);
    Value first = vector_get(values, left), second = vector_get(values, right);
    TRY(twins_make_key(scratch, type, &first));
    TRY(twins_make_key(scratch, type, &second));
    *out = value_compare(values->form, &first, &second) == 0;
    arena_rewind(scratch, mark);
    return STATUS_OK;
}

Status twins_make_key(Arena *arena, Type type, Value *value) {
    if (value->is_null || !type_has_twins(type)) return STATUS_OK;
    if (!type_is_nested(type)) {
        *value = twins_scalar_key(type, value);
        return STATUS_OK;
    }
    StringBuilder keys = {0};
    for (size_t i = 0; value->text.length > 0; i++) {
        Type member_type = nested_member_type(type, i);
        Value member;
        TRY(nested_read(arena, &value->text, member_type, &member));
        TRY(twins_make_key(arena, member_type, &member));
        TRY(nested_append(arena, &keys, member_type, &member));
    }
    value->text = nested_finish(&keys);
    return STATUS_OK;
}

Status vector_make_keys(Arena *arena, Type type, size_t row_count, Vector *vector) {
    if (!type_has_twins(type)) return STATUS_OK;
    const Vector values = *vector;
    TRY(ALLOCATED(vector->data = arena_allocate(arena, row_count * form_bytes(values.form))));
    if (type.id == TYPE_INTERVAL) {
        for (size_t i = 0; i < row_count; i++) vector->wides[i] = interval_normalize(values.wides[i]);
        return STATUS_OK;
    }
    vector->is_transient = true;
    for (size_t i = 0; i < row_count; i++) {
        Value value = vector_get(&values, i);
        TRY(twins_make_key(arena, type, &value));
        vector->texts[i] = value.is_null ? EMPTY_TEXT : value.text;
    }
    return STATUS_OK;
}
