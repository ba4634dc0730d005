/* tests/unit/edit_test.c: what SQL cannot see of changes: which slots are used, how much memory, and whether the
 * integrity check notices. */
#include "rid/edit.h"
#include "rid/tidy.h"
#include "rid/verify.h"
#include "tests/unit/fixture.h"

#include <stdio.h>

/* parent (id BIGINT UNIQUE, name VARCHAR) and child (id BIGINT, name VARCHAR), with child.id linked to parent.id. */
typedef struct {
    Fixture fixture;
    UndoLog undo;
    Edit edit;
    Table *parent, *child;
    Link *link;
} Family;

#define OK(family, call) ASSERT_OK(&(family)->fixture, call)

static Table *make_table(Family *family, const char *name) {
    Table *table;
    OK(family, table_create(family->edit.worker, name, &table));
    OK(family, table_add_column(family->edit.worker, table, "id", type_of(TYPE_BIGINT)));
    OK(family, table_add_column(family->edit.worker, table, "name", type_of(TYPE_VARCHAR)));
    return table;
}

static void family_open(Family *family, bool is_indexed) {
    Worker *worker = fixture_open(&family->fixture, 1);
    RidIndex *index;
    family->undo = undo_make(worker->budget);
    family->edit = (Edit){.worker = worker, .undo = &family->undo};
    family->parent = make_table(family, "parent");
    family->child = make_table(family, "child");
    OK(family, key_index_create(worker, family->parent, family->parent->columns, 1, &family->parent->keys));
    OK(family, link_create(worker, family->child, family->child->columns, family->parent->keys, &family->link));
    if (is_indexed) OK(family, link_add_index(worker, family->link, NULL, &index));
}

static Findings verify(Family *family) {
    Findings findings = {0};
    OK(family, verify_table(family->edit.worker, family->parent, &findings));
    OK(family, verify_table(family->edit.worker, family->child, &findings));
    return findings;
}

static void expect_sound(Family *family) {
    Findings findings = verify(family);
    cr_assert_eq(findings.count, 0, "%s", findings.count > 0 ? findings.items[0].bytes : "");
}

static void family_close(Family *family) {
    expect_sound(family);
    undo_free(&family->undo);
    link_free(&family->fixture.budget, family->link);
    table_free(&family->fixture.budget, family->child);
    table_free(&family->fixture.budget, family->parent);
    fixture_close(&family->fixture);
}

static void commit(Family *family) {
    undo_publish(&family->undo, family->edit.worker);
    tidy_touched_tables(&family->undo, family->edit.worker);
    arena_reset(family->edit.worker->arena);
}

/* The ids from `first` on, each with a name of its own. */
static Rows make_rows(Family *family, int64_t first, uint32_t count) {
    Arena *arena = family->edit.worker->arena;
    Rows rows = {.column_count = 2, .row_count = count};
    OK(family, ARENA_ARRAY(arena, rows.columns, 2));
    OK(family, vector_allocate(arena, FORM_INTEGER, count, false, &rows.columns[0]));
    OK(family, vector_allocate(arena, FORM_TEXT, count, false, &rows.columns[1]));
    for (uint32_t i = 0; i < count; i++) {
        char name[32];
        size_t length = (size_t)snprintf(name, sizeof name, "name %lld", (long long)first + i);
        rows.columns[0].integers[i] = first + i;
        rows.columns[1].texts[i] = (Text){.bytes = arena_copy(arena, name, length), .length = length};
    }
    return rows;
}

static Status try_insert(Family *family, Table *table, const Rows *rows, RidSpan *out) {
    Arrivals arrivals;
    TRY(edit_begin_insert(&family->edit, table, &arrivals));
    TRY(edit_add_rows(&family->edit, &arrivals, rows, 1));
    return edit_finish_insert(&family->edit, &arrivals, out);
}

static RidSpan insert(Family *family, Table *table, int64_t first, uint32_t count) {
    Rows rows = make_rows(family, first, count);
    RidSpan inserted;
    OK(family, try_insert(family, table, &rows, &inserted));
    return inserted;
}

