/* binder/from.c: the items of FROM, and the names that they bring into view. */
#include "binder/from.h"

#include "binder/cte.h"
#include "binder/field_division.h"
#include "binder/graph_table.h"
#include "binder/query.h"
#include "binder/reshape.h"
#include "binder/set_function.h"
#include "binder/table_function.h"
#include "catalog/lookup.h"
#include "parser/parser.h"

enum { MAX_FROM_ITEMS = 4096 }; /* bounds the search for names */

static Status fail_unknown_table(BindingState *binding, AstQualifiedName name) {
    Spelling spelling = {.name = name.text};
    cte_consider_names(binding, &spelling);
    lookup_fail_relation(binding->binder->catalog, name, "table", spelling, binding->error);
    if (strchr(name.text, '.') != NULL) error_set_hint(binding->error, "Put a file's name in single quotes.");
    return STATUS_ERROR;
}

static Status keep_view_columns(BindingState *binding, const View *view, BoundQuery *bound) {
    if (bound->outputs.count < view->column_count)
        return FAIL(binding->error, SQLSTATE_INVALID_DEFINITION, "view \"%s\" has lost a column since it was created",
                    view->name);
    Output *outputs = bound->outputs.items;
    const char **names;
    uint32_t *picked;
    TRY(ARENA_BUFFER(binding->arena, names, bound->outputs.count));
    TRY(ARENA_BUFFER(binding->arena, picked, view->column_count));
    for (uint32_t i = 0; i < bound->outputs.count; i++) names[i] = outputs[i].name;
    view_pick_columns(view, names, bound->outputs.count, picked);
    for (uint32_t i = 0; i < view->column_count; i++)
        outputs[i] = (Output){.name = view->column_names[i], .column = outputs[picked[i]].column};
    bound->outputs.count = view->column_count;
    return STATUS_OK;
}

static Status expand_view(BindingState *binding, const View *view, BoundQuery *out) {
    for (const ViewUse *use = binding->views->outer; use != NULL; use = use->outer)
        if (use->view == view)
            return FAIL(binding->error, SQLSTATE_INVALID_RECURSION, "view \"%s\" is defined in terms of itself",
                        view->name);
    AstQuery *query;
    TRY(parser_parse_query(binding->worker, text_from_string(view->sql), &query));
    TRY(bind_query(binding, NULL, query, out));
    return keep_view_columns(binding, view, out);
}

/* The view's query sees nothing of the statement, so it is bound with a fresh state. */
static Status bind_view_afresh(BindingState *binding, const View *view, int32_t position_bytes, BoundQuery *out) {
    ViewUse use = {.view = view, .outer = binding->views};
    BindingState inner = *binding;
    inner.ctes = NULL;
    inner.views = &use;
    if (inner.borrowed_position == NO_POSITION) inner.borrowed_position = position_bytes;
    if (expand_view(&inner, view, out) == STATUS_OK) return STATUS_OK;
    binding->error->position_bytes = position_bytes;
    return STATUS_ERROR;
}

Status bind_view(BindingState *binding, const View *view, int32_t position_bytes, BoundQuery *out) {
    Binder *binder = binding->binder;
    uint32_t mark = binder->field_division_count;
    if (bind_view_afresh(binding, view, position_bytes, out) == STATUS_OK) return STATUS_OK;
    TRY(field_division_start_retry(binder, mark));
    return field_division_end_retry(binder, bind_view_afresh(binding, view, position_bytes, out));
}

/* Outputs that are one column are separated: grouping sets tell keys apart by their columns, and may make one NULL
 * while keeping the other. */
static Status add_query(BindingState *binding, Namespace *names, BoundQuery *bound, const char *alias, Plan **out) {
    TRY(bound_query_separate_outputs(binding->builder, bound));
    *out = bound->plan;
    return namespace_add_outputs(binding->builder, names, bound, alias);
}

static Status bind_given(BindingState *binding, Namespace *names, AstQualifiedName name, const char *alias,
                         Plan **out) {
    const GivenTable *given = name.schema == NULL ? given_table_find(binding->binder->given_tables, name.text) : NULL;
    if (given == NULL) return fail_unknown_table(binding, name);
    BoundQuery bound;
    TRY(bind_given_table(binding, given, &bound));
    return add_query(binding, names, &bound, alias, out);
}

