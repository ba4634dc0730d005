/* exec/expression.h: typed scalar expressions. A finished expression is never changed, so subtrees may be shared;
 * a rewrite makes new nodes. */
#pragma once

#include "base/values/vector.h"
#include "base/worker.h"

/* Names one column of one plan node, uniquely within a query. */
typedef uint32_t ColumnId;
#define COLUMN_NONE UINT32_MAX
typedef LIST(ColumnId) ColumnList;

typedef enum {
    EXPRESSION_CONSTANT,
    EXPRESSION_PARAMETER,
    EXPRESSION_COLUMN,
    EXPRESSION_CALL,    /* functions, arithmetic, casts and LIKE */
    EXPRESSION_COMPARE, /* two arguments that share a representation */
    EXPRESSION_AND,     /* two or more arguments */
    EXPRESSION_OR,      /* two or more arguments */
    EXPRESSION_NOT,
    EXPRESSION_IS_NULL,
    EXPRESSION_IN,       /* arguments[0] IN (the rest), which all share a representation */
    EXPRESSION_CASE,     /* condition, result, condition, result, ..., else; evaluated lazily */
    EXPRESSION_COALESCE, /* evaluated lazily */
    EXPRESSION_SUBQUERY, /* see binder/plan.h; never reaches the evaluator */
    EXPRESSION_FIELD,    /* a column resolved to its storage; made by lowering, for the evaluator */
    EXPRESSION_IN_SET,   /* its one argument IN a set of values; made by lowering */
    EXPRESSION_FAILURE,  /* raises an error that was found early, if a row ever gets here; made by lowering */
} ExpressionKind;

typedef enum {
    COMPARE_EQUAL,
    COMPARE_NOT_EQUAL,
    COMPARE_LESS,
    COMPARE_LESS_EQUAL,
    COMPARE_GREATER,
    COMPARE_GREATER_EQUAL,
    COMPARE_NOT_DISTINCT,
    COMPARE_DISTINCT,
} Comparison;

typedef struct Expression {
    ExpressionKind kind;
    int32_t position_bytes;
    Type type;
    /* A quoted literal or text parameter, which takes the type that its context needs, as in PostgreSQL. */
    bool is_untyped;
    uint32_t argument_count;
    struct Expression **arguments;
    union {
        Value constant;
        uint32_t parameter; /* from 0 */
        ColumnId column;
        const struct Function *function;
        Comparison comparison;
        struct Subquery *subquery;
        const struct Field *field;
        const struct ValueSet *set;
        const Error *failure;
    };
} Expression;

typedef LIST(Expression *) ExpressionList;

/* Constructors allocate in the arena and return NULL after reporting an error. They also return NULL when given a
 * NULL argument, so calls nest and only the outermost needs checking. `arguments` is copied. */
MUST_CHECK Expression *expression_make(Arena *arena, ExpressionKind kind, Type type, Expression *const *arguments,
                                       uint32_t argument_count);
MUST_CHECK Expression *expression_constant(Arena *arena, Type type, Value value); /* borrows a text */
MUST_CHECK Expression *expression_null(Arena *arena, Type type);
MUST_CHECK Expression *expression_boolean(Arena *arena, bool value);
MUST_CHECK Expression *expression_bigint(Arena *arena, int64_t value);
MUST_CHECK Expression *expression_column(Arena *arena, ColumnId column, Type type);
MUST_CHECK Expression *expression_compare(Arena *arena, Comparison comparison, Expression *left, Expression *right);
MUST_CHECK Expression *expression_not(Arena *arena, Expression *argument);
MUST_CHECK Expression *expression_is_null(Arena *arena, Expression *argument);
/* AND or OR of any number of terms: one is itself, none is TRUE or FALSE. */
MUST_CHECK Expression *expression_connect(Arena *arena, ExpressionKind kind, Expression *const *terms, uint32_t count);
/* A copy of the node with its own array of the same arguments. */
MUST_CHECK Expression *expression_copy_node(Arena *arena, const Expression *expression);

/* Appends the operands of nested ANDs (or ORs), or else the expression itself. */
MUST_CHECK Status expression_split(Arena *arena, Expression *expression, ExpressionKind kind, ExpressionList *terms);

/* Whether it is a constant other than NULL. */
static inline bool expression_is_known(const Expression *expression) {
    return expression->kind == EXPRESSION_CONSTANT && !expression->constant.is_null;
}
static inline bool expression_is_boolean(const Expression *expression, bool value) {
    return expression_is_known(expression) && (expression->constant.integer != 0) == value;
}

bool expression_equals(const Expression *left, const Expression *right);
bool expression_contains(const Expression *expression, ExpressionKind kind);
bool expression_is_volatile(const Expression *expression); /* calls random() or the like */
/* Whether evaluating it may raise an error, so that it must not meet rows that the query would have kept from it. */
bool expression_can_fail(const Expression *expression);

/* Such an OR is searched rather than tried arm by arm (optimizer/adaptive/graph/or_tree.c), so rewrites keep it whole.
 */
static inline bool expression_is_long_or(const Expression *expression) {
    return expression->kind == EXPRESSION_OR && expression->argument_count >= 64;
}

static inline bool comparison_is_inequality(Comparison comparison) {
    return comparison >= COMPARE_LESS && comparison <= COMPARE_GREATER_EQUAL;
}
/* Of an inequality: whether the right operand is an upper bound of the left. */
static inline bool comparison_bounds_above(Comparison comparison) { return comparison <= COMPARE_LESS_EQUAL; }
Comparison comparison_mirror(Comparison comparison); /* for swapped operands */
Comparison comparison_negate(Comparison comparison);
