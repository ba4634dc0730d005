/* tests/unit/sort_test.c: sorting and top-n, against a plain stable sort. */
#include "exec/sort.h"
#include "tests/unit/sample_rows.h"

#include <stdlib.h>

enum { MAX_KEYS = 3 };

typedef struct {
    uint32_t key_count;
    SampleColumn columns[MAX_KEYS + 1];
} Shape;

static const Shape shapes[] = {
    {1, {{.type = {TYPE_BIGINT}, 1000000, .is_extreme = true}}},
    {1, {{.type = {TYPE_BIGINT}, 2, .has_nulls = true, .is_extreme = true}}},
    {1, {{.type = {TYPE_BIGINT}, 1}}},
    {1, {{.type = {TYPE_DOUBLE}, 500, .has_nulls = true, .is_extreme = true}}},
    {1, {{.type = {TYPE_VARCHAR}, 30000, .has_nulls = true, .is_extreme = true}}},
    {2, {{.type = {TYPE_VARCHAR}, 3, .is_extreme = true}, {.type = {TYPE_DECIMAL, 38}, 9000, true, true}}},
    {3, {{.type = {TYPE_INTEGER}, 5, true}, {.type = {TYPE_DECIMAL, 38}, 40, true}, {.type = {TYPE_VARCHAR}, 99}}},
};

typedef struct {
    Rows input; /* the keys, and then a text */
    Type types[MAX_KEYS + 1];
    SortOrder orders[MAX_KEYS];
    uint32_t key_count;
    uint64_t limit;
} Problem;

static Problem make_problem(Worker *worker, Shape shape, size_t row_count, uint32_t variant) {
    shape.columns[shape.key_count] = (SampleColumn){VARCHAR, .distinct_count = 1000000, .has_nulls = true};
    Problem problem = {sample_rows(worker, shape.columns, shape.key_count + 1, row_count),
                       .key_count = shape.key_count};
    for (uint32_t i = 0; i <= shape.key_count; i++) problem.types[i] = shape.columns[i].type;
    for (uint32_t i = 0; i < shape.key_count; i++)
        problem.orders[i] = (SortOrder){(variant + i) & 1, (variant + i) & 2};
    return problem;
}

static int compare_rows(const void *left_row, const void *right_row, void *argument) {
    const Problem *problem = argument;
    uint32_t left = *(const uint32_t *)left_row, right = *(const uint32_t *)right_row;
    for (uint32_t i = 0; i < problem->key_count; i++) {
        const Vector *key = &problem->input.columns[i];
        Value left_value = vector_get(key, left), right_value = vector_get(key, right);
        int order = left_value.is_null - right_value.is_null;
        if (order != 0) return problem->orders[i].nulls_first ? -order : order;
        order = left_value.is_null ? 0 : value_compare(key->form, &left_value, &right_value);
        if (order != 0) return problem->orders[i].is_descending ? -order : order;
    }
    return (left > right) - (left < right);
}

static uint32_t *expected_order(Worker *worker, Problem *problem) {
    uint32_t *rows = sample_allocate(worker, problem->input.row_count * sizeof *rows);
    for (uint32_t row = 0; row < problem->input.row_count; row++) rows[row] = row;
    qsort_r(rows, problem->input.row_count, sizeof *rows, compare_rows, problem);
    return rows;
}

static Status run_sort(Worker *worker, const Problem *problem, Rows *out) {
    Sink *sink;
    TRY(sort_create(worker, problem->types, problem->key_count + 1, problem->orders, problem->key_count, problem->limit,
                    &sink));
    return run_sink(sink, worker, &problem->input, NULL, out);
}

Test(sort, orders_rows_like_a_stable_comparison_sort) {
    static const size_t sizes[] = {0, 1, 8, 9, 30, 700, 5000, 120000};
    Fixture fixture;
    Worker *worker = fixture_open(&fixture, 3);
    for (uint32_t shape = 0; shape < COUNT_OF(shapes); shape++) {
        for (uint32_t size = 0; size < COUNT_OF(sizes); size++) {
            for (uint32_t variant = shape; variant < shape + (sizes[size] > 5000 ? 1 : 4); variant++) {
                Problem problem = make_problem(worker, shapes[shape], sizes[size], variant);
                uint32_t *rows;
                ASSERT_OK(&fixture, sort_rows(worker, problem.input.columns, problem.orders, problem.key_count,
                                              sizes[size], &rows));
                cr_assert(memcmp(rows, expected_order(worker, &problem), sizes[size] * sizeof *rows) == 0,
                          "shape %u, %zu rows, variant %u", shape, sizes[size], variant);
                workspace_reset(fixture.workspace);
            }
        }
    }
    fixture_close(&fixture);
}

