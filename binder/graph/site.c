/* binder/graph/site.c: binds a search's expressions, and lowers them to its inputs and parameters. */
#include "binder/expression.h"
#include "binder/expression/subquery.h"
#include "binder/graph/search.h"
#include "binder/syntax.h"
#include "exec/functions/nested.h"

static Status open_row(const SearchDraft *draft, Site *site, PathRole role, const Variable *variable, uint32_t table) {
    const Match *match = draft->branch->match;
    TRY(element_row_open(match, variable, table, &site->rows[role]));
    if (role == PATH_ROLE_AFTER && variable == site->step->before) return STATUS_OK;
    return element_row_show(match, variable, &site->rows[role], &site->project, &site->names);
}

Status site_open_move(SearchDraft *draft, const Step *step, uint32_t edge_table, EdgeDirection direction, Site **out) {
    const Match *match = draft->branch->match;
    const ElementTable *edge = edge_table != NO_TABLE ? &match->graph->edges.items[edge_table] : NULL;
    TRY(ARENA_BUFFER(match->binding->arena, *out, 1));
    **out = (Site){.step = step, .direction = direction};
    TRY(open_row(draft, *out, PATH_ROLE_EDGE, step->edge, edge_table));
    TRY(open_row(draft, *out, PATH_ROLE_BEFORE, step->before, edge ? element_before(edge, direction) : NO_TABLE));
    return open_row(draft, *out, PATH_ROLE_AFTER, step->after, edge ? element_after(edge, direction) : NO_TABLE);
}

Status site_open_junction(SearchDraft *draft, const Variable *variable, uint32_t table, Site **out) {
    TRY(ARENA_NEW(draft->branch->match->binding->arena, *out));
    (*out)->junction = variable;
    return open_row(draft, *out, PATH_ROLE_VERTEX, variable, table);
}

Scope site_scope(const SearchDraft *draft, Site *site, const char *clause) {
    return scope_make(&draft->branch->scope, &site->names, clause);
}

/* Checking. */

static const ScopeColumn *find_read_since(const Namespace *names, uint32_t first, uint32_t clock) {
    for (uint32_t i = first; i < names->columns.count; i++)
        if (names->columns.items[i].read_at > clock) return &names->columns.items[i];
    return NULL;
}

static Status check_reads(SearchDraft *draft, const AstExpression *ast, uint32_t clock) {
    const Branch *branch = draft->branch;
    const ScopeColumn *read = find_read_since(&branch->names, branch->scanned_name_count, clock);
    draft->reads_scans |= find_read_since(&branch->names, 0, clock) != NULL;
    if (read == NULL) return STATUS_OK;
    return BIND_FAIL(branch->match->binding, SQLSTATE_UNSUPPORTED, ast,
                     "\"%s\" is known only once the path is found, so it cannot be read here",
                     read->qualifier != NULL ? read->qualifier : read->name);
}

typedef struct {
    BindingState *binding;
    Scope scope;
    Status status;
} Trial;

static bool is_subquery_of_site(const AstExpression *ast, void *argument) {
    Trial *trial = argument;
    uint32_t clock = trial->binding->clock;
    Expression *unused;
    if (!syntax_is_subquery(ast)) return false;
    trial->status = bind_again(trial->binding, &trial->scope, ast, &unused);
    return trial->status != STATUS_OK || find_read_since(trial->scope.names, 0, clock) != NULL;
}

/* Whether a subquery in the expression reads the site's edge or vertices. Only binding it tells. */
static Status has_subquery_of_site(const SearchDraft *draft, Site *site, const AstExpression *ast, bool *out) {
    Trial trial = {.binding = draft->branch->match->binding, .scope = site_scope(draft, site, "a pattern")};
    *out = syntax_any(ast, is_subquery_of_site, &trial);
    return trial.status;
}

Status site_check(SearchDraft *draft, Site *site, const AstExpression *ast, uint32_t clock) {
    BindingState *binding = draft->branch->match->binding;
    bool has_subquery;
    TRY(check_reads(draft, ast, clock));
    TRY(has_subquery_of_site(draft, site, ast, &has_subquery));
    if (!has_subquery) return STATUS_OK;
    error_set(binding->error, SQLSTATE_UNSUPPORTED, ast->position_bytes,
              "a subquery in a COST or in an aggregate along a path cannot read the path's edges or vertices");
    return HINT(binding->error, "Store its value in a column of the table.");
}

/* Lowering. */

static Status add_input(SearchDraft *draft, PathInput input, Type type, Expression **out) {
    Arena *arena = draft->branch->match->binding->arena;
    TRY(ALLOCATED(*out = expression_column(arena, draft->inputs.count, type)));
    return LIST_APPEND(arena, draft->inputs, input);
}

static Status add_parameter(SearchDraft *draft, Expression *value, Expression **out) {
    Arena *arena = draft->branch->match->binding->arena;
    ExpressionList *arguments = &draft->plan->expand.arguments;
    uint32_t place = 0;
    while (place < arguments->count && !expression_equals(arguments->items[place], value)) place++;
    if (place == arguments->count) TRY(LIST_APPEND(arena, *arguments, value));
    TRY(ALLOCATED(*out = expression_make(arena, EXPRESSION_PARAMETER, value->type, NULL, 0)));
    (*out)->parameter = place;
    return STATUS_OK;
}

