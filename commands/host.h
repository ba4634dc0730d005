/* commands/host.h: the part of a connection that commands and table functions may see and change.
 *
 * Commands lie below database/, so they know nothing of locks, transactions or open results. What they leave behind for
 * later statements, such as warnings and rejected rows, they leave here. */
#pragma once

#include "catalog/catalog.h"
#include "exec/table_function.h"

/* A ProfileNode that has outlived its query. */
typedef struct {
    uint32_t parent; /* counted from 1; 0 for the root */
    const char *name, *notes;
    double estimated_rows;
    uint64_t rows, rows_scanned, zones_skipped, elapsed_nanoseconds;
} ProfileStep;

/* The steps of the last query that was profiled, which graindb_profile() lists. */
typedef struct {
    Arena arena;
    LIST(ProfileStep) steps;
    bool is_in_use; /* the running query shows them, so its own steps must not replace them */
} KeptProfile;

typedef struct {
    Catalog *catalog;                            /* the connection's; use its definitions only under the lock */
    const TableFunction *const *table_functions; /* ends with NULL */
    const struct UndoLog *undo;                  /* the transaction's, for statements that do not write */
    Arena warning_arena;
    StringBuilder warnings;
    Table *rejects;    /* see commands/files/rejects.h; NULL until a load ignores errors */
    bool is_profiling; /* every query keeps its profile */
    KeptProfile profile;
    const Rows *cte_rows; /* while a statement with changes inside WITH runs: those of each CTE */
} Host;

/* Failures to allocate are reported to `error`, which must outlive the host. */
Host host_make(MemoryBudget *budget, Error *error, Catalog *catalog, const TableFunction *const *table_functions);
void host_free(Host *host);
void host_start_statement(Host *host); /* forgets the last one's warnings */

/* Adds a line to graindb_warnings. Only the calling thread may warn. */
MUST_CHECK PRINTF_LIKE(2) Status host_warn(Host *host, const char *format, ...);
