/* optimizer/adaptive/order/cost.c: makes the nodes of a join tree, each with the cheapest method that it can have. */
#include "optimizer/adaptive/order/cost.h"
#include "optimizer/adaptive/order/cycles.h"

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

static void choose_method(const Pairing *pairing, JoinNode *out) {
    JoinMethod method = pairing->graph->run->settings->join_method;
    const Relation *relation = pairing->right->relation;
    if (relation != NULL && relation->kind != JOIN_ASOF && !pairing_yields_ranges(pairing) &&
        method != JOIN_METHOD_HASH && graph_uses(pairing->graph, PASS_POINTER_JOINS)) {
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
    if (left->closure.relation != NULL && !(all & bit_of(left->closure.relation->index))) {
        out->closure = left->closure;
        out->closure.is_new = false;
    } else if (estimates->graph->has_cycle) {
        cycles_consider(&pairing, out, &rows);
    }
    bool is_last = all == estimates->graph->present;
    if (is_last && estimates->graph->demand.range_key_count > 0 && !pairing_yields_ranges(&pairing))
        out->cost += 2 * AVOIDED_METHOD_NS;
    out->run_classes = rows >= LONG_RUN_ROWS * left->rows ? left->classes : left->run_classes;
    out->cost += rows * JOIN_OUTPUT_NS;
    out->rows = MAX(rows * pairing.later_share, MIN(left->rows, LEAST_ROWS));
    return true;
}
