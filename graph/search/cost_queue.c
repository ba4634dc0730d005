#include "graph/search/cost_queue.h"

#include "base/bitmap.h"

void queue_clear(CostQueue *queue) {
    queue->least = 0;
    queue->count = queue->entries.count = 0;
    queue->first_free = QUEUE_END;
    memset(queue->occupied, 0, sizeof queue->occupied);
}

void queue_refill(CostQueue *queue) {
    uint32_t level = 1;
    while (queue->occupied[level] == 0) level++;
    uint32_t first = queue->heads[level][bits_take_lowest(&queue->occupied[level])];
    const QueueEntry *entries = queue->entries.items;
    queue->least = COST_NONE;
    for (uint32_t entry = first; entry != QUEUE_END; entry = entries[entry].next)
        queue->least = MIN(queue->least, entries[entry].key);
    for (uint32_t entry = first, next; entry != QUEUE_END; entry = next) {
        next = entries[entry].next;
        queue_place(queue, entry, entries[entry].key);
    }
}
