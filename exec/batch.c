#include "exec/batch.h"

#if HAVE_AVX2
#include <immintrin.h>
#endif

static uint32_t select_portable(const uint8_t *flags, const uint32_t *items, uint32_t first, uint32_t count,
                                uint32_t *out, uint32_t kept) {
    for (uint32_t i = first; i < count; i++) {
        out[kept] = items != NULL ? items[i] : i;
        kept += flags[i];
    }
    return kept;
}

#if HAVE_AVX2
/* Eight flags, widened to byte masks, pick their own positions out of the bytes 0 to 7. */
TARGET_AVX2 static uint32_t select_avx2(const uint8_t *flags, const uint32_t *items, uint32_t count, uint32_t *out) {
    uint32_t kept = 0, block = 0;
    for (; block + 32 <= count; block += 32) {
        __m256i all = _mm256_loadu_si256((const void *)(flags + block));
        if (_mm256_testz_si256(all, all)) continue;
        for (uint32_t i = block; i < block + 32; i += 8) {
            uint64_t eight;
            memcpy(&eight, flags + i, sizeof eight);
            __m256i lanes =
                _mm256_cvtepu8_epi32(_mm_cvtsi64_si128((int64_t)_pext_u64(0x0706050403020100, eight * 0xFF)));
            __m256i chosen = items != NULL
                                 ? _mm256_permutevar8x32_epi32(_mm256_loadu_si256((const void *)(items + i)), lanes)
                                 : _mm256_add_epi32(lanes, _mm256_set1_epi32((int)i));
            _mm256_storeu_si256((void *)(out + kept), chosen);
            kept += (uint32_t)__builtin_popcountll(eight);
        }
    }
    return select_portable(flags, items, block, count, out, kept);
}
#endif

uint32_t select_flagged(const Worker *worker, const uint8_t *flags, const uint32_t *items, uint32_t count,
                        uint32_t *out) {
#if HAVE_AVX2
    if (worker->context->use_avx2) return select_avx2(flags, items, count, out);
#endif
    return select_portable(flags, items, 0, count, out, 0);
}

void gather_rids(const Rid *items, const uint32_t *positions, uint32_t count, Rid *out) {
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) out[i] = items[positions[i]];
}

void gather_far_rids(const Rid *items, const uint32_t *positions, uint32_t count, Rid *out) {
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        span_prefetch((RidSpan){.rids = positions, .count = count}, i, items, sizeof *items);
        out[i] = items[positions[i]];
    }
}

void gather_padded_rids(const Rid *items, const uint32_t *positions, uint32_t count, Rid *out) {
    for (size_t i = 0; i < count; i++) out[i] = positions[i] == RID_NONE ? RID_NONE : items[positions[i]];
}

void offset_positions(Rid first, const uint32_t *positions, uint32_t count, Rid *out) {
    for (size_t i = 0; i < count; i++) out[i] = first + positions[i];
}

void fill_ascending(Rid first, uint32_t count, Rid *out) {
#pragma GCC unroll 4
    for (uint32_t i = 0; i < count; i++) out[i] = first + i;
}

Status subset_rids(Worker *worker, Subset subset, uint32_t slot, const Rid **out) {
    const Rid *all = *out = subset.batch->slots[slot];
    if (subset.selection == NULL) return STATUS_OK;
    Rid *restrict rids;
    TRY(ARENA_BUFFER(worker->scratch, rids, subset.count));
    if (subset.batch->is_dense)
        offset_positions(all[0], subset.selection, subset.count, rids);
    else
        gather_rids(all, subset.selection, subset.count, rids);
    *out = rids;
    return STATUS_OK;
}

Status subset_span(Worker *worker, Subset subset, uint32_t slot, RidSpan *out) {
    *out = (RidSpan){.count = subset.count};
    if (!subset.batch->is_dense || subset.selection != NULL) return subset_rids(worker, subset, slot, &out->rids);
    out->first = subset.batch->slots[slot][0];
    return STATUS_OK;
}

Status subset_narrow(Worker *worker, Subset subset, const uint32_t *positions, uint32_t count, Subset *out) {
    *out = subset;
    if (count == subset.count) return STATUS_OK;
    uint32_t *selection;
    TRY(ARENA_BUFFER(worker->scratch, selection, count));
    if (subset.selection != NULL)
        gather_rids(subset.selection, positions, count, selection);
    else
        memcpy(selection, positions, count * sizeof *selection);
    *out = (Subset){.batch = subset.batch, .selection = selection, .count = count};
    return STATUS_OK;
}

void expansion_find_lists(Expansion *restrict expansion, const Csr *csr, const Rid *parents) {
    static const uint32_t nothing[1] = {0};
    Rid limit = csr->parent_count;
    const uint32_t *begins = limit > 0 ? csr->begins : nothing, *ends = limit > 0 ? csr->ends : nothing;
#pragma GCC unroll 2
    for (size_t i = 0, count = expansion->row_count; i < count; i++) {
        /* No branch, since NULL keys would mislead it. A parent without a list gets the empty one at the start. */
        size_t has_list = parents[i] < limit, parent = parents[i] & (0 - has_list);
        expansion->begins[i] = begins[parent];
        expansion->ends[i] = (has_list ? ends : begins)[parent];
    }
}

typedef uint32_t Lanes __attribute__((vector_size(32), aligned(4), may_alias));

/* Eight pairs are written whatever the list's length, so that short lists cost no mispredicted branch. */
static ALWAYS_INLINE uint32_t unroll_lists(Expansion *expansion, uint32_t *restrict rows, uint32_t *restrict entries) {
    const Lanes steps = {0, 1, 2, 3, 4, 5, 6, 7};
    uint32_t count = 0, row = expansion->row, row_count = expansion->row_count;
    for (; row < row_count; row++) {
        uint32_t begin = expansion->begins[row], length = expansion->ends[row] - begin;
        uint32_t taken = MIN(length, BATCH_ROWS - count), done = 0;
        do {
            *(Lanes *)(rows + count + done) = (Lanes){0} + row;
            *(Lanes *)(entries + count + done) = steps + (begin + done);
            done += 8;
        } while (done < taken);
        count += taken;
        if (UNLIKELY(taken < length)) {
            expansion->begins[row] = begin + taken;
            break;
        }
    }
    expansion->row = row;
    return count;
}

TARGET_AVX2 static uint32_t unroll_lists_avx2(Expansion *expansion, uint32_t *rows, uint32_t *entries) {
    return unroll_lists(expansion, rows, entries);
}

uint32_t expansion_next(const Worker *worker, Expansion *expansion, uint32_t *rows, uint32_t *entries) {
    return worker->context->use_avx2 ? unroll_lists_avx2(expansion, rows, entries)
                                     : unroll_lists(expansion, rows, entries);
}
