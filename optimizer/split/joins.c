/* optimizer/split/joins.c: where joins can be computed.
 *
 * Spread rows may join whole ones anywhere. Two spread inputs join where they lie if the join equates keys of one
 * space, as a child's with that of the parent it followed. Otherwise the smaller one is gathered, or both are shuffled,
 * whichever is guessed to move fewer rows. */
#include "optimizer/rewrite/tools/region.h"
#include "optimizer/split/splitter.h"

static const double ROWS_PER_CONDITION = 0.3; /* the share that is guessed to pass */

/* An input of a join. */
typedef struct {
    Plan *plan;
    Placement placement;
    Plan **slot; /* in a region, where it was found */
} Side;

/* Equal columns. */

/* Columns of one class are equal, and not NULL, in every row that passes some conditions. */
typedef struct {
    ColumnId column;
    uint32_t number; /* of its class */
} ClassMember;
typedef LIST(ClassMember) Classes;

static const ClassMember *find_member(const Classes *classes, ColumnId column) {
    for (uint32_t i = 0; i < classes->count; i++)
        if (classes->items[i].column == column) return &classes->items[i];
    return NULL;
}

static Status find_class(Arena *arena, Classes *classes, ColumnId column, uint32_t *out) {
    const ClassMember *known = find_member(classes, column);
    *out = known != NULL ? known->number : classes->count;
    return known != NULL ? STATUS_OK : LIST_APPEND(arena, *classes, ((ClassMember){column, *out}));
}

static Status make_classes(Arena *arena, ExpressionList conditions, Classes *out) {
    *out = (Classes){0};
    for (uint32_t i = 0; i < conditions.count; i++) {
        uint32_t kept, merged;
        if (!condition_equates_columns(conditions.items[i])) continue;
        TRY(find_class(arena, out, conditions.items[i]->arguments[0]->column, &kept));
        TRY(find_class(arena, out, conditions.items[i]->arguments[1]->column, &merged));
        for (uint32_t j = 0; j < out->count; j++)
            if (out->items[j].number == merged) out->items[j].number = kept;
    }
    return STATUS_OK;
}

static bool are_equal(const Classes *classes, ColumnId left, ColumnId right) {
    const ClassMember *first = find_member(classes, left), *second = find_member(classes, right);
    return first != NULL && second != NULL && first->number == second->number;
}

static bool keys_match(const Classes *classes, const PlacementKey *left, const PlacementKey *right) {
    bool is_match = left->space == right->space && left->columns.count == right->columns.count;
    for (uint32_t i = 0; is_match && i < left->columns.count; i++)
        is_match = are_equal(classes, left->columns.items[i], right->columns.items[i]);
    return is_match;
}

/* Whether rows that match lie in the same part, and if so by which keys. */
static bool lie_together(const Classes *classes, const Placement *left, const Placement *right,
                         const PlacementKey *out[2]) {
    for (uint32_t i = 0; i < left->keys.count; i++) {
        for (uint32_t j = 0; j < right->keys.count; j++) {
            out[0] = &left->keys.items[i];
            out[1] = &right->keys.items[j];
            if (keys_match(classes, out[0], out[1])) return true;
        }
    }
    return false;
}

/* Moving two inputs. */

typedef struct {
    ExpressionList left, right;
} KeyPairs;

static Status reads_only_side(Splitter *splitter, const Expression *expression, const Side *side, bool *out) {
    ColumnSet outputs = {0};
    TRY(plan_add_outputs(splitter->rewriter, side->plan, &outputs));
    *out = expression_reads_only(splitter->rewriter, expression, &outputs);
    return STATUS_OK;
}

