#include "rid/rid_set.h"

enum { CLOSE_SPAN = 8192 };

/* There is one zone more than the RIDs need, so that `limit` itself, which stands in for RID_NONE, can be tested. */
static size_t zone_capacity(const RidSet *set) { return set->limit / ZONE_ROWS + 1; }

Status rid_set_create(Arena *arena, Rid limit, double expected_count, RidSet **out) {
    RidSet *set;
    TRY(ARENA_NEW(arena, set));
    set->limit = limit;
    TRY(ARENA_ARRAY(arena, set->zones, bitmap_words(zone_capacity(set))));
    TRY(ARENA_BUFFER(arena, set->rows, zone_capacity(set) * ZONE_WORDS));
    set->is_whole = expected_count >= (double)zone_capacity(set);
    memset(set->rows, 0, (set->is_whole ? zone_capacity(set) * ZONE_WORDS : 1) * sizeof *set->rows);
    for (size_t zone = 0; set->is_whole && zone < zone_capacity(set); zone++) bitmap_set(set->zones, zone);
    *out = set;
    return STATUS_OK;
}

static inline void open_zone(uint64_t *zones, uint64_t *rows, size_t zone) {
    if (LIKELY(bitmap_test(zones, zone))) return;
    bitmap_set(zones, zone);
    memset(rows + zone * ZONE_WORDS, 0, ZONE_WORDS * sizeof *rows);
}

/* Opens every zone. Sealing closes the empty ones again, but their words stay zero. */
static void clear_closed_zones(RidSet *set) {
    for (size_t zone = 0; zone < zone_capacity(set); zone++) open_zone(set->zones, set->rows, zone);
    set->is_whole = true;
}

/* RIDs that lie close together would all wait for the same word, so they are marked as bytes and then packed. */
static ALWAYS_INLINE void add_close_rids(RidSet *set, const Rid *rids, size_t count, Rid first, size_t word_count) {
    uint8_t marks[CLOSE_SPAN + 64];
    memset(marks, 0, word_count * 64);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) marks[rids[i] - first] = 1;
    for (size_t i = 0; i < word_count; i++) {
        uint64_t word = 0, eight;
        for (size_t byte = 0; byte < 8; byte++) {
            memcpy(&eight, marks + i * 64 + byte * 8, sizeof eight);
            word |= (eight * 0x0102040810204080 >> 56) << byte * 8;
        }
        open_zone(set->zones, set->rows, (first / 64 + i) / ZONE_WORDS);
        set->rows[first / 64 + i] |= word;
    }
}

static ALWAYS_INLINE void add_rids(RidSet *set, const Rid *rids, size_t count) {
    uint64_t *restrict zones = set->zones, *restrict rows = set->rows;
    Rid limit = set->limit, lowest = RID_NONE, highest = 0;
    for (size_t i = 0; i < count; i++) {
        lowest = MIN(lowest, rids[i]);
        highest = MAX(highest, rids[i]);
    }
    if (highest < limit && highest - lowest < MIN(count * 16, (size_t)CLOSE_SPAN)) {
        add_close_rids(set, rids, count, lowest / 64 * 64, highest / 64 - lowest / 64 + 1);
        return;
    }
    /* Once many RIDs have come, it is cheaper to open every zone than to ask each time. */
    if (!set->is_whole && (set->count += (Rid)count) >= zone_capacity(set)) clear_closed_zones(set);
    if (set->is_whole) {
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++) bitmap_set(rows, MIN(rids[i], limit));
        return;
    }
    for (size_t i = 0; i < count; i++) {
        open_zone(zones, rows, MIN(rids[i], limit) / ZONE_ROWS);
        bitmap_set(rows, MIN(rids[i], limit));
    }
}

TARGET_AVX2 static void add_rids_avx2(RidSet *set, const Rid *rids, size_t count) { add_rids(set, rids, count); }

void rid_set_add(const Worker *worker, RidSet *set, const Rid *rids, size_t count) {
    if (worker->context->use_avx2)
        add_rids_avx2(set, rids, count);
    else
        add_rids(set, rids, count);
}

size_t rid_set_next_zone(const RidSet *set, size_t zone, size_t end) {
    for (; zone < end; zone = (zone / 64 + 1) * 64) {
        uint64_t word = set->zones[zone / 64] >> (zone % 64);
        if (word != 0) return MIN(zone + (size_t)__builtin_ctzll(word), end);
    }
    return end;
}

