/* graph/search/sieve.h: decides which rows of a table a move or a junction accepts, and what each edge costs.
 *
 * A small search should not pay for the whole table, nor a large one for a call at every vertex. So a sieve evaluates
 * just the rows that it is asked about, until that has cost as much as a scan would. Then it scans the table, and keeps
 * a verdict for every row. */
#pragma once

#include "graph/search/cost_queue.h"
#include "graph/search/formula.h"

typedef struct {
    uint64_t *passes; /* a bit for each RID; NULL without a condition */
    Cost *costs;      /* by RID; NULL without a formula for them */
} Verdicts;

/* Lets the sieves of several threads, which have the same parameters, do with one scan. */
typedef struct {
    _Atomic(const Verdicts *) verdicts;
    atomic_bool is_claimed;
} SharedVerdicts;

typedef struct {
    const Table *table;
    const EdgeTable *edges; /* NULL for vertices */
    Formula condition, cost;
    const Column *cost_column; /* the costs as they are stored, which are all valid; there is no formula then */
    const Verdicts *verdicts;  /* NULL until the table has been scanned */
    SharedVerdicts *shared;    /* may be NULL */
    uint64_t spent_nanoseconds;
} Sieve;

MUST_CHECK Status sieve_for_move(const FormulaScope *scope, const PathMove *move, SharedVerdicts *shared, Sieve *out);
MUST_CHECK Status sieve_for_vertices(const FormulaScope *scope, const Table *table, const Expression *condition,
                                     SharedVerdicts *shared, Sieve *out);

static inline bool sieve_is_idle(const Sieve *sieve) { return !sieve->condition.evaluator && !sieve->cost.evaluator; }

/* Says that so many rows are about to be asked about. It may leave the sieve with verdicts, in worker->arena. */
MUST_CHECK Status sieve_expect(Worker *worker, Sieve *sieve, uint32_t row_count);
MUST_CHECK Status sieve_scan(Worker *worker, Sieve *sieve); /* always does, unless the sieve is idle */

/* Evaluates live rows, and moves those that pass to the front. `companions` is NULL, or is moved along with them. If
 * there is a formula for costs, it writes one for each row that passes; a cost that is not valid is an error. */
MUST_CHECK Status sieve_apply(Worker *worker, const Sieve *sieve, Rid *rids, Rid *companions, Cost *costs,
                              uint32_t *count);
