#include "exec/pipeline/difference.h"

enum { SEARCH_RATIO = 16 }; /* a second list that is this many times as long as the first is searched, not read */

Status difference_create(Arena *arena, const Rid *neighbours, const Rid *other_neighbours, Rid limit,
                         Difference **out) {
    TRY(ALLOCATED(*out = arena_allocate_zeroed(arena, sizeof **out + ((size_t)limit + 1) * sizeof(uint32_t))));
    (*out)->neighbours = neighbours;
    (*out)->other_neighbours = other_neighbours;
    (*out)->limit = limit;
    return STATUS_OK;
}

static void tally_list(Difference *state, uint32_t begin, uint32_t end) {
    const Rid *neighbours = state->neighbours, limit = state->limit;
    uint32_t *restrict tallies = state->tallies;
    for (size_t entry = state->tallied_begin, stop = state->tallied_end; entry < stop; entry++)
        tallies[MIN(neighbours[entry], limit)] = 0;
    for (size_t entry = begin; entry < end; entry++) tallies[MIN(neighbours[entry], limit)]++;
    state->null_count = tallies[limit];
    tallies[limit] = 0;
    state->tallied_begin = begin;
    state->tallied_end = end;
}

/* These two sum the tallies of the neighbours that the second list has, each once, however many entries have it. */

static uint32_t read_shared(const Difference *state, const Rid *others, uint32_t count) {
    const Rid limit = state->limit;
    uint32_t shared = count > 0 ? state->tallies[MIN(others[0], limit)] : 0;
    for (size_t i = 1; i < count; i++)
        shared += state->tallies[MIN(others[i], limit)] & (0 - (uint32_t)(others[i] != others[i - 1]));
    return shared;
}

static uint32_t search_shared(const Difference *state, const Rid *others, uint32_t count) {
    uint32_t shared = 0, at = 0;
    for (size_t entry = state->tallied_begin; entry < state->tallied_end; entry++) {
        Rid wanted = state->neighbours[entry];
        at = neighbours_search(others, at, count, wanted);
        shared += at < count && others[at] == wanted && state->tallies[MIN(wanted, state->limit)] > 0;
    }
    return shared;
}

static uint32_t count_row(Difference *state, uint32_t row, const Rid *avoided) {
    const Rid *others = state->other_neighbours + state->others.begins[row];
    uint32_t own_count = state->tallied_end - state->tallied_begin;
    uint32_t other_count = state->others.ends[row] - state->others.begins[row];
    /* The avoided neighbour is taken out meanwhile, so that it is not subtracted twice. */
    uint32_t *tally = &state->tallies[avoided != NULL ? MIN(avoided[row], state->limit) : state->limit], equal = *tally;
    *tally = 0;
    uint32_t shared =
        (other_count / SEARCH_RATIO > own_count ? search_shared : read_shared)(state, others, other_count);
    *tally = equal;
    return own_count - shared - equal - (avoided != NULL ? state->null_count : 0);
}

Status difference_count(Worker *worker, Difference *state, const Rid *avoided, Expansion *lists) {
    for (uint32_t row = 0; row < lists->row_count; row++) {
        uint32_t begin = lists->begins[row], end = lists->ends[row];
        lists->begins[row] = lists->ends[row] = 0;
        if (begin == end || (avoided != NULL && avoided[row] == RID_NONE)) continue;
        if (end - begin > BATCH_ROWS) TRY(worker_check_interrupt(worker));
        if (begin != state->tallied_begin || end != state->tallied_end) tally_list(state, begin, end);
        lists->ends[row] = count_row(state, row, avoided);
    }
    return STATUS_OK;
}
