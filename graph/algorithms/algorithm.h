/* graph/algorithms/algorithm.h: what an algorithm is given, and the steps that several of them share. Arrays are by
 * vertex number and lie in worker->arena. A dead number has no edges, and what is computed for it is not shown. */
#pragma once

#include "graph/view.h"

typedef struct {
    bool is_directed;
    int64_t iterations, samples, seed;
    double damping, tolerance, resolution;
    const double *weights;  /* by edge number; NULL if each is 1 */
    const double *teleport; /* by vertex number, summing to 1; NULL for the same everywhere */
} Options;

typedef struct {
    Worker *worker;
    GraphView view;
    const PropertyGraph *graph;
    Options options;
} Problem;

/* An algorithm sets one of these. */
typedef struct {
    double *reals;
    int64_t *integers;
    Vertex *leaders; /* a vertex that stands for the group that each is in */
} Solution;

MUST_CHECK Status compute_pagerank(Problem *problem, Solution *out);
MUST_CHECK Status compute_weak_components(Problem *problem, Solution *out);
MUST_CHECK Status compute_strong_components(Problem *problem, Solution *out);
MUST_CHECK Status compute_triangle_counts(Problem *problem, Solution *out);
MUST_CHECK Status compute_clustering(Problem *problem, Solution *out);
MUST_CHECK Status compute_core_numbers(Problem *problem, Solution *out);
MUST_CHECK Status compute_label_propagation(Problem *problem, Solution *out);
MUST_CHECK Status compute_louvain(Problem *problem, Solution *out);
MUST_CHECK Status compute_betweenness(Problem *problem, Solution *out);

/* The whole graph's lists, by EdgeDirection. They number their edges if there are weights. */
MUST_CHECK Status problem_open_lists(Problem *problem, Adjacency lists[2]);

/* column_read for any number of rows, into a new vector with NULL flags. */
MUST_CHECK Status read_column(Worker *worker, const Column *column, RidSpan rows, Vector *out);

/* Vertices are shared out in blocks of a fixed size, so sums over them are rounded alike on any number of threads. */
enum { BLOCK_VERTICES = 2048 };

static inline size_t count_blocks(Vertex limit) { return divide_rounding_up(limit, BLOCK_VERTICES); }

typedef Status (*BlockFunction)(void *argument, Worker *worker, Vertex begin, Vertex end);
MUST_CHECK Status run_blocks(Worker *worker, Vertex limit, BlockFunction function, void *argument);

/* Makes the first vertex of each group its leader. */
MUST_CHECK Status choose_first_leaders(Worker *worker, Vertex *leaders, Vertex limit);

/* The graph without its directions, loops and repeated edges. The lists of a block lie side by side. */
typedef struct {
    size_t *begins;
    uint32_t *counts;  /* of each list */
    uint32_t *degrees; /* the same, unless it is oriented */
    Vertex *neighbours;
    size_t room; /* for neighbours */
} SimpleGraph;

/* An oriented one lists each edge only at the end that has fewer edges, so that no list is long. */
MUST_CHECK Status simple_graph_build(Problem *problem, bool is_oriented, SimpleGraph *out);
