#include "exec/pipeline/source.h"

enum { MOST_ZONE_TEST_VALUES = 16 };

static ZoneTest test_for_set(const ValueSet *set) {
    return (ZoneTest){
        .minimum = set->minimum, .maximum = set->maximum, .values = set->count <= MOST_ZONE_TEST_VALUES ? set : NULL};
}

bool source_take_stripes(Source *source, const Expression *condition) {
    Stripes stripes;
    bool is_taken = source->kind == SOURCE_SCAN && stripes_match_condition(condition, &stripes) &&
                    (UINT64_C(1) << stripes.shift) % ZONE_ROWS == 0;
    if (is_taken) source->stripes = stripes;
    return is_taken;
}

Status source_add_zone_test(Arena *arena, Source *source, const Evaluator *condition) {
    const Shortcut *shortcut = condition->shortcut;
    const Expression *expression = condition->expression;
    const Column *column = NULL;
    ZoneTest test = {0};
    if (shortcut != NULL && !shortcut->is_negated && shortcut->kind <= SHORTCUT_CODES) {
        column = shortcut->field->column;
        test = (ZoneTest){
            .minimum = shortcut->minimum, .maximum = shortcut->maximum, .wants_null = shortcut->kind == SHORTCUT_NULL};
        if (shortcut->kind == SHORTCUT_CODES) test = test_for_set(shortcut->codes);
    } else if (expression->kind == EXPRESSION_IN_SET && expression->arguments[0]->kind == EXPRESSION_FIELD &&
               expression->set->values.form == FORM_INTEGER) {
        column = expression->arguments[0]->field->column;
        test = test_for_set(expression->set);
    }
    if (column == NULL || column->zones == NULL) return STATUS_OK;
    test.zones = column->zones;
    return LIST_APPEND(arena, source->zone_tests, test);
}

static SlotSet optional_slot(uint32_t slot) { return slot == SLOT_NONE ? 0 : slot_bit(slot); }

SlotSet source_slots(const Source *source) {
    if (source->kind == SOURCE_SCAN || source->kind == SOURCE_RANGE) return slot_bit(source->slot);
    if (source->kind == SOURCE_WALK)
        return slot_bit(source->slot) | optional_slot(source->parent_slot) | optional_slot(source->neighbour_slot);
    SlotSet slots = 0;
    for (uint32_t i = 0; i < source->tuples->column_count; i++) slots |= slot_bit(source->tuples->slots[i]);
    return slots;
}

static size_t unit_count(const Source *source) {
    if (source->kind == SOURCE_SCAN) return zone_count_of(source->table->slot_count);
    if (source->kind == SOURCE_RANGE) return source->table->slot_count;
    return source->kind == SOURCE_WALK ? source->parent_count : source->tuples->row_count;
}

/* A scan of one zone is not cut further; the planner puts such rows aside if what follows is worth sharing out. */
size_t source_count_morsels(const Source *source, size_t wanted_count) {
    size_t count = unit_count(source);
    if (source->kind == SOURCE_WALK && count > 0 && count < wanted_count) return wanted_count / count * count;
    return MIN(count, wanted_count);
}

Status source_open_morsel(const Source *source, Worker *worker, size_t morsel, size_t morsel_count,
                          SourceCursor *cursor) {
    if (cursor->batch.slots == NULL) {
        TRY(ARENA_BUFFER(worker->arena, cursor->batch.slots, MAX_SLOTS));
        if (source->kind != SOURCE_TUPLES) TRY(ARENA_BUFFER(worker->arena, cursor->room, 3 * (size_t)BATCH_ROOM));
        if (source->kind == SOURCE_WALK) TRY(ARENA_BUFFER(worker->arena, cursor->expansion, 1));
    }
    size_t count = unit_count(source);
    cursor->part_count = (uint32_t)MAX(morsel_count / count, 1U);
    cursor->part = (uint32_t)(morsel % cursor->part_count);
    size_t piece = morsel / cursor->part_count, piece_count = morsel_count / cursor->part_count;
    cursor->position = count * piece / piece_count;
    cursor->end = count * (piece + 1) / piece_count;
    if (cursor->expansion != NULL) cursor->expansion->row = cursor->expansion->row_count = 0;
    return STATUS_OK;
}

