/* commands/changes/with.h: a statement that has INSERT, UPDATE or DELETE inside its WITH.
 *
 *   WITH gone AS (DELETE FROM ticket RETURNING id) INSERT INTO old_ticket SELECT id FROM gone
 *
 * Each such CTE is a part, bound as a statement of its own, and so is the main statement. A plain CTE that is named
 * twice is a part too, so that all readers get the same rows. A part runs once, and later ones read what it returned.
 * No table changes until all have run (intent.h), and foreign keys act and are checked after that. As in PostgreSQL,
 * the changes whose rows are read take effect first, then the main one, and then the others, last first. */
#pragma once

#include "commands/execution.h"

const AstWith *with_find_changing(const AstStatement *syntax); /* its outermost WITH, if that has changes; else NULL */

/* The two steps of a runner. `main` is the one that the statement would have without those changes. */
MUST_CHECK Status with_prepare(Execution *execution, const Runner *main, void **plan);
MUST_CHECK Status with_run(Execution *execution, const void *plan);

/* For EXPLAIN: lets the execution bind the statement's main query. The parts are not run, and have no rows. */
MUST_CHECK Status with_declare_parts(Execution *execution, const AstStatement *syntax);
