/* exec/functions/date/overlaps.h: `(start, end) OVERLAPS (start, end)`. */
#pragma once

#include "exec/functions/registry.h"

BindHook date_bind_overlaps;
RowKernel date_overlaps;
