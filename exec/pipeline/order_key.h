/* exec/pipeline/order_key.h: stands in for values of any form with integers that order as they do, so that sorting and
 * searching a join's table have one case.
 *
 * An integer stands for itself, and a double for its double_order_key. Texts and 128-bit values are ranked among the
 * table's values: those get the odd numbers, and a value that lies between two of them the even number between. */
#pragma once

#include "base/values/vector.h"
#include "base/worker.h"

typedef struct {
    Vector sorted; /* the table's distinct values; only for the forms that are ranked */
    uint32_t sorted_count;
} KeyOrder;

/* Writes a key for each of the table's values. That of a NULL means nothing, here and below. */
MUST_CHECK Status key_order_create(Worker *worker, const Vector *values, size_t count, KeyOrder *order, int64_t *keys);
/* The keys of other values of the same form. They compare rightly with the table's keys, but not with each other. */
void key_order_apply(const KeyOrder *order, const Vector *values, size_t count, int64_t *keys);
