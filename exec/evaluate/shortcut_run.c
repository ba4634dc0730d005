/* exec/evaluate/shortcut_run.c: tests conditions on a column as it is stored. */
#include "exec/evaluate/evaluator.h"
#include "exec/functions/text/search.h"

enum { OUTCOME_UNKNOWN, OUTCOME_FALSE, OUTCOME_TRUE };
/* Outcomes are kept once the rows tested reach this fraction of the entries; before, clearing the array costs more. */
enum { ENTRIES_PER_TESTED_ROW = 256 };
/* A search that finds more rows costs more than matching them all, and is then left out for some batches. */
enum { MIN_ROWS_PER_FIND = 4, PAUSE_BATCHES = 32 };

/* One unsigned comparison at the column's own width, so that a vector register tests up to 32 rows. */
static ALWAYS_INLINE bool is_within(int64_t value, uint64_t minimum, uint64_t span, size_t width) {
    switch (width) {
    case 1: return (uint8_t)((uint8_t)value - (uint8_t)minimum) <= (uint8_t)span;
    case 2: return (uint16_t)((uint16_t)value - (uint16_t)minimum) <= (uint16_t)span;
    case 4: return (uint32_t)value - (uint32_t)minimum <= (uint32_t)span;
    default: return (uint64_t)value - minimum <= span;
    }
}

static ALWAYS_INLINE void test_integers(const Shortcut *shortcut, size_t width, RidSpan rows, uint8_t *restrict flags) {
    const char *data = shortcut->field->column->data;
    int64_t largest = (int64_t)(UINT64_MAX >> (65 - 8 * width));
    int64_t low = MAX(shortcut->minimum, -largest - 1), high = MIN(shortcut->maximum, largest);
    uint64_t minimum = (uint64_t)low, span = (uint64_t)high - minimum;
    if (low > high) {
        memset(flags, 0, rows.count);
    } else if (rows.rids != NULL) {
        for (size_t i = 0; i < rows.count; i++) {
            span_prefetch(rows, i, data, width);
            flags[i] = (uint64_t)integers_load(data, width, rows.rids[i]) - minimum <= span;
        }
    } else {
        data += rows.first * width;
        for (size_t i = 0; i < rows.count; i++)
            flags[i] = is_within(integers_load(data, width, i), minimum, span, width);
    }
}

/* A range of a series' values is a range of its RIDs. `map` is NULL, or has the RID in the series of each row. */
static ALWAYS_INLINE void test_series(const Shortcut *shortcut, const Column *series, const Rid *map, RidSpan rows,
                                      uint8_t *restrict flags) {
    Wide low = MAX((Wide)shortcut->minimum - series->series_start, 0);
    Wide high = MIN((Wide)shortcut->maximum - series->series_start, (Wide)MAX_TABLE_ROWS);
    Rid first = (Rid)low, span = (Rid)(high - low);
    if (low > high) {
        memset(flags, 0, rows.count);
    } else if (map == NULL) {
        for (uint32_t i = 0; i < rows.count; i++) flags[i] = span_rid(rows, i) - first <= span;
    } else if (rows.rids == NULL) {
        for (size_t i = 0; i < rows.count; i++) flags[i] = map[rows.first + i] - first <= span;
    } else {
        for (size_t i = 0; i < rows.count; i++) {
            span_prefetch(rows, i, map, sizeof *map);
            flags[i] = map[rows.rids[i]] - first <= span;
        }
    }
}

static ALWAYS_INLINE void test_linked(const Shortcut *shortcut, const Worker *worker, RidSpan rows,
                                      uint8_t *restrict flags) {
    const Column *column = shortcut->field->column;
    if (column_counts_rows(column->linkage.keys)) {
        test_series(shortcut, column->linkage.keys, *column->linkage.rids, rows, flags);
        return;
    }
    int64_t keys[BATCH_ROWS], minimum = shortcut->minimum, maximum = shortcut->maximum;
    uint8_t nulls[BATCH_ROWS];
    Vector values = {.integers = keys, .nulls = nulls};
    column_read(worker, column, rows, &values);
    for (size_t i = 0; i < rows.count; i++)
        flags[i] = (values.integers[i] >= minimum) & (values.integers[i] <= maximum);
}

