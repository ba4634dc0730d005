/* persist/state.c: writes and reads the second half of the catalog: the sequences' positions, and each unit's numbers
 * and arrays. Reading makes sure that the numbers agree with each other and with the arrays' lengths. What the arrays
 * hold is checked when they are first used (persist/admit.h). */
#include "persist/admit.h"
#include "persist/contents.h"
#include "rid/repeated_keys.h"

#define MAX_ARRAY_BYTES (UINT64_C(1) << 44)
#define MAX_SLOT_COUNT (UINT64_C(1) << 36) /* of a key index or a dictionary */

static bool is_power_of_two(uint64_t number) { return number != 0 && (number & (number - 1)) == 0; }

static Status code_slots(Codec *codec, Table *table) {
    TRY(CODE_NUMBER(codec, table->slot_count, MAX_TABLE_ROWS));
    TRY(CODE_NUMBER(codec, table->row_count, table->slot_count));
    TRY(CODE_NUMBER(codec, table->gaps.count, table->slot_count - table->row_count));
    TRY(CODE_NUMBER(codec, table->gaps.churn_count, INT64_MAX));
    return CODE_NUMBER(codec, table->flip_count, INT64_MAX);
}

static bool has_proper_layout(const Column *column) {
    Form form = type_form(column->type);
    bool has_integer_width = is_power_of_two(column->width_bytes) && column->width_bytes <= sizeof(int64_t);
    switch (column->layout) {
    case LAYOUT_INTEGER: return form == FORM_INTEGER && has_integer_width;
    case LAYOUT_DOUBLE: return form == FORM_DOUBLE && column->width_bytes == sizeof(double);
    case LAYOUT_WIDE: return form == FORM_WIDE && column->width_bytes == sizeof(Wide);
    case LAYOUT_HEAP:
    case LAYOUT_DICTIONARY: return form == FORM_TEXT && has_integer_width;
    default: return form == FORM_INTEGER && column->width_bytes == 0;
    }
}

static Status code_texts(Codec *codec, Column *column) {
    Dictionary *dictionary = &column->dictionary;
    TRY(CODE_NUMBER(codec, column->heap.used_bytes, MAX_ARRAY_BYTES));
    TRY(CODEC_REQUIRE(codec, column->heap.used_bytes > 0, "heap"));
    TRY(CODE_NUMBER(codec, column->heap.garbage_bytes, UINT64_MAX));
    TRY(CODE_FLAG(codec, column->heap.has_long_text));
    if (column->layout == LAYOUT_HEAP) return CODE_FLAG(codec, column->is_heap_ordered);
    TRY(CODE_NUMBER(codec, dictionary->slot_mask, MAX_SLOT_COUNT));
    TRY(CODE_NUMBER(codec, dictionary->entry_count, MIN((dictionary->slot_mask + 1) / 2, (size_t)UINT32_MAX - 1)));
    TRY(codec_fixed(codec, &dictionary->seed, sizeof dictionary->seed));
    return CODEC_REQUIRE(codec, is_power_of_two(dictionary->slot_mask + 1) && dictionary->entry_count > 0,
                         "dictionary");
}

static Status code_column(Codec *codec, Column *column) {
    uint64_t distinct_cache = column->distinct_cache;
    TRY(CODE_NUMBER(codec, column->layout, LAYOUT_LINKED));
    TRY(CODE_NUMBER(codec, column->width_bytes, sizeof(Wide)));
    TRY(CODEC_REQUIRE(codec, has_proper_layout(column), "layout of a column"));
    TRY(codec_signed(codec, &column->bounds.minimum));
    TRY(codec_signed(codec, &column->bounds.maximum));
    TRY(CODE_FLAG(codec, column->bounds.has_null));
    TRY(CODE_NUMBER(codec, column->change_count, INT64_MAX));
    TRY(CODE_NUMBER(codec, column->tightened_change_count, column->change_count));
    TRY(CODE_NUMBER(codec, distinct_cache, UINT64_MAX));
    TRY(CODEC_REQUIRE(codec, distinct_cache == 0 || (uint32_t)distinct_cache > 0, "estimate"));
    if (codec->is_reading) {
        column->distinct_cache = distinct_cache;
        column->row_count = column->capacity = column->table->slot_count;
        column->series_step = 1;
    }
    if (column->layout == LAYOUT_SERIES) return codec_signed(codec, &column->series_start);
    return type_form(column->type) == FORM_TEXT ? code_texts(codec, column) : STATUS_OK;
}

