/* commands/definitions/structures.c: builds and drops the key indices, links and RID indices that a table's parts need.
 *
 * Nothing counts references: what is needed is worked out from the parts each time.
 *
 *   a key or unique index       a key index
 *   a deferrable key            a link with an index to a hidden table
 *   a predefined join           a link
 *   a foreign key               a link with an index; if the table has exactly two, each is extended to the other
 *   a RID index                 that index; any extended index of the link also serves as a plain one
 *   an index that is not unique a key or an indexed link on its first column alone, or else a link to a hidden table */
#include "commands/definitions/structures.h"

#include "base/values/twins.h"
#include "commands/changes/deferral.h"
#include "commands/changes/violation.h"
#include "rid/tidy.h"

enum { KEY_STEP_ROWS = 64 << 10 }; /* between checks for an interrupt */

static Edit make_edit(const Execution *execution) {
    return (Edit){.worker = execution->worker, .undo = execution->undo};
}

/* A column may rest on its link only while nothing else rests on the column. Tidying sees whether it can again. */
static Status unlink_columns(Execution *execution, Table *table, Column *const *columns, uint32_t column_count) {
    Edit edit = make_edit(execution);
    undo_touch_table(execution->undo, table);
    return slots_unlink_columns(&edit, columns, column_count);
}

/* Key indices. */

static KeyIndex **unlist_key(KeyIndex *key) {
    KeyIndex **place = &key->table->keys;
    while (*place != key) place = &(*place)->next;
    *place = key->next;
    return place;
}

typedef struct {
    KeyIndex *key, **place;
} KeyEntry;

static void undo_key(void *record, MemoryBudget *budget) {
    KeyIndex *key = ((KeyEntry *)record)->key;
    if (key != NULL) unlist_key(key);
    key_index_free(budget, key);
}

static Status insert_live_rows(Worker *worker, const Definition *draft) {
    const Table *table = draft->table;
    Rid *live = NULL;
    if (table_has_dead(table)) TRY(ARENA_BUFFER(worker->arena, live, KEY_STEP_ROWS));
    for (size_t first = 0; first < table->slot_count; first += KEY_STEP_ROWS) {
        TRY(worker_check_interrupt(worker));
        RidSpan rows = slots_list_live(table, (Rid)first, KEY_STEP_ROWS, live);
        TRY(key_index_reserve(worker, draft->key, rows));
        Rid holder;
        if (key_index_insert(worker, draft->key, rows, &holder) < rows.count)
            return violation_unique(worker, draft, holder);
    }
    return STATUS_OK;
}

/* A key index looks for twins (base/values/twins.h) only in whole values. */
static Status check_key_types(Execution *execution, const Definition *draft) {
    for (uint32_t i = 0; i < draft->column_count; i++) {
        Type type = draft->columns[i]->type;
        if (type_is_nested(type) && type_has_twins(type))
            return FAIL(execution->worker->error, SQLSTATE_UNSUPPORTED,
                        "a key on type %s, which has INTERVAL or JSONB inside it, is not supported",
                        type_name(type).text);
    }
    return STATUS_OK;
}

Status structures_obtain_key(Execution *execution, Definition *draft) {
    TRY(check_key_types(execution, draft));
    static const UndoActions actions = {.rollback = undo_key};
    Table *table = draft->table;
    draft->key = table_find_key(table, draft->columns, draft->column_count);
    if (draft->key != NULL) return STATUS_OK;
    TRY(unlink_columns(execution, table, draft->columns, draft->column_count));
    KeyEntry *entry;
    TRY(UNDO_ADD(execution->undo, &actions, entry, execution->worker->error));
    TRY(key_index_create(execution->worker, table, draft->columns, draft->column_count, &draft->key));
    KeyIndex **place = &table->keys;
    while (*place != NULL) place = &(*place)->next;
    entry->key = *place = draft->key;
    return insert_live_rows(execution->worker, draft);
}

