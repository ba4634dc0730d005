/* commands/definitions/truncate.c: the TRUNCATE statement. As in PostgreSQL it runs no ON DELETE actions: every table
 * with a foreign key to a truncated one must be truncated too. */
#include "commands/changes/runners.h"
#include "commands/definitions/sequences.h"
#include "rid/edit.h"

typedef LIST(Table *) TableList;

static bool is_listed(const TableList *tables, const Table *table) {
    for (uint32_t i = 0; i < tables->count; i++)
        if (tables->items[i] == table) return true;
    return false;
}

static Status add_children(Execution *execution, const Table *parent, TableList *tables) {
    Worker *worker = execution->worker;
    for (const Link *link = parent->references; link != NULL; link = link->next_of_parent) {
        const Definition *foreign_key = catalog_find_foreign_key(execution->catalog, link);
        if (foreign_key == NULL || is_listed(tables, link->child)) continue;
        if (!execution->syntax->drop.is_cascading) {
            error_set(worker->error, SQLSTATE_DEPENDENT_OBJECTS, NO_POSITION,
                      "cannot truncate table \"%s\": foreign key constraint \"%s\" of table \"%s\" references it",
                      parent->name, foreign_key->name, link->child->name);
            return HINT(worker->error, "Truncate \"%s\" in the same statement, or add CASCADE.", link->child->name);
        }
        TRY(LIST_APPEND(worker->arena, *tables, link->child));
    }
    return STATUS_OK;
}

static Status delete_all_rows(Edit *edit, Table *table) {
    Rid *rids = NULL;
    if (table_has_dead(table)) TRY(ARENA_BUFFER(edit->worker->arena, rids, table->row_count));
    return edit_delete(edit, table, slots_list_live(table, 0, table->slot_count, rids));
}

static Status restart_sequences(Execution *execution, const TableList *tables) {
    for (uint32_t i = 0; i < catalog_object_count(execution->catalog); i++) {
        const Definition *object = catalog_object(execution->catalog, i);
        const Column *owner = object->sequence != NULL ? object->sequence->options.owner : NULL;
        if (owner != NULL && is_listed(tables, owner->table))
            TRY(sequences_alter(execution, object, &(AstSequence){.restart.state = AST_OPTION_DEFAULT}));
    }
    return STATUS_OK;
}

static Status run_truncate(Execution *execution, const void *plan) {
    const AstQualifiedNameList *names = &execution->syntax->drop.names;
    Edit edit = {.worker = execution->worker, .undo = execution->undo};
    TableList tables = {0};
    for (uint32_t i = 0; i < names->count; i++) {
        Table *table;
        TRY(execution_find_table(execution, names->items[i], &table));
        if (!is_listed(&tables, table)) TRY(LIST_APPEND(execution->worker->arena, tables, table));
    }
    for (uint32_t i = 0; i < tables.count; i++) TRY(add_children(execution, tables.items[i], &tables));
    for (uint32_t i = 0; i < tables.count; i++) {
        execution->changed_rows += tables.items[i]->row_count;
        TRY(delete_all_rows(&edit, tables.items[i]));
    }
    return execution->syntax->drop.restarts_identity ? restart_sequences(execution, &tables) : STATUS_OK;
}

const Runner truncate_runner = {.run = run_truncate, .writes = true};
