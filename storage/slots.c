#include "storage/slots.h"

#include "base/values/stretch.h"
#include "storage/compact.h"
#include "storage/linked.h"

/* Taking back many changes to a key index one by one would hold up a cancelled statement, so they are made in a copy of
 * the index, unless that would cost much more than they do. */
enum { FEWEST_MOVES_IN_COPY = 32 << 10, SLOTS_COPIED_PER_MOVE = 32 };

RidSpan slots_list_live(const Table *table, Rid first, Rid slot_count, Rid *buffer) {
    slot_count = MIN(slot_count, table->slot_count - first);
    if (!table_has_dead(table)) return (RidSpan){.first = first, .count = slot_count};
    RidSpan rows = {.rids = buffer};
    for (Rid slot = first; slot < first + slot_count; slot++)
        if (table_is_live(table, slot)) buffer[rows.count++] = slot;
    return rows;
}

Status slots_keep(Edit *edit, RidSpan *rows) {
    if (rows->rids == NULL) return STATUS_OK;
    uint32_t run_length = 0;
    while (run_length < rows->count && rows->rids[run_length] == rows->rids[0] + run_length) run_length++;
    if (run_length == rows->count && run_length > 0) {
        *rows = (RidSpan){.first = rows->rids[0], .count = run_length};
        return STATUS_OK;
    }
    Rid *kept;
    TRY(ARENA_BUFFER(edit_lasting_arena(edit), kept, rows->count));
    TRY(stretch_copy(edit->worker, kept, rows->rids, rows->count * sizeof(Rid)));
    rows->rids = kept;
    return STATUS_OK;
}

static void flip_slot(Table *table, Rid slot) {
    bool was_live = table_is_live(table, slot);
    if (was_live)
        bitmap_set(table->dead, slot);
    else
        bitmap_clear(table->dead, slot);
    table->row_count = was_live ? table->row_count - 1 : table->row_count + 1;
    table->flip_count++;
}

typedef struct {
    Table *table;
    Rid slot_count, gap_count;
} Vacancies;

/* A row's keys have left by now, under an entry of their own. A new ghost's have none. */
static void forget_ghost(Table *table, Rid slot) {
    if (table_is_live(table, slot)) return;
    for (KeyIndex *key = table->keys; key != NULL; key = key->next) key_index_remove(key, slot);
}

static void restore_vacancies(void *record, MemoryBudget *budget) {
    const Vacancies *vacancies = record;
    Table *table = vacancies->table;
    for (; table->gaps.count < vacancies->gap_count; table->gaps.count++) {
        Rid gap = table->gaps.stack[table->gaps.count];
        forget_ghost(table, gap);
        if (table_is_live(table, gap)) flip_slot(table, gap);
        bitmap_set(table->gaps.bits, gap);
    }
    for (KeyIndex *key = table->keys; key != NULL && table_has_dead(table); key = key->next)
        key_index_remove_rows(key, table_slots_from(table, vacancies->slot_count));
    table_truncate(table, vacancies->slot_count);
}

Status slots_note_vacancies(Edit *edit, Table *table) {
    static const UndoActions actions = {.rollback = restore_vacancies};
    Vacancies *vacancies;
    TRY(table_admit(edit->worker, table));
    undo_touch_table(edit->undo, table);
    TRY(UNDO_ADD(edit->undo, &actions, vacancies, edit->worker->error));
    *vacancies = (Vacancies){.table = table, .slot_count = table->slot_count, .gap_count = table->gaps.count};
    return STATUS_OK;
}

typedef struct {
    Table *table;
    RidSpan rows;
} Flip;

static void apply_flip(void *record, MemoryBudget *budget) {
    const Flip *flip = record;
    for (uint32_t i = 0; i < flip->rows.count; i++) flip_slot(flip->table, span_rid(flip->rows, i));
}

Status slots_flip(Edit *edit, Table *table, RidSpan rows) {
    static const UndoActions actions = {.rollback = apply_flip};
    Flip *flip;
    if (table->dead == NULL) TRY(table_append_dead(edit->worker, table, 0)); /* for the bitmap */
    TRY(UNDO_ADD(edit->undo, &actions, flip, edit->worker->error));
    *flip = (Flip){.table = table, .rows = rows};
    apply_flip(flip, edit->worker->budget);
    return STATUS_OK;
}

typedef struct {
    Column *column;
    RidSpan rows;
    int64_t cells[];
} SavedCells;

static void restore_cells(void *record, MemoryBudget *budget) {
    const SavedCells *saved = record;
    column_restore_rows(saved->column, saved->rows, saved->cells);
    saved->column->pin_count--;
}

static void release_cells(void *record, Worker *worker) { ((SavedCells *)record)->column->pin_count--; }

