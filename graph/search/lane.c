#include "graph/search/lane.h"

enum { EFFORT_BETWEEN_CHECKS = 16 << 10 };

static size_t junction_sieve_index(const PathSearch *search, uint32_t junction, uint32_t table) {
    return search->move_count + (size_t)junction * search->graph.vertex_table_count + table;
}

static size_t sieve_count(const PathSearch *search) {
    return junction_sieve_index(search, search->segment_count + 1, 0);
}

static Status open_move(Worker *worker, GraphView *view, uint32_t edge_table, EdgeDirection direction, Move *out) {
    const EdgeTable *edges = &view->tables.edge_tables[edge_table];
    const Adjacency *lists;
    TRY(graph_view_lists(worker, view, edge_table, direction, &lists));
    *out = (Move){.lists = *lists,
                  .first_tail = view->first_vertices[edge_table_tail(edges, direction)],
                  .first_head = view->first_vertices[edge_table_head(edges, direction)],
                  .tails = view->tables.vertex_tables[edge_table_tail(edges, direction)],
                  .edge_table = edge_table};
    return STATUS_OK;
}

static bool has_forward_twin(const PathSearch *search, const Place *place, const PathMove *move) {
    for (uint32_t i = place->first_move; i < place->first_move + place->move_count; i++)
        if (search->moves[i].edge_table == move->edge_table && search->moves[i].direction == EDGES_FORWARD) return true;
    return false;
}

Status search_open_moves(Worker *worker, Search *search) {
    const PathSearch *described = search->search;
    TRY(ARENA_ARRAY(worker->arena, search->ahead, described->move_count));
    TRY(ARENA_ARRAY(worker->arena, search->behind, described->move_count));
    for (uint32_t i = 0; i < described->move_count; i++) {
        const PathMove *move = &described->moves[i];
        EdgeDirection ahead = search->automaton.is_reversed ? direction_reverse(move->direction) : move->direction;
        TRY(open_move(worker, &search->view, move->edge_table, ahead, &search->ahead[i]));
        TRY(open_move(worker, &search->view, move->edge_table, direction_reverse(ahead), &search->behind[i]));
        search->entry_count += search->ahead[i].lists.entry_count;
    }
    if (search->questions.has_one_group) TRY(ARENA_ARRAY(worker->arena, search->verdicts, sieve_count(described)));
    const Place *places = search->automaton.places;
    for (const Place *place = places; place < places + search->automaton.final_place; place++) {
        for (uint32_t i = place->first_move; i < place->first_move + place->move_count; i++) {
            const PathMove *move = &described->moves[i];
            search->ahead[i].skips_loops =
                move->direction == EDGES_BACKWARD && has_forward_twin(described, place, move);
            search->forbids_turning_back |= search->ahead[i].skips_loops && described->mode == PATH_TRAIL;
        }
    }
    return STATUS_OK;
}

Status lane_open(Lane *lane) {
    const Search *search = lane->search;
    size_t move_bytes = search->search->move_count * sizeof(Move);
    TRY(ALLOCATED(lane->ahead = arena_copy(lane->arena, search->ahead, move_bytes)));
    TRY(ALLOCATED(lane->behind = arena_copy(lane->arena, search->behind, move_bytes)));
    return ARENA_ARRAY(lane->arena, lane->sieves, sieve_count(search->search));
}

Status lane_compile(Lane *lane, const FormulaScope *scope) {
    const PathSearch *search = scope->search;
    SharedVerdicts *shared = lane->search->verdicts;
    for (uint32_t i = 0; i < search->move_count; i++) {
        Sieve *sieve = lane->ahead[i].sieve = lane->behind[i].sieve = &lane->sieves[i];
        TRY(sieve_for_move(scope, &search->moves[i], shared ? &shared[i] : NULL, sieve));
        lane->ahead[i].is_plain = sieve_is_idle(sieve) && lane->ahead[i].lists.is_clean;
        lane->behind[i].is_plain = sieve_is_idle(sieve) && lane->behind[i].lists.is_clean;
    }
    for (uint32_t junction = 0; junction <= search->segment_count; junction++) {
        const Expression *const *conditions = search->junctions[junction].conditions;
        for (uint32_t table = 0; conditions != NULL && table < search->graph.vertex_table_count; table++) {
            size_t i = junction_sieve_index(search, junction, table);
            TRY(sieve_for_vertices(scope, search->graph.vertex_tables[table], conditions[table],
                                   shared ? &shared[i] : NULL, &lane->sieves[i]));
        }
    }
    return STATUS_OK;
}

