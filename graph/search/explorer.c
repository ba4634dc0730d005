#include "graph/search/explorer.h"

#include "base/values/stretch.h"

/* Counts the label in, unless enough others are as good. */
static bool tally_admits(Tally *tally, const Quest *quest, const WalkLabel *label) {
    bool is_no_better = label->state.count >= tally->count && label->cost >= tally->cost;
    if (tally->label_count >= quest->path_count) {
        if (is_no_better) return quest->keeps_ties && label->cost == tally->cost;
        *tally = (Tally){0};
    }
    *tally = (Tally){tally->label_count + 1, MAX(tally->count, label->state.count), MAX(tally->cost, label->cost)};
    return true;
}

/* A path that has closed can do less than others at its vertex, so it has a spot of its own. */
static Status find_spot(Lane *lane, Explorer *explorer, const WalkLabel *label, Spot **out) {
    const Automaton *automaton = &lane->search->automaton;
    bool is_apart = label->state.place != automaton->final_place && path_has_closed(lane, label->vertex, label->length);
    uint64_t key = (uint64_t)state_number(automaton, label->state) << 32 | (is_apart ? VERTEX_NONE : label->vertex);
    uint32_t number;
    TRY(key_table_add(lane->worker, lane->arena, &explorer->keys, key, &number));
    if (number == explorer->spots.count)
        TRY(STRETCH_APPEND(lane->worker, lane->arena, explorer->spots, ((Spot){.last = NO_INDEX})));
    *out = &explorer->spots.items[number];
    return STATUS_OK;
}

static Status add_label(Lane *lane, Explorer *explorer, const WalkLabel *label) {
    if (explorer->labels.count == NO_INDEX)
        return FAIL(lane->worker->error, SQLSTATE_LIMIT, "a path search has reached too many states");
    TRY(STRETCH_APPEND(lane->worker, lane->arena, explorer->labels, *label));
    return STRETCH_APPEND(lane->worker, lane->arena, explorer->kin, ((Kin){NO_INDEX, NO_INDEX}));
}

static bool is_barred(const Quest *quest, const WalkLabel *label) {
    for (uint32_t i = 0; label->parent == 0 && quest->barred != NULL && i < quest->barred->count; i++)
        if (quest->barred->items[i].move == label->hop.move && quest->barred->items[i].edge == label->hop.edge)
            return true;
    return false;
}

static Status offer_label(Lane *lane, Explorer *explorer, const WalkLabel *label) {
    const Quest *quest = &explorer->quest;
    Spot *spot;
    if (is_barred(quest, label)) return STATUS_OK;
    TRY(find_spot(lane, explorer, label, &spot));
    if (!tally_admits(&spot->queued, quest, label)) return STATUS_OK;
    TRY(add_label(lane, explorer, label));
    Cost key = label->cost + (lane->search->has_costs ? 0 : guide_distance(quest->guide, label->vertex));
    return queue_push(lane->arena, &explorer->queue, key, explorer->labels.count - 1);
}

static Status offer_steps(Lane *lane, Explorer *explorer, uint32_t parent) {
    const Search *search = lane->search;
    const WalkLabel from = explorer->labels.items[parent];
    const Place *place = &search->automaton.places[from.state.place];
    WalkLabel next = {.state = state_step(&search->automaton, from.state), .length = from.length + 1, .parent = parent};
    uint32_t most_edges = state_most_edges(&search->automaton, next.state);
    for (next.hop.move = place->first_move; next.hop.move < place->first_move + place->move_count; next.hop.move++) {
        const Move *move = &lane->ahead[next.hop.move];
        Arcs arcs;
        TRY(move_list_arcs(lane, move, from.vertex, &arcs));
        for (uint32_t i = 0; i < arcs.count; i++) {
            next.vertex = move->first_head + arcs.heads[i];
            next.hop.edge = arcs_edge(&arcs, i);
            if ((move->skips_loops && next.vertex == from.vertex) ||
                guide_rules_out(explorer->quest.guide, next.vertex, most_edges) ||
                visited_has(explorer->quest.avoided, move, next.hop.edge, next.vertex))
                continue;
            next.cost = cost_add(search->has_real_costs, from.cost, arcs_cost(&arcs, i, search->unit_cost));
            TRY(offer_label(lane, explorer, &next));
        }
    }
    return STATUS_OK;
}

