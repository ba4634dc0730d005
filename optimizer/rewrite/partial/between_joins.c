/* optimizer/rewrite/partial/between_joins.c: eager aggregation below inner joins (Yan and Larson), applied along the
 * whole join tree, so that an aggregate over many paths costs what the tables cost.
 *
 *   SELECT sum(a.w), sum(b.w) FROM e a JOIN e b ON a.d = b.s
 *   SELECT sum(a.w * b.n), sum(b.w) FROM e a JOIN (SELECT s, count(*) n, sum(w) w FROM e GROUP BY s) b ON a.d = b.s
 *
 * Each input of the joins starts as a *part*. An *ear* is a part that is joined to at most one other, by equalities
 * only. It is grouped by its side of these, and by any group keys that it holds, and merged into that other part, which
 * may become an ear in turn. A part's *weight* says how many joined rows each of its rows stands for. Sums and counts
 * are multiplied by the weights of the parts that they meet; min and max need not be.
 *
 * What is left, such as a cycle or two parts that one expression reads, is joined as written. */
#include "exec/function.h"
#include "optimizer/rewrite/partial/partials.h"
#include "optimizer/rewrite/tools/lineage.h"
#include "optimizer/rewrite/tools/properties.h"
#include "storage/statistics.h"

enum { MAX_INPUTS = 64 };
typedef uint64_t InputSet; /* a bit for each input of the joins */

typedef enum {
    TERM_KEY,
    TERM_PARTIAL,
    TERM_CONDITION,
    TERM_APPLIED /* a condition that is in some part's plan */
} TermKind;

/* An expression that is evaluated above the parts. */
typedef struct {
    TermKind kind;
    Expression *value;
    InputSet reads;
    InputSet sides[2];    /* of an equality: what each operand reads */
    const char *combiner; /* of a partial, whose `value` is its result over one row of the part that holds it */
    bool is_additive;
} Term;

typedef struct {
    Plan *plan;
    InputSet inputs;
    Expression *weight; /* NULL for 1 */
} Part;

typedef struct {
    Rewriter *rewriter;
    LIST(Term) terms;
    LIST(Part) parts;
    bool has_grouped;
} JoinTree;

static bool lies_within(InputSet reads, const Part *part) { return reads != 0 && (reads & ~part->inputs) == 0; }

static Status add_terms(JoinTree *tree, TermKind kind, const ExpressionList *values) {
    for (uint32_t i = 0; i < values->count; i++)
        TRY(LIST_APPEND(tree->rewriter->arena, tree->terms, ((Term){.kind = kind, .value = values->items[i]})));
    return STATUS_OK;
}

static bool is_additive(const AggregateCall *call) {
    return aggregate_only_counts(call) || aggregate_kind(call) == AGGREGATE_SUM;
}

/* The call's result over a single row. */
static Expression *make_row_result(Rewriter *rewriter, const AggregateCall *call) {
    Arena *arena = rewriter->arena;
    Expression *value = call->arguments.count > 0 ? call->arguments.items[0] : expression_bigint(arena, 1);
    if (call->arguments.count > 0 && aggregate_only_counts(call))
        value = make_if(rewriter, expression_is_null(arena, value), expression_bigint(arena, 0),
                        expression_bigint(arena, 1));
    if (value == NULL || call->filter == NULL) return value;
    return make_if(rewriter, call->filter, value, expression_null(arena, value->type));
}

static Status add_partials(JoinTree *tree, const Plan *aggregate, bool *can_weigh) {
    Rewriter *rewriter = tree->rewriter;
    CallList partials = {0};
    for (uint32_t i = 0; i < aggregate->aggregate.calls.count; i++)
        TRY(append_partial_calls(rewriter, &aggregate->aggregate.calls.items[i], &partials));
    *can_weigh = true;
    for (uint32_t i = 0; i < partials.count; i++) {
        const AggregateCall *call = &partials.items[i];
        Term term = {.kind = TERM_PARTIAL, .combiner = aggregate_combiner(call), .is_additive = is_additive(call)};
        *can_weigh &= term.is_additive ? type_is_numeric(call->type) : aggregate_ignores_repeats(call);
        TRY(ALLOCATED(term.value = make_row_result(rewriter, call)));
        TRY(LIST_APPEND(rewriter->arena, tree->terms, term));
    }
    return STATUS_OK;
}

