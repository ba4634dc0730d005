#include "exec/pipeline/sorted_table.h"

#include "base/values/stretch.h"
#include "exec/sort.h"

/* Short lists are sorted where they lie. All longer ones go through one parallel sort together. */
enum { SHORT_LIST_ENTRIES = 32, TASK_ROWS = 16 << 10 };

typedef struct {
    SortedTable *table;
    const Csr *lists; /* NULL if each has one entry */
    Tuples *source, sorted;
    const int64_t *tuple_keys[2];
    uint32_t *tuples;
    int64_t *keys, *second_keys;
} Builder;

static Status find_null_keys(Worker *worker, const Vector *keys, uint32_t key_count, size_t row_count,
                             const uint8_t **out) {
    *out = keys[0].nulls;
    if (key_count == 1 || keys[1].nulls == NULL) return STATUS_OK;
    uint8_t *either;
    TRY(ARENA_BUFFER(worker->arena, either, row_count));
    for (size_t i = 0; i < row_count; i++) either[i] = vector_is_null(&keys[0], i) | keys[1].nulls[i];
    *out = either;
    return STATUS_OK;
}

/* Groups the tuples' numbers instead of the tuples, which move only once their final order is known. */
static Status group_tuples(Worker *worker, Builder *builder, JoinTableShape equalities) {
    SortedTable *table = builder->table;
    Tuples *numbers;
    TRY(ARENA_NEW(worker->arena, numbers));
    *numbers = (Tuples){.row_count = builder->source->row_count, .values = builder->source->values};
    equalities.use = TABLE_LISTS;
    TRY(find_null_keys(worker, numbers->values + equalities.key_count, 1 + table->shape.has_second_key,
                       numbers->row_count, &equalities.excluded));
    TRY(join_table_build(worker, equalities, numbers, &table->groups));
    const Csr *lists = builder->lists = join_table_lists(table->groups);
    table->entry_count = lists != NULL ? lists->entry_count : (uint32_t)numbers->row_count;
    builder->tuples = lists != NULL ? lists->children : NULL;
    if (builder->tuples != NULL) return STATUS_OK;
    TRY(ARENA_BUFFER(worker->arena, builder->tuples, table->entry_count));
    fill_ascending(0, table->entry_count, builder->tuples);
    return STATUS_OK;
}

static Status make_keys(Worker *worker, Builder *builder, const Vector *values) {
    for (int i = 0; i <= builder->table->shape.has_second_key; i++) {
        int64_t *keys;
        TRY(ARENA_BUFFER(worker->arena, keys, builder->source->row_count));
        TRY(key_order_create(worker, &values[i], builder->source->row_count, &builder->table->orders[i], keys));
        builder->tuple_keys[i] = keys;
    }
    return STATUS_OK;
}

static void sort_short_list(const int64_t *tuple_keys, uint32_t *tuples, size_t count) {
    int64_t keys[SHORT_LIST_ENTRIES];
    for (size_t i = 0; i < count; i++) keys[i] = tuple_keys[tuples[i]];
    for (size_t i = 1; i < count; i++) {
        int64_t key = keys[i];
        uint32_t tuple = tuples[i];
        size_t place = i;
        for (; place > 0 && keys[place - 1] > key; place--) {
            keys[place] = keys[place - 1];
            tuples[place] = tuples[place - 1];
        }
        keys[place] = key;
        tuples[place] = tuple;
    }
}

static Status sort_short_lists(void *argument, Worker *worker, size_t task) {
    const Builder *builder = argument;
    const Csr *lists = builder->lists;
    for (size_t list = task * TASK_ROWS; list < MIN((task + 1) * TASK_ROWS, lists->parent_count); list++) {
        uint32_t length = csr_degree(lists, (Rid)list);
        if (length > 1 && length <= SHORT_LIST_ENTRIES)
            sort_short_list(builder->tuple_keys[0], builder->tuples + lists->begins[list], length);
    }
    return STATUS_OK;
}

typedef LIST(Rid) ListNumbers;

static Status find_long_lists(Worker *worker, const Csr *lists, ListNumbers *out, size_t *entry_count) {
    for (Rid list = 0; list < lists->parent_count; list++) {
        TRY(stretch_check(worker, list));
        if (csr_degree(lists, list) <= SHORT_LIST_ENTRIES) continue;
        TRY(LIST_APPEND(worker->arena, *out, list));
        *entry_count += csr_degree(lists, list);
    }
    return STATUS_OK;
}

/* Their entries are laid end to end and sorted by list and key, which leaves each list where it was laid. */
static Status sort_long_lists(Worker *worker, const Builder *builder) {
    const Csr *lists = builder->lists;
    ListNumbers long_lists = {0};
    size_t count = 0, at = 0;
    TRY(find_long_lists(worker, lists, &long_lists, &count));
    if (count == 0) return STATUS_OK;
    Vector columns[2];
    uint32_t *tuples, *order, first_column = long_lists.count == 1;
    for (uint32_t i = first_column; i < 2; i++)
        TRY(vector_allocate(worker->arena, FORM_INTEGER, count, false, &columns[i]));
    TRY(ARENA_BUFFER(worker->arena, tuples, count));
    for (uint32_t i = 0; i < long_lists.count; i++) {
        for (uint32_t entry = lists->begins[long_lists.items[i]]; entry < lists->ends[long_lists.items[i]]; entry++) {
            TRY(stretch_check(worker, at));
            if (first_column == 0) columns[0].integers[at] = i;
            tuples[at] = builder->tuples[entry];
            columns[1].integers[at++] = builder->tuple_keys[0][builder->tuples[entry]];
        }
    }
    TRY(sort_rows(worker, columns + first_column, (SortOrder[2]){0}, 2 - first_column, count, &order));
    for (uint32_t i = 0; i < long_lists.count; order += csr_degree(lists, long_lists.items[i++])) {
        Rid list = long_lists.items[i];
        gather_far_rids(tuples, order, csr_degree(lists, list), builder->tuples + lists->begins[list]);
    }
    return STATUS_OK;
}

