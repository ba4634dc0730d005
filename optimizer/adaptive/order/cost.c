/* optimizer/adaptive/order/cost.c: one cost model for every way to join. It is crude on purpose: it counts rows, and
 * charges a random read by the size of what it reads. */
#include "optimizer/adaptive/access/checks.h"
#include "optimizer/adaptive/graph/routes.h"
#include "optimizer/adaptive/order/order.h"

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

/* What is known about a join before its method is chosen. */
typedef struct {
    const Estimates *estimates;
    const Graph *graph;
    const JoinNode *left, *right;
    const Relation *attached;
    ClassSet shared;
    double key_matches;   /* for each left row: right rows with an equal key ... */
    double matches;       /* ... and those that pass the other conditions too */
    double coverage;      /* at most this share of the left rows has one */
    uint32_t other_count; /* conditions besides the classes */
    bool has_other_key;
    const Predicate *last_other;
    bool is_counted;
} Pairing;

static double least_distinct(const Estimates *estimates, uint32_t class, RelationSet among) {
    double least = INFINITY;
    FOR_EACH (const Member, member, estimates->graph->classes.items[class].members)
        if (among & bit_of(member->relation->index)) least = MIN(least, estimates->distinct_counts[member->id]);
    return least;
}

/* The columns of a composite key are far from independent: together they pick one row of its table. */
static ClassSet estimate_composite_keys(Pairing *pairing) {
    ClassSet rest = pairing->shared;
    FOR_EACH_BIT (index, has_several(rest) ? pairing->right->relations : 0) {
        FOR_EACH (const Route, route, pairing->graph->relations[index]->routes) {
            if (!has_several(route->class_set) || !is_subset(route->class_set, rest) ||
                !(route->peers & pairing->left->relations))
                continue;
            double distinct_count = 1;
            FOR_EACH_BIT (class, route->class_set)
                distinct_count *= least_distinct(pairing->estimates, (uint32_t) class, bit_of(index));
            pairing->key_matches /= MAX(MIN(route->key->table->slot_count, distinct_count), 1);
            rest &= ~route->class_set;
        }
    }
    return rest;
}

static double route_skew(const Pairing *pairing, const Route *route, RelationSet others) {
    return route->siblings & others ? MAX(pairing->estimates->routes[route->id].skew, 1) : 1;
}

/* The share of pairs that are equal in this class, if popular parents make that more than it would be anyway. */
static double skewed_share(const Pairing *pairing, uint32_t class) {
    RelationSet left = pairing->left->visible, right = pairing->right->visible; /* a counted join repeats no row */
    const EquivalenceClass *shared = &pairing->graph->classes.items[class];
    double share = 0;
    FOR_EACH_BIT (index, class_relations(shared) & (left | right)) {
        RelationSet others = left & bit_of(index) ? right : left;
        FOR_EACH (const Route, route, pairing->graph->relations[index]->routes)
            if (route->class_set == bit_of(class) && route_skew(pairing, route, others) > 1)
                share = MAX(share, pairing->estimates->routes[route->id].skew / route->key->table->slot_count);
    }
    return share;
}

static void include_predicate(Pairing *pairing, const Predicate *predicate, double *share) {
    bool is_key = predicate_build_side(pairing->left, pairing->right, predicate) >= 0;
    *(is_key ? &pairing->key_matches : share) *= pairing->estimates->predicate_shares[predicate->id];
    pairing->has_other_key |= is_key;
    pairing->other_count++;
    pairing->last_other = predicate;
}

/* Returns the share of rows that the filters above an attached relation keep; exactly 1 if there are none. */
static double estimate_matches(Pairing *pairing) {
    const Graph *graph = pairing->graph;
    double share = 1, later_share = 1;
    pairing->key_matches = pairing->right->rows;
    pairing->coverage = 1;
    FOR_EACH_BIT (class, estimate_composite_keys(pairing)) {
        double left = least_distinct(pairing->estimates, (uint32_t) class,
                                     pairing->left->relations & graph->classes.items[class].output_by);
        double right = least_distinct(pairing->estimates, (uint32_t) class, pairing->right->relations);
        double skewed = skewed_share(pairing, (uint32_t) class);
        pairing->key_matches *= MAX(1 / MAX(left, right), skewed);
        pairing->coverage = MIN(pairing->coverage, right / left);
    }
    FOR_EACH (const Predicate, predicate, graph->predicates) {
        if (!join_completes(pairing->left, pairing->right, predicate)) continue;
        if (pairing->attached != NULL)
            later_share *=
                MIN(MAX(pairing->estimates->predicate_shares[predicate->id], LEAST_FILTER_SHARE), UNEQUAL_SHARE);
        else
            include_predicate(pairing, predicate, &share);
    }
    if (pairing->attached != NULL)
        FOR_EACH (const Predicate, predicate, pairing->attached->residuals)
            include_predicate(pairing, predicate, &share);
    pairing->matches = pairing->key_matches * share;
    return later_share;
}

static bool is_right_unread(const Pairing *pairing) {
    const Graph *graph = pairing->graph;
    const JoinNode *left = pairing->left, *right = pairing->right;
    RelationSet all = left->relations | right->relations;
    if ((right->visible & graph->read_above) || !is_subset(right->partners, all)) return false;
    FOR_EACH_BIT (index, right->classes & ~left->classes)
        if (!is_subset(class_relations(&graph->classes.items[index]) & graph->present, all)) return false;
    return true;
}

