#include "graph/search/columns.h"

#include "base/values/nested.h"
#include "base/values/stretch.h"

static const PathColumn *requested_column(const Search *search, uint32_t place) {
    return &search->search->columns[search->request->columns[place]];
}

static Type requested_type(const Search *search, uint32_t place) {
    return search->request->call->column_types[search->request->columns[place]];
}

void search_note_needs(Search *search) {
    for (uint32_t i = 0; i < search->request->column_count; i++) {
        const PathColumn *column = requested_column(search, i);
        if (column->kind == PATH_COLUMN_COST || path_column_is_of_end(search->search, column)) continue;
        search->needs_lengths = true;
        search->needs_hops |= column->kind != PATH_COLUMN_LENGTH;
    }
}

static uint32_t count_inputs(const PathColumn *column) {
    return column->aggregate != NULL ? aggregate_input_count(column->aggregate) : 1;
}

static Status compile_column(const FormulaScope *scope, const PathColumn *column, ColumnFormulas *out) {
    const PathSearch *search = scope->search;
    uint32_t table_count = column->by_vertex_table != NULL ? search->graph.vertex_table_count : 0;
    uint32_t move_count = column->by_move != NULL ? search->move_count * count_inputs(column) : 0;
    TRY(ARENA_BUFFER(scope->worker->arena, out->by_vertex_table, table_count));
    TRY(ARENA_BUFFER(scope->worker->arena, out->by_move, move_count));
    for (uint32_t i = 0; i < table_count; i++)
        TRY(formula_compile(scope, NULL, column->by_vertex_table[i], false, &out->by_vertex_table[i]));
    for (uint32_t i = 0; i < move_count; i++)
        TRY(formula_compile(scope, &search->moves[i % search->move_count], column->by_move[i], false,
                            &out->by_move[i]));
    return STATUS_OK;
}

Status columns_compile(const Search *search, const FormulaScope *scope, ColumnFormulas **out) {
    TRY(ARENA_BUFFER(scope->worker->arena, *out, search->request->column_count));
    for (uint32_t i = 0; i < search->request->column_count; i++)
        TRY(compile_column(scope, requested_column(search, i), &(*out)[i]));
    return STATUS_OK;
}

typedef struct {
    Worker *worker;
    Arena *arena;
    const Search *search;
    const Found *found; /* its hops are in the pattern's order */
} Computation;

/* Rows of one table, and the places in a vector where their values go. */
typedef struct {
    Rid rids[BATCH_ROWS];
    uint32_t places[BATCH_ROWS];
    uint32_t count;
} Pending;

static Status scatter_values(Arena *arena, Vector *values, const Pending *pending, Vector *out) {
    if (values->is_transient) {
        TRY(ALLOCATED(values->data = arena_copy(arena, values->data, pending->count * form_bytes(values->form))));
        TRY(vector_own_texts(arena, values, pending->count));
    }
    if (pending->places[pending->count - 1] - pending->places[0] == pending->count - 1) {
        Vector target = vector_slice(out, pending->places[0]);
        vector_copy(values, pending->count, &target);
        return STATUS_OK;
    }
    for (uint32_t i = 0; i < pending->count; i++) {
        Value value = vector_get(values, i);
        vector_set(out, pending->places[i], &value);
    }
    return STATUS_OK;
}

static Status flush_pending(const Computation *work, const Formula *formula, Pending *pending, Vector *out) {
    if (formula->evaluator == NULL) {
        for (uint32_t i = 0; i < pending->count; i++) vector_set(out, pending->places[i], &(Value){.is_null = true});
    } else if (pending->count > 0) {
        ArenaMark mark = arena_mark(work->worker->scratch);
        Vector values;
        TRY(formula_run(formula, work->worker, pending->rids, pending->count, &values));
        TRY(scatter_values(work->arena, &values, pending, out));
        arena_rewind(work->worker->scratch, mark);
    }
    pending->count = 0;
    return worker_check_interrupt(work->worker);
}

