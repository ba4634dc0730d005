/* optimizer/adaptive/draft.h: plans that are made during an execution, for a choice that depends on the data.
 *
 * The query's own plan is shared with later executions and never changes. A draft has a copy of its list of columns, to
 * which the tools of the rewrites can add. Its nodes may have parts of the query's plan as their inputs. */
#pragma once

#include "optimizer/adaptive/run/run.h"
#include "optimizer/rewrite/tools/rewriter.h"

/* The draft lives in the arena of this worker, which need not be the run's. */
MUST_CHECK Status draft_open(const Run *run, Worker *worker, Rewriter **out);

/* Makes the draft's columns known to the run while `body` prepares and runs plans that use them. */
typedef Status (*DraftBody)(Run *run, void *argument);
MUST_CHECK Status draft_run(Run *run, const Rewriter *draft, DraftBody body, void *argument);
