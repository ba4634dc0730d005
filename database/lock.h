/* database/lock.h: a database's lock: many readers or one writer. Waiters are served in order of arrival, so neither
 * kind starves, and a wait ends with an error at a timeout or an interrupt. */
#pragma once

#include "base/worker.h"

#include <pthread.h>

typedef enum { LOCK_NONE, LOCK_READ, LOCK_WRITE } LockMode;

typedef struct {
    pthread_mutex_t mutex;
    pthread_cond_t has_granted;
    uint32_t reader_count;
    bool has_writer;
    struct LockWaiter *waiters;
} Lock;

void lock_initialize(Lock *lock);
void lock_destroy(Lock *lock);
/* Whether anyone holds or awaits it. For when no other thread can be using it, as it takes no mutex. */
static inline bool lock_is_in_use(const Lock *lock) {
    return lock->has_writer || lock->reader_count > 0 || lock->waiters != NULL;
}

/* Raises *held to at least `wanted`. A reader stays one while it waits to write, and after a failure. Two readers that
 * both wait to write would wait for ever, so the second fails at once. */
MUST_CHECK Status lock_acquire(Lock *lock, Worker *worker, LockMode *held, LockMode wanted,
                               uint64_t timeout_milliseconds);
void lock_release(Lock *lock, LockMode *held);
