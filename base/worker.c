#include "base/worker.h"

#include <pthread.h>

enum { STACK_RESERVE_BYTES = 48 << 10 };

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
    atomic_bool has_failed;
} Job;

static void work_on(void *argument, uint32_t seat_index) {
    Job *job = argument;
    Seat *seat = &job->workspace->seats[seat_index];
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

static void run_on_pool(ThreadPool *pool, Job *job) {
    Workspace *workspace = job->workspace;
    for (uint32_t i = 0; i < workspace->seat_count; i++) workspace->seats[i].failed_task = SIZE_MAX;
    workspace->is_parallel = true;
    pool_run_job(pool, workspace->seat_count, work_on, job);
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
    Job job = {.workspace = workspace, .function = task, .argument = argument, .task_count = task_count};
    run_on_pool(caller->context->pool, &job);
    if (!job.has_failed) return STATUS_OK;
    const Seat *first = &workspace->seats[0];
    for (uint32_t i = 1; i < workspace->seat_count; i++)
        if (workspace->seats[i].failed_task < first->failed_task) first = &workspace->seats[i];
    if (first->worker.error != caller->error) *caller->error = *first->worker.error;
    return STATUS_ERROR;
}

void worker_wake_pool(const Worker *worker) { pool_wake_helpers(worker->context->pool, worker_count(worker)); }

bool worker_pool_is_awake(const Worker *worker) { return pool_count_ready_helpers(worker->context->pool) > 0; }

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

Status context_create(MemoryBudget *budget, ThreadPool *pool, uint32_t worker_count, Context **out, Error *error) {
    assert(worker_count >= 1 && worker_count <= MAX_WORKERS);
    Context *context = *out = memory_allocate_zeroed(budget, sizeof(Context), error);
    if (context == NULL) return STATUS_ERROR;
    context->budget = budget;
    context->worker_count = worker_count;
    context->use_avx2 = cpu_has_avx2();
    context->allows_files = true;
    context->random_state = clock_nanoseconds() ^ (uintptr_t)context;
    context->pool = pool;
    return STATUS_OK;
}

void context_free(Context *context) {
    if (context != NULL) memory_free(context->budget, context);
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