static Status find_key_pairs(Splitter *splitter, ExpressionList conditions, const Side *left, const Side *right,
                             KeyPairs *out) {
    *out = (KeyPairs){0};
    for (uint32_t i = 0; i < 2 * conditions.count && out->left.count < MAX_SHUFFLE_KEYS; i++) {
        const Expression *condition = conditions.items[i / 2];
        if (!expression_is_equality(condition)) continue;
        Expression *first = condition->arguments[i % 2], *second = condition->arguments[1 - i % 2];
        bool is_pair = exchange_can_shuffle_by(first) && exchange_can_shuffle_by(second);
        if (is_pair) TRY(reads_only_side(splitter, first, left, &is_pair));
        if (is_pair) TRY(reads_only_side(splitter, second, right, &is_pair));
        if (!is_pair) continue;
        TRY(LIST_APPEND(splitter->arena, out->left, first));
        TRY(LIST_APPEND(splitter->arena, out->right, second));
    }
    return STATUS_OK;
}

/* Gathering sends the one side to every part. */
static bool shuffling_moves_less(const Splitter *splitter, const Side *staying, const Side *gathered) {
    return staying->placement.row_count + gathered->placement.row_count <
           gathered->placement.row_count * splitter->division->part_count;
}

static Status shuffle_both(Splitter *splitter, Side *left, Side *right, const KeyPairs *keys) {
    TRY(exchange_shuffle(splitter, &left->plan, &left->placement, keys->left));
    return exchange_shuffle(splitter, &right->plan, &right->placement, keys->right);
}

/* Outer, semi and other joins that are not inner. */

static Status move_inputs(Splitter *splitter, Plan *join, Side *left, Side *right) {
    bool is_full = join->join.kind == JOIN_FULL;
    Classes classes;
    KeyPairs keys;
    if (!right->placement.is_spread && !(is_full && left->placement.is_spread)) return STATUS_OK;
    TRY(make_classes(splitter->arena, join->conditions, &classes));
    if (lie_together(&classes, &left->placement, &right->placement, (const PlacementKey *[2]){0})) return STATUS_OK;
    TRY(find_key_pairs(splitter, join->conditions, left, right, &keys));
    bool would_gather_much = left->placement.is_spread ? shuffling_moves_less(splitter, left, right)
                                                       : left->placement.row_count < right->placement.row_count;
    if (keys.left.count > 0 && (is_full || would_gather_much)) return shuffle_both(splitter, left, right, &keys);
    if (is_full) TRY(exchange_gather(splitter, &left->plan, &left->placement));
    return exchange_gather(splitter, &right->plan, &right->placement);
}

Status place_join(Splitter *splitter, Plan **slot, Placement *out) {
    Plan *join = *slot;
    JoinKind kind = join->join.kind;
    Side sides[2] = {{.plan = join_left(join)}, {.plan = join_right(join)}};
    for (int i = 0; i < 2; i++) TRY(place_plan(splitter, &sides[i].plan, &sides[i].placement));
    uint32_t depth = MAX(sides[0].placement.recursion_depth, sides[1].placement.recursion_depth);
    TRY(find_subquery_depth(splitter, join, &depth));
    for (int i = 0; i < 2 && depth != 0; i++) TRY(exchange_gather(splitter, &sides[i].plan, &sides[i].placement));
    TRY(move_inputs(splitter, join, &sides[0], &sides[1]));
    if (sides[0].placement.is_spread) TRY(exchange_settle(splitter, &sides[1].plan, &sides[1].placement));
    for (int i = 0; i < 2; i++) {
        join->inputs.items[i] = sides[i].plan;
        placement_inherit(out, &sides[i].placement);
    }
    out->is_unsettled |= kind == JOIN_ASOF; /* of equally near rows it takes any */
    out->row_count = sides[0].placement.row_count;
    TRY(placement_add_keys(splitter, out, &sides[0].placement, kind == JOIN_FULL));
    if (!join_hides_right(kind)) {
        out->row_count = MAX(out->row_count, sides[1].placement.row_count);
        TRY(placement_add_keys(splitter, out, &sides[1].placement, true));
    }
    return place_expressions(splitter, join, out);
}

/* Regions of inner joins and filters, which may be joined in any order. */

typedef struct {
    Splitter *splitter;
    LIST(Side) spread, whole;
    ExpressionList conditions; /* that are still to be applied */
    Classes classes;
} Joining;

/* Applies what can be applied before the side moves. A condition that may fail must not meet further rows, and in
 * a recursion a subquery may read the frontier. */
