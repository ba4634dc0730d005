/* binder/graph/search_columns.c: the columns of a search: the attributes of its variables, and aggregates along it. The
 * search computes only those that the query reads, so it is offered all. */
#include "binder/element.h"
#include "binder/expression.h"
#include "binder/expression/call.h"
#include "binder/graph/search.h"
#include "binder/graph_table.h"
#include "binder/syntax.h"
#include "catalog/type_table.h"

Status search_add_column(SearchDraft *draft, PathColumn column, Type type, const char *name, ColumnId *out) {
    PlanBuilder *builder = draft->branch->match->binding->builder;
    TRY(LIST_APPEND(builder->arena, draft->columns, column));
    return plan_add_column(builder->arena, builder->query, draft->plan, (ColumnInfo){.type = type, .name = name}, out);
}

static Status lower_attribute(SearchDraft *draft, const Site *site, PathRole role, const Variable *variable,
                              const Attribute *attribute, const Expression **out) {
    Expression *value;
    TRY(attribute_bind(draft->branch->match, variable, attribute, &site->rows[role], &value));
    return site_lower(draft, site, value, out);
}

/* Junctions. */

/* A site for each of the variable's tables, and NULL for the others. */
static Status open_sites(SearchDraft *draft, const Variable *variable, Site ***out) {
    const Match *match = draft->branch->match;
    TRY(ARENA_ARRAY(match->binding->arena, *out, match->graph->vertices.count));
    for (uint32_t table = 0; table < match->graph->vertices.count; table++)
        if (variable->candidates[table]) TRY(site_open_junction(draft, variable, table, &(*out)[table]));
    return STATUS_OK;
}

static Status lower_by_table(SearchDraft *draft, Site *const *sites, const Variable *variable,
                             const Attribute *attribute, PathColumn *column) {
    const Match *match = draft->branch->match;
    const Expression **values;
    TRY(ARENA_ARRAY(match->binding->arena, values, match->graph->vertices.count));
    column->by_vertex_table = values;
    for (uint32_t table = 0; table < match->graph->vertices.count; table++)
        if (sites[table] != NULL)
            TRY(lower_attribute(draft, sites[table], PATH_ROLE_VERTEX, variable, attribute, &values[table]));
    return STATUS_OK;
}

static Status show_junction(SearchDraft *draft, uint32_t junction, const Variable *variable) {
    Site **sites;
    TRY(open_sites(draft, variable, &sites));
    for (uint32_t i = 0; i < variable->attributes.count; i++) {
        const Attribute *attribute = &variable->attributes.items[i];
        PathColumn column = {.kind = PATH_COLUMN_JUNCTION, .junction = junction};
        ColumnId id;
        TRY(lower_by_table(draft, sites, variable, attribute, &column));
        TRY(search_add_column(draft, column, attribute->type, attribute->name, &id));
        TRY(attribute_show(draft->branch->match, variable, attribute, id, &draft->branch->names));
    }
    return STATUS_OK;
}

static Status tie_column(SearchDraft *draft, uint32_t junction, const Site *site, const ElementRow *row,
                         const Column *stored) {
    Branch *branch = draft->branch;
    const Match *match = branch->match;
    const Expression **values;
    ColumnId id;
    TRY(ARENA_ARRAY(match->binding->arena, values, match->graph->vertices.count));
    TRY(site_lower(draft, site, element_row_read(match, &site->rows[PATH_ROLE_VERTEX], stored), &values[row->table]));
    PathColumn column = {.kind = PATH_COLUMN_JUNCTION, .junction = junction, .by_vertex_table = values};
    TRY(search_add_column(draft, column, values[row->table]->type, stored != NULL ? stored->name : "rid", &id));
    return branch_compare(branch, COMPARE_EQUAL, builder_read(match->binding->builder, id),
                          element_row_read(match, row, stored), &branch->ties);
}

/* A join on the key can use its index. But a NULL in a key equals nothing, and then only the RID will do. */
static Status tie_junction(SearchDraft *draft, uint32_t junction, const Variable *variable) {
    const ElementRow *row = &draft->branch->rows[variable->index];
    if (row->element == NULL) return STATUS_OK;
    Site *site;
    bool has_null = false;
    TRY(site_open_junction(draft, variable, row->table, &site));
    for (uint32_t i = 0; i < row->element->key_count; i++) {
        has_null |= column_may_hold_null(row->element->key[i]);
        draft->branch->match->binding->binder->depends_on_data |= !row->element->key[i]->is_not_null;
    }
    if (has_null) return tie_column(draft, junction, site, row, NULL);
    for (uint32_t i = 0; i < row->element->key_count; i++)
        TRY(tie_column(draft, junction, site, row, row->element->key[i]));
    return STATUS_OK;
}

