/* optimizer/adaptive/parent_groups.c: groups by the RID of a small table first, so that what an aggregate asks of that
 * table is worked out once for each group instead of once for each joined row.
 *
 *   GROUP BY customer.email, upper(customer.name)        hashes a RID instead of two texts
 *   sum(CASE WHEN day.name = 'Monday' THEN price END)    and six more like it become one sum(price) for each day
 *
 * Two rows of the small table may agree in the keys, so a second aggregate combines the groups of the first. A CASE
 * moves above the first only if its results cannot fail, since they lose their guard.
 * Off: SET disabled_passes = 'parent_groups'. */
#include "optimizer/adaptive/draft.h"
#include "optimizer/adaptive/group_keys.h"
#include "optimizer/adaptive/grouping.h"
#include "optimizer/adaptive/materialize.h"
#include "optimizer/adaptive/run/describe.h"
#include "optimizer/adaptive/run/fields.h"
#include "optimizer/rewrite/partial/partials.h"
#include "storage/statistics.h"

enum {
    LEAST_JOINED_ROWS = 2048, /* fewer are grouped sooner than a second aggregate is planned */
    LEAST_ROWS_PER_PARENT = 4,
    MOST_PARENTS_PER_JOINED_ROW = 2, /* a filter that keeps few rows mostly keeps few parents too */
    LEAST_SAVED_CALLS = 2,
    LEAST_SAVED_KEYS = 3,
    MAX_STAGED_INPUTS = 64, /* keys and calls, which are compared with each other */
};

/* The first aggregate, for one branch of the flow. Its expressions are resolved. */
typedef struct {
    Rewriter *draft;
    double joined_rows;   /* estimated */
    double most_groups;   /* that the parents may make together */
    double parent_groups; /* that they do */
    SlotSet parents;
    Plan *aggregate;
    ExpressionList outputs; /* the keys and partial results for the second aggregate, over `aggregate`'s columns */
} FirstStage;

/* If the expression reads only one table, and that is small enough, makes it one of the parents. */
static void take_parent(FirstStage *stage, const Expression *expression) {
    const Field *field = expression_only_row(expression);
    if (field == NULL || (stage->parents & slot_bit(field->slot)) ||
        stage->parent_groups * field->table->row_count > stage->most_groups)
        return;
    stage->parent_groups *= field->table->row_count;
    stage->parents |= slot_bit(field->slot);
}

/* A computed number is cheap enough that only a table far smaller than the join is sure to gain. */
static bool is_costly_key(const FirstStage *stage, const Expression *key, const Table *table) {
    if (key->kind != EXPRESSION_FIELD)
        return type_form(key->type) == FORM_TEXT ||
               (double)table->row_count * LEAST_ROWS_PER_PARENT <= stage->joined_rows;
    return type_form(key->type) == FORM_TEXT && key->field->column->layout != LAYOUT_DICTIONARY;
}

static void take_parents_of_keys(FirstStage *stage, Expression *const *keys, uint32_t key_count) {
    for (uint32_t i = 0; i < key_count; i++) {
        const Field *field = expression_only_row(keys[i]);
        if (field == NULL || keys_identify_row(keys, key_count, field)) continue;
        uint32_t sibling_count = 0;
        for (uint32_t j = 0; j < i; j++) sibling_count += expression_slots(keys[j]) == slot_bit(field->slot);
        if (is_costly_key(stage, keys[i], field->table) || sibling_count >= LEAST_SAVED_KEYS)
            take_parent(stage, keys[i]);
    }
}

/* The call's argument, if it is a CASE whose results can be aggregated apart. */
static const Expression *find_choice(const AggregateCall *call) {
    const Expression *choice = call->arguments.count == 1 ? call->arguments.items[0] : NULL;
    if (choice == NULL || choice->kind != EXPRESSION_CASE || choice->argument_count != 3 || call->filter != NULL)
        return NULL;
    bool may_overflow = type_form(choice->type) == FORM_WIDE;
    return may_overflow || expression_can_fail(choice->arguments[1]) || expression_can_fail(choice->arguments[2])
               ? NULL
               : choice;
}

/* The condition that picks the call's values, or NULL; and those of the rows that pass it, or NULL for count(*). */
static Expression *find_guard(const AggregateCall *call, Expression **value) {
    const Expression *choice = find_choice(call);
    if (choice != NULL) {
        *value = choice->arguments[1];
        return choice->arguments[0];
    }
    *value = call->arguments.count > 0 ? call->arguments.items[0] : NULL;
    return *value == NULL || (!expression_can_fail(*value) && type_form((*value)->type) != FORM_WIDE) ? call->filter
                                                                                                      : NULL;
}

