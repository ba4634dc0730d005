/* binder/grouping_plan.c: the nodes that group rows.
 *
 * For grouping sets, the input is paired with the numbers of the sets and grouped once, by that number and by the keys,
 * each of which is NULL for the sets that lack it. optimizer/rewrite/passes/grouping_sets.c avoids that repetition. */
#include "binder/expression.h"
#include "binder/grouping.h"

enum { MAX_GROUPING_ARGUMENTS = 31 };

static Expression *choose_by_set(BindingState *binding, ColumnId set_column, IndexList sets, Expression *inside,
                                 Expression *outside) {
    Arena *arena = binding->arena;
    Expression **values;
    if (inside == NULL || ARENA_BUFFER(arena, values, sets.count + 1) != STATUS_OK) return NULL;
    values[0] = builder_read(binding->builder, set_column);
    for (uint32_t i = 0; i < sets.count; i++) values[i + 1] = expression_bigint(arena, sets.items[i]);
    Expression *test = expression_make(arena, EXPRESSION_IN, type_of(TYPE_BOOLEAN), values, sets.count + 1);
    return expression_make(arena, EXPRESSION_CASE, inside->type, (Expression *[]){test, inside, outside}, 3);
}

static Expression *make_integer(BindingState *binding, int64_t value) {
    return expression_constant(binding->arena, type_of(TYPE_INTEGER), (Value){.integer = value});
}

static const GroupingKey *find_key_read_by(const Grouping *grouping, const Expression *value) {
    for (uint32_t i = 0; value->kind == EXPRESSION_COLUMN && i < grouping->keys.count; i++)
        if (grouping->keys.items[i].column == value->column && grouping->keys.items[i].ast != NULL)
            return &grouping->keys.items[i];
    return NULL;
}

/* Has a bit for each argument, the first highest, that is set if the row's set lacks that key. */
Status bind_grouping_call(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    const Grouping *grouping = scope->grouping;
    uint32_t count = ast->arguments.count;
    if (grouping == NULL)
        return BIND_FAIL(binding, SQLSTATE_GROUPING, ast, "grouping operations are not allowed in %s", scope->clause);
    if (count == 0 || count > MAX_GROUPING_ARGUMENTS)
        return BIND_FAIL(binding, SQLSTATE_UNDEFINED_FUNCTION, ast, "grouping takes 1 to %d arguments",
                         MAX_GROUPING_ARGUMENTS);
    Expression *sum[2];
    TRY(ALLOCATED(*out = make_integer(binding, 0)));
    for (uint32_t i = 0; i < count; i++) {
        Expression *value;
        TRY(bind_expression(binding, scope, ast->arguments.items[i], &value));
        const GroupingKey *key = find_key_read_by(grouping, value);
        if (key == NULL)
            return BIND_FAIL(binding, SQLSTATE_GROUPING, ast->arguments.items[i],
                             "the arguments of grouping must be expressions of GROUP BY");
        if (key->is_in_every_set) continue;
        Expression *bit = make_integer(binding, (int64_t)1 << (count - 1 - i));
        sum[0] = *out;
        TRY(ALLOCATED(sum[1] = choose_by_set(binding, grouping->set_column, key->sets, make_integer(binding, 0), bit)));
        TRY(function_bind(binding->worker, "+", sum, 2, NO_POSITION, out));
    }
    return STATUS_OK;
}

/* One row for each of `sets`, or for each number below `count` if that is NULL. */
static Status list_sets(BindingState *binding, const uint32_t *sets, uint32_t count, Plan **out) {
    TRY(ALLOCATED(*out = plan_make(binding->arena, PLAN_VALUES, NULL, 0)));
    (*out)->values.row_count = count;
    (*out)->values.lists_grouping_sets = true;
    for (uint32_t i = 0; i < count; i++) {
        Expression *number;
        TRY(ALLOCATED(number = expression_bigint(binding->arena, sets != NULL ? sets[i] : i)));
        TRY(LIST_APPEND(binding->arena, (*out)->values.cells, number));
    }
    return plan_add_column(binding->arena, binding->builder->query, *out,
                           (ColumnInfo){.type = type_of(TYPE_BIGINT), .name = "grouping_set"}, NULL);
}

