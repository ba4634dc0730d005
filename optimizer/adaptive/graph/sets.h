/* optimizer/adaptive/graph/sets.h: sets of relations and of equivalence classes, as one bit for each. */
#pragma once

#include "base/bitmap.h"

enum { MAX_CLASSES = 64 };
typedef uint64_t RelationSet, ClassSet;

static inline uint64_t bit_of(uint64_t index) { return UINT64_C(1) << index; }
static inline bool is_subset(uint64_t part, uint64_t whole) { return (part & ~whole) == 0; }
static inline bool has_several(uint64_t set) { return (set & (set - 1)) != 0; }
static inline uint32_t lowest_bit(uint64_t set) { return (uint32_t)__builtin_ctzll(set); }
static inline uint32_t bit_count(uint64_t set) { return (uint32_t)__builtin_popcountll(set); }

#define FOR_EACH_BIT(index, set) \
    for (uint64_t index##_rest = (set), index; index##_rest != 0 && (index = bits_take_lowest(&index##_rest), true);)
#define FOR_EACH(Type, item, list) \
    for (Type *item = (list).items; (list).count > 0 && item < (list).items + (list).count; item++)
