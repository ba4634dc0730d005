/* graph/algorithms/louvain.c: communities of high modularity, by the method of Blondel, Guillaume, Lambiotte and
 * Lefebvre. Vertices move to the neighbouring community that gains most, until none gains; then each community becomes
 * one vertex of a smaller graph, and that is repeated.
 *
 * All threads weigh the moves of a batch of vertices against the same state. One thread then makes the moves in order,
 * and weighs again those whose neighbours have moved since. So every move is a true gain, and the result does not
 * depend on the number of threads. */
#include "base/values/stretch.h"
#include "graph/algorithms/algorithm.h"

enum { BATCH_VERTICES = 4096, TASK_VERTICES = 128, MOST_PASSES = 32 };
#define LEAST_GAIN 1e-9 /* of a vertex's weight: rounding must not move it to and fro */

typedef struct {
    Vertex neighbour;
    double weight;
} Tie;

/* An undirected graph. A neighbour may come several times, and loops count only in `strengths`. */
typedef struct {
    Vertex count;
    size_t *begins, *ends;
    Tie *ties;
    double *strengths; /* the weight of all a vertex's edges */
} Level;

/* A worker's sums of weights by community. */
typedef struct {
    double *weights; /* all 0 between uses */
    Vertex *touched;
    uint32_t touched_count;
} Scale;

typedef struct {
    Vertex community;
    double gained_weight; /* of the edges to it, less those to the vertex's own */
} Proposal;

typedef struct {
    Worker *worker;
    Level level;
    double penalty; /* the resolution, divided by the sum of all strengths */
    Vertex *communities;
    double *totals;    /* of the strengths in each community */
    uint8_t *is_stale; /* a neighbour has moved since the vertex was weighed */
    Scale *scales;
    Vertex batch[BATCH_VERTICES];
    Proposal proposals[BATCH_VERTICES];
    uint32_t batch_count;
} Louvain;

/* Weighing. */

static void add_to_scale(const Louvain *louvain, Scale *scale, Vertex vertex) {
    const Level *level = &louvain->level;
    for (const Tie *tie = level->ties + level->begins[vertex]; tie < level->ties + level->ends[vertex]; tie++) {
        Vertex community = scale->touched[scale->touched_count] = louvain->communities[tie->neighbour];
        scale->touched_count += scale->weights[community] == 0;
        scale->weights[community] += tie->weight;
    }
}

static void empty_scale(Scale *scale) {
    while (scale->touched_count > 0) scale->weights[scale->touched[--scale->touched_count]] = 0;
}

/* In proportion to the change in modularity. */
static double gain_of(const Louvain *louvain, Vertex vertex, Proposal proposal) {
    double strength = louvain->level.strengths[vertex];
    double growth = louvain->totals[proposal.community] - louvain->totals[louvain->communities[vertex]] + strength;
    return proposal.gained_weight - louvain->penalty * strength * growth - LEAST_GAIN * strength;
}

static Proposal propose_move(const Louvain *louvain, Scale *scale, Vertex vertex) {
    Vertex own = louvain->communities[vertex];
    Proposal best = {.community = own};
    double best_gain = 0;
    add_to_scale(louvain, scale, vertex);
    for (uint32_t i = 0; i < scale->touched_count; i++) {
        Proposal proposal = {scale->touched[i], scale->weights[scale->touched[i]] - scale->weights[own]};
        double gain = gain_of(louvain, vertex, proposal);
        if (proposal.community == own || gain <= best_gain) continue;
        best = proposal;
        best_gain = gain;
    }
    empty_scale(scale);
    return best;
}

static Status propose_moves(void *argument, Worker *worker, size_t task) {
    Louvain *louvain = argument;
    Scale scale = louvain->scales[worker->index];
    for (size_t i = task * TASK_VERTICES; i < MIN((task + 1) * TASK_VERTICES, louvain->batch_count); i++)
        louvain->proposals[i] = propose_move(louvain, &scale, louvain->batch[i]);
    return STATUS_OK;
}

/* Moving. */

