/* database/lock.h: a database's lock: many readers or one writer. Waiters are served in order of arrival, and a wait
 * ends with an error at a timeout or an interrupt.
 *
 * By that rule alone, one slow reader and a waiting writer would stop every new reader. So the writer waits in rounds,
 * each of which lasts until the readers that it began with have left. It holds new readers back only at the start of a
 * round, and then lets them overtake. That pause doubles from round to round, so it comes to outlast the readers, and
 * the writer cannot starve. */
#pragma once

#include "base/worker.h"

#include <pthread.h>

typedef enum { LOCK_NONE, LOCK_READ, LOCK_WRITE } LockMode;

/* What one connection has of the lock. */
typedef struct {
    LockMode mode;
    uint64_t overtook_in_round; /* or 0 */
} LockHold;

typedef struct {
    pthread_mutex_t mutex;
    pthread_cond_t has_granted;
    uint32_t reader_count;
    bool has_writer;
    struct LockWaiter *waiters;
    uint64_t round, pause_end_nanoseconds;
    uint32_t overtaker_count; /* the readers that came in during this round */
} Lock;

void lock_initialize(Lock *lock);
void lock_destroy(Lock *lock);
/* Whether anyone holds or awaits it. For when no other thread can be using it, as it takes no mutex. */
static inline bool lock_is_in_use(const Lock *lock) {
    return lock->has_writer || lock->reader_count > 0 || lock->waiters != NULL;
}

/* Raises the hold to at least `wanted`. A reader stays one while it waits to write, and after a failure. Two readers
 * that both wait to write would wait for ever, so the second fails at once. */
MUST_CHECK Status lock_acquire(Lock *lock, Worker *worker, LockHold *hold, LockMode wanted,
                               uint64_t timeout_milliseconds);
void lock_release(Lock *lock, LockHold *hold);
