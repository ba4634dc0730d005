#include "exec/aggregate/grouper.h"

enum {
    CACHED_GROUPS = 64 << 10,
    /* A table is closed once its groups, times the share of a chunk's rows that made new ones, reach this. */
    CLOSING_GROUPS = CACHED_GROUPS / 2,
    MIN_DEFERRED_ROWS = 256 << 10, /* for each thread: fewer do not repay moving the groups that it has */
    MIN_ESTIMATED_ROWS = 256,      /* estimates err, but a query that expects fewer should not pay for a partitioner */
    RECORD_PREFETCH_ROWS = 16,
    MIN_TELLING_ROWS = 64, /* a shorter chunk says too little about that share */
};

Status grouper_start(Grouper *grouper, Worker *worker, const GroupKey *keys, uint32_t key_count,
                     double estimated_rows) {
    *grouper = (Grouper){.shape.estimated_rows = estimated_rows / worker_count(worker)};
    TRY(key_layout_make(worker, worker->arena, keys, key_count, &grouper->shape.layout));
    grouper->shape.record_bytes = key_layout_bytes(&grouper->shape.layout);
    return ARENA_ARRAY(worker->arena, grouper->tables, worker_count(worker));
}

bool grouper_may_outgrow_cache(const Grouper *grouper) {
    uint64_t domain_size = grouper->shape.layout.domain_size;
    return (domain_size == 0 || domain_size > CACHED_GROUPS) && grouper->shape.estimated_rows >= MIN_ESTIMATED_ROWS;
}

Status grouper_allow_partitioning(Grouper *grouper, Worker *worker, const Type *types, uint32_t column_count) {
    grouper->types = types;
    return partitioner_create(worker, types, column_count, true, &grouper->deferred);
}

Status grouper_open_table(Grouper *grouper, Worker *worker, GroupTable **out) {
    GroupTable **table = &grouper->tables[worker->index];
    if (*table == NULL) TRY(group_table_create(worker->arena, &grouper->shape, table));
    *out = *table;
    return STATUS_OK;
}

static Status add_rows(const Grouper *grouper, Worker *worker, GroupTable *table, const Chunk *chunk) {
    if (grouper->add_rows != NULL) return grouper->add_rows(grouper->owner, worker, table, chunk);
    return group_table_add(worker, table, chunk->columns, chunk->row_count);
}

/* An array, and keys that come in runs, cost few cache misses however many groups there are. */
static bool should_close(const GroupTable *table, uint32_t row_count, uint32_t new_count) {
    if (table->group_count < CACHED_GROUPS || table->array != NULL || table->has_runs) return false;
    double seen_rows = (double)table->seen_rows, estimated_rows = table->shape->estimated_rows;
    bool has_far_to_go = estimated_rows - seen_rows >= MAX(seen_rows, (double)MIN_DEFERRED_ROWS) ||
                         (seen_rows >= 2 * estimated_rows && seen_rows >= MIN_DEFERRED_ROWS);
    return has_far_to_go && row_count >= MIN_TELLING_ROWS &&
           (uint64_t)table->group_count * new_count >= (uint64_t)CLOSING_GROUPS * row_count;
}

Status grouper_add(Grouper *grouper, Worker *worker, const Chunk *chunk) {
    GroupTable *table;
    TRY(grouper_open_table(grouper, worker, &table));
    if (table->is_closed)
        return partitioner_add_by_keys(grouper->deferred, worker, chunk, chunk->columns,
                                       grouper->shape.layout.key_count);
    uint32_t earlier_count = table->group_count;
    TRY(add_rows(grouper, worker, table, chunk));
    table->is_closed =
        grouper->deferred != NULL && should_close(table, chunk->row_count, table->group_count - earlier_count);
    return STATUS_OK;
}

size_t grouper_count_records(const Grouper *grouper, const Worker *worker) {
    size_t count = 0;
    for (uint32_t i = 0; i < worker_count(worker); i++)
        if (grouper->tables[i] != NULL) count += grouper->tables[i]->group_count;
    return count;
}

Status grouper_read_keys(const Grouper *grouper, Worker *worker, char *const *records, uint32_t count,
                         uint32_t extra_count, Vector **out) {
    TRY(key_layout_allocate_vectors(&grouper->shape.layout, worker->scratch, extra_count, count, out));
    key_layout_decode(&grouper->shape.layout, records, count, *out, 0);
    return STATUS_OK;
}

Status grouper_absorb_records(const Grouper *grouper, Worker *worker, GroupTable *table, const Vector *keys,
                              char *const *states, uint32_t count) {
    TRY(group_table_add(worker, table, keys, count));
    if (grouper->absorb == NULL) return STATUS_OK;
    char *targets[BATCH_ROWS];
    size_t key_bytes = key_layout_bytes(&grouper->shape.layout);
    group_table_find_records(table, table->groups, count, targets);
    for (uint32_t i = 0; i < count; i++) {
        if (i + RECORD_PREFETCH_ROWS < count) {
            group_record_prefetch(&grouper->shape, targets[i + RECORD_PREFETCH_ROWS]);
            group_record_prefetch(&grouper->shape, states[i + RECORD_PREFETCH_ROWS] - key_bytes);
        }
        TRY(grouper->absorb(grouper->owner, worker, targets[i] + key_bytes, states[i]));
    }
    return STATUS_OK;
}

/* Finishing */

typedef struct {
    Grouper *grouper;
    GroupTable **kept;                   /* for each worker: the records of the result, with no index */
    Partitioner *early;                  /* the tables' groups: their keys, and the address of their states */
    _Atomic uint32_t recent_group_count; /* of a partition, as a guess for the next */
} Finish;

