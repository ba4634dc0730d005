/* optimizer/rewrite/paths/restrictions.c: what the plan above a search demands of its ends. It climbs for as long as
 * dropping a path would drop only rows that come from that path: through projections, unions, group keys and joins, but
 * not through LIMIT, a window, or out of the padded side of a join. */
#include "optimizer/rewrite/paths/paths.h"
#include "optimizer/rewrite/tools/region.h"

typedef struct {
    Rewriter *rewriter;
    Restrictions *restrictions;
    const ColumnSet *settled;
    Substitution view; /* the columns that depend on one end alone, in terms of that End's */
    ColumnSet input;   /* of the search */
} Climb;

/* The vertices of an end. */

typedef struct {
    Rewriter *rewriter;
    const PathSearch *search;
    const Plan *scan;
} Reading;

static Status read_from_scan(void *argument, Expression **slot) {
    const Reading *reading = argument;
    if ((*slot)->kind != EXPRESSION_COLUMN) return visit_arguments(reading->rewriter, slot, read_from_scan, argument);
    const Column *column = reading->search->inputs[(*slot)->column].column;
    const Table *table = reading->scan->table;
    uint32_t position = 0;
    while (position < table->column_count && table->columns[position] != column) position++;
    return ALLOCATED(*slot = make_read(reading->rewriter, reading->scan->columns.items[position]));
}

static bool is_of_junction(const PathColumn *column, uint32_t junction) {
    return column->kind == PATH_COLUMN_JUNCTION && column->junction == junction;
}

/* Its columns are the id, and then the search's. */
static Status project_table(Rewriter *rewriter, const Plan *node, uint32_t junction, uint32_t table, Plan **out) {
    const PathSearch *search = node->expand.call->details;
    Table *vertices = (Table *)search->graph.vertex_tables[table];
    TRY(ALLOCATED(*out = plan_scan(rewriter->arena, rewriter->query, vertices, vertices->name)));
    Reading reading = {rewriter, search, *out};
    Expression *value;
    TRY(vertex_id_bind(rewriter->worker, make_read(rewriter, (*out)->columns.items[vertices->column_count]), table,
                       &value));
    TRY(wrap_in_projection(rewriter, out, value, NULL));
    for (uint32_t i = 0; i < node->columns.count; i++) {
        if (!is_of_junction(&search->columns[i], junction)) continue;
        value = (Expression *)search->columns[i].by_vertex_table[table];
        if (value == NULL) TRY(ALLOCATED(value = expression_null(rewriter->arena, node->expand.call->column_types[i])));
        TRY(read_from_scan(&reading, &value));
        TRY(add_projection(rewriter, *out, value, NULL));
    }
    return STATUS_OK;
}

static Status list_vertices(Rewriter *rewriter, const Plan *node, uint32_t junction, Plan **out) {
    const PathSearch *search = node->expand.call->details;
    const bool *excludes = search->junctions[junction].excludes;
    PlanList tables = {0};
    for (uint32_t table = 0; table < search->graph.vertex_table_count; table++) {
        if (excludes != NULL && excludes[table]) continue;
        TRY(project_table(rewriter, node, junction, table, out));
        TRY(LIST_APPEND(rewriter->arena, tables, *out));
    }
    return tables.count > 1 ? make_union(rewriter, tables, out) : STATUS_OK;
}

static Status add_to_view(Climb *climb, ColumnId column, Expression *value) {
    TRY(LIST_APPEND(climb->rewriter->arena, climb->view.columns, column));
    return append_expression(climb->rewriter, &climb->view.values, value);
}

static Status open_end(Climb *climb, uint32_t junction, End *end) {
    Rewriter *rewriter = climb->rewriter;
    const Plan *node = climb->restrictions->search;
    const PathSearch *search = node->expand.call->details;
    TRY(list_vertices(rewriter, node, junction, &end->plan));
    if (end->plan == NULL) return STATUS_OK;
    const ColumnId *columns = end->plan->columns.items;
    end->id = *columns++;
    for (uint32_t i = 0; i < node->columns.count; i++)
        if (is_of_junction(&search->columns[i], junction))
            TRY(add_to_view(climb, node->columns.items[i], make_read(rewriter, *columns++)));
    return columns_add_list(rewriter->arena, &end->columns, &end->plan->columns);
}

/* Conditions. */

