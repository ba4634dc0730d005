/* rid/edit.c: a deleted row keeps its keys in the key indices, so it is a ghost from the start and its children need no
 * change. Children are looked up again only when a key moves to another slot. */
#include "rid/edit.h"

#include "base/values/stretch.h"
#include "rid/relink.h"
#include "rid/tidy.h"

typedef LIST(Link *) LinkList;

/* Slot i gets the value at positions[i]. */
static Status write_cells(Worker *worker, Column *column, RidSpan slots, const Vector *values,
                          const uint32_t *positions) {
    ArenaMark mark = arena_mark(worker->arena);
    Vector chosen;
    TRY(stretch_gather(worker, values, positions, slots.count, &chosen));
    TRY(column_set_rows(worker, column, slots, &chosen));
    arena_rewind(worker->arena, mark);
    return STATUS_OK;
}

/* A child that reads its key through its parent must not see the parent's next one. */
static Status hold_keys_of_children(Edit *edit, const KeyIndex *key, RidSpan rekeyed) {
    for (Link *link = key->table->references; link != NULL; link = link->next_of_parent) {
        if (link->key != key || link->columns[0]->layout != LAYOUT_LINKED) continue;
        ArenaMark mark = arena_mark(edit->worker->arena);
        SlotList children = {0};
        TRY(link_list_children(edit->worker, link, rekeyed, &children, NULL));
        TRY(slots_hold_values(edit, link->columns[0], slot_list_span(children)));
        arena_rewind(edit->worker->arena, mark);
    }
    return STATUS_OK;
}

/* For the children of slots that no longer hold the key that those children mention. */
static Status relink_children(Edit *edit, const KeyIndex *key, RidSpan rekeyed, RidSpan displaced) {
    for (Link *link = key->table->references; link != NULL; link = link->next_of_parent) {
        if (link->key != key) continue;
        SlotList children = {0};
        TRY(link_list_children(edit->worker, link, rekeyed, &children, NULL));
        uint32_t held_count = children.count; /* by hold_keys_of_children */
        TRY(link_list_children(edit->worker, link, displaced, &children, NULL));
        RidSpan rows = slot_list_span(children);
        TRY(slots_hold_values(edit, link->columns[0], span_slice(rows, held_count, rows.count - held_count)));
        TRY(slots_keep(edit, &rows));
        TRY(relink_rows(edit, &link, 1, rows));
    }
    return STATUS_OK;
}

Status edit_begin_insert(Edit *edit, Table *table, Arrivals *out) {
    *out = (Arrivals){.table = table, .old_slot_count = table->slot_count, .old_gap_count = table->gaps.count};
    return slots_note_vacancies(edit, table);
}

/* The key by which a new row takes a ghost's slot, and with it the children, or NULL. With two referenced keys that
 * slot may stand for another row's second key, so there the children move instead. With none, a row that comes back
 * takes its old place in a series, which would otherwise end. */
static const KeyIndex *find_reviving_key(const Table *table) {
    if (table->slot_count - table->row_count == table->gaps.count) return NULL;
    if (table->references == NULL) return table_find_series_key(table);
    const KeyIndex *key = table->references->key;
    for (const Link *link = table->references; link != NULL; link = link->next_of_parent)
        if (link->key != key) return NULL;
    return key;
}

/* Where the rows of a part go. */
typedef struct {
    Rid *ghosts;
    uint32_t *reviving, *others; /* positions in the part */
    uint32_t ghost_count, other_count;
} Placement;

static Status find_holders(Worker *worker, const KeyIndex *key, const Rows *part, Rid *out) {
    Vector vectors[MAX_KEY_COLUMNS];
    for (uint32_t i = 0; i < key->column_count; i++)
        for (uint32_t position = 0; position < part->column_count; position++)
            if (key->table->columns[position] == key->columns[i]) vectors[i] = part->columns[position];
    Rows keys = {.columns = vectors, .column_count = key->column_count, .row_count = part->row_count};
    return slots_find_keys(worker, key, &keys, out);
}

