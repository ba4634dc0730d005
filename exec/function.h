/* exec/function.h: scalar functions, operators and casts: how the binder picks one, and how the evaluator calls it. */
#pragma once

#include "exec/expression.h"

/* One call of a kernel, on at most BATCH_ROWS rows. */
typedef struct {
    Worker *worker;               /* new text goes in worker->scratch */
    const Expression *expression; /* the call, for its type and its arguments' types */
    const Vector *arguments;
    uint32_t row_count;
    /* `data` has room for the rows, and the kernel must initialise them all. Unless the function handles NULLs itself,
     * result.nulls already marks the rows with a NULL argument (or is NULL), and those rows must raise no error. A
     * text result starts out transient. */
    Vector result;
    uint8_t *null_buffer; /* see call_nulls */
    void **state;         /* this thread's, for this call site; starts as NULL; allocate it in worker->arena */
} Call;

/* The result's NULL flags, for a kernel that makes NULLs of its own. */
static inline uint8_t *call_nulls(Call *call) {
    if (call->result.nulls == NULL) call->result.nulls = memset(call->null_buffer, 0, call->row_count);
    return call->result.nulls;
}

/* What the planner may know of a function, to see `abs(a - b) < 5` as bounds on `a`. */
typedef enum {
    ROLE_NONE,
    ROLE_DIFFERENCE, /* the first argument minus the second, in their unit; an INTERVAL's span is that of timestamps */
    ROLE_MAGNITUDE,  /* the absolute value */
    ROLE_SPAN,       /* the key of a value that has twins (base/values/twins.h): of an INTERVAL, its span alone */
} FunctionRole;

struct ValueRange;

/* One implementation, for one combination of argument forms. */
typedef struct Function {
    const char *name; /* "lower", "+", "like", "cast" */
    Status (*kernel)(Call *call);
    bool handles_nulls; /* otherwise a NULL argument makes the result NULL */
    bool is_volatile;
    bool may_drift;      /* its value is fixed during a statement, but changes with the clock or the release */
    bool never_fails;    /* no value makes it raise an error */
    bool only_overflows; /* unless it is given text, only a result that is out of range makes it fail */
    uint8_t cost;        /* roughly, in nanoseconds a row; orders the filters of a scan */
    FunctionRole role;
    bool (*find_range)(const Expression *call, struct ValueRange *out); /* optional; see exec/functions/value_range.h */
} Function;

/* These build in worker->arena. */

/* Resolves a function or operator by its lower-case name ("+", "||", "like", "substring"; "-" with one argument
 * negates), casting the arguments as needed. The result need not be a call: coalesce and if become other nodes.
 * Fails with SQLSTATE_UNDEFINED_FUNCTION and the nearest name. */
MUST_CHECK Status function_bind(Worker *worker, const char *name, Expression **arguments, uint32_t argument_count,
                                int32_t position_bytes, Expression **out);

bool function_exists(const char *name);
/* The name of the column that a set-returning function gives, or NULL for any other function. function_bind binds
 * such a function as a list of its rows. */
const char *function_set_column(const char *name);

typedef enum { CAST_IMPLICIT, CAST_ASSIGNMENT, CAST_EXPLICIT, CAST_TRY } CastKind;
/* Yields an expression of exactly this type. Constants are converted at once. */
MUST_CHECK Status cast_bind(Worker *worker, Expression *input, Type type, CastKind kind, Expression **out);
/* Casts the expressions, in place, to the type that they all fit, as for CASE, UNION and VALUES. `context` names the
 * construct in the error. */
MUST_CHECK Status cast_to_common_type(Worker *worker, Expression **expressions, uint32_t count, const char *context);
/* Casts them, in place, only as far as needed to share a representation, for a comparison or IN. It leaves a column
 * bare whenever the constants can be converted exactly instead, since indices and zone maps need a bare column. */
MUST_CHECK Status cast_for_comparison(Worker *worker, Expression **expressions, uint32_t count);
