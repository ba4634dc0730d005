#include "optimizer/adaptive/graph/classes.h"

#include "optimizer/adaptive/graph/predicates.h"

enum { CLASS_NONE = MAX_CLASSES };

Member *class_member(const EquivalenceClass *class, const Relation *relation) {
    FOR_EACH (Member, member, class->members)
        if (member->relation == relation) return member;
    return NULL;
}

Expression *class_value(const Graph *graph, uint32_t class, RelationSet among) {
    const Member *best = NULL;
    FOR_EACH (const Member, member, graph->classes.items[class].members) {
        if (!(among & graph->classes.items[class].output_by & bit_of(member->relation->index))) continue;
        if (best == NULL || member->relation->table->slot_count < best->relation->table->slot_count) best = member;
    }
    assert(best != NULL);
    return best->value;
}

ClassSet relation_live_classes(const Graph *graph, const Relation *relation) {
    ClassSet live = 0;
    FOR_EACH_BIT (index, relation->output_classes | relation->join_classes) {
        const EquivalenceClass *class = &graph->classes.items[index];
        if (class_relations(class) & graph->present & ~bit_of(relation->index)) live |= bit_of(index);
    }
    return live;
}

static bool is_column(const Expression *expression) {
    return expression->kind == EXPRESSION_FIELD && expression->field->column != NULL;
}

static bool is_comparison(const Expression *expression, Comparison comparison) {
    return expression->kind == EXPRESSION_COMPARE && expression->comparison == comparison;
}

const Field *condition_field(const Expression *condition) {
    if (condition->kind == EXPRESSION_IN_SET)
        return is_column(condition->arguments[0]) ? condition->arguments[0]->field : NULL;
    if (!is_comparison(condition, COMPARE_EQUAL) || !is_column(condition->arguments[0])) return NULL;
    return condition->arguments[1]->kind == EXPRESSION_CONSTANT ? condition->arguments[0]->field : NULL;
}

Expression *condition_put_constant_last(Arena *arena, Expression *condition) {
    if (condition == NULL || condition->kind != EXPRESSION_COMPARE ||
        condition->arguments[0]->kind != EXPRESSION_CONSTANT)
        return condition;
    return expression_compare(arena, comparison_mirror(condition->comparison), condition->arguments[1],
                              condition->arguments[0]);
}

Status relation_add_condition(Graph *graph, Relation *relation, Expression *expression, ClassSet implied_by) {
    TRY(ALLOCATED(expression = condition_put_constant_last(graph->arena, expression)));
    return LIST_APPEND(graph->arena, relation->conditions,
                       ((LocalCondition){.expression = expression, .implied_by = implied_by}));
}

static Status add_predicate(Graph *graph, Expression *expression, ExpressionList conjuncts) {
    Predicate predicate;
    TRY(predicate_make(graph, expression, conjuncts, &predicate));
    FOR_EACH_BIT (index, predicate.relations) graph->relations[index]->partners |= predicate.relations;
    return LIST_APPEND(graph->arena, graph->predicates, predicate);
}

/* The class whose value this field supplies. */
static uint32_t find_class(const Graph *graph, const Field *field) {
    FOR_EACH_BIT (index, graph->relations[field->slot]->output_classes)
        if (field_equals(class_member(&graph->classes.items[index], graph->relations[field->slot])->value->field,
                         field))
            return (uint32_t)index;
    return CLASS_NONE;
}

static Status add_member(Graph *graph, uint32_t index, Expression *value, bool is_output, bool is_joined) {
    EquivalenceClass *class = &graph->classes.items[index];
    Relation *relation = graph->relations[value->field->slot];
    class->output_by |= is_output ? bit_of(relation->index) : 0;
    class->joined_by |= is_joined ? bit_of(relation->index) : 0;
    relation->output_classes |= is_output ? bit_of(index) : 0;
    relation->join_classes |= is_joined ? bit_of(index) : 0;
    Member member = {.id = graph->member_count++, .relation = relation, .value = value};
    return LIST_APPEND(graph->arena, class->members, member);
}

