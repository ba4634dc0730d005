#include "rid/link.h"

#include "base/values/stretch.h"
#include "rid/csr_edit.h"
#include "storage/linked.h"

enum { FILL_TASK_ROWS = 64 << 10 };

static Status reserve_rids(Worker *worker, Link *link) {
    size_t needed_bytes = link->child->slot_count * sizeof(Rid), capacity_bytes = memory_block_bytes(link->rids);
    if (link->rids != NULL && needed_bytes <= capacity_bytes) return STATUS_OK;
    return memory_resize_stored(worker->budget, &link->rids, MAX(needed_bytes, capacity_bytes / 8 * 12), worker->error);
}

static bool key_has_null(const Link *link, const ChildKeys *keys, size_t index) {
    return columns_have_null(keys->columns, link->key->column_count, span_rid(keys->positions, index));
}

Status links_extend(Worker *worker, Table *child, Rid first) {
    for (Link *link = child->links; link != NULL; link = link->next_of_child) {
        link->change_count++;
        TRY(reserve_rids(worker, link));
        TRY(stretch_fill(worker, link->rids + first, 0xFF, (child->slot_count - first) * sizeof(Rid)));
    }
    return STATUS_OK;
}

ChildKeys link_locate_keys(const Link *link, RidSpan rows) {
    RidSpan pending = linked_pending_rows(link->columns[0]);
    if (pending.count == 0) return (ChildKeys){.rows = rows, .positions = rows, .columns = link->columns};
    assert(pending.count == rows.count);
    return (ChildKeys){
        .rows = pending, .positions = {.count = pending.count}, .columns = &link->columns[0]->linkage.pending};
}

typedef struct {
    Link *link;
    const ChildKeys *keys;
    atomic_bool has_dangling;
} Fill;

static Status find_parents(void *argument, Worker *worker, size_t task) {
    Fill *fill = argument;
    const Link *link = fill->link;
    const ChildKeys *keys = fill->keys;
    bool has_dangling = false;
    size_t end = MIN((task + 1) * FILL_TASK_ROWS, keys->rows.count);
    for (size_t done = task * FILL_TASK_ROWS; done < end; done += BATCH_ROWS) {
        Rid parents[BATCH_ROWS];
        RidSpan rows = span_slice(keys->rows, done, MIN(end - done, (size_t)BATCH_ROWS));
        key_index_find_rows(worker, link->key, keys->columns, span_slice(keys->positions, done, rows.count), parents);
        for (uint32_t i = 0; i < rows.count; i++) {
            Rid row = span_rid(rows, i);
            bool is_live = table_is_live(link->child, row);
            link->rids[row] = is_live ? parents[i] : RID_NONE;
            if (parents[i] == RID_NONE && is_live && !has_dangling) has_dangling = !key_has_null(link, keys, done + i);
        }
    }
    if (has_dangling) fill->has_dangling = true;
    return STATUS_OK;
}

Status link_find_parents(Worker *worker, Link *link, const ChildKeys *keys, bool *has_dangling) {
    Fill fill = {.link = link, .keys = keys};
    link->change_count++;
    TRY(worker_run_tasks(worker, divide_rounding_up(keys->rows.count, FILL_TASK_ROWS), find_parents, &fill));
    *has_dangling = fill.has_dangling;
    return STATUS_OK;
}

static Status copy_key_column(Worker *worker, const Column *from, Rid row, Column *to, Rid ghost) {
    Value value = column_get(from, row);
    if (from != to || type_form(from->type) != FORM_TEXT) return column_set(worker, to, ghost, &value);
    TRY(ALLOCATED(value.text.bytes = arena_copy(worker->arena, value.text.bytes, value.text.length)));
    return column_set(worker, to, ghost, &value);
}

/* Gives the parent a dead slot that holds the key at this position. */
static Status add_ghost(Worker *worker, Link *link, Column *const *columns, Rid position, bool reuses_gaps, Rid *out) {
    Table *parent = link_parent(link);
    RidSpan ghost = {.first = parent->slot_count, .count = 1};
    if (reuses_gaps && parent->gaps.count > 0) {
        ghost.first = table_take_gap(parent);
    } else {
        TRY(table_append_dead(worker, parent, 1));
        TRY(links_extend(worker, parent, ghost.first));
    }
    for (uint32_t i = 0; i < link->key->column_count; i++)
        TRY(copy_key_column(worker, columns[i], position, link->key->columns[i], ghost.first));
    TRY(key_index_reserve(worker, link->key, ghost));
    Rid holder;
    key_index_insert(worker, link->key, ghost, &holder);
    *out = ghost.first;
    return STATUS_OK;
}

