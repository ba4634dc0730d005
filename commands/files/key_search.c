/* A sample of each column is looked up in each unique column that could be its parent, and only the best pair is then
 * counted in full. That the values are found proves little, since any small number is found among the ids 1 to n. So a
 * pair also needs one of these:
 *
 *   a name       the child's name points at the parent
 *   a surprise   the values are found although most other values of their range are not
 *   a tight fit  the child's range is the parent's */
#include "commands/files/key_search.h"

#include "base/values/hash.h"
#include "catalog/lookup.h"
#include "commands/files/key_names.h"
#include "storage/statistics.h"

#include <math.h>
#include <stdlib.h>

enum {
    SAMPLE_ROWS = BATCH_ROWS,
    CONTROL_ROWS = 256,
    SPAN_ROWS = 64 * BATCH_ROWS,
    LONGEST_KEY_BYTES = 128,
    LARGE_PARENT_ROWS = 1000, /* too many for a range to coincide */
};
static const double LISTED_MATCH_RATE = 0.5, NAMED_MATCH_RATE = 0.8, UNNAMED_MATCH_RATE = 0.9;

/* A column of a type that keys have. */
typedef struct {
    Table *table;
    Column *column;
    const KeyName *table_name;
    KeyName name;
    bool is_first;
    Vector sample; /* its distinct values, sorted if they are integers */
    uint32_t sample_count;
    bool has_repeats;    /* known from the sample, or from building the index */
    bool is_named_child; /* its name points at another table */
    KeyIndex *index, *own_index;
} Candidate;

typedef struct {
    Worker *worker;
    LIST(Candidate) candidates;
    Rid found[SAMPLE_ROWS];
} Search;

typedef struct {
    Candidate *parent;
    Naming naming;
    double match_rate, fit; /* of the sample; and the share of the parent's range that the child spans */
    bool is_surprising;
    double score;
} Match;

static ColumnName name_of(const Candidate *candidate) { return (ColumnName){candidate->table_name, &candidate->name}; }
static bool is_integer(const Candidate *candidate) { return candidate->sample.form == FORM_INTEGER; }
static bool is_identifier(const Candidate *candidate) {
    return candidate->is_first || candidate->name.is_key || table_find_key(candidate->table, &candidate->column, 1);
}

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
    if (is_integer(candidate))
        qsort(candidate->sample.data, candidate->sample_count, sizeof(int64_t), compare_integers);
    return STATUS_OK;
}

