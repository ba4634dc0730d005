#include "exec/sort/permutation.h"

enum { GATHERED_BLOCK_ROWS = 16 << 10 };

static int compare_values(const Vector *left, size_t left_row, const Vector *right, size_t right_row) {
    if (left->form == FORM_INTEGER) {
        int64_t left_value = left->integers[left_row], right_value = right->integers[right_row];
        return (left_value > right_value) - (left_value < right_value);
    }
    Value left_value = vector_get(left, left_row), right_value = vector_get(right, right_row);
    return value_compare(left->form, &left_value, &right_value);
}

int sort_compare_rows(const Vector *left_keys, size_t left_row, const Vector *right_keys, size_t right_row,
                      const SortOrder *orders, uint32_t key_count) {
    for (uint32_t key = 0; key < key_count; key++) {
        bool is_left_null = vector_is_null(&left_keys[key], left_row);
        if (is_left_null != vector_is_null(&right_keys[key], right_row))
            return is_left_null == orders[key].nulls_first ? -1 : 1;
        int order = is_left_null ? 0 : compare_values(&left_keys[key], left_row, &right_keys[key], right_row);
        if (order != 0) return (order < 0) != orders[key].is_descending ? -1 : 1;
    }
    return 0;
}

typedef struct {
    const Vector *sources;
    const Vector *targets;
    const uint32_t *rows;
    size_t row_count, block_count;
} Gathering;

/* The threads work through one column at a time, so that they share it in the cache. */
static Status gather_block(void *argument, Worker *worker, size_t task) {
    const Gathering *gathering = argument;
    size_t column = task / gathering->block_count, start = task % gathering->block_count * GATHERED_BLOCK_ROWS;
    Vector target = vector_slice(&gathering->targets[column], start);
    vector_gather(&gathering->sources[column], gathering->rows + start,
                  MIN((size_t)GATHERED_BLOCK_ROWS, gathering->row_count - start), &target);
    return STATUS_OK;
}

Status sort_gather_columns(Worker *worker, Arena *arena, const Vector *columns, uint32_t column_count,
                           const uint32_t *rows, size_t row_count, Vector *out) {
    bool is_small = row_count <= BATCH_ROWS;
    for (uint32_t i = 0; i < column_count; i++) {
        TRY(vector_allocate(arena, columns[i].form, row_count, columns[i].nulls != NULL, &out[i]));
        if (is_small && row_count > 0) vector_gather(&columns[i], rows, row_count, &out[i]);
    }
    if (is_small) return STATUS_OK;
    Gathering gathering = {.sources = columns,
                           .targets = out,
                           .rows = rows,
                           .row_count = row_count,
                           .block_count = divide_rounding_up(row_count, GATHERED_BLOCK_ROWS)};
    return worker_run_tasks(worker, gathering.block_count * column_count, gather_block, &gathering);
}
