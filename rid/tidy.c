#include "rid/tidy.h"

#include "base/values/stretch.h"
#include "rid/repeated_keys.h"
#include "storage/compact.h"

/* A sweep is due once one slot has died for so many slots of the table, and of children that must be read. */
enum { SLOTS_PER_DEATH = 4, CHILD_SLOTS_PER_DEATH = 256 };

/* A transaction that at least doubles a table, to this many slots or more, is taken to be a bulk load. Few rows follow
 * one, so the columns give back their spare room. */
enum { FEWEST_LOADED_SLOTS = 64 << 10 };

static Status reserve_gaps(Worker *worker, Table *table, size_t gap_count) {
    Gaps *gaps = &table->gaps;
    size_t bits_bytes = bitmap_words(table->slot_count) * 8;
    if (memory_block_bytes(gaps->bits) < bits_bytes)
        TRY(memory_resize_stored_zeroed(worker->budget, &gaps->bits, bits_bytes + bits_bytes / 16 * 8, worker->error));
    if (memory_block_bytes(gaps->stack) >= gap_count * sizeof(Rid)) return STATUS_OK;
    return memory_resize_stored(worker->budget, &gaps->stack, (gap_count + gap_count / 2) * sizeof(Rid), worker->error);
}

static void release_slot(Table *table, Rid slot) {
    for (KeyIndex *key = table->keys; key != NULL; key = key->next) key_index_remove(key, slot);
    bitmap_set(table->gaps.bits, slot);
}

/* A dead slot may wait long to be reused, and one long text can outweigh many rows. */
static void forget_long_texts(Table *table, Rid slot) {
    for (uint32_t i = 0; i < table->column_count; i++) {
        Column *column = table->columns[i];
        if (column->heap.has_long_text && column_text(column, slot).length >= HEAP_LONG_TEXT &&
            !table_has_key_on(table, column))
            column_forget_text(column, slot);
    }
}

static bool is_ghost(const Table *table, Rid slot) {
    return slot < table->slot_count && !table_is_live(table, slot) && !table_is_gap(table, slot);
}

static bool has_indexed_children(const Table *table, Rid slot) {
    for (const Link *link = table->references; link != NULL; link = link->next_of_parent)
        if (link->indices != NULL && csr_degree(&link->indices->csr, slot) > 0) return true;
    return false;
}

static uint64_t count_unindexed_children(const Table *table) {
    uint64_t count = 0;
    for (const Link *link = table->references; link != NULL; link = link->next_of_parent)
        if (link->indices == NULL && link->child->row_count > 0) count += link->child->slot_count;
    return count;
}

static void cut_trailing_gaps(Table *table) {
    Rid slot_count = table->slot_count;
    while (slot_count > 0 && table_is_gap(table, slot_count - 1))
        slot_count -= slot_count % 64 == 0 && table->gaps.bits[slot_count / 64 - 1] == UINT64_MAX ? 64 : 1;
    bitmap_clear_range(table->gaps.bits, slot_count, table->slot_count);
    table_truncate(table, slot_count);
    for (const Link *link = table->references; link != NULL; link = link->next_of_parent)
        for (RidIndex *index = link->indices; index != NULL; index = index->next)
            index->csr.parent_count = MIN(index->csr.parent_count, slot_count);
}

/* Stacks the gaps so that they are reused in ascending order, which keeps rows that arrive together close. */
static void stack_gaps(Table *table) {
    table->gaps.count = 0;
    for (size_t word = bitmap_words(table->slot_count); word-- > 0;)
        for (uint32_t bit = 64; table->gaps.bits[word] != 0 && bit-- > 0;)
            if (table->gaps.bits[word] >> bit & 1) table->gaps.stack[table->gaps.count++] = (Rid)(word * 64 + bit);
}

static Status release_ghosts(Worker *worker, Table *table, const uint64_t *marks) {
    for (size_t word = 0; word < bitmap_words(table->slot_count); word++) {
        if (word % (STRETCH_ROWS / 64) == 0) TRY(worker_check_interrupt(worker));
        for (uint64_t ghosts = table->dead[word] & ~table->gaps.bits[word] & ~marks[word]; ghosts != 0;) {
            Rid slot = (Rid)(word * 64 + bits_take_lowest(&ghosts));
            forget_long_texts(table, slot);
            if (!has_indexed_children(table, slot)) release_slot(table, slot);
        }
    }
    return STATUS_OK;
}

static Status release_unmarked(Worker *worker, Table *table, uint64_t *marks) {
    for (const Link *link = table->references; link != NULL; link = link->next_of_parent)
        if (link->indices == NULL) TRY(link_mark_parents(worker, link, marks));
    TRY(reserve_gaps(worker, table, table->slot_count - table->row_count));
    Status status = release_ghosts(worker, table, marks); /* those that it got to are gaps either way */
    cut_trailing_gaps(table);
    stack_gaps(table);
    return status;
}

