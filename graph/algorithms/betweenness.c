/* graph/algorithms/betweenness.c: Brandes' method, from a sample of the vertices. A breadth-first search counts the
 * shortest paths to each vertex, and a pass back from the furthest gives each its share of those that go through it.
 * Parallel edges count as one.
 *
 * Each thread takes one source at a time, and the shares are added up in the order of the sources. */
#include "base/values/hash.h"
#include "base/values/stretch.h"
#include "graph/algorithms/algorithm.h"

#include <math.h>

enum { PREFETCH_VERTICES = 8 };
enum { SMALL_GRAPH_SEARCHES = 64, SMALL_GRAPH_VERTICES = 4096 }; /* such searches are too short to share one by one */

/* A search from one source. Its arrays are by place in the order in which it reaches the vertices. */
typedef struct {
    Vertex *order;
    double *shares;
    uint32_t count;
} Sweep;

/* A worker's own. */
typedef struct {
    uint32_t *places; /* by vertex; 0 where the search has not been, and so from 1 */
    double *path_counts;
    uint32_t *successors; /* the places that each leads to on the next level, one list after another */
    size_t *successor_ends;
} Scratch;

typedef struct {
    Adjacency forward;
    SimpleGraph undirected;
    bool is_directed;
    const Vertex *sources; /* of this round */
    Sweep *sweeps;
    Scratch *scratches;
} Brandes;

static const Vertex *list_of(const Brandes *brandes, Vertex vertex, const Vertex **end) {
    const Vertex *list = brandes->is_directed ? brandes->forward.neighbours + brandes->forward.begins[vertex]
                                              : brandes->undirected.neighbours + brandes->undirected.begins[vertex];
    *end = list +
           (brandes->is_directed ? adjacency_degree(&brandes->forward, vertex) : brandes->undirected.counts[vertex]);
    return list;
}

static Status list_successors(const Brandes *brandes, Worker *worker, const Scratch *scratch, Sweep *sweep) {
    Vertex *restrict order = sweep->order;
    uint32_t *restrict places = scratch->places, *restrict successors = scratch->successors, count = 1;
    size_t successor_count = 0, spent = 0;
    for (uint32_t next = 1, level_end = 1; next <= count; next++) {
        const Vertex *end, *list;
        if (next > level_end) level_end = count;
        if (count - next > PREFETCH_VERTICES)
            __builtin_prefetch(list_of(brandes, order[next + PREFETCH_VERTICES], &end));
        list = list_of(brandes, order[next], &end);
        TRY(stretch_spend(worker, &spent, (size_t)(end - list) * sizeof *list));
        for (Vertex last = VERTEX_NONE; list < end; last = *list++) {
            uint32_t place = places[order[count + 1] = *list], is_new = place == 0;
            count += is_new;
            successors[successor_count] = places[*list] = place |= count & -is_new;
            successor_count += (place > level_end) & (*list != last);
        }
        scratch->successor_ends[next] = successor_count;
    }
    sweep->count = count;
    return STATUS_OK;
}

static Status count_paths(Worker *worker, const Scratch *scratch, uint32_t count) {
    double *path_counts = scratch->path_counts;
    TRY(stretch_fill(worker, path_counts, 0, ((size_t)count + 1) * sizeof *path_counts));
    path_counts[1] = 1;
    for (size_t place = 1, at = 0; place <= count; place++) {
        TRY(stretch_check(worker, place));
        if (isinf(path_counts[place]))
            return FAIL(worker->error, SQLSTATE_OUT_OF_RANGE, "the graph has too many shortest paths to count");
        for (; at < scratch->successor_ends[place]; at++) path_counts[scratch->successors[at]] += path_counts[place];
    }
    return STATUS_OK;
}

/* Once a place has its share, its count of paths is replaced by what each of those paths hands back. */
static Status sweep_from_source(void *argument, Worker *worker, size_t task) {
    const Brandes *brandes = argument;
    const Scratch *scratch = &brandes->scratches[worker->index];
    Sweep *sweep = &brandes->sweeps[task];
    scratch->places[sweep->order[1] = brandes->sources[task]] = 1;
    TRY(list_successors(brandes, worker, scratch, sweep));
    TRY(count_paths(worker, scratch, sweep->count));
    for (uint32_t place = sweep->count; place > 0; place--) {
        double sum = 0;
        TRY(stretch_check(worker, place));
        for (size_t at = scratch->successor_ends[place - 1]; at < scratch->successor_ends[place]; at++)
            sum += scratch->path_counts[scratch->successors[at]];
        sweep->shares[place] = sum * scratch->path_counts[place];
        scratch->path_counts[place] = sum + 1 / scratch->path_counts[place];
        scratch->places[sweep->order[place]] = 0;
    }
    return STATUS_OK;
}

