/* base/pool.h: a database's helper threads, which all its connections share.
 *
 * A job is a function that several threads run at once, each in a numbered seat. The caller posts it in a free slot,
 * runs it in seat 0, withdraws it, and waits for the helpers that joined meanwhile. It never waits for a helper to
 * come, so a job that finds them asleep or busy with another connection's job is only slower.
 *
 * The child of a fork inherits the pool without its threads. It notices by its process id, and starts afresh. */
#pragma once

#include "base/common.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/types.h>

enum { MAX_WORKERS = 256, POOL_SLOT_COUNT = 64, POOL_SLOT_BYTES = 128 };

/* Where one job is posted. It outlives the job, so a helper that comes too late finds it empty. */
typedef union {
    struct {
        _Atomic(struct PoolJob *) job;
        _Atomic uint32_t inside_count; /* of the helpers that may be reading `job` */
        atomic_bool is_taken, is_caller_asleep;
    };
    char padding[POOL_SLOT_BYTES]; /* so that two callers never write one cache line */
} PoolSlot;

typedef struct ThreadPool {
    _Atomic pid_t process;                   /* whose threads these are; negated while a child starts afresh */
    _Atomic uint64_t fork_check_nanoseconds; /* when that was last compared with this process */
    pthread_mutex_t mutex;
    pthread_cond_t has_news, has_emptied_slot;
    _Atomic uint64_t generation;      /* changes whenever the helpers should look at the slots again */
    _Atomic uint32_t used_slot_count; /* no later slot has ever been taken */
    _Atomic uint32_t thread_count, sleeper_count;
    atomic_bool is_growing, is_closing;
    pthread_t threads[MAX_WORKERS];
    PoolSlot slots[POOL_SLOT_COUNT];
} ThreadPool;

void pool_initialize(ThreadPool *pool); /* threads start when they are first needed */
void pool_destroy(ThreadPool *pool);    /* no job may be running */

/* Calls function(argument, 0) on this thread, and at most once for each other seat below `seat_count` on a helper.
 * Seat 0 must be able to do all the work. The pool grows to one helper fewer than the most seats ever asked for. */
typedef void (*PoolFunction)(void *argument, uint32_t seat);
void pool_run_job(ThreadPool *pool, uint32_t seat_count, PoolFunction function, void *argument);

/* Wakes sleeping helpers for a job that is about to come. */
void pool_wake_helpers(ThreadPool *pool, uint32_t seat_count);
/* How many helpers are spinning without a job, and so would join one at no system call's cost. Only a hint. */
uint32_t pool_count_ready_helpers(const ThreadPool *pool);
