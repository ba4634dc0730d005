/* optimizer/adaptive/access/access.h: access paths: the ways to read the rows of one relation that pass its conditions
 * and semijoins. choose.c prices them, and access.c makes one into the start of a pipeline. */
#pragma once

#include "optimizer/adaptive/access/estimate.h"

typedef enum {
    ACCESS_SCAN,
    ACCESS_PROBE,     /* the rows that an index finds for constants */
    ACCESS_MASK,      /* a scan of only the rows in a semijoin's set, which is of this table's own RIDs */
    ACCESS_WALK,      /* the children of the parents in a semijoin's set, through the RID index */
    ACCESS_SURVIVORS, /* the rows that the reducer kept */
} AccessKind;

typedef struct {
    AccessKind kind;
    const Semijoin *semijoin; /* of a mask or a walk */
    double input_rows;        /* that it reads */
    double rows;              /* that pass */
    double cost;
} Access;

Access access_choose(const Estimates *estimates, const Relation *relation);
/* The link whose index the access reads, or NULL. */
const Link *access_walked_link(const Estimates *estimates, const Relation *relation, Access access);

/* What the pipeline must have in its batches. */
typedef struct {
    SlotSet kept;
    /* The link whose RIDs go in the neighbour slot, or NULL. It must be the walked link, or one that an extended index
     * of that leads to. */
    const Link *carried;
    uint32_t parent_slot; /* for a walk's parents, or SLOT_NONE */
    bool applies_all;     /* even the semijoins that remove few rows */
} AccessOutput;

MUST_CHECK Status access_open(const Estimates *estimates, const Relation *relation, Access access, AccessOutput output,
                              ProfileNode *profile, Pipeline *out);
MUST_CHECK Status access_record(const Estimates *estimates, const Relation *relation, Access access, ProfileNode **out);
MUST_CHECK Status relation_note_conditions(const Estimates *estimates, const Relation *relation, ProfileNode *profile);
MUST_CHECK Status relation_note_name(const Graph *graph, const Relation *relation, ProfileNode *profile);