static bool try_move(Louvain *louvain, Vertex vertex, Proposal proposal) {
    const Level *level = &louvain->level;
    Vertex own = louvain->communities[vertex];
    if (louvain->is_stale[vertex] || (proposal.community != own && gain_of(louvain, vertex, proposal) <= 0))
        proposal = propose_move(louvain, &louvain->scales[0], vertex);
    louvain->is_stale[vertex] = false;
    if (proposal.community == own) return false;
    louvain->totals[own] -= level->strengths[vertex];
    louvain->totals[proposal.community] += level->strengths[vertex];
    louvain->communities[vertex] = proposal.community;
    for (size_t at = level->begins[vertex]; at < level->ends[vertex]; at++)
        louvain->is_stale[level->ties[at].neighbour] = true;
    return true;
}

static Status run_pass(Louvain *louvain, bool *has_moved) {
    *has_moved = false;
    for (Vertex next = 0; next < louvain->level.count;) {
        for (louvain->batch_count = 0; next < louvain->level.count && louvain->batch_count < BATCH_VERTICES; next++) {
            louvain->batch[louvain->batch_count] = next;
            louvain->batch_count += louvain->is_stale[next];
            louvain->is_stale[next] = false;
        }
        TRY(worker_run_tasks(louvain->worker, divide_rounding_up(louvain->batch_count, TASK_VERTICES), propose_moves,
                             louvain));
        for (uint32_t i = 0; i < louvain->batch_count; i++)
            *has_moved |= try_move(louvain, louvain->batch[i], louvain->proposals[i]);
    }
    return STATUS_OK;
}

static Status move_vertices(Louvain *louvain) {
    for (Vertex vertex = 0; vertex < louvain->level.count; vertex++) {
        TRY(stretch_check(louvain->worker, vertex));
        louvain->communities[vertex] = vertex;
        louvain->totals[vertex] = louvain->level.strengths[vertex];
        louvain->is_stale[vertex] = true;
    }
    bool has_moved = true;
    for (uint32_t pass = 0; pass < MOST_PASSES && has_moved; pass++) TRY(run_pass(louvain, &has_moved));
    return STATUS_OK;
}

/* Levels. */

static Status allocate_level(Worker *worker, Vertex count, size_t tie_count, Level *level) {
    level->count = count;
    TRY(STRETCH_ARRAY(worker, level->begins, count));
    TRY(ARENA_BUFFER(worker->arena, level->ends, count));
    TRY(STRETCH_ARRAY(worker, level->strengths, count));
    return ARENA_BUFFER(worker->arena, level->ties, tie_count);
}

static Status build_first_level(Problem *problem, Level *level, double *total_strength) {
    const double *weights = problem->options.weights;
    Adjacency lists[2];
    size_t count = 0, spent = 0;
    TRY(problem_open_lists(problem, lists));
    TRY(allocate_level(problem->worker, problem->view.vertex_limit, (size_t)lists[0].entry_count + lists[1].entry_count,
                       level));
    for (Vertex vertex = 0; vertex < level->count; vertex++) {
        level->begins[vertex] = count;
        for (const Adjacency *side = lists; side < lists + 2; side++) {
            for (uint32_t entry = side->begins[vertex]; entry < side->ends[vertex]; entry++) {
                Tie tie = level->ties[count] =
                    (Tie){side->neighbours[entry], weights ? weights[adjacency_edge(side, entry)] : 1};
                level->strengths[vertex] += tie.weight;
                count += tie.neighbour != vertex && tie.weight > 0;
            }
        }
        level->ends[vertex] = count;
        *total_strength += level->strengths[vertex];
        TRY(stretch_spend(problem->worker, &spent, (count - level->begins[vertex]) * sizeof(Tie)));
    }
    return STATUS_OK;
}

typedef struct {
    const Louvain *louvain;
    Vertex *first_members, *next_members; /* a chain for each community */
    Level coarse;
} Contraction;

static Status contract_block(void *argument, Worker *worker, Vertex begin, Vertex end) {
    const Contraction *work = argument;
    Scale scale = work->louvain->scales[worker->index];
    for (Vertex community = begin; community < end; community++) {
        size_t at = work->coarse.begins[community];
        for (Vertex member = work->first_members[community]; member != VERTEX_NONE; member = work->next_members[member])
            add_to_scale(work->louvain, &scale, member);
        for (uint32_t i = 0; i < scale.touched_count; i++)
            if (scale.touched[i] != community)
                work->coarse.ties[at++] = (Tie){scale.touched[i], scale.weights[scale.touched[i]]};
        work->coarse.ends[community] = at;
        empty_scale(&scale);
    }
    return STATUS_OK;
}