static ALWAYS_INLINE void test_reals(const Shortcut *shortcut, RidSpan rows, uint8_t *restrict flags) {
    const double *reals = shortcut->field->column->data;
    int64_t minimum = shortcut->minimum, maximum = shortcut->maximum;
    for (size_t i = 0; i < rows.count; i++) {
        int64_t key = double_order_key(reals[span_rid(rows, i)]);
        flags[i] = (key >= minimum) & (key <= maximum);
    }
}

static ALWAYS_INLINE void test_range(const Shortcut *shortcut, const Worker *worker, RidSpan rows,
                                     uint8_t *restrict flags) {
    const Column *column = shortcut->field->column;
    switch (column->layout) {
    case LAYOUT_DOUBLE: test_reals(shortcut, rows, flags); break;
    case LAYOUT_SERIES: test_series(shortcut, column, NULL, rows, flags); break;
    case LAYOUT_LINKED: test_linked(shortcut, worker, rows, flags); break;
    default: WITH_WIDTH(column->width_bytes, test_integers(shortcut, WIDTH, rows, flags)); break;
    }
}

TARGET_AVX2 static void test_range_avx2(const Shortcut *shortcut, const Worker *worker, RidSpan rows, uint8_t *flags) {
    test_range(shortcut, worker, rows, flags);
}

/* Gives the NULL rows this flag. */
static void override_nulls(const Column *column, RidSpan rows, uint8_t flag, uint8_t *restrict flags) {
    const uint64_t *nulls = column->nulls;
    size_t i = 0;
    if (nulls == NULL) return;
    for (; rows.rids == NULL && i + 16 <= rows.count; i += 8) {
        uint64_t spread = nulls_spread_eight(nulls, rows.first + i), eight;
        memcpy(&eight, flags + i, 8);
        eight = flag ? eight | spread : eight & ~spread;
        memcpy(flags + i, &eight, 8);
    }
    for (; i < rows.count; i++) flags[i] ^= (flags[i] ^ flag) & bitmap_test(nulls, span_rid(rows, i));
}

static ALWAYS_INLINE void read_codes_as(const void *data, size_t width, RidSpan rows, int64_t *restrict codes) {
    for (size_t i = 0; i < rows.count; i++) codes[i] = integers_load(data, width, span_rid(rows, i));
}

/* flags[i] = table[code of row i] */
static ALWAYS_INLINE void look_up_codes_as(const char *data, size_t width, RidSpan rows, const _Atomic uint8_t *table,
                                           uint8_t *restrict flags) {
    if (rows.rids == NULL) data += rows.first * width;
#pragma GCC unroll 4
    for (size_t i = 0; i < rows.count; i++) {
        span_prefetch(rows, i, data, width);
        uint32_t code = (uint32_t)integers_load(data, width, rows.rids != NULL ? rows.rids[i] : i);
        flags[i] = atomic_load_explicit(&table[code], memory_order_relaxed);
    }
}

static void look_up_codes(const Column *column, RidSpan rows, const _Atomic uint8_t *table, uint8_t *flags) {
    if (rows.rids == NULL)
        WITH_WIDTH(column->width_bytes,
                   look_up_codes_as(column->data, WIDTH, (RidSpan){NULL, rows.first, rows.count}, table, flags));
    else
        WITH_WIDTH(column->width_bytes, look_up_codes_as(column->data, WIDTH, rows, table, flags));
}