static bool zone_passes(const ZoneTest *test, const Zone *zone) {
    if (test->wants_null) return zone->has_null;
    if (zone->maximum < test->minimum || zone->minimum > test->maximum) return false;
    for (uint32_t i = 0; test->values != NULL && i < test->values->count; i++)
        if (test->values->values.integers[i] >= zone->minimum && test->values->values.integers[i] <= zone->maximum)
            return true;
    return test->values == NULL;
}

static bool zone_may_match(const Source *source, size_t index) {
    for (uint32_t i = 0; i < source->zone_tests.count; i++)
        if (!zone_passes(&source->zone_tests.items[i], &source->zone_tests.items[i].zones[index])) return false;
    return stripes_contain(source->stripes, index * ZONE_ROWS);
}

TARGET_AVX2 static void fill_zone_avx2(Rid first, Rid *out) {
#pragma GCC unroll 4
    for (uint32_t i = 0; i < ZONE_ROWS; i++) out[i] = first + i;
}

static void fill_rids(const Worker *worker, Rid first, uint32_t count, Rid *out) {
    if (worker->context->use_avx2 && count == ZONE_ROWS)
        fill_zone_avx2(first, out);
    else
        fill_ascending(first, count, out);
}

/* Lists the zone's rows that are live and in the mask. */
static uint32_t list_zone(const Source *source, const Worker *worker, size_t zone, Rid *out) {
    const Table *table = source->table;
    Rid first = (Rid)(zone * ZONE_ROWS), count = MIN(table->slot_count - first, (Rid)ZONE_ROWS);
    const uint64_t *mask = source->mask != NULL ? source->mask->rows + zone * ZONE_WORDS : NULL;
    uint64_t words[ZONE_WORDS], any_dead = 0;
    for (size_t i = 0; table_has_dead(table) && i < bitmap_words(count); i++)
        any_dead |= table->dead[zone * ZONE_WORDS + i];
    if (any_dead == 0 && mask != NULL) return zone_list_bits(worker, mask, zone, out);
    if (any_dead == 0) {
        fill_rids(worker, first, count, out);
        return count;
    }
    for (size_t i = 0; i < ZONE_WORDS; i++) {
        uint64_t present = (i + 1) * 64 <= count ? UINT64_MAX : i * 64 < count ? (UINT64_C(1) << count % 64) - 1 : 0;
        words[i] =
            present == 0 ? 0 : present & ~table->dead[zone * ZONE_WORDS + i] & (mask != NULL ? mask[i] : UINT64_MAX);
    }
    return zone_list_bits(worker, words, zone, out);
}

/* Sparse zones share a batch. One that would overfill it is listed again by the next call. */
static void scan_zones(const Source *source, const Worker *worker, SourceCursor *cursor) {
    Rid *rids = cursor->room;
    uint32_t count = 0, skipped_count = 0;
    while (count < BATCH_ROWS / 2 && cursor->position < cursor->end) {
        size_t zone = source->mask ? rid_set_next_zone(source->mask, cursor->position, cursor->end) : cursor->position;
        skipped_count += (uint32_t)(zone - cursor->position);
        cursor->position = zone;
        if (zone == cursor->end) break;
        bool may_match = zone_may_match(source, zone);
        uint32_t added_count = may_match ? list_zone(source, worker, zone, rids + count) : 0;
        if (count + added_count > BATCH_ROWS) break;
        skipped_count += !may_match;
        count += added_count;
        cursor->position++;
    }
    cursor->batch.row_count = count;
    cursor->batch.is_dense = count > 0 && rids[count - 1] - rids[0] == count - 1;
    cursor->batch.slots[source->slot] = rids;
    if (source->profile != NULL) source->profile->zones_skipped += skipped_count;
}

static void scan_range(const Source *source, const Worker *worker, SourceCursor *cursor) {
    Batch *batch = &cursor->batch;
    batch->row_count = (uint32_t)MIN(cursor->end - cursor->position, (size_t)BATCH_ROWS);
    batch->is_dense = true;
    batch->slots[source->slot] = cursor->room;
    fill_rids(worker, (Rid)cursor->position, batch->row_count, cursor->room);
    cursor->position += batch->row_count;
}

static void load_lists(const Source *source, SourceCursor *cursor) {
    Expansion *lists = cursor->expansion;
    const Csr *csr = source->csr;
    cursor->parents = source->parents + cursor->position;
    lists->row = 0;
    lists->row_count = (uint32_t)MIN(cursor->end - cursor->position, (size_t)BATCH_ROWS);
    cursor->position += lists->row_count;
    expansion_find_lists(lists, csr, cursor->parents);
    if (cursor->part_count == 1) return;
    uint64_t begin = lists->begins[0], length = lists->ends[0] - begin;
    lists->begins[0] = (uint32_t)(begin + length * cursor->part / cursor->part_count);
    lists->ends[0] = (uint32_t)(begin + length * (cursor->part + 1) / cursor->part_count);
}