static Status add_shares(Worker *worker, const Sweep *sweep, double factor, double *scores) {
    for (uint32_t place = 2; place <= sweep->count; place++) {
        TRY(stretch_check(worker, place));
        scores[sweep->order[place]] += factor * sweep->shares[place];
    }
    return STATUS_OK;
}

static Status open_brandes(Problem *problem, uint32_t sweep_count, Brandes *brandes) {
    Worker *worker = problem->worker;
    size_t place_count = (size_t)problem->view.vertex_limit + 2;
    TRY(brandes->is_directed ? graph_view_merge(worker, &problem->view, EDGES_FORWARD, false, &brandes->forward)
                             : simple_graph_build(problem, false, &brandes->undirected));
    TRY(ARENA_BUFFER(worker->arena, brandes->sweeps, sweep_count));
    for (Sweep *sweep = brandes->sweeps; sweep < brandes->sweeps + sweep_count; sweep++) {
        TRY(ARENA_BUFFER(worker->arena, sweep->order, place_count));
        TRY(ARENA_BUFFER(worker->arena, sweep->shares, place_count));
    }
    TRY(ARENA_BUFFER(worker->arena, brandes->scratches, worker_count(worker)));
    for (Scratch *scratch = brandes->scratches; scratch < brandes->scratches + worker_count(worker); scratch++) {
        TRY(STRETCH_ARRAY(worker, scratch->places, place_count));
        TRY(STRETCH_ARRAY(worker, scratch->successor_ends, place_count));
        TRY(ARENA_BUFFER(worker->arena, scratch->path_counts, place_count));
        TRY(ARENA_BUFFER(worker->arena, scratch->successors,
                         1 + brandes->undirected.room / 2 + brandes->forward.entry_count));
    }
    return STATUS_OK;
}

/* The first places of a shuffle of the live vertices. */
static Status draw_sources(const Problem *problem, uint32_t count, Vertex **out) {
    const GraphView *view = &problem->view;
    Vertex *sources, live_count = 0;
    TRY(ARENA_BUFFER(problem->worker->arena, sources, view->vertex_count));
    for (Vertex vertex = 0; vertex < view->vertex_limit; vertex++) {
        TRY(stretch_check(problem->worker, vertex));
        if (graph_view_is_live(view, vertex)) sources[live_count++] = vertex;
    }
    uint64_t seed = hash_integer(problem->options.seed, 0);
    for (uint32_t i = 0; i < count && count < live_count; i++) {
        uint32_t drawn = i + (uint32_t)(hash_integer(i, seed) % (live_count - i));
        Vertex source = sources[drawn];
        sources[drawn] = sources[i];
        sources[i] = source;
    }
    *out = sources;
    return STATUS_OK;
}

Status compute_betweenness(Problem *problem, Solution *out) {
    Worker *worker = problem->worker;
    Vertex limit = problem->view.vertex_limit, *sources;
    uint32_t count = (uint32_t)MIN(problem->options.samples, (int64_t)problem->view.vertex_count);
    uint32_t round_count =
        MIN(count, limit < SMALL_GRAPH_VERTICES ? (uint32_t)SMALL_GRAPH_SEARCHES : worker_count(worker));
    Brandes brandes = {.is_directed = problem->options.is_directed};
    TRY(open_brandes(problem, round_count, &brandes));
    TRY(draw_sources(problem, count, &sources));
    TRY(STRETCH_ARRAY(worker, out->reals, limit));
    double factor = (double)problem->view.vertex_count / count / (brandes.is_directed ? 1 : 2);
    for (size_t first = 0; first < count; first += round_count) {
        size_t task_count = MIN(count - first, round_count);
        brandes.sources = sources + first;
        TRY(worker_run_tasks(worker, task_count, sweep_from_source, &brandes));
        for (size_t i = 0; i < task_count; i++) TRY(add_shares(worker, &brandes.sweeps[i], factor, out->reals));
    }
    return STATUS_OK;
}
