#include "commands/definitions/view_watch.h"

#include "catalog/property_graph.h"
#include "commands/definitions/drop.h"
#include "commands/definitions/view.h"

/* What a view reads of one table. The walk goes from readers to sources, so each node finds its columns marked. */

typedef LIST(const Column *) ReadColumns;

typedef struct {
    Worker *worker;
    const Table *table;
    bool *is_read; /* by ColumnId */
    LIST(const SharedPlan *) visited;
    ReadColumns columns;
} Walk;

static Status walk_plan(Walk *walk, Plan *plan);

static void mark_columns(Walk *walk, ColumnList columns) {
    for (uint32_t i = 0; i < columns.count; i++) walk->is_read[columns.items[i]] = true;
}

static Status walk_expression(void *argument, Expression **place) {
    Walk *walk = argument;
    Expression *expression = *place;
    TRY(worker_check_stack(walk->worker));
    if (expression->kind == EXPRESSION_COLUMN) walk->is_read[expression->column] = true;
    for (uint32_t i = 0; i < expression->argument_count; i++) TRY(walk_expression(walk, &expression->arguments[i]));
    if (expression->kind != EXPRESSION_SUBQUERY) return STATUS_OK;
    if (expression->subquery->kind == SUBQUERY_SCALAR) walk->is_read[expression->subquery->column] = true;
    return walk_plan(walk, expression->subquery->plan);
}

static Status walk_shared(Walk *walk, const SharedPlan *shared) {
    for (uint32_t i = 0; i < walk->visited.count; i++)
        if (walk->visited.items[i] == shared) return STATUS_OK;
    TRY(LIST_APPEND(walk->worker->arena, walk->visited, shared));
    mark_columns(walk, shared->columns);
    mark_columns(walk, shared->step_columns);
    if (shared->step != NULL) TRY(walk_plan(walk, shared->step));
    return walk_plan(walk, shared->plan);
}

static Status walk_plan(Walk *walk, Plan *plan) {
    TRY(worker_check_stack(walk->worker));
    if (plan->kind == PLAN_SHARED) return walk_shared(walk, plan->shared);
    for (uint32_t i = 0; plan->kind == PLAN_SCAN && plan->table == walk->table && i < walk->table->column_count; i++)
        if (walk->is_read[plan->columns.items[i]])
            TRY(LIST_APPEND(walk->worker->arena, walk->columns, walk->table->columns[i]));
    for (uint32_t i = 0; plan->kind == PLAN_UNION && i < plan->branches.count; i++)
        mark_columns(walk, plan->branches.items[i]);
    for (uint32_t i = 0; plan->kind == PLAN_PROJECT && i < plan->projections.count; i++)
        if (walk->is_read[plan->columns.items[i]]) TRY(walk_expression(walk, &plan->projections.items[i]));
    if (plan->kind != PLAN_PROJECT) TRY(plan_visit_expressions(plan, walk_expression, walk));
    /* Right to left, since a lateral join's right side reads its left. */
    for (uint32_t i = plan->inputs.count; i-- > 0;) TRY(walk_plan(walk, plan->inputs.items[i]));
    return STATUS_OK;
}

typedef struct {
    Definition *view;
    bool is_valid;
    ReadColumns columns;
} Reading;

struct ViewWatch {
    const Table *table;
    LIST(Reading) readings;
};

static Status find_reading(Execution *execution, const Table *table, Reading *reading) {
    Worker *worker = execution->worker;
    Query *query;
    TRY(view_bind(execution, reading->view, &query));
    if (query == NULL) return STATUS_OK;
    Walk walk = {.worker = worker, .table = table};
    TRY(ARENA_ARRAY(worker->arena, walk.is_read, query->columns.count));
    mark_columns(&walk, query->outputs);
    TRY(walk_plan(&walk, query->root));
    reading->is_valid = true;
    reading->columns = walk.columns;
    return STATUS_OK;
}

static bool may_read(const View *view, const Definition *table) {
    for (uint32_t i = 0; i < view->dependency_count; i++)
        if (property_graph_has_table(view->dependencies[i]->graph, table->table)) return true;
    return view_reads(view, table);
}

Status view_watch_table(Execution *execution, const Definition *table, ViewWatch **out) {
    TRY(ARENA_NEW(execution->worker->arena, *out));
    (*out)->table = table->table;
    for (uint32_t i = 0; i < catalog_relation_count(execution->catalog); i++) {
        Reading reading = {.view = catalog_relation(execution->catalog, i)};
        if (!may_read(&reading.view->view, table)) continue;
        TRY(find_reading(execution, table->table, &reading));
        if (reading.is_valid) TRY(LIST_APPEND(execution->worker->arena, (*out)->readings, reading));
    }
    return STATUS_OK;
}

static bool reads_the_same(const Reading *before, const Reading *after) {
    if (!after->is_valid || before->columns.count != after->columns.count) return false;
    for (uint32_t i = 0; i < before->columns.count; i++)
        if (before->columns.items[i] != after->columns.items[i]) return false;
    return true;
}

Status view_check_watch(Execution *execution, const ViewWatch *watch, const char *action, bool is_cascading) {
    for (uint32_t i = 0; i < watch->readings.count; i++) {
        const Reading *before = &watch->readings.items[i];
        Reading after = {.view = before->view};
        if (!catalog_has_relation(execution->catalog, after.view)) continue; /* went with an earlier one */
        TRY(find_reading(execution, watch->table, &after));
        if (reads_the_same(before, &after)) continue;
        if (!is_cascading) return drop_refuse(execution, action, after.view);
        TRY(drop_relations(execution, &after.view, 1, true));
    }
    return STATUS_OK;
}

const Definition *view_watch_find_reader(const ViewWatch *watch, const Column *column) {
    for (uint32_t i = 0; i < watch->readings.count; i++)
        for (uint32_t j = 0; j < watch->readings.items[i].columns.count; j++)
            if (watch->readings.items[i].columns.items[j] == column) return watch->readings.items[i].view;
    return NULL;
}