uint64_t lane_count_jobs(const Lane *lane) {
    const Search *search = lane->search;
    uint64_t next = lane->next_job == JOB_UNCLAIMED ? *search->unclaimed_job : lane->next_job;
    return next < search->job_count ? divide_rounding_up(search->job_count - next, search->lane_count) : 0;
}

bool lane_peek_job(Lane *lane, Job *out) {
    const Search *search = lane->search;
    if (lane->next_job == JOB_UNCLAIMED) lane->next_job = (*search->unclaimed_job)++;
    if (lane->next_job >= search->job_count) return false;
    *out = questions_job(&search->questions, lane->next_job / search->part_count);
    out->number = lane->next_job / search->part_count;
    out->part = (uint32_t)(lane->next_job % search->part_count);
    out->part_count = search->part_count;
    return true;
}

Status lane_accepts_start(Lane *lane, Vertex start, bool *out) {
    TRY(lane_spend(lane, 1));
    *out = graph_view_is_live(&lane->search->view, start);
    return *out ? junction_accepts(lane, lane->search->automaton.start_junction, start, out) : STATUS_OK;
}

Status lane_check_interrupt(Lane *lane) {
    lane->next_check_effort = lane->effort + EFFORT_BETWEEN_CHECKS;
    return worker_check_interrupt(lane->worker);
}

Status junction_test(Lane *lane, uint32_t junction, Vertex vertex, bool *out) {
    const Search *search = lane->search;
    const bool *excludes = search->search->junctions[junction].excludes;
    uint32_t table = graph_view_table_of(&search->view, vertex), count = 1;
    Sieve *sieve = &lane->sieves[junction_sieve_index(search->search, junction, table)];
    const uint64_t *wanted = junction == search->automaton.end_junction ? search->questions.wanted_ends : NULL;
    *out = (excludes == NULL || !excludes[table]) && (wanted == NULL || bitmap_test(wanted, vertex));
    if (!*out || sieve_is_idle(sieve)) return STATUS_OK;
    Rid rid = vertex - search->view.first_vertices[table];
    if (sieve->verdicts == NULL) TRY(sieve_expect(lane->worker, sieve, 1));
    if (sieve->verdicts == NULL) TRY(sieve_apply(lane->worker, sieve, &rid, NULL, NULL, &count));
    *out = sieve->verdicts ? bitmap_test(sieve->verdicts->passes, rid) : count == 1;
    return STATUS_OK;
}

static Status reserve_arcs(Lane *lane, uint32_t count) {
    if (count <= lane->arc_capacity) return STATUS_OK;
    size_t capacity = MIN(next_power_of_two(count), UINT32_MAX);
    TRY(ARENA_BUFFER(lane->arena, lane->arc_heads, capacity));
    TRY(ARENA_BUFFER(lane->arena, lane->arc_edges, capacity));
    if (lane->search->has_costs) TRY(ARENA_BUFFER(lane->arena, lane->arc_costs, capacity));
    lane->arc_capacity = (uint32_t)capacity;
    return STATUS_OK;
}

Status move_sift_arcs(Lane *lane, const Move *move, uint32_t begin, uint32_t end, Arcs *out) {
    Sieve *sieve = move->sieve;
    *out = move_plain_arcs(move, begin, begin);
    if (begin == end) return STATUS_OK;
    TRY(reserve_arcs(lane, end - begin));
    if (sieve->verdicts == NULL) TRY(sieve_expect(lane->worker, sieve, end - begin));
    const uint64_t *passes = sieve->verdicts ? sieve->verdicts->passes : NULL;
    const Adjacency lists = move->lists;
    Rid *heads = lane->arc_heads, *edges = lane->arc_edges;
    uint32_t count = 0;
    for (uint32_t entry = begin; entry < end; entry++) {
        Rid head = heads[count] = lists.neighbours[entry], edge = edges[count] = adjacency_edge(&lists, entry);
        /* A verdict is also on whether the row is an edge at all. */
        count += passes ? bitmap_test(passes, edge) : adjacency_reaches_vertex(&lists, head);
    }
    if (sieve->verdicts == NULL && !sieve_is_idle(sieve))
        TRY(sieve_apply(lane->worker, sieve, edges, heads, lane->arc_costs, &count));
    out->heads = heads;
    out->edges = edges;
    out->count = count;
    if (sieve->cost.evaluator != NULL) {
        out->costs = sieve->verdicts ? sieve->verdicts->costs : lane->arc_costs;
        out->cost_bytes = sizeof(Cost);
        out->has_costs_by_edge = sieve->verdicts != NULL;
    }
    return STATUS_OK;
}