static bool values_equal(const Expression *left, const Expression *right) {
    return left == NULL || right == NULL ? left == right : expression_equals(left, right);
}

/* Where several calls differ only in a guard, and the guards read the same table. */
static void take_parents_of_guards(FirstStage *stage, const CallList *calls) {
    for (uint32_t i = 0; i < calls->count; i++) {
        Expression *value, *other_value, *guard = find_guard(&calls->items[i], &value);
        uint32_t twin_count = 0;
        for (uint32_t j = 0; j < i && guard != NULL; j++) {
            const Expression *other = find_guard(&calls->items[j], &other_value);
            twin_count += other != NULL && expression_slots(other) == expression_slots(guard) &&
                          calls->items[j].function == calls->items[i].function && values_equal(value, other_value);
        }
        if (twin_count >= LEAST_SAVED_CALLS) take_parent(stage, guard);
    }
}

static bool reads_one_parent(const FirstStage *stage, const Expression *expression) {
    const Field *field = expression != NULL ? expression_only_row(expression) : NULL;
    return field != NULL && (stage->parents & slot_bit(field->slot));
}

/* Any other key with many values would leave the first aggregate almost as many groups as it has rows. */
static bool has_only_coarse_keys(const FirstStage *stage, Expression *const *keys, uint32_t key_count) {
    for (uint32_t i = 0; i < key_count; i++) {
        if (keys[i]->kind == EXPRESSION_CONSTANT || keys[i]->type.id == TYPE_BOOLEAN ||
            reads_one_parent(stage, keys[i]))
            continue;
        const Field *field = expression_stored_field(keys[i]);
        if (field == NULL || column_estimate_distinct(stage->draft->worker, field->column) > FEW_KEY_VALUES)
            return false;
    }
    return true;
}

static Status add_key(FirstStage *stage, Expression *key, Expression **out) {
    ColumnId column;
    TRY(find_or_add_group_key(stage->draft, stage->aggregate, key, &column));
    return ALLOCATED(*out = make_read(stage->draft, column));
}

/* With its RID among the keys, whatever else is asked of a parent costs nothing for each row; see group_keys.c. */
static Status add_key_with_rid(FirstStage *stage, Expression *key, Expression **out) {
    if (reads_one_parent(stage, key)) {
        Field rid = *expression_only_row(key);
        rid.column = NULL;
        rid.map = NULL;
        Query *query = stage->draft->query;
        ColumnInfo info = {
            .type = type_of(TYPE_BIGINT), .qualifier = query->columns.items[rid.origin].qualifier, .name = "rid"};
        rid.origin = query->columns.count;
        TRY(LIST_APPEND(stage->draft->arena, query->columns, info));
        TRY(ALLOCATED(*out = expression_field(stage->draft->arena, rid, type_of(TYPE_BIGINT))));
        TRY(add_key(stage, *out, out));
    }
    return add_key(stage, key, out);
}

/* Adds the model's function of `value`, which is NULL for count(*), unless it is there already. */
static Status add_call(FirstStage *stage, const AggregateCall *model, Expression *value, Expression *filter,
                       Expression **out) {
    Plan *aggregate = stage->aggregate;
    if (value != NULL && value->kind == EXPRESSION_CONSTANT && value->constant.is_null)
        return ALLOCATED(*out = expression_null(stage->draft->arena, model->type));
    uint32_t position = 0;
    for (; position < aggregate->aggregate.calls.count; position++) {
        const AggregateCall *known = &aggregate->aggregate.calls.items[position];
        if (known->function == model->function && values_equal(known->filter, filter) &&
            values_equal(known->arguments.count > 0 ? known->arguments.items[0] : NULL, value))
            break;
    }
    if (position == aggregate->aggregate.calls.count) {
        AggregateCall call = {.function = model->function, .type = model->type, .filter = filter};
        if (value != NULL) TRY(append_expression(stage->draft, &call.arguments, value));
        TRY(add_aggregate_call(stage->draft, aggregate, &call, NULL));
    }
    return ALLOCATED(*out =
                         make_read(stage->draft, aggregate->columns.items[aggregate->aggregate.keys.count + position]));
}