static Status bind_stored(BindingState *binding, Namespace *names, const AstFrom *ast, const char *alias, Plan **out) {
    const Catalog *catalog = binding->binder->catalog;
    const Definition *found = binding->views == NULL
                                  ? lookup_relation(catalog, ast->table)
                                  : lookup_relation_of_view(catalog, binding->views->view, ast->table);
    if (found == NULL) return bind_given(binding, names, ast->table, alias, out);
    if (found->kind == DEFINITION_GRAPH)
        return lookup_fail_kind(found, ast->table.position_bytes, "table", binding->error);
    if (binding->views == NULL) TRY(LIST_APPEND(binding->arena, binding->binder->relations, found));
    uint32_t first_column = names->columns.count;
    if (found->kind == DEFINITION_TABLE) {
        TRY(namespace_add_scan(binding->builder, names, found->table, alias, out));
    } else {
        BoundQuery bound;
        TRY(bind_view(binding, &found->view, ast->position_bytes, &bound));
        TRY(add_query(binding, names, &bound, alias, out));
    }
    if (ast->alias.text == NULL) namespace_set_schema(names, first_column, found->schema);
    return STATUS_OK;
}

static Status bind_table(BindingState *binding, Namespace *names, const AstFrom *ast, const char *alias, Plan **out) {
    Cte *cte = cte_find(binding, ast->table);
    if (cte == NULL) return bind_stored(binding, names, ast, alias, out);
    BoundQuery bound;
    TRY(cte_read(binding, cte, ast, &bound));
    TRY(add_query(binding, names, &bound, alias, out));
    for (uint32_t i = cte_hidden_column_count(cte); i > 0; i--)
        names->columns.items[names->columns.count - i].is_synonym = true;
    return STATUS_OK;
}

static Status bind_derived_table(BindingState *binding, const Scope *outer, Namespace *names, const AstFrom *ast,
                                 Plan **out) {
    /* Without LATERAL the neighbours are out of view, but errors can still point them out. */
    Scope neighbours = scope_make(outer, names, "FROM");
    if (!ast->is_lateral) neighbours.column_limit = 0;
    binding->lateral_count += ast->is_lateral;
    BoundQuery bound;
    TRY(bind_query(binding, &neighbours, ast->query, &bound));
    return add_query(binding, names, &bound, ast->alias.text, out);
}

/* Like a function's arguments, a pattern sees the items to its left. */
static Status bind_graph_item(BindingState *binding, const Scope *outer, Namespace *names, const AstFrom *ast,
                              Plan **out) {
    Scope neighbours = scope_make(outer, names, "FROM");
    BoundQuery bound;
    binding->lateral_count++;
    TRY(bind_graph_table(binding, &neighbours, ast->graph_table, &bound));
    return add_query(binding, names, &bound, ast->alias.text, out);
}

/* *hidden_count is the number of last outputs that a star leaves out. The ordinality goes before them. */
static Status bind_item_call(BindingState *binding, const Scope *neighbours, const AstFrom *ast, BoundQuery *out,
                             bool *is_scalar, uint32_t *hidden_count) {
    *hidden_count = 0;
    if (set_item_is_one(neighbours, ast)) return bind_set_item(binding, neighbours, ast, out, is_scalar);
    TRY(bind_table_function(binding, neighbours, ast->call, out));
    *is_scalar = out->outputs.count == 1 && name_equals(out->outputs.items[0].name, ast->call->call.name);
    *hidden_count = out->plan->call->hidden_column_count;
    if (!ast->has_ordinality) return STATUS_OK;
    Output number = {.name = "ordinality"};
    TRY(builder_number_rows(binding->builder, &out->plan, (ExpressionList){0}, (SortKeyList){0}, &number.column));
    TRY(LIST_APPEND(binding->arena, out->outputs, number));
    Output *place = &out->outputs.items[out->outputs.count - 1 - *hidden_count];
    memmove(place + 1, place, *hidden_count * sizeof *place);
    *place = number;
    return STATUS_OK;
}

static Status bind_function_item(BindingState *binding, const Scope *outer, Namespace *names, const AstFrom *ast,
                                 const char *alias, Plan **out) {
    Scope neighbours = scope_make(outer, names, "the arguments of a table function");
    BoundQuery bound;
    bool is_scalar;
    uint32_t first_column = names->columns.count, hidden_count;
    TRY(bind_item_call(binding, &neighbours, ast, &bound, &is_scalar, &hidden_count));
    TRY(add_query(binding, names, &bound, alias, out));
    for (uint32_t i = 0; i < hidden_count; i++) names->columns.items[names->columns.count - 1 - i].is_synonym = true;
    ScopeColumn *first = &names->columns.items[first_column], synonym = *first;
    first->is_whole_row = is_scalar && !ast->has_ordinality;
    if (!is_scalar || ast->column_aliases.count > 0 || !name_equals(first->name, ast->call->call.name))
        return STATUS_OK;
    /* `generate_series(1, 9) AS n` names the column n in PostgreSQL and leaves its name alone in DuckDB. */
    first->name = alias;
    synonym.is_synonym = true;
    return LIST_APPEND(binding->arena, names->columns, synonym);
}

