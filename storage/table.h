/* storage/table.h: columns of equal length, and the structures derived from them.
 *
 * A row keeps its RID until the table is vacuumed. A slot that holds no row is dead: either a gap that an insert may
 * reuse, or a ghost. A ghost holds only a key that child rows mention but no row has (see rid/link.h). Readers skip
 * dead slots. */
#pragma once

#include "storage/column.h"

enum { MAX_TABLE_COLUMNS = 4096, MAX_KEY_COLUMNS = 32 };

typedef struct KeyIndex KeyIndex;
typedef struct Link Link; /* a predefined join; rid/ owns these */

/* The dead slots that are in no key index and that no rollback can revive. Only a commit adds to them (rid/tidy.h). */
typedef struct {
    Rid *stack; /* the last is reused first */
    Rid count;
    uint64_t *bits;       /* the same slots; may end before the table does */
    uint64_t churn_count; /* slots that have died since the last sweep */
} Gaps;

/* A table's place in the list of those that the open transaction has touched, and that are tidied when it ends. */
typedef struct {
    struct Table *next, **place; /* `place` points to this table, and is NULL while it is not listed */
    Rid old_slot_count;          /* when it was listed */
    struct Suspects *suspects;   /* slots that may have become free; see rid/tidy.c */
} Upkeep;

typedef struct Table {
    char *name;
    Column **columns;
    uint32_t column_count;
    Rid slot_count;   /* the length of every column */
    Rid row_count;    /* live slots */
    uint64_t *dead;   /* a bit for each slot; may be absent while row_count == slot_count */
    KeyIndex *keys;   /* linked through KeyIndex.next */
    Link *links;      /* to this table's parents, linked through Link.next_of_child */
    Link *references; /* from its children, linked through Link.next_of_parent */
    Gaps gaps;
    uint64_t flip_count; /* how often a slot has died or come to life, which ages statistics */
    Upkeep upkeep;
    Origin origin;                                       /* of `dead` and `gaps` */
    _Atomic(Status (*)(Worker *, struct Table *)) admit; /* see table_admit */
} Table;

/* Call it before changing a table. If the table came from a database file, this checks every array that a change may
 * read: see persist/admit.h. */
MUST_CHECK static inline Status table_admit(Worker *worker, Table *table) {
    Status (*admit)(Worker *, Table *) = atomic_load_explicit(&table->admit, memory_order_acquire);
    return LIKELY(admit == NULL) ? STATUS_OK : admit(worker, table);
}

MUST_CHECK Status table_create(Worker *worker, const char *name, Table **out);
/* The new column is NULL in every slot. */
MUST_CHECK Status table_add_column(Worker *worker, Table *table, const char *name, Type type);
/* Frees the columns and key indices; links must be gone already. Accepts NULL. */
void table_free(MemoryBudget *budget, Table *table);
void table_end_upkeep(Table *table);                             /* takes it out of the list, if it is in one */
const KeyIndex *table_find_series_key(const Table *table);       /* a key whose column is a series, or NULL */
bool table_has_key_on(const Table *table, const Column *column); /* alone or with other columns */

/* Appends the parts in order, each with a vector for every column, working on the columns in parallel. Only the
 * columns change: the caller brings key indices and links up to date. On failure the table is as it was. */
MUST_CHECK Status table_append(Worker *worker, Table *table, const Rows *parts, size_t part_count);
/* Moves all rows to an empty table with columns of the same types. Neither has keys, links or dead slots. */
void table_take_rows(Table *table, Table *source);
/* Appends dead slots that are NULL in every column. */
MUST_CHECK Status table_append_dead(Worker *worker, Table *table, size_t slot_count);
void table_truncate(Table *table, Rid slot_count); /* forgets the later slots; again only the columns change */

static inline RidSpan table_slots_from(const Table *table, Rid first) {
    return (RidSpan){.first = first, .count = table->slot_count - first};
}

static inline bool table_has_dead(const Table *table) { return table->row_count != table->slot_count; }
static inline bool table_is_live(const Table *table, Rid rid) { return !table->dead || !bitmap_test(table->dead, rid); }

static inline bool table_is_gap(const Table *table, Rid rid) {
    return rid / 64 < memory_block_bytes(table->gaps.bits) / 8 && bitmap_test(table->gaps.bits, rid);
}

/* The slot is still dead, and holds stale values. There must be one. */
static inline Rid table_take_gap(Table *table) {
    Rid gap = table->gaps.stack[--table->gaps.count];
    bitmap_clear(table->gaps.bits, gap);
    return gap;
}

/* Tables for the length of a query, in the worker's arena. The first shares the arrays of `rows`. */
MUST_CHECK Status table_wrap_rows(Worker *worker, const Rows *rows, const Type *types, Table **out);
MUST_CHECK Status table_make_series(Worker *worker, Type type, int64_t start, int64_t step, size_t row_count,
                                    Table **out);
