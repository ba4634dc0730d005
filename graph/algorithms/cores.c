/* graph/algorithms/cores.c: core numbers, by peeling. For k = 0, 1, 2 and so on, the vertices that have k neighbours
 * left are removed, and with them any that this brings down to k. A degree never falls below k, so at the end it is the
 * core number.
 *
 * Threads lower degrees atomically, and the one that brings a vertex down to k removes it (Kabir and Madduri's PKC). */
#include "base/values/stretch.h"
#include "graph/algorithms/algorithm.h"

enum { PEEL_TASK_VERTICES = 256, PREFETCH_VERTICES = 4 };

typedef struct {
    SimpleGraph graph;
    _Atomic uint32_t *degrees;
    uint32_t level;
    Vertex *remaining, *due; /* those above the level, and those that are at it when it begins */
    uint32_t remaining_count, due_count;
    Vertex **queues; /* by worker */
    Vertex limit;
} Peeling;

/* Whether this brings the vertex down to the level. */
static ALWAYS_INLINE bool lower_degree(_Atomic uint32_t *degree, uint32_t level) {
    uint32_t old = atomic_load_explicit(degree, memory_order_relaxed);
    while (old > level)
        if (atomic_compare_exchange_weak_explicit(degree, &old, old - 1, memory_order_relaxed, memory_order_relaxed))
            return old - 1 == level;
    return false;
}

static Status peel_vertices(void *argument, Worker *worker, size_t task) {
    const Peeling *peeling = argument;
    const SimpleGraph *graph = &peeling->graph;
    if (peeling->queues[worker->index] == NULL)
        TRY(ARENA_BUFFER(worker->arena, peeling->queues[worker->index], (size_t)peeling->limit + 1));
    Vertex *queue = peeling->queues[worker->index];
    size_t first = task * PEEL_TASK_VERTICES, count = MIN(peeling->due_count - first, (size_t)PEEL_TASK_VERTICES),
           spent = 0;
    memcpy(queue, peeling->due + first, count * sizeof *queue);
    for (size_t next = 0; next < count; next++) {
        if (next + PREFETCH_VERTICES < count)
            __builtin_prefetch(&graph->neighbours[graph->begins[queue[next + PREFETCH_VERTICES]]]);
        const Vertex *list = graph->neighbours + graph->begins[queue[next]], *end = list + graph->counts[queue[next]];
        TRY(stretch_spend(worker, &spent, (size_t)(end - list) * sizeof *list));
        for (; list < end; list++) {
            queue[count] = *list;
            count += lower_degree(&peeling->degrees[*list], peeling->level);
        }
    }
    return STATUS_OK;
}

/* Lists the vertices that are at the level, and drops those that are below it. Returns the next level worth trying. */
static uint32_t sort_out(Peeling *peeling) {
    uint32_t kept_count = 0, due_count = 0, level = peeling->level, next_level = UINT32_MAX;
    for (uint32_t i = 0; i < peeling->remaining_count; i++) {
        Vertex vertex = peeling->remaining[kept_count] = peeling->due[due_count] = peeling->remaining[i];
        uint32_t degree = atomic_load_explicit(&peeling->degrees[vertex], memory_order_relaxed);
        kept_count += degree > level;
        due_count += degree == level;
        next_level = MIN(next_level, degree > level ? degree : UINT32_MAX);
    }
    peeling->remaining_count = kept_count;
    peeling->due_count = due_count;
    return due_count > 0 ? level + 1 : next_level;
}

Status compute_core_numbers(Problem *problem, Solution *out) {
    Worker *worker = problem->worker;
    Vertex limit = problem->view.vertex_limit;
    Peeling peeling = {.remaining_count = limit, .limit = limit};
    TRY(simple_graph_build(problem, false, &peeling.graph));
    TRY(ARENA_BUFFER(worker->arena, peeling.degrees, limit));
    TRY(ARENA_BUFFER(worker->arena, peeling.remaining, limit));
    TRY(ARENA_BUFFER(worker->arena, peeling.due, limit));
    TRY(ARENA_ARRAY(worker->arena, peeling.queues, worker_count(worker)));
    for (Vertex vertex = 0; vertex < limit; vertex++) {
        TRY(stretch_check(worker, vertex));
        atomic_init(&peeling.degrees[vertex], peeling.graph.counts[vertex]);
        peeling.remaining[vertex] = vertex;
    }
    while (peeling.remaining_count > 0) {
        uint32_t next_level = sort_out(&peeling);
        TRY(worker_run_tasks(worker, divide_rounding_up(peeling.due_count, PEEL_TASK_VERTICES), peel_vertices,
                             &peeling));
        peeling.level = next_level;
    }
    TRY(ARENA_BUFFER(worker->arena, out->integers, limit));
    for (Vertex vertex = 0; vertex < limit; vertex++) {
        TRY(stretch_check(worker, vertex));
        out->integers[vertex] = atomic_load_explicit(&peeling.degrees[vertex], memory_order_relaxed);
    }
    return STATUS_OK;
}
