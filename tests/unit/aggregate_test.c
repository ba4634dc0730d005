/* tests/unit/aggregate_test.c: grouping gives the same results whatever the keys, threads and weights. */
#include "exec/aggregate/listing.h"
#include "tests/unit/sample_calls.h"

enum { MAX_KEYS = 3, CALL_COUNT = COUNT_OF(sample_calls), MAX_WEIGHT = 3 };

typedef struct {
    uint32_t key_count;
    bool has_ranges;
    SampleColumn keys[MAX_KEYS];
} Shape;

static const Shape shapes[] = {
    {0},
    {2, true, {{.type = {TYPE_INTEGER}, 3, .has_nulls = true}, {.type = {TYPE_BIGINT}, 2}}},
    {1, true, {{.type = {TYPE_BIGINT}, 40000, .has_nulls = true, .run_length = 3}}},
    {3,
     true,
     {{.type = {TYPE_BIGINT}, 1 << 30, .run_length = 700},
      {.type = {TYPE_BIGINT}, 1 << 30, .run_length = 5},
      {.type = {TYPE_BIGINT}, 20}}},
    {1, false, {{.type = {TYPE_INTEGER}, 20000, .has_nulls = true, .run_length = 4}}},
    {1, false, {{.type = {TYPE_BIGINT}, 30000, .has_nulls = true, .is_extreme = true}}},
    {1, false, {{.type = {TYPE_VARCHAR}, 900, .has_nulls = true, .is_extreme = true}}},
    {3,
     false,
     {{.type = {TYPE_VARCHAR}, 3, true},
      {.type = {TYPE_DOUBLE}, 8, true, true},
      {.type = {TYPE_DECIMAL, 38}, 4, true, true}}},
};

typedef struct {
    Rows table, input; /* the input starts with the keys */
    GroupKey keys[MAX_KEYS];
    AggregateCall calls[CALL_COUNT];
    uint32_t key_count, call_count;
    int64_t *weights;
} Problem;

static Problem make_problem(Worker *worker, Shape shape, const SampleCall *calls, uint32_t call_count, size_t row_count,
                            bool is_weighted) {
    Problem problem = {sample_table(worker, row_count), .key_count = shape.key_count, .call_count = call_count};
    problem.input =
        (Rows){sample_allocate(worker, (MAX_KEYS + 4 * call_count) * sizeof(Vector)), shape.key_count, row_count};
    for (uint32_t i = 0; i < shape.key_count; i++) {
        problem.input.columns[i] = sample_vector(worker, shape.keys[i], row_count, 100 + i);
        problem.keys[i] = (GroupKey){shape.keys[i].type, shape.has_ranges, 0, shape.keys[i].distinct_count - 1};
    }
    for (uint32_t i = 0; i < call_count; i++) {
        problem.calls[i] = sample_call(worker, calls[i]);
        cr_assert(aggregate_bind(worker, calls[i].name, false, 0, &problem.calls[i]) == STATUS_OK, "%s",
                  worker->error->message);
        append_call_inputs(&problem.input, &problem.table, &problem.calls[i]);
    }
    if (is_weighted) problem.weights = sample_allocate(worker, row_count * sizeof *problem.weights);
    for (size_t row = 0; is_weighted && row < row_count; row++)
        problem.weights[row] = 1 + (int64_t)(row * row % 7 % MAX_WEIGHT);
    return problem;
}

static Status run_problem(Worker *worker, const Problem *problem, Rows *out) {
    Sink *sink;
    TRY(aggregate_create(worker, problem->keys, problem->key_count, problem->calls, problem->call_count,
                         &(AggregateOptions){problem->input.row_count > 100000 ? 1e7 : 20000, .partitions = true,
                                             .selects_quantiles = true},
                         &sink));
    return run_sink(sink, worker, &problem->input, problem->weights, out);
}

static bool keys_equal(const Problem *problem, uint32_t row, const Rows *out, uint32_t group) {
    for (uint32_t i = 0; i < problem->key_count; i++)
        if (!vector_rows_equal(&problem->input.columns[i], row, &out->columns[i], group)) return false;
    return true;
}

static void check_group(Worker *worker, const Problem *problem, const Rows *out, uint32_t group, const uint32_t *rows,
                        size_t row_count) {
    for (uint32_t i = 0; i < problem->call_count; i++) {
        ArenaMark mark = arena_mark(worker->arena);
        Vector expected = aggregate_plainly(worker, &problem->table, &problem->calls[i], rows, row_count);
        if (!values_agree(&expected, 0, &out->columns[problem->key_count + i], group))
            cr_assert_fail("call %u, %s, is wrong for group %u", i, aggregate_name(&problem->calls[i]), group);
        arena_rewind(worker->arena, mark);
    }
}

