/* rid/csr.h: maps a parent RID to the child rows that reference it, so that a join reads a slice instead of building
 * a hash table.
 *
 *   parent p's list is the entries from begins[p] up to ends[p]
 *   entry e is child row children[e], or row e itself when the child is stored in key order and `children` is absent
 *   in an extended index, neighbours[e] is that child's RID in a second link, and each list is sorted by it, so that
 *   the children without a neighbour (RID_NONE) come last
 *
 * A freshly built index is compact: `ends` is `begins + 1`, and lists lie in parent order. Readers rely on neither, so
 * upkeep may give `ends` its own array and move a list that outgrows its place to the end of the entries. */
#pragma once

#include "storage/column.h"

typedef struct {
    uint32_t *begins, *ends;
    Rid *children;
    Rid *neighbours;
    Rid parent_count;     /* a parent from here on has no children */
    uint32_t entry_count; /* in all lists */
    uint32_t list_count;  /* that were not empty when it was built */
    /* Only once the index was edited; see rid/csr_edit.h. */
    bool is_edited;
    uint32_t *limits;
    uint32_t used_entries;     /* with slack and holes */
    struct CsrEntry *unsorted; /* copies of the entries that wait at the ends of long lists, oldest first */
    _Atomic uint32_t unsorted_count;
    atomic_bool is_being_sorted;
    uint64_t change_count; /* grows before each edit */
    Origin origin;
} Csr;

/* Lists each row i below row_count under parents[i], leaving out those with RID_NONE; within a list, rows that tie
 * ascend. `neighbours` is NULL for a plain index. On failure nothing stays charged. */
MUST_CHECK Status csr_build(Worker *worker, const Rid *parents, const Rid *neighbours, Rid row_count, Rid parent_count,
                            Csr *out);
/* The same for an index that a table will keep; see memory_resize_stored. */
MUST_CHECK Status csr_build_stored(Worker *worker, const Rid *parents, const Rid *neighbours, Rid row_count,
                                   Rid parent_count, Csr *out);
void csr_free(MemoryBudget *budget, Csr *csr);
size_t csr_bytes(const Csr *csr);

static inline uint32_t csr_degree(const Csr *csr, Rid parent) {
    return parent < csr->parent_count ? csr->ends[parent] - csr->begins[parent] : 0;
}

static inline Rid csr_child(const Csr *csr, uint32_t entry) { return csr->children ? csr->children[entry] : entry; }