static bool wants_end(const Lane *lane, const Quest *quest, Vertex end) {
    uint32_t tag;
    return quest->only_end != VERTEX_NONE ? end == quest->only_end : job_find_tag(&lane->job, end, &tag);
}

static Status offer_exit(Lane *lane, Explorer *explorer, uint32_t parent) {
    const Automaton *automaton = &lane->search->automaton;
    WalkLabel next = explorer->labels.items[parent];
    const Place *place = &automaton->places[next.state.place];
    bool exits = place->exit_place != automaton->final_place || wants_end(lane, &explorer->quest, next.vertex);
    if (exits) TRY(junction_accepts(lane, place->junction, next.vertex, &exits));
    next.state = (State){.place = place->exit_place};
    next.hop = (Hop){.move = MOVE_NONE};
    next.parent = parent;
    return exits ? offer_label(lane, explorer, &next) : STATUS_OK;
}

static Status offer_successors(Lane *lane, Explorer *explorer, uint32_t parent) {
    const Automaton *automaton = &lane->search->automaton;
    const WalkLabel label = explorer->labels.items[parent];
    if (state_can_step(automaton, label.state) && !path_has_closed(lane, label.vertex, label.length))
        TRY(offer_steps(lane, explorer, parent));
    return state_can_exit(automaton, label.state) ? offer_exit(lane, explorer, parent) : STATUS_OK;
}

/* The root is in no tally: a walk that comes back to its spot may leave it by a way that is barred to the root. */
Status explorer_start(Lane *lane, Explorer *explorer, Quest quest, WalkLabel root) {
    explorer->quest = quest;
    explorer->labels.count = explorer->kin.count = explorer->spots.count = explorer->tied_ends.count = 0;
    key_table_clear(&explorer->keys);
    queue_clear(&explorer->queue);
    root.parent = NO_INDEX;
    TRY(add_label(lane, explorer, &root));
    return offer_successors(lane, explorer, 0);
}

/* Whether the label needs descendants of its own. If it only ties with a settled one, it becomes that one's twin. */
static bool settle_among_ties(Explorer *explorer, const Spot *spot, uint32_t index) {
    const WalkLabel *label = &explorer->labels.items[index];
    Kin *kin = explorer->kin.items;
    for (uint32_t at = spot->last; at != NO_INDEX; at = kin[at].earlier) {
        const WalkLabel *other = &explorer->labels.items[at];
        if (other->cost < label->cost && other->state.count <= label->state.count) return false;
        if (other->cost != label->cost || other->state.count != label->state.count) continue;
        kin[index].twin = kin[at].twin;
        kin[at].twin = index;
        return false;
    }
    return true;
}

Status explorer_advance(Lane *lane, Explorer *explorer, const Spot **out) {
    Cost key = queue_peek(&explorer->queue);
    Spot *spot;
    *out = NULL;
    TRY(lane_spend(lane, 1));
    if (explorer->tied_ends.count > 0 && key > explorer->tied_key) {
        *out = &explorer->spots.items[explorer->tied_ends.items[--explorer->tied_ends.count]];
        return STATUS_OK;
    }
    uint32_t index = queue_pop(&explorer->queue);
    const WalkLabel *label = &explorer->labels.items[index];
    TRY(find_spot(lane, explorer, label, &spot));
    bool keeps_ties = explorer->quest.keeps_ties;
    if (!(keeps_ties ? settle_among_ties(explorer, spot, index)
                     : tally_admits(&spot->settled, &explorer->quest, label)))
        return STATUS_OK;
    explorer->kin.items[index].earlier = spot->last;
    spot->last = index;
    if (label->state.place != lane->search->automaton.final_place) return offer_successors(lane, explorer, index);
    explorer->tied_key = key;
    if (keeps_ties) return LIST_APPEND(lane->arena, explorer->tied_ends, (uint32_t)(spot - explorer->spots.items));
    *out = spot;
    return STATUS_OK;
}

Status explorer_next_tie(Lane *lane, const Explorer *explorer, Route *route) {
    while (route->count > 0) {
        uint32_t twin = explorer->kin.items[route->items[--route->count]].twin;
        if (twin != NO_INDEX) return route_extend(lane, &explorer->labels, twin, route);
    }
    return STATUS_OK;
}
