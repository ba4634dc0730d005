/* bench/driver/experiments/join_graph.h: which tables of a query join which, and the join trees that follow. */
#pragma once

#include "bench/driver/support/support.h"

enum { MAX_JOINED_TABLES = 18 }; /* 19 tables can have more trees than 64 bits count */

typedef uint32_t TableSet;

typedef struct {
    Strings aliases;
    TableSet neighbours[MAX_JOINED_TABLES];
} JoinGraph;

/* Reads one SELECT over inner joins, with edges written `a.x = b.y`. Tables whose columns are equal through a third
 * table's are neighbours too. Returns NULL, or what about the query rules it out. */
const char *join_graph_parse(const char *sql, JoinGraph *out);

/* The join trees without cross products, as the join_order setting takes them; mirror images count once, since the
 * engine picks the build side. Of more than `limit`, an evenly spread sample. *total is how many there are. */
Strings join_graph_list_orders(const JoinGraph *graph, uint32_t limit, uint32_t seed, uint64_t *total);
