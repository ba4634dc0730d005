/* storage/column.h: one column of a table, as one contiguous array, so that reading a row by its RID is one load. Two
 * layouts of integers do without the array, since a key is not worth storing twice.
 *
 *   INTEGER        data[rid] is the value, in the narrowest width that holds every value so far
 *   DOUBLE, WIDE   data[rid] is the value
 *   HEAP           data[rid] is an offset into `heap`
 *   DICTIONARY     data[rid] is a code; dictionary.offsets[code] is an offset into `heap`
 *   SERIES         the value is series_start + rid * series_step. Every column of integers starts as a series with
 *                  step 1, and gets an array when it is first given a value that does not fit, or a NULL.
 *   LINKED         the value is the key of the row's parent; see storage/linked.h
 *   TEXTS          data[rid] is a Text; only inside a running query
 *
 * Stored arrays hold no pointers. Any number of threads may read a column, or one may change it. */
#pragma once

#include "base/bitmap.h"
#include "base/values/vector.h"
#include "base/worker.h"
#include "storage/dictionary.h"
#include "storage/origin.h"

/* A row's position in its table. */
typedef uint32_t Rid;
#define RID_NONE UINT32_MAX
#define MAX_TABLE_ROWS (UINT32_MAX - 4096)

enum { ZONE_ROWS = BATCH_ROWS };

/* The database file stores these numbers, so they must not change. LAYOUT_TEXTS never reaches it. */
typedef enum {
    LAYOUT_INTEGER,
    LAYOUT_DOUBLE,
    LAYOUT_WIDE,
    LAYOUT_HEAP,
    LAYOUT_DICTIONARY,
    LAYOUT_SERIES,
    LAYOUT_LINKED,
    LAYOUT_TEXTS,
} Layout;

/* Bounds that hold for every value in 1024 consecutive rows. Changes widen them, and tidying may narrow them. */
typedef struct {
    int64_t minimum, maximum; /* of the values, their double_order_key or their dictionary codes; else unused */
    bool has_null;
    uint8_t padding[7]; /* zero, since a database file holds zones as they lie in memory */
} Zone;

#define EMPTY_ZONE ((Zone){.minimum = INT64_MAX, .maximum = INT64_MIN})

static inline void zone_include(Zone *zone, Zone other) {
    zone->minimum = MIN(zone->minimum, other.minimum);
    zone->maximum = MAX(zone->maximum, other.maximum);
    zone->has_null |= other.has_null;
}

Zone zone_measure(const Vector *values, size_t count);
/* Makes the zone include any number of values. */
MUST_CHECK Status zone_widen(Worker *worker, Zone *zone, const Vector *values, size_t count);

/* Where a column of LAYOUT_LINKED finds its values. */
typedef struct {
    Rid *const *rids;          /* the link's RID column, which may move */
    const struct Column *keys; /* of the parent */
    struct Column *pending;    /* the values that an edit has written, until it has found their rows' parents */
    Rid *pending_rows;         /* the row of each; NULL while they are consecutive */
    Rid first_pending_row;
} Linkage;

typedef struct Column {
    char *name;
    Type type;
    bool is_not_null;
    const struct Table *table; /* NULL inside a query */

    Layout layout;
    uint8_t width_bytes; /* of an element of `data`; integers, offsets and codes are signed; 0 without one */
    void *data;          /* a NULL row holds zero, which for text is the empty string */
    uint64_t *nulls;     /* a set bit is a NULL; absent until there is one */
    Rid row_count, capacity;
    Zone *zones; /* absent inside a query */
    Zone bounds; /* of the whole column; minimum > maximum while it has no value */
    TextHeap heap;
    Dictionary dictionary;
    bool is_heap_ordered; /* LAYOUT_HEAP: the texts lie in row order */
    uint32_t pin_count;   /* while saved cells refer to its texts, those stay where they are */
    int64_t series_start, series_step;
    Linkage linkage;
    struct Column *code_view;        /* of a dictionary column whose rows come in waves: see column_view_codes */
    uint64_t change_count;           /* cells that were overwritten or cut off since it was loaded */
    uint64_t tightened_change_count; /* the same, when its zones were last made exact */
    _Atomic uint64_t distinct_cache; /* see storage/statistics.c */
    Origin origin;
} Column;

MUST_CHECK Status column_create(Worker *worker, const char *name, Type type, Column **out);
void column_free(MemoryBudget *budget, Column *column); /* accepts NULL */
size_t column_bytes(const Column *column);

/* Adds rows at the end. On failure the rows and their values are as they were. */
MUST_CHECK Status column_append(Worker *worker, Column *column, const Vector *values, size_t row_count);
MUST_CHECK Status column_append_nulls(Worker *worker, Column *column, size_t row_count);
/* Overwrites one row, under the same promise. The text must not lie in this column's own heap, which may move, and the
 * column must not be linked. */
MUST_CHECK Status column_set(Worker *worker, Column *column, Rid rid, const Value *value);
void column_truncate(Column *column, Rid row_count);

/* For a dead slot that no rollback can revive: its text becomes the empty one, whatever its zone says. */
void column_forget_text(Column *column, Rid rid);
/* Makes room for this many rows in all. */
MUST_CHECK Status column_reserve(Worker *worker, Column *column, size_t row_count);
/* Exchanges the values of two columns, with their types. Each keeps its address, name, table, constraint and pins. */
void column_swap(Column *left, Column *right);

static ALWAYS_INLINE int64_t integers_load(const void *data, size_t width_bytes, size_t index) {
    switch (width_bytes) {
    case 1: return ((const int8_t *)data)[index];
    case 2: return ((const int16_t *)data)[index];
    case 4: return ((const int32_t *)data)[index];
    default: return ((const int64_t *)data)[index];
    }
}

