/* graph/search/enumeration.c: all the paths that match, depth first. It holds one path at a time, and the arcs beside
 * it that are still to be tried, however many paths there are. */
#include "graph/search/guide.h"
#include "graph/search/visited.h"

/* A search that has found nothing for this much effort, or for this many times what the last such check took, checks
 * whether it is in a dead end. */
enum { LEAST_PATIENCE = 4096, PATIENCE_PER_CHECK = 4 };

/* A way to lengthen the path, from the point where it had length - 1 edges. */
typedef struct {
    Vertex vertex;
    State state;
    uint32_t length;
    Hop hop;
} Arrival;

typedef struct {
    LIST(Arrival) stack;
    Hops path;
    Visited visited;
    uint32_t visited_at_start;
    uint32_t first_arc_count; /* the job's parts take the arcs of the start in turn */
    Guide guide;
    KeyTable flooded;
    uint64_t patience, effort_at_progress;
} Enumeration;

static Status start_enumeration(Lane *lane, void *state) {
    Enumeration *enumeration = state;
    const Job *job = &lane->job;
    TRY(guide_open(lane, &enumeration->guide, job->targets, job->target_count, GUIDE_ALL));
    TRY(visited_reset(lane, &enumeration->visited));
    enumeration->visited_at_start = enumeration->visited.keys.count;
    enumeration->first_arc_count = 0;
    enumeration->patience = LEAST_PATIENCE;
    enumeration->effort_at_progress = lane->effort;
    return LIST_APPEND(lane->arena, enumeration->stack, ((Arrival){.vertex = job->start}));
}

static Status take_hop(Lane *lane, Enumeration *enumeration, const Arrival *arrival) {
    const Search *search = lane->search;
    if (search->needs_hops) {
        enumeration->path.count = arrival->length - 1;
        TRY(LIST_APPEND(lane->arena, enumeration->path, arrival->hop));
    }
    if (search->search->mode == PATH_WALK || state_most_edges(&search->automaton, arrival->state) == 0)
        return STATUS_OK;
    KeyTable *keys = &enumeration->visited.keys;
    while (keys->count >= enumeration->visited_at_start + arrival->length) key_table_remove_last(keys);
    bool is_new;
    return visited_add(lane, &enumeration->visited, arrival->hop, arrival->vertex, &is_new);
}

/* Otherwise a path without a bound may wander through the whole graph before the first one reaches a target. */
static void put_nearest_on_top(Enumeration *enumeration, uint32_t first) {
    for (uint32_t i = first; i < enumeration->stack.count; i++) {
        Arrival *top = &enumeration->stack.items[enumeration->stack.count - 1], other = enumeration->stack.items[i];
        if (guide_distance(&enumeration->guide, other.vertex) >= guide_distance(&enumeration->guide, top->vertex))
            continue;
        enumeration->stack.items[i] = *top;
        *top = other;
    }
}

static Status push_arcs(Lane *lane, Enumeration *enumeration, const Arrival *from) {
    const Automaton *automaton = &lane->search->automaton;
    const Place *place = &automaton->places[from->state.place];
    Arrival next = {.state = state_step(automaton, from->state), .length = from->length + 1};
    uint32_t most_edges = state_most_edges(automaton, next.state), old_count = enumeration->stack.count;
    bool is_last_hop = most_edges == 0 && lane->job.target_count == 1;
    for (next.hop.move = place->first_move; next.hop.move < place->first_move + place->move_count; next.hop.move++) {
        const Move *move = &lane->ahead[next.hop.move];
        Arcs arcs;
        TRY(is_last_hop ? move_list_arcs_to(lane, move, from->vertex, lane->job.targets[0], &arcs)
                        : move_list_arcs(lane, move, from->vertex, &arcs));
        for (uint32_t i = 0; i < arcs.count; i++) {
            next.vertex = move->first_head + arcs.heads[i];
            next.hop.edge = arcs_edge(&arcs, i);
            if (from->length == 0 && enumeration->first_arc_count++ % lane->job.part_count != lane->job.part) continue;
            if ((move->skips_loops && next.vertex == from->vertex) ||
                guide_rules_out(&enumeration->guide, next.vertex, most_edges) ||
                visited_has(&enumeration->visited, move, next.hop.edge, next.vertex))
                continue;
            TRY(LIST_APPEND(lane->arena, enumeration->stack, next));
        }
    }
    if (enumeration->guide.is_used && most_edges == PATH_UNBOUNDED) put_nearest_on_top(enumeration, old_count);
    return STATUS_OK;
}

