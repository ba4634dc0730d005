/* optimizer/adaptive/group_keys.h: what an aggregate really groups by.
 *
 * Where it can, that is a small integer that is equal exactly when the key is: a dictionary code, a parent's RID for a
 * foreign key, or a row's own RID for its unique key, which then settles every other key from that row. The values are
 * fetched once for each group at the end, and count(DISTINCT) never needs them.
 * Off: SET disabled_passes = 'compact_groups'. */
#pragma once

#include "optimizer/adaptive/flow.h"

typedef struct {
    Run *run;
    const Plan *plan;
    LIST(GroupKey) keys;
    AggregateCall *calls;       /* the plan's, with the arguments that the sink will get */
    struct Decoding *decodings; /* for each of the plan's keys */
} GroupKeys;

/* `flow` yields the plan's inputs, and is changed to yield the sink's. */
MUST_CHECK Status group_keys_choose(Run *run, const Plan *plan, Flow *flow, GroupKeys *out);
/* The plan's best rows, by the sink's columns. A stand-in has no order, so the list ends before the first. */
MUST_CHECK Status group_keys_translate_order(const GroupKeys *keys, BestRows *out);
/* The demanded columns, from the sink's output. */
MUST_CHECK Status group_keys_decode(const GroupKeys *keys, Rows groups, const Demand *demand, Rows *out);

/* Whether rows that agree in all these resolved keys have the same RID in the field's slot. */
bool keys_identify_row(Expression *const *keys, uint32_t key_count, const Field *field);
