/* formats/dataset/range.c: compares what a query wants with what a file, or a part of one, can hold. */
#include "formats/dataset/dataset.h"

static bool lies_before(Form form, const Value *left, const Value *right, bool or_at) {
    return !left->is_null && !right->is_null && value_compare(form, left, right) < (int)or_at;
}

bool value_range_overlaps(const ValueRange *range, Form form, const Value *least, const Value *greatest) {
    return !lies_before(form, greatest, &range->low, range->excludes_low) &&
           !lies_before(form, &range->high, least, range->excludes_high);
}
