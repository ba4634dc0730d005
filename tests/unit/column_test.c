/* tests/unit/column_test.c: how a column widens, and keeps its NULLs, zones and texts. */
#include "storage/column.h"
#include "storage/compact.h"
#include "tests/unit/sample_table.h"

#include <math.h>
#include <stdio.h>

static Fixture fixture;
static Worker *worker;
static Column *column;

static void open_fixture(void) { worker = fixture_open(&fixture, 1); }

static void close_fixture(void) {
    column_free(&fixture.budget, column);
    fixture_close(&fixture);
}

TestSuite(column, .init = open_fixture, .fini = close_fixture);

static void create(TypeId type) { ASSERT_OK(&fixture, column_create(worker, "sample", type_of(type), &column)); }
static void append(Value value) { ASSERT_OK(&fixture, append_value(worker, column, value)); }
static void set(Rid rid, Value value) { ASSERT_OK(&fixture, column_set(worker, column, rid, &value)); }
static bool has_text(Rid rid, const char *text) {
    return text_equals(column_text(column, rid), text_from_string(text));
}

static const void *save(RidSpan rows) {
    static int64_t cells[16];
    cr_assert_leq(column_saved_bytes(column, rows.count), sizeof cells);
    column_save_rows(column, rows, cells);
    return cells;
}

/* Appends the texts "0", "1" and so on until the column gives up its dictionary. */
static void outgrow_dictionary(void) {
    while (column->layout == LAYOUT_DICTIONARY && column->row_count < 4000000) {
        char digits[BATCH_ROWS][12];
        Text texts[BATCH_ROWS];
        for (Rid i = 0; i < BATCH_ROWS; i++)
            texts[i] = (Text){digits[i], (size_t)snprintf(digits[i], sizeof digits[i], "%u", column->row_count + i)};
        ASSERT_OK(&fixture, column_append(worker, column, &(Vector){.texts = texts, .form = FORM_TEXT}, BATCH_ROWS));
    }
    cr_assert_eq(column->layout, LAYOUT_HEAP);
}

Test(column, integers_widen_only_when_a_value_needs_it) {
    static const struct {
        int64_t value;
        uint8_t width_bytes;
    } steps[] = {{INT8_MAX, 0},  {INT8_MIN, 1},  {INT8_MAX + 1, 2},    {INT16_MIN, 2}, {INT16_MIN - 1, 4},
                 {INT32_MAX, 4}, {INT32_MIN, 4}, {INT32_MAX + 1LL, 8}, {INT64_MIN, 8}, {INT64_MAX, 8}};
    create(TYPE_BIGINT);
    for (Rid step = 0; step < COUNT_OF(steps); step++) {
        append(integer_value(steps[step].value));
        cr_assert_eq(column->width_bytes, steps[step].width_bytes, "step %u", step);
        for (Rid rid = 0; rid <= step; rid++) cr_assert_eq(column_get(column, rid).integer, steps[rid].value);
    }
}

Test(column, what_lies_under_a_null_affects_neither_width_nor_bounds) {
    create(TYPE_BIGINT);
    append(integer_value(5));
    cr_assert_null(column->nulls);
    append((Value){.integer = INT64_MAX, .is_null = true});
    ASSERT_OK(&fixture, column_append_nulls(worker, column, 3000));
    append(integer_value(7));
    cr_assert_eq(column->width_bytes, 1);
    cr_assert(column->bounds.minimum == 5 && column->bounds.maximum == 7 && column->bounds.has_null);
    for (Rid rid = 0; rid <= 3002; rid++) cr_assert_eq(column_is_null(column, rid), rid != 0 && rid != 3002);
}

Test(column, a_truncated_null_does_not_come_back) {
    create(TYPE_INTEGER);
    append(NULL_VALUE);
    column_truncate(column, 0);
    append(integer_value(1));
    cr_assert_not(column_is_null(column, 0));
}

Test(column, overwriting_widens_and_sets_and_clears_nulls) {
    create(TYPE_BIGINT);
    for (int i = 0; i < 3; i++) append(integer_value(i));
    set(1, NULL_VALUE);
    cr_assert(column_get(column, 1).is_null);
    set(1, integer_value(INT64_MIN));
    cr_assert_not(column_get(column, 1).is_null);
    cr_assert_eq(column_get(column, 1).integer, INT64_MIN);
    cr_assert(column_get(column, 0).integer == 0 && column_get(column, 2).integer == 2);
}

Test(column, a_saved_cell_can_be_restored_after_widening) {
    create(TYPE_BIGINT);
    append(integer_value(-3));
    append(NULL_VALUE);
    const void *saved = save((RidSpan){.count = 2});
    for (Rid rid = 0; rid < 2; rid++) set(rid, integer_value(INT64_MAX));
    column_restore_rows(column, (RidSpan){.count = 2}, saved);
    cr_assert_eq(column_get(column, 0).integer, -3);
    cr_assert(column_is_null(column, 1));
}

