/* storage/column_read.c: turns stored columns into vectors. */
#include "storage/column.h"

Value column_get(const Column *column, Rid rid) {
    Value value = {.is_null = column_is_null(column, rid)};
    switch (column->layout) {
    case LAYOUT_INTEGER: value.integer = integers_load(column->data, column->width_bytes, rid); break;
    case LAYOUT_DOUBLE: value.real = ((const double *)column->data)[rid]; break;
    case LAYOUT_WIDE: value.wide = ((const Wide *)column->data)[rid]; break;
    case LAYOUT_SERIES:
        value.integer = (int64_t)((uint64_t)column->series_start + rid * (uint64_t)column->series_step);
        break;
    case LAYOUT_LINKED: {
        Rid parent = (*column->linkage.rids)[rid];
        value.integer = parent == RID_NONE ? 0 : column_get(column->linkage.keys, parent).integer;
        break;
    }
    default: value.text = column_text(column, rid); break;
    }
    return value;
}

const Column *column_view_codes(Arena *arena, const Column *column) {
    assert(column->layout == LAYOUT_DICTIONARY);
    if (column->code_view != NULL) return column->code_view; /* which follows it from wave to wave */
    Column *codes = arena_allocate_zeroed(arena, sizeof *codes);
    if (codes == NULL) return NULL;
    codes->type = type_of(TYPE_BIGINT);
    codes->layout = LAYOUT_INTEGER;
    codes->width_bytes = column->width_bytes;
    codes->data = column->data;
    codes->nulls = column->nulls;
    codes->row_count = column->row_count;
    return codes;
}

static ALWAYS_INLINE void read_integers(const Column *column, size_t width, RidSpan rows, int64_t *restrict out) {
    enum { CACHED_BYTES = 1 << 20 };
    const void *data = column->data;
    if (rows.rids == NULL) {
        const void *start = (const char *)data + rows.first * width;
        for (size_t i = 0; i < rows.count; i++) out[i] = integers_load(start, width, i);
    } else if (column->row_count * width <= CACHED_BYTES) {
        for (size_t i = 0; i < rows.count; i++) out[i] = integers_load(data, width, rows.rids[i]);
    } else {
        for (size_t i = 0; i < rows.count; i++) {
            span_prefetch(rows, i, data, width);
            out[i] = integers_load(data, width, rows.rids[i]);
        }
    }
}

static ALWAYS_INLINE void read_series(const Column *column, RidSpan rows, int64_t *restrict out) {
    uint64_t start = (uint64_t)column->series_start, step = (uint64_t)column->series_step;
    if (rows.rids == NULL) {
        uint64_t value = start + rows.first * step;
        for (size_t i = 0; i < rows.count; i++, value += step) out[i] = (int64_t)value;
    } else if (step == 1) {
        for (size_t i = 0; i < rows.count; i++) out[i] = (int64_t)(start + rows.rids[i]);
    } else {
        for (size_t i = 0; i < rows.count; i++) out[i] = (int64_t)(start + rows.rids[i] * step);
    }
}

static ALWAYS_INLINE void read_parents(const Rid *rids, RidSpan rows, int64_t *restrict out) {
    if (rows.rids == NULL) {
        for (size_t i = 0; i < rows.count; i++) out[i] = rids[rows.first + i];
        return;
    }
    for (size_t i = 0; i < rows.count; i++) {
        span_prefetch(rows, i, rids, sizeof(Rid));
        out[i] = rids[rows.rids[i]];
    }
}

/* Replaces each parent by its key. Without a branch, since NULLs come at random: those read slot 0 and are masked. */
static ALWAYS_INLINE void read_keys_of_parents(const Column *keys, size_t width, size_t count,
                                               int64_t *restrict cells) {
    enum { PREFETCH_ROWS = 32 };
    const char *data = keys->data;
    Rid last = keys->row_count - 1;
    for (size_t i = 0; i < count; i++) {
        int64_t mask = -(int64_t)(cells[i] != RID_NONE);
        if (i + PREFETCH_ROWS < count) __builtin_prefetch(data + MIN((Rid)cells[i + PREFETCH_ROWS], last) * width);
        cells[i] = integers_load(data, width, (size_t)(cells[i] & mask)) & mask;
    }
}

