/* graph/algorithms/triangles.c: triangles and clustering coefficients. In the oriented graph a triangle is found once,
 * from its corner with the fewest edges: that marks its neighbours, and looks for marks in their lists. */
#include "base/values/stretch.h"
#include "graph/algorithms/algorithm.h"

/* A worker's own. */
typedef struct {
    bool *marks; /* by vertex: whether it is in the list of the corner at hand */
    int64_t *counts;
} Tally;

typedef struct {
    SimpleGraph graph;
    Vertex limit;
    const Adjacency *forward; /* if a corner gets one for each direction of the opposite edge, rather than 1 */
    Tally *tallies;
    uint32_t tally_count;
    int64_t *totals;
} Counting;

static bool has_edge(const Adjacency *lists, Vertex tail, Vertex head) {
    uint32_t entry = adjacency_find_entry(lists, tail, head);
    return entry < lists->ends[tail] && lists->neighbours[entry] == head;
}

static int weigh_edge(const Counting *counting, Vertex one, Vertex other) {
    return counting->forward ? has_edge(counting->forward, one, other) + has_edge(counting->forward, other, one) : 1;
}

static ALWAYS_INLINE void count_at_edge(const Counting *counting, Tally tally, Vertex corner, Vertex second) {
    const SimpleGraph *graph = &counting->graph;
    for (const Vertex *third = graph->neighbours + graph->begins[second], *end = third + graph->counts[second];
         third < end; third++) {
        if (LIKELY(!tally.marks[*third])) continue;
        tally.counts[corner] += weigh_edge(counting, second, *third);
        tally.counts[second] += weigh_edge(counting, corner, *third);
        tally.counts[*third] += weigh_edge(counting, corner, second);
    }
}

static Status count_block(void *argument, Worker *worker, Vertex begin, Vertex end) {
    enum { OFFSET_PREFETCH_ENTRIES = 16, LIST_PREFETCH_ENTRIES = 8 };
    const Counting *counting = argument;
    const SimpleGraph *graph = &counting->graph;
    Tally *tally = &counting->tallies[worker->index];
    if (tally->counts == NULL) {
        TRY(STRETCH_ARRAY(worker, tally->marks, counting->limit));
        TRY(STRETCH_ARRAY(worker, tally->counts, counting->limit));
    }
    size_t block_end = graph->begins[end - 1] + graph->counts[end - 1], spent = 0;
    for (Vertex corner = begin; corner < end; corner++) {
        size_t first = graph->begins[corner], last = first + graph->counts[corner];
        TRY(stretch_spend(worker, &spent, (last - first) * (last - first)));
        for (size_t at = first; at < last; at++) tally->marks[graph->neighbours[at]] = true;
        for (size_t at = first; at < last; at++) {
            if (at + OFFSET_PREFETCH_ENTRIES < block_end) {
                __builtin_prefetch(&graph->begins[graph->neighbours[at + OFFSET_PREFETCH_ENTRIES]]);
                __builtin_prefetch(&graph->counts[graph->neighbours[at + OFFSET_PREFETCH_ENTRIES]]);
                __builtin_prefetch(&graph->neighbours[graph->begins[graph->neighbours[at + LIST_PREFETCH_ENTRIES]]]);
            }
            count_at_edge(counting, *tally, corner, graph->neighbours[at]);
        }
        for (size_t at = first; at < last; at++) tally->marks[graph->neighbours[at]] = false;
    }
    return STATUS_OK;
}

static Status add_tallies(void *argument, Worker *worker, Vertex begin, Vertex end) {
    const Counting *counting = argument;
    for (const Tally *tally = counting->tallies; tally < counting->tallies + counting->tally_count; tally++)
        for (Vertex vertex = begin; vertex < end && tally->counts != NULL && tally->counts != counting->totals;
             vertex++)
            counting->totals[vertex] += tally->counts[vertex];
    return STATUS_OK;
}

static Status count_triangles(Problem *problem, Counting *counting) {
    Worker *worker = problem->worker;
    counting->limit = problem->view.vertex_limit;
    counting->tally_count = worker_count(worker);
    TRY(simple_graph_build(problem, true, &counting->graph));
    TRY(ARENA_ARRAY(worker->arena, counting->tallies, counting->tally_count));
    TRY(run_blocks(worker, counting->limit, count_block, counting));
    for (uint32_t i = 0; counting->totals == NULL; i++) counting->totals = counting->tallies[i].counts;
    return run_blocks(worker, counting->limit, add_tallies, counting);
}

Status compute_triangle_counts(Problem *problem, Solution *out) {
    Counting counting = {0};
    TRY(count_triangles(problem, &counting));
    out->integers = counting.totals;
    return STATUS_OK;
}

Status compute_clustering(Problem *problem, Solution *out) {
    Adjacency forward;
    Counting counting = {.forward = problem->options.is_directed ? &forward : NULL};
    if (counting.forward != NULL)
        TRY(graph_view_merge(problem->worker, &problem->view, EDGES_FORWARD, false, &forward));
    TRY(count_triangles(problem, &counting));
    TRY(ARENA_BUFFER(problem->worker->arena, out->reals, counting.limit));
    for (Vertex vertex = 0; vertex < counting.limit; vertex++) {
        double degree = counting.graph.degrees[vertex], possible = degree * (degree - 1) / (counting.forward ? 1 : 2);
        TRY(stretch_check(problem->worker, vertex));
        out->reals[vertex] = degree < 2 ? 0 : (double)counting.totals[vertex] / possible;
    }
    return STATUS_OK;
}
