/* tests/unit/window_test.c: aggregates over frames, against the same aggregates over those rows alone. */
#include "exec/window.h"
#include "exec/window/window.h"
#include "tests/unit/sample_calls.h"

typedef struct {
    FrameUnit unit;
    BoundKind start_kind, end_kind;
    int64_t start_offset, end_offset; /* VARIES for one that differs from row to row */
} Frame;

enum { VARIES = -1 };

static const Frame frames[] = {
    {FRAME_RANGE, BOUND_UNBOUNDED_PRECEDING, BOUND_CURRENT_ROW, 0, 0},
    {FRAME_RANGE, BOUND_CURRENT_ROW, BOUND_UNBOUNDED_FOLLOWING, 0, 0},
    {FRAME_RANGE, BOUND_PRECEDING, BOUND_FOLLOWING, 3, 1},
    {FRAME_RANGE, BOUND_FOLLOWING, BOUND_FOLLOWING, 1, 2},
    {FRAME_ROWS, BOUND_PRECEDING, BOUND_CURRENT_ROW, 5, 0},
    {FRAME_ROWS, BOUND_PRECEDING, BOUND_PRECEDING, 2, 4},
    {FRAME_ROWS, BOUND_FOLLOWING, BOUND_FOLLOWING, 2, INT64_MAX},
    {FRAME_ROWS, BOUND_PRECEDING, BOUND_FOLLOWING, VARIES, VARIES},
    {FRAME_GROUPS, BOUND_PRECEDING, BOUND_PRECEDING, 3, 1},
    {FRAME_GROUPS, BOUND_CURRENT_ROW, BOUND_FOLLOWING, 0, 1},
};

typedef struct {
    Rows table;
    Vector keys[2]; /* the partition key and the sort key */
    SortOrder order;
    uint32_t *rows;
    int64_t *peer_groups; /* by position */
    Frame frame;
    WindowCall call;
    Rows input;
} Problem;

static Problem make_problem(Fixture *fixture, size_t row_count, uint32_t partition_count, uint32_t key_count,
                            SortOrder order) {
    Worker *worker = fixture->worker;
    Problem problem = {sample_table(worker, row_count), .order = order};
    problem.keys[0] = sample_vector(worker, (SampleColumn){VARCHAR, .distinct_count = partition_count}, row_count, 50);
    problem.keys[1] = sample_vector(worker, (SampleColumn){BIGINT, key_count, .has_nulls = true}, row_count, 51);
    ASSERT_OK(fixture, sort_rows(worker, problem.keys, (SortOrder[]){{0}, order}, 2, row_count, &problem.rows));
    assert(problem.rows != NULL);
    problem.peer_groups = sample_allocate(worker, row_count * sizeof *problem.peer_groups);
    for (size_t i = 1; i < row_count; i++)
        problem.peer_groups[i] = problem.peer_groups[i - 1] + !vector_rows_equal(&problem.keys[1], problem.rows[i],
                                                                                 &problem.keys[1], problem.rows[i - 1]);
    return problem;
}

static int64_t offset_for(const Problem *problem, int64_t offset, size_t row) {
    return offset == VARIES ? problem->table.columns[SMALL].integers[row] : offset;
}

/* Gives the bound the column that the evaluator would: the offset, or for RANGE the value at the edge. */
static void set_bound(Worker *worker, Problem *problem, FrameBound *bound, BoundKind kind, int64_t offset) {
    *bound = (FrameBound){.kind = kind};
    if (kind != BOUND_PRECEDING && kind != BOUND_FOLLOWING) return;
    bound->offset = sample_expression(worker, LARGE);
    Vector column = {.data = sample_allocate(worker, problem->table.row_count * sizeof(int64_t))};
    int64_t sign = (kind == BOUND_PRECEDING) != problem->order.is_descending ? -1 : 1;
    for (size_t row = 0; row < problem->table.row_count; row++)
        column.integers[row] = problem->frame.unit == FRAME_RANGE ? problem->keys[1].integers[row] + sign * offset
                                                                  : offset_for(problem, offset, row);
    if (problem->frame.unit == FRAME_RANGE) column.nulls = problem->keys[1].nulls;
    problem->input.columns[problem->input.column_count++] = column;
}

static void set_call(Fixture *fixture, Problem *problem, SampleCall sample, Frame frame) {
    Worker *worker = fixture->worker;
    problem->frame = frame;
    problem->call = (WindowCall){.call = sample_call(worker, sample), .end = {BOUND_CURRENT_ROW}};
    ASSERT_OK(fixture, window_bind(worker, sample.name, &(SortKeyList){0}, 0, &problem->call));
    problem->call.unit = frame.unit;
    problem->input = (Rows){sample_allocate(worker, 8 * sizeof(Vector)), 2, problem->table.row_count};
    memcpy(problem->input.columns, problem->keys, sizeof problem->keys);
    append_call_inputs(&problem->input, &problem->table, &problem->call.call);
    set_bound(worker, problem, &problem->call.start, frame.start_kind, frame.start_offset);
    set_bound(worker, problem, &problem->call.end, frame.end_kind, frame.end_offset);
}

static Status compute(Worker *worker, const Problem *problem, Vector *result) {
    TRY(window_allocate_results(worker->arena, &problem->call, 1, problem->input.row_count, result));
    if (problem->input.row_count == 0) return STATUS_OK;
    return window_compute(worker, &problem->input, 1, &problem->order, 1, &problem->call, 1, result);
}