static bool leads_to_inner_join(const Plan *node) {
    while (node->kind == PLAN_FILTER || node->kind == PLAN_PROJECT) node = plan_input(node);
    return plan_is_join(node, JOIN_INNER);
}

static bool can_inline(JoinTree *tree, const Plan *project) {
    Substitution substitution = substitution_of(project);
    for (uint32_t i = 0; i < tree->terms.count; i++)
        if (!substitution_is_safe(tree->rewriter, &substitution, tree->terms.items[i].value)) return false;
    return true;
}

static Status find_parts(JoinTree *tree, Plan *node) {
    Rewriter *rewriter = tree->rewriter;
    TRY(rewriter_descend(rewriter));
    if (!leads_to_inner_join(node) || (node->kind == PLAN_PROJECT && !can_inline(tree, node)))
        return LIST_APPEND(rewriter->arena, tree->parts, ((Part){.plan = node}));
    for (uint32_t i = 0; node->kind == PLAN_PROJECT && i < tree->terms.count; i++) {
        Substitution substitution = substitution_of(node);
        TRY(substitute_in_expression(rewriter, &substitution, &tree->terms.items[i].value));
    }
    TRY(add_terms(tree, TERM_CONDITION, &node->conditions));
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(find_parts(tree, node->inputs.items[i]));
    return STATUS_OK;
}

static InputSet find_reads(const JoinTree *tree, const Expression *expression) {
    InputSet reads = 0;
    for (uint32_t i = 0; i < tree->parts.count; i++)
        if (expression_reads_plan(tree->rewriter, expression, tree->parts.items[i].plan))
            reads |= tree->parts.items[i].inputs;
    return reads;
}

static void number_inputs(JoinTree *tree) {
    for (uint32_t i = 0; i < tree->parts.count; i++) tree->parts.items[i].inputs = UINT64_C(1) << i;
    for (Term *term = tree->terms.items; term < tree->terms.items + tree->terms.count; term++) {
        term->reads = find_reads(tree, term->value);
        if (term->kind != TERM_CONDITION || !expression_is_comparison(term->value, COMPARE_EQUAL)) continue;
        for (int side = 0; side < 2; side++) term->sides[side] = find_reads(tree, term->value->arguments[side]);
    }
}

/* Moves the conditions that read nothing outside these inputs to `out`. */
static Status take_conditions(JoinTree *tree, InputSet inputs, ExpressionList *out) {
    for (Term *term = tree->terms.items; term < tree->terms.items + tree->terms.count; term++) {
        if (term->kind != TERM_CONDITION || (term->reads & ~inputs) != 0) continue;
        term->kind = TERM_APPLIED;
        TRY(append_expression(tree->rewriter, out, term->value));
    }
    return STATUS_OK;
}

/* Which operand of an equality between the part and something else is the part's; or -1. */
static int find_own_side(const Term *term, const Part *part) {
    for (int side = 0; side < 2; side++)
        if (lies_within(term->sides[side], part) && (term->sides[1 - side] & part->inputs) == 0) return side;
    return -1;
}

/* The part that an ear is to be merged into; NULL if it is no ear. */
static Part *find_host(const JoinTree *tree, const Part *ear) {
    InputSet neighbours = 0;
    for (const Term *term = tree->terms.items; term < tree->terms.items + tree->terms.count; term++) {
        if ((term->reads & ear->inputs) == 0 || lies_within(term->reads, ear)) continue;
        if (find_own_side(term, ear) < 0) return NULL;
        neighbours |= term->reads & ~ear->inputs;
    }
    for (Part *host = tree->parts.items; host < tree->parts.items + tree->parts.count; host++)
        if (host != ear && (neighbours & ~host->inputs) == 0) return host;
    return NULL;
}

/* A key that is computed, rather than read from a table, is assumed to have few values. */
static bool has_few_values(const JoinTree *tree, const Plan *node, const Expression *key) {
    const Column *stored = key->kind == EXPRESSION_COLUMN ? column_find_stored(node, key->column) : NULL;
    return stored == NULL || column_estimate_distinct(tree->rewriter->worker, stored) <= FEW_KEY_VALUES;
}