static ALWAYS_INLINE void compare_codes_as(const char *data, size_t width, RidSpan rows, const ValueSet *codes,
                                           uint8_t *restrict flags) {
    uint32_t gathered[BATCH_ROWS];
    for (size_t i = 0; i < rows.count; i++) {
        span_prefetch(rows, i, data, width);
        gathered[i] = (uint32_t)integers_load(data, width, span_rid(rows, i));
    }
    memset(flags, 0, rows.count);
    for (size_t member = 0; member < codes->count; member += 4) {
        uint32_t four[4];
        for (size_t i = 0; i < 4; i++)
            four[i] = (uint32_t)codes->values.integers[MIN(member + i, (size_t)codes->count - 1)];
        for (size_t i = 0; i < rows.count; i++)
            flags[i] |= (gathered[i] == four[0]) | (gathered[i] == four[1]) | (gathered[i] == four[2]) |
                        (gathered[i] == four[3]);
    }
}

static ALWAYS_INLINE void compare_codes(const Shortcut *shortcut, RidSpan rows, uint8_t *flags) {
    const Column *column = shortcut->field->column;
    if (rows.rids == NULL)
        WITH_WIDTH(column->width_bytes, compare_codes_as((const char *)column->data + (size_t)rows.first * WIDTH, WIDTH,
                                                         (RidSpan){.count = rows.count}, shortcut->codes, flags));
    else
        WITH_WIDTH(column->width_bytes, compare_codes_as(column->data, WIDTH, rows, shortcut->codes, flags));
}

TARGET_AVX2 static void compare_codes_avx2(const Shortcut *shortcut, RidSpan rows, uint8_t *flags) {
    compare_codes(shortcut, rows, flags);
}

static Status read_codes(Worker *worker, const Column *column, RidSpan rows, Vector *out) {
    TRY(vector_allocate(worker->scratch, FORM_INTEGER, rows.count, false, out));
    WITH_WIDTH(column->width_bytes, read_codes_as(column->data, WIDTH, rows, out->integers));
    return STATUS_OK;
}

/* Lists the rows whose text may hold the literal, by one search over the stretch of heap that the rows lie in. */
static uint32_t search_heap(const Shortcut *shortcut, const Worker *worker, const int64_t *offsets, uint32_t count,
                            uint32_t *found) {
    const char *heap = shortcut->field->column->heap.bytes;
    uint32_t row = 0, found_count = 0;
    while (count > 0 && offsets[count - 1] == 0) count--; /* empty texts lie outside the order */
    while (row < count && offsets[row] == 0) row++;
    if (row == count) return 0;
    Text last = heap_text(heap, offsets[count - 1]);
    for (const char *at = heap + offsets[row], *end = last.bytes + last.length; row < count;) {
        const char *hit = text_search(at, (size_t)(end - at), shortcut->literal, worker->context->use_avx2);
        if (hit == NULL) break;
        uint32_t holder = row;
        for (; row < count && offsets[row] <= hit - heap; row++) holder = offsets[row] != 0 ? row : holder;
        found[found_count++] = holder;
        if (row < count) at = heap + offsets[row];
    }
    return found_count;
}

static Status test_search(Shortcut *shortcut, Worker *worker, Subset rows, RidSpan span, uint8_t *flags) {
    const Column *column = shortcut->field->column;
    bool is_paused = shortcut->unsearched_batches > 0 && shortcut->unsearched_batches-- > 0;
    if (is_paused || span.rids != NULL || !column->is_heap_ordered)
        return evaluator_test(shortcut->inner, worker, rows, flags);
    Vector offsets;
    Subset candidates;
    uint32_t *found;
    uint8_t *matches;
    TRY(read_codes(worker, column, span, &offsets));
    TRY(ARENA_BUFFER(worker->scratch, found, rows.count));
    uint32_t count = search_heap(shortcut, worker, offsets.integers, rows.count, found);
    if (count * MIN_ROWS_PER_FIND > rows.count) shortcut->unsearched_batches = PAUSE_BATCHES;
    memset(flags, 0, rows.count);
    if (count == 0) return STATUS_OK;
    TRY(ARENA_BUFFER(worker->scratch, matches, count));
    TRY(subset_narrow(worker, rows, found, count, &candidates));
    TRY(evaluator_test(shortcut->inner, worker, candidates, matches));
    for (size_t i = 0; i < count; i++) flags[found[i]] = matches[i];
    return STATUS_OK;
}