static double rows_for_each_left_row(const Pairing *pairing) {
    double chance = MIN(pairing->matches, pairing->coverage);
    switch (pairing->attached != NULL ? pairing->attached->kind : JOIN_INNER) {
    case JOIN_INNER:
    case JOIN_SEMI: return pairing->is_counted ? chance : pairing->matches;
    case JOIN_ANTI: return MAX(1 - chance, LEAST_ANTI_SHARE);
    case JOIN_LEFT: return pairing->is_counted ? 1 : MAX(pairing->matches, 1);
    default: return 1;
    }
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

static double hash_cost(const Pairing *pairing) {
    const Graph *graph = pairing->graph;
    const JoinNode *right = pairing->right;
    bool has_key = pairing->shared != 0 || pairing->has_other_key;
    bool is_array =
        !has_key || (!has_several(pairing->shared) && !pairing->has_other_key && graph_uses(graph, PASS_DENSE_KEYS) &&
                     least_distinct(pairing->estimates, lowest_bit(pairing->shared), right->relations) <
                         right->rows * DENSE_KEY_FACTOR);
    double probe_rows = pairing->left->rows, cost = masked_cost(pairing, &probe_rows);
    double miss = miss_cost(right->rows * TABLE_PLACES_PER_ROW);
    double build_ns = (is_array ? ARRAY_BUILD_NS : HASH_BUILD_NS) + BUILD_MISSES * miss;
    double probe_ns = is_array ? ARRAY_PROBE_NS + ARRAY_PROBE_MISSES * miss
                               : HASH_PROBE_NS + KEY_COMPARE_NS * bit_count(pairing->shared) +
                                     COMPUTED_KEY_NS * pairing->has_other_key + HASH_PROBE_MISSES * miss;
    cost += (right->cost + BUILD_START_NS + right->rows * build_ns) * pairing->estimates->build_penalty;
    cost += probe_rows * probe_ns;
    if (pairing->other_count > pairing->has_other_key)
        cost += pairing->left->rows * pairing->key_matches * (TABLE_RESIDUAL_NS + RESIDUAL_MISSES * miss);
    return cost;
}

static double source_cost(const Route *route, const JoinNode *left) {
    if (route->peers & left->visible) return LINK_READ_NS;
    double miss = miss_cost(route->key->table->slot_count);
    return route->key->is_direct ? DIRECT_KEY_FIND_NS + miss : HASHED_KEY_FIND_NS + HASHED_KEY_FIND_MISSES * miss;
}

static void keep_cheaper(JoinNode *best, Method method, double cost, const Route *route, const Route *pair_route) {
    if (cost >= best->cost) return;
    best->method = method;
    best->cost = cost;
    best->route = route;
    best->pair_route = pair_route;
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

static void consider_index(const Pairing *pairing, const Route *route, double start_cost, double check_cost,
                           JoinNode *best) {
    const Relation *relation = route->relation;
    double rows = pairing->left->rows, miss = miss_cost(relation_row_count(relation));
    double degree = pairing->estimates->routes[route->id].degree * route_skew(pairing, route, pairing->left->visible);
    double each = entry_cost(pairing, route->class_set, check_cost);
    double search = LIST_SEARCH_NS + log2(degree / SEARCHED_AT_ONCE_ROWS + 1) * LIST_SEARCH_STEP_NS + miss;
    if (is_subset(route->class_set, pairing->left->run_classes)) search = MIN(search, MARKED_SEARCH_NS);
    double listed = start_cost + rows * miss_cost(route->key->table->slot_count);
    keep_cheaper(best, METHOD_EXPAND, listed + (each > 0 || !pairing->is_counted ? rows * (miss + degree * each) : 0),
                 route, NULL);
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

bool join_consider(const Estimates *estimates, const JoinNode *left, const JoinNode *right, JoinNode *out) {
    const Graph *graph = estimates->graph;
    Pairing pairing = {.estimates = estimates,
                       .graph = graph,
                       .left = left,
                       .right = right,
                       .attached = attached_relation(right),
                       .shared = shared_classes(left, right)};
    const Relation *attached = pairing.attached;
    if (attached_relation(left) != NULL || (right->relations & graph->driver)) return false;
    if (attached != NULL && (!is_subset(attached->join_classes, left->classes) ||
                             !is_subset(attached->follows & graph->present, left->relations)))
        return false;
    double later_share = estimate_matches(&pairing);
    JoinKind kind = attached != NULL ? attached->kind : JOIN_INNER;
    pairing.is_counted = join_hides_right(kind) || (kind != JOIN_SINGLE && later_share == 1 && !graph->is_volatile &&
                                                    graph_uses(graph, PASS_FACTORS) && is_right_unread(&pairing));
    bool shows_right = !pairing.is_counted || kind == JOIN_MARK;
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
    JoinMethod method = graph->run->settings->join_method;
    if (right->relation != NULL && method != JOIN_METHOD_HASH && graph_uses(graph, PASS_POINTER_JOINS))
        consider_pointers(&pairing, out);
    if (method != JOIN_METHOD_INDEX)
        keep_cheaper(out, METHOD_HASH, hash_cost(&pairing), NULL, NULL);
    else if (out->method == METHOD_HASH)
        out->cost = MIN(hash_cost(&pairing) + AVOIDED_METHOD_NS, MOST_ROWS * MOST_ROWS);
    if (out->method == METHOD_OTHERS) out->unequal = pairing.last_other;
    double rows = MIN(left->rows * rows_for_each_left_row(&pairing), MOST_ROWS);
    out->run_classes = rows >= LONG_RUN_ROWS * left->rows ? left->classes : left->run_classes;
    out->cost += rows * JOIN_OUTPUT_NS;
    out->rows = MAX(rows * later_share, MIN(left->rows, LEAST_ROWS));
    return true;
}
