#include "exec/pipeline/matcher.h"

#include "exec/pipeline/difference.h"
#include "exec/pipeline/intersection.h"

#if HAVE_AVX2
#include <immintrin.h>
#endif

/* Marking a list costs about two steps an entry and makes each look-up one; a search costs about this many. */
enum { SEARCH_STEPS = 10, MAX_MARKED_NEIGHBOURS = 1 << 20, SHORT_LIST_ENTRIES = 8, SHORTEST_RUN_ROWS = 16 };

typedef struct {
    uint32_t begin, end;
} Range;

/* For one parent's list, the range of entries that each neighbour has in it. */
typedef struct {
    Range *by_neighbour; /* empty for all others, and at neighbour_limit, which stands in for RID_NONE */
    Range list;
    size_t saved_steps; /* that marks would have saved, while by_neighbour is not yet worth clearing */
} Marks;

static void match_parents(const Table *parent, const Rid *rids, Expansion *restrict ranges) {
    size_t count = ranges->row_count;
    for (size_t i = 0; i < count; i++) {
        ranges->begins[i] = rids[i];
        ranges->ends[i] = rids[i] + (rids[i] != RID_NONE);
    }
    if (!table_has_dead(parent)) return;
    for (size_t i = 0; i < count; i++) ranges->ends[i] -= rids[i] != RID_NONE && bitmap_test(parent->dead, rids[i]);
}

/* Halves the long ranges of these rows until each is short and still holds its neighbour's first entry, if there is
 * one. The rows take each step together, so no load waits for the one before and no branch depends on the data. */
static void narrow_ranges(const Worker *worker, const Rid *neighbours, const Rid *wanted, uint32_t first, uint32_t end,
                          Expansion *restrict ranges) {
    uint32_t rows[BATCH_ROOM];
    uint8_t flags[BATCH_ROWS];
    for (size_t row = first; row < end; row++)
        flags[row - first] = ranges->ends[row] - ranges->begins[row] > SHORT_LIST_ENTRIES;
    uint32_t count = select_flagged(worker, flags, NULL, end - first, rows);
    for (size_t i = 0; i < count; i++) rows[i] += first;
    while (count > 0) {
        uint32_t long_count = 0;
        for (uint32_t i = 0; i < count; i++) {
            uint32_t row = rows[i], begin = ranges->begins[row], length = ranges->ends[row] - begin, half = length / 2;
            begin += half & (0 - (uint32_t)(neighbours[begin + half - 1] < wanted[row]));
            ranges->begins[row] = begin;
            ranges->ends[row] = begin + length - half;
            rows[long_count] = row;
            long_count += length - half > SHORT_LIST_ENTRIES;
        }
        count = long_count;
    }
}

/* A bit for each of the entries, at most eight, that is the wanted one. */
static inline uint32_t match_short_portable(const Rid *entries, uint32_t length, Rid wanted) {
    uint32_t bits = 0;
    for (uint32_t i = 0; i < length; i++) bits |= (uint32_t)(entries[i] == wanted) << i;
    return bits;
}

#if HAVE_AVX2
TARGET_AVX2 static inline uint32_t match_short_avx2(const Rid *entries, uint32_t length, Rid wanted) {
    __m256i lanes = _mm256_cmpgt_epi32(_mm256_set1_epi32((int)length), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    __m256i equal =
        _mm256_cmpeq_epi32(_mm256_maskload_epi32((const int *)entries, lanes), _mm256_set1_epi32((int)wanted));
    return (uint32_t)_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_and_si256(equal, lanes)));
}
#else
#define match_short_avx2 match_short_portable
#endif

