#include "optimizer/adaptive/step.h"

#include "optimizer/adaptive/graph/flatten.h"
#include "optimizer/adaptive/graph/resolve.h"
#include "optimizer/adaptive/shared.h"
#include "optimizer/adaptive/weigh.h"

enum {
    FRESH_ROUNDS = 4,              /* building a hash table costs about as much as this many scans */
    LARGE_FRONTIER_ROWS = 8 << 10, /* enough to pay for a fresh plan ... */
    LIGHT_PLAN_BYTES = 1 << 20,    /* ... unless the kept one has built more than this */
    REPLANNING_FACTOR = 4,
};

/* A region's pipelines, which serve as long as the same is demanded of them. */
typedef struct {
    ArenaSet *memory;
    Demand demand;
    bool opens_root;
    Flow flow;
    size_t planned_count; /* the recursion's rows when it was prepared; 0 until then */
    size_t planned_round;
    size_t built_bytes;
    uint64_t paid_nanoseconds; /* on the clock: when it will have run for several times as long as it took to prepare */
} KeptFlow;

typedef struct {
    const Plan *plan;
    bool is_keepable;            /* as the root of a region */
    double subquery_nanoseconds; /* what a kept plan must compute whole, where a fresh one may hand keys down */
    KeptFlow *kept[2];           /* by opens_root */
} VaryingNode;

typedef struct {
    const SharedPlan *plan;
    bool varies;
} VisitedShared;

typedef enum { ANSWER_NONE, ANSWER_FALSE, ANSWER_TRUE, ANSWER_NULL } Answer;

/* A subquery of an expression that reads the frontier and no column, and so is a constant within a round. */
typedef struct {
    const Expression *expression;
    Answer answer; /* when it was last asked; only a BOOLEAN has one */
} VaryingSubquery;

struct Step {
    Run *run;
    const SharedPlan *shared;
    Arena *arena;
    LIST(VaryingNode) nodes;
    LIST(VisitedShared) shared_plans;
    LIST(VaryingSubquery) subqueries;
    Arena *round_arena;   /* for their values */
    size_t answers_round; /* the last in which an answer differed */
    bool is_asking;       /* so it is not yet known whether one does in this round */
    PlanList kept_apart;
    bool is_volatile; /* in a part that a kept plan would run only once */
    uint64_t start_nanoseconds;
    size_t round_count, frontier_count, total_count;
    size_t reusing_count, last_reusing_round;
};

static VaryingNode *find_node(const Step *step, const Plan *plan) {
    for (uint32_t i = step->nodes.count; i-- > 0;)
        if (step->nodes.items[i].plan == plan) return &step->nodes.items[i];
    return NULL;
}

bool step_varies(const Step *step, const Plan *plan) { return find_node(step, plan) != NULL; }

static Status note_volatile(void *is_volatile, Expression **expression) {
    *(bool *)is_volatile |= expression_is_volatile(*expression);
    return STATUS_OK;
}

static bool is_in_region(const Plan *plan) {
    return plan->kind == PLAN_FILTER || plan->kind == PLAN_PROJECT || plan->kind == PLAN_UNION ||
           (plan->kind == PLAN_JOIN && plan->join.kind != JOIN_FULL);
}

/* Of a part of a region that does not vary. */
static Status weigh_subqueries(const Step *step, const Plan *plan, double *nanoseconds) {
    TRY(worker_check_stack(step->run->worker));
    if (plan->kind == PLAN_SCAN || plan->kind == PLAN_SHARED || plan_is_union_of_scans(plan)) return STATUS_OK;
    if (!is_in_region(plan) || plan->kind == PLAN_UNION) {
        *nanoseconds += plan_weigh(step->run, plan);
        return STATUS_OK;
    }
    for (uint32_t i = 0; i < plan->inputs.count; i++) TRY(weigh_subqueries(step, plan->inputs.items[i], nanoseconds));
    return STATUS_OK;
}

/* Whether the node joins, and has a condition for each join. The rows of one that has not could be far too many. */
static bool is_restricted_join(const Plan *plan) {
    uint32_t join_count = 0, condition_count = 0;
    for (; is_in_region(plan) && plan->kind != PLAN_UNION; plan = plan_input(plan)) {
        join_count += plan->kind == PLAN_JOIN;
        condition_count += plan->conditions.count;
    }
    return join_count > 0 && condition_count >= join_count;
}

