#include "base/pool.h"

#include "base/clock.h"

#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* A query is a chain of short parallel steps, and waking a sleeping thread takes longer than many of them. */
enum { SPIN_NANOSECONDS = 200 * 1000 };
/* Asking for the process id costs as much as posting a job, so a run of short jobs asks only this often. */
enum { FORK_CHECK_NANOSECONDS = 100 * 1000 };
enum { THREAD_STACK_BYTES = 8 << 20, THREAD_ROOM_BYTES = 8 * THREAD_STACK_BYTES };

typedef struct PoolJob {
    PoolFunction function;
    void *argument;
    uint32_t seat_count;
    _Atomic uint32_t next_seat;
} PoolJob;

/* What a new helper is told. It lasts until the helper posts `has_started`. */
typedef struct {
    ThreadPool *pool;
    uint32_t number;
    sem_t has_started;
} HelperStart;

/* Forgets all helpers. Callers may be holding slots meanwhile. */
static void start_afresh(ThreadPool *pool) {
    pthread_mutex_init(&pool->mutex, NULL);
    pthread_cond_init(&pool->has_news, NULL);
    pthread_cond_init(&pool->has_emptied_slot, NULL);
    pool->thread_count = pool->sleeper_count = 0;
    pool->is_growing = false;
    for (uint32_t i = 0; i < POOL_SLOT_COUNT; i++) pool->slots[i].inside_count = 0;
    pool->process = getpid(); /* last: in the child of a fork, this lets the other threads in */
}

void pool_initialize(ThreadPool *pool) {
    memset(pool, 0, sizeof *pool);
    start_afresh(pool);
}

/* A caller must do this before it takes the mutex or starts a thread. In the child of a fork, the mutex and the
 * conditions may be held by threads that no longer exist, so the first to come makes them anew. */
static void notice_fork(ThreadPool *pool) {
    pid_t self = getpid();
    for (pid_t owner; UNLIKELY((owner = pool->process) != self); sched_yield())
        if (owner != -self && atomic_compare_exchange_strong(&pool->process, &owner, -self)) start_afresh(pool);
    atomic_store_explicit(&pool->fork_check_nanoseconds, clock_nanoseconds(), memory_order_relaxed);
}

/* Yields rather than pauses, so that more threads than cores do not starve the one with work. */
static bool keep_spinning(uint64_t start_nanoseconds) {
    sched_yield();
    return clock_nanoseconds() - start_nanoseconds < SPIN_NANOSECONDS;
}

static void broadcast(ThreadPool *pool, pthread_cond_t *condition) {
    pthread_mutex_lock(&pool->mutex);
    pthread_cond_broadcast(condition);
    pthread_mutex_unlock(&pool->mutex);
}

static void await_news(ThreadPool *pool, uint64_t seen_generation) {
    for (uint64_t start = clock_nanoseconds(); pool->generation == seen_generation && keep_spinning(start);) continue;
    if (pool->generation != seen_generation) return;
    pthread_mutex_lock(&pool->mutex);
    pool->sleeper_count++;
    while (pool->generation == seen_generation) pthread_cond_wait(&pool->has_news, &pool->mutex);
    pool->sleeper_count--;
    pthread_mutex_unlock(&pool->mutex);
}

static void await_empty_slot(ThreadPool *pool, PoolSlot *slot) {
    for (uint64_t start = clock_nanoseconds(); slot->inside_count > 0 && keep_spinning(start);) continue;
    if (slot->inside_count == 0) return;
    notice_fork(pool);
    pthread_mutex_lock(&pool->mutex);
    slot->is_caller_asleep = true;
    while (slot->inside_count > 0) pthread_cond_wait(&pool->has_emptied_slot, &pool->mutex);
    slot->is_caller_asleep = false;
    pthread_mutex_unlock(&pool->mutex);
}

static void visit_slot(ThreadPool *pool, PoolSlot *slot) {
    if (slot->job == NULL) return;
    slot->inside_count++;
    PoolJob *job = slot->job; /* read again: only now does its caller have to wait for this helper */
    if (job != NULL) {
        uint32_t seat = job->next_seat++;
        if (seat < job->seat_count) job->function(job->argument, seat);
    }
    if (--slot->inside_count == 0 && slot->is_caller_asleep) broadcast(pool, &pool->has_emptied_slot);
}

static void *serve(void *argument) {
    HelperStart *start = argument;
    ThreadPool *pool = start->pool;
    uint32_t first_slot = start->number;    /* differs by helper and by round, so that concurrent jobs all get help */
    void *volatile first_block = malloc(1); /* see start_thread */
    free(first_block);
    sem_post(&start->has_started);
    for (;; first_slot++) {
        uint64_t generation = pool->generation;
        if (pool->is_closing) return NULL;
        uint32_t slot_count = pool->used_slot_count;
        for (uint32_t i = 0; i < slot_count; i++) visit_slot(pool, &pool->slots[(first_slot + i) % slot_count]);
        await_news(pool, generation);
    }
}