/* One value for each path. */
static Status read_vertices(const Computation *work, const Formula *formulas, const Vertex *vertices, Type type,
                            Vector *out) {
    const GraphView *view = &work->search->view;
    Pending pending;
    pending.count = 0;
    TRY(vector_allocate(work->arena, type_form(type), work->found->count, true, out));
    for (uint32_t table = 0; table < view->tables.vertex_table_count; table++) {
        Vertex first = view->first_vertices[table], slot_count = view->first_vertices[table + 1] - first;
        for (uint32_t begin = 0; begin < work->found->count; begin += BATCH_ROWS) {
            uint32_t count = 0;
            for (uint32_t row = begin, end = MIN(begin + BATCH_ROWS, work->found->count); row < end; row++) {
                pending.rids[count] = vertices[row] - first;
                pending.places[count] = row;
                count += vertices[row] - first < slot_count;
            }
            pending.count = count;
            TRY(flush_pending(work, &formulas[table], &pending, out));
        }
    }
    return STATUS_OK;
}

/* The path of each hop whose move has a formula. */
static Status list_owners(const Computation *work, const Formula *formulas, Vector *out, size_t *count) {
    const Hop *hop = work->found->hops.items;
    TRY(vector_allocate(work->arena, FORM_INTEGER, work->found->hops.count, false, out));
    *count = 0;
    for (uint32_t row = 0; row < work->found->count; row++)
        for (uint32_t i = 0; i < work->found->lengths[row]; i++, hop++)
            if (formulas[hop->move].evaluator != NULL) out->integers[(*count)++] = row;
    return STATUS_OK;
}

/* One value for each of those hops. */
static Status read_hops(const Computation *work, const Formula *formulas, Type type, size_t count, Vector *out) {
    const Hops *hops = &work->found->hops;
    Pending pending;
    pending.count = 0;
    TRY(vector_allocate(work->arena, type_form(type), count, true, out));
    for (uint32_t move = 0; move < work->search->search->move_count; move++) {
        if (formulas[move].evaluator == NULL) continue;
        for (uint32_t i = 0, place = 0; i < hops->count; i++) {
            pending.rids[pending.count] = hops->items[i].edge;
            pending.places[pending.count] = place;
            pending.count += hops->items[i].move == move;
            place += formulas[hops->items[i].move].evaluator != NULL;
            if (pending.count == BATCH_ROWS) TRY(flush_pending(work, &formulas[move], &pending, out));
        }
        TRY(flush_pending(work, &formulas[move], &pending, out));
    }
    return STATUS_OK;
}

static const Vertex *first_vertices(const Computation *work) {
    return work->search->automaton.is_reversed ? work->found->ends : work->found->starts;
}

static Vertex vertex_after(const Search *search, Hop hop) {
    const PathMove *move = &search->search->moves[hop.move];
    uint32_t table = edge_table_head(&search->search->graph.edge_tables[move->edge_table], move->direction);
    return search->view.first_vertices[table] + move_link_after(search->search, move)->rids[hop.edge];
}

/* A path crosses a junction after its last hop by a move of an earlier segment. */
static Status find_junction(const Computation *work, uint32_t junction, const Vertex **out) {
    const Search *search = work->search;
    const Found *found = work->found;
    *out = junction == 0 ? first_vertices(work) : search->automaton.is_reversed ? found->starts : found->ends;
    if (junction == 0 || junction == search->search->segment_count) return STATUS_OK;
    uint32_t later_move = search->search->segments[junction].steps[0].first_move;
    const Hop *hops = found->hops.items;
    Vertex *vertices;
    TRY(ARENA_BUFFER(work->arena, vertices, found->count));
    for (uint32_t row = 0, first = 0; row < found->count; first += found->lengths[row++]) {
        uint32_t count = 0;
        while (count < found->lengths[row] && hops[first + count].move < later_move) count++;
        vertices[row] = count == 0 ? first_vertices(work)[row] : vertex_after(search, hops[first + count - 1]);
    }
    *out = vertices;
    return STATUS_OK;
}