static void restore_key(void *record, MemoryBudget *budget) {
    KeyEntry *entry = record;
    *entry->place = entry->key;
}

static void free_key(void *record, Worker *worker) { key_index_free(worker->budget, ((KeyEntry *)record)->key); }

static Status drop_key(Execution *execution, KeyIndex *key) {
    static const UndoActions actions = {.rollback = restore_key, .commit = free_key};
    undo_touch_table(execution->undo, key->table);
    KeyEntry *entry;
    TRY(UNDO_ADD(execution->undo, &actions, entry, execution->worker->error));
    *entry = (KeyEntry){.key = key, .place = unlist_key(key)};
    return STATUS_OK;
}

/* Links. */

typedef struct {
    Link *link;
    Rid first_ghost;                    /* of a new link */
    Link **child_place, **parent_place; /* of a dropped one */
} LinkEntry;

static void undo_link(void *record, MemoryBudget *budget) {
    LinkEntry *entry = record;
    if (entry->link == NULL) return;
    KeyIndex *key = entry->link->key;
    link_free(budget, entry->link);
    key_index_remove_rows(key, table_slots_from(key->table, entry->first_ghost));
    table_truncate(key->table, entry->first_ghost);
}

Status structures_create_link(Execution *execution, Table *child, Column *const *columns, KeyIndex *key, Link **out) {
    static const UndoActions actions = {.rollback = undo_link};
    TRY(unlink_columns(execution, child, columns, key->column_count));
    LinkEntry *entry;
    TRY(UNDO_ADD(execution->undo, &actions, entry, execution->worker->error));
    undo_touch_table(execution->undo, key->table);
    entry->first_ghost = key->table->slot_count;
    TRY(link_create(execution->worker, child, columns, key, out));
    entry->link = *out;
    return STATUS_OK;
}

static void undo_hidden_table(void *record, MemoryBudget *budget) { table_free(budget, *(Table **)record); }

static Status create_hidden_link(Execution *execution, Table *table, Column *const *columns, uint32_t column_count,
                                 Link **out) {
    static const UndoActions actions = {.rollback = undo_hidden_table};
    Worker *worker = execution->worker;
    Table **hidden;
    TRY(UNDO_ADD(execution->undo, &actions, hidden, worker->error));
    TRY(table_create(worker, "", hidden)); /* a name that no relation can have */
    for (uint32_t i = 0; i < column_count; i++)
        TRY(table_add_column(worker, *hidden, columns[i]->name, columns[i]->type));
    TRY(key_index_create(worker, *hidden, (*hidden)->columns, column_count, &(*hidden)->keys));
    TRY(structures_create_link(execution, table, columns, (*hidden)->keys, out));
    (*out)->is_value_index = true;
    return STATUS_OK;
}

static void restore_link(void *record, MemoryBudget *budget) {
    LinkEntry *entry = record;
    *entry->child_place = *entry->parent_place = entry->link;
}

static void free_link(void *record, Worker *worker) {
    Link *link = ((LinkEntry *)record)->link;
    Table *hidden = link->is_value_index ? link_parent(link) : NULL;
    link_free(worker->budget, link);
    table_free(worker->budget, hidden);
}

static Status drop_link(Execution *execution, Link *link) {
    static const UndoActions actions = {.rollback = restore_link, .commit = free_link};
    Table *parent = link_parent(link);
    Edit edit = make_edit(execution);
    TRY(tidy_at_commit(&edit, parent, table_slots_from(parent, 0))); /* its ghosts may have had no other children */
    LinkEntry *entry;
    TRY(UNDO_ADD(execution->undo, &actions, entry, execution->worker->error));
    *entry =
        (LinkEntry){.link = link, .child_place = &link->child->links, .parent_place = &link_parent(link)->references};
    while (*entry->child_place != link) entry->child_place = &(*entry->child_place)->next_of_child;
    while (*entry->parent_place != link) entry->parent_place = &(*entry->parent_place)->next_of_parent;
    *entry->child_place = link->next_of_child;
    *entry->parent_place = link->next_of_parent;
    return STATUS_OK;
}

