/* database/connection.h: the objects behind the public handles, and what the files of api/ ask of each other. */
#pragma once

#include "base/convert/convert.h"
#include "commands/execution.h"
#include "database/lock.h"

struct graindb_database {
    MemoryBudget budget;
    Lock lock; /* over the catalog and all its tables */
    Catalog *catalog;
    atomic_bool forbids_files;
    uint32_t default_thread_count;
    size_t default_memory_bytes;
};

/* A ProfileNode that has outlived its query. */
typedef struct {
    uint32_t parent; /* counted from 1; 0 for the root */
    const char *name, *notes;
    double estimated_rows;
    uint64_t rows, rows_scanned, zones_skipped, elapsed_nanoseconds;
} ProfileStep;

struct graindb_connection {
    graindb_database *database;
    Context *context;
    Error error;
    Arena warning_arena;
    StringBuilder warnings;

    Settings settings; /* owns its join_order */
    uint64_t settings_version;
    uint64_t statement_timeout_milliseconds, busy_timeout_milliseconds;
    bool is_simd_portable, is_profiling;

    LockMode held;
    bool is_in_transaction; /* between BEGIN and its end; the lock is kept that long */
    UndoLog undo;
    graindb_result *streams; /* the results that still read tables, and so need the lock */

    Table *rejects; /* see commands/files/rejects.h; NULL until a load ignores errors */

    Arena profile_arena;
    LIST(ProfileStep) profile;
    bool is_profile_in_use; /* the running query shows the profile, so its own must not replace it */

    /* Kept with their arenas' blocks, so that a small statement allocates nothing. That also lets SET memory_limit run
     * when memory is exhausted. */
    graindb_statement *spare_statement;
    Workspace *spare_workspace;
};

/* Rows come from `cursor` while there is one, and then from `rows`. */
struct graindb_result {
    graindb_connection *connection;
    Workspace *workspace; /* NULL while the result is closed */
    uint64_t deadline_nanoseconds;
    int64_t start_microseconds;

    uint64_t changed_rows;
    uint32_t column_count;
    const char *const *column_names;
    const Type *column_types;

    Cursor *cursor;
    graindb_result *next_stream;
    Rows rows;
    size_t next_row;
    bool has_failed;
    Error failure; /* what every further fetch reports */

    Vector *batch;
    size_t batch_row_count;
    char (*formatted)[CONVERT_BUFFER_BYTES]; /* a buffer for each column */
};

typedef struct {
    Type type;
    Value value;
    bool is_bound;
    char *buffer; /* holds a text */
} Parameter;

struct graindb_statement {
    graindb_connection *connection;
    Arena arena; /* the text, the syntax tree and the arrays of parameters */
    Text sql;
    const AstStatement *syntax;
    const Runner *runner;
    Parameter *parameters;
    uint64_t parsing_nanoseconds; /* which count towards the first execution's timeout */

    Workspace *plan_workspace;
    void *plan;
    bool has_plan;
    /* What the plan was made for. */
    Type *parameter_types;
    uint64_t catalog_version, settings_version;

    graindb_result result;
};

static inline graindb_status public_status(Status status) { return status == STATUS_OK ? GRAINDB_OK : GRAINDB_ERROR; }

/* connection.c */

/* Starts a call of the public interface: forgets the last one's error, and any interrupt that came too late for it. */
void connection_start_call(graindb_connection *connection);
/* Leaves in *workspace, which is NULL or reset, one with a worker for each of the connection's threads. */
MUST_CHECK Status connection_fit_workspace(graindb_connection *connection, Workspace **workspace);
/* The clock of statement_timeout. It starts at the time that the statement has had already, and reads 0 while there is
 * no timeout. */
void connection_start_clock(graindb_connection *connection, uint64_t spent_nanoseconds);
uint64_t connection_read_clock(const graindb_connection *connection);
/* Forgets the last statement's warnings and progress, and lends a workspace for the next one's execution. */
MUST_CHECK Status connection_start_statement(graindb_connection *connection, Workspace **out);
void connection_return_workspace(graindb_connection *connection, Workspace *workspace);

/* transaction.c */

/* Calls work(execution, argument) under the lock. Its changes are undone if it fails, and otherwise committed unless a
 * transaction is open. If it leaves a cursor the lock stays held, for result_open. */
typedef Status (*StatementWork)(Execution *execution, void *argument);
MUST_CHECK Status transaction_run(Execution *execution, LockMode mode, StatementWork work, void *argument);
void transaction_release_lock(graindb_connection *connection); /* unless a transaction or a result still needs it */
extern const Runner begin_runner, commit_runner, rollback_runner;

/* statement.c */

void statement_free(graindb_statement *statement); /* one that is closed; accepts NULL */

/* runners.c */

MUST_CHECK Status runner_choose(const AstStatement *syntax, const Runner **out, Error *error);

/* result.c */

/* Opening takes over the workspace and the execution's answer. By then a change may be committed, so what can fail is
 * done earlier, by reserving. */
MUST_CHECK Status result_reserve(graindb_result *result, const Execution *execution);
void result_open(graindb_result *result, Workspace *workspace, const Execution *execution);
MUST_CHECK Status result_drain(graindb_result *result); /* computes the remaining rows and discards them */
Status result_fail(graindb_result *result);             /* ends it with the connection's error */
/* Computes the remaining rows of every open result, so that tables may change. A result that fails reports it when it
 * is next fetched. */
void result_detach_all(graindb_connection *connection);

/* explain.c */

extern const Runner explain_runner, explain_change_runner;

/* system/profile.c */

/* Replaces the connection's profile. A profile that does not fit in memory is left empty. */
void profile_keep(graindb_connection *connection, const ProfileNode *root);
