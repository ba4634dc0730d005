/* binder/graph/pattern.h: what a MATCH says, in the shape of graph/path_search.h.
 *
 *   p = (a)-[e]->(m) ((x)-[f]->(y))+ (b)
 *
 *   path p      segment 0, from a to m: the step (a, e, m)
 *               segment 1, from m to b: the step (x, f, y), once or more. x, f and y are group variables. */
#pragma once

#include "binder/state.h"
#include "catalog/property_graph.h"
#include "graph/path_search.h"
#include "parser/ast_graph.h"

#define NO_TABLE UINT32_MAX

typedef struct Segment Segment;
typedef struct Stretch Stretch;

typedef enum {
    ATTRIBUTE_PROPERTY,
    ATTRIBUTE_ID,    /* what element_id gives */
    ATTRIBUTE_VALUE, /* what the bare variable gives */
} AttributeKind;

/* Something that can be read of a variable, with the one type that it has whatever the variable's table. */
typedef struct {
    AttributeKind kind;
    const char *name; /* of a property */
    Type type;
} Attribute;

/* A vertex or edge of a pattern, with or without a name. Vertex patterns that touch are one variable. */
typedef struct {
    uint32_t index;
    int32_t position_bytes;
    bool is_edge;
    const Segment *group; /* the quantified segment that it is in, or NULL */
    LIST(const char *) names;
    /* By vertex table or edge table: those that its labels allow, and those of them that fit its neighbours. */
    bool *labelled, *candidates;
    LIST(Attribute) attributes;
    bool is_scanned; /* it is a table in a join; otherwise a search tells all about it */
} Variable;

typedef struct {
    Variable *before, *edge, *after;
    const AstPattern *ast; /* the edge's */
    const Segment *segment;
    uint32_t index;
} Step;

struct Segment {
    Variable *left, *right;
    LIST(Step *) steps;
    bool is_quantified;
    uint32_t minimum, maximum;
    const Stretch *stretch; /* NULL if its one step is a join */
};

typedef struct {
    const AstPath *ast;
    Variable *first;
    LIST(Segment *) segments;
    Variable vertices, edges; /* each stands for any of them, if the path has a name */
} Path;

/* The segments of a path that one search finds. */
struct Stretch {
    uint32_t index;
    const Path *path;
    Segment *const *segments;
    uint32_t segment_count;
};

/* One term of a WHERE inside a path. */
typedef struct {
    const AstExpression *ast;
    Variable *owner; /* the element in which it is written, or NULL */
    const Path *path;
    const Segment *group;
    /* Where a search tests it: at a step, or at a junction of a stretch. With neither, it filters whole matches. */
    const Step *step;
    const Stretch *stretch;
    uint32_t junction;
} Condition;

typedef struct {
    BindingState *binding;
    const AstGraphTable *ast;
    const PropertyGraph *graph;
    LIST(Variable *) variables;
    LIST(Step *) steps;
    LIST(Path *) paths;
    LIST(Stretch *) stretches;
    LIST(Condition *) conditions;
} Match;

/* One table for each scanned variable, and one direction for each step that is a join; both by index. */
typedef struct {
    uint32_t *tables;
    EdgeDirection *directions;
} Choice;
typedef LIST(Choice) Choices;

/* The stages, in order. */
MUST_CHECK Status match_read_patterns(Match *match);
void match_narrow_tables(Match *match);
MUST_CHECK Status match_place(Match *match);
/* If no tables fit, there is one choice, of NO_TABLE throughout. */
MUST_CHECK Status match_list_choices(const Match *match, Choices *out);

/* Keeps only the tables that pass the test among the variable's. */
MUST_CHECK Status variable_apply_labels(const Match *match, Variable *variable, const AstLabelTest *test);
Variable *match_find_variable(const Match *match, const char *name); /* or NULL */
/* The step over which an aggregate call ranges, or an error. */
MUST_CHECK Status match_find_aggregated_step(const Match *match, const AstExpression *call, const Step **out);
/* Whether the step can follow this edge table in this direction. */
bool step_allows(const Match *match, const Step *step, uint32_t edge_table, EdgeDirection direction);

static inline ElementTables variable_tables(const Match *match, const Variable *variable) {
    return variable->is_edge ? match->graph->edges : match->graph->vertices;
}

/* The vertex tables that stand before and after an edge in a pattern. */
static inline uint32_t element_before(const ElementTable *edge, EdgeDirection direction) {
    return direction == EDGES_FORWARD ? edge->source_table : edge->destination_table;
}
static inline uint32_t element_after(const ElementTable *edge, EdgeDirection direction) {
    return element_before(edge, direction_reverse(direction));
}

static inline Variable *stretch_junction(const Stretch *stretch, uint32_t junction) {
    return junction == 0 ? stretch->segments[0]->left : stretch->segments[junction - 1]->right;
}

static inline bool stretch_is_closed(const Stretch *stretch) {
    return stretch_junction(stretch, 0) == stretch_junction(stretch, stretch->segment_count);
}
