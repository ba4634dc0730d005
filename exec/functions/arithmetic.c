/* exec/functions/arithmetic.c: + - * / and % on numbers. A fast loop runs over the whole batch without branches, NULLs
 * included, and only notes whether some row may have overflowed. If one may have, a careful loop computes the batch
 * again. */
#include "base/values/decimal.h"
#include "base/values/divisor.h"
#include "exec/functions/cast.h"
#include "exec/functions/kernels.h"
#include "exec/functions/quotient.h"
#include "exec/functions/value_range.h"

#include <math.h>

static Status fail_division_by_zero(const Call *call) {
    return CALL_FAIL(call, SQLSTATE_DIVISION_BY_ZERO, "division by zero");
}

/* Integers and decimals. */

static ALWAYS_INLINE Status compute_exact_row(Call *call, uint32_t row, Arithmetic operation) {
    Wide left = call_exact(call, 0, row), right = call_exact(call, 1, row), result;
    bool overflows = operation == ARITHMETIC_ADD        ? __builtin_add_overflow(left, right, &result)
                     : operation == ARITHMETIC_SUBTRACT ? __builtin_sub_overflow(left, right, &result)
                                                        : __builtin_mul_overflow(left, right, &result);
    return overflows ? call_fail_out_of_range(call) : return_exact(call, row, result);
}

#define APPLY(operation, left, right)                        \
    ((operation) == ARITHMETIC_ADD        ? (left) + (right) \
     : (operation) == ARITHMETIC_SUBTRACT ? (left) - (right) \
     : (operation) == ARITHMETIC_MULTIPLY ? (left) * (right) \
                                          : (left) / (right))

/* For operands whose result always fits 64 bits. Returns whether every result fits `bits` bits. */
static ALWAYS_INLINE bool compute_small(const Call *call, Arithmetic operation, int bits) {
    const int64_t *left = call->arguments[0].integers, *right = call->arguments[1].integers;
    int64_t *restrict results = call->result.integers;
    uint64_t seen = 0, bias = UINT64_C(1) << (bits - 1);
    for (size_t i = 0, count = call->row_count; i < count; i++) {
        uint64_t result = APPLY(operation, (uint64_t)left[i], (uint64_t)right[i]);
        results[i] = (int64_t)result;
        seen |= result + bias;
    }
    return bits == 64 || seen >> bits == 0;
}

static ALWAYS_INLINE bool compute_bigint(const Call *call, Arithmetic operation) {
    const int64_t *left = call->arguments[0].integers, *right = call->arguments[1].integers;
    int64_t *restrict results = call->result.integers;
    int64_t signs = 0; /* negative after an overflow */
    for (size_t i = 0, count = call->row_count; i < count; i++) {
        int64_t result;
        if (operation == ARITHMETIC_MULTIPLY) {
            signs |= -(int64_t)__builtin_mul_overflow(left[i], right[i], &result);
        } else {
            result = (int64_t)APPLY(operation, (uint64_t)left[i], (uint64_t)right[i]);
            signs |= (left[i] ^ result) & (operation == ARITHMETIC_ADD ? right[i] ^ result : left[i] ^ right[i]);
        }
        results[i] = result;
    }
    return signs >= 0;
}

static ALWAYS_INLINE Wide load(const void *values, size_t row, bool is_wide) {
    return is_wide ? ((const Wide *)values)[row] : ((const int64_t *)values)[row];
}

/* Not zero if the value needs more than 64 bits. */
static ALWAYS_INLINE int64_t excess_bits(Wide value) { return (int64_t)(value >> 64) ^ ((int64_t)value >> 63); }

/* Wide operands nearly always hold small values, so a product is taken from their low halves. That is one instruction,
 * and stays within 2^126, which is below 10^38. A sum is suspect once it passes the same bound. */
static ALWAYS_INLINE bool compute_wide(const Call *call, Arithmetic operation, bool is_left_wide, bool is_right_wide) {
    const void *lefts = call->arguments[0].data, *rights = call->arguments[1].data;
    Wide *restrict results = call->result.wides;
    int64_t suspicion = 0;
    for (size_t i = 0, count = call->row_count; i < count; i++) {
        Wide left = load(lefts, i, is_left_wide), right = load(rights, i, is_right_wide);
        if (operation == ARITHMETIC_MULTIPLY) {
            results[i] = (Wide)(int64_t)left * (int64_t)right;
            suspicion |= (is_left_wide ? excess_bits(left) : 0) | (is_right_wide ? excess_bits(right) : 0);
        } else {
            UnsignedWide result = APPLY(operation, (UnsignedWide)left, (UnsignedWide)right);
            results[i] = (Wide)result;
            if (is_left_wide || is_right_wide) suspicion |= (int64_t)((result >> 127 ^ result >> 126) & 1);
        }
    }
    return suspicion == 0;
}