/* RID indices. */

typedef struct {
    RidIndex *index, **place;
} IndexEntry;

static void undo_index(void *record, MemoryBudget *budget) {
    RidIndex *index = ((IndexEntry *)record)->index;
    if (index != NULL) link_drop_index(budget, index);
}

static Status create_index(Execution *execution, Link *link, Link *to) {
    static const UndoActions actions = {.rollback = undo_index};
    IndexEntry *entry;
    TRY(table_admit(execution->worker, link->child));
    TRY(UNDO_ADD(execution->undo, &actions, entry, execution->worker->error));
    return link_add_index(execution->worker, link, to, &entry->index);
}

Status structures_obtain_deferrable_key(Execution *execution, Definition *draft) {
    TRY(check_key_types(execution, draft));
    TRY(create_hidden_link(execution, draft->table, draft->columns, draft->column_count, &draft->link));
    TRY(create_index(execution, draft->link, NULL));
    return deferral_check_table(execution->worker, draft);
}

static void restore_index(void *record, MemoryBudget *budget) {
    IndexEntry *entry = record;
    *entry->place = entry->index;
}

static void free_index(void *record, Worker *worker) { link_drop_index(worker->budget, ((IndexEntry *)record)->index); }

static Status drop_index(Execution *execution, RidIndex **place) {
    static const UndoActions actions = {.rollback = restore_index, .commit = free_index};
    IndexEntry *entry;
    TRY(UNDO_ADD(execution->undo, &actions, entry, execution->worker->error));
    *entry = (IndexEntry){.index = *place, .place = place};
    *place = entry->index->next;
    return STATUS_OK;
}

/* What the parts need. */

static bool is_declared(const Definition *parts, const Link *link) {
    for (const Definition *part = parts; part != NULL; part = part->next_part)
        if ((definition_is_join(part) || definition_is_deferrable_key(part)) && part->link == link) return true;
    return false;
}

/* Whether the column leads an index that is not unique, and is not a key by itself. */
static bool needs_value_lookup(const Definition *parts, const Column *column) {
    bool is_indexed = false;
    for (const Definition *part = parts; part != NULL; part = part->next_part) {
        if (part->key != NULL && part->column_count == 1 && part->columns[0] == column) return false;
        is_indexed |= part->kind == DEFINITION_VALUE_INDEX && part->columns[0] == column;
    }
    return is_indexed;
}

static const Link *find_declared_link(const Definition *parts, const Column *column) {
    for (const Definition *part = parts; part != NULL; part = part->next_part)
        if (definition_is_join(part) && part->column_count == 1 && part->columns[0] == column) return part->link;
    return NULL;
}

static bool needs_hidden_link(const Definition *parts, const Column *column) {
    return needs_value_lookup(parts, column) && find_declared_link(parts, column) == NULL;
}

static bool serves_value_lookup(const Link *link, const Column *column) {
    return link->is_value_index && link->key->column_count == 1 && link->columns[0] == column;
}

static bool needs_link(const Definition *parts, const Link *link) {
    return is_declared(parts, link) ||
           (serves_value_lookup(link, link->columns[0]) && needs_hidden_link(parts, link->columns[0]));
}

/* The link of the other foreign key, if the table has exactly two and this is one's. Else NULL. */
static Link *find_partner(const Definition *parts, const Link *link) {
    Link *ends[2];
    uint32_t count = 0;
    for (const Definition *part = parts; part != NULL; part = part->next_part) {
        if (part->kind != DEFINITION_FOREIGN_KEY) continue;
        if (count == 2) return NULL;
        ends[count++] = part->link;
    }
    return count < 2 ? NULL : ends[0] == link ? ends[1] : ends[1] == link ? ends[0] : NULL;
}

