#include "commands/changes/deferral.h"

#include "base/values/stretch.h"
#include "commands/changes/violation.h"
#include "storage/slots.h"

typedef struct Note {
    const struct Note *previous;
    Suspicion suspicion;
} Note;

/* What SET CONSTRAINTS has said. */
typedef struct Timing {
    const struct Timing *previous;
    const Definition *constraint; /* NULL for ALL */
    bool is_deferred;
} Timing;

/* One state of a transaction. A change to it makes a new one, whose lists share the tails of the old. */
typedef struct Deferrals {
    const Note *notes;
    const Timing *timings;
    struct Deferrals *earlier;
    UndoLog *undo;
} Deferrals;

static void restore_earlier(void *record, MemoryBudget *budget) {
    const Deferrals *deferrals = record;
    deferrals->undo->deferrals = deferrals->earlier;
}

static void forget_all(void *record, Worker *worker) { ((Deferrals *)record)->undo->deferrals = NULL; }

static Status begin_new_state(UndoLog *undo, Error *error) {
    static const UndoActions actions = {.rollback = restore_earlier, .commit = forget_all};
    Deferrals *deferrals;
    TRY(UNDO_ADD(undo, &actions, deferrals, error));
    if (undo->deferrals != NULL) *deferrals = *undo->deferrals;
    deferrals->earlier = undo->deferrals;
    deferrals->undo = undo;
    undo->deferrals = deferrals;
    return STATUS_OK;
}

static bool is_deferred(const UndoLog *undo, const Definition *constraint) {
    if (!constraint->is_deferrable) return false;
    for (const Timing *timing = undo->deferrals ? undo->deferrals->timings : NULL; timing; timing = timing->previous)
        if (timing->constraint == NULL || timing->constraint == constraint) return timing->is_deferred;
    return constraint->is_initially_deferred;
}

static bool has_any_value(const Link *link, Rid row) {
    for (uint32_t i = 0; i < link->key->column_count; i++)
        if (!column_get(link->columns[i], row).is_null) return true;
    return false;
}

static bool violates(const Definition *constraint, Rid row) {
    const Link *link = constraint->link;
    if (link->rids[row] == RID_NONE)
        return constraint->matches_fully && table_is_live(link->child, row) && has_any_value(link, row);
    if (constraint->kind == DEFINITION_FOREIGN_KEY) return link_is_dangling(link, row);
    return csr_degree(&link->indices->csr, link->rids[row]) > 1;
}

static Status report(Worker *worker, const Suspicion *suspicion, Rid row) {
    const Definition *constraint = suspicion->constraint;
    if (constraint->kind != DEFINITION_FOREIGN_KEY) return violation_unique(worker, constraint, row);
    if (constraint->link->rids[row] == RID_NONE) return violation_partly_null(worker, constraint, row);
    return suspicion->has_lost_parent ? violation_still_referenced(worker, constraint, row)
                                      : violation_missing_parent(worker, constraint, row);
}

static Status check_now(Worker *worker, const Suspicion *suspicion) {
    for (uint32_t i = 0; i < suspicion->rows.count; i++) {
        Rid row = span_rid(suspicion->rows, i);
        TRY(stretch_check(worker, i));
        if (violates(suspicion->constraint, row)) return report(worker, suspicion, row);
    }
    return STATUS_OK;
}

static Status add_note(Worker *worker, UndoLog *undo, Suspicion suspicion) {
    Note *note;
    TRY(begin_new_state(undo, worker->error));
    TRY(slots_keep(&(Edit){.worker = worker, .undo = undo}, &suspicion.rows));
    TRY(ARENA_NEW(undo_arena(undo, worker->error), note));
    *note = (Note){.previous = undo->deferrals->notes, .suspicion = suspicion};
    undo->deferrals->notes = note;
    return STATUS_OK;
}

Status deferral_check(Worker *worker, UndoLog *undo, Suspicion suspicion) {
    if (!is_deferred(undo, suspicion.constraint)) return check_now(worker, &suspicion);
    SlotList violators = {0};
    for (uint32_t i = 0; i < suspicion.rows.count; i++) {
        Rid row = span_rid(suspicion.rows, i);
        TRY(stretch_check(worker, i));
        if (violates(suspicion.constraint, row)) TRY(LIST_APPEND(worker->arena, violators, row));
    }
    suspicion.rows = slot_list_span(violators);
    return violators.count == 0 ? STATUS_OK : add_note(worker, undo, suspicion);
}

