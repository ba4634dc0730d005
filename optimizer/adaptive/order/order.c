/* optimizer/adaptive/order/order.c: dynamic programming over connected sets of relations, smallest first, with bushy
 * trees.
 *
 * Its budget is the number of sets that it keeps of each size. With room for all of them it is exact; with room for a
 * few it is a greedy search from several starts, and takes microseconds. The quick search runs first. Its plan's cost
 * decides how much a wider one may spend, and bounds the sets that the wider one need consider. */
#include "optimizer/adaptive/order/order.h"

#include "base/values/hash.h"
#include "optimizer/adaptive/access/collisions.h"
#include "optimizer/adaptive/access/selectivity.h"

#include <math.h>

/* How many sets of each size a search keeps. More relations make each one dearer, so the widest search narrows. */
enum { QUICK_WIDTH = 3, COUNTED_WIDTH = 8, MAX_CANDIDATES = 16000 };
static uint32_t widest_search(uint32_t relation_count) {
    return relation_count <= 12 ? 128 : relation_count <= 20 ? 64 : 12;
}

typedef struct {
    JoinNode *nodes;
    uint32_t count;
} Level;

typedef struct {
    const Estimates *estimates;
    const Graph *graph;
    uint32_t width;
    double bound;
    Level levels[MAX_RELATIONS + 1]; /* by number of relations */
    JoinNode *candidates;            /* of the level being made, one for each set */
    uint32_t candidate_count, candidate_capacity;
    uint16_t *places; /* open addressing by set: 1 + a position among the candidates */
    uint32_t place_mask;
} Search;

/* Whatever comes next will pay for each row. */
static double score(const JoinNode *node) { return node->cost + node->rows * LATER_WORK_NS; }

static bool try_join(Search *search, const JoinNode *left, const JoinNode *right) {
    JoinNode node;
    if (left->cost > search->bound) return attached_relation(left) == NULL;
    if (!join_consider(search->estimates, left, right, &node)) return false;
    if (node.cost > search->bound) return true;
    for (uint64_t position = hash_fold(node.relations, 0x9E3779B97F4A7C15) >> 20;; position++) {
        uint16_t *place = &search->places[position & search->place_mask];
        if (*place == 0 && search->candidate_count < search->candidate_capacity) {
            search->candidates[search->candidate_count] = node;
            *place = (uint16_t)++search->candidate_count;
        }
        if (*place == 0) return true;
        JoinNode *rival = &search->candidates[*place - 1];
        if (rival->relations != node.relations) continue;
        if (score(&node) < score(rival)) *rival = node;
        return true;
    }
}

/* A set that no condition lets grow takes a cross product, so that the search always reaches the whole graph. */
static void extend_by_one(Search *search, const JoinNode *node, bool is_leaf) {
    const Level *leaves = &search->levels[1];
    for (int allows_cross = 0, has_grown = 0; allows_cross < 2 && !has_grown && attached_relation(node) == NULL;
         allows_cross++) {
        for (const JoinNode *leaf = leaves->nodes; leaf < leaves->nodes + leaves->count; leaf++) {
            if ((leaf->relations & node->relations) || !(allows_cross || (leaf->relations & node->neighbours)))
                continue;
            has_grown |= try_join(search, node, leaf);
            if (!is_leaf || allows_cross) try_join(search, leaf, node);
        }
    }
}

static void combine_levels(Search *search, const Level *larger, const Level *smaller) {
    for (const JoinNode *a = larger->nodes; a < larger->nodes + larger->count; a++) {
        for (const JoinNode *b = larger == smaller ? a + 1 : smaller->nodes; b < smaller->nodes + smaller->count; b++) {
            if ((a->relations & b->relations) || !(a->neighbours & b->relations) || a->cost + b->cost > search->bound)
                continue;
            try_join(search, a, b);
            try_join(search, b, a);
        }
    }
}

/* Inserts each candidate into the level, which stays sorted and no wider than the budget. */
static Status keep_best(Search *search, Level *level) {
    uint32_t capacity = MIN(search->width, search->candidate_count), *order;
    TRY(ARENA_BUFFER(search->graph->arena, level->nodes, capacity));
    TRY(ARENA_BUFFER(search->graph->arena, order, capacity + 1));
    for (uint32_t i = 0; i < search->candidate_count; i++) {
        uint32_t place = level->count;
        for (; place > 0 && score(&search->candidates[order[place - 1]]) > score(&search->candidates[i]); place--)
            order[place] = order[place - 1];
        order[place] = i;
        level->count += level->count < capacity;
    }
    for (uint32_t i = 0; i < level->count; i++) level->nodes[i] = search->candidates[order[i]];
    return STATUS_OK;
}

