/* exec/aggregate/moments.c: variance, deviation, covariance, correlation and regression. States hold means and sums of
 * deviations from them (Welford; merged after Chan, Golub and LeVeque), since sums of squares cancel when the spread is
 * small.
 *
 * A BIGINT or DECIMAL can have more digits than a double, and the spread may lie wholly in the last ones. So such a
 * value is measured from an origin, which is the state's first value, and only that exact distance is rounded. */
#include "exec/aggregate/accumulator.h"

#include "base/values/decimal.h"

#include <math.h>

typedef struct {
    double count, mean, squares;
} Moments;

typedef struct {
    Moments moments; /* of the distances from the origin, in units of the argument's last digit */
    StateWide origin;
} ShiftedMoments;

typedef struct {
    ShiftedMoments left, right;
    double products;
} JointMoments;

/* Returns the distance between the means, as they were. */
static inline double combine(Moments *moments, Moments other) {
    double distance = other.mean - moments->mean, share = other.count / (moments->count + other.count);
    moments->squares += other.squares + distance * moments->count * distance * share;
    moments->mean += distance * share;
    moments->count += other.count;
    return distance;
}

static inline double distance_between(Wide from, Wide to) {
    int64_t short_distance;
    if (LIKELY(!__builtin_sub_overflow(to, from, &short_distance))) return (double)short_distance;
    UnsignedWide distance = (UnsignedWide)to - (UnsignedWide)from;
    return to > from ? (double)distance : -(double)-distance;
}

static inline double combine_shifted(ShiftedMoments *shifted, ShiftedMoments other) {
    if (shifted->moments.count == 0) shifted->origin = other.origin;
    other.moments.mean += distance_between(shifted->origin, other.origin);
    return combine(&shifted->moments, other.moments);
}

static inline void combine_joint(JointMoments *joint, JointMoments other) {
    double count = joint->left.moments.count;
    double left_distance = combine_shifted(&joint->left, other.left);
    double right_distance = combine_shifted(&joint->right, other.right);
    double share = other.left.moments.count / joint->left.moments.count;
    joint->products += other.products + left_distance * count * right_distance * share;
}

static inline ShiftedMoments moments_of(const Vector *values, uint32_t row, int64_t weight) {
    if (values->form == FORM_DOUBLE) return (ShiftedMoments){{.count = (double)weight, .mean = values->reals[row]}, 0};
    return (ShiftedMoments){{.count = (double)weight},
                            values->form == FORM_WIDE ? values->wides[row] : values->integers[row]};
}

static inline Status add_double(void *state, const Update *update, uint32_t row, int64_t weight) {
    combine(state, (Moments){.count = (double)weight, .mean = update->arguments[0].reals[row]});
    return STATUS_OK;
}

static inline Status add_exact(void *state, const Update *update, uint32_t row, int64_t weight) {
    combine_shifted(state, moments_of(&update->arguments[0], row, weight));
    return STATUS_OK;
}

static inline Status add_pair(void *state, const Update *update, uint32_t row, int64_t weight) {
    combine_joint(state, (JointMoments){moments_of(&update->arguments[0], row, weight),
                                        moments_of(&update->arguments[1], row, weight), 0});
    return STATUS_OK;
}

static Status merge_doubles(Worker *worker, void *target, const void *source) {
    const Moments *other = source;
    if (other->count > 0) combine(target, *other);
    return STATUS_OK;
}

static Status merge_exact(Worker *worker, void *target, const void *source) {
    const ShiftedMoments *other = source;
    if (other->moments.count > 0) combine_shifted(target, *other);
    return STATUS_OK;
}

static Status merge_pairs(Worker *worker, void *target, const void *source) {
    const JointMoments *other = source;
    if (other->left.moments.count > 0) combine_joint(target, *other);
    return STATUS_OK;
}

/* How many of the argument's last digit make 1. */
static double unit_of(const Finalization *finalization, uint32_t argument) {
    Type type = finalization->call->arguments.items[argument]->type;
    return type.id == TYPE_DECIMAL ? (double)decimal_power(type.scale) : 1;
}

static Status divide(double total, double divisor, bool takes_root, Value *out) {
    out->is_null = divisor <= 0;
    if (!out->is_null) out->real = takes_root ? sqrt(total / divisor) : total / divisor;
    return STATUS_OK;
}

