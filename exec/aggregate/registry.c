/* exec/aggregate/registry.c: the table of aggregate functions, and the binding of a call to one. */
#include "base/values/decimal.h"
#include "exec/aggregate/accumulator.h"
#include "exec/aggregate/collect.h"
#include "exec/aggregate/listing.h"
#include "exec/function.h"

/* Binders. Each leaves call->type as TYPE_NULL if it does not take such arguments. */

static Type argument_type(const AggregateCall *call, uint32_t index) { return call->arguments.items[index]->type; }

static bool takes_any_type(const AggregateCall *call, uint32_t index) {
    return argument_type(call, index).id == TYPE_NULL || call->arguments.items[index]->is_untyped;
}

static bool is_number(const AggregateCall *call, uint32_t index) {
    return type_is_numeric(argument_type(call, index)) || takes_any_type(call, index);
}

static Status cast_argument(Worker *worker, AggregateCall *call, uint32_t index, TypeId type) {
    Expression **argument = &call->arguments.items[index];
    return cast_bind(worker, *argument, type_of(type), CAST_EXPLICIT, argument);
}

/* Casts every argument to the type, which is also the result's. */
static Status bind_all_as(Worker *worker, AggregateCall *call, TypeId type) {
    for (uint32_t i = 0; i < call->arguments.count; i++) TRY(cast_argument(worker, call, i, type));
    call->type = type_of(type);
    return STATUS_OK;
}

static Status bind_count(Worker *worker, AggregateCall *call) {
    call->type = type_of(TYPE_BIGINT);
    return STATUS_OK;
}

static Status bind_choice(Worker *worker, AggregateCall *call) {
    if (argument_type(call, 0).id == TYPE_NULL) TRY(cast_argument(worker, call, 0, TYPE_INTEGER));
    call->type = argument_type(call, 0);
    return STATUS_OK;
}

/* The bytes of a list or structure with twins inside are not in the order of its values. Those of its key are. */
static bool compares_by_key(Type type) { return type_is_nested(type) && type_has_twins(type); }

static Status bind_choice_by_key(Worker *worker, AggregateCall *call) {
    if (compares_by_key(argument_type(call, 1))) TRY(cast_for_comparison(worker, &call->arguments.items[1], 1));
    return bind_choice(worker, call);
}

static Status bind_extreme(Worker *worker, AggregateCall *call) {
    if (!compares_by_key(argument_type(call, 0))) return bind_choice(worker, call);
    Expression *value = call->arguments.items[0];
    TRY(LIST_APPEND(worker->arena, call->arguments, value));
    call->is_distinct = false;
    return aggregate_bind(worker, call->function->kind == AGGREGATE_MINIMUM ? "arg_min" : "arg_max", false, NO_POSITION,
                          call);
}

static Status bind_doubles(Worker *worker, AggregateCall *call) {
    for (uint32_t i = 0; i < call->arguments.count; i++)
        if (!is_number(call, i)) return STATUS_OK;
    return bind_all_as(worker, call, TYPE_DOUBLE);
}

/* A BIGINT or DECIMAL stays exact, since a double could drop the very digits that vary. */
static Status bind_moments(Worker *worker, AggregateCall *call) {
    for (uint32_t i = 0; i < call->arguments.count; i++)
        if (!is_number(call, i)) return STATUS_OK;
    for (uint32_t i = 0; i < call->arguments.count; i++) {
        TypeId type = argument_type(call, i).id;
        if (type != TYPE_BIGINT && type != TYPE_DECIMAL) TRY(cast_argument(worker, call, i, TYPE_DOUBLE));
    }
    call->type = type_of(TYPE_DOUBLE);
    return STATUS_OK;
}

static Status bind_sum(Worker *worker, AggregateCall *call) {
    if (argument_type(call, 0).id == TYPE_NULL) TRY(cast_argument(worker, call, 0, TYPE_INTEGER));
    Type type = argument_type(call, 0);
    switch (type.id) {
    case TYPE_SMALLINT:
    case TYPE_INTEGER:
        call->type = type.acts_as_decimal ? type_acting_as_decimal(TYPE_BIGINT) : type_of(TYPE_BIGINT);
        return STATUS_OK;
    case TYPE_DOUBLE: call->type = type; return STATUS_OK;
    case TYPE_BIGINT:
    case TYPE_DECIMAL: call->type = type_decimal(MAX_DECIMAL_PRECISION, type.scale); return STATUS_OK;
    case TYPE_INTERVAL: call->type = type_of(TYPE_INTERVAL); return STATUS_OK;
    default: return bind_doubles(worker, call);
    }
}

