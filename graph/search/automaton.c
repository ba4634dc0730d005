#include "graph/search/automaton.h"

bool pattern_is_one_edge(const PathSearch *search) {
    return search->segment_count == 1 && search->segments[0].step_count == 1 && search->segments[0].minimum <= 1;
}

Status automaton_build(Worker *worker, const PathSearch *search, bool is_reversed, Automaton *out) {
    uint32_t segment_count = search->segment_count, place_count = 0;
    for (uint32_t i = 0; i < segment_count; i++) place_count += search->segments[i].step_count;
    Place *places;
    TRY(ARENA_ARRAY(worker->arena, places, place_count + 1));
    *out = (Automaton){.places = places,
                       .final_place = place_count,
                       .start_junction = is_reversed ? segment_count : 0,
                       .end_junction = is_reversed ? 0 : segment_count,
                       .is_reversed = is_reversed};
    places[place_count].step_count = 1;

    /* From the last segment to the first, since each place has to know about those that follow it. */
    uint64_t number_count = 1;
    for (uint32_t later_count = 0, exit_place = place_count; later_count < segment_count; later_count++) {
        uint32_t position = is_reversed ? later_count : segment_count - 1 - later_count;
        const PathSegment *segment = &search->segments[position];
        uint32_t first_place = exit_place - segment->step_count;
        for (uint32_t i = 0; i < segment->step_count; i++) {
            const PathStep *step = &segment->steps[is_reversed ? segment->step_count - 1 - i : i];
            places[first_place + i] = (Place){.first_move = step->first_move,
                                              .move_count = step->move_count,
                                              .step = i,
                                              .step_count = segment->step_count,
                                              .minimum = segment->minimum,
                                              .maximum = segment->maximum,
                                              .junction = is_reversed ? position : position + 1,
                                              .exit_place = exit_place,
                                              .first_number = (uint32_t)number_count,
                                              .later_minimum = out->shortest,
                                              .later_maximum = out->longest};
        }
        number_count += ((uint64_t)segment->minimum + 1) * segment->step_count;
        if (number_count >= UINT32_MAX)
            return FAIL(worker->error, SQLSTATE_LIMIT, "the lower bounds of a path pattern are too large");
        out->shortest = state_fewest_edges(out, (State){.place = first_place});
        out->longest = state_most_edges(out, (State){.place = first_place});
        exit_place = first_place;
    }
    return STATUS_OK;
}
