/* graph/algorithms/strong_components.c: most graphs have one large component. It is what a well-connected vertex both
 * reaches and is reached from, and those two searches run side by side and skip most edges. Tarjan's method, which has
 * to read every edge in turn, gets only the rest. */
#include "base/values/stretch.h"
#include "graph/algorithms/algorithm.h"

enum { SWEEP_DIVISOR = 32 }; /* with this share of the vertices in the queue, the others look for a reached neighbour */

typedef struct {
    Adjacency lists[2];
    Vertex limit, pivot;
    uint64_t *reached[2]; /* by direction */
} Pivoting;

static bool has_reached_neighbour(const Adjacency *lists, Vertex vertex, const uint64_t *reached) {
    for (uint32_t entry = lists->begins[vertex]; entry < lists->ends[vertex]; entry++)
        if (bitmap_test(reached, lists->neighbours[entry])) return true;
    return false;
}

static Status reach_from_pivot(void *argument, Worker *worker, size_t direction) {
    const Pivoting *pivoting = argument;
    const Adjacency *ahead = &pivoting->lists[direction], *behind = &pivoting->lists[!direction];
    uint64_t *reached = pivoting->reached[direction];
    Vertex *queue;
    size_t count = 1, spent = 0;
    TRY(ARENA_BUFFER(worker->arena, queue, (size_t)pivoting->limit + 1));
    bitmap_set(reached, queue[0] = pivoting->pivot);
    for (size_t next = 0; next < count;) {
        if (count - next > pivoting->limit / SWEEP_DIVISOR + 1) {
            next = count;
            for (Vertex vertex = 0; vertex < pivoting->limit; vertex++) {
                TRY(stretch_check(worker, vertex));
                if (!bitmap_test(reached, vertex) && has_reached_neighbour(behind, vertex, reached))
                    bitmap_set(reached, queue[count++] = vertex);
            }
            continue;
        }
        Vertex tail = queue[next++];
        TRY(stretch_spend(worker, &spent, adjacency_degree(ahead, tail)));
        for (uint32_t entry = ahead->begins[tail]; entry < ahead->ends[tail]; entry++) {
            Vertex head = queue[count] = ahead->neighbours[entry];
            count += !bitmap_test(reached, head);
            bitmap_set(reached, head);
        }
    }
    return STATUS_OK;
}

/* Leaves VERTEX_NONE as the leader of every other vertex. */
static Status find_large_component(Worker *worker, Pivoting *pivoting, Vertex *leaders) {
    uint64_t best = 0;
    for (Vertex vertex = 0; vertex < pivoting->limit; vertex++) {
        uint64_t product =
            (uint64_t)adjacency_degree(&pivoting->lists[0], vertex) * adjacency_degree(&pivoting->lists[1], vertex);
        TRY(stretch_check(worker, vertex));
        if (product > best) pivoting->pivot = vertex;
        best = MAX(best, product);
    }
    for (int direction = 0; direction < 2; direction++)
        TRY(STRETCH_ARRAY(worker, pivoting->reached[direction], bitmap_words(pivoting->limit)));
    TRY(worker_run_tasks(worker, 2, reach_from_pivot, pivoting));
    for (Vertex vertex = 0; vertex < pivoting->limit; vertex++) {
        bool is_inside = bitmap_test(pivoting->reached[0], vertex) && bitmap_test(pivoting->reached[1], vertex);
        TRY(stretch_check(worker, vertex));
        leaders[vertex] = is_inside ? pivoting->pivot : VERTEX_NONE;
    }
    return STATUS_OK;
}

typedef struct {
    Vertex vertex;
    uint32_t entry;  /* the next of its list */
    uint32_t lowest; /* the earliest place on the stack that it is known to reach */
} Frame;

typedef struct {
    const Adjacency *lists;
    Vertex *leaders;
    uint32_t *places; /* 1 + a vertex's place on the stack; 0 until it is visited */
    Vertex *stack;
    Frame *frames;
    uint32_t stack_count, frame_count;
} Tarjan;

static void enter_vertex(Tarjan *tarjan, Vertex vertex) {
    tarjan->stack[tarjan->stack_count] = vertex;
    tarjan->places[vertex] = ++tarjan->stack_count;
    tarjan->frames[tarjan->frame_count++] = (Frame){vertex, tarjan->lists->begins[vertex], tarjan->stack_count};
}

static void leave_vertex(Tarjan *tarjan) {
    Frame *frame = &tarjan->frames[--tarjan->frame_count];
    if (frame->lowest < tarjan->places[frame->vertex]) {
        frame[-1].lowest = MIN(frame[-1].lowest, frame->lowest);
        return;
    }
    while (tarjan->stack_count >= frame->lowest) tarjan->leaders[tarjan->stack[--tarjan->stack_count]] = frame->vertex;
}

static void follow_edges(Tarjan *tarjan, Frame *frame) {
    while (frame->entry < tarjan->lists->ends[frame->vertex]) {
        Vertex head = tarjan->lists->neighbours[frame->entry++];
        if (tarjan->leaders[head] != VERTEX_NONE) continue;
        if (tarjan->places[head] == 0) {
            enter_vertex(tarjan, head);
            return;
        }
        frame->lowest = MIN(frame->lowest, tarjan->places[head]);
    }
    leave_vertex(tarjan);
}

Status compute_strong_components(Problem *problem, Solution *out) {
    Worker *worker = problem->worker;
    Vertex limit = problem->view.vertex_limit;
    Pivoting pivoting = {.limit = limit};
    TRY(problem_open_lists(problem, pivoting.lists));
    TRY(ARENA_BUFFER(worker->arena, out->leaders, limit));
    TRY(find_large_component(worker, &pivoting, out->leaders));
    Tarjan tarjan = {.lists = &pivoting.lists[EDGES_FORWARD], .leaders = out->leaders};
    TRY(STRETCH_ARRAY(worker, tarjan.places, limit));
    TRY(ARENA_BUFFER(worker->arena, tarjan.stack, limit));
    TRY(ARENA_BUFFER(worker->arena, tarjan.frames, limit));
    size_t step_count = 0;
    for (Vertex root = 0; root < limit; root++) {
        if (out->leaders[root] != VERTEX_NONE) continue;
        for (enter_vertex(&tarjan, root); tarjan.frame_count > 0;) {
            TRY(stretch_check(worker, step_count++));
            follow_edges(&tarjan, &tarjan.frames[tarjan.frame_count - 1]);
        }
    }
    return choose_first_leaders(worker, out->leaders, limit);
}
