/* exec/pipeline/source.h: where a pipeline's rows come from. It is cut into morsels, which threads take in turn. */
#pragma once

#include "exec/functions/stripes.h"
#include "exec/pipeline/filter.h"
#include "exec/profile.h"
#include "rid/csr.h"

/* Rows that a pipeline has put aside: RIDs, their weights, and the values of any join keys. */
typedef struct {
    size_t row_count;
    uint32_t column_count;
    uint32_t *slots; /* the slot that each column belongs in */
    Rid **columns;
    int64_t *weights; /* NULL for 1 */
    Vector *values;
} Tuples;

/* The column that belongs in this slot, or else column_count. */
static inline uint32_t tuples_find_column(const Tuples *tuples, uint32_t slot) {
    uint32_t column = 0;
    while (column < tuples->column_count && tuples->slots[column] != slot) column++;
    return column;
}

/* A zone can hold a match only if its bounds overlap this range, or, with `wants_null`, if it has a NULL. */
typedef struct {
    const Zone *zones;
    int64_t minimum, maximum;
    bool wants_null;
    const ValueSet *values; /* optional: a few integers in that range, one of which the zone must also admit */
} ZoneTest;

typedef enum {
    SOURCE_SCAN,  /* a table's live rows, in order */
    SOURCE_RANGE, /* the same for a table with no zones and no dead rows, which may be cut anywhere */
    SOURCE_WALK,  /* the children of some parents, through a RID index */
    SOURCE_TUPLES,
} SourceKind;

typedef struct {
    SourceKind kind;
    uint32_t slot; /* of a scan or walk: for the table's RIDs */

    const Table *table;
    const RidSet *mask; /* optional: only these rows, and so only their zones */
    LIST(ZoneTest) zone_tests;
    Stripes stripes; /* of whole zones */

    const Csr *csr;
    const Rid *parents;
    uint32_t parent_count;
    bool reads_children;                  /* otherwise `slot` gets garbage */
    uint32_t parent_slot, neighbour_slot; /* or SLOT_NONE */

    const Tuples *tuples;
    ProfileNode *profile;
} Source;

/* True if the condition names stripes that the scan now keeps to, so that no row need be tested. */
bool source_take_stripes(Source *source, const Expression *condition);
/* Lets the scan skip the zones that this condition on its table rules out. */
MUST_CHECK Status source_add_zone_test(Arena *arena, Source *source, const Evaluator *condition);
SlotSet source_slots(const Source *source);
/* As near to `wanted_count` as the source can be cut; 0 if it is plainly empty. */
size_t source_count_morsels(const Source *source, size_t wanted_count);

/* One thread's place in a morsel. */
typedef struct {
    size_t position, end;      /* in zones, rows, parents or tuples */
    uint32_t part, part_count; /* of each list, when a walk has fewer parents than morsels */
    const Rid *parents;        /* of the expansion's rows */
    Expansion *expansion;
    Rid *room;
    Batch batch;
} SourceCursor;

MUST_CHECK Status source_open_morsel(const Source *source, Worker *worker, size_t morsel, size_t morsel_count,
                                     SourceCursor *cursor);
/* Fills cursor->batch, which has no rows once the morsel is done. */
void source_next(const Source *source, const Worker *worker, SourceCursor *cursor);
