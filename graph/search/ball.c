/* graph/search/ball.c: a level is found top-down, from the frontier's lists, or, when those are long, bottom-up: each
 * unseen vertex looks through its own list for a seen one, and stops at the first. The second way needs no atomics to
 * run on all threads, and picks the same parents on any number of them. */
#include "graph/search/ball.h"

#include "base/values/stretch.h"

#include <math.h>

enum {
    WORDS_CLEARED_PER_VERTEX = 8,
    OFFSET_PREFETCH_VERTICES = 12,
    LIST_PREFETCH_VERTICES = 6,
    BOTTOM_UP_TASK_WORDS = 128,
    ENTRIES_PER_LIST_FETCH = 8, /* fetching a scattered list costs as much as reading so many entries */
    FEWEST_BOTTOM_UP_ENTRIES = 64,
    SPAN_VERTICES = 24,
    PIECE_ENTRIES = 16,
    PROBED_HEADS = 192,
    JOINED_HEADS = 2048,
};

Status vertex_bits_create(Lane *lane, uint64_t **out) {
    size_t word_count = bitmap_words(lane->search->view.vertex_limit);
    TRY(ARENA_BUFFER(lane->arena, *out, word_count));
    return stretch_fill(lane->worker, *out, 0, word_count * sizeof **out);
}

void vertex_bits_clear(uint64_t *bits, Vertex vertex_limit, const Vertex *vertices, size_t count) {
    if (count * WORDS_CLEARED_PER_VERTEX > bitmap_words(vertex_limit))
        memset(bits, 0, bitmap_words(vertex_limit) * sizeof *bits);
    else
        for (size_t i = 0; i < count; i++) bits[vertices[i] / 64] = 0;
}

Status ball_reset(Lane *lane, Ball *ball, unsigned flags) {
    Vertex limit = lane->search->view.vertex_limit;
    if (ball->seen == NULL) {
        TRY(vertex_bits_create(lane, &ball->seen));
        TRY(ARENA_BUFFER(lane->arena, ball->queue, (size_t)limit + 2)); /* an unseen center, and one to write past */
    }
    if (ball->parents == NULL && (flags & BALL_KEEPS_PARENTS)) TRY(ARENA_BUFFER(lane->arena, ball->parents, limit));
    if (ball->depths == NULL && (flags & BALL_KEEPS_DEPTHS)) TRY(ARENA_BUFFER(lane->arena, ball->depths, limit));
    vertex_bits_clear(ball->seen, limit, ball->queue, ball->count);
    *ball = (Ball){.moves = flags & BALL_BEHIND ? lane->behind : lane->ahead,
                   .opposite_moves = flags & BALL_BEHIND ? lane->ahead : lane->behind,
                   .seen = ball->seen,
                   .fresh = ball->fresh,
                   .queue = ball->queue,
                   .parents = ball->parents,
                   .depths = ball->depths};
    return STATUS_OK;
}

void ball_add_center(Ball *ball, Vertex center, bool is_seen) {
    ball->queue[ball->count++] = center;
    ball->has_unseen_center = !is_seen;
    if (is_seen) bitmap_set(ball->seen, center);
    if (ball->depths != NULL) ball->depths[center] = 0;
}

uint64_t ball_measure(const Lane *lane, Ball *ball, uint64_t limit) {
    const Move *end_move = ball->moves + lane->search->search->move_count;
    uint64_t entries = ball->measured_entries;
    uint32_t at = ball->measured_end;
    for (; at < ball->count && entries <= limit; at++)
        for (const Move *move = ball->moves; move < end_move; move++)
            entries += adjacency_degree(&move->lists, ball->queue[at] - move->first_tail);
    ball->measured_end = at;
    return ball->measured_entries = entries;
}

static ALWAYS_INLINE void prefetch_lists(const Move *move, const Vertex *queue, uint32_t at, uint32_t end) {
    if (at + OFFSET_PREFETCH_VERTICES < end) {
        Rid owner = queue[at + OFFSET_PREFETCH_VERTICES] - move->first_tail;
        if (owner < move->lists.owner_count) __builtin_prefetch(&move->lists.begins[owner]);
    }
    if (at + LIST_PREFETCH_VERTICES < end) {
        Rid owner = queue[at + LIST_PREFETCH_VERTICES] - move->first_tail;
        if (owner < move->lists.owner_count) __builtin_prefetch(&move->lists.neighbours[move->lists.begins[owner]]);
    }
}

