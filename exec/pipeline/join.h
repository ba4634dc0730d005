/* exec/pipeline/join.h: the one join operator. A matcher gives each input row ranges of entries: a parent, a list of a
 * RID index, or part of a table built for this join. The operator then lists those entries or only counts them, as its
 * mode says. So every kind of join works with every way of matching. */
#pragma once

#include "exec/pipeline/matcher.h"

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

/* One way to find matches. A join has one arm, unless its condition is an OR: then it has one for each alternative,
 * whose residual drops the pairs that an earlier arm has found. All arms fill the same slots. */
typedef struct JoinArm {
    Matcher matcher;
    LIST(EntrySlot) entry_slots;
    const int64_t *entry_weights; /* NULL for 1 */
    Filter residual;              /* what else a pair must satisfy to be a match */
    struct JoinArm *next;
} JoinArm;

typedef struct Join {
    Operator base;
    JoinEmit emit;
    JoinArm arm;
    uint32_t mark_slot;
    /* Set by pipeline_add_join. */
    uint32_t arm_count;
    SlotSet right_slots, emitted_slots;
    bool counts_at_once; /* its one range for each row says how many matches that has */
} Join;

SlotSet join_residual_reads(const Join *join); /* of all its arms */

/* `needed` has the slots that are read downstream. The join must live in the arena. */
MUST_CHECK Status pipeline_add_join(Arena *arena, Pipeline *pipeline, Join *join, SlotSet needed);
