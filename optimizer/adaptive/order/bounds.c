#include "optimizer/adaptive/order/bounds.h"

void bounds_add(Bounds *bounds, const Predicate *predicate) {
    FOR_EACH (const Inequality, inequality, predicate->inequalities) {
        Bound bound = {inequality->lesser, inequality->greater,
                       inequality->is_strict ? COMPARE_LESS : COMPARE_LESS_EQUAL, predicate, inequality};
        RelationSet key_relations = inequality->lesser_relations, value_relations = inequality->greater_relations;
        if (is_subset(key_relations, bounds->left) && is_subset(value_relations, bounds->right))
            bound = (Bound){bound.value, bound.key, comparison_mirror(bound.comparison), predicate, inequality};
        else if (!is_subset(key_relations, bounds->right) || !is_subset(value_relations, bounds->left))
            continue;
        if (bounds->count < MAX_CANDIDATE_BOUNDS) bounds->items[bounds->count++] = bound;
    }
}

static void move_to(Bounds *bounds, uint32_t from, uint32_t to) {
    Bound moved = bounds->items[from];
    bounds->items[from] = bounds->items[to];
    bounds->items[to] = moved;
}

static bool close_each_other(const Bound *first, const Bound *second) {
    return comparison_bounds_above(first->comparison) != comparison_bounds_above(second->comparison) &&
           expression_equals(first->key, second->key);
}

/* A key that is bounded on both sides leaves the fewest entries, so it is the one to sort by. */
static bool put_closed_key_first(Bounds *bounds) {
    for (uint32_t first = 0; first < bounds->count; first++) {
        for (uint32_t second = first + 1; second < bounds->count; second++) {
            if (!close_each_other(&bounds->items[first], &bounds->items[second])) continue;
            move_to(bounds, first, 0);
            move_to(bounds, second, 1);
            return true;
        }
    }
    return false;
}

void bounds_choose(Bounds *bounds) {
    if (bounds->count < 2) return;
    uint32_t sort_key_count = put_closed_key_first(bounds) ? 2 : 1;
    bounds->has_second_key = bounds->count > sort_key_count;
    bounds->count = sort_key_count + bounds->has_second_key;
}

bool bounds_imply(const Bounds *bounds, const Predicate *predicate) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < bounds->count; i++) count += bounds->items[i].predicate == predicate;
    return predicate->equals_inequalities && count > 0 && count == predicate->inequalities.count;
}
