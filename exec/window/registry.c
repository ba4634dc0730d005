/* exec/window/registry.c: the table of window functions, and the binding of a call and its frame. */
#include "base/values/decimal.h"
#include "exec/aggregate/listing.h"
#include "exec/function.h"
#include "exec/window/function.h"

// clang-format off
static const WindowFunction functions[] = {
    {{"cume_dist", "cume_dist()", "The share of the partition's rows up to this row's last peer."},
     WINDOW_CUME_DIST, 0, 0},
    {{"dense_rank", "dense_rank()", "The number of this row's group of peers, from 1."},
     WINDOW_DENSE_RANK, 0, 0},
    {{"first_value", "first_value(value)", "The value in the frame's first row."},
     WINDOW_FIRST_VALUE, 1, 1},
    {{"lag", "lag(value[, offset[, default]])", "The value offset rows earlier in the partition, or else the default."},
     WINDOW_LAG, 1, 3},
    {{"last_value", "last_value(value)", "The value in the frame's last row."},
     WINDOW_LAST_VALUE, 1, 1},
    {{"lead", "lead(value[, offset[, default]])", "The value offset rows later in the partition, or else the default."},
     WINDOW_LEAD, 1, 3},
    {{"nth_value", "nth_value(value, n)", "The value in the frame's nth row, from 1."},
     WINDOW_NTH_VALUE, 2, 2},
    {{"ntile", "ntile(count)", "The row's bucket, from 1, when the partition is cut into count nearly equal ones."},
     WINDOW_NTILE, 1, 1},
    {{"percent_rank", "percent_rank()", "The share of the partition's other rows that come before this row's peers."},
     WINDOW_PERCENT_RANK, 0, 0},
    {{"rank", "rank()", "The row number of this row's first peer."},
     WINDOW_RANK, 0, 0},
    {{"row_number", "row_number()", "The row's number in its partition, from 1."},
     WINDOW_ROW_NUMBER, 0, 0},
};
// clang-format on

size_t window_function_count(void) { return COUNT_OF(functions); }
FunctionDescription window_function_describe(size_t index) { return functions[index].about; }

static const WindowFunction *find_function(const char *name) {
    for (const WindowFunction *function = functions; function < functions + COUNT_OF(functions); function++)
        if (function->about.name[0] == name[0] && strcmp(function->about.name, name) == 0) return function;
    return NULL;
}

bool window_function_exists(const char *name) { return find_function(name) != NULL; }

bool window_is_ranking(const WindowCall *call) {
    return call->function != NULL && call->function->kind <= WINDOW_DENSE_RANK;
}

static bool takes_any_type(const Expression *expression) {
    return expression->type.id == TYPE_NULL || expression->is_untyped;
}

/* Decimals without a fraction count, since that is what a sum of BIGINTs is. */
static bool is_whole_number(const Expression *expression) {
    return takes_any_type(expression) || (type_is_exact(expression->type) && expression->type.scale == 0);
}

static Status cast_in_place(Worker *worker, Expression **expression, Type type) {
    return cast_bind(worker, *expression, type, CAST_EXPLICIT, expression);
}

static Status bind_picked_value(Worker *worker, const char *name, AggregateCall *call) {
    Expression **arguments = call->arguments.items;
    if (call->arguments.count == 3) {
        Expression *choices[] = {arguments[0], arguments[2]};
        TRY(cast_to_common_type(worker, choices, COUNT_OF(choices), name));
        arguments[0] = choices[0];
        arguments[2] = choices[1];
    }
    call->type = arguments[0]->type;
    return STATUS_OK;
}

static Status bind_function(Worker *worker, int32_t position_bytes, WindowCall *window) {
    const WindowFunction *function = window->function;
    AggregateCall *call = &window->call;
    if (call->is_distinct || call->filter != NULL)
        return FAIL_AT(worker->error, SQLSTATE_WRONG_OBJECT_TYPE, position_bytes,
                       "%s is not an aggregate, so it cannot have DISTINCT or FILTER", function->about.name);
    uint32_t count = call->arguments.count, number = window_picks_row(window) ? 1 : 0;
    if (count < function->min_arguments || count > function->max_arguments ||
        (number < count && !is_whole_number(call->arguments.items[number])))
        return aggregate_refuse_arguments(worker, &function->about, call, position_bytes);
    if (number < count) TRY(cast_in_place(worker, &call->arguments.items[number], type_of(TYPE_BIGINT)));
    if (window_picks_row(window)) return bind_picked_value(worker, function->about.name, call);
    bool is_share = function->kind == WINDOW_PERCENT_RANK || function->kind == WINDOW_CUME_DIST;
    call->type = type_of(is_share ? TYPE_DOUBLE : TYPE_BIGINT);
    return STATUS_OK;
}

static Status bind_aggregate(Worker *worker, const char *name, int32_t position_bytes, AggregateCall *call) {
    TRY(aggregate_bind(worker, name, false, position_bytes, call));
    HolisticKind holistic = call->function->holistic;
    if (call->is_distinct &&
        (holistic == HOLISTIC_CONCATENATION || (holistic == HOLISTIC_NONE && call->arguments.count > 1)))
        return FAIL_AT(worker->error, SQLSTATE_UNSUPPORTED, position_bytes,
                       "DISTINCT is not supported for %s as a window function", name);
    return STATUS_OK;
}

static bool has_offset(const FrameBound *bound) {
    return bound->kind == BOUND_PRECEDING || bound->kind == BOUND_FOLLOWING;
}

