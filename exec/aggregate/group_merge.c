/* Each task takes a share of the keys, which is one stretch of every table's index: a range of entries if the indices
 * are arrays, and the slots whose hashes begin alike if they are hash tables. So nothing is partitioned beforehand. */
#include "exec/aggregate/group_merge.h"

enum { ARRAY_TASK_ENTRIES = 16 << 10, ARRAY_BLOCK_ENTRIES = 512, HASH_TASK_GROUPS = 4 << 10 };

typedef struct {
    GroupTable *table;
    uint8_t *is_absorbed;
} Member;

typedef struct {
    const GroupShape *shape;
    Member *members;
    uint32_t member_count;
    uint32_t partition_bits;
    AbsorbFunction absorb;
    void *argument;
} Merge;

static Status absorb_group(const Merge *merge, Worker *worker, char *target, const Member *member, uint32_t group) {
    member->is_absorbed[group] = 1;
    if (merge->absorb == NULL) return STATUS_OK;
    size_t key_bytes = key_layout_bytes(&merge->shape->layout);
    return merge->absorb(merge->argument, worker, target + key_bytes,
                         group_table_record(member->table, group) + key_bytes);
}

/* Arrays */

/* owners[i] is 1 + the first member that has entry start + i, or 0. */
static Status absorb_entries(const Merge *merge, Worker *worker, const Member *member, const uint32_t *owners,
                             size_t start, size_t count) {
    const uint32_t *entries = member->table->array + start;
    uint16_t shared[ARRAY_BLOCK_ENTRIES] = {0};
    char *targets[ARRAY_BLOCK_ENTRIES];
    size_t shared_count = 0;
    for (size_t i = 0; i < count; i++) {
        shared[shared_count] = (uint16_t)i;
        shared_count += (owners[i] != 0) & (entries[i] != 0);
    }
    for (size_t i = 0; i < shared_count; i++) {
        const GroupTable *owner = merge->members[owners[shared[i]] - 1].table;
        targets[i] = group_table_record(owner, owner->array[start + shared[i]] - 1);
        group_record_prefetch(merge->shape, targets[i]);
        group_record_prefetch(merge->shape, group_table_record(member->table, entries[shared[i]] - 1));
    }
    for (size_t i = 0; i < shared_count; i++)
        TRY(absorb_group(merge, worker, targets[i], member, entries[shared[i]] - 1));
    return STATUS_OK;
}

static Status merge_array_block(const Merge *merge, Worker *worker, size_t start, size_t count) {
    uint32_t owners[ARRAY_BLOCK_ENTRIES];
    memset(owners, 0, count * sizeof *owners);
    for (uint32_t member = 0; member < merge->member_count; member++) {
        const uint32_t *entries = merge->members[member].table->array + start;
        uint32_t overlaps = 0;
        for (size_t i = 0; i < count; i++) overlaps |= (owners[i] != 0) & (entries[i] != 0);
        if (overlaps) TRY(absorb_entries(merge, worker, &merge->members[member], owners, start, count));
        if (member + 1 == merge->member_count) break;
        for (size_t i = 0; i < count; i++)
            owners[i] |= -(uint32_t)((owners[i] == 0) & (entries[i] != 0)) & (member + 1);
    }
    return STATUS_OK;
}

static Status merge_array_range(void *argument, Worker *worker, size_t task) {
    const Merge *merge = argument;
    size_t end = MIN((task + 1) * ARRAY_TASK_ENTRIES, merge->shape->layout.domain_size);
    for (size_t start = task * ARRAY_TASK_ENTRIES; start < end; start += ARRAY_BLOCK_ENTRIES)
        TRY(merge_array_block(merge, worker, start, MIN((size_t)ARRAY_BLOCK_ENTRIES, end - start)));
    return STATUS_OK;
}

static Status merge_arrays(Merge *merge, Worker *worker) {
    for (uint32_t i = 0; i < merge->member_count; i++) TRY(group_table_use_array(worker, merge->members[i].table));
    size_t task_count = divide_rounding_up(merge->shape->layout.domain_size, ARRAY_TASK_ENTRIES);
    return worker_run_tasks(worker, task_count, merge_array_range, merge);
}

/* Hash tables */

typedef struct {
    uint64_t slot;
    uint32_t member;
    uint32_t earlier; /* 1 + the previous candidate in the same bucket, or 0 */
} Candidate;

