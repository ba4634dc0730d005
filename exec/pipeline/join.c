#include "exec/pipeline/join.h"

typedef struct {
    const JoinArm *arm;
    Matching matching;
    FilterOrder *order;
} ArmState;

typedef struct {
    Ranges ranges;
    int64_t *counts;   /* of each input row's matches */
    ArmState *current; /* whose ranges those are */
    ArmState arms[];
} JoinState;

/* Matches, as positions in the input and entries of the right side. */
typedef struct {
    uint32_t count;
    bool is_identity; /* the positions are all the input's rows, once each */
    bool is_gathered; /* the output has their RIDs in the slots that the residual reads */
    uint32_t positions[BATCH_ROOM], entries[BATCH_ROOM];
} Pairs;

static bool needs_exact_count(const Join *join) { return join->emit == EMIT_COUNT || join->emit == EMIT_LEFT_COUNT; }

static const JoinArm *current_arm(const Stage *stage) { return ((const JoinState *)stage->state)->current->arm; }

static bool has_another_round(const JoinState *state) {
    return state->ranges.has_more || state->current->arm->next != NULL;
}

static Status start_next_round(JoinState *state, Worker *worker, const Batch *input) {
    if (!state->ranges.has_more) return matcher_find(&(++state->current)->matching, worker, input, &state->ranges);
    matcher_continue(&state->current->matching, &state->ranges);
    return worker_check_interrupt(worker);
}