/* To that link, or for NULL to any. */
static bool needs_extended_index(const Definition *parts, const Link *link, const Link *to) {
    for (const Definition *part = parts; part != NULL; part = part->next_part)
        if (part->link == link && part->to != NULL && (to == NULL || part->to == to)) return true;
    const Link *partner = find_partner(parts, link);
    return partner != NULL && (to == NULL || partner == to);
}

static bool needs_plain_index(const Definition *parts, const Link *link) {
    if (needs_extended_index(parts, link, NULL)) return false;
    for (const Definition *part = parts; part != NULL; part = part->next_part)
        if ((definition_is_constraint(part) || part->kind == DEFINITION_RID_INDEX) && part->link == link) return true;
    const Column *column = link->columns[0];
    return needs_value_lookup(parts, column) &&
           find_declared_link(parts, column) == (link->is_value_index ? NULL : link);
}

static Status release_indices(Execution *execution, const Definition *parts, Link *link) {
    for (RidIndex **place = &link->indices; *place != NULL;) {
        const Link *to = (*place)->to;
        if (to != NULL ? needs_extended_index(parts, link, to) : needs_plain_index(parts, link))
            place = &(*place)->next;
        else
            TRY(drop_index(execution, place));
    }
    return STATUS_OK;
}

/* What is dropped keeps its pointer to the next, so these loops may step through it. */
static Status release_unneeded(Execution *execution, Table *table, bool keeps_values) {
    const Definition *parts = catalog_table_parts(execution->catalog, table);
    for (Link *link = table->links; link != NULL; link = link->next_of_child)
        TRY(release_indices(execution, parts, link));
    for (Link *link = table->links; link != NULL; link = link->next_of_child) {
        if (needs_link(parts, link)) continue;
        if (keeps_values) TRY(unlink_columns(execution, table, link->columns, link->key->column_count));
        TRY(drop_link(execution, link));
    }
    for (KeyIndex *key = table->keys; key != NULL; key = key->next)
        if (catalog_find_key(execution->catalog, key) == NULL) TRY(drop_key(execution, key));
    return STATUS_OK;
}

Status structures_release(Execution *execution, Table *table) { return release_unneeded(execution, table, true); }

Status structures_abandon(Execution *execution, Table *table) { return release_unneeded(execution, table, false); }

static bool has_hidden_link(const Table *table, const Column *column) {
    for (const Link *link = table->links; link != NULL; link = link->next_of_child)
        if (serves_value_lookup(link, column)) return true;
    return false;
}

Status structures_update(Execution *execution, Table *table) {
    TRY(structures_release(execution, table));
    const Definition *parts = catalog_table_parts(execution->catalog, table);
    for (const Definition *part = parts; part != NULL; part = part->next_part)
        if (part->kind == DEFINITION_VALUE_INDEX && !has_hidden_link(table, part->columns[0]) &&
            needs_hidden_link(parts, part->columns[0]))
            TRY(create_hidden_link(execution, table, part->columns, 1, &(Link *){NULL}));
    for (const Definition *part = parts; part != NULL; part = part->next_part) {
        Link *to = part->kind == DEFINITION_FOREIGN_KEY ? find_partner(parts, part->link) : part->to;
        if (to != NULL && link_find_index(part->link, to) == NULL) TRY(create_index(execution, part->link, to));
    }
    for (Link *link = table->links; link != NULL; link = link->next_of_child) {
        if (link->indices == NULL && needs_plain_index(parts, link)) TRY(create_index(execution, link, NULL));
    }
    return STATUS_OK;
}

Status structures_update_all(Execution *execution) {
    for (uint32_t i = 0; i < catalog_relation_count(execution->catalog); i++) {
        const Definition *relation = catalog_relation(execution->catalog, i);
        if (relation->parts != NULL) TRY(structures_update(execution, relation->table));
    }
    return STATUS_OK;
}