/* Which end the expression depends on, if on one alone; else END_COUNT. *out is then in terms of that end. */
static Status find_end(const Climb *climb, Expression *expression, Expression **out, uint32_t *end) {
    Rewriter *rewriter = climb->rewriter;
    *end = END_COUNT;
    if (!expression_is_movable(rewriter, expression) || !substitution_is_safe(rewriter, &climb->view, expression))
        return STATUS_OK;
    *out = expression;
    TRY(substitute_in_expression(rewriter, &climb->view, out));
    for (uint32_t i = 0; i < END_COUNT; i++) {
        const ColumnSet *columns = &climb->restrictions->ends[i].columns;
        if (expression_reads_any(rewriter, *out, columns) && expression_reads_only(rewriter, *out, columns)) *end = i;
    }
    return STATUS_OK;
}

static bool is_equality(Rewriter *rewriter, const Expression *condition) {
    return expression_is_equality(condition) && expression_is_movable(rewriter, condition);
}

/* If it equates a value of an end with one of `others`, appends it to that end's links. */
static Status take_link(const Climb *climb, const Expression *condition, const ColumnSet *others,
                        ExpressionList *const links[END_COUNT]) {
    Rewriter *rewriter = climb->rewriter;
    for (int side = 0; side < 2 && is_equality(rewriter, condition); side++) {
        Expression *value, *other = condition->arguments[!side];
        uint32_t end;
        if (!expression_reads_any(rewriter, other, others) || !expression_reads_only(rewriter, other, others)) continue;
        TRY(find_end(climb, condition->arguments[side], &value, &end));
        if (end != END_COUNT)
            return append_expression(rewriter, links[end],
                                     expression_compare(rewriter->arena, condition->comparison, value, other));
    }
    return STATUS_OK;
}

static Status take_own_condition(const Climb *climb, Expression *condition) {
    End *ends = climb->restrictions->ends;
    Expression *filter;
    uint32_t end;
    TRY(find_end(climb, condition, &filter, &end));
    if (end == END_COUNT)
        return take_link(climb, condition, &climb->input,
                         (ExpressionList *[]){&ends[0].input_links, &ends[1].input_links});
    ends[end].narrowness =
        MAX(MAX(ends[end].narrowness, NARROW_FILTERED), condition_narrowness(ends[end].plan, filter));
    return append_expression(climb->rewriter, &ends[end].filters, filter);
}

/* Feeders. */

static bool has_unsettled_search(const Climb *climb, const Plan *plan) {
    if (!rewriter_can_descend(climb->rewriter)) return true;
    if (plan_is_path_search(plan) && !columns_contain(climb->settled, plan->columns.items[0])) return true;
    for (uint32_t i = 0; i < plan->inputs.count; i++)
        if (has_unsettled_search(climb, plan->inputs.items[i])) return true;
    return false;
}

static Status take_group(const Climb *climb, const Region *region, uint32_t group) {
    Rewriter *rewriter = climb->rewriter;
    Feeder feeder = {0};
    ColumnSet columns = {0};
    for (uint32_t i = 0; i < region->leaves.count; i++) {
        Plan **slot = region->leaves.items[i].slot;
        if (region->leaves.items[i].group != group) continue;
        TRY(LIST_APPEND(rewriter->arena, feeder.leaves, slot));
        TRY(plan_add_outputs(rewriter, *slot, &columns));
        feeder.narrowness = MAX(feeder.narrowness, plan_narrowness(rewriter, *slot));
    }
    for (uint32_t i = 0; i < region->conditions.count; i++) {
        Expression *condition = *region->conditions.items[i];
        TRY(take_link(climb, condition, &columns, (ExpressionList *[]){&feeder.links[0], &feeder.links[1]}));
        if (!expression_is_movable(rewriter, condition) || !expression_reads_only(rewriter, condition, &columns))
            continue;
        TRY(append_expression(rewriter, &feeder.conditions, condition));
        uint32_t leaf = region_find_leaf(region, condition);
        if (leaf < SEVERAL_LEAVES)
            feeder.narrowness =
                MAX(feeder.narrowness, condition_narrowness(*region->leaves.items[leaf].slot, condition));
    }
    if (feeder.links[0].count + feeder.links[1].count == 0) return STATUS_OK;
    return LIST_APPEND(rewriter->arena, climb->restrictions->feeders, feeder);
}