static Status find_or_open_class(Graph *graph, Expression *value, uint32_t *out) {
    *out = find_class(graph, value->field);
    if (*out != CLASS_NONE || graph->classes.count == MAX_CLASSES) return STATUS_OK;
    *out = graph->classes.count;
    TRY(LIST_APPEND(graph->arena, graph->classes, (EquivalenceClass){.is_padded = value->field->is_padded}));
    return add_member(graph, *out, value, true, !value->field->is_padded);
}

/* A relation is a member once; a second column of it only has to equal the first. */
static Status enrol(Graph *graph, uint32_t index, Expression *value) {
    Relation *relation = graph->relations[value->field->slot];
    const Member *twin = class_member(&graph->classes.items[index], relation);
    if (twin == NULL) return add_member(graph, index, value, true, true);
    return relation_add_condition(graph, relation, expression_compare(graph->arena, COMPARE_EQUAL, twin->value, value),
                                  0);
}

static Status merge_classes(Graph *graph, uint32_t kept, uint32_t emptied) {
    EquivalenceClass old = graph->classes.items[emptied];
    graph->classes.items[emptied] = (EquivalenceClass){0};
    FOR_EACH (Member, member, old.members) {
        member->relation->output_classes &= ~bit_of(emptied);
        member->relation->join_classes &= ~bit_of(emptied);
        TRY(enrol(graph, kept, member->value));
    }
    return STATUS_OK;
}

static Status add_equality(Graph *graph, Expression *equality) {
    Expression *first = equality->arguments[0], *second = equality->arguments[1];
    if (find_class(graph, first->field) == CLASS_NONE) {
        first = equality->arguments[1];
        second = equality->arguments[0];
    }
    uint32_t index, other = find_class(graph, second->field);
    TRY(find_or_open_class(graph, first, &index));
    if (index == CLASS_NONE) return add_predicate(graph, equality, (ExpressionList){0});
    if (other == index) return STATUS_OK;
    return other == CLASS_NONE ? enrol(graph, index, second) : merge_classes(graph, index, other);
}

static bool is_column_equality(const Expression *expression) {
    return is_comparison(expression, COMPARE_EQUAL) && is_column(expression->arguments[0]) &&
           is_column(expression->arguments[1]);
}

static bool is_true(const Expression *constant) {
    return !constant->constant.is_null && constant->constant.integer != 0;
}

Status graph_add_conditions(Graph *graph, ExpressionList conditions) {
    for (uint32_t i = 0; i < conditions.count; i++) {
        Expression *condition = conditions.items[i];
        RelationSet relations = expression_relations(condition);
        bool is_inner = is_subset(relations, graph->inner), is_volatile = expression_is_volatile(condition);
        if (condition->kind == EXPRESSION_CONSTANT) {
            graph->is_empty |= !is_true(condition);
        } else if (relations == 0 || is_volatile) {
            graph->is_volatile |= is_volatile;
            graph->read_above |= relations;
            TRY(LIST_APPEND(graph->arena, graph->last_conditions, condition));
        } else if (is_inner && !has_several(relations)) {
            TRY(relation_add_condition(graph, graph->relations[lowest_bit(relations)], condition, 0));
        } else {
            TRY(is_inner && is_column_equality(condition) ? add_equality(graph, condition)
                                                          : add_predicate(graph, condition, conditions));
        }
    }
    return STATUS_OK;
}

static Status attach_by_class(Graph *graph, Relation *relation, const Expression *equality, bool *is_attached) {
    bool is_first_own = equality->arguments[0]->field->slot == relation->index;
    Expression *own = equality->arguments[!is_first_own], *other = equality->arguments[is_first_own];
    uint32_t index;
    TRY(find_or_open_class(graph, other, &index));
    *is_attached = index != CLASS_NONE && !(relation->join_classes & bit_of(index));
    return *is_attached ? add_member(graph, index, own, false, true) : STATUS_OK;
}

