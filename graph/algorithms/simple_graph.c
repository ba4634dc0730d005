/* graph/algorithms/simple_graph.c: joins each vertex's two lists into one without repeats. Both are sorted, but merging
 * them would make each step wait for the one before. So a neighbour is instead stamped when it is taken. */
#include "base/values/stretch.h"
#include "graph/algorithms/algorithm.h"

typedef struct {
    Adjacency lists[2];
    Vertex limit;
    uint32_t *sizes; /* both lists together; NULL unless it is oriented */
    Vertex **stamps; /* by worker and vertex: the last one whose list took it */
    SimpleGraph *graph;
} Joining;

static ALWAYS_INLINE uint32_t take_list(const Adjacency *lists, Vertex vertex, Vertex *restrict stamps,
                                        Vertex *restrict out, uint32_t count) {
    for (const Vertex *at = lists->neighbours + lists->begins[vertex], *end = lists->neighbours + lists->ends[vertex];
         at < end; at++) {
        out[count] = *at;
        count += stamps[*at] != vertex;
        stamps[*at] = vertex;
    }
    return count;
}

static ALWAYS_INLINE uint32_t keep_larger(const uint32_t *sizes, Vertex vertex, Vertex *list, uint32_t count) {
    uint64_t rank = (uint64_t)sizes[vertex] << 32 | vertex;
    uint32_t kept_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        Vertex neighbour = list[kept_count] = list[i];
        kept_count += ((uint64_t)sizes[neighbour] << 32 | neighbour) > rank;
    }
    return kept_count;
}

static Status join_block(void *argument, Worker *worker, Vertex begin, Vertex end) {
    const Joining *joining = argument;
    const SimpleGraph *graph = joining->graph;
    Vertex **stamps = &joining->stamps[worker->index];
    if (*stamps == NULL) {
        TRY(ARENA_BUFFER(worker->arena, *stamps, joining->limit));
        TRY(stretch_fill(worker, *stamps, UINT8_MAX, joining->limit * sizeof **stamps));
    }
    size_t at = graph->begins[begin];
    for (Vertex vertex = begin; vertex < end; at += graph->counts[vertex++]) {
        Vertex *list = graph->neighbours + at;
        (*stamps)[vertex] = vertex;
        uint32_t count = take_list(&joining->lists[EDGES_FORWARD], vertex, *stamps, list, 0);
        count = graph->degrees[vertex] = take_list(&joining->lists[EDGES_BACKWARD], vertex, *stamps, list, count);
        graph->begins[vertex] = at;
        graph->counts[vertex] = joining->sizes != NULL ? keep_larger(joining->sizes, vertex, list, count) : count;
    }
    return STATUS_OK;
}

/* Each block has room for its lists as they are, and packs them at the front of that. */
Status simple_graph_build(Problem *problem, bool is_oriented, SimpleGraph *out) {
    Worker *worker = problem->worker;
    Vertex limit = problem->view.vertex_limit;
    Joining joining = {.limit = limit, .graph = out};
    TRY(problem_open_lists(problem, joining.lists));
    TRY(ARENA_ARRAY(worker->arena, joining.stamps, worker_count(worker)));
    TRY(ARENA_BUFFER(worker->arena, out->begins, limit));
    TRY(ARENA_BUFFER(worker->arena, out->counts, limit));
    TRY(ARENA_BUFFER(worker->arena, out->degrees, limit));
    if (is_oriented) TRY(ARENA_BUFFER(worker->arena, joining.sizes, limit));
    out->room = 0;
    for (Vertex vertex = 0; vertex < limit; vertex++) {
        uint64_t size =
            (uint64_t)adjacency_degree(&joining.lists[0], vertex) + adjacency_degree(&joining.lists[1], vertex);
        TRY(stretch_check(worker, vertex));
        if (vertex % BLOCK_VERTICES == 0) out->begins[vertex] = out->room;
        if (is_oriented) joining.sizes[vertex] = (uint32_t)MIN(size, UINT32_MAX);
        out->room += size;
    }
    TRY(ARENA_BUFFER(worker->arena, out->neighbours, out->room));
    return run_blocks(worker, limit, join_block, &joining);
}