/* `join` is NULL if the search is in the region. Otherwise the region is that join's other input. */
static Status take_region(const Climb *climb, Plan **root, Plan *join) {
    Rewriter *rewriter = climb->rewriter;
    Region region;
    bool *can_feed;
    TRY(region_collect(rewriter, root, &region));
    if (join != NULL) TRY(region_add_conditions(&region, join));
    TRY(ARENA_ARRAY(rewriter->arena, can_feed, region.leaves.count));
    for (uint32_t i = 0; i + 1 < region.leaves.count; i++)
        can_feed[i] = !has_unsettled_search(climb, *region.leaves.items[i].slot);
    for (uint32_t i = 0; i < region.conditions.count; i++) {
        Expression *condition = *region.conditions.items[i];
        TRY(take_own_condition(climb, condition));
        if (!is_equality(rewriter, condition)) continue;
        uint32_t left = region_find_leaf(&region, condition->arguments[0]);
        uint32_t right = region_find_leaf(&region, condition->arguments[1]);
        if (left < SEVERAL_LEAVES && right < SEVERAL_LEAVES && can_feed[left] && can_feed[right])
            region_connect(&region, left, right);
    }
    for (uint32_t i = 0; i < region.leaves.count; i++)
        if (can_feed[i] && region.leaves.items[i].group == i) TRY(take_group(climb, &region, i));
    return STATUS_OK;
}

/* Climbing. */

static Status see_as(Climb *climb, ColumnId column, Expression *value) {
    uint32_t end;
    TRY(ALLOCATED(value));
    TRY(find_end(climb, value, &value, &end));
    return end != END_COUNT ? add_to_view(climb, column, value) : STATUS_OK;
}

static Status see_columns(Climb *climb, const Plan *node, const ExpressionList *values) {
    for (uint32_t i = 0; i < values->count; i++) TRY(see_as(climb, node->columns.items[i], values->items[i]));
    return STATUS_OK;
}

static Status climb_join(const Climb *climb, Plan *join, bool is_from_left, bool *goes_on) {
    JoinKind kind = join->join.kind;
    *goes_on = is_from_left && kind != JOIN_FULL;
    if (kind == JOIN_FULL || (is_from_left && kind != JOIN_SEMI)) return STATUS_OK;
    return take_region(climb, &join->inputs.items[is_from_left], join);
}

static Status climb_node(Climb *climb, const Ancestry *at, uint32_t input, bool *goes_on) {
    Plan *node = *at->slot;
    ExpressionList reads = {0};
    *goes_on = true;
    if (plan_is_in_region(node))
        return at->parent != NULL && plan_is_in_region(*at->parent->slot) ? STATUS_OK
                                                                          : take_region(climb, at->slot, NULL);
    switch (node->kind) {
    case PLAN_JOIN: return climb_join(climb, node, input == 0, goes_on);
    case PLAN_PROJECT: return see_columns(climb, node, &node->projections);
    case PLAN_AGGREGATE: return see_columns(climb, node, &node->aggregate.keys);
    case PLAN_UNION:
        TRY(append_reads(climb->rewriter, &reads, &node->branches.items[input]));
        return see_columns(climb, node, &reads);
    default: *goes_on = node->kind == PLAN_SORT || node->kind == PLAN_EXPAND; return STATUS_OK;
    }
}

Status restrictions_gather(Rewriter *rewriter, const Ancestry *search, const ColumnSet *settled, Restrictions *out) {
    *out = (Restrictions){.rewriter = rewriter, .search = *search->slot};
    const PathSearch *described = out->search->expand.call->details;
    Climb climb = {.rewriter = rewriter, .restrictions = out, .settled = settled};
    TRY(plan_add_outputs(rewriter, plan_input(out->search), &climb.input));
    for (uint32_t end = 0; end < (described->is_closed ? 1 : END_COUNT); end++)
        TRY(open_end(&climb, end_junction(described, end), &out->ends[end]));
    bool goes_on = true;
    for (const Ancestry *at = search; at->parent != NULL && goes_on; at = at->parent)
        TRY(climb_node(&climb, at->parent, (uint32_t)(at->slot - (*at->parent->slot)->inputs.items), &goes_on));
    return STATUS_OK;
}

Narrowness restrictions_narrowness(const Restrictions *restrictions) {
    Narrowness narrowness = NARROW_UNRESTRICTED;
    for (const End *end = restrictions->ends; end < restrictions->ends + END_COUNT; end++)
        narrowness = MAX(narrowness, end->input_links.count > 0 ? NARROW_FEW : end->narrowness);
    for (uint32_t i = 0; i < restrictions->feeders.count; i++)
        narrowness = MAX(narrowness, restrictions->feeders.items[i].narrowness);
    return narrowness;
}
