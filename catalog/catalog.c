#include "catalog/catalog.h"

#include "base/values/hash.h"

enum { FIRST_CAPACITY = 32 };

struct Catalog {
    MemoryBudget *budget;
    Definition **relations; /* by serial */
    uint32_t relation_count;
    Definition **buckets; /* relations and indices, chained by the hash of their names */
    uint32_t hashed_count;
    uint32_t capacity; /* of both arrays; a power of two */
    uint64_t last_serial, version;
    TypeTable types;
};

uint32_t catalog_find_column(const Table *table, const char *name) {
    uint32_t position = 0;
    while (position < table->column_count && !name_equals(table->columns[position]->name, name)) position++;
    return position;
}

bool view_reads(const View *view, const Definition *relation) {
    for (uint32_t i = 0; i < view->dependency_count; i++)
        if (view->dependencies[i] == relation) return true;
    return false;
}

void view_pick_columns(const View *view, const char *const *output_names, uint32_t output_count, uint32_t *picked) {
    uint32_t added_count = output_count - view->column_count;
    for (uint32_t i = 0, source = 0; i < view->column_count; picked[i++] = source++) {
        uint32_t match = source;
        while (match <= i + added_count && !name_equals(output_names[match], view->column_names[i])) match++;
        if (match <= i + added_count) source = match;
    }
}

const char *definition_kind_name(DefinitionKind kind) {
    static const char *const names[] = {[DEFINITION_TABLE] = "TABLE",
                                        [DEFINITION_VIEW] = "VIEW",
                                        [DEFINITION_DEFAULT] = "DEFAULT",
                                        [DEFINITION_CHECK] = "CHECK",
                                        [DEFINITION_PRIMARY_KEY] = "PRIMARY KEY",
                                        [DEFINITION_UNIQUE] = "UNIQUE",
                                        [DEFINITION_FOREIGN_KEY] = "FOREIGN KEY",
                                        [DEFINITION_PREDEFINED_JOIN] = "PREDEFINED JOIN",
                                        [DEFINITION_UNIQUE_INDEX] = "UNIQUE INDEX",
                                        [DEFINITION_VALUE_INDEX] = "INDEX",
                                        [DEFINITION_RID_INDEX] = "RID INDEX"};
    return names[kind];
}

bool definition_has_column(const Definition *definition, const Column *column) {
    for (uint32_t i = 0; i < definition->column_count; i++)
        if (definition->columns[i] == column) return true;
    return false;
}

bool definition_is_on(const Definition *definition, Column *const *columns, uint32_t column_count) {
    for (uint32_t i = 0; i < column_count; i++)
        if (!definition_has_column(definition, columns[i])) return false;
    return definition->column_count == column_count;
}

static Definition **find_bucket(const Catalog *catalog, const char *name) {
    uint64_t hash = 0;
    for (; *name != '\0'; name++) hash = hash * 0x100000001B3 + (uint8_t)ascii_lower(*name);
    return &catalog->buckets[hash_integer((int64_t)hash, 0) & (catalog->capacity - 1)];
}

static bool is_relation(const Definition *definition) {
    return definition->kind == DEFINITION_TABLE || definition->kind == DEFINITION_VIEW;
}

static bool is_hashed(const Definition *definition) {
    return is_relation(definition) || definition_is_index(definition);
}

Definition *catalog_find_relation(const Catalog *catalog, const Schema *schema, const char *name) {
    for (Definition *found = *find_bucket(catalog, name); found != NULL; found = found->next_in_bucket)
        if (found->schema == schema && is_relation(found) && name_equals(found->name, name)) return found;
    return NULL;
}

Definition *catalog_find_index(const Catalog *catalog, const Schema *schema, const char *name) {
    for (Definition *found = *find_bucket(catalog, name); found != NULL; found = found->next_in_bucket)
        if (found->schema == schema && !is_relation(found) && name_equals(found->name, name)) return found;
    return NULL;
}

bool catalog_has_namesake(const Catalog *catalog, const Definition *relation) {
    for (Definition *found = *find_bucket(catalog, relation->name); found != NULL; found = found->next_in_bucket)
        if (found != relation && is_relation(found) && name_equals(found->name, relation->name)) return true;
    return false;
}