/* Runs `call` with WIDTH as a constant, so that an inlined loop over a narrow array is compiled for each width. */
#define WITH_WIDTH(width_bytes, call) \
    do {                              \
        switch (width_bytes) {        \
        case 1: {                     \
            enum { WIDTH = 1 };       \
            call;                     \
            break;                    \
        }                             \
        case 2: {                     \
            enum { WIDTH = 2 };       \
            call;                     \
            break;                    \
        }                             \
        case 4: {                     \
            enum { WIDTH = 4 };       \
            call;                     \
            break;                    \
        }                             \
        default: {                    \
            enum { WIDTH = 8 };       \
            call;                     \
            break;                    \
        }                             \
        }                             \
    } while (0)

static inline bool column_is_among(const Column *column, Column *const *columns, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        if (columns[i] == column) return true;
    return false;
}

/* Whether the second list has exactly the first one's distinct columns, in any order. */
static inline bool columns_are_same(Column *const *left, uint32_t left_count, Column *const *right,
                                    uint32_t right_count) {
    for (uint32_t i = 0; i < left_count; i++)
        if (!column_is_among(left[i], right, right_count)) return false;
    return left_count == right_count;
}

static inline bool column_is_null(const Column *column, Rid rid) {
    return column->nulls != NULL && bitmap_test(column->nulls, rid);
}

static inline bool columns_have_null(Column *const *columns, uint32_t column_count, Rid rid) {
    for (uint32_t i = 0; i < column_count; i++)
        if (column_is_null(columns[i], rid)) return true;
    return false;
}

/* Whether each row's value is its RID plus series_start. */
static inline bool column_counts_rows(const Column *column) {
    return column->layout == LAYOUT_SERIES && column->series_step == 1;
}

static inline bool column_may_hold_null(const Column *column) { return column->nulls != NULL && !column->is_not_null; }

/* Texts are borrowed from the column until it changes. */
static inline Text column_text(const Column *column, Rid rid) {
    if (column->layout == LAYOUT_TEXTS) return ((const Text *)column->data)[rid];
    int64_t cell = integers_load(column->data, column->width_bytes, rid);
    return heap_text(column->heap.bytes, column->layout == LAYOUT_HEAP ? cell : column->dictionary.offsets[cell]);
}

Value column_get(const Column *column, Rid rid);
/* A column of BIGINT that shares this one's dictionary codes and NULLs, until it changes. */
MUST_CHECK const Column *column_view_codes(Arena *arena, const Column *column);

static inline uint8_t integers_width_for(int64_t minimum, int64_t maximum) {
    if (minimum >= INT8_MIN && maximum <= INT8_MAX) return 1;
    if (minimum >= INT16_MIN && maximum <= INT16_MAX) return 2;
    return minimum >= INT32_MIN && maximum <= INT32_MAX ? 4 : 8;
}

static ALWAYS_INLINE void integers_store(void *data, size_t width_bytes, size_t index, int64_t value) {
    switch (width_bytes) {
    case 1: ((int8_t *)data)[index] = (int8_t)value; break;
    case 2: ((int16_t *)data)[index] = (int16_t)value; break;
    case 4: ((int32_t *)data)[index] = (int32_t)value; break;
    default: ((int64_t *)data)[index] = value; break;
    }
}

/* Which rows to read: rids[i], or first + i if `rids` is NULL. */
typedef struct {
    const Rid *rids;
    Rid first;
    uint32_t count;
} RidSpan;

static inline Rid span_rid(RidSpan span, size_t index) {
    return span.rids ? span.rids[index] : span.first + (Rid)index;
}

/* For the body of a loop over scattered rows of a large array. A prefetch retires at once, so more cache misses overlap
 * than the processor would find by running ahead. */
static ALWAYS_INLINE void span_prefetch(RidSpan span, size_t index, const void *data, size_t width_bytes) {
    enum { PREFETCH_ROWS = 64 };
    if (span.rids != NULL && index + PREFETCH_ROWS < span.count)
        __builtin_prefetch((const char *)data + span.rids[index + PREFETCH_ROWS] * width_bytes);
}

/* The eight bits from `first` on, each as a byte. It reads up to sixteen. */
static ALWAYS_INLINE uint64_t nulls_spread_eight(const uint64_t *nulls, size_t first) {
    uint16_t pair; /* the machines that graindb runs on store the low bits first */
    memcpy(&pair, (const char *)nulls + first / 8, sizeof pair);
    uint64_t bits = (uint8_t)(pair >> first % 8);
    return ((bits * 0x0101010101010101 & 0x8040201008040201) + 0x7F7F7F7F7F7F7F7F) >> 7 & 0x0101010101010101;
}

static inline RidSpan span_slice(RidSpan span, size_t start, size_t count) {
    return (RidSpan){
        .rids = span.rids ? span.rids + start : NULL, .first = span.first + (Rid)start, .count = (Rid)count};
}

/* column_set for distinct rows, with a value for each. After a failure some may have been written. */
MUST_CHECK Status column_set_rows(Worker *worker, Column *column, RidSpan rows, const Vector *values);

/* Copies what rows hold, as stored, into column_saved_bytes of memory aligned for an int64_t. They can be put back
 * without allocating, as long as the column stays pinned in between. */
size_t column_saved_bytes(const Column *column, size_t row_count);
void column_save_rows(const Column *column, RidSpan rows, void *saved);
void column_restore_rows(Column *column, RidSpan rows, const void *saved);

/* Reads rows into `out`, whose `data` and `nulls` have room for them. Sets out->nulls to NULL if they hold no
 * NULLs. No RID may be RID_NONE. */
void column_read(const Worker *worker, const Column *column, RidSpan rows, Vector *out);
