#include "optimizer/adaptive/lower/table_keys.h"

#include "exec/functions/shift.h"
#include "optimizer/adaptive/graph/classes.h"
#include "optimizer/adaptive/order/bounds.h"

static Status add_key(Arena *arena, TableKeys *keys, Expression *probe, Expression *build, bool matches_null) {
    if (probe == NULL || build == NULL) return STATUS_ERROR;
    TRY(LIST_APPEND(arena, keys->probe, probe));
    TRY(LIST_APPEND(arena, keys->build, build));
    return LIST_APPEND(arena, keys->matches_null, matches_null);
}

static Expression *build_value(const Graph *graph, const JoinNode *right, uint32_t class) {
    const Relation *attached = attached_relation(right);
    return attached != NULL ? class_member(&graph->classes.items[class], attached)->value
                            : class_value(graph, class, right->visible);
}

static Status add_rid_key(JoinStep *step, const Route *route, TableKeys *keys) {
    const Graph *graph = step->graph;
    const Route *peer = lowering_find_peer(step->lowering, route, step->node->left->visible);
    Type type = type_of(TYPE_BIGINT);
    TRY(add_key(graph->arena, keys, expression_field(graph->arena, lowering_route_field(step->lowering, peer), type),
                expression_field(graph->arena, lowering_route_field(step->lowering, route), type), false));
    FOR_EACH_BIT (index, step->profile != NULL ? route->class_set : 0) {
        const EquivalenceClass *class = &graph->classes.items[index];
        Expression *sides[] = {class_member(class, peer->relation)->value, class_member(class, route->relation)->value};
        TRY(profile_note_expressions(graph->run, step->profile, "by RID: ", sides, 2, " = "));
    }
    return sip_find_targets(step->lowering, step->node, route) != 0 ? LIST_APPEND(graph->arena, keys->senders, route)
                                                                    : STATUS_OK;
}

static Status add_class_keys(JoinStep *step, TableKeys *keys) {
    const Graph *graph = step->graph;
    const JoinNode *left = step->node->left, *right = step->node->right;
    ClassSet rest = shared_classes(left, right);
    for (const Route *route; (route = sip_find_key(step->lowering, step->node, rest)) != NULL;
         rest &= ~route->class_set)
        TRY(add_rid_key(step, route, keys));
    FOR_EACH_BIT (class, rest) {
        Expression *sides[] = {class_value(graph, (uint32_t) class, left->visible),
                               build_value(graph, right, (uint32_t) class)};
        TRY(sip_explain_value_join(step, sides[0], sides[1]));
        TRY(step_use_codes(step, sides));
        TRY(add_key(graph->arena, keys, sides[0], sides[1], false));
    }
    return STATUS_OK;
}

typedef enum { PROBE_SIDE, BUILD_SIDE } Side;

/* A guard is a condition that reads one side alone. As a key that must equal TRUE, it spares the rows that fail it a
 * loop over their lists. It may also be what keeps another key from failing, as in `kind = 'id' AND code::INTEGER =
 * id`. */
typedef struct {
    ExpressionList by_side[2];
} Guards;

static bool is_guard(const JoinNode *node, const Predicate *predicate, Side *side) {
    *side = is_subset(predicate->relations, node->left->relations) ? PROBE_SIDE : BUILD_SIDE;
    return (*side == PROBE_SIDE || is_subset(predicate->relations, node->right->relations)) &&
           !expression_can_fail(predicate->expression) && !expression_is_volatile(predicate->expression);
}

static Status add_guard_key(JoinStep *step, ExpressionList guards, Side side, TableKeys *keys) {
    Arena *arena = step->graph->arena;
    if (guards.count == 0) return STATUS_OK;
    Expression *sides[2];
    sides[side] = expression_connect(arena, EXPRESSION_AND, guards.items, guards.count);
    sides[!side] = expression_boolean(arena, true);
    TRY(profile_note_expressions(step->graph->run, step->profile, "only where ", guards.items, guards.count, " AND "));
    return add_key(arena, keys, sides[PROBE_SIDE], sides[BUILD_SIDE], false);
}

static Expression *guard_value(Arena *arena, ExpressionList guards, Expression *value) {
    if (guards.count == 0 || !expression_can_fail(value)) return value;
    Expression *arguments[] = {expression_connect(arena, EXPRESSION_AND, guards.items, guards.count), value,
                               expression_null(arena, value->type)};
    return expression_make(arena, EXPRESSION_CASE, value->type, arguments, COUNT_OF(arguments));
}