static ALWAYS_INLINE void search_ranges_with(const Worker *worker, const Rid *neighbours, const Rid *wanted,
                                             uint32_t first, uint32_t end, Expansion *restrict ranges,
                                             uint32_t (*match_short)(const Rid *, uint32_t, Rid)) {
    uint32_t list_ends[BATCH_ROWS];
    memcpy(list_ends + first, ranges->ends + first, (end - first) * sizeof *list_ends);
    narrow_ranges(worker, neighbours, wanted, first, end, ranges);
    for (uint32_t row = first; row < end; row++) {
        uint32_t begin = ranges->begins[row], short_end = ranges->ends[row];
        uint32_t bits =
            match_short(neighbours + begin, short_end - begin, wanted[row]) & (0 - (uint32_t)(wanted[row] != RID_NONE));
        begin += (uint32_t)__builtin_ctz(bits | 1U << 31) & 7;
        uint32_t found_end = begin + (uint32_t)__builtin_popcount(bits);
        if (UNLIKELY(((found_end == short_end) & (short_end < list_ends[row]) & (bits != 0)) != 0)) /* parallel edges */
            while (found_end < list_ends[row] && neighbours[found_end] == wanted[row]) found_end++;
        ranges->begins[row] = begin;
        ranges->ends[row] = found_end;
    }
}

TARGET_AVX2 static void search_ranges_avx2(const Worker *worker, const Rid *neighbours, const Rid *wanted,
                                           uint32_t first, uint32_t end, Expansion *ranges) {
    search_ranges_with(worker, neighbours, wanted, first, end, ranges, match_short_avx2);
}

/* Narrows each of these rows' ranges from a whole list to the entries with the wanted neighbour. */
static void search_ranges(const Worker *worker, const Csr *csr, const Rid *wanted, uint32_t first, uint32_t end,
                          Expansion *ranges) {
    if (worker->context->use_avx2)
        search_ranges_avx2(worker, csr->neighbours, wanted, first, end, ranges);
    else
        search_ranges_with(worker, csr->neighbours, wanted, first, end, ranges, match_short_portable);
}

static void mark_list(const Matcher *matcher, Marks *marks, Range list) {
    const Rid *neighbours = matcher->csr->neighbours, limit = matcher->neighbour_limit;
    Range *by_neighbour = marks->by_neighbour;
    for (uint32_t entry = marks->list.begin; entry < marks->list.end; entry++)
        by_neighbour[MIN(neighbours[entry], limit)] = (Range){0};
    for (uint32_t entry = list.begin, run_begin = entry; entry < list.end; entry++) {
        run_begin = neighbours[entry] == neighbours[run_begin] ? run_begin : entry;
        by_neighbour[MIN(neighbours[entry], limit)] = (Range){run_begin, entry + 1};
    }
    by_neighbour[limit] = (Range){0};
    marks->list = list;
}

static Status consider_marking(const Matcher *matcher, Worker *worker, Marks *marks, Range list, size_t run_length) {
    size_t marking_steps = 2 * (size_t)(list.end - list.begin) + run_length + SEARCH_STEPS;
    if (run_length * SEARCH_STEPS <= marking_steps || matcher->neighbour_limit > MAX_MARKED_NEIGHBOURS)
        return STATUS_OK;
    if (marks->by_neighbour == NULL) {
        marks->saved_steps += run_length * SEARCH_STEPS - marking_steps;
        if (marks->saved_steps < matcher->neighbour_limit) return STATUS_OK;
        TRY(ARENA_ARRAY(worker->arena, marks->by_neighbour, (size_t)matcher->neighbour_limit + 1));
    }
    mark_list(matcher, marks, list);
    return STATUS_OK;
}

static uint32_t find_run_end(const Rid *parents, uint32_t first, uint32_t count) {
    uint32_t end = first + 1;
    for (; end + 16 <= count; end += 16) {
        Rid differences = 0;
#pragma GCC unroll 1
        for (size_t i = 0; i < 16; i++) differences |= parents[end + i] ^ parents[first];
        if (differences != 0) break;
    }
    while (end < count && parents[end] == parents[first]) end++;
    return end;
}

/* In two passes, so that the scalar one moves each range with one load and one store. */
static void read_marks(const Range *marked, Rid limit, const Rid *wanted, size_t count, uint32_t *restrict begins,
                       uint32_t *restrict ends) {
    Range found[BATCH_ROWS];
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) memcpy(&found[i], &marked[MIN(wanted[i], limit)], sizeof(Range));
    for (size_t i = 0; i < count; i++) {
        begins[i] = found[i].begin;
        ends[i] = found[i].end;
    }
}

