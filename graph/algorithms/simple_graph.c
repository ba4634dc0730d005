/* graph/algorithms/simple_graph.c: merges each vertex's two sorted lists into one without repeats. */
#include "base/values/stretch.h"
#include "graph/algorithms/algorithm.h"

typedef struct {
    Adjacency lists[2];
    uint32_t *sizes; /* both lists together; NULL unless it is oriented */
    SimpleGraph *graph;
} Merging;

static uint64_t count_entries(const Merging *merging, Vertex vertex) {
    return (uint64_t)adjacency_degree(&merging->lists[0], vertex) + adjacency_degree(&merging->lists[1], vertex);
}

/* Each step takes the smaller head, without a branch. Returns the number of neighbours. */
static ALWAYS_INLINE uint32_t merge_lists(const Merging *merging, Vertex vertex, Vertex *restrict out,
                                          uint8_t *restrict ways) {
    const Adjacency *lists = merging->lists;
    const Vertex *left = lists[0].neighbours + lists[0].begins[vertex],
                 *left_end = lists[0].neighbours + lists[0].ends[vertex];
    const Vertex *right = lists[1].neighbours + lists[1].begins[vertex],
                 *right_end = lists[1].neighbours + lists[1].ends[vertex];
    uint32_t count = 0;
    for (Vertex last = VERTEX_NONE; left < left_end || right < right_end;) {
        Vertex from_left = left < left_end ? *left : VERTEX_NONE, from_right = right < right_end ? *right : VERTEX_NONE;
        Vertex next = out[count] = MIN(from_left, from_right);
        if (ways != NULL) ways[count] = 1 + (from_left == from_right);
        count += (next != last) & (next != vertex);
        left += from_left == next;
        right += from_right == next;
        last = next;
    }
    return count;
}

static Status merge_block(void *argument, Worker *worker, Vertex begin, Vertex end) {
    const Merging *merging = argument;
    const SimpleGraph *graph = merging->graph;
    size_t at = graph->begins[begin];
    for (Vertex vertex = begin; vertex < end; at += graph->counts[vertex++]) {
        graph->begins[vertex] = at;
        graph->counts[vertex] = merge_lists(merging, vertex, graph->neighbours + at, NULL);
    }
    return STATUS_OK;
}

static Status orient_block(void *argument, Worker *worker, Vertex begin, Vertex end) {
    const Merging *merging = argument;
    const SimpleGraph *graph = merging->graph;
    const uint32_t *sizes = merging->sizes;
    size_t at = graph->begins[begin];
    for (Vertex vertex = begin; vertex < end; at += graph->counts[vertex++]) {
        Vertex *list = graph->neighbours + at;
        uint8_t *ways = graph->ways + at;
        uint32_t degree = graph->degrees[vertex] = merge_lists(merging, vertex, list, ways), count = 0;
        uint64_t rank = (uint64_t)sizes[vertex] << 32 | vertex;
        for (uint32_t i = 0; i < degree; i++) {
            Vertex neighbour = list[count] = list[i];
            ways[count] = ways[i];
            count += ((uint64_t)sizes[neighbour] << 32 | neighbour) > rank;
        }
        graph->begins[vertex] = at;
        graph->counts[vertex] = count;
    }
    return STATUS_OK;
}

/* Each block has room for its lists as they are, and packs them at the front of that. */
Status simple_graph_build(Problem *problem, bool is_oriented, SimpleGraph *out) {
    Worker *worker = problem->worker;
    Vertex limit = problem->view.vertex_limit;
    Merging merging = {.graph = out};
    size_t entry_count = 0;
    *out = (SimpleGraph){0};
    TRY(problem_open_lists(problem, merging.lists));
    TRY(ARENA_BUFFER(worker->arena, out->begins, limit));
    TRY(ARENA_BUFFER(worker->arena, out->counts, limit));
    if (is_oriented) TRY(ARENA_BUFFER(worker->arena, merging.sizes, limit));
    for (Vertex vertex = 0; vertex < limit; vertex++) {
        uint64_t size = count_entries(&merging, vertex);
        TRY(stretch_check(worker, vertex));
        if (vertex % BLOCK_VERTICES == 0) out->begins[vertex] = entry_count;
        if (is_oriented) merging.sizes[vertex] = (uint32_t)MIN(size, UINT32_MAX);
        entry_count += size;
    }
    TRY(ARENA_BUFFER(worker->arena, out->neighbours, entry_count));
    if (!is_oriented) return run_blocks(worker, limit, merge_block, &merging);
    TRY(ARENA_BUFFER(worker->arena, out->degrees, limit));
    TRY(ARENA_BUFFER(worker->arena, out->ways, entry_count));
    return run_blocks(worker, limit, orient_block, &merging);
}
