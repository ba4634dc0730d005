/* optimizer/adaptive/lower/pointer_join.c: lowers a join that follows RIDs or reads an index, and builds nothing. It is
 * legal wherever the join equates a whole key. Off: SET disabled_passes = 'pointer_joins'. */
#include "optimizer/adaptive/access/checks.h"
#include "optimizer/adaptive/graph/classes.h"
#include "optimizer/adaptive/lower/lower.h"
#include "optimizer/adaptive/order/cycles.h"
#include "optimizer/adaptive/order/pairing.h"

static const Field *unequal_side(const JoinNode *node, bool is_own) {
    Expression *const *sides = node->unequal->expression->arguments;
    return sides[(sides[0]->field->slot == node->right->relation->index) != is_own]->field;
}

/* An extended index is the better one to walk if the join's other key is among what is read above. */
const RidIndex *pointer_join_index(const Graph *graph, const JoinNode *node) {
    const Link *link = node->route->link;
    if (node->method == METHOD_OTHERS) return link_find_index(link, field_link(unequal_side(node, true)));
    if (node->pair_route != NULL) return link_find_index(link, node->pair_route->link);
    FOR_EACH (const Route, route, node->right->relation->routes)
        if (route->link != NULL && link_find_index(link, route->link) != NULL)
            return link_find_index(link, route->link);
    return link->indices;
}

static Status compare_other_classes(JoinStep *step, ClassSet covered) {
    const Graph *graph = step->graph;
    const JoinNode *node = step->node;
    FOR_EACH_BIT (index, shared_classes(node->left, node->right)) {
        Expression *sides[] = {class_value(graph, (uint32_t)index, node->left->visible),
                               class_member(&graph->classes.items[index], node->right->relation)->value};
        bool is_covered = covered & bit_of(index),
             is_predefined = is_covered && (node->route->peers & node->left->visible);
        TRY(profile_note_expressions(graph->run, step->profile,
                                     !is_covered     ? "and "
                                     : is_predefined ? "by RID: "
                                                     : "by key index, since no join is predefined between them: ",
                                     sides, 2, " = "));
        if (!is_covered)
            TRY(step_add_comparison(step, expression_compare(graph->arena, COMPARE_EQUAL, sides[0], sides[1]),
                                    RESIDUAL_EQUALITY_SHARE));
    }
    return STATUS_OK;
}

/* How rows of the relations `among` get their RIDs in the route's key. */
static Status route_source(const Lowering *lowering, const Route *route, RelationSet among, RidSource **out) {
    const Graph *graph = lowering->graph;
    TRY(ARENA_BUFFER(graph->arena, *out, 1));
    const Route *peer = lowering_find_peer(lowering, route, among);
    if (peer != NULL) {
        **out = source_of_field(lowering_route_field(lowering, peer));
        return STATUS_OK;
    }
    Expression *values[MAX_KEY_COLUMNS];
    for (uint32_t i = 0; i < route->key->column_count; i++) values[i] = class_value(graph, route->classes[i], among);
    return source_by_value(graph, route->key, values, *out);
}

static Status match_neighbours(JoinStep *step) {
    const JoinNode *node = step->node;
    Matcher *matcher = &step->arm->matcher;
    const KeyIndex *key = node->method == METHOD_PAIR ? node->pair_route->key : node->unequal->unequal_key;
    RidSource *source;
    if (node->method == METHOD_PAIR) {
        TRY(route_source(step->lowering, node->pair_route, node->left->visible, &source));
    } else {
        TRY(ARENA_BUFFER(step->graph->arena, source, 1));
        *source = source_of_field(lowering_field_as_rid(step->lowering, unequal_side(node, false), key));
        TRY(profile_note_expressions(step->graph->run, step->profile, "and ", &node->unequal->expression, 1, ""));
    }
    matcher->kind = node->method == METHOD_PAIR ? MATCH_PAIR : MATCH_OTHERS;
    matcher->neighbour = source;
    matcher->neighbour_limit = key->table->slot_count;
    step->reads |= source->reads;
    return STATUS_OK;
}

static Status intersect_with_index(JoinStep *step) {
    const Route *route;
    const RidIndex *index = closure_find_index(&step->node->closure, &route);
    RidSource *source;
    Matcher *other;
    TRY(route_source(step->lowering, route, step->node->left->visible, &source));
    TRY(ARENA_BUFFER(step->graph->arena, other, 1));
    *other = (Matcher){.kind = MATCH_LIST, .source = source, .csr = &index->csr};
    step->arm->matcher.intersected = other;
    step->reads |= source->reads;
    return profile_note(step->graph->run, step->profile, "intersected with %s", route->relation->name);
}

