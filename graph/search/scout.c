#include "graph/search/scout.h"

enum {
    SCOUTED_JOBS = 8,   /* at a time */
    SCOUT_LEAD = 2,     /* nearer jobs may be under way in other lanes already */
    SCOUTED_HEADS = 16, /* of each end's list */
};

typedef struct {
    const Move *move;
    Rid owner;
} Sighting;

typedef struct {
    Sighting items[2 * SCOUTED_JOBS * (1 + SCOUTED_HEADS)];
    uint32_t count;
} Sightings;

static ALWAYS_INLINE void sight_vertex(Sightings *sightings, const Move *move, Vertex vertex) {
    Rid owner = vertex - move->first_tail;
    if (!move->is_plain || owner >= move->lists.owner_count) return;
    __builtin_prefetch(&move->lists.begins[owner]);
    sightings->items[sightings->count++] = (Sighting){move, owner};
}

static ALWAYS_INLINE const Rid *find_list(Sighting sighting) {
    return sighting.move->lists.neighbours + sighting.move->lists.begins[sighting.owner];
}

void scout_next_jobs(const Lane *lane) {
    const Search *search = lane->search;
    if (lane->job.number % SCOUTED_JOBS != 0 || search->search->move_count == 0) return;
    uint64_t first = lane->job.number + SCOUT_LEAD;
    Sightings sightings;
    sightings.count = 0;
    for (uint64_t number = first; number < MIN(first + SCOUTED_JOBS, search->job_count); number++) {
        Job job = questions_job(&search->questions, number);
        sight_vertex(&sightings, lane->ahead, job.start);
        sight_vertex(&sightings, lane->behind,
                     job.targets != NULL && job.target_count > 0 ? job.targets[0] : job.start);
    }
    uint32_t end_count = sightings.count;
    for (uint32_t i = 0; i < end_count; i++) __builtin_prefetch(find_list(sightings.items[i]));
    for (uint32_t i = 0; i < end_count; i++) {
        Sighting end = sightings.items[i];
        uint32_t count = MIN(adjacency_degree(&end.move->lists, end.owner), (uint32_t)SCOUTED_HEADS);
        for (uint32_t j = 0; j < count; j++)
            sight_vertex(&sightings, end.move, end.move->first_head + find_list(end)[j]);
    }
    for (uint32_t i = end_count; i < sightings.count; i++) __builtin_prefetch(find_list(sightings.items[i]));
}