Test(column, each_zone_bounds_its_own_rows) {
    create(TYPE_INTEGER);
    for (int i = 0; i < 2500; i++) append(i == 1500 ? NULL_VALUE : integer_value(i));
    for (int64_t zone = 0; zone < 3; zone++) {
        cr_assert_eq(column->zones[zone].minimum, zone * ZONE_ROWS);
        cr_assert_eq(column->zones[zone].maximum, MIN((zone + 1) * ZONE_ROWS, 2500) - 1);
        cr_assert_eq(column->zones[zone].has_null, zone == 1);
    }
    set(2100, integer_value(-9));
    set(2100, integer_value(2100));
    cr_assert(column->zones[2].minimum == -9 && column->zones[0].minimum == 0);
    for (Rid rid = 0; rid < 1400; rid++) set(rid, integer_value(rid));
    ASSERT_OK(&fixture, column_compact(worker, column));
    cr_assert_eq(column->zones[2].minimum, 2 * (int64_t)ZONE_ROWS);
}

Test(column, zones_of_doubles_put_nan_above_infinity) {
    create(TYPE_DOUBLE);
    append((Value){.real = INFINITY});
    append((Value){.real = NAN});
    append((Value){.real = -1.5});
    cr_assert_eq(column->zones[0].minimum, double_order_key(-1.5));
    cr_assert_gt(column->zones[0].maximum, double_order_key(INFINITY));
}

Test(column, repeated_texts_share_a_code) {
    static const char *const crops[] = {"rye", "", "oats"};
    create(TYPE_VARCHAR);
    for (Rid rid = 0; rid < 3000; rid++) append(text_value(crops[rid % 3]));
    append(NULL_VALUE);
    cr_assert(column->layout == LAYOUT_DICTIONARY && column->width_bytes == 1);
    cr_assert_eq(column->dictionary.entry_count, 3);
    for (Rid rid = 0; rid < 3000; rid++) cr_assert(has_text(rid, crops[rid % 3]) && !column_is_null(column, rid));
    cr_assert(column_is_null(column, 3000));
    cr_assert_eq(dictionary_find(&column->dictionary, &column->heap, text_from_string("rice")), CODE_NONE);
}

Test(column, texts_around_the_long_length_marker_read_back) {
    char letters[HEAP_LONG_TEXT + 1];
    memset(letters, 'x', sizeof letters);
    create(TYPE_VARCHAR);
    for (size_t i = 0; i < 3; i++) append((Value){.text = {letters, sizeof letters - i}});
    for (Rid i = 0; i < 3; i++) cr_assert(text_equals(column_text(column, i), (Text){letters, sizeof letters - i}));
}

Test(column, distinct_texts_move_from_the_dictionary_to_the_heap) {
    create(TYPE_VARCHAR);
    append(NULL_VALUE);
    outgrow_dictionary();
    cr_assert(column->is_heap_ordered && column_is_null(column, 0));
    for (Rid rid = 1; rid < column->row_count; rid++) {
        char digits[12];
        snprintf(digits, sizeof digits, "%u", rid);
        if (!has_text(rid, digits)) cr_assert_fail("row %u", rid);
    }
}

Test(column, overwritten_texts_are_reclaimed_unless_pinned) {
    static char page[1 << 16];
    memset(page, 'x', sizeof page - 1);
    create(TYPE_VARCHAR);
    outgrow_dictionary();
    size_t loaded_bytes = column->heap.used_bytes;
    RidSpan row = {.first = 7, .count = 1};
    const void *saved = save(row);
    column->pin_count++;
    for (int i = 0; i < 200; i++) set(7, text_value(page));
    cr_assert(has_text(7, page) && !column->is_heap_ordered);
    column_restore_rows(column, row, saved);
    column->pin_count--;
    ASSERT_OK(&fixture, column_compact(worker, column));
    cr_assert_eq(column->heap.used_bytes, loaded_bytes);
    cr_assert(has_text(6, "6") && has_text(7, "7") && has_text(8, "8"));
}

Test(column, a_failed_append_keeps_the_rows_as_they_were) {
    enum { ADDED_ROWS = 3000 };
    static int64_t integers[ADDED_ROWS];
    static uint8_t nulls[ADDED_ROWS] = {[1500] = 1};
    for (int64_t i = 0; i < ADDED_ROWS; i++) integers[i] = i * i * i;
    Vector values = {.integers = integers, .nulls = nulls, .form = FORM_INTEGER};
    for (size_t failing = 1;; failing++) {
        create(TYPE_BIGINT);
        append(integer_value(-1));
        fixture.budget.failing_allocation = failing;
        Status status = column_append(worker, column, &values, ADDED_ROWS);
        fixture.budget.failing_allocation = 0;
        cr_assert_eq(column_get(column, 0).integer, -1);
        cr_assert_eq(column->row_count, status == STATUS_OK ? 1 + ADDED_ROWS : 1);
        if (status == STATUS_OK) break;
        cr_assert_str_eq(fixture.error.sqlstate, SQLSTATE_OUT_OF_MEMORY);
        column_free(&fixture.budget, column);
    }
    cr_assert_eq(column_get(column, ADDED_ROWS).integer, integers[ADDED_ROWS - 1]);
}
