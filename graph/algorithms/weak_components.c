/* graph/algorithms/weak_components.c: union-find, in the order of Sutton, Ben-Nun and Barak's Afforest. A few edges of
 * each vertex are enough to find most of the largest component, and the other edges of its vertices need not be read.
 *
 * A root is always hung under a smaller vertex, so each tree's root is its first vertex whatever the threads do. */
#include "base/values/hash.h"
#include "graph/algorithms/algorithm.h"

enum { FIRST_EDGES = 2, SAMPLED_VERTICES = 64 };

typedef struct {
    Adjacency lists[2];
    _Atomic Vertex *parents;
    Vertex largest; /* the root of what seems to be the largest tree */
    Vertex *leaders;
} Forest;

static ALWAYS_INLINE Vertex parent_of(const Forest *forest, Vertex vertex) {
    return atomic_load_explicit(&forest->parents[vertex], memory_order_relaxed);
}

/* It halves the path. Any ancestor is a valid parent, so it does no harm if another thread does the same. */
static ALWAYS_INLINE Vertex find_root(const Forest *forest, Vertex vertex) {
    for (;;) {
        Vertex parent = parent_of(forest, vertex), grandparent = parent_of(forest, parent);
        if (parent == grandparent) return parent;
        atomic_store_explicit(&forest->parents[vertex], grandparent, memory_order_relaxed);
        vertex = grandparent;
    }
}

static ALWAYS_INLINE void unite(const Forest *forest, Vertex left, Vertex right) {
    for (;;) {
        left = find_root(forest, left);
        right = find_root(forest, right);
        Vertex root = MAX(left, right);
        if (left == right || atomic_compare_exchange_weak(&forest->parents[root], &root, MIN(left, right))) return;
    }
}

static Status plant_block(void *argument, Worker *worker, Vertex begin, Vertex end) {
    const Forest *forest = argument;
    for (Vertex vertex = begin; vertex < end; vertex++) atomic_init(&forest->parents[vertex], vertex);
    return STATUS_OK;
}

static Status unite_first_edges(void *argument, Worker *worker, Vertex begin, Vertex end) {
    const Forest *forest = argument;
    const Adjacency *lists = &forest->lists[EDGES_FORWARD];
    for (Vertex vertex = begin; vertex < end; vertex++)
        for (uint32_t i = 0, count = MIN(adjacency_degree(lists, vertex), (uint32_t)FIRST_EDGES); i < count; i++)
            unite(forest, vertex, lists->neighbours[lists->begins[vertex] + i]);
    return STATUS_OK;
}

/* An edge that leaves the largest tree is seen from its other end. */
static Status unite_other_edges(void *argument, Worker *worker, Vertex begin, Vertex end) {
    const Forest *forest = argument;
    for (Vertex vertex = begin; vertex < end; vertex++) {
        if (find_root(forest, vertex) == forest->largest) continue;
        for (const Adjacency *lists = forest->lists; lists < forest->lists + 2; lists++)
            for (uint32_t entry = lists->begins[vertex]; entry < lists->ends[vertex]; entry++)
                unite(forest, vertex, lists->neighbours[entry]);
    }
    return STATUS_OK;
}

static Status name_block(void *argument, Worker *worker, Vertex begin, Vertex end) {
    const Forest *forest = argument;
    for (Vertex vertex = begin; vertex < end; vertex++) forest->leaders[vertex] = find_root(forest, vertex);
    return STATUS_OK;
}

/* Boyer and Moore's vote, which finds a majority of the sample if there is one. */
static Vertex guess_largest(const Forest *forest, Vertex limit) {
    Vertex candidate = 0;
    for (uint32_t i = 0, lead = 0; i < SAMPLED_VERTICES; i++) {
        Vertex root = find_root(forest, (Vertex)(hash_integer(i, 0) % limit));
        if (lead == 0) candidate = root;
        lead = root == candidate ? lead + 1 : lead - 1;
    }
    return candidate;
}

Status compute_weak_components(Problem *problem, Solution *out) {
    Worker *worker = problem->worker;
    Vertex limit = problem->view.vertex_limit;
    Forest forest;
    TRY(problem_open_lists(problem, forest.lists));
    TRY(ARENA_BUFFER(worker->arena, forest.parents, limit));
    TRY(ARENA_BUFFER(worker->arena, forest.leaders, limit));
    TRY(run_blocks(worker, limit, plant_block, &forest));
    TRY(run_blocks(worker, limit, unite_first_edges, &forest));
    forest.largest = guess_largest(&forest, limit);
    TRY(run_blocks(worker, limit, unite_other_edges, &forest));
    out->leaders = forest.leaders;
    return run_blocks(worker, limit, name_block, &forest);
}
