/* formats/csv/digits.h: reads runs of plain digits, which most fields of most large files are, a word at a time. */
#pragma once

#include "formats/csv/tokens.h"

/* The value of at most 8 digits that end at `end`, before which 8 bytes must be readable. Sets a bit of *flaws if
 * any is not a digit. There is no branch, since the lengths in a column cannot be predicted. */
static ALWAYS_INLINE uint64_t csv_read_eight_digits(const char *end, size_t length, uint64_t *flaws) {
    const uint64_t ones = 0x0101010101010101;
    uint64_t word;
    memcpy(&word, end - 8, sizeof word);
    word = (word ^ ones * '0') & ~(UINT64_MAX >> length * 4 >> length * 4);
    *flaws |= (word | (word + ones * 6)) & ones * 0xF0;
    word = (word * (10 * 0x100 + 1) >> 8) & 0x00FF00FF00FF00FF;
    word = (word * (100 * 0x10000 + 1) >> 16) & 0x0000FFFF0000FFFF;
    return word * (10000 * UINT64_C(0x100000000) + 1) >> 32;
}

/* The same for any length; more than 16 digits count as a flaw. */
static ALWAYS_INLINE uint64_t csv_read_digits(Text text, uint64_t *flaws) {
    const char *end = text.bytes + text.length;
    if (LIKELY(text.length <= 8)) return csv_read_eight_digits(end, text.length, flaws);
    *flaws |= text.length > 16;
    return csv_read_eight_digits(end - 8, MIN(text.length - 8, 8U), flaws) * 100000000 +
           csv_read_eight_digits(end, 8, flaws);
}

#if HAVE_AVX2
#include <immintrin.h>

/* Reads the leading rows, four at a time, for as long as each is empty or has 1 to 8 digits. Returns their number. */
TARGET_AVX2 static inline uint32_t csv_read_short_integers(CsvFields fields, int64_t *integers, uint8_t *nulls) {
    const uint32_t *starts = fields.tokens->starts + fields.position;
    const char *words = fields.tokens->bytes - 9; /* from the next field's start to the last 8 bytes of this one */
    uint32_t done = 0;
    for (; done + 4 <= fields.row_count; done += 4) {
        int64_t bounds[4], loaded[4]; /* a bound holds a field's start and the next one's */
        for (size_t i = 0; i < 4; i++) {
            memcpy(&bounds[i], starts + fields.firsts[done + i], sizeof *bounds);
            memcpy(&loaded[i], words + ((uint64_t)bounds[i] >> 32), sizeof *loaded);
        }
        __m256i both = _mm256_setr_epi64x(bounds[0], bounds[1], bounds[2], bounds[3]);
        __m256i lengths = _mm256_srli_epi64(_mm256_sub_epi32(both, _mm256_slli_epi64(both, 32)), 32);
        lengths = _mm256_sub_epi64(lengths, _mm256_set1_epi64x(1));
        __m256i digits = _mm256_andnot_si256(
            _mm256_srlv_epi64(_mm256_set1_epi8(-1), _mm256_slli_epi64(lengths, 3)),
            _mm256_xor_si256(_mm256_setr_epi64x(loaded[0], loaded[1], loaded[2], loaded[3]), _mm256_set1_epi8('0')));
        __m256i flaws = _mm256_or_si256(_mm256_subs_epu8(digits, _mm256_set1_epi8(9)),
                                        _mm256_cmpgt_epi64(lengths, _mm256_set1_epi64x(8)));
        if (!_mm256_testz_si256(flaws, flaws)) break;
        __m256i pairs = _mm256_maddubs_epi16(digits, _mm256_set1_epi16(10 + (1 << 8)));
        __m256i fours = _mm256_madd_epi16(pairs, _mm256_set1_epi32(100 + (1 << 16)));
        _mm256_storeu_si256(
            (__m256i *)(integers + done),
            _mm256_add_epi64(_mm256_mul_epu32(fours, _mm256_set1_epi64x(10000)), _mm256_srli_epi64(fours, 32)));
        uint32_t empty =
            (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi64(lengths, _mm256_setzero_si256())) & 0x01010101;
        memcpy(nulls + done, &empty, sizeof empty);
    }
    return done;
}
#else
static inline uint32_t csv_read_short_integers(CsvFields fields, int64_t *integers, uint8_t *nulls) { return 0; }
#endif