/* Whether any moves, in any order, lead from the vertex to a target without using what the path has used. */
static Status can_reach_target(Lane *lane, Enumeration *enumeration, Vertex from, bool *out) {
    KeyTable *flooded = &enumeration->flooded;
    uint32_t number;
    key_table_clear(flooded);
    TRY(key_table_add(lane->worker, lane->arena, flooded, from, &number));
    for (uint32_t next = 0; next < flooded->count; next++) {
        Vertex tail = (Vertex)flooded->keys[next];
        if ((*out = job_find_tag(&lane->job, tail, &number))) break;
        for (const Move *move = lane->ahead; move < lane->ahead + lane->search->search->move_count; move++) {
            Arcs arcs;
            TRY(move_list_arcs(lane, move, tail, &arcs));
            for (uint32_t i = 0; i < arcs.count; i++) {
                Vertex head = move->first_head + arcs.heads[i];
                if (!visited_has(&enumeration->visited, move, arcs_edge(&arcs, i), head))
                    TRY(key_table_add(lane->worker, lane->arena, flooded, head, &number));
            }
        }
    }
    return STATUS_OK;
}

/* A path that may not cross itself can wall itself off from its targets, and would then try every one of the
 * exponentially many paths inside the wall. */
static Status check_dead_end(Lane *lane, Enumeration *enumeration, const Arrival *at, bool *is_dead) {
    uint64_t effort = lane->effort;
    bool is_open = true;
    *is_dead = false;
    if (effort - enumeration->effort_at_progress < enumeration->patience || !enumeration->guide.is_used ||
        state_most_edges(&lane->search->automaton, at->state) != PATH_UNBOUNDED)
        return STATUS_OK;
    TRY(can_reach_target(lane, enumeration, at->vertex, &is_open));
    *is_dead = !is_open;
    if (*is_dead) return STATUS_OK;
    enumeration->patience = MAX((lane->effort - effort) * PATIENCE_PER_CHECK, (uint64_t)LEAST_PATIENCE);
    enumeration->effort_at_progress = lane->effort;
    return STATUS_OK;
}

static Status report_path(Lane *lane, Enumeration *enumeration, const Arrival *end) {
    uint32_t tag;
    Hop *hops;
    if ((end->length == 0 && lane->job.part != 0) || !job_find_tag(&lane->job, end->vertex, &tag)) return STATUS_OK;
    enumeration->effort_at_progress = lane->effort;
    lane_add_path(lane, tag, end->vertex, end->length, 0);
    if (!lane->search->needs_hops || end->length == 0) return STATUS_OK;
    TRY(lane_add_hops(lane, end->length, &hops));
    memcpy(hops, enumeration->path.items, end->length * sizeof *hops);
    return STATUS_OK;
}

/* Tries to go on in the present segment, and in each later one that can be entered without an edge. */
static Status arrive(Lane *lane, Enumeration *enumeration, Arrival at) {
    const Automaton *automaton = &lane->search->automaton;
    bool has_closed = path_has_closed(lane, at.vertex, at.length), is_dead;
    if (at.length > 0) TRY(take_hop(lane, enumeration, &at));
    TRY(check_dead_end(lane, enumeration, &at, &is_dead));
    if (is_dead) return STATUS_OK;
    while (at.state.place != automaton->final_place) {
        const Place *place = &automaton->places[at.state.place];
        bool exits = state_can_exit(automaton, at.state);
        if (!has_closed && state_can_step(automaton, at.state)) TRY(push_arcs(lane, enumeration, &at));
        if (exits) TRY(junction_accepts(lane, place->junction, at.vertex, &exits));
        if (!exits) return STATUS_OK;
        at.state = (State){.place = place->exit_place};
    }
    return report_path(lane, enumeration, &at);
}

static Status resume_enumeration(Lane *lane, void *state, bool *is_done) {
    Enumeration *enumeration = state;
    while (enumeration->stack.count > 0 && !lane_is_full(lane))
        TRY(arrive(lane, enumeration, enumeration->stack.items[--enumeration->stack.count]));
    *is_done = enumeration->stack.count == 0;
    return STATUS_OK;
}

const Method enumeration_method = {.name = "DepthFirstSearch",
                                   .state_bytes = sizeof(Enumeration),
                                   .start = start_enumeration,
                                   .resume = resume_enumeration};
