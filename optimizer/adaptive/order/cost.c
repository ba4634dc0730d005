/* optimizer/adaptive/order/cost.c: one cost model for every way to join. It is crude on purpose: it counts rows, and
 * charges a random read by the size of what it reads. */
#include "optimizer/adaptive/access/checks.h"
#include "optimizer/adaptive/graph/routes.h"
#include "optimizer/adaptive/order/pairing.h"

#include <math.h>

JoinNode join_make_leaf(const Estimates *estimates, const Relation *relation) {
    const Graph *graph = estimates->graph;
    Access access = access_choose(estimates, relation);
    RelationSet self = bit_of(relation->index);
    JoinNode leaf = {.relation = relation,
                     .relations = self,
                     .visible = self,
                     .partners = relation->partners & graph->present,
                     .classes = relation->output_classes,
                     .rows = access.rows,
                     .cost = access.cost};
    leaf.neighbours = relation->partners | relation->follows;
    FOR_EACH_BIT (index, relation->output_classes) leaf.neighbours |= class_relations(&graph->classes.items[index]);
    FOR_EACH_BIT (index, relation->join_classes) leaf.neighbours |= graph->classes.items[index].output_by;
    leaf.neighbours &= graph->present & ~self;
    return leaf;
}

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

/* Returns whether the method is now the best. */
static bool keep_cheaper(JoinNode *best, Method method, double cost, const Route *route, const Route *pair_route) {
    if (cost >= best->cost) return false;
    best->method = method;
    best->cost = cost;
    best->route = route;
    best->pair_route = pair_route;
    best->disjunction = NULL;
    return true;
}

/* A table of the right side that one arm of a hash join builds and probes. */
typedef struct {
    uint32_t computed_key_count; /* besides the shared classes */
    double list_rows;            /* for each left row: the entries with its key */
    const Bounds *bounds;        /* that the lists are sorted for, or NULL */
    bool has_residual;
} TablePlan;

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

