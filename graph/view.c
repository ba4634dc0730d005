/* graph/view.c: finds a graph's adjacency lists in the RID indices, and merges them where one set is wanted. */
#include "graph/view.h"

#include "persist/admit.h"

#include <stdlib.h>

enum { MERGE_TASK_VERTICES = 1 << 14 };

Status graph_list_tables(Arena *arena, const PropertyGraph *graph, GraphTables *out) {
    ElementTables vertices = graph->vertices, edges = graph->edges;
    const Table **vertex_tables;
    EdgeTable *edge_tables;
    TRY(ARENA_BUFFER(arena, vertex_tables, vertices.count));
    TRY(ARENA_BUFFER(arena, edge_tables, edges.count));
    for (uint32_t i = 0; i < vertices.count; i++) vertex_tables[i] = vertices.items[i].table;
    for (uint32_t i = 0; i < edges.count; i++) {
        const ElementTable *edge = &edges.items[i];
        edge_tables[i] = (EdgeTable){edge->source, edge->destination, edge->source_table, edge->destination_table};
    }
    *out = (GraphTables){vertex_tables, edge_tables, vertices.count, edges.count};
    return STATUS_OK;
}

static Status admit_tables(Worker *worker, const GraphTables *tables) {
    for (uint32_t i = 0; i < tables->vertex_table_count; i++) TRY(admit_slots(worker, tables->vertex_tables[i]));
    for (uint32_t i = 0; i < tables->edge_table_count; i++) {
        TRY(admit_link(worker, tables->edge_tables[i].source));
        TRY(admit_link(worker, tables->edge_tables[i].destination));
    }
    return STATUS_OK;
}

Status graph_view_open(Worker *worker, const GraphTables *tables, GraphView *out) {
    Vertex *firsts;
    TRY(admit_tables(worker, tables));
    *out = (GraphView){.tables = *tables};
    TRY(ARENA_BUFFER(worker->arena, firsts, tables->vertex_table_count + 1));
    TRY(ARENA_ARRAY(worker->arena, out->opened, 2 * tables->edge_table_count));
    uint64_t limit = 0;
    for (uint32_t i = 0; i < tables->vertex_table_count; i++) {
        firsts[i] = (Vertex)limit;
        limit += tables->vertex_tables[i]->slot_count;
        out->vertex_count += tables->vertex_tables[i]->row_count;
    }
    if (limit > MAX_TABLE_ROWS)
        return FAIL(worker->error, SQLSTATE_LIMIT, "a graph can have at most %u vertices", MAX_TABLE_ROWS);
    out->vertex_limit = firsts[tables->vertex_table_count] = (Vertex)limit;
    out->first_vertices = firsts;
    return STATUS_OK;
}

typedef struct {
    MemoryBudget *budget;
    Csr csr;
} OwnIndex;

static void free_own_index(void *resource) {
    OwnIndex *index = resource;
    csr_free(index->budget, &index->csr);
}

static Status find_or_build_index(Worker *worker, const Link *tail, const Link *head, const Csr **out) {
    const RidIndex *index = link_find_index(tail, head);
    if (index != NULL) {
        links_prepare_reading(tail->child);
        *out = &index->csr;
        return STATUS_OK;
    }
    OwnIndex *own;
    TRY(ARENA_NEW(worker->arena, own));
    own->budget = worker->budget;
    TRY(csr_build(worker, tail->rids, head->rids, tail->child->slot_count, link_parent(tail)->slot_count, &own->csr));
    *out = &own->csr;
    return arena_defer(worker->arena, free_own_index, own);
}

static bool link_may_be_null(const Link *link) {
    const RidIndex *index = link_find_index(link, NULL);
    return index == NULL || index->csr.entry_count != link->child->row_count;
}

Status graph_view_lists(Worker *worker, GraphView *view, uint32_t edge_table, EdgeDirection direction,
                        const Adjacency **out) {
    const Adjacency **opened = &view->opened[2 * edge_table + direction];
    if (*opened == NULL) {
        const EdgeTable *edges = &view->tables.edge_tables[edge_table];
        const Link *tail = direction == EDGES_FORWARD ? edges->source : edges->destination;
        const Link *head = direction == EDGES_FORWARD ? edges->destination : edges->source;
        const Csr *csr;
        Adjacency *lists;
        TRY(find_or_build_index(worker, tail, head, &csr));
        TRY(ARENA_NEW(worker->arena, lists));
        bool has_dead = table_has_dead(link_parent(head));
        *lists = (Adjacency){.begins = csr->begins,
                             .ends = csr->ends,
                             .neighbours = csr->neighbours,
                             .edges = csr->children,
                             .owner_count = MIN(csr->parent_count, link_parent(tail)->slot_count),
                             .entry_count = csr->entry_count,
                             .is_clean = !has_dead && !link_may_be_null(head),
                             .dead_neighbours = has_dead ? link_parent(head)->dead : NULL};
        *opened = lists;
    }
    *out = *opened;
    return STATUS_OK;
}

typedef struct {
    const GraphView *view;
    EdgeDirection direction;
    const Rid *first_edges; /* by edge table */
    uint32_t *offsets;
    Rid *neighbours, *edges; /* NULL while the lists are being measured */
} Merge;