Status deferral_check_table(Worker *worker, const Definition *constraint) {
    return check_now(worker, &(Suspicion){.constraint = constraint, .rows = table_slots_from(constraint->table, 0)});
}

/* One that the transaction has dropped is in memory until the commit, but its link is no longer kept current. */
static bool still_exists(const Catalog *catalog, const Definition *constraint) {
    const Definition *part = catalog_table_parts(catalog, constraint->table);
    while (part != NULL && part != constraint) part = part->next_part;
    return part != NULL;
}

Status deferral_check_all(Worker *worker, const Catalog *catalog, const UndoLog *undo) {
    for (const Note *note = undo->deferrals->notes; note != NULL; note = note->previous)
        if (still_exists(catalog, note->suspicion.constraint)) TRY(check_now(worker, &note->suspicion));
    return STATUS_OK;
}

bool deferral_is_pending(const Catalog *catalog, const UndoLog *undo, const Table *table) {
    for (const Note *note = undo->deferrals ? undo->deferrals->notes : NULL; note != NULL; note = note->previous)
        if (note->suspicion.constraint->table == table && still_exists(catalog, note->suspicion.constraint))
            return true;
    return false;
}

Status deferral_refuse_pending(Execution *execution, const Table *table, const char *action) {
    if (!deferral_is_pending(execution->catalog, execution->undo, table)) return STATUS_OK;
    Error *error = execution->worker->error;
    error_set(error, SQLSTATE_OBJECT_IN_USE, NO_POSITION, "cannot %s table \"%s\", which has deferred checks pending",
              action, table->name);
    return HINT(error, "Commit first, or SET CONSTRAINTS ALL IMMEDIATE.");
}

/* SET CONSTRAINTS */

static Status add_timing(Execution *execution, UndoLog *undo, const Definition *constraint) {
    Timing *timing;
    TRY(ARENA_NEW(undo_arena(undo, execution->worker->error), timing));
    *timing = (Timing){undo->deferrals->timings, constraint, execution->syntax->transaction.defers};
    undo->deferrals->timings = timing;
    return STATUS_OK;
}

/* Constraints of several tables may have the name, and all are meant. */
static Status time_named_constraints(Execution *execution, UndoLog *undo, AstQualifiedName name) {
    const Catalog *catalog = execution->catalog;
    Error *error = execution->worker->error;
    bool is_found = false;
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++) {
        const Definition *relation = catalog_relation(catalog, i);
        if (relation->table == NULL || (name.schema != NULL && !name_equals(name.schema, relation->schema->name)))
            continue;
        const Definition *constraint = catalog_find_constraint(catalog, relation->table, name.text);
        if (constraint == NULL) continue;
        if (!constraint->is_deferrable && execution->syntax->transaction.defers)
            return FAIL_AT(error, SQLSTATE_WRONG_OBJECT_TYPE, name.position_bytes,
                           "constraint \"%s\" is not deferrable", name.text);
        TRY(add_timing(execution, undo, constraint));
        is_found = true;
    }
    if (is_found) return STATUS_OK;
    return FAIL_AT(error, SQLSTATE_UNDEFINED_OBJECT, name.position_bytes, "constraint \"%s\" does not exist",
                   name.text);
}

/* Makes the checks that are no longer deferred, and keeps only the notes of the others. */
static Status check_immediate_notes(Execution *execution, UndoLog *undo) {
    const Note *note = undo->deferrals->notes;
    for (undo->deferrals->notes = NULL; note != NULL; note = note->previous)
        if (still_exists(execution->catalog, note->suspicion.constraint))
            TRY(deferral_check(execution->worker, undo, note->suspicion));
    return STATUS_OK;
}

Status deferral_set_timing(Execution *execution, UndoLog *undo) {
    const AstTransaction *syntax = &execution->syntax->transaction;
    TRY(begin_new_state(undo, execution->worker->error));
    if (syntax->constraints.count == 0) TRY(add_timing(execution, undo, NULL));
    for (uint32_t i = 0; i < syntax->constraints.count; i++)
        TRY(time_named_constraints(execution, undo, syntax->constraints.items[i]));
    return syntax->defers ? STATUS_OK : check_immediate_notes(execution, undo);
}
