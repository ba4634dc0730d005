/* persist/unit.h: a database as a list of units, each of which is a few numbers and a few arrays that are stored and
 * checked together: a table's dead slots, a column, a key index, a RID column or a RID index. */
#pragma once

#include "catalog/catalog.h"

typedef enum { UNIT_SLOTS, UNIT_COLUMN, UNIT_KEY, UNIT_LINK, UNIT_INDEX } UnitKind;

typedef struct {
    UnitKind kind;
    union {
        Table *table;
        Column *column;
        KeyIndex *key;
        Link *link;
        RidIndex *index;
    };
} Unit;
typedef LIST(Unit) UnitList;

/* Appends the units of a table and of its hidden parents, in the order in which the file has them. */
MUST_CHECK Status units_add_table(Arena *arena, Table *table, UnitList *units);

Origin *unit_origin(Unit unit);

typedef struct {
    char text[200];
} UnitName;
UnitName unit_name(Unit unit); /* for messages: `column "a" of table "t"` */

/* The places of the arrays within each kind of unit. */
enum { ARRAY_DEAD, ARRAY_GAP_STACK, ARRAY_GAP_BITS };
enum { ARRAY_CELLS, ARRAY_NULLS, ARRAY_ZONES, ARRAY_HEAP, ARRAY_ENTRY_OFFSETS, ARRAY_ENTRY_SLOTS, MAX_UNIT_ARRAYS };
enum { ARRAY_KEY_SLOTS };
enum { ARRAY_RIDS };
enum { ARRAY_BEGINS, ARRAY_ENDS, ARRAY_LIMITS, ARRAY_CHILDREN, ARRAY_NEIGHBOURS };

typedef enum { PRESENCE_NEVER, PRESENCE_OPTIONAL, PRESENCE_ALWAYS } Presence;

/* What a unit's numbers say of one of its arrays. */
typedef struct {
    void *block_address; /* of the pointer to it */
    Presence presence;
    size_t length_bytes; /* that are in use, and are stored */
    size_t spare_bytes;  /* that the block needs beyond them */
    bool may_be_shorter;
} UnitArray;

typedef struct {
    UnitArray items[MAX_UNIT_ARRAYS];
    uint32_t count;
} UnitArrays;

UnitArrays unit_list_arrays(Unit unit);

static inline char *unit_array_block(const UnitArray *array) {
    char *block = NULL;
    if (array->presence != PRESENCE_NEVER) memcpy(&block, array->block_address, sizeof block);
    return block;
}

/* Gives the unit another block for an array, and frees the one that it had. */
void unit_replace_block(MemoryBudget *budget, Unit unit, const UnitArray *array, char *block);

/* While `changes` stays the same, the unit's arrays can only have grown or changed their last elements, and while
 * `growth` does too, not even that. */
typedef struct {
    uint64_t changes, growth;
    bool is_unknown; /* nothing counts its changes */
} Stamp;

Stamp unit_stamp(Unit unit, uint32_t array);