static Status bind_average(Worker *worker, AggregateCall *call) {
    TRY(bind_sum(worker, call));
    if (type_is_exact(call->type)) call->type = type_acting_as_decimal(TYPE_DOUBLE);
    return STATUS_OK;
}

static Status bind_boolean(Worker *worker, AggregateCall *call) {
    if (argument_type(call, 0).id != TYPE_BOOLEAN && !takes_any_type(call, 0)) return STATUS_OK;
    return bind_all_as(worker, call, TYPE_BOOLEAN);
}

static Status bind_bits(Worker *worker, AggregateCall *call) {
    if (takes_any_type(call, 0)) return bind_all_as(worker, call, TYPE_INTEGER);
    if (type_is_integer(argument_type(call, 0))) call->type = argument_type(call, 0);
    return STATUS_OK;
}

static Status bind_concatenation(Worker *worker, AggregateCall *call) {
    return bind_all_as(worker, call, TYPE_VARCHAR);
}

static Status bind_quantile(Worker *worker, AggregateCall *call) {
    if (call->arguments.count > 1) {
        const Expression *fraction = call->arguments.items[1];
        if (!is_number(call, 1)) return STATUS_OK;
        if (expression_contains(fraction, EXPRESSION_COLUMN) || expression_is_volatile(fraction))
            return FAIL_AT(worker->error, SQLSTATE_UNSUPPORTED, fraction->position_bytes,
                           "a fraction of %s that is not constant is not supported", aggregate_name(call));
        TRY(cast_argument(worker, call, 1, TYPE_DOUBLE));
    }
    return call->function->holistic == HOLISTIC_CONTINUOUS ? bind_doubles(worker, call) : bind_choice(worker, call);
}

static Status bind_median(Worker *worker, AggregateCall *call) {
    return is_number(call, 0) ? bind_doubles(worker, call) : bind_choice(worker, call);
}

static Status bind_count_if(Worker *worker, AggregateCall *call) {
    if (argument_type(call, 0).id != TYPE_BOOLEAN && !takes_any_type(call, 0)) return STATUS_OK;
    TRY(cast_argument(worker, call, 0, TYPE_BOOLEAN));
    TRY(cast_argument(worker, call, 0, TYPE_INTEGER));
    return aggregate_bind(worker, "sum", false, NO_POSITION, call);
}

/* These two become calls of count, which the rewrites know to be 0 over no rows. */
static Status bind_distinct_count(Worker *worker, AggregateCall *call) {
    call->is_distinct = true;
    return aggregate_bind(worker, "count", false, NO_POSITION, call);
}

static Status bind_pair_count(Worker *worker, AggregateCall *call) {
    if (!is_number(call, 0) || !is_number(call, 1)) return STATUS_OK;
    if (call->is_distinct) return FAIL(worker->error, SQLSTATE_UNSUPPORTED, "DISTINCT is not supported for regr_count");
    Expression *x = call->arguments.items[--call->arguments.count];
    Expression *tests[] = {expression_not(worker->arena, expression_is_null(worker->arena, x)), call->filter};
    TRY(ALLOCATED(tests[0]));
    TRY(ALLOCATED(call->filter =
                      expression_connect(worker->arena, EXPRESSION_AND, tests, call->filter != NULL ? 2 : 1)));
    return aggregate_bind(worker, "count", false, NO_POSITION, call);
}

#define COLLECTS(kind, count)                                                                           \
    .bind = collect_bind_##kind, .min_arguments = (count), .max_arguments = (count), .strict_count = 1, \
    .holistic = HOLISTIC_CONCATENATION, .depends_on_order = true
