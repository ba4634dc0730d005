/* catalog/catalog.c: keeps the definitions, and finds them by name. */
#include "catalog/catalog.h"

#include "base/values/hash.h"

typedef struct {
    Definition **items; /* by serial */
    uint32_t count;
} Definitions;

/* What all connections share. */
typedef struct {
    MemoryBudget *budget;
    const Catalog *owner;
    Definitions relations, objects; /* each has room for as many as `names` has buckets */
    Chains names;                   /* of those and of the indices */
    uint64_t last_serial, version;
    TypeTable types;
    pthread_mutex_t sequence_mutex;
    _Atomic uint64_t sequence_move_count;
    char *main_comment;
    bool is_frozen;
} Store;

struct Catalog {
    Store *store;
    Session session;
};

static uint64_t hash_name(const char *name) {
    uint64_t hash = 0;
    for (; *name != '\0'; name++) hash = hash * 0x100000001B3 + (uint8_t)ascii_lower(*name);
    return hash_integer((int64_t)hash, 0);
}

static Definition *first_of_name(const Catalog *catalog, const char *name) {
    return (Definition *)chains_first(&catalog->store->names, hash_name(name));
}

static Definition *next_of_name(const Definition *definition) { return (Definition *)definition->entry.next; }

static bool is_sequence(const Definition *definition) { return definition->kind == DEFINITION_SEQUENCE; }

static bool is_hashed(const Definition *definition) {
    return definition_is_relation(definition) || definition_is_object(definition) || definition_is_index(definition);
}

static ALWAYS_INLINE Definition *find(const Catalog *catalog, const Schema *schema, const char *name,
                                      bool (*is_wanted)(const Definition *)) {
    for (Definition *found = first_of_name(catalog, name); found != NULL; found = next_of_name(found))
        if (found->schema == schema && is_wanted(found) && name_equals(found->name, name)) return found;
    return NULL;
}

Definition *catalog_find_relation(const Catalog *catalog, const Schema *schema, const char *name) {
    return find(catalog, schema, name, definition_is_relation);
}

Definition *catalog_find_index(const Catalog *catalog, const Schema *schema, const char *name) {
    return find(catalog, schema, name, definition_is_index);
}

Definition *catalog_find_sequence(const Catalog *catalog, const Schema *schema, const char *name) {
    return find(catalog, schema, name, is_sequence);
}

Definition *catalog_find_type(const Catalog *catalog, const Schema *schema, const char *name) {
    return find(catalog, schema, name, definition_is_type);
}

const Schema *catalog_find_schema(const Catalog *catalog, const char *name) {
    if (schema_is_named(&main_schema, name)) return &main_schema;
    if (schema_is_named(&temporary_schema, name)) return &temporary_schema;
    const Definition *found = find(catalog, NULL, name, definition_is_object);
    return found != NULL ? &found->own_schema : NULL;
}

Definition *catalog_schema_definition(const Schema *schema) {
    return schema_is_built_in(schema) ? NULL : (Definition *)((char *)schema - offsetof(Definition, own_schema));
}

bool catalog_has_namesake(const Catalog *catalog, const Definition *relation) {
    for (Definition *found = first_of_name(catalog, relation->name); found != NULL; found = next_of_name(found))
        if (found != relation && definition_is_relation(found) && name_equals(found->name, relation->name)) return true;
    return false;
}

Definition *catalog_find_table(const Catalog *catalog, const Table *table) {
    for (Definition *found = first_of_name(catalog, table->name); found != NULL; found = next_of_name(found))
        if (found->kind == DEFINITION_TABLE && found->table == table) return found;
    return NULL;
}

uint32_t catalog_relation_count(const Catalog *catalog) { return catalog->store->relations.count; }

Definition *catalog_relation(const Catalog *catalog, uint32_t index) {
    assert(index < catalog_relation_count(catalog));
    return catalog->store->relations.items[index];
}

uint32_t catalog_object_count(const Catalog *catalog) { return catalog->store->objects.count; }

