/* optimizer/adaptive/run/run.h: the state of one execution of a query, which every step of planning and running shares.
 */
#pragma once

#include "base/arena_set.h"
#include "binder/plan.h"
#include "optimizer/profile.h"
#include "optimizer/settings.h"

/* Something that this execution computes once. */
typedef struct {
    const void *subject, *other_subject;
    union {
        struct SharedRows *shared; /* of a SharedPlan */
        struct {
            Expression *constant; /* of a Subquery; NULL until it is evaluated */
            Arena *round_arena;   /* if that reads a frontier: it holds the constant until the next round begins */
        };
        const Table *table; /* of a TableCall, or of a SharedPlan's key */
        bool is_disjoint;   /* of two keys */
    };
} Memo;

typedef struct Run Run;
struct Run {
    Worker *worker;
    Arena *arena;         /* the worker's, which is rewound when the node being computed is done (reclaim.h) */
    ArenaSet *lasting;    /* for what any node may leave to the whole execution: memos and profiles */
    Arena *lasting_arena; /* the caller's part of that */
    const Query *query;
    const Settings *settings;
    const Value *parameters;
    RunMode mode;
    struct ColumnSource *column_sources; /* by ColumnId; see optimizer/adaptive/graph/resolve.h */
    LIST(Memo) memos;
    struct Recursion *recursion; /* the innermost one that is running a round, or NULL */
    PlanList kept_apart;         /* nodes of its step that start a region of their own in this round; see step.h */
    /* Not NULL while the nodes being computed may be run again. It is freed once they no longer can. */
    Arena *rerun_arena;
    LIST(ProfileNode *) subqueries; /* those evaluated as constants */
    /* Computes an uncorrelated SCALAR or EXISTS subquery. Resolving an expression needs that, but lies below the code
     * that runs plans, so it calls back. A text lies in `arena`. */
    Status (*evaluate_subquery)(Run *run, const Expression *subquery, Arena *arena, Value *out);
};

Memo *memo_find(const Run *run, const void *subject, const void *other_subject); /* the latest, or NULL */
MUST_CHECK Status memo_add(Run *run, Memo memo); /* what it points at must be lasting too */
/* For what is computed again: adds the memo, or overwrites the old one. */
MUST_CHECK Status memo_replace(Run *run, Memo memo);

/* arena_set_enter and arena_set_leave, which also keep run->arena in step. */
void run_enter(Run *run, ArenaSet *set);
void run_leave(Run *run, ArenaSet *set);

static inline bool run_uses(const Run *run, Pass pass) { return pass_is_on(run->settings, pass); }