static void gather_integers(const int64_t *from, const uint32_t *order, size_t count, int64_t flipped_bits,
                            int64_t *to) {
    for (size_t i = 0; i < count; i++) to[i] = from[order[i]] ^ flipped_bits;
}

static Status gather_entries(void *argument, Worker *worker, size_t task) {
    const Builder *builder = argument;
    const SortedShape *shape = &builder->table->shape;
    const Tuples *from = builder->source, *to = &builder->sorted;
    size_t first = task * TASK_ROWS, count = MIN(builder->table->entry_count - first, (size_t)TASK_ROWS);
    const uint32_t *order = builder->tuples + first;
    for (uint32_t i = 0; i < from->column_count; i++)
        gather_far_rids(from->columns[i], order, (uint32_t)count, to->columns[i] + first);
    if (from->weights != NULL) gather_integers(from->weights, order, count, 0, to->weights + first);
    gather_integers(builder->tuple_keys[0], order, count, 0, builder->keys + first);
    if (shape->has_second_key)
        gather_integers(builder->tuple_keys[1], order, count,
                        comparison_bounds_above(shape->comparisons[shape->bound_count - 1]) ? ~INT64_C(0) : 0,
                        builder->second_keys + first);
    return STATUS_OK;
}

static Status put_in_order(Worker *worker, Builder *builder) {
    SortedTable *table = builder->table;
    Tuples *sorted = &builder->sorted;
    *sorted = *builder->source;
    TRY(ARENA_BUFFER(worker->arena, sorted->columns, sorted->column_count));
    for (uint32_t i = 0; i < sorted->column_count; i++)
        TRY(ARENA_BUFFER(worker->arena, sorted->columns[i], table->entry_count));
    if (sorted->weights != NULL) TRY(ARENA_BUFFER(worker->arena, sorted->weights, table->entry_count));
    TRY(ARENA_BUFFER(worker->arena, builder->keys, table->entry_count));
    if (table->shape.has_second_key) TRY(ARENA_BUFFER(worker->arena, builder->second_keys, table->entry_count));
    TRY(worker_run_tasks(worker, divide_rounding_up(table->entry_count, TASK_ROWS), gather_entries, builder));
    table->keys = builder->keys;
    *builder->source = *sorted;
    return STATUS_OK;
}

static Status sum_weights(Worker *worker, SortedTable *table, const int64_t *weights) {
    int64_t *sums;
    TRY(ARENA_BUFFER(worker->arena, sums, (size_t)table->entry_count + 1));
    sums[0] = 0;
    for (size_t i = 0; i < table->entry_count; i++) {
        TRY(stretch_check(worker, i));
        if (__builtin_add_overflow(sums[i], weights[i], &sums[i + 1])) return report_weight_overflow(worker);
    }
    table->weight_sums = sums;
    return STATUS_OK;
}

static Status index_second_keys(Worker *worker, const Builder *builder) {
    SortedTable *table = builder->table;
    const int64_t *keys = table->running_maxima = builder->second_keys;
    TRY(pyramid_build(worker, keys, table->entry_count, false, &table->maxima));
    TRY(pyramid_build(worker, keys, table->entry_count, true, &table->minima));
    if (builder->lists == NULL) return STATUS_OK;
    int64_t *running;
    TRY(ARENA_BUFFER(worker->arena, running, table->entry_count));
    for (Rid list = 0; list < builder->lists->parent_count; list++) {
        int64_t maximum = INT64_MIN;
        for (uint32_t entry = builder->lists->begins[list]; entry < builder->lists->ends[list]; entry++) {
            TRY(stretch_check(worker, entry));
            running[entry] = maximum = MAX(maximum, keys[entry]);
        }
    }
    table->running_maxima = running;
    return STATUS_OK;
}

Status sorted_table_build(Worker *worker, JoinTableShape equalities, SortedShape shape, Tuples *tuples,
                          SortedTable **out) {
    TRY(ARENA_NEW(worker->arena, *out));
    (*out)->shape = shape;
    Builder builder = {.table = *out, .source = tuples};
    TRY(group_tuples(worker, &builder, equalities));
    TRY(make_keys(worker, &builder, tuples->values + equalities.key_count));
    if (builder.lists != NULL) {
        size_t task_count = divide_rounding_up(builder.lists->parent_count, TASK_ROWS);
        TRY(worker_run_tasks(worker, task_count, sort_short_lists, &builder));
        TRY(sort_long_lists(worker, &builder));
    }
    TRY(put_in_order(worker, &builder));
    if (tuples->weights != NULL) TRY(sum_weights(worker, *out, tuples->weights));
    return shape.has_second_key ? index_second_keys(worker, &builder) : STATUS_OK;
}