/* Sorts the input and the output by the keys, and checks each group against its rows, repeated by their weights. */
static void check_problem(Fixture *fixture, const Problem *problem) {
    Worker *worker = fixture->worker;
    const SortOrder orders[MAX_KEYS] = {0};
    Rows out;
    uint32_t *rows, *groups,
        *members = sample_allocate(worker, MAX_WEIGHT * problem->input.row_count * sizeof *members);
    ASSERT_OK(fixture, run_problem(worker, problem, &out));
    ASSERT_OK(fixture,
              sort_rows(worker, problem->input.columns, orders, problem->key_count, problem->input.row_count, &rows));
    ASSERT_OK(fixture, sort_rows(worker, out.columns, orders, problem->key_count, out.row_count, &groups));
    if (problem->key_count == 0) cr_assert_eq(out.row_count, 1);
    size_t next = 0;
    for (size_t i = 0; i < out.row_count; i++) {
        size_t count = 0;
        for (; next < problem->input.row_count && keys_equal(problem, rows[next], &out, groups[i]); next++)
            for (int64_t repeat = problem->weights == NULL ? 1 : problem->weights[rows[next]]; repeat > 0; repeat--)
                members[count++] = rows[next];
        if (count == 0 && problem->key_count > 0) cr_assert_fail("group %u has no rows", groups[i]);
        check_group(worker, problem, &out, groups[i], members, count);
    }
    cr_assert_eq(next, problem->input.row_count);
    workspace_reset(fixture->workspace);
}

Test(aggregate, keys_threads_and_weights_change_no_function) {
    Fixture fixture;
    Worker *worker = fixture_open(&fixture, 3);
    for (uint32_t test = 0; test < COUNT_OF(shapes) * 3; test++) {
        Problem problem =
            make_problem(worker, shapes[test / 3], sample_calls, CALL_COUNT, test % 3 == 0 ? 0 : 2200, test % 3 == 2);
        check_problem(&fixture, &problem);
    }
    fixture_close(&fixture);
}

Test(aggregate, many_groups_merge_across_threads) {
    static const SampleCall calls[] = {{"sum", .first = SMALL}, {"count", SMALL, .is_distinct = true}};
    for (uint32_t shape = 2; shape < 6; shape++) {
        Fixture fixture;
        Worker *worker = fixture_open(&fixture, shape - 1);
        for (uint32_t first = 0; first <= COUNT_OF(calls); first++) {
            Problem problem = make_problem(worker, shapes[shape], calls + first, COUNT_OF(calls) - first, 70000, false);
            check_problem(&fixture, &problem);
        }
        fixture_close(&fixture);
    }
}

Test(aggregate, groups_that_outgrow_the_cache_are_partitioned) {
    static const SampleCall calls[] = {
        {"sum", .first = SMALL}, {"last", .first = WORD}, {"count", SMALL, .is_distinct = true}};
    const Shape shape = {
        2, false, {{.type = {TYPE_VARCHAR}, 900, true, true}, {.type = {TYPE_DOUBLE}, 400, true, true}}};
    Fixture fixture;
    Worker *worker = fixture_open(&fixture, 2);
    Problem problem = make_problem(worker, shape, calls, COUNT_OF(calls), 330000, true);
    check_problem(&fixture, &problem);
    fixture_close(&fixture);
}

static Status aggregate_weighted(Worker *worker, SampleCall call, const Wide *values, const int64_t *weights,
                                 size_t count, Value *result) {
    Problem problem = make_problem(worker, shapes[0], &call, 1, count, true);
    for (size_t row = 0; row < count; row++) {
        problem.table.columns[MONEY].wides[row] = values[row];
        problem.table.columns[SMALL].integers[row] = (int32_t)values[row];
        problem.weights[row] = weights[row];
    }
    Rows out;
    TRY(run_problem(worker, &problem, &out));
    *result = vector_get(&out.columns[0], 0);
    return STATUS_OK;
}

Test(aggregate, totals_are_exact_or_an_error) {
    const SampleCall count = {.name = "count"}, sum = {"sum", .first = SMALL}, wide_sum = {"sum", .first = MONEY};
    const Wide huge = (Wide)INT64_C(9000000000000000000) * INT64_C(1000000000000000000) * 10; /* 9e37 */
    const Wide small[] = {2, 1, 1, 1}, cancelling[] = {huge, huge, -huge, 7};
    Fixture fixture;
    Worker *worker = fixture_open(&fixture, 2);
    Value result;
    ASSERT_OK(&fixture, aggregate_weighted(worker, count, small, (int64_t[]){INT64_MAX - 3, 1, 1, 1}, 4, &result));
    cr_assert_eq(result.integer, INT64_MAX);
    ASSERT_OK(&fixture, aggregate_weighted(worker, wide_sum, cancelling, (int64_t[]){1000, 1000, 1999, 2}, 4, &result));
    cr_assert(result.wide == huge + 14);
    cr_assert(aggregate_weighted(worker, count, small, (int64_t[]){INT64_MAX - 2, 1, 1, 1}, 4, &result) != STATUS_OK);
    cr_assert(aggregate_weighted(worker, count, small, (int64_t[]){INT64_MAX, INT64_MAX, 5}, 3, &result) != STATUS_OK);
    cr_assert(aggregate_weighted(worker, sum, small, (int64_t[]){INT64_MAX / 2, 2}, 2, &result) != STATUS_OK);
    cr_assert(aggregate_weighted(worker, wide_sum, cancelling, (int64_t[]){2, 2}, 2, &result) != STATUS_OK);
    cr_assert_str_eq(fixture.error.sqlstate, SQLSTATE_OUT_OF_RANGE);
    fixture_close(&fixture);
}

