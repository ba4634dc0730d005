/* persist/check_rids.c: checks the units that hold RIDs: a table's dead slots, key indices, RID columns and RID
 * indices. It reads each once, in order, and so does not see whether they agree with the values; rid/verify.h does. */
#include "base/values/stretch.h"
#include "persist/checks.h"

enum { TASK_ITEMS = 256 << 10 };

static size_t count_bits(const uint64_t *words, size_t word_count) {
    size_t count = 0;
    for (size_t i = 0; i < word_count; i++) count += (size_t)__builtin_popcountll(words[i]);
    return count;
}

/* How many of some RIDs are not RID_NONE, and the number that all of those lie below. */
typedef struct {
    size_t count;
    Rid limit;
} Tally;

static ALWAYS_INLINE Tally tally_rids(const Rid *rids, size_t count) {
    uint32_t present_count = 0;
    Rid limit = 0;
    for (size_t i = 0; i < count; i++) {
        Rid next = rids[i] + 1; /* which makes RID_NONE zero */
        present_count += next != 0;
        limit = MAX(limit, next);
    }
    return (Tally){present_count, limit};
}

TARGET_AVX2 static Tally tally_rids_avx2(const Rid *rids, size_t count) { return tally_rids(rids, count); }

typedef struct {
    Unit unit;
    const Rid *rids;
    size_t count;
    Rid limit;
    _Atomic size_t present_count;
} RidCheck;

static Status check_rids_task(void *argument, Worker *worker, size_t task) {
    RidCheck *check = argument;
    const Rid *rids = check->rids + task * TASK_ITEMS;
    size_t count = MIN(check->count - task * TASK_ITEMS, (size_t)TASK_ITEMS);
    Tally tally = worker->context->use_avx2 ? tally_rids_avx2(rids, count) : tally_rids(rids, count);
    check->present_count += tally.count;
    return require_in_unit(worker, check->unit, tally.limit <= check->limit, "RID");
}

/* Each must be RID_NONE or below the limit. */
static Status check_rids(Worker *worker, Unit unit, const Rid *rids, size_t count, Rid limit, size_t *present_count) {
    RidCheck check = {.unit = unit, .rids = rids, .count = count, .limit = limit};
    TRY(worker_run_tasks(worker, divide_rounding_up(count, TASK_ITEMS), check_rids_task, &check));
    *present_count = check.present_count;
    return STATUS_OK;
}

Status check_slots(Worker *worker, const Table *table) {
    Unit unit = UNIT_OF(SLOTS, table, table);
    size_t dead_count = table->dead != NULL ? count_bits(table->dead, bitmap_words(table->slot_count)) : 0;
    size_t gap_count = count_bits(table->gaps.bits, memory_block_bytes(table->gaps.bits) / sizeof(uint64_t));
    TRY(require_in_unit(worker, unit,
                        bitmap_ends_clear(table->dead, table->slot_count) &&
                            dead_count == table->slot_count - table->row_count && gap_count == table->gaps.count,
                        "count"));
    for (Rid i = 0; i < table->gaps.count; i++) {
        Rid gap = table->gaps.stack[i];
        TRY(stretch_check(worker, i));
        TRY(require_in_unit(worker, unit,
                            gap < table->slot_count && !table_is_live(table, gap) && table_is_gap(table, gap), "gap"));
    }
    return STATUS_OK;
}

static bool has_proper_members(const KeyIndex *key, Rid limit) {
    size_t word_count = key->slot_count / 64, used_count = bitmap_words(limit);
    return count_bits(key->members, used_count) == key->entry_count && bitmap_ends_clear(key->members, limit) &&
           (used_count == word_count || count_bits(key->members + used_count, word_count - used_count) == 0);
}

Status check_key(Worker *worker, const KeyIndex *key) {
    Unit unit = UNIT_OF(KEY, key, key);
    Rid limit = MIN(key->rid_limit, key->table->slot_count);
    if (key->slot_count == 0) return STATUS_OK;
    if (key->is_series) return require_in_unit(worker, unit, has_proper_members(key, limit), "RID");
    size_t entry_count;
    TRY(check_rids(worker, unit, key->slots, key->slot_count, limit, &entry_count));
    return require_in_unit(worker, unit, entry_count == key->entry_count && key->slots[key->slot_count] == RID_NONE,
                           "count");
}

