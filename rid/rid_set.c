#include "rid/rid_set.h"

/* There is one zone more than the RIDs need, so that `limit` itself, which stands in for RID_NONE, can be tested. */
static size_t zone_capacity(const RidSet *set) { return set->limit / ZONE_ROWS + 1; }

Status rid_set_create(Arena *arena, Rid limit, RidSet **out) {
    RidSet *set;
    TRY(ARENA_NEW(arena, set));
    set->limit = limit;
    TRY(ARENA_ARRAY(arena, set->zones, bitmap_words(zone_capacity(set))));
    TRY(ARENA_BUFFER(arena, set->rows, zone_capacity(set) * ZONE_WORDS));
    *out = set;
    return STATUS_OK;
}

static inline void open_zone(uint64_t *zones, uint64_t *rows, size_t zone) {
    if (LIKELY(bitmap_test(zones, zone))) return;
    bitmap_set(zones, zone);
    memset(rows + zone * ZONE_WORDS, 0, ZONE_WORDS * sizeof *rows);
}

void rid_set_add(RidSet *set, const Rid *rids, size_t count) {
    uint64_t *restrict zones = set->zones, *restrict rows = set->rows;
    Rid added_count = 0;
    for (size_t i = 0; i < count; i++) {
        Rid rid = rids[i];
        if (UNLIKELY(rid == RID_NONE)) continue;
        open_zone(zones, rows, rid / ZONE_ROWS);
        added_count += !bitmap_test(rows, rid);
        bitmap_set(rows, rid);
    }
    set->count += added_count;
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

/* Without the popcnt instruction the builtin is a call for each word; this vectorizes. */
static Rid count_zone(const uint64_t *words) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < ZONE_WORDS; i++) {
        uint64_t bits = words[i] - (words[i] >> 1 & 0x5555555555555555);
        bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
        bytes += (bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0F;
    }
    uint64_t pairs = (bytes & 0x00FF00FF00FF00FF) + (bytes >> 8 & 0x00FF00FF00FF00FF);
    return (Rid)(pairs * 0x0001000100010001 >> 48);
}

void rid_set_unite(RidSet *set, const RidSet *other) {
    FOR_EACH_ZONE (other, zone) {
        uint64_t *words = set->rows + zone * ZONE_WORDS, added[ZONE_WORDS];
        open_zone(set->zones, set->rows, zone);
        for (size_t i = 0; i < ZONE_WORDS; i++) added[i] = other->rows[zone * ZONE_WORDS + i] & ~words[i];
        for (size_t i = 0; i < ZONE_WORDS; i++) words[i] |= added[i];
        set->count += count_zone(added);
    }
}

void rid_set_seal(RidSet *set) {
    size_t zone_count = zone_capacity(set);
    if (set->is_whole || set->count < zone_count / 8) return;
    for (size_t zone = 0; zone < zone_count; zone++)
        if (!bitmap_test(set->zones, zone)) memset(set->rows + zone * ZONE_WORDS, 0, ZONE_WORDS * sizeof *set->rows);
    set->is_whole = true;
}

void rid_set_test(const RidSet *set, const Rid *rids, size_t count, uint8_t *restrict flags) {
    const uint64_t *zones = set->zones, *rows = set->rows;
    Rid limit = set->limit;
    if (set->is_whole) {
        for (size_t i = 0; i < count; i++) flags[i] = bitmap_test(rows, MIN(rids[i], limit));
        return;
    }
    for (size_t i = 0; i < count; i++) {
        Rid rid = MIN(rids[i], limit);
        flags[i] = bitmap_test(zones, rid / ZONE_ROWS) && bitmap_test(rows, rid);
    }
}

static Rid *list_zone(const RidSet *set, size_t zone, Rid *out) {
    uint64_t filled = 0;
    for (size_t i = 0; i < ZONE_WORDS; i++) filled |= (uint64_t)(set->rows[zone * ZONE_WORDS + i] != 0) << i;
    while (filled != 0) {
        size_t index = zone * ZONE_WORDS + bits_take_lowest(&filled);
        for (uint64_t word = set->rows[index]; word != 0;) *out++ = (Rid)(index * 64 + bits_take_lowest(&word));
    }
    return out;
}

void rid_set_list(const RidSet *set, Rid *out) {
    FOR_EACH_ZONE (set, zone) out = list_zone(set, zone, out);
}

/* Finds the members of evenly spaced ranks, listing only the zones that hold one. */
uint32_t rid_set_sample(const RidSet *set, uint32_t wanted_count, Rid *out) {
    if (set->count <= wanted_count) {
        rid_set_list(set, out);
        return set->count;
    }
    uint64_t passed = 0, rank = set->count / wanted_count / 2;
    uint32_t taken = 0;
    FOR_EACH_ZONE (set, zone) {
        uint64_t end = passed + count_zone(set->rows + zone * ZONE_WORDS);
        Rid members[ZONE_ROWS];
        if (rank < end) list_zone(set, zone, members);
        for (; rank < end && taken < wanted_count; rank = (2 * (uint64_t)taken + 1) * set->count / wanted_count / 2)
            out[taken++] = members[rank - passed];
        passed = end;
    }
    return taken;
}