#define COLLECTS_JSON(kind, count, type) \
    COLLECTS(json_##kind, count), .finish = collect_finish_json_##kind, .finished_type = TYPE_##type
/* A function of `count` arguments that skips a row in which any is NULL. */
#define STRICT(binder, count) \
    .bind = (binder), .min_arguments = (count), .max_arguments = (count), .strict_count = (count)
#define USES(name) .accumulators = {&name##_accumulator}
#define ADDS(name)                                                                                             \
    .accumulators = {&integer_##name##_accumulator, &double_##name##_accumulator, &wide_##name##_accumulator}, \
    .interval_accumulator = &interval_##name##_accumulator, .quotient_accumulator = &quotient_##name##_accumulator
#define SPREADS(name) \
    .accumulators = {&exact_##name##_accumulator, &double_##name##_accumulator, &exact_##name##_accumulator}
#define COMPARES(name)                                                                                        \
    .accumulators = {&integer_##name##_accumulator, &double_##name##_accumulator, &wide_##name##_accumulator, \
                     &text_##name##_accumulator},                                                             \
    .ignores_repeats = true
#define IS_MINIMUM COMPARES(min), .kind = AGGREGATE_MINIMUM, .combiner = "min"
#define IS_MAXIMUM COMPARES(max), .kind = AGGREGATE_MAXIMUM, .combiner = "max"

// clang-format off
static const AggregateFunction functions[] = {
    {{"any_value", "any_value(value)", "One of the values that are not NULL."},
     STRICT(bind_choice, 1), USES(first), .ignores_repeats = true, .depends_on_order = true},
    {{"approx_count_distinct", "approx_count_distinct(value)", "The same as count(DISTINCT value), and so exact."},
     STRICT(bind_distinct_count, 1)},
    {{"arg_max", "arg_max(value, key)", "The value in the row with the greatest key."},
     STRICT(bind_choice_by_key, 2), USES(arg_max), .ignores_repeats = true, .depends_on_order = true},
    {{"arg_min", "arg_min(value, key)", "The value in the row with the least key."},
     STRICT(bind_choice_by_key, 2), USES(arg_min), .ignores_repeats = true, .depends_on_order = true},
    {{"avg", "avg(number or interval)", "The mean, as a DOUBLE or an INTERVAL."},
     STRICT(bind_average, 1), ADDS(average), .kind = AGGREGATE_AVERAGE},
    {{"bit_and", "bit_and(integer)", "The bits that are set in every value."},
     STRICT(bind_bits, 1), USES(bit_and), .ignores_repeats = true, .combiner = "bit_and"},
    {{"bit_or", "bit_or(integer)", "The bits that are set in any value."},
     STRICT(bind_bits, 1), USES(bit_or), .ignores_repeats = true, .combiner = "bit_or"},
    {{"bool_and", "bool_and(boolean)", "Whether every value is true."},
     STRICT(bind_boolean, 1), IS_MINIMUM},
    {{"bool_or", "bool_or(boolean)", "Whether any value is true."},
     STRICT(bind_boolean, 1), IS_MAXIMUM},
    {{"corr", "corr(number, number)", "Pearson's correlation; NULL if either side is constant."},
     STRICT(bind_moments, 2), USES(corr)},
    {{"count", "count(* or value)", "The number of rows, or of values that are not NULL."},
     .bind = bind_count, .max_arguments = 1, .strict_count = 1, USES(count),
     .kind = AGGREGATE_COUNT, .is_zero_over_no_rows = true, .combiner = "sum"},
    {{"count_if", "count_if(boolean)", "The number of values that are true."},
     STRICT(bind_count_if, 1)},
    {{"covar_pop", "covar_pop(number, number)", "The covariance of a population."},
     STRICT(bind_moments, 2), USES(covar_pop)},
    {{"covar_samp", "covar_samp(number, number)", "The covariance of a sample; NULL for one row."},
     STRICT(bind_moments, 2), USES(covar_samp)},
    {{"every", "every(boolean)", "The same as bool_and."},
     STRICT(bind_boolean, 1), IS_MINIMUM},
    {{"first", "first(value)", "The value in the first row, even if it is NULL."},
     .bind = bind_choice, .min_arguments = 1, .max_arguments = 1, USES(first), .depends_on_order = true},
    {{"kurtosis", "kurtosis(number)", "The excess kurtosis of a sample; NULL for fewer than four rows or a constant."},
     STRICT(bind_doubles, 1), USES(kurtosis)},
    {{"last", "last(value)", "The value in the last row, even if it is NULL."},
     .bind = bind_choice, .min_arguments = 1, .max_arguments = 1, USES(last), .depends_on_order = true},
    {{"max", "max(value)", "The greatest value."},
     STRICT(bind_extreme, 1), IS_MAXIMUM},
    {{"max_by", "max_by(value, key)", "The same as arg_max."},
     STRICT(bind_choice_by_key, 2), USES(arg_max), .ignores_repeats = true, .depends_on_order = true},
    {{"median", "median(value)", "The middle value. Of two, the mean if they are numbers, or else the lesser."},
     STRICT(bind_median, 1), .holistic = HOLISTIC_CONTINUOUS},
    {{"min", "min(value)", "The least value."},
     STRICT(bind_extreme, 1), IS_MINIMUM},
    {{"min_by", "min_by(value, key)", "The same as arg_min."},
     STRICT(bind_choice_by_key, 2), USES(arg_min), .ignores_repeats = true, .depends_on_order = true},
    {{"mode", "mode(value), mode() WITHIN GROUP (ORDER BY value)",
      "The most frequent value; of several, the first in order."},
     STRICT(bind_choice, 1), .holistic = HOLISTIC_MODE, .allows_within_group = true},
    {{"percentile_cont", "percentile_cont(fraction) WITHIN GROUP (ORDER BY number)", "The same as quantile_cont."},
     STRICT(bind_quantile, 2), .holistic = HOLISTIC_CONTINUOUS,
     .allows_within_group = true, .needs_within_group = true},
    {{"percentile_disc", "percentile_disc(fraction) WITHIN GROUP (ORDER BY value)", "The same as quantile_disc."},
     STRICT(bind_quantile, 2), .holistic = HOLISTIC_DISCRETE,
     .allows_within_group = true, .needs_within_group = true},
    {{"quantile_cont", "quantile_cont(number, fraction)",
      "The quantile, interpolated between neighbours, as a DOUBLE."},
     STRICT(bind_quantile, 2), .holistic = HOLISTIC_CONTINUOUS},
    {{"quantile_disc", "quantile_disc(value, fraction)",
      "The first value in order that reaches the fraction of the rows."},
     STRICT(bind_quantile, 2), .holistic = HOLISTIC_DISCRETE},
    {{"regr_avgx", "regr_avgx(y, x)", "The mean of x."},
     STRICT(bind_moments, 2), USES(regr_avgx)},
    {{"regr_avgy", "regr_avgy(y, x)", "The mean of y."},
     STRICT(bind_moments, 2), USES(regr_avgy)},
    {{"regr_count", "regr_count(y, x)", "The number of rows in which neither is NULL."},
     STRICT(bind_pair_count, 2)},
    {{"regr_intercept", "regr_intercept(y, x)", "The value at x = 0 of the least-squares line; NULL if x is constant."},
     STRICT(bind_moments, 2), USES(regr_intercept)},
    {{"regr_r2", "regr_r2(y, x)", "The share of y's variance that the line explains; NULL if x is constant."},
     STRICT(bind_moments, 2), USES(regr_r2)},
    {{"regr_slope", "regr_slope(y, x)", "The slope of the least-squares line; NULL if x is constant."},
     STRICT(bind_moments, 2), USES(regr_slope)},
    {{"regr_sxx", "regr_sxx(y, x)", "The sum of x's squared deviations from its mean."},
     STRICT(bind_moments, 2), USES(regr_sxx)},
    {{"regr_sxy", "regr_sxy(y, x)", "The sum of the products of x's and y's deviations."},
     STRICT(bind_moments, 2), USES(regr_sxy)},
    {{"regr_syy", "regr_syy(y, x)", "The sum of y's squared deviations from its mean."},
     STRICT(bind_moments, 2), USES(regr_syy)},
    {{"skewness", "skewness(number)", "The skewness of a sample; NULL for fewer than three rows or a constant."},
     STRICT(bind_doubles, 1), USES(skewness)},
    {{"stddev", "stddev(number)", "The same as stddev_samp."},
     STRICT(bind_moments, 1), SPREADS(stddev_samp)},
    {{"stddev_pop", "stddev_pop(number)", "The standard deviation of a population."},
     STRICT(bind_moments, 1), SPREADS(stddev_pop)},
    {{"stddev_samp", "stddev_samp(number)", "The standard deviation of a sample; NULL for one row."},
     STRICT(bind_moments, 1), SPREADS(stddev_samp)},
    {{"string_agg", "string_agg(value[, separator])", "The values as text, joined by the separator or else by commas."},
     .bind = bind_concatenation, .min_arguments = 1, .max_arguments = 2, .strict_count = 1,
     .holistic = HOLISTIC_CONCATENATION, .depends_on_order = true},
    {{"array_agg", "array_agg(value)", "A list of the values, with the NULLs."}, COLLECTS(list, 1)},
    {{"list", "list(value)", "Another name for `array_agg`."}, COLLECTS(list, 1)},
    {{"json_agg", "json_agg(value)", "A JSON array of the values."}, COLLECTS_JSON(array, 1, JSON)},
    {{"jsonb_agg", "jsonb_agg(value)", "The same, as JSONB."}, COLLECTS_JSON(array, 1, JSONB)},
    {{"json_object_agg", "json_object_agg(key, value)", "A JSON object with a member for each row."}, COLLECTS_JSON(object, 2, JSON)},
    {{"jsonb_object_agg", "jsonb_object_agg(key, value)", "The same, as JSONB."}, COLLECTS_JSON(object, 2, JSONB)},
    {{"sum", "sum(number or interval)", "The total, which is exact for integers and decimals."},
     STRICT(bind_sum, 1), ADDS(sum), .kind = AGGREGATE_SUM, .combiner = "sum"},
    {{"var_pop", "var_pop(number)", "The variance of a population."},
     STRICT(bind_moments, 1), SPREADS(var_pop)},
    {{"var_samp", "var_samp(number)", "The variance of a sample; NULL for one row."},
     STRICT(bind_moments, 1), SPREADS(var_samp)},
    {{"variance", "variance(number)", "The same as var_samp."},
     STRICT(bind_moments, 1), SPREADS(var_samp)},
};
// clang-format on

size_t aggregate_function_count(void) { return COUNT_OF(functions); }
FunctionDescription aggregate_function_describe(size_t index) { return functions[index].about; }

static const AggregateFunction *find_function(const char *name) {
    for (const AggregateFunction *function = functions; function < functions + COUNT_OF(functions); function++)
        if (function->about.name[0] == name[0] && strcmp(function->about.name, name) == 0) return function;
    return NULL;
}

bool aggregate_exists(const char *name) { return find_function(name) != NULL; }
const char *aggregate_name(const AggregateCall *call) { return call->function->about.name; }
AggregateKind aggregate_kind(const AggregateCall *call) { return call->function->kind; }

AggregateKind aggregate_kind_of(const char *name) {
    const AggregateFunction *function = find_function(name);
    return function != NULL ? function->kind : AGGREGATE_OTHER;
}

bool aggregate_ignores_repeats(const AggregateCall *call) {
    return call->is_distinct || call->function->ignores_repeats;
}

bool aggregate_depends_on_order(const AggregateCall *call) { return call->function->depends_on_order; }

bool aggregate_skips_nulls(const AggregateCall *call) {
    return call->arguments.count > 0 && call->function->strict_count > 0;
}

Value aggregate_empty_result(const AggregateCall *call) {
    return (Value){.is_null = !call->function->is_zero_over_no_rows};
}

const char *aggregate_combiner(const AggregateCall *call) {
    return call->is_distinct ? NULL : call->function->combiner;
}

bool aggregate_merges_states(const AggregateCall *call) {
    return !call->is_distinct && !aggregate_depends_on_order(call) && call->function->holistic == HOLISTIC_NONE;
}

const Accumulator *aggregate_accumulator(const AggregateCall *call) {
    const AggregateFunction *function = call->function;
    if (function->accumulators[1] == NULL) return function->accumulators[0];
    Type type = argument_type(call, 0);
    if (type.id == TYPE_INTERVAL && function->interval_accumulator != NULL) return function->interval_accumulator;
    if (type.id == TYPE_DOUBLE && type.acts_as_decimal && function->quotient_accumulator != NULL)
        return function->quotient_accumulator;
    return function->accumulators[type_form(type)];
}

const uint8_t *aggregate_find_skipped_rows(const AggregateCall *call, const Vector *arguments, const Vector *filter,
                                           size_t count, uint8_t *buffer) {
    const uint8_t *skipped = NULL;
    if (call->filter != NULL) {
        for (size_t row = 0; row < count; row++)
            buffer[row] = (filter->integers[row] == 0) | vector_is_null(filter, row);
        skipped = buffer;
    }
    for (uint32_t i = 0; i < MIN(call->arguments.count, call->function->strict_count); i++) {
        const uint8_t *nulls = arguments[i].nulls;
        if (nulls == NULL || memchr(nulls, 1, count) == NULL) continue;
        for (size_t row = 0; skipped != NULL && row < count; row++) buffer[row] = skipped[row] | nulls[row];
        skipped = skipped == NULL ? nulls : buffer;
    }
    return skipped;
}

Status aggregate_refuse_arguments(Worker *worker, const FunctionDescription *about, const AggregateCall *call,
                                  int32_t position_bytes) {
    StringBuilder types = {0};
    TRY(string_append(worker->arena, &types, "", 0));
    for (uint32_t i = 0; i < call->arguments.count; i++)
        TRY(string_append_format(worker->arena, &types, "%s%s", i > 0 ? ", " : "",
                                 type_name(argument_type(call, i)).text));
    error_set(worker->error, SQLSTATE_UNDEFINED_FUNCTION, position_bytes, "function %s(%s) does not exist", about->name,
              types.bytes);
    return HINT(worker->error, "Write %s.", about->signature);
}

/* Makes the ordered value the first argument, as in quantile_cont. Of the ORDER BY, only a DESC is left to matter. */
static Status absorb_within_group(Worker *worker, int32_t position_bytes, AggregateCall *call) {
    if (call->order.count != 1 || call->is_distinct)
        return FAIL_AT(worker->error, SQLSTATE_SYNTAX, position_bytes,
                       "%s takes exactly one key in WITHIN GROUP, and no DISTINCT", aggregate_name(call));
    ExpressionList arguments = {0};
    TRY(LIST_APPEND(worker->arena, arguments, call->order.items[0].expression));
    for (uint32_t i = 0; i < call->arguments.count; i++)
        TRY(LIST_APPEND(worker->arena, arguments, call->arguments.items[i]));
    call->arguments = arguments;
    if (!call->order.items[0].order.is_descending) call->order.count = 0;
    return STATUS_OK;
}

static Status check_distinct_order(Worker *worker, const AggregateCall *call) {
    for (uint32_t key = 0; key < call->order.count; key++) {
        const Expression *expression = call->order.items[key].expression;
        bool is_argument = false;
        for (uint32_t i = 0; i < call->arguments.count; i++)
            is_argument |= expression_equals(expression, call->arguments.items[i]);
        if (!is_argument)
            return FAIL_AT(worker->error, SQLSTATE_INVALID_REFERENCE, expression->position_bytes,
                           "in an aggregate with DISTINCT, ORDER BY expressions must appear in the argument list");
    }
    return STATUS_OK;
}

/* Drops the DISTINCT and the ORDER BY where they change nothing, and gives distinct rows an order where one shows. */
static Status settle_modifiers(Worker *worker, AggregateCall *call) {
    const AggregateFunction *function = call->function;
    if (call->is_distinct) TRY(check_distinct_order(worker, call));
    if (!function->depends_on_order) call->order.count = 0;
    if (function->ignores_repeats || function->strict_count == 0) call->is_distinct = false;
    if (!call->is_distinct || !function->depends_on_order || call->order.count > 0) return STATUS_OK;
    return LIST_APPEND(worker->arena, call->order, (SortKey){.expression = call->arguments.items[0]});
}

Status aggregate_finish_result(Worker *worker, const char *name, Expression **result) {
    const AggregateFunction *function = find_function(name);
    return function == NULL || function->finish == NULL ? STATUS_OK
                                                        : function->finish(worker, function->finished_type, result);
}

Status aggregate_bind(Worker *worker, const char *name, bool is_within_group, int32_t position_bytes,
                      AggregateCall *call) {
    const AggregateFunction *function = call->function = find_function(name);
    if (function == NULL)
        return FAIL_AT(worker->error, SQLSTATE_UNDEFINED_FUNCTION, position_bytes,
                       "aggregate function %s does not exist", name);
    if (is_within_group ? !function->allows_within_group : function->needs_within_group) {
        error_set(worker->error, SQLSTATE_WRONG_OBJECT_TYPE, position_bytes, "%s %s WITHIN GROUP", name,
                  is_within_group ? "cannot have" : "needs");
        return HINT(worker->error, "Write %s.", function->about.signature);
    }
    if (is_within_group) TRY(absorb_within_group(worker, position_bytes, call));
    uint32_t count = call->arguments.count;
    call->type = type_of(TYPE_NULL);
    if (count >= MAX(function->min_arguments, call->is_distinct) && count <= function->max_arguments) {
        if (!is_within_group) TRY(settle_modifiers(worker, call));
        TRY(function->bind(worker, call));
    }
    if (call->type.id != TYPE_NULL) return STATUS_OK;
    return aggregate_refuse_arguments(worker, &function->about, call, position_bytes);
}