/* An earlier expansion repeats each parent many times, so its list is marked once and then read by neighbour. */
static Status search_runs(const Matcher *matcher, Worker *worker, Marks *marks, const Rid *parents, const Rid *wanted,
                          Expansion *restrict ranges) {
    const Csr *csr = matcher->csr;
    Rid limit = matcher->neighbour_limit;
    for (uint32_t first = 0, end; first < ranges->row_count; first = end) {
        end = find_run_end(parents, first, ranges->row_count);
        Range list = {0};
        if (parents[first] < csr->parent_count) list = (Range){csr->begins[parents[first]], csr->ends[parents[first]]};
        if (list.begin != marks->list.begin || list.end != marks->list.end)
            TRY(consider_marking(matcher, worker, marks, list, end - first));
        if (list.begin == marks->list.begin && list.end == marks->list.end && marks->by_neighbour != NULL) {
            read_marks(marks->by_neighbour, limit, wanted + first, end - first, ranges->begins + first,
                       ranges->ends + first);
            continue;
        }
        for (size_t i = first; i < end; i++) {
            ranges->begins[i] = list.begin;
            ranges->ends[i] = list.end;
        }
        search_ranges(worker, csr, wanted, first, end, ranges);
    }
    return STATUS_OK;
}

static Status match_pairs(const Matcher *matcher, Worker *worker, void **state, const Rid *parents, const Rid *wanted,
                          Expansion *ranges) {
    uint32_t run_count = 1;
    for (size_t i = 1, count = ranges->row_count; i < count; i++) run_count += parents[i] != parents[i - 1];
    if (run_count * SHORTEST_RUN_ROWS > ranges->row_count) {
        if (matcher->kind == MATCH_PAIR) expansion_find_lists(ranges, matcher->csr, parents);
        search_ranges(worker, matcher->csr, wanted, 0, ranges->row_count, ranges);
        return STATUS_OK;
    }
    if (*state == NULL) TRY(ALLOCATED(*state = arena_allocate_zeroed(worker->arena, sizeof(Marks))));
    return search_runs(matcher, worker, *state, parents, wanted, ranges);
}

static Status match_others(const Matcher *matcher, Worker *worker, void **state, const Rid *parents, const Rid *wanted,
                           Expansion *restrict ranges) {
    uint32_t degrees[BATCH_ROWS];
    size_t count = ranges->row_count;
    for (size_t i = 0; i < count; i++)
        degrees[i] = (ranges->ends[i] - ranges->begins[i]) & (0 - (uint32_t)(wanted[i] != RID_NONE));
    TRY(match_pairs(matcher, worker, state, parents, wanted, ranges));
    for (size_t i = 0; i < count; i++) {
        ranges->ends[i] = degrees[i] - (ranges->ends[i] - ranges->begins[i]);
        ranges->begins[i] = 0;
    }
    return STATUS_OK;
}

static Status find_ranges(const Matcher *matcher, Worker *worker, void **state, const Batch *batch, Expansion *ranges) {
    const Rid *parents, *wanted;
    TRY(rid_source_read(matcher->source, worker, batch_whole(batch), &parents));
    if (matcher->kind == MATCH_PARENT) {
        match_parents(matcher->parent, parents, ranges);
        return STATUS_OK;
    }
    if (matcher->kind != MATCH_PAIR) expansion_find_lists(ranges, matcher->csr, parents);
    if (matcher->kind == MATCH_LIST) return STATUS_OK;
    TRY(rid_source_read(matcher->neighbour, worker, batch_whole(batch), &wanted));
    return matcher->kind == MATCH_PAIR ? match_pairs(matcher, worker, state, parents, wanted, ranges)
                                       : match_others(matcher, worker, state, parents, wanted, ranges);
}

TARGET_AVX2 __attribute__((flatten)) static Status
find_ranges_avx2(const Matcher *matcher, Worker *worker, void **state, const Batch *batch, Expansion *ranges) {
    return find_ranges(matcher, worker, state, batch, ranges);
}

