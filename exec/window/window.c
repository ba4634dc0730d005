/* exec/window/window.c: sorts a window's rows once, and then computes each call in tasks that take a stretch of them.
 * Tasks ignore the partitions' limits, so that one huge partition is as parallel as many small ones. */
#include "exec/window/window.h"

#include "exec/sort/permutation.h"
#include "exec/window/run.h"

/* A task first has to take in its first row's frame, which may be the whole input. So there are few of them. */
enum { TASKS_PER_WORKER = 2, MIN_TASK_POSITIONS = 8 << 10 };

typedef Status (*Method)(Worker *worker, const WindowRun *run, Stretch positions);

typedef struct {
    const WindowRun *run;
    Method method;
    size_t task_positions;
} Job;

static Method choose_method(const WindowCall *call) {
    if (call->function != NULL) return window_picks_row(call) ? window_pick : window_rank;
    HolisticKind holistic = call->call.function->holistic;
    if (holistic == HOLISTIC_CONCATENATION) return window_concatenate;
    return holistic != HOLISTIC_NONE || call->call.is_distinct ? window_count_values : window_accumulate;
}

static Status run_task(void *argument, Worker *worker, size_t task) {
    const Job *job = argument;
    size_t start = task * job->task_positions, end = MIN(start + job->task_positions, job->run->layout->row_count);
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = job->method(worker, job->run, (Stretch){(uint32_t)start, (uint32_t)end});
    arena_rewind(worker->scratch, mark);
    return status;
}

static Status find_skipped_rows(Worker *worker, const WindowRun *run, const Vector *filter, const uint8_t **out) {
    const WindowCall *call = run->call;
    size_t row_count = run->layout->row_count;
    const uint8_t *ignored = *out = call->ignores_nulls ? run->arguments[0].nulls : NULL;
    if (call->function != NULL) return STATUS_OK;
    uint8_t *buffer;
    TRY(ARENA_BUFFER(worker->scratch, buffer, row_count));
    const uint8_t *skipped = aggregate_find_skipped_rows(&call->call, run->arguments, filter, row_count, buffer);
    if (skipped == NULL) return STATUS_OK;
    for (size_t row = 0; ignored != NULL && row < row_count; row++) buffer[row] = skipped[row] | ignored[row];
    *out = ignored == NULL ? skipped : buffer;
    return STATUS_OK;
}

static Status find_members(Worker *worker, WindowRun *run, const Vector *filter) {
    const WindowLayout *layout = run->layout;
    const uint8_t *is_skipped;
    run->member_rows = layout->rows;
    run->member_count = layout->row_count;
    TRY(find_skipped_rows(worker, run, filter, &is_skipped));
    if (is_skipped == NULL) return STATUS_OK;
    uint32_t *rows, *before, count = 0;
    TRY(ARENA_BUFFER(worker->scratch, rows, layout->row_count));
    TRY(ARENA_BUFFER(worker->scratch, before, layout->row_count + 1));
    for (uint32_t position = 0; position < layout->row_count; position++) {
        if (position % MIN_TASK_POSITIONS == 0) TRY(worker_check_interrupt(worker));
        before[position] = count;
        rows[count] = layout->rows[position];
        count += !is_skipped[layout->rows[position]];
    }
    run->member_count = before[layout->row_count] = count;
    run->member_rows = rows;
    run->members_before = before;
    return STATUS_OK;
}

/* `columns` start with the call's own. */
static Status compute_call(Worker *worker, WindowRun *run, const Vector *columns, const Vector *order_key) {
    const WindowCall *call = run->call;
    const WindowLayout *layout = run->layout;
    const Vector *filter = columns + call->call.arguments.count, *offsets = filter + (call->call.filter != NULL);
    Job job = {.run = run, .method = choose_method(call)};
    run->arguments = columns;
    if (call->start.offset != NULL) run->start_offset = offsets++;
    if (call->end.offset != NULL) run->end_offset = offsets;
    if (call->unit == FRAME_RANGE && (run->start_offset != NULL || run->end_offset != NULL))
        TRY(sort_gather_columns(worker, worker->scratch, order_key, 1, layout->rows, layout->row_count,
                                &run->range_keys));
    TRY(find_members(worker, run, filter));
    if (job.method == window_accumulate || job.method == window_count_values) {
        TRY(sort_gather_columns(worker, worker->scratch, columns, call->call.arguments.count, run->member_rows,
                                run->member_count, run->member_arguments));
        run->member_arguments[0].is_transient = run->member_arguments[1].is_transient = false; /* states share texts */
    }
    if (job.method == window_count_values) TRY(window_number_values(worker, run));
    job.task_positions = MAX(divide_rounding_up(layout->row_count, (size_t)worker_count(worker) * TASKS_PER_WORKER),
                             (size_t)MIN_TASK_POSITIONS);
    return worker_run_tasks(worker, divide_rounding_up(layout->row_count, job.task_positions), run_task, &job);
}

static Status compute_calls(Worker *worker, const Rows *input, uint32_t partition_count, const SortOrder *orders,
                            uint32_t order_count, const WindowCall *calls, uint32_t call_count, const Vector *results) {
    WindowLayout layout;
    TRY(window_layout_make(worker, input->columns, partition_count, orders, order_count, input->row_count, &layout));
    const Vector *columns = input->columns + partition_count + order_count;
    for (uint32_t i = 0; i < call_count; i++) {
        const WindowCall *call = &calls[i];
        WindowRun run = {.call = call, .layout = &layout, .result = results[i]};
        if (order_count > 0) run.range_order = orders[0];
        ArenaMark mark = arena_mark(worker->scratch);
        TRY(compute_call(worker, &run, columns, input->columns + partition_count));
        arena_rewind(worker->scratch, mark);
        columns += call->call.arguments.count + (call->call.filter != NULL) + (call->start.offset != NULL) +
                   (call->end.offset != NULL);
    }
    return STATUS_OK;
}

Status window_allocate_results(Arena *arena, const WindowCall *calls, uint32_t call_count, size_t row_count,
                               Vector *results) {
    for (uint32_t i = 0; i < call_count; i++) {
        bool may_be_null = calls[i].function == NULL || calls[i].function->kind >= WINDOW_NTILE;
        TRY(vector_allocate(arena, type_form(calls[i].call.type), row_count, may_be_null, &results[i]));
    }
    return STATUS_OK;
}

Status window_compute(Worker *worker, const Rows *input, uint32_t partition_count, const SortOrder *orders,
                      uint32_t order_count, const WindowCall *calls, uint32_t call_count, const Vector *results) {
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = compute_calls(worker, input, partition_count, orders, order_count, calls, call_count, results);
    arena_rewind(worker->scratch, mark);
    return status;
}