static Status add_partial(FirstStage *stage, const AggregateCall *call, Expression **out) {
    Expression *value, *guard = find_guard(call, &value), *otherwise;
    if (!reads_one_parent(stage, guard))
        return add_call(stage, call, call->arguments.count > 0 ? call->arguments.items[0] : NULL, call->filter, out);
    const Expression *choice = find_choice(call);
    TRY(add_key_with_rid(stage, guard, &guard));
    TRY(add_call(stage, call, value, NULL, &value));
    TRY(choice != NULL ? add_call(stage, call, choice->arguments[2], NULL, &otherwise)
                       : ALLOCATED(otherwise = expression_null(stage->draft->arena, call->type)));
    return ALLOCATED(*out = make_if(stage->draft, guard, value, otherwise));
}

/* The partials of the plan's calls, over the branch's outputs. */
static Status list_partials(Rewriter *draft, const Plan *plan, const Branch *branch, CallList *out) {
    Expression **input = branch->outputs + plan->aggregate.keys.count;
    for (uint32_t i = 0; i < plan->aggregate.calls.count; i++) {
        AggregateCall call = plan->aggregate.calls.items[i];
        call.arguments.items = input;
        if (call.filter != NULL) call.filter = input[call.arguments.count];
        input += aggregate_input_count(&call);
        TRY(append_partial_calls(draft, &call, out));
    }
    return STATUS_OK;
}

static Status plan_first_stage(FirstStage *stage, const Plan *plan, const Branch *branch, const CallList *partials) {
    Rewriter *draft = stage->draft;
    Expression *output;
    TRY(ALLOCATED(stage->aggregate = plan_make(draft->arena, PLAN_AGGREGATE, NULL, 0)));
    for (uint32_t i = 0; i < plan->aggregate.keys.count; i++) {
        TRY(add_key_with_rid(stage, branch->outputs[i], &output));
        TRY(append_expression(draft, &stage->outputs, output));
    }
    for (uint32_t i = 0; i < partials->count; i++) {
        TRY(add_partial(stage, &partials->items[i], &output));
        TRY(append_expression(draft, &stage->outputs, output));
    }
    return STATUS_OK;
}

typedef struct {
    const Plan *plan;
    const Flow *flow;
    const Demand *demand;
    Rewriter *draft;
    FirstStage *stages; /* by branch */
    Plan *second;
    Materialized *out;
} Staging;

/* Gives a PROJECT of the stage's outputs over its rows. */
static Status run_first_stage(Run *run, const Staging *staging, uint32_t index, Plan **out) {
    const FirstStage *stage = &staging->stages[index];
    Plan *aggregate = stage->aggregate;
    Demand inputs = {0}, all = {.row_limit = NO_LIMIT};
    Materialized groups;
    Type *types;
    TRY(demand_add_inputs(run, &inputs, aggregate));
    TRY(append_reads(stage->draft, &all.outputs, &aggregate->columns));
    Branch branch = staging->flow->branches.items[index];
    branch.outputs = inputs.outputs.items;
    Flow flow = {.branches = {.items = &branch, .count = 1},
                 .output_count = inputs.outputs.count,
                 .estimated_rows = staging->flow->estimated_rows,
                 .profile = index == 0 ? staging->flow->profile : NULL};
    TRY(group_rows(run, aggregate, &flow, &all, &groups));
    TRY(profile_add_input(run, staging->out->profile, groups.profile));
    TRY(types_of(run, all.outputs, &types));
    TRY(ALLOCATED(*out = plan_make(run->arena, PLAN_SCAN, NULL, 0)));
    (*out)->columns = aggregate->columns;
    (*out)->alias = "groups";
    TRY(table_wrap_rows(run->worker, &groups.rows, types, &(*out)->table));
    TRY(wrap_in(stage->draft, out, PLAN_PROJECT));
    for (uint32_t i = 0; i < stage->outputs.count; i++)
        TRY(add_projection(stage->draft, *out, stage->outputs.items[i], NULL));
    return STATUS_OK;
}

static Status run_first_stages(Run *run, void *argument) {
    Staging *staging = argument;
    Rewriter *draft = staging->draft;
    Plan *all;
    TRY(ALLOCATED(staging->second = all = plan_make(run->arena, PLAN_UNION, NULL, 0)));
    for (uint32_t i = 0; i < staging->flow->branches.count; i++) {
        Plan *groups;
        TRY(run_first_stage(run, staging, i, &groups));
        TRY(LIST_APPEND(run->arena, all->inputs, groups));
        TRY(LIST_APPEND(run->arena, all->branches, groups->columns));
    }
    ExpressionList keys = {0}, results = {0};
    for (uint32_t i = 0; i < all->branches.items[0].count; i++) {
        ColumnId column;
        bool is_key = i < staging->plan->aggregate.keys.count;
        TRY(add_column_like(draft, is_key ? staging->plan->columns.items[i] : all->branches.items[0].items[i],
                            &column));
        TRY(LIST_APPEND(run->arena, all->columns, column));
        TRY(append_expression(draft, is_key ? &keys : &results, make_read(draft, column)));
    }
    return combine_partials(draft, staging->plan, &keys, &results, &staging->second);
}

