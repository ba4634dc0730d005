/* base/values/hash.h: hash functions. Each takes a seed, which a hash table draws at random so that nobody can choose
 * keys that collide; a key of several columns passes each column's hash as the next one's seed. All 64 bits are
 * usable. */
#pragma once

#include "base/values/value.h"

#include <stdatomic.h>

static inline uint64_t hash_fold(uint64_t left, uint64_t right) {
    UnsignedWide product = (UnsignedWide)left * right;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

static inline uint64_t hash_integer(int64_t value, uint64_t seed) {
    return hash_fold(hash_fold((uint64_t)value ^ seed, 0x9E3779B97F4A7C15), 0xD6E8FEB86659FD93);
}

static inline uint64_t hash_wide(Wide value, uint64_t seed) {
    return hash_integer((int64_t)(value >> 64), hash_integer((int64_t)value, seed));
}

static inline uint64_t hash_load(const char *bytes, size_t size_bytes) {
    uint64_t word = 0;
    memcpy(&word, bytes, size_bytes);
    return word;
}

static inline uint64_t hash_text(Text text, uint64_t seed) {
    const char *at = text.bytes, *end = at + text.length;
    uint64_t state = seed * 0x9E3779B97F4A7C15 + text.length, first = 0, last = 0;
    if (text.length >= 8) {
        for (; end - at > 16; at += 16) state = hash_fold(hash_load(at, 8) ^ seed, hash_load(at + 8, 8) ^ state);
        first = hash_load(end - at >= 8 ? at : end - 8, 8);
        last = hash_load(end - 8, 8);
    } else if (text.length >= 4) {
        first = hash_load(at, 4);
        last = hash_load(end - 4, 4);
    } else if (text.length > 0) {
        first = hash_load(at, 1) | hash_load(at + text.length / 2, 1) << 8 | hash_load(end - 1, 1) << 16;
    }
    return hash_fold(hash_fold(first ^ seed, last ^ state) + text.length, 0xD6E8FEB86659FD93);
}

/* Advances a generator and returns 64 random bits. Seeds come from Context.random_state. */
static inline uint64_t hash_next_random(_Atomic uint64_t *state) {
    uint64_t next = atomic_fetch_add_explicit(state, 0xA0761D6478BD642F, memory_order_relaxed);
    return hash_integer((int64_t)next, 0x2545F4914F6CDD1D);
}
