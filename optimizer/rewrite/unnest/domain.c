/* optimizer/rewrite/unnest/domain.c: the general way to close a right input.
 *
 * The *domain* is the distinct values that the left input has in the columns that the right reads. The right input is
 * changed to compute its rows for all of them at once, each row carrying a *tag*: a copy of the values that it belongs
 * to. The domain is joined in where the correlation ends, every node above keeps the tags apart, and the join matches
 * each left row with the rows that bear its tag. */
#include "exec/function.h"
#include "optimizer/rewrite/unnest/unnest.h"

typedef struct {
    const Correlation *correlation;
    Rewriter *rewriter;
    Plan *source;     /* a DISTINCT that yields the domain; each use is a copy of it */
    ColumnList outer; /* the outer columns; a tag has one column for each */
    bool *is_nullable;
} Domain;

static Status push_domain(const Domain *domain, Plan **slot, ColumnList *tag);

static Status read_domain(const Domain *domain, Plan **out, ColumnList *tag) {
    *out = domain->source;
    *tag = domain->source->columns;
    return copy_plan(domain->rewriter, out, tag);
}

/* NULL is a value like any other here, but only plain equality can use an index. */
static Status match_tags(const Domain *domain, const ColumnList *left, const ColumnList *right, ExpressionList *out) {
    Rewriter *rewriter = domain->rewriter;
    for (uint32_t i = 0; i < domain->outer.count; i++) {
        Comparison comparison = domain->is_nullable[i] ? COMPARE_NOT_DISTINCT : COMPARE_EQUAL;
        Expression *first = make_read(rewriter, left->items[i]), *second = make_read(rewriter, right->items[i]);
        TRY(append_expression(rewriter, out, expression_compare(rewriter->arena, comparison, first, second)));
    }
    return STATUS_OK;
}

static Status make_substitution(const Domain *domain, const ColumnList *tag, Substitution *out) {
    *out = (Substitution){.columns = domain->outer};
    return append_reads(domain->rewriter, &out->values, tag);
}

/* Makes the node's expressions read the tag instead of the outer columns. */
static Status retarget(const Domain *domain, Plan *node, const ColumnList *tag) {
    Substitution substitution;
    TRY(make_substitution(domain, tag, &substitution));
    return substitute_in_node(domain->rewriter, &substitution, node);
}

static Status add_tag_columns(const Domain *domain, Plan *node, ColumnList *tag) {
    Rewriter *rewriter = domain->rewriter;
    *tag = (ColumnList){0};
    for (uint32_t i = 0; i < domain->outer.count; i++) {
        ColumnId column;
        ColumnInfo info = rewriter->query->columns.items[domain->outer.items[i]];
        TRY(plan_add_column(rewriter->arena, rewriter->query, node, info, &column));
        TRY(LIST_APPEND(rewriter->arena, *tag, column));
    }
    return STATUS_OK;
}

static Status push_and_list_tag(const Domain *domain, Plan **slot, ColumnList *results) {
    ColumnList tag;
    TRY(push_domain(domain, slot, &tag));
    results->capacity = results->count; /* whoever else holds the list must not see it grow */
    for (uint32_t i = 0; i < tag.count; i++) TRY(LIST_APPEND(domain->rewriter->arena, *results, tag.items[i]));
    return STATUS_OK;
}

static Status group_by_tag(const Domain *domain, Plan **slot, ColumnList *tag) {
    Rewriter *rewriter = domain->rewriter;
    Plan *aggregate = *slot;
    bool needs_empty_groups =
        aggregate->aggregate.keys.count == 0 && aggregate != domain->correlation->padded_aggregate;
    for (uint32_t i = 0; i < tag->count; i++)
        TRY(add_group_key(rewriter, aggregate, make_read(rewriter, tag->items[i]), &tag->items[i]));
    if (!needs_empty_groups) return STATUS_OK;
    ColumnList group_tag = *tag;
    Plan *all;
    TRY(read_domain(domain, &all, tag));
    TRY(ALLOCATED(*slot = plan_join(rewriter->arena, JOIN_LEFT, all, aggregate)));
    TRY(match_tags(domain, tag, &group_tag, &(*slot)->conditions));
    return wrap_to_zero_missing_counts(rewriter, slot, aggregate);
}

