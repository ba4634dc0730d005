/* optimizer/adaptive/run/run.h: the state of one execution of a query, which every step of planning and running shares.
 */
#pragma once

#include "binder/plan.h"
#include "optimizer/profile.h"
#include "optimizer/settings.h"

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

typedef struct Run Run;
struct Run {
    Worker *worker;
    Arena *arena;
    const Query *query;
    const Settings *settings;
    const Value *parameters;
    RunMode mode;
    struct ColumnSource *column_sources; /* by ColumnId; see optimizer/adaptive/graph/resolve.h */
    LIST(Memo) memos;
    uint64_t frontier_reads;        /* tells which memos depend on a frontier */
    LIST(ProfileNode *) subqueries; /* those evaluated as constants */
    /* Computes an uncorrelated SCALAR or EXISTS subquery. Resolving an expression needs that, but lies below the code
     * that runs plans, so it calls back. */
    Status (*evaluate_subquery)(Run *run, const Expression *subquery, Value *out);
};

Memo *memo_find(const Run *run, const void *subject, const void *other_subject); /* the latest, or NULL */

static inline bool run_uses(const Run *run, Pass pass) { return pass_is_on(run->settings, pass); }
