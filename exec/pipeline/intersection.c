#include "exec/pipeline/intersection.h"

#if HAVE_AVX2
#include <immintrin.h>
#endif

enum {
    BLOCK = 8,         /* entries that are compared at once */
    SEARCH_RATIO = 32, /* a list that is this many times as long as the other is searched rather than merged with it */
    PREFETCH_ROWS = 6,
};

/* What is left of a list. */
typedef struct {
    const Rid *neighbours;
    uint32_t at, end;
} Rest;

/* The first entry whose neighbour is not below the wanted one, or the end. */
static inline uint32_t search(Rest rest, Rid wanted) {
    for (uint32_t length = rest.end - rest.at; length > 0; length /= 2)
        rest.at += (length - length / 2) & (0 - (uint32_t)(rest.neighbours[rest.at + length / 2] < wanted));
    return rest.at;
}

static inline bool has_room(const Ranges *out) { return out->lists.row_count + BLOCK <= BATCH_ROWS; }

/* Each of these three returns false if it stops for lack of room. */

static inline bool search_own_list(Rest *own, Rest *other, uint32_t row, Ranges *out) {
    for (; other->at < other->end; other->at++) {
        Rid wanted = other->neighbours[other->at];
        uint32_t begin = own->at = search(*own, wanted);
        if (begin == own->end || own->neighbours[begin] != wanted) continue;
        if (!has_room(out)) return false;
        while (own->at < own->end && own->neighbours[own->at] == wanted) own->at++; /* parallel edges */
        ranges_add(out, row, begin, own->at);
    }
    return true;
}

static inline bool search_other_list(Rest *own, Rest *other, uint32_t row, Ranges *out) {
    for (; own->at < own->end; own->at++) {
        other->at = search(*other, own->neighbours[own->at]);
        if (other->at == other->end || other->neighbours[other->at] != own->neighbours[own->at]) continue;
        if (!has_room(out)) return false;
        ranges_add(out, row, own->at, own->at + 1);
    }
    return true;
}

/* A bit for each of the first block's entries that the second block has too. Each has from 1 to BLOCK entries. */
typedef uint32_t (*BlockMatcher)(const Rid *own, uint32_t own_count, const Rid *other, uint32_t other_count);

static inline uint32_t match_blocks_portable(const Rid *own, uint32_t own_count, const Rid *other,
                                             uint32_t other_count) {
    uint32_t bits = 0;
    for (uint32_t i = 0, j = 0; i < own_count && j < other_count;) {
        bits |= (uint32_t)(own[i] == other[j]) << i;
        bool advances_own = own[i] <= other[j];
        i += advances_own;
        j += !advances_own;
    }
    return bits;
}

#if HAVE_AVX2
/* A short block is filled up with its last entry. */
TARGET_AVX2 static inline __m256i load_block(const Rid *entries, uint32_t count) {
    __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    __m256i present = _mm256_cmpgt_epi32(_mm256_set1_epi32((int)count), lanes);
    return _mm256_blendv_epi8(_mm256_set1_epi32((int)entries[count - 1]),
                              _mm256_maskload_epi32((const int *)entries, present), present);
}

/* Compares each of the four entries in either half of one vector with all four in that half of the other. */
TARGET_AVX2 static inline __m256i match_halves(__m256i own, __m256i other) {
    __m256i first = _mm256_or_si256(_mm256_cmpeq_epi32(own, other),
                                    _mm256_cmpeq_epi32(own, _mm256_shuffle_epi32(other, _MM_SHUFFLE(0, 3, 2, 1))));
    __m256i second = _mm256_or_si256(_mm256_cmpeq_epi32(own, _mm256_shuffle_epi32(other, _MM_SHUFFLE(1, 0, 3, 2))),
                                     _mm256_cmpeq_epi32(own, _mm256_shuffle_epi32(other, _MM_SHUFFLE(2, 1, 0, 3))));
    return _mm256_or_si256(first, second);
}