/* An allocator sets a thread up at its first request, and jemalloc crashes if a ulimit leaves no room for that. So a
 * thread starts only where there is plenty, and makes that request before the statement goes on. */
static bool start_thread(ThreadPool *pool, const pthread_attr_t *attributes) {
    void *room =
        mmap(NULL, THREAD_ROOM_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (room == MAP_FAILED) return false;
    munmap(room, THREAD_ROOM_BYTES);
    HelperStart start = {.pool = pool, .number = pool->thread_count};
    sem_init(&start.has_started, 0, 0);
    bool has_started = pthread_create(&pool->threads[start.number], attributes, serve, &start) == 0;
    while (has_started && sem_wait(&start.has_started) != 0) continue;
    sem_destroy(&start.has_started);
    return has_started;
}

/* A thread that cannot start only makes the statement slower. Signals stay with the program's own threads. */
static void start_threads(ThreadPool *pool, uint32_t wanted_count) {
    sigset_t all, previous;
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0) return;
    pthread_attr_setstacksize(&attributes, THREAD_STACK_BYTES);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    while (pool->thread_count < wanted_count && start_thread(pool, &attributes)) pool->thread_count++;
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    pthread_attr_destroy(&attributes);
}

static void grow(ThreadPool *pool, uint32_t wanted_count) {
    if (pool->thread_count >= wanted_count) return;
    notice_fork(pool);
    if (atomic_exchange(&pool->is_growing, true)) return;
    start_threads(pool, wanted_count);
    pool->is_growing = false;
}

void pool_destroy(ThreadPool *pool) {
    if (pool->process != getpid()) return; /* the threads stayed with the parent */
    pool->is_closing = true;
    pool->generation++;
    broadcast(pool, &pool->has_news);
    for (uint32_t i = 0; i < pool->thread_count; i++) pthread_join(pool->threads[i], NULL);
    pthread_cond_destroy(&pool->has_emptied_slot);
    pthread_cond_destroy(&pool->has_news);
    pthread_mutex_destroy(&pool->mutex);
}

uint32_t pool_count_ready_helpers(const ThreadPool *pool) {
    uint32_t thread_count = pool->thread_count, absent_count = pool->sleeper_count;
    for (uint32_t i = 0; i < pool->used_slot_count; i++) absent_count += pool->slots[i].inside_count;
    return thread_count > absent_count ? thread_count - absent_count : 0;
}

/* Tells the helpers to look at the slots. It wakes only as many sleepers as are missing, because the pool may have
 * grown for a connection with more threads. */
static void announce(ThreadPool *pool, uint32_t wanted_count) {
    pool->generation++;
    if (pool->sleeper_count == 0) return;
    uint32_t ready_count = pool_count_ready_helpers(pool);
    if (ready_count >= wanted_count) return;
    notice_fork(pool);
    pthread_mutex_lock(&pool->mutex);
    if (wanted_count - ready_count >= pool->sleeper_count)
        pthread_cond_broadcast(&pool->has_news);
    else
        for (uint32_t i = ready_count; i < wanted_count; i++) pthread_cond_signal(&pool->has_news);
    pthread_mutex_unlock(&pool->mutex);
}

void pool_wake_helpers(ThreadPool *pool, uint32_t seat_count) {
    if (seat_count > 1 && pool->sleeper_count > 0) announce(pool, seat_count - 1);
}

static PoolSlot *take_slot(ThreadPool *pool) {
    for (uint32_t i = 0; i < POOL_SLOT_COUNT; i++) {
        if (pool->slots[i].is_taken || atomic_exchange(&pool->slots[i].is_taken, true)) continue;
        uint32_t used_count = pool->used_slot_count;
        while (used_count <= i && !atomic_compare_exchange_weak(&pool->used_slot_count, &used_count, i + 1)) continue;
        return &pool->slots[i];
    }
    return NULL;
}

void pool_run_job(ThreadPool *pool, uint32_t seat_count, PoolFunction function, void *argument) {
    assert(seat_count >= 1 && seat_count <= MAX_WORKERS);
    PoolSlot *slot = take_slot(pool);
    if (slot == NULL) {
        function(argument, 0);
        return;
    }
    /* Or a child would count on the helpers that were spinning at the fork, and work alone. */
    if (clock_nanoseconds() - pool->fork_check_nanoseconds > FORK_CHECK_NANOSECONDS) notice_fork(pool);
    grow(pool, seat_count - 1);
    PoolJob job = {.function = function, .argument = argument, .seat_count = seat_count, .next_seat = 1};
    slot->job = &job;
    announce(pool, seat_count - 1);
    function(argument, 0);
    slot->job = NULL;
    await_empty_slot(pool, slot);
    slot->is_taken = false;
}
