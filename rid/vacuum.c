#include "rid/vacuum.h"

#include "base/values/stretch.h"
#include "rid/relink.h"
#include "storage/compact.h"

/* The live slots and the ghosts that children point to: through this key, or for NULL through any. */
static Status list_needed_slots(Worker *worker, const Table *table, const KeyIndex *key, RidSpan *out) {
    *out = table_slots_from(table, 0);
    if (!table_has_dead(table)) return STATUS_OK;
    size_t word_count = bitmap_words(table->slot_count), count = 0;
    uint64_t *marks;
    TRY(ARENA_BUFFER(worker->arena, marks, word_count));
    for (size_t word = 0; word < word_count; word++) marks[word] = ~table->dead[word];
    bitmap_clear_range(marks, table->slot_count, word_count * 64);
    for (const Link *link = table->references; link != NULL; link = link->next_of_parent)
        if (key == NULL || link->key == key) TRY(link_mark_parents(worker, link, marks));
    for (size_t word = 0; word < word_count; word++) count += (size_t)__builtin_popcountll(marks[word]);
    if (count == table->slot_count) return STATUS_OK;
    Rid *slots;
    TRY(ARENA_BUFFER(worker->arena, slots, count));
    *out = (RidSpan){.rids = slots, .count = (Rid)count};
    for (size_t word = 0; word < word_count; word++) {
        if (word % (STRETCH_ROWS / 64) == 0) TRY(worker_check_interrupt(worker));
        while (marks[word] != 0) *slots++ = (Rid)(word * 64 + bits_take_lowest(&marks[word]));
    }
    return STATUS_OK;
}

typedef struct {
    Link *link;
    Rid *old;
} RidColumn;

static void restore_rids(void *record, MemoryBudget *budget) {
    const RidColumn *replaced = record;
    memory_free(budget, replaced->link->rids);
    replaced->link->rids = replaced->old;
}

static void free_old_rids(void *record, Worker *worker) { memory_free(worker->budget, ((RidColumn *)record)->old); }

/* Leaves the link with just these child rows. `moves` is NULL, or has the new RID of each old slot of the parent. */
static Status renumber_link(Edit *edit, Link *link, RidSpan rows, const Rid *moves) {
    static const UndoActions actions = {.rollback = restore_rids, .commit = free_old_rids};
    Worker *worker = edit->worker;
    RidColumn *replaced;
    TRY(UNDO_ADD(edit->undo, &actions, replaced, worker->error));
    *replaced = (RidColumn){.link = link, .old = link->rids};
    link->rids = NULL;
    link->change_count++;
    TRY(memory_resize_stored(worker->budget, &link->rids, rows.count * sizeof(Rid), worker->error));
    for (uint32_t i = 0; i < rows.count; i++) {
        TRY(stretch_check(worker, i));
        Rid parent = replaced->old[span_rid(rows, i)];
        link->rids[i] = moves == NULL || parent == RID_NONE ? parent : moves[parent];
    }
    return STATUS_OK;
}

static Status renumber_links(Edit *edit, Table *table, RidSpan kept) {
    Rid *moves = NULL;
    if (table->references != NULL) TRY(ARENA_BUFFER(edit->worker->arena, moves, table->slot_count));
    for (Rid slot = 0; moves != NULL && slot < kept.count; slot++) {
        TRY(stretch_check(edit->worker, slot));
        moves[span_rid(kept, slot)] = slot;
    }
    for (Link *link = table->links; link != NULL; link = link->next_of_child)
        TRY(renumber_link(edit, link, kept, link_parent(link) == table ? moves : NULL));
    for (Link *link = table->references; link != NULL; link = link->next_of_parent)
        if (link->child != table) TRY(renumber_link(edit, link, table_slots_from(link->child, 0), moves));
    return STATUS_OK;
}

/* The indices of other tables that hold this one's RIDs: as their parents, or else as their neighbours. */
static Status rebuild_indices_of_children(Edit *edit, const Table *table) {
    for (const Link *reference = table->references; reference != NULL; reference = reference->next_of_parent) {
        if (reference->child == table) continue;
        for (const Link *link = reference->child->links; link != NULL; link = link->next_of_child)
            for (RidIndex *index = link->indices; index != NULL; index = index->next)
                if (link == reference || (index->to == reference && link_parent(link) != table))
                    TRY(relink_rebuild_index(edit, index));
    }
    return STATUS_OK;
}

static Status rebuild_own_indices(Edit *edit, const Table *table, bool is_renumbered) {
    for (const Link *link = table->links; link != NULL; link = link->next_of_child)
        for (RidIndex *index = link->indices; index != NULL; index = index->next)
            if (is_renumbered || index->csr.is_edited) TRY(relink_rebuild_index(edit, index));
    return STATUS_OK;
}

/* A column that is as it was loaded stays, so that there is no second copy of what cannot shrink. */
static bool needs_rewriting(const Column *column, RidSpan kept) {
    return kept.count < column->row_count || column->change_count > 0 ||
           (type_form(column->type) == FORM_TEXT && table_has_dead(column->table));
}

static Status rewrite_columns(Edit *edit, const Table *table, RidSpan kept) {
    for (uint32_t i = 0; i < table->column_count; i++) {
        Column *column = table->columns[i];
        if (needs_rewriting(column, kept))
            TRY(slots_rewrite_column(edit, column, kept, table_has_key_on(table, column) ? NULL : table->dead));
        else
            TRY(column_trim(edit->worker, column));
    }
    return STATUS_OK;
}

static Status rebuild_keys(Edit *edit, const Table *table) {
    for (KeyIndex *key = table->keys; key != NULL; key = key->next) {
        RidSpan slots;
        TRY(list_needed_slots(edit->worker, table, key, &slots));
        TRY(slots_rebuild_key(edit, key, slots));
    }
    return STATUS_OK;
}

static bool has_changed_key(const Table *table) {
    for (const KeyIndex *key = table->keys; key != NULL; key = key->next)
        for (uint32_t i = 0; i < key->column_count; i++)
            if (key->columns[i]->change_count > 0) return true;
    return table_has_dead(table);
}

static Status rebuild_table(Edit *edit, Table *table) {
    RidSpan kept;
    TRY(list_needed_slots(edit->worker, table, NULL, &kept));
    bool is_renumbered = kept.count < table->slot_count, rebuilds_keys = has_changed_key(table);
    TRY(rewrite_columns(edit, table, kept));
    if (is_renumbered) {
        TRY(redo_add(edit->undo, (Redo){.kind = REDO_RENUMBERING, .table = table}, edit->worker->error));
        TRY(renumber_links(edit, table, kept));
        TRY(slots_renumber(edit, table, kept));
        TRY(rebuild_indices_of_children(edit, table));
    }
    if (rebuilds_keys) TRY(rebuild_keys(edit, table));
    return rebuild_own_indices(edit, table, is_renumbered);
}

Status vacuum_table(Edit *edit, Table *table) {
    ArenaMark mark = arena_mark(edit->worker->arena);
    TRY(table_admit(edit->worker, table));
    for (const Link *link = table->references; link != NULL; link = link->next_of_parent)
        TRY(table_admit(edit->worker, link->child));
    undo_touch_table(edit->undo, table);
    TRY(rebuild_table(edit, table));
    arena_rewind(edit->worker->arena, mark);
    for (const Link *link = table->links; link != NULL; link = link->next_of_child)
        if (link->is_value_index) TRY(vacuum_table(edit, link_parent(link)));
    return STATUS_OK;
}
