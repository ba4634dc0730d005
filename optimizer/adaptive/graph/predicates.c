#include "optimizer/adaptive/graph/predicates.h"

#include "base/values/datetime.h"
#include "exec/function.h"
#include "optimizer/adaptive/graph/routes.h"

#include <math.h>

/* Each alternative tests a pair against all those before it, so many would cost more than they save. */
enum { MAX_ALTERNATIVES = 16 };

/* Whether a join could have one side of the two on its left and the other on its right. */
static bool are_apart(RelationSet first, RelationSet second) { return first != 0 && second != 0 && !(first & second); }

/* Guards. A search computes its keys for whole sides, ahead of the conditions that may be there to keep a row from
 * them: `a.n = 0 OR b.x < 100 / a.n`. */

static bool fails_only_by_overflow(const Expression *call) {
    return call->function->only_overflows && type_form(call->arguments[0]->type) != FORM_TEXT;
}

/* Whether it may fail for ordinary values, as a division or a cast from text may. */
static bool needs_guard(const Expression *expression) {
    if (expression->kind == EXPRESSION_FAILURE) return true;
    if (expression->kind == EXPRESSION_CALL && !expression->function->never_fails &&
        !fails_only_by_overflow(expression))
        return true;
    for (uint32_t i = 0; i < expression->argument_count; i++)
        if (needs_guard(expression->arguments[i])) return true;
    return false;
}

/* A join applies equalities, and conditions on one relation that cannot fail, before it computes a bound. */
static bool may_overtake_guard(const Predicate *predicate, ExpressionList conjuncts) {
    if (!needs_guard(predicate->expression)) return false;
    bool is_later = false;
    FOR_EACH (Expression *const, conjunct, conjuncts) {
        RelationSet relations = expression_relations(*conjunct);
        is_later |= *conjunct == predicate->expression;
        if (!(relations & predicate->relations) || (is_later && needs_guard(*conjunct))) continue;
        bool is_equality = (*conjunct)->kind == EXPRESSION_COMPARE && (*conjunct)->comparison == COMPARE_EQUAL;
        if (has_several(relations) ? !is_equality : expression_can_fail(*conjunct)) return true;
    }
    return false;
}

/* Equalities. */

static void find_sides(Predicate *predicate) {
    Expression *const *sides = predicate->expression->arguments;
    RelationSet left = expression_relations(sides[0]), right = expression_relations(sides[1]);
    if (!are_apart(left, right)) return;
    predicate->sides[0] = left;
    predicate->sides[1] = right;
}

/* The key whose RIDs can replace the value. A row whose own key is NULL has a RID all the same. */
static const KeyIndex *stand_in_key(const Expression *value) {
    const Field *field = expression_stored_field(value);
    if (field == NULL || (field_link(field) == NULL && column_may_hold_null(field->column))) return NULL;
    return field_key(field);
}

static void find_unequal_key(Predicate *predicate) {
    Expression *const *sides = predicate->expression->arguments;
    const KeyIndex *key = stand_in_key(sides[0]);
    if (key == stand_in_key(sides[1])) predicate->unequal_key = key;
}

/* Inequalities. */

static Status add_inequality(Graph *graph, Predicate *predicate, Inequality inequality) {
    inequality.lesser_relations = expression_relations(inequality.lesser);
    inequality.greater_relations = expression_relations(inequality.greater);
    if (!are_apart(inequality.lesser_relations, inequality.greater_relations)) return STATUS_OK;
    return LIST_APPEND(graph->arena, predicate->inequalities, inequality);
}

static const Expression *strip_role(const Expression *expression, FunctionRole role) {
    return expression->kind == EXPRESSION_CALL && expression->function->role == role ? expression->arguments[0]
                                                                                     : expression;
}

/* A comparison of `a - b`, or of `abs(a - b)`, with a constant. */
typedef struct {
    const Expression *difference;
    bool is_magnitude;
    Comparison comparison;
    Value limit; /* in the unit of a and b */
} Band;

static bool match_band(const Expression *condition, Band *out) {
    if (condition->kind != EXPRESSION_COMPARE || !comparison_is_inequality(condition->comparison)) return false;
    int side = expression_is_known(condition->arguments[0]);
    const Expression *limit = condition->arguments[!side],
                     *measured = strip_role(condition->arguments[side], ROLE_SPAN);
    const Expression *difference = strip_role(measured, ROLE_MAGNITUDE);
    if (!expression_is_known(limit) || strip_role(difference, ROLE_DIFFERENCE) == difference) return false;
    *out = (Band){difference, difference != measured,
                  side ? comparison_mirror(condition->comparison) : condition->comparison, limit->constant};
    if (limit->type.id == TYPE_INTERVAL) {
        out->limit = (Value){.integer = interval_span(limit->constant.wide)};
        return true;
    }
    if (type_form(limit->type) == FORM_DOUBLE) return isfinite(limit->constant.real);
    return type_form(limit->type) == FORM_INTEGER && difference->arguments[0]->type.scale == limit->type.scale &&
           difference->arguments[1]->type.scale == limit->type.scale;
}

/* NaN exceeds every limit, whatever it is the difference of. So only an upper limit says where the operands lie. */
static bool has_upper_limit(const Expression *difference, ExpressionList conjuncts) {
    FOR_EACH (Expression *const, conjunct, conjuncts) {
        Band band;
        if (match_band(*conjunct, &band) && comparison_bounds_above(band.comparison) &&
            expression_equals(band.difference, difference))
            return true;
    }
    return false;
}

