#include "exec/pipeline/join.h"

typedef struct {
    Expansion ranges;
    void *matcher_state;
    int64_t *counts; /* of each input row's matches */
} JoinState;

/* Matches, as positions in the input and entries of the right side. */
typedef struct {
    uint32_t count;
    bool is_identity; /* the positions are all the input's rows, once each */
    uint32_t positions[BATCH_ROOM], entries[BATCH_ROOM];
} Pairs;

Status report_weight_overflow(Worker *worker) {
    return FAIL(worker->error, SQLSTATE_OUT_OF_RANGE, "a join has more rows than a BIGINT can count");
}

static bool has_unique_matches(const Join *join) {
    const Matcher *matcher = &join->matcher;
    return matcher->kind == MATCH_PARENT || (matcher->kind == MATCH_TABLE && join_table_is_unique(matcher->table));
}

static void fill_output(const Join *join, Stage *stage, SlotSet slots, const Pairs *pairs) {
    stage_keep_rows(&join->base, stage, slots & ~join->right_slots, pairs->is_identity ? NULL : pairs->positions,
                    pairs->count);
    for (const EntrySlot *right = join->entry_slots.items; right < join->entry_slots.items + join->entry_slots.count;
         right++) {
        if (!(slots & slot_bit(right->slot))) continue;
        Rid *room = stage_slot_room(&join->base, stage, right->slot);
        if (right->by_entry != NULL)
            gather_rids(right->by_entry, pairs->entries, pairs->count, room);
        else
            memcpy(room, pairs->entries, pairs->count * sizeof *room);
        stage->output.slots[right->slot] = room;
    }
}

static void list_unique_pairs(const Worker *worker, Expansion *ranges, Pairs *pairs) {
    uint8_t flags[BATCH_ROWS];
    for (size_t i = 0, count = ranges->row_count; i < count; i++) flags[i] = ranges->ends[i] != ranges->begins[i];
    pairs->count = select_flagged(worker, flags, NULL, ranges->row_count, pairs->positions);
    select_flagged(worker, flags, ranges->begins, ranges->row_count, pairs->entries);
    pairs->is_identity = pairs->count == ranges->row_count;
    ranges->row = ranges->row_count;
}

/* Only the slots that the residual reads are gathered before it has removed what it will. */
static Status apply_residual(const Join *join, Worker *worker, Stage *stage, Pairs *pairs) {
    uint32_t kept[BATCH_ROOM], kept_count;
    fill_output(join, stage, join->residual.reads, pairs);
    TRY(filter_apply(&join->residual, worker, &stage->order, &stage->output, kept, &kept_count));
    if (kept_count == pairs->count) return STATUS_OK;
    gather_rids(pairs->positions, kept, kept_count, pairs->positions);
    gather_rids(pairs->entries, kept, kept_count, pairs->entries);
    pairs->count = kept_count;
    pairs->is_identity = false;
    return STATUS_OK;
}

static Status next_pairs(const Join *join, Worker *worker, Stage *stage, Pairs *pairs) {
    Expansion *ranges = &((JoinState *)stage->state)->ranges;
    if (has_unique_matches(join)) {
        list_unique_pairs(worker, ranges, pairs);
    } else {
        pairs->count = expansion_next(worker, ranges, pairs->positions, pairs->entries);
        pairs->is_identity = false;
    }
    return pairs->count > 0 && join->residual.checks.count > 0 ? apply_residual(join, worker, stage, pairs) : STATUS_OK;
}

/* Multiplies the output's weights by factors[indices[i]], or by factors[i] without indices. */
static Status multiply_weights(Worker *worker, Stage *stage, const int64_t *factors, const uint32_t *indices) {
    const int64_t *weights = stage->output.weights;
    int64_t *products = stage->weight_room;
    bool overflows = false;
    if (weights == NULL)
        for (size_t i = 0, count = stage->output.row_count; i < count; i++)
            products[i] = factors[indices ? indices[i] : i];
    else
        for (size_t i = 0, count = stage->output.row_count; i < count; i++) {
            int64_t product;
            overflows |= __builtin_mul_overflow(weights[i], factors[indices ? indices[i] : i], &product);
            products[i] = product;
        }
    stage->output.weights = products;
    return overflows ? report_weight_overflow(worker) : STATUS_OK;
}

static void emit_padding(const Join *join, const Worker *worker, Stage *stage) {
    const int64_t *counts = ((JoinState *)stage->state)->counts;
    uint8_t flags[BATCH_ROWS];
    uint32_t positions[BATCH_ROOM], row_count = stage->input->row_count;
    for (size_t i = 0; i < row_count; i++) flags[i] = counts[i] == 0;
    uint32_t count = select_flagged(worker, flags, NULL, row_count, positions);
    stage_keep_rows(&join->base, stage, join->base.kept, positions, count);
    for (SlotSet slots = join->emitted_slots & join->right_slots; slots != 0;) {
        uint32_t slot = slots_take_lowest(&slots);
        stage->output.slots[slot] = memset(stage_slot_room(&join->base, stage, slot), 0xFF, count * sizeof(Rid));
    }
}

static Status note_matches(const Join *join, Worker *worker, const Pairs *pairs, int64_t *counts) {
    int64_t most = 0;
    for (size_t i = 0; i < pairs->count; i++) most |= ++counts[pairs->positions[i]];
    if (join->emit != EMIT_SINGLE || most <= 1) return STATUS_OK;
    return FAIL(worker->error, SQLSTATE_CARDINALITY, "more than one row returned by a subquery used as an expression");
}

