#include "commands/changes/conflict.h"

#include "base/values/twins.h"
#include "commands/changes/returning.h"
#include "commands/changes/rows.h"
#include "exec/evaluate.h"

struct Conflict {
    Table *table;
    LIST(const KeyIndex *) arbiters; /* exactly one for DO UPDATE */
    /* DO UPDATE. Expressions read the stored row's columns and then the proposed row's. */
    ExpressionList values;
    uint32_t *positions;
    Column **columns;
    Expression *condition;
};

/* An arbiter while the proposed rows are sorted out. */
typedef struct {
    Rid *holders; /* for each proposed row, the slot that has its key */
    SeenKeys inserted;
} Arbiter;

/* Positions among the proposed rows. */
typedef struct {
    SlotList inserted, updating;
    SlotList updated; /* the RID that each of `updating` conflicts with */
} Verdicts;

static Status refuse_deferrable(Execution *execution, const Definition *key) {
    return FAIL_AT(execution->worker->error, SQLSTATE_MISUSE, execution->syntax->change.conflict->position_bytes,
                   "ON CONFLICT cannot use constraint \"%s\", which is deferrable", key->name);
}

/* For no columns, any deferrable key of the table is refused. */
static Status check_not_deferrable(Execution *execution, const Table *table, Column *const *columns, uint32_t count) {
    for (const Definition *part = catalog_table_parts(execution->catalog, table); part != NULL; part = part->next_part)
        if (definition_is_deferrable_key(part) && (count == 0 || definition_is_on(part, columns, count)))
            return refuse_deferrable(execution, part);
    return STATUS_OK;
}

static Status find_named_arbiter(Execution *execution, const Table *table, AstName name, const KeyIndex **out) {
    const Definition *constraint = catalog_find_constraint(execution->catalog, table, name.text);
    Error *error = execution->worker->error;
    if (constraint == NULL)
        return FAIL_AT(error, SQLSTATE_UNDEFINED_OBJECT, name.position_bytes,
                       "constraint \"%s\" of table \"%s\" does not exist", name.text, table->name);
    if (constraint->kind != DEFINITION_PRIMARY_KEY && constraint->kind != DEFINITION_UNIQUE)
        return FAIL_AT(error, SQLSTATE_WRONG_OBJECT_TYPE, name.position_bytes,
                       "constraint \"%s\" is not a primary key or unique constraint", name.text);
    *out = constraint->key;
    return constraint->is_deferrable ? refuse_deferrable(execution, constraint) : STATUS_OK;
}

static Status find_listed_arbiter(Execution *execution, const Table *table, AstNameList names, const KeyIndex **out) {
    uint32_t *positions;
    Column **columns;
    TRY(execution_find_columns(execution, table, names, &positions));
    TRY(columns_at(execution->worker, table, positions, names.count, &columns));
    TRY(check_not_deferrable(execution, table, columns, names.count));
    *out = table_find_key(table, columns, names.count);
    if (*out != NULL) return STATUS_OK;
    return FAIL_AT(execution->worker->error, SQLSTATE_INVALID_REFERENCE, names.items[0].position_bytes,
                   "there is no unique constraint matching the ON CONFLICT specification");
}

static Status bind_arbiters(Execution *execution, const AstConflict *syntax, Conflict *conflict) {
    Worker *worker = execution->worker;
    const KeyIndex *key = NULL;
    if (syntax->constraint.text != NULL) TRY(find_named_arbiter(execution, conflict->table, syntax->constraint, &key));
    if (syntax->columns.count > 0) TRY(find_listed_arbiter(execution, conflict->table, syntax->columns, &key));
    if (key != NULL) return LIST_APPEND(worker->arena, conflict->arbiters, key);
    TRY(check_not_deferrable(execution, conflict->table, NULL, 0));
    for (key = conflict->table->keys; key != NULL; key = key->next)
        TRY(LIST_APPEND(worker->arena, conflict->arbiters, key));
    if (syntax->assignments.count == 0 || conflict->arbiters.count == 1) return STATUS_OK;
    error_set(worker->error, SQLSTATE_SYNTAX, syntax->position_bytes,
              "ON CONFLICT DO UPDATE needs a conflict target unless the table has exactly one key");
    return HINT(worker->error, "Name the key, as in ON CONFLICT (id) DO UPDATE.");
}

