/* catalog/property_graph.h: a property graph, which says that the rows of some tables are vertices and those of others
 * are edges. It copies nothing: its edges are predefined joins with RID indices, which are parts of their tables.
 *
 * A graph is a relation of the catalog, so its name is not that of a table or view. It holds tables and columns by
 * their addresses and so follows their renaming. Whatever it needs cannot be dropped before it. */
#pragma once

#include "catalog/catalog.h"

enum { MAX_ELEMENT_TABLES = 1000 };

/* A place where the text of a property names a column. */
typedef struct {
    const Column *column;
    uint32_t start_bytes, end_bytes;
} PropertyRead;

typedef struct {
    const char *name;
    const Column *column; /* NULL if the property is computed */
    const char *sql;      /* of a computed one, as it was written; see property_spell */
    LIST(PropertyRead) reads;
} Property;
typedef LIST(Property) PropertyList;

typedef struct {
    const char *name;
    bool has_all_columns; /* whichever the table has at the time, by the names that they have then */
    PropertyList properties;
} Label;

/* A table whose rows are vertices, or edges. A table may serve several times, under different aliases. */
typedef struct {
    const char *alias; /* the table's name when the graph was made, unless another was given */
    Table *table;
    Column *key[MAX_KEY_COLUMNS];
    uint32_t key_count; /* an edge table need have no key */
    LIST(Label) labels; /* at least one */

    /* Of an edge table. */
    Link *source, *destination;
    uint32_t source_table, destination_table; /* positions among the vertex tables */
} ElementTable;
typedef LIST(ElementTable) ElementTables;

typedef struct PropertyGraph {
    ElementTables vertices, edges;
    Arena arena; /* holds this and all that it owns */
} PropertyGraph;

bool element_has_label(const ElementTable *element, const char *name);
/* The properties of all its labels, each once. */
MUST_CHECK Status element_list_properties(Arena *arena, const ElementTable *element, PropertyList *out);
const Property *properties_find(PropertyList properties, const char *name); /* or NULL */
/* Writes the property's column or expression as SQL, with the names that its columns have now. */
MUST_CHECK Status property_spell(Arena *arena, StringBuilder *sql, const Property *property);

/* What a graph needs. `graph` may be NULL, as it is in the definition of any other relation. */
bool property_graph_has_table(const PropertyGraph *graph, const Table *table);
bool property_graph_needs_column(const PropertyGraph *graph, const Column *column);
/* Whether dropping this key, join or RID index would leave the graph without one that it needs. */
bool property_graph_needs_part(const Catalog *catalog, const PropertyGraph *graph, const Definition *part);

/* The new graph is empty. Until it is in the catalog, its arena reports to `error`. */
MUST_CHECK Status property_graph_create(MemoryBudget *budget, PropertyGraph **out, Error *error);
void property_graph_free(PropertyGraph *graph); /* accepts NULL */