static Status filter_side(Joining *joining, Side *side) {
    Splitter *splitter = joining->splitter;
    ExpressionList taken = {0}, left = {0};
    for (uint32_t i = 0; i < joining->conditions.count; i++) {
        Expression *condition = joining->conditions.items[i];
        bool is_taken = expression_is_movable(splitter->rewriter, condition) &&
                        !expression_may_fail_on_rows(splitter->rewriter, condition);
        if (splitter->recursions.count > 0) is_taken &= !expression_contains(condition, EXPRESSION_SUBQUERY);
        if (is_taken) TRY(reads_only_side(splitter, condition, side, &is_taken));
        TRY(append_expression(splitter->rewriter, is_taken ? &taken : &left, condition));
        if (is_taken && !condition_equates_columns(condition)) side->placement.row_count *= ROWS_PER_CONDITION;
    }
    joining->conditions = left;
    if (taken.count == 0) return STATUS_OK;
    TRY(wrap_in_filter(splitter->rewriter, &side->plan, taken));
    return place_expressions(splitter, side->plan, &side->placement);
}

static Status absorb(Splitter *splitter, Side *side, const Side *other) {
    TRY(ALLOCATED(side->plan = plan_join(splitter->arena, JOIN_INNER, side->plan, other->plan)));
    placement_inherit(&side->placement, &other->placement);
    side->placement.row_count = MAX(side->placement.row_count, other->placement.row_count);
    return placement_add_keys(splitter, &side->placement, &other->placement, false);
}

/* The keys may be equal only by way of a third input, so their equality is stated anew. */
static Status absorb_by_keys(Splitter *splitter, Side *side, const Side *other, const PlacementKey *const keys[2]) {
    Rewriter *rewriter = splitter->rewriter;
    ExpressionList conditions = {0};
    for (uint32_t i = 0; i < keys[0]->columns.count; i++)
        TRY(append_expression(rewriter, &conditions,
                              expression_compare(splitter->arena, COMPARE_EQUAL,
                                                 make_read(rewriter, keys[0]->columns.items[i]),
                                                 make_read(rewriter, keys[1]->columns.items[i]))));
    TRY(absorb(splitter, side, other));
    side->plan->conditions = conditions;
    return STATUS_OK;
}

static Side take_spread(Joining *joining, uint32_t index) {
    Side side = joining->spread.items[index];
    joining->spread.items[index] = joining->spread.items[--joining->spread.count];
    return side;
}

/* Joins the spread inputs that lie together, until no two do. */
static Status join_in_place(Joining *joining) {
    for (uint32_t i = 0; i < joining->spread.count; i++) {
        Side *side = &joining->spread.items[i];
        for (uint32_t j = i + 1; j < joining->spread.count; j++) {
            const PlacementKey *keys[2];
            if (!lie_together(&joining->classes, &side->placement, &joining->spread.items[j].placement, keys)) continue;
            Side other = take_spread(joining, j);
            TRY(absorb_by_keys(joining->splitter, side, &other, keys));
            j = i; /* its new keys may lead to inputs that were passed over */
        }
    }
    return STATUS_OK;
}

static Side take_largest(Joining *joining) {
    uint32_t largest = 0;
    for (uint32_t i = 1; i < joining->spread.count; i++)
        if (joining->spread.items[i].placement.row_count > joining->spread.items[largest].placement.row_count)
            largest = i;
    return take_spread(joining, largest);
}

/* The largest input stays. Each other one is shuffled with it, or else becomes whole. */
static Status join_by_moving(Joining *joining, Side *out) {
    Splitter *splitter = joining->splitter;
    for (uint32_t i = 0; i < joining->spread.count; i++) TRY(filter_side(joining, &joining->spread.items[i]));
    *out = take_largest(joining);
    while (joining->spread.count > 0) {
        Side next = take_largest(joining);
        KeyPairs keys;
        TRY(find_key_pairs(splitter, joining->conditions, out, &next, &keys));
        if (keys.left.count > 0 && shuffling_moves_less(splitter, out, &next)) {
            TRY(shuffle_both(splitter, out, &next, &keys));
            TRY(absorb(splitter, out, &next));
            TRY(filter_side(joining, out));
        } else {
            TRY(exchange_gather(splitter, &next.plan, &next.placement));
            TRY(LIST_APPEND(splitter->arena, joining->whole, next));
        }
    }
    return STATUS_OK;
}

