#include "rid/relink.h"

#include "base/values/stretch.h"
#include "rid/csr_edit.h"
#include "rid/tidy.h"
#include "storage/linked.h"

enum { EDITED_ROWS = 64 << 10 }; /* in one pass over an index, which cannot be interrupted */

/* One link's RIDs for some rows, as they were. */
typedef struct {
    Link *link;
    RidSpan rows;
    Rid *parents;
} OldParents;

typedef struct {
    RidSpan rows;
    bool are_new; /* they had no parents at all */
    OldParents **old;
    uint32_t old_count;
} Relink;

static void restore_parents(void *record, MemoryBudget *budget) {
    const OldParents *old = record;
    for (uint32_t i = 0; i < old->rows.count; i++) old->link->rids[span_rid(old->rows, i)] = old->parents[i];
}

static Status save_parents(Edit *edit, Link *link, RidSpan rows, OldParents **out) {
    static const UndoActions actions = {.rollback = restore_parents};
    Rid *parents;
    TRY(ARENA_BUFFER(edit_lasting_arena(edit), parents, rows.count));
    for (uint32_t i = 0; i < rows.count; i++) {
        TRY(stretch_check(edit->worker, i));
        parents[i] = link->rids[span_rid(rows, i)];
    }
    TRY(UNDO_ADD(edit->undo, &actions, *out, edit->worker->error));
    **out = (OldParents){.link = link, .rows = rows, .parents = parents};
    return STATUS_OK;
}

static Status fill_parents(Edit *edit, Link *link, RidSpan rows) {
    ChildKeys keys = link_locate_keys(link, rows);
    bool has_dangling;
    TRY(link_find_parents(edit->worker, link, &keys, &has_dangling));
    if (has_dangling) {
        TRY(slots_note_vacancies(edit, link_parent(link)));
        TRY(link_add_ghosts(edit->worker, link, &keys, true));
    }
    linked_release_pending(edit->worker->budget, link->columns[0]);
    return STATUS_OK;
}

typedef struct {
    RidIndex *index;
    Csr old;
} Rebuild;

static void restore_index(void *record, MemoryBudget *budget) {
    Rebuild *rebuild = record;
    csr_free(budget, &rebuild->index->csr);
    rebuild->index->csr = rebuild->old;
}

static void free_old_index(void *record, Worker *worker) { csr_free(worker->budget, &((Rebuild *)record)->old); }

Status relink_rebuild_index(Edit *edit, RidIndex *index) {
    static const UndoActions actions = {.rollback = restore_index, .commit = free_old_index};
    const Link *link = index->link;
    Rebuild *rebuild;
    TRY(UNDO_ADD(edit->undo, &actions, rebuild, edit->worker->error));
    *rebuild = (Rebuild){.index = index, .old = index->csr};
    return csr_build_stored(edit->worker, link->rids, index->to != NULL ? index->to->rids : NULL,
                            link->child->slot_count, link_parent(link)->slot_count, &index->csr);
}

typedef struct {
    Csr *csr;
    Rid parent_count;
    uint32_t removed_count, added_count;
    CsrEntry entries[]; /* the removed, then the added */
} IndexEdit;

static void reverse_index_edit(void *record, MemoryBudget *budget) {
    const IndexEdit *done = record;
    csr_remove_entries(done->csr, done->entries + done->removed_count, done->added_count);
    csr_add_entries(done->csr, done->entries, done->removed_count);
    done->csr->parent_count = done->parent_count;
}

/* NULL if the rows are new, or the link is not among those that changed. */
static const Rid *find_old_parents(const Relink *relink, const Link *link) {
    for (uint32_t i = 0; i < relink->old_count; i++)
        if (relink->old[i]->link == link) return relink->old[i]->parents;
    return NULL;
}

/* The entries that leave an index and those that join it. Without arrays they are only counted. */
typedef struct {
    CsrEntry *removed, *added;
    uint32_t removed_count, added_count;
} Difference;

