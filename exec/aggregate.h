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

static inline Expression *aggregate_input(const AggregateCall *call, uint32_t input) {
    if (input < call->arguments.count) return call->arguments.items[input];
    input -= call->arguments.count;
    return call->filter != NULL && input == 0 ? call->filter
                                              : call->order.items[input - (call->filter != NULL)].expression;
}

bool aggregate_exists(const char *name); /* by lower-case name */
/* Sets call->function and call->type from the rest of the call, casting its arguments. For an ordered-set aggregate
 * (WITHIN GROUP), `arguments` are the direct ones and `order` is the group's. */
MUST_CHECK Status aggregate_bind(Worker *worker, const char *name, bool is_within_group, int32_t position_bytes,
                                 AggregateCall *call);
/* Turns a read of the column of such a call into the function's result, which for most is the same. */
MUST_CHECK Status aggregate_finish_result(Worker *worker, const char *name, Expression **result);
const char *aggregate_name(const AggregateCall *call); /* for messages and EXPLAIN only */

/* The properties that a function declares in its registry entry. Passes decide by these, never by its name. */

typedef enum {
    AGGREGATE_OTHER,
    AGGREGATE_COUNT, /* reads no value, only whether there is one */
    AGGREGATE_SUM,
    AGGREGATE_AVERAGE,
    AGGREGATE_MINIMUM, /* bool_and too */
    AGGREGATE_MAXIMUM, /* bool_or too */
} AggregateKind;

AggregateKind aggregate_kind(const AggregateCall *call);
AggregateKind aggregate_kind_of(const char *name); /* before binding; AGGREGATE_OTHER if there is no such function */
static inline bool aggregate_only_counts(const AggregateCall *call) { return aggregate_kind(call) == AGGREGATE_COUNT; }
/* Whether repeating an input row never changes the result, as with min, bool_or and any call with DISTINCT. */
bool aggregate_ignores_repeats(const AggregateCall *call);
/* Whether the order of the input rows can show in the result, as with first and string_agg. */
bool aggregate_depends_on_order(const AggregateCall *call);
/* Whether a row is left out if its first argument is NULL. False for count(*), first and last. */
bool aggregate_skips_nulls(const AggregateCall *call);
/* The result over no rows: 0 for count, and otherwise NULL. */
Value aggregate_empty_result(const AggregateCall *call);
/* The function that gives the call's result over all rows from its results over parts of them, to be bound with
 * aggregate_bind and cast to the call's type: sum for count. NULL if there is none, as for avg or with DISTINCT. */
const char *aggregate_combiner(const AggregateCall *call);
/* Whether the states of two groups can be merged into that of their union. A holistic function's cannot, nor those of
 * a call with DISTINCT or one that depends on order. */
bool aggregate_merges_states(const AggregateCall *call);

typedef struct {
    uint32_t column;
    SortOrder order;
} ColumnOrder;

/* Says that a consumer sorts rows, starting with these columns, and reads only the first `row_count`. The rows that
 * come after those, and do not tie with the last, can be left out. Without columns it says nothing. */
typedef struct {
    LIST(ColumnOrder) columns;
    uint64_t row_count;
} BestRows;

/* What may make an aggregation faster. None of it changes what the consumer sees. */
typedef struct {
    double estimated_rows;  /* of the input */
    bool partitions;        /* many groups may be found by radix partitioning */
    bool selects_quantiles; /* rather than sorting their values */
    BestRows best;          /* by columns of the output */
} AggregateOptions;

/* A sink that takes weights. Its input is the keys, and then for each call its arguments, its filter if any, and its
 * sort keys; the expressions in `calls` only describe these. Its output is the keys and then the results. With no keys
 * it yields exactly one row. */
MUST_CHECK Status aggregate_create(Worker *worker, const GroupKey *keys, uint32_t key_count, const AggregateCall *calls,
                                   uint32_t call_count, const AggregateOptions *options, Sink **out);

typedef struct {
    int64_t number;
    LIST(uint32_t) keys; /* their positions, ascending */
} GroupingSet;

typedef struct {
    LIST(GroupingSet) list;
    bool keeps_empty_sets; /* a set without keys has its row even if there is no input */
} GroupingSets;

/* The same sink, but it groups by each set in turn. A key that a group's set lacks is NULL, and one more column at the
 * end of the output has the set's number. The keys, calls and sets must outlive it. */
MUST_CHECK Status grouping_sets_create(Worker *worker, const GroupKey *keys, uint32_t key_count,
                                       const AggregateCall *calls, uint32_t call_count, const GroupingSets *sets,
                                       const AggregateOptions *options, Sink **out);

/* A set of rows that grows from call to call, for the UNION of a recursive query. One thread at a time. It keeps
 * everything, texts included, in `arena` or in blocks that the arena frees. */
typedef struct RowSet RowSet;
MUST_CHECK Status row_set_create(Worker *worker, Arena *arena, const Type *types, uint32_t column_count, RowSet **out);
/* Adds at most BATCH_ROWS rows, and lists in ascending order those that were new. */
MUST_CHECK Status row_set_add(Worker *worker, RowSet *set, const Vector *columns, uint32_t row_count,
                              uint32_t *new_rows, uint32_t *new_count);
/* For each row of the last call, how many distinct rows the set had before it first met that one. */
const uint32_t *row_set_last_numbers(const RowSet *set);