/* Inside a recursion's step, spread inputs are joined as far as they can be where they lie, and then gathered. */
static Status gather_all(Joining *joining) {
    while (joining->spread.count > 0) {
        Side side = take_spread(joining, 0);
        TRY(filter_side(joining, &side));
        TRY(exchange_gather(joining->splitter, &side.plan, &side.placement));
        TRY(LIST_APPEND(joining->splitter->arena, joining->whole, side));
    }
    return STATUS_OK;
}

static Status join_anew(Joining *joining, uint32_t recursion_depth, Plan **slot, Placement *out) {
    Splitter *splitter = joining->splitter;
    Side all;
    TRY(make_classes(splitter->arena, joining->conditions, &joining->classes));
    TRY(join_in_place(joining));
    if (recursion_depth != 0) {
        TRY(gather_all(joining));
        all = joining->whole.items[--joining->whole.count];
    } else {
        TRY(join_by_moving(joining, &all));
    }
    for (uint32_t i = 0; i < joining->whole.count; i++) {
        Side *side = &joining->whole.items[i];
        if (all.placement.is_spread) TRY(exchange_settle(splitter, &side->plan, &side->placement));
        TRY(absorb(splitter, &all, side));
    }
    TRY(wrap_in_filter(splitter->rewriter, &all.plan, joining->conditions));
    *slot = all.plan;
    *out = all.placement;
    return STATUS_OK;
}

/* With one spread input nothing moves, and the joins stay as they were written. */
static Status join_as_written(Joining *joining, Placement *out) {
    *out = joining->spread.items[0].placement;
    for (uint32_t i = 0; i < joining->whole.count; i++) {
        Side *side = &joining->whole.items[i];
        TRY(exchange_settle(joining->splitter, side->slot, &side->placement));
        out->row_count = MAX(out->row_count, side->placement.row_count);
    }
    for (uint32_t i = 0; i < joining->conditions.count; i++)
        if (!condition_equates_columns(joining->conditions.items[i])) out->row_count *= ROWS_PER_CONDITION;
    return STATUS_OK;
}

/* A volatile filter decides once for each row of its own input, so it stays where it is. */
bool node_is_reorderable(const Plan *node) {
    for (uint32_t i = 0; node->kind == PLAN_FILTER && i < node->conditions.count; i++)
        if (expression_is_volatile(node->conditions.items[i])) return false;
    return plan_is_in_region(node);
}

static Status place_inputs(Joining *joining, Plan **slot, Placement *all) {
    Splitter *splitter = joining->splitter;
    Plan *node = *slot;
    TRY(rewriter_descend(splitter->rewriter));
    if (node_is_reorderable(node)) {
        for (uint32_t i = 0; i < node->inputs.count; i++) TRY(place_inputs(joining, &node->inputs.items[i], all));
        return append_expressions(splitter->rewriter, &joining->conditions, &node->conditions);
    }
    Side side = {.slot = slot};
    TRY(place_plan(splitter, slot, &side.placement));
    side.plan = *slot;
    placement_inherit(all, &side.placement);
    all->row_count = MAX(all->row_count, side.placement.row_count);
    return side.placement.is_spread ? LIST_APPEND(splitter->arena, joining->spread, side)
                                    : LIST_APPEND(splitter->arena, joining->whole, side);
}

Status place_region(Splitter *splitter, Plan **slot, Placement *out) {
    Joining joining = {.splitter = splitter};
    TRY(place_inputs(&joining, slot, out));
    Plan conditions = {.kind = PLAN_FILTER, .conditions = joining.conditions};
    TRY(find_subquery_depth(splitter, &conditions, &out->recursion_depth));
    if (joining.spread.count == 1 && out->recursion_depth == 0)
        TRY(join_as_written(&joining, out));
    else if (out->is_spread)
        TRY(join_anew(&joining, out->recursion_depth, slot, out));
    return place_expressions(splitter, &conditions, out);
}
