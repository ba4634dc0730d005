/* optimizer/rewrite/paths/feed.c: makes a search's input.
 *
 * Listing the vertices of an end costs a pass over whatever restricts it, and a search from a few vertices may cost
 * much less than that. So beside the narrowest restriction, only those are used that are about as narrow. */
#include "optimizer/rewrite/paths/paths.h"
#include "optimizer/rewrite/tools/copy.h"

static Status join_onto(Rewriter *rewriter, JoinKind kind, Plan **left, Plan *right, ExpressionList conditions) {
    TRY(ALLOCATED(*left = plan_join(rewriter->arena, kind, *left, right)));
    (*left)->conditions = conditions;
    return STATUS_OK;
}

/* Makes a copy of the feeder's relations, joined, and has its links read that copy. */
static Status copy_feeder(Rewriter *rewriter, Feeder *feeder, Plan **out) {
    for (uint32_t i = 0; i < feeder->leaves.count; i++) {
        TRY(make_repeatable(rewriter, feeder->leaves.items[i], "ends"));
        if (i == 0) *out = *feeder->leaves.items[0];
        if (i > 0) TRY(join_onto(rewriter, JOIN_INNER, out, *feeder->leaves.items[i], (ExpressionList){0}));
    }
    Substitution renaming = {0};
    TRY(wrap_in_filter(rewriter, out, feeder->conditions));
    TRY(plan_list_outputs(rewriter, *out, &renaming.columns));
    ColumnList copies = renaming.columns;
    TRY(copy_plan(rewriter, out, &copies));
    TRY(append_reads(rewriter, &renaming.values, &copies));
    for (uint32_t end = 0; end < END_COUNT; end++)
        for (uint32_t i = 0; i < feeder->links[end].count; i++)
            TRY(substitute_in_expression(rewriter, &renaming, &feeder->links[end].items[i]));
    return STATUS_OK;
}

static bool feeds_pairs(const Feeder *feeder) { return feeder->links[0].count > 0 && feeder->links[1].count > 0; }

static bool feeds_end(const Feeder *feeder, uint32_t end, Narrowness best) {
    return feeder->links[end].count > 0 && !feeds_pairs(feeder) && feeder->narrowness >= best;
}

/* NARROW_UNRESTRICTED if nothing that restricts the end alone is worth using. */
static Narrowness judge_end(const Restrictions *restrictions, uint32_t end, Narrowness best) {
    Narrowness narrowness = restrictions->ends[end].narrowness;
    if (narrowness < NARROW_PINNED && best >= NARROW_PINNED) narrowness = NARROW_UNRESTRICTED;
    for (uint32_t i = 0; i < restrictions->feeders.count; i++)
        if (feeds_end(&restrictions->feeders.items[i], end, best)) narrowness = best;
    return narrowness;
}

/* Leaves only the vertices that pass in End.plan, each still once. */
static Status restrict_end(Restrictions *restrictions, uint32_t position, Narrowness best) {
    Rewriter *rewriter = restrictions->rewriter;
    End *end = &restrictions->ends[position];
    TRY(wrap_in_filter(rewriter, &end->plan, end->filters));
    for (uint32_t i = 0; i < restrictions->feeders.count; i++) {
        Feeder *feeder = &restrictions->feeders.items[i];
        Plan *copy;
        if (!feeds_end(feeder, position, best)) continue;
        TRY(copy_feeder(rewriter, feeder, &copy));
        TRY(join_onto(rewriter, JOIN_SEMI, &end->plan, copy, feeder->links[position]));
    }
    return STATUS_OK;
}

static Status join_with_input(const Restrictions *restrictions, Plan *plan, ExpressionList conditions) {
    Plan **input = &restrictions->search->inputs.items[0];
    if (!plan_is_bare_row(*input)) return join_onto(restrictions->rewriter, JOIN_INNER, input, plan, conditions);
    *input = plan;
    return STATUS_OK;
}

static Status feed_end(Restrictions *restrictions, uint32_t position, Narrowness best, ExpressionList *ids) {
    const End *end = &restrictions->ends[position];
    TRY(restrict_end(restrictions, position, best));
    TRY(join_with_input(restrictions, end->plan, end->input_links));
    return append_expression(restrictions->rewriter, ids, make_read(restrictions->rewriter, end->id));
}

