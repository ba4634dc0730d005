/* optimizer/adaptive/access/checks.h: turns conditions and semijoins into the checks of a pipeline's filter. */
#pragma once

#include "optimizer/adaptive/access/estimate.h"

MUST_CHECK Status graph_compile_condition(const Graph *graph, const Expression *expression, Evaluator **out);
/* Clears passes[i] for each row of a sample that fails the condition, and counts those that pass it, if asked to. The
 * query may never evaluate the condition on these rows, so an error that their values cause only spoils the estimate.
 */
MUST_CHECK Status condition_try_on_sample(Worker *worker, const Evaluator *condition, const Batch *sample,
                                          uint8_t *passes, uint32_t *pass_count);
/* The set of these rows' keys, without NULL, which joins nothing. */
MUST_CHECK Status graph_collect_keys(const Graph *graph, const Column *column, RidSpan rows, ValueSet **out);

/* `share` is that of the rows that are expected to pass, and `miss_ns` what reading a scattered row costs. */
MUST_CHECK Status filter_add_expression(const Graph *graph, Filter *filter, Expression *expression, double share);
MUST_CHECK Status filter_add_evaluator(const Graph *graph, Filter *filter, const Evaluator *evaluator, double share,
                                       double miss_ns);
/* That the RID in a slot of the batch is in the set. */
MUST_CHECK Status filter_add_slot_in_set(const Graph *graph, Filter *filter, uint32_t slot, const RidSet *set,
                                         double share);
/* That the row lies in the semijoin's range of RIDs. */
MUST_CHECK Status filter_add_rid_range(const Graph *graph, Filter *filter, const Semijoin *semijoin);
/* That the semijoin's key leads into `set`. For `carried`, see graph/routes.h. */
MUST_CHECK Status filter_add_semijoin(const Graph *graph, Filter *filter, const Semijoin *semijoin, const RidSet *set,
                                      const Link *carried, double miss_ns);

/* What a row of the relation must pass when a join on the classes `joined` has led straight to it. */
MUST_CHECK Status filter_add_relation(const Estimates *estimates, Filter *filter, const Relation *relation,
                                      ClassSet joined, const Link *carried);
double relation_check_cost(const Estimates *estimates, const Relation *relation, ClassSet joined); /* 0 for no checks */
