/* exec/pipeline/sorted_search.c: finds the entries of a sorted table that lie within each row's bounds. */
#include "exec/pipeline/sorted_table.h"

/* Where one match is enough, most rows find it among their first few entries. So each pass over the rows that are still
 * open gives them a longer stretch. */
enum { FIRST_QUOTA = 2, QUOTA_GROWTH = 4 };

void sorted_search_open(const Worker *worker, const Expansion *lists, SortedSearch *search) {
    uint8_t flags[BATCH_ROWS];
    for (size_t i = 0, count = lists->row_count; i < count; i++) flags[i] = lists->begins[i] != lists->ends[i];
    search->open_count = select_flagged(worker, flags, NULL, lists->row_count, search->rows);
    gather_rids(lists->begins, search->rows, search->open_count, search->begins);
    gather_rids(lists->ends, search->rows, search->open_count, search->ends);
    search->next = search->kept_count = 0;
    search->quota = FIRST_QUOTA;
}

/* Finds in each open range the first entry whose key is above the row's limit, or with `stops_at_equal` not below it.
 * The rows take each step together, so no load waits for the one before and no branch depends on the data. */
static ALWAYS_INLINE void find_boundaries_as(const int64_t *keys, const int64_t *limits, bool stops_at_equal,
                                             const SortedSearch *search, uint32_t *restrict boundaries) {
    uint32_t lengths[BATCH_ROWS], rows[BATCH_ROWS], count = 0;
    int64_t middles[BATCH_ROWS];
    for (uint32_t i = 0; i < search->open_count; i++) {
        boundaries[i] = search->begins[i];
        lengths[i] = search->ends[i] - search->begins[i];
        rows[count] = i;
        count += lengths[i] != 0;
    }
    while (count > 0) {
        uint32_t kept_count = 0;
        for (uint32_t i = 0; i < count; i++) middles[i] = keys[boundaries[rows[i]] + lengths[rows[i]] / 2];
        for (uint32_t i = 0; i < count; i++) {
            uint32_t row = rows[i], length = lengths[row], half = length / 2;
            int64_t key = middles[i];
            boundaries[row] +=
                (length - half) & (0 - (uint32_t)(stops_at_equal ? key < limits[row] : key <= limits[row]));
            lengths[row] = half;
            rows[kept_count] = row;
            kept_count += half != 0;
        }
        count = kept_count;
    }
}

static void apply_bound(const SortedTable *table, Comparison comparison, const Vector *bound, SortedSearch *search) {
    int64_t limits[BATCH_ROWS];
    uint32_t boundaries[BATCH_ROWS];
    key_order_apply(&table->orders[0], bound, search->open_count, limits);
    if (comparison == COMPARE_LESS || comparison == COMPARE_GREATER_EQUAL)
        find_boundaries_as(table->keys, limits, true, search, boundaries);
    else
        find_boundaries_as(table->keys, limits, false, search, boundaries);
    memcpy(comparison_bounds_above(comparison) ? search->ends : search->begins, boundaries,
           search->open_count * sizeof *boundaries);
}

static void set_thresholds(const SortedTable *table, Comparison comparison, const Vector *bound, SortedSearch *search) {
    int64_t flipped_bits = comparison_bounds_above(comparison) ? ~INT64_C(0) : 0;
    bool is_strict = comparison == COMPARE_LESS || comparison == COMPARE_GREATER;
    key_order_apply(&table->orders[1], bound, search->open_count, search->thresholds);
    for (uint32_t i = 0; i < search->open_count; i++)
        if (__builtin_add_overflow(search->thresholds[i] ^ flipped_bits, is_strict, &search->thresholds[i]))
            search->ends[i] = search->begins[i];
}

static void keep_nearest(Comparison comparison, SortedSearch *search) {
    for (uint32_t i = 0; i < search->open_count; i++) {
        uint32_t length = search->begins[i] != search->ends[i];
        if (comparison_bounds_above(comparison))
            search->begins[i] = search->ends[i] - length;
        else
            search->ends[i] = search->begins[i] + length;
    }
}