static ALWAYS_INLINE bool compute_exact_batch(const Call *call, Arithmetic operation) {
    TypeId type = call->expression->type.id;
    if (type == TYPE_BIGINT) return compute_bigint(call, operation);
    if (type != TYPE_DECIMAL) return compute_small(call, operation, type == TYPE_INTEGER ? 32 : 16);
    if (call->result.form == FORM_INTEGER) return compute_small(call, operation, 64); /* its precision has room */
    bool is_right_wide = call->arguments[1].form == FORM_WIDE;
    if (call->arguments[0].form == FORM_WIDE)
        return is_right_wide ? compute_wide(call, operation, true, true) : compute_wide(call, operation, true, false);
    return is_right_wide ? compute_wide(call, operation, false, true) : compute_wide(call, operation, false, false);
}

/* Division of exact numbers of one scale. */

static ALWAYS_INLINE Status compute_quotient_row(Call *call, uint32_t row, Arithmetic operation) {
    Wide left = call_exact(call, 0, row), right = call_exact(call, 1, row);
    if (right == 0) return fail_division_by_zero(call);
    return return_exact(call, row, operation == ARITHMETIC_MODULO ? left % right : left / right);
}

static ALWAYS_INLINE void divide_by_constant(const Call *call, Arithmetic operation) {
    const Divisor divisor = divisor_make(call_integer(call, 1, 0));
    const int64_t *dividends = call->arguments[0].integers;
    int64_t *restrict results = call->result.integers;
    for (size_t i = 0, count = call->row_count; i < count; i++) {
        int64_t quotient = divisor_truncate(divisor, dividends[i]);
        results[i] = operation == ARITHMETIC_MODULO ? dividends[i] - quotient * divisor.value : quotient;
    }
}

static ALWAYS_INLINE bool compute_quotient_batch(const Call *call, Arithmetic operation) {
    if (call->result.form != FORM_INTEGER || call->arguments[0].form != FORM_INTEGER ||
        call->arguments[1].form != FORM_INTEGER)
        return false;
    if (call->arguments[1].is_constant && call_integer(call, 1, 0) > 0) {
        divide_by_constant(call, operation);
        return true;
    }
    const int64_t *lefts = call->arguments[0].integers, *rights = call->arguments[1].integers;
    int64_t *restrict results = call->result.integers;
    for (size_t i = 0, count = call->row_count; i < count; i++) {
        int64_t left = lefts[i], right = rights[i];
        if (UNLIKELY(right == 0 || right == -1)) {
            if (!vector_is_null(&call->result, i)) return false;
            right = 1;
        }
        if (((uint64_t)left | (uint64_t)right) >> 32 == 0) /* several times faster on many processors */
            results[i] =
                operation == ARITHMETIC_MODULO ? (uint32_t)left % (uint32_t)right : (uint32_t)left / (uint32_t)right;
        else
            results[i] = operation == ARITHMETIC_MODULO ? left % right : left / right;
    }
    return true;
}

/* Doubles. */

static ALWAYS_INLINE Status compute_double_row(Call *call, uint32_t row, Arithmetic operation) {
    double left = call_real(call, 0, row), right = call_real(call, 1, row);
    if (operation >= ARITHMETIC_DIVIDE && right == 0 && !isnan(left)) return fail_division_by_zero(call);
    double result = operation == ARITHMETIC_MODULO ? fmod(left, right) : APPLY(operation, left, right);
    if (call->expression->type.id == TYPE_REAL) result = (float)result;
    if (isinf(result) && !isinf(left) && !isinf(right)) return call_fail_out_of_range(call);
    return return_real(call, row, result);
}

/* Returns whether every result is finite. */
static ALWAYS_INLINE bool compute_double_batch(const Call *call, Arithmetic operation) {
    if (operation == ARITHMETIC_MODULO) return false;
    const double *left = call->arguments[0].reals, *right = call->arguments[1].reals;
    double *restrict results = call->result.reals;
    size_t count = call->row_count;
    for (size_t i = 0; i < count; i++) results[i] = APPLY(operation, left[i], right[i]);
    if (call->expression->type.id == TYPE_REAL)
        for (size_t i = 0; i < count; i++) results[i] = (float)results[i];
    uint64_t carries = 0; /* adding one to an exponent of all ones carries into the top bit */
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &results[i], sizeof bits);
        carries |= (bits & INT64_MAX) + (UINT64_C(1) << 52);
    }
    return carries >> 63 == 0;
}

