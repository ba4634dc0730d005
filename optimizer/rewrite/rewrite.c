/* optimizer/rewrite/rewrite.c: finds a query's trees, and runs on each the passes that it gives work to. A plain
 * select-project-join query gives none, and pays for one walk. */
#include "optimizer/rewrite/rewrite.h"

#include "optimizer/rewrite/passes/passes.h"
#include "optimizer/rewrite/paths/paths.h"
#include "optimizer/rewrite/unnest/unnest.h"

/* What a tree contains: a bit for each PlanKind, and these. */
#define HAS(kind) (1U << PLAN_##kind)
enum {
    HAS_OUTER_JOIN = HAS(UNION) << 1, /* any but an inner one */
    HAS_GROUPS = HAS(UNION) << 2,
    HAS_LOGIC = HAS(UNION) << 3,           /* a condition with AND, OR, NOT or CASE on top */
    HAS_FALLIBLE_CALL = HAS(UNION) << 4,   /* an aggregate that must not be computed if nothing reads it */
    HAS_JOINED_SUBQUERY = HAS(UNION) << 5, /* an aggregate, window, union or read of a SharedPlan below a join */
};

typedef struct {
    Plan **root;
    SharedPlan *shared;  /* that it is the plan or the step of, or NULL */
    RewriteNotes *notes; /* of that, or of the Subquery; NULL for the query's own tree */
    ColumnList *results;
    unsigned contents;
    bool is_repeated;      /* it may run in each round of a recursion */
    SharedReaders readers; /* of `shared`, in the trees that have been rewritten */
    bool has_repeated_reader;
    bool is_dissolved; /* each reader has a copy of its own */
} Tree;

typedef struct {
    Rewriter *rewriter;
    LIST(Tree) trees;    /* each after all that it reads */
    PlanList aggregates; /* each before those below it */
    Tree *current;
    uint32_t join_depth; /* in the current tree */
} Survey;

static Status survey_tree(Survey *survey, Tree tree);

static bool is_first_visit(RewriteNotes *notes) {
    bool is_first = !notes->is_surveyed;
    notes->is_surveyed = true;
    return is_first;
}

static Status survey_expression(void *argument, Expression **slot) {
    Survey *survey = argument;
    if ((*slot)->kind != EXPRESSION_SUBQUERY) return visit_arguments(survey->rewriter, slot, survey_expression, survey);
    Subquery *subquery = (*slot)->subquery;
    assert(subquery->notes.is_closed);
    if (!is_first_visit(&subquery->notes)) return STATUS_OK;
    ColumnList *results;
    TRY(ARENA_NEW(survey->rewriter->arena, results));
    if (subquery->kind == SUBQUERY_SCALAR) TRY(LIST_APPEND(survey->rewriter->arena, *results, subquery->column));
    return survey_tree(survey, (Tree){.root = &subquery->plan,
                                      .notes = &subquery->notes,
                                      .results = results,
                                      .is_repeated = survey->current->is_repeated});
}

static Status survey_shared(Survey *survey, SharedPlan *shared) {
    if (!is_first_visit(&shared->notes)) return STATUS_OK;
    shared->notes.is_closed = true;
    TRY(survey_tree(
        survey, (Tree){.root = &shared->plan, .shared = shared, .notes = &shared->notes, .results = &shared->columns}));
    shared->notes.tree = survey->trees.count - 1;
    if (shared->step == NULL) return STATUS_OK;
    return survey_tree(
        survey, (Tree){.root = &shared->step, .shared = shared, .results = &shared->step_columns, .is_repeated = true});
}

static bool has_logic(const Plan *node) {
    for (uint32_t i = 0; i < node->conditions.count; i++) {
        ExpressionKind kind = node->conditions.items[i]->kind;
        if (kind == EXPRESSION_AND || kind == EXPRESSION_OR || kind == EXPRESSION_NOT || kind == EXPRESSION_CASE)
            return true;
    }
    return false;
}

static bool has_fallible_call(const Plan *node) {
    for (uint32_t i = 0; node->kind == PLAN_AGGREGATE && i < node->aggregate.calls.count; i++) {
        ExpressionList arguments = node->aggregate.calls.items[i].arguments;
        if (arguments.count > 0 && expression_can_fail(arguments.items[0])) return true;
    }
    return false;
}

