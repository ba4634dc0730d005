/* commands/definitions/retype.c: the parts that rest on a retyped column leave the catalog, which makes their key
 * indices and links unneeded. Once the values are exchanged they come back, with new ones. */
#include "commands/definitions/retype.h"

#include "catalog/property_graph.h"
#include "commands/changes/deferral.h"
#include "commands/changes/rows.h"
#include "commands/definitions/constraints.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/joins.h"
#include "commands/definitions/structures.h"
#include "exec/evaluate.h"
#include "storage/slots.h"

enum { STEP_ROWS = 16 * BATCH_ROWS };

Status retype_plan_cast(Worker *worker, Column *column, Type type, CastKind kind, Retyping *out) {
    Expression *value;
    *out = (Retyping){.column = column, .input_count = 1};
    TRY(ALLOCATED(out->inputs = arena_copy(worker->arena, &column, sizeof(Column *))));
    TRY(ALLOCATED(value = expression_column(worker->arena, 0, column->type)));
    TRY(cast_bind(worker, value, type, kind, &value));
    out->value = value;
    return STATUS_OK;
}

Status retype_in_name(Execution *execution, Column *column, Type type) {
    for (const Link *link = column->table->links; link != NULL; link = link->next_of_child)
        for (uint32_t i = 0; link->is_value_index && i < link->key->column_count; i++)
            if (link->columns[i] == column) TRY(retype_in_name(execution, link->key->columns[i], type));
    TRY(DEFINITION_SAVE(execution, column->type));
    column->type = type;
    return STATUS_OK;
}

/* The values. */

typedef struct {
    Column *column, *other;
    Catalog *catalog;
} Exchange;

static void undo_exchange(void *record, MemoryBudget *budget) {
    Exchange *exchange = record;
    column_swap(exchange->column, exchange->other);
    catalog_note_change(exchange->catalog);
}

static void discard_values(void *record, MemoryBudget *budget) { column_free(budget, *(Column **)record); }
static void free_values(void *record, Worker *worker) { discard_values(record, worker->budget); }

/* Dead slots are not computed, since their values could make that fail, and become NULL. */
static Status spread_over_slots(Worker *worker, RidSpan live, Rid first, size_t slot_count, Vector *values) {
    Vector spread;
    TRY(vector_allocate(worker->arena, values->form, slot_count, true, &spread));
    for (size_t slot = 0, row = 0; slot < slot_count; slot++) {
        bool is_live = row < live.count && span_rid(live, row) == first + slot;
        Value value = is_live ? vector_get(values, row++) : (Value){.is_null = true};
        vector_set(&spread, slot, &value);
    }
    *values = spread;
    return STATUS_OK;
}

static Status compute_step(Worker *worker, const Retyping *retyping, Column *out) {
    const Table *table = retyping->column->table;
    Rid first = out->row_count, slot_count = MIN(table->slot_count - first, (Rid)STEP_ROWS), *buffer;
    Rows inputs;
    Vector values;
    TRY(ARENA_BUFFER(worker->arena, buffer, slot_count));
    RidSpan live = slots_list_live(table, first, slot_count, buffer);
    TRY(rows_read(worker, retyping->inputs, retyping->input_count, live, &inputs));
    TRY(evaluate_over_rows(worker, retyping->value, NULL, &inputs, &values));
    if (live.count < slot_count) TRY(spread_over_slots(worker, live, first, slot_count, &values));
    return column_append(worker, out, &values, slot_count);
}

/* The undo log frees the column that this makes, whichever values it holds by then. */
static Status compute_values(Execution *execution, const Retyping *retyping, Column **out) {
    static const UndoActions actions = {.rollback = discard_values, .commit = free_values};
    Worker *worker = execution->worker;
    Column **kept;
    TRY(table_admit(worker, (Table *)retyping->column->table));
    TRY(UNDO_ADD(execution->undo, &actions, kept, worker->error));
    TRY(column_create(worker, "", retyping->value->type, kept));
    *out = *kept;
    while ((*out)->row_count < retyping->column->row_count) {
        ArenaMark mark = arena_mark(worker->arena);
        TRY(worker_check_interrupt(worker));
        TRY(compute_step(worker, retyping, *out));
        arena_rewind(worker->arena, mark);
    }
    return STATUS_OK;
}

static Status exchange_values(Execution *execution, Column *column, Column *values) {
    static const UndoActions actions = {.rollback = undo_exchange};
    Table *table = (Table *)column->table;
    Exchange *exchange;
    undo_touch_table(execution->undo, table);
    TRY(UNDO_ADD(execution->undo, &actions, exchange, execution->worker->error));
    *exchange = (Exchange){.other = values, .column = column, .catalog = execution->catalog};
    undo_exchange(exchange, NULL);
    return column->is_not_null ? constraints_add_not_null(execution, table, column) : STATUS_OK;
}

/* The parts. */

typedef struct {
    const Retyping *retypings;
    uint32_t count;
    DefinitionList keys, others; /* the parts that rest on them */
} Retyped;