/* A join that is planned afresh because its right input varies need not take its left input with it. */
static Status consider_keeping_apart(Step *step, const Plan *join) {
    const VaryingNode *left = find_node(step, plan_input(join));
    if (left == NULL || !left->is_keepable || !is_restricted_join(left->plan)) return STATUS_OK;
    return LIST_APPEND(step->arena, step->kept_apart, plan_input(join));
}

/* The node's varying inputs are listed already. */
static Status add_node(Step *step, const Plan *plan) {
    VaryingNode node = {.plan = plan, .is_keepable = plan->kind != PLAN_FRONTIER || !plan->reads_all_rounds};
    for (uint32_t i = 0; i < plan->inputs.count && is_in_region(plan); i++) {
        const VaryingNode *input = find_node(step, plan->inputs.items[i]);
        if (input == NULL) {
            TRY(weigh_subqueries(step, plan->inputs.items[i], &node.subquery_nanoseconds));
            continue;
        }
        node.subquery_nanoseconds += input->subquery_nanoseconds;
        node.is_keepable &= input->is_keepable;
        if (plan->kind != PLAN_JOIN || i == 0) continue;
        node.is_keepable &= plan->join.kind == JOIN_INNER && !step_varies(step, plan_input(plan));
        if (plan->join.kind != JOIN_INNER || !input->is_keepable) TRY(consider_keeping_apart(step, plan));
    }
    /* Rows that vary only by a subquery have no input to be driven by. */
    bool has_varying_input = false;
    for (uint32_t i = 0; i < plan->inputs.count; i++) has_varying_input |= step_varies(step, plan->inputs.items[i]);
    node.is_keepable &= has_varying_input || !is_in_region(plan);
    return LIST_APPEND(step->arena, step->nodes, node);
}

static Status survey(Step *step, const Plan *plan, bool *varies, bool *is_volatile);

static Status survey_shared(Step *step, const SharedPlan *shared, bool *varies) {
    for (uint32_t i = 0; i < step->shared_plans.count; i++) {
        if (step->shared_plans.items[i].plan != shared) continue;
        *varies = step->shared_plans.items[i].varies;
        return STATUS_OK;
    }
    if (shared_is_computed(step->run, shared)) return STATUS_OK;
    bool is_volatile = false, step_reads = false;
    TRY(survey(step, shared->plan, varies, &is_volatile));
    if (shared->step != NULL) TRY(survey(step, shared->step, &step_reads, &is_volatile));
    *varies |= step_reads;
    step->is_volatile |= *varies && is_volatile;
    return LIST_APPEND(step->arena, step->shared_plans, ((VisitedShared){shared, *varies}));
}

typedef struct {
    Step *step;
    bool varies;
} SubquerySurvey;

static Status survey_subqueries(void *argument, Expression **slot) {
    SubquerySurvey *found = argument;
    Step *step = found->step;
    Expression *expression = *slot;
    if (expression->argument_count > 0) TRY(worker_check_stack(step->run->worker));
    for (uint32_t i = 0; i < expression->argument_count; i++) TRY(survey_subqueries(found, &expression->arguments[i]));
    if (expression->kind != EXPRESSION_SUBQUERY) return STATUS_OK;
    bool varies = step_varies(step, expression->subquery->plan), is_volatile = false;
    found->varies |= varies;
    if (varies) return STATUS_OK; /* it is listed already */
    TRY(survey(step, expression->subquery->plan, &varies, &is_volatile));
    if (!varies) return STATUS_OK;
    found->varies = true;
    step->is_volatile |= is_volatile || expression->type.id != TYPE_BOOLEAN;
    return LIST_APPEND(step->arena, step->subqueries, ((VaryingSubquery){.expression = expression}));
}

