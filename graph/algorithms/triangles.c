/* graph/algorithms/triangles.c: triangles and clustering coefficients. In the oriented graph a triangle is found once,
 * from its corner with the fewest edges: that marks its neighbours, and looks for marks in their lists. */
#include "base/values/stretch.h"
#include "graph/algorithms/algorithm.h"

/* A worker's own. */
typedef struct {
    uint8_t *marks; /* by vertex: its ways with the corner at hand, or 0 */
    int64_t *counts;
} Tally;

typedef struct {
    SimpleGraph graph;
    Vertex limit;
    bool counts_ways; /* a corner gets the ways of the opposite edge, rather than 1 */
    Tally *tallies;
    uint32_t tally_count;
    int64_t *totals;
} Counting;

static ALWAYS_INLINE void count_at_edge(const Counting *counting, Tally tally, Vertex corner, size_t entry) {
    const SimpleGraph *graph = &counting->graph;
    Vertex second = graph->neighbours[entry];
    for (size_t at = graph->begins[second], end = at + graph->counts[second]; at < end; at++) {
        Vertex third = graph->neighbours[at];
        if (LIKELY(tally.marks[third] == 0)) continue;
        tally.counts[corner] += counting->counts_ways ? graph->ways[at] : 1;
        tally.counts[second] += counting->counts_ways ? tally.marks[third] : 1;
        tally.counts[third] += counting->counts_ways ? graph->ways[entry] : 1;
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
        for (size_t at = first; at < last; at++) tally->marks[graph->neighbours[at]] = graph->ways[at];
        for (size_t at = first; at < last; at++) {
            if (at + OFFSET_PREFETCH_ENTRIES < block_end) {
                __builtin_prefetch(&graph->begins[graph->neighbours[at + OFFSET_PREFETCH_ENTRIES]]);
                __builtin_prefetch(&graph->counts[graph->neighbours[at + OFFSET_PREFETCH_ENTRIES]]);
                __builtin_prefetch(&graph->neighbours[graph->begins[graph->neighbours[at + LIST_PREFETCH_ENTRIES]]]);
            }
            count_at_edge(counting, *tally, corner, at);
        }
        for (size_t at = first; at < last; at++) tally->marks[graph->neighbours[at]] = 0;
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
    Counting counting = {.counts_ways = problem->options.is_directed};
    TRY(count_triangles(problem, &counting));
    TRY(ARENA_BUFFER(problem->worker->arena, out->reals, counting.limit));
    for (Vertex vertex = 0; vertex < counting.limit; vertex++) {
        double degree = counting.graph.degrees[vertex],
               possible = degree * (degree - 1) / (counting.counts_ways ? 1 : 2);
        TRY(stretch_check(problem->worker, vertex));
        out->reals[vertex] = degree < 2 ? 0 : (double)counting.totals[vertex] / possible;
    }
    return STATUS_OK;
}
