#include "rid/csr_edit.h"

#include "base/values/stretch.h"

#include <sched.h>
#include <stdlib.h>

enum {
    ENTRIES_BUILT_PER_EDIT = 16, /* for the same time */
    FEWEST_EDITS_TO_REBUILD = 32,
    MOST_EDITS = 1 << 20, /* taking them back cannot be interrupted */
    SPARE_ENTRIES = 256,
    HUB_DEGREE = 2048, /* moving the entries of a shorter list costs no more than the rest of an insert */
    MOST_UNSORTED_ENTRIES = 16 << 10,   /* which the next query may have to sort */
    NUMBERING_TASK_ENTRIES = 512 << 10, /* a huge page of them */
};

static uint64_t rank_in_list(Rid neighbour, Rid child) { return (uint64_t)neighbour << 32 | child; }

static int compare_entries(const void *left_entry, const void *right_entry) {
    const CsrEntry *left = left_entry, *right = right_entry;
    if (left->parent != right->parent) return left->parent < right->parent ? -1 : 1;
    uint64_t left_rank = rank_in_list(left->neighbour, left->child);
    uint64_t right_rank = rank_in_list(right->neighbour, right->child);
    return (left_rank > right_rank) - (left_rank < right_rank);
}

void csr_sort_entries(CsrEntry *entries, size_t count) {
    if (count > 1) qsort(entries, count, sizeof *entries, compare_entries);
}

bool csr_prefers_rebuild(const Csr *csr, size_t edit_count, Rid slot_count) {
    size_t build_cost = csr->entry_count + ((size_t)csr->parent_count + slot_count) / 8;
    if (edit_count >= FEWEST_EDITS_TO_REBUILD && edit_count * ENTRIES_BUILT_PER_EDIT > build_cost) return true;
    /* Moving every list of a fresh index once must stay below this, or one huge list would rebuild at each edit. */
    size_t tolerated = build_cost * 5 / 2 + (size_t)csr->parent_count * 3 + SPARE_ENTRIES;
    return edit_count > MOST_EDITS || csr->used_entries > MIN(tolerated, (size_t)UINT32_MAX / 2);
}

static Status reserve_array(Worker *worker, uint32_t **array, size_t count) {
    if (*array != NULL && memory_block_bytes(*array) >= count * sizeof **array) return STATUS_OK;
    return memory_resize_stored(worker->budget, array, (count + count / 4 + 4) * sizeof **array, worker->error);
}

static Status number_children(void *argument, Worker *worker, size_t task) {
    const Csr *csr = argument;
    Rid *children = csr->children, end = (Rid)MIN((task + 1) * NUMBERING_TASK_ENTRIES, csr->entry_count);
    for (Rid entry = (Rid)(task * NUMBERING_TASK_ENTRIES); entry < end; entry++) children[entry] = entry;
    return STATUS_OK;
}

/* For an index whose children are stored in its own order, which no edit preserves. */
static Status list_children(Worker *worker, Csr *csr) {
    TRY(reserve_array(worker, &csr->children, csr->entry_count));
    size_t task_count = divide_rounding_up(csr->entry_count, NUMBERING_TASK_ENTRIES);
    if (worker_run_tasks(worker, task_count, number_children, csr) == STATUS_OK) return STATUS_OK;
    memory_free(worker->budget, csr->children);
    csr->children = NULL;
    return STATUS_ERROR;
}

/* Gives a compact index the arrays that edits need: `children`, `limits`, and an `ends` that is apart from `begins`. */
static Status make_editable(Worker *worker, Csr *csr) {
    if (csr->children == NULL) TRY(list_children(worker, csr));
    uint32_t *ends = NULL;
    TRY(reserve_array(worker, &ends, csr->parent_count));
    if (stretch_copy(worker, ends, csr->ends, csr->parent_count * sizeof *ends) != STATUS_OK ||
        memory_resize_stored_zeroed(worker->budget, &csr->limits, memory_block_bytes(ends), worker->error) !=
            STATUS_OK) {
        memory_free(worker->budget, ends);
        return STATUS_ERROR;
    }
    csr->used_entries = csr->entry_count;
    csr->ends = ends;
    csr->is_edited = true;
    return STATUS_OK;
}

static uint32_t list_limit(const Csr *csr, Rid parent) { return MAX(csr->limits[parent], csr->ends[parent]); }

static Status add_parents(Worker *worker, Csr *csr, Rid parent_count) {
    TRY(reserve_array(worker, &csr->begins, parent_count));
    TRY(reserve_array(worker, &csr->ends, parent_count));
    TRY(reserve_array(worker, &csr->limits, parent_count));
    for (Rid parent = csr->parent_count; parent < parent_count; parent++)
        csr->begins[parent] = csr->ends[parent] = csr->limits[parent] = 0;
    csr->parent_count = parent_count;
    return STATUS_OK;
}