/* Counts or copies the edges of one table at one vertex, and returns where the vertex's next ones go. */
static uint32_t merge_list(const Merge *merge, uint32_t edge_table, Rid owner, uint32_t at) {
    const GraphView *view = merge->view;
    const Adjacency *lists = view->opened[2 * edge_table + merge->direction];
    if (owner >= lists->owner_count) return at;
    if (merge->neighbours == NULL && lists->is_clean) return at + adjacency_degree(lists, owner);
    Vertex first = view->first_vertices[edge_table_head(&view->tables.edge_tables[edge_table], merge->direction)];
    for (uint32_t entry = lists->begins[owner]; entry < lists->ends[owner]; entry++) {
        if (!adjacency_reaches_vertex(lists, lists->neighbours[entry])) continue;
        if (merge->neighbours != NULL) merge->neighbours[at] = first + lists->neighbours[entry];
        if (merge->edges != NULL) merge->edges[at] = merge->first_edges[edge_table] + adjacency_edge(lists, entry);
        at++;
    }
    return at;
}

static int compare_pairs(const void *left, const void *right) {
    uint64_t left_pair = *(const uint64_t *)left, right_pair = *(const uint64_t *)right;
    return (left_pair > right_pair) - (left_pair < right_pair);
}

static Status sort_list(const Merge *merge, Worker *worker, uint32_t begin, uint32_t end) {
    ArenaMark mark = arena_mark(worker->scratch);
    uint64_t *pairs;
    TRY(ARENA_BUFFER(worker->scratch, pairs, end - begin));
    for (uint32_t entry = begin; entry < end; entry++)
        pairs[entry - begin] = (uint64_t)merge->neighbours[entry] << 32 | (merge->edges ? merge->edges[entry] : 0);
    qsort(pairs, end - begin, sizeof *pairs, compare_pairs);
    for (uint32_t entry = begin; entry < end; entry++) {
        merge->neighbours[entry] = (Rid)(pairs[entry - begin] >> 32);
        if (merge->edges != NULL) merge->edges[entry] = (Rid)pairs[entry - begin];
    }
    arena_rewind(worker->scratch, mark);
    return STATUS_OK;
}

static Status merge_vertex(const Merge *merge, Worker *worker, Vertex vertex) {
    const GraphView *view = merge->view;
    uint32_t table = graph_view_table_of(view, vertex);
    Rid owner = vertex - view->first_vertices[table];
    bool is_filling = merge->neighbours != NULL, is_sorted = true;
    uint32_t begin = is_filling ? merge->offsets[vertex] : 0, end = begin;
    for (uint32_t i = 0; i < view->tables.edge_table_count; i++) {
        if (edge_table_tail(&view->tables.edge_tables[i], merge->direction) != table) continue;
        if (!table_is_live(view->tables.vertex_tables[table], owner)) break;
        uint32_t seam = end;
        end = merge_list(merge, i, owner, end);
        if (is_filling && begin < seam && seam < end)
            is_sorted &= merge->neighbours[seam - 1] <= merge->neighbours[seam];
    }
    if (!is_filling) merge->offsets[vertex + 1] = end;
    return is_sorted ? STATUS_OK : sort_list(merge, worker, begin, end);
}

static Status merge_vertices(void *argument, Worker *worker, size_t task) {
    const Merge *merge = argument;
    size_t end = MIN((task + 1) * MERGE_TASK_VERTICES, merge->view->vertex_limit);
    for (size_t vertex = task * MERGE_TASK_VERTICES; vertex < end; vertex++)
        TRY(merge_vertex(merge, worker, (Vertex)vertex));
    return STATUS_OK;
}

Status graph_view_merge(Worker *worker, GraphView *view, EdgeDirection direction, bool keeps_edges, Adjacency *out) {
    const GraphTables *tables = &view->tables;
    const Adjacency *lists = NULL;
    Rid *first_edges;
    TRY(ARENA_BUFFER(worker->arena, first_edges, tables->edge_table_count));
    uint64_t edge_limit = 0;
    for (uint32_t i = 0; i < tables->edge_table_count; i++) {
        TRY(graph_view_lists(worker, view, i, direction, &lists));
        first_edges[i] = (Rid)edge_limit;
        edge_limit += edge_table_rows(&tables->edge_tables[i])->slot_count;
    }
    if (edge_limit > MAX_TABLE_ROWS)
        return FAIL(worker->error, SQLSTATE_LIMIT, "this needs a graph of at most %u edges", MAX_TABLE_ROWS);
    if (tables->edge_table_count == 1 && tables->vertex_table_count == 1 && lists->is_clean &&
        lists->owner_count == view->vertex_limit) {
        *out = *lists;
        return STATUS_OK;
    }

    Merge merge = {.view = view, .direction = direction, .first_edges = first_edges};
    size_t task_count = divide_rounding_up(view->vertex_limit, MERGE_TASK_VERTICES);
    TRY(ARENA_BUFFER(worker->arena, merge.offsets, (size_t)view->vertex_limit + 1));
    TRY(worker_run_tasks(worker, task_count, merge_vertices, &merge));
    merge.offsets[0] = 0;
    for (Vertex vertex = 0; vertex < view->vertex_limit; vertex++) merge.offsets[vertex + 1] += merge.offsets[vertex];
    uint32_t entry_count = merge.offsets[view->vertex_limit];
    TRY(ARENA_BUFFER(worker->arena, merge.neighbours, entry_count));
    if (keeps_edges) TRY(ARENA_BUFFER(worker->arena, merge.edges, entry_count));
    TRY(worker_run_tasks(worker, task_count, merge_vertices, &merge));
    *out = (Adjacency){.begins = merge.offsets,
                       .ends = merge.offsets + 1,
                       .neighbours = merge.neighbours,
                       .edges = merge.edges,
                       .owner_count = view->vertex_limit,
                       .entry_count = entry_count,
                       .is_clean = true};
    return STATUS_OK;
}
