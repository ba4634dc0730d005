/* graph/algorithms/functions.c: the algorithms as table functions. Each gives one wave for each vertex table: its rows'
 * keys, and their values. */
#include "base/name.h"
#include "base/values/stretch.h"
#include "graph/algorithms.h"
#include "graph/algorithms/arguments.h"
#include "graph/vertex_id.h"

#define TAKES(option) (1U << OPTION_##option)

typedef struct {
    const TableFunction *function;
    Status (*compute)(Problem *problem, Solution *out);
    const char *column;
    TypeId type; /* TYPE_NULL for a leader */
    unsigned options;
    Options defaults;
} Algorithm;

static const Algorithm algorithms[] = {
    {&pagerank_function,
     compute_pagerank,
     "rank",
     TYPE_DOUBLE,
     TAKES(DAMPING) | TAKES(TOLERANCE) | TAKES(ITERATIONS) | TAKES(DIRECTED) | TAKES(WEIGHT) | TAKES(SOURCES) |
         TAKES(TELEPORT),
     {.is_directed = true, .iterations = 1000, .damping = 0.85, .tolerance = 1e-9}},
    {&weak_components_function, compute_weak_components, "component", TYPE_NULL, 0, {0}},
    {&strong_components_function, compute_strong_components, "component", TYPE_NULL, 0, {0}},
    {&triangle_counts_function, compute_triangle_counts, "triangles", TYPE_BIGINT, 0, {0}},
    {&clustering_coefficients_function, compute_clustering, "coefficient", TYPE_DOUBLE, TAKES(DIRECTED), {0}},
    {&core_numbers_function, compute_core_numbers, "core", TYPE_BIGINT, 0, {0}},
    {&label_propagation_function,
     compute_label_propagation,
     "community",
     TYPE_NULL,
     TAKES(ITERATIONS),
     {.iterations = 10}},
    {&louvain_function, compute_louvain, "community", TYPE_NULL, TAKES(WEIGHT) | TAKES(RESOLUTION), {.resolution = 1}},
    {&betweenness_function,
     compute_betweenness,
     "betweenness",
     TYPE_DOUBLE,
     TAKES(SAMPLES) | TAKES(SEED) | TAKES(DIRECTED),
     {.is_directed = true, .samples = 256}},
};

/* A column before the last one. */
typedef struct {
    const char *name;
    Type type;
    const Column **keys; /* by vertex table, with NULL where it has none; NULL for the tables' names */
} KeyColumn;

typedef struct {
    const Algorithm *algorithm;
    Arguments arguments;
    LIST(KeyColumn) keys;
} Description;

/* Binding. */

static bool is_taken(const Description *description, const char *name) {
    for (uint32_t i = 0; i < description->keys.count; i++)
        if (name_equals(description->keys.items[i].name, name)) return true;
    return name_equals(description->algorithm->column, name);
}

/* Keys of different tables share a column if they have the same name, and are both integers or have the same type. */
static Status add_key(Arena *arena, Description *description, uint32_t table, const Column *key) {
    ElementTables vertices = description->arguments.graph->vertices;
    for (uint32_t i = 0; i < description->keys.count; i++) {
        KeyColumn *column = &description->keys.items[i];
        bool are_integers = type_is_integer(column->type) && type_is_integer(key->type);
        if (column->keys == NULL || !name_equals(column->name, key->name) ||
            !(are_integers || type_equals(column->type, key->type)))
            continue;
        if (key->type.id > column->type.id) column->type = key->type;
        column->keys[table] = key;
        return STATUS_OK;
    }
    KeyColumn column = {.name = key->name, .type = key->type};
    if (is_taken(description, key->name))
        TRY(ALLOCATED(column.name = arena_format(arena, "%s_%s", vertices.items[table].alias, key->name)));
    TRY(ARENA_ARRAY(arena, column.keys, vertices.count));
    column.keys[table] = key;
    return LIST_APPEND(arena, description->keys, column);
}