/* The members are `head`, which may be NULL, and then some of the values. */
static Status write_list(const Computation *work, Type element, const Value *head, const Vector *values, size_t begin,
                         size_t end, Text *out) {
    size_t length_bytes = head != NULL ? nested_measure(element, head) : 0;
    for (size_t i = begin; i < end; i++) {
        Value value = vector_get(values, i);
        length_bytes += nested_measure(element, &value);
    }
    char *at;
    TRY(nested_check_length(length_bytes, work->worker->error));
    TRY(ARENA_BUFFER(work->arena, at, length_bytes));
    *out = (Text){at, length_bytes};
    if (head != NULL) at = nested_put(at, element, head);
    for (size_t i = begin; i < end; i++) {
        Value value = vector_get(values, i);
        at = nested_put(at, element, &value);
    }
    return STATUS_OK;
}

static Status compute_lists(const Computation *work, const PathColumn *column, const ColumnFormulas *formulas,
                            Type type, Vector *out) {
    Type element = type_member(type, 0);
    Vector heads = {0}, owners, values;
    size_t count;
    if (column->by_vertex_table != NULL)
        TRY(read_vertices(work, formulas->by_vertex_table, first_vertices(work), element, &heads));
    TRY(list_owners(work, formulas->by_move, &owners, &count));
    TRY(read_hops(work, formulas->by_move, element, count, &values));
    TRY(vector_allocate(work->arena, FORM_TEXT, work->found->count, false, out));
    for (size_t row = 0, begin = 0, end = 0; row < work->found->count; row++, begin = end) {
        while (end < count && owners.integers[end] == (int64_t)row) end++;
        Value head = heads.data != NULL ? vector_get(&heads, row) : (Value){0};
        TRY(write_list(work, element, heads.data != NULL ? &head : NULL, &values, begin, end, &out->texts[row]));
    }
    return STATUS_OK;
}

static Status compute_inputs(const Computation *work, const AggregateCall *call, const Formula *formulas, Rows *out) {
    out->column_count = 1 + aggregate_input_count(call);
    TRY(ARENA_BUFFER(work->arena, out->columns, out->column_count));
    TRY(list_owners(work, formulas, &out->columns[0], &out->row_count));
    for (uint32_t input = 0; input + 1 < out->column_count; input++)
        TRY(read_hops(work, formulas + (size_t)input * work->search->search->move_count,
                      aggregate_input(call, input)->type, out->row_count, &out->columns[1 + input]));
    return STATUS_OK;
}

static Status compute_lengths(const Computation *work, Vector *out) {
    TRY(vector_allocate(work->arena, FORM_INTEGER, work->found->count, false, out));
    for (size_t row = 0, count = work->found->count; row < count; row++) out->integers[row] = work->found->lengths[row];
    return STATUS_OK;
}

static Status compute_costs(const Computation *work, Type type, Vector *out) {
    const Found *found = work->found;
    bool overflows = false;
    TRY(vector_allocate(work->arena, type_form(type), found->count, true, out));
    memcpy(out->data, found->costs, found->count * sizeof *found->costs);
    for (size_t row = 0, count = found->count; row < count; row++) {
        out->nulls[row] = found->lengths[row] == 0;
        overflows |= found->costs[row] == COST_OVERFLOW;
    }
    return overflows ? FAIL(work->worker->error, SQLSTATE_OUT_OF_RANGE, "the cost of a path is out of range")
                     : STATUS_OK;
}

static Status compute_column(const Computation *work, uint32_t place, const ColumnFormulas *formulas, PathRows *out) {
    const PathColumn *column = requested_column(work->search, place);
    Type type = requested_type(work->search, place);
    Vector *values = &out->rows.columns[place];
    const Vertex *vertices;
    switch (column->kind) {
    case PATH_COLUMN_LENGTH: return compute_lengths(work, values);
    case PATH_COLUMN_COST: return compute_costs(work, type, values);
    case PATH_COLUMN_LIST: return compute_lists(work, column, formulas, type, values);
    case PATH_COLUMN_AGGREGATE:
        return compute_inputs(work, column->aggregate, formulas->by_move, &out->aggregate_inputs[place]);
    default:
        TRY(find_junction(work, column->junction, &vertices));
        return read_vertices(work, formulas->by_vertex_table, vertices, type, values);
    }
}