static bool is_among(const Retyped *retyped, Column *const *columns, uint32_t column_count) {
    for (uint32_t i = 0; i < retyped->count; i++)
        for (uint32_t j = 0; j < column_count; j++)
            if (columns[j] == retyped->retypings[i].column) return true;
    return false;
}

static bool touches_link(const Retyped *retyped, const Link *link) {
    return link != NULL && (is_among(retyped, link->columns, link->key->column_count) ||
                            is_among(retyped, link->key->columns, link->key->column_count));
}

static Status list_parts(Execution *execution, Retyped *retyped) {
    Arena *arena = execution->worker->arena;
    DefinitionList all;
    TRY(definition_list_all(arena, execution->catalog, &all));
    for (uint32_t i = 0; i < all.count; i++) {
        Definition *part = all.items[i];
        bool has_column = is_among(retyped, part->columns, part->column_count);
        if (definition_is_deferrable_key(part) && !has_column) continue;
        if ((part->key != NULL || definition_is_deferrable_key(part)) && has_column)
            TRY(LIST_APPEND(arena, retyped->keys, part));
        else if ((part->kind == DEFINITION_VALUE_INDEX && has_column) || touches_link(retyped, part->link) ||
                 touches_link(retyped, part->to))
            TRY(LIST_APPEND(arena, retyped->others, part));
    }
    return STATUS_OK;
}

static Status take_out(Execution *execution, DefinitionList parts) {
    for (uint32_t i = 0; i < parts.count; i++) TRY(definition_suspend(execution, parts.items[i]));
    for (uint32_t i = 0; i < parts.count; i++) TRY(structures_release(execution, parts.items[i]->table));
    return STATUS_OK;
}

static Status bring_back_key(Execution *execution, Definition *key) {
    TRY(DEFINITION_SAVE(execution, key->key));
    TRY(DEFINITION_SAVE(execution, key->link));
    TRY((key->is_deferrable ? structures_obtain_deferrable_key : structures_obtain_key)(execution, key));
    return definition_resume(execution, key);
}

static Status repoint(Execution *execution, Link **place, const Link *old, Link *replacement) {
    if (*place != old) return STATUS_OK;
    TRY(DEFINITION_SAVE(execution, *place));
    *place = replacement;
    return STATUS_OK;
}

static Status repoint_graphs(Execution *execution, const Link *old, Link *replacement) {
    for (uint32_t i = 0; i < catalog_relation_count(execution->catalog); i++) {
        PropertyGraph *graph = catalog_relation(execution->catalog, i)->graph;
        for (uint32_t j = 0; graph != NULL && j < graph->edges.count; j++) {
            TRY(repoint(execution, &graph->edges.items[j].source, old, replacement));
            TRY(repoint(execution, &graph->edges.items[j].destination, old, replacement));
        }
    }
    return STATUS_OK;
}

/* The link that was dropped is in memory until the commit, and tells which columns it joined. */
static Status rebuild_link(Execution *execution, const Retyped *retyped, const Link *old) {
    Link *link;
    TRY(joins_rebuild_link(execution, old, &link));
    for (uint32_t i = 0; i < retyped->others.count; i++) {
        TRY(repoint(execution, &retyped->others.items[i]->link, old, link));
        TRY(repoint(execution, &retyped->others.items[i]->to, old, link));
    }
    return repoint_graphs(execution, old, link);
}

static bool is_in_table(const Link *link) {
    const Link *listed = link->child->links;
    while (listed != NULL && listed != link) listed = listed->next_of_child;
    return listed != NULL;
}

static Status bring_back_others(Execution *execution, const Retyped *retyped) {
    for (uint32_t i = 0; i < retyped->others.count; i++) {
        Definition *part = retyped->others.items[i];
        if (definition_is_join(part) && !is_in_table(part->link)) TRY(rebuild_link(execution, retyped, part->link));
        if (part->kind == DEFINITION_FOREIGN_KEY) TRY(joins_check_parents(execution->worker, part));
        TRY(definition_resume(execution, part));
    }
    return STATUS_OK;
}

Status retype_columns(Execution *execution, const Retyping *retypings, uint32_t count) {
    Retyped retyped = {.retypings = retypings, .count = count};
    Column **values;
    TRY(ARENA_BUFFER(execution->worker->arena, values, count));
    for (uint32_t i = 0; i < count; i++) TRY(compute_values(execution, &retypings[i], &values[i]));
    for (uint32_t i = 0; i < count; i++) TRY(deferral_refuse_pending(execution, retypings[i].column->table, "alter"));
    TRY(list_parts(execution, &retyped));
    TRY(take_out(execution, retyped.others));
    TRY(take_out(execution, retyped.keys));
    for (uint32_t i = 0; i < count; i++) TRY(exchange_values(execution, retypings[i].column, values[i]));
    for (uint32_t i = 0; i < retyped.keys.count; i++) TRY(bring_back_key(execution, retyped.keys.items[i]));
    TRY(bring_back_others(execution, &retyped));
    return structures_update_all(execution);
}
