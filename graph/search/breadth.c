/* graph/search/breadth.c: a shortest path of a one-edge pattern, from a vertex to all others or between pairs. */
#include "graph/search/ball.h"

#include "graph/search/scout.h"

/* A search that reaches this share of the graph in so few levels has much in common with others from other starts. */
enum { WIDE_SEARCH_DIVISOR = 8, MOST_WIDE_SEARCH_LEVELS = 32 };

enum { MOST_MEASURED_VERTICES = 32 };

typedef struct {
    Ball ball;
    uint32_t next; /* in the queue */
} Breadth;

static unsigned parents_flag(const Lane *lane) { return lane->search->needs_hops ? BALL_KEEPS_PARENTS : 0; }

static Status start_breadth(Lane *lane, void *state) {
    Breadth *breadth = state;
    TRY(ball_reset(lane, &breadth->ball, parents_flag(lane)));
    ball_add_center(&breadth->ball, lane->job.start, !lane_seeks_cycle(lane));
    breadth->next = lane->search->automaton.shortest > 0;
    return STATUS_OK;
}

static void add_ends(Lane *lane, const Vertex *ends, uint32_t count, uint32_t length) {
    Found *found = &lane->found;
    uint32_t tag = lane->job.tags[0], start = lane->job.start;
    size_t first = found->count;
    memcpy(found->ends + first, ends, count * sizeof *ends);
    for (size_t row = first; row < first + count; row++) {
        found->tags[row] = tag;
        found->starts[row] = start;
        found->lengths[row] = length;
    }
    found->count += count;
}

static Status report_frontier(Lane *lane, Breadth *breadth) {
    const Ball *ball = &breadth->ball;
    uint32_t junction = lane->search->automaton.end_junction;
    if (junction_is_open(lane, junction) && !lane->search->needs_hops) {
        uint32_t count = MIN(ball->count - breadth->next, lane->found.limit - lane->found.count);
        add_ends(lane, ball->queue + breadth->next, count, ball->depth);
        breadth->next += count;
    }
    while (breadth->next < ball->count && !lane_is_full(lane)) {
        Vertex end = ball->queue[breadth->next++];
        bool is_accepted;
        TRY(lane_spend(lane, 1));
        TRY(junction_accepts(lane, junction, end, &is_accepted));
        if (!is_accepted) continue;
        lane_add_path(lane, lane->job.tags[0], end, ball->depth, 0);
        if (lane->search->needs_hops) TRY(lane_trace_parents(lane, end, ball->parents, ball->depth, NULL, 0));
    }
    return STATUS_OK;
}

static Status resume_breadth(Lane *lane, void *state, bool *is_done) {
    Breadth *breadth = state;
    Ball *ball = &breadth->ball;
    while (!lane_is_full(lane)) {
        if (breadth->next < ball->count) {
            TRY(report_frontier(lane, breadth));
        } else if (ball_frontier_count(ball) > 0 && ball->depth < lane->search->automaton.longest) {
            TRY(ball_grow(lane, ball));
        } else {
            lane->prefers_bundles |= ball->count > lane->search->view.vertex_limit / WIDE_SEARCH_DIVISOR &&
                                     ball->depth <= MOST_WIDE_SEARCH_LEVELS;
            lane_hand_over_cycle(lane);
            *is_done = true;
            break;
        }
    }
    return STATUS_OK;
}

const Method breadth_method = {
    .name = "BreadthFirstSearch", .state_bytes = sizeof(Breadth), .start = start_breadth, .resume = resume_breadth};

/* The ball around the start is kept for all the job's targets. It grows when that costs less than the balls around
 * targets have since it last did, so many targets cost no more than a few searches of the whole graph. */
typedef struct {
    Ball ahead, behind;
    uint32_t next; /* among the targets */
    uint64_t entries_behind;
} BreadthPairs;

static Status start_pairs(Lane *lane, void *state) {
    BreadthPairs *pairs = state;
    scout_next_jobs(lane);
    TRY(ball_reset(lane, &pairs->ahead, parents_flag(lane) | (lane->job.target_count > 1 ? BALL_KEEPS_DEPTHS : 0)));
    ball_add_center(&pairs->ahead, lane->job.start, !lane_seeks_cycle(lane));
    pairs->next = 0;
    pairs->entries_behind = 0;
    return STATUS_OK;
}

