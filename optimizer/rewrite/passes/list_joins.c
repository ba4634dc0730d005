/* optimizer/rewrite/passes/list_joins.c: makes an equi-join of `x = ANY (list)`, which would try every pair of rows.
 *
 *   FROM a, b WHERE b.id = ANY (a.ids)        FROM a, unnest(list_distinct(a.ids)) e, b WHERE b.id = e
 *
 * A value equals at most one of the distinct elements, so no pair comes twice. If an equality already connects the two
 * tables the test is left as a filter, which is then cheaper. The list may also belong to an outer query, or to the
 * left side of an outer join. So this runs before subqueries are unnested, and leaves a lateral join to that. */
#include "exec/functions/nested.h"
#include "optimizer/rewrite/passes/passes.h"
#include "optimizer/rewrite/tools/region.h"

/* Connects the leaves of a condition's two operands. False if they were connected, or are not two leaves. */
static bool connect_leaves(Region *region, const Expression *condition) {
    uint32_t left = region_find_leaf(region, condition->arguments[0]);
    uint32_t right = region_find_leaf(region, condition->arguments[1]);
    return left < SEVERAL_LEAVES && right < SEVERAL_LEAVES && region_connect(region, left, right);
}

/* Repeats each row of *slot for the list's distinct elements. */
static Status expand_list(Rewriter *rewriter, Plan **slot, Expression *list, ColumnId *element) {
    static const UnnestSource source = {.kind = UNNEST_LIST};
    TRY(function_bind(rewriter->worker, "list_distinct", &list, 1, NO_POSITION, &list));
    TRY(wrap_in(rewriter, slot, PLAN_EXPAND));
    TRY(append_expression(rewriter, &(*slot)->expand.arguments, list));
    TRY(plan_add_column(rewriter->arena, rewriter->query, *slot,
                        (ColumnInfo){.type = type_member(list->type, 0), .name = "element"}, element));
    return plan_finish_unnest(rewriter->arena, rewriter->query, *slot, &source);
}

static Status join_elements(Region *region, Expression **condition) {
    Rewriter *rewriter = region->rewriter;
    Expression *value = (*condition)->arguments[0], *list = (*condition)->arguments[1];
    Plan **holder = region->leaves.items[region_find_leaf(region, list)].slot, *elements;
    ColumnId element;
    if (holder == NULL) TRY(ALLOCATED(elements = plan_one_row(rewriter->arena)));
    TRY(expand_list(rewriter, holder != NULL ? holder : &elements, list, &element));
    TRY(ALLOCATED(*condition =
                      expression_compare(rewriter->arena, COMPARE_EQUAL, value, make_read(rewriter, element))));
    if (holder != NULL) return STATUS_OK;
    Plan **searched = region->leaves.items[region_find_leaf(region, value)].slot;
    return ALLOCATED(*searched = plan_join(rewriter->arena, JOIN_INNER, *searched, elements));
}

static bool can_join(Region *region, const Expression *condition) {
    return list_is_membership(condition) && !expression_contains(condition, EXPRESSION_SUBQUERY) &&
           !expression_is_volatile(condition) &&
           !expression_may_fail_on_rows(region->rewriter, condition->arguments[1]) && connect_leaves(region, condition);
}

/* `outer_join` is the LEFT JOIN whose right side this is, or NULL. */
static Status rewrite_region(Rewriter *rewriter, Plan **root, Plan *outer_join) {
    Region region;
    TRY(region_collect(rewriter, root, &region));
    uint32_t own_count = region.conditions.count;
    if (outer_join != NULL) TRY(region_add_conditions(&region, outer_join));
    for (uint32_t i = 0; i < region.conditions.count; i++)
        if (expression_is_comparison(*region.conditions.items[i], COMPARE_EQUAL))
            connect_leaves(&region, *region.conditions.items[i]);
    for (uint32_t i = 0; i < region.conditions.count; i++) {
        Expression **condition = region.conditions.items[i];
        if (!can_join(&region, *condition)) continue;
        if (i >= own_count && outer_join != NULL &&
            region_find_leaf(&region, (*condition)->arguments[1]) == region.leaves.count - 1)
            outer_join->join.is_lateral = rewriter->query->needs_unnesting = true;
        TRY(join_elements(&region, condition));
    }
    return STATUS_OK;
}

typedef struct {
    Rewriter *rewriter;
    LIST(const SharedPlan *) visited;
} Walk;

static Status visit_plan(Walk *walk, Plan **slot, Plan *parent);

static Status visit_expression(void *argument, Expression **slot) {
    Walk *walk = argument;
    if ((*slot)->kind == EXPRESSION_SUBQUERY) TRY(visit_plan(walk, &(*slot)->subquery->plan, NULL));
    return visit_arguments(walk->rewriter, slot, visit_expression, walk);
}

static Status visit_shared(Walk *walk, SharedPlan *shared) {
    for (uint32_t i = 0; i < walk->visited.count; i++)
        if (walk->visited.items[i] == shared) return STATUS_OK;
    TRY(LIST_APPEND(walk->rewriter->arena, walk->visited, shared));
    if (shared->step != NULL) TRY(visit_plan(walk, &shared->step, NULL));
    return visit_plan(walk, &shared->plan, NULL);
}

static Status visit_plan(Walk *walk, Plan **slot, Plan *parent) {
    Plan *node = *slot;
    TRY(rewriter_descend(walk->rewriter));
    if (node->kind == PLAN_SHARED) return visit_shared(walk, node->shared);
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(visit_plan(walk, &node->inputs.items[i], node));
    TRY(plan_visit_expressions(node, visit_expression, walk));
    if (parent != NULL && plan_is_join(parent, JOIN_LEFT) && node == join_right(parent))
        return rewrite_region(walk->rewriter, slot, parent);
    return plan_is_in_region(node) && (parent == NULL || !plan_is_in_region(parent))
               ? rewrite_region(walk->rewriter, slot, NULL)
               : STATUS_OK;
}

Status join_through_lists(Rewriter *rewriter) {
    return visit_plan(&(Walk){.rewriter = rewriter}, &rewriter->query->root, NULL);
}