static void delete_slots(Family *family, Table *table, Rid first, uint32_t count) {
    OK(family, edit_delete(&family->edit, table, (RidSpan){.first = first, .count = count}));
}

Test(edit, a_slot_is_reused_only_after_the_commit) {
    Family family;
    family_open(&family, true);
    insert(&family, family.parent, 0, 100);
    delete_slots(&family, family.parent, 7, 1);
    cr_assert_eq(span_rid(insert(&family, family.parent, 500, 1), 0), 100);
    commit(&family);
    cr_assert_eq(span_rid(insert(&family, family.parent, 501, 1), 0), 7);
    family_close(&family);
}

Test(edit, a_ghost_stays_while_it_has_children_and_a_late_parent_takes_it) {
    Family family;
    family_open(&family, true);
    insert(&family, family.parent, 0, 100);
    insert(&family, family.child, 7, 2);
    delete_slots(&family, family.parent, 7, 2);
    commit(&family);
    cr_assert_eq(span_rid(insert(&family, family.parent, 500, 1), 0), 100);
    cr_assert_eq(span_rid(insert(&family, family.parent, 7, 1), 0), 7);
    delete_slots(&family, family.child, 1, 1);
    commit(&family);
    cr_assert_eq(span_rid(insert(&family, family.parent, 501, 1), 0), 8);
    family_close(&family);
}

static void expect_level_memory(bool is_indexed) {
    enum { ROW_COUNT = 2000, ROUND_COUNT = 60 };
    Family family;
    family_open(&family, is_indexed);
    size_t early_bytes = 0;
    for (int round = 0; round < ROUND_COUNT; round++) {
        insert(&family, family.parent, (int64_t)round * ROW_COUNT, ROW_COUNT);
        insert(&family, family.child, (int64_t)round * ROW_COUNT + ROW_COUNT / 2, ROW_COUNT); /* half of them dangle */
        commit(&family);
        for (Rid slot = 0; slot < family.parent->slot_count; slot++)
            if (table_is_live(family.parent, slot)) delete_slots(&family, family.parent, slot, 1);
        delete_slots(&family, family.child, 0, ROW_COUNT);
        insert(&family, family.child, -1, 1); /* keeps the tables from being cut down to nothing */
        delete_slots(&family, family.child, ROW_COUNT, 1);
        commit(&family);
        size_t used_bytes = family.fixture.budget.used_bytes;
        if (round < ROUND_COUNT / 4) early_bytes = MAX(early_bytes, used_bytes);
        cr_assert_leq(used_bytes, early_bytes + early_bytes / 8, "round %d", round);
    }
    family_close(&family);
}

Test(edit, memory_stays_level_with_an_index) { expect_level_memory(true); }
Test(edit, memory_stays_level_without_an_index) { expect_level_memory(false); }

Test(edit, texts_in_a_heap_survive_rollback_and_are_compacted_at_commit) {
    enum { ROW_COUNT = 270000 }; /* too many distinct texts for a dictionary */
    Family family;
    family_open(&family, false);
    insert(&family, family.parent, 0, ROW_COUNT);
    commit(&family);
    Column *names = family.parent->columns[1];
    cr_assert_eq(names->layout, LAYOUT_HEAP);
    size_t fresh_bytes = names->heap.used_bytes;
    for (int round = 0; round < 4; round++) {
        Rows rows = make_rows(&family, round + 1, ROW_COUNT);
        Update update = {.table = family.parent,
                         .rows = {.count = ROW_COUNT},
                         .columns = &names,
                         .values = {.columns = &rows.columns[1], .column_count = 1, .row_count = ROW_COUNT}};
        OK(&family, edit_update(&family.edit, &update));
        if (round != 2) continue;
        undo_rollback(&family.undo);
        cr_assert(text_equals(column_text(names, 5), text_from_string("name 5")));
    }
    commit(&family);
    cr_assert(text_equals(column_text(names, 5), text_from_string("name 9")));
    cr_assert_leq(names->heap.used_bytes, fresh_bytes * 2);
    family_close(&family);
}

