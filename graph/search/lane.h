/* graph/search/lane.h: what one thread needs to search: its jobs, the arcs that leave a vertex, and a batch of found
 * paths. An arc is an edge that a move accepts, taken from its tail to its head. */
#pragma once

#include "graph/search/automaton.h"
#include "graph/search/questions.h"
#include "graph/search/sieve.h"

/* One move, followed one way. */
typedef struct {
    Adjacency lists;
    Vertex first_tail, first_head; /* the numbers of the two vertex tables */
    const Table *tails;
    uint32_t edge_table;
    bool skips_loops; /* another move of the step takes them */
    /* These depend on the lane's parameters. */
    Sieve *sieve;
    bool is_plain; /* every entry is an arc, and any cost is stored */
} Move;

/* What all lanes read. */
typedef struct {
    const PathSearch *search;
    const ExpansionRequest *request;
    GraphView view;
    Automaton automaton;
    Questions questions;
    Move *ahead, *behind;     /* by move: away from the start, and toward it */
    SharedVerdicts *verdicts; /* by move, and then by junction and vertex table; NULL with several groups */
    uint64_t entry_count;     /* of all moves ahead */
    uint64_t job_count;       /* with each part as a job */
    uint32_t part_count, lane_count;
    /* The first job that no lane has claimed. If it is NULL, jobs are dealt to the lanes in turn, which balances them
     * less well but gives the rows in the same order every time. */
    _Atomic uint64_t *unclaimed_job;
    Cost unit_cost;
    bool has_costs, has_real_costs;
    bool needs_lengths, needs_hops; /* of the paths that are found */
    /* The shortest walk from a vertex to itself may go out and back by one edge, which the mode forbids. */
    bool forbids_turning_back;
} Search;

#define MOVE_NONE UINT32_MAX
#define JOB_UNCLAIMED UINT64_MAX

typedef struct {
    uint32_t move;
    Rid edge;
} Hop;

enum { FOUND_HOP_LIMIT = 64 * BATCH_ROWS }; /* a batch ends with the path that passes it */

typedef LIST(Hop) Hops;

/* Paths whose columns are still to be computed. */
typedef struct {
    uint32_t count, limit;
    uint32_t *tags, *lengths;
    Vertex *starts, *ends;
    Cost *costs;
    Hops hops; /* if the search needs them: each path's in turn, from its start */
} Found;

typedef struct {
    const Search *search;
    Worker *worker; /* whose arena lasts as long as the lane keeps its parameters */
    Arena *arena;   /* for the lane's whole life */
    Move *ahead, *behind;
    Sieve *sieves; /* as Search.verdicts */
    Job job;
    uint64_t next_job;                  /* JOB_UNCLAIMED, or its own */
    uint64_t effort, next_check_effort; /* in arcs and vertices */
    uint64_t effort_limit;              /* past which the lane pauses, so that what was found is handed out */
    bool is_handed_over;                /* a kernel has left `job` to the general method */
    bool prefers_bundles;               /* the last search reached much of the graph in few levels */
    Found found;
    Rid *arc_heads, *arc_edges;
    Cost *arc_costs;
    uint32_t arc_capacity;
} Lane;

/* A way of doing jobs. Its state is made once for each lane, all zero. */
typedef struct {
    const char *name;
    size_t state_bytes;
    Status (*start)(Lane *lane, void *state);                 /* on lane->job, whose start the first junction accepts */
    Status (*resume)(Lane *lane, void *state, bool *is_done); /* until then, or until lane_is_full */
} Method;

extern const Method breadth_method, breadth_pairs_method, bundle_method, cheapest_method, cheapest_pairs_method,
    selection_method, enumeration_method;

MUST_CHECK Status search_open_moves(Worker *worker, Search *search);
MUST_CHECK Status lane_open(Lane *lane);
MUST_CHECK Status lane_compile(Lane *lane, const FormulaScope *scope);

/* Looks at the lane's next job, which taking it moves past. False if there is none. */
bool lane_peek_job(Lane *lane, Job *out);
static inline void lane_take_job(Lane *lane) {
    lane->next_job = lane->search->unclaimed_job ? JOB_UNCLAIMED : lane->next_job + lane->search->lane_count;
}
/* About how many jobs the lane has still to take; 0 only if there is none. */
uint64_t lane_count_jobs(const Lane *lane);
MUST_CHECK Status lane_accepts_start(Lane *lane, Vertex start, bool *out);

MUST_CHECK Status lane_check_interrupt(Lane *lane);
MUST_CHECK static ALWAYS_INLINE Status lane_spend(Lane *lane, uint64_t effort) {
    lane->effort += effort;
    return LIKELY(lane->effort < lane->next_check_effort) ? STATUS_OK : lane_check_interrupt(lane);
}

/* Junctions. */