TARGET_AVX2 static inline uint32_t match_blocks_avx2(const Rid *own, uint32_t own_count, const Rid *other,
                                                     uint32_t other_count) {
    __m256i first = load_block(own, own_count), second = load_block(other, other_count);
    __m256i equal =
        _mm256_or_si256(match_halves(first, second), match_halves(first, _mm256_permute2x128_si256(second, second, 1)));
    return _bzhi_u32((uint32_t)_mm256_movemask_ps(_mm256_castsi256_ps(equal)), own_count);
}
#else
#define match_blocks_avx2 match_blocks_portable
#endif

/* On a tie the own list goes on, since its next block may repeat the neighbour. Nothing here branches on which list
 * that is, which no processor could predict. */
static ALWAYS_INLINE bool merge_lists(Rest *own, Rest *other, uint32_t row, Ranges *out, BlockMatcher match_blocks) {
    uint32_t reported = 0; /* of the own block's entries */
    while (own->at < own->end && other->at < other->end) {
        uint32_t own_count = MIN(own->end - own->at, (uint32_t)BLOCK),
                 other_count = MIN(other->end - other->at, (uint32_t)BLOCK);
        const Rid *own_block = own->neighbours + own->at, *other_block = other->neighbours + other->at;
        uint32_t found = match_blocks(own_block, own_count, other_block, other_count) & ~reported;
        if (UNLIKELY(found != 0)) {
            if (reported == 0 && !has_room(out)) return false;
            for (reported |= found; found != 0; found &= found - 1)
                ranges_add(out, row, own->at + (uint32_t)__builtin_ctz(found),
                           own->at + (uint32_t)__builtin_ctz(found) + 1);
        }
        uint32_t advances_own = 0 - (uint32_t)(own_block[own_count - 1] <= other_block[other_count - 1]);
        own->at += own_count & advances_own;
        other->at += other_count & ~advances_own;
        reported &= ~advances_own;
    }
    return true;
}

static ALWAYS_INLINE void intersect_rows(const Rid *neighbours, const Rid *other_neighbours, Intersection *state,
                                         Ranges *out, BlockMatcher match_blocks) {
    Expansion *lists = &state->lists, *others = &state->others;
    ranges_start_round(out);
    for (uint32_t row = lists->row; row < lists->row_count; lists->row = ++row) {
        if (row + PREFETCH_ROWS < lists->row_count) {
            __builtin_prefetch(neighbours + lists->begins[row + PREFETCH_ROWS]);
            __builtin_prefetch(other_neighbours + others->begins[row + PREFETCH_ROWS]);
        }
        Rest own = {neighbours, lists->begins[row], lists->ends[row]},
             other = {other_neighbours, others->begins[row], others->ends[row]};
        uint32_t own_count = own.end - own.at, other_count = other.end - other.at;
        bool is_done = own_count / SEARCH_RATIO > other_count   ? search_own_list(&own, &other, row, out)
                       : other_count / SEARCH_RATIO > own_count ? search_other_list(&own, &other, row, out)
                                                                : merge_lists(&own, &other, row, out, match_blocks);
        if (is_done) continue;
        lists->begins[row] = own.at;
        others->begins[row] = other.at;
        break;
    }
    out->has_more = lists->row < lists->row_count;
}

TARGET_AVX2 static void intersect_rows_avx2(const Rid *neighbours, const Rid *other_neighbours, Intersection *state,
                                            Ranges *out) {
    intersect_rows(neighbours, other_neighbours, state, out, match_blocks_avx2);
}

void intersection_next(const Worker *worker, const Rid *neighbours, const Rid *other_neighbours, Intersection *state,
                       Ranges *out) {
    if (worker->context->use_avx2)
        intersect_rows_avx2(neighbours, other_neighbours, state, out);
    else
        intersect_rows(neighbours, other_neighbours, state, out, match_blocks_portable);
}
