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

/* Adds the heads of one move's arcs from the frontier, which ends at `end`. `goal` is NULL, or the bits to stop at. */
static ALWAYS_INLINE Status grow_by_move(Lane *lane, Ball *ball, const Move *move, uint32_t end, const uint64_t *goal,
                                         Vertex *met) {
    uint64_t *restrict seen = ball->seen;
    Vertex *restrict queue = ball->queue, first_head = move->first_head;
    for (uint32_t at = ball->level_begin; at < end && *met == VERTEX_NONE; at++) {
        Vertex tail = queue[at];
        Arcs arcs;
        prefetch_lists(move, queue, at, end);
        TRY(move_list_arcs(lane, move, tail, &arcs));
        uint32_t old_count = ball->count, count = old_count;
        for (uint32_t i = 0; i < arcs.count; i++) {
            Vertex head = first_head + arcs.heads[i];
            uint64_t word = seen[head / 64];
            queue[count] = head;
            count += !(word >> head % 64 & 1);
            seen[head / 64] = word | UINT64_C(1) << head % 64;
            if (goal != NULL && UNLIKELY(bitmap_test(goal, head))) {
                *met = head;
                break;
            }
        }
        ball->count = count;
        for (uint32_t i = old_count; ball->parents != NULL && i < count; i++) ball->parents[queue[i]] = tail;
    }
    return STATUS_OK;
}

static Status grow_top_down(Lane *lane, Ball *ball, const uint64_t *goal, Vertex *met) {
    uint32_t end = ball->count;
    *met = VERTEX_NONE;
    for (const Move *move = ball->moves; move < ball->moves + lane->search->search->move_count; move++) {
        TRY(goal != NULL ? grow_by_move(lane, ball, move, end, goal, met)
                         : grow_by_move(lane, ball, move, end, NULL, met));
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
