/* optimizer/adaptive/shared.c: computes a SharedPlan once for all its readers, round by round if it is recursive. Each
 * round plans its joins afresh, with the frontier's true size, so it costs what the frontier costs. */
#include "base/values/stretch.h"
#include "optimizer/adaptive/materialize.h"
#include "optimizer/adaptive/run/describe.h"

/* A round with more rows than this removes its own repeats in parallel before it meets the set of all rows. */
enum { LARGE_ROUND_ROWS = 32 << 10 };

/* What outlasts the rounds has an arena of its own, since each round's memory is freed when it ends. */
typedef struct {
    Run *run;
    const SharedPlan *shared;
    Arena *arena;
    Type *types;
    Rows rows;
    size_t capacity;
    RowSet *seen;
    ArenaMark *marks; /* by worker */
} Recursion;

static Status reserve_rows(Recursion *recursion, size_t added_count) {
    Rows *rows = &recursion->rows;
    if (rows->row_count + added_count <= recursion->capacity && recursion->capacity > 0) return STATUS_OK;
    recursion->capacity = MAX(recursion->capacity * 2, rows->row_count + added_count + 16);
    for (uint32_t i = 0; i < rows->column_count; i++) {
        Vector old = rows->columns[i], *grown = &rows->columns[i];
        TRY(vector_allocate(recursion->arena, type_form(recursion->types[i]), recursion->capacity, true, grown));
        TRY(stretch_copy(recursion->run->worker, grown->data, old.data, rows->row_count * form_bytes(grown->form)));
        TRY(stretch_copy(recursion->run->worker, grown->nulls, old.nulls, rows->row_count));
    }
    return STATUS_OK;
}

/* The columns by which UNION tells the rows apart. */
static Status make_keys(const Recursion *recursion, Rows rows, Vector **out) {
    Arena *arena = recursion->run->arena;
    TRY(ARENA_BUFFER(arena, *out, rows.column_count));
    for (uint32_t i = 0; recursion->seen != NULL && rows.row_count > 0 && i < rows.column_count; i++) {
        (*out)[i] = rows.columns[i];
        TRY(vector_make_keys(arena, recursion->types[i], rows.row_count, &(*out)[i]));
    }
    return STATUS_OK;
}

static Status add_rows(Recursion *recursion, Rows found) {
    Rows *rows = &recursion->rows;
    Vector *slices, *keys;
    uint32_t *chosen;
    TRY(make_keys(recursion, found, &keys));
    TRY(ARENA_BUFFER(recursion->run->arena, slices, found.column_count));
    TRY(ARENA_BUFFER(recursion->run->arena, chosen, BATCH_ROOM));
    for (size_t first = 0; first < found.row_count; first += BATCH_ROWS) {
        uint32_t count = (uint32_t)MIN(found.row_count - first, (size_t)BATCH_ROWS);
        TRY(worker_check_interrupt(recursion->run->worker));
        if (recursion->seen != NULL) {
            for (uint32_t i = 0; i < found.column_count; i++) slices[i] = vector_slice(&keys[i], first);
            TRY(row_set_add(recursion->run->worker, recursion->seen, slices, count, chosen, &count));
        } else {
            fill_ascending(0, count, chosen);
        }
        TRY(reserve_rows(recursion, count));
        for (uint32_t i = 0; i < found.column_count; i++) {
            Vector source = vector_slice(&found.columns[i], first);
            Vector target = vector_slice(&rows->columns[i], rows->row_count);
            vector_gather(&source, chosen, count, &target);
            TRY(vector_own_texts(recursion->arena, &target, count));
        }
        rows->row_count += count;
    }
    return STATUS_OK;
}

static Status create_round_sink(Recursion *recursion, double estimated_rows, Sink **out) {
    Run *run = recursion->run;
    uint32_t column_count = recursion->rows.column_count;
    if (recursion->seen == NULL || estimated_rows < LARGE_ROUND_ROWS || column_count == 0)
        return collector_create(run->worker, recursion->types, column_count, NO_LIMIT, out);
    GroupKey *keys;
    TRY(ARENA_ARRAY(run->arena, keys, column_count));
    for (uint32_t i = 0; i < column_count; i++) keys[i].type = recursion->types[i];
    return aggregate_create(run->worker, keys, column_count, NULL, 0, estimated_rows, out);
}

static Status run_round(Recursion *recursion, const Plan *plan, ColumnList columns, ProfileNode *profile) {
    Run *run = recursion->run;
    Demand demand = {.row_limit = NO_LIMIT, .ignores_repeats = recursion->seen != NULL};
    Flow flow;
    Sink *sink;
    Rows found;
    TRY(demand_add_columns(run, &demand, columns));
    TRY(flow_prepare(run, plan, &demand, false, &flow));
    TRY(profile_add_input(run, profile, flow.profile));
    TRY(create_round_sink(recursion, flow.estimated_rows, &sink));
    TRY(flow_feed(run, &flow, sink, NULL, &found));
    return add_rows(recursion, found);
}

