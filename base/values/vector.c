#include "base/values/vector.h"

#include "base/values/hash.h"

Status vector_allocate(Arena *arena, Form form, size_t row_count, bool with_nulls, Vector *out) {
    *out = (Vector){.form = form};
    TRY(ALLOCATED(out->data = arena_allocate(arena, row_count * form_bytes(form))));
    return with_nulls ? ARENA_BUFFER(arena, out->nulls, row_count) : STATUS_OK;
}

Vector vector_slice(const Vector *vector, size_t first_row) {
    Vector slice = *vector;
    if (first_row == 0) return slice;
    slice.data = (char *)vector->data + first_row * form_bytes(vector->form);
    if (vector->nulls != NULL) slice.nulls += first_row;
    return slice;
}

Value vector_get(const Vector *vector, size_t row) {
    Value value = {.is_null = vector_is_null(vector, row)};
    switch (vector->form) {
    case FORM_INTEGER: value.integer = vector->integers[row]; break;
    case FORM_DOUBLE: value.real = vector->reals[row]; break;
    case FORM_WIDE: value.wide = vector->wides[row]; break;
    case FORM_TEXT: value.text = vector->texts[row]; break;
    }
    return value;
}

void vector_set(Vector *vector, size_t row, const Value *value) {
    assert(vector->nulls != NULL || !value->is_null);
    if (vector->nulls != NULL) vector->nulls[row] = value->is_null;
    switch (vector->form) {
    case FORM_INTEGER: vector->integers[row] = value->is_null ? 0 : value->integer; break;
    case FORM_DOUBLE: vector->reals[row] = value->is_null ? 0 : value->real; break;
    case FORM_WIDE: vector->wides[row] = value->is_null ? 0 : value->wide; break;
    case FORM_TEXT: vector->texts[row] = value->is_null ? EMPTY_TEXT : value->text; break;
    }
}

static ALWAYS_INLINE void gather(const char *source, const uint32_t *rows, size_t row_count, char *restrict target,
                                 size_t width) {
    for (size_t i = 0; i < row_count; i++) memcpy(target + i * width, source + rows[i] * width, width);
}

void vector_gather(const Vector *source, const uint32_t *rows, size_t row_count, Vector *target) {
    if (form_bytes(source->form) == 8)
        gather(source->data, rows, row_count, target->data, 8);
    else
        gather(source->data, rows, row_count, target->data, 16);
    if (source->nulls != NULL)
        gather((const char *)source->nulls, rows, row_count, (char *)target->nulls, 1);
    else if (target->nulls != NULL)
        memset(target->nulls, 0, row_count);
    target->is_transient = source->is_transient;
}

void vector_copy(const Vector *source, size_t row_count, Vector *target) {
    if (row_count == 0) return;
    memcpy(target->data, source->data, row_count * form_bytes(source->form));
    if (source->nulls != NULL)
        memcpy(target->nulls, source->nulls, row_count);
    else if (target->nulls != NULL)
        memset(target->nulls, 0, row_count);
    target->is_transient = source->is_transient;
}

Status vector_own_texts(Arena *arena, Vector *vector, size_t row_count) {
    if (vector->form != FORM_TEXT) return STATUS_OK;
    size_t total_bytes = 0;
    for (size_t i = 0; i < row_count; i++) total_bytes += vector->texts[i].length;
    char *bytes;
    TRY(ARENA_BUFFER(arena, bytes, total_bytes));
    for (size_t i = 0; i < row_count; i++) {
        vector->texts[i].bytes = memcpy(bytes, vector->texts[i].bytes, vector->texts[i].length);
        bytes += vector->texts[i].length;
    }
    vector->is_transient = false;
    return STATUS_OK;
}

static ALWAYS_INLINE void hash_rows(const Vector *vector, size_t row_count, uint64_t *restrict hashes, Form form) {
    const uint8_t *nulls = vector->nulls;
    for (size_t i = 0; i < row_count; i++) {
        uint64_t seed = hashes[i];
        if (nulls != NULL && nulls[i])
            hashes[i] = hash_integer(0, ~seed);
        else if (form == FORM_INTEGER)
            hashes[i] = hash_integer(vector->integers[i], seed);
        else if (form == FORM_DOUBLE)
            hashes[i] = hash_integer(double_order_key(vector->reals[i]), seed);
        else if (form == FORM_WIDE)
            hashes[i] = hash_wide(vector->wides[i], seed);
        else
            hashes[i] = hash_text(vector->texts[i], seed);
    }
}

void vector_hash(const Vector *vector, size_t row_count, uint64_t *hashes) {
    const Vector local = *vector; /* so that stores to `hashes` cannot alias its pointers */
    switch (local.form) {
    case FORM_INTEGER: hash_rows(&local, row_count, hashes, FORM_INTEGER); break;
    case FORM_DOUBLE: hash_rows(&local, row_count, hashes, FORM_DOUBLE); break;
    case FORM_WIDE: hash_rows(&local, row_count, hashes, FORM_WIDE); break;
    case FORM_TEXT: hash_rows(&local, row_count, hashes, FORM_TEXT); break;
    }
}

bool vector_rows_equal(const Vector *left, size_t left_row, const Vector *right, size_t right_row) {
    bool is_left_null = vector_is_null(left, left_row), is_right_null = vector_is_null(right, right_row);
    if (is_left_null || is_right_null) return is_left_null == is_right_null;
    switch (left->form) {
    case FORM_INTEGER: return left->integers[left_row] == right->integers[right_row];
    case FORM_DOUBLE: return double_order_key(left->reals[left_row]) == double_order_key(right->reals[right_row]);
    case FORM_WIDE: return left->wides[left_row] == right->wides[right_row];
    default: return text_equals(left->texts[left_row], right->texts[right_row]);
    }
}

Status rows_copy(Arena *arena, const Rows *rows, size_t first_row, size_t row_count, Rows *out, size_t *total_bytes) {
    *out = (Rows){.column_count = rows->column_count, .row_count = row_count};
    TRY(ARENA_BUFFER(arena, out->columns, rows->column_count));
    for (uint32_t i = 0; i < rows->column_count; i++) {
        Vector source = vector_slice(&rows->columns[i], first_row);
        TRY(vector_allocate(arena, source.form, row_count, source.nulls != NULL, &out->columns[i]));
        vector_copy(&source, row_count, &out->columns[i]);
        TRY(vector_own_texts(arena, &out->columns[i], row_count));
        *total_bytes += row_count * form_bytes(source.form);
        for (size_t row = 0; row < row_count && source.form == FORM_TEXT; row++)
            *total_bytes += source.texts[row].length;
    }
    return STATUS_OK;
}
