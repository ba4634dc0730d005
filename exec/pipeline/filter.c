#include "exec/pipeline/filter.h"

/* The planner's expectation counts for this many rows, until real ones outweigh it. */
enum { PRIOR_ROWS = 64, REMEMBERED_ROWS = 1 << 16, DENSE_SHARE_INVERSE = 12 };

struct FilterOrder {
    const Check *check;
    float seen_count, kept_count;
};

static Status hash_values(const RidSource *source, Worker *worker, const Vector *values, uint32_t count, Rid *out) {
    uint64_t *hashes;
    TRY(ARENA_ARRAY(worker->scratch, hashes, count));
    vector_hash(values, count, hashes);
    for (size_t i = 0; i < count; i++) out[i] = (Rid)hashes[i] & (source->hash_limit - 1);
    for (size_t i = 0; values->nulls != NULL && i < count; i++) out[i] |= 0 - (Rid)values->nulls[i];
    return STATUS_OK;
}

static Status read_by_value(const RidSource *source, Worker *worker, Subset rows, Rid *out) {
    Vector values[MAX_KEY_COLUMNS];
    uint32_t index = 0;
    do TRY(evaluator_run(source->values[index], worker, rows, &values[index]));
    while (source->key != NULL && ++index < source->key->column_count);
    if (source->key == NULL) return hash_values(source, worker, values, rows.count, out);
    key_index_find(source->key, values, rows.count, out);
    return STATUS_OK;
}

Status rid_source_read(const RidSource *source, Worker *worker, Subset rows, const Rid **out) {
    const Field *field = &source->field;
    if (source->values == NULL && field->map == NULL) return subset_rids(worker, rows, field->slot, out);
    RidSpan span = {0};
    if (source->values == NULL) TRY(subset_span(worker, rows, field->slot, &span));
    if (source->values == NULL && span.rids == NULL) {
        *out = field->map + span.first;
        return STATUS_OK;
    }
    Rid *rids;
    TRY(ARENA_BUFFER(worker->scratch, rids, rows.count));
    *out = rids;
    if (source->values != NULL) return read_by_value(source, worker, rows, rids);
    if (field->is_padded)
        gather_padded_rids(field->map, span.rids, rows.count, rids);
    else
        gather_far_rids(field->map, span.rids, rows.count, rids);
    return STATUS_OK;
}

static float rank(const Check *check, float share, bool is_dense) {
    return (check->cost + (is_dense ? 0 : check->miss_cost)) / (1.01F - share);
}

static const Shortcut *plain_range(const Check *check) {
    const Shortcut *shortcut = check->condition != NULL ? check->condition->shortcut : NULL;
    return shortcut != NULL && shortcut->kind == SHORTCUT_RANGE && !shortcut->is_negated ? shortcut : NULL;
}

/* Evaluators are shared between filters, so the narrower range is a new one. */
static Status merge_ranges(Arena *arena, Check *check, const Check *other) {
    Evaluator *merged;
    TRY(ALLOCATED(merged = arena_copy(arena, check->condition, sizeof *merged)));
    TRY(ALLOCATED(merged->shortcut = arena_copy(arena, merged->shortcut, sizeof(Shortcut))));
    merged->shortcut->minimum = MAX(merged->shortcut->minimum, plain_range(other)->minimum);
    merged->shortcut->maximum = MIN(merged->shortcut->maximum, plain_range(other)->maximum);
    check->condition = merged;
    check->share *= other->share;
    return STATUS_OK;
}

Status filter_add(Arena *arena, Filter *filter, Check check, SlotSet reads) {
    enum { NEAREST_CHECKS = 32 }; /* looking no further back keeps thousands of conditions linear */
    uint32_t place = filter->checks.count, stop = place > NEAREST_CHECKS ? place - NEAREST_CHECKS : 0;
    filter->reads |= reads;
    for (uint32_t i = stop; plain_range(&check) != NULL && i < place; i++) {
        const Shortcut *earlier = plain_range(&filter->checks.items[i]);
        if (earlier != NULL && field_equals(earlier->field, plain_range(&check)->field))
            return merge_ranges(arena, &filter->checks.items[i], &check);
    }
    TRY(LIST_APPEND(arena, filter->checks, check));
    Check *checks = filter->checks.items;
    for (; place > stop && !check.can_fail; place--) {
        const Check *earlier = &checks[place - 1];
        if (!earlier->can_fail && rank(earlier, earlier->share, false) <= rank(&check, check.share, false)) break;
        checks[place] = *earlier;
    }
    checks[place] = check;
    return STATUS_OK;
}

static Status start_order(const Filter *filter, Worker *worker, FilterOrder **out) {
    TRY(ARENA_BUFFER(worker->arena, *out, filter->checks.count));
    for (uint32_t i = 0; i < filter->checks.count; i++) {
        const Check *check = &filter->checks.items[i];
        (*out)[i] = (FilterOrder){.check = check, .seen_count = PRIOR_ROWS, .kept_count = PRIOR_ROWS * check->share};
    }
    return STATUS_OK;
}

