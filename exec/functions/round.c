/* exec/functions/round.c: round, trunc, floor and ceil. */
#include "base/values/divisor.h"
#include "exec/functions/kernels.h"
#include "exec/functions/loop.h"

#include <math.h>

enum { MAX_PLACES = 400 }; /* past the digits of every type */

/* An exact result is a DECIMAL even for an integer, so that floor(5) / 2 is 2.5, as in PostgreSQL. */
Status math_bind_rounding(CallSite *site, Expression **out) {
    Type type = site->arguments[0]->type;
    if (type_is_exact(type)) {
        type = decimal_type_for(type);
        int whole_digits = type.precision - type.scale + 1;
        int64_t scale = 0;
        if (site->argument_count > 1)
            scale = expression_is_known(site->arguments[1]) ? site->arguments[1]->constant.integer : type.scale;
        scale = MAX(MIN(scale, MAX(MAX_DECIMAL_PRECISION - whole_digits, type.scale)), 0);
        type = type_decimal((int)MIN(whole_digits + scale, MAX_DECIMAL_PRECISION), (int)scale);
    }
    return call_site_finish_entry(site, type, out);
}

bool math_rounds_to_places(const Expression *expression, int64_t *places) {
    if (expression->kind != EXPRESSION_CALL || expression->function->kernel != math_round) return false;
    if (((const FunctionEntry *)expression->function)->variant != ROUND_NEAREST) return false;
    if (expression->argument_count > 1 && !expression_is_known(expression->arguments[1])) return false;
    *places = expression->argument_count > 1 ? expression->arguments[1]->constant.integer : 0;
    return true;
}

/* Drops this many digits from the right. Only rounding to the nearest and toward zero may drop more than 38. */
static Wide drop_digits(Wide value, int digit_count, int mode) {
    if (digit_count > MAX_DECIMAL_PRECISION) return 0;
    Wide divisor = decimal_power(digit_count);
    if (mode == ROUND_NEAREST) return decimal_divide_rounding(value, divisor);
    Wide quotient = value / divisor, remainder = value - quotient * divisor;
    return quotient + (mode == ROUND_UP && remainder > 0) - (mode == ROUND_DOWN && remainder < 0);
}

static ALWAYS_INLINE double round_double_to_whole(double value, int mode) {
    const double almost_half = 0x1.fffffffffffffp-2; /* a whole half would lift the double just below it to 1 */
    if (mode == ROUND_NEAREST) return trunc(value + copysign(almost_half, value));
    return mode == ROUND_DOWN ? floor(value) : mode == ROUND_UP ? ceil(value) : trunc(value);
}

/* Rounds the number as it prints, so that 2.675 goes up although the double nearest to it is a little smaller. */
static double round_double(double value, int places, int mode, bool is_single) {
    if (!isfinite(value)) return value;
    if (places == 0) return round_double_to_whole(value, mode);
    if (places > 0 && places <= MAX_NARROW_DECIMAL_PRECISION && mode == ROUND_NEAREST && !is_single) {
        double power = (double)(int64_t)decimal_power(places), scaled = value * power, nearest = rint(scaled);
        if (fabs(scaled) < 1e12 && fabs(scaled - nearest) < 0.499) return nearest / power + 0.0; /* far from a tie */
    }
    ShortestDecimal number = decimal_from_double(value, is_single);
    return number.scale <= places ? value
                                  : decimal_to_double(drop_digits(number.digits, number.scale - places, mode), places);
}

static Status round_row(Call *call, uint32_t row) {
    int places = (int)MAX(MIN(call_integer_or(call, 1, row, 0), MAX_PLACES), -MAX_PLACES), mode = call_variant(call);
    Type type = call_type(call, 0);
    if (type_form(type) == FORM_DOUBLE) {
        double value = call_real(call, 0, row), result = round_double(value, places, mode, type.id == TYPE_REAL);
        if (type.id == TYPE_REAL) result = (float)result;
        return isinf(result) && !isinf(value) ? call_fail_out_of_range(call) : return_real(call, row, result);
    }
    places = MIN(places, type.scale);
    Wide result = drop_digits(call_exact(call, 0, row), type.scale - places, mode);
    if (!decimal_rescale(result, places, call->expression->type.scale, &result)) return call_fail_out_of_range(call);
    return return_exact(call, row, result);
}

static ALWAYS_INLINE void round_to_whole_as(const Call *call, int mode) {
    const double *values = call->arguments[0].reals;
    double *restrict results = call->result.reals;
    for (size_t i = 0, count = call->row_count; i < count; i++) results[i] = round_double_to_whole(values[i], mode);
}

static ALWAYS_INLINE void round_to_whole(const Call *call, int mode) {
    switch (mode) {
    case ROUND_NEAREST: round_to_whole_as(call, ROUND_NEAREST); break;
    case ROUND_DOWN: round_to_whole_as(call, ROUND_DOWN); break;
    case ROUND_UP: round_to_whole_as(call, ROUND_UP); break;
    default: round_to_whole_as(call, ROUND_TOWARD_ZERO); break;
    }
}

/* With AVX2 each takes one instruction instead of a call. */
TARGET_AVX2 static void round_to_whole_avx2(const Call *call, int mode) { round_to_whole(call, mode); }

/* For a narrow DECIMAL that keeps `places`, which is the result's scale. */
static Status round_narrow(Call *call, int places, int mode) {
    const Divisor unit = divisor_make((int64_t)decimal_power(call_type(call, 0).scale - places));
    FOR_EACH_ROW(call, row) {
        int64_t value = call_integer(call, 0, row);
        call->result.integers[row] = mode == ROUND_NEAREST ? divisor_round(unit, value)
                                     : mode == ROUND_DOWN  ? divisor_floor(unit, value)
                                     : mode == ROUND_UP    ? -divisor_floor(unit, -value)
                                                           : divisor_truncate(unit, value);
    }
    return STATUS_OK;
}

Status math_round(Call *call) {
    if (call_has(call, 1) && !call_is_fixed(call, 1)) return call_rows(call, round_row);
    int64_t places = call_integer_or(call, 1, 0, 0);
    Form form = call->arguments[0].form;
    if (form == FORM_DOUBLE && places == 0) {
        if (call->worker->context->use_avx2)
            round_to_whole_avx2(call, call_variant(call));
        else
            round_to_whole(call, call_variant(call));
        return STATUS_OK;
    }
    if (form == FORM_INTEGER && call->result.form == FORM_INTEGER && places == call->expression->type.scale &&
        places < call_type(call, 0).scale)
        return round_narrow(call, (int)places, call_variant(call));
    return call_rows(call, round_row);
}
