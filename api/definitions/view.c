/* api/definitions/view.c: CREATE VIEW, and the guard that keeps a view's meaning when its tables are altered.
 *
 * A view is kept as text and bound at each use, so a new, renamed or dropped column could quietly change what a name or
 * a star in it stands for. ALTER TABLE therefore binds the table's views before and after, and compares what they read.
 */
#include "api/definitions/definitions.h"

#include "parser/parser.h"

Status view_bind_creation(Execution *execution, Query **query, const char ***names) {
    const AstCreate *syntax = &execution->syntax->create;
    Worker *worker = execution->worker;
    TRY(binder_bind_query(execution_binder(execution), syntax->query, query));
    uint32_t count = (*query)->outputs.count;
    if (count > MAX_TABLE_COLUMNS)
        return FAIL(worker->error, SQLSTATE_LIMIT, "a table or view can have at most %d columns", MAX_TABLE_COLUMNS);
    if (syntax->column_names.count > count)
        return FAIL_AT(worker->error, SQLSTATE_INVALID_DEFINITION, syntax->column_names.items[count].position_bytes,
                       "there are more column names than the query's %u columns", count);
    TRY(ARENA_BUFFER(worker->arena, *names, count));
    for (uint32_t i = 0; i < count; i++) {
        const char *name =
            i < syntax->column_names.count ? syntax->column_names.items[i].text : (*query)->output_names[i];
        if (strlen(name) > MAX_NAME_BYTES)
            return FAIL(worker->error, SQLSTATE_LIMIT, "column %u needs a shorter name; give it one with AS", i + 1);
        for (uint32_t earlier = 0; earlier < i; earlier++) {
            if (!name_equals((*names)[earlier], name)) continue;
            error_set(worker->error, SQLSTATE_DUPLICATE_COLUMN, NO_POSITION, "column \"%s\" is named more than once",
                      name);
            return HINT(worker->error, "Rename one of them with AS.");
        }
        (*names)[i] = name;
    }
    return STATUS_OK;
}

bool view_reads(const Definition *view, const Definition *relation) {
    for (uint32_t i = 0; i < view->dependency_count; i++)
        if (view->dependencies[i] == relation) return true;
    return false;
}

static Status excuse_broken_view(Error *error, Query **out) {
    *out = NULL;
    /* Class 5 is about resources and cancelling, and of it only 58 about files. */
    if (error->sqlstate[0] == '5' && error->sqlstate[1] != '8') return STATUS_ERROR;
    error_clear(error);
    return STATUS_OK;
}

Status view_bind(Execution *execution, const Definition *view, Query **out) {
    if (binder_bind_view(execution_binder(execution), &view->view, out) == STATUS_OK) return STATUS_OK;
    return excuse_broken_view(execution->worker->error, out);
}

Status view_bind_text(Execution *execution, const char *sql, Query **out) {
    AstQuery *syntax;
    TRY(parser_parse_query(execution->worker, text_from_string(sql), &syntax));
    if (binder_bind_query(execution_binder(execution), syntax, out) == STATUS_OK) return STATUS_OK;
    return excuse_broken_view(execution->worker->error, out);
}

/* OR REPLACE. */

typedef struct {
    const Definition **dependency, *old;
} Redirection;

static void undo_redirection(void *record, MemoryBudget *budget) {
    Redirection *redirection = record;
    *redirection->dependency = redirection->old;
}

static Status redirect_readers(Execution *execution, const Definition *old, const Definition *replacement) {
    static const UndoActions actions = {.rollback = undo_redirection};
    for (uint32_t i = 0; i < catalog_relation_count(execution->catalog); i++) {
        Definition *reader = catalog_relation(execution->catalog, i);
        for (uint32_t read = 0; read < reader->dependency_count; read++) {
            if (reader->dependencies[read] != old) continue;
            Redirection *redirection;
            TRY(UNDO_ADD(execution->undo, &actions, redirection, execution->worker->error));
            *redirection = (Redirection){.dependency = &reader->dependencies[read], .old = old};
            reader->dependencies[read] = replacement;
        }
    }
    return STATUS_OK;
}

