#include "persist/unit.h"

#include <stdio.h>

static Status add_own_units(Arena *arena, Table *table, UnitList *units) {
    TRY(LIST_APPEND(arena, *units, ((Unit){UNIT_SLOTS, .table = table})));
    for (uint32_t i = 0; i < table->column_count; i++)
        TRY(LIST_APPEND(arena, *units, ((Unit){UNIT_COLUMN, .column = table->columns[i]})));
    for (KeyIndex *key = table->keys; key != NULL; key = key->next)
        TRY(LIST_APPEND(arena, *units, ((Unit){UNIT_KEY, .key = key})));
    return STATUS_OK;
}

Status units_add_table(Arena *arena, Table *table, UnitList *units) {
    TRY(add_own_units(arena, table, units));
    for (Link *link = table->links; link != NULL; link = link->next_of_child) {
        if (link->is_value_index) TRY(add_own_units(arena, link_parent(link), units));
        TRY(LIST_APPEND(arena, *units, ((Unit){UNIT_LINK, .link = link})));
        for (RidIndex *index = link->indices; index != NULL; index = index->next)
            TRY(LIST_APPEND(arena, *units, ((Unit){UNIT_INDEX, .index = index})));
    }
    return STATUS_OK;
}

Origin *unit_origin(Unit unit) {
    switch (unit.kind) {
    case UNIT_SLOTS: return &unit.table->origin;
    case UNIT_COLUMN: return &unit.column->origin;
    case UNIT_KEY: return &unit.key->origin;
    case UNIT_LINK: return &unit.link->origin;
    default: return &unit.index->csr.origin;
    }
}

static const Column *first_column(Unit unit) {
    switch (unit.kind) {
    case UNIT_COLUMN: return unit.column;
    case UNIT_KEY: return unit.key->columns[0];
    case UNIT_LINK: return unit.link->columns[0];
    default: return unit.index->link->columns[0];
    }
}

UnitName unit_name(Unit unit) {
    static const char *const nouns[] = {[UNIT_COLUMN] = "column",
                                        [UNIT_KEY] = "the key on",
                                        [UNIT_LINK] = "the predefined join on",
                                        [UNIT_INDEX] = "the index on"};
    UnitName name;
    const Table *table = unit.kind == UNIT_SLOTS ? unit.table : first_column(unit)->table;
    if (table->name[0] == '\0' && table->references != NULL && table->references->is_value_index)
        snprintf(name.text, sizeof name.text, "the index on \"%s\" of table \"%s\"",
                 table->references->columns[0]->name, table->references->child->name);
    else if (unit.kind == UNIT_SLOTS)
        snprintf(name.text, sizeof name.text, "the deleted rows of table \"%s\"", table->name);
    else
        snprintf(name.text, sizeof name.text, "%s \"%s\" of table \"%s\"", nouns[unit.kind], first_column(unit)->name,
                 table->name);
    return name;
}

/* Arrays. */

static UnitArray needed(void *block_address, size_t length_bytes) {
    return (UnitArray){block_address, length_bytes > 0 ? PRESENCE_ALWAYS : PRESENCE_OPTIONAL,
                       .length_bytes = length_bytes};
}

static UnitArray optional(void *block_address, size_t length_bytes) {
    return (UnitArray){block_address, PRESENCE_OPTIONAL, .length_bytes = length_bytes};
}

static UnitArrays list_slot_arrays(Table *table) {
    size_t bitmap_bytes = bitmap_words(table->slot_count) * sizeof(uint64_t);
    UnitArrays arrays = {{[ARRAY_DEAD] = (table_has_dead(table) ? needed : optional)(&table->dead, bitmap_bytes),
                          [ARRAY_GAP_STACK] = needed(&table->gaps.stack, table->gaps.count * sizeof(Rid)),
                          [ARRAY_GAP_BITS] = optional(&table->gaps.bits, bitmap_bytes)},
                         ARRAY_GAP_BITS + 1};
    arrays.items[ARRAY_GAP_BITS].may_be_shorter = true;
    return arrays;
}

