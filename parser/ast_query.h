/* parser/ast_query.h: the syntax tree of expressions and queries. Outside the parser only the binder looks inside. */
#pragma once

#include "base/arena.h"
#include "base/values/value.h"

/* As written, without quotes. Names match without regard to ASCII case. */
typedef struct {
    const char *text; /* NULL if absent */
    int32_t position_bytes;
} AstName;
typedef LIST(AstName) AstNameList;

/* The name of a table, view or index, as in `x` or `temp.x`. catalog/lookup.h says what it stands for. */
typedef struct {
    const char *text; /* NULL if absent */
    int32_t position_bytes;
    const char *schema; /* NULL if none was written */
} AstQualifiedName;
typedef LIST(AstQualifiedName) AstQualifiedNameList;

static inline AstName ast_without_schema(AstQualifiedName name) { return (AstName){name.text, name.position_bytes}; }

/* For a name that was not given in SQL. */
static inline AstQualifiedName ast_bare_name(const char *text) {
    return (AstQualifiedName){.text = text, .position_bytes = NO_POSITION};
}

typedef enum {
    AST_TYPE_KNOWN,  /* type; a DECIMAL of precision 0 is NUMERIC without one */
    AST_TYPE_NAMED,  /* name, which is no built-in type's */
    AST_TYPE_LIST,   /* members: the element */
    AST_TYPE_STRUCT, /* members, with their field_name */
    AST_TYPE_RECORD, /* the same */
    AST_TYPE_MAP,    /* members: the key and the value */
    AST_TYPE_ENUM,   /* members, whose field_name is a label */
} AstTypeKind;

/* A type as it was written. catalog/type_lookup.h finds the type that it stands for. */
typedef struct AstType {
    AstTypeKind kind;
    int32_t position_bytes;
    Type type;
    AstQualifiedName name;
    LIST(struct AstType *) members;
    const char *field_name; /* of a member of a structure */
} AstType;

typedef struct AstExpression AstExpression;
typedef struct AstQuery AstQuery;
typedef struct AstFrom AstFrom;
typedef LIST(AstExpression *) AstExpressionList;
typedef LIST(AstFrom *) AstFromList;

typedef struct {
    AstExpression *expression; /* NULL for ORDER BY ALL */
    bool is_descending, nulls_first;
} AstOrder;
typedef LIST(AstOrder) AstOrderList;

typedef enum { AST_FRAME_NONE, AST_FRAME_ROWS, AST_FRAME_RANGE, AST_FRAME_GROUPS } AstFrameUnit;
typedef enum {
    AST_UNBOUNDED_PRECEDING,
    AST_PRECEDING,
    AST_CURRENT_ROW,
    AST_FOLLOWING,
    AST_UNBOUNDED_FOLLOWING,
} AstBoundKind;

typedef struct {
    AstBoundKind kind;
    AstExpression *offset;
} AstBound;

typedef enum { AST_EXCLUDE_NOTHING, AST_EXCLUDE_ROW, AST_EXCLUDE_GROUP, AST_EXCLUDE_TIES } AstExclusion;

typedef struct {
    AstFrameUnit unit;
    AstBound start, end;
    AstExclusion exclusion;
} AstFrame;

typedef struct {
    AstName name; /* in a WINDOW clause */
    AstName base; /* the named window that it extends */
    AstExpressionList partition;
    AstOrderList order;
    AstFrame frame;
} AstWindow;
typedef LIST(AstWindow *) AstWindowList;

/* What only aggregates and window functions have. */
typedef struct {
    bool is_star, is_distinct, is_within_group, ignores_nulls;
    AstOrderList order;
    AstExpression *filter;
    AstWindow *window;
} AstCallClauses;

typedef enum {
    AST_EQUAL,
    AST_NOT_EQUAL,
    AST_LESS,
    AST_LESS_EQUAL,
    AST_GREATER,
    AST_GREATER_EQUAL,
    AST_NOT_DISTINCT,
    AST_DISTINCT,
} AstComparison;

/* Negated forms such as NOT IN and IS NOT TRUE are an AST_NOT over the plain one. */
typedef enum {
    AST_NULL,
    AST_BOOLEAN,   /* is_true */
    AST_NUMBER,    /* text: decimal digits, perhaps with a minus sign, a point and an exponent */
    AST_STRING,    /* text */
    AST_PARAMETER, /* parameter */
    AST_DEFAULT,
    AST_COLUMN,      /* column */
    AST_EXPANDED,    /* expanded: a column that the binder made out of a star */
    AST_STAR,        /* star; with an argument, the fields of that structure */
    AST_CALL,        /* call, for operators too */
    AST_NAMED,       /* call.name := arguments[0] */
    AST_CAST,        /* cast */
    AST_COMPARE,     /* comparison */
    AST_AND,         /* two or more arguments */
    AST_OR,          /* two or more arguments */
    AST_NOT,         /* one argument */
    AST_IS_NULL,     /* one argument */
    AST_IS_NOT_NULL, /* not the negation, for a row */
    AST_IS_TRUTH,    /* arguments[0] IS arguments[1], which is TRUE, FALSE or NULL */
    AST_BETWEEN,     /* value, low, high; is_symmetric */
    AST_IN,          /* arguments[0] IN (the rest, which may be none) */
    AST_CASE,        /* condition, result, ..., else */
    AST_SIMPLE_CASE, /* operand, value, result, ..., else */
    AST_ROW,
    AST_ELEMENTS,      /* arguments[0] is compared with ANY or ALL of the list arguments[1]; elements */
    AST_SUBQUERY,      /* subquery */
    AST_EXISTS,        /* subquery */
    AST_ANY,           /* arguments[0] subquery.comparison ANY (subquery) */
    AST_ALL,           /* the same for ALL */
    AST_ROLLUP,        /* these three only in GROUP BY, where an AST_ROW is a set of keys */
    AST_CUBE,          /* the arguments are the units */
    AST_GROUPING_SETS, /* the arguments are the sets */
} AstExpressionKind;