static Status shrink_block(Worker *worker, void *block_address, const void *block, size_t needed_bytes) {
    if (memory_block_bytes(block) <= needed_bytes * 4 + BATCH_ROWS) return STATUS_OK;
    return memory_resize_stored(worker->budget, block_address, needed_bytes, worker->error);
}

static Status shrink_slot_arrays(Worker *worker, Table *table) {
    if (!table_has_dead(table)) {
        memory_free(worker->budget, table->dead);
        memory_free(worker->budget, table->gaps.bits);
        table->dead = table->gaps.bits = NULL;
    }
    return shrink_block(worker, &table->gaps.stack, table->gaps.stack, table->gaps.count * sizeof(Rid));
}

static Status sweep(Worker *worker, Table *table) {
    uint64_t *marks = memory_allocate_zeroed(worker->budget, bitmap_words(table->slot_count) * 8, worker->error);
    if (marks == NULL) return STATUS_ERROR;
    Status status = release_unmarked(worker, table, marks);
    memory_free(worker->budget, marks);
    TRY(status);
    table->gaps.churn_count = 0;
    return shrink_slot_arrays(worker, table);
}

static Status tidy_slots(Worker *worker, Table *table, RidSpan slots) {
    uint64_t unindexed_count = count_unindexed_children(table);
    uint64_t due_count = table->slot_count / SLOTS_PER_DEATH + unindexed_count / CHILD_SLOTS_PER_DEATH;
    bool awaits_sweep = unindexed_count > 0 || table_find_series_key(table) != NULL;
    if (slots.count > due_count) return sweep(worker, table);
    for (uint32_t i = slots.count; i-- > 0;) {
        TRY(stretch_check(worker, i));
        Rid slot = span_rid(slots, i);
        if (!is_ghost(table, slot)) continue;
        forget_long_texts(table, slot);
        if (has_indexed_children(table, slot)) continue;
        table->gaps.churn_count++;
        if (awaits_sweep) continue;
        TRY(reserve_gaps(worker, table, (size_t)table->gaps.count + 1));
        release_slot(table, slot);
        table->gaps.stack[table->gaps.count++] = slot;
    }
    return table->gaps.churn_count > due_count ? sweep(worker, table) : STATUS_OK;
}

/* Slots that may have become free. They lie in the undo log, and join their table's list when it is published. */
typedef struct Suspects {
    struct Suspects *next;
    Table *table;
    RidSpan slots;
} Suspects;

static void publish_suspects(void *record, Worker *worker) {
    Suspects *suspects = record;
    suspects->next = suspects->table->upkeep.suspects;
    suspects->table->upkeep.suspects = suspects;
}

Status tidy_at_commit(Edit *edit, Table *table, RidSpan slots) {
    static const UndoActions actions = {.commit = publish_suspects};
    Suspects *suspects;
    undo_touch_table(edit->undo, table);
    TRY(UNDO_ADD(edit->undo, &actions, suspects, edit->worker->error));
    *suspects = (Suspects){.table = table, .slots = slots};
    return STATUS_OK;
}

static void free_slots(Worker *worker, Table *table) {
    for (const Suspects *suspects = table->upkeep.suspects; suspects != NULL; suspects = suspects->next) {
        if (table->slot_count - table->row_count == table->gaps.count) return;
        if (tidy_slots(worker, table, suspects->slots) != STATUS_OK)
            table->gaps.churn_count += suspects->slots.count; /* a later sweep finds them */
    }
}

static Status compact_table(Worker *worker, Table *table) {
    bool is_loaded = table->slot_count >= FEWEST_LOADED_SLOTS && table->slot_count / 2 >= table->upkeep.old_slot_count;
    for (Link *link = table->links; link != NULL; link = link->next_of_child)
        TRY(shrink_block(worker, &link->rids, link->rids, table->slot_count * sizeof(Rid)));
    for (uint32_t i = 0; i < table->column_count; i++) {
        TRY(column_compact(worker, table->columns[i]));
        if (is_loaded) TRY(column_trim(worker, table->columns[i]));
    }
    for (KeyIndex *key = table->keys; key != NULL; key = key->next) TRY(key_index_compact(worker, key));
    return STATUS_OK;
}

static bool can_admit(Worker *worker, Table *table) {
    if (table->admit == NULL) return true;
    Error old_error = *worker->error;
    bool is_admitted = table_admit(worker, table) == STATUS_OK;
    *worker->error = old_error;
    return is_admitted;
}

void tidy_touched_tables(UndoLog *log, Worker *worker) {
    Error ignored;
    Worker tidier = *worker;
    tidier.error = &ignored;
    for (Table *table = log->touched; table != NULL; table = table->upkeep.next) {
        if (!can_admit(worker, table)) continue;
        free_slots(&tidier, table);
        Status status = compact_table(&tidier, table);
        (void)status; /* what made it due is still there at the next commit */
        repeated_keys_drop(worker->budget, table);
    }
    undo_clear(log);
}
