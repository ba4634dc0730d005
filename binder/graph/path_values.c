/* binder/graph/path_values.c: a path's length, vertices and edges, put together from its joins and its searches. */
#include "binder/element.h"
#include "binder/graph/search.h"

static void include_tables(const Match *match, Variable *all, const Variable *one) {
    for (uint32_t i = 0; i < variable_tables(match, all).count; i++) all->candidates[i] |= one->candidates[i];
}

Status path_describe(const Match *match, Path *path) {
    Variable *vertices = &path->vertices, *edges = &path->edges;
    edges->is_edge = true;
    TRY(ARENA_ARRAY(match->binding->arena, vertices->candidates, match->graph->vertices.count));
    TRY(ARENA_ARRAY(match->binding->arena, edges->candidates, match->graph->edges.count));
    vertices->labelled = vertices->candidates;
    edges->labelled = edges->candidates;
    include_tables(match, vertices, path->first);
    for (uint32_t i = 0; i < path->segments.count; i++) {
        for (uint32_t j = 0; j < path->segments.items[i]->steps.count; j++) {
            const Step *step = path->segments.items[i]->steps.items[j];
            include_tables(match, edges, step->edge);
            include_tables(match, vertices, step->after);
        }
    }
    TRY(variable_describe(match, vertices));
    return variable_describe(match, edges);
}

/* *whole may be NULL, and so may `part`, after an error. */
static Status combine(const Branch *branch, const char *function, Expression **whole, Expression *part) {
    Expression *arguments[] = {*whole, part};
    TRY(ALLOCATED(*whole = part));
    if (arguments[0] == NULL) return STATUS_OK;
    return function_bind(branch->match->binding->worker, function, arguments, 2, NO_POSITION, whole);
}

/* `all` is the path's variable for its vertices, or for its edges. */
static Status append_scanned(const Branch *branch, const Variable *all, const Variable *variable, Expression **list) {
    Expression *value;
    TRY(attribute_bind(branch->match, all, variable_value(all), &branch->rows[variable->index], &value));
    TRY(function_bind(branch->match->binding->worker, "array", &value, 1, NO_POSITION, &value));
    return combine(branch, "array_cat", list, value);
}

static Status append_searched(const Branch *branch, const Variable *all, SearchDraft *draft, Expression **list) {
    ColumnId column;
    TRY(search_add_path_list(draft, all, !all->is_edge && *list == NULL, &column));
    return combine(branch, "array_cat", list, builder_read(branch->match->binding->builder, column));
}

static Status append_segment(const Branch *branch, const Path *path, const Segment *segment, Expression **values) {
    PlanBuilder *builder = branch->match->binding->builder;
    if (segment->stretch == NULL) {
        TRY(combine(branch, "+", &values[ELEMENT_PATH_LENGTH], expression_bigint(builder->arena, 1)));
        TRY(append_scanned(branch, &path->vertices, segment->right, &values[ELEMENT_VERTICES]));
        return append_scanned(branch, &path->edges, segment->steps.items[0]->edge, &values[ELEMENT_EDGES]);
    }
    if (segment != segment->stretch->segments[0]) return STATUS_OK;
    SearchDraft *draft = branch->searches[segment->stretch->index];
    TRY(combine(branch, "+", &values[ELEMENT_PATH_LENGTH], builder_read(builder, draft->length)));
    TRY(append_searched(branch, &path->vertices, draft, &values[ELEMENT_VERTICES]));
    return append_searched(branch, &path->edges, draft, &values[ELEMENT_EDGES]);
}

static Status bind_values(const Branch *branch, const Path *path, Expression **values) {
    Worker *worker = branch->match->binding->worker;
    if (path->segments.count == 0 || path->segments.items[0]->stretch == NULL)
        TRY(append_scanned(branch, &path->vertices, path->first, &values[ELEMENT_VERTICES]));
    for (uint32_t i = 0; i < path->segments.count; i++)
        TRY(append_segment(branch, path, path->segments.items[i], values));
    if (path->segments.count > 0) return STATUS_OK;
    TRY(ALLOCATED(values[ELEMENT_PATH_LENGTH] = expression_bigint(worker->arena, 0)));
    return function_bind(worker, "array", NULL, 0, NO_POSITION, &values[ELEMENT_EDGES]);
}

/* The bare variable gives the vertices. */
Status branch_show_path(Branch *branch, const Path *path) {
    PlanBuilder *builder = branch->match->binding->builder;
    const char *name = path->ast->variable.text;
    Expression *values[ELEMENT_FUNCTION_COUNT] = {0};
    TRY(bind_values(branch, path, values));
    for (ElementFunction function = ELEMENT_PATH_LENGTH; function < ELEMENT_FUNCTION_COUNT; function++) {
        ColumnId column;
        TRY(builder_project(builder, &branch->project, values[function], name, &column));
        TRY(LIST_APPEND(builder->arena, branch->names.columns, element_hidden_column(name, function, column)));
        ScopeColumn bare = {.name = name, .column = column, .is_element = true};
        if (function == ELEMENT_VERTICES) TRY(LIST_APPEND(builder->arena, branch->names.columns, bare));
    }
    return STATUS_OK;
}