static Status survey_node(Survey *survey, Plan *node) {
    TRY(worker_check_stack(survey->rewriter->worker));
    Tree *tree = survey->current;
    tree->contents |= 1U << node->kind;
    if (node->kind == PLAN_JOIN && node->join.kind != JOIN_INNER) tree->contents |= HAS_OUTER_JOIN;
    if (node->kind == PLAN_AGGREGATE && node->aggregate.keys.count > 0) tree->contents |= HAS_GROUPS;
    if (node->kind == PLAN_AGGREGATE) TRY(LIST_APPEND(survey->rewriter->arena, survey->aggregates, node));
    if (has_logic(node)) tree->contents |= HAS_LOGIC;
    if (has_fallible_call(node)) tree->contents |= HAS_FALLIBLE_CALL;
    if (node->kind == PLAN_SHARED) TRY(survey_shared(survey, node->shared));
    if (survey->join_depth > 0 && (1U << node->kind & (HAS(AGGREGATE) | HAS(WINDOW) | HAS(UNION) | HAS(SHARED))))
        tree->contents |= HAS_JOINED_SUBQUERY;
    survey->join_depth += node->kind == PLAN_JOIN;
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(survey_node(survey, node->inputs.items[i]));
    survey->join_depth -= node->kind == PLAN_JOIN;
    if (!survey->rewriter->query->needs_unnesting) return STATUS_OK;
    return plan_visit_expressions(node, survey_expression, survey);
}

static Status survey_tree(Survey *survey, Tree tree) {
    Tree *outer = survey->current;
    uint32_t outer_depth = survey->join_depth;
    survey->current = &tree;
    survey->join_depth = 0;
    Status status = survey_node(survey, *tree.root);
    survey->current = outer;
    survey->join_depth = outer_depth;
    TRY(status);
    return LIST_APPEND(survey->rewriter->arena, survey->trees, tree);
}

static void forget_survey(Survey *survey) {
    for (uint32_t i = 0; i < survey->trees.count; i++)
        if (survey->trees.items[i].notes != NULL) survey->trees.items[i].notes->is_surveyed = false;
    survey->trees.count = survey->aggregates.count = 0;
}

static Status survey_root(Survey *survey) {
    Query *query = survey->rewriter->query;
    return survey_tree(survey, (Tree){.root = &query->root, .results = &query->outputs});
}

/* Sharing an aggregate makes a new tree, and ends those that lay only in its other copies. */
static Status survey_query(Survey *survey) {
    Rewriter *rewriter = survey->rewriter;
    for (;;) {
        bool has_shared = false;
        TRY(survey_root(survey));
        if (pass_is_on(rewriter->settings, PASS_COMMON_SUBPLANS))
            TRY(share_common_aggregate(rewriter, &survey->aggregates, &has_shared));
        if (!has_shared) return STATUS_OK;
        forget_survey(survey);
    }
}

static Status simplify_conditions(Rewriter *rewriter, Plan *node) {
    TRY(rewriter_descend(rewriter));
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(simplify_conditions(rewriter, node->inputs.items[i]));
    if (!has_logic(node)) return STATUS_OK;
    bool normalizes = pass_is_on(rewriter->settings, PASS_CONDITION_FORMS);
    if (normalizes) TRY(normalize_conditions(rewriter, node));
    if (!pass_is_on(rewriter->settings, PASS_OR_FACTORS)) return STATUS_OK;
    uint32_t count_before = node->conditions.count;
    TRY(factor_disjunctions(rewriter, node));
    return normalizes && node->conditions.count != count_before ? normalize_conditions(rewriter, node) : STATUS_OK;
}

enum { NESTING = HAS_OUTER_JOIN | HAS_GROUPS | HAS(UNION) | HAS(WINDOW) };

/* A pass runs if the tree has one of its triggers. */
typedef struct {
    Pass pass;
    unsigned triggers;
    Status (*run)(Rewriter *rewriter, Plan **root);
} Step;

/* In order. */
static const Step steps[] = {
    {PASS_DISTINCT_ELISION, HAS_GROUPS, elide_distincts},
    {PASS_OUTER_TO_INNER, HAS_OUTER_JOIN, simplify_outer_joins},
    {PASS_FILTER_PUSHDOWN, NESTING | HAS(SHARED), push_filters_down},
    {PASS_IMPLIED_FILTERS, HAS_JOINED_SUBQUERY, imply_join_filters},
    {PASS_EAGER_AGGREGATION, HAS_OUTER_JOIN, aggregate_eagerly},
    {PASS_LIMIT_PUSHDOWN, HAS(UNION), push_limits_down},
};

/* After every tree has been through those, and has been pruned. */
static const Step last_steps[] = {
    {PASS_WINDOW_AGGREGATION, HAS(WINDOW), aggregate_windows},
    {PASS_RANK_LIMITS, HAS(WINDOW), keep_best_ranks},
    {PASS_GROUPING_SETS, HAS_GROUPS, merge_grouping_sets},
    {PASS_TOP_N, HAS_GROUPS, keep_best_groups},
};

static Status run_steps(Rewriter *rewriter, const Step *first, size_t count, unsigned contents, Plan **root) {
    for (const Step *step = first; step < first + count; step++)
        if ((contents & step->triggers) && pass_is_on(rewriter->settings, step->pass)) TRY(step->run(rewriter, root));
    return STATUS_OK;
}

