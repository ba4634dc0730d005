/* tests/unit/sample_calls.h: calls of every kind of aggregate over a sample table. */
#pragma once

#include "exec/aggregate.h"
#include "tests/unit/sample_rows.h"

/* The sample table's columns. A call's expression EXPRESSION_COLUMN i reads column i. */
enum { NONE, SMALL, LARGE, REAL, OTHER_REAL, MONEY, WORD, FLAG, FRACTION, SAMPLE_COLUMN_COUNT };

static const SampleColumn sample_columns[SAMPLE_COLUMN_COUNT] = {
    [NONE] = {.type = {TYPE_INTEGER}, 1},
    [SMALL] = {.type = {TYPE_INTEGER}, 12},
    [LARGE] = {.type = {TYPE_BIGINT}, 5000, .has_nulls = true, .is_extreme = true},
    [REAL] = {.type = {TYPE_DOUBLE}, 50, .has_nulls = true},
    [OTHER_REAL] = {.type = {TYPE_DOUBLE}, 9, .has_nulls = true},
    [MONEY] = {.type = {TYPE_DECIMAL, 38, 2}, 700, .is_extreme = true},
    [WORD] = {.type = {TYPE_VARCHAR}, 300, .has_nulls = true, .is_extreme = true},
    [FLAG] = {.type = {TYPE_BOOLEAN}, 2, .has_nulls = true},
    [FRACTION] = {.type = {TYPE_DOUBLE}, 1},
};

typedef struct {
    const char *name;
    uint8_t first, second, filter, order; /* columns */
    bool is_distinct;
} SampleCall;

static const SampleCall sample_calls[] = {
    {.name = "count"},
    {"count", .filter = FLAG},
    {"count", .first = LARGE},
    {"count", WORD, .is_distinct = true},
    {"count", SMALL, .filter = FLAG, .is_distinct = true},
    {"sum", .first = SMALL},
    {"sum", LARGE, .filter = FLAG},
    {"sum", .first = MONEY},
    {"sum", .first = REAL},
    {"sum", MONEY, .is_distinct = true},
    {"avg", .first = SMALL},
    {"avg", .first = MONEY},
    {"avg", REAL, .is_distinct = true},
    {"min", .first = LARGE},
    {"max", .first = LARGE},
    {"min", .first = WORD},
    {"max", .first = WORD},
    {"min", .first = REAL},
    {"max", .first = MONEY},
    {"bool_and", .first = FLAG},
    {"bit_and", .first = LARGE},
    {"bit_or", .first = SMALL},
    {"first", .first = WORD},
    {"last", .first = WORD},
    {"any_value", .first = LARGE},
    {"arg_min", WORD, .second = SMALL},
    {"arg_max", REAL, .second = WORD},
    {"var_samp", .first = REAL},
    {"stddev_pop", .first = REAL},
    {"covar_samp", REAL, .second = OTHER_REAL},
    {"corr", REAL, .second = OTHER_REAL},
    {"median", .first = REAL},
    {"median", REAL, .is_distinct = true},
    {"quantile_cont", REAL, FRACTION, .filter = FLAG},
    {"quantile_disc", WORD, .second = FRACTION},
    {"mode", .first = SMALL},
    {"string_agg", WORD, .second = WORD},
    {"string_agg", WORD, .is_distinct = true},
    {"string_agg", WORD, .filter = FLAG, .order = SMALL},
    {"last", WORD, .order = REAL},
};

static inline Rows sample_table(Worker *worker, size_t row_count) {
    Rows table = sample_rows(worker, sample_columns, SAMPLE_COLUMN_COUNT, row_count);
    for (size_t row = 0; row < row_count; row++) table.columns[FRACTION].reals[row] = 0.3;
    return table;
}

static inline Expression *sample_expression(Worker *worker, uint8_t column) {
    Expression *expression = column == FRACTION ? expression_constant(worker->arena, DOUBLE, (Value){.real = 0.3})
                                                : expression_column(worker->arena, column, sample_columns[column].type);
    cr_assert_not_null(expression);
    return expression;
}

/* Not yet bound. */
static inline AggregateCall sample_call(Worker *worker, SampleCall sample) {
    AggregateCall call = {.is_distinct = sample.is_distinct};
    if (sample.first != NONE)
        cr_assert(LIST_APPEND(worker->arena, call.arguments, sample_expression(worker, sample.first)) == STATUS_OK);
    if (sample.second != NONE)
        cr_assert(LIST_APPEND(worker->arena, call.arguments, sample_expression(worker, sample.second)) == STATUS_OK);
    if (sample.filter != NONE) call.filter = sample_expression(worker, sample.filter);
    SortKey key = {sample_expression(worker, sample.order), {.is_descending = true}};
    if (sample.order != NONE) cr_assert(LIST_APPEND(worker->arena, call.order, key) == STATUS_OK);
    return call;
}

static inline void append_input(Rows *input, const Rows *table, const Expression *expression) {
    input->columns[input->column_count++] =
        table->columns[expression->kind == EXPRESSION_COLUMN ? expression->column : FRACTION];
}

/* Appends the columns that the call reads. */
static inline void append_call_inputs(Rows *input, const Rows *table, const AggregateCall *call) {
    for (uint32_t i = 0; i < call->arguments.count; i++) append_input(input, table, call->arguments.items[i]);
    if (call->filter != NULL) append_input(input, table, call->filter);
    for (uint32_t i = 0; i < call->order.count; i++) append_input(input, table, call->order.items[i].expression);
}

/* The call over some rows of the table, pushed one at a time by one worker, with no keys and no weights. That is the
 * plainest way through the code, and the one that the SQL tests check against known answers. */
static inline Vector aggregate_plainly(Worker *worker, const Rows *table, const AggregateCall *call,
                                       const uint32_t *rows, size_t row_count) {
    Vector columns[4], slices[4];
    Rows input = {.columns = columns}, out;
    append_call_inputs(&input, table, call);
    Sink *sink;
    Status status = aggregate_create(worker, NULL, 0, call, 1, &(AggregateOptions){0}, &sink);
    for (size_t i = 0; i < row_count && status == STATUS_OK; i++) {
        for (uint32_t column = 0; column < input.column_count; column++)
            slices[column] = vector_slice(&columns[column], rows[i]);
        status = sink->push(sink, worker, &(Chunk){.columns = slices, .row_count = 1});
    }
    if (status != STATUS_OK || sink->finish(sink, worker, &out) != STATUS_OK)
        cr_assert_fail("%s", worker->error->message);
    return out.columns[0];
}
