/* exec/field.h: where the evaluator finds a column's values. Batches carry RIDs, not values; a field says which of a
 * batch's RID vectors to follow, and into which column. */
#pragma once

#include "storage/table.h"

typedef struct Field {
    const Table *table;   /* whose RIDs the slot holds, if it is a stored table */
    const Column *column; /* NULL: the value is the RID itself, as a BIGINT, with RID_NONE for NULL */
    const Rid *map;       /* with no column: a link's RID column, to follow first */
    uint32_t slot;        /* which RID vector of the batch */
    bool is_padded;       /* an outer join may have put RID_NONE in the slot, which reads as NULL */
    uint32_t origin;      /* the ColumnId that it stands for, for EXPLAIN */
} Field;

static inline bool field_equals(const Field *left, const Field *right) {
    return left->column == right->column && left->map == right->map && left->slot == right->slot;
}