/* The rows of one word of a bitmap that are dead or have a NULL in their key. */
static uint64_t find_keyless_rows(const Link *link, size_t word) {
    uint64_t rows = link->child->dead != NULL ? link->child->dead[word] : 0;
    for (uint32_t i = 0; i < link->key->column_count; i++)
        if (link->columns[i]->nulls != NULL) rows |= link->columns[i]->nulls[word];
    return rows;
}

/* Readers leave out the test for RID_NONE where the NULLs say that they can. */
Status check_link(Worker *worker, const Link *link) {
    Unit unit = UNIT_OF(LINK, link, link);
    size_t slot_count = link->child->slot_count, counted;
    TRY(check_rids(worker, unit, link->rids, slot_count, link_parent(link)->slot_count, &counted));
    for (size_t word = 0; word < bitmap_words(slot_count); word++) {
        TRY(stretch_check(worker, word));
        for (uint64_t rows = find_keyless_rows(link, word); rows != 0; counted++) {
            size_t row = word * 64 + bits_take_lowest(&rows);
            TRY(require_in_unit(worker, unit, row < slot_count && link->rids[row] == RID_NONE, "RID"));
        }
    }
    return require_in_unit(worker, unit, counted == slot_count, "RID");
}

/* RID indices. */

typedef struct {
    const RidIndex *index;
    _Atomic uint64_t entry_count;
} ListCheck;

static Rid neighbour_limit(const RidIndex *index) { return link_parent(index->to)->slot_count; }

static bool has_proper_entries(const RidIndex *index, uint32_t begin, uint32_t end) {
    const Csr *csr = &index->csr;
    const Table *child = index->link->child;
    for (uint32_t entry = begin; entry < end; entry++)
        if (csr_child(csr, entry) >= child->slot_count || !table_is_live(child, csr_child(csr, entry))) return false;
    return index->to == NULL || tally_rids(csr->neighbours + begin, end - begin).limit <= neighbour_limit(index);
}

/* Slack and holes may hold anything, so the entries of an edited index are read list by list. */
static bool needs_walk(const RidIndex *index) { return index->csr.is_edited || table_has_dead(index->link->child); }

static Status check_lists_task(void *argument, Worker *worker, size_t task) {
    ListCheck *check = argument;
    const Csr *csr = &check->index->csr;
    size_t first = task * TASK_ITEMS, end = MIN(first + TASK_ITEMS, csr->parent_count);
    uint32_t room = csr->is_edited ? csr->used_entries : csr->entry_count, is_faulty = 0;
    uint64_t entry_count = 0;
    for (size_t parent = first; parent < end; parent++) {
        is_faulty |= (csr->begins[parent] > csr->ends[parent]) | (csr->ends[parent] > room);
        entry_count += csr->ends[parent] - csr->begins[parent];
    }
    is_faulty |= entry_count > csr->entry_count;
    for (size_t parent = first; needs_walk(check->index) && parent < end && !is_faulty; parent++)
        is_faulty = (csr->is_edited && csr->limits[parent] > room) ||
                    !has_proper_entries(check->index, csr->begins[parent], csr->ends[parent]);
    check->entry_count += entry_count;
    return require_in_unit(worker, UNIT_OF(INDEX, index, check->index), !is_faulty, "list");
}

Status check_index(Worker *worker, const RidIndex *index) {
    Unit unit = UNIT_OF(INDEX, index, index);
    const Csr *csr = &index->csr;
    ListCheck check = {.index = index};
    TRY(worker_run_tasks(worker, divide_rounding_up(csr->parent_count, TASK_ITEMS), check_lists_task, &check));
    TRY(require_in_unit(worker, unit, check.entry_count == csr->entry_count, "count"));
    if (needs_walk(index)) return STATUS_OK;
    size_t child_count = csr->entry_count, neighbour_count;
    if (csr->children != NULL)
        TRY(check_rids(worker, unit, csr->children, csr->entry_count, index->link->child->slot_count, &child_count));
    if (index->to != NULL)
        TRY(check_rids(worker, unit, csr->neighbours, csr->entry_count, neighbour_limit(index), &neighbour_count));
    return require_in_unit(worker, unit, child_count == csr->entry_count, "RID");
}
