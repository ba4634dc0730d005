#include "database/lock.h"

#include <time.h>

/* An interrupt may come from a signal handler, which cannot signal a condition, so waiters look for one this often. */
enum { POLL_NANOSECONDS = 10 * 1000 * 1000 };

typedef struct LockWaiter {
    struct LockWaiter *next;
    LockMode held, wanted;
    bool is_granted;
} LockWaiter;

void lock_initialize(Lock *lock) {
    *lock = (Lock){0};
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&lock->has_granted, &attributes);
    pthread_condattr_destroy(&attributes);
    pthread_mutex_init(&lock->mutex, NULL);
}

void lock_destroy(Lock *lock) {
    pthread_cond_destroy(&lock->has_granted);
    pthread_mutex_destroy(&lock->mutex);
}

static bool try_grant(Lock *lock, LockWaiter *waiter) {
    if (lock->has_writer) return false;
    if (waiter->wanted == LOCK_READ) {
        lock->reader_count++;
    } else {
        if (lock->reader_count > (waiter->held == LOCK_READ)) return false;
        lock->reader_count = 0;
        lock->has_writer = true;
    }
    waiter->is_granted = true;
    return true;
}

static void serve_waiters(Lock *lock) {
    const LockWaiter *first = lock->waiters;
    while (lock->waiters != NULL && try_grant(lock, lock->waiters)) lock->waiters = lock->waiters->next;
    if (lock->waiters != first) pthread_cond_broadcast(&lock->has_granted);
}

static Status await_grant(Lock *lock, Worker *worker, const LockWaiter *waiter, uint64_t timeout_milliseconds) {
    uint64_t deadline = clock_nanoseconds() + timeout_milliseconds * 1000000;
    while (!waiter->is_granted) {
        TRY(worker_check_interrupt(worker));
        uint64_t now = clock_nanoseconds();
        if (now >= deadline) {
            error_set(worker->error, SQLSTATE_BUSY, NO_POSITION, "the database is busy: another connection is %s",
                      lock->has_writer || waiter->wanted == LOCK_READ ? "writing" : "reading");
            return HINT(worker->error, "End its transaction and close its results, or raise busy_timeout.");
        }
        uint64_t until = MIN(deadline, now + POLL_NANOSECONDS);
        struct timespec time = {.tv_sec = (time_t)(until / 1000000000), .tv_nsec = (long)(until % 1000000000)};
        pthread_cond_timedwait(&lock->has_granted, &lock->mutex, &time);
    }
    return STATUS_OK;
}

static Status acquire(Lock *lock, Worker *worker, LockWaiter *waiter, uint64_t timeout_milliseconds) {
    /* A reader that wants to write goes first, since any writer in the queue is waiting for it. */
    bool is_upgrade = waiter->held == LOCK_READ;
    if ((is_upgrade || lock->waiters == NULL) && try_grant(lock, waiter)) return STATUS_OK;
    if (is_upgrade && lock->waiters != NULL && lock->waiters->held == LOCK_READ) {
        error_set(worker->error, SQLSTATE_BUSY, NO_POSITION,
                  "the database is busy: another transaction is waiting for this one to end before it writes");
        return HINT(worker->error, "Roll back and run the transaction again.");
    }
    LockWaiter **place = &lock->waiters;
    while (!is_upgrade && *place != NULL) place = &(*place)->next;
    waiter->next = *place;
    *place = waiter;
    if (await_grant(lock, worker, waiter, timeout_milliseconds) == STATUS_OK) return STATUS_OK;
    for (place = &lock->waiters; *place != waiter;) place = &(*place)->next;
    *place = waiter->next;
    serve_waiters(lock);
    return STATUS_ERROR;
}

Status lock_acquire(Lock *lock, Worker *worker, LockMode *held, LockMode wanted, uint64_t timeout_milliseconds) {
    if (*held >= wanted) return STATUS_OK;
    LockWaiter waiter = {.held = *held, .wanted = wanted};
    pthread_mutex_lock(&lock->mutex);
    Status status = acquire(lock, worker, &waiter, timeout_milliseconds);
    pthread_mutex_unlock(&lock->mutex);
    if (status == STATUS_OK) *held = wanted;
    return status;
}

void lock_release(Lock *lock, LockMode *held) {
    if (*held == LOCK_NONE) return;
    pthread_mutex_lock(&lock->mutex);
    if (*held == LOCK_WRITE)
        lock->has_writer = false;
    else
        lock->reader_count--;
    serve_waiters(lock);
    pthread_mutex_unlock(&lock->mutex);
    *held = LOCK_NONE;
}