static void observe(FilterOrder *order, uint32_t index, uint32_t seen_count, uint32_t kept_count, bool is_dense) {
    FilterOrder *this = &order[index];
    float fading = this->seen_count > REMEMBERED_ROWS ? 0.5F : 1;
    this->seen_count = this->seen_count * fading + (float)seen_count;
    this->kept_count = this->kept_count * fading + (float)kept_count;
    if (index == 0 || this->check->can_fail) return;
    FilterOrder earlier = this[-1];
    if (rank(this->check, this->kept_count / this->seen_count, is_dense) * 1.25F >
        rank(earlier.check, earlier.kept_count / earlier.seen_count, is_dense))
        return;
    this[-1] = *this;
    *this = earlier;
}

static ALWAYS_INLINE void compare_rids(const Check *check, const Rid *rids, const Rid *others, size_t count,
                                       uint8_t *restrict flags) {
    uint32_t invert = check->kind == CHECK_UNEQUAL, first = check->range.first, span = check->range.last - first;
    if (check->kind == CHECK_IN_RANGE)
        for (size_t i = 0; i < count; i++) flags[i] = rids[i] - first <= span;
    else
        for (size_t i = 0; i < count; i++)
            flags[i] = (uint8_t)(((rids[i] == others[i]) ^ invert) & (MAX(rids[i], others[i]) != RID_NONE));
}

TARGET_AVX2 static void compare_rids_avx2(const Check *check, const Rid *rids, const Rid *others, size_t count,
                                          uint8_t *flags) {
    compare_rids(check, rids, others, count, flags);
}

static Status test_rows(const Check *check, Worker *worker, Subset rows, uint8_t *flags) {
    if (check->kind == CHECK_CONDITION) return evaluator_test(check->condition, worker, rows, flags);
    const Rid *rids;
    TRY(rid_source_read(check->source, worker, rows, &rids));
    const Rid *others = rids;
    if (check->other != NULL) TRY(rid_source_read(check->other, worker, rows, &others));
    if (check->kind == CHECK_IN_SET)
        rid_set_test(worker, check->set, rids, rows.count, flags);
    else if (worker->context->use_avx2)
        compare_rids_avx2(check, rids, others, rows.count, flags);
    else
        compare_rids(check, rids, others, rows.count, flags);
    return STATUS_OK;
}

static Status run_check(const Check *check, Worker *worker, Subset rows, uint8_t *flags) {
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = test_rows(check, worker, rows, flags);
    arena_rewind(worker->scratch, mark);
    return status;
}

static bool runs_on_vectors(const Check *check) {
    const Shortcut *shortcut = check->condition != NULL ? check->condition->shortcut : NULL;
    return shortcut != NULL && shortcut->kind <= SHORTCUT_CODES;
}

static uint32_t combine_flags(uint8_t *restrict flags, const uint8_t *restrict more, uint32_t count) {
    uint16_t kept_count = 0;
    for (size_t i = 0; i < count; i++) kept_count += flags[i] &= more[i];
    return kept_count;
}

/* On consecutive rows a vector instruction tests many at once, so while a fair share is left it is cheaper to test
 * them all again than to pick those out.  */
static Status run_dense_checks(const Filter *filter, Worker *worker, FilterOrder *order, Subset rows, uint8_t *flags,
                               uint32_t *done_count) {
    uint8_t more[BATCH_ROWS];
    uint32_t kept_count = rows.count, index = 0;
    memset(flags, 1, rows.count);
    for (; index < filter->checks.count && runs_on_vectors(order[index].check) &&
           kept_count * DENSE_SHARE_INVERSE >= rows.count;
         index++) {
        uint32_t seen_count = kept_count;
        TRY(run_check(order[index].check, worker, rows, more));
        kept_count = combine_flags(flags, more, rows.count);
        observe(order, index, seen_count, kept_count, true);
    }
    *done_count = index;
    return STATUS_OK;
}

Status filter_apply(const Filter *filter, Worker *worker, FilterOrder **order, const Batch *batch, uint32_t *positions,
                    uint32_t *count) {
    if (*order == NULL) TRY(start_order(filter, worker, order));
    uint8_t flags[BATCH_ROWS];
    Subset rows = batch_whole(batch);
    uint32_t index = 0;
    if (filter->checks.count == 0) fill_ascending(0, rows.count, positions);
    if (batch->is_dense && filter->checks.count > 1 && runs_on_vectors((*order)[0].check) &&
        runs_on_vectors((*order)[1].check)) {
        TRY(run_dense_checks(filter, worker, *order, rows, flags, &index));
        rows.count = select_flagged(worker, flags, NULL, rows.count, positions);
        rows.selection = rows.count < batch->row_count ? positions : NULL;
    }
    for (; index < filter->checks.count && rows.count > 0; index++) {
        TRY(run_check((*order)[index].check, worker, rows, flags));
        uint32_t kept_count = select_flagged(worker, flags, rows.selection, rows.count, positions);
        observe(*order, index, rows.count, kept_count, batch->is_dense);
        if (kept_count < rows.count) rows.selection = positions;
        rows.count = kept_count;
    }
    *count = rows.count;
    return STATUS_OK;
}
