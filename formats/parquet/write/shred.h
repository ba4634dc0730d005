/* formats/parquet/write/shred.h: takes a column's values apart into the entries of its leaves, as Parquet stores them.
 */
#pragma once

#include "base/values/vector.h"
#include "formats/parquet/tree.h"

typedef struct {
    uint8_t *definitions, *repetitions;
    size_t entry_count, capacity;
    /* Of the entries that are not NULL. A number is an integer whose low bytes are what PLAIN writes; anything else is
     * a text. */
    Vector values;
    size_t value_count;
    Value least, greatest; /* likewise; NULL where the format gives the type no order, or a NaN would be outside them */
} LeafEntries;

/* `out` has an element for each of the node's leaves. They borrow from the parts, and lie in the arena. */
MUST_CHECK Status shred_column(Worker *worker, Arena *arena, const ParquetTree *tree, uint32_t column,
                               const Rows *parts, size_t part_count, LeafEntries *out);