static Status add_equality(JoinStep *step, const Guards *guards, const Expression *equality, int build_side,
                           TableKeys *keys) {
    Arena *arena = step->graph->arena;
    Expression *probe = equality->arguments[!build_side], *build = equality->arguments[build_side];
    TRY(sip_explain_value_join(step, probe, build));
    return add_key(arena, keys, guard_value(arena, guards->by_side[PROBE_SIDE], probe),
                   guard_value(arena, guards->by_side[BUILD_SIDE], build),
                   equality->comparison == COMPARE_NOT_DISTINCT);
}

static Status add_bound(JoinStep *step, const Guards *guards, const Bound *bound, bool is_new_key, TableKeys *keys) {
    Arena *arena = step->graph->arena;
    Expression *value = bound->value, *key = guard_value(arena, guards->by_side[BUILD_SIDE], bound->key);
    if (bound->inequality != NULL && bound->inequality->has_offset)
        value = expression_shift(arena, value, bound->inequality->offset, comparison_bounds_above(bound->comparison));
    if (value == NULL || key == NULL) return STATUS_ERROR;
    keys->sorted.comparisons[keys->sorted.bound_count++] = bound->comparison;
    if (is_new_key) TRY(LIST_APPEND(arena, keys->build, key));
    return LIST_APPEND(arena, keys->bounds, value);
}

static Status add_bounds(JoinStep *step, const Guards *guards, const Bounds *bounds, TableKeys *keys) {
    keys->sorted.has_second_key = bounds->has_second_key;
    for (uint32_t i = 0; i < bounds->count; i++) {
        const Bound *bound = &bounds->items[i];
        TRY(add_bound(step, guards, bound, i == 0 || (bounds->has_second_key && i + 1 == bounds->count), keys));
        if (i == 0 || bound->predicate != bound[-1].predicate)
            TRY(profile_note_expressions(step->graph->run, step->profile, "by order: ", &bound->predicate->expression,
                                         1, ""));
    }
    return STATUS_OK;
}

static Status add_nearest(JoinStep *step, const Guards *guards, Expression *nearest, TableKeys *keys) {
    Bound bound = {.key = nearest->arguments[0], .value = nearest->arguments[1], .comparison = nearest->comparison};
    keys->sorted.keeps_nearest = true;
    TRY(profile_note_expressions(step->graph->run, step->profile, "the nearest with ", &nearest, 1, ""));
    return add_bound(step, guards, &bound, true, keys);
}

Status table_keys_choose(JoinStep *step, PredicateRefs predicates, bool allows_order, TableKeys *out) {
    const JoinNode *node = step->node;
    Expression *nearest = attached_relation(node->right) != NULL ? node->right->relation->nearest : NULL;
    Guards guards = {0};
    Bounds bounds;
    Side side;
    *out = (TableKeys){.arm = step->arm};
    bounds_start(&bounds, node->left->relations, node->right->relations);
    FOR_EACH (const Predicate *const, predicate, predicates)
        if (allows_order && nearest == NULL) bounds_add(&bounds, *predicate);
    bounds_choose(&bounds);
    /* Beside a plain key, a guard would only cost the table its array. */
    bool uses_guards = shared_classes(node->left, node->right) == 0 || bounds.count > 0 || nearest != NULL ||
                       node->disjunction != NULL;
    FOR_EACH (const Predicate *const, predicate, predicates)
        if (uses_guards && is_guard(node, *predicate, &side))
            TRY(LIST_APPEND(step->graph->arena, guards.by_side[side], (*predicate)->expression));
    TRY(add_class_keys(step, out));
    TRY(add_guard_key(step, guards.by_side[PROBE_SIDE], PROBE_SIDE, out));
    TRY(add_guard_key(step, guards.by_side[BUILD_SIDE], BUILD_SIDE, out));
    FOR_EACH (const Predicate *const, predicate, predicates) {
        int build_side = predicate_build_side(node->left, node->right, *predicate);
        if (build_side >= 0)
            TRY(add_equality(step, &guards, (*predicate)->expression, build_side, out));
        else if (!bounds_imply(&bounds, *predicate) && !(uses_guards && is_guard(node, *predicate, &side)))
            TRY(step_add_residual(step, *predicate));
    }
    if (node->closure.is_new)
        return LIST_APPEND(step->graph->arena, out->build,
                           build_value(step->graph, node->right, node->closure.new_class));
    return nearest != NULL ? add_nearest(step, &guards, nearest, out) : add_bounds(step, &guards, &bounds, out);
}
