/* storage/slots.h: the steps that change one table's slots, cells and key indices, each with its entry in the undo log.
 * rid/edit.h puts them together. A RidSpan given to a step must last as long as the log's entries: see slots_keep. */
#pragma once

#include "storage/key_index.h"
#include "storage/redo.h"

typedef struct {
    Worker *worker;
    UndoLog *undo;
    /* Set when a step fails because this row was given a key that another row has. */
    const KeyIndex *repeated_key;
    Rid repeated_row;
} Edit;

typedef LIST(Rid) SlotList;

static inline RidSpan slot_list_span(SlotList list) { return (RidSpan){.rids = list.items, .count = list.count}; }
static inline Arena *edit_lasting_arena(Edit *edit) { return undo_arena(edit->undo, edit->worker->error); }

/* The live rows among at most slot_count slots from `first` on. If the table has dead slots they are listed in
 * `buffer`, which then needs room for them. */
RidSpan slots_list_live(const Table *table, Rid first, Rid slot_count, Rid *buffer);

/* Copies the span's list into the undo log, or turns it into a range. */
MUST_CHECK Status slots_keep(Edit *edit, RidSpan *rows);

/* Call it before appending slots or taking gaps: a rollback cuts off the former and puts back the latter. */
MUST_CHECK Status slots_note_vacancies(Edit *edit, Table *table);
/* Makes live slots dead, or dead ones live. Nothing else about them changes. */
MUST_CHECK Status slots_flip(Edit *edit, Table *table, RidSpan rows);
/* Call it before overwriting these rows. */
MUST_CHECK Status slots_save_cells(Edit *edit, Column *column, RidSpan rows);

/* Call it before changing the keys of these rows' parents: see linked_hold_values. Other layouts need nothing. */
MUST_CHECK Status slots_hold_values(Edit *edit, Column *column, RidSpan rows);
/* Gives a linked column an array again, before it loses its link or joins a key or another link. */
MUST_CHECK Status slots_unlink_columns(Edit *edit, Column *const *columns, uint32_t column_count);

/* Gives the column just these rows, in this order; see column_copy. */
MUST_CHECK Status slots_rewrite_column(Edit *edit, Column *column, RidSpan rows, const uint64_t *blank);
/* Leaves the table with just these slots, in this order, once its columns have been given them. None may be a gap. */
MUST_CHECK Status slots_renumber(Edit *edit, Table *table, RidSpan kept);

/* Empties the index, and enters these slots. They must have distinct keys. */
MUST_CHECK Status slots_rebuild_key(Edit *edit, KeyIndex *key, RidSpan rows);
/* Passes over slots that are not in the index. */
MUST_CHECK Status slots_remove_keys(Edit *edit, KeyIndex *key, RidSpan rows);
/* A dead slot that has one of the keys leaves the index and is listed in `displaced`. A live one is an error. */
MUST_CHECK Status slots_enter_keys(Edit *edit, KeyIndex *key, RidSpan rows, RidSpan *displaced);
/* key_index_find for any number of rows. */
MUST_CHECK Status slots_find_keys(Worker *worker, const KeyIndex *key, const Rows *keys, Rid *out);