static void move_entries(Csr *csr, uint32_t to, uint32_t from, uint32_t count) {
    memmove(csr->children + to, csr->children + from, count * sizeof(Rid));
    if (csr->neighbours != NULL) memmove(csr->neighbours + to, csr->neighbours + from, count * sizeof(Rid));
}

/* Slack goes into the database file, which must not get whatever the memory held before. */
static void clear_entries(Csr *csr, uint32_t first, uint32_t end) {
    memset(csr->children + first, 0, (end - first) * sizeof(Rid));
    if (csr->neighbours != NULL) memset(csr->neighbours + first, 0, (end - first) * sizeof(Rid));
}

static Status grow_list(Worker *worker, Csr *csr, Rid parent, size_t added_count) {
    uint32_t degree = csr_degree(csr, parent);
    bool is_last = list_limit(csr, parent) == csr->used_entries;
    uint32_t begin = is_last ? csr->begins[parent] : csr->used_entries;
    size_t needed = degree + added_count, limit = begin + needed + needed / 4 + 2;
    if (limit > UINT32_MAX) return FAIL(worker->error, SQLSTATE_LIMIT, "an index has too many entries");
    TRY(reserve_array(worker, &csr->children, limit));
    if (csr->neighbours != NULL) TRY(reserve_array(worker, &csr->neighbours, limit));
    clear_entries(csr, csr->used_entries, (uint32_t)limit);
    if (!is_last) move_entries(csr, begin, csr->begins[parent], degree);
    csr->begins[parent] = begin;
    csr->ends[parent] = begin + degree;
    csr->limits[parent] = csr->used_entries = (uint32_t)limit;
    return STATUS_OK;
}

/* How many entries share the first one's parent. */
static size_t count_siblings(const CsrEntry *entries, size_t count) {
    size_t sibling_count = 1;
    while (sibling_count < count && entries[sibling_count].parent == entries[0].parent) sibling_count++;
    return sibling_count;
}

/* A list with waiting entries stays a hub, since it loses no other entry before they are sorted. */
static bool is_hub(const Csr *csr, Rid parent) { return csr_degree(csr, parent) >= HUB_DEGREE; }

static size_t unsorted_capacity(const Csr *csr) { return memory_block_bytes(csr->unsorted) / sizeof(CsrEntry); }

static Status reserve_unsorted(Worker *worker, Csr *csr, size_t added_count) {
    size_t capacity = MIN(next_power_of_two(csr->unsorted_count + added_count), (size_t)MOST_UNSORTED_ENTRIES);
    if (capacity <= unsorted_capacity(csr)) return STATUS_OK;
    return memory_resize(worker->budget, &csr->unsorted, capacity * sizeof(CsrEntry), worker->error);
}

Status csr_reserve(Worker *worker, Csr *csr, const CsrEntry *entries, size_t count) {
    csr->change_count++;
    if (!csr->is_edited) TRY(make_editable(worker, csr));
    if (count > 0 && entries[count - 1].parent >= csr->parent_count)
        TRY(add_parents(worker, csr, entries[count - 1].parent + 1));
    size_t hub_entry_count = 0;
    for (size_t i = 0, sibling_count; i < count; i += sibling_count) {
        Rid parent = entries[i].parent;
        sibling_count = count_siblings(entries + i, count - i);
        if (list_limit(csr, parent) - csr->ends[parent] < sibling_count)
            TRY(grow_list(worker, csr, parent, sibling_count));
        if (is_hub(csr, parent)) hub_entry_count += sibling_count;
    }
    return hub_entry_count == 0 ? STATUS_OK : reserve_unsorted(worker, csr, hub_entry_count);
}

/* The first place in [begin, end) whose entry does not sort before this one. */
static uint32_t find_place(const Csr *csr, uint32_t begin, uint32_t end, const CsrEntry *entry) {
    uint64_t wanted = rank_in_list(entry->neighbour, entry->child);
    while (begin < end) {
        uint32_t middle = begin + (end - begin) / 2;
        Rid neighbour = csr->neighbours != NULL ? csr->neighbours[middle] : RID_NONE;
        if (rank_in_list(neighbour, csr->children[middle]) < wanted)
            begin = middle + 1;
        else
            end = middle;
    }
    return begin;
}

