#include "persist/admit.h"

#include "persist/checks.h"

/* Each look at some rows counts as one at a batch. When they add up to this share of a column, the rest is admitted. */
enum { ROWS_PER_VISITED_ROW = 8 };

static Status finish_admission(Unit unit, Status checking) {
    if (checking == STATUS_OK) atomic_store_explicit(&unit_origin(unit)->awaits_admission, false, memory_order_release);
    return checking;
}

Status admit_slots(Worker *worker, const Table *table) {
    if (origin_is_admitted(&table->origin)) return STATUS_OK;
    Unit unit = UNIT_OF(SLOTS, table, table);
    TRY(unit_verify(worker, unit));
    return finish_admission(unit, check_slots(worker, table));
}

static Status verify_column(Worker *worker, const Column *column) {
    return origin_is_admitted(&column->origin) ? STATUS_OK : unit_verify(worker, UNIT_OF(COLUMN, column, column));
}

/* The RIDs must agree with the NULLs of the link's columns, whose values may in turn be read through the RIDs. */
static Status admit_rids(Worker *worker, const Link *link) {
    if (origin_is_admitted(&link->origin)) return STATUS_OK;
    Unit unit = UNIT_OF(LINK, link, link);
    TRY(admit_slots(worker, link->child));
    for (uint32_t i = 0; i < link->key->column_count; i++) TRY(verify_column(worker, link->columns[i]));
    TRY(unit_verify(worker, unit));
    return finish_admission(unit, check_link(worker, link));
}

static Status admit_values(Worker *worker, const Column *column) {
    if (origin_is_admitted(&column->origin)) return STATUS_OK;
    TRY(admit_slots(worker, column->table));
    if (column->layout == LAYOUT_LINKED) {
        TRY(admit_rids(worker, table_find_link(column->table, column, false)));
        TRY(admit_values(worker, column->linkage.keys));
    }
    TRY(verify_column(worker, column));
    return finish_admission(UNIT_OF(COLUMN, column, column), check_column(worker, column));
}

Status admit_key(Worker *worker, const KeyIndex *key) {
    if (origin_is_admitted(&key->origin)) return STATUS_OK;
    Unit unit = UNIT_OF(KEY, key, key);
    for (uint32_t i = 0; i < key->column_count; i++) TRY(admit_values(worker, key->columns[i]));
    TRY(unit_verify(worker, unit));
    return finish_admission(unit, check_key(worker, key));
}

static Status admit_index(Worker *worker, const RidIndex *index) {
    if (origin_is_admitted(&index->csr.origin)) return STATUS_OK;
    Unit unit = UNIT_OF(INDEX, index, index);
    TRY(unit_verify(worker, unit));
    return finish_admission(unit, check_index(worker, index));
}

Status admit_link(Worker *worker, const Link *link) {
    TRY(admit_key(worker, link->key));
    TRY(admit_rids(worker, link));
    for (uint32_t i = 0; i < link->key->column_count; i++) TRY(admit_values(worker, link->columns[i]));
    for (const RidIndex *index = link->indices; index != NULL; index = index->next) TRY(admit_index(worker, index));
    return STATUS_OK;
}

Status admit_column(Worker *worker, const Column *column) {
    const Table *table = column != NULL ? column->table : NULL;
    if (table == NULL || table->admit == NULL) return STATUS_OK;
    TRY(admit_values(worker, column));
    for (const KeyIndex *key = table->keys; key != NULL; key = key->next)
        if (column_is_among(column, key->columns, key->column_count)) TRY(admit_key(worker, key));
    for (const Link *link = table->links; link != NULL; link = link->next_of_child)
        if (column_is_among(column, link->columns, link->key->column_count)) TRY(admit_link(worker, link));
    return STATUS_OK;
}

Status admit_table(Worker *worker, Table *table) {
    TRY(admit_slots(worker, table));
    for (uint32_t i = 0; i < table->column_count; i++) TRY(admit_column(worker, table->columns[i]));
    for (const Link *link = table->references; link != NULL; link = link->next_of_parent) TRY(admit_link(worker, link));
    table->admit = NULL;
    return STATUS_OK;
}

/* Single rows. */

static Status admit_parents_of_rows(Worker *worker, const Link *link, RidSpan rows) {
    Unit unit = UNIT_OF(LINK, link, link);
    Rid parents[BATCH_ROWS];
    RidSpan found = {.rids = parents};
    for (uint32_t i = 0; i < rows.count; i++) {
        Rid row = span_rid(rows, i);
        if (!origin_is_admitted(&link->origin))
            TRY(array_verify_part(worker, unit, ARRAY_RIDS, link->rids, (Extent){row * sizeof(Rid), sizeof(Rid)}));
        if (link->rids[row] == RID_NONE) continue;
        TRY(require_in_unit(worker, unit, link->rids[row] < link_parent(link)->slot_count, "RID"));
        parents[found.count++] = link->rids[row];
    }
    /* A row without a parent reads slot 0. */
    if (found.count < rows.count && link_parent(link)->slot_count > 0) parents[found.count++] = 0;
    return admit_rows(worker, link->key->columns[0], found);
}

Status admit_rows(Worker *worker, const Column *column, RidSpan rows) {
    if (origin_is_admitted(&column->origin)) return STATUS_OK;
    uint64_t visited_rows = atomic_fetch_add(&column->origin.stored->visited_rows, BATCH_ROWS) + BATCH_ROWS;
    if (visited_rows > column->row_count / ROWS_PER_VISITED_ROW) return admit_values(worker, column);
    TRY(admit_slots(worker, column->table));
    if (column->layout == LAYOUT_LINKED)
        TRY(admit_parents_of_rows(worker, table_find_link(column->table, column, false), rows));
    return check_column_rows(worker, column, rows);
}
