/* commands/changes/violation.h: the errors for broken constraints. Each names the constraint and the values, and fails.
 */
#pragma once

#include "catalog/catalog.h"

MUST_CHECK Status violation_not_null(Worker *worker, const Table *table, const Column *column);
/* `values` has a vector for each column that the check reads. */
MUST_CHECK Status violation_check(Worker *worker, const Definition *check, const Rows *values, size_t row);
MUST_CHECK Status violation_unique(Worker *worker, const Definition *key, Rid row);
/* A child row was given a key that no parent has. */
MUST_CHECK Status violation_missing_parent(Worker *worker, const Definition *foreign_key, Rid child);
/* Under MATCH FULL, a child row has NULL in some of its key's columns but not all. */
MUST_CHECK Status violation_partly_null(Worker *worker, const Definition *foreign_key, Rid child);
/* The parent of a child row was deleted or given another key. */
MUST_CHECK Status violation_still_referenced(Worker *worker, const Definition *foreign_key, Rid child);
