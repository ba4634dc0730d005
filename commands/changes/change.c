#include "commands/changes/change.h"

#include "base/convert/convert.h"
#include "base/values/stretch.h"
#include "commands/changes/deferral.h"
#include "commands/changes/rows.h"
#include "commands/changes/violation.h"
#include "exec/evaluate.h"
#include "rid/relink.h"

/* What a foreign key needs to rewrite its children. It is bound once for a statement. */
typedef struct Rewriter {
    const Definition *foreign_key;
    Rules rules;
    uint64_t rewritten_count;
} Rewriter;

/* The keys that an update takes from some rows of a parent. */
typedef struct {
    const KeyIndex *key;
    SlotList rows;
    Rows old_keys;
} Rekeying;
typedef LIST(Rekeying) RekeyingList;

static Status name_repeated_key(Change *change, Status status) {
    const Edit *edit = &change->edit;
    if (status == STATUS_OK || edit->repeated_key == NULL) return status;
    return violation_unique(edit->worker, catalog_find_key(change->catalog, edit->repeated_key), edit->repeated_row);
}

static KeyAction find_action(const Aftermath *aftermath) {
    if (aftermath->cause == CAUSE_CHILD_WRITTEN) return KEY_ACTION_NO_ACTION;
    const Definition *foreign_key = aftermath->foreign_key;
    return aftermath->cause == CAUSE_PARENT_DELETED ? foreign_key->on_delete : foreign_key->on_update;
}

static Status note_aftermath(Change *change, Aftermath aftermath) {
    Worker *worker = change->edit.worker;
    if (aftermath.children.count == 0) return STATUS_OK;
    const Link *link = aftermath.foreign_key->link;
    if (change->has_several_parts && find_action(&aftermath) != KEY_ACTION_NO_ACTION)
        TRY(rows_read(worker, link->columns, link->key->column_count, aftermath.children, &aftermath.old_keys));
    else if (find_action(&aftermath) == KEY_ACTION_RESTRICT)
        return violation_still_referenced(worker, aftermath.foreign_key, span_rid(aftermath.children, 0));
    return LIST_APPEND(worker->arena, change->aftermaths, aftermath);
}

static const Definition *find_link_constraint(const Catalog *catalog, const Link *link) {
    const Definition *part = catalog_table_parts(catalog, link->child);
    while (part != NULL && !(part->link == link && definition_is_constraint(part))) part = part->next_part;
    return part;
}

/* A parent that dies later in the statement finds these children by itself. A key of several columns may be partly
 * NULL, whatever its parent holds. The hidden parent of a deferrable unique key has only dead slots. */
static Status note_written_children(Change *change, const Link *link, RidSpan children) {
    if (!table_has_dead(link_parent(link)) && link->key->column_count == 1) return STATUS_OK;
    const Definition *constraint = find_link_constraint(change->catalog, link);
    if (constraint == NULL || (!table_has_dead(link_parent(link)) && !constraint->matches_fully)) return STATUS_OK;
    return note_aftermath(change,
                          (Aftermath){.foreign_key = constraint, .children = children, .cause = CAUSE_CHILD_WRITTEN});
}

Status change_finish_insert(Change *change, Arrivals *arrivals, uint64_t *row_count) {
    RidSpan rows;
    TRY(name_repeated_key(change, edit_finish_insert(&change->edit, arrivals, &rows)));
    for (const Link *link = arrivals->table->links; link != NULL; link = link->next_of_child)
        TRY(note_written_children(change, link, rows));
    *row_count = rows.count;
    return STATUS_OK;
}

Status change_delete(Change *change, Table *table, RidSpan rows) {
    TRY(edit_delete(&change->edit, table, rows));
    for (const Link *link = table->references; link != NULL; link = link->next_of_parent) {
        const Definition *foreign_key = catalog_find_foreign_key(change->catalog, link);
        if (foreign_key == NULL) continue;
        SlotList children = {0};
        TRY(link_list_children(change->edit.worker, link, rows, &children, NULL));
        TRY(note_aftermath(change, (Aftermath){.foreign_key = foreign_key,
                                               .children = slot_list_span(children),
                                               .cause = CAUSE_PARENT_DELETED}));
    }
    return STATUS_OK;
}

static bool is_enforced(const Change *change, const KeyIndex *key) {
    for (const Link *link = key->table->references; link != NULL; link = link->next_of_parent)
        if (link->key == key && catalog_find_foreign_key(change->catalog, link) != NULL) return true;
    return false;
}

