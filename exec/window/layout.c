#include "exec/window/layout.h"

#include "exec/sort/permutation.h"

enum { BLOCK_POSITIONS = 16 << 10, PREFETCH_DISTANCE = 48, STARTS_GROUP = 1, STARTS_PARTITION = 2 };

typedef struct {
    uint32_t group_count, partition_count;
} Counts;

typedef struct {
    WindowLayout *layout;
    const Vector *keys;
    uint32_t partition_count, key_count;
    uint8_t *marks; /* for each position */
    Counts *counts; /* of what starts in each block; later, before it */
} Cutting;

static ALWAYS_INLINE void mark_changes(Vector key, Form form, const uint32_t *rows, size_t start, size_t end,
                                       uint8_t mark, uint8_t *restrict marks) {
    for (size_t position = start; position < end; position++) {
        uint32_t row = rows[position], previous = rows[position - 1];
        __builtin_prefetch((const char *)key.data +
                           rows[MIN(position + PREFETCH_DISTANCE, end - 1)] * form_bytes(form));
        bool is_null = vector_is_null(&key, row), differs;
        switch (form) {
        case FORM_INTEGER: differs = key.integers[row] != key.integers[previous]; break;
        case FORM_DOUBLE: differs = double_order_key(key.reals[row]) != double_order_key(key.reals[previous]); break;
        case FORM_WIDE: differs = key.wides[row] != key.wides[previous]; break;
        default:
            differs = key.texts[row].length != key.texts[previous].length ||
                      (key.texts[row].bytes != key.texts[previous].bytes &&
                       !text_equals(key.texts[row], key.texts[previous]));
        }
        marks[position] |= mark * ((differs & !is_null) | (is_null != vector_is_null(&key, previous)));
    }
}

static Status mark_block(void *argument, Worker *worker, size_t block) {
    const Cutting *cutting = argument;
    const uint32_t *rows = cutting->layout->rows;
    uint8_t *marks = cutting->marks;
    size_t start = block * BLOCK_POSITIONS, end = MIN(start + BLOCK_POSITIONS, cutting->layout->row_count);
    size_t first = MAX(start, (size_t)1);
    memset(marks + start, 0, end - start);
    if (start == 0) marks[0] = STARTS_GROUP | STARTS_PARTITION;
    for (uint32_t i = 0; i < cutting->key_count; i++) {
        uint8_t mark = i < cutting->partition_count ? STARTS_GROUP | STARTS_PARTITION : STARTS_GROUP;
        switch (cutting->keys[i].form) {
        case FORM_INTEGER: mark_changes(cutting->keys[i], FORM_INTEGER, rows, first, end, mark, marks); break;
        case FORM_DOUBLE: mark_changes(cutting->keys[i], FORM_DOUBLE, rows, first, end, mark, marks); break;
        case FORM_WIDE: mark_changes(cutting->keys[i], FORM_WIDE, rows, first, end, mark, marks); break;
        case FORM_TEXT: mark_changes(cutting->keys[i], FORM_TEXT, rows, first, end, mark, marks); break;
        }
    }
    Counts counts = {0};
    for (size_t position = start; position < end; position++) {
        counts.group_count += marks[position] & STARTS_GROUP;
        counts.partition_count += marks[position] / STARTS_PARTITION;
    }
    cutting->counts[block] = counts;
    return STATUS_OK;
}

static Status number_block(void *argument, Worker *worker, size_t block) {
    const Cutting *cutting = argument;
    const WindowLayout layout = *cutting->layout;
    Counts counts = cutting->counts[block];
    size_t start = block * BLOCK_POSITIONS, end = MIN(start + BLOCK_POSITIONS, layout.row_count);
    for (size_t position = start; position < end; position++) {
        uint8_t mark = cutting->marks[position];
        if (mark & STARTS_PARTITION) layout.partition_groups[counts.partition_count++] = counts.group_count;
        if (mark & STARTS_GROUP) {
            layout.partitions[counts.group_count] = counts.partition_count - 1;
            layout.group_starts[counts.group_count++] = (uint32_t)position;
        }
        layout.groups[position] = counts.group_count - 1;
    }
    return STATUS_OK;
}

static Status cut(Worker *worker, Cutting *cutting) {
    WindowLayout *layout = cutting->layout;
    size_t block_count = divide_rounding_up(layout->row_count, BLOCK_POSITIONS);
    TRY(ARENA_BUFFER(worker->scratch, cutting->marks, layout->row_count));
    TRY(ARENA_BUFFER(worker->scratch, cutting->counts, block_count));
    TRY(worker_run_tasks(worker, block_count, mark_block, cutting));
    Counts total = {0};
    for (size_t block = 0; block < block_count; block++) {
        Counts counts = cutting->counts[block];
        cutting->counts[block] = total;
        total.group_count += counts.group_count;
        total.partition_count += counts.partition_count;
    }
    TRY(ARENA_BUFFER(worker->scratch, layout->groups, layout->row_count));
    TRY(ARENA_BUFFER(worker->scratch, layout->group_starts, total.group_count + 1));
    TRY(ARENA_BUFFER(worker->scratch, layout->partitions, total.group_count));
    TRY(ARENA_BUFFER(worker->scratch, layout->partition_groups, total.partition_count + 1));
    layout->group_starts[total.group_count] = layout->row_count;
    layout->partition_groups[total.partition_count] = total.group_count;
    return worker_run_tasks(worker, block_count, number_block, cutting);
}

Status window_layout_make(Worker *worker, const Vector *keys, uint32_t partition_count, const SortOrder *orders,
                          uint32_t order_count, size_t row_count, WindowLayout *out) {
    assert(row_count > 0);
    Cutting cutting = {out, keys, partition_count, .key_count = partition_count + order_count};
    SortOrder *all_orders;
    TRY(ARENA_ARRAY(worker->scratch, all_orders, cutting.key_count));
    for (uint32_t i = 0; i < order_count; i++) all_orders[partition_count + i] = orders[i];
    TRY(ARENA_BUFFER(worker->scratch, out->rows, row_count));
    TRY(sort_rows_into(worker, keys, all_orders, cutting.key_count, row_count, out->rows));
    out->row_count = (uint32_t)row_count;
    return cut(worker, &cutting);
}
