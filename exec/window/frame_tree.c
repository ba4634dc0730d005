/* exec/window/frame_tree.c: quantiles, mode and DISTINCT aggregates over a sliding frame. A binary tree has a leaf for
 * each distinct value of the partition, in order, which counts how often the frame holds it. A row that enters or
 * leaves the frame changes one path, and an answer is read at the root or along one path down. */
#include "base/values/stretch.h"
#include "base/values/twins.h"
#include "exec/aggregate/holistic.h"
#include "exec/window/run.h"

/* Node 1 is the root, node n has the children 2n and 2n + 1, and the leaves start at leaf_count. */
typedef struct {
    const WindowRun *run;
    const Accumulator *accumulator; /* for a DISTINCT aggregate that is not holistic */
    Update update;
    Stretch values;    /* the partition's, as groups of run->values */
    FramePieces frame; /* without EXCLUDE, all of it is in the first piece */
    size_t leaf_count, leaf_capacity;
    uint32_t *occurrences; /* for each leaf */
    uint32_t *counts;      /* for each node: the sum below it, or for mode the maximum */
    char *states;          /* for each node, instead, if there is an accumulator */
} FrameTree;

Status window_number_values(Worker *worker, WindowRun *run) {
    if (run->member_count == 0) return STATUS_OK;
    const WindowLayout *layout = run->layout;
    Vector keys[2] = {[1] = run->member_arguments[0]};
    const AggregateCall *call = &run->call->call;
    if (call->is_distinct || call->function->holistic == HOLISTIC_MODE)
        TRY(vector_make_keys(worker->scratch, call->arguments.items[0]->type, run->member_count, &keys[1]));
    TRY(vector_allocate(worker->scratch, FORM_INTEGER, run->member_count, false, &keys[0]));
    for (uint32_t position = 0; position < layout->row_count; position++) {
        uint32_t member = window_members_before(run, position); /* this row or the next member, which overwrites it */
        TRY(stretch_check(worker, position));
        if (member < run->member_count) keys[0].integers[member] = layout->partitions[layout->groups[position]];
    }
    TRY(window_layout_make(worker, keys, 1, &(SortOrder){0}, 1, run->member_count, &run->values));
    TRY(ARENA_BUFFER(worker->scratch, run->member_values, run->member_count));
    for (uint32_t i = 0; i < run->member_count; i++) {
        TRY(stretch_check(worker, i));
        run->member_values[run->values.rows[i]] = run->values.groups[i];
    }
    return STATUS_OK;
}

/* A member that has the leaf's value. */
static uint32_t leaf_member(const FrameTree *tree, size_t leaf) {
    const WindowLayout *values = &tree->run->values;
    return values->rows[values->group_starts[tree->values.start + leaf]];
}

static char *node_state(const FrameTree *tree, size_t node) {
    return tree->states + node * tree->accumulator->state_bytes;
}

static Status refresh_leaf(FrameTree *tree, size_t leaf) {
    uint32_t count = tree->occurrences[leaf];
    if (tree->accumulator == NULL) {
        tree->counts[tree->leaf_count + leaf] = tree->run->call->call.is_distinct ? count > 0 : count;
        return STATUS_OK;
    }
    tree->update.state = memset(node_state(tree, tree->leaf_count + leaf), 0, tree->accumulator->state_bytes);
    if (count == 0) return STATUS_OK;
    tree->update.first_row = leaf_member(tree, leaf);
    return tree->accumulator->update(&tree->update);
}

static inline Status refresh_node(FrameTree *tree, size_t node) {
    if (tree->accumulator == NULL) {
        uint32_t left = tree->counts[2 * node], right = tree->counts[2 * node + 1];
        tree->counts[node] =
            tree->run->call->call.function->holistic == HOLISTIC_MODE ? MAX(left, right) : left + right;
        return STATUS_OK;
    }
    memcpy(node_state(tree, node), node_state(tree, 2 * node), tree->accumulator->state_bytes);
    return tree->accumulator->merge(tree->update.worker, node_state(tree, node), node_state(tree, 2 * node + 1));
}

static Status reserve_leaves(FrameTree *tree) {
    if (tree->occurrences != NULL && tree->leaf_count <= tree->leaf_capacity) return STATUS_OK;
    Arena *arena = tree->update.worker->scratch;
    tree->leaf_capacity = tree->leaf_count;
    TRY(ARENA_BUFFER(arena, tree->occurrences, tree->leaf_count));
    if (tree->accumulator == NULL) return ARENA_BUFFER(arena, tree->counts, 2 * tree->leaf_count);
    return ARENA_BUFFER(arena, tree->states, 2 * tree->leaf_count * tree->accumulator->state_bytes);
}

static Status rebuild(FrameTree *tree, Stretch values, Stretch frame) {
    tree->values = values;
    tree->leaf_count = next_power_of_two(values.end - values.start);
    TRY(reserve_leaves(tree));
    memset(tree->occurrences, 0, tree->leaf_count * sizeof *tree->occurrences);
    for (uint32_t member = frame.start; member < frame.end; member++) {
        TRY(stretch_check(tree->update.worker, member));
        tree->occurrences[tree->run->member_values[member] - values.start]++;
    }
    for (size_t node = 2 * tree->leaf_count - 1; node > 0; node--) {
        TRY(stretch_check(tree->update.worker, node));
        TRY(node >= tree->leaf_count ? refresh_leaf(tree, node - tree->leaf_count) : refresh_node(tree, node));
    }
    return STATUS_OK;
}

