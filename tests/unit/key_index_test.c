/* tests/unit/key_index_test.c: direct and hashed key indices through insertion, removal and growth. */
#include "tests/unit/sample_table.h"

enum { KEY_COUNT = 2000, DENSE = 1, SPARSE = 1000003 };

static Fixture fixture;
static Table *table;

static void open_fixture(void) { fixture_open(&fixture, 1); }

static void close_fixture(void) {
    table_free(&fixture.budget, table);
    fixture_close(&fixture);
}

TestSuite(key_index, .init = open_fixture, .fini = close_fixture);

static int64_t key_of(Rid rid, int64_t step) { return ((int64_t)rid - 100) * step; }

static KeyIndex *index_keys(int64_t step) {
    table_free(&fixture.budget, table);
    table = make_table(&fixture, (TypeId[]){TYPE_BIGINT}, 1);
    for (Rid rid = 0; rid < KEY_COUNT; rid++) append_row(&fixture, table, (Value[]){integer_value(key_of(rid, step))});
    KeyIndex *index = add_key(&fixture, table, 1);
    cr_assert_eq(index->is_direct, step == DENSE);
    return index;
}

/* Returns the row that has the key already, or RID_NONE. */
static Rid insert(Value *key) {
    RidSpan row = {.first = append_row(&fixture, table, key), .count = 1};
    Rid holder;
    ASSERT_OK(&fixture, key_index_reserve(fixture.worker, table->keys, row));
    return key_index_insert(fixture.worker, table->keys, row, &holder) == 1 ? RID_NONE : holder;
}

static void for_both_shapes(void (*check)(KeyIndex *index, int64_t step)) {
    check(index_keys(DENSE), DENSE);
    check(index_keys(SPARSE), SPARSE);
}

static void check_finding(KeyIndex *index, int64_t step) {
    const int64_t absent[] = {key_of(0, step) - 1, key_of(KEY_COUNT, step), INT64_MIN, INT64_MAX};
    for (Rid rid = 0; rid < KEY_COUNT; rid++) cr_assert_eq(find_integer(index, key_of(rid, step)), rid);
    for (size_t i = 0; i < COUNT_OF(absent); i++) cr_assert_eq(find_integer(index, absent[i]), RID_NONE);
}

Test(key_index, finds_every_key_and_no_other) { for_both_shapes(check_finding); }

static void check_repeats(KeyIndex *index, int64_t step) {
    cr_assert_eq(insert((Value[]){integer_value(key_of(42, step))}), 42);
    key_index_remove(index, KEY_COUNT);
    cr_assert_eq(find_integer(index, key_of(42, step)), 42);
}

Test(key_index, a_repeated_key_names_its_holder_and_cannot_evict_it) { for_both_shapes(check_repeats); }

static void check_nulls(KeyIndex *index, int64_t step) {
    for (int i = 0; i < 2; i++) cr_assert_eq(insert((Value[]){NULL_VALUE}), RID_NONE);
    cr_assert_eq(index->entry_count, KEY_COUNT);
    Rid found[2];
    Vector zeros = {.integers = (int64_t[]){0, 0}, .nulls = (uint8_t[]){1, 0}, .form = FORM_INTEGER};
    key_index_find(index, &zeros, 2, found);
    cr_assert(found[0] == RID_NONE && found[1] == 100);
}

Test(key_index, null_is_neither_indexed_nor_found) { for_both_shapes(check_nulls); }

static void check_removal(KeyIndex *index, int64_t step) {
    for (Rid rid = 0; rid < KEY_COUNT; rid += 3) key_index_remove(index, rid);
    for (Rid rid = 0; rid < KEY_COUNT; rid++)
        cr_assert_eq(find_integer(index, key_of(rid, step)), rid % 3 == 0 ? RID_NONE : rid);
    for (Rid rid = 0; rid < KEY_COUNT; rid += 3) key_index_restore(index, (RidSpan){.first = rid, .count = 1});
    cr_assert_eq(index->entry_count, KEY_COUNT);
    check_finding(index, step);
}

Test(key_index, removal_keeps_the_other_keys_reachable_and_can_be_undone) { for_both_shapes(check_removal); }

static void check_withdrawal(KeyIndex *index, int64_t step) {
    key_index_remove(index, 7); /* which then comes back after all the others */
    key_index_restore(index, (RidSpan){.first = 7, .count = 1});
    for (Rid end = KEY_COUNT; end > 0; end /= 4) {
        for (Rid rid = table->slot_count; rid < 3 * KEY_COUNT; rid++)
            cr_assert_eq(insert((Value[]){integer_value(key_of(rid, step))}), RID_NONE);
        key_index_remove_rows(index, table_slots_from(table, end));
        cr_assert_eq(index->entry_count, end);
        for (Rid rid = 0; rid < 3 * KEY_COUNT; rid++)
            cr_assert_eq(find_integer(index, key_of(rid, step)), rid < end ? rid : RID_NONE);
        table_truncate(table, end);
    }
}

Test(key_index, removing_the_last_rows_together_keeps_the_others_reachable) { for_both_shapes(check_withdrawal); }

Test(key_index, a_direct_index_grows_at_both_ends_until_a_far_key_makes_it_hashed) {
    KeyIndex *index = index_keys(DENSE);
    const int64_t keys[] = {-500, 3000, INT64_MAX, INT64_MIN};
    for (Rid i = 0; i < COUNT_OF(keys); i++) {
        cr_assert_eq(insert((Value[]){integer_value(keys[i])}), RID_NONE);
        cr_assert_eq(index->is_direct, i < 2);
        for (Rid j = 0; j <= i; j++) cr_assert_eq(find_integer(index, keys[j]), KEY_COUNT + j);
    }
    for (Rid rid = 0; rid < KEY_COUNT; rid++) cr_assert_eq(find_integer(index, key_of(rid, DENSE)), rid);
}

Test(key_index, a_failed_growth_keeps_the_index) {
    KeyIndex *index = index_keys(DENSE);
    RidSpan row = {.first = append_row(&fixture, table, (Value[]){integer_value(INT64_MAX)}), .count = 1};
    fixture.budget.failing_allocation = 1;
    cr_assert_eq(key_index_reserve(fixture.worker, index, row), STATUS_ERROR);
    check_finding(index, DENSE);
}

Test(key_index, a_key_of_several_columns_repeats_only_if_all_do) {
    table = make_table(&fixture, (TypeId[]){TYPE_VARCHAR, TYPE_INTEGER}, 2);
    KeyIndex *index = add_key(&fixture, table, 2);
    cr_assert_eq(insert((Value[]){text_value("rye"), integer_value(1)}), RID_NONE);
    cr_assert_eq(insert((Value[]){text_value("rye"), integer_value(2)}), RID_NONE);
    cr_assert_eq(insert((Value[]){text_value("oats"), integer_value(2)}), RID_NONE);
    for (int i = 0; i < 2; i++) cr_assert_eq(insert((Value[]){text_value("rye"), NULL_VALUE}), RID_NONE);
    cr_assert_eq(insert((Value[]){text_value("rye"), integer_value(2)}), 1);
    cr_assert_eq(table_find_key(table, (Column *[]){table->columns[1], table->columns[0]}, 2), index);
    cr_assert_null(table_find_key(table, table->columns, 1));
}
