#include "graph/search/guide.h"

static bool frontier_meets(const Ball *ball, const Ball *other) {
    for (uint32_t i = ball->level_begin; i < ball->count; i++)
        if (ball_has(other, ball->queue[i])) return true;
    return false;
}

/* The ball around the start only keeps the other from growing further than a search from the start would. */
Status guide_open(Lane *lane, Guide *guide, const Vertex *targets, uint32_t target_count, GuideReach reach) {
    Ball *ahead = &guide->ahead, *behind = &guide->behind;
    guide->is_used = targets != NULL;
    if (!guide->is_used) return STATUS_OK;
    TRY(ball_reset(lane, ahead, 0));
    TRY(ball_reset(lane, behind, BALL_BEHIND | BALL_KEEPS_DEPTHS));
    ball_add_center(ahead, lane->job.start, true);
    for (uint32_t i = 0; i < target_count; i++) ball_add_center(behind, targets[i], true);
    bool has_met = ball_has(behind, lane->job.start);
    while (!(has_met && reach == GUIDE_SHORTEST) && ball_frontier_count(behind) > 0 &&
           ahead->depth + behind->depth < lane->search->automaton.longest) {
        bool is_ahead_whole = ball_frontier_count(ahead) == 0;
        if (is_ahead_whole && !has_met) break;
        uint64_t entries = ball_measure(lane, behind, UINT64_MAX);
        Ball *ball = !is_ahead_whole && ball_measure(lane, ahead, entries) < entries ? ahead : behind;
        TRY(ball_grow(lane, ball));
        has_met = has_met || frontier_meets(ball, ball == ahead ? behind : ahead);
    }
    return STATUS_OK;
}