static Status try_changes(Family *family, const Rows *rows) {
    RidSpan inserted;
    Update rekey = {.table = family->parent, .rows = {.first = 20, .count = 10}, .columns = family->parent->columns};
    rekey.values = *rows;
    TRY(edit_delete(&family->edit, family->parent, (RidSpan){.first = 90, .count = 10}));
    TRY(try_insert(family, family->child, rows, &inserted));
    TRY(edit_update(&family->edit, &rekey));
    TRY(edit_delete(&family->edit, family->parent, rekey.rows));
    TRY(try_insert(family, family->parent, rows, &inserted));
    return edit_delete(&family->edit, family->child, (RidSpan){.count = 80});
}

Test(edit, a_failed_allocation_is_rolled_back_without_memory) {
    for (size_t failing = 1;; failing++) {
        Family family;
        family_open(&family, true);
        insert(&family, family.parent, 0, 100);
        insert(&family, family.child, 0, 100);
        commit(&family);
        Rows rows = make_rows(&family, 1 << 20, 10);
        MemoryBudget *budget = &family.fixture.budget;
        size_t limit_bytes = budget->limit_bytes;
        budget->failing_allocation = failing;
        Status status = try_changes(&family, &rows);
        budget->failing_allocation = budget->limit_bytes = 0;
        undo_rollback(&family.undo);
        budget->limit_bytes = limit_bytes;
        cr_assert_eq(family.parent->slot_count, 100);
        cr_assert_eq(family.child->row_count, 100);
        for (Rid row = 0; row < 100; row++) cr_assert_eq(family.link->rids[row], row);
        family_close(&family);
        if (status == STATUS_OK) break;
    }
}

static void expect_finding(Family *family, uint32_t *word, uint32_t wrong, const char *expected) {
    uint32_t right = *word;
    *word = wrong;
    Findings findings = verify(family);
    cr_assert_gt(findings.count, 0, "%s", expected);
    cr_assert(strstr(findings.items[0].bytes, expected) != NULL, "%s", findings.items[0].bytes);
    *word = right;
}

Test(edit, the_integrity_check_reports_damage_to_a_linked_column) {
    Family family;
    family_open(&family, true);
    insert(&family, family.parent, 1 << 20, 100);
    insert(&family, family.child, 1 << 20, 50);
    insert(&family, family.child, 1 << 20, 1);
    commit(&family);
    cr_assert_eq(family.child->columns[0]->layout, LAYOUT_LINKED);
    expect_finding(&family, &family.link->rids[4], 100, "has a RID beyond its parent's slots");
    expect_finding(&family, &family.link->rids[4], 70, "slot 4 of column \"id\" lies outside");
    expect_finding(&family, &family.link->rids[4], 9, "has the wrong list for slot 4");
    expect_finding(&family, &family.link->rids[4], RID_NONE, "slot 4");
    family_close(&family);
}

Test(edit, the_integrity_check_reports_each_kind_of_damage) {
    Family family;
    family_open(&family, true);
    insert(&family, family.parent, 0, 100);
    insert(&family, family.child, 0, 100);
    insert(&family, family.child, 5, 1);
    commit(&family);
    expect_finding(&family, &family.parent->row_count, 99, "has 100 rows but counts 99");
    expect_finding(&family, &family.parent->keys->rid_limit, 3, "does not find row 3");
    insert(&family, family.parent, 200, 1); /* which ends the series */
    KeyIndex *key = family.parent->keys;
    expect_finding(&family, &key->slots[3 - key->base], RID_NONE, "does not find row 3");
    undo_rollback(&family.undo);
    expect_finding(&family, &family.link->rids[4], 9, "slot 4 has the wrong RID");
    expect_finding(&family, &family.link->indices->csr.children[2], 9, "has the wrong list for slot 2");
    family.parent->columns[0]->zones[0].maximum = 98;
    cr_assert(strstr(verify(&family).items[0].bytes, "slot 99 of column \"id\" lies outside") != NULL);
    family.parent->columns[0]->zones[0].maximum = 99;
    family_close(&family);
}
