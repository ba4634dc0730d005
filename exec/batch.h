/* exec/batch.h: what flows through a pipeline: up to BATCH_ROWS joined rows, as one vector of RIDs for each table.
 * Values are fetched only when an expression asks for them, so joins move four bytes a table and know no types. */
#pragma once

#include "rid/csr.h"

/* Slot r holds the RIDs of a join's relation r. Slot MAX_RELATIONS + r holds the neighbour RIDs that came with them
 * from an extended index. */
enum { MAX_RELATIONS = 64, MAX_SLOTS = 2 * MAX_RELATIONS, SLOT_NONE = MAX_SLOTS };
typedef UnsignedWide SlotSet;

/* Kernels write whole vector registers, so a buffer of RIDs or positions has this much room. */
enum { BATCH_ROOM = BATCH_ROWS + 16 };

typedef struct {
    uint32_t row_count;
    bool is_dense;          /* its one slot holds consecutive RIDs */
    const int64_t *weights; /* how many joined rows each stands for; NULL for 1 */
    const Rid **slots;      /* by slot; those that nothing downstream reads hold garbage */
} Batch;

/* Some of a batch's rows. */
typedef struct {
    const Batch *batch;
    const uint32_t *selection; /* ascending positions; NULL for the whole batch */
    uint32_t count;
    Vector *shared; /* values of repeated subexpressions over exactly these rows; may be NULL */
} Subset;

static inline Subset batch_whole(const Batch *batch) { return (Subset){.batch = batch, .count = batch->row_count}; }
static inline SlotSet slot_bit(uint32_t slot) { return (SlotSet)1 << slot % MAX_SLOTS; }

static inline uint32_t slots_take_lowest(SlotSet *slots) {
    uint64_t low = (uint64_t)*slots, high = (uint64_t)(*slots >> 64);
    *slots &= *slots - 1;
    return (uint32_t)(low != 0 ? __builtin_ctzll(low) : 64 + __builtin_ctzll(high));
}

/* Keeps items[i] where flags[i] is 1, and returns how many. NULL items stand for 0, 1, 2... `out` may be `items`. */
uint32_t select_flagged(const Worker *worker, const uint8_t *flags, const uint32_t *items, uint32_t count,
                        uint32_t *out);
/* out[i] = items[positions[i]] */
void gather_rids(const Rid *items, const uint32_t *positions, uint32_t count, Rid *out);
/* The same where the items are a table's, and so likely to miss the cache. */
void gather_far_rids(const Rid *items, const uint32_t *positions, uint32_t count, Rid *out);
/* The same, but a position of RID_NONE gives RID_NONE. */
void gather_padded_rids(const Rid *items, const uint32_t *positions, uint32_t count, Rid *out);
/* The same where the items are consecutive from `first` on. */
void offset_positions(Rid first, const uint32_t *positions, uint32_t count, Rid *out);
void fill_ascending(Rid first, uint32_t count, Rid *out);

/* The subset's RIDs in one slot: the batch's own, or gathered into worker->scratch. */
MUST_CHECK Status subset_rids(Worker *worker, Subset subset, uint32_t slot, const Rid **out);
/* The same as a span, which is consecutive where the batch is. */
MUST_CHECK Status subset_span(Worker *worker, Subset subset, uint32_t slot, RidSpan *out);
/* The subset's rows at these positions, in worker->scratch. */
MUST_CHECK Status subset_narrow(Worker *worker, Subset subset, const uint32_t *positions, uint32_t count, Subset *out);

/* Lists, one for each row of a batch, being unrolled into pairs of a row and one entry of its list. */
typedef struct {
    uint32_t row, row_count;
    uint32_t begins[BATCH_ROOM], ends[BATCH_ROOM];
} Expansion;

/* Gives each of the row_count rows the list of its parent; that of RID_NONE is empty. */
void expansion_find_lists(Expansion *expansion, const Csr *csr, const Rid *parents);
/* Writes the next pairs, at most BATCH_ROWS, and returns their number. It is done when row == row_count. */
uint32_t expansion_next(const Worker *worker, Expansion *expansion, uint32_t *rows, uint32_t *entries);
