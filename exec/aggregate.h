/* exec/aggregate.h: aggregate functions, GROUP BY and DISTINCT. */
#pragma once

#include "exec/expression.h"
#include "exec/sink.h"
#include "exec/sort.h"

typedef struct {
    Expression *expression;
    SortOrder order;
} SortKey;
typedef LIST(SortKey) SortKeyList;

typedef struct {
    Type type;
    /* Optional, for FORM_INTEGER: every key that is not NULL lies in this range, which allows an array of groups. */
    bool has_range;
    int64_t minimum, maximum;
} GroupKey;

typedef struct AggregateFunction AggregateFunction;

typedef struct {
    const AggregateFunction *function;
    Type type;
    ExpressionList arguments; /* none for count(*) */
    Expression *filter;       /* or NULL */
    SortKeyList order;
    bool is_distinct;
    const GroupKey *distinct_key; /* optional, for one execution: the range of a DISTINCT call's only argument */
} AggregateCall;

/* Its arguments, filter and sort keys. */
static inline uint32_t aggregate_input_count(const AggregateCall *call) {
    return call->arguments.count + (call->filter != NULL) + call->order.count;
}

bool aggregate_exists(const char *name); /* by lower-case name */
/* Sets call->function and call->type from the rest of the call, casting its arguments. For an ordered-set aggregate
 * (WITHIN GROUP), `arguments` are the direct ones and `order` is the group's. */
MUST_CHECK Status aggregate_bind(Worker *worker, const char *name, bool is_within_group, int32_t position_bytes,
                                 AggregateCall *call);
const char *aggregate_name(const AggregateCall *call);
/* Whether repeating an input row never changes the result: min, max, bool_and, bool_or, any_value and DISTINCT. */
bool aggregate_ignores_repeats(const AggregateCall *call);
/* Whether it is count, which reads no value, and whose result over no rows is 0 rather than NULL. */
bool aggregate_only_counts(const AggregateCall *call);

/* A sink that takes weights. Its input is the keys, and then for each call its arguments, its filter if any, and its
 * sort keys; of the expressions in `calls` only the types are read. Its output is the keys and then the results. With
 * no keys it yields exactly one row. */
MUST_CHECK Status aggregate_create(Worker *worker, const GroupKey *keys, uint32_t key_count, const AggregateCall *calls,
                                   uint32_t call_count, double estimated_rows, Sink **out);

/* A set of rows that grows from call to call, for the UNION of a recursive query. One thread at a time. It keeps
 * everything, texts included, in `arena` or in blocks that the arena frees. */
typedef struct RowSet RowSet;
MUST_CHECK Status row_set_create(Worker *worker, Arena *arena, const Type *types, uint32_t column_count, RowSet **out);
/* Adds at most BATCH_ROWS rows, and lists in ascending order those that were new. */
MUST_CHECK Status row_set_add(Worker *worker, RowSet *set, const Vector *columns, uint32_t row_count,
                              uint32_t *new_rows, uint32_t *new_count);