static Status bind_update(Execution *execution, const AstConflict *syntax, BindTarget target, Conflict *conflict) {
    const Table *table = target.table;
    Binder *binder = execution_binder(execution);
    BindColumn *columns;
    TRY(ARENA_BUFFER(execution->worker->arena, columns, table->column_count * 2));
    BindColumn *excluded = columns + table->column_count;
    rules_describe_columns(change_target_name(&execution->syntax->change), table->columns, table->column_count,
                           columns);
    rules_describe_columns("excluded", table->columns, table->column_count, excluded);
    for (uint32_t i = 0; i < table->column_count; i++) excluded[i].needs_qualifier = true;
    BindRow row = {.columns = columns, .column_count = table->column_count * 2, .clause = "ON CONFLICT"};
    TRY(binder_bind_assignments(binder, syntax->assignments, target, row, &conflict->positions, &conflict->values));
    if (syntax->where != NULL) TRY(binder_bind_condition(binder, syntax->where, row, &conflict->condition));
    return columns_at(execution->worker, table, conflict->positions, conflict->values.count, &conflict->columns);
}

Status conflict_bind(Execution *execution, BindTarget target, Conflict **out) {
    const AstConflict *syntax = execution->syntax->change.conflict;
    TRY(ARENA_NEW(execution->worker->arena, *out));
    (*out)->table = target.table;
    TRY(bind_arbiters(execution, syntax, *out));
    return syntax->assignments.count == 0 ? STATUS_OK : bind_update(execution, syntax, target, *out);
}

static Status report_second_touch(Worker *worker) {
    error_set(worker->error, SQLSTATE_CARDINALITY, NO_POSITION,
              "ON CONFLICT DO UPDATE cannot affect a row a second time");
    return HINT(worker->error, "Two of the rows to insert have the same key. Keep one, for example with DISTINCT ON.");
}

static Status project_keys(Worker *worker, const Rows *rows, const KeyIndex *key, Rows *out) {
    TRY(rows_project(worker, rows, key->table, key->columns, key->column_count, out));
    for (uint32_t i = 0; i < key->column_count; i++)
        TRY(vector_make_keys(worker->arena, key->columns[i]->type, out->row_count, &out->columns[i]));
    return STATUS_OK;
}

static Status open_arbiter(Worker *worker, const KeyIndex *key, const Rows *proposed, Arbiter *out) {
    Rows keys;
    TRY(project_keys(worker, proposed, key, &keys));
    TRY(ARENA_BUFFER(worker->arena, out->holders, proposed->row_count));
    TRY(slots_find_keys(worker, key, &keys, out->holders));
    return seen_keys_create(worker, keys, &out->inserted);
}

static Status judge_row(Worker *worker, const Conflict *conflict, Arbiter *arbiters, uint32_t row, Verdicts *verdicts) {
    bool updates = conflict->values.count > 0;
    for (uint32_t i = 0; i < conflict->arbiters.count; i++) {
        Rid holder = arbiters[i].holders[row];
        if (holder != RID_NONE && table_is_live(conflict->table, holder)) {
            if (!updates) return STATUS_OK;
            TRY(LIST_APPEND(worker->arena, verdicts->updated, holder));
            return LIST_APPEND(worker->arena, verdicts->updating, row);
        }
        if (seen_keys_contain(&arbiters[i].inserted, row)) return updates ? report_second_touch(worker) : STATUS_OK;
    }
    for (uint32_t i = 0; i < conflict->arbiters.count; i++) seen_keys_add(&arbiters[i].inserted, row);
    return LIST_APPEND(worker->arena, verdicts->inserted, row);
}