static Status list_rekeyings(Change *change, const Update *update, RekeyingList *out) {
    Worker *worker = change->edit.worker;
    for (const KeyIndex *key = update->table->keys; key != NULL; key = key->next) {
        if (!update_touches(update, key->columns, key->column_count) || !is_enforced(change, key)) continue;
        Rekeying rekeying = {.key = key};
        TRY(update_find_rekeyed(worker, update, key, &rekeying.rows));
        TRY(rows_read(worker, key->columns, key->column_count, slot_list_span(rekeying.rows), &rekeying.old_keys));
        TRY(LIST_APPEND(worker->arena, *out, rekeying));
    }
    return STATUS_OK;
}

/* Notes the children that hold an old key. By now it leads to a ghost, or to another row that has taken it. */
static Status note_rekeyed_parents(Change *change, const Definition *foreign_key, const Rekeying *rekeying) {
    Worker *worker = change->edit.worker;
    const KeyIndex *key = rekeying->key;
    Rid *holders;
    TRY(ARENA_BUFFER(worker->arena, holders, rekeying->rows.count));
    TRY(slots_find_keys(worker, key, &rekeying->old_keys, holders));
    SlotList children = {0}, parents = {0};
    RidSpan holder_span = {.rids = holders, .count = rekeying->rows.count};
    TRY(link_list_children(worker, foreign_key->link, holder_span, &children, &parents));
    Aftermath aftermath = {
        .foreign_key = foreign_key, .children = slot_list_span(children), .cause = CAUSE_PARENT_REKEYED};
    if (foreign_key->on_update == KEY_ACTION_CASCADE) {
        for (uint32_t i = 0; i < parents.count; i++) parents.items[i] = rekeying->rows.items[parents.items[i]];
        TRY(rows_read(worker, key->columns, key->column_count, slot_list_span(parents), &aftermath.new_keys));
    }
    return note_aftermath(change, aftermath);
}

Status change_update(Change *change, const Rules *rules, const Update *given) {
    RekeyingList rekeyings = {0};
    Update *update;
    TRY(ALLOCATED(update = arena_copy(change->edit.worker->arena, given, sizeof *given)));
    TRY(rules_complete_update(change->edit.worker, rules, update));
    TRY(rules_check_update(change->edit.worker, rules, update));
    TRY(list_rekeyings(change, update, &rekeyings));
    TRY(name_repeated_key(change, edit_update(&change->edit, update)));
    for (uint32_t i = 0; i < rekeyings.count; i++) {
        for (const Link *link = update->table->references; link != NULL; link = link->next_of_parent) {
            const Definition *foreign_key = catalog_find_foreign_key(change->catalog, link);
            if (foreign_key != NULL && link->key == rekeyings.items[i].key)
                TRY(note_rekeyed_parents(change, foreign_key, &rekeyings.items[i]));
        }
    }
    for (const Link *link = update->table->links; link != NULL; link = link->next_of_child)
        if (update_touches(update, link->columns, link->key->column_count))
            TRY(note_written_children(change, link, update->rows));
    return STATUS_OK;
}

static Status find_rewriter(Change *change, const Definition *foreign_key, Rewriter **out) {
    Worker *worker = change->edit.worker;
    for (uint32_t i = 0; i < change->rewriters.count; i++) {
        *out = change->rewriters.items[i];
        if ((*out)->foreign_key == foreign_key) return STATUS_OK;
    }
    TRY(ARENA_NEW(worker->arena, *out));
    (*out)->foreign_key = foreign_key;
    TRY(rules_bind(worker, change->catalog, foreign_key->table, &(*out)->rules));
    return LIST_APPEND(worker->arena, change->rewriters, *out);
}

/* What SET NULL or SET DEFAULT puts in one column. */
static Status make_replacement(Change *change, const Update *update, KeyAction action, uint32_t position) {
    Worker *worker = change->edit.worker;
    const Column *column = update->columns[position];
    Expression *value;
    if (action == KEY_ACTION_SET_NULL)
        TRY(ALLOCATED(value = expression_null(worker->arena, column->type)));
    else
        TRY(rules_bind_default(worker, change->catalog, update->table, column, &value));
    const Rows blank = {.row_count = update->rows.count};
    return evaluate_over_rows(worker, value, NULL, &blank, &update->values.columns[position]);
}

/* A link's columns hold values as the parent's do, but may be of a narrower type, which rounds or refuses them. */
static Status fit_values_to_column(Worker *worker, const Column *column, const Column *source, Vector *values,
                                   size_t count) {
    if (type_equals(column->type, source->type)) return STATUS_OK;
    for (size_t row = 0; row < count; row++) {
        Value value = vector_get(values, row);
        Text text;
        TRY(stretch_check(worker, row));
        if (value.is_null) continue;
        TRY(convert_to_text(worker, worker->arena, source->type, &value, &text));
        TRY(convert_from_text(worker, worker->arena, column->type, text, &value));
        vector_set(values, row, &value);
    }
    return STATUS_OK;
}