static Status survey(Step *step, const Plan *plan, bool *varies, bool *is_volatile) {
    TRY(worker_check_stack(step->run->worker));
    *varies = plan->kind == PLAN_FRONTIER && plan->shared == step->shared;
    if (plan->kind == PLAN_SHARED) TRY(survey_shared(step, plan->shared, varies));
    for (uint32_t i = 0; i < plan->inputs.count; i++) {
        bool input_varies;
        TRY(survey(step, plan->inputs.items[i], &input_varies, is_volatile));
        *varies |= input_varies;
    }
    SubquerySurvey found = {.step = step};
    if (step->run->query->needs_unnesting) TRY(plan_visit_expressions((Plan *)plan, survey_subqueries, &found));
    *varies |= found.varies;
    /* Any other node that varies evaluates its expressions anew in each round, even in a kept plan. */
    if (!*varies || plan->kind == PLAN_JOIN) TRY(plan_visit_expressions((Plan *)plan, note_volatile, is_volatile));
    return *varies ? add_node(step, plan) : STATUS_OK;
}

Status step_create(Run *run, const SharedPlan *shared, Arena *arena, Step **out) {
    bool varies;
    TRY(ARENA_BUFFER(arena, *out, 1));
    **out = (Step){.run = run, .shared = shared, .arena = arena, .start_nanoseconds = clock_nanoseconds()};
    TRY(survey(*out, shared->step, &varies, &(*out)->is_volatile));
    return (*out)->subqueries.count == 0 ? STATUS_OK : arena_make_child(arena, &(*out)->round_arena);
}

static Status forget_subqueries(Step *step) {
    arena_reset(step->round_arena);
    for (uint32_t i = 0; i < step->subqueries.count; i++) {
        const Subquery *subquery = step->subqueries.items[i].expression->subquery;
        TRY(memo_replace(step->run, (Memo){.subject = subquery, .round_arena = step->round_arena}));
    }
    return STATUS_OK;
}

static bool may_reuse(const Step *step) {
    return step->round_count > FRESH_ROUNDS && !step->is_volatile && run_uses(step->run, PASS_ROUND_REUSE);
}

/* A kept plan has the answers of the subqueries built in, and serves only while they stay the same. */
static Status ask_subqueries(Step *step) {
    for (uint32_t i = 0; i < step->subqueries.count; i++) {
        VaryingSubquery *subquery = &step->subqueries.items[i];
        Expression *value;
        TRY(resolve_expression(step->run, subquery->expression, &value));
        Answer answer = value->kind != EXPRESSION_CONSTANT ? ANSWER_NONE
                        : value->constant.is_null          ? ANSWER_NULL
                        : value->constant.integer != 0     ? ANSWER_TRUE
                                                           : ANSWER_FALSE;
        if (answer != subquery->answer || answer == ANSWER_NONE) step->answers_round = step->round_count;
        subquery->answer = answer;
    }
    return STATUS_OK;
}

Status step_begin_round(Step *step, size_t frontier_count, size_t total_count) {
    step->round_count++;
    step->frontier_count = frontier_count;
    step->total_count = total_count;
    step->run->kept_apart = may_reuse(step) && frontier_count < LARGE_FRONTIER_ROWS ? step->kept_apart : (PlanList){0};
    if (step->subqueries.count == 0) return STATUS_OK;
    step->is_asking = true;
    TRY(forget_subqueries(step));
    if (may_reuse(step)) TRY(ask_subqueries(step));
    step->is_asking = false;
    return STATUS_OK;
}

void step_end_round(Step *step) {
    for (uint32_t i = step->shared_plans.count; i-- > 0;)
        if (step->shared_plans.items[i].varies) shared_forget(step->run, step->shared_plans.items[i].plan);
}

size_t step_count_reusing_rounds(const Step *step) { return step->reusing_count; }

double step_total_rows(const Step *step) { return (double)step->total_count; }

static Status copy_expression(Run *run, const Expression *expression, Expression **out) {
    TRY(worker_check_stack(run->worker));
    TRY(ALLOCATED(*out = expression_copy_node(run->arena, expression)));
    for (uint32_t i = 0; i < expression->argument_count; i++)
        TRY(copy_expression(run, expression->arguments[i], &(*out)->arguments[i]));
    return STATUS_OK;
}

