#include "exec/aggregate/state_tree.h"

#include "base/values/stretch.h"
#include "exec/aggregate/function.h"

enum { FAN = 8, MAX_LEVELS = 11 }; /* FAN to that power exceeds any number of rows */

/* The rows that the call does not leave out, by its FILTER or for a NULL, are its members. */
struct StateTree {
    const AggregateCall *call;
    const Accumulator *accumulator;
    Vector arguments[2];      /* by member */
    uint32_t *members_before; /* for each row and one more; NULL if every row is a member */
    char *levels[MAX_LEVELS]; /* level 0 has a state for each full block of members */
};

static char *state_at(const StateTree *tree, size_t level, size_t position) {
    return tree->levels[level] + position * tree->accumulator->state_bytes;
}

/* Adds the members from `begin` to `end`, or with a level above 0 those states of the level below. */
static Status add_stretch(const StateTree *tree, Update *update, size_t level, size_t begin, size_t end) {
    if (level == 0 && begin < end) {
        update->first_row = (uint32_t)begin;
        update->row_count = (uint32_t)(end - begin);
        return tree->accumulator->update(update);
    }
    for (size_t i = begin; i < end; i++)
        TRY(tree->accumulator->merge(update->worker, update->state, state_at(tree, level - 1, i)));
    return STATUS_OK;
}

static Status find_members(Worker *worker, StateTree *tree, const Rows *inputs, uint32_t *count) {
    const AggregateCall *call = tree->call;
    uint8_t *buffer;
    uint32_t *members;
    *count = (uint32_t)inputs->row_count;
    for (uint32_t i = 0; i < call->arguments.count; i++) tree->arguments[i] = inputs->columns[i];
    TRY(ARENA_BUFFER(worker->arena, buffer, inputs->row_count));
    const uint8_t *is_skipped = aggregate_find_skipped_rows(
        call, inputs->columns, inputs->columns + call->arguments.count, inputs->row_count, buffer);
    if (is_skipped == NULL) return STATUS_OK;
    TRY(ARENA_BUFFER(worker->arena, members, inputs->row_count));
    TRY(ARENA_BUFFER(worker->arena, tree->members_before, inputs->row_count + 1));
    *count = 0;
    for (uint32_t row = 0; row < inputs->row_count; row++) {
        TRY(stretch_check(worker, row));
        tree->members_before[row] = *count;
        members[*count] = row;
        *count += !is_skipped[row];
    }
    tree->members_before[inputs->row_count] = *count;
    for (uint32_t i = 0; i < call->arguments.count; i++)
        TRY(stretch_gather(worker, &inputs->columns[i], members, *count, &tree->arguments[i]));
    return STATUS_OK;
}

Status state_tree_build(Worker *worker, const AggregateCall *call, const Rows *inputs, StateTree **out) {
    StateTree *tree;
    TRY(ARENA_NEW(worker->arena, tree));
    *out = tree;
    *tree = (StateTree){.call = call, .accumulator = aggregate_accumulator(call)};
    uint32_t row_count;
    TRY(find_members(worker, tree, inputs, &row_count));
    Update update = update_make(worker, call, tree->arguments);
    for (size_t level = 0, count = row_count / FAN; count > 0; level++, count /= FAN) {
        TRY(STRETCH_ARRAY(worker, tree->levels[level], count * tree->accumulator->state_bytes));
        for (size_t i = 0; i < count; i++) {
            TRY(stretch_check(worker, i));
            update.state = state_at(tree, level, i);
            TRY(add_stretch(tree, &update, level, i * FAN, (i + 1) * FAN));
        }
    }
    return STATUS_OK;
}

static Status add_range(const StateTree *tree, Update *update, size_t begin, size_t end) {
    if (tree->members_before != NULL) {
        begin = tree->members_before[begin];
        end = tree->members_before[end];
    }
    for (size_t level = 0;; level++) {
        size_t first_block = divide_rounding_up(begin, FAN), end_block = end / FAN;
        if (first_block >= end_block) return add_stretch(tree, update, level, begin, end);
        TRY(add_stretch(tree, update, level, begin, first_block * FAN));
        TRY(add_stretch(tree, update, level, end_block * FAN, end));
        begin = first_block;
        end = end_block;
    }
}

typedef struct {
    const StateTree *tree;
    const RangeGroups *groups;
    Vector out;
} Job;

static Status aggregate_batch(const Job *job, Worker *worker, size_t first, uint32_t count) {
    const StateTree *tree = job->tree;
    const RangeGroups *groups = job->groups;
    Update update = update_make(worker, tree->call, tree->arguments);
    char *states, *records[BATCH_ROWS];
    TRY(ARENA_ARRAY(worker->scratch, states, count * tree->accumulator->state_bytes));
    for (uint32_t i = 0; i < count; i++) {
        update.state = records[i] = states + i * tree->accumulator->state_bytes;
        for (uint32_t at = groups->starts[first + i]; at < groups->starts[first + i + 1]; at++) {
            TRY(stretch_check(worker, at));
            TRY(add_range(tree, &update, (size_t)groups->begins[groups->members[at]],
                          (size_t)groups->ends[groups->members[at]]));
        }
    }
    return tree->accumulator->finalize(&(Finalization){.worker = worker,
                                                       .call = tree->call,
                                                       .records = records,
                                                       .count = count,
                                                       .out = vector_slice(&job->out, first)});
}

static Status run_task(void *argument, Worker *worker, size_t task) {
    const Job *job = argument;
    size_t first = task * BATCH_ROWS;
    ArenaMark mark = arena_mark(worker->scratch);
    Status status =
        aggregate_batch(job, worker, first, (uint32_t)MIN(job->groups->group_count - first, (size_t)BATCH_ROWS));
    arena_rewind(worker->scratch, mark);
    return status;
}

Status state_tree_aggregate(Worker *worker, const StateTree *tree, const RangeGroups *groups, Vector *out) {
    TRY(vector_allocate(worker->arena, type_form(tree->call->type), groups->group_count, true, out));
    return worker_run_tasks(worker, divide_rounding_up(groups->group_count, BATCH_ROWS), run_task,
                            &(Job){tree, groups, *out});
}
