#include "exec/evaluate/value_set.h"

#include "base/bitmap.h"
#include "base/values/hash.h"
#include "base/values/stretch.h"

enum { BITS_PER_VALUE = 512, SPARE_BITS = 4096, FEW_VALUES = 6 };

static void keep_value(ValueSet *set, const Vector *values, size_t row) {
    size_t width = form_bytes(values->form);
    memcpy((char *)set->values.data + set->count++ * width, (const char *)values->data + row * width, width);
}

static Status fill_bits(Worker *worker, ValueSet *set, const Vector *values, size_t count, uint64_t span) {
    TRY(STRETCH_ARRAY(worker, set->bits, bitmap_words(span + 2)));
    for (size_t i = 0; i < count; i++) {
        uint64_t bit = (uint64_t)values->integers[i] - (uint64_t)set->minimum;
        if (vector_is_null(values, i) || bitmap_test(set->bits, bit)) continue;
        bitmap_set(set->bits, bit);
        keep_value(set, values, i);
    }
    return STATUS_OK;
}

static void hash_values(const ValueSet *set, const Vector *values, size_t count, uint64_t *hashes) {
    for (size_t i = 0; i < count; i++) hashes[i] = set->seed;
    vector_hash(values, count, hashes);
}

static uint32_t *find_slot(const ValueSet *set, const Vector *values, size_t row, uint64_t hash) {
    for (;; hash++) {
        uint32_t *slot = &set->slots[hash & set->slot_mask];
        if (*slot == 0) return slot;
        if (values->form == FORM_INTEGER ? set->values.integers[*slot - 1] == values->integers[row]
                                         : vector_rows_equal(&set->values, *slot - 1, values, row))
            return slot;
    }
}

static Status fill_slots(Worker *worker, ValueSet *set, const Vector *values, size_t count) {
    set->slot_mask = next_power_of_two(count * 4 + 16) - 1;
    set->seed = hash_next_random(&worker->context->random_state);
    TRY(STRETCH_ARRAY(worker, set->slots, set->slot_mask + 1));
    for (size_t first = 0; first < count; first += BATCH_ROWS) {
        uint64_t hashes[BATCH_ROWS];
        Vector slice = vector_slice(values, first);
        size_t slice_count = MIN(count - first, (size_t)BATCH_ROWS);
        TRY(worker_check_interrupt(worker));
        hash_values(set, &slice, slice_count, hashes);
        for (size_t i = 0; i < slice_count; i++) {
            uint32_t *slot = vector_is_null(&slice, i) ? NULL : find_slot(set, &slice, i, hashes[i]);
            if (slot == NULL || *slot != 0) continue;
            keep_value(set, &slice, i);
            *slot = set->count;
        }
    }
    return STATUS_OK;
}

Status value_set_create(Worker *worker, const Vector *values, size_t count, ValueSet **out) {
    ValueSet *set;
    TRY(ARENA_NEW(worker->arena, set));
    TRY(vector_allocate(worker->arena, values->form, count, false, &set->values));
    *out = set;
    set->minimum = INT64_MAX;
    set->maximum = INT64_MIN;
    for (size_t i = 0; i < count; i++) {
        if (vector_is_null(values, i)) {
            set->has_null = true;
        } else if (values->form == FORM_INTEGER) {
            set->minimum = MIN(set->minimum, values->integers[i]);
            set->maximum = MAX(set->maximum, values->integers[i]);
        }
    }
    uint64_t span = (uint64_t)set->maximum - (uint64_t)set->minimum;
    if (set->minimum <= set->maximum && span < count * BITS_PER_VALUE + SPARE_BITS)
        return fill_bits(worker, set, values, count, span);
    return fill_slots(worker, set, values, count);
}

static ALWAYS_INLINE void test_few_integers(const ValueSet *set, const int64_t *values, uint32_t count,
                                            uint8_t *restrict flags) {
    memset(flags, 0, count);
    for (uint32_t member = 0; member < set->count; member++) {
        int64_t wanted = set->values.integers[member];
        for (uint32_t i = 0; i < count; i++) flags[i] |= values[i] == wanted;
    }
}

TARGET_AVX2 static void test_few_integers_avx2(const ValueSet *set, const int64_t *values, uint32_t count,
                                               uint8_t *flags) {
    test_few_integers(set, values, count, flags);
}

static void test_few_texts(const ValueSet *set, const Text *texts, uint32_t count, uint8_t *restrict flags) {
    memset(flags, 0, count);
    for (uint32_t member = 0; member < set->count; member++) {
        Text wanted = set->values.texts[member];
        for (uint32_t i = 0; i < count; i++) flags[i] |= text_equals(texts[i], wanted);
    }
}

void value_set_test(const Worker *worker, const ValueSet *set, const Vector *values, uint32_t count,
                    uint8_t *restrict flags) {
    if (set->bits != NULL) {
        const uint64_t *bits = set->bits, *integers = values->data;
        uint64_t minimum = (uint64_t)set->minimum, beyond = (uint64_t)set->maximum - minimum + 1;
        for (uint32_t i = 0; i < count; i++) flags[i] = bitmap_test(bits, MIN(integers[i] - minimum, beyond));
    } else if (set->count <= FEW_VALUES && values->form == FORM_INTEGER) {
        if (worker->context->use_avx2)
            test_few_integers_avx2(set, values->integers, count, flags);
        else
            test_few_integers(set, values->integers, count, flags);
    } else if (set->count <= 2 && values->form == FORM_TEXT) {
        test_few_texts(set, values->texts, count, flags);
    } else {
        uint64_t hashes[BATCH_ROWS];
        Vector bare = {.data = values->data, .form = values->form};
        hash_values(set, &bare, count, hashes);
        for (uint32_t i = 0; i < count; i++) flags[i] = *find_slot(set, &bare, i, hashes[i]) != 0;
    }
}