/* The bounds are computed only for the rows that have a list, since the equalities may guard them against an error. */
static Status match_sorted(Matching *matching, Worker *worker, const Batch *batch, Ranges *ranges) {
    const Matcher *matcher = matching->matcher;
    if (matching->state == NULL) TRY(ALLOCATED(matching->state = arena_allocate(worker->arena, sizeof(SortedSearch))));
    SortedSearch *search = matching->state;
    sorted_search_open(worker, &ranges->lists, search);
    if (search->open_count == 0) return STATUS_OK;
    Subset open;
    Vector *bounds;
    TRY(subset_narrow(worker, batch_whole(batch), search->rows, search->open_count, &open));
    TRY(projection_run(&matcher->bounds, worker, open, &bounds));
    sorted_search_narrow(worker, matcher->sorted, bounds, search, &ranges->lists);
    if (matcher_is_scattered(matcher)) matcher_continue(matching, ranges);
    return STATUS_OK;
}

static Status find_lists(const Matcher *matcher, Worker *worker, void **state, const Batch *batch, Expansion *lists) {
    lists->row = 0;
    lists->row_count = batch->row_count;
    if (matcher_reads_index(matcher))
        return (worker->context->use_avx2 ? find_ranges_avx2 : find_ranges)(matcher, worker, state, batch, lists);
    Vector *keys;
    TRY(projection_run(&matcher->keys, worker, batch_whole(batch), &keys));
    join_table_find(worker, matcher->table, keys, lists);
    return STATUS_OK;
}

static Status match_intersection(Matching *matching, Worker *worker, const Batch *batch, Ranges *ranges) {
    if (matching->state == NULL)
        TRY(ALLOCATED(matching->state = arena_allocate_zeroed(worker->arena, sizeof(Intersection))));
    Intersection *intersection = matching->state;
    TRY(find_lists(matching->matcher, worker, NULL, batch, &intersection->lists));
    TRY(find_lists(matching->matcher->intersected, worker, NULL, batch, &intersection->others));
    matcher_continue(matching, ranges);
    return STATUS_OK;
}

static Status match_difference(Matching *matching, Worker *worker, const Batch *batch, Expansion *lists) {
    const Matcher *matcher = matching->matcher;
    Difference *difference = matching->state;
    const Rid *avoided = NULL;
    if (difference == NULL)
        TRY(difference_create(worker->arena, matcher->csr->neighbours, matcher->subtracted->csr->neighbours,
                              matcher->neighbour_limit, &difference));
    matching->state = difference;
    Matcher listed = {.kind = MATCH_LIST, .source = matcher->source, .csr = matcher->csr};
    TRY(find_lists(&listed, worker, NULL, batch, lists));
    TRY(find_lists(matcher->subtracted, worker, NULL, batch, &difference->others));
    if (matcher->neighbour != NULL) TRY(rid_source_read(matcher->neighbour, worker, batch_whole(batch), &avoided));
    return difference_count(worker, difference, avoided, lists);
}

Status matcher_find(Matching *matching, Worker *worker, const Batch *batch, Ranges *ranges) {
    const Matcher *matcher = matching->matcher;
    ranges->is_scattered = ranges->has_more = false;
    if (matcher->intersected != NULL) return match_intersection(matching, worker, batch, ranges);
    if (matcher->kind == MATCH_DIFFERENCE) return match_difference(matching, worker, batch, &ranges->lists);
    TRY(find_lists(matcher, worker, &matching->state, batch, &ranges->lists));
    return matcher->kind == MATCH_SORTED ? match_sorted(matching, worker, batch, ranges) : STATUS_OK;
}

void matcher_continue(Matching *matching, Ranges *ranges) {
    const Matcher *matcher = matching->matcher;
    if (matcher->intersected != NULL)
        intersection_next(matcher->csr->neighbours, matcher->intersected->csr->neighbours, matching->state, ranges);
    else
        sorted_search_next(matcher->sorted, matching->match_counts, matching->state, ranges);
}

bool matcher_is_unique(const Matcher *matcher) {
    if (matcher->kind == MATCH_SORTED) return matcher->sorted->shape.keeps_nearest;
    return matcher->kind == MATCH_PARENT || (matcher->kind == MATCH_TABLE && join_table_is_unique(matcher->table));
}

bool matcher_is_scattered(const Matcher *matcher) {
    return matcher->intersected != NULL || (matcher->kind == MATCH_SORTED && matcher->sorted->shape.has_second_key);
}
