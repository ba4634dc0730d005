/* optimizer/adaptive/region.c: prepares a region of the plan, from flattening to pipelines. */
#include "optimizer/adaptive/access/checks.h"
#include "optimizer/adaptive/driver.h"
#include "optimizer/adaptive/flow.h"
#include "optimizer/adaptive/graph/unions.h"
#include "optimizer/adaptive/lower/lower.h"
#include "optimizer/adaptive/reduce/elide.h"
#include "optimizer/adaptive/reduce/reduce.h"
#include "optimizer/adaptive/subqueries.h"

enum {
    LARGE_TABLE_ROWS = 40 * 1000, /* worth waking the other threads for */
    POINT_ROWS = 100,             /* a query that starts from fewer rows may be quicker to join than to reduce */
    FEW_PARENTS = 64,             /* worth finding before their lists are priced */
    SOME_PARENTS = 4096,          /* the same, if most of their table has no lists */
    EARLY_STOP_FACTOR = 10,       /* a LIMIT changes the plan if that has this many times the rows that it wants */
};

typedef struct {
    Flow *flow;
    LIST(ProfileNode *) profiles; /* one for each graph */
} Region;

static Status add_branch(Planner *planner, const JoinNode *root, Expression **outputs, Flow *flow,
                         ProfileNode **profile) {
    const Graph *graph = planner->graph;
    Downstream downstream = {.cost = root->rows * (RESULT_ROW_NS + RESULT_VALUE_NS * graph->demand.outputs.count)};
    Filter last = {0};
    Lowering lowering;
    Lowered lowered;
    TRY(lowering_create(&planner->estimates, &planner->reduction, &lowering));
    TRY(lowering_begin(&lowering, &root));
    for (uint32_t i = 0; i < graph->demand.outputs.count; i++) {
        TRY(lowering_read_neighbour_keys(&lowering, &outputs[i]));
        downstream.needed |= expression_slots(outputs[i]);
    }
    for (uint32_t i = 0; i < graph->last_conditions.count; i++)
        TRY(filter_add_expression(graph, &last, graph->last_conditions.items[i], LAST_CONDITION_SHARE));
    TRY(lower_node(&lowering, root, (Downstream){downstream.needed | last.reads, downstream.cost}, &lowered));
    TRY(lowered_add_filter(graph, &lowered, last, graph->last_conditions, downstream.needed));
    if (lowered.pipeline.has_weights && !graph->demand.takes_weights && !graph->demand.ignores_repeats) {
        TRY(pipeline_add_repeat(graph->arena, &lowered.pipeline, downstream.needed));
        lowered.pipeline.estimated_nanoseconds *= REPEAT_FACTOR;
        lowered.last_join = NULL;
    }
    lowered.pipeline.has_weights &= graph->demand.takes_weights;
    flow->estimated_rows += root->rows;
    FOR_EACH (const Predicate, predicate, graph->predicates) flow->has_inequality |= predicate->inequalities.count > 0;
    FOR_EACH_BIT (index, root->relations) flow->input_rows += relation_row_count(graph->relations[index]);
    *profile = lowered.profile;
    TRY(graph_note_order(graph, root, *profile));
    Branch branch = {.pipeline = lowered.pipeline, .outputs = outputs, .last_join = lowered.last_join};
    if (graph->driver != 0) TRY(branch_attach_driver(graph, root->rows, &branch));
    return LIST_APPEND(graph->arena, flow->branches, branch);
}

