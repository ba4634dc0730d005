#include "exec/pipeline/intersection.h"

enum {
    SEARCH_RATIO = 32, /* a list that is this many times as long as the other is searched rather than read */
    MAX_MARKED_ENTRIES = (1 << NEIGHBOUR_MARK_BITS) / 8, /* more would let too many strangers pass */
    PREFETCH_ROWS = 6,
    STRETCH_ENTRIES = 64, /* a word has a bit for each */
};

/* What is left of a list. */
typedef struct {
    const Rid *neighbours;
    uint32_t at, end;
} Rest;

static inline uint32_t search(Rest rest, Rid wanted) {
    return neighbours_search(rest.neighbours, rest.at, rest.end, wanted);
}

/* Each way to intersect returns false if it stops for lack of room. Every search covers the whole list, so that none
 * waits for the one before it, and their cache misses overlap. */

static inline bool search_own_list(Rest *own, Rest *other, uint32_t row, Ranges *out) {
    for (const Rest whole = *own; other->at < other->end; other->at++) {
        Rid wanted = other->neighbours[other->at];
        uint32_t begin = search(whole, wanted);
        if (begin == own->end || own->neighbours[begin] != wanted || begin < own->at) continue;
        if (ranges_are_full(out)) return false;
        own->at = begin;
        while (own->at < own->end && own->neighbours[own->at] == wanted) own->at++; /* parallel edges */
        ranges_add(out, row, begin, own->at);
    }
    return true;
}

static inline bool search_other_list(Rest *own, Rest other, uint32_t row, Ranges *out) {
    for (; own->at < own->end; own->at++) {
        uint32_t found = search(other, own->neighbours[own->at]);
        if (found == other.end || other.neighbours[found] != own->neighbours[own->at]) continue;
        if (ranges_are_full(out)) return false;
        ranges_add(out, row, own->at, own->at + 1);
    }
    return true;
}

static inline size_t mark_of(Rid neighbour) { return neighbour % (1 << NEIGHBOUR_MARK_BITS); }

static inline bool is_marked(const Intersection *state, Rest other) {
    return state->marked_begin == other.at && state->marked_end == other.end;
}

static inline void mark_list(Intersection *state, Rest other) {
    if (++state->stamp == 0) {
        memset(state->marks, 0, sizeof state->marks);
        state->stamp = 1;
    }
    uint8_t stamp = state->stamp, *restrict marks = state->marks;
#pragma GCC unroll 4
    for (size_t entry = other.at; entry < other.end; entry++) marks[mark_of(other.neighbours[entry])] = stamp;
    state->marked_begin = other.at;
    state->marked_end = other.end;
}

/* A bit for each of the neighbours, at most STRETCH_ENTRIES, that is marked. Eight marks are compared at once. */
static inline uint64_t test_marks(const Intersection *state, const Rid *neighbours, size_t count) {
    uint64_t bits = 0, stamps = state->stamp * (UINT64_MAX / UINT8_MAX);
    size_t done = 0;
    for (; done + 8 <= count; done += 8) {
        uint64_t marks = 0;
#pragma GCC unroll 8
        for (size_t i = 0; i < 8; i++) marks |= (uint64_t)state->marks[mark_of(neighbours[done + i])] << 8 * i;
        bits |= bits_of_zero_bytes(marks ^ stamps) << done;
    }
    for (; done < count; done++) bits |= (uint64_t)(state->marks[mark_of(neighbours[done])] == state->stamp) << done;
    return bits;
}

static inline bool read_own_list(const Intersection *state, Rest *own, uint32_t row, Ranges *out) {
    while (own->at < own->end && !ranges_are_full(out)) {
        uint32_t room = MIN(BATCH_ROWS - out->lists.row_count, (uint32_t)STRETCH_ENTRIES);
        uint32_t first = own->at, count = MIN(own->end - first, room);
        uint64_t bits = test_marks(state, own->neighbours + first, count);
        own->at += count;
        while (bits != 0) {
            uint32_t entry = first + (uint32_t)bits_take_lowest(&bits);
            ranges_add(out, row, entry, entry + 1);
        }
    }
    return own->at == own->end;
}

/* Covers a list of a few cache lines, and the first step of a search in a longer one. */
static inline void prefetch_list(const Rid *neighbours, uint32_t begin, uint32_t end) {
    __builtin_prefetch(neighbours + begin);
    __builtin_prefetch(neighbours + begin + (end - begin) / 2);
    __builtin_prefetch(neighbours + end);
}

/* Marks stay for the rows that follow, which often have the same second list. */
static inline bool intersect_lists(Intersection *state, Rest *own, Rest *other, uint32_t row, Ranges *out) {
    uint32_t own_count = own->end - own->at, other_count = other->end - other->at;
    if (own_count == 0 || other_count == 0) return true;
    if (own_count / SEARCH_RATIO > other_count) return search_own_list(own, other, row, out);
    if (!is_marked(state, *other)) {
        if (other_count / SEARCH_RATIO > own_count || other_count > MAX_MARKED_ENTRIES)
            return search_other_list(own, *other, row, out);
        mark_list(state, *other);
    }
    return read_own_list(state, own, row, out);
}

void intersection_next(const Rid *neighbours, const Rid *other_neighbours, Intersection *state, Ranges *out) {
    Expansion *lists = &state->lists, *others = &state->others;
    ranges_start_round(out);
    for (uint32_t row = lists->row; row < lists->row_count; lists->row = ++row) {
        if (row + PREFETCH_ROWS < lists->row_count) {
            prefetch_list(neighbours, lists->begins[row + PREFETCH_ROWS], lists->ends[row + PREFETCH_ROWS]);
            __builtin_prefetch(other_neighbours + others->begins[row + PREFETCH_ROWS]);
        }
        Rest own = {neighbours, lists->begins[row], lists->ends[row]},
             other = {other_neighbours, others->begins[row], others->ends[row]};
        if (intersect_lists(state, &own, &other, row, out)) continue;
        lists->begins[row] = own.at;
        others->begins[row] = other.at;
        break;
    }
    out->has_more = lists->row < lists->row_count;
}
