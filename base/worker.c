#include "base/worker.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

/* A query is a chain of short parallel steps, and waking a sleeping thread takes longer than many of them. */
enum { SPIN_NANOSECONDS = 200 * 1000, THREAD_STACK_BYTES = 8 << 20, STACK_RESERVE_BYTES = 48 << 10 };
enum { THREAD_ROOM_BYTES = 8 * THREAD_STACK_BYTES };

typedef struct {
    Worker worker; /* first, so that a Worker leads back to its seat */
    Workspace *workspace;
    Arena arena, scratch;
    Error error;
    size_t failed_task;
} Seat;

struct Workspace {
    uint32_t seat_count;
    bool is_parallel; /* tasks are running on the pool */
    Seat seats[];
};

typedef struct {
    Workspace *workspace;
    TaskFunction function;
    void *argument;
    size_t task_count;
    _Atomic size_t next_task;
    _Atomic uint32_t next_seat;
    atomic_bool has_failed;
} Job;

/* The caller publishes `job`, works on it, withdraws it, and waits until no thread is inside. It never waits for a
 * thread that has not woken yet. */
typedef struct ThreadPool {
    pthread_mutex_t mutex;
    pthread_cond_t has_news, is_empty;
    _Atomic(Job *) job;
    _Atomic uint64_t generation;
    _Atomic uint32_t inside_count, sleeper_count;
    atomic_bool is_closing, is_caller_asleep;
    uint32_t thread_count;
    pthread_t threads[MAX_WORKERS];
} ThreadPool;