static Status judge_rows(Worker *worker, const Conflict *conflict, const Rows *proposed, Verdicts *verdicts) {
    Arbiter *arbiters;
    if (proposed->row_count > MAX_TABLE_ROWS) return FAIL(worker->error, SQLSTATE_LIMIT, "too many rows to insert");
    TRY(ARENA_BUFFER(worker->arena, arbiters, conflict->arbiters.count));
    for (uint32_t i = 0; i < conflict->arbiters.count; i++)
        TRY(open_arbiter(worker, conflict->arbiters.items[i], proposed, &arbiters[i]));
    for (uint32_t row = 0; row < proposed->row_count; row++) {
        if (row % BATCH_ROWS == 0) TRY(worker_check_interrupt(worker));
        TRY(judge_row(worker, conflict, arbiters, row, verdicts));
    }
    return STATUS_OK;
}

/* Each stored row that is to be updated, beside the proposed row that conflicts with it. */
static Status pair_rows(Worker *worker, const Table *table, const Rows *proposed, const Verdicts *verdicts, Rows *out) {
    Rows stored, excluded;
    TRY(rows_read(worker, table->columns, table->column_count, slot_list_span(verdicts->updated), &stored));
    TRY(rows_gather(worker, proposed, verdicts->updating.items, verdicts->updating.count, &excluded));
    *out = (Rows){.column_count = table->column_count * 2, .row_count = stored.row_count};
    TRY(ARENA_BUFFER(worker->arena, out->columns, out->column_count));
    memcpy(out->columns, stored.columns, table->column_count * sizeof(Vector));
    memcpy(out->columns + table->column_count, excluded.columns, table->column_count * sizeof(Vector));
    return STATUS_OK;
}

static Status apply_condition(Execution *execution, const Conflict *conflict, const Rows *proposed,
                              Verdicts *verdicts) {
    Rows pairs;
    Vector holds;
    TRY(pair_rows(execution->worker, conflict->table, proposed, verdicts, &pairs));
    TRY(evaluate_over_rows(execution->worker, conflict->condition, execution->parameters, &pairs, &holds));
    uint32_t count = 0;
    for (uint32_t i = 0; i < pairs.row_count; i++) {
        if (vector_is_null(&holds, i) || holds.integers[i] == 0) continue;
        verdicts->updating.items[count] = verdicts->updating.items[i];
        verdicts->updated.items[count++] = verdicts->updated.items[i];
    }
    verdicts->updating.count = verdicts->updated.count = count;
    return STATUS_OK;
}

static Status check_updated_once(Worker *worker, const Conflict *conflict, const Rows *pairs) {
    Rows keys;
    SeenKeys seen;
    TRY(project_keys(worker, pairs, conflict->arbiters.items[0], &keys));
    TRY(seen_keys_create(worker, keys, &seen));
    for (uint32_t row = 0; row < pairs->row_count; row++) {
        if (seen_keys_contain(&seen, row)) return report_second_touch(worker);
        seen_keys_add(&seen, row);
    }
    return STATUS_OK;
}

/* `out` gets the updated rows whole. */
static Status compute_update(Execution *execution, const Conflict *conflict, const Rows *proposed,
                             const Verdicts *verdicts, Update *update, Rows *out) {
    Worker *worker = execution->worker;
    Rows pairs;
    TRY(pair_rows(worker, conflict->table, proposed, verdicts, &pairs));
    TRY(check_updated_once(worker, conflict, &pairs));
    *update = (Update){.table = conflict->table,
                       .rows = slot_list_span(verdicts->updated),
                       .columns = conflict->columns,
                       .values = {.column_count = conflict->values.count, .row_count = pairs.row_count}};
    Vector *values;
    TRY(ARENA_BUFFER(worker->arena, values, conflict->values.count));
    for (uint32_t i = 0; i < conflict->values.count; i++)
        TRY(evaluate_over_rows(worker, conflict->values.items[i], execution->parameters, &pairs, &values[i]));
    update->values.columns = values;
    *out =
        (Rows){.columns = pairs.columns, .column_count = conflict->table->column_count, .row_count = pairs.row_count};
    for (uint32_t i = 0; i < conflict->values.count; i++) out->columns[conflict->positions[i]] = values[i];
    return STATUS_OK;
}

