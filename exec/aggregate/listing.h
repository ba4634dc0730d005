/* exec/aggregate/listing.h: the aggregate and window functions, as users see them. */
#pragma once

#include "exec/functions/listing.h"

size_t aggregate_function_count(void);
FunctionDescription aggregate_function_describe(size_t index);

/* Not counting the aggregates, which all work over a window too. */
size_t window_function_count(void);
FunctionDescription window_function_describe(size_t index);