/* The group keys that a part holds keep its rows apart, and so lessen what grouping it gains. */
typedef enum { HOLDS_NO_KEY, HOLDS_COARSE_KEY, HOLDS_FINE_KEY } HeldKeys;

static HeldKeys find_held_keys(const JoinTree *tree, const Part *part) {
    HeldKeys held = HOLDS_NO_KEY;
    for (const Term *term = tree->terms.items; term < tree->terms.items + tree->terms.count; term++) {
        if (term->kind != TERM_KEY || !lies_within(term->reads, part)) continue;
        if (!has_few_values(tree, part->plan, term->value)) return HOLDS_FINE_KEY;
        held = HOLDS_COARSE_KEY;
    }
    return held;
}

static Part *choose_ear(const JoinTree *tree) {
    for (HeldKeys most = HOLDS_NO_KEY; most <= HOLDS_FINE_KEY; most++)
        for (Part *part = tree->parts.items; part < tree->parts.items + tree->parts.count; part++)
            if (find_host(tree, part) != NULL && find_held_keys(tree, part) == most) return part;
    return NULL;
}

static Status turn_into_key(Rewriter *rewriter, Plan *aggregate, Expression **value) {
    ColumnId key;
    TRY(add_group_key(rewriter, aggregate, *value, &key));
    return ALLOCATED(*value = make_read(rewriter, key));
}

static Status group_term(Rewriter *rewriter, const Part *ear, Term *term) {
    if (term->kind == TERM_PARTIAL && lies_within(term->reads, ear))
        return add_named_call(rewriter, ear->plan, term->combiner, term->value, &term->value);
    if (term->kind == TERM_KEY && lies_within(term->reads, ear))
        return turn_into_key(rewriter, ear->plan, &term->value);
    int side = term->kind == TERM_CONDITION ? find_own_side(term, ear) : -1;
    if (side < 0) return STATUS_OK;
    TRY(ALLOCATED(term->value = expression_copy_node(rewriter->arena, term->value)));
    return turn_into_key(rewriter, ear->plan, &term->value->arguments[side]);
}

static Status group_ear(JoinTree *tree, Part *ear) {
    Rewriter *rewriter = tree->rewriter;
    tree->has_grouped = true;
    TRY(wrap_in_partial_aggregate(rewriter, &ear->plan));
    for (uint32_t i = 0; i < tree->terms.count; i++) TRY(group_term(rewriter, ear, &tree->terms.items[i]));
    TRY(add_named_call(rewriter, ear->plan, ear->weight != NULL ? "sum" : "count", ear->weight, &ear->weight));
    if (ear->plan->aggregate.keys.count > 0) return STATUS_OK;
    /* An aggregate without keys yields a row even if it got none. */
    Expression *zero = expression_constant(rewriter->arena, ear->weight->type, (Value){.wide = 0});
    ExpressionList has_rows = {0};
    TRY(append_expression(rewriter, &has_rows,
                          expression_compare(rewriter->arena, COMPARE_GREATER, ear->weight, zero)));
    return wrap_in_filter(rewriter, &ear->plan, has_rows);
}

/* Either may be NULL for 1. Integers are multiplied as the widest decimals, so that only a total can overflow. */
static Status multiply(Rewriter *rewriter, Expression **value, Expression *weight) {
    if (*value == NULL || weight == NULL) {
        *value = *value != NULL ? *value : weight;
        return STATUS_OK;
    }
    Expression *operands[] = {*value, weight};
    Type type = (*value)->type;
    type = type_form(type) != FORM_DOUBLE ? type_decimal(MAX_DECIMAL_PRECISION, type.scale) : type_of(TYPE_DOUBLE);
    TRY(cast_bind(rewriter->worker, *value, type, CAST_EXPLICIT, &operands[0]));
    return function_bind(rewriter->worker, "*", operands, 2, NO_POSITION, value);
}

