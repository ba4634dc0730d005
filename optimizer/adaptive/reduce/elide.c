/* optimizer/adaptive/reduce/elide.c: the joins that need not run.
 *
 * A relation that nothing reads, and that meets the rest by one class, only decides which values of that class pass,
 * and how often. If it has each value once, or repeats do not matter, then the set of those values can stand in for it.
 * If it is an unfiltered parent without dead slots, the set is "every RID", and nothing needs to stand in at all.
 * Off: SET disabled_passes = 'parent_elision'.
 *
 * In an acyclic graph of exact classes, every row that survives full reduction is in the result. So an aggregate that
 * ignores repeats, over each relation alone, can read the survivors. Off: SET disabled_passes = 'join_elision'. */
#include "optimizer/adaptive/reduce/reduce.h"

static bool is_unread_leaf(const Graph *graph, const Relation *relation, uint32_t *class) {
    ClassSet live = relation_live_classes(graph, relation);
    if (!relation_filters(relation) || (graph->read_above & bit_of(relation->index)) || live == 0 || has_several(live))
        return false;
    if (relation->partners != 0 || relation->residuals.count > 0 ||
        has_several(relation->kind == JOIN_SEMI ? relation->needs : 0))
        return false;
    *class = lowest_bit(live);
    const Class *shared = &graph->classes.items[*class];
    return !shared->is_padded && (shared->offering & graph->present & ~bit_of(relation->index)) != 0;
}

static const Route *find_own_key(const Relation *relation, uint32_t class) {
    FOR_EACH (const Route, route, relation->routes)
        if (route->link == NULL && route->class_set == bit_of(class) && route->key->column_count == 1) return route;
    return NULL;
}

bool relation_is_removable(const Graph *graph, const Relation *relation, uint32_t *class) {
    if (!is_unread_leaf(graph, relation, class) || !graph->classes.items[*class].is_exact) return false;
    if (find_own_key(relation, *class) != NULL) return graph_uses(graph, PASS_PARENT_ELISION);
    return (relation->kind == JOIN_SEMI || graph->demand.ignores_repeats) && graph_uses(graph, PASS_JOIN_ELISION);
}

void graph_remove_relation(Graph *graph, const Relation *relation) {
    graph->present &= ~bit_of(relation->index);
    graph->inner &= ~bit_of(relation->index);
}

/* A child that is left alone in the class must still have a parent. */
static Status require_key(Graph *graph, uint32_t index) {
    const Class *class = &graph->classes.items[index];
    RelationSet children = class->offering & graph->present;
    if (has_several(children)) return STATUS_OK;
    const Member *child = class_member(class, graph->relations[lowest_bit(children)]);
    const Column *column = child->value->field->column;
    if (column->nulls == NULL || column->is_not_null) return STATUS_OK;
    return relation_add_condition(graph, child->relation,
                                  expression_not(graph->arena, expression_is_null(graph->arena, child->value)), 0);
}

static bool is_bare_parent(const Graph *graph, const Relation *relation, uint32_t *class) {
    if (relation->is_derived || table_has_dead(relation->table) || !is_unread_leaf(graph, relation, class))
        return false;
    FOR_EACH (const Condition, condition, relation->conditions)
        if (condition->implied_by != bit_of(*class)) return false;
    const Route *route = find_own_key(relation, *class);
    RelationSet others = graph->classes.items[*class].offering & graph->present & ~bit_of(relation->index);
    return route != NULL && is_subset(others, route->peers);
}

Status graph_elide_parents(Graph *graph) {
    for (RelationSet before = 0; before != graph->present && graph_uses(graph, PASS_PARENT_ELISION);) {
        before = graph->present;
        FOR_EACH_BIT (index, before) {
            uint32_t class;
            if (!is_bare_parent(graph, graph->relations[index], &class)) continue;
            graph_remove_relation(graph, graph->relations[index]);
            TRY(require_key(graph, class));
        }
    }
    return STATUS_OK;
}

/* Two relations that share two classes are a cycle too. */
static bool is_forest_of_exact_classes(const Graph *graph) {
    RelationSet trees[MAX_RELATIONS];
    FOR_EACH_BIT (index, graph->present) trees[index] = bit_of((uint32_t)index);
    FOR_EACH (const Class, class, graph->classes) {
        RelationSet members = (class->offering | class->needing) & graph->present, tree = 0;
        if (!has_several(members)) continue;
        if (!class->is_exact) return false;
        FOR_EACH_BIT (index, members) {
            if (tree & trees[index]) return false;
            tree |= trees[index];
        }
        FOR_EACH_BIT (index, tree) trees[index] = tree;
    }
    return true;
}

bool graph_needs_no_join(const Graph *graph) {
    if (!graph->demand.is_separable || graph->predicates.count > 0 || graph->last_conditions.count > 0) return false;
    if (!graph_uses(graph, PASS_JOIN_ELISION) || !graph_uses(graph, PASS_REDUCTION)) return false;
    FOR_EACH_BIT (index, graph->present & ~graph->inner) {
        const Relation *relation = graph->relations[index];
        if (relation->kind != JOIN_SEMI || relation->residuals.count > 0 || has_several(relation->needs)) return false;
    }
    for (uint32_t i = 0; i < graph->demand.outputs.count; i++)
        if (has_several(expression_relations(graph->outputs[i]))) return false;
    return is_forest_of_exact_classes(graph);
}