Definition *catalog_find_table(const Catalog *catalog, const Table *table) {
    for (Definition *found = *find_bucket(catalog, table->name); found != NULL; found = found->next_in_bucket)
        if (found->kind == DEFINITION_TABLE && found->table == table) return found;
    return NULL;
}

Status catalog_require_column(const Table *table, const char *name, int32_t position_bytes, uint32_t *out,
                              Error *error) {
    *out = catalog_find_column(table, name);
    if (*out < table->column_count) return STATUS_OK;
    error_set(error, SQLSTATE_UNDEFINED_COLUMN, position_bytes, "column \"%s\" of table \"%s\" does not exist", name,
              table->name);
    Spelling spelling = {.name = name};
    for (uint32_t i = 0; i < table->column_count; i++) spelling_consider(&spelling, table->columns[i]->name);
    spelling_add_hint(&spelling, error);
    return STATUS_ERROR;
}

uint32_t catalog_relation_count(const Catalog *catalog) { return catalog->relation_count; }

Definition *catalog_relation(const Catalog *catalog, uint32_t index) {
    assert(index < catalog->relation_count);
    return catalog->relations[index];
}

Definition *catalog_find_reader(const Catalog *catalog, const Definition *relation) {
    for (uint32_t i = 0; i < catalog_relation_count(catalog); i++)
        if (view_reads(&catalog_relation(catalog, i)->view, relation)) return catalog_relation(catalog, i);
    return NULL;
}

Definition *catalog_table_parts(const Catalog *catalog, const Table *table) {
    const Definition *relation = catalog_find_table(catalog, table);
    return relation != NULL ? relation->parts : NULL;
}

const char *catalog_find_default(const Catalog *catalog, const Table *table, const Column *column) {
    for (const Definition *part = catalog_table_parts(catalog, table); part != NULL; part = part->next_part)
        if (part->kind == DEFINITION_DEFAULT && part->columns[0] == column) return part->sql;
    return NULL;
}

const Definition *catalog_find_foreign_key(const Catalog *catalog, const Link *link) {
    for (const Definition *part = catalog_table_parts(catalog, link->child); part != NULL; part = part->next_part)
        if (part->kind == DEFINITION_FOREIGN_KEY && part->link == link) return part;
    return NULL;
}

const Definition *catalog_find_key(const Catalog *catalog, const KeyIndex *key) {
    for (const Definition *part = catalog_table_parts(catalog, key->table); part != NULL; part = part->next_part)
        if (part->key == key) return part;
    return NULL;
}

const Definition *catalog_find_primary_key(const Catalog *catalog, const Table *table) {
    for (const Definition *part = catalog_table_parts(catalog, table); part != NULL; part = part->next_part)
        if (part->kind == DEFINITION_PRIMARY_KEY) return part;
    return NULL;
}

Definition *catalog_find_constraint(const Catalog *catalog, const Table *table, const char *name) {
    for (Definition *part = catalog_table_parts(catalog, table); part != NULL; part = part->next_part)
        if (definition_is_constraint(part) && name_equals(part->name, name)) return part;
    return NULL;
}

uint64_t catalog_version(const Catalog *catalog) { return catalog->version; }

TypeTable *catalog_types(const Catalog *catalog) { return (TypeTable *)&catalog->types; }

void catalog_note_change(Catalog *catalog) { catalog->version++; }

static void enter_in_bucket(Catalog *catalog, Definition *definition) {
    Definition **bucket = find_bucket(catalog, definition->name);
    definition->next_in_bucket = *bucket;
    *bucket = definition;
}

Status catalog_reserve(Catalog *catalog, Error *error) {
    if (catalog->hashed_count < catalog->capacity) return STATUS_OK;
    uint32_t old_capacity = catalog->capacity, capacity = MAX(old_capacity * 2, (uint32_t)FIRST_CAPACITY);
    Definition **old_buckets = catalog->buckets, **buckets;
    TRY(memory_resize(catalog->budget, &catalog->relations, capacity * sizeof(Definition *), error));
    TRY(ALLOCATED(buckets = memory_allocate_zeroed(catalog->budget, capacity * sizeof(Definition *), error)));
    catalog->buckets = buckets;
    catalog->capacity = capacity;
    for (uint32_t i = 0; i < old_capacity; i++) {
        for (Definition *definition = old_buckets[i], *next; definition != NULL; definition = next) {
            next = definition->next_in_bucket;
            enter_in_bucket(catalog, definition);
        }
    }
    memory_free(catalog->budget, old_buckets);
    return STATUS_OK;
}