static void fill_output(const Join *join, Stage *stage, SlotSet slots, const Pairs *pairs) {
    const JoinArm *arm = current_arm(stage);
    stage_keep_slots(&join->base, stage, slots & ~join->right_slots, pairs->is_identity ? NULL : pairs->positions,
                     pairs->count);
    for (uint32_t entry = 0; entry < arm->entry_slots.count; entry++) {
        const EntrySlot *right = &arm->entry_slots.items[entry];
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
    ArmState *current = ((JoinState *)stage->state)->current;
    const JoinArm *arm = current->arm;
    uint32_t kept[BATCH_ROOM], kept_count;
    fill_output(join, stage, arm->residual.reads, pairs);
    TRY(filter_apply(&arm->residual, worker, &current->order, &stage->output, kept, &kept_count));
    pairs->is_gathered = kept_count == pairs->count;
    if (pairs->is_gathered) return STATUS_OK;
    SlotSet later_slots = join->emit < EMIT_COUNT ? join->emitted_slots : 0;
    gather_rids(pairs->positions, kept, kept_count, pairs->positions);
    if ((later_slots & join->right_slots) != 0 || arm->entry_weights != NULL)
        gather_rids(pairs->entries, kept, kept_count, pairs->entries);
    pairs->count = kept_count;
    pairs->is_identity = false;
    return STATUS_OK;
}

static Status next_pairs(const Join *join, Worker *worker, Stage *stage, Pairs *pairs) {
    Ranges *ranges = &((JoinState *)stage->state)->ranges;
    const JoinArm *arm = current_arm(stage);
    pairs->is_gathered = false;
    if (matcher_is_unique(&arm->matcher)) {
        list_unique_pairs(worker, &ranges->lists, pairs);
    } else {
        pairs->count = expansion_next(worker, &ranges->lists, pairs->positions, pairs->entries);
        pairs->is_identity = false;
        if (ranges->is_scattered) gather_rids(ranges->owners, pairs->positions, pairs->count, pairs->positions);
    }
    if (join->base.profile != NULL && matcher_reads_index(&arm->matcher))
        join->base.profile->rows_scanned += pairs->count;
    return pairs->count > 0 && arm->residual.checks.count > 0 ? apply_residual(join, worker, stage, pairs) : STATUS_OK;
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
    const Expansion *lists = &state->ranges.lists;
    while (lists->row == lists->row_count && has_another_round(state))
        TRY(start_next_round(state, worker, stage->input));
    if (lists->row == lists->row_count) {
        stage->output.row_count = 0;
        if (join->emit != EMIT_PAIRS) emit_padding(join, worker, stage);
        stage->has_more = false;
        return STATUS_OK;
    }
    const JoinArm *arm = current_arm(stage);
    Pairs pairs;
    TRY(next_pairs(join, worker, stage, &pairs));
    if (join->emit != EMIT_PAIRS) TRY(note_matches(join, worker, &pairs, state->counts));
    fill_output(join, stage, join->emitted_slots & ~(pairs.is_gathered ? arm->residual.reads : 0), &pairs);
    stage_keep_weights(stage, pairs.is_identity ? NULL : pairs.positions, pairs.count);
    stage->has_more =
        lists->row < lists->row_count || has_another_round(state) || (join->emit != EMIT_PAIRS && !pairs.is_identity);
    return arm->entry_weights != NULL ? multiply_weights(worker, stage, arm->entry_weights, pairs.entries) : STATUS_OK;
}

static Status count_by_listing(const Join *join, Worker *worker, Stage *stage) {
    JoinState *state = stage->state;
    const JoinArm *arm = current_arm(stage);
    Expansion *ranges = &state->ranges.lists;
    while (ranges->row < ranges->row_count) {
        Pairs pairs;
        bool overflows = false;
        TRY(worker_check_interrupt(worker));
        TRY(next_pairs(join, worker, stage, &pairs));
        for (size_t i = 0; i < pairs.count; i++) {
            int64_t *count = &state->counts[pairs.positions[i]];
            overflows |=
                __builtin_add_overflow(*count, arm->entry_weights ? arm->entry_weights[pairs.entries[i]] : 1, count);
        }
        if (overflows) return report_weight_overflow(worker);
        /* One match settles a row, however long the rest of its list is. */
        if (!needs_exact_count(join) && ranges->row < ranges->row_count &&
            state->counts[ranges_owner(&state->ranges, ranges->row)] > 0)
            ranges->row++;
    }
    return STATUS_OK;
}

/* Where one match is enough, most rows find it among their first few entries. So the lists are tried in rounds, each
 * with a longer stretch of those that are still open. */
static Status find_first_matches(const Join *join, Worker *worker, Stage *stage) {
    enum { FIRST_STRETCH = 2, STRETCH_GROWTH = 4 };
    JoinState *state = stage->state;
    Expansion *ranges = &state->ranges.lists;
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
        flag_ranges_avx2(&state->ranges.lists, invert, least, flags, lengths);
    else
        flag_ranges_as(&state->ranges.lists, invert, least, flags, lengths);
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

/* The total weight of a range, for an arm whose table was built to be counted. */
static inline int64_t weigh_range(const JoinArm *arm, uint32_t begin, uint32_t end) {
    if (arm->entry_weights == NULL) return end - begin;
    if (arm->matcher.kind == MATCH_SORTED)
        return arm->matcher.sorted->weight_sums[end] - arm->matcher.sorted->weight_sums[begin];
    return arm->entry_weights[begin] & -(int64_t)(end - begin); /* the range is one key's total, or is empty */
}

static Status count_round(const Join *join, Worker *worker, Stage *stage) {
    JoinState *state = stage->state;
    const JoinArm *arm = current_arm(stage);
    const Ranges *ranges = &state->ranges;
    if (arm->residual.checks.count > 0) {
        bool lists_all = needs_exact_count(join) || ranges->is_scattered || matcher_is_unique(&arm->matcher);
        return (lists_all ? count_by_listing : find_first_matches)(join, worker, stage);
    }
    bool overflows = false;
    for (uint32_t i = 0; i < ranges->lists.row_count; i++) {
        int64_t *count = &state->counts[ranges_owner(ranges, i)];
        overflows |=
            __builtin_add_overflow(*count, weigh_range(arm, ranges->lists.begins[i], ranges->lists.ends[i]), count);
    }
    return overflows ? report_weight_overflow(worker) : STATUS_OK;
}

static Status count_matches(const Join *join, Worker *worker, Stage *stage) {
    JoinState *state = stage->state;
    const Expansion *lists = &state->ranges.lists;
    if (join->counts_at_once) {
        const JoinArm arm = join->arm;
        int64_t *restrict counts = state->counts;
        for (size_t i = 0, count = lists->row_count; i < count; i++)
            counts[i] = weigh_range(&arm, lists->begins[i], lists->ends[i]);
        return STATUS_OK;
    }
    TRY(count_round(join, worker, stage));
    while (has_another_round(state)) {
        TRY(start_next_round(state, worker, stage->input));
        TRY(count_round(join, worker, stage));
    }
    return STATUS_OK;
}

static Status emit_counted(const Join *join, Worker *worker, Stage *stage) {
    if (join->counts_at_once && join->arm.entry_weights == NULL) return emit_by_lengths(join, worker, stage);
    TRY(count_matches(join, worker, stage));
    int64_t *restrict counts = ((JoinState *)stage->state)->counts, least = join->emit == EMIT_LEFT_COUNT;
    uint32_t row_count = stage->input->row_count, positions[BATCH_ROOM];
    uint8_t flags[BATCH_ROWS], invert = join->emit == EMIT_ANTI;
    for (size_t i = 0; i < row_count; i++) {
        counts[i] = MAX(counts[i], least);
        flags[i] = (counts[i] != 0) ^ invert;
    }
    keep_flagged(join, worker, stage, flags, positions);
    if (!needs_exact_count(join)) return STATUS_OK;
    return multiply_weights(worker, stage, counts, stage->output.row_count == row_count ? NULL : positions);
}

static Status create_state(const Join *join, Worker *worker, Stage *stage) {
    JoinState *state;
    TRY(ALLOCATED(state = arena_allocate(worker->arena, sizeof *state + join->arm_count * sizeof(ArmState))));
    if (join->emit != EMIT_PAIRS) TRY(ARENA_BUFFER(worker->arena, state->counts, BATCH_ROWS));
    bool wants_one_match = join->emit >= EMIT_SEMI;
    ArmState *arm_state = state->arms;
    for (const JoinArm *arm = &join->arm; arm != NULL; arm = arm->next)
        *arm_state++ =
            (ArmState){arm, {.matcher = &arm->matcher, .match_counts = wants_one_match ? state->counts : NULL}, NULL};
    stage->state = state;
    return STATUS_OK;
}

static Status start_input(const Join *join, Worker *worker, Stage *stage) {
    if (stage->state == NULL) TRY(create_state(join, worker, stage));
    JoinState *state = stage->state;
    if (join->emit != EMIT_PAIRS && (join->emit < EMIT_COUNT || !join->counts_at_once))
        memset(state->counts, 0, stage->input->row_count * sizeof *state->counts);
    state->current = state->arms;
    return matcher_find(&state->current->matching, worker, stage->input, &state->ranges);
}

static Status join_next(const Operator *self, Worker *worker, Stage *stage) {
    const Join *join = (const Join *)self;
    if (!stage->has_more) TRY(start_input(join, worker, stage));
    return join->emit < EMIT_COUNT ? emit_pairs(join, worker, stage) : emit_counted(join, worker, stage);
}

SlotSet join_residual_reads(const Join *join) {
    SlotSet reads = 0;
    for (const JoinArm *arm = &join->arm; arm != NULL; arm = arm->next) reads |= arm->residual.reads;
    return reads;
}

Status pipeline_add_join(Arena *arena, Pipeline *pipeline, Join *join, SlotSet needed) {
    const JoinArm *first = &join->arm;
    bool has_residual = first->residual.checks.count > 0;
    /* Where no row has two matches, the pairs that pass are the rows to keep, and need not be counted first. */
    if (join->emit == EMIT_SEMI && first->matcher.kind == MATCH_PARENT && has_residual && first->next == NULL)
        join->emit = EMIT_PAIRS;
    SlotSet mark = join->emit == EMIT_MARK ? slot_bit(join->mark_slot) : 0;
    join->base.filled = needed | mark | join_residual_reads(join);
    for (const JoinArm *arm = first; arm != NULL; arm = arm->next) {
        join->arm_count++;
        for (uint32_t i = 0; i < arm->entry_slots.count; i++)
            join->right_slots |= slot_bit(arm->entry_slots.items[i].slot);
    }
    join->counts_at_once = first->next == NULL && !has_residual && !matcher_is_scattered(&first->matcher);
    join->emitted_slots = needed;
    join->base.next = join_next;
    join->base.kept = needed & ~join->right_slots & ~mark;
    pipeline->has_weights |= needs_exact_count(join) || (join->emit < EMIT_COUNT && first->entry_weights != NULL);
    pipeline->is_ordered = false;
    return LIST_APPEND(arena, pipeline->operators, &join->base);
}