static Status place_rows(Worker *worker, Table *table, const Rows *part, Placement *out) {
    const KeyIndex *key = find_reviving_key(table);
    *out = (Placement){0};
    TRY(ARENA_BUFFER(worker->arena, out->ghosts, part->row_count));
    TRY(ARENA_BUFFER(worker->arena, out->reviving, part->row_count));
    TRY(ARENA_BUFFER(worker->arena, out->others, part->row_count));
    if (key != NULL) TRY(find_holders(worker, key, part, out->ghosts));
    for (uint32_t row = 0; row < part->row_count; row++) {
        Rid holder = key != NULL ? out->ghosts[row] : RID_NONE;
        if (holder == RID_NONE || table_is_live(table, holder)) {
            out->others[out->other_count++] = row;
            continue;
        }
        bitmap_clear(table->dead, holder); /* for the moment, so that a repeated key does not take it too */
        out->ghosts[out->ghost_count] = holder;
        out->reviving[out->ghost_count++] = row;
    }
    for (uint32_t i = 0; i < out->ghost_count; i++) bitmap_set(table->dead, out->ghosts[i]);
    return STATUS_OK;
}

static Status revive_ghosts(Edit *edit, Arrivals *arrivals, const Rows *part, const Placement *placement) {
    Table *table = arrivals->table;
    RidSpan ghosts = {.rids = placement->ghosts, .count = placement->ghost_count};
    TRY(slots_keep(edit, &ghosts));
    for (KeyIndex *key = table->keys; key != NULL; key = key->next) TRY(slots_remove_keys(edit, key, ghosts));
    for (uint32_t i = 0; i < table->column_count; i++) {
        TRY(slots_save_cells(edit, table->columns[i], ghosts)); /* it may be a row that this transaction deleted */
        TRY(write_cells(edit->worker, table->columns[i], ghosts, &part->columns[i], placement->reviving));
    }
    for (uint32_t i = 0; i < ghosts.count; i++)
        TRY(LIST_APPEND(edit_lasting_arena(edit), arrivals->revived, span_rid(ghosts, i)));
    return slots_flip(edit, table, ghosts);
}

static Status fill_gaps(Worker *worker, Table *table, const Rows *part, const uint32_t *positions, uint32_t count) {
    Rid *gaps;
    TRY(ARENA_BUFFER(worker->arena, gaps, count));
    for (uint32_t i = 0; i < count; i++) {
        gaps[i] = table_take_gap(table);
        bitmap_clear(table->dead, gaps[i]);
        table->row_count++;
        table->flip_count++;
    }
    for (uint32_t i = 0; i < table->column_count; i++)
        TRY(write_cells(worker, table->columns[i], (RidSpan){.rids = gaps, .count = count}, &part->columns[i],
                        positions));
    return STATUS_OK;
}

static Status append_some(Worker *worker, Table *table, const Rows *part, const uint32_t *positions, uint32_t count) {
    if (count == part->row_count) return table_append(worker, table, part, 1);
    Rows rest = {.column_count = part->column_count, .row_count = count};
    TRY(ARENA_BUFFER(worker->arena, rest.columns, rest.column_count));
    for (uint32_t i = 0; i < rest.column_count; i++)
        TRY(stretch_gather(worker, &part->columns[i], positions, count, &rest.columns[i]));
    return table_append(worker, table, &rest, 1);
}

/* The slots that the rows are about to get. */
static void foretell_slots(const Table *table, const Placement *placement, Rid *slots) {
    Rid gap_count = table->gaps.count, slot_count = table->slot_count;
    for (uint32_t i = 0; i < placement->ghost_count; i++) slots[placement->reviving[i]] = placement->ghosts[i];
    for (uint32_t i = 0; i < placement->other_count; i++)
        slots[placement->others[i]] = gap_count > 0 ? table->gaps.stack[--gap_count] : slot_count++;
}

/* `slots` may be NULL. */
static Status add_part(Edit *edit, Arrivals *arrivals, const Rows *part, Rid *slots) {
    Worker *worker = edit->worker;
    Table *table = arrivals->table;
    Placement placement;
    if (part->row_count > MAX_TABLE_ROWS) return table_append(worker, table, part, 1); /* which refuses */
    TRY(place_rows(worker, table, part, &placement));
    if (slots != NULL) foretell_slots(table, &placement, slots);
    if (placement.ghost_count > 0) TRY(revive_ghosts(edit, arrivals, part, &placement));
    uint32_t gap_count = MIN(placement.other_count, table->gaps.count);
    if (gap_count > 0) TRY(fill_gaps(worker, table, part, placement.others, gap_count));
    if (gap_count == placement.other_count) return STATUS_OK;
    return append_some(worker, table, part, placement.others + gap_count, placement.other_count - gap_count);
}