/* A partial that lies within a part accounts for that part's weight already. */
static Status weigh_partials(JoinTree *tree, const Part *left, const Part *right) {
    const Part both = {.inputs = left->inputs | right->inputs};
    for (Term *term = tree->terms.items; term < tree->terms.items + tree->terms.count; term++) {
        if (!term->is_additive || !lies_within(term->reads, &both)) continue;
        if (!lies_within(term->reads, left)) TRY(multiply(tree->rewriter, &term->value, left->weight));
        if (!lies_within(term->reads, right)) TRY(multiply(tree->rewriter, &term->value, right->weight));
    }
    return STATUS_OK;
}

/* Removes `guest` from the list of parts, which moves another. */
static Status merge_parts(JoinTree *tree, Part *host, Part *guest) {
    Rewriter *rewriter = tree->rewriter;
    TRY(weigh_partials(tree, host, guest));
    TRY(multiply(rewriter, &host->weight, guest->weight));
    TRY(ALLOCATED(host->plan = plan_join(rewriter->arena, JOIN_INNER, host->plan, guest->plan)));
    host->inputs |= guest->inputs;
    TRY(take_conditions(tree, host->inputs, &host->plan->conditions));
    *guest = tree->parts.items[--tree->parts.count];
    return STATUS_OK;
}

static Status merge_ear(JoinTree *tree, Part *ear) {
    Part *host = find_host(tree, ear);
    Plan *join;
    TRY(ALLOCATED(join = plan_join(tree->rewriter->arena, JOIN_INNER, host->plan, ear->plan)));
    for (const Term *term = tree->terms.items; term < tree->terms.items + tree->terms.count; term++)
        if (term->kind == TERM_CONDITION && find_own_side(term, ear) >= 0)
            TRY(append_expression(tree->rewriter, &join->conditions, term->value));
    if (!join_matches_at_most_once(tree->rewriter, join) && find_held_keys(tree, ear) != HOLDS_FINE_KEY)
        TRY(group_ear(tree, ear));
    return merge_parts(tree, host, ear);
}

static Status merge_all_parts(JoinTree *tree) {
    for (Part *part = tree->parts.items; part < tree->parts.items + tree->parts.count; part++) {
        ExpressionList filters = {0};
        TRY(take_conditions(tree, part->inputs, &filters));
        TRY(wrap_in_filter(tree->rewriter, &part->plan, filters));
    }
    for (Part *ear; (ear = choose_ear(tree)) != NULL;) TRY(merge_ear(tree, ear));
    while (tree->parts.count > 1) TRY(merge_parts(tree, &tree->parts.items[0], &tree->parts.items[1]));
    return STATUS_OK;
}

static Status combine_terms(JoinTree *tree, const Plan *aggregate, Plan **out) {
    Rewriter *rewriter = tree->rewriter;
    const Part *whole = &tree->parts.items[0];
    ExpressionList keys = {0}, results = {0};
    for (Term *term = tree->terms.items; term < tree->terms.items + tree->terms.count; term++) {
        if (term->is_additive && term->reads == 0) TRY(multiply(rewriter, &term->value, whole->weight));
        if (term->kind == TERM_KEY) TRY(append_expression(rewriter, &keys, term->value));
        if (term->kind == TERM_PARTIAL) TRY(append_expression(rewriter, &results, term->value));
    }
    *out = whole->plan;
    return combine_partials(rewriter, aggregate, &keys, &results, out);
}

Status aggregate_between_joins(Rewriter *rewriter, const Plan *aggregate, Plan **out) {
    JoinTree tree = {.rewriter = rewriter};
    bool can_weigh;
    *out = NULL;
    TRY(add_terms(&tree, TERM_KEY, &aggregate->aggregate.keys));
    TRY(add_partials(&tree, aggregate, &can_weigh));
    TRY(find_parts(&tree, plan_input(aggregate)));
    if (can_weigh && tree.terms.count > 0 && tree.parts.count <= MAX_INPUTS &&
        !plan_is_volatile(rewriter, (Plan *)aggregate)) {
        number_inputs(&tree);
        TRY(merge_all_parts(&tree));
        if (tree.has_grouped) TRY(combine_terms(&tree, aggregate, out));
    }
    return rewriter->is_too_deep ? STATUS_ERROR : STATUS_OK;
}