static Status count_members(FrameTree *tree, uint32_t start, uint32_t end, bool enters) {
    for (uint32_t member = start; member < end; member++) {
        TRY(stretch_check(tree->update.worker, member));
        size_t leaf = tree->run->member_values[member] - tree->values.start;
        uint32_t others = enters ? tree->occurrences[leaf]++ : --tree->occurrences[leaf];
        if (others > 0 && tree->run->call->call.is_distinct) continue;
        TRY(refresh_leaf(tree, leaf));
        for (size_t node = (tree->leaf_count + leaf) / 2; node > 0; node /= 2) TRY(refresh_node(tree, node));
    }
    return STATUS_OK;
}

static inline Status move_piece(FrameTree *tree, Stretch old, Stretch new) {
    TRY(count_members(tree, new.start, MIN(new.end, old.start), true));
    TRY(count_members(tree, MAX(new.start, old.end), new.end, true));
    TRY(count_members(tree, old.start, MIN(old.end, new.start), false));
    return count_members(tree, MAX(old.start, new.end), old.end, false);
}

/* `member` is one of the frame's. run->values keeps each partition's members at the same positions, only in another
 * order, so that position leads to the partition's values. */
static Status move_frame(FrameTree *tree, const FramePieces *frame, uint32_t member) {
    Stretch values = window_surroundings(&tree->run->values, member).groups;
    if (tree->leaf_count == 0 || values.start != tree->values.start) {
        tree->frame = (FramePieces){{frame->of[0]}};
        TRY(rebuild(tree, values, frame->of[0]));
    }
    for (size_t i = 0; i < (tree->run->call->exclusion == EXCLUDE_NOTHING ? 1 : PIECE_COUNT); i++)
        TRY(move_piece(tree, tree->frame.of[i], frame->of[i]));
    tree->frame = *frame;
    return STATUS_OK;
}

static uint32_t member_at_position(const FrameTree *tree, uint64_t position) {
    size_t node = 1;
    while (node < tree->leaf_count) {
        uint32_t left_count = tree->counts[2 * node];
        node = 2 * node + (position >= left_count);
        if (position >= left_count) position -= left_count;
    }
    return leaf_member(tree, node - tree->leaf_count);
}

static uint32_t most_frequent_member(const FrameTree *tree) {
    size_t node = 1;
    while (node < tree->leaf_count) node = 2 * node + (tree->counts[2 * node] < tree->counts[node]);
    return leaf_member(tree, node - tree->leaf_count);
}

static Status read_frame(FrameTree *tree, const FramePieces *frame, Vector *out) {
    Worker *worker = tree->update.worker;
    const AggregateCall *call = &tree->run->call->call;
    const Vector *arguments = tree->run->member_arguments;
    uint32_t first = window_find_member(frame, 0);
    TRY(move_frame(tree, frame, first));
    if (tree->accumulator != NULL) {
        char *root = node_state(tree, 1);
        return tree->accumulator->finalize(&(Finalization){worker, call, .records = &root, .count = 1, .out = *out});
    }
    if (call->function->holistic == HOLISTIC_MODE) {
        window_copy_value(&arguments[0], most_frequent_member(tree), out, 0);
        return STATUS_OK;
    }
    QuantilePlace place;
    TRY(quantile_find_place(worker, call, arguments, first, tree->counts[1], &place));
    window_copy_value(&arguments[0], member_at_position(tree, place.position), out, 0);
    if (place.share > 0) {
        double upper = arguments[0].reals[member_at_position(tree, place.position + 1)];
        out->reals[0] = quantile_interpolate(out->reals[0], upper, place.share);
    }
    return STATUS_OK;
}

Status window_count_values(Worker *worker, const WindowRun *run, Stretch positions) {
    const AggregateCall *call = &run->call->call;
    FrameTree tree = {run, aggregate_accumulator(call), .update = update_make(worker, call, run->member_arguments)};
    tree.update.row_count = 1;
    Vector current, empty;
    TRY(vector_allocate(worker->scratch, run->result.form, 1, true, &current));
    TRY(vector_allocate(worker->scratch, run->result.form, 1, true, &empty));
    Value empty_result = aggregate_empty_result(call);
    vector_set(&empty, 0, &empty_result);
    for (size_t start = positions.start; start < positions.end; start += BATCH_ROWS) {
        Stretch batch = window_batch_at(positions, start), frames[BATCH_ROWS];
        TRY(window_find_frames(worker, run, batch, frames));
        for (uint32_t position = batch.start; position < batch.end; position++) {
            FramePieces frame = {{frames[position - batch.start]}};
            if (run->call->exclusion != EXCLUDE_NOTHING) frame = window_cut_frame(run, position, frame.of[0]);
            bool is_empty = window_count_members(&frame) == 0;
            if (!is_empty && memcmp(&frame, &tree.frame, sizeof frame) != 0) TRY(read_frame(&tree, &frame, &current));
            window_copy_value(is_empty ? &empty : &current, 0, &run->result, run->layout->rows[position]);
        }
    }
    return STATUS_OK;
}