/* Lists. */

/* `step` is NULL for all. */
static Status add_list(SearchDraft *draft, const Step *step, PathRole role, const Variable *variable,
                       const Attribute *attribute, PathColumn column, ColumnId *out) {
    Worker *worker = draft->branch->match->binding->worker;
    const Expression **values;
    Type type;
    TRY(ARENA_ARRAY(worker->arena, values, draft->moves.count));
    for (uint32_t i = 0; i < draft->moves.count; i++)
        if (step == NULL || draft->sites.items[i]->step == step)
            TRY(lower_attribute(draft, draft->sites.items[i], role, variable, attribute, &values[i]));
    column.kind = PATH_COLUMN_LIST;
    column.by_move = values;
    TRY(type_table_list(worker->context->types, attribute->type, &type, worker->error));
    return search_add_column(draft, column, type, attribute->name, out);
}

Status search_add_path_list(SearchDraft *draft, const Variable *variable, bool has_first, ColumnId *out) {
    PathColumn column = {0};
    Site **sites;
    if (has_first) {
        TRY(open_sites(draft, stretch_junction(draft->stretch, 0), &sites));
        TRY(lower_by_table(draft, sites, variable, variable_value(variable), &column));
    }
    return add_list(draft, NULL, variable->is_edge ? PATH_ROLE_EDGE : PATH_ROLE_AFTER, variable,
                    variable_value(variable), column, out);
}

static Status show_group_variable(SearchDraft *draft, const Step *step, PathRole role, const Variable *variable) {
    for (uint32_t i = 0; i < variable->attributes.count; i++) {
        ColumnId id;
        TRY(add_list(draft, step, role, variable, &variable->attributes.items[i], (PathColumn){0}, &id));
        TRY(attribute_show(draft->branch->match, variable, &variable->attributes.items[i], id, &draft->branch->names));
    }
    return STATUS_OK;
}

/* An edge without a quantifier is the one element of such a list. */
static Status read_single_edge(SearchDraft *draft, const Step *step, const Attribute *attribute, Expression **out) {
    BindingState *binding = draft->branch->match->binding;
    ColumnId list;
    TRY(add_list(draft, step, PATH_ROLE_EDGE, step->edge, attribute, (PathColumn){0}, &list));
    Expression *arguments[] = {builder_read(binding->builder, list), expression_bigint(binding->arena, 1)};
    if (arguments[0] == NULL || arguments[1] == NULL) return STATUS_ERROR;
    return function_bind(binding->worker, "[]", arguments, 2, NO_POSITION, out);
}

static Status show_single_edge(SearchDraft *draft, const Step *step) {
    Branch *branch = draft->branch;
    const Variable *edge = step->edge;
    for (uint32_t i = 0; i < edge->attributes.count; i++) {
        const Attribute *attribute = &edge->attributes.items[i];
        Expression *value, *scanned;
        ColumnId id;
        if (edge->is_scanned && attribute->kind != ATTRIBUTE_ID) continue;
        TRY(read_single_edge(draft, step, attribute, &value));
        if (edge->is_scanned) {
            TRY(attribute_bind(branch->match, edge, attribute, &branch->rows[edge->index], &scanned));
            return branch_compare(branch, COMPARE_EQUAL, value, scanned, &branch->ties);
        }
        TRY(builder_compute(branch->match->binding->builder, &branch->project, value, attribute->name, &id));
        TRY(attribute_show(branch->match, edge, attribute, id, &branch->names));
    }
    return STATUS_OK;
}

static Status show_segment(SearchDraft *draft, const Segment *segment) {
    if (!segment->is_quantified) return show_single_edge(draft, segment->steps.items[0]);
    TRY(show_group_variable(draft, segment->steps.items[0], PATH_ROLE_BEFORE, segment->steps.items[0]->before));
    for (uint32_t i = 0; i < segment->steps.count; i++) {
        const Step *step = segment->steps.items[i];
        TRY(show_group_variable(draft, step, PATH_ROLE_EDGE, step->edge));
        TRY(show_group_variable(draft, step, PATH_ROLE_AFTER, step->after));
    }
    return STATUS_OK;
}