static Status save_stretch(Edit *edit, Column *column, RidSpan rows) {
    static const UndoActions actions = {.rollback = restore_cells, .commit = release_cells};
    SavedCells *saved =
        undo_add(edit->undo, &actions, sizeof *saved + column_saved_bytes(column, rows.count), edit->worker->error);
    if (saved == NULL) return STATUS_ERROR;
    saved->column = column;
    saved->rows = rows;
    column_save_rows(column, rows, saved->cells);
    column->pin_count++;
    return STATUS_OK;
}

Status slots_save_cells(Edit *edit, Column *column, RidSpan rows) {
    for (size_t done = 0; done < rows.count; done += STRETCH_ROWS) {
        if (done > 0) TRY(worker_check_interrupt(edit->worker));
        TRY(save_stretch(edit, column, span_slice(rows, done, MIN(rows.count - done, (size_t)STRETCH_ROWS))));
    }
    return STATUS_OK;
}

typedef struct {
    Column *column, *old; /* `old` is NULL until the column has been rewritten */
} Rewrite;

static void restore_column(void *record, MemoryBudget *budget) {
    const Rewrite *rewrite = record;
    if (rewrite->old != NULL) column_swap(rewrite->column, rewrite->old);
    column_free(budget, rewrite->old);
}

static void free_old_column(void *record, Worker *worker) { column_free(worker->budget, ((Rewrite *)record)->old); }

Status slots_rewrite_column(Edit *edit, Column *column, RidSpan rows, const uint64_t *blank) {
    static const UndoActions actions = {.rollback = restore_column, .commit = free_old_column};
    Rewrite *rewrite;
    TRY(UNDO_ADD(edit->undo, &actions, rewrite, edit->worker->error));
    TRY(column_copy(edit->worker, column, rows, blank, &rewrite->old));
    rewrite->column = column;
    column_swap(column, rewrite->old);
    return STATUS_OK;
}

Status slots_unlink_columns(Edit *edit, Column *const *columns, uint32_t column_count) {
    for (uint32_t i = 0; i < column_count; i++)
        if (columns[i]->layout == LAYOUT_LINKED)
            TRY(slots_rewrite_column(edit, columns[i], (RidSpan){.count = columns[i]->row_count}, NULL));
    return STATUS_OK;
}

static void drop_held_values(void *record, MemoryBudget *budget) { linked_release_pending(budget, *(Column **)record); }

Status slots_hold_values(Edit *edit, Column *column, RidSpan rows) {
    static const UndoActions actions = {.rollback = drop_held_values};
    if (column->layout != LAYOUT_LINKED) return STATUS_OK;
    Column **held;
    TRY(UNDO_ADD(edit->undo, &actions, held, edit->worker->error));
    *held = column;
    return linked_hold_values(edit->worker, column, rows);
}

typedef struct {
    Table *table;
    Rid slot_count;
    uint64_t *dead;
    Gaps gaps;
    uint64_t flip_count;
} Numbering;

static void free_vacancies(MemoryBudget *budget, uint64_t *dead, Gaps gaps) {
    memory_free(budget, dead);
    memory_free(budget, gaps.stack);
    memory_free(budget, gaps.bits);
}

static void restore_numbering(void *record, MemoryBudget *budget) {
    const Numbering *old = record;
    Table *table = old->table;
    free_vacancies(budget, table->dead, table->gaps);
    table->slot_count = old->slot_count;
    table->dead = old->dead;
    table->gaps = old->gaps;
    table->flip_count = old->flip_count;
}

static void free_old_numbering(void *record, Worker *worker) {
    const Numbering *old = record;
    free_vacancies(worker->budget, old->dead, old->gaps);
}

Status slots_renumber(Edit *edit, Table *table, RidSpan kept) {
    static const UndoActions actions = {.rollback = restore_numbering, .commit = free_old_numbering};
    Worker *worker = edit->worker;
    Numbering *old;
    TRY(UNDO_ADD(edit->undo, &actions, old, worker->error));
    *old = (Numbering){table, table->slot_count, table->dead, table->gaps, table->flip_count};
    table->slot_count = kept.count;
    table->dead = NULL;
    table->gaps = (Gaps){0};
    table->flip_count = 0;
    if (!table_has_dead(table)) return STATUS_OK;
    TRY(memory_resize_stored_zeroed(worker->budget, &table->dead, bitmap_words(kept.count) * 8, worker->error));
    for (Rid slot = 0; slot < kept.count; slot++) {
        TRY(stretch_check(worker, slot));
        if (bitmap_test(old->dead, span_rid(kept, slot))) bitmap_set(table->dead, slot);
    }
    return STATUS_OK;
}

typedef struct {
    KeyIndex *key;
    RidSpan entered;
    SlotList removed;
    const KeyIndex *saved; /* the whole index as it was, or NULL */
} KeyMoves;