/* `a - b <= 5` is `a <= b + 5`, and `a - b >= 5` is `b <= a + -5`. A limit on the magnitude holds both ways round. */
static Status add_band(Graph *graph, Predicate *predicate, Band band, ExpressionList conjuncts) {
    Expression *const *operands = band.difference->arguments;
    bool is_upper = comparison_bounds_above(band.comparison),
         is_double = type_form(band.difference->type) == FORM_DOUBLE;
    bool is_strict = band.comparison == COMPARE_LESS || band.comparison == COMPARE_GREATER;
    if (!is_upper && (band.is_magnitude || (is_double && !has_upper_limit(band.difference, conjuncts))))
        return STATUS_OK;
    Inequality inequality = {.lesser = operands[!is_upper], .greater = operands[is_upper], .has_offset = true};
    if (is_double)
        inequality.offset.real = is_upper ? band.limit.real : -band.limit.real;
    else if (__builtin_add_overflow(is_upper ? (Wide)band.limit.integer : -(Wide)band.limit.integer, -is_strict,
                                    &inequality.offset.integer))
        return STATUS_OK;
    predicate->equals_inequalities = !is_double;
    TRY(add_inequality(graph, predicate, inequality));
    if (!band.is_magnitude) return STATUS_OK;
    inequality.lesser = operands[1];
    inequality.greater = operands[0];
    return add_inequality(graph, predicate, inequality);
}

static Status find_inequalities(Graph *graph, Predicate *predicate, ExpressionList conjuncts) {
    const Expression *condition = predicate->expression;
    Band band;
    if (match_band(condition, &band)) return add_band(graph, predicate, band, conjuncts);
    bool is_ascending = comparison_bounds_above(condition->comparison);
    predicate->equals_inequalities = true;
    return add_inequality(
        graph, predicate,
        (Inequality){.lesser = condition->arguments[!is_ascending],
                     .greater = condition->arguments[is_ascending],
                     .is_strict = condition->comparison == COMPARE_LESS || condition->comparison == COMPARE_GREATER});
}

/* Alternatives. */

Status condition_list_alternatives(Arena *arena, Expression *condition, ExpressionList *out) {
    *out = (ExpressionList){0};
    if (condition->argument_count > MAX_ALTERNATIVES) return STATUS_OK;
    for (uint32_t i = 1; condition->kind == EXPRESSION_IN && i < condition->argument_count; i++) {
        Expression *equality;
        TRY(ALLOCATED(equality =
                          expression_compare(arena, COMPARE_EQUAL, condition->arguments[0], condition->arguments[i])));
        TRY(LIST_APPEND(arena, *out, equality));
    }
    for (uint32_t i = 0; condition->kind == EXPRESSION_OR && i < condition->argument_count; i++) {
        ExpressionList inner = {0};
        if (condition->arguments[i]->kind == EXPRESSION_IN)
            TRY(condition_list_alternatives(arena, condition->arguments[i], &inner));
        if (inner.count == 0) TRY(LIST_APPEND(arena, *out, condition->arguments[i]));
        FOR_EACH (Expression *const, equality, inner) TRY(LIST_APPEND(arena, *out, *equality));
    }
    if (out->count > MAX_ALTERNATIVES) out->count = 0;
    return STATUS_OK;
}

static Status make_simple_predicate(Graph *graph, Expression *condition, ExpressionList conjuncts, Predicate *out) {
    *out = (Predicate){
        .id = graph->predicate_count++, .expression = condition, .relations = expression_relations(condition)};
    if (condition->kind != EXPRESSION_COMPARE || expression_is_volatile(condition)) return STATUS_OK;
    if (condition->comparison == COMPARE_EQUAL || condition->comparison == COMPARE_NOT_DISTINCT) find_sides(out);
    if (condition->comparison == COMPARE_NOT_EQUAL && graph_mode(graph) == JOIN_MODE_AUTO) find_unequal_key(out);
    if (!comparison_is_inequality(condition->comparison) || !graph_uses(graph, PASS_RANGE_JOINS)) return STATUS_OK;
    return may_overtake_guard(out, conjuncts) ? STATUS_OK : find_inequalities(graph, out, conjuncts);
}

static Status add_alternative(Graph *graph, Predicate *predicate, Expression *expression) {
    Alternative alternative = {.expression = expression};
    ExpressionList terms = {0};
    TRY(expression_split(graph->arena, expression, EXPRESSION_AND, &terms));
    FOR_EACH (Expression *const, term, terms) {
        Predicate made;
        TRY(make_simple_predicate(graph, *term, terms, &made));
        TRY(LIST_APPEND(graph->arena, alternative.terms, made));
    }
    return LIST_APPEND(graph->arena, predicate->alternatives, alternative);
}

Status predicate_make(Graph *graph, Expression *condition, ExpressionList conjuncts, Predicate *out) {
    TRY(make_simple_predicate(graph, condition, conjuncts, out));
    if (!graph_uses(graph, PASS_OR_JOINS) || !has_several(out->relations)) return STATUS_OK;
    ExpressionList alternatives;
    TRY(condition_list_alternatives(graph->arena, condition, &alternatives));
    if (alternatives.count == 0 || expression_is_volatile(condition) || needs_guard(condition)) return STATUS_OK;
    FOR_EACH (Expression *const, alternative, alternatives) TRY(add_alternative(graph, out, *alternative));
    return STATUS_OK;
}
