/* graph/search/automaton.h: a pattern as an automaton, read from the end at which the search starts.
 *
 * A place is the point before one step of one segment; one more, the final place, lies past the last junction. A state
 * is a place and a count of the segment's finished repetitions, so a bound is never unrolled. There are two ways out of
 * a state: a step along an edge, and, between repetitions, an exit through the junction into the next segment. */
#pragma once

#include "graph/path_search.h"

typedef struct {
    uint32_t first_move, move_count;
    uint32_t step, step_count;
    uint32_t minimum, maximum;
    uint32_t junction, exit_place;
    uint32_t first_number;                 /* of the segment's states */
    uint32_t later_minimum, later_maximum; /* edges, in the segments that follow */
} Place;

typedef struct {
    uint32_t place;
    uint32_t count; /* stops at the minimum if there is no maximum */
} State;

typedef struct {
    const Place *places;
    uint32_t final_place;
    uint32_t start_junction, end_junction;
    uint32_t shortest, longest; /* bounds on a match's edges; the second may be PATH_UNBOUNDED */
    bool is_reversed;           /* it reads the pattern from right to left */
} Automaton;

MUST_CHECK Status automaton_build(Worker *worker, const PathSearch *search, bool is_reversed, Automaton *out);

/* Whether the pattern is one edge with a lower bound of at most 1. Cutting a cycle out of a match then leaves a match,
 * so the best walks between two different vertices repeat nothing, and every mode allows them. */
bool pattern_is_one_edge(const PathSearch *search);

static inline bool state_can_step(const Automaton *automaton, State state) {
    const Place *place = &automaton->places[state.place];
    return place->step > 0 || state.count < place->maximum;
}

static inline State state_step(const Automaton *automaton, State state) {
    const Place *place = &automaton->places[state.place];
    if (place->step + 1 < place->step_count) return (State){state.place + 1, state.count};
    bool counts = place->maximum != PATH_UNBOUNDED || state.count < place->minimum;
    return (State){state.place - place->step, state.count + counts};
}

static inline bool state_can_exit(const Automaton *automaton, State state) {
    const Place *place = &automaton->places[state.place];
    return place->step == 0 && state.count >= place->minimum;
}

/* States share a number if they differ only in counts that have reached the minimum. Of those, the one with the lowest
 * count can do all that the others can. */
static inline uint32_t state_number(const Automaton *automaton, State state) {
    const Place *place = &automaton->places[state.place];
    return place->first_number + MIN(state.count, place->minimum) * place->step_count + place->step;
}

/* Bounds on the edges that are still to come. */
static inline uint32_t state_fewest_edges(const Automaton *automaton, State state) {
    const Place *place = &automaton->places[state.place];
    uint64_t repetitions = MAX(place->minimum - MIN(state.count, place->minimum), (uint32_t)(place->step > 0));
    return (uint32_t)MIN(repetitions * place->step_count - place->step + place->later_minimum, PATH_UNBOUNDED);
}

static inline uint32_t state_most_edges(const Automaton *automaton, State state) {
    const Place *place = &automaton->places[state.place];
    if (place->maximum == PATH_UNBOUNDED) return PATH_UNBOUNDED;
    uint64_t repetitions = place->maximum - state.count;
    return (uint32_t)MIN(repetitions * place->step_count - place->step + place->later_maximum, PATH_UNBOUNDED);
}
