/* tests/unit/csr_test.c: building and editing plain and extended RID indices. */
#include "rid/csr_edit.h"

#include "base/values/hash.h"
#include "tests/unit/fixture.h"

enum { MANY_ROWS = 600000, MANY_PARENTS = 40000 };

static Fixture fixture;
static Csr csr;
static Rid many_parents[MANY_ROWS], many_neighbours[MANY_ROWS];

static void open_fixture(void) { fixture_open(&fixture, 3); }

static void close_fixture(void) {
    csr_free(&fixture.budget, &csr);
    fixture_close(&fixture);
}

TestSuite(csr, .init = open_fixture, .fini = close_fixture);

/* A quarter of the rows share one parent, whose list is then too long for an insertion sort. */
static void draw_rows(void) {
    _Atomic uint64_t state = 1;
    for (size_t row = 0; row < MANY_ROWS; row++) {
        uint64_t draw = hash_next_random(&state);
        many_parents[row] = row % 11 == 0 ? RID_NONE : row % 4 == 0 ? 7 : (Rid)(draw % MANY_PARENTS);
        many_neighbours[row] = row % 13 == 0 ? RID_NONE : (Rid)(draw >> 46);
    }
}

/* Entries that ascend strictly are distinct, so with the right total every row is listed exactly once. */
static void check_lists(const Rid *parents, const Rid *neighbours, Rid row_count) {
    size_t unlisted_count = 0;
    for (Rid row = 0; row < row_count; row++) unlisted_count += parents[row] != RID_NONE;
    cr_assert_eq(csr.entry_count, unlisted_count);
    for (Rid parent = 0; parent < csr.parent_count; parent++) {
        uint64_t previous = 0;
        for (uint32_t entry = csr.begins[parent]; entry < csr.ends[parent]; entry++, unlisted_count--) {
            Rid child = csr_child(&csr, entry), neighbour = neighbours != NULL ? neighbours[child] : 0;
            uint64_t rank = ((uint64_t)neighbour << 32 | child) + 1;
            if (parents[child] != parent || rank <= previous || (neighbours && csr.neighbours[entry] != neighbour))
                cr_assert_fail("entry %u of parent %u", entry, parent);
            previous = rank;
        }
    }
    cr_assert_eq(unlisted_count, 0);
}

static void build_and_check(const Rid *parents, const Rid *neighbours, Rid row_count, Rid parent_count) {
    csr_free(&fixture.budget, &csr);
    ASSERT_OK(&fixture, csr_build(fixture.worker, parents, neighbours, row_count, parent_count, &csr));
    check_lists(parents, neighbours, row_count);
}

Test(csr, lists_each_parents_children_in_order) {
    build_and_check((Rid[]){2, 0, RID_NONE, 2, 0, 2}, NULL, 6, 4);
    cr_assert_arr_eq(csr.children, ((Rid[]){1, 4, 0, 3, 5}), 5 * sizeof(Rid));
    cr_assert_arr_eq(csr.begins, ((uint32_t[]){0, 2, 2, 5, 5}), 5 * sizeof(uint32_t));
    cr_assert(csr_degree(&csr, 2) == 3 && csr_degree(&csr, 4) == 0 && csr_degree(&csr, RID_NONE) == 0);
    cr_assert_null(csr.neighbours);
}

Test(csr, extended_lists_sort_by_neighbour_and_keep_parallel_edges_and_those_without_one) {
    build_and_check((Rid[]){0, 0, 1, 0, 0}, (Rid[]){RID_NONE, 9, 4, 3, 9}, 5, 2);
    cr_assert_arr_eq(csr.children, ((Rid[]){3, 1, 4, 0, 2}), 5 * sizeof(Rid));
    cr_assert_arr_eq(csr.neighbours, ((Rid[]){3, 9, 9, RID_NONE, 4}), 5 * sizeof(Rid));
}

