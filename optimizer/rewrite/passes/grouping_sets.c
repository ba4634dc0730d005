/* optimizer/rewrite/passes/grouping_sets.c: lets an aggregate read its input once for all of its grouping sets.
 *
 * The binder says what grouping sets mean with ordinary nodes, so that no other rewrite has to know of them:
 *
 *     FULL JOIN with the numbers of the sets that have no keys        supplies their rows if there is no input
 *       AGGREGATE by n, CASE WHEN n IN (0, 1) THEN a END, CASE WHEN n IN (0) THEN b END
 *         JOIN of the input with VALUES (0), (1), (2) AS n
 *
 * This rewrite runs after those, and turns the three into one AGGREGATE with a list of sets. Legal when nothing reads
 * the numbers but keys of those two forms. Filters on such keys, which have sunk to the join, go back above the
 * aggregate. */
#include "optimizer/rewrite/passes/passes.h"

typedef struct {
    Rewriter *rewriter;
    Plan *aggregate, *input;
    const Plan *numbers;
    ColumnSet number_column;
    uint32_t number_key;
    ExpressionList conditions; /* that lie between the aggregate and the join's inputs */
} Match;

static bool lists_sets(const Plan *plan) { return plan->kind == PLAN_VALUES && plan->values.lists_grouping_sets; }

static bool reads_number(const Match *match, const Expression *expression) {
    return expression_reads_any(match->rewriter, expression, &match->number_column);
}

static bool is_column(const Expression *expression, ColumnId column) {
    return expression->kind == EXPRESSION_COLUMN && expression->column == column;
}

/* Whether it is CASE WHEN n IN (constants) THEN value END. */
static bool is_key_of_some_sets(const Match *match, const Expression *key) {
    if (key->kind != EXPRESSION_CASE || key->argument_count != 3) return false;
    const Expression *test = key->arguments[0], *otherwise = key->arguments[2];
    if (test->kind != EXPRESSION_IN || !is_column(test->arguments[0], match->numbers->columns.items[0])) return false;
    for (uint32_t i = 1; i < test->argument_count; i++) {
        if (!expression_is_known(test->arguments[i])) return false;
        int64_t number = test->arguments[i]->constant.integer;
        if (number < 0 || number >= match->numbers->values.row_count) return false;
    }
    return otherwise->kind == EXPRESSION_CONSTANT && otherwise->constant.is_null &&
           !reads_number(match, key->arguments[1]);
}

static Status skip_filters(Match *match, Plan **plan) {
    for (; (*plan)->kind == PLAN_FILTER; *plan = plan_input(*plan))
        TRY(append_expressions(match->rewriter, &match->conditions, &(*plan)->conditions));
    return STATUS_OK;
}

static bool match_keys(Match *match) {
    Plan calls_only = *match->aggregate;
    ExpressionList keys = calls_only.aggregate.keys;
    calls_only.aggregate.keys.count = 0;
    uint32_t number_key_count = 0;
    for (uint32_t i = 0; i < keys.count; i++) {
        if (is_column(keys.items[i], match->numbers->columns.items[0])) {
            match->number_key = i;
            number_key_count++;
        } else if (reads_number(match, keys.items[i]) && !is_key_of_some_sets(match, keys.items[i])) {
            return false;
        }
    }
    return number_key_count == 1 && !node_reads_any(match->rewriter, &calls_only, &match->number_column);
}

/* Makes the expression read the aggregate's keys wherever it repeats one. */
static Status read_keys(void *argument, Expression **slot) {
    const Match *match = argument;
    const Plan *aggregate = match->aggregate;
    for (uint32_t i = 0; i < aggregate->aggregate.keys.count; i++)
        if (expression_equals(*slot, aggregate->aggregate.keys.items[i]))
            return ALLOCATED(*slot = make_read(match->rewriter, aggregate->columns.items[i]));
    return visit_arguments(match->rewriter, slot, read_keys, argument);
}

static Status lift_conditions(Match *match, bool *is_done) {
    ColumnSet outputs = {0};
    TRY(columns_add_list(match->rewriter->arena, &outputs, &match->aggregate->columns));
    *is_done = true;
    for (uint32_t i = 0; i < match->conditions.count && *is_done; i++) {
        Expression **condition = &match->conditions.items[i];
        TRY(read_keys(match, condition));
        *is_done = expression_is_movable(match->rewriter, *condition) &&
                   expression_reads_only(match->rewriter, *condition, &outputs);
    }
    return STATUS_OK;
}