/* Merges from the back, so that each old entry moves at most once. */
static void merge_siblings(Csr *csr, const CsrEntry *entries, uint32_t count) {
    Rid parent = entries[0].parent;
    uint32_t end = csr->ends[parent];
    assert(list_limit(csr, parent) - end >= count);
    csr->ends[parent] += count;
    for (uint32_t i = count; i-- > 0;) {
        uint32_t place = find_place(csr, csr->begins[parent], end, &entries[i]);
        move_entries(csr, place + i + 1, place, end - place);
        csr->children[place + i] = entries[i].child;
        if (csr->neighbours != NULL) csr->neighbours[place + i] = entries[i].neighbour;
        end = place;
    }
}

static void shorten_list(Csr *csr, Rid parent, uint32_t count) {
    csr->limits[parent] = list_limit(csr, parent);
    csr->ends[parent] -= count;
}

static void sort_waiting_entries(Csr *csr) {
    size_t count = csr->unsorted_count;
    csr_sort_entries(csr->unsorted, count);
    for (size_t i = 0, sibling_count; i < count; i += sibling_count) {
        sibling_count = count_siblings(csr->unsorted + i, count - i);
        shorten_list(csr, csr->unsorted[i].parent, (uint32_t)sibling_count);
        merge_siblings(csr, csr->unsorted + i, (uint32_t)sibling_count);
    }
    csr->unsorted_count = 0;
}

void csr_finish_sorting(Csr *csr) {
    while (csr->unsorted_count > 0) {
        if (atomic_exchange(&csr->is_being_sorted, true)) {
            sched_yield();
            continue;
        }
        sort_waiting_entries(csr);
        csr->is_being_sorted = false;
    }
}

static void append_unsorted(Csr *csr, const CsrEntry *entries, uint32_t count) {
    Rid parent = entries[0].parent;
    assert(list_limit(csr, parent) - csr->ends[parent] >= count);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t place = csr->ends[parent]++;
        csr->children[place] = entries[i].child;
        if (csr->neighbours != NULL) csr->neighbours[place] = entries[i].neighbour;
    }
    memcpy(csr->unsorted + csr->unsorted_count, entries, count * sizeof *entries);
    csr->unsorted_count += count;
}

/* Without room to wait, as there may be none in a rollback, the entries are merged at once. */
static void add_siblings(Csr *csr, const CsrEntry *entries, uint32_t count) {
    bool waits = is_hub(csr, entries[0].parent);
    if (waits && csr->unsorted_count + count > unsorted_capacity(csr)) {
        csr_finish_sorting(csr);
        waits = count <= unsorted_capacity(csr);
    }
    if (waits)
        append_unsorted(csr, entries, count);
    else
        merge_siblings(csr, entries, count);
}

/* Takes the entries off their list's end if they are the last to have begun waiting, as a rollback finds them. */
static bool remove_unsorted(Csr *csr, const CsrEntry *entries, uint32_t count) {
    uint32_t unsorted_count = csr->unsorted_count;
    if (count > unsorted_count || memcmp(csr->unsorted + unsorted_count - count, entries, count * sizeof *entries) != 0)
        return false;
    csr->unsorted_count -= count;
    shorten_list(csr, entries[0].parent, count);
    return true;
}

static void remove_siblings(Csr *csr, const CsrEntry *entries, uint32_t count) {
    Rid parent = entries[0].parent;
    if (is_hub(csr, parent)) {
        if (remove_unsorted(csr, entries, count)) return;
        csr_finish_sorting(csr);
    }
    uint32_t end = csr->ends[parent], place = find_place(csr, csr->begins[parent], end, &entries[0]);
    for (uint32_t i = 0; i < count; i++) {
        assert(place < end && csr->children[place] == entries[i].child);
        uint32_t next = i + 1 < count ? find_place(csr, place + 1, end, &entries[i + 1]) : end;
        move_entries(csr, place - i, place + 1, next - place - 1);
        place = next;
    }
    shorten_list(csr, parent, count);
}

void csr_add_entries(Csr *csr, const CsrEntry *entries, size_t count) {
    for (size_t i = 0, sibling_count; i < count; i += sibling_count) {
        sibling_count = count_siblings(entries + i, count - i);
        add_siblings(csr, entries + i, (uint32_t)sibling_count);
    }
    csr->entry_count += (uint32_t)count;
}

/* From the last parent to the first, which undoes csr_add_entries step by step. */
void csr_remove_entries(Csr *csr, const CsrEntry *entries, size_t count) {
    for (size_t end = count, first; end > 0; end = first) {
        for (first = end - 1; first > 0 && entries[first - 1].parent == entries[first].parent;) first--;
        remove_siblings(csr, entries + first, (uint32_t)(end - first));
    }
    csr->entry_count -= (uint32_t)count;
}
