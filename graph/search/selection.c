/* graph/search/selection.c: any selector, with any mode and any pattern. It finds the best walks to each end. If the
 * mode allows them, as it mostly does, they are the answer; otherwise that end is searched again by detours. */
#include "graph/search/detours.h"

typedef struct {
    Explorer explorer;
    Guide guide;
    Visited at_start, visited;
    uint32_t open_target_count; /* that still lack some of their walks */
    uint32_t next_spot;         /* in the last sweep, for ends that have fewer walks than are wanted */

    /* The end whose walks are being reported. */
    Vertex end;
    Route route;
    uint32_t next_walk; /* a label of that end, or NO_INDEX */
    bool needs_detours; /* unless one of its walks turns out to be allowed */
    bool is_detouring;
    Detours detours;
} Selection;

static Status start_selection(Lane *lane, void *state) {
    Selection *selection = state;
    const Search *search = lane->search;
    const Job *job = &lane->job;
    bool can_guide = !search->has_costs || search->automaton.longest != PATH_UNBOUNDED;
    TRY(guide_open(lane, &selection->guide, can_guide ? job->targets : NULL, job->target_count, GUIDE_SHORTEST));
    TRY(visited_reset(lane, &selection->at_start));
    selection->open_target_count = job->targets != NULL ? job->target_count : UINT32_MAX;
    selection->next_spot = 0;
    selection->next_walk = NO_INDEX;
    Quest quest = {.path_count = search->search->path_count,
                   .keeps_ties = search->search->selector == PATHS_ALL_SHORTEST,
                   .guide = &selection->guide,
                   .avoided = &selection->at_start,
                   .only_end = VERTEX_NONE};
    return explorer_start(lane, &selection->explorer, quest, (WalkLabel){.vertex = job->start});
}

static Status check_route(Lane *lane, Selection *selection, bool *is_allowed) {
    uint32_t refused_count = 0;
    if (lane->search->search->mode != PATH_WALK) {
        TRY(visited_reset(lane, &selection->visited));
        TRY(route_visit(lane, &selection->explorer.labels, &selection->route, &selection->visited, &refused_count));
    }
    *is_allowed = refused_count == 0;
    return STATUS_OK;
}

static Status trace_walk(Lane *lane, Selection *selection, uint32_t label) {
    selection->route.count = 0;
    return route_extend(lane, &selection->explorer.labels, label, &selection->route);
}

/* Reports the route if it is allowed, and moves on to its next tie. */
static Status report_route(Lane *lane, Selection *selection) {
    bool is_allowed;
    TRY(check_route(lane, selection, &is_allowed));
    if (is_allowed) {
        selection->needs_detours = false;
        TRY(route_report(lane, &selection->explorer.labels, &selection->route));
    }
    return explorer_next_tie(lane, &selection->explorer, &selection->route);
}

/* Where several walks are wanted and one is refused, detours find them all again. So none is reported before that. */
static Status take_all_walks(Lane *lane, Selection *selection, const Spot *spot) {
    bool are_allowed = true;
    for (uint32_t at = spot->last; at != NO_INDEX && are_allowed; at = selection->explorer.kin.items[at].earlier) {
        TRY(trace_walk(lane, selection, at));
        TRY(check_route(lane, selection, &are_allowed));
    }
    selection->route.count = 0;
    selection->needs_detours = !are_allowed;
    selection->next_walk = are_allowed ? spot->last : NO_INDEX;
    return STATUS_OK;
}

static bool waits_for_all_walks(const PathSearch *search) {
    return search->mode != PATH_WALK && search->path_count > 1;
}

static Status explore(Lane *lane, Selection *selection) {
    const PathSearch *search = lane->search->search;
    const Spot *spot;
    TRY(explorer_advance(lane, &selection->explorer, &spot));
    if (spot == NULL) return STATUS_OK;
    bool is_complete = search->path_count == 1 || spot->settled.label_count == search->path_count;
    selection->open_target_count -= is_complete;
    selection->end = selection->explorer.labels.items[spot->last].vertex;
    if (waits_for_all_walks(search)) return is_complete ? take_all_walks(lane, selection, spot) : STATUS_OK;
    selection->needs_detours = true;
    return trace_walk(lane, selection, spot->last);
}

/* An end with fewer walks than are wanted has no others, so those that are allowed are its answer. */
static Status sweep_spot(Lane *lane, Selection *selection) {
    const Spot *spot = &selection->explorer.spots.items[selection->next_spot++];
    if (spot->last != NO_INDEX && spot->settled.label_count < lane->search->search->path_count &&
        selection->explorer.labels.items[spot->last].state.place == lane->search->automaton.final_place)
        selection->next_walk = spot->last;
    return lane_spend(lane, 1);
}

static Status advance(Lane *lane, Selection *selection, bool *is_done) {
    const Explorer *explorer = &selection->explorer;
    if (selection->is_detouring) {
        bool is_over;
        TRY(detours_advance(lane, &selection->detours, &is_over));
        selection->is_detouring = !is_over;
        return STATUS_OK;
    }
    if (selection->route.count > 0) return report_route(lane, selection);
    if (selection->next_walk != NO_INDEX) {
        uint32_t label = selection->next_walk;
        selection->next_walk = explorer->kin.items[label].earlier;
        return trace_walk(lane, selection, label);
    }
    if (selection->needs_detours) {
        selection->needs_detours = false;
        selection->is_detouring = true;
        return detours_start(lane, &selection->detours, selection->end);
    }
    if (selection->open_target_count > 0 && !explorer_is_done(explorer)) return explore(lane, selection);
    *is_done = selection->open_target_count == 0 || !waits_for_all_walks(lane->search->search) ||
               selection->next_spot == explorer->spots.count;
    return *is_done ? STATUS_OK : sweep_spot(lane, selection);
}

static Status resume_selection(Lane *lane, void *state, bool *is_done) {
    while (!*is_done && !lane_is_full(lane)) TRY(advance(lane, state, is_done));
    return STATUS_OK;
}

const Method selection_method = {
    .name = "BestFirstSearch", .state_bytes = sizeof(Selection), .start = start_selection, .resume = resume_selection};