/* The slots that can hold a partition's keys: those where its probes start, and the rest of the last one's cluster. */
typedef struct {
    size_t first, count;
} SlotRange;

static SlotRange find_slot_range(const Merge *merge, const GroupTable *table, uint64_t partition) {
    size_t slot_count = (size_t)1 << table->slot_bits;
    SlotRange range = {.first = partition * slot_count >> merge->partition_bits};
    range.count = MAX(slot_count >> merge->partition_bits, (size_t)1);
    while (range.count < slot_count && table->slots[(range.first + range.count) & (slot_count - 1)] != 0) range.count++;
    return range;
}

static uint32_t list_candidates(const Merge *merge, uint32_t member, uint64_t partition, Candidate *candidates) {
    const GroupTable *table = merge->members[member].table;
    const uint64_t *slots = table->slots;
    const size_t mask = ((size_t)1 << table->slot_bits) - 1;
    const uint32_t shift = 32 - merge->partition_bits;
    SlotRange range = find_slot_range(merge, table, partition);
    uint32_t count = 0;
    for (size_t i = 0; i < range.count; i++) {
        uint64_t slot = slots[(range.first + i) & mask];
        candidates[count] = (Candidate){.slot = slot, .member = member};
        count += (slot != 0) & (slot >> 32 >> shift == partition);
    }
    return count;
}

static char *candidate_record(const Merge *merge, const Candidate *candidate) {
    return group_table_record(merge->members[candidate->member].table, slot_group(candidate->slot));
}

/* Chains the candidates by hash, and lists those that have an earlier one with the same. Reads no record. */
static uint32_t find_suspects(const Merge *merge, Candidate *candidates, uint32_t count, uint32_t *buckets,
                              uint32_t bucket_bits, uint32_t *suspects) {
    uint32_t suspect_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        uint64_t slot = candidates[i].slot;
        uint32_t *bucket = &buckets[slot >> 32 << 32 << merge->partition_bits >> (64 - bucket_bits)];
        uint32_t earlier = candidates[i].earlier = *bucket;
        *bucket = i + 1;
        if (candidates[i].member == 0) continue;
        while (earlier != 0 && !slot_matches_hash(candidates[earlier - 1].slot, slot))
            earlier = candidates[earlier - 1].earlier;
        if (earlier == 0) continue;
        suspects[suspect_count++] = i;
        group_record_prefetch(merge->shape, candidate_record(merge, &candidates[i]));
        group_record_prefetch(merge->shape, candidate_record(merge, &candidates[earlier - 1]));
    }
    return suspect_count;
}

static Status absorb_suspect(const Merge *merge, Worker *worker, const Candidate *candidates,
                             const Candidate *suspect) {
    const Member *member = &merge->members[suspect->member];
    const KeyLayout *layout = &merge->shape->layout;
    const uint64_t *words = (const uint64_t *)candidate_record(merge, suspect);
    for (const Candidate *other = suspect; other->earlier != 0;) {
        other = &candidates[other->earlier - 1];
        if (!slot_matches_hash(other->slot, suspect->slot)) continue;
        if (other->member > 0 && merge->members[other->member].is_absorbed[slot_group(other->slot)]) continue;
        char *record = candidate_record(merge, other);
        if (key_words_equal((const uint64_t *)record, words, 1, layout->first_text_word, layout->word_count))
            return absorb_group(merge, worker, record, member, slot_group(suspect->slot));
    }
    return STATUS_OK;
}

static Status merge_partition_in_scratch(const Merge *merge, Worker *worker, uint64_t partition) {
    size_t capacity = 0;
    for (uint32_t i = 0; i < merge->member_count; i++)
        capacity += find_slot_range(merge, merge->members[i].table, partition).count;
    Candidate *candidates;
    TRY(ARENA_BUFFER(worker->scratch, candidates, capacity));
    uint32_t count = 0, *buckets, *suspects;
    for (uint32_t i = 0; i < merge->member_count; i++)
        count += list_candidates(merge, i, partition, candidates + count);
    uint32_t bucket_bits = (uint32_t)__builtin_ctzll(next_power_of_two(count)) + 2;
    TRY(ARENA_ARRAY(worker->scratch, buckets, (size_t)1 << bucket_bits));
    TRY(ARENA_BUFFER(worker->scratch, suspects, count));
    uint32_t suspect_count = find_suspects(merge, candidates, count, buckets, bucket_bits, suspects);
    for (uint32_t i = 0; i < suspect_count; i++)
        TRY(absorb_suspect(merge, worker, candidates, &candidates[suspects[i]]));
    return STATUS_OK;
}

