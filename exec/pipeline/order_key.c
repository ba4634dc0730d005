#include "exec/pipeline/order_key.h"

#include "base/values/stretch.h"
#include "exec/sort.h"

static int compare_ranked(const Vector *left, size_t left_row, const Vector *right, size_t right_row) {
    if (left->form == FORM_TEXT) return text_compare(left->texts[left_row], right->texts[right_row]);
    return (left->wides[left_row] > right->wides[right_row]) - (left->wides[left_row] < right->wides[right_row]);
}

static int64_t rank_value(const KeyOrder *order, const Vector *values, size_t row) {
    uint32_t low = 0, high = order->sorted_count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        int comparison = compare_ranked(&order->sorted, middle, values, row);
        if (comparison == 0) return 2 * (int64_t)middle + 1;
        if (comparison < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return 2 * (int64_t)low;
}

void key_order_apply(const KeyOrder *order, const Vector *values, size_t count, int64_t *keys) {
    if (values->form == FORM_INTEGER)
        memcpy(keys, values->integers, count * sizeof *keys);
    else if (values->form == FORM_DOUBLE)
        for (size_t i = 0; i < count; i++) keys[i] = double_order_key(values->reals[i]);
    else
        for (size_t i = 0; i < count; i++) keys[i] = rank_value(order, values, i);
}

static Status rank_table(Worker *worker, const Vector *values, size_t count, KeyOrder *order, int64_t *keys) {
    uint32_t *rows, distinct_count = 0;
    TRY(sort_rows(worker, values, &(SortOrder){0}, 1, count, &rows));
    for (size_t i = 0; i < count; i++) {
        uint32_t row = rows[i];
        TRY(stretch_check(worker, i));
        bool is_new = !vector_is_null(values, row) &&
                      (distinct_count == 0 || compare_ranked(values, rows[distinct_count - 1], values, row) != 0);
        if (is_new) rows[distinct_count++] = row;
        keys[row] = 2 * (int64_t)distinct_count - 1;
    }
    order->sorted_count = distinct_count;
    return stretch_gather(worker, values, rows, distinct_count, &order->sorted);
}

Status key_order_create(Worker *worker, const Vector *values, size_t count, KeyOrder *order, int64_t *keys) {
    *order = (KeyOrder){.sorted.form = values->form};
    if (count == 0) return STATUS_OK;
    if (values->form == FORM_TEXT || values->form == FORM_WIDE) return rank_table(worker, values, count, order, keys);
    for (size_t first = 0; first < count; first += STRETCH_ROWS) {
        Vector stretch = vector_slice(values, first);
        TRY(worker_check_interrupt(worker));
        key_order_apply(order, &stretch, MIN(count - first, (size_t)STRETCH_ROWS), keys + first);
    }
    return STATUS_OK;
}