/* An alias on a join hides the names of its tables. */
static void requalify(Namespace *names, uint32_t first_column, const char *alias) {
    uint32_t kept = first_column;
    for (uint32_t i = first_column; i < names->columns.count; i++) {
        ScopeColumn column = names->columns.items[i];
        column.qualifier = alias;
        column.schema = NULL;
        if (!column.needs_qualifier && !column.is_synonym) names->columns.items[kept++] = column;
    }
    names->columns.count = kept;
}

static Status rename_columns(BindingState *binding, Namespace *names, uint32_t first_column, const AstFrom *ast) {
    AstNameList aliases = ast->column_aliases;
    uint32_t count = names->columns.count - first_column;
    if (aliases.count > count)
        return BIND_FAIL(binding, SQLSTATE_INVALID_REFERENCE, &aliases.items[count],
                         "\"%s\" has %u columns available but %u columns specified", ast->alias.text, count,
                         aliases.count);
    for (uint32_t i = 0; i < aliases.count; i++) names->columns.items[first_column + i].name = aliases.items[i].text;
    return STATUS_OK;
}

static Status add_qualifier(BindingState *binding, Namespace *names, const AstFrom *ast, const char *qualifier) {
    /* Nobody chose the name of a function or file, so it may repeat. */
    for (uint32_t i = 0; ast->kind != AST_FROM_FUNCTION && i < names->qualifiers.count; i++) {
        if (!name_equals(names->qualifiers.items[i], qualifier)) continue;
        error_set(binding->error, SQLSTATE_DUPLICATE_ALIAS, ast->position_bytes,
                  "table name \"%s\" specified more than once", qualifier);
        return HINT(binding->error, "Give each an alias of its own.");
    }
    return LIST_APPEND(binding->arena, names->qualifiers, qualifier);
}

static const char *qualifier_of(const AstFrom *ast) {
    if (ast->alias.text != NULL) return ast->alias.text;
    if (ast->kind == AST_FROM_TABLE) return ast->table.text;
    return ast->kind == AST_FROM_FUNCTION ? ast->call->call.name : NULL;
}

Status bind_from_item(BindingState *binding, const Scope *outer, Namespace *names, const AstFrom *ast, Plan **out) {
    TRY(worker_check_stack(binding->worker));
    if (names->qualifiers.count == MAX_FROM_ITEMS)
        return BIND_FAIL(binding, SQLSTATE_LIMIT, ast, "FROM has too many tables");
    if (names->qualifiers.count % 64 == 63) TRY(worker_check_interrupt(binding->worker));
    const char *qualifier = qualifier_of(ast);
    uint32_t first_column = names->columns.count, first_qualifier = names->qualifiers.count;
    switch (ast->kind) {
    case AST_FROM_TABLE: TRY(bind_table(binding, names, ast, qualifier, out)); break;
    case AST_FROM_FUNCTION: TRY(bind_function_item(binding, outer, names, ast, qualifier, out)); break;
    case AST_FROM_QUERY: TRY(bind_derived_table(binding, outer, names, ast, out)); break;
    case AST_FROM_GRAPH: TRY(bind_graph_item(binding, outer, names, ast, out)); break;
    case AST_FROM_SAMPLE: return bind_sample(binding, outer, names, ast, out);
    case AST_FROM_PIVOT:
    case AST_FROM_UNPIVOT:
    case AST_FROM_SUMMARY: TRY(bind_reshaped(binding, outer, names, ast, out)); break;
    default: TRY(bind_join(binding, outer, names, ast, out)); break;
    }
    if (qualifier == NULL) return STATUS_OK;
    if (ast->kind == AST_FROM_JOIN) requalify(names, first_column, qualifier);
    (*out)->alias = qualifier;
    names->qualifiers.count = first_qualifier;
    TRY(add_qualifier(binding, names, ast, qualifier));
    return rename_columns(binding, names, first_column, ast);
}

Status bind_from_list(BindingState *binding, const Scope *outer, Namespace *names, AstFromList ast, Plan **plan) {
    for (uint32_t i = 0; i < ast.count; i++) {
        Plan *item;
        bool is_lateral;
        TRY(bind_right_side(binding, outer, names, 0, ast.items[i], &item, &is_lateral));
        if (*plan != NULL) {
            TRY(ALLOCATED(item = plan_join(binding->arena, JOIN_INNER, *plan, item)));
            item->join.is_lateral = is_lateral;
        }
        *plan = item;
    }
    return *plan != NULL ? STATUS_OK : ALLOCATED(*plan = plan_one_row(binding->arena));
}