static Status reuses_slots(Worker *worker, Table *table, const Rows *part, bool *out) {
    *out = table->gaps.count > 0 || part->row_count > MAX_TABLE_ROWS;
    if (*out || find_reviving_key(table) == NULL) return STATUS_OK;
    Placement placement;
    TRY(place_rows(worker, table, part, &placement));
    *out = placement.ghost_count > 0;
    return STATUS_OK;
}

/* Parts that only append do so together, which fills the columns in parallel. */
Status edit_add_rows(Edit *edit, Arrivals *arrivals, const Rows *parts, size_t part_count) {
    Worker *worker = edit->worker;
    Table *table = arrivals->table;
    size_t done = 0;
    for (size_t i = 0; i < part_count && table_has_dead(table); i++) {
        ArenaMark mark = arena_mark(worker->arena);
        bool is_reusing;
        TRY(worker_check_interrupt(worker));
        TRY(reuses_slots(worker, table, &parts[i], &is_reusing));
        if (is_reusing) {
            if (done < i) TRY(table_append(worker, table, parts + done, i - done));
            TRY(add_part(edit, arrivals, &parts[i], NULL));
            done = i + 1;
        }
        arena_rewind(worker->arena, mark);
    }
    return done == part_count ? STATUS_OK : table_append(worker, table, parts + done, part_count - done);
}

/* A range if all were appended, and otherwise a list. */
static Status list_arrivals(Edit *edit, const Arrivals *arrivals, RidSpan *out) {
    const Table *table = arrivals->table;
    *out = (RidSpan){.first = arrivals->old_slot_count, .count = table->slot_count - arrivals->old_slot_count};
    uint32_t reused_count = arrivals->revived.count + (arrivals->old_gap_count - table->gaps.count), count = 0;
    if (reused_count == 0) return STATUS_OK;
    Rid *rids;
    TRY(ARENA_BUFFER(edit_lasting_arena(edit), rids, out->count + reused_count));
    for (uint32_t i = 0; i < arrivals->revived.count; i++) rids[count++] = arrivals->revived.items[i];
    for (Rid i = arrivals->old_gap_count; i-- > table->gaps.count;) rids[count++] = table->gaps.stack[i];
    for (Rid slot = out->first; slot < table->slot_count; slot++) rids[count++] = slot;
    *out = (RidSpan){.rids = rids, .count = count};
    return STATUS_OK;
}

Status edit_finish_insert(Edit *edit, Arrivals *arrivals, RidSpan *out) {
    Table *table = arrivals->table;
    TRY(list_arrivals(edit, arrivals, out));
    if (out->count == 0) return STATUS_OK;
    TRY(redo_add(edit->undo, (Redo){.kind = REDO_INSERT, .table = table, .rows = *out}, edit->worker->error));
    TRY(links_extend(edit->worker, table, arrivals->old_slot_count));
    for (KeyIndex *key = table->keys; key != NULL; key = key->next) {
        RidSpan displaced;
        TRY(slots_enter_keys(edit, key, *out, &displaced));
        if (displaced.count > 0) TRY(relink_children(edit, key, (RidSpan){0}, displaced));
    }
    return relink_new_rows(edit, table, *out);
}

Status edit_insert_placed(Edit *edit, Table *table, const Rows *part, Rid *slots) {
    Arrivals arrivals;
    TRY(edit_begin_insert(edit, table, &arrivals));
    TRY(add_part(edit, &arrivals, part, slots));
    return edit_finish_insert(edit, &arrivals, &(RidSpan){0});
}

const Vector *update_find_values(const Update *update, const Column *column) {
    for (uint32_t i = 0; i < update->values.column_count; i++)
        if (update->columns[i] == column) return &update->values.columns[i];
    return NULL;
}

bool update_touches(const Update *update, Column *const *columns, uint32_t column_count) {
    for (uint32_t i = 0; i < column_count; i++)
        if (update_find_values(update, columns[i]) != NULL) return true;
    return false;
}