#define FOR_EACH_ZONE(set, zone)                                                                                  \
    for (size_t zone##_end = zone_capacity(set), zone = rid_set_next_zone(set, 0, zone##_end); zone < zone##_end; \
         zone = rid_set_next_zone(set, zone + 1, zone##_end))

void rid_set_unite(RidSet *set, const RidSet *other) {
    FOR_EACH_ZONE (other, zone) {
        open_zone(set->zones, set->rows, zone);
        for (size_t i = zone * ZONE_WORDS; i < (zone + 1) * ZONE_WORDS; i++) set->rows[i] |= other->rows[i];
    }
}

static ALWAYS_INLINE void count_members(RidSet *set) {
    set->count = 0;
    FOR_EACH_ZONE (set, zone) {
        Rid count = 0;
        for (size_t i = 0; i < ZONE_WORDS; i++) count += (Rid)__builtin_popcountll(set->rows[zone * ZONE_WORDS + i]);
        if (count == 0) bitmap_clear(set->zones, zone);
        set->count += count;
    }
}

TARGET_AVX2 static void count_members_avx2(RidSet *set) { count_members(set); }

void rid_set_seal(const Worker *worker, RidSet *set) {
    if (bitmap_test(set->zones, set->limit / ZONE_ROWS)) bitmap_clear(set->rows, set->limit);
    if (worker->context->use_avx2)
        count_members_avx2(set);
    else
        count_members(set);
    if (set->is_whole || set->count < 2 * zone_capacity(set)) return;
    for (size_t zone = 0; zone < zone_capacity(set); zone++) /* so that tests can ignore the zones */
        if (!bitmap_test(set->zones, zone)) memset(set->rows + zone * ZONE_WORDS, 0, ZONE_WORDS * sizeof *set->rows);
    set->is_whole = true;
}

static size_t zone_end_word(const RidSet *set, size_t zone) {
    return MIN((zone + 1) * ZONE_WORDS, bitmap_words(set->limit));
}

Status rid_set_exclude(Worker *worker, const RidSet *set, const uint64_t *excluded, const RidSet **out) {
    uint64_t shared = 0;
    FOR_EACH_ZONE (set, zone)
        for (size_t i = zone * ZONE_WORDS, end = zone_end_word(set, zone); i < end; i++)
            shared |= set->rows[i] & excluded[i];
    *out = set;
    if (shared == 0) return STATUS_OK;
    RidSet *rest;
    TRY(rid_set_create(worker->arena, set->limit, 0, &rest));
    rid_set_unite(rest, set);
    FOR_EACH_ZONE (set, zone)
        for (size_t i = zone * ZONE_WORDS, end = zone_end_word(set, zone); i < end; i++) rest->rows[i] &= ~excluded[i];
    rid_set_seal(worker, rest);
    *out = rest;
    return STATUS_OK;
}

static ALWAYS_INLINE void test_rids(const RidSet *set, const Rid *rids, size_t count, uint8_t *restrict flags) {
    const uint64_t *zones = set->zones, *rows = set->rows;
    Rid limit = set->limit;
    if (set->is_whole) {
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++) flags[i] = bitmap_test(rows, MIN(rids[i], limit));
        return;
    }
    for (size_t i = 0; i < count; i++) { /* an empty zone reads word 0, which is in the cache, and ignores it */
        Rid rid = MIN(rids[i], limit), has_zone = bitmap_test(zones, rid / ZONE_ROWS);
        flags[i] = bitmap_test(rows, rid & (0 - has_zone)) & has_zone;
    }
}

TARGET_AVX2 static void test_rids_avx2(const RidSet *set, const Rid *rids, size_t count, uint8_t *flags) {
    test_rids(set, rids, count, flags);
}

void rid_set_test(const Worker *worker, const RidSet *set, const Rid *rids, size_t count, uint8_t *flags) {
    if (worker->context->use_avx2)
        test_rids_avx2(set, rids, count, flags);
    else
        test_rids(set, rids, count, flags);
}

/* Four members are written whatever a word holds, so that a sparse set costs few mispredicted branches. */
static ALWAYS_INLINE uint32_t list_words(const uint64_t *words, Rid first, Rid *restrict out) {
    uint64_t filled = 0;
    uint32_t count = 0;
    for (size_t i = 0; i < ZONE_WORDS; i++) filled |= (uint64_t)(words[i] != 0) << i;
    while (filled != 0) {
        uint32_t index = bits_take_lowest(&filled), base = first + index * 64;
        uint64_t word = words[index];
        uint32_t end = count + (uint32_t)__builtin_popcountll(word);
        for (Rid *at = out + count; at < out + end; at += 4) {
#pragma GCC unroll 4
            for (int i = 0; i < 4; i++, word &= word - 1) {
                Rid rid = base + (Rid)__builtin_ctzll(word | UINT64_C(1) << 63);
                __asm__("" : "+r"(rid)); /* four plain stores beat the vector that the compiler would assemble */
                at[i] = rid;
            }
        }
        count = end;
    }
    return count;
}

TARGET_AVX2 static uint32_t list_words_avx2(const uint64_t *words, Rid first, Rid *out) {
    return list_words(words, first, out);
}

uint32_t zone_list_bits(const Worker *worker, const uint64_t *words, size_t zone, Rid *out) {
    Rid first = (Rid)(zone * ZONE_ROWS);
    return worker->context->use_avx2 ? list_words_avx2(words, first, out) : list_words(words, first, out);
}

Status rid_set_list(Worker *worker, const RidSet *set, Rid **out) {
    TRY(ARENA_BUFFER(worker->arena, *out, (size_t)set->count + LIST_SLACK_RIDS));
    Rid *next = *out;
    FOR_EACH_ZONE (set, zone) next += zone_list_bits(worker, set->rows + zone * ZONE_WORDS, zone, next);
    return STATUS_OK;
}

static Rid next_member(const RidSet *set, Rid rid) {
    size_t end = zone_capacity(set);
    for (size_t zone = rid_set_next_zone(set, rid / ZONE_ROWS, end); zone < end;
         zone = rid_set_next_zone(set, zone + 1, end)) {
        for (size_t i = MAX(zone * ZONE_WORDS, (size_t)rid / 64); i < (zone + 1) * ZONE_WORDS; i++) {
            uint64_t word = i == rid / 64 ? set->rows[i] & UINT64_MAX << rid % 64 : set->rows[i];
            if (word != 0) return (Rid)(i * 64 + bits_take_lowest(&word));
        }
    }
    return RID_NONE;
}

/* Takes the next member after each of evenly spaced RIDs. That favours the members of sparse stretches, which is good
 * enough for an estimate and saves counting. */
uint32_t rid_set_sample(const RidSet *set, uint32_t wanted_count, Rid *out) {
    uint64_t stride = set->count <= wanted_count ? 0 : set->limit / wanted_count;
    uint32_t count = 0;
    for (Rid from = 0; count < wanted_count; from = out[count++] + 1) {
        out[count] = next_member(set, (Rid)MAX(from, count * stride));
        if (out[count] == RID_NONE) break;
    }
    return count;
}
