/* binder/graph/search.c: the moves, junctions, conditions and costs of a search. */
#include "binder/graph/search.h"

#include "binder/expression.h"

enum { GUESSED_PATHS = 1000 };

static Status add_moves(SearchDraft *draft, const Step *step, PathStep *out) {
    const Match *match = draft->branch->match;
    out->first_move = draft->moves.count;
    for (uint32_t i = 0; i < 2 * match->graph->edges.count; i++) {
        PathMove move = {.edge_table = i / 2, .direction = i % 2 ? EDGES_BACKWARD : EDGES_FORWARD};
        Site *site;
        if (!step_allows(match, step, move.edge_table, move.direction)) continue;
        TRY(site_open_move(draft, step, move.edge_table, move.direction, &site));
        TRY(LIST_APPEND(match->binding->arena, draft->moves, move));
        TRY(LIST_APPEND(match->binding->arena, draft->sites, site));
    }
    out->move_count = draft->moves.count - out->first_move;
    return STATUS_OK;
}

static Status add_segments(SearchDraft *draft) {
    Arena *arena = draft->branch->match->binding->arena;
    PathSegment *segments;
    TRY(ARENA_BUFFER(arena, segments, draft->stretch->segment_count));
    draft->search.segments = segments;
    for (uint32_t i = 0; i < draft->stretch->segment_count; i++) {
        const Segment *segment = draft->stretch->segments[i];
        PathStep *steps;
        TRY(ARENA_BUFFER(arena, steps, segment->steps.count));
        segments[i] = (PathSegment){steps, segment->steps.count, segment->minimum, segment->maximum};
        for (uint32_t j = 0; j < segment->steps.count; j++) TRY(add_moves(draft, segment->steps.items[j], &steps[j]));
    }
    return STATUS_OK;
}

Status search_open(Branch *branch, const Stretch *stretch, SearchDraft **out) {
    static const PathSelector selectors[] = {[AST_PATHS_ALL] = PATHS_ALL,
                                             [AST_PATHS_ANY] = PATHS_ANY,
                                             [AST_PATHS_SHORTEST] = PATHS_SHORTEST,
                                             [AST_PATHS_ALL_SHORTEST] = PATHS_ALL_SHORTEST,
                                             [AST_PATHS_CHEAPEST] = PATHS_CHEAPEST};
    static const PathMode modes[] = {[AST_PATH_WALK] = PATH_WALK,
                                     [AST_PATH_TRAIL] = PATH_TRAIL,
                                     [AST_PATH_ACYCLIC] = PATH_ACYCLIC,
                                     [AST_PATH_SIMPLE] = PATH_SIMPLE};
    Arena *arena = branch->match->binding->arena;
    const AstPath *ast = stretch->path->ast;
    SearchDraft *draft;
    TRY(ARENA_BUFFER(arena, draft, 1));
    *out = draft;
    *draft = (SearchDraft){.branch = branch,
                           .stretch = stretch,
                           .search = {.segment_count = stretch->segment_count,
                                      .selector = selectors[ast->selector],
                                      .path_count = ast->path_count,
                                      .mode = modes[ast->mode],
                                      .cost_type = type_of(TYPE_BIGINT),
                                      .is_closed = stretch_is_closed(stretch)}};
    TRY(ALLOCATED(draft->plan = plan_make(arena, PLAN_EXPAND, NULL, 0)));
    TRY(graph_list_tables(arena, branch->match->graph, &draft->search.graph));
    TRY(add_segments(draft));
    TRY(search_add_column(draft, (PathColumn){.kind = PATH_COLUMN_LENGTH}, type_of(TYPE_BIGINT), "path_length",
                          &draft->length));
    return search_show_variables(draft);
}

/* Conditions. */

static Status add_step_condition(SearchDraft *draft, const Condition *condition) {
    bool has_move = false;
    for (uint32_t i = 0; i < draft->moves.count; i++) {
        if (draft->sites.items[i]->step != condition->step) continue;
        has_move = true;
        TRY(site_add_condition(draft, draft->sites.items[i], condition->ast, &draft->moves.items[i].condition));
    }
    if (has_move) return STATUS_OK;
    Site *site;
    TRY(site_open_move(draft, condition->step, NO_TABLE, EDGES_FORWARD, &site));
    return site_add_condition(draft, site, condition->ast, &(const Expression *){NULL});
}

static Status add_junction_condition(SearchDraft *draft, const Condition *condition, PathJunction *junction) {
    const Match *match = draft->branch->match;
    const Variable *variable = stretch_junction(draft->stretch, condition->junction);
    const Expression **conditions = (const Expression **)junction->conditions;
    if (conditions == NULL) TRY(ARENA_ARRAY(match->binding->arena, conditions, match->graph->vertices.count));
    junction->conditions = conditions;
    for (uint32_t table = 0; table < match->graph->vertices.count; table++) {
        Site *site;
        TRY(site_open_junction(draft, variable, variable->candidates[table] ? table : NO_TABLE, &site));
        TRY(site_add_condition(draft, site, condition->ast, &conditions[table]));
    }
    return STATUS_OK;
}

