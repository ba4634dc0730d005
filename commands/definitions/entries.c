#include "commands/definitions/entries.h"

#include "commands/definitions/references.h"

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
    return draft->schema != NULL || draft->table == NULL ? draft->schema
                                                         : catalog_find_table(catalog, draft->table)->schema;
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
                         .on_update = draft->on_update,
                         .generation = draft->generation,
                         .type = draft->type,
                         .domain = draft->domain,
                         .is_not_null = draft->is_not_null};
    *entry = (Entry){.catalog = execution->catalog, .definition = *out};
    return STATUS_OK;
}

static Status copy_owned(Worker *worker, const Definition *draft, Definition *copy) {
    TRY(copy_string(worker, draft->name, &copy->name));
    TRY(copy_string(worker, draft->sql, &copy->sql));
    TRY(copy_string(worker, draft->comment, &copy->comment));
    TRY(copy_array(worker, draft->columns, draft->column_count * sizeof(Column *), &copy->columns));
    TRY(copy_array(worker, draft->uses, draft->use_count * sizeof(Definition *), &copy->uses));
    copy->use_count = draft->use_count;
    if (draft->sequence != NULL) TRY(copy_array(worker, draft->sequence, sizeof(Sequence), &copy->sequence));
    return draft->kind == DEFINITION_VIEW ? copy_view(worker, draft, copy) : STATUS_OK;
}

Status definition_add(Execution *execution, const Definition *draft, Definition **out) {
    Worker *worker = execution->worker;
    Definition *added, settled = *draft;
    if (start_addition(execution, draft, &added) != STATUS_OK) {
        if (draft->kind == DEFINITION_TABLE) table_free(worker->budget, draft->table);
        return STATUS_ERROR;
    }
    TRY(references_settle(execution, &settled));
    TRY(copy_owned(worker, &settled, added));
    TRY(catalog_reserve(execution->catalog, 1, worker->error));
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

Status definition_suspend(Execution *execution, Definition *definition) {
    static const UndoActions actions = {.rollback = undo_removal};
    Entry *entry;
    TRY(UNDO_ADD(execution->undo, &actions, entry, execution->worker->error));
    *entry = (Entry){.catalog = execution->catalog, .definition = definition};
    catalog_remove(execution->catalog, definition);
    return STATUS_OK;
}

static void undo_resumption(void *record, MemoryBudget *budget) {
    Entry *entry = record;
    catalog_remove(entry->catalog, entry->definition);
}

Status definition_resume(Execution *execution, Definition *definition) {
    static const UndoActions actions = {.rollback = undo_resumption};
    Entry *entry;
    TRY(UNDO_ADD(execution->undo, &actions, entry, execution->worker->error));
    *entry = (Entry){.catalog = execution->catalog, .definition = definition};
    catalog_enter(execution->catalog, definition);
    return STATUS_OK;
}

typedef struct {
    Catalog *catalog;
    void *field;
    size_t size_bytes;
    char bytes[sizeof(Sequence)]; /* the largest field */
} SavedField;

static void restore_field(void *record, MemoryBudget *budget) {
    SavedField *saved = record;
    memcpy(saved->field, saved->bytes, saved->size_bytes);
    catalog_note_change(saved->catalog);
}

Status definition_save(Execution *execution, void *field, size_t size_bytes) {
    static const UndoActions actions = {.rollback = restore_field};
    SavedField *saved;
    assert(size_bytes <= sizeof saved->bytes);
    TRY(UNDO_ADD(execution->undo, &actions, saved, execution->worker->error));
    *saved = (SavedField){.catalog = execution->catalog, .field = field, .size_bytes = size_bytes};
    memcpy(saved->bytes, field, size_bytes);
    catalog_note_change(execution->catalog);
    return STATUS_OK;
}

Status definition_set_flag(Execution *execution, bool *flag, bool value) {
    if (*flag != value) TRY(DEFINITION_SAVE(execution, *flag));
    *flag = value;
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
    bool is_made;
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
    if (replacement->is_made) swap_strings(replacement);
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
    TRY(copy_string(worker, value, &replacement->other));
    replacement->is_made = true;
    swap_strings(replacement);
    return STATUS_OK;
}

typedef struct {
    const Definition **old, **replacement;
} UsesChange;

static void undo_uses(void *record, MemoryBudget *budget) { memory_free(budget, ((UsesChange *)record)->replacement); }
static void commit_uses(void *record, Worker *worker) { memory_free(worker->budget, ((UsesChange *)record)->old); }

Status definition_replace_uses(Execution *execution, Definition *definition, const Definition **uses, uint32_t count) {
    static const UndoActions actions = {.rollback = undo_uses, .commit = commit_uses};
    UsesChange *change;
    TRY(UNDO_ADD(execution->undo, &actions, change, execution->worker->error));
    *change = (UsesChange){.old = definition->uses};
    TRY(copy_array(execution->worker, uses, count * sizeof(Definition *), &change->replacement));
    TRY(DEFINITION_SAVE(execution, definition->uses));
    TRY(DEFINITION_SAVE(execution, definition->use_count));
    definition->uses = change->replacement;
    definition->use_count = count;
    return STATUS_OK;
}

Status definition_list_all(Arena *arena, const Catalog *catalog, DefinitionList *out) {
    *out = (DefinitionList){0};
    for (uint32_t i = 0; i < catalog_holder_count(catalog); i++) {
        Definition *holder = catalog_holder(catalog, i);
        TRY(LIST_APPEND(arena, *out, holder));
        for (Definition *part = holder->parts; part != NULL; part = part->next_part)
            TRY(LIST_APPEND(arena, *out, part));
    }
    return STATUS_OK;
}

Status definition_list_held(Arena *arena, const Catalog *catalog, const Schema *schema, DefinitionList *out) {
    *out = (DefinitionList){0};
    for (uint32_t i = 0; i < catalog_holder_count(catalog); i++)
        if (catalog_holder(catalog, i)->schema == schema) TRY(LIST_APPEND(arena, *out, catalog_holder(catalog, i)));
    return STATUS_OK;
}
