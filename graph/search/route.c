#include "graph/search/route.h"

Status route_extend(Lane *lane, const WalkLabels *labels, uint32_t label, Route *route) {
    uint32_t old_count = route->count;
    for (; labels->items[label].parent != NO_INDEX; label = labels->items[label].parent)
        TRY(LIST_APPEND(lane->arena, *route, label));
    return lane_spend(lane, route->count - old_count);
}

Status route_visit(Lane *lane, const WalkLabels *labels, const Route *route, Visited *visited, uint32_t *out) {
    for (*out = route->count; *out > 0; --*out) {
        const WalkLabel *label = &labels->items[route->items[*out - 1]];
        bool is_new = true;
        if (label->hop.move != MOVE_NONE) TRY(visited_add(lane, visited, label->hop, label->vertex, &is_new));
        if (!is_new) break;
    }
    return lane_spend(lane, route->count - *out);
}

Status route_report(Lane *lane, const WalkLabels *labels, const Route *route) {
    const WalkLabel *end = &labels->items[route->items[0]];
    uint32_t tag, count = 0;
    Hop *hops;
    job_find_tag(&lane->job, end->vertex, &tag);
    lane_add_path(lane, tag, end->vertex, end->length, end->cost);
    if (!lane->search->needs_hops || end->length == 0) return STATUS_OK;
    TRY(lane_add_hops(lane, end->length, &hops));
    for (uint32_t i = route->count; i-- > 0;)
        if (labels->items[route->items[i]].hop.move != MOVE_NONE) hops[count++] = labels->items[route->items[i]].hop;
    return STATUS_OK;
}
