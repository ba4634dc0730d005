#include "storage/statistics.h"

#include "base/values/hash.h"

enum { STORED_SAMPLE_ROWS = 2048, TRANSIENT_SAMPLE_ROWS = 256, STEP_ROWS = 128, TALLY_SLOTS = 2 * STORED_SAMPLE_ROWS };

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

/* Haas and Stokes's estimator: values seen once suggest how many were not seen at all. */
static double estimate_from_sample(const Worker *worker, const Column *column, uint32_t wanted_count) {
    Rid rids[STORED_SAMPLE_ROWS];
    uint32_t count = sample_positions(column->row_count, wanted_count, rids);
    Tally tally;
    tally.mask = (uint32_t)next_power_of_two((size_t)count * 2) - 1;
    tally.distinct_count = tally.single_count = 0;
    memset(tally.slots, 0, (tally.mask + 1) * sizeof tally.slots[0]);
    for (uint32_t done = 0; done < count; done += STEP_ROWS) {
        Wide cells[STEP_ROWS];
        uint8_t nulls[STEP_ROWS];
        uint64_t hashes[STEP_ROWS] = {0};
        Vector values = {.data = cells, .nulls = nulls};
        RidSpan rows = {.rids = rids + done, .count = MIN(count - done, (uint32_t)STEP_ROWS)};
        column_read(worker, column, rows, &values);
        vector_hash(&values, rows.count, hashes);
        for (uint32_t i = 0; i < rows.count; i++) tally_add(&tally, hashes[i]);
    }
    double sampled = count, singles = tally.single_count;
    return sampled * tally.distinct_count / (sampled - singles + singles * sampled / column->row_count);
}

double column_estimate_distinct(const Worker *worker, const Column *column) {
    if (column->row_count <= 1) return 1;
    if (column->layout == LAYOUT_SERIES) return column->row_count;
    if (column->layout == LAYOUT_DICTIONARY) return MAX(1, MIN(column->dictionary.entry_count - 1, column->row_count));
    /* The cache holds the row count at the time, then the estimate. Readers race to fill it with the same number. */
    uint64_t cached = atomic_load_explicit(&column->distinct_cache, memory_order_relaxed), cached_rows = cached >> 32;
    if (cached_rows <= column->row_count && column->row_count <= cached_rows + cached_rows / 8) return (uint32_t)cached;
    double estimate = estimate_from_sample(worker, column, column->zones ? STORED_SAMPLE_ROWS : TRANSIENT_SAMPLE_ROWS);
    if (column->layout == LAYOUT_INTEGER)
        estimate = MIN(estimate, (double)column->bounds.maximum - (double)column->bounds.minimum + 1);
    uint32_t distinct_count = (uint32_t)MAX(1, MIN(estimate + 0.5, column->row_count));
    atomic_store_explicit(&((Column *)column)->distinct_cache, (uint64_t)column->row_count << 32 | distinct_count,
                          memory_order_relaxed);
    return distinct_count;
}
