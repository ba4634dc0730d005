#include "graph/search/detours.h"

static Status add_node(Lane *lane, Detours *detours, WalkLabel label) {
    Fork fork = {NO_INDEX, NO_INDEX, NO_INDEX};
    if (label.parent != NO_INDEX) {
        fork.next_sibling = detours->forks.items[label.parent].first_child;
        detours->forks.items[label.parent].first_child = detours->tree.count;
    }
    TRY(LIST_APPEND(lane->arena, detours->tree, label));
    return LIST_APPEND(lane->arena, detours->forks, fork);
}

Status detours_start(Lane *lane, Detours *detours, Vertex end) {
    detours->tree.count = detours->forks.count = detours->found_count = 0;
    detours->end = end;
    queue_clear(&detours->queue);
    TRY(guide_open(lane, &detours->guide, &end, 1, GUIDE_SHORTEST));
    TRY(add_node(lane, detours, (WalkLabel){.vertex = lane->job.start, .parent = NO_INDEX}));
    return queue_push(lane->arena, &detours->queue, 0, 0);
}

static Status trace_node(Lane *lane, Detours *detours, uint32_t node) {
    detours->route.count = 0;
    return route_extend(lane, &detours->tree, node, &detours->route);
}

/* Leaves the best walk that leaves the tree at the node in detours->route, which is empty if there is none. */
static Status find_best_walk(Lane *lane, Detours *detours, uint32_t node) {
    uint32_t repeated_count;
    TRY(trace_node(lane, detours, node));
    TRY(visited_reset(lane, &detours->visited));
    TRY(route_visit(lane, &detours->tree, &detours->route, &detours->visited, &repeated_count));
    detours->barred.count = detours->route.count = 0;
    const Fork *forks = detours->forks.items;
    for (uint32_t child = forks[node].first_child; child != NO_INDEX; child = forks[child].next_sibling)
        TRY(LIST_APPEND(lane->arena, detours->barred, detours->tree.items[child].hop));
    Quest quest = {.path_count = 1,
                   .guide = &detours->guide,
                   .avoided = &detours->visited,
                   .barred = &detours->barred,
                   .only_end = detours->end};
    const Spot *end = NULL;
    TRY(explorer_start(lane, &detours->explorer, quest, detours->tree.items[node]));
    while (end == NULL && !explorer_is_done(&detours->explorer)) TRY(explorer_advance(lane, &detours->explorer, &end));
    return end == NULL ? STATUS_OK : route_extend(lane, &detours->explorer.labels, end->last, &detours->route);
}

/* No path that leaves the tree between `origin` and `last` can beat the walk that put them there. */
static Status queue_nodes(Lane *lane, Detours *detours, uint32_t origin, uint32_t last, Cost bound) {
    for (uint32_t node = last; node != origin; node = detours->tree.items[node].parent)
        TRY(queue_push(lane->arena, &detours->queue, bound, node));
    return queue_push(lane->arena, &detours->queue, bound, origin);
}

static Status grow_tree(Lane *lane, Detours *detours, uint32_t origin) {
    const WalkLabels *labels = &detours->explorer.labels;
    const Route *route = &detours->route;
    uint32_t refused_count, last = origin;
    TRY(find_best_walk(lane, detours, origin));
    if (route->count == 0) return STATUS_OK;
    TRY(route_visit(lane, labels, route, &detours->visited, &refused_count));
    for (uint32_t i = route->count; i-- > refused_count; last = detours->tree.count - 1) {
        WalkLabel label = labels->items[route->items[i]];
        label.parent = last;
        TRY(add_node(lane, detours, label));
    }
    Cost cost = labels->items[route->items[0]].cost;
    if (refused_count > 0) return queue_nodes(lane, detours, origin, last, cost);
    detours->forks.items[last].origin = origin;
    return queue_push(lane->arena, &detours->queue, cost, last);
}

Status detours_advance(Lane *lane, Detours *detours, bool *is_done) {
    const PathSearch *search = lane->search->search;
    Cost bound = queue_peek(&detours->queue);
    bool has_enough = search->selector == PATHS_ALL_SHORTEST ? detours->found_count > 0 && bound > detours->best_cost
                                                             : detours->found_count == search->path_count;
    *is_done = bound == COST_NONE || has_enough;
    if (*is_done) return STATUS_OK;
    uint32_t node = queue_pop(&detours->queue), origin = detours->forks.items[node].origin;
    if (origin == NO_INDEX) return grow_tree(lane, detours, node);
    detours->found_count++;
    detours->best_cost = bound;
    TRY(trace_node(lane, detours, node));
    TRY(route_report(lane, &detours->tree, &detours->route));
    return queue_nodes(lane, detours, origin, detours->tree.items[node].parent, bound);
}
