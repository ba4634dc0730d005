/* commands/changes/rows.h: small tools for the rows that a change works on. Results lie in worker->arena. */
#pragma once

#include "storage/table.h"

/* Copies of stored values, which stay valid when the table changes. */
MUST_CHECK Status rows_read(Worker *worker, Column *const *columns, uint32_t column_count, RidSpan rids, Rows *out);
/* The listed rows, sharing their texts. Every vector gets NULL flags. `out` may be `rows`. */
MUST_CHECK Status rows_gather(Worker *worker, const Rows *rows, const uint32_t *positions, size_t count, Rows *out);
/* Shares the vectors of these columns, given one for each column of the table. */
MUST_CHECK Status rows_project(Worker *worker, const Rows *rows, const Table *table, Column *const *columns,
                               uint32_t column_count, Rows *out);
/* The table's columns at these positions. */
MUST_CHECK Status columns_at(Worker *worker, const Table *table, const uint32_t *positions, uint32_t count,
                             Column ***out);

/* Remembers which of some rows were seen, by value. */
typedef struct {
    Rows keys;
    uint64_t *hashes;
    uint32_t *slots; /* open addressing: a row plus one, or 0 */
    size_t slot_mask;
} SeenKeys;

MUST_CHECK Status seen_keys_create(Worker *worker, Rows keys, SeenKeys *out);
bool seen_keys_contain(const SeenKeys *seen, uint32_t row); /* a key with a NULL equals no other */
void seen_keys_add(SeenKeys *seen, uint32_t row);