static ALWAYS_INLINE void read_linked(const Linkage *linkage, RidSpan rows, int64_t *restrict out) {
    const Column *keys = linkage->keys;
    uint64_t start = (uint64_t)keys->series_start;
    read_parents(*linkage->rids, rows, out);
    if (keys->layout == LAYOUT_SERIES || keys->row_count == 0)
        for (size_t i = 0; i < rows.count; i++) out[i] = out[i] == RID_NONE ? 0 : (int64_t)(start + (uint64_t)out[i]);
    else
        WITH_WIDTH(keys->width_bytes, read_keys_of_parents(keys, WIDTH, rows.count, out));
}

/* Two passes, so that the cache misses of each overlap. */
static ALWAYS_INLINE void read_texts(const Column *column, size_t width, RidSpan rows, Text *restrict out) {
    const char *heap = column->heap.bytes;
    const void *data = column->data;
    const int64_t *offsets = column->dictionary.offsets;
    for (size_t i = 0; i < rows.count; i++) {
        span_prefetch(rows, i, data, width);
        int64_t cell = integers_load(data, width, span_rid(rows, i));
        out[i].length = (size_t)(offsets != NULL ? offsets[cell] : cell);
        if (rows.rids != NULL && offsets == NULL) __builtin_prefetch(heap + cell, 0, 2);
    }
    for (size_t i = 0; i < rows.count; i++) out[i] = heap_text(heap, (int64_t)out[i].length);
}

static ALWAYS_INLINE void read_fixed(const char *data, size_t width, RidSpan rows, char *restrict out) {
    if (rows.rids == NULL)
        memcpy(out, data + rows.first * width, rows.count * width);
    else
        for (size_t i = 0; i < rows.count; i++) memcpy(out + i * width, data + rows.rids[i] * width, width);
}

/* Eight flags are made and stored at a time. */
static ALWAYS_INLINE void read_nulls(const uint64_t *nulls, RidSpan rows, Vector *out) {
    uint8_t *restrict flags = out->nulls;
    uint64_t any = 0;
    size_t i = 0;
    for (; rows.rids == NULL && i + 16 <= rows.count; i += 8) {
        uint64_t eight = nulls_spread_eight(nulls, rows.first + i);
        memcpy(flags + i, &eight, sizeof eight);
        any |= eight;
    }
    for (; rows.rids != NULL && i + 8 <= rows.count; i += 8) {
        uint64_t eight = 0;
#pragma GCC unroll 8
        for (size_t j = 0; j < 8; j++) eight |= (uint64_t)bitmap_test(nulls, rows.rids[i + j]) << 8 * j;
        memcpy(flags + i, &eight, sizeof eight);
        any |= eight;
    }
    for (; i < rows.count; i++) any |= flags[i] = bitmap_test(nulls, span_rid(rows, i));
    if (!any) out->nulls = NULL;
}

static ALWAYS_INLINE void read_rows(const Column *column, RidSpan rows, Vector *out) {
    switch (column->layout) {
    case LAYOUT_INTEGER: WITH_WIDTH(column->width_bytes, read_integers(column, WIDTH, rows, out->integers)); break;
    case LAYOUT_HEAP:
    case LAYOUT_DICTIONARY: WITH_WIDTH(column->width_bytes, read_texts(column, WIDTH, rows, out->texts)); break;
    case LAYOUT_DOUBLE: read_fixed(column->data, 8, rows, out->data); break;
    case LAYOUT_WIDE:
    case LAYOUT_TEXTS: read_fixed(column->data, 16, rows, out->data); break;
    case LAYOUT_LINKED: read_linked(&column->linkage, rows, out->integers); break;
    case LAYOUT_SERIES: read_series(column, rows, out->integers); break;
    }
    if (column->nulls != NULL)
        read_nulls(column->nulls, rows, out);
    else
        out->nulls = NULL;
}

TARGET_AVX2 static void read_rows_avx2(const Column *column, RidSpan rows, Vector *out) {
    read_rows(column, rows, out);
}

void column_read(const Worker *worker, const Column *column, RidSpan rows, Vector *out) {
    out->form = type_form(column->type);
    out->is_constant = out->is_transient = false;
    if (rows.count == 0)
        out->nulls = NULL;
    else if (worker->context->use_avx2)
        read_rows_avx2(column, rows, out);
    else
        read_rows(column, rows, out);
}