static Status keep_records(void *argument, Worker *worker, char **records, uint32_t count) {
    const Finish *finish = argument;
    const Grouper *grouper = finish->grouper;
    if (grouper->sift != NULL) TRY(grouper->sift(grouper->owner, worker, records, &count));
    if (count == 0) return STATUS_OK;
    GroupTable **kept = &finish->kept[worker->index];
    if (*kept == NULL) TRY(group_table_create(worker->arena, &grouper->shape, kept));
    return group_table_copy_records(*kept, records, count);
}

static Status keep_cached_records(void *argument, Worker *worker, char **records, uint32_t count) {
    const Finish *finish = argument;
    for (uint32_t i = 0; i < count; i++)
        key_layout_restore_texts(&finish->grouper->shape.layout, (uint64_t *)records[i]);
    return keep_records(argument, worker, records, count);
}

static Status partition_records(void *argument, Worker *worker, char **records, uint32_t count) {
    const Finish *finish = argument;
    const KeyLayout *layout = &finish->grouper->shape.layout;
    Vector *columns;
    TRY(grouper_read_keys(finish->grouper, worker, records, count, 1, &columns));
    for (uint32_t i = 0; i < count; i++) records[i] += key_layout_bytes(layout);
    columns[layout->key_count] = (Vector){.data = records, .form = FORM_INTEGER};
    return partitioner_add_by_keys(finish->early, worker, &(Chunk){.columns = columns, .row_count = count}, columns,
                                   layout->key_count);
}

static Status partition_tables(Finish *finish, Worker *worker) {
    const Grouper *grouper = finish->grouper;
    uint32_t key_count = grouper->shape.layout.key_count;
    MergedGroups groups;
    Type *types;
    TRY(ARENA_BUFFER(worker->arena, types, key_count + 1));
    memcpy(types, grouper->types, key_count * sizeof *types);
    types[key_count] = type_of(TYPE_BIGINT);
    TRY(partitioner_create(worker, types, key_count + 1, true, &finish->early));
    TRY(group_tables_list(worker, grouper->tables, &groups));
    TRY(groups_visit(worker, &groups, partition_records, finish));
    return partitioner_finish(finish->early, worker);
}

typedef struct {
    const Grouper *grouper;
    GroupTable *table;
} PartitionTable;

static Status add_early_groups(void *argument, Worker *worker, const Chunk *chunk) {
    const PartitionTable *local = argument;
    const Grouper *grouper = local->grouper;
    char *states[BATCH_ROWS];
    memcpy(states, chunk->columns[grouper->shape.layout.key_count].data, chunk->row_count * sizeof *states);
    return grouper_absorb_records(grouper, worker, local->table, chunk->columns, states, chunk->row_count);
}

static Status add_deferred_rows(void *argument, Worker *worker, const Chunk *chunk) {
    const PartitionTable *local = argument;
    return add_rows(local->grouper, worker, local->table, chunk);
}

static Status group_partition_in(Finish *finish, Worker *worker, const Partition *partition, Arena *arena,
                                 const GroupShape *shape) {
    PartitionTable local = {.grouper = finish->grouper};
    TRY(group_table_create(arena, shape, &local.table));
    TRY(group_table_reserve(worker, local.table, (uint32_t)MIN(partition->row_count, finish->recent_group_count)));
    TRY(partitioner_replay(finish->early, worker, partition, add_early_groups, &local));
    TRY(partitioner_replay(finish->grouper->deferred, worker, partition, add_deferred_rows, &local));
    finish->recent_group_count = local.table->group_count;
    for (uint32_t first = 0; first < local.table->group_count; first += BATCH_ROWS) {
        GroupSpan span = {local.table, .first_group = first,
                          .end_group = MIN(first + BATCH_ROWS, local.table->group_count)};
        TRY(worker_check_interrupt(worker));
        TRY(group_span_visit(worker, &span, shape->caches_texts ? keep_cached_records : keep_records, finish));
    }
    return STATUS_OK;
}

static Status group_partition(void *argument, Worker *worker, const Partition *partition) {
    Finish *finish = argument;
    GroupShape shape = finish->grouper->shape;
    shape.estimated_rows = (double)partition->row_count;
    shape.caches_texts = shape.layout.first_text_word < shape.layout.word_count;
    Arena arena = arena_make(worker->budget, worker->error);
    Status status = group_partition_in(finish, worker, partition, &arena, &shape);
    arena_free(&arena);
    return status;
}

static bool has_closed_table(const Grouper *grouper, const Worker *worker) {
    for (uint32_t i = 0; grouper->deferred != NULL && i < worker_count(worker); i++)
        if (grouper->tables[i] != NULL && grouper->tables[i]->is_closed) return true;
    return false;
}

Status grouper_finish(Grouper *grouper, Worker *worker) {
    bool is_partitioned = has_closed_table(grouper, worker);
    if (!is_partitioned)
        TRY(group_tables_merge(worker, grouper->tables, grouper->absorb, grouper->owner, &grouper->groups));
    if (!is_partitioned && grouper->sift == NULL) return STATUS_OK;
    Finish finish = {.grouper = grouper};
    TRY(ARENA_ARRAY(worker->arena, finish.kept, worker_count(worker)));
    if (is_partitioned) {
        TRY(partitioner_finish(grouper->deferred, worker));
        TRY(partition_tables(&finish, worker));
        TRY(partitioner_run(grouper->deferred, worker, group_partition, &finish, false));
    } else {
        TRY(groups_visit(worker, &grouper->groups, keep_records, &finish));
    }
    return group_tables_list(worker, finish.kept, &grouper->groups);
}