static Status feed_pairs(Restrictions *restrictions, Feeder *feeder, Narrowness best, ExpressionList *ids) {
    Rewriter *rewriter = restrictions->rewriter;
    Plan *pairs;
    TRY(copy_feeder(rewriter, feeder, &pairs));
    for (uint32_t end = 0; end < END_COUNT; end++) {
        TRY(restrict_end(restrictions, end, best));
        TRY(join_onto(rewriter, JOIN_INNER, &pairs, restrictions->ends[end].plan, feeder->links[end]));
    }
    TRY(wrap_in(rewriter, &pairs, PLAN_AGGREGATE));
    for (uint32_t end = 0; end < END_COUNT; end++)
        TRY(add_group_key(rewriter, pairs, make_read(rewriter, restrictions->ends[end].id), NULL));
    TRY(append_reads(rewriter, ids, &pairs->columns));
    return join_with_input(restrictions, pairs, (ExpressionList){0});
}

/* The two sets are listed one after the other, and the search, which knows their sizes, decides how to pair them. */
static Status feed_sets(Restrictions *restrictions, Narrowness best, ExpressionList *ids) {
    Rewriter *rewriter = restrictions->rewriter;
    Plan *sets[END_COUNT], *both;
    for (uint32_t end = 0; end < END_COUNT; end++) {
        TRY(restrict_end(restrictions, end, best));
        sets[end] = restrictions->ends[end].plan;
        TRY(wrap_in(rewriter, &sets[end], PLAN_PROJECT));
        for (uint32_t column = 0; column < END_COUNT; column++) {
            Expression *id = column == end ? make_read(rewriter, restrictions->ends[end].id)
                                           : expression_null(rewriter->arena, type_of(TYPE_BIGINT));
            TRY(add_projection(rewriter, sets[end], id, NULL));
        }
    }
    TRY(make_union(rewriter, (PlanList){.items = sets, .count = END_COUNT}, &both));
    TRY(append_reads(rewriter, ids, &both->columns));
    return join_with_input(restrictions, both, (ExpressionList){0});
}

static Feeder *find_pair_feeder(const Restrictions *restrictions) {
    Feeder *best = NULL;
    for (uint32_t i = 0; i < restrictions->feeders.count; i++) {
        Feeder *feeder = &restrictions->feeders.items[i];
        if (feeds_pairs(feeder) && (best == NULL || feeder->narrowness > best->narrowness)) best = feeder;
    }
    return best;
}

static PathEnds ends_of(bool binds_first, bool binds_last) {
    return binds_first ? (binds_last ? ENDS_PAIRED : ENDS_FIRST) : (binds_last ? ENDS_LAST : ENDS_FREE);
}

Status restrictions_feed(Restrictions *restrictions, PathEnds *ends, ExpressionList *ids) {
    Narrowness best = restrictions_narrowness(restrictions);
    Narrowness judged[] = {judge_end(restrictions, 0, best), judge_end(restrictions, 1, best)};
    bool binds[] = {restrictions->ends[0].input_links.count > 0, restrictions->ends[1].input_links.count > 0};
    Feeder *pair_feeder = find_pair_feeder(restrictions);
    if (binds[0] || binds[1]) {
        for (uint32_t end = 0; end < END_COUNT; end++) binds[end] |= restrictions->ends[end].narrowness == NARROW_FEW;
    } else if (pair_feeder != NULL) {
        *ends = ENDS_PAIRED;
        return feed_pairs(restrictions, pair_feeder, best, ids);
    } else if (MIN(judged[0], judged[1]) > NARROW_UNRESTRICTED && plan_is_bare_row(plan_input(restrictions->search))) {
        *ends = ENDS_CROSSED;
        return feed_sets(restrictions, best, ids);
    } else if (MAX(judged[0], judged[1]) > NARROW_UNRESTRICTED) {
        binds[judged[1] > judged[0]] = true;
    }
    *ends = ends_of(binds[0], binds[1]);
    for (uint32_t end = 0; end < END_COUNT; end++)
        if (binds[end]) TRY(feed_end(restrictions, end, best, ids));
    return STATUS_OK;
}
