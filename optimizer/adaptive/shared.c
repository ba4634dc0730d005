#include "optimizer/adaptive/shared.h"

#include "optimizer/adaptive/flow.h"
#include "optimizer/adaptive/reclaim.h"
#include "optimizer/adaptive/shared_part.h"

typedef struct SharedRows {
    const SharedPlan *plan;
    ArenaSet *memory;
    bool is_computed; /* or, if it is recursive, begun */
    Materialized result;
    Recursion *recursion;
    LIST(const Plan *) past_readers;
    size_t reference_count;
} SharedRows;

static SharedRows *find_rows(const Run *run, const SharedPlan *shared) {
    const Memo *memo = memo_find(run, shared, NULL);
    return memo != NULL ? memo->shared : NULL;
}

static void free_rows(SharedRows *rows) {
    rows->is_computed = false;
    rows->past_readers.count = 0;
    arena_set_free(rows->memory);
}

bool shared_is_computed(const Run *run, const SharedPlan *shared) {
    const SharedRows *rows = find_rows(run, shared);
    return rows != NULL && rows->is_computed;
}

void shared_forget(Run *run, const SharedPlan *shared) {
    if (shared_is_computed(run, shared)) free_rows(find_rows(run, shared));
}

static void release_reference(void *argument) {
    SharedRows *rows = argument;
    if (--rows->reference_count == 0 && rows->past_readers.count >= rows->plan->notes.readers.count) free_rows(rows);
}

static Status take_reference(SharedRows *rows, Arena *holder) {
    rows->reference_count++;
    return arena_defer(holder, release_reference, rows);
}

static Status count_reader(Run *run, SharedRows *rows, const Plan *reader) {
    if (recursion_varies(run, reader)) return STATUS_OK; /* the end of the round frees it */
    TRY(take_reference(rows, run->arena));
    for (uint32_t i = 0; i < rows->past_readers.count; i++)
        if (rows->past_readers.items[i] == reader) return STATUS_OK;
    if (run->rerun_arena != NULL) TRY(take_reference(rows, run->rerun_arena));
    return LIST_APPEND(run->lasting_arena, rows->past_readers, reader);
}

static Status compute_rows(Run *run, SharedRows *rows) {
    const SharedPlan *shared = rows->plan;
    Demand demand = {.row_limit = NO_LIMIT};
    ArenaMark *marks;
    if (shared->step != NULL) return recursion_open(run, shared, &rows->recursion, &rows->result.profile);
    TRY(reclaim_begin(run, &marks));
    TRY(demand_add_columns(run, &demand, shared->columns));
    TRY(flow_collect(run, shared->plan, &demand, false, &rows->result));
    return reclaim_end(run, marks, &rows->result.rows);
}

static Status open_rows(Run *run, const Plan *reader, SharedRows **out) {
    SharedRows *rows = find_rows(run, reader->shared);
    if (rows == NULL) {
        TRY(ARENA_NEW(run->lasting_arena, rows));
        rows->plan = reader->shared;
        TRY(arena_set_create(run->worker, run->lasting_arena, &rows->memory));
        TRY(memo_add(run, (Memo){.subject = reader->shared, .shared = rows}));
    }
    if (!rows->is_computed) {
        Arena *rerun_arena = run->rerun_arena;
        if (!recursion_varies(run, reader)) run->rerun_arena = NULL;
        run_enter(run, rows->memory);
        Status status = compute_rows(run, rows);
        run_leave(run, rows->memory);
        run->rerun_arena = rerun_arena;
        rows->is_computed = true;
        if (status != STATUS_OK) free_rows(rows);
        TRY(status);
    }
    *out = rows;
    return count_reader(run, rows, reader);
}

Status shared_open_recursion(Run *run, const Plan *reader, Recursion **out) {
    SharedRows *rows;
    TRY(open_rows(run, reader, &rows));
    *out = rows->recursion;
    return STATUS_OK;
}

ProfileNode *shared_take_profile(Run *run, const SharedPlan *shared) {
    SharedRows *rows = find_rows(run, shared);
    ProfileNode *profile = rows->result.profile;
    rows->result.profile = NULL;
    return profile;
}

static Status read_shared(Run *run, const Plan *reader, Materialized *out) {
    SharedRows *rows;
    TRY(open_rows(run, reader, &rows));
    if (reader->shared->step != NULL) TRY(recursion_finish(rows->recursion, &rows->result));
    *out = rows->result;
    rows->result.profile = NULL;
    /* The reference may be all that keeps them. */
    run->arena->held_bytes +=
        reader->shared->step != NULL ? recursion_bytes(rows->recursion) : arena_set_bytes(rows->memory);
    return STATUS_OK;
}

Status materialize_shared(Run *run, const Plan *reader, const Demand *demand, Materialized *out) {
    bool has_part = false;
    if (reader->kind == PLAN_SHARED && !shared_is_computed(run, reader->shared))
        TRY(shared_compute_part(run, reader, demand, out, &has_part));
    if (has_part) return STATUS_OK;
    if (reader->kind == PLAN_FRONTIER)
        TRY(recursion_read_frontier(run, reader, out));
    else
        TRY(read_shared(run, reader, out));
    return pick_columns(run, out->rows, reader->columns, demand, &out->rows);
}
