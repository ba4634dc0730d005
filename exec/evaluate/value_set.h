/* exec/evaluate/value_set.h: the right side of IN, and the keys that a join hands down to a subquery. */
#pragma once

#include "base/values/vector.h"
#include "base/worker.h"

typedef struct ValueSet {
    Vector values; /* distinct, and none is NULL */
    uint32_t count;
    bool has_null;
    int64_t minimum, maximum; /* of integers */
    uint64_t *bits;           /* for integers that lie close together: a bit for each from the minimum on */
    uint32_t *slots;          /* else open addressing: 1 + a position in `values`, or 0 */
    size_t slot_mask;
    uint64_t seed;
} ValueSet;

/* In worker->arena. Borrows the bytes of texts. */
MUST_CHECK Status value_set_create(Worker *worker, const Vector *values, size_t count, ValueSet **out);
/* flags[i] says whether values[i] is a member, disregarding NULL flags. At most BATCH_ROWS rows. */
void value_set_test(const Worker *worker, const ValueSet *set, const Vector *values, uint32_t count, uint8_t *flags);