static Status pair_with_sets(BindingState *binding, Grouping *grouping, Plan **top) {
    Plan *sets;
    TRY(list_sets(binding, NULL, grouping->set_count, &sets));
    TRY(ALLOCATED(*top = plan_join(binding->arena, JOIN_INNER, *top, sets)));
    ColumnId number = sets->columns.items[0];
    for (uint32_t i = 0; i < grouping->keys.count; i++) {
        GroupingKey *key = &grouping->keys.items[i];
        if (key->is_in_every_set) continue;
        Expression *absent = expression_null(binding->arena, key->expression->type);
        TRY(ALLOCATED(key->expression = choose_by_set(binding, number, key->sets, key->expression, absent)));
    }
    GroupingKey set_key = {.column = grouping->set_column};
    TRY(ALLOCATED(set_key.expression = builder_read(binding->builder, number)));
    return LIST_APPEND(binding->arena, grouping->keys, set_key);
}

/* Lets `project` define the aggregate's column in its place, with `fallback` instead of a NULL. */
static Status redefine_column(BindingState *binding, ColumnId *column, Expression *fallback, Plan *project) {
    Arena *arena = binding->arena;
    ColumnInfo info = binding->builder->query->columns.items[*column];
    TRY(LIST_APPEND(arena, project->columns, *column));
    TRY(builder_new_column(binding->builder, info.type, info.name, column));
    Expression *value, *choices[] = {builder_read(binding->builder, *column), fallback};
    TRY(ALLOCATED(value = expression_make(arena, EXPRESSION_COALESCE, info.type, choices, 2)));
    return LIST_APPEND(arena, project->projections, value);
}

/* A set without keys has its row even when there is no input, which a full join with those sets supplies. */
static Status add_rows_of_empty_sets(BindingState *binding, const Grouping *grouping, Plan **top) {
    Arena *arena = binding->arena;
    Plan *aggregate = *top, *sets, *join, *project;
    TRY(list_sets(binding, grouping->empty_sets.items, grouping->empty_sets.count, &sets));
    TRY(ALLOCATED(join = plan_join(arena, JOIN_FULL, aggregate, sets)));
    TRY(ALLOCATED(*top = project = plan_make(arena, PLAN_PROJECT, &join, 1)));

    ColumnId *call_columns = aggregate->columns.items + grouping->keys.count, *set_column = call_columns - 1;
    Expression *number = builder_read(binding->builder, sets->columns.items[0]), *match;
    TRY(redefine_column(binding, set_column, number, project));
    TRY(ALLOCATED(match =
                      expression_compare(arena, COMPARE_EQUAL, builder_read(binding->builder, *set_column), number)));
    TRY(LIST_APPEND(arena, join->conditions, match));
    for (uint32_t i = 0; i < grouping->calls.count; i++) {
        const AggregateCall *call = &grouping->calls.items[i];
        if (aggregate_only_counts(call))
            TRY(redefine_column(binding, &call_columns[i], expression_constant(arena, call->type, (Value){0}),
                                project));
    }
    return STATUS_OK;
}

Status grouping_stack(BindingState *binding, Grouping *grouping, Plan **top) {
    if (!grouping_is_active(grouping)) return STATUS_OK;
    if (grouping->ungrouped_name != NULL)
        return FAIL_AT(binding->error, SQLSTATE_GROUPING, grouping->ungrouped_position,
                       "column \"%s\" must appear in the GROUP BY clause or be used in an aggregate function",
                       grouping->ungrouped_name);
    Arena *arena = binding->arena;
    TRY(builder_stack_all(binding->builder, top, grouping->stages));
    if (grouping->set_count > 0) TRY(pair_with_sets(binding, grouping, top));
    Plan *aggregate;
    TRY(ALLOCATED(*top = aggregate = plan_make(arena, PLAN_AGGREGATE, top, 1)));
    for (uint32_t i = 0; i < grouping->keys.count; i++) {
        TRY(LIST_APPEND(arena, aggregate->aggregate.keys, grouping->keys.items[i].expression));
        TRY(LIST_APPEND(arena, aggregate->columns, grouping->keys.items[i].column));
    }
    for (uint32_t i = 0; i < grouping->calls.count; i++) {
        TRY(LIST_APPEND(arena, aggregate->aggregate.calls, grouping->calls.items[i]));
        TRY(LIST_APPEND(arena, aggregate->columns, grouping->known.items[i].column));
    }
    TRY(builder_merge_equal_groups(binding->builder, aggregate));
    return grouping->set_count > 0 && grouping->empty_sets.count > 0 ? add_rows_of_empty_sets(binding, grouping, top)
                                                                     : STATUS_OK;
}