/* The bound where it is negative, and else NULL. *out stays NULL if it is known not to be. */
static Status keep_if_negative(Rewriter *rewriter, Expression *bound, Expression **out) {
    int64_t value;
    if (limit_bound_is_known(bound, 0, &value) || expression_has_open_subquery(rewriter, bound)) return STATUS_OK;
    Arena *arena = rewriter->arena;
    Expression *is_negative = expression_compare(arena, COMPARE_LESS, bound, expression_bigint(arena, 0));
    TRY(ALLOCATED(*out = make_if(rewriter, is_negative, bound, expression_null(arena, bound->type))));
    (*out)->position_bytes = bound->position_bytes;
    return STATUS_OK;
}

/* A parameter's value is known only in the execution. There a LIMIT that limits nothing refuses a negative one. */
static Status check_bounds(Rewriter *rewriter, const Plan *limit, Plan **slot) {
    Expression *count = NULL, *offset = NULL;
    TRY(keep_if_negative(rewriter, limit->limit.count, &count));
    TRY(keep_if_negative(rewriter, limit->limit.offset, &offset));
    if (count == NULL && offset == NULL) return STATUS_OK;
    TRY(wrap_in(rewriter, slot, PLAN_LIMIT));
    (*slot)->limit.count = count;
    (*slot)->limit.offset = offset;
    return STATUS_OK;
}

/* Keeps the rows whose number among those of their tag is in the limit's range. */
static Status limit_by_tag(const Domain *domain, Plan **slot, const ColumnList *tag, const Plan *sort) {
    Rewriter *rewriter = domain->rewriter;
    Arena *arena = rewriter->arena;
    const Plan *limit = *slot;
    Expression *count = limit->limit.count, *offset = limit->limit.offset;
    bool is_done;
    TRY(limit_to_nearest(rewriter, slot, tag, &is_done));
    if (is_done) return STATUS_OK;
    *slot = plan_input(limit);
    if ((*slot)->kind == PLAN_SORT) *slot = plan_input(*slot); /* the window sorts for itself */
    ColumnId number;
    ExpressionList partition = {0};
    TRY(append_reads(rewriter, &partition, tag));
    TRY(wrap_in_row_number(rewriter, slot, partition, sort != NULL ? sort->order : (SortKeyList){0}, &number));
    Expression *place = make_read(rewriter, number);
    ExpressionList conditions = {0};
    if (offset != NULL) {
        Expression *operands[] = {place, make_coalesce(rewriter, offset, expression_bigint(arena, 0))};
        TRY(append_expression(rewriter, &conditions, expression_compare(arena, COMPARE_GREATER, place, operands[1])));
        if (count != NULL && expression_has_open_subquery(rewriter, offset))
            TRY(copy_expression(rewriter, &operands[1]));
        TRY(function_bind(rewriter->worker, "-", operands, 2, NO_POSITION, &place));
    }
    if (count != NULL) {
        count = make_coalesce(rewriter, count, expression_bigint(arena, INT64_MAX));
        TRY(append_expression(rewriter, &conditions, expression_compare(arena, COMPARE_LESS_EQUAL, place, count)));
    }
    TRY(wrap_in_filter(rewriter, slot, conditions));
    return check_bounds(rewriter, limit, slot);
}