/* `kept` has the positions in the aftermath of the children that are left. */
static Status rewrite_children(Change *change, const Aftermath *aftermath, RidSpan children, const uint32_t *kept) {
    Worker *worker = change->edit.worker;
    const Link *link = aftermath->foreign_key->link;
    uint32_t column_count = link->key->column_count;
    Rewriter *rewriter;
    TRY(find_rewriter(change, aftermath->foreign_key, &rewriter));
    /* Keys that reference each other in a ring, and swap two values, would chase each other for ever. */
    rewriter->rewritten_count += children.count;
    if (rewriter->rewritten_count > (uint64_t)link->child->slot_count * MAX_KEY_COLUMNS)
        return FAIL(worker->error, SQLSTATE_FOREIGN_KEY,
                    "the updates that foreign key constraint \"%s\" makes never end", aftermath->foreign_key->name);

    Update update = {.table = link->child, .rows = children, .columns = link->columns};
    KeyAction action = find_action(aftermath);
    if (action == KEY_ACTION_CASCADE) {
        update.values = aftermath->new_keys;
        if (children.count < aftermath->children.count)
            TRY(rows_gather(worker, &aftermath->new_keys, kept, children.count, &update.values));
        for (uint32_t i = 0; i < column_count; i++)
            TRY(fit_values_to_column(worker, link->columns[i], link->key->columns[i], &update.values.columns[i],
                                     children.count));
    } else {
        update.values = (Rows){.column_count = column_count, .row_count = children.count};
        TRY(ARENA_ARRAY(worker->arena, update.values.columns, column_count));
        for (uint32_t i = 0; i < column_count; i++) TRY(make_replacement(change, &update, action, i));
    }
    return change_update(change, &rewriter->rules, &update);
}

/* An earlier action, or another part of the statement, may have seen to the child. */
static bool still_refers(const Aftermath *aftermath, uint32_t position) {
    const Link *link = aftermath->foreign_key->link;
    Rid child = span_rid(aftermath->children, position);
    if (link->rids[child] == RID_NONE) return false;
    if (aftermath->old_keys.column_count == 0)
        return aftermath->cause != CAUSE_PARENT_DELETED || link_is_dangling(link, child);
    for (uint32_t i = 0; i < aftermath->old_keys.column_count; i++) {
        const Vector *keys = &aftermath->old_keys.columns[i];
        Value old = vector_get(keys, position), now = column_get(link->columns[i], child);
        if (value_compare(keys->form, &old, &now) != 0) return false;
    }
    return true;
}

static Status run_action(Change *change, const Aftermath *aftermath) {
    Worker *worker = change->edit.worker;
    const Link *link = aftermath->foreign_key->link;
    bool is_deleted = aftermath->cause == CAUSE_PARENT_DELETED;
    Rid *children;
    uint32_t *kept, count = 0;
    TRY(worker_check_interrupt(worker));
    TRY(ARENA_BUFFER(worker->arena, children, aftermath->children.count));
    TRY(ARENA_BUFFER(worker->arena, kept, aftermath->children.count));
    for (uint32_t i = 0; i < aftermath->children.count; i++) {
        TRY(stretch_check(worker, i));
        if (!still_refers(aftermath, i)) continue;
        children[count] = span_rid(aftermath->children, i);
        kept[count++] = i;
    }
    if (count == 0) return STATUS_OK;
    if (find_action(aftermath) == KEY_ACTION_RESTRICT)
        return violation_still_referenced(worker, aftermath->foreign_key, children[0]);
    RidSpan rows = {.rids = children, .count = count};
    if (is_deleted && find_action(aftermath) == KEY_ACTION_CASCADE) return change_delete(change, link->child, rows);
    return rewrite_children(change, aftermath, rows, kept);
}

static Status check_children(Change *change, const Aftermath *aftermath) {
    Suspicion suspicion = {.constraint = aftermath->foreign_key,
                           .rows = aftermath->children,
                           .has_lost_parent = aftermath->cause != CAUSE_CHILD_WRITTEN};
    return deferral_check(change->edit.worker, change->edit.undo, suspicion);
}

Status change_finish(Change *change) {
    change->has_several_parts = false;
    /* The list is a queue that actions add to, so a cascade of any depth takes no stack. */
    for (uint32_t i = 0; i < change->aftermaths.count; i++) {
        const Aftermath aftermath = change->aftermaths.items[i];
        if (find_action(&aftermath) != KEY_ACTION_NO_ACTION) TRY(run_action(change, &aftermath));
    }
    for (uint32_t i = 0; i < change->aftermaths.count; i++) TRY(check_children(change, &change->aftermaths.items[i]));
    return STATUS_OK;
}