typedef struct {
    AstName name;
    AstExpression *expression;
} AstReplacement;

/* `* EXCLUDE (names) REPLACE (expression AS name)` */
typedef struct {
    AstNameList excluded;
    LIST(AstReplacement) replacements;
} AstStarClauses;

struct AstExpression {
    AstExpressionKind kind : 16;
    uint16_t depth; /* of this subtree */
    int32_t position_bytes;
    AstExpressionList arguments;
    union {
        bool is_true, is_symmetric;
        Text text;
        uint32_t parameter; /* from 0 */
        struct {
            uint32_t place, levels_up; /* in the FROM clause of the query that is so many levels further out */
        } expanded;
        AstComparison comparison;
        struct {
            const char *schema, *qualifier, *name; /* `schema.qualifier.name`, of which the first two may be NULL */
        } column;
        struct {
            const char *qualifier;
            AstStarClauses *clauses;
        } star;
        struct {
            const char *name; /* in lower case */
            AstCallClauses *clauses;
        } call;
        struct {
            const AstType *type;
            bool is_try;
        } cast;
        struct {
            AstComparison comparison;
            bool is_all;
        } elements;
        struct {
            AstQuery *query;
            AstComparison comparison : 8;
            bool is_array;               /* ARRAY(query): all its rows, as a list */
            uint16_t field, field_count; /* `SET (a, b) = (SELECT ...)` takes one of several columns; else both 0 */
        } subquery;
    };
};

typedef struct {
    AstExpression *expression;
    AstName alias;
    const char *sql; /* names the column if nothing else does; NULL for a column, a star, or with an alias */
} AstItem;
typedef LIST(AstItem) AstItemList;

typedef enum {
    AST_FROM_TABLE,
    AST_FROM_FUNCTION,
    AST_FROM_QUERY,
    AST_FROM_GRAPH,
    AST_FROM_JOIN,
    AST_FROM_SAMPLE,
    AST_FROM_PIVOT,
    AST_FROM_UNPIVOT,
    AST_FROM_SUMMARY
} AstFromKind;
typedef enum { AST_JOIN_INNER, AST_JOIN_LEFT, AST_JOIN_RIGHT, AST_JOIN_FULL, AST_JOIN_SEMI, AST_JOIN_ANTI } AstJoinKind;

struct AstFrom {
    AstFromKind kind;
    int32_t position_bytes;
    AstName alias;
    AstNameList column_aliases;
    bool is_lateral, has_ordinality;
    union {
        AstQualifiedName table;
        AstExpression *call;
        struct AstGraphTable *graph_table; /* see parser/ast_graph.h */
        AstQuery *query;
        struct {
            AstJoinKind kind;
            AstFrom *left, *right;
            bool is_natural, is_asof;
            AstExpression *condition;
            AstNameList using_columns;
        } join;
        struct {
            AstFrom *source;
            union { /* see parser/ast_reshape.h; a summary has none */
                struct AstSample *sample;
                struct AstPivot *pivot;
                struct AstUnpivot *unpivot;
            };
        } reshape;
    };
};

typedef struct {
    bool is_distinct, groups_by_all;
    AstExpressionList distinct_on;
    AstItemList items;
    AstFromList from;
    AstExpression *where, *having, *qualify;
    AstExpressionList group_by;
    AstWindowList windows;
} AstSelect;

/* SEARCH {DEPTH | BREADTH} FIRST BY columns SET sequence */
typedef struct {
    AstNameList columns;
    AstName sequence;
    bool is_depth_first;
} AstSearch;

/* CYCLE columns SET mark [TO marked DEFAULT unmarked] USING path */
typedef struct {
    AstNameList columns;
    AstName mark, path;
    AstExpression *marked, *unmarked;
} AstCycle;

typedef struct {
    AstName name;
    AstNameList columns;
    AstNameList key; /* USING KEY */
    AstQuery *query; /* NULL if there is a change */
    struct AstStatement *change;
    AstSearch *search;
    AstCycle *cycle;
    bool is_materialized, is_not_materialized;
    int32_t end_bytes;
    /* How often a FROM in reach names it, inside its own query and elsewhere. Too high if another table has the name.
     */
    uint32_t inner_mentions, outer_mentions;
} AstCte;

typedef struct {
    bool is_recursive, has_changes;
    LIST(AstCte) ctes;
} AstWith;

typedef struct {
    AstExpression *count, *offset;
    bool with_ties;
} AstLimit;

typedef enum {
    AST_QUERY_SELECT,
    AST_QUERY_VALUES,
    AST_QUERY_UNION, /* a chain of the same operator is one node */
    AST_QUERY_INTERSECT,
    AST_QUERY_EXCEPT,
} AstQueryKind;

struct AstQuery {
    AstQueryKind kind;
    int32_t position_bytes;
    const char *sql; /* of a short subquery, so that GROUP BY can match it with its twin; else NULL */
    AstWith *with;
    AstOrderList order;
    AstLimit limit;
    union {
        AstSelect *select;
        struct {
            AstExpressionList cells; /* row after row */
            uint32_t row_count, column_count;
        } values;
        struct {
            LIST(AstQuery *) operands; /* two or more, applied from the left */
            bool is_all, is_by_name;
        } set;
    };
};
