/* exec/aggregate/group_merge.h: makes one set of groups from the tables of several threads, without moving a record.
 * Where tables share a key, the first one's record absorbs the others. The rest stay in the order they turned up. */
#pragma once

#include "exec/aggregate/group_table.h"

/* At most BATCH_ROWS consecutive groups of one table, of which at least one survives. */
typedef struct {
    const GroupTable *table;
    const uint8_t *is_absorbed; /* for each group of the table; NULL if none is */
    uint32_t first_group, end_group;
    size_t first_row; /* how many groups survive in the earlier spans */
} GroupSpan;

typedef struct {
    LIST(GroupSpan) spans;
    size_t group_count;
} MergedGroups;

/* Gets the states of two records. Called from several threads, but never for one record from two. */
typedef Status (*AbsorbFunction)(void *argument, Worker *worker, char *target_states, char *source_states);

/* `tables` has an entry for each worker, which may be NULL. Their indices are freed. `absorb` may be NULL. */
MUST_CHECK Status group_tables_merge(Worker *worker, GroupTable *const *tables, AbsorbFunction absorb, void *argument,
                                     MergedGroups *out);

/* The same without merging: every record of every table. */
MUST_CHECK Status group_tables_list(Worker *worker, GroupTable *const *tables, MergedGroups *out);

/* Lists the span's surviving records and returns their number. */
uint32_t group_span_find_records(const GroupSpan *span, char *records[static BATCH_ROWS]);

/* A visitor may change the list, and leave allocations in worker->scratch. groups_visit calls it from all threads. */
typedef Status (*RecordVisitor)(void *argument, Worker *worker, char **records, uint32_t count);
MUST_CHECK Status group_span_visit(Worker *worker, const GroupSpan *span, RecordVisitor visit, void *argument);
MUST_CHECK Status groups_visit(Worker *worker, const MergedGroups *groups, RecordVisitor visit, void *argument);
