/* exec/pipeline/matcher.c: finds each row's range of matching entries. */
#include "exec/pipeline/join.h"

/* Marking a list costs about two steps an entry and makes each look-up one; a search costs about this many. */
enum { SEARCH_STEPS = 10, MAX_MARKED_NEIGHBOURS = 1 << 20, SHORT_LIST_ENTRIES = 8 };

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

static inline Range search_list(const Rid *neighbours, Range list, Rid wanted) {
    uint32_t begin = list.begin, length = list.end - list.begin;
    while (length > SHORT_LIST_ENTRIES) {
        uint32_t half = length / 2;
        begin += neighbours[begin + half - 1] < wanted ? half : 0;
        length -= half;
    }
    uint32_t below = 0, up_to = 0;
    for (uint32_t i = 0; i < length; i++) {
        below += neighbours[begin + i] < wanted;
        up_to += neighbours[begin + i] <= wanted;
    }
    Range found = {begin + below, begin + up_to};
    while (UNLIKELY(found.end < list.end && neighbours[found.end] == wanted)) found.end++;
    return wanted == RID_NONE ? (Range){0} : found;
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

static void search_lists(const Csr *csr, const Rid *parents, const Rid *wanted, Expansion *ranges) {
    expansion_find_lists(ranges, csr, parents);
    for (size_t i = 0; i < ranges->row_count; i++)
        __builtin_prefetch(&csr->neighbours[ranges->begins[i] + (ranges->ends[i] - ranges->begins[i]) / 2]);
    for (size_t i = 0; i < ranges->row_count; i++) {
        Range found = search_list(csr->neighbours, (Range){ranges->begins[i], ranges->ends[i]}, wanted[i]);
        ranges->begins[i] = found.begin;
        ranges->ends[i] = found.end;
    }
}

static size_t find_run_end(const Rid *parents, size_t first, size_t count) {
    size_t end = first + 1;
    for (; end + 8 <= count; end += 8) {
        Rid differences = 0;
        for (size_t i = 0; i < 8; i++) differences |= parents[end + i] ^ parents[first];
        if (differences != 0) break;
    }
    while (end < count && parents[end] == parents[first]) end++;
    return end;
}

/* An earlier expansion repeats each parent many times, so its list is marked once and then read by neighbour. */
static Status search_runs(const Matcher *matcher, Worker *worker, Marks *marks, const Rid *parents, const Rid *wanted,
                          Expansion *restrict ranges) {
    const Csr *csr = matcher->csr;
    Rid limit = matcher->neighbour_limit;
    for (size_t first = 0, end; first < ranges->row_count; first = end) {
        end = find_run_end(parents, first, ranges->row_count);
        Range list = parents[first] < csr->parent_count
                         ? (Range){csr->begins[parents[first]], csr->ends[parents[first]]}
                         : (Range){0};
        if (list.begin != marks->list.begin || list.end != marks->list.end)
            TRY(consider_marking(matcher, worker, marks, list, end - first));
        const Range *marked =
            list.begin == marks->list.begin && list.end == marks->list.end ? marks->by_neighbour : NULL;
        for (size_t i = first; i < end; i++) {
            Range found =
                marked != NULL ? marked[MIN(wanted[i], limit)] : search_list(csr->neighbours, list, wanted[i]);
            ranges->begins[i] = found.begin;
            ranges->ends[i] = found.end;
        }
    }
    return STATUS_OK;
}

static Status match_pairs(const Matcher *matcher, Worker *worker, void **state, const Rid *parents, const Rid *wanted,
                          Expansion *ranges) {
    uint32_t run_count = 1;
    for (size_t i = 1; i < ranges->row_count; i++) run_count += parents[i] != parents[i - 1];
    if (run_count * 4 > ranges->row_count) {
        search_lists(matcher->csr, parents, wanted, ranges);
        return STATUS_OK;
    }
    if (*state == NULL) TRY(ALLOCATED(*state = arena_allocate_zeroed(worker->arena, sizeof(Marks))));
    return search_runs(matcher, worker, *state, parents, wanted, ranges);
}

static void count_others(const Csr *csr, const Rid *parents, const Rid *wanted, Expansion *restrict ranges) {
    for (size_t i = 0; i < ranges->row_count; i++) {
        uint32_t other_count = csr_degree(csr, parents[i]) - (ranges->ends[i] - ranges->begins[i]);
        ranges->begins[i] = 0;
        ranges->ends[i] = wanted[i] == RID_NONE ? 0 : other_count;
    }
}

Status matcher_find(const Matcher *matcher, Worker *worker, void **state, const Batch *batch, Expansion *ranges) {
    if (matcher->kind == MATCH_TABLE) {
        Vector *keys;
        TRY(projection_run(&matcher->keys, worker, batch_whole(batch), &keys));
        join_table_find(worker, matcher->table, keys, ranges);
        return STATUS_OK;
    }
    const Rid *parents, *wanted;
    TRY(rid_source_read(matcher->source, worker, batch_whole(batch), &parents));
    if (matcher->kind == MATCH_PARENT) {
        match_parents(matcher->parent, parents, ranges);
    } else if (matcher->kind == MATCH_LIST) {
        expansion_find_lists(ranges, matcher->csr, parents);
    } else {
        TRY(rid_source_read(matcher->neighbour, worker, batch_whole(batch), &wanted));
        TRY(match_pairs(matcher, worker, state, parents, wanted, ranges));
        if (matcher->kind == MATCH_OTHERS) count_others(matcher->csr, parents, wanted, ranges);
    }
    return STATUS_OK;
}
