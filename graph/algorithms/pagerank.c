/* graph/algorithms/pagerank.c: the power method. In each round a vertex pulls the shares of those that point to it, so
 * threads write only their own vertices. The rank of a vertex that points nowhere is spread as a teleport is. */
#include "graph/algorithms/algorithm.h"

#include <math.h>

typedef struct {
    double change, stranded; /* the rank of the block's sinks */
} BlockSums;

typedef struct {
    const Problem *problem;
    Adjacency lists[2];
    double *ranks;
    double *inverse_weights;      /* of all a vertex's outgoing edges; 0 for a sink */
    double *shares, *next_shares; /* the rank times that */
    double spread;                /* the rank that this round hands out by teleporting */
    BlockSums *sums;
} PageRank;

static double teleport_share(const Problem *problem, Vertex vertex) {
    if (problem->options.teleport != NULL) return problem->options.teleport[vertex];
    const GraphView *view = &problem->view;
    return view->vertex_count == view->vertex_limit || graph_view_is_live(view, vertex) ? 1.0 / view->vertex_count : 0;
}

static double sum_weights(const Adjacency *lists, const double *weights, Vertex vertex) {
    if (weights == NULL) return adjacency_degree(lists, vertex);
    double sum = 0;
    for (uint32_t entry = lists->begins[vertex]; entry < lists->ends[vertex]; entry++)
        sum += weights[adjacency_edge(lists, entry)];
    return sum;
}

static ALWAYS_INLINE void set_rank(const PageRank *state, Vertex vertex, double rank, BlockSums *sums) {
    state->ranks[vertex] = rank;
    state->next_shares[vertex] = rank * state->inverse_weights[vertex];
    sums->stranded += state->inverse_weights[vertex] == 0 ? rank : 0;
}

static Status start_block(void *argument, Worker *worker, Vertex begin, Vertex end) {
    const PageRank *state = argument;
    const Options *options = &state->problem->options;
    BlockSums sums = {0};
    for (Vertex vertex = begin; vertex < end; vertex++) {
        double weight = sum_weights(&state->lists[EDGES_FORWARD], options->weights, vertex);
        if (!options->is_directed) weight += sum_weights(&state->lists[EDGES_BACKWARD], options->weights, vertex);
        state->inverse_weights[vertex] = isnormal(weight) ? 1 / weight : 0;
        set_rank(state, vertex, teleport_share(state->problem, vertex), &sums);
    }
    state->sums[begin / BLOCK_VERTICES] = sums;
    return STATUS_OK;
}

/* Two sums, so that an addition need not wait for the one before. */
static ALWAYS_INLINE double pull_shares(const Adjacency *lists, const double *shares, const double *weights,
                                        Vertex vertex) {
    const Vertex *neighbours = lists->neighbours;
    size_t entry = lists->begins[vertex], end = lists->ends[vertex];
    double even = 0, odd = 0;
    for (; weights != NULL && entry < end; entry++)
        even += shares[neighbours[entry]] * weights[adjacency_edge(lists, (uint32_t)entry)];
    for (; entry + 1 < end; entry += 2) {
        even += shares[neighbours[entry]];
        odd += shares[neighbours[entry + 1]];
    }
    return even + odd + (entry < end ? shares[neighbours[entry]] : 0);
}

static Status update_block(void *argument, Worker *worker, Vertex begin, Vertex end) {
    const PageRank *state = argument;
    const Options *options = &state->problem->options;
    BlockSums sums = {0};
    for (Vertex vertex = begin; vertex < end; vertex++) {
        double pulled = pull_shares(&state->lists[EDGES_BACKWARD], state->shares, options->weights, vertex);
        if (!options->is_directed)
            pulled += pull_shares(&state->lists[EDGES_FORWARD], state->shares, options->weights, vertex);
        double rank = options->damping * pulled + state->spread * teleport_share(state->problem, vertex);
        sums.change += fabs(rank - state->ranks[vertex]);
        set_rank(state, vertex, rank, &sums);
    }
    state->sums[begin / BLOCK_VERTICES] = sums;
    return STATUS_OK;
}

/* Makes the last round's shares the present ones, and returns by how much it changed the ranks. */
static double end_round(PageRank *state) {
    double *shares = state->shares, damping = state->problem->options.damping, change = 0, stranded = 0;
    state->shares = state->next_shares;
    state->next_shares = shares;
    for (size_t block = 0; block < count_blocks(state->problem->view.vertex_limit); block++) {
        change += state->sums[block].change;
        stranded += state->sums[block].stranded;
    }
    state->spread = 1 - damping + damping * stranded;
    return change;
}

Status compute_pagerank(Problem *problem, Solution *out) {
    Worker *worker = problem->worker;
    Vertex limit = problem->view.vertex_limit;
    PageRank state = {.problem = problem};
    TRY(problem_open_lists(problem, state.lists));
    TRY(ARENA_BUFFER(worker->arena, state.ranks, limit));
    TRY(ARENA_BUFFER(worker->arena, state.inverse_weights, limit));
    TRY(ARENA_BUFFER(worker->arena, state.shares, limit));
    TRY(ARENA_BUFFER(worker->arena, state.next_shares, limit));
    TRY(ARENA_BUFFER(worker->arena, state.sums, count_blocks(limit)));
    TRY(run_blocks(worker, limit, start_block, &state));
    end_round(&state);
    out->reals = state.ranks;
    for (int64_t round = 0; round < problem->options.iterations; round++) {
        TRY(run_blocks(worker, limit, update_block, &state));
        if (end_round(&state) <= problem->options.tolerance) break;
    }
    return STATUS_OK;
}
