/* base/worker.h: the threads that work on one statement. Each connection has a Context. Nearly every function takes a
 * Worker, which is one thread's view of it: where to allocate, where to report an error, and whether to stop. */
#pragma once

#include "base/arena.h"
#include "base/clock.h"
#include "base/pool.h"

typedef struct Context Context;

typedef struct {
    _Alignas(16) Context *context;
    MemoryBudget *budget;
    uint32_t index; /* 0 is the calling thread; below worker_count() */
    Error *error;
    Arena *arena;   /* lasts until the statement's result is closed */
    Arena *scratch; /* for the text of one batch: whoever drives the batches resets it between them */
} Worker;

struct Context {
    MemoryBudget *budget;
    uint32_t worker_count;
    bool use_avx2;
    bool allows_files;             /* whether SQL may read and write files */
    atomic_bool is_interrupted;    /* set from any thread or signal handler */
    uint64_t deadline_nanoseconds; /* on clock_nanoseconds(); 0 for none */
    _Atomic uint32_t progress_permille;
    int64_t start_microseconds;        /* of the statement, since 1970: what now() returns */
    _Atomic uint64_t random_state;     /* behind random() */
    ThreadPool *pool;                  /* the database's */
    struct TypeTable *types;           /* the database's; see catalog/type_table.h */
    struct Catalog *catalog;           /* the connection's, for the functions that take names; see catalog/catalog.h */
    const struct TimeZone *zone;       /* in which a TIMESTAMPTZ is read and shown; NULL for UTC */
    _Atomic(struct ZoneCache *) zones; /* see base/zone/lookup.h */
    /* A NUMERIC column that the statement has a value with more places for; see storage/free_scale.h. */
    _Atomic(const struct Column *) outgrown_column;
    int needed_scale;
};

/* `budget` and `pool` must outlive the context. */
MUST_CHECK Status context_create(MemoryBudget *budget, ThreadPool *pool, uint32_t worker_count, Context **out,
                                 Error *error);
void context_free(Context *context); /* accepts NULL */

/* One statement's arenas and workers. Several may be open on a context, but only one runs at a time. */
typedef struct Workspace Workspace;
/* Failures inside the workspace are reported to `error`, which must outlive it. It keeps the context's worker_count
 * of this moment, so make a new one when that changes. */
MUST_CHECK Status workspace_create(Context *context, Error *error, Workspace **out);
void workspace_free(Workspace *workspace);  /* accepts NULL */
void workspace_reset(Workspace *workspace); /* frees the arenas' contents, ready for another statement */
Worker *workspace_caller(Workspace *workspace);

/* How many workers may run this worker's tasks: the size for arrays of per-thread state. */
uint32_t worker_count(const Worker *worker);
/* The worker of this index in the same workspace. Its arenas may be touched only while no tasks run. */
Worker *worker_at(const Worker *worker, uint32_t index);

/* Runs task(argument, worker, i) for each i below task_count, starting them in ascending order on the caller and the
 * pool. Checks for interrupts between tasks. After a failure no further task starts, and the caller gets the error of
 * the lowest failed task. One task, or a call from inside a task, runs on the calling worker. */
typedef Status (*TaskFunction)(void *argument, Worker *worker, size_t task);
MUST_CHECK Status worker_run_tasks(Worker *caller, size_t task_count, TaskFunction task, void *argument);

/* Says that tasks are coming, so that sleeping threads wake while the caller is still planning. */
void worker_wake_pool(const Worker *worker);
/* Whether some of the pool's threads are still spinning after their last tasks, so that sharing work costs no system
 * call. */
bool worker_pool_is_awake(const Worker *worker);

/* Fails if the statement was interrupted or has timed out. Every long loop calls it, about once a batch. */
MUST_CHECK Status worker_check_interrupt(Worker *worker);

/* Fails if this thread's stack is nearly used up. Every recursion whose depth the input decides calls it. */
MUST_CHECK Status worker_check_stack(Worker *worker);
