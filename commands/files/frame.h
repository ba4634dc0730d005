/* commands/files/frame.h: an Arrow stream as a table in FROM. Its record batches are kept as they are, and decoded
 * each time that they are scanned, so nothing is copied that a query does not need. */
#pragma once

#include "binder/binder.h"
#include "posix/arrow_abi.h"

/* Takes all the stream's batches and releases it, also on failure. They are held until worker->arena is freed. */
MUST_CHECK Status frame_collect(Worker *worker, const char *name, ArrowArrayStream *stream, GivenTable **out);