static Status try_problem(Worker *worker, const void *problem) { return run_problem(worker, problem, &(Rows){0}); }

Test(aggregate, a_failed_allocation_leaves_nothing_charged) {
    static const SampleCall calls[] = {
        {"max", .first = WORD}, {"string_agg", WORD, .is_distinct = true}, {"first", WORD, .order = REAL}};
    Fixture fixture;
    Worker *worker = fixture_open(&fixture, 1);
    Problem problem = make_problem(worker, shapes[7], calls, COUNT_OF(calls), 150, false);
    fail_each_allocation(2, try_problem, &problem);
    for (uint32_t shape = 2; shape < 6; shape += 3) { /* with an index large enough for a block of its own */
        problem = make_problem(worker, shapes[shape], NULL, 0, 15000, false);
        fail_each_allocation(2, try_problem, &problem);
    }
    fixture_close(&fixture);
}

Test(row_set, lists_each_row_the_first_time_it_comes) {
    enum { ROW_COUNT = 20 * BATCH_ROWS };
    Fixture fixture;
    Worker *worker = fixture_open(&fixture, 1);
    for (const Shape *shape = shapes; shape < shapes + COUNT_OF(shapes); shape++) {
        Problem problem = make_problem(worker, *shape, NULL, 0, ROW_COUNT, false);
        const Type types[] = {shape->keys[0].type, shape->keys[1].type, shape->keys[2].type};
        uint32_t *rows, new_rows[BATCH_ROWS], new_count;
        bool *is_first = sample_allocate(worker, ROW_COUNT);
        ASSERT_OK(&fixture, sort_rows(worker, problem.input.columns, (SortOrder[MAX_KEYS]){0}, shape->key_count,
                                      ROW_COUNT, &rows));
        for (size_t i = 0; i < ROW_COUNT; i++)
            is_first[rows[i]] = i == 0 || !keys_equal(&problem, rows[i], &problem.input, rows[i - 1]);
        RowSet *set;
        ASSERT_OK(&fixture, row_set_create(worker, worker->arena, types, shape->key_count, &set));
        for (size_t start = 0; start < ROW_COUNT; start += BATCH_ROWS) {
            Vector columns[MAX_KEYS];
            for (uint32_t i = 0; i < shape->key_count; i++) columns[i] = vector_slice(&problem.input.columns[i], start);
            ASSERT_OK(&fixture, row_set_add(worker, set, columns, BATCH_ROWS, new_rows, &new_count));
            uint32_t expected[BATCH_ROWS], expected_count = 0;
            for (uint32_t row = 0; row < BATCH_ROWS; row++)
                if (is_first[start + row]) expected[expected_count++] = row;
            cr_assert(new_count == expected_count && memcmp(new_rows, expected, new_count * sizeof *new_rows) == 0);
        }
    }
    fixture_close(&fixture);
}

static void check_reference(const char *page, const char *heading, size_t count,
                            FunctionDescription (*describe)(size_t)) {
    const char *line = strstr(page, heading);
    cr_assert_not_null(line, "no section %s", heading);
    line = strstr(line, "\n| `");
    for (size_t i = 0; i < count; i++) {
        char expected[512];
        int length =
            snprintf(expected, sizeof expected, "\n| `%s` | %s |", describe(i).signature, describe(i).description);
        cr_assert(line != NULL && strncmp(line, expected, (size_t)length) == 0, "the reference needs the line%s",
                  expected);
        line += length;
    }
    cr_assert(strncmp(line, "\n|", 2) != 0, "%s lists a function that does not exist", heading);
}

Test(aggregate, the_reference_lists_exactly_the_registered_functions) {
    static char page[1 << 16];
    FILE *file = fopen(SOURCE_ROOT "/docs/aggregates.md", "r");
    cr_assert_not_null(file);
    cr_assert_lt(fread(page, 1, sizeof page, file), sizeof page);
    fclose(file);
    check_reference(page, "## Aggregate functions", aggregate_function_count(), aggregate_function_describe);
    check_reference(page, "## Window functions", window_function_count(), window_function_describe);
}