/* The first of the heads whose bit is set, or VERTEX_NONE. Mostly there is none, which a loop without branches tells.
 */
static ALWAYS_INLINE Vertex find_goal(const uint64_t *goal, const Rid *heads, uint32_t count, Vertex first_head) {
    uint64_t bits = 0;
    for (uint32_t i = 0; i < count; i++) bits |= goal[(first_head + heads[i]) / 64] >> (first_head + heads[i]) % 64;
    if (LIKELY((bits & 1) == 0)) return VERTEX_NONE;
    while (!bitmap_test(goal, first_head + *heads)) heads++;
    return first_head + *heads;
}

static ALWAYS_INLINE void add_heads(Ball *ball, const Rid *heads, uint32_t head_count, Vertex first_head) {
    uint64_t *restrict seen = ball->seen;
    Vertex *restrict queue = ball->queue;
    uint32_t count = ball->count;
    for (uint32_t i = 0; i < head_count; i++) {
        Vertex head = queue[count] = first_head + heads[i];
        uint64_t word = seen[head / 64];
        count += !(word >> head % 64 & 1);
        seen[head / 64] = word | UINT64_C(1) << head % 64;
    }
    ball->count = count;
}

/* These two add the heads of one move's arcs from the frontier, which ends at `end`. `goal` is NULL, or the bits to
 * stop at. */

static Status grow_by_lists(Lane *lane, Ball *ball, const Move *move, uint32_t end, const uint64_t *goal, Vertex *met) {
    for (uint32_t at = ball->level_begin; at < end && *met == VERTEX_NONE; at++) {
        Vertex tail = ball->queue[at];
        uint32_t old_count = ball->count;
        Arcs arcs;
        prefetch_lists(move, ball->queue, at, end);
        TRY(move_list_arcs(lane, move, tail, &arcs));
        if (goal != NULL) *met = find_goal(goal, arcs.heads, arcs.count, move->first_head);
        add_heads(ball, arcs.heads, arcs.count, move->first_head);
        for (uint32_t i = old_count; ball->parents != NULL && i < ball->count; i++)
            ball->parents[ball->queue[i]] = tail;
    }
    return STATUS_OK;
}

/* The lists of some of the frontier's vertices, as far as they are still to be copied. One more stands past the last.
 */
typedef struct {
    uint32_t begins[SPAN_VERTICES + 1], lengths[SPAN_VERTICES + 1];
    uint32_t next, count;
} Spans;

static uint64_t find_spans(const Move *move, const Vertex *vertices, uint32_t count, Spans *spans) {
    const Adjacency lists = move->lists;
    uint64_t entry_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        Rid owner = vertices[i] - move->first_tail;
        spans->begins[i] = owner < lists.owner_count ? lists.begins[owner] : 0;
        entry_count += spans->lengths[i] = adjacency_degree(&lists, owner);
        __builtin_prefetch(lists.neighbours + spans->begins[i]);
        __builtin_prefetch((const char *)(lists.neighbours + spans->begins[i]) + CACHE_LINE_BYTES);
    }
    spans->begins[count] = spans->lengths[count] = spans->next = 0;
    spans->count = count;
    return entry_count;
}

/* Appends entries until there are `wanted` heads, or a few more, and returns their number. It copies pieces of one
 * size, which overlap, so that no branch depends on a list's length. */