/* A leader is shown by its key if that is one column of one table, and otherwise by its element_id. */
static const Column *find_leader_key(const PropertyGraph *graph) {
    return graph->vertices.count == 1 && graph->vertices.items[0].key_count == 1 ? graph->vertices.items[0].key[0]
                                                                                 : NULL;
}

static Status describe_columns(Arena *arena, const Description *description, TableCall *call) {
    const Column *leader_key = find_leader_key(description->arguments.graph);
    uint32_t last = description->keys.count;
    call->column_count = last + 1;
    TRY(ARENA_BUFFER(arena, call->column_names, call->column_count));
    TRY(ARENA_BUFFER(arena, call->column_types, call->column_count));
    for (uint32_t i = 0; i < last; i++) {
        call->column_names[i] = description->keys.items[i].name;
        call->column_types[i] = description->keys.items[i].type;
    }
    call->column_names[last] = description->algorithm->column;
    call->column_types[last] = type_of(description->algorithm->type);
    if (description->algorithm->type == TYPE_NULL)
        call->column_types[last] = leader_key != NULL ? leader_key->type : type_of(TYPE_BIGINT);
    return STATUS_OK;
}

static Status bind_algorithm(Worker *worker, TableCall *call) {
    const Algorithm *algorithm = algorithms;
    while (algorithm->function != call->function) algorithm++;
    Description *description;
    TRY(ARENA_BUFFER(worker->arena, description, 1));
    *description = (Description){.algorithm = algorithm, .arguments.options = algorithm->defaults};
    TRY(arguments_bind(worker, call, algorithm->options, &description->arguments));
    ElementTables vertices = description->arguments.graph->vertices;
    KeyColumn names = {.name = "vertex_table", .type = type_of(TYPE_VARCHAR)};
    if (vertices.count > 1) TRY(LIST_APPEND(worker->arena, description->keys, names));
    for (uint32_t table = 0; table < vertices.count; table++) {
        call->estimated_rows += vertices.items[table].table->row_count;
        for (uint32_t i = 0; i < vertices.items[table].key_count; i++)
            TRY(add_key(worker->arena, description, table, vertices.items[table].key[i]));
    }
    call->state = description;
    call->is_scanned = true;
    return describe_columns(worker->arena, description, call);
}

/* Running. */

typedef struct {
    const Description *description;
    const TableRequest *request;
    Problem problem;
    Solution solution;
    uint32_t next_table;
} Scan;

static Status open_algorithm(Worker *worker, const TableCall *call, const TableRequest *request, void **state) {
    const Description *description = call->state;
    const Arguments *arguments = &description->arguments;
    GraphTables tables;
    Scan *scan;
    TRY(ARENA_BUFFER(worker->arena, scan, 1));
    *state = scan;
    *scan = (Scan){.description = description,
                   .request = request,
                   .problem = {.worker = worker, .graph = arguments->graph, .options = arguments->options}};
    TRY(graph_list_tables(worker->arena, arguments->graph, &tables));
    TRY(graph_view_open(worker, &tables, &scan->problem.view));
    if (scan->problem.view.vertex_count == 0) return STATUS_OK;
    TRY(arguments_read_arrays(arguments, &scan->problem));
    return description->algorithm->compute(&scan->problem, &scan->solution);
}

static Status list_live_rows(Worker *worker, const Table *table, RidSpan *out) {
    *out = (RidSpan){.count = table->row_count};
    if (!table_has_dead(table)) return STATUS_OK;
    Rid *rids, count = 0;
    TRY(ARENA_BUFFER(worker->arena, rids, table->row_count));
    for (Rid rid = 0; rid < table->slot_count; rid++) {
        TRY(stretch_check(worker, rid));
        if (table_is_live(table, rid)) rids[count++] = rid;
    }
    out->rids = rids;
    return STATUS_OK;
}