static Status lower(SearchDraft *draft, const Site *site, Expression *expression, Expression **out);

static Status lower_column(SearchDraft *draft, const Site *site, Expression *read, Expression **out) {
    uint32_t place = site->project != NULL ? columns_find(site->project->columns, read->column) : COLUMN_NONE;
    if (place != COLUMN_NONE) return lower(draft, site, site->project->projections.items[place], out);
    for (PathRole role = 0; role < COUNT_OF(site->rows); role++) {
        const Plan *scan = site->rows[role].scan;
        if (scan == NULL || (place = columns_find(scan->columns, read->column)) == COLUMN_NONE) continue;
        const Column *column = place < scan->table->column_count ? scan->table->columns[place] : NULL;
        return add_input(draft, (PathInput){role, column}, read->type, out);
    }
    return add_parameter(draft, read, out);
}

static Status lower(SearchDraft *draft, const Site *site, Expression *expression, Expression **out) {
    BindingState *binding = draft->branch->match->binding;
    TRY(worker_check_stack(binding->worker));
    if (expression->kind == EXPRESSION_COLUMN) return lower_column(draft, site, expression, out);
    if (expression->kind == EXPRESSION_PARAMETER || expression->kind == EXPRESSION_SUBQUERY)
        return add_parameter(draft, expression, out);
    TRY(ALLOCATED(*out = expression_copy_node(binding->arena, expression)));
    for (uint32_t i = 0; i < expression->argument_count; i++)
        TRY(lower(draft, site, expression->arguments[i], &(*out)->arguments[i]));
    return STATUS_OK;
}

Status site_lower(SearchDraft *draft, const Site *site, Expression *expression, const Expression **out) {
    Expression *lowered;
    TRY(ALLOCATED(expression));
    TRY(lower(draft, site, expression, &lowered));
    *out = lowered;
    return STATUS_OK;
}

/* Conditions. */

static Status join_site(const Branch *branch, const Site *site, Plan **out) {
    const ElementRow *edge = &site->rows[PATH_ROLE_EDGE];
    ExpressionList conditions = {0};
    *out = NULL;
    for (PathRole role = 0; role < COUNT_OF(site->rows); role++)
        if (site->rows[role].scan != NULL) TRY(branch_cross(branch, out, site->rows[role].scan));
    if (site->step != NULL) {
        TRY(branch_follow_link(branch, edge, element_link_before(edge->element, site->direction),
                               &site->rows[PATH_ROLE_BEFORE], &conditions));
        TRY(branch_follow_link(branch, edge, element_link_after(edge->element, site->direction),
                               &site->rows[PATH_ROLE_AFTER], &conditions));
    }
    TRY(branch_filter(branch, out, conditions));
    return builder_stack(branch->match->binding->builder, out, site->project);
}

/* A search cannot run a subquery. So an ordinary query over a second site lists the RIDs that pass the condition, and
 * the search looks its own up in that list. */
static Status bind_by_listing(SearchDraft *draft, const Site *site, const AstExpression *ast, Expression **out) {
    const Match *match = draft->branch->match;
    BindingState *binding = match->binding;
    PathRole role = site->step != NULL ? PATH_ROLE_EDGE : PATH_ROLE_VERTEX;
    Site *copy;
    TRY(site->step != NULL ? site_open_move(draft, site->step, site->rows[role].table, site->direction, &copy)
                           : site_open_junction(draft, site->junction, site->rows[role].table, &copy));
    Scope scope = site_scope(draft, copy, "a pattern");
    const Plan *scan = copy->rows[role].scan;
    Expression *condition, *list, *rid;
    Plan *plan;
    TRY(bind_condition(binding, &scope, ast, &condition));
    TRY(join_site(draft->branch, copy, &plan));
    TRY(builder_filter(binding->builder, &plan, condition));
    TRY(bind_list_of_rows(binding, plan, scan->columns.items[scan->table->column_count], NO_POSITION, &list));
    TRY(ALLOCATED(rid = element_row_read(match, &site->rows[role], NULL)));
    return list_bind_any(binding->worker, rid, COMPARE_EQUAL, list->arguments[0], NO_POSITION, out);
}

Status site_add_condition(SearchDraft *draft, Site *site, const AstExpression *ast, const Expression **condition) {
    BindingState *binding = draft->branch->match->binding;
    Scope scope = site_scope(draft, site, "a pattern");
    uint32_t clock = binding->clock;
    Expression *terms[] = {(Expression *)*condition, NULL};
    bool has_subquery;
    TRY(bind_condition(binding, &scope, ast, &terms[1]));
    TRY(check_reads(draft, ast, clock));
    if (site->rows[PATH_ROLE_EDGE].scan == NULL && site->rows[PATH_ROLE_VERTEX].scan == NULL) return STATUS_OK;
    TRY(has_subquery_of_site(draft, site, ast, &has_subquery));
    if (has_subquery) TRY(bind_by_listing(draft, site, ast, &terms[1]));
    TRY(lower(draft, site, terms[1], &terms[1]));
    return ALLOCATED(*condition =
                         terms[0] == NULL ? terms[1] : expression_connect(binding->arena, EXPRESSION_AND, terms, 2));
}
