/* rid/link.h: a predefined join, called a link: the hidden column that holds each child row's parent RID, and the RID
 * indices over it.
 *
 * A key with no parent row gets a ghost: a dead slot of the parent table that holds just that key. So two keys are
 * equal exactly when their RIDs are, dangling or not, and only NULL has no RID. Children of one parent key therefore
 * join each other by RID with no special case, and a join to the parent itself skips ghosts as it skips any dead slot.
 *
 * What readers may assume between statements:
 *   - rids[i] is the slot that `key` finds for child row i; it is RID_NONE if the row's key has a NULL or i is dead;
 *   - every index lists exactly the rows whose RID is not RID_NONE, and after links_prepare_reading in order. */
#pragma once

#include "rid/csr.h"
#include "storage/key_index.h"

typedef struct RidIndex {
    struct RidIndex *next;
    Link *link;
    Link *to; /* of an extended index: another link of the same child; else NULL */
    Csr csr;
} RidIndex;

struct Link {
    Link *next_of_child, *next_of_parent;
    Table *child;
    Column *columns[MAX_KEY_COLUMNS]; /* of the child, in the order of key->columns, whose representation they share */
    KeyIndex *key;                    /* of the parent, which is key->table */
    Rid *rids;                        /* one for each slot of the child */
    RidIndex *indices;
    /* The parent is a hidden table of nothing but ghosts. That is how CREATE INDEX works on a column with repeats. */
    bool is_value_index;
    Rid scattered_row_count; /* see rid/repeated_keys.c */
    uint64_t change_count;   /* grows whenever `rids` may change */
    Origin origin;
};

/* Fills the RID column, adding ghosts to the parent as needed, and enters the link in both tables. On failure both
 * are as they were. */
MUST_CHECK Status link_create(Worker *worker, Table *child, Column *const *columns, KeyIndex *key, Link **out);
/* Takes the link out of both tables and frees it and its indices. No other link's index may lead to it. */
void link_free(MemoryBudget *budget, Link *link);

/* The steps of filling a RID column, for upkeep. They leave indices alone, and take nothing back on failure. */
/* Gives every RID column of the table RID_NONE for the slots that were appended from `first` on. */
MUST_CHECK Status links_extend(Worker *worker, Table *child, Rid first);
/* The keys of some child rows: that of the ith row is in `columns` at the ith of `positions`. */
typedef struct {
    RidSpan rows, positions;
    Column *const *columns;
} ChildKeys;

/* Where the keys of these rows are. Those of a linked column are pending, and come with the rows in another order. */
ChildKeys link_locate_keys(const Link *link, RidSpan rows);
/* Computes rids[] for the rows. A key that is not in the index gets RID_NONE for now, and sets *has_dangling. */
MUST_CHECK Status link_find_parents(Worker *worker, Link *link, const ChildKeys *keys, bool *has_dangling);
MUST_CHECK Status link_add_ghosts(Worker *worker, Link *link, const ChildKeys *keys, bool reuses_gaps);

/* Builds an index and enters it in link->indices. */
MUST_CHECK Status link_add_index(Worker *worker, Link *link, Link *to, RidIndex **out);
void link_drop_index(MemoryBudget *budget, RidIndex *index);
/* The extended index that leads to `to`; for NULL, any index. NULL if there is none. */
const RidIndex *link_find_index(const Link *link, const Link *to);

/* Sets the bit of each slot of the parent that a child points to. It reads the RID column, and needs no index. */
MUST_CHECK Status link_mark_parents(Worker *worker, const Link *link, uint64_t *marks);

/* Call it before a query reads the entries of the table's RID indices; see csr_finish_sorting. */
void links_prepare_reading(const Table *child);

/* The link on this column alone, or NULL. */
const Link *table_find_link(const Table *child, const Column *column, bool allows_value_index);

static inline Table *link_parent(const Link *link) { return link->key->table; }

/* Whether the child row has a key that no row of the parent has. */
static inline bool link_is_dangling(const Link *link, Rid row) {
    return link->rids[row] != RID_NONE && !table_is_live(link_parent(link), link->rids[row]);
}

static inline size_t link_count_dangling(const Link *link) {
    size_t count = 0;
    for (Rid row = 0; table_has_dead(link_parent(link)) && row < link->child->slot_count; row++)
        count += link_is_dangling(link, row);
    return count;
}

/* A row is also joined to itself, where a graph has made it the source of an edge. */
static inline bool link_is_true_join(const Link *link) {
    return !link->is_value_index && !(link_parent(link) == link->child && link->columns[0] == link->key->columns[0]);
}
