/* graph/view.h: tables and links, seen as a graph for the length of one query.
 *
 * The slots of the vertex tables are numbered one table after another, and so are those of the edge tables. A number
 * whose slot is dead, such as a ghost's, is no vertex. A live row of an edge table is an edge if both its ends are
 * vertices. Adjacency lists are those of the extended RID indices, which are read where they lie. */
#pragma once

#include "catalog/property_graph.h"
#include "rid/link.h"

typedef struct {
    const Link *source, *destination;         /* of one child, whose rows are the edges */
    uint32_t source_table, destination_table; /* the positions of the links' parents among the vertex tables */
} EdgeTable;

/* What a graph is made of. It holds as long as the definitions do, whatever happens to the rows. */
typedef struct {
    const Table *const *vertex_tables;
    const EdgeTable *edge_tables;
    uint32_t vertex_table_count, edge_table_count;
} GraphTables;

MUST_CHECK Status graph_list_tables(Arena *arena, const PropertyGraph *graph, GraphTables *out);

typedef uint32_t Vertex;
#define VERTEX_NONE UINT32_MAX

typedef enum { EDGES_FORWARD, EDGES_BACKWARD } EdgeDirection; /* forward is from source to destination */

/* Lists of edges, each sorted by neighbour. The list of owner o is the entries from begins[o] up to ends[o]; lists need
 * not lie in order or side by side. */
typedef struct {
    const uint32_t *begins, *ends;
    const Rid *neighbours;
    const Rid *edges; /* NULL if entry e is edge e */
    Rid owner_count;  /* an owner from here on has no list */
    uint32_t entry_count;
    /* Unless it is clean, a neighbour may be RID_NONE or dead, and then the entry is no edge. */
    bool is_clean;
    const uint64_t *dead_neighbours; /* NULL if there is none */
} Adjacency;

typedef struct {
    GraphTables tables;
    const Vertex *first_vertices; /* for each vertex table, and then vertex_limit */
    Vertex vertex_limit;          /* all numbers lie below it */
    Vertex vertex_count;          /* of live ones */
    const Adjacency **opened;     /* by edge table and direction */
} GraphView;

/* Everything that these functions make lasts as long as worker->arena. Call them from one thread; any may then read. */
MUST_CHECK Status graph_view_open(Worker *worker, const GraphTables *tables, GraphView *out);

/* The lists of one edge table, whose owners, neighbours and edges are RIDs of their own tables. A dead owner may have a
 * list, which is not to be read. It takes constant time, unless the index is missing and has to be built. */
MUST_CHECK Status graph_view_lists(Worker *worker, GraphView *view, uint32_t edge_table, EdgeDirection direction,
                                   const Adjacency **out);

/* The lists of the whole graph, for work that reads all of it. They are clean, there is one for each number below
 * vertex_limit, and owners and neighbours are vertex numbers. If `keeps_edges`, edges are numbered through all the edge
 * tables; otherwise `edges` means nothing. A clean index that is the whole graph is not copied. */
MUST_CHECK Status graph_view_merge(Worker *worker, GraphView *view, EdgeDirection direction, bool keeps_edges,
                                   Adjacency *out);

static inline const Table *edge_table_rows(const EdgeTable *edges) { return edges->source->child; }

/* The vertex tables that an edge table's edges leave and reach when they are followed in this direction. */
static inline uint32_t edge_table_tail(const EdgeTable *edges, EdgeDirection direction) {
    return direction == EDGES_FORWARD ? edges->source_table : edges->destination_table;
}
static inline uint32_t edge_table_head(const EdgeTable *edges, EdgeDirection direction) {
    return direction == EDGES_FORWARD ? edges->destination_table : edges->source_table;
}

static inline EdgeDirection direction_reverse(EdgeDirection direction) {
    return direction == EDGES_FORWARD ? EDGES_BACKWARD : EDGES_FORWARD;
}

static inline uint32_t graph_view_table_of(const GraphView *view, Vertex vertex) {
    uint32_t table = 0;
    while (vertex >= view->first_vertices[table + 1]) table++;
    return table;
}

static inline bool graph_view_is_live(const GraphView *view, Vertex vertex) {
    uint32_t table = graph_view_table_of(view, vertex);
    return table_is_live(view->tables.vertex_tables[table], vertex - view->first_vertices[table]);
}

static inline uint32_t adjacency_degree(const Adjacency *lists, Rid owner) { /* in entries */
    return owner < lists->owner_count ? lists->ends[owner] - lists->begins[owner] : 0;
}

/* The first entry of the owner's list whose neighbour is not below this one, or the list's end. */
static inline uint32_t adjacency_find_entry(const Adjacency *lists, Rid owner, Rid neighbour) {
    uint32_t begin = lists->begins[owner], end = lists->ends[owner];
    while (begin < end) {
        uint32_t middle = begin + (end - begin) / 2;
        if (lists->neighbours[middle] < neighbour)
            begin = middle + 1;
        else
            end = middle;
    }
    return begin;
}

static inline Rid adjacency_edge(const Adjacency *lists, uint32_t entry) {
    return lists->edges ? lists->edges[entry] : entry;
}

static inline bool adjacency_reaches_vertex(const Adjacency *lists, Rid neighbour) {
    return neighbour != RID_NONE && !(lists->dead_neighbours && bitmap_test(lists->dead_neighbours, neighbour));
}