static uint32_t join_spans(const Adjacency *lists, Spans *spans, Rid *heads, uint32_t count, uint32_t wanted) {
    uint32_t at = spans->next, begin = spans->begins[at], left = spans->lengths[at];
    while ((at < spans->count) & (count < wanted)) {
        uint32_t taken = MIN(left, (uint32_t)PIECE_ENTRIES), goes_on = -(uint32_t)(left > PIECE_ENTRIES);
        if (LIKELY((uint64_t)begin + PIECE_ENTRIES <= lists->entry_count))
            memcpy(heads + count, lists->neighbours + begin, PIECE_ENTRIES * sizeof *heads);
        else if (taken > 0)
            memcpy(heads + count, lists->neighbours + begin, taken * sizeof *heads);
        count += taken;
        begin = ((begin + PIECE_ENTRIES) & goes_on) | (spans->begins[at + 1] & ~goes_on);
        left = ((left - PIECE_ENTRIES) & goes_on) | (spans->lengths[at + 1] & ~goes_on);
        at += 1 + goes_on;
    }
    spans->begins[at] = begin;
    spans->lengths[at] = left;
    spans->next = at;
    return count;
}

/* Most lists are short, and the end of a loop over each would be mispredicted, so they are first joined. Heads are
 * added as late as can be, since those of a level that meets its goal need not be. */
static Status grow_by_joined_lists(Lane *lane, Ball *ball, const Move *move, uint32_t end, const uint64_t *goal,
                                   Vertex *met) {
    Rid heads[JOINED_HEADS + PROBED_HEADS + PIECE_ENTRIES];
    uint32_t count = 0;
    for (uint32_t at = ball->level_begin; at < end;) {
        Spans spans;
        TRY(lane_spend(lane, 1 + find_spans(move, ball->queue + at, MIN(end - at, (uint32_t)SPAN_VERTICES), &spans)));
        for (at += spans.count; spans.next < spans.count;) {
            uint32_t old_count = count;
            count = join_spans(&move->lists, &spans, heads, count, goal != NULL ? count + PROBED_HEADS : JOINED_HEADS);
            if (goal != NULL) *met = find_goal(goal, heads + old_count, count - old_count, move->first_head);
            if (*met != VERTEX_NONE) return STATUS_OK;
            if (count < JOINED_HEADS) continue;
            add_heads(ball, heads, count, move->first_head);
            count = 0;
        }
    }
    add_heads(ball, heads, count, move->first_head);
    return STATUS_OK;
}

static Status grow_top_down(Lane *lane, Ball *ball, const uint64_t *goal, Vertex *met) {
    const Move *end_move = ball->moves + lane->search->search->move_count;
    uint32_t end = ball->count;
    *met = VERTEX_NONE;
    for (const Move *move = ball->moves; move < end_move && *met == VERTEX_NONE; move++) {
        TRY((move->is_plain && ball->parents == NULL ? grow_by_joined_lists : grow_by_lists)(lane, ball, move, end,
                                                                                             goal, met));
    }
    return STATUS_OK;
}

typedef struct {
    const Ball *ball;
    uint32_t move_count;
    size_t word_count;
} BottomUp;

/* Those of the word's 64 vertices that own one of the move's lists. */
static uint64_t owners_in_word(const Move *move, size_t word) {
    uint64_t first = word * 64, begin = move->first_tail, end = begin + move->lists.owner_count;
    if (end <= first || begin >= first + 64) return 0;
    uint64_t from_begin = begin > first ? UINT64_MAX << (begin - first) : UINT64_MAX;
    return end < first + 64 ? from_begin & ~(UINT64_MAX << (end - first)) : from_begin;
}

/* A seen vertex that leads to an unseen one is in the frontier, so the frontier needs no bitmap of its own. */
static ALWAYS_INLINE uint64_t find_fresh(const Ball *ball, const Move *move, size_t word, uint64_t candidates,
                                         bool is_plain) {
    const Adjacency lists = move->lists;
    const uint64_t *seen = ball->seen, *passes = move->sieve->verdicts ? move->sieve->verdicts->passes : NULL;
    Vertex first_tail = move->first_tail, first_head = move->first_head;
    uint64_t fresh = 0;
    while (candidates != 0) {
        uint32_t bit = bits_take_lowest(&candidates);
        Vertex vertex = (Vertex)(word * 64 + bit);
        Rid owner = vertex - first_tail;
        if (!is_plain && !table_is_live(move->tails, owner)) continue;
        for (uint32_t entry = lists.begins[owner], end = lists.ends[owner]; entry < end; entry++) {
            Rid neighbour = lists.neighbours[entry];
            if ((!is_plain && neighbour == RID_NONE) || !bitmap_test(seen, first_head + neighbour)) continue;
            if (!is_plain && passes != NULL && !bitmap_test(passes, adjacency_edge(&lists, entry))) continue;
            fresh |= UINT64_C(1) << bit;
            if (ball->parents != NULL) ball->parents[vertex] = first_head + neighbour;
            break;
        }
    }
    return fresh;
}