/* Numbers the communities from 0, in the order of their first members. */
static Status renumber_communities(Louvain *louvain, Vertex *count) {
    Vertex *communities = louvain->communities;
    TRY(choose_first_leaders(louvain->worker, communities, louvain->level.count));
    *count = 0;
    for (Vertex vertex = 0; vertex < louvain->level.count; vertex++) {
        TRY(stretch_check(louvain->worker, vertex));
        communities[vertex] = communities[vertex] == vertex ? (*count)++ : communities[communities[vertex]];
    }
    return STATUS_OK;
}

/* A community gets room for its members' ties, or for one to every community if that is less. */
static Status contract_level(Louvain *louvain, Vertex count) {
    Worker *worker = louvain->worker;
    const Level *fine = &louvain->level;
    Contraction work = {.louvain = louvain};
    TRY(allocate_level(worker, count, 0, &work.coarse));
    TRY(ARENA_BUFFER(worker->arena, work.first_members, count));
    TRY(ARENA_BUFFER(worker->arena, work.next_members, fine->count));
    TRY(stretch_fill(worker, work.first_members, UINT8_MAX, count * sizeof(Vertex)));
    for (Vertex vertex = 0; vertex < fine->count; vertex++) {
        Vertex community = louvain->communities[vertex];
        TRY(stretch_check(worker, vertex));
        work.next_members[vertex] = work.first_members[community];
        work.first_members[community] = vertex;
        work.coarse.begins[community] += fine->ends[vertex] - fine->begins[vertex];
        work.coarse.strengths[community] += fine->strengths[vertex];
    }
    size_t tie_count = 0;
    for (Vertex community = 0; community < count; community++) {
        size_t room = MIN(work.coarse.begins[community], count);
        work.coarse.begins[community] = tie_count;
        tie_count += room;
    }
    TRY(ARENA_BUFFER(worker->arena, work.coarse.ties, tie_count));
    TRY(run_blocks(worker, count, contract_block, &work));
    louvain->level = work.coarse;
    return STATUS_OK;
}

static Status open_louvain(Problem *problem, Louvain *louvain) {
    Worker *worker = louvain->worker = problem->worker;
    Vertex limit = problem->view.vertex_limit;
    double total_strength = 0;
    TRY(build_first_level(problem, &louvain->level, &total_strength));
    louvain->penalty = total_strength > 0 ? problem->options.resolution / total_strength : 0;
    TRY(ARENA_BUFFER(worker->arena, louvain->communities, limit));
    TRY(ARENA_BUFFER(worker->arena, louvain->totals, limit));
    TRY(ARENA_BUFFER(worker->arena, louvain->is_stale, limit));
    TRY(ARENA_ARRAY(worker->arena, louvain->scales, worker_count(worker)));
    for (uint32_t i = 0; i < worker_count(worker); i++) {
        TRY(STRETCH_ARRAY(worker, louvain->scales[i].weights, limit));
        TRY(ARENA_BUFFER(worker->arena, louvain->scales[i].touched, (size_t)limit + 1));
    }
    return STATUS_OK;
}

Status compute_louvain(Problem *problem, Solution *out) {
    Worker *worker = problem->worker;
    Vertex limit = problem->view.vertex_limit;
    Louvain *louvain;
    TRY(ARENA_NEW(worker->arena, louvain));
    TRY(open_louvain(problem, louvain));
    TRY(ARENA_BUFFER(worker->arena, out->leaders, limit));
    for (bool is_first = true;; is_first = false) {
        Vertex count;
        TRY(move_vertices(louvain));
        TRY(renumber_communities(louvain, &count));
        for (Vertex vertex = 0; vertex < limit; vertex++) {
            TRY(stretch_check(worker, vertex));
            out->leaders[vertex] = louvain->communities[is_first ? vertex : out->leaders[vertex]];
        }
        if (count == louvain->level.count) return choose_first_leaders(worker, out->leaders, limit);
        TRY(contract_level(louvain, count));
    }
}