static void move_open(SortedSearch *search, uint32_t from, uint32_t to) {
    search->rows[to] = search->rows[from];
    search->begins[to] = search->begins[from];
    search->ends[to] = search->ends[from];
    search->thresholds[to] = search->thresholds[from];
}

/* Closes the ranges in which no second key reaches the threshold. add_runs would find the same, but with a branch on
 * each cache miss. */
static void close_hopeless(const SortedTable *table, SortedSearch *search) {
    int64_t maxima[BATCH_ROWS];
    uint32_t count = search->open_count, kept = 0;
    for (uint32_t i = 0; i < count; i++) maxima[i] = table->running_maxima[search->ends[i] - (search->ends[i] != 0)];
    for (uint32_t i = 0; i < count; i++) {
        bool has_hope = (search->begins[i] < search->ends[i]) & (maxima[i] >= search->thresholds[i]);
        move_open(search, i, kept);
        kept += has_hope;
    }
    search->open_count = kept;
}

void sorted_search_narrow(const Worker *worker, const SortedTable *table, const Vector *bounds, SortedSearch *search,
                          Expansion *lists) {
    const SortedShape *shape = &table->shape;
    for (uint32_t i = 0; i < shape->bound_count; i++) {
        for (uint32_t row = 0; bounds[i].nulls != NULL && row < search->open_count; row++)
            if (bounds[i].nulls[row]) search->ends[row] = search->begins[row];
        if (shape->has_second_key && i == shape->bound_count - 1)
            set_thresholds(table, shape->comparisons[i], &bounds[i], search);
        else
            apply_bound(table, shape->comparisons[i], &bounds[i], search);
    }
    if (shape->keeps_nearest) keep_nearest(shape->comparisons[0], search);
    if (shape->has_second_key) close_hopeless(table, search);
    for (uint32_t i = 0; !shape->has_second_key && i < search->open_count; i++) {
        lists->begins[search->rows[i]] = search->begins[i];
        lists->ends[search->rows[i]] = search->ends[i];
    }
}

/* Adds runs of one open row, last first, and returns where those that are left end. */
static uint32_t add_runs(const SortedTable *table, const SortedSearch *search, uint32_t open, uint64_t quota,
                         Ranges *out) {
    uint32_t begin = search->begins[open], end = search->ends[open];
    int64_t threshold = search->thresholds[open];
    while (end > begin && table->running_maxima[end - 1] >= threshold) {
        if (quota == 0 || ranges_are_full(out)) return end;
        end = pyramid_skip_back(&table->maxima, false, begin, end, threshold);
        uint32_t floor = end - (uint32_t)MIN(end - begin, quota);
        uint32_t run_begin = pyramid_skip_back(&table->minima, true, floor, end, threshold);
        ranges_add(out, search->rows[open], run_begin, end);
        quota -= end - run_begin;
        end = run_begin;
    }
    return begin;
}

void sorted_search_next(const SortedTable *table, const int64_t *match_counts, SortedSearch *search, Ranges *out) {
    ranges_start_round(out);
    out->has_more = true;
    for (; search->next < search->open_count; search->next++) {
        uint32_t open = search->next;
        if (match_counts != NULL && match_counts[search->rows[open]] > 0) continue;
        search->ends[open] = add_runs(table, search, open, match_counts != NULL ? search->quota : UINT64_MAX, out);
        if (search->ends[open] == search->begins[open]) continue;
        if (ranges_are_full(out)) return;
        move_open(search, open, search->kept_count++);
    }
    search->open_count = search->kept_count;
    search->next = search->kept_count = 0;
    search->quota = MIN(search->quota * QUOTA_GROWTH, UINT32_MAX);
    out->has_more = search->open_count > 0;
}
