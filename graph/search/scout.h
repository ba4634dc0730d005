/* graph/search/scout.h: prefetches for the searches between pairs that come next. The first levels of such a search are
 * small, so it waits for one cache miss after another. Those of several searches can be awaited together. */
#pragma once

#include "graph/search/lane.h"

/* Call it as the lane begins a job. */
void scout_next_jobs(const Lane *lane);