Status graph_add_attachment(Graph *graph, Relation *relation, ExpressionList conditions) {
    RelationSet self = bit_of(relation->index);
    RelationSet reads = relation->nearest != NULL ? expression_relations(relation->nearest) & ~self : 0;
    for (uint32_t i = 0; i < conditions.count; i++) {
        Expression *condition = conditions.items[i];
        RelationSet relations = expression_relations(condition);
        bool is_volatile = expression_is_volatile(condition), is_attached = false;
        graph->is_volatile |= is_volatile;
        if (condition->kind == EXPRESSION_CONSTANT && is_true(condition)) continue;
        if (is_subset(relations, self) && !is_volatile) {
            TRY(relation_add_condition(graph, relation, condition, 0));
            continue;
        }
        if ((relations & self) && is_column_equality(condition))
            TRY(attach_by_class(graph, relation, condition, &is_attached));
        if (is_attached) continue;
        reads |= relations & ~self;
        Predicate residual;
        TRY(predicate_make(graph, condition, conditions, &residual));
        TRY(LIST_APPEND(graph->arena, relation->residuals, residual));
    }
    relation->follows |= reads;
    FOR_EACH_BIT (index, reads) graph->relations[index]->partners |= self;
    return STATUS_OK;
}

static bool says_not_null(const Expression *condition, const Expression *value) {
    return condition->kind == EXPRESSION_NOT && condition->arguments[0]->kind == EXPRESSION_IS_NULL &&
           expression_equals(condition->arguments[0]->arguments[0], value);
}

/* A constant goes to every member. A set goes only to subqueries, since the reducer tells stored tables more cheaply.
 */
static Status spread_condition(Graph *graph, uint32_t index, const Member *origin, const Expression *condition) {
    EquivalenceClass *class = &graph->classes.items[index];
    bool is_constant = condition->kind == EXPRESSION_COMPARE;
    class->is_constant |= is_constant;
    FOR_EACH (const Member, member, class->members) {
        if (member == origin || (!is_constant && member->relation->derived == NULL)) continue;
        Expression *copy;
        TRY(ALLOCATED(copy = expression_copy_node(graph->arena, condition)));
        copy->arguments[0] = member->value;
        TRY(relation_add_condition(graph, member->relation, copy, bit_of(index)));
    }
    return STATUS_OK;
}

static Status spread_from_member(Graph *graph, uint32_t index, const Member *member) {
    const EquivalenceClass *class = &graph->classes.items[index];
    Relation *relation = member->relation;
    FOR_EACH (LocalCondition, condition, relation->conditions) {
        const Field *field = condition_field(condition->expression);
        if (says_not_null(condition->expression, member->value)) condition->implied_by = bit_of(index);
        if (field == NULL || !field_equals(field, member->value->field) || condition->implied_by != 0) continue;
        if (relation->kind != JOIN_INNER || class->is_constant) continue;
        TRY(spread_condition(graph, index, member, condition->expression));
        if (class->is_constant) condition->implied_by = bit_of(index);
    }
    return STATUS_OK;
}

Status graph_spread_constants(Graph *graph) {
    for (uint32_t index = 0; index < graph->classes.count; index++)
        FOR_EACH (const Member, member, graph->classes.items[index].members)
            if (member->relation->join_classes & bit_of(index)) TRY(spread_from_member(graph, index, member));
    return STATUS_OK;
}

bool graph_has_cycle(const Graph *graph) {
    RelationSet trees[MAX_RELATIONS];
    FOR_EACH_BIT (index, graph->present) trees[index] = bit_of(index);
    FOR_EACH (const EquivalenceClass, class, graph->classes) {
        RelationSet tree = 0;
        FOR_EACH_BIT (index, class_relations(class) & graph->present) {
            if (tree & trees[index]) return true;
            tree |= trees[index];
        }
        FOR_EACH_BIT (index, tree) trees[index] = tree;
    }
    return false;
}