/* Where the relation is, or belongs, in catalog->relations. */
static uint32_t find_relation_place(const Catalog *catalog, const Definition *relation) {
    uint32_t low = 0, high = catalog->relation_count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (catalog->relations[middle]->serial < relation->serial)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The pointer that leads, or should lead, to the part. */
static Definition **find_part_place(const Catalog *catalog, const Definition *part) {
    Definition **place = &catalog_find_table(catalog, part->table)->parts;
    while (*place != NULL && (*place)->serial < part->serial) place = &(*place)->next_part;
    return place;
}

void catalog_enter(Catalog *catalog, Definition *definition) {
    if (definition->serial == 0) definition->serial = ++catalog->last_serial;
    if (is_relation(definition)) {
        uint32_t place = find_relation_place(catalog, definition);
        memmove(catalog->relations + place + 1, catalog->relations + place,
                (catalog->relation_count++ - place) * sizeof(Definition *));
        catalog->relations[place] = definition;
    } else {
        Definition **place = find_part_place(catalog, definition);
        definition->next_part = *place;
        *place = definition;
    }
    if (is_hashed(definition)) {
        assert(catalog->hashed_count < catalog->capacity);
        catalog->hashed_count++;
        enter_in_bucket(catalog, definition);
    }
    catalog->version++;
}

void catalog_remove(Catalog *catalog, Definition *definition) {
    if (is_relation(definition)) {
        uint32_t place = find_relation_place(catalog, definition);
        memmove(catalog->relations + place, catalog->relations + place + 1,
                (--catalog->relation_count - place) * sizeof(Definition *));
    } else {
        *find_part_place(catalog, definition) = definition->next_part;
    }
    if (is_hashed(definition)) {
        Definition **place = find_bucket(catalog, definition->name);
        while (*place != definition) place = &(*place)->next_in_bucket;
        *place = definition->next_in_bucket;
        catalog->hashed_count--;
    }
    catalog->version++;
}

void definition_free(MemoryBudget *budget, Definition *definition) {
    if (definition == NULL) return;
    if (definition->kind == DEFINITION_TABLE) table_free(budget, definition->table);
    for (uint32_t i = 0; i < definition->view.column_count; i++) memory_free(budget, definition->view.column_names[i]);
    memory_free(budget, definition->view.column_names);
    memory_free(budget, definition->view.sql);
    memory_free(budget, definition->view.dependencies);
    memory_free(budget, definition->columns);
    memory_free(budget, definition->sql);
    memory_free(budget, definition->name);
    memory_free(budget, definition);
}

Status catalog_create(MemoryBudget *budget, Catalog **out, Error *error) {
    TRY(ALLOCATED(*out = memory_allocate_zeroed(budget, sizeof(Catalog), error)));
    (*out)->budget = budget;
    type_table_start(&(*out)->types, budget);
    if (catalog_reserve(*out, error) == STATUS_OK) return STATUS_OK;
    catalog_free(*out);
    *out = NULL;
    return STATUS_ERROR;
}

/* An extended index leads to another link, so all indices go before any link. */
static void free_links(MemoryBudget *budget, Table *table) {
    for (Link *link = table->links; link != NULL; link = link->next_of_child)
        while (link->indices != NULL) link_drop_index(budget, link->indices);
    while (table->links != NULL) {
        Table *hidden_parent = table->links->is_value_index ? link_parent(table->links) : NULL;
        link_free(budget, table->links);
        table_free(budget, hidden_parent);
    }
}

void catalog_free(Catalog *catalog) {
    if (catalog == NULL) return;
    MemoryBudget *budget = catalog->budget;
    for (uint32_t i = 0; i < catalog->relation_count; i++)
        if (catalog->relations[i]->table != NULL) free_links(budget, catalog->relations[i]->table);
    for (uint32_t i = 0; i < catalog->relation_count; i++) {
        for (Definition *part = catalog->relations[i]->parts, *next; part != NULL; part = next) {
            next = part->next_part;
            definition_free(budget, part);
        }
        definition_free(budget, catalog->relations[i]);
    }
    type_table_free(&catalog->types);
    memory_free(budget, catalog->relations);
    memory_free(budget, catalog->buckets);
    memory_free(budget, catalog);
}