static bool changes_cell(const Column *column, Rid rid, const Vector *values, uint32_t position) {
    Value old = column_get(column, rid), now = vector_get(values, position);
    return old.is_null || now.is_null ? old.is_null != now.is_null : value_compare(values->form, &old, &now) != 0;
}

Status update_find_rekeyed(Worker *worker, const Update *update, const KeyIndex *key, SlotList *out) {
    const Vector *values[MAX_KEY_COLUMNS];
    for (uint32_t i = 0; i < key->column_count; i++) values[i] = update_find_values(update, key->columns[i]);
    *out = (SlotList){0};
    for (uint32_t row = 0; row < update->rows.count; row++) {
        Rid rid = span_rid(update->rows, row);
        bool is_rekeyed = false;
        for (uint32_t i = 0; i < key->column_count && !is_rekeyed; i++)
            is_rekeyed = values[i] != NULL && changes_cell(key->columns[i], rid, values[i], row);
        if (row % BATCH_ROWS == BATCH_ROWS - 1) TRY(worker_check_interrupt(worker));
        if (is_rekeyed) TRY(LIST_APPEND(worker->arena, *out, rid));
    }
    return STATUS_OK;
}

typedef struct {
    KeyIndex *key;
    RidSpan rows, displaced;
} KeyChange;
typedef LIST(KeyChange) KeyChangeList;

static Status remove_changing_keys(Edit *edit, const Update *update, KeyChangeList *out) {
    for (KeyIndex *key = update->table->keys; key != NULL; key = key->next) {
        if (!update_touches(update, key->columns, key->column_count)) continue;
        SlotList rekeyed;
        TRY(update_find_rekeyed(edit->worker, update, key, &rekeyed));
        if (rekeyed.count == 0) continue;
        KeyChange change = {.key = key, .rows = slot_list_span(rekeyed)};
        TRY(slots_keep(edit, &change.rows));
        TRY(hold_keys_of_children(edit, key, change.rows));
        TRY(slots_remove_keys(edit, key, change.rows));
        TRY(LIST_APPEND(edit->worker->arena, *out, change));
    }
    return STATUS_OK;
}

Status edit_update(Edit *edit, const Update *update) {
    RidSpan rows = update->rows;
    KeyChangeList changes = {0};
    LinkList links = {0};
    if (rows.count == 0) return STATUS_OK;
    TRY(table_admit(edit->worker, update->table));
    undo_touch_table(edit->undo, update->table);
    TRY(slots_keep(edit, &rows));
    TRY(remove_changing_keys(edit, update, &changes));
    for (uint32_t i = 0; i < update->values.column_count; i++) {
        Redo change = {.kind = REDO_UPDATE, .table = update->table, .column = update->columns[i], .rows = rows};
        TRY(redo_add(edit->undo, change, edit->worker->error));
        TRY(slots_save_cells(edit, update->columns[i], rows));
        TRY(column_set_rows(edit->worker, update->columns[i], rows, &update->values.columns[i]));
    }
    for (uint32_t i = 0; i < changes.count; i++)
        TRY(slots_enter_keys(edit, changes.items[i].key, changes.items[i].rows, &changes.items[i].displaced));
    for (Link *link = update->table->links; link != NULL; link = link->next_of_child)
        if (update_touches(update, link->columns, link->key->column_count))
            TRY(LIST_APPEND(edit->worker->arena, links, link));
    TRY(relink_rows(edit, links.items, links.count, rows));
    for (uint32_t i = 0; i < changes.count; i++)
        TRY(relink_children(edit, changes.items[i].key, changes.items[i].rows, changes.items[i].displaced));
    return STATUS_OK;
}

Status edit_delete(Edit *edit, Table *table, RidSpan rows) {
    if (rows.count == 0) return STATUS_OK;
    TRY(table_admit(edit->worker, table));
    LinkList links = {0};
    for (Link *link = table->links; link != NULL; link = link->next_of_child)
        TRY(LIST_APPEND(edit->worker->arena, links, link));
    TRY(slots_keep(edit, &rows));
    TRY(redo_add(edit->undo, (Redo){.kind = REDO_DELETE, .table = table, .rows = rows}, edit->worker->error));
    TRY(slots_flip(edit, table, rows));
    TRY(tidy_at_commit(edit, table, rows));
    return relink_rows(edit, links.items, links.count, rows);
}
