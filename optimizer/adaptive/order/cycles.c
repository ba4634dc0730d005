#include "optimizer/adaptive/order/cycles.h"

#include "optimizer/adaptive/access/checks.h"
#include "optimizer/adaptive/order/cost.h"

#include <math.h>

/* The relation's route by exactly this class, if that is a link; else NULL. */
static const Route *find_link_route(const Relation *relation, uint32_t class) {
    FOR_EACH (const Route, route, relation->routes)
        if (route->link != NULL && route->class_set == bit_of(class) && route->key->column_count == 1) return route;
    return NULL;
}

const RidIndex *closure_find_index(const Closure *closure, const Route **known_route) {
    const Route *from = *known_route = find_link_route(closure->relation, closure->known_class);
    const Route *to = find_link_route(closure->relation, closure->new_class);
    return from != NULL && to != NULL ? link_find_index(from->link, to->link) : NULL;
}

/* One closure of one join, being priced. */
typedef struct {
    const Pairing *pairing;
    Closure closure;
    JoinNode other;     /* the leaf of the closure's relation */
    double known_share; /* of its rows that have a left row's value in the known class */
    double new_share;   /* of its rows that have a right row's value in the new class */
    double plain_rows;  /* that the join yields without looking ahead */
} Candidate;

static double intersection_cost(double own_rows, double other_rows) {
    double shorter = MIN(own_rows, other_rows), longer = MAX(own_rows, other_rows);
    return INTERSECTION_NS +
           MIN((shorter + longer) * MARKED_ENTRY_NS, shorter * log2(longer + 2) * SEARCHED_ENTRY_STEP_NS);
}

/* Skew makes each of the two factors large, but for different rows: few vertices are neighbours of most others. */
static float estimate_kept_share(const Candidate *candidate, double other_rows) {
    return (float)MAX(MIN(other_rows * candidate->new_share, MOST_CLOSURE_SHARE), LEAST_CLOSURE_SHARE);
}

/* Each row that is dropped now is one that the closing join need not search for. */
static bool keep_better(const Candidate *candidate, float share, double cost, JoinNode *best, double *rows) {
    double kept_rows = candidate->plain_rows * share;
    if (cost + kept_rows * CLOSING_JOIN_NS >= best->cost + *rows * CLOSING_JOIN_NS) return false;
    *rows = kept_rows;
    best->cost = cost;
    best->is_sorted = false;
    best->disjunction = NULL;
    best->route = best->pair_route = NULL;
    best->closure = candidate->closure;
    best->closure.share = share;
    return true;
}

static void consider_indices(const Candidate *candidate, JoinNode *best, double *rows) {
    const Pairing *pairing = candidate->pairing;
    const JoinNode *left = pairing->left;
    const Relation *relation = pairing->right->relation;
    const Route *known, *to = find_link_route(relation, candidate->closure.new_class);
    const RidIndex *other = closure_find_index(&candidate->closure, &known);
    if (to == NULL || other == NULL || other->to->key != to->key) return;
    double other_rows = relation_row_count(candidate->closure.relation) * candidate->known_share;
    float share = estimate_kept_share(candidate, other_rows);
    FOR_EACH (const Route, route, relation->routes) {
        if (route->link == NULL || !is_subset(route->class_set, pairing->shared) ||
            link_find_index(route->link, to->link) == NULL)
            continue;
        double degree =
            pairing->estimates->routes[route->id].degree * route_skew(pairing->estimates, route, left->visible);
        double each =
            entry_cost(pairing, route->class_set, relation_check_cost(pairing->estimates, relation, pairing->shared));
        double row_ns = source_cost(route, left) + source_cost(known, left) + miss_cost(relation_row_count(relation)) +
                        miss_cost(relation_row_count(candidate->closure.relation)) +
                        intersection_cost(degree, other_rows) + degree * share * (each + COMMON_ENTRY_NS);
        if (!keep_better(candidate, share, left->cost + POINTER_JOIN_START_NS + left->rows * row_ns, best, rows))
            continue;
        best->method = METHOD_EXPAND;
        best->route = route;
        best->pair_route = to;
    }
}

static void consider_own_tables(const Candidate *candidate, JoinNode *best, double *rows) {
    const Pairing *pairing = candidate->pairing;
    const JoinNode *left = pairing->left, *right = pairing->right, *other = &candidate->other;
    Pairing closing = *pairing;
    closing.right = other;
    closing.shared = bit_of(candidate->closure.known_class);
    double other_rows = other->rows * candidate->known_share;
    float share = estimate_kept_share(candidate, other_rows);
    TablePlan table = {pairing->other_key_count, pairing->key_matches * share, NULL,
                       pairing->other_count > pairing->other_key_count};
    double build_cost = right->cost + other->cost + (right->rows + other->rows) * NEIGHBOUR_SORT_NS;
    double cost =
        left->cost + build_cost * pairing->estimates->build_penalty + table_cost(pairing, table, left->rows) +
        table_cost(&closing, (TablePlan){0}, left->rows) +
        left->rows * (intersection_cost(pairing->key_matches, other_rows) + table.list_rows * COMMON_ENTRY_NS);
    if (keep_better(candidate, share, cost, best, rows)) best->method = METHOD_HASH;
}

static void consider_closure(Candidate *candidate, JoinNode *best, double *rows) {
    const Pairing *pairing = candidate->pairing;
    const Estimates *estimates = pairing->estimates;
    JoinMethod method = pairing->graph->run->settings->join_method;
    candidate->other = join_make_leaf(estimates, candidate->closure.relation);
    candidate->known_share =
        class_equal_share(estimates, candidate->closure.known_class, pairing->left, &candidate->other, NULL);
    candidate->new_share =
        class_equal_share(estimates, candidate->closure.new_class, pairing->right, &candidate->other, NULL);
    if (method != JOIN_METHOD_HASH && graph_uses(pairing->graph, PASS_POINTER_JOINS))
        consider_indices(candidate, best, rows);
    if (method != JOIN_METHOD_INDEX) consider_own_tables(candidate, best, rows);
}

void cycles_consider(const Pairing *pairing, JoinNode *best, double *rows) {
    const Graph *graph = pairing->graph;
    const JoinNode *left = pairing->left, *right = pairing->right;
    if (right->relation == NULL || pairing->attached != NULL || pairing->shared == 0 ||
        pairing->key_matches < LEAST_INTERSECTED_ROWS)
        return;
    Candidate candidate = {.pairing = pairing, .plain_rows = *rows};
    FOR_EACH_BIT (class, right->classes & ~left->classes) {
        FOR_EACH_BIT (index,
                      graph->classes.items[class].joined_by & graph->present & ~best->relations & ~graph->driver) {
            const Relation *relation = graph->relations[index];
            ClassSet known = relation->join_classes & left->classes;
            if (known == 0 || !relation_filters(relation)) continue;
            candidate.closure = (Closure){.relation = relation,
                                          .known_class = (uint8_t)lowest_bit(known),
                                          .new_class = (uint8_t) class,
                                          .is_new = true};
            consider_closure(&candidate, best, rows);
        }
    }
}
