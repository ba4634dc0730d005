#include "optimizer/rewrite/partial/partials.h"

#include "exec/function.h"

static bool is_plain_average(const AggregateCall *call) {
    return aggregate_kind(call) == AGGREGATE_AVERAGE && !call->is_distinct && call->type.id == TYPE_DOUBLE;
}

bool aggregate_can_be_split(const Plan *aggregate) {
    for (uint32_t i = 0; i < aggregate->aggregate.calls.count; i++) {
        const AggregateCall *call = &aggregate->aggregate.calls.items[i];
        if (call->order.count > 0 || call->arguments.count > 1) return false;
        if (aggregate_combiner(call) == NULL && !is_plain_average(call)) return false;
    }
    return !aggregate->aggregate.is_partial;
}

Status append_partial_calls(Rewriter *rewriter, const AggregateCall *call, CallList *out) {
    if (!is_plain_average(call)) return LIST_APPEND(rewriter->arena, *out, *call);
    static const char *const names[] = {"sum", "count"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        AggregateCall partial;
        TRY(make_aggregate_call(rewriter, names[i], call->arguments.items[0], &partial));
        partial.filter = call->filter;
        TRY(LIST_APPEND(rewriter->arena, *out, partial));
    }
    return STATUS_OK;
}

Status wrap_in_partial_aggregate(Rewriter *rewriter, Plan **slot) {
    TRY(wrap_in(rewriter, slot, PLAN_AGGREGATE));
    (*slot)->aggregate.is_partial = true;
    return STATUS_OK;
}

static Status combine_result(Rewriter *rewriter, Plan *combining, const char *name, Expression *result, Type type,
                             Expression **out) {
    TRY(add_named_call(rewriter, combining, name, result, out));
    return cast_bind(rewriter->worker, *out, type, CAST_EXPLICIT, out);
}

/* `results` starts at the call's first partial. */
static Status combine_call(Rewriter *rewriter, Plan *combining, const AggregateCall *call, Expression *const *results,
                           Expression **out) {
    if (is_plain_average(call)) {
        Expression *operands[2];
        for (int i = 0; i < 2; i++)
            TRY(combine_result(rewriter, combining, "sum", results[i], call->type, &operands[i]));
        return function_bind(rewriter->worker, "/", operands, 2, NO_POSITION, out);
    }
    TRY(combine_result(rewriter, combining, aggregate_combiner(call), results[0], call->type, out));
    if (!aggregate_only_counts(call)) return STATUS_OK;
    return ALLOCATED(*out = make_coalesce(rewriter, *out, expression_bigint(rewriter->arena, 0)));
}

Status combine_partials(Rewriter *rewriter, const Plan *aggregate, const ExpressionList *keys,
                        const ExpressionList *results, Plan **slot) {
    TRY(wrap_in_partial_aggregate(rewriter, slot));
    Plan *combining = *slot;
    combining->aggregate.sets = aggregate->aggregate.sets;
    TRY(wrap_in(rewriter, slot, PLAN_PROJECT));
    for (uint32_t i = 0; i < keys->count; i++) {
        ColumnId key;
        TRY(add_group_key(rewriter, combining, keys->items[i], &key));
        TRY(define_projection(rewriter, *slot, aggregate->columns.items[i], make_read(rewriter, key)));
    }
    for (uint32_t i = 0; i < aggregate->aggregate.calls.count; i++) {
        Expression *value;
        TRY(combine_call(rewriter, combining, &aggregate->aggregate.calls.items[i],
                         &results->items[combining->aggregate.calls.count], &value));
        TRY(define_projection(rewriter, *slot, aggregate->columns.items[keys->count + i], value));
    }
    return STATUS_OK;
}