static Status run_second_stage(Run *run, void *argument) {
    const Staging *staging = argument;
    Materialized result, *out = staging->out;
    Demand demand = {.outputs = staging->demand->outputs, .row_limit = NO_LIMIT};
    TRY(flow_collect(run, staging->second, &demand, false, &result));
    out->rows = result.rows;
    out->estimated_rows = result.estimated_rows;
    if (out->profile != NULL) out->profile->rows = out->rows.row_count;
    return profile_add_input(run, out->profile, result.profile);
}

static bool may_gain(const Run *run, const Plan *plan, const Flow *flow) {
    return flow->estimated_rows >= LEAST_JOINED_ROWS && flow->output_count <= MAX_STAGED_INPUTS &&
           run_uses(run, PASS_PARENT_GROUPS) && run_uses(run, PASS_COMPACT_GROUPS) && aggregate_can_be_split(plan);
}

Status group_by_parents(Run *run, const Plan *plan, const Flow *flow, const Demand *demand, Materialized *out) {
    if (!may_gain(run, plan, flow)) return group_rows(run, plan, flow, demand, out);
    Staging staging = {.plan = plan, .flow = flow, .demand = demand, .out = out};
    CallList *partials;
    bool gains = false;
    TRY(draft_open(run, run->worker, &staging.draft));
    TRY(ARENA_BUFFER(run->arena, staging.stages, flow->branches.count));
    TRY(ARENA_ARRAY(run->arena, partials, flow->branches.count));
    for (uint32_t i = 0; i < flow->branches.count; i++) {
        FirstStage *stage = &staging.stages[i];
        *stage = (FirstStage){.draft = staging.draft, .joined_rows = flow->estimated_rows, .parent_groups = 1};
        stage->most_groups = MIN(flow->input_rows / flow->branches.count / LEAST_ROWS_PER_PARENT,
                                 flow->estimated_rows * MOST_PARENTS_PER_JOINED_ROW);
        TRY(list_partials(staging.draft, plan, &flow->branches.items[i], &partials[i]));
        Expression *const *keys = flow->branches.items[i].outputs;
        take_parents_of_guards(stage, &partials[i]);
        take_parents_of_keys(stage, keys, plan->aggregate.keys.count);
        gains |= stage->parents != 0 && has_only_coarse_keys(stage, keys, plan->aggregate.keys.count);
    }
    if (!gains) return group_rows(run, plan, flow, demand, out);
    for (uint32_t i = 0; i < flow->branches.count; i++)
        TRY(plan_first_stage(&staging.stages[i], plan, &flow->branches.items[i], &partials[i]));
    *out = (Materialized){0};
    TRY(profile_make(run, "ParentGroups", -1, NULL, &out->profile));
    TRY(draft_run(run, staging.draft, run_first_stages, &staging));
    return draft_run(run, staging.draft, run_second_stage, &staging);
}

static bool reads_only_parents(const Flow *flow) {
    for (uint32_t i = 0; i < flow->output_count; i++) {
        const Field *field = expression_stored_field(flow->branches.items[0].outputs[i]);
        if (field == NULL || (double)field->table->row_count * LEAST_ROWS_PER_PARENT > flow->input_rows) return false;
    }
    return flow->output_count > 0;
}

/* Rows that show nothing but their parents are likely to repeat, and here their texts still have codes to group by. */
Status materialize_without_repeats(Run *run, const Plan *plan, const Demand *demand, Materialized *out) {
    Flow flow;
    TRY(flow_prepare(run, plan, demand, true, &flow));
    if (demand->row_limit != NO_LIMIT || flow.branches.count != 1 || flow.estimated_rows < LEAST_JOINED_ROWS ||
        !run_uses(run, PASS_PARENT_GROUPS) || !reads_only_parents(&flow))
        return flow_gather(run, &flow, demand, out);
    Plan distinct = {.kind = PLAN_AGGREGATE, .aggregate.keys = demand->outputs};
    for (uint32_t i = 0; i < demand->outputs.count; i++)
        TRY(LIST_APPEND(run->arena, distinct.columns, demand->outputs.items[i]->column));
    return group_rows(run, &distinct, &flow, demand, out);
}