/* It takes no longer than binding the view did. */
static bool reaches(const Definition *view, const Definition *relation) {
    for (uint32_t i = 0; i < view->dependency_count; i++)
        if (view->dependencies[i] == relation || reaches(view->dependencies[i], relation)) return true;
    return false;
}

static bool has_same_columns(const View *old, const Query *old_query, const View *view, const Query *query) {
    if (old_query == NULL || old->column_count != view->column_count) return false;
    for (uint32_t i = 0; i < view->column_count; i++)
        if (!name_equals(old->column_names[i], view->column_names[i]) ||
            !type_equals(query_column_type(old_query, old_query->outputs.items[i]),
                         query_column_type(query, query->outputs.items[i])))
            return false;
    return true;
}

static Status check_replacement(Execution *execution, const Definition *old, const Definition *draft,
                                const Query *query) {
    Error *error = execution->worker->error;
    if (reaches(draft, old)) return FAIL(error, SQLSTATE_INVALID_RECURSION, "view \"%s\" would read itself", old->name);
    for (uint32_t i = 0; i < catalog_relation_count(execution->catalog); i++) {
        const Definition *reader = catalog_relation(execution->catalog, i);
        if (!view_reads(reader, old)) continue;
        Query *old_query;
        TRY(view_bind(execution, old, &old_query));
        if (has_same_columns(&old->view, old_query, &draft->view, query)) return STATUS_OK;
        return FAIL(error, SQLSTATE_DEPENDENT_OBJECTS,
                    "cannot change the columns of view \"%s\" because view \"%s\" depends on it", old->name,
                    reader->name);
    }
    return STATUS_OK;
}

static Status run_create_view(Execution *execution, const void *plan) {
    const AstCreate *syntax = &execution->syntax->create;
    if (execution->parameter_count > 0)
        return FAIL(execution->worker->error, SQLSTATE_INVALID_DEFINITION, "a view cannot have parameters");
    Definition *old = catalog_find_relation(execution->catalog, syntax->name.text);
    if (old != NULL && syntax->if_not_exists) return STATUS_OK;
    if (old != NULL && (!syntax->or_replace || old->kind != DEFINITION_VIEW))
        return definition_check_relation_name(execution, syntax->name);

    Query *query;
    const char **names;
    TRY(view_bind_creation(execution, &query, &names));
    Definition draft = {.kind = DEFINITION_VIEW,
                        .name = (char *)syntax->name.text,
                        .view = {.sql = (char *)syntax->query_sql,
                                 .column_names = (char **)names,
                                 .column_count = query->outputs.count}};
    TRY(ARENA_BUFFER(execution->worker->arena, draft.dependencies, execution->binder.relations.count));
    for (uint32_t i = 0; i < execution->binder.relations.count; i++) {
        const Definition *read = catalog_find_relation(execution->catalog, execution->binder.relations.items[i]);
        if (read != NULL && !view_reads(&draft, read)) draft.dependencies[draft.dependency_count++] = read;
    }
    if (old == NULL) return definition_add(execution, &draft, NULL);

    Definition *replacement;
    TRY(check_replacement(execution, old, &draft, query));
    TRY(definition_remove(execution, old));
    TRY(definition_add(execution, &draft, &replacement));
    return redirect_readers(execution, old, replacement);
}

const Runner create_view_runner = {.run = run_create_view, .writes = true};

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

Status view_watch_table(Execution *execution, const Definition *table, ViewWatch **out) {
    TRY(ARENA_NEW(execution->worker->arena, *out));
    (*out)->table = table->table;
    for (uint32_t i = 0; i < catalog_relation_count(execution->catalog); i++) {
        Reading reading = {.view = catalog_relation(execution->catalog, i)};
        if (!view_reads(reading.view, table)) continue;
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
        if (catalog_find_relation(execution->catalog, after.view->name) == NULL)
            continue; /* went with an earlier one */
        TRY(find_reading(execution, watch->table, &after));
        if (reads_the_same(before, &after)) continue;
        if (!is_cascading) return drop_refuse(execution, action, after.view);
        TRY(drop_relations(execution, &after.view, 1, true));
    }
    return STATUS_OK;
}
