/* optimizer/adaptive/reduce/visit.h: the pipelines that carry out the reducer's steps. */
#pragma once

#include "optimizer/adaptive/access/access.h"

/* Lists the rows that pass, with their RIDs in the domains of the classes `live`. */
MUST_CHECK Status visit_find_survivors(const Estimates *estimates, const Relation *relation, Access access,
                                       ClassSet live, ProfileNode *profile, const Tuples **out);
/* The set of the RIDs that the rows which pass have in the domain of `key`, which is one of the relation's semijoins.
 */
MUST_CHECK Status visit_find_key_set(const Estimates *estimates, const Relation *relation, Access access,
                                     const Semijoin *key, ProfileNode *profile, RidSet **out);
/* The same for a child with no conditions, from its index alone: the parents in the domain that have a list. */
MUST_CHECK Status visit_find_parents_with_children(const Graph *graph, const Domain *domain, const Semijoin *key,
                                                   RidSet **out);