/* Threads may race to learn an outcome; they all store the same one. */
static Status learn_outcomes(Shortcut *shortcut, Worker *worker, const Rid *codes, uint32_t count, bool is_dense,
                             uint8_t *flags) {
    Batch batch = {.row_count = count, .is_dense = is_dense, .slots = (const Rid *[]){codes}};
    TRY(evaluator_test(shortcut->inner, worker, batch_whole(&batch), flags));
    _Atomic uint8_t *outcomes = shortcut->outcomes;
    for (size_t i = 0; outcomes != NULL && i < count; i++)
        atomic_store_explicit(&outcomes[codes[i]], OUTCOME_FALSE + flags[i], memory_order_relaxed);
    return STATUS_OK;
}

/* A scan will meet most entries, and a block of neighbouring ones costs little more than one. */
static Status learn_block(Shortcut *shortcut, Worker *worker, Rid code) {
    Rid first = code / BATCH_ROWS * BATCH_ROWS, *codes;
    uint32_t count = MIN(shortcut->field->column->dictionary.entry_count - first, (Rid)BATCH_ROWS);
    uint8_t *flags;
    ArenaMark mark = arena_mark(worker->scratch);
    TRY(ARENA_BUFFER(worker->scratch, codes, count));
    TRY(ARENA_BUFFER(worker->scratch, flags, count));
    fill_ascending(first, count, codes);
    TRY(learn_outcomes(shortcut, worker, codes, count, true, flags));
    arena_rewind(worker->scratch, mark);
    return STATUS_OK;
}

static Status keep_outcomes_when_due(Shortcut *shortcut, Worker *worker, uint32_t row_count) {
    size_t entry_count = shortcut->field->column->dictionary.entry_count;
    if (shortcut->outcomes != NULL || (shortcut->tested_count += row_count) * ENTRIES_PER_TESTED_ROW < entry_count)
        return STATUS_OK;
    _Atomic uint8_t *outcomes, *absent = NULL;
    TRY(ARENA_ARRAY(worker->arena, outcomes, entry_count));
    atomic_compare_exchange_strong(&shortcut->outcomes, &absent, outcomes);
    /* NULL rows hold code 0, and would otherwise look unsettled in every batch. */
    return shortcut->can_fail ? STATUS_OK
                              : learn_outcomes(shortcut, worker, (const Rid[]){0}, 1, false, (uint8_t[1]){0});
}

static Status settle_unknown(Shortcut *shortcut, Worker *worker, RidSpan span, uint8_t *known) {
    const Column *column = shortcut->field->column;
    _Atomic uint8_t *outcomes = shortcut->outcomes;
    bool by_block = outcomes != NULL && span.rids == NULL && span.count == BATCH_ROWS && !shortcut->can_fail;
    uint32_t *rows, count = 0;
    Rid *missing;
    uint8_t *flags;
    TRY(ARENA_BUFFER(worker->scratch, rows, span.count));
    TRY(ARENA_BUFFER(worker->scratch, missing, span.count));
    TRY(ARENA_BUFFER(worker->scratch, flags, span.count));
    for (size_t i = 0; i < span.count; i++) flags[i] = known[i] == OUTCOME_UNKNOWN;
    for (uint32_t i = 0, unknown_count = select_flagged(worker, flags, NULL, span.count, rows); i < unknown_count;
         i++) {
        Rid rid = span_rid(span, rows[i]);
        rows[count] = rows[i];
        missing[count] = (Rid)integers_load(column->data, column->width_bytes, rid);
        count += missing[count] != 0 || !column_is_null(column, rid);
    }
    if (!by_block && count > 0) TRY(learn_outcomes(shortcut, worker, missing, count, false, flags));
    for (size_t i = 0; i < count; i++) {
        if (by_block && outcomes[missing[i]] == OUTCOME_UNKNOWN) TRY(learn_block(shortcut, worker, missing[i]));
        known[rows[i]] = by_block ? outcomes[missing[i]] : OUTCOME_FALSE + flags[i];
    }
    return STATUS_OK;
}

