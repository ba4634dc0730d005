/* rid/rid_set.h: a set of RIDs of one table, as a zone bitmask and a row bitmask.
 *
 * The row bits of a zone are cleared only when its first RID arrives, so a set costs what it holds, not what its table
 * holds. One thread fills a set; after rid_set_seal any number may read it. */
#pragma once

#include "storage/column.h"

enum { ZONE_WORDS = ZONE_ROWS / 64, LIST_SLACK_RIDS = 4 };

typedef struct {
    uint64_t *zones; /* a bit for each zone that has a member */
    uint64_t *rows;  /* a bit for each RID; garbage where the zone's bit is clear, unless is_whole */
    Rid limit;       /* members lie below it */
    Rid count;       /* exact only once it is sealed */
    bool is_whole;
} RidSet;

/* `expected_count` only chooses how the row bits are cleared. */
MUST_CHECK Status rid_set_create(Arena *arena, Rid limit, double expected_count, RidSet **out);
void rid_set_add(const Worker *worker, RidSet *set, const Rid *rids, size_t count); /* ignores RID_NONE */
void rid_set_unite(RidSet *set, const RidSet *other);
void rid_set_seal(const Worker *worker, RidSet *set);
/* A sealed set of the members whose bit in `excluded` is clear, which is `set` itself if that is all of them. */
MUST_CHECK Status rid_set_exclude(Worker *worker, const RidSet *set, const uint64_t *excluded, const RidSet **out);

/* flags[i] says whether rids[i] is a member. */
void rid_set_test(const Worker *worker, const RidSet *set, const Rid *rids, size_t count, uint8_t *flags);
/* The first zone from `zone` on that has a member, or else `end`. */
size_t rid_set_next_zone(const RidSet *set, size_t zone, size_t end);
/* The members in ascending order, in worker->arena. */
MUST_CHECK Status rid_set_list(Worker *worker, const RidSet *set, Rid **out);
/* Writes the RIDs of the set bits of one zone's words, and may write LIST_SLACK_RIDS more. Returns their number. */
uint32_t zone_list_bits(const Worker *worker, const uint64_t *words, size_t zone, Rid *out);
/* Writes up to `wanted_count` members, spread over the set, and returns their number. */
uint32_t rid_set_sample(const RidSet *set, uint32_t wanted_count, Rid *out);

static inline size_t zone_count_of(size_t row_count) { return divide_rounding_up(row_count, ZONE_ROWS); }
