/* optimizer/adaptive/access/selectivity.h: the share of combinations of rows that each predicate keeps. That of an
 * equality follows from distinct counts. An inequality may keep half of all pairs or one in a million, so it is tried
 * on random pairs where the join is large enough to matter. */
#pragma once

#include "optimizer/adaptive/access/estimate.h"

/* Fills estimates->predicate_shares, once. Every relation must have its table. */
MUST_CHECK Status selectivity_estimate(Estimates *estimates);

static inline double predicate_share(const Estimates *estimates, const Predicate *predicate) {
    return estimates->predicate_shares[predicate->id];
}
