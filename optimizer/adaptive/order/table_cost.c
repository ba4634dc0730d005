/* optimizer/adaptive/order/table_cost.c: prices the joins that build a table of their right side. */
#include "optimizer/adaptive/order/cost.h"

#include <math.h>

/* The paper's modes: what a single relation on the probe side costs once the build side has sent it bitmasks. */
static double masked_cost(const Pairing *pairing, double *rows) {
    const JoinNode *left = pairing->left;
    const Relation *relation = left->relation;
    JoinMode mode = graph_mode(pairing->graph);
    double cost = left->cost;
    if (relation == NULL || mode == JOIN_MODE_AUTO || (pairing->attached && pairing->attached->kind != JOIN_SEMI))
        return cost;
    FOR_EACH (const Route, route, relation->routes) {
        bool is_indexed = route->link != NULL && route->link->indices != NULL && mode >= JOIN_MODE_REVERSE;
        if (!(route->peers & pairing->right->visible) || (route->link != NULL && !is_indexed)) continue;
        double share = MIN(1, MIN(pairing->right->rows,
                                  least_distinct(pairing->estimates, route->classes[0], pairing->right->relations)) /
                                  least_distinct(pairing->estimates, route->classes[0], left->relations));
        double row_count = relation_row_count(relation), miss = miss_cost(row_count);
        double by_mask = row_count * share *
                         ((is_indexed ? MASKED_CHILD_NS + miss : MASKED_PARENT_NS) + miss +
                          estimate_of(pairing->estimates, relation)->condition_cost * SCATTERED_CONDITION_FACTOR);
        cost = MIN(cost, MIN(by_mask, left->cost + left->rows));
        *rows = MIN(*rows, left->rows * share);
    }
    return cost;
}

static double build_cost(const Pairing *pairing, double row_ns) {
    return pairing->right->rows * row_ns * pairing->estimates->build_penalty;
}

/* Returns what sorting and searching add, and narrows *list_rows to the entries within the bounds. */
static double order_cost(const Pairing *pairing, const Bounds *bounds, double miss, double *list_rows) {
    double halvings = log2(*list_rows + 2);
    double search_ns =
        bounds->count * (BOUND_NS + BOUND_STEP_NS * halvings) + miss + bounds->has_second_key * SECOND_KEY_NS;
    for (uint32_t i = 0; i < bounds->count; i++)
        if (i == 0 || bounds->items[i].predicate != bounds->items[i - 1].predicate)
            *list_rows *= predicate_share(pairing->estimates, bounds->items[i].predicate);
    return build_cost(pairing, SORT_NS + SORT_STEP_NS * halvings + miss) +
           pairing->left->rows * MIN(pairing->coverage, 1) * search_ns;
}

double table_cost(const Pairing *pairing, TablePlan table, double probe_rows) {
    const JoinNode *right = pairing->right;
    bool is_array =
        table.computed_key_count == 0 &&
        (pairing->shared == 0 || (!has_several(pairing->shared) && graph_uses(pairing->graph, PASS_DENSE_KEYS) &&
                                  least_distinct(pairing->estimates, lowest_bit(pairing->shared), right->relations) <
                                      right->rows * DENSE_KEY_FACTOR));
    double miss = miss_cost(right->rows * TABLE_PLACES_PER_ROW);
    double probe_ns = is_array ? ARRAY_PROBE_NS + ARRAY_PROBE_MISSES * miss
                               : HASH_PROBE_NS + KEY_COMPARE_NS * bit_count(pairing->shared) +
                                     COMPUTED_KEY_NS * (table.computed_key_count > 0) + HASH_PROBE_MISSES * miss;
    double cost = BUILD_START_NS * pairing->estimates->build_penalty + probe_rows * probe_ns +
                  build_cost(pairing, (is_array ? ARRAY_BUILD_NS : HASH_BUILD_NS) + BUILD_MISSES * miss);
    if (right->rows > L3_ROWS) cost += build_cost(pairing, FRESH_MEMORY_NS);
    if (table.bounds != NULL) cost += order_cost(pairing, table.bounds, miss, &table.list_rows);
    if (table.has_residual)
        cost += pairing->left->rows * table.list_rows * (TABLE_RESIDUAL_NS + RESIDUAL_MISSES * miss);
    return cost;
}