static Status merge_partition(void *argument, Worker *worker, size_t partition) {
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = merge_partition_in_scratch(argument, worker, partition);
    arena_rewind(worker->scratch, mark);
    return status;
}

static Status merge_members(Merge *merge, Worker *worker) {
    size_t group_count = 0;
    bool has_array = false;
    merge->shape = merge->members[0].table->shape;
    for (uint32_t i = 0; i < merge->member_count; i++) {
        Member *member = &merge->members[i];
        group_count += member->table->group_count;
        has_array |= member->table->array != NULL;
        if (i > 0) TRY(ARENA_ARRAY(worker->arena, member->is_absorbed, member->table->group_count));
    }
    if (has_array) return merge_arrays(merge, worker);
    size_t partition_count = next_power_of_two(divide_rounding_up(group_count, HASH_TASK_GROUPS));
    merge->partition_bits = (uint32_t)__builtin_ctzll(partition_count);
    return worker_run_tasks(worker, partition_count, merge_partition, merge);
}

static Status list_spans(Worker *worker, const Member *member, MergedGroups *out) {
    for (uint32_t first = 0; first < member->table->group_count; first += BATCH_ROWS) {
        uint32_t end = MIN(first + BATCH_ROWS, member->table->group_count), absorbed_count = 0;
        if (member->is_absorbed != NULL)
            for (size_t group = first; group < end; group++) absorbed_count += member->is_absorbed[group];
        if (absorbed_count == end - first) continue;
        GroupSpan span = {member->table, absorbed_count > 0 ? member->is_absorbed : NULL, first, end, out->group_count};
        TRY(LIST_APPEND(worker->arena, out->spans, span));
        out->group_count += end - first - absorbed_count;
    }
    return STATUS_OK;
}

Status group_tables_merge(Worker *worker, GroupTable *const *tables, AbsorbFunction absorb, void *argument,
                          MergedGroups *out) {
    Merge merge = {.absorb = absorb, .argument = argument};
    TRY(ARENA_BUFFER(worker->arena, merge.members, worker_count(worker)));
    for (uint32_t i = 0; i < worker_count(worker); i++)
        if (tables[i] != NULL && tables[i]->group_count > 0)
            merge.members[merge.member_count++] = (Member){.table = tables[i]};
    if (merge.member_count > 1) TRY(merge_members(&merge, worker));
    *out = (MergedGroups){0};
    for (uint32_t i = 0; i < merge.member_count; i++) {
        group_table_free_index(merge.members[i].table);
        TRY(list_spans(worker, &merge.members[i], out));
    }
    return STATUS_OK;
}

Status group_tables_list(Worker *worker, GroupTable *const *tables, MergedGroups *out) {
    *out = (MergedGroups){0};
    for (uint32_t i = 0; i < worker_count(worker); i++) {
        if (tables[i] == NULL) continue;
        group_table_free_index(tables[i]);
        TRY(list_spans(worker, &(Member){.table = tables[i]}, out));
    }
    return STATUS_OK;
}

uint32_t group_span_find_records(const GroupSpan *span, char *records[static BATCH_ROWS]) {
    uint32_t count = 0;
    for (uint32_t group = span->first_group; group < span->end_group; group++) {
        records[count] = group_table_record(span->table, group);
        count += span->is_absorbed == NULL || !span->is_absorbed[group];
    }
    return count;
}

Status group_span_visit(Worker *worker, const GroupSpan *span, RecordVisitor visit, void *argument) {
    char *records[BATCH_ROWS];
    uint32_t count = group_span_find_records(span, records);
    ArenaMark mark = arena_mark(worker->scratch);
    Status status = visit(argument, worker, records, count);
    arena_rewind(worker->scratch, mark);
    return status;
}

typedef struct {
    const GroupSpan *spans;
    RecordVisitor visit;
    void *argument;
} Visit;

static Status visit_span(void *argument, Worker *worker, size_t span) {
    const Visit *visit = argument;
    return group_span_visit(worker, &visit->spans[span], visit->visit, visit->argument);
}

Status groups_visit(Worker *worker, const MergedGroups *groups, RecordVisitor visit, void *argument) {
    return worker_run_tasks(worker, groups->spans.count, visit_span, &(Visit){groups->spans.items, visit, argument});
}
