#include "optimizer/adaptive/weigh.h"

#include "optimizer/adaptive/run/costs.h"
#include "optimizer/adaptive/shared.h"
#include "rid/link.h"

/* A shared plan may be reached by many ways, so it uses up the depth faster. */
enum { MAX_DEPTH = 100, SHARED_PLAN_DEPTH = 20 };

static bool is_indexed(const Table *table, const Column *column) {
    const Link *link = table_find_link(table, column, true);
    return (link != NULL && link->indices != NULL) || table_find_key(table, (Column *[]){(Column *)column}, 1) != NULL;
}

static bool scans_indexed_column(const Plan *plan, ColumnId column, int depth) {
    uint32_t position = plan->kind == PLAN_SCAN ? columns_find(plan->columns, column) : COLUMN_NONE;
    if (position != COLUMN_NONE)
        return position < plan->table->column_count && is_indexed(plan->table, plan->table->columns[position]);
    for (uint32_t i = 0; i < plan->inputs.count && plan->kind != PLAN_UNION && depth < MAX_DEPTH; i++)
        if (scans_indexed_column(plan->inputs.items[i], column, depth + 1)) return true;
    return false;
}

static bool starts_from_a_point(const Plan *plan) {
    for (uint32_t i = 0; i < plan->conditions.count; i++) {
        const Expression *condition = plan->conditions.items[i];
        if (condition->kind != EXPRESSION_COMPARE || condition->comparison != COMPARE_EQUAL) continue;
        for (int side = 0; side < 2; side++)
            if (condition->arguments[side]->kind == EXPRESSION_COLUMN &&
                !expression_contains(condition->arguments[!side], EXPRESSION_COLUMN) &&
                scans_indexed_column(plan, condition->arguments[side]->column, 0))
                return true;
    }
    return false;
}

/* A point anywhere in a region makes all of the region cheap. */
static double weigh(const Run *run, const Plan *plan, int depth, bool *has_point) {
    if (plan->kind == PLAN_SCAN) return (double)plan->table->row_count * SUBQUERY_ROW_NS;
    if (plan->kind == PLAN_FUNCTION) return plan->call->is_scanned ? plan->call->estimated_rows * SUBQUERY_ROW_NS : 0;
    if (plan->kind == PLAN_FRONTIER || depth >= MAX_DEPTH) return 0;
    bool is_region = plan->kind == PLAN_FILTER || plan->kind == PLAN_PROJECT || plan->kind == PLAN_JOIN;
    bool is_shared = plan->kind == PLAN_SHARED && !shared_is_computed(run, plan->shared);
    double weight = 0;
    for (uint32_t i = 0; i < plan->inputs.count + is_shared; i++) {
        bool input_has_point = false;
        double input = weigh(run, is_shared ? plan->shared->plan : plan->inputs.items[i],
                             depth + (is_shared ? SHARED_PLAN_DEPTH : 1), &input_has_point);
        weight += input_has_point && !is_region ? input * POINT_QUERY_SHARE : input;
        *has_point |= input_has_point && is_region;
    }
    if (plan->kind == PLAN_EXPAND) weight = MAX(weight, SUBQUERY_ROW_NS) * (1 + plan->expand.call->fanout);
    *has_point |= is_region && starts_from_a_point(plan);
    return weight;
}

double plan_weigh(const Run *run, const Plan *plan) {
    bool has_point = false;
    double weight = weigh(run, plan, 0, &has_point);
    return has_point ? weight * POINT_QUERY_SHARE : weight;
}
