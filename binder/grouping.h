/* binder/grouping.h: GROUP BY. A Grouping collects the keys and the aggregate calls of one SELECT while its clauses are
 * bound. Expressions read them as columns, so the node that computes them can be made only at the end. */
#pragma once

#include "binder/state.h"
#include "binder/syntax.h"

typedef LIST(uint32_t) IndexList;

typedef struct {
    const AstExpression *ast; /* NULL for a column that depends on a grouped unique key */
    Expression *expression;
    ColumnId column;
    bool is_in_every_set;
    IndexList sets; /* otherwise, the grouping sets that have it */
} GroupingKey;

typedef struct Grouping {
    bool is_explicit; /* the query has GROUP BY or HAVING */
    LIST(GroupingKey) keys;
    LIST(AggregateCall) calls;
    KnownCallList known; /* one for each call */
    PlanList stages;     /* for the keys and arguments */
    uint32_t set_count;  /* 0 without grouping sets */
    IndexList empty_sets;
    ColumnId set_column;
    /* The first column that was read without being a key: an error if the query turns out to be grouped. */
    const char *ungrouped_name;
    int32_t ungrouped_position;
} Grouping;

static inline bool grouping_is_active(const Grouping *grouping) {
    return grouping->is_explicit || grouping->calls.count > 0;
}

MUST_CHECK Status bind_group_by(BindingState *binding, const Scope *scope, const AstSelect *ast, Grouping *grouping);
/* The key that is written like this expression, or NULL. */
const GroupingKey *grouping_find_expression(const Scope *scope, const AstExpression *ast);
/* Replaces a column of the scope's FROM clause with the key that stands for it, and says whether there is one. */
MUST_CHECK Status grouping_map_column(BindingState *binding, const Scope *scope, ColumnId *column, bool *is_grouped);
/* Binds a call of the function `grouping`. */
MUST_CHECK Status bind_grouping_call(BindingState *binding, const Scope *scope, const AstExpression *ast,
                                     Expression **out);
/* Puts the nodes that group on *top, if the query is grouped. */
MUST_CHECK Status grouping_stack(BindingState *binding, Grouping *grouping, Plan **top);
