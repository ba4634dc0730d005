/* persist/record.c: turns a transaction's list of changes into its net effect, and writes that.
 *
 * A slot may be named many times. If it held a row before and was ever deleted, that row is deleted. If it holds one
 * now and was ever inserted into, that row is inserted. Any other row that was there all along is updated, in every
 * column that the transaction updated in its table, so that all keys take their new values in one step. */
#include "persist/record.h"

#include <stdlib.h>

/* One mention of a slot. */
typedef struct {
    Rid slot;
    uint32_t order;
    RedoKind kind;
} Mention;

typedef LIST(Rid) Slots;

typedef struct {
    const Table *table;
    LIST(Mention) mentions;
    LIST(Column *) updated_columns;
    Slots deleted, updated, inserted; /* each ascends */
} Effect;
typedef LIST(Effect) Effects;

/* Whether the change is to a table that the file holds. It must be in the catalog. */
static bool is_stored(const Catalog *catalog, const Redo *change) {
    return !definition_is_temporary(catalog_find_table(catalog, change->table));
}

static Status note_change(Arena *arena, Effects *effects, const Redo *change) {
    uint32_t index = 0;
    while (index < effects->count && effects->items[index].table != change->table) index++;
    if (index == effects->count) TRY(LIST_APPEND(arena, *effects, (Effect){.table = change->table}));
    Effect *effect = &effects->items[index];
    if (change->kind == REDO_UPDATE &&
        !column_is_among(change->column, effect->updated_columns.items, effect->updated_columns.count))
        TRY(LIST_APPEND(arena, effect->updated_columns, (Column *)change->column));
    for (uint32_t i = 0; i < change->rows.count; i++) {
        Mention mention = {span_rid(change->rows, i), effect->mentions.count, change->kind};
        TRY(LIST_APPEND(arena, effect->mentions, mention));
    }
    return STATUS_OK;
}

static int compare_mentions(const void *left_mention, const void *right_mention) {
    const Mention *left = left_mention, *right = right_mention;
    if (left->slot != right->slot) return left->slot < right->slot ? -1 : 1;
    return (left->order > right->order) - (left->order < right->order);
}

static Status sum_up(Arena *arena, Effect *effect) {
    Mention *mention = effect->mentions.items, *end = mention + effect->mentions.count;
    qsort(mention, effect->mentions.count, sizeof *mention, compare_mentions);
    while (mention < end) {
        Rid slot = mention->slot;
        bool held_row = mention->kind != REDO_INSERT, was_deleted = false;
        for (; mention < end && mention->slot == slot; mention++) was_deleted |= mention->kind == REDO_DELETE;
        if (held_row) TRY(LIST_APPEND(arena, *(was_deleted ? &effect->deleted : &effect->updated), slot));
        if ((was_deleted || !held_row) && table_is_live(effect->table, slot))
            TRY(LIST_APPEND(arena, effect->inserted, slot));
    }
    return STATUS_OK;
}

Status codec_value(Codec *codec, Form form, Value *value) {
    TRY(CODE_FLAG(codec, value->is_null));
    if (value->is_null) return STATUS_OK;
    if (form == FORM_INTEGER) return codec_signed(codec, &value->integer);
    return form == FORM_TEXT ? codec_text(codec, &value->text) : codec_fixed(codec, &value->wide, form_bytes(form));
}

typedef struct {
    Codec *codec;
    size_t limit_bytes;
    bool fits;
} Output;

static Status write_slots(Codec *codec, Slots slots) {
    TRY(CODE_COUNT(codec, slots.count));
    for (uint32_t i = 0; i < slots.count; i++) {
        Rid distance = i == 0 ? slots.items[0] : slots.items[i] - slots.items[i - 1] - 1;
        TRY(CODE_NUMBER(codec, distance, MAX_TABLE_ROWS));
    }
    return STATUS_OK;
}

static Status write_values(Output *output, const Column *column, Slots slots) {
    Form form = type_form(column->type);
    for (uint32_t i = 0; i < slots.count && output->fits; i++) {
        Value value = column_get(column, slots.items[i]);
        output->fits =
            output->codec->written.length_bytes + (form == FORM_TEXT ? value.text.length : 0) <= output->limit_bytes;
        if (output->fits) TRY(codec_value(output->codec, form, &value));
    }
    return STATUS_OK;
}

static Status write_effect(Output *output, uint64_t serial, const Effect *effect) {
    Codec *codec = output->codec;
    const Table *table = effect->table;
    TRY(CODE_NUMBER(codec, serial, MAX_STORED_SERIAL));
    TRY(write_slots(codec, effect->deleted));
    TRY(write_slots(codec, effect->updated));
    for (uint32_t i = 0; effect->updated.count > 0 && i < table->column_count; i++) {
        bool is_updated =
            column_is_among(table->columns[i], effect->updated_columns.items, effect->updated_columns.count);
        TRY(CODE_FLAG(codec, is_updated));
        if (is_updated) TRY(write_values(output, table->columns[i], effect->updated));
    }
    TRY(write_slots(codec, effect->inserted));
    for (uint32_t i = 0; i < table->column_count; i++) TRY(write_values(output, table->columns[i], effect->inserted));
    return STATUS_OK;
}

/* A guess that spares a bulk change the rest. */
static bool is_too_large(const Catalog *catalog, const Redo *changes, size_t limit_bytes) {
    enum { BYTES_PER_VALUE = 4 };
    size_t value_count = 0;
    for (const Redo *change = changes; change != NULL; change = change->next)
        if (is_stored(catalog, change))
            value_count +=
                (size_t)change->rows.count * (1 + (change->kind == REDO_INSERT ? change->table->column_count : 1));
    return value_count * BYTES_PER_VALUE > limit_bytes;
}

Status record_write_changes(Codec *codec, const Catalog *catalog, const Redo *changes, size_t limit_bytes, bool *fits) {
    Output output = {codec, limit_bytes, .fits = !is_too_large(catalog, changes, limit_bytes)};
    Effects effects = {0};
    for (const Redo *change = changes; change != NULL && output.fits; change = change->next)
        if (is_stored(catalog, change)) TRY(note_change(codec->arena, &effects, change));
    for (uint32_t i = 0; i < effects.count && output.fits; i++) {
        TRY(sum_up(codec->arena, &effects.items[i]));
        TRY(write_effect(&output, catalog_find_table(catalog, effects.items[i].table)->serial, &effects.items[i]));
    }
    *fits = output.fits;
    return STATUS_OK;
}