static Status merge_affected(Worker *worker, const Verdicts *verdicts, const Rows *inserted, const Rows *updated,
                             Rows *out) {
    *out = (Rows){.column_count = inserted->column_count, .row_count = inserted->row_count + updated->row_count};
    TRY(ARENA_BUFFER(worker->arena, out->columns, out->column_count));
    for (uint32_t i = 0; i < out->column_count; i++) {
        TRY(vector_allocate(worker->arena, inserted->columns[i].form, out->row_count, true, &out->columns[i]));
        for (size_t row = 0, inserts = 0, updates = 0; row < out->row_count; row++) {
            bool is_insert = updates == updated->row_count ||
                             (inserts < inserted->row_count &&
                              verdicts->inserted.items[inserts] < verdicts->updating.items[updates]);
            Value value =
                is_insert ? vector_get(&inserted->columns[i], inserts++) : vector_get(&updated->columns[i], updates++);
            vector_set(&out->columns[i], row, &value);
        }
    }
    return STATUS_OK;
}

/* A row that an earlier intent has written may be in a slot that is dead or absent without it. */
static Status check_untouched(Worker *worker, const Table *table, IntentList earlier, SlotList updated) {
    uint64_t *taken;
    TRY(intents_find_taken(worker, earlier, table, &taken));
    for (uint32_t i = 0; i < updated.count; i++) {
        Rid row = updated.items[i];
        if (row >= table->slot_count || !table_is_live(table, row) || (taken != NULL && bitmap_test(taken, row)))
            return report_second_touch(worker);
    }
    return STATUS_OK;
}

/* The earlier intents are carried out for the moment, since only the table's indices can tell which keys they leave. */
static Status judge_rows_after(Execution *execution, const Conflict *conflict, const Rows *proposed, IntentList earlier,
                               Verdicts *verdicts) {
    UndoMark mark = undo_mark(execution->undo);
    Change trial = change_begin(execution->worker, execution->catalog, execution->undo);
    trial.has_several_parts = true;
    for (uint32_t i = 0; i < earlier.count; i++)
        if (earlier.items[i].table == conflict->table) TRY(intent_carry_out(&trial, &earlier.items[i]));
    TRY(judge_rows(execution->worker, conflict, proposed, verdicts));
    undo_rollback_to(execution->undo, mark);
    return check_untouched(execution->worker, conflict->table, earlier, verdicts->updated);
}

Status conflict_resolve(Execution *execution, const Conflict *conflict, const Rows *proposed, IntentList earlier,
                        Intent *intent, Rows *affected) {
    Worker *worker = execution->worker;
    Verdicts verdicts = {0};
    TRY(earlier.count == 0 ? judge_rows(worker, conflict, proposed, &verdicts)
                           : judge_rows_after(execution, conflict, proposed, earlier, &verdicts));
    TRY(rows_gather(worker, proposed, verdicts.inserted.items, verdicts.inserted.count, &intent->inserted));
    *affected = intent->inserted;
    if (verdicts.updated.count > 0 && conflict->condition != NULL)
        TRY(apply_condition(execution, conflict, proposed, &verdicts));
    if (verdicts.updated.count == 0) return STATUS_OK;
    Rows updated;
    TRY(compute_update(execution, conflict, proposed, &verdicts, &intent->update, &updated));
    TRY(rules_complete_update(worker, intent->rules, &intent->update));
    for (uint32_t i = 0; i < intent->rules->generators.count; i++) {
        const Generator *generator = &intent->rules->generators.items[i];
        const Vector *values = update_find_values(&intent->update, generator->definition->columns[0]);
        if (values != NULL && generator->position < updated.column_count)
            updated.columns[generator->position] = *values;
    }
    return merge_affected(worker, &verdicts, &intent->inserted, &updated, affected);
}
