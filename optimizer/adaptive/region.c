/* optimizer/adaptive/region.c: prepares a region of the plan, from flattening to pipelines. */
#include "optimizer/adaptive/flow.h"
#include "optimizer/adaptive/graph/unions.h"
#include "optimizer/adaptive/lower/lower.h"
#include "optimizer/adaptive/reduce/reduce.h"
#include "optimizer/adaptive/subqueries.h"

enum {
    CHEAP_PLAN_NANOSECONDS = 15 * 1000,
    WAKING_PLAN_NANOSECONDS = 40 * 1000,
    SMALL_PLAN_NANOSECONDS = 300 * 1000,
    LARGE_TABLE_ROWS = 40 * 1000,
    POINT_ROWS = 100,
    FEW_PARENTS = 64,
    OUTPUT_NANOSECONDS = 4
};

typedef struct {
    Flow *flow;
    LIST(ProfileNode *) profiles; /* one for each graph */
} Region;

static Status add_branch(Graph *graph, const JoinNode *root, Expression **outputs, Flow *flow, ProfileNode **profile) {
    Downstream downstream = {.cost = root->rows * (1 + OUTPUT_NANOSECONDS * graph->demand.outputs.count)};
    Filter last = {0};
    Lowered lowered;
    for (uint32_t i = 0; i < graph->demand.outputs.count; i++) downstream.needed |= expression_slots(outputs[i]);
    for (uint32_t i = 0; i < graph->last_conditions.count; i++)
        TRY(filter_add_expression(graph, &last, graph->last_conditions.items[i], 0.5));
    TRY(lower_tree(graph, root, (Downstream){downstream.needed | last.reads, downstream.cost}, &lowered));
    TRY(lowered_add_filter(graph, &lowered, last, graph->last_conditions, downstream.needed));
    if (lowered.pipeline.has_weights && !graph->demand.takes_weights && !graph->demand.ignores_repeats) {
        TRY(pipeline_add_repeat(graph->arena, &lowered.pipeline, downstream.needed));
        lowered.pipeline.estimated_nanoseconds *= 2;
    }
    lowered.pipeline.has_weights &= graph->demand.takes_weights;
    flow->estimated_rows += root->rows;
    *profile = lowered.profile;
    TRY(graph_note_order(graph, root, *profile));
    return LIST_APPEND(graph->arena, flow->branches, ((Branch){.pipeline = lowered.pipeline, .outputs = outputs}));
}

/* Each relation that is read feeds the consumer alone, with NULL for the outputs that belong to the others. */
static Status add_separate_branches(Graph *graph, Flow *flow, ProfileNode **profile) {
    RelationSet read = graph->read_above != 0 ? graph->read_above : bit_of(lowest_bit(graph->inner));
    TRY(profile_make(graph->run, "NoJoin", -1, NULL, profile));
    TRY(profile_note(graph->run, *profile, "reads each table's survivors"));
    FOR_EACH_BIT (index, read) {
        Expression **outputs;
        ProfileNode *leaf_profile;
        TRY(ARENA_BUFFER(graph->arena, outputs, graph->demand.outputs.count));
        for (uint32_t i = 0; i < graph->demand.outputs.count; i++) {
            bool is_own = is_subset(expression_relations(graph->outputs[i]), bit_of((uint32_t)index));
            TRY(ALLOCATED(outputs[i] =
                              is_own ? graph->outputs[i] : expression_null(graph->arena, graph->outputs[i]->type)));
        }
        FOR_EACH (Restriction *const, restriction, graph->relations[index]->restrictions)
            (*restriction)->is_binding = true;
        JoinNode leaf = join_make_leaf(graph, graph->relations[index]);
        TRY(add_branch(graph, &leaf, outputs, flow, &leaf_profile));
        TRY(profile_add_input(graph->run, *profile, leaf_profile));
    }
    return STATUS_OK;
}

static bool has_large_table(const Graph *graph) {
    FOR_EACH_BIT (index, graph->present)
        if (relation_row_count(graph->relations[index]) > LARGE_TABLE_ROWS) return true;
    return false;
}

/* Under a LIMIT only the work before the first row is certain to be done. */
static Status order_for_limit(Graph *graph, const JoinNode **plan) {
    double wanted_count = MAX((double)graph->demand.row_limit, BATCH_ROWS);
    if (graph->demand.row_limit == NO_LIMIT || (*plan)->rows < 10 * wanted_count) return STATUS_OK;
    graph->build_penalty = MIN((*plan)->rows / wanted_count, 1000);
    return graph_order_quickly(graph, plan);
}

/* A filter that is expected to leave a few parents, whose lists the plan walks. The average length says little about
 * those: the keys that a query names are often the most popular. */
static Relation *find_guessed_parents(const JoinNode *plan) {
    bool expands = false;
    for (; plan->left != NULL; plan = plan->left) {
        Relation *guessed = plan->method == METHOD_HASH ? find_guessed_parents(plan->right) : NULL;
        if (guessed != NULL) return guessed;
        expands |= plan->method == METHOD_EXPAND && plan->left->left == NULL;
    }
    Relation *start = plan->relation;
    bool is_guessed = start->conditions.count > 0 && start->probe.rids == NULL && start->survivors == NULL;
    return expands && is_guessed && plan->rows < FEW_PARENTS ? start : NULL;
}

/* Reduction has nothing to offer a plan that is cheap and starts from rows that were counted, not guessed at; nor one
 * that follows pointers from the only relation whose conditions remove much, unless its rows multiply again and again.
 */
