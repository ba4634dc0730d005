/* exec/recursion/packed_set.h: a set of rows of integers, to which several threads add at once.
 *
 * Each column has a range, and a row within all the ranges is packed into one word of bit fields. If those are narrow
 * the set is a bitmap over all words, and otherwise a hash table of them. It never grows by itself: a row outside the
 * ranges is refused, and its owner shapes it anew and fills it again. */
#pragma once

#include "storage/column.h"

typedef struct PackedSet PackedSet;

/* It has no capacity until it is shaped, and is freed with this point of the arena. */
MUST_CHECK Status packed_set_create(Arena *arena, uint32_t column_count, PackedSet **out);
/* Empties the set, and readies it for this many rows in at least these ranges, unless they are too wide for a word. */
MUST_CHECK Status packed_set_shape(Worker *worker, PackedSet *set, const Zone *ranges, size_t row_count, bool *fits);
size_t packed_set_capacity(const PackedSet *set); /* it must never be given more distinct rows */

/* Whether all of at most BATCH_ROWS rows are inside the ranges. */
bool packed_set_covers(const PackedSet *set, const Vector *columns, uint32_t row_count);
/* Adds at most BATCH_ROWS rows, and lists in ascending order those that were new. If any is outside the ranges, it adds
 * none and returns false. */
bool packed_set_add(PackedSet *set, const Vector *columns, uint32_t row_count, uint32_t *new_rows, uint32_t *new_count);