static bool has_proper_shape(const KeyIndex *key) {
    bool is_one_integer = key->column_count == 1 && type_form(key->columns[0]->type) == FORM_INTEGER;
    if (key->is_direct && !is_one_integer) return false;
    if (key->is_series) return key->is_direct && key->slot_count % 64 == 0 && key->rid_limit <= key->slot_count;
    if (key->is_direct) return key->slot_count > 0;
    return key->slot_count == 0 || (is_power_of_two(key->slot_count) && key->entry_count < key->slot_count);
}

static Status code_key(Codec *codec, KeyIndex *key) {
    TRY(CODE_FLAG(codec, key->is_direct));
    TRY(CODE_FLAG(codec, key->is_series));
    TRY(CODE_NUMBER(codec, key->slot_count, MAX_SLOT_COUNT));
    TRY(CODE_NUMBER(codec, key->entry_count, key->slot_count));
    TRY(CODE_NUMBER(codec, key->rid_limit, MAX_TABLE_ROWS));
    TRY(CODE_NUMBER(codec, key->ordered_from, MAX_TABLE_ROWS));
    TRY(codec_signed(codec, &key->base));
    TRY(codec_fixed(codec, &key->seed, sizeof key->seed));
    return CODEC_REQUIRE(codec, has_proper_shape(key), "key index");
}

static Status code_index(Codec *codec, RidIndex *index) {
    Csr *csr = &index->csr;
    TRY(CODE_NUMBER(codec, csr->parent_count, MAX_TABLE_ROWS));
    TRY(CODE_NUMBER(codec, csr->entry_count, index->link->child->row_count));
    TRY(CODE_NUMBER(codec, csr->list_count, MAX_TABLE_ROWS));
    TRY(CODE_FLAG(codec, csr->is_edited));
    return csr->is_edited ? CODE_NUMBER(codec, csr->used_entries, UINT32_MAX) : STATUS_OK;
}

static Status code_numbers(Codec *codec, Unit unit) {
    switch (unit.kind) {
    case UNIT_SLOTS: return code_slots(codec, unit.table);
    case UNIT_COLUMN: return code_column(codec, unit.column);
    case UNIT_KEY: return code_key(codec, unit.key);
    case UNIT_LINK: return CODE_NUMBER(codec, unit.link->scattered_row_count, MAX_TABLE_ROWS);
    default: return code_index(codec, unit.index);
    }
}

/* Arrays. */

static Status code_runs(Codec *codec, Image *image, StoredArray *array, uint64_t file_bytes) {
    uint64_t unplaced_count = array_page_count(array->length_bytes), file_pages = file_bytes / PAGE_BYTES;
    for (uint32_t i = 0; unplaced_count > 0; unplaced_count -= array->runs.items[i++].page_count) {
        if (codec->is_reading) TRY(LIST_APPEND(&image->arena, array->runs, (PageRun){0}));
        PageRun *run = &array->runs.items[i];
        TRY(CODE_NUMBER(codec, run->first_page, file_pages));
        TRY(CODE_NUMBER(codec, run->page_count, unplaced_count));
        bool is_inside = run->first_page == ZERO_PAGE || run->first_page + run->page_count <= file_pages;
        TRY(CODEC_REQUIRE(codec, run->page_count > 0 && is_inside, "run of pages"));
    }
    return STATUS_OK;
}

static Status code_array(Codec *codec, Image *image, StoredArray *array, uint64_t file_bytes) {
    TRY(CODE_FLAG(codec, array->is_present));
    if (array->is_present) TRY(CODE_NUMBER(codec, array->length_bytes, MAX_ARRAY_BYTES));
    if (array->length_bytes == 0) return STATUS_OK;
    bool is_paged = array_is_paged(array->length_bytes);
    if (codec->is_reading)
        array->extent.length_bytes =
            is_paged ? array_page_count(array->length_bytes) * sizeof(uint64_t) : array->length_bytes;
    TRY(CODE_NUMBER(codec, array->extent.offset_bytes, file_bytes));
    TRY(CODEC_REQUIRE(codec, extent_end(array->extent) <= file_bytes, "extent"));
    TRY(codec_fixed(codec, &array->checksum, sizeof array->checksum));
    return is_paged ? code_runs(codec, image, array, file_bytes) : STATUS_OK;
}

