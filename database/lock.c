#include "database/lock.h"

#include <time.h>

/* An interrupt may come from a signal handler, which cannot signal a condition, so waiters look for one this often. */
enum { POLL_NANOSECONDS = 10 * 1000 * 1000 };
enum { FIRST_PAUSE_NANOSECONDS = 100 * 1000 * 1000 };

typedef struct LockWaiter {
    struct LockWaiter *next;
    LockMode held, wanted;
    bool is_granted;
    uint64_t round;             /* a writer's latest, or the one in which a reader overtook */
    uint64_t pause_nanoseconds; /* of a writer's latest round */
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

static void begin_round(Lock *lock, LockWaiter *writer) {
    writer->round = ++lock->round;
    writer->pause_nanoseconds = MAX(2 * writer->pause_nanoseconds, (uint64_t)FIRST_PAUSE_NANOSECONDS);
    lock->pause_end_nanoseconds = clock_nanoseconds() + writer->pause_nanoseconds;
    lock->overtaker_count = 0;
}

/* `writer` is first in the queue, and waits for readers. Returns whether anyone has overtaken it. */
static bool let_readers_overtake(Lock *lock, LockWaiter *writer) {
    bool has_outlasted_round = lock->reader_count == lock->overtaker_count + (writer->held == LOCK_READ);
    if (writer->round == 0 || writer->round != lock->round || has_outlasted_round) begin_round(lock, writer);
    if (clock_nanoseconds() < lock->pause_end_nanoseconds) return false;
    uint32_t earlier_count = lock->overtaker_count;
    for (LockWaiter **place = &writer->next; *place != NULL;) {
        LockWaiter *waiter = *place;
        if (waiter->wanted == LOCK_READ && try_grant(lock, waiter)) {
            waiter->round = lock->round;
            lock->overtaker_count++;
            *place = waiter->next;
        } else {
            place = &waiter->next;
        }
    }
    return lock->overtaker_count > earlier_count;
}

static void serve_waiters(Lock *lock) {
    const LockWaiter *first = lock->waiters;
    while (lock->waiters != NULL && try_grant(lock, lock->waiters)) lock->waiters = lock->waiters->next;
    bool has_granted = lock->waiters != first;
    if (lock->waiters != NULL && !lock->has_writer) has_granted |= let_readers_overtake(lock, lock->waiters);
    if (has_granted) pthread_cond_broadcast(&lock->has_granted);
}

static Status await_grant(Lock *lock, Worker *worker, const LockWaiter *waiter, uint64_t timeout_milliseconds) {
    uint64_t deadline = clock_nanoseconds() + timeout_milliseconds * 1000000;
    /* Nobody is told when a pause ends, so those who wait look for that too. */
    for (serve_waiters(lock); !waiter->is_granted; serve_waiters(lock)) {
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

Status lock_acquire(Lock *lock, Worker *worker, LockHold *hold, LockMode wanted, uint64_t timeout_milliseconds) {
    if (hold->mode >= wanted) return STATUS_OK;
    LockWaiter waiter = {.held = hold->mode, .wanted = wanted};
    pthread_mutex_lock(&lock->mutex);
    Status status = acquire(lock, worker, &waiter, timeout_milliseconds);
    pthread_mutex_unlock(&lock->mutex);
    if (status == STATUS_OK) *hold = (LockHold){wanted, wanted == LOCK_READ ? waiter.round : 0};
    return status;
}

void lock_release(Lock *lock, LockHold *hold) {
    if (hold->mode == LOCK_NONE) return;
    pthread_mutex_lock(&lock->mutex);
    if (hold->mode == LOCK_WRITE)
        lock->has_writer = false;
    else
        lock->reader_count--;
    if (hold->overtook_in_round != 0 && hold->overtook_in_round == lock->round) lock->overtaker_count--;
    serve_waiters(lock);
    pthread_mutex_unlock(&lock->mutex);
    *hold = (LockHold){0};
}
