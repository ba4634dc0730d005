/* exec/pipeline/filter.h: tests that keep some rows of a batch: conditions, and membership in sets of RIDs. */
#pragma once

#include "exec/evaluate/evaluator.h"
#include "rid/rid_set.h"
#include "storage/key_index.h"

/* How to get, for each row, the RID in some table that a join key leads to: RID_NONE if it leads nowhere. */
typedef struct {
    Field field;         /* if `values` is NULL: the slot's RIDs, through the map if there is one */
    Evaluator **values;  /* else the key's values ... */
    const KeyIndex *key; /* ... to find in this index, or without one ... */
    Rid hash_limit;      /* ... one value to hash below this power of two, as a stand-in that other keys may share */
    SlotSet reads;
} RidSource;

MUST_CHECK Status rid_source_read(const RidSource *source, Worker *worker, Subset rows, const Rid **out);

typedef struct {
    Rid first, last;
} RidRange;

typedef enum {
    CHECK_CONDITION,
    CHECK_IN_SET, /* the source's RID */
    CHECK_IN_RANGE,
    CHECK_EQUAL, /* the two sources' RIDs; RID_NONE is neither equal nor unequal */
    CHECK_UNEQUAL,
} CheckKind;

typedef struct {
    CheckKind kind;
    const Evaluator *condition;
    const RidSource *source, *other;
    const RidSet *set;
    RidRange range;
    float cost;      /* nanoseconds a row ... */
    float miss_cost; /* ... and on top, where the rows are not consecutive */
    float share;     /* of the rows that it is expected to keep */
    bool can_fail;   /* so it runs after the others, in the order given */
} Check;

typedef struct {
    LIST(Check) checks;
    SlotSet reads;
} Filter;

/* Keeps the checks ordered by how much they remove for their cost, and merges ranges over one column. */
MUST_CHECK Status filter_add(Arena *arena, Filter *filter, Check check, SlotSet reads);

/* One thread's running order for a filter's checks, which follows the shares that it observes. NULL at first. */
typedef struct FilterOrder FilterOrder;

/* Writes the positions of the rows that pass, into room for BATCH_ROOM. */
MUST_CHECK Status filter_apply(const Filter *filter, Worker *worker, FilterOrder **order, const Batch *batch,
                               uint32_t *positions, uint32_t *count);