static Status note_readers(Survey *survey, const Tree *tree, Plan *node, const Plan *parent) {
    Rewriter *rewriter = survey->rewriter;
    TRY(rewriter_descend(rewriter));
    for (uint32_t i = 0; i < node->inputs.count; i++) TRY(note_readers(survey, tree, node->inputs.items[i], node));
    if (node->kind != PLAN_SHARED) return STATUS_OK;
    Tree *read = &survey->trees.items[node->shared->notes.tree];
    SharedReader reader;
    read->has_repeated_reader |= tree->is_repeated;
    TRY(shared_reader_describe(rewriter, node, parent, &reader));
    return LIST_APPEND(rewriter->arena, read->readers, reader);
}

static Status run_passes(Survey *survey, const Tree *tree, Plan **root) {
    Rewriter *rewriter = survey->rewriter;
    if (tree->contents & HAS_LOGIC) TRY(simplify_conditions(rewriter, *root));
    TRY(run_steps(rewriter, steps, COUNT_OF(steps), tree->contents, root));
    bool tells_shared_plans = (tree->contents & HAS(SHARED)) && pass_is_on(rewriter->settings, PASS_SHARED_FILTERS);
    return tells_shared_plans ? note_readers(survey, tree, *root, NULL) : STATUS_OK;
}

/* All trees that read this one must have been rewritten, so that their filters have sunk to it. */
static Status rewrite_tree(Survey *survey, Tree *tree) {
    Rewriter *rewriter = survey->rewriter;
    if (tree->readers.count == 0 || tree->shared->is_materialized) return run_passes(survey, tree, tree->root);
    tree->contents |= HAS_LOGIC;
    if (!tree->has_repeated_reader)
        TRY(shared_readers_are_disjoint(rewriter, tree->shared, &tree->readers, &tree->is_dissolved));
    if (!tree->is_dissolved) {
        TRY(filter_shared_plan(rewriter, tree->shared, &tree->readers));
        return run_passes(survey, tree, tree->root);
    }
    for (uint32_t i = 0; i < tree->readers.count; i++) {
        const SharedReader *reader = &tree->readers.items[i];
        TRY(shared_reader_take_copy(rewriter, reader));
        TRY(run_passes(survey, tree, &reader->node->inputs.items[0]));
    }
    return STATUS_OK;
}

/* It waits until the filters of all readers have sunk into shared plans, and then makes further ones. */
static Status feed_searches(Survey *survey) {
    for (uint32_t i = 0; i < survey->trees.count; i++)
        if (!survey->trees.items[i].is_dissolved) TRY(bind_path_ends(survey->rewriter, survey->trees.items[i].root));
    forget_survey(survey);
    return survey_root(survey);
}

static Status prune_trees(Rewriter *rewriter, const Survey *survey) {
    if (survey->trees.count == 1 && !(survey->trees.items[0].contents & (NESTING | HAS_FALLIBLE_CALL)))
        return STATUS_OK;
    ColumnSet needed = {0};
    for (uint32_t i = survey->trees.count; i-- > 0;) {
        const Tree *tree = &survey->trees.items[i];
        if (tree->is_dissolved) continue;
        if (tree->shared != NULL && pass_is_on(rewriter->settings, PASS_UNUSED_COLUMNS))
            TRY(drop_unused_shared_columns(rewriter, tree->shared, &needed));
        TRY(columns_add_list(rewriter->arena, &needed, tree->results));
        TRY(drop_unused_work(rewriter, tree->root, &needed));
    }
    return STATUS_OK;
}

/* By now a tree may hold copies of others, so the contents of all count. */
static Status finish_trees(Rewriter *rewriter, const Survey *survey) {
    const Tree *trees = survey->trees.items, *end = trees + survey->trees.count;
    unsigned contents = 0;
    for (const Tree *tree = trees; tree < end; tree++) contents |= tree->contents;
    for (const Tree *tree = trees; tree < end; tree++)
        if (!tree->is_dissolved) TRY(run_steps(rewriter, last_steps, COUNT_OF(last_steps), contents, tree->root));
    return STATUS_OK;
}

Status rewrite_query(Worker *worker, const Settings *settings, Query *query) {
    Rewriter rewriter = {.worker = worker, .arena = worker->arena, .settings = settings, .query = query};
    Survey survey = {.rewriter = &rewriter};
    if (query->searches_lists && pass_is_on(settings, PASS_LIST_JOINS)) TRY(join_through_lists(&rewriter));
    if (query->needs_unnesting) TRY(unnest_query(&rewriter));
    TRY(survey_query(&survey));
    for (uint32_t i = survey.trees.count; i-- > 0;) TRY(rewrite_tree(&survey, &survey.trees.items[i]));
    if (query->searches_paths) TRY(feed_searches(&survey));
    TRY(prune_trees(&rewriter, &survey));
    TRY(finish_trees(&rewriter, &survey));
    return rewriter.is_too_deep ? STATUS_ERROR : STATUS_OK;
}
