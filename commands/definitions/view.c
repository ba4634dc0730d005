#include "commands/definitions/view.h"

#include "commands/definitions/entries.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/runners.h"
#include "parser/parser.h"

static Status check_column_count(Error *error, uint32_t count) {
    if (count <= MAX_TABLE_COLUMNS) return STATUS_OK;
    return FAIL(error, SQLSTATE_LIMIT, "a table or view can have at most %d columns", MAX_TABLE_COLUMNS);
}

/* Checks the name at this place against those before it. */
static Status check_column_name(Error *error, const char *const *names, uint32_t place) {
    if (strlen(names[place]) > MAX_NAME_BYTES)
        return FAIL(error, SQLSTATE_LIMIT, "column %u needs a shorter name; give it one with AS", place + 1);
    for (uint32_t earlier = 0; earlier < place; earlier++) {
        if (!name_equals(names[earlier], names[place])) continue;
        error_set(error, SQLSTATE_DUPLICATE_COLUMN, NO_POSITION, "column \"%s\" is named more than once", names[place]);
        return HINT(error, "Rename one of them with AS.");
    }
    return STATUS_OK;
}

/* The names that the statement lists come first. `AS ''` gives a name that SQL cannot write, so it is replaced. */
static Status name_columns(Execution *execution, const char *const *output_names, uint32_t count, const char ***out) {
    AstNameList listed = execution->syntax->create.column_names;
    Worker *worker = execution->worker;
    TRY(check_column_count(worker->error, count));
    if (listed.count > count)
        return FAIL_AT(worker->error, SQLSTATE_INVALID_DEFINITION, listed.items[count].position_bytes,
                       "there are more column names than the query's %u columns", count);
    TRY(ARENA_BUFFER(worker->arena, *out, count));
    const char **names = *out;
    for (uint32_t i = 0; i < count; i++) {
        names[i] = i < listed.count ? listed.items[i].text : output_names[i];
        if (names[i][0] == '\0') TRY(ALLOCATED(names[i] = arena_format(worker->arena, "column%u", i + 1)));
        TRY(check_column_name(worker->error, names, i));
    }
    return STATUS_OK;
}

Status view_bind_creation(Execution *execution, Query **query, const char ***names) {
    Binder *binder = execution_binder(execution);
    if (execution->syntax->kind == AST_CREATE_VIEW) binder->collect_rows = NULL; /* its columns must not vary */
    TRY(binder_bind_query(binder, execution->syntax->create.query, query));
    return name_columns(execution, (*query)->output_names, (*query)->outputs.count, names);
}