Test(sort, sorted_input_and_long_equal_texts_keep_their_order) {
    enum { ROW_COUNT = 70000, LONG_COUNT = 10, LONG_BYTES = 2 << 20 };
    Fixture fixture;
    Worker *worker = fixture_open(&fixture, 2);
    Vector numbers = sample_vector(worker, (SampleColumn){BIGINT, .distinct_count = 1}, ROW_COUNT, 1);
    Vector texts = sample_vector(worker, (SampleColumn){VARCHAR, .distinct_count = 1}, LONG_COUNT, 1);
    for (size_t row = 0; row < ROW_COUNT; row++) numbers.integers[row] = (int64_t)row / 3;
    const char *bytes = sample_allocate(worker, LONG_BYTES);
    for (size_t row = 0; row < LONG_COUNT; row++) texts.texts[row] = (Text){bytes, LONG_BYTES - (row < 5)};
    uint32_t *rows;
    ASSERT_OK(&fixture, sort_rows(worker, &numbers, &(SortOrder){0}, 1, ROW_COUNT, &rows));
    for (uint32_t row = 0; row < ROW_COUNT; row++)
        if (rows[row] != row) cr_assert_fail("row %u", row);
    ASSERT_OK(&fixture, sort_rows(worker, &texts, &(SortOrder){0}, 1, LONG_COUNT, &rows));
    for (uint32_t row = 0; row < LONG_COUNT; row++) cr_assert_eq(rows[row], row);
    fixture_close(&fixture);
}

Test(sort, a_limit_yields_the_first_rows_with_ties_in_input_order) {
    static const uint64_t limits[] = {0, 1, 10, 1500, 20000, NO_LIMIT};
    Fixture fixture;
    Worker *worker = fixture_open(&fixture, 3);
    for (uint32_t test = 0; test < COUNT_OF(shapes) * 4; test++) {
        Problem problem = make_problem(worker, shapes[test / 4], 12000, test);
        const uint32_t *rows = expected_order(worker, &problem);
        for (size_t limit = 0; limit < COUNT_OF(limits); limit++) {
            Rows out;
            problem.limit = limits[limit];
            ASSERT_OK(&fixture, run_sort(worker, &problem, &out));
            cr_assert_eq(out.row_count, MIN(problem.limit, problem.input.row_count));
            for (size_t row = 0; row < out.row_count; row++)
                for (uint32_t i = 0; i <= problem.key_count; i++)
                    if (!vector_rows_equal(&out.columns[i], row, &problem.input.columns[i], rows[row]))
                        cr_assert_fail("test %u, limit %zu, row %zu", test, limit, row);
        }
        workspace_reset(fixture.workspace);
    }
    fixture_close(&fixture);
}

Test(sort, the_screen_drops_rows_past_the_threshold) {
    Fixture fixture;
    Worker *worker = fixture_open(&fixture, 1);
    Vector numbers = sample_vector(worker, (SampleColumn){BIGINT, .distinct_count = 1}, BATCH_ROWS, 1);
    for (size_t row = 0; row < BATCH_ROWS; row++) numbers.integers[row] = (int64_t)row;
    Sink *sink;
    uint32_t kept[BATCH_ROWS];
    ASSERT_OK(&fixture, sort_create(worker, &BIGINT, 1, &(SortOrder){.is_descending = true}, 1, 5, &sink));
    cr_assert_eq(sink->screen(sink, worker, &numbers, BATCH_ROWS, kept), BATCH_ROWS);
    ASSERT_OK(&fixture, sink->push(sink, worker, &(Chunk){.columns = &numbers, .row_count = BATCH_ROWS}));
    cr_assert_eq(sink->screen(sink, worker, &numbers, BATCH_ROWS, kept), 5);
    cr_assert_eq(kept[0], BATCH_ROWS - 5);
    fixture_close(&fixture);
}

Test(sort, an_interrupt_stops_it) {
    Fixture fixture;
    Worker *worker = fixture_open(&fixture, 2);
    Problem problem = make_problem(worker, shapes[0], 1000, 0);
    uint32_t *rows;
    fixture.context->is_interrupted = true;
    cr_assert(sort_rows(worker, problem.input.columns, problem.orders, 1, 1000, &rows) != STATUS_OK);
    cr_assert_str_eq(fixture.error.sqlstate, SQLSTATE_CANCELLED);
    fixture_close(&fixture);
}

static Status try_sort(Worker *worker, const void *problem) { return run_sort(worker, problem, &(Rows){0}); }

Test(sort, a_failed_allocation_leaves_nothing_charged) {
    Fixture fixture;
    Worker *worker = fixture_open(&fixture, 1);
    Problem problem = make_problem(worker, shapes[5], 2500, 0);
    problem.limit = 100;
    fail_each_allocation(2, try_sort, &problem);
    problem.limit = NO_LIMIT;
    fail_each_allocation(2, try_sort, &problem);
    fixture_close(&fixture);
}
