/* exec/functions/loop.h: makes a kernel out of a row kernel that the compiler can inline, for the functions whose work
 * on one row is less than that of a call. */
#pragma once

#include "exec/functions/registry.h"

/* Work on a text this long is worth a look at the clock. */
enum { LONG_TEXT_BYTES = 1 << 16 };

static inline void call_clear_row(Call *call, uint32_t row) {
    Vector *result = &call->result;
    if (result->form == FORM_TEXT)
        result->texts[row] = EMPTY_TEXT;
    else if (result->form == FORM_WIDE)
        result->wides[row] = 0;
    else
        result->integers[row] = 0;
}

/* Runs the statement for each row that is not NULL, with `row` as its index, and clears the results of the others. */
#define FOR_EACH_ROW(call, row)                                                       \
    for (uint32_t row = 0, row##_count = (call)->row_count; row < row##_count; row++) \
        if (vector_is_null(&(call)->result, row))                                     \
            call_clear_row((call), row);                                              \
        else

static ALWAYS_INLINE Status call_loop(Call *call, RowKernel *kernel) {
    bool reads_text = call_has(call, 0) && call->arguments[0].form == FORM_TEXT;
    if (!reads_text && call->result.nulls == NULL) {
        for (uint32_t row = 0, count = call->row_count; row < count; row++) TRY(kernel(call, row));
        return STATUS_OK;
    }
    FOR_EACH_ROW(call, row) {
        if (reads_text && UNLIKELY(call_text(call, 0, row).length > LONG_TEXT_BYTES))
            TRY(worker_check_interrupt(call->worker));
        TRY(kernel(call, row));
    }
    return STATUS_OK;
}

/* Defines the kernel `name` from the row kernel `name_row`. */
#define DEFINE_LOOP(name) \
    Status name(Call *call) { return call_loop(call, name##_row); }

/* Whether the argument has one value in all rows, which is not NULL. */
static inline bool call_is_fixed(const Call *call, uint32_t argument) {
    return call->arguments[argument].is_constant && !vector_is_null(&call->arguments[argument], 0);
}

/* The first row that is not NULL, or row_count. A bad constant argument is an error only if there is one. */
static inline uint32_t call_first_row(const Call *call) {
    uint32_t row = 0;
    while (row < call->row_count && vector_is_null(&call->result, row)) row++;
    return row;
}