static Status match_aggregate(Rewriter *rewriter, Plan *aggregate, Match *match, bool *is_matched) {
    *is_matched = false;
    if (aggregate->kind != PLAN_AGGREGATE || aggregate->aggregate.keys.count == 0) return STATUS_OK;
    *match = (Match){.rewriter = rewriter, .aggregate = aggregate};
    Plan *join = plan_input(aggregate);
    TRY(skip_filters(match, &join));
    if (!plan_is_join(join, JOIN_INNER)) return STATUS_OK;
    Plan *numbers = join_right(join);
    TRY(skip_filters(match, &numbers));
    if (!lists_sets(numbers)) return STATUS_OK;
    match->input = join_left(join);
    match->numbers = numbers;
    TRY(columns_add_list(rewriter->arena, &match->number_column, &numbers->columns));
    TRY(append_expressions(rewriter, &match->conditions, &join->conditions));
    return match_keys(match) ? lift_conditions(match, is_matched) : STATUS_OK;
}

static Status add_key_to_set(Arena *arena, GroupingSet *set, uint32_t key) {
    if (set->keys.count > 0 && set->keys.items[set->keys.count - 1] == key) return STATUS_OK;
    return LIST_APPEND(arena, set->keys, key);
}

/* Gives `node` the key, without its CASE, and enters it in the sets that have it. */
static Status add_key(const Match *match, uint32_t index, Plan *node, GroupingSets *sets) {
    Arena *arena = match->rewriter->arena;
    Expression *key = match->aggregate->aggregate.keys.items[index];
    uint32_t position = node->aggregate.keys.count;
    TRY(worker_check_interrupt(match->rewriter->worker));
    if (index == match->number_key) {
        key = expression_bigint(arena, 0);
    } else if (reads_number(match, key)) {
        const Expression *test = key->arguments[0];
        for (uint32_t i = 1; i < test->argument_count; i++)
            TRY(add_key_to_set(arena, &sets->list.items[test->arguments[i]->constant.integer], position));
        key = key->arguments[1];
    } else {
        for (uint32_t i = 0; i < sets->list.count; i++) TRY(add_key_to_set(arena, &sets->list.items[i], position));
    }
    TRY(append_expression(match->rewriter, &node->aggregate.keys, key));
    return LIST_APPEND(arena, node->columns, match->aggregate->columns.items[index]);
}

static Status make_sets(const Match *match, Plan **slot) {
    Arena *arena = match->rewriter->arena;
    const Plan *old = match->aggregate;
    GroupingSets *sets;
    Plan *node;
    TRY(ARENA_NEW(arena, sets));
    TRY(ALLOCATED(*slot = node = plan_make(arena, PLAN_AGGREGATE, &match->input, 1)));
    for (uint32_t i = 0; i < match->numbers->values.row_count; i++)
        TRY(LIST_APPEND(arena, sets->list, (GroupingSet){.number = i}));
    for (uint32_t i = 0; i < old->aggregate.keys.count; i++)
        if (i != match->number_key) TRY(add_key(match, i, node, sets));
    TRY(add_key(match, match->number_key, node, sets));
    for (uint32_t i = old->aggregate.keys.count; i < old->columns.count; i++)
        TRY(LIST_APPEND(arena, node->columns, old->columns.items[i]));
    node->alias = old->alias;
    node->aggregate.calls = old->aggregate.calls;
    node->aggregate.sets = sets;
    return wrap_in_filter(match->rewriter, slot, match->conditions);
}

/* Whether it is the binder's FULL JOIN, on the numbers of the sets that have no keys. */
static bool supplies_empty_sets(const Plan *join) {
    if (!plan_is_join(join, JOIN_FULL) || !lists_sets(join_right(join))) return false;
    const Plan *aggregate = join_left(join), *numbers = join_right(join);
    if (aggregate->kind != PLAN_AGGREGATE || aggregate->aggregate.sets == NULL) return false;
    uint32_t empty_count = 0;
    for (uint32_t i = 0; i < aggregate->aggregate.sets->list.count; i++)
        empty_count += aggregate->aggregate.sets->list.items[i].keys.count == 0;
    return empty_count == numbers->values.row_count;
}

/* The join's own number is read only where the aggregate's is NULL, which now it never is. */
static Status drop_join(Rewriter *rewriter, Plan **slot) {
    const Plan *join = *slot;
    *slot = join_left(join);
    (*slot)->aggregate.sets->keeps_empty_sets = true;
    TRY(wrap_in(rewriter, slot, PLAN_PROJECT));
    return define_projection(rewriter, *slot, join_right(join)->columns.items[0],
                             expression_null(rewriter->arena, type_of(TYPE_BIGINT)));
}

Status merge_grouping_sets(Rewriter *rewriter, Plan **root) {
    TRY(rewriter_descend(rewriter));
    Plan *node = *root;
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(merge_grouping_sets(rewriter, &node->inputs.items[i]));
    if (supplies_empty_sets(node)) return drop_join(rewriter, root);
    Match match;
    bool is_matched;
    TRY(match_aggregate(rewriter, node, &match, &is_matched));
    return is_matched ? make_sets(&match, root) : STATUS_OK;
}