Definition *catalog_object(const Catalog *catalog, uint32_t index) {
    assert(index < catalog_object_count(catalog));
    return catalog->store->objects.items[index];
}

uint32_t catalog_holder_count(const Catalog *catalog) {
    return catalog_relation_count(catalog) + catalog_object_count(catalog);
}

Definition *catalog_holder(const Catalog *catalog, uint32_t index) {
    uint32_t relation_count = catalog_relation_count(catalog);
    return index < relation_count ? catalog_relation(catalog, index) : catalog_object(catalog, index - relation_count);
}

Definition *catalog_find_reader(const Catalog *catalog, const Definition *relation) {
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++)
        if (view_reads(&catalog_relation(catalog, i)->view, relation)) return catalog_relation(catalog, i);
    return NULL;
}

uint64_t catalog_version(const Catalog *catalog) { return catalog->store->version; }

TypeTable *catalog_types(const Catalog *catalog) { return &catalog->store->types; }

Session *catalog_session(const Catalog *catalog) { return (Session *)&catalog->session; }

pthread_mutex_t *catalog_sequence_mutex(const Catalog *catalog) { return &catalog->store->sequence_mutex; }

_Atomic uint64_t *catalog_sequence_moves(const Catalog *catalog) { return &catalog->store->sequence_move_count; }

void catalog_freeze(Catalog *catalog) {
    catalog->store->is_frozen = true;
    catalog->store->last_serial = MAX_STORED_SERIAL;
}

Status catalog_check_unfrozen(const Catalog *catalog, const Definition *definition, Error *error) {
    if (!catalog->store->is_frozen || definition_is_temporary(definition)) return STATUS_OK;
    error_set(error, SQLSTATE_READ_ONLY, NO_POSITION, "cannot change %s \"%s\": the database is open read-only",
              relation_noun(definition), definition->name);
    return HINT(error, READ_ONLY_HINT);
}

char **catalog_main_comment(const Catalog *catalog) { return &catalog->store->main_comment; }

/* Changing. */

void catalog_note_change(Catalog *catalog) { catalog->store->version++; }

static Status make_room(MemoryBudget *budget, Definitions *list, size_t count, Error *error) {
    size_t size_bytes = count * sizeof(Definition *);
    return memory_block_bytes(list->items) >= size_bytes ? STATUS_OK
                                                         : memory_resize(budget, &list->items, size_bytes, error);
}

Status catalog_reserve(Catalog *catalog, size_t added_count, Error *error) {
    Store *store = catalog->store;
    TRY(chains_reserve(store->budget, &store->names, added_count, error));
    TRY(make_room(store->budget, &store->relations, store->names.bucket_count, error));
    return make_room(store->budget, &store->objects, store->names.bucket_count, error);
}

/* NULL for a part. */
static Definitions *find_list(const Catalog *catalog, const Definition *definition) {
    if (definition_is_relation(definition)) return &catalog->store->relations;
    return definition_is_object(definition) ? &catalog->store->objects : NULL;
}

/* Where the definition of this serial is, or belongs. */
static uint32_t find_place(const Definitions *list, uint64_t serial) {
    uint32_t low = 0, high = list->count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (list->items[middle]->serial < serial)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

Definition *catalog_find_serial(const Catalog *catalog, uint64_t serial) {
    const Definitions *lists[] = {&catalog->store->relations, &catalog->store->objects};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        uint32_t place = find_place(lists[i], serial);
        if (place < lists[i]->count && lists[i]->items[place]->serial == serial) return lists[i]->items[place];
    }
    return NULL;
}

/* The pointer that leads, or should lead, to the part. */
static Definition **find_part_place(const Catalog *catalog, const Definition *part) {
    Definition *owner = part->table != NULL ? catalog_find_table(catalog, part->table) : (Definition *)part->domain;
    Definition **place = &owner->parts;
    while (*place != NULL && (*place)->serial < part->serial) place = &(*place)->next_part;
    return place;
}