/* Only the lists of a plain index that was never edited are sure to ascend. */
static bool are_consecutive(const Csr *csr, uint32_t begin, uint32_t count) {
    if (csr->children == NULL) return true;
    return csr->neighbours == NULL && csr->limits == NULL &&
           csr->children[begin + count - 1] - csr->children[begin] == count - 1;
}

/* A stretch of one long list is a batch as it lies in the index. */
static void take_stretch(const Source *source, const Worker *worker, SourceCursor *cursor) {
    Expansion *lists = cursor->expansion;
    const Csr *csr = source->csr;
    Batch *batch = &cursor->batch;
    uint32_t begin = lists->begins[lists->row], count = MIN(lists->ends[lists->row] - begin, (uint32_t)BATCH_ROWS);
    Rid *parents = cursor->room + BATCH_ROOM;
    lists->begins[lists->row] += count;
    batch->row_count = count;
    bool is_consecutive = are_consecutive(csr, begin, count);
    if (is_consecutive) fill_rids(worker, csr_child(csr, begin), count, cursor->room);
    batch->slots[source->slot] = is_consecutive ? cursor->room : csr->children + begin;
    if (source->neighbour_slot != SLOT_NONE) batch->slots[source->neighbour_slot] = csr->neighbours + begin;
    if (source->parent_slot != SLOT_NONE) {
        for (uint32_t i = 0, parent = cursor->parents[lists->row]; i < count; i++) parents[i] = parent;
        batch->slots[source->parent_slot] = parents;
    }
    batch->is_dense = source_slots(source) == slot_bit(source->slot) && is_consecutive;
}

static void walk_lists(const Source *source, const Worker *worker, SourceCursor *cursor) {
    Rid *entries = cursor->room, *parents = entries + BATCH_ROOM, *neighbours = parents + BATCH_ROOM;
    Batch *batch = &cursor->batch;
    for (batch->row_count = 0; batch->row_count == 0;) {
        if (cursor->expansion->row == cursor->expansion->row_count) {
            if (cursor->position == cursor->end) return;
            load_lists(source, cursor);
        }
        const Expansion *lists = cursor->expansion;
        if (lists->ends[lists->row] - lists->begins[lists->row] >= BATCH_ROWS / 2) {
            take_stretch(source, worker, cursor);
            return;
        }
        batch->row_count = expansion_next(worker, cursor->expansion, parents, entries);
    }
    batch->is_dense = false;
    if (source->parent_slot != SLOT_NONE) {
        gather_rids(cursor->parents, parents, batch->row_count, parents);
        batch->slots[source->parent_slot] = parents;
    }
    if (source->neighbour_slot != SLOT_NONE) {
        gather_rids(source->csr->neighbours, entries, batch->row_count, neighbours);
        batch->slots[source->neighbour_slot] = neighbours;
    }
    if (source->csr->children != NULL && source->reads_children)
        gather_rids(source->csr->children, entries, batch->row_count, entries);
    batch->slots[source->slot] = entries;
}

static void read_tuples(const Tuples *tuples, SourceCursor *cursor) {
    Batch *batch = &cursor->batch;
    batch->row_count = (uint32_t)MIN(cursor->end - cursor->position, (size_t)BATCH_ROWS);
    for (uint32_t i = 0; i < tuples->column_count; i++)
        batch->slots[tuples->slots[i]] = tuples->columns[i] + cursor->position;
    batch->weights = tuples->weights != NULL ? tuples->weights + cursor->position : NULL;
    cursor->position += batch->row_count;
}

void source_next(const Source *source, const Worker *worker, SourceCursor *cursor) {
    uint64_t start = profile_start(source->profile);
    if (source->kind == SOURCE_TUPLES)
        read_tuples(source->tuples, cursor);
    else if (source->kind == SOURCE_WALK)
        walk_lists(source, worker, cursor);
    else if (source->kind == SOURCE_RANGE)
        scan_range(source, worker, cursor);
    else
        scan_zones(source, worker, cursor);
    if (source->profile != NULL) source->profile->rows_scanned += cursor->batch.row_count;
    profile_stop(source->profile, start, 0);
}