static Status push_into_both_inputs(const Domain *domain, Plan **slot, ColumnList *tag) {
    Rewriter *rewriter = domain->rewriter;
    Plan *join = *slot;
    ColumnList right_tag;
    TRY(push_domain(domain, &join->inputs.items[0], tag));
    TRY(push_domain(domain, &join->inputs.items[1], &right_tag));
    TRY(retarget(domain, join, tag));
    TRY(match_tags(domain, tag, &right_tag, &join->conditions));
    if (join->join.kind != JOIN_FULL) return STATUS_OK;
    TRY(wrap_in(rewriter, slot, PLAN_PROJECT));
    for (uint32_t i = 0; i < tag->count; i++) {
        Expression *left = make_read(rewriter, tag->items[i]), *right = make_read(rewriter, right_tag.items[i]);
        TRY(add_projection(rewriter, *slot, make_coalesce(rewriter, left, right), &tag->items[i]));
    }
    return STATUS_OK;
}

static Status push_into_join(const Domain *domain, Plan **slot, ColumnList *tag) {
    Rewriter *rewriter = domain->rewriter;
    Plan *join = *slot;
    const ColumnSet *outer = &domain->correlation->outer;
    bool needs_right = !join->join.is_lateral && plan_reads_any(rewriter, join_right(join), outer);
    if (join->join.kind == JOIN_FULL ||
        (needs_right && (join->join.kind != JOIN_INNER || plan_reads_any(rewriter, join_left(join), outer))))
        return push_into_both_inputs(domain, slot, tag);
    TRY(push_domain(domain, &join->inputs.items[needs_right], tag));
    /* A lateral right input reads the tag of its left, and is closed in its own turn. */
    Substitution substitution;
    TRY(make_substitution(domain, tag, &substitution));
    if (join->join.is_lateral) TRY(substitute_in_plan(rewriter, &substitution, join_right(join)));
    return substitute_in_node(rewriter, &substitution, join);
}

/* Each round must go on from the rows of its own tag. Said as a correlated condition, that needs no further rule. */
static Status correlate_frontiers(const Domain *domain, const SharedPlan *shared, Plan **slot) {
    TRY(rewriter_descend(domain->rewriter));
    Plan *node = *slot;
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(correlate_frontiers(domain, shared, &node->inputs.items[i]));
    if (node->kind != PLAN_FRONTIER || node->shared != shared) return STATUS_OK;
    ColumnList tag;
    ExpressionList conditions = {0};
    TRY(add_tag_columns(domain, node, &tag));
    TRY(match_tags(domain, &domain->outer, &tag, &conditions));
    return wrap_in_filter(domain->rewriter, slot, conditions);
}

static Status push_into_recursion(const Domain *domain, Plan *read, ColumnList *tag) {
    SharedPlan *shared = read->shared;
    TRY(correlate_frontiers(domain, shared, &shared->step));
    uint32_t own_count = shared->columns.count;
    TRY(push_and_list_tag(domain, &shared->plan, &shared->columns));
    shared->key.capacity = shared->key.count; /* copies share the list */
    for (uint32_t i = own_count; i < shared->columns.count && shared->key.count > 0; i++)
        TRY(LIST_APPEND(domain->rewriter->arena, shared->key, i));
    TRY(push_and_list_tag(domain, &shared->step, &shared->step_columns));
    return add_tag_columns(domain, read, tag);
}

static Status push_into_single_input(const Domain *domain, Plan **slot, ColumnList *tag) {
    Plan *node = *slot;
    const Plan *sort = node->kind == PLAN_LIMIT ? plan_find_sort(node) : NULL;
    TRY(push_domain(domain, &node->inputs.items[0], tag));
    TRY(retarget(domain, node, tag));
    switch (node->kind) {
    case PLAN_AGGREGATE: return group_by_tag(domain, slot, tag);
    case PLAN_WINDOW: return append_reads(domain->rewriter, &node->window.partition, tag);
    case PLAN_LIMIT: return limit_by_tag(domain, slot, tag, sort);
    default: return STATUS_OK;
    }
}