void catalog_enter(Catalog *catalog, Definition *definition) {
    assert(catalog->store != NULL);
    if (definition->serial == 0) definition->serial = catalog->store->last_serial + 1;
    catalog->store->last_serial = MAX(catalog->store->last_serial, definition->serial);
    Definitions *list = find_list(catalog, definition);
    if (list != NULL) {
        uint32_t place = find_place(list, definition->serial);
        memmove(list->items + place + 1, list->items + place, (list->count++ - place) * sizeof(Definition *));
        list->items[place] = definition;
    } else {
        Definition **place = find_part_place(catalog, definition);
        definition->next_part = *place;
        *place = definition;
    }
    if (is_hashed(definition)) chains_enter(&catalog->store->names, &definition->entry, hash_name(definition->name));
    /* These stay right, since renaming removes the definition and enters it again. */
    definition->view.name = definition->own_schema.name = definition->name;
    catalog_note_change(catalog);
}

void catalog_remove(Catalog *catalog, Definition *definition) {
    assert(catalog->store != NULL);
    Definitions *list = find_list(catalog, definition);
    if (list != NULL) {
        uint32_t place = find_place(list, definition->serial);
        memmove(list->items + place, list->items + place + 1, (--list->count - place) * sizeof(Definition *));
    } else {
        *find_part_place(catalog, definition) = definition->next_part;
    }
    if (is_hashed(definition)) chains_remove(&catalog->store->names, &definition->entry);
    catalog_note_change(catalog);
}

/* Making and freeing. */

static Status make_catalog(MemoryBudget *budget, Store *store, Catalog **out, Error *error) {
    TRY(ALLOCATED(*out = memory_allocate(budget, sizeof(Catalog), error)));
    **out = (Catalog){.store = store, .session.budget = budget};
    return STATUS_OK;
}

Status catalog_create(MemoryBudget *budget, Catalog **out, Error *error) {
    Store *store;
    *out = NULL;
    TRY(ALLOCATED(store = memory_allocate(budget, sizeof *store, error)));
    if (make_catalog(budget, store, out, error) != STATUS_OK) {
        memory_free(budget, store);
        return STATUS_ERROR;
    }
    *store = (Store){.budget = budget, .owner = *out, .sequence_mutex = PTHREAD_MUTEX_INITIALIZER};
    type_table_start(&store->types, budget);
    return STATUS_OK;
}

Status catalog_connect(const Catalog *database, Catalog **out, Error *error) {
    return make_catalog(database->store->budget, database->store, out, error);
}

/* An extended index leads to another link, so all indices go before any link. */
void table_free_links(MemoryBudget *budget, Table *table) {
    for (Link *link = table->links; link != NULL; link = link->next_of_child)
        while (link->indices != NULL) link_drop_index(budget, link->indices);
    while (table->links != NULL) {
        Table *hidden_parent = table->links->is_value_index ? link_parent(table->links) : NULL;
        link_free(budget, table->links);
        table_free(budget, hidden_parent);
    }
}

static void free_definitions(MemoryBudget *budget, Definitions list) {
    for (uint32_t i = 0; i < list.count; i++) {
        for (Definition *part = list.items[i]->parts, *next; part != NULL; part = next) {
            next = part->next_part;
            definition_free(budget, part);
        }
        definition_free(budget, list.items[i]);
    }
    memory_free(budget, list.items);
}

static void free_store(Store *store) {
    MemoryBudget *budget = store->budget;
    for (uint32_t i = 0; i < store->relations.count; i++)
        if (store->relations.items[i]->table != NULL) table_free_links(budget, store->relations.items[i]->table);
    free_definitions(budget, store->relations);
    free_definitions(budget, store->objects);
    type_table_free(&store->types);
    pthread_mutex_destroy(&store->sequence_mutex);
    memory_free(budget, store->names.buckets);
    memory_free(budget, store->main_comment);
    memory_free(budget, store);
}

void catalog_free(Catalog *catalog) {
    if (catalog == NULL) return;
    MemoryBudget *budget = catalog->store->budget;
    if (catalog->store->owner == catalog) free_store(catalog->store);
    memory_free(budget, catalog->session.search_path);
    memory_free(budget, catalog->session.drawn);
    memory_free(budget, catalog);
}
