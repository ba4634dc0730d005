/* optimizer/rewrite/partial/partials.h: splits an AGGREGATE in two. Its *partial calls* are computed over parts of each
 * group, and a second aggregate combines their results. A call is its own partial, except that avg has sum and count.
 */
#pragma once

#include "optimizer/rewrite/tools/edit.h"

typedef LIST(AggregateCall) CallList;

/* A group key with at most this many distinct values is *coarse*: grouping by it early still leaves few groups. */
enum { FEW_KEY_VALUES = 1024 };

/* Whether all its calls can be computed from partial ones, and it is not itself the result of a split. */
bool aggregate_can_be_split(const Plan *aggregate);
/* Appends the call's partials, which have its arguments and its filter. */
MUST_CHECK Status append_partial_calls(Rewriter *rewriter, const AggregateCall *call, CallList *out);
/* Puts an AGGREGATE without keys or calls above the node in the slot. It will not be split again. */
MUST_CHECK Status wrap_in_partial_aggregate(Rewriter *rewriter, Plan **slot);
/* Turns the plan in the slot into one with the rows and column ids of `aggregate`. `keys` and `results` read that plan,
 * and give the group of each of its rows and the result of each partial call there. A count may be NULL for 0. */
MUST_CHECK Status combine_partials(Rewriter *rewriter, const Plan *aggregate, const ExpressionList *keys,
                                   const ExpressionList *results, Plan **slot);

/* between_joins.c: a plan with the rows and column ids of `aggregate` that aggregates between the joins below it, so
 * that they cannot multiply rows; or NULL if there is none. It changes nothing in the original, and consults
 * statistics. The new plan also evaluates expressions on rows that join with nothing, and so may raise errors that the
 * original would not. */
MUST_CHECK Status aggregate_between_joins(Rewriter *rewriter, const Plan *aggregate, Plan **out);