static bool gains_from_reduction(const Graph *graph, const JoinNode *plan) {
    const JoinNode *start = plan;
    bool only_follows = true;
    uint32_t expansion_count = 0;
    for (; start->left != NULL; start = start->left) {
        const Relation *next = start->right->relation;
        only_follows &= start->method != METHOD_HASH && next->filtered_rows > relation_row_count(next) / 2;
        expansion_count += start->method != METHOD_LOOKUP;
    }
    bool may_shrink = expansion_count > 1 || graph->demand.ignores_repeats;
    if (only_follows && (plan->cost < SMALL_PLAN_NANOSECONDS || !may_shrink)) return false;
    return plan->cost > CHEAP_PLAN_NANOSECONDS ||
           (start->relation->probe.rids == NULL && start->relation->conditions.count > 0);
}

/* Leaves *out NULL if the graph turns out to be empty. */
static Status order_first(Graph *graph, bool may_reduce, const JoinNode **out) {
    TRY(graph_order_quickly(graph, out));
    Relation *guessed = may_reduce ? find_guessed_parents(*out) : NULL;
    if (guessed != NULL) {
        TRY(graph_reduce_one(graph, guessed));
        *out = NULL;
        if (graph->is_empty) return STATUS_OK;
        TRY(graph_order_quickly(graph, out));
    }
    return order_for_limit(graph, out);
}

/* Leaves *out NULL if the graph turns out to be empty, or to need no join. */
static Status reduce_and_order(Graph *graph, const JoinNode **out) {
    const JoinNode *quick = NULL;
    bool may_reduce = has_several(graph->present) && graph_uses(graph, PASS_REDUCTION);
    if (may_reduce && graph->demand.is_separable) TRY(graph_choose_domains(graph));
    bool needs_no_join = may_reduce && graph_needs_no_join(graph);
    *out = NULL;
    if (!needs_no_join || graph_starts_from_a_point(graph, POINT_ROWS)) {
        TRY(order_first(graph, may_reduce && !needs_no_join, &quick));
        if (graph->is_empty) return STATUS_OK;
        may_reduce = may_reduce && gains_from_reduction(graph, quick);
    }
    if (quick != NULL ? quick->cost > WAKING_PLAN_NANOSECONDS : has_large_table(graph))
        worker_wake_pool(graph->run->worker);
    if (may_reduce && needs_no_join) return graph_reduce(graph, REDUCE_FULLY, 0);
    if (may_reduce) {
        uint32_t earlier_steps = graph->step_count;
        TRY(graph->build_penalty > 1 ? graph_reduce(graph, REDUCE_FOR_SUBQUERIES, CHEAP_PLAN_NANOSECONDS)
                                     : graph_reduce(graph, REDUCE_FOR_JOINS, quick->cost));
        if (graph->step_count != earlier_steps) quick = NULL;
    }
    return graph->is_empty ? STATUS_OK : graph_order_joins(graph, quick, graph_count_rows, out);
}

static Status record_graph(Graph *graph, ProfileNode *root, Region *region) {
    Run *run = graph->run;
    if (run->mode == RUN_PLAIN) return STATUS_OK;
    if (root == NULL) TRY(profile_make(run, "Empty", 0, NULL, &root));
    for (uint32_t i = 0; i < graph->relation_count; i++)
        if (!(graph->present & bit_of(i)))
            TRY(profile_note(run, root, "no join with %s is needed", graph->relations[i]->name));
    if (graph->reduction_profile != NULL)
        TRY(profile_note(run, graph->reduction_profile, "before the joins, in this order"));
    TRY(profile_add_input(run, root, graph->reduction_profile));
    return LIST_APPEND(run->arena, region->profiles, root);
}

static Status prepare_graph(Graph *graph, Region *region) {
    const JoinNode *plan = NULL;
    ProfileNode *profile = NULL;
    TRY(graph_elide_parents(graph));
    FOR_EACH_BIT (index, graph->present)
        if (!graph->relations[index]->is_derived) TRY(relation_prepare(graph, graph->relations[index]));
    TRY(graph_materialize_subqueries(graph));
    if (graph->run->mode == RUN_DRY || (graph->run->mode == RUN_PROFILED && graph->relation_count == 1))
        TRY(graph_sample(graph));
    if (!graph->is_empty) TRY(reduce_and_order(graph, &plan));
    if (plan != NULL)
        TRY(add_branch(graph, plan, graph->outputs, region->flow, &profile));
    else if (!graph->is_empty)
        TRY(add_separate_branches(graph, region->flow, &profile));
    return record_graph(graph, profile, region);
}

/* A lone subquery whose rows pass through unchanged is not worth a line of its own. */
static ProfileNode *skip_plain_scan(ProfileNode *profile) {
    bool is_plain = strcmp(profile->name, "Scan") == 0 && profile->inputs.count == 1 && profile->notes.count == 1;
    return is_plain ? profile->inputs.items[0] : profile;
}

Status flow_prepare(Run *run, const Plan *plan, const Demand *demand, bool opens_root, Flow *out) {
    *out = (Flow){.output_count = demand->outputs.count};
    Region region = {.flow = out};
    Choices choices = {0};
    do {
        Graph *graph;
        TRY(worker_check_interrupt(run->worker));
        TRY(unions_flatten(run, plan, demand, opens_root, &choices, &graph));
        if (!graph->is_empty) TRY(prepare_graph(graph, &region));
    } while (unions_advance(&choices));
    if (region.profiles.count == 1) {
        out->profile = skip_plain_scan(region.profiles.items[0]);
        return STATUS_OK;
    }
    TRY(profile_make(run, region.profiles.count == 0 ? "Empty" : "UnionAll", out->estimated_rows, NULL, &out->profile));
    for (uint32_t i = 0; i < region.profiles.count; i++)
        TRY(profile_add_input(run, out->profile, skip_plain_scan(region.profiles.items[i])));
    return STATUS_OK;
}
