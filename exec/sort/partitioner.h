/* exec/sort/partitioner.h: radix partitioning. It deals rows into buckets by a hash of their keys, so that an operator
 * can then work through them one *partition* at a time: a range of buckets that is small enough for a core's cache,
 * and that shares no key with another. Rows with equal keys stay in the input's order.
 *
 * Threads add chunks at once, one thread finishes, and then any may read. Everything lies in the workers' arenas. */
#pragma once

#include "exec/sink.h"

enum { PARTITION_BUCKETS = 512 };

typedef struct Partitioner Partitioner;

/* Unless it `splits`, all rows go to one bucket, and it merely stores them compactly. */
MUST_CHECK Status partitioner_create(Worker *worker, const Type *types, uint32_t column_count, bool splits,
                                     Partitioner **out);

/* Keeps the rows with their weights and texts. The low bits of hashes[i] choose row i's bucket; they are read only if
 * the partitioner splits. */
MUST_CHECK Status partitioner_add(Partitioner *partitioner, Worker *worker, const Chunk *chunk, const uint64_t *hashes);
/* The same, by a hash of these keys that is the same in every partitioner and every execution. */
MUST_CHECK Status partitioner_add_by_keys(Partitioner *partitioner, Worker *worker, const Chunk *chunk,
                                          const Vector *keys, uint32_t key_count);

MUST_CHECK Status partitioner_finish(Partitioner *partitioner, Worker *worker);
size_t partitioner_row_count(const Partitioner *partitioner);

typedef struct {
    uint32_t first_bucket, end_bucket;
    size_t first_row, row_count; /* as if the partitions lay end to end */
} Partition;

/* Calls `task` in parallel for partitions that together have all buckets, and rewinds worker->scratch after each. If
 * the task `is_parallel` itself, then a partition that would keep one thread busy for most of the time is run alone. */
typedef Status (*PartitionTask)(void *argument, Worker *worker, const Partition *partition);
MUST_CHECK Status partitioner_run(const Partitioner *partitioner, Worker *worker, PartitionTask task, void *argument,
                                  bool is_parallel);

/* A vector that can hold rows of this column. It has NULL flags only if the column has a NULL, and is_constant is set
 * if all its rows are alike. */
MUST_CHECK Status partitioner_allocate_vector(const Partitioner *partitioner, Arena *arena, uint32_t column,
                                              size_t row_count, Vector *out);

/* Fills such vectors with all of a partition's rows, in parallel. *weights, if asked for, lies in worker->scratch, and
 * is NULL if all are 1. */
MUST_CHECK Status partitioner_load(const Partitioner *partitioner, Worker *worker, const Partition *partition,
                                   const Vector *columns, int64_t **weights);

/* Passes on the rows of the partition's buckets as chunks, each with the sequence that its rows came with. The
 * partition may be that of another partitioner with the same keys. */
typedef Status (*ChunkConsumer)(void *argument, Worker *worker, const Chunk *chunk);
MUST_CHECK Status partitioner_replay(const Partitioner *partitioner, Worker *worker, const Partition *partition,
                                     ChunkConsumer consume, void *argument);
