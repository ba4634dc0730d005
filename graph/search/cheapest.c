/* graph/search/cheapest.c: a cheapest path of a one-edge pattern by Dijkstra's method, from a vertex to all others or
 * between pairs. It ignores the upper bound, and leaves the job to the general method once a path is too long. */
#include "graph/search/ball.h"

enum { TURN_VERTICES = 32 }; /* that one side of a pair settles before the other has its turn */

/* As in a Ball, the arrays by vertex hold garbage where the bit is clear. */
typedef struct {
    const Move *moves;
    uint64_t *seen;
    Vertex *reached; /* in the order in which their bits were set */
    uint32_t reached_count;
    Cost *costs;
    uint32_t *lengths; /* may be NULL */
    Vertex *parents;   /* may be NULL */
    bool is_too_long;  /* a settled vertex's path is */
    CostQueue queue;
} Tree;

/* The cheapest path that is known between two trees. */
typedef struct {
    const Tree *other;
    Cost cost;
    Vertex vertex;
} Meeting;

static bool may_be_too_long(const Search *search) { return search->automaton.longest < search->view.vertex_limit; }

static Status reset_tree(Lane *lane, Tree *tree, const Move *moves) {
    const Search *search = lane->search;
    Vertex limit = search->view.vertex_limit;
    if (tree->seen == NULL) {
        TRY(vertex_bits_create(lane, &tree->seen));
        TRY(ARENA_BUFFER(lane->arena, tree->reached, limit));
        TRY(ARENA_BUFFER(lane->arena, tree->costs, limit));
        if (search->needs_lengths || may_be_too_long(search)) TRY(ARENA_BUFFER(lane->arena, tree->lengths, limit));
        if (search->needs_hops) TRY(ARENA_BUFFER(lane->arena, tree->parents, limit));
    }
    vertex_bits_clear(tree->seen, limit, tree->reached, tree->reached_count);
    queue_clear(&tree->queue);
    tree->moves = moves;
    tree->reached_count = 0;
    tree->is_too_long = false;
    return STATUS_OK;
}

static ALWAYS_INLINE void note_meeting(Meeting *meeting, bool is_real, Vertex vertex, Cost cost) {
    if (LIKELY(!bitmap_test(meeting->other->seen, vertex))) return;
    Cost total = cost_add(is_real, cost, meeting->other->costs[vertex]);
    if (total >= meeting->cost) return;
    meeting->cost = total;
    meeting->vertex = vertex;
}

static ALWAYS_INLINE Status offer_path(Lane *lane, Tree *tree, Meeting *meeting, bool is_real, Vertex parent,
                                       Vertex vertex, Cost cost, uint32_t length) {
    if (bitmap_test(tree->seen, vertex)) {
        if (cost >= tree->costs[vertex]) return STATUS_OK;
    } else {
        bitmap_set(tree->seen, vertex);
        tree->reached[tree->reached_count++] = vertex;
    }
    tree->costs[vertex] = cost;
    if (tree->lengths != NULL) tree->lengths[vertex] = length;
    if (tree->parents != NULL) tree->parents[vertex] = parent;
    if (meeting != NULL) note_meeting(meeting, is_real, vertex, cost);
    return queue_push(lane->arena, &tree->queue, cost, vertex);
}

static ALWAYS_INLINE Status relax_arcs(Lane *lane, Tree *tree, Meeting *meeting, bool is_real, Vertex tail, Cost cost,
                                       uint32_t length) {
    const Search *search = lane->search;
    for (const Move *move = tree->moves, *end = move + search->search->move_count; move < end; move++) {
        Arcs arcs;
        TRY(move_list_arcs(lane, move, tail, &arcs));
        for (uint32_t i = 0; i < arcs.count; i++)
            TRY(offer_path(lane, tree, meeting, is_real, tail, move->first_head + arcs.heads[i],
                           cost_add(is_real, cost, arcs_cost(&arcs, i, search->unit_cost)), length + 1));
    }
    return STATUS_OK;
}

