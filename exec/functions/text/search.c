/* exec/functions/text/search.c: substring search. Many positions at once are tested for the needle's first and last
 * bytes, or with AVX2 its middle one too, and only those that pass are compared in full. */
#include "exec/functions/text/search.h"

#if HAVE_AVX2
#include <immintrin.h>
#endif

/* Comparing costs up to the needle's length at each position, so longer needles go to memmem, which is linear. */
enum { MAX_SHORT_NEEDLE_BYTES = 32, PAGE_BYTES = 4096 };

/* Compares without a call, which would make the loops around it save their registers. */
static ALWAYS_INLINE bool middle_matches(const char *at, Text needle) {
    for (size_t i = 1; i + 1 < needle.length; i++)
        if (at[i] != needle.bytes[i]) return false;
    return true;
}

static const char *search_portable(const char *at, const char *end, Text needle) {
    const uint64_t ones = 0x0101010101010101, low_bits = ones * 0x7F;
    size_t last = needle.length - 1;
    uint64_t firsts = ones * (uint8_t)needle.bytes[0], lasts = ones * (uint8_t)needle.bytes[last];
    for (; (size_t)(end - at) >= last + 8; at += 8) {
        uint64_t heads, tails;
        memcpy(&heads, at, 8);
        memcpy(&tails, at + last, 8);
        uint64_t differences = (heads ^ firsts) | (tails ^ lasts);
        uint64_t zero_bytes = ~(((differences & low_bits) + low_bits) | differences | low_bits);
        for (; zero_bytes != 0; zero_bytes &= zero_bytes - 1) {
            const char *candidate = at + __builtin_ctzll(zero_bytes) / 8;
            if (middle_matches(candidate, needle)) return candidate;
        }
    }
    for (; (size_t)(end - at) > last; at++)
        if (at[0] == needle.bytes[0] && at[last] == needle.bytes[last] && middle_matches(at, needle)) return at;
    return NULL;
}

#if HAVE_AVX2
/* The last loads may pass the end of the text, but never leave the page of its last byte, so they cannot fault. */
TARGET_AVX2 __attribute__((no_sanitize("address", "thread"))) static const char *
search_avx2(const char *at, const char *end, Text needle) {
    size_t last = needle.length - 1;
    __m256i firsts = _mm256_set1_epi8(needle.bytes[0]), lasts = _mm256_set1_epi8(needle.bytes[last]);
    __m256i middles = _mm256_set1_epi8(needle.bytes[last / 2]);
    uintptr_t last_readable = (uintptr_t)(end - 1) | (PAGE_BYTES - 1);
    for (size_t positions = (size_t)(end - at) - last;; positions -= 32, at += 32) {
        if (UNLIKELY((uintptr_t)at + last + 31 > last_readable)) return search_portable(at, end, needle);
        __m256i heads = _mm256_cmpeq_epi8(*(const __m256i_u *)at, firsts);
        heads = _mm256_and_si256(heads, _mm256_cmpeq_epi8(*(const __m256i_u *)(at + last / 2), middles));
        __m256i tails = _mm256_cmpeq_epi8(*(const __m256i_u *)(at + last), lasts);
        uint32_t passed = (uint32_t)_mm256_movemask_epi8(_mm256_and_si256(heads, tails));
        for (; passed != 0; passed &= passed - 1) {
            size_t offset = (size_t)__builtin_ctz(passed);
            if (offset >= positions) return NULL;
            if (middle_matches(at + offset, needle)) return at + offset;
        }
        if (positions <= 32) return NULL;
    }
}
#endif

const char *text_search(const char *haystack, size_t length, Text needle, bool use_avx2) {
    if (needle.length > length) return NULL;
    if (UNLIKELY(needle.length == 0)) return haystack;
    if (UNLIKELY(needle.length > MAX_SHORT_NEEDLE_BYTES)) return memmem(haystack, length, needle.bytes, needle.length);
#if HAVE_AVX2
    if (use_avx2) return search_avx2(haystack, haystack + length, needle);
#endif
    return search_portable(haystack, haystack + length, needle);
}
