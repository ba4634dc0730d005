/* exec/pipeline/join_table.h: groups the right side of a join by key. Each key gets a group number: its distance from
 * the smallest key, if one integer key lies close together, and otherwise the first tuple that has it, found through a
 * hash table. The groups' lists are then a CSR like any RID index, so a probe never follows a chain. */
#pragma once

#include "exec/pipeline/output.h"

typedef struct JoinTable JoinTable;

typedef enum { TABLE_LISTS, TABLE_TOTALS, TABLE_PRESENCE } JoinTableUse;

typedef struct {
    JoinTableUse use;         /* whether matches will be listed, counted, or only noticed */
    uint32_t key_count;       /* tuples->values; with none, every tuple matches */
    const bool *matches_null; /* for each key: IS NOT DISTINCT FROM rather than = */
    const uint8_t *excluded;  /* optional: 1 for each tuple that must match nothing */
    /* For TABLE_LISTS: a further value follows the keys, and the lists get a code of it as their neighbours. Equal
     * values have equal codes in all tables, and unequal ones rarely do. */
    bool has_neighbours;
    bool allows_array;
    double probe_rows; /* expected; each pays for a place in an array */
} JoinTableShape;

/* Reorders the tuples' columns and weights so that an entry is a position in them. For TABLE_TOTALS the weights
 * become each key's total, and its range has that one entry. */
MUST_CHECK Status join_table_build(Worker *worker, JoinTableShape shape, Tuples *tuples, JoinTable **out);
void join_table_find(const Worker *worker, const JoinTable *table, const Vector *keys, Expansion *ranges);
bool join_table_is_array(const JoinTable *table);
bool join_table_is_unique(const JoinTable *table);   /* no range has two entries */
const Csr *join_table_lists(const JoinTable *table); /* or NULL if it is unique; `children` are the entries' tuples */

MUST_CHECK Status report_weight_overflow(Worker *worker);
