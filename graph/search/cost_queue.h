/* graph/search/cost_queue.h: costs, and a radix heap that hands out items from the cheapest on.
 *
 * No key may be less than `least`, the last one that was looked at. An entry lies on the level of the highest six-bit
 * digit in which its key differs from that, in the bucket of that digit. So a bucket of level 0 holds one key, and with
 * small costs the heap is Dial's buckets. When level 0 is empty, the lowest other bucket is spread over lower levels.
 */
#pragma once

#include "base/arena.h"

/* An integer, or the bits of a double. Neither is negative, so both order as unsigned integers do. */
typedef uint64_t Cost;
#define COST_OVERFLOW (UINT64_C(1) << 63) /* stands for any sum that a BIGINT cannot hold */
#define COST_NONE UINT64_MAX

static ALWAYS_INLINE Cost cost_add(bool is_real, Cost left, Cost right) {
    Cost sum;
    if (!is_real) return __builtin_add_overflow(left, right, &sum) || sum > COST_OVERFLOW ? COST_OVERFLOW : sum;
    double left_real, right_real;
    memcpy(&left_real, &left, sizeof left);
    memcpy(&right_real, &right, sizeof right);
    left_real += right_real;
    memcpy(&sum, &left_real, sizeof sum);
    return sum;
}

enum { QUEUE_DIGIT_BITS = 6, QUEUE_BUCKETS = 1 << QUEUE_DIGIT_BITS, QUEUE_LEVELS = 64 / QUEUE_DIGIT_BITS + 1 };
#define QUEUE_END UINT32_MAX

typedef struct {
    Cost key;
    uint32_t item, next;
} QueueEntry;

/* Clear it before its first use. Of equal keys, a recent one tends to come first. */
typedef struct {
    Cost least;
    uint32_t count, first_free;
    LIST(QueueEntry) entries;
    uint64_t occupied[QUEUE_LEVELS];             /* a bit for each bucket */
    uint32_t heads[QUEUE_LEVELS][QUEUE_BUCKETS]; /* garbage where the bit is clear */
} CostQueue;

void queue_clear(CostQueue *queue);
void queue_refill(CostQueue *queue);

static ALWAYS_INLINE void queue_place(CostQueue *queue, uint32_t entry, Cost key) {
    uint32_t level = (uint32_t)(63 - __builtin_clzll((key ^ queue->least) | 1)) / QUEUE_DIGIT_BITS;
    uint32_t bucket = (key >> (level * QUEUE_DIGIT_BITS)) % QUEUE_BUCKETS;
    uint32_t if_empty = (uint32_t)((queue->occupied[level] >> bucket) & 1) - 1; /* all ones, which is QUEUE_END */
    queue->entries.items[entry].next = queue->heads[level][bucket] | if_empty;
    queue->heads[level][bucket] = entry;
    queue->occupied[level] |= UINT64_C(1) << bucket;
}

MUST_CHECK static ALWAYS_INLINE Status queue_push(Arena *arena, CostQueue *queue, Cost key, uint32_t item) {
    uint32_t entry = queue->first_free;
    if (LIKELY(entry != QUEUE_END)) {
        queue->first_free = queue->entries.items[entry].next;
    } else {
        entry = queue->entries.count;
        TRY(LIST_APPEND(arena, queue->entries, (QueueEntry){0}));
    }
    queue->entries.items[entry].key = key;
    queue->entries.items[entry].item = item;
    queue_place(queue, entry, key);
    queue->count++;
    return STATUS_OK;
}

/* The least key, or COST_NONE. */
static ALWAYS_INLINE Cost queue_peek(CostQueue *queue) {
    if (UNLIKELY(queue->occupied[0] == 0)) {
        if (queue->count == 0) return COST_NONE;
        queue_refill(queue);
    }
    return queue->least = queue->least / QUEUE_BUCKETS * QUEUE_BUCKETS + (Cost)__builtin_ctzll(queue->occupied[0]);
}

/* Removes an item with the key that queue_peek has just found. */
static ALWAYS_INLINE uint32_t queue_pop(CostQueue *queue) {
    uint32_t bucket = queue->least % QUEUE_BUCKETS, index = queue->heads[0][bucket];
    QueueEntry *entry = &queue->entries.items[index];
    queue->heads[0][bucket] = entry->next;
    queue->occupied[0] ^= (uint64_t)(entry->next == QUEUE_END) << bucket;
    entry->next = queue->first_free;
    queue->first_free = index;
    queue->count--;
    return entry->item;
}
