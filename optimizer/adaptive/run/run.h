/* optimizer/adaptive/run/run.h: one execution of a query, as the files of run/ and join/ share it.
 *
 * Two functions call each other down the plan. flow_prepare takes a region of scans, filters, projections and joins,
 * and returns pipelines that are ready to run. materialize takes any other node, such as an aggregate, and returns its
 * rows, which the region above reads as one more table. */
#pragma once

#include "exec/pipeline/output.h"
#include "optimizer/adaptive/cursor.h"

/* What a ColumnId means in the region being prepared. */
typedef struct {
    const Expression *definition; /* of a computed column */
    struct Relation *relation;    /* else whose column it is ... */
    uint32_t position;            /* ... and which, for a stored table */
    Expression *resolved;
} Binding;

/* Something that this execution computes once. */
typedef struct {
    const void *subject, *other_subject;
    bool is_per_round; /* it depends on a recursion's frontier */
    union {
        Rows rows;            /* of a SharedPlan */
        Expression *constant; /* of a Subquery */
        const Table *table;   /* of a TableCall */
        bool is_disjoint;     /* of two keys */
    };
    double estimated_rows;
} Memo;

typedef struct {
    Worker *worker;
    Arena *arena;
    const Query *query;
    const Settings *settings;
    const Value *parameters;
    RunMode mode;
    Binding *bindings; /* by ColumnId */
    LIST(Memo) memos;
    uint64_t frontier_reads;        /* tells which memos depend on a frontier */
    LIST(ProfileNode *) subqueries; /* those evaluated as constants */
} Run;

/* What the consumer of a node's rows needs, and what it can do without. */
typedef struct {
    ExpressionList outputs;
    ExpressionList hints; /* each is `column IN set`; it has no use for the rows that fail one */
    uint64_t row_limit;   /* it reads no further than this, or NO_LIMIT */
    bool takes_weights;
    bool ignores_repeats;
    bool is_separable; /* it also ignores NULLs, and which values of different outputs came in one row */
} Demand;

typedef struct {
    Pipeline pipeline;
    Expression **outputs; /* resolved */
} Branch;

/* The rows of a region: those of its branches, one after another. It has none if it is known to be empty. */
typedef struct {
    LIST(Branch) branches;
    uint32_t output_count;
    double estimated_rows;
    ProfileNode *profile;
} Flow;

typedef struct {
    Rows rows; /* none in a dry run */
    double estimated_rows;
    ProfileNode *profile;
} Result;

/* join/region.c. With `opens_root`, a root that is evaluated apart because it is volatile is entered. */
MUST_CHECK Status flow_prepare(Run *run, const Plan *plan, const Demand *demand, bool opens_root, Flow *out);

/* flow.c */
MUST_CHECK Status flow_feed(Run *run, const Flow *flow, Sink *sink, ProfileNode *profile, Rows *out);
MUST_CHECK Status flow_collect(Run *run, const Plan *plan, const Demand *demand, bool opens_root, Result *out);
MUST_CHECK Status types_of(Run *run, ExpressionList expressions, Type **out);
MUST_CHECK Status demand_add_columns(Run *run, Demand *demand, ColumnList columns);
MUST_CHECK Status demand_add_inputs(Run *run, Demand *demand, const Plan *plan); /* of an aggregate or window */

typedef struct {
    const Flow *flow;
    uint32_t next_branch;
    Projection projection;
    Stream *stream;
} FlowReader;
/* The next rows, at most BATCH_ROWS, valid until the next call; none at the end. */
MUST_CHECK Status flow_read(Run *run, FlowReader *reader, Rows *out);

/* materialize.c. The demand's outputs are columns of the node. */
MUST_CHECK Status materialize(Run *run, const Plan *plan, const Demand *demand, Result *out);
/* The demanded columns out of `all`, whose columns have these ids. */
MUST_CHECK Status pick_columns(Run *run, Rows all, ColumnList ids, const Demand *demand, Rows *out);

/* weigh.c: roughly what materializing it costs, in nanoseconds, without planning it. */
double plan_weigh(const Run *run, const Plan *plan);

/* grouping.c, full_join.c, shared.c */
MUST_CHECK Status materialize_aggregate(Run *run, const Plan *plan, const Demand *demand, Result *out);
MUST_CHECK Status materialize_full_join(Run *run, const Plan *plan, const Demand *demand, Result *out);
MUST_CHECK Status materialize_shared(Run *run, const Plan *plan, const Demand *demand, Result *out);
Memo *memo_find(const Run *run, const void *subject, const void *other_subject);

/* resolve.c: replaces columns by fields and definitions, and whatever is constant by its value. */
MUST_CHECK Status resolve_expression(Run *run, const Expression *expression, Expression **out);
MUST_CHECK Expression *expression_field(Arena *arena, Field field, Type type);
MUST_CHECK Expression *expression_in_set(Arena *arena, Expression *value, const ValueSet *set);
/* The field, if the expression is just a column of a stored table; else NULL. */
const Field *expression_stored_field(const Expression *expression);
SlotSet expression_slots(const Expression *expression);

/* or_tree.c: rearranges a resolved expression, if it is a long OR that a search can shorten. */
MUST_CHECK Status or_tree_build(Run *run, Expression **expression);

/* describe.c. Without profiling, *out is NULL, and the other functions do nothing with a NULL node. */
MUST_CHECK Status profile_make(Run *run, const char *name, double estimated_rows, ProfileNode *input,
                               ProfileNode **out);
MUST_CHECK Status profile_add_input(Run *run, ProfileNode *node, ProfileNode *input);
MUST_CHECK PRINTF_LIKE(3) Status profile_note(Run *run, ProfileNode *node, const char *format, ...);
MUST_CHECK Status profile_note_expressions(Run *run, ProfileNode *node, const char *prefix,
                                           Expression *const *expressions, uint32_t count, const char *separator);

static inline bool run_uses(const Run *run, Pass pass) { return pass_is_on(run->settings, pass); }
