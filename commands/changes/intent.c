#include "commands/changes/intent.h"

#include "base/values/stretch.h"

Status intent_carry_out(Change *change, const Intent *intent) {
    if (intent->deleted.count > 0) TRY(change_delete(change, intent->table, intent->deleted));
    if (intent->update.rows.count > 0) TRY(change_update(change, intent->rules, &intent->update));
    if (intent->inserted.row_count == 0) return STATUS_OK;
    Arrivals arrivals;
    TRY(edit_begin_insert(&change->edit, intent->table, &arrivals));
    TRY(edit_add_rows(&change->edit, &arrivals, &intent->inserted, 1));
    return change_finish_insert(change, &arrivals, &(uint64_t){0});
}

static Status mark_rows(Worker *worker, const Table *table, RidSpan rows, uint64_t **bits) {
    if (rows.count > 0 && *bits == NULL) TRY(ARENA_ARRAY(worker->arena, *bits, bitmap_words(table->slot_count)));
    for (uint32_t i = 0; i < rows.count; i++) {
        TRY(stretch_check(worker, i));
        bitmap_set(*bits, span_rid(rows, i));
    }
    return STATUS_OK;
}

Status intents_find_taken(Worker *worker, IntentList intents, const Table *table, uint64_t **out) {
    *out = NULL;
    for (uint32_t i = 0; i < intents.count; i++) {
        if (intents.items[i].table != table) continue;
        TRY(mark_rows(worker, table, intents.items[i].deleted, out));
        TRY(mark_rows(worker, table, intents.items[i].update.rows, out));
    }
    return STATUS_OK;
}
