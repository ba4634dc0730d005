#include "rid/verify.h"

#include "rid/repeated_keys.h"
#include "storage/linked.h"

#include <stdarg.h>
#include <stdio.h>

Status findings_add(Worker *worker, Findings *findings, const Table *table, const char *format, ...) {
    if (findings->count >= MAX_FINDINGS) return STATUS_OK;
    char finding[sizeof worker->error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(finding, sizeof finding, format, arguments);
    va_end(arguments);
    const char *sentence = arena_format(worker->arena, "table \"%s\": %s", table->name, finding);
    if (sentence == NULL) return STATUS_ERROR;
    return LIST_APPEND(worker->arena, *findings, text_from_string(sentence));
}

static Status pace(Worker *worker, size_t step) {
    return step % BATCH_ROWS == 0 ? worker_check_interrupt(worker) : STATUS_OK;
}

static Status verify_slots(Worker *worker, const Table *table, Findings *findings) {
    Rid row_count = 0, gap_count = 0;
    for (Rid slot = 0; slot < table->slot_count; slot++) {
        row_count += table_is_live(table, slot);
        gap_count += table_is_gap(table, slot);
    }
    if (row_count != table->row_count)
        return findings_add(worker, findings, table, "has %u rows but counts %u", row_count, table->row_count);
    if (gap_count != table->gaps.count)
        return findings_add(worker, findings, table, "has %u gaps but lists %u", gap_count, table->gaps.count);
    for (Rid i = 0; i < table->gaps.count; i++) {
        Rid gap = table->gaps.stack[i];
        if (gap >= table->slot_count || table_is_live(table, gap) || !table_is_gap(table, gap))
            return findings_add(worker, findings, table, "slot %u is listed as a gap but is none", gap);
    }
    return STATUS_OK;
}

static bool zone_admits(Zone zone, const Column *column, Rid slot, const Value *value) {
    if (value->is_null) return zone.has_null;
    if (column->layout == LAYOUT_HEAP || column->layout == LAYOUT_WIDE) return true;
    int64_t key = column->layout == LAYOUT_DOUBLE       ? double_order_key(value->real)
                  : column->layout == LAYOUT_DICTIONARY ? integers_load(column->data, column->width_bytes, slot)
                                                        : value->integer;
    return zone.minimum <= key && key <= zone.maximum;
}

/* What is wrong with a cell, or NULL. A dead slot's may be read, but its value means nothing. */
static const char *find_cell_fault(const Column *column, Rid slot, bool is_live) {
    bool is_text = type_form(column->type) == FORM_TEXT;
    int64_t cell = is_text ? integers_load(column->data, column->width_bytes, slot) : 0;
    size_t limit = column->layout == LAYOUT_HEAP ? column->heap.used_bytes : column->dictionary.entry_count;
    if (is_text && (cell < 0 || (size_t)cell >= limit)) return "points outside its texts";
    if (!is_live) return NULL;
    Value value = column_get(column, slot);
    if (!zone_admits(column->zones[slot / ZONE_ROWS], column, slot, &value)) return "lies outside its zone's bounds";
    if (!zone_admits(column->bounds, column, slot, &value)) return "lies outside its column's bounds";
    if (column->layout == LAYOUT_DICTIONARY && dictionary_find(&column->dictionary, &column->heap, value.text) != cell)
        return "is not found in its dictionary";
    return NULL;
}

static Status verify_heap(Worker *worker, const Table *table, const Column *column, Findings *findings) {
    size_t used_bytes = 1 + column->heap.garbage_bytes;
    int64_t previous = 0;
    for (Rid slot = 0; slot < column->row_count; slot++) {
        int64_t offset = integers_load(column->data, column->width_bytes, slot);
        if (offset == 0) continue;
        if (column->is_heap_ordered && offset <= previous)
            return findings_add(worker, findings, table, "the texts of column \"%s\" are out of order", column->name);
        used_bytes += heap_entry_bytes(column_text(column, slot));
        previous = offset;
    }
    if (used_bytes == column->heap.used_bytes) return STATUS_OK;
    return findings_add(worker, findings, table, "column \"%s\" accounts for %zu of its %zu bytes of text",
                        column->name, used_bytes, column->heap.used_bytes);
}

/* What is wrong with the way that a linked column finds its values, or NULL. */
static const char *find_linkage_fault(const Table *table, const Column *column) {
    const Link *link = table_find_link(table, column, false);
    if (link == NULL || !repeated_keys_can_go(link) || column->linkage.rids != &link->rids ||
        column->linkage.keys != link->key->columns[0])
        return "has no link that holds its values";
    if (linked_pending_rows(column).count > 0) return "has values that its link has not taken up";
    for (Rid slot = 0; slot < table->slot_count; slot++)
        if (link->rids[slot] != RID_NONE && link->rids[slot] >= link_parent(link)->slot_count)
            return "has a RID beyond its parent's slots";
    return NULL;
}

static Status verify_column(Worker *worker, const Table *table, const Column *column, Findings *findings) {
    if (column->row_count != table->slot_count)
        return findings_add(worker, findings, table, "column \"%s\" has %u slots instead of %u", column->name,
                            column->row_count, table->slot_count);
    const char *linkage_fault = column->layout == LAYOUT_LINKED ? find_linkage_fault(table, column) : NULL;
    if (linkage_fault != NULL)
        return findings_add(worker, findings, table, "column \"%s\" %s", column->name, linkage_fault);
    for (Rid slot = 0; slot < table->slot_count; slot++) {
        TRY(pace(worker, slot));
        const char *fault = find_cell_fault(column, slot, table_is_live(table, slot));
        if (fault != NULL)
            return findings_add(worker, findings, table, "slot %u of column \"%s\" %s", slot, column->name, fault);
    }
    return column->layout == LAYOUT_HEAP ? verify_heap(worker, table, column, findings) : STATUS_OK;
}

static RidSpan batch_at(const Table *table, Rid first) {
    return (RidSpan){.first = first, .count = MIN(table->slot_count - first, (Rid)BATCH_ROWS)};
}

static Status verify_key(Worker *worker, const KeyIndex *key, Findings *findings) {
    const Table *table = key->table;
    const char *name = key->columns[0]->name;
    size_t found_count = 0, stored_count = key_index_count_stored(key);
    for (Rid first = 0; first < table->slot_count; first += BATCH_ROWS) {
        Rid holders[BATCH_ROWS];
        RidSpan slots = batch_at(table, first);
        TRY(worker_check_interrupt(worker));
        key_index_find_rows(worker, key, key->columns, slots, holders);
        for (Rid slot = first; slot < first + slots.count; slot++) {
            bool is_found = holders[slot - first] == slot;
            found_count += is_found;
            if (is_found && table_is_gap(table, slot))
                return findings_add(worker, findings, table, "the key on \"%s\" holds gap %u", name, slot);
            if (!is_found && table_is_live(table, slot) && !columns_have_null(key->columns, key->column_count, slot))
                return findings_add(worker, findings, table, "the key on \"%s\" does not find row %u", name, slot);
        }
    }
    if (found_count == key->entry_count && stored_count == key->entry_count) return STATUS_OK;
    return findings_add(worker, findings, table, "the key on \"%s\" counts %zu entries, stores %zu and finds %zu", name,
                        key->entry_count, stored_count, found_count);
}

static Status verify_rids(Worker *worker, const Link *link, Findings *findings) {
    const Table *child = link->child;
    for (Rid first = 0; first < child->slot_count; first += BATCH_ROWS) {
        Rid parents[BATCH_ROWS];
        RidSpan slots = batch_at(child, first);
        TRY(worker_check_interrupt(worker));
        key_index_find_rows(worker, link->key, link->columns, slots, parents);
        for (Rid slot = first; slot < first + slots.count; slot++) {
            bool has_key =
                table_is_live(child, slot) && !columns_have_null(link->columns, link->key->column_count, slot);
            Rid stored = link->rids[slot];
            if (has_key ? stored == RID_NONE || stored != parents[slot - first] : stored != RID_NONE)
                return findings_add(worker, findings, child, "slot %u has the wrong RID for \"%s\"", slot,
                                    link->columns[0]->name);
        }
    }
    return STATUS_OK;
}

static bool lists_equal(const Csr *left, const Csr *right, Rid parent) {
    if (csr_degree(left, parent) != csr_degree(right, parent)) return false;
    for (uint32_t i = 0; i < csr_degree(left, parent); i++) {
        uint32_t left_entry = left->begins[parent] + i, right_entry = right->begins[parent] + i;
        if (csr_child(left, left_entry) != csr_child(right, right_entry)) return false;
        if (right->neighbours != NULL && left->neighbours[left_entry] != right->neighbours[right_entry]) return false;
    }
    return true;
}

static Status verify_index(Worker *worker, const RidIndex *index, Findings *findings) {
    const Link *link = index->link;
    Rid parent_count = link_parent(link)->slot_count, parent = 0;
    Csr fresh;
    TRY(csr_build(worker, link->rids, index->to != NULL ? index->to->rids : NULL, link->child->slot_count, parent_count,
                  &fresh));
    while (parent < parent_count && lists_equal(&index->csr, &fresh, parent)) parent++;
    bool is_size_right = index->csr.entry_count == fresh.entry_count && index->csr.parent_count <= parent_count;
    csr_free(worker->budget, &fresh);
    const char *name = link->columns[0]->name;
    if (parent < parent_count)
        return findings_add(worker, findings, link->child, "the index on \"%s\" has the wrong list for slot %u", name,
                            parent);
    if (is_size_right) return STATUS_OK;
    return findings_add(worker, findings, link->child, "the index on \"%s\" has the wrong size", name);
}

/* Each stage reads through what the ones before it vouch for, so the first faulty stage is the last. */
Status verify_table(Worker *worker, const Table *table, Findings *findings) {
    uint32_t known_count = findings->count;
    if (known_count >= MAX_FINDINGS) return STATUS_OK;
    TRY(verify_slots(worker, table, findings));
    for (uint32_t i = 0; i < table->column_count; i++) TRY(verify_column(worker, table, table->columns[i], findings));
    if (findings->count > known_count) return STATUS_OK;
    for (const KeyIndex *key = table->keys; key != NULL; key = key->next) TRY(verify_key(worker, key, findings));
    for (const Link *link = table->links; link != NULL; link = link->next_of_child) {
        if (link->is_value_index) TRY(verify_table(worker, link_parent(link), findings));
        TRY(verify_rids(worker, link, findings));
    }
    if (findings->count > known_count) return STATUS_OK;
    links_prepare_reading(table);
    for (const Link *link = table->links; link != NULL; link = link->next_of_child)
        for (const RidIndex *index = link->indices; index != NULL; index = index->next)
            TRY(verify_index(worker, index, findings));
    return STATUS_OK;
}