uint64_t clock_nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static void work_on(Job *job, Seat *seat) {
    while (!job->has_failed) {
        size_t task = atomic_fetch_add_explicit(&job->next_task, 1, memory_order_relaxed);
        if (task >= job->task_count) return;
        if (worker_check_interrupt(&seat->worker) != STATUS_OK ||
            job->function(job->argument, &seat->worker, task) != STATUS_OK) {
            seat->failed_task = task;
            job->has_failed = true;
        }
    }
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

static void await_empty(ThreadPool *pool) {
    for (uint64_t start = clock_nanoseconds(); pool->inside_count > 0 && keep_spinning(start);) continue;
    if (pool->inside_count == 0) return;
    pthread_mutex_lock(&pool->mutex);
    pool->is_caller_asleep = true;
    while (pool->inside_count > 0) pthread_cond_wait(&pool->is_empty, &pool->mutex);
    pool->is_caller_asleep = false;
    pthread_mutex_unlock(&pool->mutex);
}

static void leave(ThreadPool *pool) {
    if (--pool->inside_count == 0 && pool->is_caller_asleep) broadcast(pool, &pool->is_empty);
}

static void *serve(void *argument) {
    ThreadPool *pool = argument;
    void *volatile first_block = malloc(1); /* see start_thread */
    free(first_block);
    leave(pool);
    for (;;) {
        uint64_t generation = pool->generation;
        if (pool->is_closing) return NULL;
        pool->inside_count++;
        Job *job = pool->job;
        if (job != NULL) {
            uint32_t seat = job->next_seat++;
            if (seat < job->workspace->seat_count) work_on(job, &job->workspace->seats[seat]);
        }
        leave(pool);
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
    pool->inside_count++;
    bool has_started = pthread_create(&pool->threads[pool->thread_count], attributes, serve, pool) == 0;
    if (!has_started) leave(pool);
    await_empty(pool);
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

static void run_on_pool(ThreadPool *pool, Job *job) {
    Workspace *workspace = job->workspace;
    if (pool->thread_count < workspace->seat_count - 1) start_threads(pool, workspace->seat_count - 1);
    for (uint32_t i = 0; i < workspace->seat_count; i++) workspace->seats[i].failed_task = SIZE_MAX;
    workspace->is_parallel = true;
    pool->job = job;
    pool->generation++;
    if (pool->sleeper_count > 0) broadcast(pool, &pool->has_news);
    work_on(job, &workspace->seats[0]);
    pool->job = NULL;
    await_empty(pool);
    workspace->is_parallel = false;
}

Status worker_run_tasks(Worker *caller, size_t task_count, TaskFunction task, void *argument) {
    Workspace *workspace = ((Seat *)caller)->workspace;
    if (task_count <= 1 || workspace->seat_count == 1 || workspace->is_parallel) {
        for (size_t i = 0; i < task_count; i++) {
            TRY(worker_check_interrupt(caller));
            TRY(task(argument, caller, i));
        }
        return STATUS_OK;
    }
    Job job = {
        .workspace = workspace, .function = task, .argument = argument, .task_count = task_count, .next_seat = 1};
    run_on_pool(caller->context->pool, &job);
    if (!job.has_failed) return STATUS_OK;
    const Seat *first = &workspace->seats[0];
    for (uint32_t i = 1; i < workspace->seat_count; i++)
        if (workspace->seats[i].failed_task < first->failed_task) first = &workspace->seats[i];
    if (first->worker.error != caller->error) *caller->error = *first->worker.error;
    return STATUS_ERROR;
}

void worker_wake_pool(const Worker *worker) {
    ThreadPool *pool = worker->context->pool;
    if (pool->sleeper_count == 0 || worker_count(worker) == 1) return;
    pool->generation++;
    broadcast(pool, &pool->has_news);
}

bool worker_pool_is_awake(const Worker *worker) {
    const ThreadPool *pool = worker->context->pool;
    return pool->sleeper_count < pool->thread_count;
}

Status worker_check_interrupt(Worker *worker) {
    const Context *context = worker->context;
    if (UNLIKELY(atomic_load_explicit(&context->is_interrupted, memory_order_relaxed)))
        return FAIL(worker->error, SQLSTATE_CANCELLED, "the statement was interrupted");
    if (UNLIKELY(context->deadline_nanoseconds != 0) && clock_nanoseconds() > context->deadline_nanoseconds)
        return FAIL(worker->error, SQLSTATE_CANCELLED, "the statement ran longer than statement_timeout");
    return STATUS_OK;
}

/* The part of a thread's stack that a checked recursion must not enter. */
typedef struct {
    uintptr_t lowest;
    size_t size_bytes;
} StackReserve;

/* It grows with the stack. Walks that cannot fail, such as expression_contains, make no check; their frames are a
 * fraction of those that built the tree, so they fit in that fraction of the stack wherever they start. */
static StackReserve find_stack_reserve(void) {
    pthread_attr_t attributes;
    void *lowest = NULL;
    size_t size_bytes = 0;
    if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
        pthread_attr_getstack(&attributes, &lowest, &size_bytes);
        pthread_attr_destroy(&attributes);
    }
    return (StackReserve){.lowest = (uintptr_t)lowest, .size_bytes = STACK_RESERVE_BYTES + size_bytes / 4};
}

Status worker_check_stack(Worker *worker) {
    static _Thread_local StackReserve reserve; /* a fact about the thread, not about any database */
    if (UNLIKELY(reserve.size_bytes == 0)) reserve = find_stack_reserve();
    /* Unsigned, so that a frame on a stack of the program's own making, below the thread's, passes. */
    if (LIKELY((uintptr_t)__builtin_frame_address(0) - reserve.lowest > reserve.size_bytes)) return STATUS_OK;
    return FAIL(worker->error, SQLSTATE_TOO_COMPLEX, "the statement is nested too deeply for this thread's stack");
}

Status context_create(MemoryBudget *budget, uint32_t worker_count, Context **out, Error *error) {
    assert(worker_count >= 1 && worker_count <= MAX_WORKERS);
    Context *context = *out = memory_allocate_zeroed(budget, sizeof(Context) + sizeof(ThreadPool), error);
    if (context == NULL) return STATUS_ERROR;
    context->budget = budget;
    context->worker_count = worker_count;
    context->use_avx2 = cpu_has_avx2();
    context->allows_files = true;
    context->random_state = clock_nanoseconds() ^ (uintptr_t)context;
    context->pool = (ThreadPool *)(context + 1);
    pthread_mutex_init(&context->pool->mutex, NULL);
    pthread_cond_init(&context->pool->has_news, NULL);
    pthread_cond_init(&context->pool->is_empty, NULL);
    return STATUS_OK;
}

void context_free(Context *context) {
    if (context == NULL) return;
    ThreadPool *pool = context->pool;
    pool->is_closing = true;
    pool->generation++;
    broadcast(pool, &pool->has_news);
    for (uint32_t i = 0; i < pool->thread_count; i++) pthread_join(pool->threads[i], NULL);
    pthread_cond_destroy(&pool->is_empty);
    pthread_cond_destroy(&pool->has_news);
    pthread_mutex_destroy(&pool->mutex);
    memory_free(context->budget, context);
}

Status workspace_create(Context *context, Error *error, Workspace **out) {
    size_t size_bytes = sizeof(Workspace) + context->worker_count * sizeof(Seat);
    Workspace *workspace = *out = memory_allocate_zeroed(context->budget, size_bytes, error);
    if (workspace == NULL) return STATUS_ERROR;
    workspace->seat_count = context->worker_count;
    for (uint32_t i = 0; i < workspace->seat_count; i++) {
        Seat *seat = &workspace->seats[i];
        Error *seat_error = i == 0 ? error : &seat->error;
        seat->workspace = workspace;
        seat->arena = seat->scratch = arena_make(context->budget, seat_error);
        seat->worker = (Worker){.context = context,
                                .budget = context->budget,
                                .index = i,
                                .error = seat_error,
                                .arena = &seat->arena,
                                .scratch = &seat->scratch};
    }
    return STATUS_OK;
}

void workspace_reset(Workspace *workspace) {
    /* The caller's cleanups may visit what other workers allocated, so its arena goes first. */
    for (uint32_t i = 0; i < workspace->seat_count; i++) {
        arena_reset(&workspace->seats[i].scratch);
        arena_reset(&workspace->seats[i].arena);
    }
}

void workspace_free(Workspace *workspace) {
    if (workspace == NULL) return;
    for (uint32_t i = 0; i < workspace->seat_count; i++) {
        arena_free(&workspace->seats[i].scratch);
        arena_free(&workspace->seats[i].arena);
    }
    memory_free(workspace->seats[0].worker.budget, workspace);
}

Worker *workspace_caller(Workspace *workspace) { return &workspace->seats[0].worker; }

uint32_t worker_count(const Worker *worker) { return ((const Seat *)worker)->workspace->seat_count; }

Worker *worker_at(const Worker *worker, uint32_t index) {
    assert(index < worker_count(worker));
    return &((const Seat *)worker)->workspace->seats[index].worker;
}