static Status push_domain(const Domain *domain, Plan **slot, ColumnList *tag) {
    Rewriter *rewriter = domain->rewriter;
    TRY(rewriter_descend(rewriter));
    Plan *node = *slot;
    if (!plan_reads_any(rewriter, node, &domain->correlation->outer)) {
        Plan *values;
        TRY(read_domain(domain, &values, tag));
        return ALLOCATED(*slot =
                             plan_is_bare_row(node) ? values : plan_join(rewriter->arena, JOIN_INNER, values, node));
    }
    if (rewriter->is_too_deep) return STATUS_ERROR;
    switch (node->kind) {
    case PLAN_JOIN: return push_into_join(domain, slot, tag);
    case PLAN_SHARED: return push_into_recursion(domain, node, tag);
    case PLAN_VALUES: TRY(values_to_projections(rewriter, slot)); return push_domain(domain, slot, tag);
    case PLAN_UNION:
        for (uint32_t i = 0; i < node->inputs.count; i++)
            TRY(push_and_list_tag(domain, &node->inputs.items[i], &node->branches.items[i]));
        return add_tag_columns(domain, node, tag);
    default: return push_into_single_input(domain, slot, tag);
    }
}

/* Whether the node has its first input's values, no more and no fewer, in the columns of `set`. */
static bool passes_values_through(Rewriter *rewriter, const Plan *node, const ColumnSet *set) {
    if (columns_contain_any(set, &node->columns)) return false;
    if (plan_is_join(node, JOIN_LEFT) || plan_is_join(node, JOIN_SINGLE))
        return !plan_outputs_any(rewriter, join_right(node), set);
    return plan_is_join(node, JOIN_MARK) || node->kind == PLAN_PROJECT || node->kind == PLAN_WINDOW;
}

/* Finds the least part of the left input that has the values, so that all subqueries of one select list use the same.
 */
static Status find_outer_rows(Rewriter *rewriter, Plan *join, const ColumnSet *columns, Plan **out) {
    Plan **slot = &join->inputs.items[0];
    while (passes_values_through(rewriter, *slot, columns)) slot = &(*slot)->inputs.items[0];
    TRY(make_repeatable(rewriter, slot, "outer"));
    *out = *slot;
    return STATUS_OK;
}

/* A left row that fails a join condition on its own columns needs nothing computed. */
static Status make_source(Domain *domain) {
    Rewriter *rewriter = domain->rewriter;
    Plan *join = domain->correlation->join;
    ExpressionList left_conditions = {0};
    Usage usage = {0};
    TRY(columns_add_list(rewriter->arena, &usage.read, &domain->outer));
    for (uint32_t i = 0; i < join->conditions.count; i++) {
        Expression *condition = join->conditions.items[i];
        if (expression_reads_plan(rewriter, condition, join_right(join)) || expression_is_volatile(condition)) continue;
        TRY(append_expression(rewriter, &left_conditions, condition));
        TRY(expression_find_usage(rewriter, condition, &usage));
    }
    TRY(find_outer_rows(rewriter, join, &usage.read, &domain->source));
    TRY(wrap_in_filter(rewriter, &domain->source, left_conditions));
    TRY(ARENA_ARRAY(rewriter->arena, domain->is_nullable, domain->outer.count));
    TRY(wrap_in(rewriter, &domain->source, PLAN_AGGREGATE));
    for (uint32_t i = 0; i < domain->outer.count; i++) {
        domain->is_nullable[i] = !column_is_never_null(plan_input(domain->source), domain->outer.items[i]);
        TRY(add_group_key(rewriter, domain->source, make_read(rewriter, domain->outer.items[i]), NULL));
    }
    return STATUS_OK;
}

Status correlation_push_domain(const Correlation *correlation) {
    Plan *join = correlation->join;
    Domain domain = {.correlation = correlation, .rewriter = correlation->rewriter, .outer = correlation->outer_list};
    ColumnList tag;
    TRY(make_source(&domain));
    TRY(push_domain(&domain, &join->inputs.items[1], &tag));
    return match_tags(&domain, &domain.outer, &tag, &join->conditions);
}
