#include "optimizer/adaptive/reduce/elide.h"

#include "optimizer/adaptive/graph/classes.h"

static bool is_unread_leaf(const Graph *graph, const Relation *relation, uint32_t *class) {
    ClassSet live = relation_live_classes(graph, relation);
    if (!relation_filters(relation) || (graph->read_above & bit_of(relation->index)) || live == 0 || has_several(live))
        return false;
    if (relation->partners != 0 || relation->residuals.count > 0 ||
        has_several(relation->kind == JOIN_SEMI ? relation->join_classes : 0))
        return false;
    *class = lowest_bit(live);
    const EquivalenceClass *shared = &graph->classes.items[*class];
    return !shared->is_padded && (shared->output_by & graph->present & ~bit_of(relation->index)) != 0;
}

static const Route *find_own_key(const Relation *relation, uint32_t class) {
    FOR_EACH (const Route, route, relation->routes)
        if (route->link == NULL && route->class_set == bit_of(class) && route->key->column_count == 1) return route;
    return NULL;
}

bool relation_is_removable(const Graph *graph, const Reduction *reduction, const Relation *relation, uint32_t *class) {
    if (!is_unread_leaf(graph, relation, class) || !reduction->domains[*class].is_exact) return false;
    if (find_own_key(relation, *class) != NULL) return graph_uses(graph, PASS_PARENT_ELISION);
    return (relation->kind == JOIN_SEMI || graph->demand.ignores_repeats) && graph_uses(graph, PASS_JOIN_ELISION);
}

void graph_remove_relation(Graph *graph, const Relation *relation) {
    graph->present &= ~bit_of(relation->index);
    graph->inner &= ~bit_of(relation->index);
}

/* A child that is left alone in the class must still have a parent. */
static Status require_key(Graph *graph, uint32_t index) {
    const EquivalenceClass *class = &graph->classes.items[index];
    RelationSet children = class->output_by & graph->present;
    if (has_several(children)) return STATUS_OK;
    const Member *child = class_member(class, graph->relations[lowest_bit(children)]);
    const Column *column = child->value->field->column;
    if (column->nulls == NULL || column->is_not_null) return STATUS_OK;
    return relation_add_condition(graph, child->relation,
                                  expression_not(graph->arena, expression_is_null(graph->arena, child->value)), 0);
}

static bool is_bare_parent(const Graph *graph, const Relation *relation, uint32_t *class) {
    if (relation->derived != NULL || table_has_dead(relation->table) || !is_unread_leaf(graph, relation, class))
        return false;
    FOR_EACH (const LocalCondition, condition, relation->conditions)
        if (condition->implied_by != bit_of(*class)) return false;
    const Route *route = find_own_key(relation, *class);
    RelationSet others = graph->classes.items[*class].output_by & graph->present & ~bit_of(relation->index);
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

static bool is_forest_of_exact_classes(const Graph *graph, const Reduction *reduction) {
    for (uint32_t class = 0; class < graph->classes.count; class ++)
        if (has_several(class_relations(&graph->classes.items[class]) & graph->present) &&
            !reduction->domains[class].is_exact)
            return false;
    return !graph_has_cycle(graph);
}

bool graph_needs_no_join(const Graph *graph, const Reduction *reduction) {
    if (!graph->demand.is_separable || graph->predicates.count > 0 || graph->last_conditions.count > 0) return false;
    if (!graph_uses(graph, PASS_JOIN_ELISION) || !graph_uses(graph, PASS_REDUCTION)) return false;
    FOR_EACH_BIT (index, graph->present & ~graph->inner) {
        const Relation *relation = graph->relations[index];
        if (relation->kind != JOIN_SEMI || relation->residuals.count > 0 || has_several(relation->join_classes))
            return false;
    }
    for (uint32_t i = 0; i < graph->demand.outputs.count; i++)
        if (has_several(expression_relations(graph->outputs[i]))) return false;
    return is_forest_of_exact_classes(graph, reduction);
}