/* Takes the entry that queue_peek has found. *out is its vertex, or VERTEX_NONE if that has had a cheaper one. */
static ALWAYS_INLINE Status settle_next(Lane *lane, Tree *tree, Meeting *meeting, bool is_real, Vertex *out) {
    Cost cost = tree->queue.least;
    Vertex vertex = queue_pop(&tree->queue);
    *out = VERTEX_NONE;
    if (cost != tree->costs[vertex]) return STATUS_OK;
    uint32_t length = tree->lengths ? tree->lengths[vertex] : 0;
    tree->is_too_long |= length > lane->search->automaton.longest;
    *out = vertex;
    return relax_arcs(lane, tree, meeting, is_real, vertex, cost, length);
}

/* A root that is left unseen can be reached again, by its cheapest cycle. */
static Status plant_tree(Lane *lane, Tree *tree, Vertex root, bool is_seen) {
    bool is_real = lane->search->has_real_costs;
    return is_seen ? offer_path(lane, tree, NULL, is_real, root, root, 0, 0)
                   : relax_arcs(lane, tree, NULL, is_real, root, 0, 0);
}

typedef struct {
    Tree tree;
    bool seeks_cycle;
    uint32_t next; /* among the reached vertices, if the whole tree is grown first */
} Cheapest;

static Status start_cheapest(Lane *lane, void *state) {
    Cheapest *cheapest = state;
    cheapest->seeks_cycle = lane_seeks_cycle(lane);
    cheapest->next = 0;
    TRY(reset_tree(lane, &cheapest->tree, lane->ahead));
    return plant_tree(lane, &cheapest->tree, lane->job.start, !cheapest->seeks_cycle);
}

/* Without lengths, a path is only said to have edges or none. */
static ALWAYS_INLINE Status report_vertex(Lane *lane, const Cheapest *cheapest, Vertex end) {
    const Search *search = lane->search;
    const Tree *tree = &cheapest->tree;
    uint32_t length = tree->lengths ? tree->lengths[end] : end != lane->job.start || cheapest->seeks_cycle;
    bool is_accepted;
    TRY(junction_accepts(lane, search->automaton.end_junction, end, &is_accepted));
    if (!is_accepted || length < search->automaton.shortest) return STATUS_OK;
    lane_add_path(lane, lane->job.tags[0], end, length, tree->costs[end]);
    return search->needs_hops ? lane_trace_parents(lane, end, tree->parents, length, NULL, 0) : STATUS_OK;
}

static ALWAYS_INLINE Status grow_tree(Lane *lane, Cheapest *cheapest, bool is_real, bool reports) {
    Tree *tree = &cheapest->tree;
    while (!lane_is_full(lane) && !tree->is_too_long && queue_peek(&tree->queue) != COST_NONE) {
        Vertex settled;
        TRY(settle_next(lane, tree, NULL, is_real, &settled));
        if (reports && settled != VERTEX_NONE) TRY(report_vertex(lane, cheapest, settled));
    }
    return STATUS_OK;
}

/* Paths are reported as they are settled, unless the job may yet be handed over. */
static Status resume_cheapest(Lane *lane, void *state, bool *is_done) {
    Cheapest *cheapest = state;
    const Tree *tree = &cheapest->tree;
    bool waits = may_be_too_long(lane->search);
    TRY(lane->search->has_real_costs ? grow_tree(lane, cheapest, true, !waits)
                                     : grow_tree(lane, cheapest, false, !waits));
    *is_done = lane->is_handed_over = tree->is_too_long;
    if (tree->is_too_long || tree->queue.count > 0) return STATUS_OK;
    for (; waits && cheapest->next < tree->reached_count; cheapest->next++) {
        if (lane_is_full(lane)) return STATUS_OK;
        TRY(lane_spend(lane, 1));
        TRY(report_vertex(lane, cheapest, tree->reached[cheapest->next]));
    }
    lane_hand_over_cycle(lane);
    *is_done = true;
    return STATUS_OK;
}

const Method cheapest_method = {
    .name = "DijkstraSearch", .state_bytes = sizeof(Cheapest), .start = start_cheapest, .resume = resume_cheapest};

/* The tree ahead is kept for all the job's targets, and grows as much as theirs do. So many targets cost no more than
 * two searches of the whole graph. */
typedef struct {
    Tree ahead, behind;
    bool seeks_cycle;
    uint32_t next; /* among the targets */
} CheapestPairs;