/* The demand lasts only for this round, and its hints hold only for this round. */
static Status prepare_kept_flow(Run *run, const Plan *plan, const Demand *demand, KeptFlow *kept) {
    kept->demand = (Demand){.row_limit = demand->row_limit,
                            .takes_weights = demand->takes_weights,
                            .ignores_repeats = demand->ignores_repeats,
                            .is_repeated = true};
    for (uint32_t i = 0; i < demand->outputs.count; i++) {
        Expression *output;
        TRY(copy_expression(run, demand->outputs.items[i], &output));
        TRY(LIST_APPEND(run->arena, kept->demand.outputs, output));
    }
    TRY(region_prepare(run, plan, &kept->demand, kept->opens_root, &kept->flow));
    for (uint32_t i = 0; i < kept->flow.branches.count; i++)
        TRY(pipeline_make_repeatable(run->worker, &kept->flow.branches.items[i].pipeline, kept->memory));
    return STATUS_OK;
}

static bool demands_agree(const Demand *kept, const Demand *demand) {
    if (kept->outputs.count != demand->outputs.count || kept->takes_weights != demand->takes_weights ||
        kept->ignores_repeats != demand->ignores_repeats || kept->row_limit != demand->row_limit)
        return false;
    for (uint32_t i = 0; i < kept->outputs.count; i++)
        if (!expression_equals(kept->outputs.items[i], demand->outputs.items[i])) return false;
    return true;
}

/* A plan is priced for all the rows so far, since it builds only once. When they have multiplied, more may be worth
 * building; but it is replaced only once preparing it again is a small part of the time spent. */
static bool is_outgrown(const Step *step, const KeptFlow *kept) {
    return step->total_count >= REPLANNING_FACTOR * kept->planned_count &&
           clock_nanoseconds() >= kept->paid_nanoseconds;
}

static Status update_kept_flow(Step *step, const Plan *plan, const Demand *demand, KeptFlow *kept) {
    if (kept->planned_count > 0 && kept->planned_round >= step->answers_round && !is_outgrown(step, kept))
        return STATUS_OK;
    uint64_t start = clock_nanoseconds();
    arena_set_free(kept->memory);
    run_enter(step->run, kept->memory);
    Status status = prepare_kept_flow(step->run, plan, demand, kept);
    run_leave(step->run, kept->memory);
    kept->planned_count = status == STATUS_OK ? step->total_count : 0;
    kept->planned_round = step->round_count;
    kept->built_bytes = arena_set_bytes(kept->memory);
    kept->paid_nanoseconds = start + (1 + REPLANNING_FACTOR) * (clock_nanoseconds() - start);
    return status;
}

/* Subqueries are computed whole only once the rounds have taken as long as that will. */
static bool is_worth_keeping(const Step *step, const VaryingNode *node) {
    return node->is_keepable && (double)(clock_nanoseconds() - step->start_nanoseconds) >= node->subquery_nanoseconds;
}

Status step_reuse_flow(Step *step, const Plan *plan, const Demand *demand, bool opens_root, Flow *out,
                       bool *is_reused) {
    Run *run = step->run;
    *is_reused = false;
    if (!may_reuse(step) || step->is_asking || step->round_count <= step->answers_round + FRESH_ROUNDS)
        return STATUS_OK;
    VaryingNode *node = find_node(step, plan);
    if (node == NULL || (node->kept[opens_root] == NULL && !is_worth_keeping(step, node))) return STATUS_OK;
    KeptFlow *kept = node->kept[opens_root];
    if (kept == NULL) {
        TRY(ARENA_NEW(step->arena, kept));
        TRY(arena_set_create(run->worker, step->arena, &kept->memory));
        kept->opens_root = opens_root;
        node->kept[opens_root] = kept;
    }
    TRY(update_kept_flow(step, plan, demand, kept));
    bool is_light = kept->built_bytes <= LIGHT_PLAN_BYTES;
    if ((is_light && step->frontier_count >= LARGE_FRONTIER_ROWS) || !demands_agree(&kept->demand, demand))
        return STATUS_OK;

    *is_reused = true;
    step->reusing_count += step->last_reusing_round != step->round_count;
    step->last_reusing_round = step->round_count;
    TRY(flow_copy(run, &kept->flow, out)); /* the consumer may change it */
    out->estimated_rows *= (double)step->frontier_count / (double)kept->planned_count;
    return STATUS_OK;
}
