/* catalog/chains.h: a chained hash table whose entries lie inside the things that it finds, so that entering one
 * needs no memory. */
#pragma once

#include "base/memory.h"

/* The first member of whatever is hashed. */
typedef struct ChainEntry {
    struct ChainEntry *next;
    uint64_t hash;
} ChainEntry;

/* All zero is empty. */
typedef struct {
    ChainEntry **buckets;
    size_t bucket_count, entry_count; /* the first is a power of two */
} Chains;

/* Makes room for so many more entries. Room is never given back. */
MUST_CHECK Status chains_reserve(MemoryBudget *budget, Chains *chains, size_t added_count, Error *error);
void chains_enter(Chains *chains, ChainEntry *entry, uint64_t hash);
void chains_remove(Chains *chains, ChainEntry *entry);

/* The chain that has all entries of this hash, among others. */
static inline ChainEntry *chains_first(const Chains *chains, uint64_t hash) {
    return chains->bucket_count == 0 ? NULL : chains->buckets[hash & (chains->bucket_count - 1)];
}
