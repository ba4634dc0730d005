/* exec/aggregate/grouper.h: finds the groups of rows that several threads supply.
 *
 * Each thread fills a table of its own, and the tables are merged at the end. That is the fastest way while they stay
 * in the cache. A thread whose table outgrows it, and still gains groups quickly, closes the table and hands its
 * further rows to a partitioner. Each partition is then grouped in a small table, starting with its share of the closed
 * tables' groups. Off: SET disabled_passes = 'partitioning'. */
#pragma once

#include "exec/aggregate/group_merge.h"
#include "exec/sort/partitioner.h"

typedef struct {
    GroupShape shape;

    /* What the owner does with the states in the records. All may be NULL, and are called from several threads. */
    void *owner;
    /* Adds a chunk's rows to the table, in place of group_table_add, and updates their groups' states. */
    Status (*add_rows)(void *owner, Worker *worker, GroupTable *table, const Chunk *chunk);
    AbsorbFunction absorb;
    /* Sees at most BATCH_ROWS finished groups, and leaves in the list those that the result must have. */
    Status (*sift)(void *owner, Worker *worker, char **records, uint32_t *count);

    GroupTable **tables;   /* for each worker; made when first needed */
    const Type *types;     /* of a chunk's columns */
    Partitioner *deferred; /* the rows that came after their thread's table was closed; NULL if none may be */
    MergedGroups groups;   /* the result */
} Grouper;

/* The caller then sets the callbacks, and adds the size of its states to shape.record_bytes. */
MUST_CHECK Status grouper_start(Grouper *grouper, Worker *worker, const GroupKey *keys, uint32_t key_count,
                                double estimated_rows);
/* Whether there may be so many groups that grouper_allow_partitioning is worth calling. */
bool grouper_may_outgrow_cache(const Grouper *grouper);
/* Records may then move, so no state may be known by its address. `types` must outlive the grouper. */
MUST_CHECK Status grouper_allow_partitioning(Grouper *grouper, Worker *worker, const Type *types,
                                             uint32_t column_count);

/* The chunk starts with the keys. */
MUST_CHECK Status grouper_add(Grouper *grouper, Worker *worker, const Chunk *chunk);
/* This worker's table, for an owner that adds groups itself. */
MUST_CHECK Status grouper_open_table(Grouper *grouper, Worker *worker, GroupTable **out);
size_t grouper_count_records(const Grouper *grouper, const Worker *worker); /* in all tables, before finishing */
MUST_CHECK Status grouper_finish(Grouper *grouper, Worker *worker);

/* The keys of these records, as vectors in worker->scratch with room for `extra_count` more. */
MUST_CHECK Status grouper_read_keys(const Grouper *grouper, Worker *worker, char *const *records, uint32_t count,
                                    uint32_t extra_count, Vector **out);
/* Merges the states of records of the same layout into the table's groups that have these keys. */
MUST_CHECK Status grouper_absorb_records(const Grouper *grouper, Worker *worker, GroupTable *table, const Vector *keys,
                                         char *const *states, uint32_t count);
