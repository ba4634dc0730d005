#include "catalog/chains.h"

#include "base/arena.h"

enum { FIRST_BUCKET_COUNT = 32 };

void chains_enter(Chains *chains, ChainEntry *entry, uint64_t hash) {
    assert(chains->entry_count < chains->bucket_count);
    ChainEntry **bucket = &chains->buckets[hash & (chains->bucket_count - 1)];
    *entry = (ChainEntry){.next = *bucket, .hash = hash};
    *bucket = entry;
    chains->entry_count++;
}

void chains_remove(Chains *chains, ChainEntry *entry) {
    ChainEntry **place = &chains->buckets[entry->hash & (chains->bucket_count - 1)];
    while (*place != entry) place = &(*place)->next;
    *place = entry->next;
    chains->entry_count--;
}

Status chains_reserve(MemoryBudget *budget, Chains *chains, size_t added_count, Error *error) {
    size_t needed_count = chains->entry_count + added_count;
    if (needed_count <= chains->bucket_count) return STATUS_OK;
    Chains grown = {.bucket_count = next_power_of_two(MAX(needed_count, (size_t)FIRST_BUCKET_COUNT))};
    TRY(ALLOCATED(grown.buckets = memory_allocate_zeroed(budget, grown.bucket_count * sizeof(ChainEntry *), error)));
    for (size_t i = 0; i < chains->bucket_count; i++) {
        for (ChainEntry *entry = chains->buckets[i], *next; entry != NULL; entry = next) {
            next = entry->next;
            chains_enter(&grown, entry, entry->hash);
        }
    }
    memory_free(budget, chains->buckets);
    *chains = grown;
    return STATUS_OK;
}
