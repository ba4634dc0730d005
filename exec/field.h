/* exec/field.h: where the evaluator finds a column's values. Batches carry RIDs, not values; a field says which of a
 * batch's RID vectors to follow, and into which column. */
#pragma once

#include "storage/column.h"

typedef struct Field {
    const Column *column;
    uint32_t slot;   /* which RID vector of the batch */
    bool is_padded;  /* an outer join may have put RID_NONE there, which reads as NULL */
    uint32_t origin; /* the ColumnId that it stands for, for EXPLAIN */
} Field;

static inline bool field_equals(const Field *left, const Field *right) {
    return left->column == right->column && left->slot == right->slot;
}