static Status excuse_broken_view(Error *error, Query **out) {
    *out = NULL;
    /* Class 5 is about resources and cancelling. Of it only 54, limits, and 58, files, say something about the view. */
    if (error->sqlstate[0] == '5' && error->sqlstate[1] != '4' && error->sqlstate[1] != '8') return STATUS_ERROR;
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
        View *reader = &catalog_relation(execution->catalog, i)->view;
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

/* Whether the view reads the relation, itself or through other views. */
static Status find_path(Worker *worker, const View *view, const Definition *relation, bool *is_found) {
    TRY(worker_check_stack(worker));
    TRY(worker_check_interrupt(worker));
    *is_found = view_reads(view, relation);
    for (uint32_t i = 0; !*is_found && i < view->dependency_count; i++)
        TRY(find_path(worker, &view->dependencies[i]->view, relation, is_found));
    return STATUS_OK;
}

static bool has_same_columns(const View *old, const Query *old_query, const View *view, const Query *query) {
    if (old_query == NULL || query == NULL || old->column_count != view->column_count) return false;
    for (uint32_t i = 0; i < view->column_count; i++)
        if (!name_equals(old->column_names[i], view->column_names[i]) ||
            !type_equals(query_column_type(old_query, old_query->outputs.items[i]),
                         query_column_type(query, query->outputs.items[i])))
            return false;
    return true;
}

/* `query` is NULL for FORCE, whose types are unknown. */
static Status check_replacement(Execution *execution, const Definition *old, const Definition *draft,
                                const Query *query) {
    Error *error = execution->worker->error;
    bool is_circular;
    TRY(find_path(execution->worker, &draft->view, old, &is_circular));
    if (is_circular) return FAIL(error, SQLSTATE_INVALID_RECURSION, "view \"%s\" would read itself", old->name);
    const Definition *reader = catalog_find_reader(execution->catalog, old);
    if (reader == NULL) return STATUS_OK;
    Query *old_query;
    TRY(view_bind(execution, old, &old_query));
    if (has_same_columns(&old->view, old_query, &draft->view, query)) return STATUS_OK;
    return FAIL(error, SQLSTATE_DEPENDENT_OBJECTS,
                "cannot change the columns of view \"%s\" because view \"%s\" depends on it", old->name, reader->name);
}

/* A name that stands for nothing is left for the binder to report. */
static Status find_dependencies(Execution *execution, View *view) {
    AstMentionList mentions = execution->syntax->mentions;
    TRY(ARENA_BUFFER(execution->worker->arena, view->dependencies, mentions.count));
    for (uint32_t i = 0; i < mentions.count; i++) {
        const Definition *read =
            mentions.items[i].is_cte ? NULL : lookup_relation(execution->catalog, mentions.items[i].name);
        if (read != NULL && !view_reads(view, read)) view->dependencies[view->dependency_count++] = read;
    }
    return STATUS_OK;
}

/* As in PostgreSQL, a view that reads something temporary is temporary itself. */
static Status start_draft(Execution *execution, Definition *draft) {
    const AstCreate *syntax = &execution->syntax->create;
    *draft =
        (Definition){.kind = DEFINITION_VIEW, .name = (char *)syntax->name.text, .view.sql = (char *)syntax->query_sql};
    TRY(find_dependencies(execution, &draft->view));
    bool is_temporary = syntax->is_temporary;
    for (uint32_t i = 0; i < draft->view.dependency_count; i++)
        is_temporary |= draft->view.dependencies[i]->schema == &temporary_schema;
    return lookup_schema_for_creation(execution->catalog, syntax->name, is_temporary, &draft->schema,
                                      execution->worker->error);
}

static Status bind_draft(Execution *execution, View *view, Query **out) {
    const char **names;
    TRY(view_bind_creation(execution, out, &names));
    view->column_names = (char **)names;
    view->column_count = (*out)->outputs.count;
    view->may_be_broken = execution->binder.reads_files;
    return STATUS_OK;
}

/* FORCE takes the statement's word for the columns, and leaves the query unbound. */
static Status force_draft(Execution *execution, View *view) {
    const AstCreate *syntax = &execution->syntax->create;
    if (syntax->column_names.count == 0)
        return FAIL_AT(execution->worker->error, SQLSTATE_INVALID_DEFINITION, syntax->name.position_bytes,
                       "CREATE FORCE VIEW needs a list of the view's columns");
    const char **names;
    TRY(name_columns(execution, NULL, syntax->column_names.count, &names));
    view->column_names = (char **)names;
    view->column_count = syntax->column_names.count;
    view->may_be_broken = true;
    return STATUS_OK;
}

static Status run_create_view(Execution *execution, const void *plan) {
    const AstCreate *syntax = &execution->syntax->create;
    if (execution->parameter_count > 0)
        return FAIL(execution->worker->error, SQLSTATE_INVALID_DEFINITION, "a view cannot have parameters");
    Definition draft;
    TRY(start_draft(execution, &draft));
    Definition *old = catalog_find_relation(execution->catalog, draft.schema, draft.name);
    if (old != NULL && syntax->if_not_exists) return STATUS_OK;
    if (old == NULL || !syntax->or_replace || old->kind != DEFINITION_VIEW)
        TRY(definition_check_relation_name(execution, draft.schema, ast_without_schema(syntax->name)));

    Query *query = NULL;
    TRY(syntax->is_forced ? force_draft(execution, &draft.view) : bind_draft(execution, &draft.view, &query));
    if (old == NULL) return definition_add(execution, &draft, NULL);

    Definition *replacement;
    TRY(check_replacement(execution, old, &draft, query));
    TRY(definition_remove(execution, old));
    TRY(definition_add(execution, &draft, &replacement));
    return redirect_readers(execution, old, replacement);
}

const Runner create_view_runner = {.run = run_create_view, .writes = true};
