/* optimizer/split/split.c: cuts a query, and then finds what each fragment must send and which others it reads. */
#include "optimizer/rewrite/rewrite.h"
#include "optimizer/split/splitter.h"

/* A walk down one fragment's plan, with its subqueries and SharedPlans. */
typedef struct {
    Splitter *splitter;
    Fragment *fragment;
    ColumnSet *read; /* by any fragment so far */
    LIST(const void *) seen;
} Survey;

static Status survey_plan(Survey *survey, Plan *node);

static Status mark_as_seen(Survey *survey, const void *subject, bool *is_new) {
    *is_new = true;
    for (uint32_t i = 0; i < survey->seen.count; i++) *is_new &= survey->seen.items[i] != subject;
    return *is_new ? LIST_APPEND(survey->splitter->arena, survey->seen, subject) : STATUS_OK;
}

static Status survey_expression(void *argument, Expression **slot) {
    Survey *survey = argument;
    Arena *arena = survey->splitter->arena;
    const Expression *expression = *slot;
    if (expression->kind == EXPRESSION_COLUMN) return columns_add(arena, survey->read, expression->column);
    if (expression->kind != EXPRESSION_SUBQUERY)
        return visit_arguments(survey->splitter->rewriter, slot, survey_expression, survey);
    const Subquery *subquery = expression->subquery;
    bool is_new;
    TRY(mark_as_seen(survey, subquery, &is_new));
    if (subquery->kind == SUBQUERY_SCALAR) TRY(columns_add(arena, survey->read, subquery->column));
    return is_new ? survey_plan(survey, subquery->plan) : STATUS_OK;
}

static Status survey_shared(Survey *survey, const SharedPlan *shared) {
    bool is_new;
    TRY(mark_as_seen(survey, shared, &is_new));
    if (!is_new) return STATUS_OK;
    TRY(columns_add_list(survey->splitter->arena, survey->read, &shared->columns));
    TRY(columns_add_list(survey->splitter->arena, survey->read, &shared->step_columns));
    TRY(survey_plan(survey, shared->plan));
    return shared->step != NULL ? survey_plan(survey, shared->step) : STATUS_OK;
}

static Status survey_plan(Survey *survey, Plan *node) {
    Arena *arena = survey->splitter->arena;
    Fragment *input = exchange_find_fragment(node);
    TRY(rewriter_descend(survey->splitter->rewriter));
    if (input != NULL) return LIST_APPEND(arena, survey->fragment->inputs, input);
    if (node->kind == PLAN_SHARED) return survey_shared(survey, node->shared);
    TRY(plan_visit_expressions(node, survey_expression, survey));
    for (uint32_t i = 0; i < node->inputs.count; i++) {
        if (node->kind == PLAN_UNION) TRY(columns_add_list(arena, survey->read, &node->branches.items[i]));
        TRY(survey_plan(survey, node->inputs.items[i]));
    }
    return STATUS_OK;
}

/* Only a node's ancestors read its columns, and those were surveyed before it. */
static Status choose_outputs(Splitter *splitter, Fragment *fragment, const ColumnSet *read) {
    ColumnList *sent = &fragment->outputs;
    ColumnId column;
    Expression *part;
    for (uint32_t i = 0; i < fragment->reader->columns.count; i++)
        if (columns_contain(read, fragment->reader->columns.items[i]))
            TRY(LIST_APPEND(splitter->arena, *sent, fragment->reader->columns.items[i]));
    if (sent->count == 0) {
        TRY(wrap_in_projection(splitter->rewriter, &fragment->root, expression_boolean(splitter->arena, true),
                               &column));
        TRY(LIST_APPEND(splitter->arena, *sent, column));
    }
    fragment->reader->columns = *sent;
    if (fragment->delivery != DELIVER_SHUFFLED) return STATUS_OK;
    TRY(exchange_make_part_number(splitter, fragment->shuffle_keys, &part));
    TRY(wrap_in_projection(splitter->rewriter, &fragment->root, part, &column));
    return LIST_APPEND(splitter->arena, *sent, column);
}

/* Lists the fragment after those that it reads. One that no other reads is left out. */
static Status complete(Splitter *splitter, Fragment *fragment, ColumnSet *read, FragmentList *out) {
    TRY(rewriter_descend(splitter->rewriter));
    if (fragment->number != 0) return STATUS_OK;
    if (fragment->reader != NULL) TRY(choose_outputs(splitter, fragment, read));
    TRY(columns_add_list(splitter->arena, read, &fragment->outputs));
    TRY(survey_plan(&(Survey){splitter, fragment, read, {0}}, fragment->root));
    for (uint32_t i = 0; i < fragment->inputs.count; i++) TRY(complete(splitter, fragment->inputs.items[i], read, out));
    fragment->number = out->count + 1;
    return LIST_APPEND(splitter->arena, *out, fragment);
}

/* A RID tells a row from the others of its shard only. */
static Status check_rids(Splitter *splitter, const ColumnSet *read) {
    ColumnList rids = {0};
    TRY(columns_list(splitter->arena, &splitter->shard_rids, &(ColumnSet){0}, &rids));
    for (uint32_t i = 0; i < rids.count; i++)
        if (columns_contain(read, rids.items[i]))
            return splitter_refuse(splitter, "sampling, or telling a graph's elements apart,",
                                   splitter->rewriter->query->columns.items[rids.items[i]].qualifier);
    return STATUS_OK;
}

Status split_query(Worker *worker, const Settings *settings, const Value *parameters, Division *division, Query *query,
                   FragmentList *out) {
    Settings plain = *settings;
    plain.disabled_passes |= UINT64_C(1) << PASS_GROUPING_SETS; /* whose merged form cannot be computed in parts */
    TRY(rewrite_query(worker, &plain, query));
    Rewriter rewriter = {.worker = worker, .arena = worker->arena, .settings = &plain, .query = query};
    Splitter splitter = {.rewriter = &rewriter, .arena = worker->arena, .division = division, .hint = division->hint};
    Placement placement;
    Fragment *last;
    ColumnSet read = {0};
    TRY(ranges_choose_scans(&splitter, parameters));
    division->hint = splitter.hint;
    TRY(place_plan(&splitter, &query->root, &placement));
    TRY(ARENA_NEW(worker->arena, last));
    *last = (Fragment){.runs_per_part = placement.is_spread, .root = query->root, .outputs = query->outputs};
    *out = (FragmentList){0};
    TRY(complete(&splitter, last, &read, out));
    TRY(check_rids(&splitter, &read));
    return rewriter.is_too_deep ? STATUS_ERROR : STATUS_OK;
}
