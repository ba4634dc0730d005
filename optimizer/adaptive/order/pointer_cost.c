/* optimizer/adaptive/order/pointer_cost.c: prices the joins that follow RIDs or walk an index, and build nothing. */
#include "optimizer/adaptive/access/checks.h"
#include "optimizer/adaptive/graph/routes.h"
#include "optimizer/adaptive/order/cost.h"

#include <math.h>

static double key_find_cost(const KeyIndex *key) {
    double miss = miss_cost(key->table->slot_count);
    return key->is_direct ? DIRECT_KEY_FIND_NS + miss : HASHED_KEY_FIND_NS + HASHED_KEY_FIND_MISSES * miss;
}

double source_cost(const Route *route, const JoinNode *left) {
    return route->peers & left->visible ? LINK_READ_NS : key_find_cost(route->key);
}

double entry_cost(const Pairing *pairing, ClassSet covered, double check_cost) {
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
    double walked = rows * (miss + degree * each);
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

void consider_pointers(const Pairing *pairing, JoinNode *best) {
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

void consider_either(const Pairing *pairing, JoinNode *best) {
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