static Status count_level(Search *search, const RowCounter *counter, Level *level) {
    for (uint32_t i = 0; i < level->count; i++)
        TRY(counter->count(counter->argument, &level->nodes[i], &level->nodes[i].rows));
    return STATUS_OK;
}

static Status make_level(Search *search, uint32_t size) {
    const Level *previous = &search->levels[size - 1];
    TRY(worker_check_interrupt(search->graph->run->worker));
    search->candidate_count = 0;
    memset(search->places, 0, (search->place_mask + 1) * sizeof *search->places);
    for (uint32_t i = 0; i < previous->count; i++) extend_by_one(search, &previous->nodes[i], size == 2);
    for (uint32_t smaller = 2; smaller <= size / 2; smaller++)
        combine_levels(search, &search->levels[size - smaller], &search->levels[smaller]);
    return keep_best(search, &search->levels[size]);
}

/* Leaves *out alone if no plan stays within the bound. */
static Status search_orders(const Estimates *estimates, uint32_t width, double bound, const RowCounter *counter,
                            const JoinNode **out) {
    const Graph *graph = estimates->graph;
    uint32_t count = bit_count(graph->present);
    Search search = {.estimates = estimates,
                     .graph = graph,
                     .width = width,
                     .bound = bound,
                     .candidate_capacity = MIN(MAX(width, 4U) * count * 2, (uint32_t)MAX_CANDIDATES)};
    Level *leaves = &search.levels[1];
    TRY(ARENA_BUFFER(graph->arena, leaves->nodes, count));
    FOR_EACH_BIT (index, graph->present)
        leaves->nodes[leaves->count++] = join_make_leaf(estimates, graph->relations[index]);
    if (counter != NULL) TRY(count_level(&search, counter, leaves));
    Arena *scratch = graph->run->worker->scratch;
    ArenaMark mark = arena_mark(scratch);
    search.place_mask = (uint32_t)next_power_of_two((size_t)search.candidate_capacity * 2) - 1;
    TRY(ARENA_BUFFER(scratch, search.candidates, search.candidate_capacity));
    TRY(ARENA_BUFFER(scratch, search.places, search.place_mask + 1));
    for (uint32_t size = 2; size <= count; size++) {
        TRY(make_level(&search, size));
        if (counter != NULL && size < count) TRY(count_level(&search, counter, &search.levels[size]));
    }
    arena_rewind(scratch, mark);
    if (search.levels[count].count > 0) *out = search.levels[count].nodes;
    return STATUS_OK;
}

Status order_quickly(Estimates *estimates, const JoinNode **out) {
    *out = NULL;
    if (has_several(estimates->graph->present)) {
        TRY(estimates_sample(estimates));
        TRY(selectivity_estimate(estimates));
        TRY(collisions_estimate(estimates));
        estimates_refresh(estimates);
    }
    TRY(search_orders(estimates, QUICK_WIDTH, INFINITY, NULL, out));
    assert(*out != NULL);
    return STATUS_OK;
}

Status order_joins(Estimates *estimates, const JoinNode *quick, const RowCounter *counter, const JoinNode **out) {
    const Graph *graph = estimates->graph;
    if (quick == NULL) TRY(order_quickly(estimates, &quick));
    TRY(order_as_forced(estimates, out));
    if (*out != NULL) return STATUS_OK;
    *out = quick;
    uint32_t count = bit_count(graph->present);
    if (graph->run->settings->uses_true_counts && graph->run->mode != RUN_DRY && count > 1)
        return search_orders(estimates, COUNTED_WIDTH, INFINITY, counter, out);
    double width = MIN(quick->cost * PLANNING_FACTOR / (count * count * SEARCH_STEP_NS), widest_search(count));
    if (count <= 3 || width < 2 * QUICK_WIDTH) return STATUS_OK;
    const JoinNode *wider = quick;
    TRY(search_orders(estimates, (uint32_t)width, score(quick), NULL, &wider));
    if (score(wider) < score(quick)) *out = wider;
    return STATUS_OK;
}
