/* binder/reshape/summary.c: SUMMARIZE. One aggregate computes every figure of every column, and its one row is then
 * turned into a row for each column. */
#include "binder/reshape/source.h"

typedef enum { OF_ALL, OF_NUMBERS, OF_QUANTITIES } Subjects; /* quantities are numbers, dates, times and intervals */

typedef struct {
    const char *name, *function;
    Subjects subjects;
    double fraction; /* of a quantile */
    bool counts_distinct;
} Statistic;

static const Statistic statistics[] = {
    {"min", "min", .subjects = OF_ALL},
    {"max", "max", .subjects = OF_ALL},
    {"approx_unique", "count", OF_ALL, .counts_distinct = true},
    {"avg", "avg", .subjects = OF_NUMBERS},
    {"std", "stddev", .subjects = OF_NUMBERS},
    {"q25", "quantile_disc", OF_QUANTITIES, .fraction = 0.25},
    {"q50", "quantile_disc", OF_QUANTITIES, .fraction = 0.5},
    {"q75", "quantile_disc", OF_QUANTITIES, .fraction = 0.75},
};

typedef struct {
    Source *source;
    PlanBuilder *builder;
    BoundQuery described;
    Plan *aggregate, *project;
    Expression *slot, *row_count;
    BoundQuery *result;
} Summary;

static bool applies_to(const Statistic *statistic, Type type) {
    if (statistic->subjects == OF_ALL || type_is_numeric(type)) return true;
    return statistic->subjects == OF_QUANTITIES &&
           (type.id == TYPE_DATE || type.id == TYPE_TIME || type.id == TYPE_TIMESTAMP || type.id == TYPE_TIMESTAMPTZ ||
            type.id == TYPE_INTERVAL);
}

/* `value` is NULL for count(*). */
static Status add_call(Summary *summary, const Statistic *statistic, Expression *value, Expression **out) {
    PlanBuilder *builder = summary->builder;
    AggregateCall call = {.is_distinct = statistic->counts_distinct};
    if (value != NULL) TRY(LIST_APPEND(builder->arena, call.arguments, value));
    if (statistic->fraction > 0) {
        Value fraction = {.real = statistic->fraction};
        TRY(ALLOCATED(value = expression_constant(builder->arena, type_of(TYPE_DOUBLE), fraction)));
        TRY(LIST_APPEND(builder->arena, call.arguments, value));
    }
    ColumnId column;
    TRY(aggregate_bind(builder->worker, statistic->function, false, NO_POSITION, &call));
    TRY(LIST_APPEND(builder->arena, summary->aggregate->aggregate.calls, call));
    TRY(plan_add_column(builder->arena, builder->query, summary->aggregate,
                        (ColumnInfo){.type = call.type, .name = statistic->function}, &column));
    return ALLOCATED(*out = builder_read(builder, column));
}

/* Makes one cell of the summary, about the column that `value` reads. */
typedef Status CellMaker(Summary *summary, const Statistic *statistic, const char *name, Expression *value,
                         Expression **out);

static Status make_name(Summary *summary, const Statistic *unused, const char *name, Expression *value,
                        Expression **out) {
    return ALLOCATED(*out = source_make_text(summary->source, name));
}

static Status make_type(Summary *summary, const Statistic *unused, const char *name, Expression *value,
                        Expression **out) {
    return ALLOCATED(*out = source_make_text(summary->source, type_name(value->type).text));
}

static Status make_figure(Summary *summary, const Statistic *statistic, const char *name, Expression *value,
                          Expression **out) {
    Worker *worker = summary->builder->worker;
    Type text = type_of(TYPE_VARCHAR);
    if (!applies_to(statistic, value->type)) return ALLOCATED(*out = expression_null(worker->arena, text));
    if (value->type.id == TYPE_JSON) TRY(cast_bind(worker, value, text, CAST_EXPLICIT, &value)); /* it has no order */
    TRY(add_call(summary, statistic, value, out));
    return statistic->counts_distinct ? STATUS_OK : cast_bind(worker, *out, text, CAST_EXPLICIT, out);
}

static Status make_count(Summary *summary, const Statistic *unused, const char *name, Expression *value,
                         Expression **out) {
    *out = summary->row_count;
    return STATUS_OK;
}

static Status apply(Worker *worker, const char *symbol, Expression *left, Expression *right, Expression **out) {
    TRY(ALLOCATED(right));
    return function_bind(worker, symbol, (Expression *[]){left, right}, 2, NO_POSITION, out);
}

static Status make_null_percentage(Summary *summary, const Statistic *count, const char *name, Expression *value,
                                   Expression **out) {
    Worker *worker = summary->builder->worker;
    Arena *arena = worker->arena;
    Type type = type_decimal(9, 2);
    TRY(add_call(summary, count, value, out));
    TRY(apply(worker, "-", summary->row_count, *out, out));
    TRY(apply(worker, "*", *out, expression_constant(arena, type_of(TYPE_DOUBLE), (Value){.real = 100}), out));
    TRY(apply(worker, "/", *out, summary->row_count, out));
    TRY(cast_bind(worker, *out, type, CAST_EXPLICIT, out));
    Expression *arms[] = {expression_compare(arena, COMPARE_GREATER, summary->row_count, expression_bigint(arena, 0)),
                          *out, expression_null(arena, type)};
    return ALLOCATED(*out = expression_make(arena, EXPRESSION_CASE, type, arms, COUNT_OF(arms)));
}

static Status add_output(Summary *summary, const char *name, CellMaker *make, const Statistic *statistic) {
    ExpressionList cells = {0};
    for (uint32_t i = 0; i < summary->described.outputs.count; i++) {
        Output column = summary->described.outputs.items[i];
        Expression *value, *cell;
        TRY(ALLOCATED(value = builder_read(summary->builder, column.column)));
        TRY(make(summary, statistic, column.name, value, &cell));
        TRY(LIST_APPEND(summary->builder->arena, cells, cell));
    }
    return source_add_choice(summary->source, summary->slot, cells, name, &summary->project, summary->result);
}

Status bind_summary(Source *source, BoundQuery *out) {
    static const Statistic count = {.function = "count"};
    PlanBuilder *builder = source->binding->builder;
    Summary summary = {.source = source, .builder = builder, .result = out};
    TRY(source_list_unread(source, &summary.described));
    TRY(ALLOCATED(source->plan = summary.aggregate = plan_make(builder->arena, PLAN_AGGREGATE, &source->plan, 1)));
    TRY(add_call(&summary, &count, NULL, &summary.row_count));
    TRY(source_pair_with_slots(source, summary.described.outputs.count, &summary.slot));
    TRY(add_output(&summary, "column_name", make_name, NULL));
    TRY(add_output(&summary, "column_type", make_type, NULL));
    for (size_t i = 0; i < COUNT_OF(statistics); i++)
        TRY(add_output(&summary, statistics[i].name, make_figure, &statistics[i]));
    TRY(add_output(&summary, "count", make_count, NULL));
    TRY(add_output(&summary, "null_percentage", make_null_percentage, &count));
    TRY(builder_stack(builder, &source->plan, summary.project));
    TRY(ALLOCATED(source->plan = plan_make(builder->arena, PLAN_SORT, &source->plan, 1)));
    return LIST_APPEND(builder->arena, source->plan->order, (SortKey){.expression = summary.slot});
}
