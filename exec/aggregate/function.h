/* exec/aggregate/function.h: what an aggregate function is made of, for the operators that run one.
 *
 * Most functions have an accumulator, which folds rows into a state of fixed size. The others are holistic: they need
 * all of a group's rows at once, in order. */
#pragma once

#include "base/values/twins.h"
#include "exec/aggregate.h"
#include "exec/functions/listing.h"

/* Rows to add to states. Those that fail the FILTER, or have a NULL that the function skips, are left out already. */
typedef struct {
    Worker *worker;
    Vector arguments[2];
    const int64_t *weights; /* or NULL */
    const uint32_t *rows;   /* NULL for the rows from first_row on */
    uint32_t first_row, row_count;
    uint64_t sequence;
    char *const *records; /* row r's state is at records[r] + offset_bytes; or else NULL, and all rows go to `state` */
    size_t offset_bytes;
    void *state;
    /* If not 0, the records may not be in the cache, and this many bytes of each are worth fetching ahead. */
    size_t prefetched_bytes;
    /* Optional, with one state and neither rows nor weights: trail[i] gets the state as it is after i + 1 rows. */
    void *trail;
    bool is_backward; /* with a trail: the rows are taken from the last to the first */
} Update;

/* States to turn into results, which go to the start of `out`. */
typedef struct {
    Worker *worker;
    const AggregateCall *call;
    char *const *records;
    size_t offset_bytes;
    uint32_t count;
    Vector out; /* with NULL flags */
} Finalization;

/* A state is aligned to 8 bytes and starts as all zero. It holds texts that lie in the input or in a worker's arena. */
typedef struct {
    size_t state_bytes;
    Status (*update)(const Update *update);
    /* Where their sequences tie, the target's rows count as coming first. The source is unchanged, but the target may
     * now share a text with it, which a later update of the source with transient texts would overwrite. */
    Status (*merge)(Worker *worker, void *target, const void *source);
    Status (*finalize)(const Finalization *finalization);
} Accumulator;

typedef enum {
    HOLISTIC_NONE,
    HOLISTIC_CONTINUOUS, /* a quantile that interpolates if its type is DOUBLE */
    HOLISTIC_DISCRETE,
    HOLISTIC_MODE,
    HOLISTIC_CONCATENATION,
} HolisticKind;

struct AggregateFunction {
    FunctionDescription about;
    Status (*bind)(Worker *worker, AggregateCall *call); /* casts the arguments; sets the type unless they do not fit */
    /* Optional: makes the expression for the final result, of finished_type, from that of the call's column. */
    Status (*finish)(Worker *worker, TypeId type, Expression **result);
    TypeId finished_type;
    uint8_t min_arguments, max_arguments; /* with the WITHIN GROUP value as the first */
    bool allows_within_group, needs_within_group;

    /* Properties; exec/aggregate.h says what each means. */
    AggregateKind kind;
    uint8_t strict_count; /* a row is skipped if one of this many leading arguments is NULL */
    bool ignores_repeats, depends_on_order, is_zero_over_no_rows;
    const char *combiner;

    HolisticKind holistic;
    const Accumulator *accumulators[4];      /* by the first argument's form, or one for all */
    const Accumulator *interval_accumulator; /* if intervals need their own */
    const Accumulator *quotient_accumulator; /* and for doubles that act as decimals */
};

/* json_agg collects the texts of its values. With DISTINCT, the values themselves are its first sort key. */
static inline bool aggregate_is_distinct_on_order(const AggregateCall *call) {
    return call->is_distinct && call->function->finish != NULL && call->function->max_arguments == 1;
}
/* Of the values that a call with arguments compares. */
static inline Type aggregate_value_type(const AggregateCall *call) {
    return (aggregate_is_distinct_on_order(call) ? call->order.items[0].expression : call->arguments.items[0])->type;
}
static inline bool aggregate_takes_twins(const AggregateCall *call) {
    return call->arguments.count > 0 && type_has_twins(aggregate_value_type(call));
}
/* Hashing keeps '1 day' and '24 hours' apart, so such a call sorts its values to find the repeats that are left. */
static inline bool aggregate_takes_distinct_twins(const AggregateCall *call) {
    return call->is_distinct && aggregate_takes_twins(call);
}

/* NULL for a holistic function. */
const Accumulator *aggregate_accumulator(const AggregateCall *call);

/* Fails, saying that the function does not take these arguments. */
MUST_CHECK Status aggregate_refuse_arguments(Worker *worker, const FunctionDescription *about,
                                             const AggregateCall *call, int32_t position_bytes);

/* Marks, among `count` rows, those that the call must leave out. Returns one of the input's arrays of flags, or
 * `buffer`, or NULL if there are none. `filter` is read only if the call has one. */
const uint8_t *aggregate_find_skipped_rows(const AggregateCall *call, const Vector *arguments, const Vector *filter,
                                           size_t count, uint8_t *buffer);

static inline Update update_make(Worker *worker, const AggregateCall *call, const Vector *arguments) {
    Update update = {.worker = worker};
    for (uint32_t i = 0; i < call->arguments.count; i++) update.arguments[i] = arguments[i];
    return update;
}