Test(csr, rows_in_list_order_need_only_offsets) {
    const Rid parents[] = {0, 0, 2, 2, RID_NONE};
    build_and_check(parents, NULL, 5, 3);
    cr_assert_eq(csr_bytes(&csr), 4 * sizeof(uint32_t));
    build_and_check(parents, (Rid[]){1, 5, 0, 0, 3}, 5, 3);
    cr_assert_null(csr.children);
    build_and_check(parents, (Rid[]){5, 1, 0, 0, 3}, 5, 3);
    cr_assert_not_null(csr.children);
}

Test(csr, may_have_no_rows_or_no_parents) {
    build_and_check((Rid[]){0}, NULL, 0, 3);
    build_and_check((Rid[]){RID_NONE}, (Rid[]){0}, 1, 0);
    cr_assert_eq(csr_degree(&csr, 0), 0);
}

Test(csr, a_parallel_build_keeps_the_order) {
    draw_rows();
    build_and_check(many_parents, NULL, MANY_ROWS, MANY_PARENTS);
    build_and_check(many_parents, many_neighbours, MANY_ROWS, MANY_PARENTS);
}

Test(csr, a_failed_build_leaves_nothing_charged) {
    enum { ROW_COUNT = 5000 };
    draw_rows();
    build_and_check(many_parents, many_neighbours, ROW_COUNT, MANY_PARENTS); /* starts the threads, which stay */
    csr_free(&fixture.budget, &csr);
    size_t used_bytes = fixture.budget.used_bytes, failing = 1;
    for (;; failing++) {
        fixture.budget.failing_allocation = failing;
        if (csr_build(fixture.worker, many_parents, many_neighbours, ROW_COUNT, MANY_PARENTS, &csr) == STATUS_OK) break;
        cr_assert_str_eq(fixture.error.sqlstate, SQLSTATE_OUT_OF_MEMORY);
        cr_assert_eq(fixture.budget.used_bytes, used_bytes, "leak when allocation %zu fails", failing);
    }
    cr_assert_gt(failing, 1);
    check_lists(many_parents, many_neighbours, ROW_COUNT);
}

static CsrEntry entry_of(Rid row) { return (CsrEntry){many_parents[row], many_neighbours[row], row}; }

static void add_row(Rid row, Rid parent) {
    many_parents[row] = parent;
    CsrEntry entry = entry_of(row);
    ASSERT_OK(&fixture, csr_reserve(fixture.worker, &csr, &entry, 1));
    csr_add_entries(&csr, &entry, 1);
}

static void remove_row(Rid row) {
    CsrEntry entry = entry_of(row);
    csr_remove_entries(&csr, &entry, 1);
    many_parents[row] = RID_NONE;
}

Test(csr, entries_wait_at_the_end_of_a_hub_until_it_is_read) {
    enum { BUILT_ROWS = 40000, ALL_ROWS = 100000 };
    draw_rows();
    build_and_check(many_parents, many_neighbours, BUILT_ROWS, MANY_PARENTS);
    uint32_t degree = csr_degree(&csr, 7);
    for (Rid row = BUILT_ROWS; row < BUILT_ROWS + 100; row++) add_row(row, 7);
    cr_assert(csr.unsorted_count == 100 && csr_degree(&csr, 7) == degree + 100);
    for (Rid row = BUILT_ROWS + 100; row-- > BUILT_ROWS + 50;) remove_row(row);
    cr_assert_eq(csr.unsorted_count, 50, "taking the last ones back sorts nothing");
    remove_row(BUILT_ROWS + 10);
    check_lists(many_parents, many_neighbours, BUILT_ROWS + 100);
    /* Parents 8 and 9 become hubs on the way, and the waiting entries overflow more than once. */
    for (Rid row = BUILT_ROWS + 100; row < ALL_ROWS; row++)
        add_row(row, row % 5 == 0 ? row % MANY_PARENTS : 7 + row % 3);
    csr_finish_sorting(&csr);
    check_lists(many_parents, many_neighbours, ALL_ROWS);
}
