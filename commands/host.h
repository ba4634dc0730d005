/* commands/host.h: the part of a connection that commands and table functions may see and change.
 *
 * Commands lie below database/, so they know nothing of locks, transactions or open results. What they leave behind for
 * later statements, such as warnings and rejected rows, they leave here. */
#pragma once

#include "catalog/catalog.h"
#include "exec/table_function.h"
#include "parser/dump.h"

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

/* A partition, or a table that inherits, whose rows are still to be copied to its parent. */
typedef struct {
    AstQualifiedName child, parent;
} Inheritance;

/* The dump that the connection is loading; see commands/dump/load.h. */
typedef struct {
    DumpDialect dialect;
    uint32_t warned; /* a bit for each Skipped */
    bool is_inside_statement;
    Arena arena;
    const char *encoding;
    LIST(Inheritance) inheritances;
    LIST(Text) postponed; /* statements whose foreign keys are still to be added */
} DumpState;

typedef struct {
    Catalog *catalog;                            /* the connection's; use its definitions only under the lock */
    const TableFunction *const *table_functions; /* ends with NULL */
    const struct UndoLog *undo;                  /* the transaction's, for statements that do not write */
    struct Store *store;                         /* the database's file, or NULL */
    Arena warning_arena;
    StringBuilder warnings;
    Table *rejects;    /* see commands/files/rejects.h; NULL until a load ignores errors */
    bool is_profiling; /* every query keeps its profile */
    KeptProfile profile;
    DumpState dump;
    const Rows *cte_rows; /* while a statement with changes inside WITH runs: those of each CTE */
} Host;

/* Failures to allocate are reported to `error`, which must outlive the host. */
Host host_make(MemoryBudget *budget, Error *error, Catalog *catalog, const TableFunction *const *table_functions);
void host_free(Host *host);
void host_start_statement(Host *host); /* forgets the last one's warnings */

/* Adds a line to graindb_warnings. Only the calling thread may warn. */
MUST_CHECK PRINTF_LIKE(2) Status host_warn(Host *host, const char *format, ...);

/* Sets the dialect, and forgets all about the last dump. */
void host_start_dump(Host *host, DumpDialect dialect);
/* Warns, unless the dump has had this warning. The example may be NULL. */
MUST_CHECK Status host_note_skipped(Host *host, Skipped kind, const char *example);
/* Inside a dump, turns a failure that comes from what graindb lacks into such a warning. Else returns the status. */
MUST_CHECK Status host_forgive(Host *host, Skipped kind, Status status);
