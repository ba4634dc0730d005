/* exec/pipeline/join.h: the one join operator. A matcher gives each input row a range of entries: a parent, a list of
 * a RID index, or a list of a table built for this join. The operator then lists those entries or only counts them, as
 * its mode says. So every kind of join works with every way of matching. */
#pragma once

#include "exec/pipeline/output.h"

/* The right side of a hash join: its tuples, grouped by key. */
typedef struct JoinTable JoinTable;

typedef enum { TABLE_LISTS, TABLE_TOTALS, TABLE_PRESENCE } JoinTableUse;

typedef struct {
    JoinTableUse use;         /* whether matches will be listed, counted, or only noticed */
    uint32_t key_count;       /* tuples->values; with none, every tuple matches */
    const bool *matches_null; /* for each key: IS NOT DISTINCT FROM rather than = */
    bool allows_array;
    double probe_rows; /* expected; each pays for a place in an array */
} JoinTableShape;

/* Reorders the tuples' columns and weights so that an entry is a position in them. For TABLE_TOTALS the weights
 * become each key's total, and its range has that one entry. */
MUST_CHECK Status join_table_build(Worker *worker, JoinTableShape shape, Tuples *tuples, JoinTable **out);
void join_table_find(const Worker *worker, const JoinTable *table, const Vector *keys, Expansion *ranges);
bool join_table_is_array(const JoinTable *table);
bool join_table_is_unique(const JoinTable *table); /* no range has two entries */

typedef enum {
    MATCH_PARENT, /* the row that `source` leads to, if it is live; the entry is its RID */
    MATCH_LIST,   /* the list of that row in `csr` */
    MATCH_PAIR,   /* the part of that list whose neighbour is `neighbour` */
    MATCH_OTHERS, /* as many entries as the rest of that list has, and none for a NULL neighbour; only to be counted */
    MATCH_TABLE,
} MatchKind;

typedef struct {
    MatchKind kind;
    const RidSource *source, *neighbour;
    const Table *parent;
    const Csr *csr;
    Rid neighbour_limit;
    const JoinTable *table;
    Projection keys;
} Matcher;

/* `state` is the lane's, NULL at first. */
MUST_CHECK Status matcher_find(const Matcher *matcher, Worker *worker, void **state, const Batch *batch,
                               Expansion *ranges);

typedef enum {
    EMIT_PAIRS,      /* inner join */
    EMIT_PADDED,     /* left join */
    EMIT_SINGLE,     /* left join in which a second match is an error */
    EMIT_COUNT,      /* inner join whose right side nothing reads: multiplies the weight by the number of matches */
    EMIT_LEFT_COUNT, /* the same for a left join: by that number or 1 */
    EMIT_SEMI,
    EMIT_ANTI,
    EMIT_MARK, /* every row, with 0 or RID_NONE in mark_slot for a match or none */
} JoinEmit;

/* A slot of the right side. */
typedef struct {
    uint32_t slot;
    const Rid *by_entry; /* NULL: the entry is the RID */
} EntrySlot;

typedef struct {
    Operator base;
    JoinEmit emit;
    Matcher matcher;
    LIST(EntrySlot) entry_slots;
    const int64_t *entry_weights; /* NULL for 1 */
    Filter residual;              /* what else a pair must satisfy to be a match */
    uint32_t mark_slot;
    SlotSet right_slots, emitted_slots; /* set by pipeline_add_join */
} Join;

/* `needed` has the slots that are read downstream. The join must live in the arena. */
MUST_CHECK Status pipeline_add_join(Arena *arena, Pipeline *pipeline, Join *join, SlotSet needed);
MUST_CHECK Status report_weight_overflow(Worker *worker);
