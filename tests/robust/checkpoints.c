#include "tests/robust/checkpoints.h"

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names */
Status __real_worker_check_interrupt(Worker *worker);
Status __wrap_worker_check_interrupt(Worker *worker);
Status __real_worker_run_tasks(Worker *caller, size_t task_count, TaskFunction function, void *argument);
Status __wrap_worker_run_tasks(Worker *caller, size_t task_count, TaskFunction function, void *argument);

Status __wrap_worker_check_interrupt(Worker *worker) {
    checkpoint_reached(worker, __builtin_return_address(0));
    return __real_worker_check_interrupt(worker);
}

typedef struct {
    TaskFunction function;
    void *argument;
    const void *caller;
} Tasks;

/* The check before each task is a call within one file, which the linker does not see. */
static Status run_task(void *argument, Worker *worker, size_t task) {
    const Tasks *tasks = argument;
    checkpoint_reached(worker, tasks->caller);
    TRY(__real_worker_check_interrupt(worker));
    return tasks->function(tasks->argument, worker, task);
}

Status __wrap_worker_run_tasks(Worker *caller, size_t task_count, TaskFunction function, void *argument) {
    Tasks tasks = {.function = function, .argument = argument, .caller = __builtin_return_address(0)};
    return __real_worker_run_tasks(caller, task_count, run_task, &tasks);
}
/* NOLINTEND(bugprone-reserved-identifier) */
