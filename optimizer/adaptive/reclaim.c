#include "optimizer/adaptive/reclaim.h"

#include "base/values/stretch.h"

/* A node is left alone unless this much can be freed. Under AddressSanitizer small ones are reclaimed too, so that any
 * test can show a pointer that should not have outlived its node. */
#if defined(__SANITIZE_ADDRESS__)
enum { LEAST_FREED_BYTES = -(1 << 20) };
#else
enum { LEAST_FREED_BYTES = 1 << 20 };
#endif

/* Carries the rows across the rewind. With no `kept` arena it only adds up what that would take. */
typedef struct {
    Run *run;
    const ArenaMark *marks;
    Arena *kept;
    bool *copies_texts; /* for each column */
    double moved_bytes, copied_bytes;
} Rescue;

Status reclaim_begin(Run *run, ArenaMark **marks) {
    TRY(ARENA_BUFFER(run->arena, *marks, worker_count(run->worker)));
    workers_mark(run->worker, *marks);
    return STATUS_OK;
}

static bool heap_holds(const TextHeap *heap, Text text) {
    return (uintptr_t)text.bytes - (uintptr_t)heap->bytes < heap->used_bytes;
}

/* Looks among the tables under the plan, and enters a SharedPlan through its first reader only. */
static Status find_heap(Worker *worker, const Plan *plan, Text text, const TextHeap **out) {
    TRY(worker_check_stack(worker));
    for (uint32_t i = 0; plan->kind == PLAN_SCAN && i < plan->table->column_count; i++)
        if (heap_holds(&plan->table->columns[i]->heap, text)) *out = &plan->table->columns[i]->heap;
    if (plan->kind == PLAN_SHARED && plan->shared->notes.readers.count > 0 &&
        plan->shared->notes.readers.items[0] == plan)
        TRY(find_heap(worker, plan->shared->plan, text, out));
    for (uint32_t i = 0; i < plan->inputs.count && *out == NULL; i++)
        TRY(find_heap(worker, plan->inputs.items[i], text, out));
    return STATUS_OK;
}

/* Texts need no copy if they all lie in one column of a stored table. */
static Status measure_texts(Rescue *rescue, const Vector *column, size_t row_count, bool *needs_copy) {
    Run *run = rescue->run;
    const TextHeap *heap = NULL;
    size_t size_bytes = 0;
    *needs_copy = false;
    for (size_t row = 0; row < row_count; row++) {
        Text text = column->texts[row];
        TRY(stretch_check(run->worker, row));
        if (text.length == 0) continue;
        if (size_bytes == 0) TRY(find_heap(run->worker, run->query->root, text, &heap));
        size_bytes += text.length;
        *needs_copy |= heap == NULL || !heap_holds(heap, text);
    }
    if (*needs_copy) rescue->copied_bytes += (double)size_bytes;
    return STATUS_OK;
}

static Status rescue_array(Rescue *rescue, void **array, size_t size_bytes) {
    Worker *worker = rescue->run->worker;
    const void *old = *array;
    if (old == NULL) return STATUS_OK;
    if (arena_hand_over(worker->arena, rescue->marks[0], old, size_bytes, rescue->kept)) {
        rescue->moved_bytes += (double)size_bytes;
        return STATUS_OK;
    }
    rescue->copied_bytes += (double)size_bytes;
    if (rescue->kept == NULL) return STATUS_OK;
    TRY(ALLOCATED(*array = arena_allocate(rescue->kept, size_bytes)));
    return stretch_copy(worker, *array, old, size_bytes);
}

static Status copy_texts(Rescue *rescue, const Vector *column, size_t row_count) {
    for (size_t first = 0; first < row_count; first += STRETCH_ROWS) {
        Vector stretch = vector_slice(column, first);
        TRY(worker_check_interrupt(rescue->run->worker));
        TRY(vector_own_texts(rescue->kept, &stretch, MIN(row_count - first, (size_t)STRETCH_ROWS)));
    }
    return STATUS_OK;
}

static Status rescue_rows(Rescue *rescue, Rows *rows) {
    void *columns = rows->columns;
    if (rescue->kept != NULL) TRY(rescue_array(rescue, &columns, rows->column_count * sizeof *rows->columns));
    rows->columns = columns;
    for (uint32_t i = 0; i < rows->column_count; i++) {
        Vector *column = &rows->columns[i];
        void *nulls = column->nulls;
        TRY(rescue_array(rescue, &column->data, rows->row_count * form_bytes(column->form)));
        TRY(rescue_array(rescue, &nulls, rows->row_count));
        column->nulls = nulls;
        if (rescue->kept != NULL && rescue->copies_texts[i]) TRY(copy_texts(rescue, column, rows->row_count));
    }
    return STATUS_OK;
}

static bool pays(const Rescue *rescue, double held_bytes) {
    double freed_bytes = held_bytes - rescue->moved_bytes - rescue->copied_bytes;
    return freed_bytes >= rescue->copied_bytes + LEAST_FREED_BYTES;
}

Status reclaim_end(Run *run, const ArenaMark *marks, Rows *rows) {
    Rescue rescue = {.run = run, .marks = marks};
    double held_bytes = (double)workers_bytes_since(run->worker, marks);
    if (!pays(&rescue, held_bytes) || run->mode == RUN_DRY) return STATUS_OK;
    TRY(ARENA_ARRAY(run->arena, rescue.copies_texts, rows->column_count));
    TRY(rescue_rows(&rescue, rows));
    for (uint32_t i = 0; i < rows->column_count && pays(&rescue, held_bytes); i++)
        if (rows->columns[i].form == FORM_TEXT)
            TRY(measure_texts(&rescue, &rows->columns[i], rows->row_count, &rescue.copies_texts[i]));
    if (!pays(&rescue, held_bytes)) return STATUS_OK;

    Arena kept = arena_make(run->worker->budget, run->worker->error);
    rescue.kept = &kept;
    Status status = rescue_rows(&rescue, rows);
    workers_rewind(run->worker, marks);
    arena_adopt(run->arena, &kept);
    return status;
}
