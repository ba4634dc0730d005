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
    bool is_gathered; /* the output has their RIDs in the slots that the residual reads */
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
    stage_keep_slots(&join->base, stage, slots & ~join->right_slots, pairs->is_identity ? NULL : pairs->positions,
                     pairs->count);
    for (uint32_t entry = 0; entry < join->entry_slots.count; entry++) {
        const EntrySlot *right = &join->entry_slots.items[entry];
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
    pairs->is_gathered = kept_count == pairs->count;
    if (pairs->is_gathered) return STATUS_OK;
    SlotSet later_slots = join->emit < EMIT_COUNT ? join->emitted_slots : 0;
    gather_rids(pairs->positions, kept, kept_count, pairs->positions);
    if ((later_slots & join->right_slots) != 0 || join->entry_weights != NULL)
        gather_rids(pairs->entries, kept, kept_count, pairs->entries);
    pairs->count = kept_count;
    pairs->is_identity = false;
    return STATUS_OK;
}

static Status next_pairs(const Join *join, Worker *worker, Stage *stage, Pairs *pairs) {
    Expansion *ranges = &((JoinState *)stage->state)->ranges;
    pairs->is_gathered = false;
    if (has_unique_matches(join)) {
        list_unique_pairs(worker, ranges, pairs);
    } else {
        pairs->count = expansion_next(worker, ranges, pairs->positions, pairs->entries);
        pairs->is_identity = false;
    }
    if (join->base.profile != NULL && join->matcher.kind != MATCH_TABLE)
        join->base.profile->rows_scanned += pairs->count;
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
    stage_keep_rows(&join->base, stage, positions, count);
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
    fill_output(join, stage, join->emitted_slots & ~(pairs.is_gathered ? join->residual.reads : 0), &pairs);
    stage_keep_weights(stage, pairs.is_identity ? NULL : pairs.positions, pairs.count);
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

/* Where one match is enough, most rows find it among their first few entries. So the lists are tried in rounds, each
 * with a longer stretch of those that are still open. */
static Status find_first_matches(const Join *join, Worker *worker, Stage *stage) {
    enum { FIRST_STRETCH = 2, STRETCH_GROWTH = 4 };
    JoinState *state = stage->state;
    Expansion *ranges = &state->ranges;
    uint32_t untried[BATCH_ROWS], list_ends[BATCH_ROWS], row_count = ranges->row_count, remaining = 1;
    memcpy(untried, ranges->begins, row_count * sizeof *untried);
    memcpy(list_ends, ranges->ends, row_count * sizeof *list_ends);
    for (uint64_t stretch = FIRST_STRETCH; remaining != 0; stretch *= STRETCH_GROWTH) {
        uint32_t longest = (uint32_t)MIN(stretch, UINT32_MAX);
        remaining = 0;
        for (size_t i = 0; i < row_count; i++) {
            uint32_t length = state->counts[i] == 0 ? list_ends[i] - untried[i] : 0, taken = MIN(length, longest);
            ranges->begins[i] = untried[i];
            ranges->ends[i] = untried[i] += taken;
            remaining |= length - taken;
        }
        ranges->row = 0;
        TRY(count_by_listing(join, worker, stage));
    }
    return STATUS_OK;
}

static ALWAYS_INLINE void flag_ranges_as(const Expansion *ranges, uint8_t invert, uint32_t least,
                                         uint8_t *restrict flags, uint32_t *restrict lengths) {
    for (size_t i = 0, count = ranges->row_count; i < count; i++) {
        uint32_t length = MAX(ranges->ends[i] - ranges->begins[i], least);
        lengths[i] = length;
        flags[i] = (length != 0) ^ invert;
    }
}

TARGET_AVX2 static void flag_ranges_avx2(const Expansion *ranges, uint8_t invert, uint32_t least, uint8_t *flags,
                                         uint32_t *lengths) {
    flag_ranges_as(ranges, invert, least, flags, lengths);
}

/* The analyzer loses track of how many elements the loops before have written. */
// NOLINTBEGIN(clang-analyzer-core.uninitialized.*,clang-analyzer-core.UndefinedBinaryOperatorResult)
/* Fails, leaving the weights alone, if one of them is too large for its product to be sure to fit. */
static ALWAYS_INLINE bool scale_weights_as(const int64_t *weights, const uint32_t *factors, size_t count,
                                           int64_t *products) {
    uint64_t all = 0;
    for (size_t i = 0; weights != NULL && i < count; i++) all |= (uint64_t)weights[i];
    if (all > INT32_MAX) return false;
    if (weights == NULL)
        for (size_t i = 0; i < count; i++) products[i] = factors[i];
    else

        for (size_t i = 0; i < count; i++) products[i] = (int64_t)(((uint64_t)weights[i] & UINT32_MAX) * factors[i]);
    return true;
}

TARGET_AVX2 static bool scale_weights_avx2(const int64_t *weights, const uint32_t *factors, size_t count,
                                           int64_t *products) {
    return scale_weights_as(weights, factors, count, products);
}

static void keep_flagged(const Join *join, const Worker *worker, Stage *stage, const uint8_t *flags,
                         uint32_t *positions) {
    uint32_t row_count = stage->input->row_count;
    uint32_t count = join->emit == EMIT_MARK ? row_count : select_flagged(worker, flags, NULL, row_count, positions);
    stage_keep_rows(&join->base, stage, count == row_count ? NULL : positions, count);
    stage->output.is_dense = stage->input->is_dense && count == row_count && join->emit != EMIT_MARK;
    if (join->emit != EMIT_MARK) return;
    Rid *marks = stage_slot_room(&join->base, stage, join->mark_slot);
    for (size_t i = 0; i < row_count; i++) marks[i] = (Rid)flags[i] - 1;
    stage->output.slots[join->mark_slot] = marks;
}

/* The usual case: every entry of a range is a match, and counts once. */
static Status emit_by_lengths(const Join *join, Worker *worker, Stage *stage) {
    JoinState *state = stage->state;
    uint8_t flags[BATCH_ROWS], invert = join->emit == EMIT_ANTI;
    uint32_t lengths[BATCH_ROOM], positions[BATCH_ROOM], least = join->emit == EMIT_LEFT_COUNT;
    bool use_avx2 = worker->context->use_avx2;
    if (use_avx2)
        flag_ranges_avx2(&state->ranges, invert, least, flags, lengths);
    else
        flag_ranges_as(&state->ranges, invert, least, flags, lengths);
    keep_flagged(join, worker, stage, flags, positions);
    if (!needs_exact_count(join)) return STATUS_OK;
    Batch *output = &stage->output;
    if (output->row_count < stage->input->row_count)
        select_flagged(worker, flags, lengths, stage->input->row_count, lengths);
    if (use_avx2 ? scale_weights_avx2(output->weights, lengths, output->row_count, stage->weight_room)
                 : scale_weights_as(output->weights, lengths, output->row_count, stage->weight_room)) {
        output->weights = stage->weight_room;
        return STATUS_OK;
    }
    for (size_t i = 0; i < output->row_count; i++) state->counts[i] = lengths[i];
    return multiply_weights(worker, stage, state->counts, NULL);
}
// NOLINTEND(clang-analyzer-core.uninitialized.*,clang-analyzer-core.UndefinedBinaryOperatorResult)

static Status emit_counted(const Join *join, Worker *worker, Stage *stage) {
    JoinState *state = stage->state;
    const Expansion *ranges = &state->ranges;
    bool has_residual = join->residual.checks.count > 0;
    if (!has_residual && join->entry_weights == NULL) return emit_by_lengths(join, worker, stage);
    int64_t *restrict counts = state->counts, least = join->emit == EMIT_LEFT_COUNT;
    uint32_t row_count = stage->input->row_count, positions[BATCH_ROOM];
    uint8_t flags[BATCH_ROWS], invert = join->emit == EMIT_ANTI;
    bool needs_all = needs_exact_count(join) || has_unique_matches(join);
    if (has_residual) TRY((needs_all ? count_by_listing : find_first_matches)(join, worker, stage));
    for (size_t i = 0; !has_residual && i < row_count; i++) /* the range is one key's total, or is empty */
        counts[i] = join->entry_weights[ranges->begins[i]] & -(int64_t)(ranges->ends[i] - ranges->begins[i]);
    for (size_t i = 0; i < row_count; i++) {
        counts[i] = MAX(counts[i], least);
        flags[i] = (counts[i] != 0) ^ invert;
    }
    keep_flagged(join, worker, stage, flags, positions);
    if (!needs_exact_count(join)) return STATUS_OK;
    return multiply_weights(worker, stage, counts, stage->output.row_count == row_count ? NULL : positions);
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
    /* Where no row has two matches, the pairs that pass are the rows to keep, and need not be counted first. */
    if (join->emit == EMIT_SEMI && join->matcher.kind == MATCH_PARENT && join->residual.checks.count > 0)
        join->emit = EMIT_PAIRS;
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