static UnitArrays list_column_arrays(Column *column) {
    size_t row_count = column->row_count;
    UnitArrays arrays = {
        {[ARRAY_NULLS] = optional(&column->nulls, bitmap_words(row_count) * sizeof(uint64_t)),
         [ARRAY_ZONES] = needed(&column->zones, divide_rounding_up(row_count, ZONE_ROWS) * sizeof(Zone))},
        MAX_UNIT_ARRAYS};
    if (column->width_bytes > 0) arrays.items[ARRAY_CELLS] = needed(&column->data, row_count * column->width_bytes);
    if (type_form(column->type) != FORM_TEXT) return arrays;
    arrays.items[ARRAY_HEAP] = needed(&column->heap.bytes, column->heap.used_bytes);
    arrays.items[ARRAY_HEAP].spare_bytes = HEAP_PADDING_BYTES;
    if (column->layout != LAYOUT_DICTIONARY) return arrays;
    Dictionary *dictionary = &column->dictionary;
    size_t slot_count = dictionary->slot_mask + 1;
    arrays.items[ARRAY_ENTRY_OFFSETS] = needed(&dictionary->offsets, dictionary->entry_count * sizeof(int64_t));
    arrays.items[ARRAY_ENTRY_OFFSETS].spare_bytes = (slot_count / 2 - dictionary->entry_count) * sizeof(int64_t);
    arrays.items[ARRAY_ENTRY_SLOTS] = needed(&dictionary->slots, slot_count * sizeof(uint64_t));
    return arrays;
}

static UnitArray describe_key_array(KeyIndex *key) {
    if (key->is_series) return needed(&key->members, key->slot_count / 8);
    return needed(&key->slots, key->slot_count == 0 ? 0 : (key->slot_count + 1) * sizeof(Rid));
}

static UnitArrays list_index_arrays(RidIndex *index) {
    Csr *csr = &index->csr;
    size_t lists_bytes = csr->parent_count * sizeof(uint32_t);
    size_t entries_bytes = (csr->is_edited ? csr->used_entries : csr->entry_count) * sizeof(Rid);
    UnitArrays arrays = {{[ARRAY_BEGINS] = needed(&csr->begins, lists_bytes + sizeof(uint32_t)),
                          [ARRAY_CHILDREN] = optional(&csr->children, entries_bytes)},
                         ARRAY_NEIGHBOURS + 1};
    if (index->to != NULL) arrays.items[ARRAY_NEIGHBOURS] = needed(&csr->neighbours, entries_bytes);
    if (csr->is_edited) {
        arrays.items[ARRAY_BEGINS] = needed(&csr->begins, lists_bytes);
        arrays.items[ARRAY_ENDS] = needed(&csr->ends, lists_bytes);
        arrays.items[ARRAY_LIMITS] = needed(&csr->limits, lists_bytes);
        arrays.items[ARRAY_CHILDREN] = needed(&csr->children, entries_bytes);
        for (uint32_t i = ARRAY_BEGINS; i <= ARRAY_CHILDREN; i++) arrays.items[i].presence = PRESENCE_ALWAYS;
    }
    return arrays;
}

UnitArrays unit_list_arrays(Unit unit) {
    switch (unit.kind) {
    case UNIT_SLOTS: return list_slot_arrays(unit.table);
    case UNIT_COLUMN: return list_column_arrays(unit.column);
    case UNIT_KEY: return (UnitArrays){{describe_key_array(unit.key)}, 1};
    case UNIT_LINK: return (UnitArrays){{needed(&unit.link->rids, unit.link->child->slot_count * sizeof(Rid))}, 1};
    default: return list_index_arrays(unit.index);
    }
}

void unit_replace_block(MemoryBudget *budget, Unit unit, const UnitArray *array, char *block) {
    memory_free(budget, unit_array_block(array));
    memcpy(array->block_address, &block, sizeof block);
    if (unit.kind == UNIT_INDEX && !unit.index->csr.is_edited) unit.index->csr.ends = unit.index->csr.begins + 1;
}

/* Stamps. */

static Stamp stamp_column(const Column *column, uint32_t array) {
    enum { WIDTH_BITS = 5, LAYOUT_BITS = 3 };
    uint64_t change_count = column->change_count + column->tightened_change_count; /* neither ever falls */
    Stamp stamp = {.changes = (change_count << LAYOUT_BITS | column->layout) << WIDTH_BITS | column->width_bytes,
                   .growth = (uint64_t)column->dictionary.entry_count << 32 | column->row_count};
    if (array == ARRAY_ENTRY_SLOTS) stamp.changes = column->dictionary.entry_count; /* a new one goes anywhere */
    return stamp;
}

Stamp unit_stamp(Unit unit, uint32_t array) {
    switch (unit.kind) {
    case UNIT_SLOTS: return (Stamp){.is_unknown = true};
    case UNIT_COLUMN: return stamp_column(unit.column, array);
    case UNIT_KEY: return (Stamp){.changes = unit.key->change_count};
    case UNIT_LINK: return (Stamp){.changes = unit.link->change_count};
    default: return (Stamp){.changes = unit.index->csr.change_count};
    }
}
