/* binder/graph/joins.c: the part of a pattern that is ordinary joins. */
#include "binder/expression.h"
#include "binder/graph/branch.h"

Status branch_compare(const Branch *branch, Comparison comparison, Expression *left, Expression *right,
                      ExpressionList *conditions) {
    BindingState *binding = branch->match->binding;
    Expression *condition;
    TRY(compare_values(binding, comparison, left, right, NO_POSITION, &condition));
    return LIST_APPEND(binding->arena, *conditions, condition);
}

Status branch_filter(const Branch *branch, Plan **plan, ExpressionList conditions) {
    if (conditions.count == 0) return STATUS_OK;
    TRY(ALLOCATED(*plan = plan_make(branch->match->binding->arena, PLAN_FILTER, plan, 1)));
    (*plan)->conditions = conditions;
    return STATUS_OK;
}

Status branch_cross(const Branch *branch, Plan **joined, Plan *plan) {
    return ALLOCATED(*joined =
                         *joined == NULL ? plan : plan_join(branch->match->binding->arena, JOIN_INNER, *joined, plan));
}

Status branch_follow_link(const Branch *branch, const ElementRow *edge, const Link *link, const ElementRow *vertex,
                          ExpressionList *conditions) {
    for (uint32_t i = 0; i < link->key->column_count; i++)
        TRY(branch_compare(branch, COMPARE_EQUAL, element_row_read(branch->match, edge, link->columns[i]),
                           element_row_read(branch->match, vertex, link->key->columns[i]), conditions));
    return STATUS_OK;
}

/* A vertex on an edge has a value in the key that the edge references, and comparing those needs no scan of its table.
 */
static Status keep_apart(const Branch *branch, const Variable *one, const Variable *other, const Link *link,
                         ExpressionList *conditions) {
    const ElementRow *left = &branch->rows[one->index], *right = &branch->rows[other->index];
    if (left->table != right->table) return STATUS_OK;
    const Column *key = link != NULL && link->key->column_count == 1 ? link->key->columns[0] : NULL;
    return branch_compare(branch, COMPARE_NOT_EQUAL, element_row_read(branch->match, left, key),
                          element_row_read(branch->match, right, key), conditions);
}

/* A loop that a step may follow both ways matches it once. */
static Status join_step(const Branch *branch, const Step *step, ExpressionList *conditions) {
    const ElementRow *edge = &branch->rows[step->edge->index];
    EdgeDirection direction = branch->choice.directions[step->index];
    const Link *before = element_link_before(edge->element, direction);
    const Link *after = element_link_after(edge->element, direction);
    TRY(branch_follow_link(branch, edge, before, &branch->rows[step->before->index], conditions));
    TRY(branch_follow_link(branch, edge, after, &branch->rows[step->after->index], conditions));
    if (direction == EDGES_FORWARD || !step->ast->may_point_right) return STATUS_OK;
    return keep_apart(branch, step->before, step->after, before->key == after->key ? before : NULL, conditions);
}

/* For a path that is all joins. */
static Status apply_mode(const Branch *branch, const Path *path, ExpressionList *conditions) {
    AstPathMode mode = path->ast->mode;
    Segment *const *segments = path->segments.items;
    for (uint32_t last = 0; last < path->segments.count; last++) {
        for (uint32_t first = 0; first <= last; first++) {
            bool may_close = mode == AST_PATH_SIMPLE && first == 0 && last == path->segments.count - 1;
            if (mode == AST_PATH_TRAIL && first < last)
                TRY(keep_apart(branch, segments[first]->steps.items[0]->edge, segments[last]->steps.items[0]->edge,
                               NULL, conditions));
            if (mode != AST_PATH_TRAIL && !may_close)
                TRY(keep_apart(branch, segments[first]->left, segments[last]->right, NULL, conditions));
        }
    }
    return STATUS_OK;
}

static Status list_conditions(const Branch *branch, ExpressionList *out) {
    const Match *match = branch->match;
    for (uint32_t i = 0; i < match->steps.count; i++)
        if (match->steps.items[i]->segment->stretch == NULL) TRY(join_step(branch, match->steps.items[i], out));
    for (uint32_t i = 0; i < match->paths.count; i++) {
        const Path *path = match->paths.items[i];
        if (path->ast->mode != AST_PATH_WALK && path->segments.count > 0 && path->segments.items[0]->stretch == NULL)
            TRY(apply_mode(branch, path, out));
    }
    return STATUS_OK;
}

Status branch_bind_joins(Branch *branch, Plan **out) {
    const Match *match = branch->match;
    PlanBuilder *builder = match->binding->builder;
    Plan *project = NULL;
    bool has_tables = true;
    *out = NULL;
    TRY(ARENA_ARRAY(builder->arena, branch->rows, match->variables.count));
    for (uint32_t i = 0; i < match->variables.count; i++) {
        const Variable *variable = match->variables.items[i];
        if (!variable->is_scanned) continue;
        TRY(element_row_open(match, variable, branch->choice.tables[i], &branch->rows[i]));
        TRY(element_row_show(match, variable, &branch->rows[i], &project, &branch->names));
        has_tables = branch->rows[i].scan != NULL;
        if (has_tables) TRY(branch_cross(branch, out, branch->rows[i].scan));
    }
    ExpressionList conditions = {0};
    if (has_tables) {
        TRY(list_conditions(branch, &conditions));
        TRY(branch_filter(branch, out, conditions));
    } else {
        Expression *never;
        TRY(ALLOCATED(*out = plan_one_row(builder->arena)));
        TRY(ALLOCATED(never = expression_boolean(builder->arena, false)));
        TRY(builder_filter(builder, out, never));
    }
    return builder_stack(builder, out, project);
}