static double alternative_cost(const Pairing *pairing, const Alternative *alternative, double probe_rows) {
    Bounds bounds;
    TablePlan table = {
        .computed_key_count = pairing->other_key_count, .list_rows = pairing->key_matches, .has_residual = true};
    bounds_start(&bounds, pairing->left->relations, pairing->right->relations);
    FOR_EACH (const Predicate, term, alternative->terms) {
        uint32_t earlier_count = bounds.count;
        bounds_add(&bounds, term);
        if (bounds.count > earlier_count || !term_is_searchable(pairing->left, pairing->right, term)) continue;
        table.computed_key_count++;
        table.list_rows *= predicate_share(pairing->estimates, term);
    }
    bounds_choose(&bounds);
    if (bounds.count > 0) table.bounds = &bounds;
    return table_cost(pairing, table, probe_rows);
}

static bool bounds_leave_residual(const Pairing *pairing) {
    const Bounds *bounds = pairing->bounds;
    uint32_t implied_count = 0;
    for (uint32_t i = 0; i < bounds->count; i++)
        implied_count += bounds_imply(bounds, bounds->items[i].predicate) &&
                         (i == 0 || bounds->items[i].predicate != bounds->items[i - 1].predicate);
    return pairing->other_count > pairing->other_key_count + implied_count;
}

bool pairing_yields_ranges(const Pairing *pairing) {
    const Graph *graph = pairing->graph;
    if (graph->demand.range_key_count == 0 || (pairing->left->relations | pairing->right->relations) != graph->present)
        return false;
    if (pairing->attached != NULL || pairing->bounds->count == 0 || pairing->bounds->has_second_key) return false;
    for (uint32_t i = 0; i < graph->demand.outputs.count; i++) {
        const JoinNode *side = i < graph->demand.range_key_count ? pairing->left : pairing->right;
        if (!is_subset(expression_relations(graph->outputs[i]), side->relations)) return false;
    }
    return !bounds_leave_residual(pairing);
}

/* Lists may be far longer than their average says, and then testing every pair takes for ever, whereas sorting short
 * lists for nothing wastes little. So a table that is probed about as often as it has rows is always sorted. */
static bool must_sort(const Pairing *pairing) {
    if (pairing_yields_ranges(pairing)) return true;
    if (pairing->attached != NULL && pairing->attached->kind == JOIN_ASOF) return true;
    return pairing->bounds->count > 0 && pairing->left->rows >= pairing->right->rows * ALWAYS_SORTED_SHARE;
}

void consider_tables(const Pairing *pairing, double extra_cost, JoinNode *best) {
    double probe_rows = pairing->left->rows;
    double start_cost =
        masked_cost(pairing, &probe_rows) + pairing->right->cost * pairing->estimates->build_penalty + extra_cost;
    TablePlan table = {pairing->other_key_count, pairing->key_matches, NULL,
                       pairing->other_count > pairing->other_key_count};
    if (!must_sort(pairing))
        keep_cheaper(best, METHOD_HASH, start_cost + table_cost(pairing, table, probe_rows), NULL, NULL);
    if (pairing->bounds->count > 0 || must_sort(pairing)) {
        table.bounds = pairing->bounds;
        table.has_residual = bounds_leave_residual(pairing);
        best->is_sorted =
            keep_cheaper(best, METHOD_HASH, start_cost + table_cost(pairing, table, probe_rows), NULL, NULL);
    }
    if (pairing->disjunction == NULL) return;
    double cost = start_cost;
    FOR_EACH (const Alternative, alternative, pairing->disjunction->alternatives)
        cost += alternative_cost(pairing, alternative, probe_rows);
    if (!keep_cheaper(best, METHOD_HASH, cost, NULL, NULL)) return;
    best->disjunction = pairing->disjunction;
    best->is_sorted = true;
}