/* Where a position lies in the frame's unit. NULLs are infinitely far from values. */
static double coordinate(const Problem *problem, size_t position) {
    uint32_t row = problem->rows[position];
    if (problem->frame.unit == FRAME_ROWS) return (double)position;
    if (problem->frame.unit == FRAME_GROUPS) return (double)problem->peer_groups[position];
    if (vector_is_null(&problem->keys[1], row)) return problem->order.nulls_first ? -INFINITY : INFINITY;
    return (double)problem->keys[1].integers[row] * (problem->order.is_descending ? -1 : 1);
}

static double limit_of(const Problem *problem, size_t position, BoundKind kind, int64_t offset) {
    if (kind == BOUND_UNBOUNDED_PRECEDING) return -INFINITY;
    if (kind == BOUND_UNBOUNDED_FOLLOWING) return INFINITY;
    return coordinate(problem, position) +
           (double)offset_for(problem, offset, problem->rows[position]) * ((int)kind - BOUND_CURRENT_ROW);
}

static size_t list_frame(const Problem *problem, size_t position, uint32_t *members) {
    double low = limit_of(problem, position, problem->frame.start_kind, problem->frame.start_offset);
    double high = limit_of(problem, position, problem->frame.end_kind, problem->frame.end_offset);
    size_t count = 0;
    for (size_t i = 0; i < problem->table.row_count; i++)
        if (coordinate(problem, i) >= low && coordinate(problem, i) <= high &&
            vector_rows_equal(&problem->keys[0], problem->rows[i], &problem->keys[0], problem->rows[position]))
            members[count++] = problem->rows[i];
    return count;
}

/* Checks every step-th position against the plain aggregate, or else the plain call, of its frame's rows. */
static void check_call(Fixture *fixture, Problem *problem, SampleCall sample, const char *plain_name, size_t frame,
                       size_t step) {
    Worker *worker = fixture->worker;
    ArenaMark mark = arena_mark(worker->arena);
    set_call(fixture, problem, sample, frames[frame]);
    AggregateCall plain = sample_call(worker, sample);
    ASSERT_OK(fixture, aggregate_bind(worker, plain_name, false, 0, &plain));
    Vector result;
    ASSERT_OK(fixture, compute(worker, problem, &result));
    uint32_t *members = sample_allocate(worker, problem->table.row_count * sizeof *members);
    for (size_t position = 0; position < problem->table.row_count; position += step) {
        Vector expected =
            aggregate_plainly(worker, &problem->table, &plain, members, list_frame(problem, position, members));
        if (!values_agree(&expected, 0, &result, problem->rows[position]))
            cr_assert_fail("%s is wrong over frame %zu at position %zu", sample.name, frame, position);
    }
    arena_rewind(worker->arena, mark);
}

Test(window, every_aggregate_over_every_frame_equals_that_of_its_rows) {
    Fixture fixture;
    fixture_open(&fixture, 1);
    for (size_t frame = 0; frame < 2 * COUNT_OF(frames); frame++) {
        Problem problem = make_problem(&fixture, 90, 3, 20, (SortOrder){frame & 1, frame & 2});
        for (const SampleCall *call = sample_calls; call < sample_calls + COUNT_OF(sample_calls); call++) {
            bool is_supported = call->order == NONE && !(call->is_distinct && strcmp(call->name, "string_agg") == 0);
            if (is_supported) check_call(&fixture, &problem, *call, call->name, frame / 2, 1);
        }
        check_call(&fixture, &problem, (SampleCall){"first_value", .first = WORD}, "first", frame / 2, 1);
        check_call(&fixture, &problem, (SampleCall){"last_value", .first = LARGE}, "last", frame / 2, 1);
    }
    fixture_close(&fixture);
}

Test(window, tasks_that_start_inside_a_partition_agree) {
    static const SampleCall calls[] = {
        {"sum", .first = LARGE}, {"median", .first = REAL}, {"count", WORD, .is_distinct = true}};
    Fixture fixture;
    fixture_open(&fixture, 3);
    Problem problem = make_problem(&fixture, 20000, 2, 3000, (SortOrder){0});
    for (size_t frame = 0; frame < COUNT_OF(frames); frame++)
        for (size_t i = 0; i < COUNT_OF(calls); i++)
            check_call(&fixture, &problem, calls[i], calls[i].name, frame, 2048);
    fixture_close(&fixture);
}

static Status try_problem(Worker *worker, const void *problem) { return compute(worker, problem, &(Vector){0}); }

Test(window, a_failed_allocation_leaves_nothing_charged) {
    static const SampleCall calls[] = {
        {"max", WORD, .filter = FLAG}, {"mode", .first = WORD}, {"string_agg", .first = WORD}};
    Fixture fixture;
    fixture_open(&fixture, 1);
    for (size_t i = 0; i < COUNT_OF(calls); i++) {
        bool is_long = i + 1 < COUNT_OF(calls);
        Problem problem = make_problem(&fixture, is_long ? 9000 : 200, 2, 3000, (SortOrder){0});
        set_call(&fixture, &problem, calls[i], frames[1]);
        fail_each_allocation(2, try_problem, &problem);
    }
    fixture_close(&fixture);
}
