/* exec/evaluate/compare.c: compares two vectors of one form. Every comparison is = or <, perhaps with the operands
 * swapped or the outcome inverted. */
#include "exec/evaluate/evaluator.h"

static ALWAYS_INLINE void compare_as(const Vector *left, const Vector *right, uint32_t count, uint8_t invert,
                                     uint8_t *restrict flags, Form form, bool is_equality) {
    const Vector a = *left, b = *right;
    for (size_t i = 0; i < count; i++) {
        bool holds;
        if (form == FORM_TEXT) {
            holds = is_equality ? text_equals(a.texts[i], b.texts[i]) : text_compare(a.texts[i], b.texts[i]) < 0;
        } else if (form == FORM_WIDE) {
            holds = is_equality ? a.wides[i] == b.wides[i] : a.wides[i] < b.wides[i];
        } else {
            int64_t x = form == FORM_DOUBLE ? double_order_key(a.reals[i]) : a.integers[i];
            int64_t y = form == FORM_DOUBLE ? double_order_key(b.reals[i]) : b.integers[i];
            holds = is_equality ? x == y : x < y;
        }
        flags[i] = holds ^ invert;
    }
}

static ALWAYS_INLINE void compare_forms(const Vector *left, const Vector *right, uint32_t count, uint8_t invert,
                                        uint8_t *flags, bool is_equality) {
    switch (left->form) {
    case FORM_INTEGER: compare_as(left, right, count, invert, flags, FORM_INTEGER, is_equality); break;
    case FORM_DOUBLE: compare_as(left, right, count, invert, flags, FORM_DOUBLE, is_equality); break;
    case FORM_WIDE: compare_as(left, right, count, invert, flags, FORM_WIDE, is_equality); break;
    case FORM_TEXT: compare_as(left, right, count, invert, flags, FORM_TEXT, is_equality); break;
    }
}

static ALWAYS_INLINE void compare(Comparison comparison, const Vector *left, const Vector *right, uint32_t count,
                                  uint8_t *flags) {
    bool swaps = comparison == COMPARE_GREATER || comparison == COMPARE_LESS_EQUAL;
    if (comparison_is_inequality(comparison))
        compare_forms(swaps ? right : left, swaps ? left : right, count,
                      comparison == COMPARE_LESS_EQUAL || comparison == COMPARE_GREATER_EQUAL, flags, false);
    else
        compare_forms(left, right, count, comparison == COMPARE_NOT_EQUAL || comparison == COMPARE_DISTINCT, flags,
                      true);
}

TARGET_AVX2 static void compare_avx2(Comparison comparison, const Vector *left, const Vector *right, uint32_t count,
                                     uint8_t *flags) {
    compare(comparison, left, right, count, flags);
}

Status unite_nulls(Worker *worker, uint8_t *left, uint8_t *right, uint32_t count, uint8_t **out) {
    *out = left != NULL ? left : right;
    if (left == NULL || right == NULL) return STATUS_OK;
    uint8_t *restrict united;
    TRY(ARENA_BUFFER(worker->scratch, united, count));
    for (size_t i = 0; i < count; i++) united[i] = left[i] | right[i];
    *out = united;
    return STATUS_OK;
}

Status compare_vectors(Worker *worker, Comparison comparison, const Vector *left, const Vector *right, uint32_t count,
                       uint8_t *flags, uint8_t **nulls) {
    assert(left->form == right->form);
    if (worker->context->use_avx2)
        compare_avx2(comparison, left, right, count, flags);
    else
        compare(comparison, left, right, count, flags);
    TRY(unite_nulls(worker, left->nulls, right->nulls, count, nulls));
    const uint8_t *either = *nulls;
    if (either == NULL) return STATUS_OK;
    if (comparison != COMPARE_NOT_DISTINCT && comparison != COMPARE_DISTINCT) {
        for (size_t i = 0; i < count; i++) flags[i] &= either[i] ^ 1;
        return STATUS_OK;
    }
    for (size_t i = 0; i < count; i++)
        if (either[i])
            flags[i] = (vector_is_null(left, i) == vector_is_null(right, i)) ^ (comparison == COMPARE_DISTINCT);
    *nulls = NULL;
    return STATUS_OK;
}