static void reverse_hops(Found *found) {
    for (uint32_t row = 0, first = 0; row < found->count; first += found->lengths[row++]) {
        for (uint32_t low = first, high = first + found->lengths[row]; low + 1 < high; low++, high--) {
            Hop hop = found->hops.items[low];
            found->hops.items[low] = found->hops.items[high - 1];
            found->hops.items[high - 1] = hop;
        }
    }
}

Status columns_compute(Lane *lane, const ColumnFormulas *formulas, Arena *arena, PathRows *out) {
    const Search *search = lane->search;
    Computation work = {.worker = lane->worker, .arena = arena, .search = search, .found = &lane->found};
    if (search->needs_hops && search->automaton.is_reversed) reverse_hops(&lane->found);
    out->rows = (Rows){.column_count = search->request->column_count, .row_count = lane->found.count};
    TRY(ARENA_ARRAY(arena, out->rows.columns, out->rows.column_count));
    TRY(ARENA_BUFFER(arena, out->aggregate_inputs, out->rows.column_count));
    for (uint32_t i = 0; i < out->rows.column_count; i++) TRY(compute_column(&work, i, &formulas[i], out));
    rows_drop_unused_nulls(&out->rows);
    return STATUS_OK;
}

static Status push_rows(Worker *worker, Sink *sink, const Rows *rows) {
    Vector *columns;
    TRY(ARENA_BUFFER(worker->arena, columns, rows->column_count));
    for (size_t first = 0; first < rows->row_count; first += BATCH_ROWS) {
        ArenaMark mark = arena_mark(worker->scratch);
        for (uint32_t i = 0; i < rows->column_count; i++) columns[i] = vector_slice(&rows->columns[i], first);
        Chunk chunk = {columns, (uint32_t)MIN(rows->row_count - first, (size_t)BATCH_ROWS), .sequence = first};
        TRY(sink->push(sink, worker, &chunk));
        arena_rewind(worker->scratch, mark);
        TRY(worker_check_interrupt(worker));
    }
    return STATUS_OK;
}

/* An aggregate along a path is an ordinary one, grouped by the path. */
static Status aggregate_by_path(Worker *worker, const AggregateCall *call, const Rows *inputs, size_t path_count,
                                Vector *out) {
    GroupKey path = {.type = type_of(TYPE_BIGINT), .has_range = true, .maximum = (int64_t)path_count - 1};
    Value value = aggregate_empty_result(call);
    Sink *sink;
    Rows groups;
    TRY(aggregate_create(worker, &path, 1, call, 1, &(AggregateOptions){.estimated_rows = (double)inputs->row_count},
                         &sink));
    TRY(push_rows(worker, sink, inputs));
    TRY(sink->finish(sink, worker, &groups));
    TRY(vector_allocate(worker->arena, type_form(call->type), path_count, true, out));
    for (size_t row = 0; row < path_count; row++) vector_set(out, row, &value);
    for (size_t group = 0; group < groups.row_count; group++) {
        value = vector_get(&groups.columns[1], group);
        vector_set(out, (size_t)groups.columns[0].integers[group], &value);
    }
    return STATUS_OK;
}

Status columns_aggregate(Worker *worker, const Search *search, PathRows *paths) {
    for (uint32_t i = 0; i < paths->rows.column_count; i++) {
        const AggregateCall *call = requested_column(search, i)->aggregate;
        if (call == NULL) continue;
        TRY(aggregate_by_path(worker, call, &paths->aggregate_inputs[i], paths->rows.row_count,
                              &paths->rows.columns[i]));
    }
    return STATUS_OK;
}
