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

/* Called from several threads, but never for one record from two. */
typedef Status (*AbsorbFunction)(void *argument, Worker *worker, char *target_record, char *source_record);

/* `tables` has an entry for each worker, which may be NULL. Their indices are freed. `absorb` may be NULL. */
MUST_CHECK Status group_tables_merge(Worker *worker, GroupTable *const *tables, AbsorbFunction absorb, void *argument,
                                     MergedGroups *out);

/* Lists the span's surviving records and returns their number. */
uint32_t group_span_find_records(const GroupSpan *span, char *records[static BATCH_ROWS]);