static inline bool junction_is_open(const Lane *lane, uint32_t junction) {
    const PathJunction *described = &lane->search->search->junctions[junction];
    return described->excludes == NULL && described->conditions == NULL &&
           (junction != lane->search->automaton.end_junction || lane->search->questions.wanted_ends == NULL);
}
MUST_CHECK Status junction_test(Lane *lane, uint32_t junction, Vertex vertex, bool *out);
MUST_CHECK static inline Status junction_accepts(Lane *lane, uint32_t junction, Vertex vertex, bool *out) {
    *out = junction_is_open(lane, junction);
    return *out ? STATUS_OK : junction_test(lane, junction, vertex, out);
}

/* Arcs. Those of one move at one vertex last until the lane lists others. */

typedef struct {
    const Rid *heads; /* RIDs; add the move's first_head */
    const Rid *edges; /* NULL if they are consecutive */
    Rid first_edge;
    uint32_t count;
    const void *costs; /* NULL if each costs one unit */
    uint8_t cost_bytes;
    bool has_costs_by_edge; /* rather than by arc */
} Arcs;

MUST_CHECK Status move_sift_arcs(Lane *lane, const Move *move, uint32_t begin, uint32_t end, Arcs *out);

static ALWAYS_INLINE Arcs move_plain_arcs(const Move *move, uint32_t begin, uint32_t end) {
    const Column *costs = move->sieve->cost_column;
    return (Arcs){.heads = move->lists.neighbours + begin,
                  .edges = move->lists.edges ? move->lists.edges + begin : NULL,
                  .first_edge = begin,
                  .count = end - begin,
                  .costs = costs ? costs->data : NULL,
                  .cost_bytes = costs ? costs->width_bytes : 0,
                  .has_costs_by_edge = true};
}

/* The tail must be live. One of another table has no arcs. */
MUST_CHECK static ALWAYS_INLINE Status move_list_arcs(Lane *lane, const Move *move, Vertex tail, Arcs *out) {
    Rid owner = tail - move->first_tail;
    if (owner >= move->lists.owner_count) {
        *out = (Arcs){0};
        return STATUS_OK;
    }
    uint32_t begin = move->lists.begins[owner], end = move->lists.ends[owner];
    TRY(lane_spend(lane, end - begin + 1));
    if (LIKELY(move->is_plain)) {
        *out = move_plain_arcs(move, begin, end);
        return STATUS_OK;
    }
    Arcs sifted; /* so that the caller's can live in registers */
    TRY(move_sift_arcs(lane, move, begin, end, &sifted));
    *out = sifted;
    return STATUS_OK;
}

/* Only those that lead to the head. */
MUST_CHECK Status move_list_arcs_to(Lane *lane, const Move *move, Vertex tail, Vertex head, Arcs *out);

static ALWAYS_INLINE Rid arcs_edge(const Arcs *arcs, uint32_t index) {
    return arcs->edges ? arcs->edges[index] : arcs->first_edge + index;
}

static ALWAYS_INLINE Cost arcs_cost(const Arcs *arcs, uint32_t index, Cost unit_cost) {
    if (arcs->costs == NULL) return unit_cost;
    return (Cost)integers_load(arcs->costs, arcs->cost_bytes, arcs->has_costs_by_edge ? arcs_edge(arcs, index) : index);
}

/* Found paths. */

static inline bool lane_is_full(const Lane *lane) {
    const Found *found = &lane->found;
    return found->count >= found->limit || found->hops.count >= FOUND_HOP_LIMIT || lane->effort > lane->effort_limit;
}

/* The lane must not have been full when the work on this path began. */
static ALWAYS_INLINE void lane_add_path(Lane *lane, uint32_t tag, Vertex end, uint32_t length, Cost cost) {
    Found *found = &lane->found;
    uint32_t row = found->count++;
    found->tags[row] = tag;
    found->starts[row] = lane->job.start;
    found->ends[row] = end;
    found->lengths[row] = length;
    found->costs[row] = cost;
}

/* Room for the hops of the path that was just added. */
MUST_CHECK Status lane_add_hops(Lane *lane, uint32_t length, Hop **out);

/* For the kernels, which keep only each vertex's parent: the hops of a path of a one-edge pattern that runs from the
 * start through `middle` to the end. `before` leads from there to the start in so many steps, and `after` to the end.
 */
MUST_CHECK Status lane_trace_parents(Lane *lane, Vertex middle, const Vertex *before, uint32_t before_count,
                                     const Vertex *after, uint32_t after_count);

/* Whether a kernel is to find the way from the start back to it, which otherwise is the path of no edges or none. */
bool lane_seeks_cycle(const Lane *lane);
/* Whether that way is wanted, but the kernel's might not be allowed. */
static inline bool lane_leaves_cycle(const Lane *lane) {
    return lane->search->automaton.shortest > 0 && lane->search->forbids_turning_back;
}
/* For a kernel that has found the job's other paths. */
void lane_hand_over_cycle(Lane *lane);