/* Both kinds of state start with their Moments. */
#define DEFINE_SPREAD(name, is_sample, takes_root)                                                      \
    static inline Status read_##name(const Finalization *finalization, const void *state, Value *out) { \
        const Moments *moments = state;                                                                 \
        double unit = unit_of(finalization, 0);                                                         \
        return divide(moments->squares, (moments->count - (is_sample)) * unit * unit, takes_root, out); \
    }                                                                                                   \
    DEFINE_ACCUMULATOR(double_##name, Moments, update_doubles, merge_doubles, read_##name)              \
    DEFINE_ACCUMULATOR(exact_##name, ShiftedMoments, update_exact, merge_exact, read_##name)

DEFINE_UPDATE(update_doubles, Moments, add_double)
DEFINE_UPDATE(update_exact, ShiftedMoments, add_exact)
DEFINE_SPREAD(var_samp, true, false)
DEFINE_SPREAD(var_pop, false, false)
DEFINE_SPREAD(stddev_samp, true, true)
DEFINE_SPREAD(stddev_pop, false, true)

static Status read_covariance(const Finalization *finalization, const JointMoments *joint, bool is_sample, Value *out) {
    double unit = unit_of(finalization, 0) * unit_of(finalization, 1);
    return divide(joint->products, (joint->left.moments.count - is_sample) * unit, false, out);
}

static inline Status read_covar_samp(const Finalization *finalization, const void *state, Value *out) {
    return read_covariance(finalization, state, true, out);
}

static inline Status read_covar_pop(const Finalization *finalization, const void *state, Value *out) {
    return read_covariance(finalization, state, false, out);
}

static inline Status read_corr(const Finalization *finalization, const void *state, Value *out) {
    const JointMoments *joint = state;
    double spread = (double)sqrtl((long double)joint->left.moments.squares * joint->right.moments.squares);
    TRY(divide(joint->products, spread, false, out));
    if (fabs(out->real) > 1) out->real = copysign(1, out->real); /* by rounding */
    return STATUS_OK;
}

DEFINE_UPDATE(update_pairs, JointMoments, add_pair)
DEFINE_ACCUMULATOR(covar_samp, JointMoments, update_pairs, merge_pairs, read_covar_samp)
DEFINE_ACCUMULATOR(covar_pop, JointMoments, update_pairs, merge_pairs, read_covar_pop)
DEFINE_ACCUMULATOR(corr, JointMoments, update_pairs, merge_pairs, read_corr)

/* Regression of the first argument, y, on the second, x. */

static double find_mean(const ShiftedMoments *shifted, double unit) {
    return (double)(((long double)shifted->origin + shifted->moments.mean) / unit);
}

/* The sums of squared deviations and of their products, in the arguments' own units. */
typedef struct {
    double mean_x, mean_y, xx, yy, xy;
} Regression;

static inline Regression regress(const Finalization *finalization, const JointMoments *joint) {
    double unit_y = unit_of(finalization, 0), unit_x = unit_of(finalization, 1);
    return (Regression){.mean_x = find_mean(&joint->right, unit_x),
                        .mean_y = find_mean(&joint->left, unit_y),
                        .xx = joint->right.moments.squares / (unit_x * unit_x),
                        .yy = joint->left.moments.squares / (unit_y * unit_y),
                        .xy = joint->products / (unit_x * unit_y)};
}

/* A line through a constant y fits perfectly. */
static double find_determination(Regression fit) {
    double share = fit.yy == 0 ? 1 : fit.xy / fit.xx * (fit.xy / fit.yy);
    return share > 1 ? 1 : share; /* by rounding */
}

/* `formula` reads `fit`. No line can be fitted if x is constant. */
#define DEFINE_REGRESSION(name, needs_line, formula)                                                    \
    static inline Status read_##name(const Finalization *finalization, const void *state, Value *out) { \
        const JointMoments *joint = state;                                                              \
        Regression fit = regress(finalization, joint);                                                  \
        out->is_null = joint->left.moments.count == 0 || ((needs_line) && fit.xx == 0);                 \
        if (!out->is_null) out->real = (formula);                                                       \
        return STATUS_OK;                                                                               \
    }                                                                                                   \
    DEFINE_ACCUMULATOR(name, JointMoments, update_pairs, merge_pairs, read_##name)

DEFINE_REGRESSION(regr_avgx, false, fit.mean_x)
DEFINE_REGRESSION(regr_avgy, false, fit.mean_y)
DEFINE_REGRESSION(regr_sxx, false, fit.xx)
DEFINE_REGRESSION(regr_syy, false, fit.yy)
DEFINE_REGRESSION(regr_sxy, false, fit.xy)
DEFINE_REGRESSION(regr_slope, true, fit.xy / fit.xx)
DEFINE_REGRESSION(regr_intercept, true, fit.mean_y - fit.xy / fit.xx * fit.mean_x)
DEFINE_REGRESSION(regr_r2, true, find_determination(fit))
