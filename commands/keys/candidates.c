#include "commands/keys/candidates.h"

#include "base/values/hash.h"
#include "storage/statistics.h"

#include <math.h>
#include <stdlib.h>

enum { CONTROL_ROWS = 256, SPAN_ROWS = 64 * BATCH_ROWS, LONGEST_KEY_BYTES = 128 };

static int compare_integers(const void *left, const void *right) {
    return (*(const int64_t *)left > *(const int64_t *)right) - (*(const int64_t *)left < *(const int64_t *)right);
}

/* Adds the value unless the sample has it. `slots` is a hash set of positions counted from 1. */
static void add_to_sample(Candidate *candidate, uint16_t slots[static 2 * SAMPLE_ROWS], const Value *value) {
    Vector *sample = &candidate->sample;
    uint32_t count = candidate->sample_count;
    uint64_t slot = 0;
    vector_set(sample, count, value);
    Vector added = vector_slice(sample, count);
    vector_hash(&added, 1, &slot);
    for (slot %= 2 * SAMPLE_ROWS; slots[slot] != 0; slot = (slot + 1) % (2 * SAMPLE_ROWS)) {
        if (!vector_rows_equal(sample, slots[slot] - 1, sample, count)) continue;
        candidate->has_repeats = true;
        return;
    }
    slots[slot] = (uint16_t)++candidate->sample_count;
}

static Status take_sample(Search *search, Candidate *candidate) {
    const Table *table = candidate->table;
    uint16_t slots[2 * SAMPLE_ROWS] = {0};
    uint32_t count = sample_positions(table->slot_count, SAMPLE_ROWS, search->found);
    TRY(vector_allocate(search->worker->arena, type_form(candidate->column->type), count, false, &candidate->sample));
    for (uint32_t i = 0; i < count; i++) {
        /* In a column that is mostly NULL, the next value will do. */
        Rid rid = search->found[i], end = i + 1 < count ? search->found[i + 1] : table->slot_count;
        end = (Rid)MIN((size_t)end, (size_t)rid + BATCH_ROWS);
        while (rid < end && (!table_is_live(table, rid) || column_is_null(candidate->column, rid))) rid++;
        if (rid == end) continue;
        Value value = column_get(candidate->column, rid);
        if (candidate->sample.form != FORM_TEXT || value.text.length <= LONGEST_KEY_BYTES)
            add_to_sample(candidate, slots, &value);
    }
    if (!is_integer(candidate)) return STATUS_OK;
    const int64_t *integers = candidate->sample.integers;
    candidate->is_serial = !candidate->has_repeats && candidate->sample_count > 1 &&
                           fabs(column_range(candidate->column) / table->row_count - 1) < 0.1;
    for (uint32_t i = 1; i < candidate->sample_count; i++) candidate->is_serial &= integers[i - 1] < integers[i];
    qsort(candidate->sample.data, candidate->sample_count, sizeof(int64_t), compare_integers);
    return STATUS_OK;
}

static bool is_copy_of(Search *search, const Candidate *copy, const Candidate *key) {
    if (copy->has_repeats || key->has_repeats || !is_identifier(key) || copy->sample_count < 2 ||
        copy->sample.form != key->sample.form)
        return false;
    uint32_t count = sample_positions(key->table->slot_count, SAMPLE_ROWS, search->found);
    for (uint32_t i = 0; i < count; i++) {
        Value left = column_get(copy->column, search->found[i]), right = column_get(key->column, search->found[i]);
        if (table_is_live(key->table, search->found[i]) &&
            (left.is_null || right.is_null || value_compare(key->sample.form, &left, &right) != 0))
            return false;
    }
    return true;
}

TableCandidates candidates_next_table(const Search *search, TableCandidates last) {
    if (search->candidates.count == 0) return last;
    Candidate *first = last.end != NULL ? last.end : search->candidates.items, *end = first;
    while (end < search->candidates.items + search->candidates.count && end->table == first->table) end++;
    return (TableCandidates){first, end};
}

Status candidates_add_table(Search *search, Table *table) {
    Arena *arena = search->worker->arena;
    KeyName *table_name;
    uint32_t first = search->candidates.count;
    TRY(ARENA_NEW(arena, table_name));
    *table_name = key_name_parse(table->name);
    for (uint32_t i = 0; i < table->column_count; i++) {
        Column *column = table->columns[i];
        if (!type_is_integer(column->type) && column->type.id != TYPE_VARCHAR && column->type.id != TYPE_UUID &&
            column->type.id != TYPE_DATE)
            continue;
        Candidate candidate = {.table = table,
                               .column = column,
                               .table_name = table_name,
                               .name = key_name_parse(column->name),
                               .is_first = i == 0};
        TRY(worker_check_interrupt(search->worker));
        TRY(take_sample(search, &candidate));
        for (uint32_t j = first; j < search->candidates.count && !candidate.is_copy; j++)
            candidate.is_copy = is_copy_of(search, &candidate, &search->candidates.items[j]);
        if (candidate.sample_count > 0) TRY(LIST_APPEND(arena, search->candidates, candidate));
    }
    return STATUS_OK;
}

static uint32_t list_live_rows(const Table *table, size_t first, Rid rids[static BATCH_ROWS]) {
    uint32_t count = 0;
    for (size_t rid = first; rid < MIN(first + BATCH_ROWS, (size_t)table->slot_count); rid++)
        if (table_is_live(table, (Rid)rid)) rids[count++] = (Rid)rid;
    return count;
}