static Status make_pointer_matcher(JoinStep *step) {
    const Graph *graph = step->graph;
    const JoinNode *node = step->node;
    const Relation *relation = node->right->relation;
    JoinArm *arm = step->arm;
    RidSource *source;
    TRY(route_source(step->lowering, node->route, node->left->visible, &source));
    step->reads = source->reads;
    arm->matcher = (Matcher){.kind = MATCH_PARENT, .source = source, .parent = relation->table};
    if (node->method == METHOD_LOOKUP)
        return LIST_APPEND(graph->arena, arm->entry_slots, (EntrySlot){.slot = relation->index});
    const Csr *csr = arm->matcher.csr = &pointer_join_index(graph, node)->csr;
    arm->matcher.kind = MATCH_LIST;
    TRY(LIST_APPEND(graph->arena, arm->entry_slots, ((EntrySlot){relation->index, csr->children})));
    if (carried_link(step->lowering, relation) != NULL)
        TRY(LIST_APPEND(graph->arena, arm->entry_slots, ((EntrySlot){neighbour_slot(relation), csr->neighbours})));
    if (node->closure.is_new) return intersect_with_index(step);
    return node->method == METHOD_EXPAND ? STATUS_OK : match_neighbours(step);
}

/* A row whose own key is NULL has a RID all the same, by which it would find itself. It has no children, though. */
static Status make_term_source(JoinStep *step, IndexedTerm indexed, RidSource *out) {
    const Field *field = expression_stored_field(indexed.value);
    bool is_predefined =
        field != NULL && field_key(field) == indexed.key && (field_link(field) != NULL || indexed.link != NULL);
    TRY(profile_note_expressions(step->graph->run, step->profile,
                                 is_predefined ? "by RID: " : "by key index: ", &indexed.term->expression, 1, ""));
    if (!is_predefined) return source_by_value(step->graph, indexed.key, &indexed.value, out);
    *out = source_of_field(lowering_field_as_rid(step->lowering, field, indexed.key));
    return STATUS_OK;
}

static Status lower_indexed_alternative(JoinStep *step, uint32_t index) {
    const JoinNode *node = step->node;
    const Relation *relation = node->right->relation;
    PredicateRefs conditions;
    IndexedTerm indexed;
    RidSource *source;
    TRY(step_start_alternative(step, index, &conditions));
    alternative_find_index(node->left, node->right, &node->disjunction->alternatives.items[index], &indexed);
    TRY(ARENA_BUFFER(step->graph->arena, source, 1));
    TRY(make_term_source(step, indexed, source));
    step->reads |= source->reads;
    const Csr *csr = indexed.link != NULL ? &indexed.link->indices->csr : NULL;
    step->arm->matcher = (Matcher){
        .kind = csr != NULL ? MATCH_LIST : MATCH_PARENT, .source = source, .parent = relation->table, .csr = csr};
    TRY(LIST_APPEND(step->graph->arena, step->arm->entry_slots,
                    ((EntrySlot){relation->index, csr != NULL ? csr->children : NULL})));
    TRY(compare_other_classes(step, 0));
    TRY(filter_add_relation(step->lowering->estimates, &step->arm->residual, relation,
                            shared_classes(node->left, node->right), NULL));
    FOR_EACH (const Predicate *const, condition, conditions)
        if (*condition != indexed.term) TRY(step_add_residual(step, *condition));
    return step_exclude_earlier_alternatives(step, index);
}

static Status lower_either(JoinStep *step) {
    TRY(relation_note_conditions(step->lowering->estimates, step->node->right->relation, step->profile));
    for (uint32_t i = 0; i < step->node->disjunction->alternatives.count; i++) TRY(lower_indexed_alternative(step, i));
    return STATUS_OK;
}

Status lower_pointer_join(JoinStep *step) {
    static const char *const names[] = {[METHOD_LOOKUP] = "Lookup",
                                        [METHOD_EXPAND] = "Expand",
                                        [METHOD_PAIR] = "FindEdge",
                                        [METHOD_OTHERS] = "CountOthers",
                                        [METHOD_EITHER] = "OrExpand"};
    const Graph *graph = step->graph;
    const JoinNode *node = step->node;
    const Relation *relation = node->right->relation;
    if (step->profile != NULL) step->profile->name = names[node->method];
    TRY(relation_note_name(graph, relation, step->profile));
    if (node->method == METHOD_EITHER) return lower_either(step);
    TRY(compare_other_classes(step, node->route->class_set |
                                        (node->method == METHOD_PAIR ? node->pair_route->class_set : 0)));
    TRY(make_pointer_matcher(step));
    for (uint32_t i = 0; i < step->predicates.count && node->method != METHOD_OTHERS; i++)
        TRY(step_add_residual(step, step->predicates.items[i]));
    TRY(relation_note_conditions(step->lowering->estimates, relation, step->profile));
    return filter_add_relation(step->lowering->estimates, &step->arm->residual, relation,
                               shared_classes(node->left, node->right), carried_link(step->lowering, relation));
}
