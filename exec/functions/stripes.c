#include "exec/functions/stripes.h"

#include "exec/function.h"

enum { STRIPES_PER_PART = 32 }; /* at least, if there are enough rows */
enum { MAX_SHIFT = 14 };        /* longer ones would be read no faster */
enum { RID, SHIFT, PART_COUNT, PART, ARGUMENT_COUNT };

/* Most batches lie within one stripe, so the division is done only where the stripe changes. */
static Status test_rows(Call *call) {
    const int64_t *rids = call->arguments[RID].integers;
    int64_t shift = call->arguments[SHIFT].integers[0], part_count = call->arguments[PART_COUNT].integers[0];
    int64_t part = call->arguments[PART].integers[0], stripe = -1, is_in_part = false;
    int64_t *restrict results = call->result.integers;
    for (uint32_t row = 0, row_count = call->row_count; row < row_count; row++) {
        if (UNLIKELY(rids[row] >> shift != stripe)) {
            stripe = rids[row] >> shift;
            is_in_part = stripe % part_count == part;
        }
        results[row] = is_in_part;
    }
    return STATUS_OK;
}

static const Function stripes_function = {.name = "in_part", .kernel = test_rows, .never_fails = true, .cost = 1};

Expression *stripes_make_condition(Arena *arena, Expression *rid, uint64_t slot_count, uint32_t part_count,
                                   uint32_t part) {
    int64_t shift = 0;
    while (slot_count >> (shift + 1) >= (uint64_t)STRIPES_PER_PART * part_count && shift < MAX_SHIFT) shift++;
    Expression *arguments[ARGUMENT_COUNT] = {rid, expression_bigint(arena, shift), expression_bigint(arena, part_count),
                                             expression_bigint(arena, part)};
    Expression *condition = expression_make(arena, EXPRESSION_CALL, type_of(TYPE_BOOLEAN), arguments, ARGUMENT_COUNT);
    if (condition != NULL) condition->function = &stripes_function;
    return condition;
}

bool stripes_match_condition(const Expression *condition, Stripes *out) {
    if (condition->kind != EXPRESSION_CALL || condition->function != &stripes_function) return false;
    Expression *const *arguments = condition->arguments;
    if (out != NULL)
        *out = (Stripes){.shift = (uint32_t)arguments[SHIFT]->constant.integer,
                         .part_count = (uint32_t)arguments[PART_COUNT]->constant.integer,
                         .part = (uint32_t)arguments[PART]->constant.integer};
    return true;
}