static Status exclude_tables(const SearchDraft *draft, const Variable *variable, PathJunction *junction) {
    const Branch *branch = draft->branch;
    uint32_t table_count = branch->match->graph->vertices.count;
    bool *excludes;
    TRY(ARENA_BUFFER(branch->match->binding->arena, excludes, table_count));
    for (uint32_t i = 0; i < table_count; i++) {
        excludes[i] = variable->is_scanned ? i != branch->choice.tables[variable->index] : !variable->candidates[i];
        if (excludes[i]) junction->excludes = excludes;
    }
    return STATUS_OK;
}

/* Costs. */

static Status bind_cost(SearchDraft *draft, Site *site, Expression **out) {
    BindingState *binding = draft->branch->match->binding;
    const AstExpression *ast = site->step->ast->cost;
    Scope scope = site_scope(draft, site, "COST");
    uint32_t clock = binding->clock;
    TRY(bind_expression(binding, &scope, ast, out));
    TRY(site_check(draft, site, ast, clock));
    if ((*out)->is_untyped) return cast_bind(binding->worker, *out, type_of(TYPE_DOUBLE), CAST_IMPLICIT, out);
    if (type_is_numeric((*out)->type) || (*out)->type.id == TYPE_NULL) return STATUS_OK;
    error_set(binding->error, SQLSTATE_TYPE_MISMATCH, ast->position_bytes, "a COST must be a number, not %s",
              type_name((*out)->type).text);
    return (*out)->type.id == TYPE_INTERVAL ? HINT(binding->error, "Take its seconds with extract(epoch FROM ...).")
                                            : STATUS_ERROR;
}

/* Costs are added up in 64 bits: exactly where they fit an integer, and otherwise as doubles. */
static void choose_cost_type(SearchDraft *draft, Type common) {
    Form form = type_form(common);
    draft->has_exact_costs = form != FORM_WIDE;
    if (form != FORM_INTEGER)
        draft->search.cost_type = type_of(TYPE_DOUBLE);
    else if (common.id == TYPE_DECIMAL && common.scale < MAX_NARROW_DECIMAL_PRECISION)
        draft->search.cost_type = type_decimal(MAX_NARROW_DECIMAL_PRECISION, common.scale);
    else if (common.id == TYPE_DECIMAL)
        choose_cost_type(draft, type_decimal(MAX_DECIMAL_PRECISION, common.scale));
}

static Status add_costs(SearchDraft *draft) {
    BindingState *binding = draft->branch->match->binding;
    ExpressionList costs = {0};
    for (uint32_t i = 0; i < draft->moves.count; i++) {
        Expression *cost;
        if (draft->sites.items[i]->step->ast->cost == NULL) continue;
        TRY(bind_cost(draft, draft->sites.items[i], &cost));
        TRY(LIST_APPEND(binding->arena, costs, cost));
    }
    if (costs.count == 0) return STATUS_OK;
    TRY(cast_to_common_type(binding->worker, costs.items, costs.count, "COST"));
    choose_cost_type(draft, costs.items[0]->type);
    for (uint32_t i = 0, taken_count = 0; i < draft->moves.count; i++) {
        const AstExpression *ast = draft->sites.items[i]->step->ast->cost;
        Expression *cost;
        if (ast == NULL) continue;
        TRY(cast_bind(binding->worker, costs.items[taken_count++], draft->search.cost_type, CAST_ASSIGNMENT, &cost));
        TRY(ALLOCATED(cost = expression_copy_node(binding->arena, cost)));
        cost->position_bytes = binding_position(binding, ast);
        draft->has_exact_costs &= !expression_is_volatile(cost);
        TRY(site_lower(draft, draft->sites.items[i], cost, &draft->moves.items[i].cost));
    }
    return STATUS_OK;
}

Status search_bind_conditions(SearchDraft *draft) {
    const Match *match = draft->branch->match;
    PathJunction *junctions;
    TRY(ARENA_ARRAY(match->binding->arena, junctions, draft->stretch->segment_count + 1));
    draft->search.junctions = junctions;
    for (uint32_t i = 0; i <= draft->stretch->segment_count; i++)
        TRY(exclude_tables(draft, stretch_junction(draft->stretch, i), &junctions[i]));
    for (uint32_t i = 0; i < match->conditions.count; i++) {
        const Condition *condition = match->conditions.items[i];
        if (condition->step != NULL && condition->step->segment->stretch == draft->stretch)
            TRY(add_step_condition(draft, condition));
        if (condition->stretch == draft->stretch)
            TRY(add_junction_condition(draft, condition, &junctions[condition->junction]));
    }
    return add_costs(draft);
}

Status search_finish(SearchDraft *draft) {
    PlanBuilder *builder = draft->branch->match->binding->builder;
    ExpansionCall call = {.function = &path_search_function, .fanout = GUESSED_PATHS};
    draft->search.inputs = draft->inputs.items;
    draft->search.moves = draft->moves.items;
    draft->search.move_count = draft->moves.count;
    draft->search.columns = draft->columns.items;
    builder->query->searches_paths = true;
    TRY(ALLOCATED(call.details = arena_copy(builder->arena, &draft->search, sizeof draft->search)));
    return plan_finish_expansion(builder->arena, builder->query, draft->plan, call);
}
