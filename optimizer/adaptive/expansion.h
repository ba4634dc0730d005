/* optimizer/adaptive/expansion.h: runs an EXPAND node. Its input is materialized, and its own rows come in waves, each
 * beside the columns of the input row that it belongs to. So a function that gives more rows than fit in memory can
 * drive a pipeline (driver.h). */
#pragma once

#include "optimizer/adaptive/run/demand.h"

typedef struct Expander Expander;

/* Computes the input. The demand's outputs are columns, and are those of each wave. */
MUST_CHECK Status expander_open(Run *run, const Plan *plan, const Demand *demand, Expander **out);
ProfileNode *expander_profile(const Expander *expander);
double expander_estimated_rows(const Expander *expander);

/* Gathers waves until there are no more, or they hold more than `row_limit` rows. If that is all of them, they are the
 * result. Otherwise they are kept as the next wave. */
MUST_CHECK Status expander_gather(Expander *expander, uint64_t row_limit, bool *is_complete, Materialized *out);
/* No rows at the end. They and their texts last until the next call. */
MUST_CHECK Status expander_next_wave(Expander *expander, Rows *out);
void expander_close(Expander *expander); /* optional; frees the function's memory */
