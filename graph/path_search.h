/* graph/path_search.h: finds the paths of a graph that match a pattern, as an expansion of rows that name their ends.
 *
 * A pattern is a row of segments with a junction, which is one vertex, before, between and after them. A segment is a
 * row of steps that is repeated some number of times. A step is one edge, taken by any one of the step's moves.
 *
 *   (a) -[e]->{1,3} (m) ((x)-[f:road|rail]->(y)-[g]-(z))* (b)
 *
 *   junctions   a, m, b
 *   segment 0   1 to 3 times   step e: a move for each edge table
 *   segment 1   any times      step f: two moves, forward; step g: two moves for each edge table, one each way
 *
 * An edge without a quantifier is a segment that is taken once. Each way of dividing a path among the segments is a
 * match of its own. A loop matches a step once, though the step may follow its table both ways. */
#pragma once

#include "exec/aggregate.h"
#include "exec/expansion.h"
#include "graph/vertex_id.h"
#include "graph/view.h"

#define PATH_UNBOUNDED UINT32_MAX

typedef enum {
    PATH_ROLE_EDGE,
    PATH_ROLE_BEFORE, /* the vertex that the pattern has to the left of the edge, whichever way the edge points */
    PATH_ROLE_AFTER,
    PATH_ROLE_VERTEX, /* the only role in an expression over one vertex */
} PathRole;

/* In a search's expressions, EXPRESSION_COLUMN i reads input i, which must be of the table that has the role there.
 * EXPRESSION_PARAMETER i is the ith of the call's arguments after the ends. That is how they get all other values: the
 * statement's parameters, subqueries, and columns of the input row. Rows that differ in those are searched apart. */
typedef struct {
    PathRole role;
    const Column *column; /* NULL for the RID, as a BIGINT */
} PathInput;

typedef struct {
    uint32_t edge_table;
    EdgeDirection direction;     /* in which the edge is followed when the pattern is read from left to right */
    const Expression *condition; /* NULL for none */
    const Expression *cost;      /* of the search's cost_type; NULL for 1. Only PATHS_CHEAPEST reads it. */
} PathMove;

typedef struct {
    uint32_t first_move, move_count; /* among the search's; a move belongs to one step, and a step may have none */
} PathStep;

typedef struct {
    const PathStep *steps;
    uint32_t step_count;       /* at least 1 */
    uint32_t minimum, maximum; /* repetitions; the second may be PATH_UNBOUNDED */
} PathSegment;

/* Both arrays are by vertex table, and either may be NULL. */
typedef struct {
    const bool *excludes;
    const Expression *const *conditions; /* each may be NULL */
} PathJunction;

/* Which of the matches between each pair of ends are kept, out of those that the mode and the bounds allow. */
typedef enum {
    PATHS_ALL,
    PATHS_ANY,
    PATHS_SHORTEST, /* path_count of them: 1 is ANY SHORTEST */
    PATHS_ALL_SHORTEST,
    PATHS_CHEAPEST, /* one */
} PathSelector;

typedef enum {
    PATH_WALK,
    PATH_TRAIL,   /* repeats no edge */
    PATH_ACYCLIC, /* repeats no vertex */
    PATH_SIMPLE,  /* repeats no vertex, except that it may end where it began */
} PathMode;

typedef enum {
    PATH_COLUMN_LENGTH, /* BIGINT: the number of edges */
    PATH_COLUMN_COST,   /* of cost_type, for PATHS_CHEAPEST; NULL for a path of no edges, as a sum of nothing is */
    /* The value of by_vertex_table at the junction. The first and the last junction cost nothing; any other needs the
     * path to be traced. */
    PATH_COLUMN_JUNCTION,
    /* A list: the value of by_vertex_table at the first vertex, if there is that array, and then the value of by_move
     * for each edge whose move has one. So it is the path's vertices or edges, or a property of a group variable. */
    PATH_COLUMN_LIST,
    /* An aggregate over those edges. by_move has the expressions of all moves for its first input, then for its second,
     * and so on. */
    PATH_COLUMN_AGGREGATE,
} PathColumnKind;

/* The expressions have the type of the column, or of its elements. One by_vertex_table that is absent gives NULL. */
typedef struct {
    PathColumnKind kind;
    uint32_t junction;
    const Expression *const *by_vertex_table;
    const Expression *const *by_move;
    const AggregateCall *aggregate;
} PathColumn;

/* Which ends the first arguments of a search name, by their ids. An id that is NULL or names no vertex has no paths. */
typedef enum {
    ENDS_FREE, /* none: each row of arguments gets the paths between all vertices */
    ENDS_FIRST,
    ENDS_LAST,
    ENDS_PAIRED, /* the first and the last */
    /* The same two arguments, of which each row has only one. They list two sets without repeats, and the search finds
     * the paths from any of one to any of the other. All rows have the same parameters. */
    ENDS_CROSSED,
} PathEnds;

/* The `details` of a call of path_search_function. Its arguments are the ends, and then the parameters. */
typedef struct {
    GraphTables graph;
    const PathInput *inputs;
    const PathMove *moves; /* in the pattern's order */
    const PathSegment *segments;
    const PathJunction *junctions; /* one more than there are segments */
    const PathColumn *columns;     /* one for each of the call's */
    uint32_t move_count, segment_count;
    PathSelector selector; /* PATHS_ALL with PATH_WALK needs every segment to be bounded */
    uint32_t path_count;
    PathMode mode;
    Type cost_type; /* of FORM_INTEGER or FORM_DOUBLE */
    bool is_closed; /* paths end where they began; at most the first end is then bound */
    /* The optimizer sets these. */
    PathEnds ends;
    bool uses_kernels; /* the methods that are made for patterns of one edge, and for queries that read no path */
} PathSearch;

static inline uint32_t path_ends_count(PathEnds ends) { return ends == ENDS_FREE ? 0 : ends < ENDS_PAIRED ? 1 : 2; }

static inline bool path_column_is_of_end(const PathSearch *search, const PathColumn *column) {
    return column->kind == PATH_COLUMN_JUNCTION && (column->junction == 0 || column->junction == search->segment_count);
}

extern const ExpansionFunction path_search_function;
