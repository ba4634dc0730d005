/* optimizer/adaptive/cursor.h: executes a rewritten query. Joins are planned here, for each execution, since their
 * order depends on counts that only running the earlier steps reveals. The Query is only read, so it can run many
 * times. Everything lives in the workers' arenas, and the tables must not change while a cursor is open. */
#pragma once

#include "binder/plan.h"
#include "optimizer/profile.h"
#include "optimizer/settings.h"

typedef struct {
    const Query *query;
    const Settings *settings;
    const Value *parameters; /* of the types that the query was bound with; borrowed */
    RunMode mode;
} RunRequest;

typedef struct Cursor Cursor;

/* Runs all but the last pipeline. */
MUST_CHECK Status cursor_open(Worker *worker, const RunRequest *request, Cursor **out);
/* The next rows, at most BATCH_ROWS, valid until the next call; none at the end. Texts may point into tables. */
MUST_CHECK Status cursor_fetch(Cursor *cursor, Rows *out);
/* For a query that only picks columns of a scanned table function: its waves, of any size, in place of cursor_fetch. */
bool cursor_has_waves(const Cursor *cursor);
MUST_CHECK Status cursor_fetch_wave(Cursor *cursor, Rows *out);
/* All remaining rows. Texts may point into tables: call vector_own_texts before changing those. */
MUST_CHECK Status cursor_collect(Cursor *cursor, Rows *out);
const ProfileNode *cursor_profile(const Cursor *cursor); /* NULL for RUN_PLAIN */
