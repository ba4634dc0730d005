/* exec/aggregate/sums.c: count, sum and avg. An exact sum has room for 2^63 rows of any values, so whether it overflows
 * depends on the total alone, not on the order of the rows. */
#include "exec/aggregate/accumulator.h"

#include "base/values/datetime.h"
#include "base/values/decimal.h"

static Status report_overflow(const Finalization *finalization) {
    return FAIL(finalization->worker->error, SQLSTATE_OUT_OF_RANGE, "the result of %s is out of range for %s",
                aggregate_name(finalization->call), type_name(finalization->call->type).text);
}

/* count */

static inline Status add_count(void *state, const Update *update, uint32_t row, int64_t weight) {
    return accumulator_add_count(update->worker, state, (uint64_t)weight);
}

static Status merge_counts(Worker *worker, void *target, const void *source) {
    return accumulator_add_count(worker, target, *(const uint64_t *)source);
}

static inline Status read_count(const Finalization *finalization, const void *state, Value *out) {
    const uint64_t *count = state;
    out->integer = (int64_t)*count;
    return out->integer >= 0 ? STATUS_OK : report_overflow(finalization);
}

DEFINE_UPDATE(count_row_by_row, uint64_t, add_count)

/* Without groups, a batch of modest weights is summed first and checked for overflow once. */
static Status update_count(const Update *update) {
    if (update->records != NULL || update->rows != NULL || update->trail != NULL || update->row_count > BATCH_ROWS)
        return count_row_by_row(update);
    if (update->weights == NULL) return accumulator_add_count(update->worker, update->state, update->row_count);
    const int64_t *weights = update->weights + update->first_row;
    uint64_t sum = 0, all = 0;
    for (size_t i = 0, count = update->row_count; i < count; i++) {
        sum += (uint64_t)weights[i];
        all |= (uint64_t)weights[i];
    }
    return all < INT64_MAX / BATCH_ROWS ? accumulator_add_count(update->worker, update->state, sum)
                                        : count_row_by_row(update);
}

DEFINE_ACCUMULATOR(count, uint64_t, update_count, merge_counts, read_count)

/* Integers and narrow decimals */

typedef struct {
    StateWide total;
    uint64_t count;
} IntegerSum;

static inline Status add_integer(void *state, const Update *update, uint32_t row, int64_t weight) {
    IntegerSum *sum = state;
    TRY(accumulator_add_count(update->worker, &sum->count, (uint64_t)weight));
    sum->total += (Wide)update->arguments[0].integers[row] * weight;
    return STATUS_OK;
}

static Status merge_integer_sums(Worker *worker, void *target, const void *source) {
    IntegerSum *sum = target;
    const IntegerSum *other = source;
    TRY(accumulator_add_count(worker, &sum->count, other->count));
    sum->total += other->total;
    return STATUS_OK;
}

/* A wide result cannot overflow: 2^63 values of up to 2^63 stay below 10^38. */
static Status finalize_integer_sums(const Finalization *finalization) {
    char *const *records = finalization->records;
    const Vector out = finalization->out;
    const size_t count = finalization->count, offset_bytes = finalization->offset_bytes;
    bool overflows = false;
    for (size_t i = 0; i < count; i++) {
        const IntegerSum *sum = (const IntegerSum *)(records[i] + offset_bytes);
        if (out.form == FORM_WIDE) {
            out.wides[i] = sum->total;
        } else {
            out.integers[i] = (int64_t)sum->total;
            overflows |= out.integers[i] != sum->total;
        }
        out.nulls[i] = sum->count == 0;
    }
    return overflows ? report_overflow(finalization) : STATUS_OK;
}

static Wide argument_unit(const Finalization *finalization) {
    return decimal_power(finalization->call->arguments.items[0]->type.scale);
}

static double divide_total(Wide total, uint64_t count, Wide unit) {
    const int64_t exact_limit = INT64_C(1) << 53; /* up to which a double holds every integer */
    if (total > -exact_limit && total < exact_limit && unit < exact_limit && unit * count < exact_limit)
        return (double)(int64_t)total / (double)(int64_t)(unit * count);
    return (double)((long double)total / ((long double)unit * (long double)count));
}

static inline Status read_integer_average(const Finalization *finalization, const void *state, Value *out) {
    const IntegerSum *sum = state;
    out->is_null = sum->count == 0;
    if (!out->is_null) out->real = divide_total(sum->total, sum->count, argument_unit(finalization));
    return STATUS_OK;
}

DEFINE_UPDATE(update_integer_sum, IntegerSum, add_integer)
const Accumulator integer_sum_accumulator = {sizeof(IntegerSum), update_integer_sum, merge_integer_sums,
                                             finalize_integer_sums};
DEFINE_ACCUMULATOR(integer_average, IntegerSum, update_integer_sum, merge_integer_sums, read_integer_average)

/* Wide decimals: the two halves of each value are summed apart, so no row needs a check. */

typedef struct {
    StateWide high, low;
    uint64_t count;
} WideSum;

static inline Status add_wide(void *state, const Update *update, uint32_t row, int64_t weight) {
    WideSum *sum = state;
    Wide value = update->arguments[0].wides[row];
    TRY(accumulator_add_count(update->worker, &sum->count, (uint64_t)weight));
    sum->high += (value >> 64) * weight;
    sum->low += (Wide)(uint64_t)value * weight;
    return STATUS_OK;
}

static Status merge_wide_sums(Worker *worker, void *target, const void *source) {
    WideSum *sum = target;
    const WideSum *other = source;
    TRY(accumulator_add_count(worker, &sum->count, other->count));
    sum->high += other->high;
    sum->low += other->low;
    return STATUS_OK;
}