#define DEFINE_KERNEL(name, operation, batch_body, row_body)                                      \
    static Status name##_row(Call *call, uint32_t row) { return row_body(call, row, operation); } \
    static Status name(Call *call) { return batch_body(call, operation) ? STATUS_OK : call_rows(call, name##_row); }

DEFINE_KERNEL(add_exact, ARITHMETIC_ADD, compute_exact_batch, compute_exact_row)
DEFINE_KERNEL(subtract_exact, ARITHMETIC_SUBTRACT, compute_exact_batch, compute_exact_row)
DEFINE_KERNEL(multiply_exact, ARITHMETIC_MULTIPLY, compute_exact_batch, compute_exact_row)
DEFINE_KERNEL(divide_exact, ARITHMETIC_DIVIDE, compute_quotient_batch, compute_quotient_row)
DEFINE_KERNEL(modulo_exact, ARITHMETIC_MODULO, compute_quotient_batch, compute_quotient_row)
DEFINE_KERNEL(add_double, ARITHMETIC_ADD, compute_double_batch, compute_double_row)
DEFINE_KERNEL(subtract_double, ARITHMETIC_SUBTRACT, compute_double_batch, compute_double_row)
DEFINE_KERNEL(multiply_double, ARITHMETIC_MULTIPLY, compute_double_batch, compute_double_row)
DEFINE_KERNEL(divide_double, ARITHMETIC_DIVIDE, compute_double_batch, compute_double_row)
DEFINE_KERNEL(modulo_double, ARITHMETIC_MODULO, compute_double_batch, compute_double_row)

/* The divisor if it is a positive constant of FORM_INTEGER, and otherwise 0. */
static int64_t find_fixed_divisor(const Expression *call) {
    const Expression *divisor = call->arguments[1];
    return expression_is_known(divisor) && type_form(divisor->type) == FORM_INTEGER ? MAX(divisor->constant.integer, 0)
                                                                                    : 0;
}

static bool find_quotient_range(const Expression *call, ValueRange *out) {
    int64_t divisor = find_fixed_divisor(call);
    if (divisor == 0 || !value_range_find(call->arguments[0], out)) return false;
    *out = (ValueRange){out->minimum / divisor, out->maximum / divisor, 1};
    return true;
}

static bool find_remainder_range(const Expression *call, ValueRange *out) {
    int64_t divisor = find_fixed_divisor(call);
    *out = (ValueRange){1 - divisor, divisor - 1, 1};
    return divisor != 0;
}

static const Function exact_functions[][2] = {
    FUNCTION_VERSIONS("+", add_exact, 1, .only_overflows = true),
    FUNCTION_VERSIONS("-", subtract_exact, 1, .only_overflows = true, .role = ROLE_DIFFERENCE),
    FUNCTION_VERSIONS("*", multiply_exact, 1, .only_overflows = true),
    FUNCTION_VERSIONS("/", divide_exact, 3, .find_range = find_quotient_range),
    FUNCTION_VERSIONS("%", modulo_exact, 3, .find_range = find_remainder_range)};
static const Function double_functions[][2] = {
    FUNCTION_VERSIONS("+", add_double, 1, .only_overflows = true),
    FUNCTION_VERSIONS("-", subtract_double, 1, .only_overflows = true, .role = ROLE_DIFFERENCE),
    FUNCTION_VERSIONS("*", multiply_double, 1, .only_overflows = true), FUNCTION_VERSIONS("/", divide_double, 2),
    FUNCTION_VERSIONS("%", modulo_double, 20)};
static const Function whole_division[2] = FUNCTION_VERSIONS("div", divide_exact, 5);

/* Binding. */

static bool has_safe_divisor(const CallSite *site) {
    const Expression *divisor = site->arguments[1];
    if (!expression_is_known(divisor)) return false;
    return type_is_exact(divisor->type) ? decimal_get(divisor->type, &divisor->constant) > 0
                                        : fabs(divisor->constant.real) >= 1;
}

static Status bind_doubles(CallSite *site, Arithmetic operation, Expression **out) {
    bool is_single = site->arguments[0]->type.id == TYPE_REAL && site->arguments[1]->type.id == TYPE_REAL;
    for (uint32_t i = 0; i < 2; i++)
        if (type_is_exact(site->arguments[i]->type)) TRY(call_site_cast(site, i, type_of(TYPE_DOUBLE)));
    bool is_safe = operation >= ARITHMETIC_DIVIDE && has_safe_divisor(site);
    return call_site_finish(site, &double_functions[operation][is_safe], type_of(is_single ? TYPE_REAL : TYPE_DOUBLE),
                            out);
}

static Type capped_decimal(int precision, int scale) {
    return type_decimal(MIN(precision, MAX_DECIMAL_PRECISION), scale);
}

/* Brings the operands to one scale. `precisions` receives the digits that each then needs, which may pass 38. */
static Status align_scales(CallSite *site, int precisions[static 2], int *scale) {
    *scale = MAX(site->arguments[0]->type.scale, site->arguments[1]->type.scale);
    for (uint32_t i = 0; i < 2; i++) {
        Type type = cast_find_decimal_type(site->arguments[i]);
        precisions[i] = type.precision - type.scale + *scale;
        if (type.scale != *scale) TRY(call_site_cast(site, i, capped_decimal(precisions[i], *scale)));
    }
    return STATUS_OK;
}

static Status bind_decimals(CallSite *site, Arithmetic operation, Expression **out) {
    int precision, scale;
    if (operation == ARITHMETIC_MULTIPLY) {
        Type left = cast_find_decimal_type(site->arguments[0]), right = cast_find_decimal_type(site->arguments[1]);
        precision = left.precision + right.precision;
        scale = left.scale + right.scale;
        if (scale > MAX_DECIMAL_PRECISION) return quotient_bind(site, operation, false, out);
    } else {
        int precisions[2];
        TRY(align_scales(site, precisions, &scale));
        precision =
            operation == ARITHMETIC_MODULO ? MIN(precisions[0], precisions[1]) : MAX(precisions[0], precisions[1]) + 1;
    }
    bool is_safe = operation == ARITHMETIC_MODULO ? has_safe_divisor(site) : precision <= MAX_DECIMAL_PRECISION;
    return call_site_finish(site, &exact_functions[operation][is_safe], capped_decimal(precision, scale), out);
}

static Status bind_integers(CallSite *site, Arithmetic operation, Expression **out) {
    Type left = site->arguments[0]->type, right = site->arguments[1]->type, type = type_of(MAX(left.id, right.id));
    type.acts_as_decimal = left.acts_as_decimal || right.acts_as_decimal;
    bool is_safe = operation >= ARITHMETIC_DIVIDE && has_safe_divisor(site);
    return call_site_finish(site, &exact_functions[operation][is_safe], type, out);
}

static bool is_floating(Type type) { return !type_is_exact(type) && !type.acts_as_decimal; }
static bool is_true_integer(Type type) { return type_is_integer(type) && !type.acts_as_decimal; }

static Status bind_quotient(CallSite *site, Arithmetic operation, Expression **out) {
    /* A dividend that is not exact may be so large that a small divisor makes it overflow. */
    bool cannot_grow = type_is_exact(site->arguments[0]->type) || site->arguments[1]->type.scale == 0;
    return quotient_bind(site, operation, operation >= ARITHMETIC_DIVIDE && has_safe_divisor(site) && cannot_grow, out);
}

static Status bind_operation(CallSite *site, Arithmetic operation, Expression **out) {
    Type left = site->arguments[0]->type, right = site->arguments[1]->type;
    if (is_floating(left) || is_floating(right)) return bind_doubles(site, operation, out);
    if (is_true_integer(left) && is_true_integer(right)) return bind_integers(site, operation, out);
    if (operation == ARITHMETIC_DIVIDE || !type_is_exact(left) || !type_is_exact(right))
        return bind_quotient(site, operation, out);
    return (MAX(left.id, right.id) == TYPE_DECIMAL ? bind_decimals : bind_integers)(site, operation, out);
}

Status arithmetic_bind(CallSite *site, Expression **out) {
    return bind_operation(site, (Arithmetic)site->entry->variant, out);
}

Status arithmetic_bind_div(CallSite *site, Expression **out) {
    Type widest = type_of(MAX(site->arguments[0]->type.id, site->arguments[1]->type.id));
    if (type_is_integer(widest)) return bind_integers(site, ARITHMETIC_DIVIDE, out);
    if (widest.id != TYPE_DECIMAL) {
        Expression *quotient;
        TRY(bind_operation(site, ARITHMETIC_DIVIDE, &quotient));
        return function_bind(site->worker, "trunc", &quotient, 1, site->position_bytes, out);
    }
    int precisions[2], scale;
    TRY(align_scales(site, precisions, &scale));
    return call_site_finish(site, &whole_division[has_safe_divisor(site)], capped_decimal(precisions[0], 0), out);
}

/* A sum of BIGINTs is a DECIMAL without a fraction, and has to divide as the integers do. */
Status arithmetic_bind_integer_division(CallSite *site, Expression **out) {
    Type left = site->arguments[0]->type, right = site->arguments[1]->type;
    bool are_whole = type_is_exact(left) && type_is_exact(right) && left.scale == 0 && right.scale == 0;
    return are_whole ? arithmetic_bind_div(site, out) : bind_operation(site, ARITHMETIC_DIVIDE, out);
}
