/* formats/arrow/export.h: writes vectors as Arrow record batches.
 *
 * Schemas and arrays may outlive the database, so they come from malloc and not from its budget. A consumer may also
 * move a child out of its parent, so each child owns its memory. */
#pragma once

#include "base/values/vector.h"
#include "base/worker.h"
#include "base/zone/zone.h"
#include "posix/arrow_abi.h"

/* Under UTC, which is a NULL zone, a TIMESTAMPTZ looks like a TIMESTAMP unless `names_utc`. */
MUST_CHECK Status arrow_export_schema(const TimeZone *zone, bool names_utc, const char *const *names, const Type *types,
                                      uint32_t column_count, ArrowSchema *out, Error *error);

/* Starts a record batch of no rows in *out, which must be zero. After a failure of this or of appending, release the
 * batch if it has a `release`. */
MUST_CHECK Status arrow_batch_start(const Type *types, uint32_t column_count, ArrowArray *out, Error *error);
MUST_CHECK Status arrow_batch_append(Worker *worker, ArrowArray *batch, const Type *types, const Rows *rows);
/* Says that a batch which has its first rows is likely to become full. It only makes that faster. */
MUST_CHECK Status arrow_batch_expect_full(Worker *worker, ArrowArray *batch);
bool arrow_batch_is_full(const ArrowArray *batch); /* it is large enough to hand over */