static Status check_bound_order(Worker *worker, const WindowCall *call, int32_t position_bytes) {
    const char *problem = call->start.kind == BOUND_UNBOUNDED_FOLLOWING ? "frame start cannot be UNBOUNDED FOLLOWING"
                          : call->end.kind == BOUND_UNBOUNDED_PRECEDING ? "frame end cannot be UNBOUNDED PRECEDING"
                          : call->start.kind > call->end.kind           ? "frame cannot end before it starts"
                                                                        : NULL;
    return problem == NULL ? STATUS_OK : FAIL_AT(worker->error, SQLSTATE_WINDOWING, position_bytes, "%s", problem);
}

static Status bind_count_offset(Worker *worker, FrameBound *bound) {
    if (is_whole_number(bound->offset)) return cast_in_place(worker, &bound->offset, type_of(TYPE_BIGINT));
    return FAIL_AT(worker->error, SQLSTATE_TYPE_MISMATCH, bound->offset->position_bytes,
                   "the offset of a ROWS or GROUPS frame must be an integer, not %s",
                   type_name(bound->offset->type).text);
}

/* An integer key is widened first, so that a frame may reach past the end of the key's type. */
static Status bind_range_edge(Worker *worker, const SortKey *key, FrameBound *bound) {
    Expression *operands[] = {key->expression, bound->offset};
    Type type = key->expression->type, offset_type = bound->offset->type;
    bool is_moment = type_is_moment(type);
    bool is_number = type_is_numeric(type) && (type_is_numeric(offset_type) || takes_any_type(bound->offset));
    bool is_days = type.id == TYPE_DATE && type_is_integer(offset_type);
    if (!is_number && !is_days && !(is_moment && (offset_type.id == TYPE_INTERVAL || takes_any_type(bound->offset))))
        return FAIL_AT(worker->error, SQLSTATE_UNSUPPORTED, bound->offset->position_bytes,
                       "RANGE with an offset is not supported for a key of type %s and an offset of type %s",
                       type_name(type).text, type_name(offset_type).text);
    if (takes_any_type(bound->offset))
        TRY(cast_in_place(worker, &operands[1], is_moment ? type_of(TYPE_INTERVAL) : type));
    if (type_is_integer(type))
        TRY(cast_in_place(worker, &operands[0],
                          type.id == TYPE_BIGINT ? decimal_type_for(type) : type_of(TYPE_BIGINT)));
    const char *operation = (bound->kind == BOUND_PRECEDING) != key->order.is_descending ? "-" : "+";
    return function_bind(worker, operation, operands, COUNT_OF(operands), bound->offset->position_bytes,
                         &bound->offset);
}

static Status bind_range_edges(Worker *worker, SortKeyList *order, int32_t position_bytes, WindowCall *call) {
    if (order->count != 1)
        return FAIL_AT(worker->error, SQLSTATE_WINDOWING, position_bytes,
                       "RANGE with an offset requires exactly one ORDER BY column");
    Expression **places[3] = {&order->items[0].expression}, *values[3];
    uint32_t count = 1;
    FrameBound *bounds[] = {&call->start, &call->end};
    for (size_t i = 0; i < COUNT_OF(bounds); i++) {
        if (!has_offset(bounds[i])) continue;
        TRY(bind_range_edge(worker, &order->items[0], bounds[i]));
        places[count++] = &bounds[i]->offset;
    }
    for (uint32_t i = 0; i < count; i++) values[i] = *places[i];
    TRY(cast_to_common_type(worker, values, count, "RANGE"));
    for (uint32_t i = 0; i < count; i++) *places[i] = values[i];
    return STATUS_OK;
}

static Status bind_frame(Worker *worker, SortKeyList *order, int32_t position_bytes, WindowCall *call) {
    TRY(check_bound_order(worker, call, position_bytes));
    if (call->unit == FRAME_GROUPS && order->count == 0)
        return FAIL_AT(worker->error, SQLSTATE_WINDOWING, position_bytes, "GROUPS requires an ORDER BY clause");
    if (!window_has_frame(call)) {
        call->start = (FrameBound){.kind = BOUND_UNBOUNDED_PRECEDING};
        call->end = (FrameBound){.kind = BOUND_CURRENT_ROW};
    }
    if (!has_offset(&call->start) && !has_offset(&call->end)) return STATUS_OK;
    if (call->unit == FRAME_RANGE) return bind_range_edges(worker, order, position_bytes, call);
    if (has_offset(&call->start)) TRY(bind_count_offset(worker, &call->start));
    return has_offset(&call->end) ? bind_count_offset(worker, &call->end) : STATUS_OK;
}

Status window_bind(Worker *worker, const char *name, SortKeyList *order, int32_t position_bytes, WindowCall *call) {
    call->function = find_function(name);
    if (call->function == NULL && !aggregate_exists(name))
        return FAIL_AT(worker->error, SQLSTATE_WRONG_OBJECT_TYPE, position_bytes,
                       "%s is not a window function or an aggregate, so it cannot have OVER", name);
    if (call->call.order.count > 0)
        return FAIL_AT(worker->error, SQLSTATE_UNSUPPORTED, position_bytes,
                       "ORDER BY among the arguments of a window function is not supported");
    if (call->function != NULL)
        TRY(bind_function(worker, position_bytes, call));
    else
        TRY(bind_aggregate(worker, name, position_bytes, &call->call));
    bool can_ignore_nulls = call->function != NULL ? window_picks_row(call) : call->call.function->strict_count == 0;
    if (call->ignores_nulls && !can_ignore_nulls)
        return FAIL_AT(worker->error, SQLSTATE_SYNTAX, position_bytes, "%s cannot have IGNORE NULLS", name);
    return bind_frame(worker, order, position_bytes, call);
}
