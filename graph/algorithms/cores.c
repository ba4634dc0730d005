/* graph/algorithms/cores.c: core numbers, by peeling. For k = 0, 1, 2 and so on, the vertices that have k neighbours
 * left are removed, and with them any that this brings down to k. A degree never falls below k, so at the end it is the
 * core number.
 *
 * All threads build the simple graph, but one peels it: that takes a fraction of the time that lowering the degrees
 * atomically would. */
#include "base/values/stretch.h"
#include "graph/algorithms/algorithm.h"

enum { OFFSET_PREFETCH_VERTICES = 16, LIST_PREFETCH_VERTICES = 8 };

typedef struct {
    SimpleGraph graph;
    uint32_t level;
    Vertex *remaining, *queue; /* those above the level, and those that are at it */
    uint32_t remaining_count, queue_count;
} Peeling;

static Status peel_level(Worker *worker, const Peeling *peeling) {
    const SimpleGraph graph = peeling->graph;
    Vertex *restrict queue = peeling->queue;
    uint32_t *restrict degrees = graph.degrees, level = peeling->level;
    for (size_t next = 0, count = peeling->queue_count, spent = 0; next < count; next++) {
        if (next + OFFSET_PREFETCH_VERTICES < count) {
            __builtin_prefetch(&graph.begins[queue[next + OFFSET_PREFETCH_VERTICES]]);
            __builtin_prefetch(&graph.counts[queue[next + OFFSET_PREFETCH_VERTICES]]);
            const char *later = (const char *)&graph.neighbours[graph.begins[queue[next + LIST_PREFETCH_VERTICES]]];
            __builtin_prefetch(later);
            __builtin_prefetch(later + CACHE_LINE_BYTES);
        }
        const Vertex *list = graph.neighbours + graph.begins[queue[next]], *end = list + graph.counts[queue[next]];
        TRY(stretch_spend(worker, &spent, (size_t)(end - list) * sizeof *list));
        for (; list < end; list++) {
            uint32_t degree = degrees[queue[count] = *list];
            degrees[*list] = degree - (degree > level);
            count += degree == level + 1;
        }
    }
    return STATUS_OK;
}

/* Queues the vertices that are at the level, and drops those that are below it. Returns the next level worth trying. */
static uint32_t sort_out(Peeling *peeling) {
    uint32_t kept_count = 0, queue_count = 0, level = peeling->level, next_level = UINT32_MAX;
    for (uint32_t i = 0, count = peeling->remaining_count; i < count; i++) {
        Vertex vertex = peeling->remaining[kept_count] = peeling->queue[queue_count] = peeling->remaining[i];
        uint32_t degree = peeling->graph.degrees[vertex];
        kept_count += degree > level;
        queue_count += degree == level;
        next_level = MIN(next_level, degree | -(uint32_t)(degree <= level));
    }
    peeling->remaining_count = kept_count;
    peeling->queue_count = queue_count;
    return queue_count > 0 ? level + 1 : next_level;
}

Status compute_core_numbers(Problem *problem, Solution *out) {
    Worker *worker = problem->worker;
    Vertex limit = problem->view.vertex_limit;
    Peeling peeling = {.remaining_count = limit};
    TRY(simple_graph_build(problem, false, &peeling.graph));
    TRY(ARENA_BUFFER(worker->arena, peeling.remaining, limit));
    TRY(ARENA_BUFFER(worker->arena, peeling.queue, (size_t)limit + 1));
    for (Vertex vertex = 0; vertex < limit; vertex++) peeling.remaining[vertex] = vertex;
    while (peeling.remaining_count > 0) {
        TRY(worker_check_interrupt(worker));
        uint32_t next_level = sort_out(&peeling);
        TRY(peel_level(worker, &peeling));
        peeling.level = next_level;
    }
    TRY(ARENA_BUFFER(worker->arena, out->integers, limit));
    for (Vertex vertex = 0; vertex < limit; vertex++) {
        TRY(stretch_check(worker, vertex));
        out->integers[vertex] = peeling.graph.degrees[vertex];
    }
    return STATUS_OK;
}
