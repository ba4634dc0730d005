#include "commands/definitions/entries.h"

typedef struct {
    Catalog *catalog;
    Definition *definition;
} Entry;

static void undo_addition(void *record, MemoryBudget *budget) {
    Entry *entry = record;
    if (entry->definition == NULL) return;
    if (entry->definition->serial != 0) catalog_remove(entry->catalog, entry->definition);
    definition_free(budget, entry->definition);
}

static Status copy_string(Worker *worker, const char *string, char **out) {
    return string == NULL ? STATUS_OK : ALLOCATED(*out = memory_copy_string(worker->budget, string, worker->error));
}

static Status copy_array(Worker *worker, const void *items, size_t size_bytes, void *out_address) {
    if (size_bytes == 0) return STATUS_OK;
    TRY(memory_resize(worker->budget, out_address, size_bytes, worker->error));
    void *copy;
    memcpy(&copy, out_address, sizeof copy);
    memcpy(copy, items, size_bytes);
    return STATUS_OK;
}

static Status copy_view(Worker *worker, const Definition *draft, Definition *copy) {
    View *view = &copy->view;
    view->may_be_broken = draft->view.may_be_broken;
    TRY(copy_string(worker, draft->view.sql, &view->sql));
    TRY(memory_resize_zeroed(worker->budget, &view->column_names, draft->view.column_count * sizeof(char *),
                             worker->error));
    TRY(memory_resize_zeroed(worker->budget, &view->column_comments, draft->view.column_count * sizeof(char *),
                             worker->error));
    view->column_count = draft->view.column_count;
    for (uint32_t i = 0; i < view->column_count; i++)
        TRY(copy_string(worker, draft->view.column_names[i], &view->column_names[i]));
    view->dependency_count = draft->view.dependency_count;
    return copy_array(worker, draft->view.dependencies, view->dependency_count * sizeof(Definition *),
                      &view->dependencies);
}

const Schema *draft_schema(const Catalog *catalog, const Definition *draft) {
    return draft->schema != NULL ? draft->schema : catalog_find_table(catalog, draft->table)->schema;
}

/* From here on the undo log frees whatever the definition comes to own. */
static Status start_addition(Execution *execution, const Definition *draft, Definition **out) {
    static const UndoActions actions = {.rollback = undo_addition};
    Worker *worker = execution->worker;
    Entry *entry;
    TRY(UNDO_ADD(execution->undo, &actions, entry, worker->error));
    TRY(ALLOCATED(*out = memory_allocate(worker->budget, sizeof **out, worker->error)));
    **out = (Definition){.kind = draft->kind,
                         .schema = draft_schema(execution->catalog, draft),
                         .table = draft->table,
                         .column_count = draft->column_count,
                         .may_be_violated = draft->may_be_violated,
                         .is_deferrable = draft->is_deferrable,
                         .is_initially_deferred = draft->is_initially_deferred,
                         .matches_fully = draft->matches_fully,
                         .key = draft->key,
                         .link = draft->link,
                         .to = draft->to,
                         .on_delete = draft->on_delete,
                         .on_update = draft->on_update};
    *entry = (Entry){.catalog = execution->catalog, .definition = *out};
    return STATUS_OK;
}

Status definition_add(Execution *execution, const Definition *draft, Definition **out) {
    Worker *worker = execution->worker;
    Definition *added;
    if (start_addition(execution, draft, &added) != STATUS_OK) {
        if (draft->kind == DEFINITION_TABLE) table_free(worker->budget, draft->table);
        return STATUS_ERROR;
    }
    TRY(copy_string(worker, draft->name, &added->name));
    TRY(copy_string(worker, draft->sql, &added->sql));
    TRY(copy_array(worker, draft->columns, draft->column_count * sizeof(Column *), &added->columns));
    if (draft->kind == DEFINITION_VIEW) TRY(copy_view(worker, draft, added));
    TRY(catalog_reserve(execution->catalog, worker->error));
    catalog_enter(execution->catalog, added);
    if (out != NULL) *out = added;
    return STATUS_OK;
}

static void undo_removal(void *record, MemoryBudget *budget) {
    Entry *entry = record;
    catalog_enter(entry->catalog, entry->definition);
}

static void commit_removal(void *record, Worker *worker) {
    definition_free(worker->budget, ((Entry *)record)->definition);
}

Status definition_remove(Execution *execution, Definition *definition) {
    static const UndoActions actions = {.rollback = undo_removal, .commit = commit_removal};
    Entry *entry;
    TRY(UNDO_ADD(execution->undo, &actions, entry, execution->worker->error));
    *entry = (Entry){.catalog = execution->catalog, .definition = definition};
    catalog_remove(execution->catalog, definition);
    return STATUS_OK;
}

typedef struct {
    Catalog *catalog;
    bool *flag;
} Flip;

static void flip_flag(void *record, MemoryBudget *budget) {
    Flip *flip = record;
    *flip->flag = !*flip->flag;
    catalog_note_change(flip->catalog);
}

Status definition_set_flag(Execution *execution, bool *flag, bool value) {
    static const UndoActions actions = {.rollback = flip_flag};
    if (*flag == value) return STATUS_OK;
    Flip *flip;
    TRY(UNDO_ADD(execution->undo, &actions, flip, execution->worker->error));
    *flip = (Flip){.catalog = execution->catalog, .flag = flag};
    flip_flag(flip, NULL);
    return STATUS_OK;
}

Status definition_set_not_null(Execution *execution, Column *column, bool is_not_null) {
    return definition_set_flag(execution, &column->is_not_null, is_not_null);
}

typedef struct {
    Catalog *catalog;
    Definition *hashed;
    char **string;
    char *other; /* whichever of the old and the new is not in place */
} Replacement;

static void swap_strings(Replacement *replacement) {
    if (replacement->hashed != NULL) catalog_remove(replacement->catalog, replacement->hashed);
    char *current = *replacement->string;
    *replacement->string = replacement->other;
    replacement->other = current;
    if (replacement->hashed != NULL) catalog_enter(replacement->catalog, replacement->hashed);
    catalog_note_change(replacement->catalog);
}

static void undo_replacement(void *record, MemoryBudget *budget) {
    Replacement *replacement = record;
    if (replacement->other != NULL) swap_strings(replacement);
    memory_free(budget, replacement->other);
}

static void commit_replacement(void *record, Worker *worker) {
    memory_free(worker->budget, ((Replacement *)record)->other);
}

Status definition_replace_string(Execution *execution, Definition *hashed, char **string, const char *value) {
    static const UndoActions actions = {.rollback = undo_replacement, .commit = commit_replacement};
    Worker *worker = execution->worker;
    Replacement *replacement;
    TRY(UNDO_ADD(execution->undo, &actions, replacement, worker->error));
    *replacement = (Replacement){.catalog = execution->catalog, .hashed = hashed, .string = string};
    TRY(ALLOCATED(replacement->other = memory_copy_string(worker->budget, value, worker->error)));
    swap_strings(replacement);
    return STATUS_OK;
}