Status lane_add_hops(Lane *lane, uint32_t length, Hop **out) {
    Found *found = &lane->found;
    uint32_t first = found->hops.count;
    while (found->hops.capacity - first < length)
        TRY(arena_grow_list(lane->arena, &found->hops.items, found->hops.capacity, &found->hops.capacity, sizeof(Hop)));
    found->hops.count += length;
    *out = length > 0 ? found->hops.items + first : NULL;
    return lane_spend(lane, length);
}

Status move_list_arcs_to(Lane *lane, const Move *move, Vertex tail, Vertex head, Arcs *out) {
    Rid owner = tail - move->first_tail, neighbour = head - move->first_head;
    *out = (Arcs){0};
    if (owner >= move->lists.owner_count || head < move->first_head) return STATUS_OK;
    uint32_t begin = adjacency_find_entry(&move->lists, owner, neighbour), end = begin;
    while (end < move->lists.ends[owner] && move->lists.neighbours[end] == neighbour) end++;
    TRY(lane_spend(lane, end - begin + 1));
    *out = move_plain_arcs(move, begin, end);
    return move->is_plain ? STATUS_OK : move_sift_arcs(lane, move, begin, end, out);
}

/* The cheapest arc between the two, or without costs the first. There must be one. */
static Status find_hop(Lane *lane, Vertex tail, Vertex head, Hop *out) {
    const Search *search = lane->search;
    Cost least = COST_NONE;
    for (uint32_t i = 0; i < search->search->move_count && (search->has_costs || least == COST_NONE); i++) {
        const Move *move = &lane->ahead[i];
        Arcs arcs;
        TRY(move_list_arcs_to(lane, move, tail, head, &arcs));
        for (uint32_t arc = 0; arc < arcs.count; arc++) {
            Cost cost = cost_add(search->has_real_costs, 0, arcs_cost(&arcs, arc, search->unit_cost)); /* -0 is 0 */
            if (cost >= least) continue;
            least = cost;
            *out = (Hop){.move = i, .edge = arcs_edge(&arcs, arc)};
        }
    }
    assert(least != COST_NONE);
    return STATUS_OK;
}

Status lane_trace_parents(Lane *lane, Vertex middle, const Vertex *before, uint32_t before_count, const Vertex *after,
                          uint32_t after_count) {
    Hop *hops;
    TRY(lane_add_hops(lane, before_count + after_count, &hops));
    Vertex vertex = middle;
    for (uint32_t i = before_count; i-- > 0; vertex = before[vertex])
        TRY(find_hop(lane, before[vertex], vertex, &hops[i]));
    vertex = middle;
    for (uint32_t i = 0; i < after_count; i++, vertex = after[vertex])
        TRY(find_hop(lane, vertex, after[vertex], &hops[before_count + i]));
    return STATUS_OK;
}

bool lane_seeks_cycle(const Lane *lane) {
    uint32_t tag;
    return lane->search->automaton.shortest > 0 && lane->search->search->mode != PATH_ACYCLIC &&
           !lane_leaves_cycle(lane) && job_find_tag(&lane->job, lane->job.start, &tag);
}

void lane_hand_over_cycle(Lane *lane) {
    Job *job = &lane->job;
    uint32_t position = 0;
    if (!lane_leaves_cycle(lane)) return;
    while (position < job->target_count && job->targets[position] != job->start) position++;
    if (job->targets != NULL && position == job->target_count) return;
    job->targets = &job->start;
    job->tags += position;
    job->target_count = 1;
    lane->is_handed_over = true;
}
