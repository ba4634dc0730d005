/* optimizer/rewrite/unnest/subqueries.c: replaces the open subqueries of one node with columns of joins below it.
 *
 *   scalar                                        SINGLE join
 *   EXISTS or ANY, as a whole condition           SEMI join, or ANTI under NOT
 *   EXISTS or ANY anywhere else                   MARK join
 */
#include "optimizer/rewrite/unnest/guard.h"
#include "optimizer/rewrite/unnest/unnest.h"

/* Each join passes on the results of all those below it, so their cost is quadratic. */
enum { MAX_SUBQUERY_JOINS = 1000 };

/* Where an expression stands. */
typedef struct {
    Rewriter *rewriter;
    Plan **input;         /* the rows that it is evaluated on */
    const Branch *branch; /* or NULL */
    bool is_condition;    /* NULL and FALSE have the same effect */
    uint32_t *join_count; /* of the joins that add a column to those rows */
} Site;

/* `mark` is set for JOIN_MARK. */
static Status join_subquery(const Site *site, JoinKind kind, const Expression *expression, Expression **mark) {
    Rewriter *rewriter = site->rewriter;
    Subquery *subquery = expression->subquery;
    Expression *test = subquery->kind == SUBQUERY_ANY ? expression->arguments[0] : NULL;
    if ((kind == JOIN_SINGLE || kind == JOIN_MARK) && ++*site->join_count > MAX_SUBQUERY_JOINS)
        return FAIL(rewriter->worker->error, SQLSTATE_LIMIT,
                    "a clause may use the values of at most %d correlated subqueries", MAX_SUBQUERY_JOINS);
    if (test != NULL) TRY(any_reduce_to_extremes(rewriter, subquery, &test));
    Plan *join;
    TRY(ALLOCATED(*site->input = join = plan_join(rewriter->arena, kind, *site->input, subquery->plan)));
    Expression *guard;
    TRY(guard_join(rewriter, site->branch, join, test, &guard));
    if (test != NULL) TRY(expression_split(rewriter->arena, test, EXPRESSION_AND, &join->conditions));
    if (kind == JOIN_MARK) {
        ColumnId column;
        ColumnInfo info = {.type = type_of(TYPE_BOOLEAN), .name = "mark"};
        TRY(plan_add_column(rewriter->arena, rewriter->query, join, info, &column));
        TRY(ALLOCATED(*mark = make_read(rewriter, column)));
    }
    return unnest_lateral_join(rewriter, site->input, guard);
}

static Status replace_subqueries(void *argument, Expression **slot);

/* A test is evaluated for pairs of rows, and may be copied. Its volatile operands must get one value for each outer
 * row all the same. */
static Status project_volatile_operands(void *argument, Expression **slot) {
    const Site *site = argument;
    const Expression *operand = *slot;
    if (!expression_is_volatile(operand)) return STATUS_OK;
    ColumnSet outer = {0};
    TRY(plan_add_outputs(site->rewriter, *site->input, &outer));
    if (!expression_reads_only(site->rewriter, operand, &outer))
        return visit_arguments(site->rewriter, slot, project_volatile_operands, argument);
    ColumnId column;
    TRY(wrap_in_projection(site->rewriter, site->input, *slot, &column));
    return ALLOCATED(*slot = make_read(site->rewriter, column));
}

/* Leaves only plain values in the test of an ANY. */
static Status prepare_test(const Site *site, Expression **slot) {
    Site inner = *site;
    inner.is_condition = false;
    TRY(visit_arguments(site->rewriter, slot, replace_subqueries, &inner));
    return visit_arguments(site->rewriter, slot, project_volatile_operands, &inner);
}

static Status replace_any(const Site *site, Expression **slot) {
    Rewriter *rewriter = site->rewriter;
    Expression *is_unknown = NULL;
    Site inner = *site;
    TRY(prepare_test(site, slot));
    TRY(guard_uncorrelated_any(rewriter, site->branch, site->input, (*slot)->subquery));
    if (!site->is_condition) TRY(any_aggregate_if_deeply_nested(rewriter, slot));
    if ((*slot)->subquery->kind == SUBQUERY_SCALAR) return replace_subqueries(&inner, slot);
    if (!site->is_condition) TRY(any_make_unknown_test(rewriter, *site->input, *slot, &is_unknown));
    TRY(join_subquery(site, JOIN_MARK, *slot, slot));
    if (is_unknown == NULL) return STATUS_OK;
    inner.is_condition = true;
    TRY(replace_subqueries(&inner, &is_unknown));
    Expression *otherwise = make_null_if_unknown(rewriter, is_unknown);
    return ALLOCATED(*slot = make_connective(rewriter, EXPRESSION_OR, *slot, otherwise));
}

static Status replace_subquery(const Site *site, Expression **slot) {
    Subquery *subquery = (*slot)->subquery;
    if (subquery->kind == SUBQUERY_ANY) return replace_any(site, slot);
    TRY(close_if_uncorrelated(site->rewriter, subquery));
    if (subquery->notes.is_closed) return STATUS_OK;
    if (subquery->kind == SUBQUERY_EXISTS) return join_subquery(site, JOIN_MARK, *slot, slot);
    TRY(join_subquery(site, JOIN_SINGLE, *slot, NULL));
    return ALLOCATED(*slot = make_read(site->rewriter, subquery->column));
}

