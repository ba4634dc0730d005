/* exec/functions/json/path_run.h: finds the items that an SQL/JSON path leads to. Items are nodes of JSONB.
 *
 * The search is depth first: a step hands each of its items to the next at once. So a test for existence can stop at
 * the first item, and an error leaves those found before it. */
#pragma once

#include "base/json/jsonb.h"
#include "base/json/path.h"
#include "exec/functions/registry.h"

#define SQLSTATE_NOT_ONE_ITEM "22038"
#define SQLSTATE_NO_OBJECT "2203C"

typedef struct {
    LIST(Text) items;
    bool wants_one; /* the search stops at the first */
} PathItems;

/* Set the first five members. */
typedef struct {
    Call *call;
    Text root, variables; /* the latter is an object, or empty */
    bool is_strict;
    bool is_silent; /* a mismatch is expected, and is not worth a message */
    /* The run failed because the document does not fit the path. Predicates and silent functions swallow that. */
    bool has_mismatch;
    bool skips_missing; /* in a lax path, and after .** */
    Text current;       /* @ */
    int64_t last_index; /* of the array whose subscript is being computed */
    size_t work;
    uint32_t object_count; /* that keyvalue() has met outside the document */
} PathRun;

MUST_CHECK Status path_run(PathRun *run, const PathStep *first, PathItems *found);

/* The rest is shared by the files that run steps. */

/* Runs a chain of steps on one item. With no step, the item is found. */
MUST_CHECK Status path_run_chain(PathRun *run, const PathStep *step, Text item, PathItems *found);
/* The items of an operand. In a lax path, the elements of an array stand in its place. */
MUST_CHECK Status path_run_operand(PathRun *run, const PathStep *operand, PathItems *out);

typedef enum { TRUTH_FALSE, TRUTH_UNKNOWN, TRUTH_TRUE } Truth;
MUST_CHECK Status path_test(PathRun *run, const PathStep *predicate, Truth *out);

MUST_CHECK Status path_run_method(PathRun *run, const PathStep *step, Text item, PathItems *found);
MUST_CHECK Status path_run_arithmetic(PathRun *run, const PathStep *step, PathItems *found);
MUST_CHECK Status path_make_integer(PathRun *run, int64_t value, Text *out);

static inline bool path_is_done(const PathItems *found) { return found->wants_one && found->items.count > 0; }

#define PATH_MISMATCH(run, sqlstate, ...) \
    ((run)->has_mismatch = true, (run)->is_silent ? STATUS_ERROR : CALL_FAIL((run)->call, sqlstate, __VA_ARGS__))
