/* exec/aggregate/accumulator.h: the accumulators, and the loops that make one from what it does with a single row. */
#pragma once

#include "exec/aggregate/function.h"

/* sums.c */
extern const Accumulator count_accumulator, integer_sum_accumulator, wide_sum_accumulator, double_sum_accumulator,
    interval_sum_accumulator, integer_average_accumulator, wide_average_accumulator, double_average_accumulator,
    interval_average_accumulator;
/* quotient_sums.c */
extern const Accumulator quotient_sum_accumulator, quotient_average_accumulator;
/* choices.c */
extern const Accumulator integer_min_accumulator, integer_max_accumulator, text_min_accumulator, text_max_accumulator,
    double_min_accumulator, double_max_accumulator, wide_min_accumulator, wide_max_accumulator, first_accumulator,
    last_accumulator, arg_min_accumulator, arg_max_accumulator, bit_and_accumulator, bit_or_accumulator;
/* moments.c */
extern const Accumulator double_var_samp_accumulator, double_var_pop_accumulator, double_stddev_samp_accumulator,
    double_stddev_pop_accumulator, exact_var_samp_accumulator, exact_var_pop_accumulator, exact_stddev_samp_accumulator,
    exact_stddev_pop_accumulator, covar_samp_accumulator, covar_pop_accumulator, corr_accumulator,
    regr_avgx_accumulator, regr_avgy_accumulator, regr_sxx_accumulator, regr_syy_accumulator, regr_sxy_accumulator,
    regr_slope_accumulator, regr_intercept_accumulator, regr_r2_accumulator;
/* shape.c */
extern const Accumulator skewness_accumulator, kurtosis_accumulator;

typedef Wide StateWide __attribute__((aligned(8)));

typedef Status (*AddFunction)(void *state, const Update *update, uint32_t row, int64_t weight);
/* `out` starts as zero. */
typedef Status (*ReadFunction)(const Finalization *finalization, const void *state, Value *out);

/* Counts are unsigned, so adding rows one at a time needs no check: only weights can get a count near 2^64. */
static inline Status accumulator_add_count(Worker *worker, uint64_t *count, uint64_t added) {
    int64_t total;
    if (added != 1 && UNLIKELY(__builtin_add_overflow(*count, added, &total)))
        return FAIL(worker->error, SQLSTATE_OUT_OF_RANGE, "a count of rows is out of range for BIGINT");
    *count += added;
    return STATUS_OK;
}

/* Prefetches are spread among the updates, since a processor drops those of a burst that it has no room for. */
static ALWAYS_INLINE Status accumulator_add_to_far_records(const Update *update, AddFunction add) {
    enum { PREFETCH_ROWS = 24 };
    for (size_t i = 0; i < update->row_count; i++) {
        size_t ahead = MIN(i + PREFETCH_ROWS, update->row_count - 1);
        const char *record = update->records[update->rows != NULL ? update->rows[ahead] : update->first_row + ahead];
        for (size_t at = 0; at < update->prefetched_bytes; at += CACHE_LINE_BYTES)
            __builtin_prefetch(record + update->offset_bytes + at);
        __builtin_prefetch(record + update->offset_bytes + update->prefetched_bytes - 1);
        uint32_t row = update->rows != NULL ? update->rows[i] : (uint32_t)(update->first_row + i);
        TRY(add(update->records[row] + update->offset_bytes, update, row,
                update->weights != NULL ? update->weights[row] : 1));
    }
    return STATUS_OK;
}

static ALWAYS_INLINE Status accumulator_add_rows(const Update *update, AddFunction add, void *only_state,
                                                 bool is_scattered, bool is_listed, bool is_weighted) {
    for (size_t i = 0; i < update->row_count; i++) {
        uint32_t row = is_listed ? update->rows[i] : (uint32_t)(update->first_row + i);
        void *state = is_scattered ? update->records[row] + update->offset_bytes : only_state;
        TRY(add(state, update, row, is_weighted ? update->weights[row] : 1));
    }
    return STATUS_OK;
}

static ALWAYS_INLINE Status accumulator_choose_loop(const Update *update, AddFunction add, void *only_state,
                                                    bool is_scattered) {
    if (update->weights != NULL)
        return accumulator_add_rows(update, add, only_state, is_scattered, update->rows != NULL, true);
    if (update->rows != NULL) return accumulator_add_rows(update, add, only_state, is_scattered, true, false);
    return accumulator_add_rows(update, add, only_state, is_scattered, false, false);
}

static ALWAYS_INLINE Status accumulator_read_states(const Finalization *shared, ReadFunction read) {
    const Finalization finalization = *shared;
    const Vector out = finalization.out;
    for (uint32_t i = 0; i < finalization.count; i++) {
        Value value = {.wide = 0};
        TRY(read(&finalization, finalization.records[i] + finalization.offset_bytes, &value));
        out.nulls[i] = value.is_null;
        if (out.form == FORM_TEXT)
            out.texts[i] = value.is_null ? EMPTY_TEXT : value.text;
        else if (out.form == FORM_WIDE)
            out.wides[i] = value.wide;
        else
            memcpy(&out.integers[i], &value.integer, sizeof value.integer);
    }
    return STATUS_OK;
}

/* The update and a single state are copied to locals, which no store can alias, so they stay in registers. */
#define DEFINE_UPDATE(name, State, add)                                                                           \
    static Status name(const Update *shared) {                                                                    \
        const Update update = *shared;                                                                            \
        if (update.prefetched_bytes > 0) return accumulator_add_to_far_records(&update, add);                     \
        if (update.records != NULL) return accumulator_choose_loop(&update, add, NULL, true);                     \
        State state = *(State *)update.state;                                                                     \
        if (update.trail == NULL) TRY(accumulator_choose_loop(&update, add, &state, false));                      \
        for (uint32_t i = 0; update.trail != NULL && i < update.row_count; i++) {                                 \
            TRY(add(&state, &update, update.first_row + (update.is_backward ? update.row_count - 1 - i : i), 1)); \
            ((State *)update.trail)[i] = state;                                                                   \
        }                                                                                                         \
        *(State *)update.state = state;                                                                           \
        return STATUS_OK;                                                                                         \
    }

#define DEFINE_ACCUMULATOR(name, State, update, merge, read)          \
    static Status finalize_##name(const Finalization *finalization) { \
        return accumulator_read_states(finalization, read);           \
    }                                                                 \
    const Accumulator name##_accumulator = {sizeof(State), update, merge, finalize_##name};