static bool join_halves(const WideSum *sum, Wide *total) {
    Wide high = sum->high + (sum->low >> 64);
    *total = (Wide)((UnsignedWide)high << 64 | (uint64_t)sum->low);
    return high == (int64_t)high;
}

static inline Status read_wide_sum(const Finalization *finalization, const void *state, Value *out) {
    const WideSum *sum = state;
    Wide total;
    if (!join_halves(sum, &total) || !decimal_set(finalization->call->type, total, out))
        return report_overflow(finalization);
    out->is_null = sum->count == 0;
    return STATUS_OK;
}

static inline Status read_wide_average(const Finalization *finalization, const void *state, Value *out) {
    const WideSum *sum = state;
    Wide total, unit = argument_unit(finalization);
    if (sum->count == 0)
        out->is_null = true;
    else if (join_halves(sum, &total))
        out->real = divide_total(total, sum->count, unit);
    else
        out->real = (double)(((long double)sum->high * 0x1p64L + (long double)sum->low) /
                             ((long double)unit * (long double)sum->count));
    return STATUS_OK;
}

DEFINE_UPDATE(update_wide_sum, WideSum, add_wide)
DEFINE_ACCUMULATOR(wide_sum, WideSum, update_wide_sum, merge_wide_sums, read_wide_sum)
DEFINE_ACCUMULATOR(wide_average, WideSum, update_wide_sum, merge_wide_sums, read_wide_average)

/* Doubles */

typedef struct {
    double total;
    uint64_t count;
} DoubleSum;

static inline Status add_double(void *state, const Update *update, uint32_t row, int64_t weight) {
    DoubleSum *sum = state;
    sum->total += update->arguments[0].reals[row] * (double)weight;
    return accumulator_add_count(update->worker, &sum->count, (uint64_t)weight);
}

static Status merge_double_sums(Worker *worker, void *target, const void *source) {
    DoubleSum *sum = target;
    const DoubleSum *other = source;
    sum->total += other->total;
    return accumulator_add_count(worker, &sum->count, other->count);
}

static inline Status read_double_sum(const Finalization *finalization, const void *state, Value *out) {
    const DoubleSum *sum = state;
    out->is_null = sum->count == 0;
    out->real = sum->total;
    return STATUS_OK;
}

static inline Status read_double_average(const Finalization *finalization, const void *state, Value *out) {
    const DoubleSum *sum = state;
    out->is_null = sum->count == 0;
    if (!out->is_null) out->real = sum->total / (double)sum->count;
    return STATUS_OK;
}

DEFINE_UPDATE(update_double_sum, DoubleSum, add_double)
DEFINE_ACCUMULATOR(double_sum, DoubleSum, update_double_sum, merge_double_sums, read_double_sum)
DEFINE_ACCUMULATOR(double_average, DoubleSum, update_double_sum, merge_double_sums, read_double_average)

/* Intervals */

typedef struct {
    StateWide months, days, microseconds;
    uint64_t count;
} IntervalSum;

static inline Status add_interval(void *state, const Update *update, uint32_t row, int64_t weight) {
    IntervalSum *sum = state;
    Interval interval = interval_unpack(update->arguments[0].wides[row]);
    TRY(accumulator_add_count(update->worker, &sum->count, (uint64_t)weight));
    sum->months += (Wide)interval.months * weight;
    sum->days += (Wide)interval.days * weight;
    sum->microseconds += (Wide)interval.microseconds * weight;
    return STATUS_OK;
}

static Status merge_interval_sums(Worker *worker, void *target, const void *source) {
    IntervalSum *sum = target;
    const IntervalSum *other = source;
    TRY(accumulator_add_count(worker, &sum->count, other->count));
    sum->months += other->months;
    sum->days += other->days;
    sum->microseconds += other->microseconds;
    return STATUS_OK;
}

static Status pack_interval(const Finalization *finalization, Wide months, Wide days, Wide microseconds, Value *out) {
    Interval interval = {.months = (int64_t)months, .days = (int64_t)days, .microseconds = (int64_t)microseconds};
    bool fits = interval.months == months && interval.days == days && interval.microseconds == microseconds;
    return fits && interval_pack(interval, &out->wide) ? STATUS_OK : report_overflow(finalization);
}

static inline Status read_interval_sum(const Finalization *finalization, const void *state, Value *out) {
    const IntervalSum *sum = state;
    out->is_null = sum->count == 0;
    return pack_interval(finalization, sum->months, sum->days, sum->microseconds, out);
}

/* What does not divide moves down: months to days, and days to time. */
static inline Status read_interval_average(const Finalization *finalization, const void *state, Value *out) {
    const IntervalSum *sum = state;
    out->is_null = sum->count == 0;
    if (out->is_null) return STATUS_OK;
    Wide count = sum->count, days = sum->days + sum->months % count * DAYS_PER_MONTH;
    Wide microseconds = sum->microseconds + days % count * MICROSECONDS_PER_DAY;
    return pack_interval(finalization, sum->months / count, days / count, decimal_divide_rounding(microseconds, count),
                         out);
}

DEFINE_UPDATE(update_interval_sum, IntervalSum, add_interval)
DEFINE_ACCUMULATOR(interval_sum, IntervalSum, update_interval_sum, merge_interval_sums, read_interval_sum)
DEFINE_ACCUMULATOR(interval_average, IntervalSum, update_interval_sum, merge_interval_sums, read_interval_average)
