/* graph/algorithms/label_propagation.c: as LDBC Graphalytics defines it. Every vertex starts with its own label. In
 * each round all take, at once, the label that is most frequent at the other ends of their edges; of several, that of
 * the smallest key. */
#include "base/values/stretch.h"
#include "exec/sort.h"
#include "graph/algorithms/algorithm.h"

typedef struct {
    Adjacency lists[2];
    Vertex limit;
    uint32_t *labels, *next_labels; /* a label is a vertex's place in the order of the keys */
    uint32_t **frequencies;         /* by worker, and then by label; all 0 between vertices */
    atomic_bool has_changed;
} Propagation;

/* Table by table. A dead slot may hold any key, but no vertex gets its label. */
static Status order_table(Worker *worker, const ElementTable *element, Vertex first, Vertex *order) {
    Vector keys[MAX_KEY_COLUMNS];
    SortOrder orders[MAX_KEY_COLUMNS] = {0};
    RidSpan slots = table_slots_from(element->table, 0);
    uint32_t *rows;
    for (uint32_t i = 0; i < element->key_count; i++) TRY(read_column(worker, element->key[i], slots, &keys[i]));
    TRY(sort_rows(worker, keys, orders, element->key_count, slots.count, &rows));
    for (uint32_t i = 0; i < slots.count; i++) order[first + i] = first + rows[i];
    return STATUS_OK;
}

static uint32_t choose_label(const Propagation *state, Vertex vertex, uint32_t *frequencies) {
    uint32_t best = state->labels[vertex], best_frequency = 0;
    for (const Adjacency *lists = state->lists; lists < state->lists + 2; lists++) {
        for (uint32_t entry = lists->begins[vertex]; entry < lists->ends[vertex]; entry++) {
            uint32_t label = state->labels[lists->neighbours[entry]], frequency = ++frequencies[label];
            if (frequency > best_frequency || (frequency == best_frequency && label < best)) best = label;
            best_frequency = MAX(best_frequency, frequency);
        }
    }
    for (const Adjacency *lists = state->lists; lists < state->lists + 2; lists++)
        for (uint32_t entry = lists->begins[vertex]; entry < lists->ends[vertex]; entry++)
            frequencies[state->labels[lists->neighbours[entry]]] = 0;
    return best;
}

static Status relabel_block(void *argument, Worker *worker, Vertex begin, Vertex end) {
    Propagation *state = argument;
    bool has_changed = false;
    if (state->frequencies[worker->index] == NULL)
        TRY(STRETCH_ARRAY(worker, state->frequencies[worker->index], state->limit));
    for (Vertex vertex = begin; vertex < end; vertex++) {
        state->next_labels[vertex] = choose_label(state, vertex, state->frequencies[worker->index]);
        has_changed |= state->next_labels[vertex] != state->labels[vertex];
    }
    if (has_changed) state->has_changed = true;
    return STATUS_OK;
}

Status compute_label_propagation(Problem *problem, Solution *out) {
    Worker *worker = problem->worker;
    Propagation state = {.limit = problem->view.vertex_limit, .has_changed = true};
    Vertex *order;
    TRY(problem_open_lists(problem, state.lists));
    TRY(ARENA_BUFFER(worker->arena, order, state.limit));
    TRY(ARENA_BUFFER(worker->arena, state.labels, state.limit));
    TRY(ARENA_BUFFER(worker->arena, state.next_labels, state.limit));
    TRY(ARENA_ARRAY(worker->arena, state.frequencies, worker_count(worker)));
    for (uint32_t i = 0; i < problem->graph->vertices.count; i++)
        TRY(order_table(worker, &problem->graph->vertices.items[i], problem->view.first_vertices[i], order));
    for (uint32_t place = 0; place < state.limit; place++) {
        TRY(stretch_check(worker, place));
        state.labels[order[place]] = place;
    }
    for (int64_t round = 0; round < problem->options.iterations && state.has_changed; round++) {
        uint32_t *labels = state.labels;
        state.has_changed = false;
        TRY(run_blocks(worker, state.limit, relabel_block, &state));
        state.labels = state.next_labels;
        state.next_labels = labels;
    }
    out->leaders = state.labels;
    for (Vertex vertex = 0; vertex < state.limit; vertex++) {
        TRY(stretch_check(worker, vertex));
        out->leaders[vertex] = order[state.labels[vertex]];
    }
    return STATUS_OK;
}
