/* base/json/path.h: the syntax of SQL/JSON paths, as in PostgreSQL's jsonpath.
 *
 * A path is a chain of steps. Each turns an item into any number of items for the next. The first step ignores what it
 * is given: it is $, @, a constant or an operator, whose operands are chains too. `$.a ? (@ > 1)` is
 *
 *   ROOT -> KEY a -> FILTER
 *                      left: GREATER
 *                              left: CURRENT   right: CONSTANT 1 */
#pragma once

#include "base/values/value.h"
#include "base/worker.h"

typedef enum {
    PATH_ROOT,
    PATH_CURRENT,
    PATH_VARIABLE, /* named by `text` */
    PATH_CONSTANT, /* `text` is a node of JSONB */
    PATH_LAST,
    PATH_KEY, /* `text` */
    PATH_ALL_MEMBERS,
    PATH_ALL_ELEMENTS,
    PATH_ELEMENTS,    /* `left` is a chain of ranges */
    PATH_RANGE,       /* from `left`, to `right` if there is one */
    PATH_DESCENDANTS, /* between two depths */
    PATH_FILTER,      /* by the predicate in `left` */
    /* Methods. */
    PATH_TYPE,
    PATH_SIZE,
    PATH_DOUBLE,
    PATH_ABS,
    PATH_FLOOR,
    PATH_CEILING,
    PATH_KEYVALUE,
    /* Arithmetic. */
    PATH_PLUS,
    PATH_MINUS,
    PATH_ADD,
    PATH_SUBTRACT,
    PATH_MULTIPLY,
    PATH_DIVIDE,
    PATH_MODULO,
    /* Predicates. */
    PATH_EQUAL,
    PATH_NOT_EQUAL,
    PATH_LESS_EQUAL,
    PATH_GREATER_EQUAL,
    PATH_LESS,
    PATH_GREATER,
    PATH_STARTS_WITH,
    PATH_LIKE_REGEX, /* `text` and `flags` */
    PATH_EXISTS,
    PATH_IS_UNKNOWN,
    PATH_NOT,
    PATH_AND,
    PATH_OR,
} PathKind;

#define PATH_LAST_DEPTH UINT32_MAX

typedef struct PathStep {
    PathKind kind;
    struct PathStep *next, *left, *right;
    Text text, flags;
    uint32_t first_depth, last_depth;
    void *regex; /* for whoever runs the path */
} PathStep;

typedef struct {
    PathStep *first;
    bool is_strict; /* a lax path looks inside arrays, wraps scalars in them, and passes over what is missing */
    LIST(PathStep *) regex_steps;
} JsonPath;

/* The path lies in the arena, and borrows from the text, which is UTF-8. */
MUST_CHECK Status json_path_parse(Worker *worker, Arena *arena, Text text, JsonPath *out);
/* The name of a method, or the symbol of an operator. */
const char *json_path_spell(PathKind kind);