/* Adds what the stretch of rows that starts at position `first` makes to the difference. */
static void compare_entries(const Relink *relink, const RidIndex *index, size_t first, Difference *difference) {
    const Rid *old_parents = find_old_parents(relink, index->link),
              *old_neighbours = find_old_parents(relink, index->to);
    Difference sum = *difference;
    for (size_t i = first, end = MIN(first + EDITED_ROWS, relink->rows.count); i < end; i++) {
        Rid row = span_rid(relink->rows, i);
        CsrEntry now = {index->link->rids[row], index->to != NULL ? index->to->rids[row] : RID_NONE, row}, old = now;
        if (relink->are_new) old.parent = RID_NONE;
        if (old_parents != NULL) old.parent = old_parents[i];
        if (old_neighbours != NULL) old.neighbour = old_neighbours[i];
        if (old.parent == now.parent && old.neighbour == now.neighbour) continue;
        if (old.parent != RID_NONE && sum.removed != NULL) sum.removed[sum.removed_count] = old;
        if (now.parent != RID_NONE && sum.added != NULL) sum.added[sum.added_count] = now;
        sum.removed_count += old.parent != RID_NONE;
        sum.added_count += now.parent != RID_NONE;
    }
    *difference = sum;
}

static size_t count_edits(Difference difference) { return (size_t)difference.removed_count + difference.added_count; }

/* `counted` is the stretch's own difference. */
static Status edit_index(Edit *edit, const Relink *relink, RidIndex *index, size_t first, Difference counted) {
    static const UndoActions actions = {.rollback = reverse_index_edit};
    if (count_edits(counted) == 0) return STATUS_OK;
    IndexEdit *done =
        undo_add(edit->undo, &actions, sizeof *done + count_edits(counted) * sizeof(CsrEntry), edit->worker->error);
    if (done == NULL) return STATUS_ERROR;
    Csr *csr = done->csr = &index->csr;
    done->parent_count = csr->parent_count;
    Difference listed = {.removed = done->entries, .added = done->entries + counted.removed_count};
    compare_entries(relink, index, first, &listed);
    csr_sort_entries(listed.removed, listed.removed_count);
    csr_sort_entries(listed.added, listed.added_count);
    TRY(csr_reserve(edit->worker, csr, listed.added, listed.added_count));
    csr_remove_entries(csr, listed.removed, listed.removed_count);
    csr_add_entries(csr, listed.added, listed.added_count);
    done->removed_count = listed.removed_count;
    done->added_count = listed.added_count;
    return STATUS_OK;
}

static Status update_index(Edit *edit, const Relink *relink, RidIndex *index) {
    const Csr *csr = &index->csr;
    size_t row_count = relink->rows.count;
    Rid slot_count = index->link->child->slot_count;
    if (relink->are_new && csr_prefers_rebuild(csr, row_count, slot_count)) return relink_rebuild_index(edit, index);
    Difference whole = {0};
    for (size_t first = 0; first < row_count; first += EDITED_ROWS) {
        if (first > 0) TRY(worker_check_interrupt(edit->worker));
        compare_entries(relink, index, first, &whole);
        if (count_edits(whole) > 0 && csr_prefers_rebuild(csr, count_edits(whole), slot_count))
            return relink_rebuild_index(edit, index);
    }
    if (row_count <= EDITED_ROWS) return edit_index(edit, relink, index, 0, whole);
    for (size_t first = 0; first < row_count; first += EDITED_ROWS) {
        Difference part = {0};
        TRY(worker_check_interrupt(edit->worker));
        compare_entries(relink, index, first, &part);
        TRY(edit_index(edit, relink, index, first, part));
    }
    return STATUS_OK;
}

static Status update_indices(Edit *edit, const Relink *relink, const Table *child) {
    for (const Link *link = child->links; link != NULL; link = link->next_of_child)
        for (RidIndex *index = link->indices; index != NULL; index = index->next)
            if (relink->are_new || find_old_parents(relink, link) || find_old_parents(relink, index->to))
                TRY(update_index(edit, relink, index));
    return STATUS_OK;
}