/* The side with fewer edges grows. Only the one with fewer vertices is measured in full; and if both have many, the
 * balls are likely to meet before the measuring would have paid. */
static bool prefers_ahead(const Lane *lane, BreadthPairs *pairs, bool is_last_target) {
    Ball *ahead = &pairs->ahead, *behind = &pairs->behind;
    uint64_t credit = is_last_target ? 0 : pairs->entries_behind;
    if (ahead->has_unseen_center && ahead->depth == 0) return true;
    if (is_last_target && MIN(ball_frontier_count(ahead), ball_frontier_count(behind)) > MOST_MEASURED_VERTICES)
        return ball_frontier_count(ahead) <= ball_frontier_count(behind);
    if (ball_frontier_count(ahead) <= ball_frontier_count(behind)) {
        uint64_t entries = ball_measure(lane, ahead, UINT64_MAX);
        return entries <= credit || entries - credit <= ball_measure(lane, behind, entries - credit);
    }
    uint64_t limit = credit + ball_measure(lane, behind, UINT64_MAX);
    return ball_measure(lane, ahead, limit) <= limit;
}

static Status grow_whole_level(Lane *lane, BreadthPairs *pairs, Vertex *met) {
    const Ball *behind = &pairs->behind;
    pairs->entries_behind = 0;
    TRY(ball_grow(lane, &pairs->ahead));
    for (uint32_t i = behind->level_begin; i < behind->count && *met == VERTEX_NONE; i++)
        if (ball_has(&pairs->ahead, behind->queue[i])) *met = behind->queue[i];
    return STATUS_OK;
}

/* The balls are disjoint until they meet, so they meet in both frontiers. */
static Status grow_until_met(Lane *lane, BreadthPairs *pairs, bool is_last_target, Vertex *met) {
    Ball *ahead = &pairs->ahead, *behind = &pairs->behind;
    while (*met == VERTEX_NONE && ball_frontier_count(ahead) > 0 && ball_frontier_count(behind) > 0 &&
           ahead->depth + behind->depth < lane->search->automaton.longest) {
        if (prefers_ahead(lane, pairs, is_last_target)) {
            TRY(is_last_target ? ball_grow_toward(lane, ahead, behind, met) : grow_whole_level(lane, pairs, met));
        } else {
            uint64_t old_effort = lane->effort;
            TRY(ball_grow_toward(lane, behind, ahead, met));
            pairs->entries_behind += lane->effort - old_effort;
        }
    }
    return STATUS_OK;
}

static Status find_pair(Lane *lane, BreadthPairs *pairs, uint32_t position) {
    const Job *job = &lane->job;
    const Ball *ahead = &pairs->ahead, *behind = &pairs->behind;
    Vertex target = job->targets[position], met = VERTEX_NONE;
    uint32_t before_count = 0, after_count = 0;
    if (ball_has(ahead, target)) {
        met = target;
        if (ahead->depth > 0) before_count = ahead->depths[target];
        if (before_count < lane->search->automaton.shortest) return STATUS_OK;
    } else {
        TRY(ball_reset(lane, &pairs->behind, BALL_BEHIND | parents_flag(lane)));
        ball_add_center(&pairs->behind, target, true);
        TRY(grow_until_met(lane, pairs, position + 1 == job->target_count, &met));
        if (met == VERTEX_NONE) return STATUS_OK;
        before_count = ahead->depth;
        after_count = behind->depth;
    }
    lane_add_path(lane, job->tags[position], target, before_count + after_count, 0);
    if (!lane->search->needs_hops) return STATUS_OK;
    return lane_trace_parents(lane, met, ahead->parents, before_count, behind->parents, after_count);
}

static Status resume_pairs(Lane *lane, void *state, bool *is_done) {
    BreadthPairs *pairs = state;
    for (; pairs->next < lane->job.target_count; pairs->next++) {
        if (lane_is_full(lane)) return STATUS_OK;
        bool is_accepted;
        TRY(lane_spend(lane, 1));
        TRY(junction_accepts(lane, lane->search->automaton.end_junction, lane->job.targets[pairs->next], &is_accepted));
        if (is_accepted) TRY(find_pair(lane, pairs, pairs->next));
    }
    lane_hand_over_cycle(lane);
    *is_done = true;
    return STATUS_OK;
}

const Method breadth_pairs_method = {
    .name = "BidirectionalSearch", .state_bytes = sizeof(BreadthPairs), .start = start_pairs, .resume = resume_pairs};
