/* api/status.h: how the engine's status reaches the program. */
#pragma once

#include "api/graindb.h"
#include "base/error.h"

static inline graindb_status public_status(Status status) { return status == STATUS_OK ? GRAINDB_OK : GRAINDB_ERROR; }