static Status emit_pairs(const Join *join, Worker *worker, Stage *stage) {
    JoinState *state = stage->state;
    if (state->ranges.row == state->ranges.row_count) {
        emit_padding(join, worker, stage);
        stage->has_more = false;
        return STATUS_OK;
    }
    Pairs pairs;
    TRY(next_pairs(join, worker, stage, &pairs));
    if (join->emit != EMIT_PAIRS) TRY(note_matches(join, worker, &pairs, state->counts));
    fill_output(join, stage, join->emitted_slots, &pairs);
    stage->has_more = state->ranges.row < state->ranges.row_count || (join->emit != EMIT_PAIRS && !pairs.is_identity);
    return join->entry_weights != NULL ? multiply_weights(worker, stage, join->entry_weights, pairs.entries)
                                       : STATUS_OK;
}

static bool needs_exact_count(const Join *join) { return join->emit == EMIT_COUNT || join->emit == EMIT_LEFT_COUNT; }

static Status count_by_listing(const Join *join, Worker *worker, Stage *stage) {
    JoinState *state = stage->state;
    Expansion *ranges = &state->ranges;
    while (ranges->row < ranges->row_count) {
        Pairs pairs;
        bool overflows = false;
        TRY(worker_check_interrupt(worker));
        TRY(next_pairs(join, worker, stage, &pairs));
        for (size_t i = 0; i < pairs.count; i++) {
            int64_t *count = &state->counts[pairs.positions[i]];
            overflows |=
                __builtin_add_overflow(*count, join->entry_weights ? join->entry_weights[pairs.entries[i]] : 1, count);
        }
        if (overflows) return report_weight_overflow(worker);
        /* One match settles a row, however long the rest of its list is. */
        if (!needs_exact_count(join) && ranges->row < ranges->row_count && state->counts[ranges->row] > 0)
            ranges->row++;
    }
    return STATUS_OK;
}

static void count_ranges(const Join *join, const Expansion *ranges, int64_t *restrict counts) {
    size_t row_count = ranges->row_count;
    for (size_t i = 0; i < row_count; i++) counts[i] = ranges->ends[i] - ranges->begins[i];
    const int64_t *totals = needs_exact_count(join) ? join->entry_weights : NULL;
    for (size_t i = 0; totals != NULL && i < row_count; i++) counts[i] = totals[ranges->begins[i]] & -counts[i];
}

static Status emit_counted(const Join *join, Worker *worker, Stage *stage) {
    JoinState *state = stage->state;
    int64_t *restrict counts = state->counts;
    uint32_t row_count = stage->input->row_count, positions[BATCH_ROOM], count = row_count;
    if (join->residual.checks.count > 0)
        TRY(count_by_listing(join, worker, stage));
    else
        count_ranges(join, &state->ranges, counts);
    if (join->emit == EMIT_LEFT_COUNT) {
        for (size_t i = 0; i < row_count; i++) counts[i] += counts[i] == 0;
    } else if (join->emit != EMIT_MARK) {
        uint8_t flags[BATCH_ROWS], is_anti = join->emit == EMIT_ANTI;
        for (size_t i = 0; i < row_count; i++) flags[i] = ((uint32_t)(counts[i] | counts[i] >> 32) != 0) ^ is_anti;
        count = select_flagged(worker, flags, NULL, row_count, positions);
    }
    stage_keep_rows(&join->base, stage, join->base.kept, count == row_count ? NULL : positions, count);
    if (join->emit == EMIT_MARK) {
        Rid *marks = stage_slot_room(&join->base, stage, join->mark_slot);
        for (size_t i = 0; i < row_count; i++) marks[i] = counts[i] > 0 ? 0 : RID_NONE;
        stage->output.slots[join->mark_slot] = marks;
    } else {
        stage->output.is_dense = stage->input->is_dense && count == row_count;
    }
    return needs_exact_count(join) ? multiply_weights(worker, stage, counts, count == row_count ? NULL : positions)
                                   : STATUS_OK;
}

static Status start_input(const Join *join, Worker *worker, Stage *stage) {
    JoinState *state = stage->state;
    if (state == NULL) {
        TRY(ARENA_BUFFER(worker->arena, state, 1));
        stage->state = state;
        state->matcher_state = NULL;
        if (join->emit != EMIT_PAIRS) TRY(ARENA_BUFFER(worker->arena, state->counts, BATCH_ROWS));
    }
    state->ranges.row = 0;
    state->ranges.row_count = stage->input->row_count;
    if (join->emit != EMIT_PAIRS && (join->emit < EMIT_COUNT || join->residual.checks.count > 0))
        memset(state->counts, 0, stage->input->row_count * sizeof *state->counts);
    return matcher_find(&join->matcher, worker, &state->matcher_state, stage->input, &state->ranges);
}

static Status join_next(const Operator *self, Worker *worker, Stage *stage) {
    const Join *join = (const Join *)self;
    if (!stage->has_more) TRY(start_input(join, worker, stage));
    return join->emit < EMIT_COUNT ? emit_pairs(join, worker, stage) : emit_counted(join, worker, stage);
}

Status pipeline_add_join(Arena *arena, Pipeline *pipeline, Join *join, SlotSet needed) {
    for (uint32_t i = 0; i < join->entry_slots.count; i++)
        join->right_slots |= slot_bit(join->entry_slots.items[i].slot);
    SlotSet mark = join->emit == EMIT_MARK ? slot_bit(join->mark_slot) : 0;
    join->emitted_slots = needed;
    join->base.next = join_next;
    join->base.kept = needed & ~join->right_slots & ~mark;
    join->base.filled = needed | join->residual.reads | mark;
    pipeline->has_weights |= needs_exact_count(join) || (join->emit == EMIT_PAIRS && join->entry_weights != NULL);
    pipeline->is_ordered = false;
    return LIST_APPEND(arena, pipeline->operators, &join->base);
}