static Status read_keys(Worker *worker, const Scan *scan, const KeyColumn *column, RidSpan rows, Vector *out) {
    uint32_t table = scan->next_table;
    if (column->keys != NULL && column->keys[table] != NULL) return read_column(worker, column->keys[table], rows, out);
    Value value = {.is_null = true};
    if (column->keys == NULL)
        value = (Value){.text = text_from_string(scan->problem.graph->vertices.items[table].alias)};
    TRY(vector_allocate(worker->arena, type_form(column->type), rows.count, true, out));
    for (uint32_t row = 0; row < rows.count; row++) vector_set(out, row, &value);
    return STATUS_OK;
}

static Status read_leaders(Worker *worker, const Scan *scan, RidSpan rows, Vector *out) {
    const GraphView *view = &scan->problem.view;
    const Column *key = find_leader_key(scan->problem.graph);
    Vertex *leaders = scan->solution.leaders + view->first_vertices[scan->next_table];
    for (uint32_t row = 0; rows.rids != NULL && row < rows.count; row++) leaders[row] = leaders[rows.rids[row]];
    if (key != NULL) return read_column(worker, key, (RidSpan){.rids = leaders, .count = rows.count}, out);
    TRY(vector_allocate(worker->arena, FORM_INTEGER, rows.count, false, out));
    for (uint32_t row = 0; row < rows.count; row++) {
        uint32_t table = graph_view_table_of(view, leaders[row]);
        TRY(stretch_check(worker, row));
        out->integers[row] = (int64_t)table << VERTEX_ID_TABLE_SHIFT | (leaders[row] - view->first_vertices[table]);
    }
    return STATUS_OK;
}

static Status read_values(Worker *worker, const Scan *scan, RidSpan rows, Vector *out) {
    const Solution *solution = &scan->solution;
    if (solution->leaders != NULL) return read_leaders(worker, scan, rows, out);
    Vector all = solution->reals != NULL ? (Vector){.reals = solution->reals, .form = FORM_DOUBLE}
                                         : (Vector){.integers = solution->integers, .form = FORM_INTEGER};
    Vector own = *out = vector_slice(&all, scan->problem.view.first_vertices[scan->next_table]);
    return rows.rids != NULL ? stretch_gather(worker, &own, rows.rids, rows.count, out) : STATUS_OK;
}

static Status next_vertex_table(Worker *worker, void *state, Rows *out) {
    Scan *scan = state;
    const Description *description = scan->description;
    ElementTables vertices = scan->problem.graph->vertices;
    while (scan->next_table < vertices.count && vertices.items[scan->next_table].table->row_count == 0)
        scan->next_table++;
    *out = (Rows){.column_count = scan->request->column_count};
    if (scan->next_table == vertices.count) return STATUS_OK;
    RidSpan rows;
    TRY(list_live_rows(worker, vertices.items[scan->next_table].table, &rows));
    TRY(ARENA_BUFFER(worker->arena, out->columns, out->column_count));
    for (uint32_t i = 0; i < out->column_count; i++) {
        uint32_t column = scan->request->columns[i];
        TRY(column < description->keys.count
                ? read_keys(worker, scan, &description->keys.items[column], rows, &out->columns[i])
                : read_values(worker, scan, rows, &out->columns[i]));
    }
    out->row_count = rows.count;
    scan->next_table++;
    return STATUS_OK;
}

#define ALGORITHM(name_) \
    { .name = (name_), .bind = bind_algorithm, .open_scan = open_algorithm, .next_wave = next_vertex_table }

const TableFunction pagerank_function = ALGORITHM("pagerank");
const TableFunction weak_components_function = ALGORITHM("weak_components");
const TableFunction strong_components_function = ALGORITHM("strong_components");
const TableFunction triangle_counts_function = ALGORITHM("triangle_counts");
const TableFunction clustering_coefficients_function = ALGORITHM("clustering_coefficients");
const TableFunction core_numbers_function = ALGORITHM("core_numbers");
const TableFunction label_propagation_function = ALGORITHM("label_propagation");
const TableFunction louvain_function = ALGORITHM("louvain");
const TableFunction betweenness_function = ALGORITHM("betweenness");