static double table_cost(const Pairing *pairing, TablePlan table, double probe_rows) {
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

/* Whether this is the last join, and one that the consumer can take ranges from instead of pairs. */
static bool yields_ranges(const Pairing *pairing) {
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
    if (yields_ranges(pairing)) return true;
    if (pairing->attached != NULL && pairing->attached->kind == JOIN_ASOF) return true;
    return pairing->bounds->count > 0 && pairing->left->rows >= pairing->right->rows * ALWAYS_SORTED_SHARE;
}

static void consider_tables(const Pairing *pairing, double extra_cost, JoinNode *best) {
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

static double key_find_cost(const KeyIndex *key) {
    double miss = miss_cost(key->table->slot_count);
    return key->is_direct ? DIRECT_KEY_FIND_NS + miss : HASHED_KEY_FIND_NS + HASHED_KEY_FIND_MISSES * miss;
}

static double source_cost(const Route *route, const JoinNode *left) {
    return route->peers & left->visible ? LINK_READ_NS : key_find_cost(route->key);
}

/* What each entry that a pointer join lists costs; nothing if it need not list them. */
static double entry_cost(const Pairing *pairing, ClassSet covered, double check_cost) {
    double miss = miss_cost(relation_row_count(pairing->right->relation));
    bool has_residual = covered != pairing->shared || pairing->other_count > 0;
    if (check_cost == 0 && !has_residual) return 0;
    return ENTRY_NS + check_cost + (has_residual ? ENTRY_RESIDUAL_NS + RESIDUAL_MISSES * miss : 0);
}

static bool counts_others(const Pairing *pairing, const Route *route) {
    const Predicate *unequal = pairing->last_other;
    if (!pairing->is_counted || pairing->other_count != 1 || unequal->unequal_key == NULL ||
        route->class_set != pairing->shared)
        return false;
    const Field *first = unequal->expression->arguments[0]->field, *second = unequal->expression->arguments[1]->field;
    uint32_t slot = route->relation->index;
    const Field *own = first->slot == slot ? first : second;
    if ((first->slot == slot) == (second->slot == slot) || own->column->nulls != NULL || field_link(own) == NULL)
        return false;
    return link_find_index(route->link, field_link(own)) != NULL;
}

/* What reading the listed rows' values costs beyond a scan, which is the other way to reach most of a large table. */
static double scattered_output_cost(const Pairing *pairing, const Route *route, double listed_rows) {
    double row_count = relation_row_count(route->relation);
    if (!(pairing->graph->read_above & bit_of(route->relation->index)) || row_count < L2_ROWS ||
        listed_rows < row_count * CLUSTERED_SHARE || listed_rows > row_count * MULTIPLYING_FACTOR)
        return 0;
    return are_lists_interleaved(route->link) ? listed_rows * miss_cost(row_count) : 0;
}

static void consider_index(const Pairing *pairing, const Route *route, double start_cost, double check_cost,
                           JoinNode *best) {
    const Relation *relation = route->relation;
    double rows = pairing->left->rows, miss = miss_cost(relation_row_count(relation));
    double degree =
        pairing->estimates->routes[route->id].degree * route_skew(pairing->estimates, route, pairing->left->visible);
    double each = entry_cost(pairing, route->class_set, check_cost);
    double search = LIST_SEARCH_NS + log2(degree / SEARCHED_AT_ONCE_ROWS + 1) * LIST_SEARCH_STEP_NS + miss;
    if (is_subset(route->class_set, pairing->left->run_classes)) search = MIN(search, MARKED_SEARCH_NS);
    double listed = start_cost + rows * miss_cost(route->key->table->slot_count);
    double walked = rows * (miss + degree * each) + scattered_output_cost(pairing, route, rows * degree);
    keep_cheaper(best, METHOD_EXPAND, listed + (each > 0 || !pairing->is_counted ? walked : 0), route, NULL);
    if (!graph_uses(pairing->graph, PASS_PAIR_LOOKUP)) return;
    if (check_cost == 0 && counts_others(pairing, route))
        keep_cheaper(best, METHOD_OTHERS, listed + rows * search, route, NULL);
    FOR_EACH (const Route, second, relation->routes) {
        if (second->link == NULL || !is_subset(second->class_set, pairing->shared & ~route->class_set)) continue;
        if (link_find_index(route->link, second->link) == NULL) continue;
        double found = MIN(degree, MAX(pairing->key_matches, LEAST_PAIR_MATCHES));
        keep_cheaper(best, METHOD_PAIR,
                     listed + rows * (source_cost(second, pairing->left) + search +
                                      found * entry_cost(pairing, route->class_set | second->class_set, check_cost)),
                     route, second);
    }
}

static void consider_pointers(const Pairing *pairing, JoinNode *best) {
    const Relation *relation = pairing->right->relation;
    const JoinNode *left = pairing->left;
    double check_cost = -1;
    FOR_EACH (const Route, route, relation->routes) {
        if (!is_subset(route->class_set, pairing->shared) || (route->link != NULL && route->link->indices == NULL))
            continue;
        if (check_cost < 0) check_cost = relation_check_cost(pairing->estimates, relation, pairing->shared);
        double start_cost = left->cost + POINTER_JOIN_START_NS + left->rows * source_cost(route, left);
        if (route->link == NULL)
            keep_cheaper(best, METHOD_LOOKUP,
                         start_cost + left->rows * entry_cost(pairing, route->class_set, check_cost), route, NULL);
        else
            consider_index(pairing, route, start_cost, check_cost, best);
    }
}

static void consider_either(const Pairing *pairing, JoinNode *best) {
    const Relation *relation = pairing->right->relation;
    double row_ns = 0, each = entry_cost(pairing, 0, relation_check_cost(pairing->estimates, relation, 0));
    FOR_EACH (const Alternative, alternative, pairing->disjunction->alternatives) {
        IndexedTerm indexed;
        if (!alternative_find_index(pairing->left, pairing->right, alternative, &indexed)) return;
        const Csr *csr = indexed.link != NULL ? &indexed.link->indices->csr : NULL;
        row_ns += key_find_cost(indexed.key) + miss_cost(relation_row_count(relation)) +
                  each * (csr != NULL ? (double)csr->entry_count / MAX(csr->list_count, 1U) : 1);
    }
    if (keep_cheaper(best, METHOD_EITHER, pairing->left->cost + POINTER_JOIN_START_NS + pairing->left->rows * row_ns,
                     NULL, NULL))
        best->disjunction = pairing->disjunction;
}

static void choose_method(const Pairing *pairing, JoinNode *out) {
    JoinMethod method = pairing->graph->run->settings->join_method;
    const Relation *relation = pairing->right->relation;
    if (relation != NULL && relation->kind != JOIN_ASOF && !yields_ranges(pairing) && method != JOIN_METHOD_HASH &&
        graph_uses(pairing->graph, PASS_POINTER_JOINS)) {
        consider_pointers(pairing, out);
        if (pairing->disjunction != NULL) consider_either(pairing, out);
    }
    if (method != JOIN_METHOD_INDEX || out->method == METHOD_HASH)
        consider_tables(pairing, method == JOIN_METHOD_INDEX ? AVOIDED_METHOD_NS : 0, out);
    if (out->method == METHOD_OTHERS) out->unequal = pairing->last_other;
}

bool join_consider(const Estimates *estimates, const JoinNode *left, const JoinNode *right, JoinNode *out) {
    Pairing pairing;
    Bounds bounds;
    if (!pairing_make(estimates, left, right, &bounds, &pairing)) return false;
    bool shows_right = !pairing.is_counted || (pairing.attached != NULL && pairing.attached->kind == JOIN_MARK);
    RelationSet all = left->relations | right->relations;
    *out = (JoinNode){.method = METHOD_HASH,
                      .left = left,
                      .right = right,
                      .relations = all,
                      .cost = INFINITY,
                      .visible = left->visible | (shows_right ? right->visible : 0),
                      .partners = left->partners | (shows_right ? right->partners : 0),
                      .neighbours = (left->neighbours | right->neighbours) & ~all,
                      .classes = left->classes | right->classes,
                      .is_counted = pairing.is_counted};
    choose_method(&pairing, out);
    double rows = MIN(left->rows * pairing_rows_for_each_left_row(&pairing), MOST_ROWS);
    bool is_last = all == estimates->graph->present;
    if (is_last && estimates->graph->demand.range_key_count > 0 && !yields_ranges(&pairing))
        out->cost += 2 * AVOIDED_METHOD_NS;
    out->run_classes = rows >= LONG_RUN_ROWS * left->rows ? left->classes : left->run_classes;
    out->cost += rows * JOIN_OUTPUT_NS;
    out->rows = MAX(rows * pairing.later_share, MIN(left->rows, LEAST_ROWS));
    return true;
}