static Status start_pairs(Lane *lane, void *state) {
    CheapestPairs *pairs = state;
    pairs->seeks_cycle = lane_seeks_cycle(lane);
    pairs->next = 0;
    TRY(reset_tree(lane, &pairs->ahead, lane->ahead));
    return plant_tree(lane, &pairs->ahead, lane->job.start, !pairs->seeks_cycle);
}

/* A path that neither tree has seen whole costs at least the sum of their least keys. */
static ALWAYS_INLINE Status take_turn(Lane *lane, Tree *tree, Tree *other, Meeting *meeting, bool is_real,
                                      bool *is_over) {
    Cost other_least = queue_peek(&other->queue);
    meeting->other = other;
    for (uint32_t i = 0; i < TURN_VERTICES; i++) {
        Cost least = queue_peek(&tree->queue);
        Vertex settled;
        *is_over = least == COST_NONE || other_least == COST_NONE || tree->is_too_long ||
                   cost_add(is_real, least, other_least) >= meeting->cost;
        if (*is_over) break;
        TRY(settle_next(lane, tree, meeting, is_real, &settled));
    }
    return STATUS_OK;
}

static Status grow_until_met(Lane *lane, CheapestPairs *pairs, Meeting *meeting) {
    Tree *tree = &pairs->ahead, *other = &pairs->behind;
    for (bool is_over = false; !is_over;) {
        TRY(lane->search->has_real_costs ? take_turn(lane, tree, other, meeting, true, &is_over)
                                         : take_turn(lane, tree, other, meeting, false, &is_over));
        Tree *grown = tree;
        tree = other;
        other = grown;
    }
    return STATUS_OK;
}

static Status find_pair(Lane *lane, CheapestPairs *pairs, uint32_t position, bool *is_too_long) {
    const Search *search = lane->search;
    const Tree *ahead = &pairs->ahead, *behind = &pairs->behind;
    Vertex target = lane->job.targets[position];
    bool is_empty = target == lane->job.start && !pairs->seeks_cycle;
    if (is_empty && search->automaton.shortest > 0) return STATUS_OK;
    Meeting meeting = {.other = ahead, .cost = COST_NONE};
    TRY(reset_tree(lane, &pairs->behind, lane->behind));
    TRY(plant_tree(lane, &pairs->behind, target, true));
    note_meeting(&meeting, search->has_real_costs, target, 0);
    TRY(grow_until_met(lane, pairs, &meeting));
    *is_too_long = ahead->is_too_long || behind->is_too_long;
    if (*is_too_long || meeting.cost == COST_NONE) return STATUS_OK;
    uint32_t before_count = ahead->lengths ? ahead->lengths[meeting.vertex] : !is_empty;
    uint32_t after_count = behind->lengths ? behind->lengths[meeting.vertex] : 0;
    *is_too_long = before_count + after_count > search->automaton.longest;
    if (*is_too_long) return STATUS_OK;
    lane_add_path(lane, lane->job.tags[position], target, before_count + after_count, meeting.cost);
    if (!search->needs_hops) return STATUS_OK;
    return lane_trace_parents(lane, meeting.vertex, ahead->parents, before_count, behind->parents, after_count);
}

static Status resume_pairs(Lane *lane, void *state, bool *is_done) {
    CheapestPairs *pairs = state;
    Job *job = &lane->job;
    for (; pairs->next < job->target_count; pairs->next++) {
        if (lane_is_full(lane)) return STATUS_OK;
        Vertex target = job->targets[pairs->next];
        bool is_accepted, is_left = target == job->start && lane_leaves_cycle(lane);
        TRY(lane_spend(lane, 1));
        TRY(junction_accepts(lane, lane->search->automaton.end_junction, target, &is_accepted));
        if (is_accepted && !is_left) TRY(find_pair(lane, pairs, pairs->next, &is_left));
        if (is_left) {
            *job = job_slice(job, pairs->next, job->target_count - pairs->next);
            lane->is_handed_over = true;
            break;
        }
    }
    *is_done = true;
    return STATUS_OK;
}

const Method cheapest_pairs_method = {.name = "BidirectionalDijkstraSearch",
                                      .state_bytes = sizeof(CheapestPairs),
                                      .start = start_pairs,
                                      .resume = resume_pairs};