static Status run_step(Recursion *recursion, size_t first_row, ProfileNode *profile) {
    Run *run = recursion->run;
    Memo frontier = {.subject = recursion->shared,
                     .other_subject = recursion->shared,
                     .is_per_round = true,
                     .rows = recursion->rows};
    frontier.rows.row_count -= first_row;
    frontier.estimated_rows = (double)MAX(frontier.rows.row_count, 1U);
    TRY(ARENA_BUFFER(run->arena, frontier.rows.columns, frontier.rows.column_count));
    for (uint32_t i = 0; i < frontier.rows.column_count; i++)
        frontier.rows.columns[i] = vector_slice(&recursion->rows.columns[i], first_row);
    uint32_t kept_count = run->memos.count;
    TRY(LIST_APPEND(run->arena, run->memos, frontier));
    Status status = run_round(recursion, recursion->shared->step, recursion->shared->step_columns, profile);
    for (uint32_t i = kept_count; i < run->memos.count; i++)
        if (!run->memos.items[i].is_per_round) run->memos.items[kept_count++] = run->memos.items[i];
    run->memos.count = kept_count;
    return status;
}

/* The first step keeps what it computed for the later ones, and is the one that EXPLAIN shows. These leave no trace. */
static Status run_later_step(Recursion *recursion, size_t first_row) {
    Run *run = recursion->run, before = *run;
    for (uint32_t i = 0; i < worker_count(run->worker); i++)
        recursion->marks[i] = arena_mark(worker_at(run->worker, i)->arena);
    run->mode = RUN_PLAIN;
    Status status = run_step(recursion, first_row, NULL);
    *run = before;
    for (uint32_t i = 0; i < worker_count(run->worker); i++)
        arena_rewind(worker_at(run->worker, i)->arena, recursion->marks[i]);
    return status;
}

static Status open_recursion(Run *run, const SharedPlan *shared, Recursion **out) {
    Recursion *recursion;
    TRY(ARENA_NEW(run->arena, recursion));
    *out = recursion;
    *recursion = (Recursion){.run = run, .shared = shared};
    TRY(arena_make_child(run->arena, &recursion->arena));
    uint32_t column_count = recursion->rows.column_count = shared->columns.count;
    TRY(ARENA_BUFFER(run->arena, recursion->marks, worker_count(run->worker)));
    TRY(ARENA_ARRAY(run->arena, recursion->rows.columns, column_count));
    TRY(ARENA_BUFFER(run->arena, recursion->types, column_count));
    for (uint32_t i = 0; i < column_count; i++)
        recursion->types[i] = query_column_type(run->query, shared->columns.items[i]);
    TRY(reserve_rows(recursion, 0));
    if (!shared->is_distinct) return STATUS_OK;
    return row_set_create(run->worker, recursion->arena, recursion->types, column_count, &recursion->seen);
}

static Status run_recursion(Run *run, const SharedPlan *shared, uint64_t row_limit, Materialized *out) {
    Recursion *recursion;
    TRY(open_recursion(run, shared, &recursion));
    TRY(profile_make(run, "Recursion", -1, NULL, &out->profile));
    TRY(run_round(recursion, shared->plan, shared->columns, out->profile));
    size_t round_count = 0, done_count = 0;
    const Rows *rows = &recursion->rows;
    for (; (done_count < rows->row_count && rows->row_count < row_limit) || (run->mode == RUN_DRY && round_count == 0);
         round_count++) {
        size_t first_row = done_count;
        done_count = rows->row_count;
        TRY(round_count == 0 ? run_step(recursion, first_row, out->profile) : run_later_step(recursion, first_row));
    }
    out->rows = *rows;
    out->estimated_rows = run->mode == RUN_DRY ? BATCH_ROWS : (double)rows->row_count;
    TRY(profile_note(run, out->profile, "%s", shared->name != NULL ? shared->name : ""));
    if (out->profile != NULL) out->profile->rows = rows->row_count;
    return run->mode == RUN_DRY
               ? STATUS_OK
               : profile_note(run, out->profile, "%zu rounds, of which the first is shown", round_count);
}

static Status compute_shared(Run *run, const SharedPlan *shared, uint64_t row_limit, Materialized *out) {
    uint64_t earlier_reads = run->frontier_reads;
    if (shared->step != NULL) {
        TRY(run_recursion(run, shared, row_limit, out));
        if (out->rows.row_count >= row_limit) return STATUS_OK; /* cut short, so no other reader may have it */
    } else {
        Demand demand = {.row_limit = NO_LIMIT};
        TRY(demand_add_columns(run, &demand, shared->columns));
        TRY(flow_collect(run, shared->plan, &demand, false, out));
    }
    Memo memo = {.subject = shared,
                 .is_per_round = run->frontier_reads != earlier_reads,
                 .rows = out->rows,
                 .estimated_rows = out->estimated_rows};
    return LIST_APPEND(run->arena, run->memos, memo);
}

Status materialize_shared(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    const Memo *memo = memo_find(run, plan->shared, plan->kind == PLAN_FRONTIER ? plan->shared : NULL);
    if (memo != NULL) {
        run->frontier_reads += memo->is_per_round;
        *out = (Materialized){.rows = memo->rows, .estimated_rows = memo->estimated_rows};
    } else {
        assert(plan->kind == PLAN_SHARED);
        TRY(compute_shared(run, plan->shared, demand->row_limit, out));
    }
    return pick_columns(run, out->rows, plan->columns, demand, &out->rows);
}
