/* exec/aggregate/moments.c: variance, deviation, covariance and correlation. States hold means and sums of deviations
 * from them (Welford; merged after Chan, Golub and LeVeque), since sums of squares cancel when the spread is small. */
#include "exec/aggregate/accumulator.h"

#include <math.h>

typedef struct {
    double count, mean, squares;
} Moments;

typedef struct {
    Moments left, right;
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

static inline void combine_joint(JointMoments *joint, JointMoments other) {
    double count = joint->left.count;
    double left_distance = combine(&joint->left, other.left), right_distance = combine(&joint->right, other.right);
    joint->products += other.products + left_distance * count * right_distance * (other.left.count / joint->left.count);
}

static inline Moments moments_of(const Update *update, uint32_t argument, uint32_t row, int64_t weight) {
    return (Moments){.count = (double)weight, .mean = update->arguments[argument].reals[row]};
}

static inline Status add_value(void *state, const Update *update, uint32_t row, int64_t weight) {
    combine(state, moments_of(update, 0, row, weight));
    return STATUS_OK;
}

static inline Status add_pair(void *state, const Update *update, uint32_t row, int64_t weight) {
    combine_joint(state, (JointMoments){moments_of(update, 0, row, weight), moments_of(update, 1, row, weight), 0});
    return STATUS_OK;
}

static Status merge_moments(Worker *worker, void *target, const void *source) {
    const Moments *other = source;
    if (other->count > 0) combine(target, *other);
    return STATUS_OK;
}

static Status merge_joint_moments(Worker *worker, void *target, const void *source) {
    const JointMoments *other = source;
    if (other->left.count > 0) combine_joint(target, *other);
    return STATUS_OK;
}

static Status divide(double total, double degrees_of_freedom, bool takes_root, Value *out) {
    out->is_null = degrees_of_freedom <= 0;
    if (!out->is_null) out->real = takes_root ? sqrt(total / degrees_of_freedom) : total / degrees_of_freedom;
    return STATUS_OK;
}

#define DEFINE_SPREAD(name, is_sample, takes_root)                                                      \
    static inline Status read_##name(const Finalization *finalization, const void *state, Value *out) { \
        const Moments *moments = state;                                                                 \
        return divide(moments->squares, moments->count - (is_sample), takes_root, out);                 \
    }                                                                                                   \
    DEFINE_ACCUMULATOR(name, Moments, update_moments, merge_moments, read_##name)

DEFINE_UPDATE(update_moments, Moments, add_value)
DEFINE_SPREAD(var_samp, true, false)
DEFINE_SPREAD(var_pop, false, false)
DEFINE_SPREAD(stddev_samp, true, true)
DEFINE_SPREAD(stddev_pop, false, true)

static inline Status read_covar_samp(const Finalization *finalization, const void *state, Value *out) {
    const JointMoments *joint = state;
    return divide(joint->products, joint->left.count - 1, false, out);
}

static inline Status read_covar_pop(const Finalization *finalization, const void *state, Value *out) {
    const JointMoments *joint = state;
    return divide(joint->products, joint->left.count, false, out);
}

static inline Status read_corr(const Finalization *finalization, const void *state, Value *out) {
    const JointMoments *joint = state;
    double spread = (double)sqrtl((long double)joint->left.squares * joint->right.squares);
    TRY(divide(joint->products, spread, false, out));
    if (fabs(out->real) > 1) out->real = copysign(1, out->real); /* by rounding */
    return STATUS_OK;
}

DEFINE_UPDATE(update_joint_moments, JointMoments, add_pair)
DEFINE_ACCUMULATOR(covar_samp, JointMoments, update_joint_moments, merge_joint_moments, read_covar_samp)
DEFINE_ACCUMULATOR(covar_pop, JointMoments, update_joint_moments, merge_joint_moments, read_covar_pop)
DEFINE_ACCUMULATOR(corr, JointMoments, update_joint_moments, merge_joint_moments, read_corr)
