/* commands/changes/waves.h: hands a running query's rows to a table in waves, which are large enough to fill the
 * columns in parallel and far smaller than the whole result. */
#pragma once

#include "optimizer/adaptive/cursor.h"

/* The parts and their texts last for this call only. */
typedef Status (*WaveConsumer)(void *argument, const Rows *parts, size_t part_count);

/* Fetches the cursor's remaining rows. The consumer must not change a table that the query reads. */
MUST_CHECK Status waves_drain_cursor(Worker *worker, Cursor *cursor, WaveConsumer consume, void *argument);

/* A table of the query's rows that belongs to no catalog, and is freed with worker->arena. Its columns have no names.
 * One of untyped NULLs becomes text, as in PostgreSQL. */
MUST_CHECK Status waves_fill_table(Worker *worker, const Query *query, Cursor *cursor, Table **out);
