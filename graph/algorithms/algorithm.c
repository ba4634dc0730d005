#include "graph/algorithms/algorithm.h"

#include "base/values/stretch.h"
#include "persist/admit.h"

Status problem_open_lists(Problem *problem, Adjacency lists[2]) {
    for (EdgeDirection direction = EDGES_FORWARD; direction <= EDGES_BACKWARD; direction++)
        TRY(graph_view_merge(problem->worker, &problem->view, direction, problem->options.weights != NULL,
                             &lists[direction]));
    return STATUS_OK;
}

typedef struct {
    BlockFunction function;
    void *argument;
    Vertex limit;
} Blocks;

static Status run_block(void *argument, Worker *worker, size_t task) {
    const Blocks *blocks = argument;
    return blocks->function(blocks->argument, worker, (Vertex)(task * BLOCK_VERTICES),
                            (Vertex)MIN((task + 1) * BLOCK_VERTICES, blocks->limit));
}

Status run_blocks(Worker *worker, Vertex limit, BlockFunction function, void *argument) {
    return worker_run_tasks(worker, count_blocks(limit), run_block, &(Blocks){function, argument, limit});
}

typedef struct {
    const Column *column;
    RidSpan rows;
    const Vector *values;
} Reading;

static Status read_block(void *argument, Worker *worker, uint32_t begin, uint32_t end) {
    const Reading *reading = argument;
    for (uint32_t first = begin; first < end; first += BATCH_ROWS) {
        uint32_t count = MIN(end - first, (uint32_t)BATCH_ROWS);
        Vector part = vector_slice(reading->values, first);
        column_read(worker, reading->column, span_slice(reading->rows, first, count), &part);
        if (part.nulls == NULL) memset(reading->values->nulls + first, 0, count);
    }
    return STATUS_OK;
}

Status read_column(Worker *worker, const Column *column, RidSpan rows, Vector *out) {
    TRY(admit_column(worker, column));
    TRY(vector_allocate(worker->arena, type_form(column->type), rows.count, true, out));
    return run_blocks(worker, rows.count, read_block, &(Reading){column, rows, out});
}

Status choose_first_leaders(Worker *worker, Vertex *leaders, Vertex limit) {
    Vertex *firsts;
    TRY(ARENA_BUFFER(worker->arena, firsts, limit));
    TRY(stretch_fill(worker, firsts, UINT8_MAX, limit * sizeof *firsts));
    for (Vertex vertex = 0; vertex < limit; vertex++) {
        TRY(stretch_check(worker, vertex));
        if (firsts[leaders[vertex]] == VERTEX_NONE) firsts[leaders[vertex]] = vertex;
        leaders[vertex] = firsts[leaders[vertex]];
    }
    return STATUS_OK;
}
