/* tests/unit/link_test.c: RID columns, and the ghosts of dangling keys. */
#include "rid/link.h"

#include "tests/unit/sample_table.h"

#include <stdio.h>

static Fixture fixture;
static Table *farm, *silo;

/* Farms 10, 20 and 30, and silos with two keys each. Keys 77 and 88 have no farm. */
static void open_fixture(void) {
    fixture_open(&fixture, 2);
    farm = make_table(&fixture, (TypeId[]){TYPE_BIGINT}, 1);
    for (int64_t id = 10; id <= 30; id += 10) append_row(&fixture, farm, (Value[]){integer_value(id)});
    add_key(&fixture, farm, 1);
    silo = make_table(&fixture, (TypeId[]){TYPE_INTEGER, TYPE_INTEGER}, 2);
    append_row(&fixture, silo, (Value[]){integer_value(30), integer_value(88)});
    append_row(&fixture, silo, (Value[]){integer_value(77), integer_value(10)});
    append_row(&fixture, silo, (Value[]){NULL_VALUE, integer_value(77)});
    append_row(&fixture, silo, (Value[]){integer_value(77), NULL_VALUE});
    append_row(&fixture, silo, (Value[]){integer_value(30), integer_value(20)});
}

static void free_with_links(Table *table) {
    while (table->links != NULL) link_free(&fixture.budget, table->links);
    table_free(&fixture.budget, table);
}

static void close_fixture(void) {
    free_with_links(silo);
    ABORT_UNLESS(farm->references == NULL, "a freed link is still listed in its parent");
    free_with_links(farm);
    fixture_close(&fixture);
}

TestSuite(link, .init = open_fixture, .fini = close_fixture);

static Link *link_to_farm(uint32_t column) {
    Link *link;
    ASSERT_OK(&fixture, link_create(fixture.worker, silo, &silo->columns[column], farm->keys, &link));
    return link;
}

Test(link, equal_dangling_keys_share_a_ghost_and_only_null_has_no_rid) {
    Link *link = link_to_farm(0);
    cr_assert_arr_eq(link->rids, ((Rid[]){2, 3, RID_NONE, 3, 2}), 5 * sizeof(Rid));
    cr_assert(farm->row_count == 3 && farm->slot_count == 4 && !table_is_live(farm, 3));
    cr_assert_eq(find_integer(farm->keys, 77), 3);
    for (Rid row = 0; row < 5; row++) cr_assert_eq(link_is_dangling(link, row), row == 1 || row == 3);
}

Test(link, links_to_one_key_share_its_ghosts) {
    link_to_farm(0);
    cr_assert_arr_eq(link_to_farm(1)->rids, ((Rid[]){4, 0, 3, RID_NONE, 1}), 5 * sizeof(Rid));
    cr_assert_eq(farm->slot_count, 5);
}

Test(link, a_dead_child_has_no_rid) {
    ASSERT_OK(&fixture, table_append_dead(fixture.worker, silo, 1));
    Value stale = integer_value(10);
    ASSERT_OK(&fixture, column_set(fixture.worker, silo->columns[0], 5, &stale));
    cr_assert_eq(link_to_farm(0)->rids[5], RID_NONE);
}

Test(link, indices_list_the_children_of_ghosts_too) {
    Link *from = link_to_farm(0), *to = link_to_farm(1);
    RidIndex *plain, *extended;
    ASSERT_OK(&fixture, link_add_index(fixture.worker, from, to, &extended));
    ASSERT_OK(&fixture, link_add_index(fixture.worker, from, NULL, &plain));
    cr_assert(csr_degree(&plain->csr, 2) == 2 && csr_degree(&plain->csr, 3) == 2);
    cr_assert_arr_eq(extended->csr.neighbours, ((Rid[]){1, 4, 0, RID_NONE}), 4 * sizeof(Rid));
    cr_assert_eq(link_find_index(from, to), extended);
    cr_assert_null(link_find_index(to, NULL));
    link_drop_index(&fixture.budget, extended);
    cr_assert_null(link_find_index(from, to));
    cr_assert_eq(link_find_index(from, NULL), plain);
}

Test(link, a_table_that_references_itself_gets_rids_for_its_own_ghosts) {
    enum { ROW_COUNT = 3000 };
    Table *tag = make_table(&fixture, (TypeId[]){TYPE_VARCHAR, TYPE_VARCHAR}, 2);
    for (int row = 0; row < ROW_COUNT; row++) {
        char name[16], parent[16];
        snprintf(name, sizeof name, "tag %d", row);
        snprintf(parent, sizeof parent, "tag %d", row * 2);
        append_row(&fixture, tag, (Value[]){text_value(name), text_value(parent)});
    }
    Link *link;
    ASSERT_OK(&fixture, link_create(fixture.worker, tag, &tag->columns[1], add_key(&fixture, tag, 1), &link));
    cr_assert_eq(tag->slot_count, ROW_COUNT + ROW_COUNT / 2);
    for (Rid row = 0; row < ROW_COUNT; row++)
        cr_assert(text_equals(column_text(tag->columns[0], link->rids[row]), column_text(tag->columns[1], row)));
    for (Rid ghost = ROW_COUNT; ghost < tag->slot_count; ghost++) cr_assert_eq(link->rids[ghost], RID_NONE);
    free_with_links(tag);
}

Test(link, a_failed_link_takes_its_ghosts_back) {
    for (int64_t i = 1; i <= 100; i++) append_row(&fixture, silo, (Value[]){integer_value(i * 9001), NULL_VALUE});
    Link *link;
    for (size_t failing = 1;; failing++) {
        fixture.budget.failing_allocation = failing;
        if (link_create(fixture.worker, silo, silo->columns, farm->keys, &link) == STATUS_OK) break;
        cr_assert_str_eq(fixture.error.sqlstate, SQLSTATE_OUT_OF_MEMORY);
        cr_assert(link == NULL && silo->links == NULL && farm->references == NULL);
        cr_assert(farm->slot_count == 3 && farm->row_count == 3 && farm->keys->entry_count == 3);
        cr_assert(find_integer(farm->keys, 77) == RID_NONE && find_integer(farm->keys, 30) == 2);
    }
    cr_assert(farm->slot_count == 104 && farm->row_count == 3);
}
