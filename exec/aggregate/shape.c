/* exec/aggregate/shape.c: skewness and kurtosis of a sample. As in moments.c, a state holds sums of powers of the
 * deviations from its mean, which the binomial theorem moves to another mean when two are merged. */
#include "exec/aggregate/accumulator.h"

#include <math.h>

typedef struct {
    double count, mean, squares, cubes, fourths;
} Shape;

static inline void combine(Shape *shape, Shape other) {
    Shape own = *shape;
    double count = own.count + other.count, distance = other.mean - own.mean;
    /* How far each part's mean lies from the common one. */
    double own_shift = -distance * (other.count / count), other_shift = distance * (own.count / count);
    *shape = (Shape){.count = count, .mean = own.mean - own_shift};
    const Shape parts[] = {own, other};
    const double shifts[] = {own_shift, other_shift};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        double shift = shifts[i], shifted_squares = parts[i].count * shift * shift;
        shape->squares += parts[i].squares + shifted_squares;
        shape->cubes += parts[i].cubes + shift * (3 * parts[i].squares + shifted_squares);
        shape->fourths +=
            parts[i].fourths + shift * (4 * parts[i].cubes + shift * (6 * parts[i].squares + shifted_squares));
    }
}

static inline Status add_value(void *state, const Update *update, uint32_t row, int64_t weight) {
    combine(state, (Shape){.count = (double)weight, .mean = update->arguments[0].reals[row]});
    return STATUS_OK;
}

static Status merge_shapes(Worker *worker, void *target, const void *source) {
    const Shape *other = source;
    if (other->count > 0) combine(target, *other);
    return STATUS_OK;
}

static inline Status read_skewness(const Finalization *finalization, const void *state, Value *out) {
    const Shape *shape = state;
    double count = shape->count;
    out->is_null = count < 3 || shape->squares == 0;
    if (!out->is_null) out->real = count * sqrt(count - 1) / (count - 2) * shape->cubes / pow(shape->squares, 1.5);
    return STATUS_OK;
}

static inline Status read_kurtosis(const Finalization *finalization, const void *state, Value *out) {
    const Shape *shape = state;
    double count = shape->count;
    out->is_null = count < 4 || shape->squares == 0;
    if (out->is_null) return STATUS_OK;
    double plain = count * shape->fourths / (shape->squares * shape->squares);
    out->real = (count - 1) * ((count + 1) * plain - 3 * (count - 1)) / ((count - 2) * (count - 3));
    return STATUS_OK;
}

DEFINE_UPDATE(update_shapes, Shape, add_value)
DEFINE_ACCUMULATOR(skewness, Shape, update_shapes, merge_shapes, read_skewness)
DEFINE_ACCUMULATOR(kurtosis, Shape, update_shapes, merge_shapes, read_kurtosis)