Status search_show_variables(SearchDraft *draft) {
    const Stretch *stretch = draft->stretch;
    for (uint32_t i = 0; i < stretch->segment_count + !stretch_is_closed(stretch); i++) {
        const Variable *variable = stretch_junction(stretch, i);
        TRY((variable->is_scanned ? tie_junction : show_junction)(draft, i, variable));
    }
    for (uint32_t i = 0; i < stretch->segment_count; i++) TRY(show_segment(draft, stretch->segments[i]));
    return STATUS_OK;
}

/* Aggregates. */

/* count(DISTINCT e) tells edges apart as `=` does. */
static Status bind_at_site(SearchDraft *draft, Site *site, const AstExpression *ast, AggregateCall *out) {
    BindingState *binding = draft->branch->match->binding;
    Scope scope = site_scope(draft, site, "the arguments of an aggregate");
    AstExpression call = *ast, id, *argument = &id;
    if (aggregate_kind_of(ast->call.name) == AGGREGATE_COUNT && ast->arguments.count == 1 &&
        element_find_column(&scope, ast->arguments.items[0], ELEMENT_ID, &id))
        call.arguments.items = &argument;
    uint32_t clock = binding->clock;
    TRY(bind_call_parts(binding, &scope, &call, out));
    TRY(site_check(draft, site, ast, clock));
    return aggregate_bind(binding->worker, ast->call.name,
                          ast->call.clauses != NULL && ast->call.clauses->is_within_group,
                          binding_position(binding, ast), out);
}

static Status lower_inputs(SearchDraft *draft, uint32_t move, const AstExpression *ast, const Expression **by_move) {
    Site *site = draft->sites.items[move];
    AggregateCall call;
    TRY(bind_at_site(draft, site, ast, &call));
    for (uint32_t i = 0; i < aggregate_input_count(&call); i++)
        TRY(site_lower(draft, site, aggregate_input(&call, i), &by_move[(size_t)i * draft->moves.count + move]));
    return STATUS_OK;
}

/* The search knows the sum of the costs without tracing the path. */
static bool is_total_cost(const SearchDraft *draft, Site *site, const AstExpression *ast) {
    const Step *step = site->step;
    Scope scope = site_scope(draft, site, "COST");
    return draft->has_exact_costs && draft->stretch->segment_count == 1 && step->segment->steps.count == 1 &&
           aggregate_kind_of(ast->call.name) == AGGREGATE_SUM && ast->call.clauses == NULL &&
           syntax_equals(&scope, ast->arguments.items[0], step->ast->cost);
}

Status bind_path_aggregate(BindingState *binding, const Scope *scope, const AstExpression *ast, Expression **out) {
    const Step *step;
    TRY(match_find_aggregated_step(scope->branch->match, ast, &step));
    SearchDraft *draft = scope->branch->searches[step->segment->stretch->index];
    AggregateCall *call;
    Site *model;
    ColumnId id;
    TRY(ARENA_NEW(binding->arena, call));
    TRY(site_open_move(draft, step, NO_TABLE, EDGES_FORWARD, &model));
    TRY(bind_at_site(draft, model, ast, call));
    if (is_total_cost(draft, model, ast)) {
        TRY(search_add_column(draft, (PathColumn){.kind = PATH_COLUMN_COST}, draft->search.cost_type, "cost", &id));
        TRY(ALLOCATED(*out = builder_read(binding->builder, id)));
        return cast_bind(binding->worker, *out, call->type, CAST_ASSIGNMENT, out);
    }
    const Expression **by_move;
    TRY(ARENA_ARRAY(binding->arena, by_move, (size_t)aggregate_input_count(call) * draft->moves.count));
    for (uint32_t i = 0; i < draft->moves.count; i++)
        if (draft->sites.items[i]->step == step) TRY(lower_inputs(draft, i, ast, by_move));
    PathColumn column = {.kind = PATH_COLUMN_AGGREGATE, .by_move = by_move, .aggregate = call};
    TRY(search_add_column(draft, column, call->type, ast->call.name, &id));
    return ALLOCATED(*out = builder_read(binding->builder, id));
}