static bool argument_is_condition(const Site *site, const Expression *parent, uint32_t position) {
    if (parent->kind == EXPRESSION_CASE)
        return site->is_condition || (position % 2 == 0 && position + 1 < parent->argument_count);
    return site->is_condition && (parent->kind == EXPRESSION_AND || parent->kind == EXPRESSION_OR);
}

static Status replace_subqueries(void *argument, Expression **slot) {
    const Site *site = argument;
    if (subquery_is_open(*slot)) return replace_subquery(site, slot);
    if (!expression_contains(*slot, EXPRESSION_SUBQUERY)) return STATUS_OK;
    TRY(worker_check_stack(site->rewriter->worker));
    Expression *parent;
    TRY(ALLOCATED(*slot = parent = expression_copy_node(site->rewriter->arena, *slot)));
    for (uint32_t i = 0; i < parent->argument_count; i++) {
        Branch branch = {.outer = site->branch, .choice = parent, .position = i};
        Site inner = *site;
        if (i > 0 && expression_is_lazy(parent)) inner.branch = &branch;
        inner.is_condition = argument_is_condition(site, parent, i);
        TRY(replace_subqueries(&inner, &parent->arguments[i]));
    }
    return STATUS_OK;
}

/* Makes a condition that is just EXISTS or ANY a SEMI or ANTI join. Appends to `rest` what must still be checked. */
static Status join_condition(const Site *site, Expression *condition, ExpressionList *rest) {
    Rewriter *rewriter = site->rewriter;
    Expression *core = condition, *is_unknown = NULL;
    bool is_negated = false;
    for (; core->kind == EXPRESSION_NOT; core = core->arguments[0]) is_negated = !is_negated;
    if (!subquery_is_open(core) || core->subquery->kind == SUBQUERY_SCALAR)
        return append_expression(rewriter, rest, condition);
    TRY(prepare_test(site, &core));
    if (is_negated && core->subquery->kind == SUBQUERY_ANY) {
        TRY(any_aggregate_if_deeply_nested(rewriter, &core));
        if (core->subquery->kind == SUBQUERY_SCALAR)
            return append_expression(rewriter, rest, expression_not(rewriter->arena, core));
        TRY(any_make_unknown_test(rewriter, *site->input, core, &is_unknown));
    }
    TRY(join_subquery(site, is_negated ? JOIN_ANTI : JOIN_SEMI, core, NULL));
    if (is_unknown == NULL) return STATUS_OK;
    Expression *no = expression_boolean(rewriter->arena, false), *yes = expression_boolean(rewriter->arena, true);
    return append_expression(rewriter, rest, make_if(rewriter, is_unknown, no, yes));
}

/* Applies conditions as early as it can, so that each subquery is computed only for the rows that are left. */
static Status unnest_filter(Rewriter *rewriter, Plan **slot) {
    const Plan *filter = *slot;
    ExpressionList conditions = {0}, plain = {0}, nested = {0}, rest = {0};
    for (uint32_t i = 0; i < filter->conditions.count; i++)
        TRY(expression_split(rewriter->arena, filter->conditions.items[i], EXPRESSION_AND, &conditions));
    for (uint32_t i = 0; i < conditions.count; i++) {
        bool is_nested = expression_has_open_subquery(rewriter, conditions.items[i]);
        TRY(append_expression(rewriter, is_nested ? &nested : &plain, conditions.items[i]));
    }
    *slot = plan_input(filter);
    TRY(wrap_in_filter(rewriter, slot, plain));
    Site site = {.rewriter = rewriter, .input = slot, .is_condition = true, .join_count = &(uint32_t){0}};
    for (uint32_t i = 0; i < nested.count; i++) TRY(join_condition(&site, nested.items[i], &rest));
    for (uint32_t i = 0; i < rest.count; i++) {
        ExpressionList one = {0};
        TRY(replace_subqueries(&site, &rest.items[i]));
        TRY(append_expression(rewriter, &one, rest.items[i]));
        TRY(wrap_in_filter(rewriter, slot, one));
    }
    return STATUS_OK;
}

/* Joins do not keep their input's order. */
static Status sort_again(Rewriter *rewriter, Plan **slot, const Plan *sort) {
    if (plan_find_sort(*slot) != NULL) return STATUS_OK;
    TRY(wrap_in(rewriter, slot, PLAN_SORT));
    (*slot)->order = sort->order;
    return node_own_lists(rewriter, *slot);
}

Status unnest_expressions(Rewriter *rewriter, Plan **slot) {
    Plan *node = *slot;
    const Plan *sort = plan_find_sort(node);
    if (node->kind == PLAN_FILTER)
        TRY(unnest_filter(rewriter, slot));
    else
        TRY(plan_visit_expressions(
            node, replace_subqueries,
            &(Site){.rewriter = rewriter, .input = node->inputs.items, .join_count = &(uint32_t){0}}));
    return sort == NULL ? STATUS_OK : sort_again(rewriter, slot, sort);
}
