/* exec/aggregate/quotient_sums.c: sum and avg of doubles that act as decimals (exec/functions/quotient.h). Those that
 * stand for a short decimal are added exactly, so that 0.1 and 0.2 make 0.3, and the others as doubles. */
#include "exec/aggregate/accumulator.h"

#include "base/values/fraction.h"

#include <math.h>

enum { TOTAL_SCALE = 18 }; /* the most places that a short decimal has */

typedef struct {
    StateWide exact_total; /* times 10^TOTAL_SCALE */
    double other_total;
    uint64_t count;
} QuotientSum;

/* False if the total would overflow. */
static inline bool add_exactly(QuotientSum *sum, Wide addend) {
    Wide total;
    if (__builtin_add_overflow(sum->exact_total, addend, &total)) return false;
    sum->exact_total = total;
    return true;
}

/* The short decimal that the value stands for, times 10^TOTAL_SCALE. Most have few places, which is quicker to test. */
static inline bool find_addend(double value, Wide *out) {
    const int64_t billion = 1000000000;
    const double quick_limit = 1e6; /* below which nine places make at most 15 digits */
    int64_t digits;
    int scale;
    if (LIKELY(fabs(value) < quick_limit)) {
        digits = (int64_t)(value * (double)billion + copysign(0.5, value));
        *out = (Wide)digits * billion;
        if ((double)digits / (double)billion == value) return true;
    }
    if (!decimal_find_short(value, &digits, &scale)) return false;
    *out = (Wide)digits * (int64_t)decimal_power(TOTAL_SCALE - scale);
    return true;
}

static ALWAYS_INLINE Status add_quotient(void *state, const Update *update, uint32_t row, int64_t weight) {
    QuotientSum *sum = state;
    double value = update->arguments[0].reals[row];
    Wide addend;
    if (!find_addend(value, &addend) || __builtin_mul_overflow(addend, weight, &addend) || !add_exactly(sum, addend))
        sum->other_total += value * (double)weight;
    return accumulator_add_count(update->worker, &sum->count, (uint64_t)weight);
}

static Status merge_quotient_sums(Worker *worker, void *target, const void *source) {
    QuotientSum *sum = target;
    const QuotientSum *other = source;
    sum->other_total += other->other_total;
    if (!add_exactly(sum, other->exact_total)) sum->other_total += decimal_to_double(other->exact_total, TOTAL_SCALE);
    return accumulator_add_count(worker, &sum->count, other->count);
}

static double divide_total(const QuotientSum *sum, uint64_t divisor) {
    Fraction exact = {.numerator = sum->exact_total, .denominator = decimal_power(TOTAL_SCALE) * divisor};
    return fraction_to_double(exact) + sum->other_total / (double)divisor;
}

static inline Status read_sum(const Finalization *finalization, const void *state, Value *out) {
    const QuotientSum *sum = state;
    out->is_null = sum->count == 0;
    out->real = divide_total(sum, 1);
    return STATUS_OK;
}

static inline Status read_average(const Finalization *finalization, const void *state, Value *out) {
    const QuotientSum *sum = state;
    out->is_null = sum->count == 0;
    if (!out->is_null) out->real = divide_total(sum, sum->count);
    return STATUS_OK;
}

DEFINE_UPDATE(update_quotient_sum, QuotientSum, add_quotient)
DEFINE_ACCUMULATOR(quotient_sum, QuotientSum, update_quotient_sum, merge_quotient_sums, read_sum)
DEFINE_ACCUMULATOR(quotient_average, QuotientSum, update_quotient_sum, merge_quotient_sums, read_average)