static Status code_unit(Codec *codec, Unit unit, StoredUnit *stored, uint64_t file_bytes) {
    TRY(code_numbers(codec, unit));
    for (uint32_t i = 0, count = unit_list_arrays(unit).count; i < count; i++)
        TRY(code_array(codec, stored->image, &stored->arrays[i], file_bytes));
    return STATUS_OK;
}

Status codec_sequence_position(Codec *codec, SequencePosition *position) {
    TRY(codec_signed(codec, &position->value));
    return CODE_FLAG(codec, position->is_taken);
}

Status contents_code_sequences(Codec *codec, const Contents *contents) {
    for (uint32_t i = 0; i < contents->definitions.count; i++) {
        const Definition *definition = contents->definitions.items[i];
        if (definition->sequence == NULL) continue;
        SequencePosition position = sequence_read(contents->catalog, definition);
        TRY(codec_sequence_position(codec, &position));
        if (codec->is_reading) definition->sequence->position = definition->sequence->logged = position;
    }
    return STATUS_OK;
}

static Status code_state(Codec *codec, const Contents *contents, const Image *image, uint64_t file_bytes) {
    TRY(contents_code_sequences(codec, contents));
    for (uint32_t i = 0; i < contents->units.count; i++)
        TRY(code_unit(codec, contents->units.items[i], &image->units[i], file_bytes));
    return STATUS_OK;
}

Status contents_write_state(Codec *codec, Contents *contents, const Image *image) {
    return code_state(codec, contents, image, UINT64_MAX);
}

/* The rest of reading. */

static bool is_as_expected(const StoredArray *stored, const UnitArray *expected) {
    if (!stored->is_present) return expected->presence != PRESENCE_ALWAYS;
    if (expected->presence == PRESENCE_NEVER) return false;
    if (!expected->may_be_shorter) return stored->length_bytes == expected->length_bytes;
    return stored->length_bytes <= expected->length_bytes && stored->length_bytes % sizeof(uint64_t) == 0;
}

static Status load_arrays(Codec *codec, Worker *worker, Unit unit, StoredUnit *stored) {
    UnitArrays arrays = unit_list_arrays(unit);
    for (uint32_t i = 0; i < arrays.count; i++) {
        StoredArray *array = &stored->arrays[i];
        char *block;
        TRY(CODEC_REQUIRE(codec, is_as_expected(array, &arrays.items[i]), "length of an array"));
        if (!array->is_present) continue;
        TRY(array_load(worker, stored->image, array, array->length_bytes + arrays.items[i].spare_bytes, &block));
        unit_replace_block(worker->budget, unit, &arrays.items[i], block);
        MEMORY_FORBID(block, array->length_bytes); /* so that the tests find whatever reads it before its admission */
        array->stamp = unit_stamp(unit, i);
    }
    unit_origin(unit)->stored = stored;
    unit_origin(unit)->awaits_admission = true;
    return STATUS_OK;
}

static Status attach_to_link(Codec *codec, Column *column) {
    const Link *link = table_find_link(column->table, column, false);
    TRY(CODEC_REQUIRE(codec, link != NULL && repeated_keys_can_go(link), "column without values"));
    column->linkage = (Linkage){.rids = &link->rids, .keys = link->key->columns[0]};
    return STATUS_OK;
}

/* What could not be done before all units had their numbers. */
static Status settle(Codec *codec, Unit unit) {
    if (unit.kind == UNIT_SLOTS) unit.table->admit = admit_table;
    if (unit.kind == UNIT_COLUMN && unit.column->layout == LAYOUT_LINKED) return attach_to_link(codec, unit.column);
    if (unit.kind != UNIT_INDEX) return STATUS_OK;
    return CODEC_REQUIRE(codec, unit.index->csr.parent_count <= link_parent(unit.index->link)->slot_count, "index");
}

Status contents_read_state(Codec *codec, Worker *worker, Contents *contents, Image *image, uint64_t file_bytes) {
    TRY(contents_list_units(codec->arena, contents));
    TRY(image_add_units(image, contents->units.count));
    TRY(code_state(codec, contents, image, file_bytes));
    TRY(CODEC_REQUIRE(codec, codec->unread.length == 0, "end"));
    for (uint32_t i = 0; i < contents->units.count; i++) {
        TRY(settle(codec, contents->units.items[i]));
        TRY(load_arrays(codec, worker, contents->units.items[i], &image->units[i]));
    }
    return STATUS_OK;
}