Status relink_new_rows(Edit *edit, Table *child, RidSpan rows) {
    for (Link *link = child->links; link != NULL; link = link->next_of_child) {
        OldParents *old;
        /* A range was appended, and a rollback cuts it off whole. */
        if (rows.rids != NULL) TRY(save_parents(edit, link, rows, &old));
        TRY(fill_parents(edit, link, rows));
    }
    return update_indices(edit, &(Relink){.rows = rows, .are_new = true}, child);
}

Status relink_rows(Edit *edit, Link *const *links, uint32_t link_count, RidSpan rows) {
    if (link_count == 0 || rows.count == 0) return STATUS_OK;
    TRY(table_admit(edit->worker, links[0]->child));
    Relink relink = {.rows = rows, .old_count = link_count};
    TRY(ARENA_BUFFER(edit->worker->arena, relink.old, link_count));
    for (uint32_t i = 0; i < link_count; i++) {
        Table *parent = link_parent(links[i]);
        TRY(save_parents(edit, links[i], rows, &relink.old[i]));
        if (parent->slot_count - parent->row_count > parent->gaps.count) /* a ghost may be losing its last child */
            TRY(tidy_at_commit(edit, parent, (RidSpan){.rids = relink.old[i]->parents, .count = rows.count}));
        TRY(fill_parents(edit, links[i], rows));
    }
    return update_indices(edit, &relink, links[0]->child);
}

static Status add_child(Worker *worker, Rid child, uint32_t origin, SlotList *children, SlotList *origins) {
    if (children->count % BATCH_ROWS == BATCH_ROWS - 1) TRY(worker_check_interrupt(worker));
    TRY(LIST_APPEND(worker->arena, *children, child));
    return origins == NULL ? STATUS_OK : LIST_APPEND(worker->arena, *origins, origin);
}

/* places[p] is one more than the position of slot p among the parents, or 0. */
static Status scan_children(Worker *worker, const Link *link, RidSpan parents, uint32_t *places, SlotList *children,
                            SlotList *origins) {
    for (uint32_t i = 0; i < parents.count; i++)
        if (span_rid(parents, i) != RID_NONE) places[span_rid(parents, i)] = i + 1;
    for (Rid row = 0; row < link->child->slot_count; row++) {
        TRY(stretch_check(worker, row));
        if (link->rids[row] != RID_NONE && places[link->rids[row]] != 0)
            TRY(add_child(worker, row, places[link->rids[row]] - 1, children, origins));
    }
    return STATUS_OK;
}

/* Growing a long list by doubling would take three times the memory. */
static Status make_room(Worker *worker, SlotList *list, size_t added_count) {
    if (list->count + added_count <= list->capacity) return STATUS_OK;
    const Rid *old_items = list->items;
    list->capacity = list->count + (uint32_t)added_count;
    TRY(ARENA_BUFFER(worker->arena, list->items, list->capacity));
    return stretch_copy(worker, list->items, old_items, list->count * sizeof(Rid));
}

Status link_list_children(Worker *worker, const Link *link, RidSpan parents, SlotList *children, SlotList *origins) {
    if (parents.count == 0) return STATUS_OK;
    if (link->indices == NULL) {
        size_t places_bytes = link_parent(link)->slot_count * sizeof(uint32_t);
        uint32_t *places = memory_allocate_zeroed(worker->budget, places_bytes, worker->error);
        Status status = places == NULL ? STATUS_ERROR : scan_children(worker, link, parents, places, children, origins);
        memory_free(worker->budget, places);
        return status;
    }
    const Csr *csr = &link->indices->csr;
    size_t child_count = 0;
    for (uint32_t i = 0; i < parents.count; i++) child_count += csr_degree(csr, span_rid(parents, i));
    TRY(make_room(worker, children, child_count));
    if (origins != NULL) TRY(make_room(worker, origins, child_count));
    for (uint32_t i = 0; i < parents.count; i++) {
        Rid parent = span_rid(parents, i);
        for (uint32_t done = 0; done < csr_degree(csr, parent); done++)
            TRY(add_child(worker, csr_child(csr, csr->begins[parent] + done), i, children, origins));
    }
    return STATUS_OK;
}