static void reverse_key_moves(void *record, MemoryBudget *budget) {
    const KeyMoves *moves = record;
    if (moves->saved != NULL) {
        key_index_revert(budget, moves->key, moves->saved);
    } else {
        key_index_remove_rows(moves->key, moves->entered);
        key_index_restore(moves->key, slot_list_span(moves->removed));
    }
}

static void free_saved_index(void *record, Worker *worker) {
    const KeyMoves *moves = record;
    if (moves->saved != NULL) memory_free(worker->budget, moves->saved->slots);
}

static Status begin_key_moves(Edit *edit, KeyIndex *key, size_t move_count, KeyMoves **out) {
    static const UndoActions actions = {.rollback = reverse_key_moves, .commit = free_saved_index};
    TRY(UNDO_ADD(edit->undo, &actions, *out, edit->worker->error));
    (*out)->key = key;
    if (move_count < FEWEST_MOVES_IN_COPY || move_count * SLOTS_COPIED_PER_MOVE < key->slot_count) return STATUS_OK;
    KeyIndex *saved;
    TRY(ARENA_BUFFER(edit_lasting_arena(edit), saved, 1));
    TRY(key_index_save(edit->worker, key, saved));
    (*out)->saved = saved;
    return STATUS_OK;
}

Status slots_rebuild_key(Edit *edit, KeyIndex *key, RidSpan rows) {
    KeyIndex *saved;
    KeyMoves *moves;
    TRY(ARENA_BUFFER(edit_lasting_arena(edit), saved, 1));
    TRY(begin_key_moves(edit, key, 0, &moves));
    key_index_restart(key, saved);
    moves->saved = saved;
    TRY(key_index_reserve(edit->worker, key, rows));
    for (size_t done = 0; done < rows.count; done += STRETCH_ROWS) {
        RidSpan next = span_slice(rows, done, MIN(rows.count - done, (size_t)STRETCH_ROWS));
        Rid holder;
        TRY(worker_check_interrupt(edit->worker));
        uint32_t entered_count = key_index_insert(edit->worker, key, next, &holder);
        assert(entered_count == next.count);
    }
    return STATUS_OK;
}

static Status remove_key(Edit *edit, KeyMoves *moves, Rid slot) {
    size_t entry_count = moves->key->entry_count;
    TRY(LIST_APPEND(edit_lasting_arena(edit), moves->removed, slot));
    key_index_remove(moves->key, slot);
    if (moves->key->entry_count == entry_count) moves->removed.count--;
    return STATUS_OK;
}

Status slots_remove_keys(Edit *edit, KeyIndex *key, RidSpan rows) {
    KeyMoves *moves;
    TRY(begin_key_moves(edit, key, rows.count, &moves));
    for (uint32_t i = 0; i < rows.count; i++) {
        if (i % STRETCH_ROWS == 0) TRY(worker_check_interrupt(edit->worker));
        TRY(remove_key(edit, moves, span_rid(rows, i)));
    }
    return STATUS_OK;
}

Status slots_enter_keys(Edit *edit, KeyIndex *key, RidSpan rows, RidSpan *displaced) {
    Worker *worker = edit->worker;
    KeyMoves *moves;
    TRY(key_index_reserve(worker, key, rows));
    TRY(begin_key_moves(edit, key, rows.count - key_index_count_appended(key, rows), &moves));
    /* Keys are read ahead in batches, so after a stop the next stretch is short, or reading would be wasted. */
    for (uint32_t done = 0, stretch = STRETCH_ROWS; done < rows.count;) {
        RidSpan next = span_slice(rows, done, MIN(rows.count - done, stretch));
        Rid holder;
        uint32_t entered_count = key_index_insert(worker, key, next, &holder);
        done += entered_count;
        moves->entered = span_slice(rows, 0, done);
        stretch = MIN(entered_count * 2 + 1, (uint32_t)STRETCH_ROWS);
        if (done < rows.count) TRY(worker_check_interrupt(worker));
        if (entered_count == next.count) continue;
        if (table_is_live(key->table, holder)) {
            edit->repeated_key = key;
            edit->repeated_row = span_rid(rows, done);
            return FAIL(worker->error, SQLSTATE_UNIQUE, "a key of table \"%s\" is repeated", key->table->name);
        }
        TRY(remove_key(edit, moves, holder));
    }
    *displaced = slot_list_span(moves->removed);
    return STATUS_OK;
}

Status slots_find_keys(Worker *worker, const KeyIndex *key, const Rows *keys, Rid *out) {
    for (size_t first = 0; first < keys->row_count; first += BATCH_ROWS) {
        Vector slices[MAX_KEY_COLUMNS];
        for (uint32_t i = 0; i < key->column_count; i++) slices[i] = vector_slice(&keys->columns[i], first);
        TRY(worker_check_interrupt(worker));
        key_index_find(key, slices, (uint32_t)MIN(keys->row_count - first, (size_t)BATCH_ROWS), out + first);
    }
    return STATUS_OK;
}