static Status find_fresh_words(void *argument, Worker *worker, size_t task) {
    const BottomUp *level = argument;
    const Ball *ball = level->ball;
    size_t end = MIN((task + 1) * BOTTOM_UP_TASK_WORDS, level->word_count);
    for (size_t word = task * BOTTOM_UP_TASK_WORDS; word < end; word++) {
        uint64_t fresh = 0;
        for (const Move *move = ball->opposite_moves; move < ball->opposite_moves + level->move_count; move++) {
            uint64_t candidates = owners_in_word(move, word) & ~ball->seen[word] & ~fresh;
            fresh |= move->is_plain && !table_has_dead(move->tails) ? find_fresh(ball, move, word, candidates, true)
                                                                    : find_fresh(ball, move, word, candidates, false);
        }
        ball->fresh[word] = fresh;
    }
    return STATUS_OK;
}

static Status grow_bottom_up(Lane *lane, Ball *ball) {
    BottomUp level = {.ball = ball,
                      .move_count = lane->search->search->move_count,
                      .word_count = bitmap_words(lane->search->view.vertex_limit)};
    if (ball->fresh == NULL) TRY(ARENA_BUFFER(lane->arena, ball->fresh, level.word_count));
    for (uint32_t i = 0; i < level.move_count; i++) TRY(sieve_scan(lane->worker, ball->moves[i].sieve));
    TRY(worker_run_tasks(lane->worker, divide_rounding_up(level.word_count, BOTTOM_UP_TASK_WORDS), find_fresh_words,
                         &level));
    uint32_t count = ball->count;
    for (size_t word = 0; word < level.word_count; word++) {
        ball->seen[word] |= ball->fresh[word];
        for (uint64_t bits = ball->fresh[word]; bits != 0;)
            ball->queue[count++] = (Vertex)(word * 64 + bits_take_lowest(&bits));
    }
    ball->count = count;
    return lane_spend(lane, lane->search->view.vertex_limit);
}

/* If the frontier has f of the graph's e entries, each of u unseen vertices reads about e / f before it finds a seen
 * one. That is less work than reading the f once f is the square root of u times e. */
static bool prefers_bottom_up(const Lane *lane, Ball *ball) {
    const Search *search = lane->search;
    if (ball->has_unseen_center && ball->depth == 0) return false;
    uint64_t unseen_count = (uint64_t)search->view.vertex_limit + 1 - ball->count;
    uint64_t work = (uint64_t)sqrt((double)unseen_count * (double)search->entry_count) / 2 + unseen_count +
                    bitmap_words(search->view.vertex_limit) + FEWEST_BOTTOM_UP_ENTRIES;
    uint64_t fetches = (uint64_t)ball_frontier_count(ball) * ENTRIES_PER_LIST_FETCH;
    return fetches > work || ball_measure(lane, ball, work - fetches) > work - fetches;
}

static void finish_level(Ball *ball, uint32_t level_begin) {
    ball->measured_end = ball->level_begin = level_begin;
    ball->measured_entries = 0;
    ball->depth++;
    for (uint32_t i = level_begin; ball->depths != NULL && i < ball->count; i++)
        ball->depths[ball->queue[i]] = ball->depth;
}

Status ball_grow(Lane *lane, Ball *ball) {
    uint32_t old_count = ball->count;
    Vertex met;
    TRY(prefers_bottom_up(lane, ball) ? grow_bottom_up(lane, ball) : grow_top_down(lane, ball, NULL, &met));
    finish_level(ball, old_count);
    return STATUS_OK;
}

Status ball_grow_toward(Lane *lane, Ball *ball, const Ball *other, Vertex *met) {
    uint32_t old_count = ball->count;
    TRY(grow_top_down(lane, ball, other->seen, met));
    finish_level(ball, old_count);
    return STATUS_OK;
}