static Status add_candidates(Search *search, Table *table) {
    Arena *arena = search->worker->arena;
    KeyName *table_name;
    TRY(ARENA_NEW(arena, table_name));
    *table_name = key_name_parse(table->name);
    for (uint32_t i = 0; i < table->column_count; i++) {
        Column *column = table->columns[i];
        if (!type_is_integer(column->type) && column->type.id != TYPE_VARCHAR && column->type.id != TYPE_UUID) continue;
        Candidate candidate = {.table = table,
                               .column = column,
                               .table_name = table_name,
                               .name = key_name_parse(column->name),
                               .is_first = i == 0};
        TRY(worker_check_interrupt(search->worker));
        TRY(take_sample(search, &candidate));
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

/* Leaves the parent with an index, or with has_repeats. */
static Status index_parent(Search *search, Candidate *parent) {
    Worker *worker = search->worker;
    Table *table = parent->table;
    if (parent->index == NULL) parent->index = table_find_key(table, &parent->column, 1);
    if (parent->index != NULL || parent->has_repeats) return STATUS_OK;
    TRY(key_index_create(worker, table, &parent->column, 1, &parent->own_index));
    TRY(key_index_reserve(worker, parent->own_index, (RidSpan){.count = table->slot_count}));
    for (size_t first = 0; first < table->slot_count && !parent->has_repeats; first += BATCH_ROWS) {
        RidSpan rows = {.rids = search->found, .count = list_live_rows(table, first, search->found)};
        Rid holder;
        TRY(worker_check_interrupt(worker));
        parent->has_repeats = key_index_insert(worker, parent->own_index, rows, &holder) < rows.count;
    }
    if (parent->has_repeats) {
        key_index_free(worker->budget, parent->own_index);
        parent->own_index = NULL;
    }
    parent->index = parent->own_index;
    return STATUS_OK;
}

static bool is_row(const Table *table, Rid rid) { return rid != RID_NONE && table_is_live(table, rid); }

/* Lists the positions of the values that the parent has. */
static uint32_t look_up(Search *search, const Candidate *parent, const Vector *values, uint32_t count) {
    uint32_t found_count = 0;
    key_index_find(parent->index, values, count, search->found);
    for (uint32_t i = 0; i < count; i++)
        if (is_row(parent->table, search->found[i])) search->found[found_count++] = i;
    return found_count;
}

/* Compares with values drawn at random from the range in which the middle of the found ones lie. */
static bool is_surprising(Search *search, const Candidate *child, const Candidate *parent, uint32_t found_count) {
    const double most_likely_chance = 0.6, least_surprise = 12; /* the second is a negative logarithm */
    if (!is_integer(child)) return found_count >= 3;
    if (found_count < 5) return false;
    uint64_t low = (uint64_t)child->sample.integers[search->found[found_count / 10]];
    uint64_t width = (uint64_t)child->sample.integers[search->found[found_count - 1 - found_count / 10]] - low;
    int64_t controls[CONTROL_ROWS];
    for (uint32_t i = 0; i < CONTROL_ROWS; i++) controls[i] = (int64_t)(low + hash_integer(i, 1) % width);
    Vector vector = {.integers = controls, .form = FORM_INTEGER};
    double chance = (look_up(search, parent, &vector, CONTROL_ROWS) + 1.0) / (CONTROL_ROWS + 1);
    return chance < most_likely_chance && found_count * -log(chance) > least_surprise;
}

static double range_of(const Column *column) {
    return (double)column->bounds.maximum - (double)column->bounds.minimum + 1;
}

/* 1 if the two ranges are the same. */
static double measure_fit(const Column *child, const Column *parent) {
    double shared = (double)MIN(child->bounds.maximum, parent->bounds.maximum) -
                    (double)MAX(child->bounds.minimum, parent->bounds.minimum) + 1;
    return shared <= 0 ? 0 : shared / (range_of(child) + range_of(parent) - shared);
}

/* What can be ruled out before the parent is indexed. Fills in the naming and the fit. */
static bool is_worth_probing(const Candidate *child, const Candidate *parent, Match *match) {
    if (parent == child || parent->has_repeats || parent->name.is_measure ||
        !type_shares_representation(child->column->type, parent->column->type))
        return false;
    match->naming = key_name_compare(name_of(child), name_of(parent));
    match->fit = is_integer(child) ? measure_fit(child->column, parent->column) : 1;
    if (child->is_first && child->has_repeats && key_name_is_borrowed_id(name_of(child), name_of(parent)))
        match->naming = NAMING_TABLE;
    bool is_own_key = child->is_first && !child->has_repeats;
    if (is_own_key && child->table == parent->table) return false;
    if (is_own_key && match->naming < NAMING_TABLE) {
        /* Of two keys that could each refer to the other, the child has fewer rows, or else came later. */
        if (child->table->row_count > parent->table->row_count ||
            (child->table->row_count == parent->table->row_count && child < parent && !child->is_named_child) ||
            key_name_compare(name_of(child), name_of(child)) == NAMING_ONLY_TABLE)
            return false;
    }
    if (match->naming >= NAMING_SAME_COLUMN)
        return match->fit > 0 && (is_identifier(parent) || !is_integer(parent)) &&
               (child->table != parent->table || parent->is_first);
    if (match->fit == 0 || child->name.is_measure || !is_identifier(parent) || parent->is_named_child) return false;
    if (!is_integer(child) || match->naming == NAMING_HIERARCHY) return true;
    bool is_dense = parent->table->row_count > range_of(parent->column) * 0.9;
    return !is_dense || (!is_own_key && match->fit > 0.5);
}

static Status evaluate(Search *search, const Candidate *child, Candidate *parent, Match *match) {
    *match = (Match){.parent = parent};
    if (!is_worth_probing(child, parent, match)) return STATUS_OK;
    TRY(index_parent(search, parent));
    if (parent->has_repeats) return STATUS_OK;
    uint32_t found_count = look_up(search, parent, &child->sample, child->sample_count);
    match->match_rate = (double)found_count / child->sample_count;
    match->is_surprising = is_surprising(search, child, parent, found_count);
    bool is_named = match->naming >= NAMING_HIERARCHY, is_own_key = child->is_first && !child->has_repeats;
    bool has_many_values = child->sample_count >= (child->name.is_key || child->name.is_anonymous ? 3 : 100);
    bool is_tight =
        is_integer(child) && !is_own_key && has_many_values && match->fit > (child->name.is_key ? 0.5 : 0.9);
    /* Dirty keys are often many different values, so the sample's distinct ones understate the rows that match. */
    if (match->match_rate < (is_named ? LISTED_MATCH_RATE / 4 : LISTED_MATCH_RATE) ||
        !(is_named || match->is_surprising || is_tight))
        return STATUS_OK;
    match->score = (match->naming + 1.5 * match->is_surprising + 4) * match->match_rate + match->fit -
                   2.0 * parent->is_named_child + 0.5 * parent->is_first;
    match->score = MAX(match->score, 0.01);
    return STATUS_OK;
}

static bool is_convincing(const Candidate *child, const Match *best, const Match *runner_up, double match_rate) {
    const double clear_lead = 0.02;
    if (best->score - runner_up->score < clear_lead) return false;
    if (best->naming >= NAMING_HIERARCHY && !child->name.is_measure) return match_rate >= NAMED_MATCH_RATE;
    if (match_rate < UNNAMED_MATCH_RATE || child->name.is_measure) return false;
    if (best->is_surprising) return true;
    if (child->name.is_key && best->naming == NAMING_HINT) return best->fit > 0.5;
    if (child->name.is_key) return best->fit > 0.97 && child->sample_count >= 50; /* line_no fits many a short list */
    return child->name.is_anonymous && best->fit > 0.99 && best->parent->table->row_count >= LARGE_PARENT_ROWS;
}

typedef struct {
    const Candidate *child, *parent;
    _Atomic uint64_t key_count, dangling_count;
} Census;

static Status count_span(void *argument, Worker *worker, size_t span) {
    Census *census = argument;
    const Table *table = census->child->table, *parent = census->parent->table;
    const Column *column = census->child->column;
    uint64_t key_count = 0, dangling_count = 0;
    Rid found[BATCH_ROWS];
    for (size_t first = span * SPAN_ROWS; first < MIN((span + 1) * SPAN_ROWS, (size_t)table->slot_count);
         first += BATCH_ROWS) {
        RidSpan rows = {.first = (Rid)first, .count = (uint32_t)MIN((size_t)BATCH_ROWS, table->slot_count - first)};
        key_index_find_rows(worker, census->parent->index, &census->child->column, rows, found);
        for (uint32_t i = 0; i < rows.count; i++) {
            bool has_key = table_is_live(table, rows.first + i) & !column_is_null(column, rows.first + i);
            key_count += has_key;
            dangling_count += has_key & !is_row(parent, found[i]);
        }
    }
    census->key_count += key_count;
    census->dangling_count += dangling_count;
    return STATUS_OK;
}

static bool is_predefined(const Candidate *child) {
    for (const Link *link = child->table->links; link != NULL; link = link->next_of_child)
        if (!link->is_value_index && link->key->column_count == 1 && link->columns[0] == child->column) return true;
    return false;
}

static Status find_parent(Search *search, const Candidate *child, LikelyJoinList *joins) {
    Match best = {0}, runner_up = {0}, match;
    for (uint32_t i = 0; i < search->candidates.count; i++) {
        TRY(evaluate(search, child, &search->candidates.items[i], &match));
        if (match.score > runner_up.score) runner_up = match.score > best.score ? best : match;
        if (match.score > best.score) best = match;
    }
    if (best.parent == NULL) return STATUS_OK;
    Census census = {.child = child, .parent = best.parent};
    TRY(worker_run_tasks(search->worker, divide_rounding_up(child->table->slot_count, SPAN_ROWS), count_span, &census));
    double match_rate = 1 - (double)census.dangling_count / (double)census.key_count;
    if (match_rate < LISTED_MATCH_RATE) return STATUS_OK;
    LikelyJoin join = {.child = child->table,
                       .parent = best.parent->table,
                       .child_column = child->column,
                       .parent_column = best.parent->column,
                       .key_count = census.key_count,
                       .dangling_count = census.dangling_count,
                       .is_confident = is_convincing(child, &best, &runner_up, match_rate)};
    return LIST_APPEND(search->worker->arena, *joins, join);
}

static Status search_catalog(Search *search, const Catalog *catalog, LikelyJoinList *joins) {
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++) {
        const Definition *relation = catalog_relation(catalog, i);
        if (lookup_is_hidden(catalog, relation)) continue; /* suggestions name no schemas */
        Table *table = relation->table;
        if (table != NULL && table->row_count > 0) TRY(add_candidates(search, table));
    }
    Candidate *first = search->candidates.items;
    uint32_t count = search->candidates.count;
    for (uint32_t i = 0; i < count; i++) /* much depends on whether these are unique, which a sample cannot tell */
        if (first[i].is_first) TRY(index_parent(search, &first[i]));
    for (uint32_t i = 0; i < count; i++) {
        TRY(worker_check_interrupt(search->worker));
        for (uint32_t j = 0; j < count && !first[i].has_repeats; j++)
            first[i].is_named_child |= first[j].is_first && !first[j].has_repeats && first[j].table != first[i].table &&
                                       key_name_compare(name_of(&first[i]), name_of(&first[j])) >= NAMING_TABLE &&
                                       key_name_compare(name_of(&first[i]), name_of(&first[i])) != NAMING_ONLY_TABLE;
    }
    for (uint32_t i = 0; i < count; i++) {
        TRY(worker_check_interrupt(search->worker));
        if (!is_predefined(&first[i])) TRY(find_parent(search, &first[i], joins));
    }
    return STATUS_OK;
}

/* A row that names its parent by id may also repeat the parent's address or email. That copy is no second key. */
static void doubt_copies(LikelyJoinList joins) {
    if (joins.count == 0) return;
    for (LikelyJoin *copy = joins.items; copy < joins.items + joins.count; copy++)
        for (const LikelyJoin *key = joins.items; key < joins.items + joins.count; key++)
            if (key->is_confident && key->child == copy->child && key->parent == copy->parent &&
                key->parent_column == key->parent->columns[0] && copy->parent_column != key->parent_column)
                copy->is_confident = false;
}

Status find_likely_joins(Worker *worker, const Catalog *catalog, LikelyJoinList *out) {
    Search search = {.worker = worker};
    *out = (LikelyJoinList){0};
    Status status = search_catalog(&search, catalog, out);
    doubt_copies(*out);
    for (uint32_t i = 0; i < search.candidates.count; i++)
        key_index_free(worker->budget, search.candidates.items[i].own_index);
    return status;
}