static Status test_dictionary(Shortcut *shortcut, Worker *worker, RidSpan span, uint8_t *restrict flags) {
    TRY(keep_outcomes_when_due(shortcut, worker, span.count));
    const _Atomic uint8_t *outcomes = shortcut->outcomes;
    if (outcomes == NULL)
        memset(flags, OUTCOME_UNKNOWN, span.count);
    else
        look_up_codes(shortcut->field->column, span, outcomes, flags);
    if (memchr(flags, OUTCOME_UNKNOWN, span.count) != NULL) TRY(settle_unknown(shortcut, worker, span, flags));
    for (size_t i = 0; i < span.count; i++) flags[i] = flags[i] == OUTCOME_TRUE;
    return STATUS_OK;
}

static Status test_codes(const Shortcut *shortcut, Worker *worker, RidSpan span, uint8_t *flags) {
    Vector codes;
    if (shortcut->codes->count > FEW_CODES) {
        TRY(read_codes(worker, shortcut->field->column, span, &codes));
        value_set_test(worker, shortcut->codes, &codes, span.count, flags);
    } else if (worker->context->use_avx2) {
        compare_codes_avx2(shortcut, span, flags);
    } else {
        compare_codes(shortcut, span, flags);
    }
    return STATUS_OK;
}

/* A stored NULL holds zero, so its flag can be wrong only if zero passes. A subquery's may hold anything, and
 * a linked column's is tested as no value at all. */
static bool may_pass_null(const Shortcut *shortcut) {
    if (shortcut->field->column->zones == NULL || shortcut->field->column->layout == LAYOUT_LINKED) return true;
    if (shortcut->kind == SHORTCUT_RANGE)
        return (shortcut->minimum <= 0 && shortcut->maximum >= 0) != shortcut->is_negated;
    if (shortcut->kind == SHORTCUT_CODES) return shortcut->is_negated || shortcut->codes->minimum <= 0;
    if (shortcut->kind == SHORTCUT_SEARCH) return shortcut->is_negated;
    _Atomic uint8_t *outcomes = shortcut->outcomes;
    return shortcut->holds_for_null || outcomes == NULL || outcomes[0] == OUTCOME_TRUE;
}

Status shortcut_test(Shortcut *shortcut, Worker *worker, Subset rows, uint8_t *restrict flags) {
    const Column *column = shortcut->field->column;
    RidSpan span;
    TRY(subset_span(worker, rows, shortcut->field->slot, &span));
    switch (shortcut->kind) {
    case SHORTCUT_NULL:
        memset(flags, shortcut->is_negated, rows.count);
        override_nulls(column, span, !shortcut->is_negated, flags);
        return STATUS_OK;
    case SHORTCUT_RANGE:
        if (worker->context->use_avx2)
            test_range_avx2(shortcut, worker, span, flags);
        else
            test_range(shortcut, worker, span, flags);
        break;
    case SHORTCUT_CODES: TRY(test_codes(shortcut, worker, span, flags)); break;
    case SHORTCUT_SEARCH: TRY(test_search(shortcut, worker, rows, span, flags)); break;
    default: TRY(test_dictionary(shortcut, worker, span, flags)); break;
    }
    if (shortcut->is_negated)
        for (size_t i = 0; i < rows.count; i++) flags[i] ^= 1;
    if (may_pass_null(shortcut)) override_nulls(column, span, shortcut->holds_for_null, flags);
    return STATUS_OK;
}
