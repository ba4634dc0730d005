/* parser/ast_graph.h: the syntax tree of SQL/PGQ: the definition of a property graph, and GRAPH_TABLE. */
#pragma once

#include "parser/ast.h"

typedef struct {
    AstSnippet value;
    AstName name; /* absent for a column under its own name */
    int32_t position_bytes;
} AstProperty;

typedef struct {
    AstName name; /* absent for the default label */
    bool has_all_columns;
    AstNameList excepted_columns;
    LIST(AstProperty) properties;
} AstLabel;

/* SOURCE or DESTINATION [KEY (columns) REFERENCES] vertex_table [(referenced_columns)] */
typedef struct {
    AstName vertex_table; /* absent if the whole clause is */
    AstNameList columns, referenced_columns;
} AstEdgeEnd;

typedef struct {
    AstQualifiedName table;
    AstName alias;
    AstNameList key;
    AstEdgeEnd ends[2]; /* the source and the destination */
    LIST(AstLabel) labels;
} AstElementTable;
typedef LIST(AstElementTable) AstElementTables;

typedef struct AstCreateGraph {
    AstQualifiedName name;
    bool or_replace, is_temporary, if_not_exists;
    AstElementTables vertices, edges;
} AstCreateGraph;

/* CREATE [PKFK | UNDIRECTED | SELF] RAI name ON table (FROM column REFERENCES table.column, TO ...) */
typedef struct AstCreateRai {
    AstName name;
    AstQualifiedName table;
    bool is_both_ways;      /* UNDIRECTED or SELF */
    AstNameList columns[2]; /* after FROM and TO */
    AstReference references[2];
} AstCreateRai;

typedef enum { AST_LABEL_NAME, AST_LABEL_ANY, AST_LABEL_NOT, AST_LABEL_AND, AST_LABEL_OR } AstLabelTestKind;

typedef struct AstLabelTest {
    AstLabelTestKind kind;
    AstName name;
    LIST(struct AstLabelTest *) operands;
} AstLabelTest;

typedef enum { AST_PATTERN_VERTEX, AST_PATTERN_EDGE, AST_PATTERN_GROUP } AstPatternKind;

#define AST_UNBOUNDED UINT32_MAX

typedef struct AstPattern AstPattern;
typedef LIST(AstPattern *) AstPatternList;

/* `(a IS person WHERE ...)`, `-[e COST ...]->`, or a row of patterns in parentheses. */
struct AstPattern {
    AstPatternKind kind;
    int32_t position_bytes;
    AstName variable;
    AstLabelTest *labels;
    AstExpression *where, *cost;
    bool may_point_right, may_point_left; /* of an edge */
    AstPatternList members;               /* of a group */
    bool is_quantified;
    uint32_t minimum, maximum;
};

typedef enum {
    AST_PATHS_ALL,
    AST_PATHS_ANY,
    AST_PATHS_SHORTEST, /* path_count of them */
    AST_PATHS_ALL_SHORTEST,
    AST_PATHS_CHEAPEST,
} AstPathSelector;

typedef enum { AST_PATH_WALK, AST_PATH_TRAIL, AST_PATH_ACYCLIC, AST_PATH_SIMPLE } AstPathMode;

typedef struct {
    int32_t position_bytes;
    AstName variable;
    AstPathSelector selector;
    uint32_t path_count;
    AstPathMode mode;
    AstPatternList patterns;
} AstPath;

typedef struct AstGraphTable {
    AstQualifiedName graph;
    LIST(AstPath) paths;
    AstExpression *where;
    AstItemList columns;
} AstGraphTable;
