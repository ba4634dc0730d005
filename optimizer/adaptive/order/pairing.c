#include "optimizer/adaptive/order/pairing.h"

#include "optimizer/adaptive/graph/routes.h"

#include <math.h>

double least_distinct(const Estimates *estimates, uint32_t class, RelationSet among) {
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

double route_skew(const Estimates *estimates, const Route *route, RelationSet others) {
    return route->siblings & others ? MAX(estimates->routes[route->id].skew, 1) : 1;
}

/* The share of pairs that are equal in this class, if popular parents make that more than it would be anyway. */
static double skewed_share(const Estimates *estimates, uint32_t class, RelationSet left, RelationSet right) {
    const EquivalenceClass *shared = &estimates->graph->classes.items[class];
    double share = 0;
    FOR_EACH_BIT (index, class_relations(shared) & (left | right)) {
        RelationSet others = left & bit_of(index) ? right : left;
        FOR_EACH (const Route, route, estimates->graph->relations[index]->routes)
            if (route->class_set == bit_of(class) && route_skew(estimates, route, others) > 1)
                share = MAX(share, estimates->routes[route->id].skew / route->key->table->slot_count);
    }
    FOR_EACH (const Collision, collision, estimates->collisions)
        if (collision->class == class && (collision->relations & left) && (collision->relations & right))
            share = MAX(share, collision->share);
    return share;
}

double class_equal_share(const Estimates *estimates, uint32_t class, const JoinNode *left, const JoinNode *right,
                         double *coverage) {
    double left_count =
        least_distinct(estimates, class, left->relations & estimates->graph->classes.items[class].output_by);
    double right_count = least_distinct(estimates, class, right->relations);
    double skewed = skewed_share(estimates, class, left->visible, right->visible); /* a counted join repeats no row */
    if (coverage != NULL) *coverage = MIN(*coverage, right_count / left_count);
    return MAX(1 / MAX(left_count, right_count), skewed);
}

bool term_is_searchable(const JoinNode *left, const JoinNode *right, const Predicate *term) {
    if (is_subset(term->relations, left->relations) || is_subset(term->relations, right->relations))
        return !expression_can_fail(term->expression);
    Bounds bounds;
    bounds_start(&bounds, left->relations, right->relations);
    bounds_add(&bounds, term);
    return bounds.count > 0 || predicate_build_side(left, right, term) >= 0;
}

static bool is_searchable_disjunction(const Pairing *pairing, const Predicate *predicate) {
    FOR_EACH (const Alternative, alternative, predicate->alternatives) {
        bool is_searchable = false;
        FOR_EACH (const Predicate, term, alternative->terms)
            is_searchable |= term_is_searchable(pairing->left, pairing->right, term);
        if (!is_searchable) return false;
    }
    return predicate->alternatives.count > 0;
}

bool alternative_find_index(const JoinNode *left, const JoinNode *right, const Alternative *alternative,
                            IndexedTerm *out) {
    FOR_EACH (const Predicate, term, alternative->terms) {
        int side = predicate_build_side(left, right, term);
        const Field *field = side < 0 ? NULL : expression_stored_field(term->expression->arguments[side]);
        if (field == NULL || term->expression->comparison != COMPARE_EQUAL) continue;
        *out = (IndexedTerm){.term = term,
                             .value = term->expression->arguments[!side],
                             .key = table_find_key(field->table, (Column *[]){(Column *)field->column}, 1)};
        if (out->key != NULL) return true;
        out->link = table_find_link(field->table, field->column, true);
        if (out->link == NULL || out->link->indices == NULL) continue;
        out->key = out->link->key;
        return true;
    }
    return false;
}

static void include_predicate(Pairing *pairing, const Predicate *predicate, double *share) {
    double own_share = predicate_share(pairing->estimates, predicate);
    bool is_key = predicate_build_side(pairing->left, pairing->right, predicate) >= 0;
    *(is_key ? &pairing->key_matches : share) *= own_share;
    pairing->other_key_count += is_key;
    pairing->other_count++;
    pairing->last_other = predicate;
    bounds_add(pairing->bounds, predicate);
    if (is_searchable_disjunction(pairing, predicate) &&
        (pairing->disjunction == NULL || own_share < predicate_share(pairing->estimates, pairing->disjunction)))
        pairing->disjunction = predicate;
}

static void estimate_matches(Pairing *pairing) {
    const Graph *graph = pairing->graph;
    double share = 1;
    pairing->key_matches = pairing->right->rows;
    pairing->coverage = pairing->later_share = 1;
    /* The rows that looking ahead has dropped are ones that this join would have, and it must not drop them again. */
    const Closure *closure = &pairing->left->closure;
    if (closure->relation != NULL && (pairing->right->relations & bit_of(closure->relation->index)))
        pairing->key_matches /= closure->share;
    if (pairing->right->closure.relation != NULL) pairing->key_matches /= pairing->right->closure.share;
    FOR_EACH_BIT (class, estimate_composite_keys(pairing)) {
        double share_of_pairs =
            class_equal_share(pairing->estimates, (uint32_t) class, pairing->left, pairing->right, &pairing->coverage);
        pairing->key_matches *= share_of_pairs;
    }
    FOR_EACH (const Predicate, predicate, graph->predicates) {
        if (!join_completes(pairing->left, pairing->right, predicate)) continue;
        if (pairing->attached != NULL)
            pairing->later_share *=
                MIN(MAX(predicate_share(pairing->estimates, predicate), LEAST_FILTER_SHARE), UNEQUAL_SHARE);
        else
            include_predicate(pairing, predicate, &share);
    }
    if (pairing->attached != NULL)
        FOR_EACH (const Predicate, predicate, pairing->attached->residuals)
            include_predicate(pairing, predicate, &share);
    pairing->matches = pairing->key_matches * share;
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

double pairing_rows_for_each_left_row(const Pairing *pairing) {
    double chance = MIN(pairing->matches, pairing->coverage);
    switch (pairing->attached != NULL ? pairing->attached->kind : JOIN_INNER) {
    case JOIN_INNER:
    case JOIN_SEMI: return pairing->is_counted ? chance : pairing->matches;
    case JOIN_ANTI: return MAX(1 - chance, LEAST_ANTI_SHARE);
    case JOIN_LEFT: return pairing->is_counted ? 1 : MAX(pairing->matches, 1);
    default: return 1;
    }
}

/* Aggregates over ranges take no weights. */
bool graph_may_weigh_rows(const Graph *graph) {
    return graph_uses(graph, PASS_FACTORS) && (graph->demand.range_key_count == 0 || graph->demand.ignores_repeats);
}

bool pairing_make(const Estimates *estimates, const JoinNode *left, const JoinNode *right, Bounds *bounds,
                  Pairing *out) {
    const Graph *graph = estimates->graph;
    const Relation *attached = attached_relation(right);
    if (attached_relation(left) != NULL || (right->relations & graph->driver)) return false;
    if (attached != NULL && (!is_subset(attached->join_classes, left->classes) ||
                             !is_subset(attached->follows & graph->present, left->relations)))
        return false;
    *out = (Pairing){.estimates = estimates,
                     .graph = graph,
                     .left = left,
                     .right = right,
                     .attached = attached,
                     .shared = shared_classes(left, right),
                     .bounds = bounds};
    bounds_start(bounds, left->relations, right->relations);
    estimate_matches(out);
    bounds_choose(bounds);
    JoinKind kind = attached != NULL ? attached->kind : JOIN_INNER;
    out->is_counted =
        join_hides_right(kind) || ((kind == JOIN_INNER || kind == JOIN_LEFT) && out->later_share == 1 &&
                                   !graph->is_volatile && graph_may_weigh_rows(graph) && is_right_unread(out));
    return true;
}
