/* graph/algorithms/betweenness.c: Brandes' method, from a sample of the vertices. A breadth-first search counts the
 * shortest paths to each vertex, and a pass back from the furthest gives each its share of those that go through it.
 * Parallel edges count as one.
 *
 * Each thread takes one source at a time, and the shares are added up in the order of the sources. */
#include "base/values/hash.h"
#include "base/values/stretch.h"
#include "graph/algorithms/algorithm.h"

#include <math.h>

enum { SMALL_GRAPH_SEARCHES = 64, SMALL_GRAPH_VERTICES = 4096 }; /* such searches are too short to share one by one */

typedef struct {
    double path_count, share;
    uint32_t level; /* 1 at the source; 0 where the search has not been */
} Visit;

typedef struct {
    Visit *visits;
    Vertex *order;
    uint32_t count;
} Sweep;

typedef struct {
    Adjacency forward;
    SimpleGraph undirected;
    bool is_directed;
    const Vertex *sources; /* of this round */
    Sweep *sweeps;
} Brandes;

static const Vertex *list_of(const Brandes *brandes, Vertex vertex, const Vertex **end) {
    const Vertex *list = brandes->is_directed ? brandes->forward.neighbours + brandes->forward.begins[vertex]
                                              : brandes->undirected.neighbours + brandes->undirected.begins[vertex];
    *end = list +
           (brandes->is_directed ? adjacency_degree(&brandes->forward, vertex) : brandes->undirected.counts[vertex]);
    return list;
}

static Status count_paths(const Brandes *brandes, Worker *worker, Vertex source, Sweep *sweep) {
    size_t spent = 0;
    sweep->visits[source] = (Visit){.path_count = 1, .level = 1};
    sweep->order[0] = source;
    sweep->count = 1;
    for (uint32_t next = 0; next < sweep->count; next++) {
        const Visit from = sweep->visits[sweep->order[next]];
        const Vertex *end, *list = list_of(brandes, sweep->order[next], &end);
        if (isinf(from.path_count))
            return FAIL(worker->error, SQLSTATE_OUT_OF_RANGE, "the graph has too many shortest paths to count");
        TRY(stretch_spend(worker, &spent, (size_t)(end - list) * sizeof(Visit)));
        for (Vertex last = VERTEX_NONE; list < end; last = *list++) {
            Visit *visit = &sweep->visits[*list];
            if (visit->level == 0) {
                visit->level = from.level + 1;
                sweep->order[sweep->count++] = *list;
            }
            if (visit->level > from.level && *list != last) visit->path_count += from.path_count;
        }
    }
    return STATUS_OK;
}

static Status sweep_from_source(void *argument, Worker *worker, size_t task) {
    const Brandes *brandes = argument;
    Sweep sweep = brandes->sweeps[task];
    size_t spent = 0;
    TRY(count_paths(brandes, worker, brandes->sources[task], &sweep));
    brandes->sweeps[task].count = sweep.count;
    for (uint32_t next = sweep.count; next-- > 1;) {
        Visit *visit = &sweep.visits[sweep.order[next]];
        const Vertex *end, *list = list_of(brandes, sweep.order[next], &end);
        double sum = 0;
        TRY(stretch_spend(worker, &spent, (size_t)(end - list) * sizeof(Visit)));
        for (Vertex last = VERTEX_NONE; list < end; last = *list++) {
            const Visit *further = &sweep.visits[*list];
            if (further->level > visit->level && *list != last) sum += (1 + further->share) / further->path_count;
        }
        visit->share = sum * visit->path_count;
    }
    return STATUS_OK;
}

static Status add_shares(Worker *worker, const Sweep *sweep, double factor, double *scores) {
    for (uint32_t i = 0; i < sweep->count; i++) {
        TRY(stretch_check(worker, i));
        scores[sweep->order[i]] += factor * sweep->visits[sweep->order[i]].share;
        sweep->visits[sweep->order[i]] = (Visit){0};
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
    TRY(brandes.is_directed ? graph_view_merge(worker, &problem->view, EDGES_FORWARD, false, &brandes.forward)
                            : simple_graph_build(problem, false, &brandes.undirected));
    TRY(draw_sources(problem, count, &sources));
    TRY(STRETCH_ARRAY(worker, out->reals, limit));
    TRY(ARENA_BUFFER(worker->arena, brandes.sweeps, round_count));
    for (uint32_t i = 0; i < round_count; i++) {
        TRY(STRETCH_ARRAY(worker, brandes.sweeps[i].visits, limit));
        TRY(ARENA_BUFFER(worker->arena, brandes.sweeps[i].order, limit));
    }
    double factor = (double)problem->view.vertex_count / count / (brandes.is_directed ? 1 : 2);
    for (size_t first = 0; first < count; first += round_count) {
        size_t task_count = MIN(count - first, round_count);
        brandes.sources = sources + first;
        TRY(worker_run_tasks(worker, task_count, sweep_from_source, &brandes));
        for (size_t i = 0; i < task_count; i++) TRY(add_shares(worker, &brandes.sweeps[i], factor, out->reals));
    }
    return STATUS_OK;
}