Status link_add_ghosts(Worker *worker, Link *link, const ChildKeys *keys, bool reuses_gaps) {
    for (uint32_t i = 0; i < keys->rows.count; i++) {
        Rid row = span_rid(keys->rows, i), position = span_rid(keys->positions, i), parent;
        if (i % BATCH_ROWS == 0) TRY(worker_check_interrupt(worker));
        if (link->rids[row] != RID_NONE || !table_is_live(link->child, row) || key_has_null(link, keys, i)) continue;
        key_index_find_rows(worker, link->key, keys->columns, (RidSpan){.first = position, .count = 1}, &parent);
        if (parent == RID_NONE) TRY(add_ghost(worker, link, keys->columns, position, reuses_gaps, &parent));
        link->rids[row] = parent;
    }
    return STATUS_OK;
}

/* New ghosts go after the parent's other slots, so that cutting the table short takes them back. */
static Status fill_rids(Worker *worker, Link *link) {
    ChildKeys keys = link_locate_keys(link, table_slots_from(link->child, 0));
    bool has_dangling;
    TRY(reserve_rids(worker, link));
    TRY(link_find_parents(worker, link, &keys, &has_dangling));
    Table *parent = link_parent(link);
    Rid first_ghost = parent->slot_count;
    if (!has_dangling || link_add_ghosts(worker, link, &keys, false) == STATUS_OK) return STATUS_OK;
    key_index_remove_rows(link->key, table_slots_from(parent, first_ghost));
    table_truncate(parent, first_ghost);
    return STATUS_ERROR;
}

Status link_create(Worker *worker, Table *child, Column *const *columns, KeyIndex *key, Link **out) {
    *out = NULL;
    TRY(table_admit(worker, child));
    TRY(table_admit(worker, key->table));
    Link *link = *out = memory_allocate_zeroed(worker->budget, sizeof *link, worker->error);
    if (link == NULL) return STATUS_ERROR;
    *link = (Link){.next_of_child = child->links, .next_of_parent = key->table->references, .child = child, .key = key};
    memcpy(link->columns, columns, key->column_count * sizeof(Column *));
    child->links = key->table->references = link;
    if (fill_rids(worker, link) == STATUS_OK) return STATUS_OK;
    link_free(worker->budget, link);
    *out = NULL;
    return STATUS_ERROR;
}

void link_free(MemoryBudget *budget, Link *link) {
    if (link == NULL) return;
    Link **place = &link->child->links;
    while (*place != NULL && *place != link) place = &(*place)->next_of_child;
    if (*place != NULL) *place = link->next_of_child;
    place = &link_parent(link)->references;
    while (*place != NULL && *place != link) place = &(*place)->next_of_parent;
    if (*place != NULL) *place = link->next_of_parent;
    for (RidIndex *index = link->indices, *next; index != NULL; index = next) {
        next = index->next;
        link_drop_index(budget, index);
    }
    memory_free(budget, link->rids);
    memory_free(budget, link);
}

Status link_add_index(Worker *worker, Link *link, Link *to, RidIndex **out) {
    assert(to == NULL || to->child == link->child);
    RidIndex *index = memory_allocate(worker->budget, sizeof *index, worker->error);
    if (index == NULL) return STATUS_ERROR;
    *index = (RidIndex){.next = link->indices, .link = link, .to = to};
    if (csr_build_stored(worker, link->rids, to ? to->rids : NULL, link->child->slot_count,
                         link_parent(link)->slot_count, &index->csr) != STATUS_OK) {
        memory_free(worker->budget, index);
        return STATUS_ERROR;
    }
    *out = link->indices = index;
    return STATUS_OK;
}

void link_drop_index(MemoryBudget *budget, RidIndex *index) {
    RidIndex **place = &index->link->indices;
    while (*place != NULL && *place != index) place = &(*place)->next;
    if (*place != NULL) *place = index->next;
    csr_free(budget, &index->csr);
    memory_free(budget, index);
}

const RidIndex *link_find_index(const Link *link, const Link *to) {
    const RidIndex *index = link->indices;
    while (index != NULL && to != NULL && index->to != to) index = index->next;
    return index;
}

Status link_mark_parents(Worker *worker, const Link *link, uint64_t *marks) {
    for (Rid row = 0; row < link->child->slot_count; row++) {
        TRY(stretch_check(worker, row));
        if (link->rids[row] != RID_NONE) bitmap_set(marks, link->rids[row]);
    }
    return STATUS_OK;
}

void links_prepare_reading(const Table *child) {
    for (const Link *link = child->links; link != NULL; link = link->next_of_child)
        for (RidIndex *index = link->indices; index != NULL; index = index->next)
            if (index->csr.unsorted_count > 0) csr_finish_sorting(&index->csr);
}

const Link *table_find_link(const Table *child, const Column *column, bool allows_value_index) {
    for (const Link *link = child->links; link != NULL; link = link->next_of_child)
        if (link->key->column_count == 1 && link->columns[0] == column && (allows_value_index || !link->is_value_index))
            return link;
    return NULL;
}
