/* base/bitmap.h: bits in arrays of 64-bit words. */
#pragma once

#include "base/common.h"

static inline size_t bitmap_words(size_t bit_count) { return (bit_count + 63) / 64; }
static inline bool bitmap_test(const uint64_t *words, size_t bit) { return (words[bit / 64] >> (bit % 64)) & 1; }
static inline void bitmap_set(uint64_t *words, size_t bit) { words[bit / 64] |= UINT64_C(1) << (bit % 64); }
static inline void bitmap_clear(uint64_t *words, size_t bit) { words[bit / 64] &= ~(UINT64_C(1) << (bit % 64)); }

/* Clears the bits from `first` up to `end`, and returns how many were set. */
static inline size_t bitmap_clear_range(uint64_t *words, size_t first, size_t end) {
    size_t set_count = 0;
    for (size_t bit = first; bit < end; bit = bit / 64 * 64 + 64) {
        uint64_t mask = UINT64_MAX >> (64 - MIN(end - bit, 64 - bit % 64)) << (bit % 64);
        set_count += (size_t)__builtin_popcountll(words[bit / 64] & mask);
        words[bit / 64] &= ~mask;
    }
    return set_count;
}

/* Removes the lowest set bit of a non-zero word and returns its position. */
static inline uint32_t bits_take_lowest(uint64_t *word) {
    uint32_t position = (uint32_t)__builtin_ctzll(*word);
    *word &= *word - 1;
    return position;
}

/* Bit i says whether byte i of the word is zero. The product gathers the top bits of all bytes in the last. */
static inline uint64_t bits_of_zero_bytes(uint64_t word) {
    const uint64_t low_bits = UINT64_C(0x7F7F7F7F7F7F7F7F), gatherer = UINT64_C(0x0102040810204080);
    uint64_t high_bits = ~(((word & low_bits) + low_bits) | word | low_bits);
    return (high_bits >> 7) * gatherer >> 56;
}
