#include "storage/statistics.h"

#include "base/values/hash.h"
#include "storage/table.h"

enum { STORED_SAMPLE_ROWS = 2048, TRANSIENT_SAMPLE_ROWS = 256, STEP_ROWS = 128, TALLY_SLOTS = 2 * STORED_SAMPLE_ROWS };

/* Fixed, so that plans repeat. With few bits set, short texts would collide. */
#define SAMPLE_SEED UINT64_C(0xA0761D6478BD642F)

/* An estimate is kept until one row in this many has come, gone or changed. */
enum { ROWS_PER_TOLERATED_CHANGE = 8 };

uint32_t sample_positions(size_t total_count, uint32_t wanted_count, Rid *out) {
    if (total_count <= wanted_count) {
        for (size_t i = 0; i < total_count; i++) out[i] = (Rid)i;
        return (uint32_t)total_count;
    }
    uint64_t stride = (total_count << 16) / wanted_count; /* in 65536ths */
    for (uint32_t i = 0; i < wanted_count; i++)
        out[i] = (Rid)((i * stride >> 16) + ((hash_integer(i, total_count) >> 32) * (stride >> 16) >> 32));
    return wanted_count;
}

typedef struct {
    uint32_t slots[TALLY_SLOTS]; /* a hash with its lowest bit set, and its second bit set once it has repeated */
    uint32_t mask, distinct_count, single_count;
} Tally;

static void tally_add(Tally *tally, uint64_t hash) {
    uint32_t mark = ((uint32_t)(hash >> 32) & ~3U) | 1, position = (uint32_t)hash & tally->mask;
    while (tally->slots[position] != 0 && (tally->slots[position] & ~2U) != mark)
        position = (position + 1) & tally->mask;
    if (tally->slots[position] == 0) {
        tally->slots[position] = mark;
        tally->distinct_count++;
        tally->single_count++;
    } else if (tally->slots[position] == mark) {
        tally->slots[position] |= 2;
        tally->single_count--;
    }
}

static Rid count_live_rows(const Column *column) {
    return column->table ? column->table->row_count : column->row_count;
}

/* Replaces ascending ranks among the table's live rows by their RIDs. */
static void find_live_rows(const Table *table, Rid *ranks, uint32_t count) {
    size_t word = 0, passed_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        for (size_t live_count;
             passed_count + (live_count = (size_t)__builtin_popcountll(~table->dead[word])) <= ranks[i]; word++)
            passed_count += live_count;
        uint64_t live = ~table->dead[word];
        for (size_t rank = passed_count; rank < ranks[i]; rank++) live &= live - 1;
        ranks[i] = (Rid)(word * 64 + bits_take_lowest(&live));
    }
}

/* Haas and Stokes's estimator: values seen once suggest how many were not seen at all. */
static double estimate_from_sample(const Worker *worker, const Column *column, uint32_t wanted_count) {
    Rid rids[STORED_SAMPLE_ROWS];
    uint32_t row_count = count_live_rows(column), count = sample_positions(row_count, wanted_count, rids);
    if (row_count < column->row_count) find_live_rows(column->table, rids, count);
    Tally tally;
    tally.mask = (uint32_t)next_power_of_two((size_t)count * 2) - 1;
    tally.distinct_count = tally.single_count = 0;
    memset(tally.slots, 0, (tally.mask + 1) * sizeof tally.slots[0]);
    for (uint32_t done = 0; done < count; done += STEP_ROWS) {
        Wide cells[STEP_ROWS];
        uint8_t nulls[STEP_ROWS];
        uint64_t hashes[STEP_ROWS];
        for (uint32_t i = 0; i < STEP_ROWS; i++) hashes[i] = SAMPLE_SEED;
        Vector values = {.data = cells, .nulls = nulls};
        RidSpan rows = {.rids = rids + done, .count = MIN(count - done, (uint32_t)STEP_ROWS)};
        column_read(worker, column, rows, &values);
        vector_hash(&values, rows.count, hashes);
        for (uint32_t i = 0; i < rows.count; i++) tally_add(&tally, hashes[i]);
    }
    double sampled = count, singles = tally.single_count;
    return sampled * tally.distinct_count / (sampled - singles + singles * sampled / row_count);
}

static uint64_t count_changes(const Column *column) {
    return column->change_count + (column->table != NULL ? column->table->flip_count : 0);
}

/* The number that no count of distinct values can exceed, by the way they are stored. */
static double count_possible_values(const Column *column) {
    if (column->layout == LAYOUT_DICTIONARY) return column->dictionary.entry_count - 1;
    if (type_form(column->type) != FORM_INTEGER) return column->row_count;
    return (double)column->bounds.maximum - (double)column->bounds.minimum + 1;
}

double column_estimate_distinct(const Worker *worker, const Column *column) {
    Rid row_count = count_live_rows(column), tolerated_count = row_count / ROWS_PER_TOLERATED_CHANGE;
    if (row_count <= 1) return 1;
    if (column->layout == LAYOUT_SERIES) return row_count;
    if (column->layout == LAYOUT_DICTIONARY && count_changes(column) <= tolerated_count)
        return MAX(1, MIN(count_possible_values(column), row_count));
    /* The cache holds the column's age at the time, then the estimate. Readers race to fill it with the same number.
     * Every change adds to the age: a row that is cut off takes one away as a row, so changes count double. */
    uint32_t age = (uint32_t)(column->row_count + 2 * count_changes(column));
    uint64_t cached = atomic_load_explicit(&column->distinct_cache, memory_order_relaxed);
    if (cached != 0 && age - (uint32_t)(cached >> 32) <= tolerated_count) return (uint32_t)cached;
    if (!origin_is_admitted(&column->origin)) return MAX(1, MIN(count_possible_values(column), row_count));
    double estimate = estimate_from_sample(worker, column, column->zones ? STORED_SAMPLE_ROWS : TRANSIENT_SAMPLE_ROWS);
    estimate = MIN(estimate, count_possible_values(column));
    uint32_t distinct_count = (uint32_t)MAX(1, MIN(estimate + 0.5, row_count));
    atomic_store_explicit(&((Column *)column)->distinct_cache, (uint64_t)age << 32 | distinct_count,
                          memory_order_relaxed);
    return distinct_count;
}