/* Each relation that is read feeds the consumer alone, with NULL for the outputs that belong to the others. */
static Status add_separate_branches(Planner *planner, Flow *flow, ProfileNode **profile) {
    const Graph *graph = planner->graph;
    RelationSet read = graph->read_above != 0 ? graph->read_above : bit_of(lowest_bit(graph->inner));
    TRY(profile_make(graph->run, "NoJoin", -1, NULL, profile));
    TRY(profile_note(graph->run, *profile, "reads each table's survivors"));
    FOR_EACH_BIT (index, read) {
        Expression **outputs;
        ProfileNode *leaf_profile;
        TRY(ARENA_BUFFER(graph->arena, outputs, graph->demand.outputs.count));
        for (uint32_t i = 0; i < graph->demand.outputs.count; i++) {
            bool is_own = is_subset(expression_relations(graph->outputs[i]), bit_of(index));
            TRY(ALLOCATED(outputs[i] =
                              is_own ? graph->outputs[i] : expression_null(graph->arena, graph->outputs[i]->type)));
        }
        FOR_EACH (Semijoin *const, semijoin, planner->reduction.relations[index].semijoins)
            (*semijoin)->is_mandatory = true;
        JoinNode leaf = join_make_leaf(&planner->estimates, graph->relations[index]);
        TRY(add_branch(planner, &leaf, outputs, flow, &leaf_profile));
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
static Status order_for_limit(Planner *planner, const JoinNode **plan) {
    const Graph *graph = planner->graph;
    double wanted_count = MAX((double)graph->demand.row_limit, BATCH_ROWS);
    if (graph->demand.row_limit == NO_LIMIT || (*plan)->rows < EARLY_STOP_FACTOR * wanted_count) return STATUS_OK;
    planner->estimates.build_penalty = MIN((*plan)->rows / wanted_count, MAX_BUILD_PENALTY);
    return order_quickly(&planner->estimates, plan);
}

/* Whether the relation has conditions whose rows no index has counted. */
static bool is_filter_guessed(const Planner *planner, const Relation *relation) {
    const RelationEstimate *estimate = estimate_of(&planner->estimates, relation);
    return estimate->has_filter && estimate->probe.rids == NULL;
}

/* A filter on parents whose lists the plan walks, where the average length says little about those lists. The few keys
 * that a query names are often the most popular; and in a calendar it picks among the few days that have any rows. */
static const Relation *find_guessed_parents(const Planner *planner, const JoinNode *plan) {
    const Route *walked = NULL;
    bool is_costly = plan->cost > WAKING_PLAN_NS;
    for (; plan->left != NULL; plan = plan->left) {
        const Relation *guessed = plan->method == METHOD_HASH ? find_guessed_parents(planner, plan->right) : NULL;
        if (guessed != NULL) return guessed;
        if (plan->method == METHOD_EXPAND && plan->left->left == NULL) walked = plan->route;
    }
    const Relation *start = plan->relation;
    if (walked == NULL || !is_filter_guessed(planner, start) ||
        reduced_relation(&planner->reduction, start)->survivors != NULL)
        return NULL;
    bool is_worth_finding =
        plan->rows < FEW_PARENTS || (is_costly && plan->rows < SOME_PARENTS && walked->key->table == start->table &&
                                     are_most_parents_childless(&walked->link->indices->csr, start->table->slot_count));
    return is_worth_finding ? start : NULL;
}

/* Reduction has nothing to offer a plan that is cheap and starts from rows that were counted, not guessed at; nor one
 * that follows pointers from the only relation whose conditions remove much, unless its rows multiply again and again.
 */
static bool gains_from_reduction(const Planner *planner, const JoinNode *plan) {
    const JoinNode *start = plan;
    bool only_follows = true;
    uint32_t expansion_count = 0;
    for (; start->left != NULL; start = start->left) {
        const Relation *next = start->right->relation;
        only_follows &= start->method != METHOD_HASH &&
                        estimate_of(&planner->estimates, next)->filtered_rows > relation_row_count(next) / 2;
        expansion_count += start->method != METHOD_LOOKUP;
    }
    bool may_shrink = expansion_count > 1 || planner->graph->demand.ignores_repeats;
    if (only_follows && (plan->cost < SMALL_PLAN_NS || !may_shrink)) return false;
    return plan->cost > CHEAP_PLAN_NS || is_filter_guessed(planner, start->relation);
}

/* Leaves *out NULL if the graph turns out to be empty. */
static Status order_first(Planner *planner, bool may_reduce, const JoinNode **out) {
    TRY(order_quickly(&planner->estimates, out));
    const Relation *guessed = may_reduce ? find_guessed_parents(planner, *out) : NULL;
    if (guessed != NULL) {
        TRY(reduce_relation(planner, guessed));
        *out = NULL;
        if (planner->graph->is_empty) return STATUS_OK;
        TRY(order_quickly(&planner->estimates, out));
    }
    return order_for_limit(planner, out);
}

static Status count_rows(void *argument, const JoinNode *root, double *out) {
    Planner *planner = argument;
    Lowering lowering;
    TRY(lowering_create(&planner->estimates, &planner->reduction, &lowering));
    return lower_and_count_rows(&lowering, root, out);
}

/* Leaves *out NULL if the graph turns out to be empty, or to need no join. */
static Status reduce_and_order(Planner *planner, const JoinNode **out) {
    const Graph *graph = planner->graph;
    const JoinNode *quick = NULL;
    bool may_reduce = has_several(graph->present) && graph->driver == 0 && graph_uses(graph, PASS_REDUCTION);
    if (may_reduce && graph->demand.is_separable) TRY(reduction_choose_domains(graph, &planner->reduction));
    bool needs_no_join = may_reduce && graph_needs_no_join(graph, &planner->reduction);
    *out = NULL;
    if (!needs_no_join || estimates_start_from_a_point(&planner->estimates, POINT_ROWS)) {
        TRY(order_first(planner, may_reduce && !needs_no_join, &quick));
        if (graph->is_empty) return STATUS_OK;
        may_reduce = may_reduce && gains_from_reduction(planner, quick);
    }
    if (quick != NULL ? quick->cost > WAKING_PLAN_NS : has_large_table(graph)) worker_wake_pool(graph->run->worker);
    if (may_reduce && needs_no_join) return reduce_graph(planner, REDUCE_FULLY, 0);
    if (may_reduce) {
        uint32_t earlier_steps = planner->reduction.step_count;
        TRY(planner->estimates.build_penalty > 1 ? reduce_graph(planner, REDUCE_FOR_SUBQUERIES, CHEAP_PLAN_NS)
                                                 : reduce_graph(planner, REDUCE_FOR_JOINS, quick->cost));
        if (planner->reduction.step_count != earlier_steps) quick = NULL;
    }
    return graph->is_empty ? STATUS_OK
                           : order_joins(&planner->estimates, quick, &(RowCounter){count_rows, planner}, out);
}

/* A lone subquery whose rows pass through unchanged is not worth a line of its own. */
static bool only_passes_rows_on(const Graph *graph) {
    const Relation *relation = graph->relations[0];
    return graph->relation_count == 1 && relation->derived != NULL && relation->derived->profile != NULL &&
           relation->conditions.count == 0 && graph->last_conditions.count == 0;
}

static Status record_graph(const Planner *planner, ProfileNode *root, Region *region) {
    const Graph *graph = planner->graph;
    Run *run = graph->run;
    if (run->mode == RUN_PLAIN) return STATUS_OK;
    if (root != NULL && only_passes_rows_on(graph)) root = graph->relations[0]->derived->profile;
    if (root == NULL) TRY(profile_make(run, "Empty", 0, NULL, &root));
    for (uint32_t i = 0; i < graph->relation_count; i++)
        if (!(graph->present & bit_of(i)))
            TRY(profile_note(run, root, "no join with %s is needed", graph->relations[i]->name));
    if (planner->reduction.profile != NULL)
        TRY(profile_note(run, planner->reduction.profile, "before the joins, in this order"));
    TRY(profile_add_input(run, root, planner->reduction.profile));
    return LIST_APPEND(run->arena, region->profiles, root);
}

static Status create_planner(Graph *graph, Planner **out) {
    TRY(ARENA_BUFFER(graph->arena, *out, 1));
    (*out)->graph = graph;
    TRY(reduction_create(graph, &(*out)->reduction));
    return estimates_create(graph, &(*out)->reduction, &(*out)->estimates);
}

static Status prepare_graph(Graph *graph, Region *region) {
    const JoinNode *plan = NULL;
    ProfileNode *profile = NULL;
    Planner *planner;
    TRY(graph_elide_parents(graph));
    TRY(graph_choose_driver(graph));
    TRY(create_planner(graph, &planner));
    FOR_EACH_BIT (index, graph->present)
        if (graph->relations[index]->table != NULL)
            TRY(estimates_add_relation(&planner->estimates, graph->relations[index]));
    TRY(planner_run_subqueries(planner));
    if (graph->run->mode == RUN_DRY || (graph->run->mode == RUN_PROFILED && graph->relation_count == 1))
        TRY(estimates_sample(&planner->estimates));
    if (!graph->is_empty) TRY(reduce_and_order(planner, &plan));
    if (plan != NULL)
        TRY(add_branch(planner, plan, graph->outputs, region->flow, &profile));
    else if (!graph->is_empty)
        TRY(add_separate_branches(planner, region->flow, &profile));
    return record_graph(planner, profile, region);
}

Status region_prepare(Run *run, const Plan *plan, const Demand *demand, bool opens_root, Flow *out) {
    *out = (Flow){.output_count = demand->outputs.count};
    Region region = {.flow = out};
    UnionChoices choices = {0};
    do {
        Graph *graph;
        TRY(worker_check_interrupt(run->worker));
        TRY(unions_flatten(run, plan, demand, opens_root, &choices, &graph));
        if (!graph->is_empty) TRY(prepare_graph(graph, &region));
    } while (unions_advance(&choices));
    if (region.profiles.count == 1) {
        out->profile = region.profiles.items[0];
        return STATUS_OK;
    }
    TRY(profile_make(run, region.profiles.count == 0 ? "Empty" : "UnionAll", out->estimated_rows, NULL, &out->profile));
    for (uint32_t i = 0; i < region.profiles.count; i++)
        TRY(profile_add_input(run, out->profile, region.profiles.items[i]));
    return STATUS_OK;
}