/* Room for all is made only once the first rows have shown no repeat. */
Status candidates_build_index(Search *search, Table *table, Column *const *columns, uint32_t count, KeyIndex **out) {
    Worker *worker = search->worker;
    TRY(key_index_create(worker, table, columns, count, out));
    for (size_t first = 0; first < table->slot_count; first += BATCH_ROWS) {
        RidSpan rows = {.rids = search->found, .count = list_live_rows(table, first, search->found)};
        Rid holder;
        TRY(worker_check_interrupt(worker));
        if (first <= BATCH_ROWS)
            TRY(key_index_reserve(worker, *out, first == 0 ? rows : table_slots_from(table, (Rid)first)));
        if (key_index_insert(worker, *out, rows, &holder) == rows.count) continue;
        key_index_free(worker->budget, *out);
        *out = NULL;
        break;
    }
    return STATUS_OK;
}

Status candidate_index(Search *search, Candidate *parent) {
    if (parent->index == NULL) parent->index = table_find_key(parent->table, &parent->column, 1);
    if (parent->index != NULL || parent->has_repeats) return STATUS_OK;
    TRY(candidates_build_index(search, parent->table, &parent->column, 1, &parent->own_index));
    parent->index = parent->own_index;
    parent->has_repeats = parent->index == NULL;
    return STATUS_OK;
}

static bool is_row(const Table *table, Rid rid) { return rid != RID_NONE && table_is_live(table, rid); }

uint32_t candidate_look_up(Search *search, const Candidate *parent, const Vector *values, uint32_t count) {
    uint32_t found_count = 0;
    key_index_find(parent->index, values, count, search->found);
    for (uint32_t i = 0; i < count; i++)
        if (is_row(parent->table, search->found[i])) search->found[found_count++] = i;
    return found_count;
}

/* Compares with values drawn at random from the range in which the middle of the found ones lie. */
bool candidate_is_surprising(Search *search, const Candidate *child, const Candidate *parent, uint32_t found_count) {
    const double most_likely_chance = 0.6, least_surprise = 12; /* the second is a negative logarithm */
    if (!is_integer(child)) return found_count >= 3;
    if (found_count < 5) return false;
    uint64_t low = (uint64_t)child->sample.integers[search->found[found_count / 10]];
    uint64_t width = (uint64_t)child->sample.integers[search->found[found_count - 1 - found_count / 10]] - low;
    int64_t controls[CONTROL_ROWS];
    for (uint32_t i = 0; i < CONTROL_ROWS; i++) controls[i] = (int64_t)(low + hash_integer(i, 1) % width);
    Vector vector = {.integers = controls, .form = FORM_INTEGER};
    double chance = (candidate_look_up(search, parent, &vector, CONTROL_ROWS) + 1.0) / (CONTROL_ROWS + 1);
    return chance < most_likely_chance && found_count * -log(chance) > least_surprise;
}

double column_range(const Column *column) {
    return (double)column->bounds.maximum - (double)column->bounds.minimum + 1;
}

double column_fit(const Column *child, const Column *parent) {
    double shared = (double)MIN(child->bounds.maximum, parent->bounds.maximum) -
                    (double)MAX(child->bounds.minimum, parent->bounds.minimum) + 1;
    return shared <= 0 ? 0 : shared / (column_range(child) + column_range(parent) - shared);
}

typedef struct {
    const LikelyJoin *join;
    const KeyIndex *index;
    _Atomic uint64_t key_count, dangling_count;
} Census;

static Status count_span(void *argument, Worker *worker, size_t span) {
    Census *census = argument;
    const Table *table = census->join->child, *parent = census->join->parent;
    Column *const *columns = census->join->child_columns;
    uint64_t key_count = 0, dangling_count = 0;
    Rid found[BATCH_ROWS];
    for (size_t first = span * SPAN_ROWS; first < MIN((span + 1) * SPAN_ROWS, (size_t)table->slot_count);
         first += BATCH_ROWS) {
        RidSpan rows = {.first = (Rid)first, .count = (uint32_t)MIN((size_t)BATCH_ROWS, table->slot_count - first)};
        if (parent != NULL) key_index_find_rows(worker, census->index, columns, rows, found);
        for (uint32_t i = 0; i < rows.count; i++) {
            bool has_key = table_is_live(table, rows.first + i);
            for (uint32_t j = 0; j < census->join->column_count; j++)
                has_key &= !column_is_null(columns[j], rows.first + i);
            key_count += has_key;
            dangling_count += has_key && parent != NULL && !is_row(parent, found[i]);
        }
    }
    census->key_count += key_count;
    census->dangling_count += dangling_count;
    return STATUS_OK;
}

Status join_count_keys(Worker *worker, LikelyJoin *join, const KeyIndex *index) {
    Census census = {.join = join, .index = index};
    TRY(worker_run_tasks(worker, divide_rounding_up(join->child->slot_count, SPAN_ROWS), count_span, &census));
    join->key_count = census.key_count;
    join->dangling_count = census.dangling_count;
    return STATUS_OK;
}

bool join_is_predefined(const Table *child, Column *const *columns, uint32_t count) {
    for (const Link *link = child->links; link != NULL; link = link->next_of_child)
        if (!link->is_value_index && columns_are_same(columns, count, link->columns, link->key->column_count))
            return true;
    return false;
}
