#include "catalog/type_table.h"

#include "base/name.h"
#include "base/values/hash.h"
#include "base/values/twins.h"
#include "parser/parser.h"

#include <stdlib.h>

/* One block, in which the order of labels, the names and the spelling follow the members. */
typedef struct {
    ChainEntry entry;
    CompoundType compound;
    TypeMember members[];
} TypeEntry;

void type_table_start(TypeTable *table, MemoryBudget *budget) {
    *table = (TypeTable){.budget = budget, .mutex = PTHREAD_MUTEX_INITIALIZER};
}

void type_table_free(TypeTable *table) {
    for (size_t i = 0; i < table->entries.bucket_count; i++) {
        for (ChainEntry *entry = table->entries.buckets[i], *next; entry != NULL; entry = next) {
            next = entry->next;
            memory_free(table->budget, entry);
        }
    }
    memory_free(table->budget, table->entries.buckets);
    pthread_mutex_destroy(&table->mutex);
}

/* Finding. A draft is a CompoundType that borrows its name and members, and lacks the rest. */

static uint64_t hash_name(const char *name, uint64_t seed) {
    return name == NULL ? seed : hash_text(text_from_string(name), seed);
}

static uint64_t hash_type(Type type, uint64_t seed) {
    seed = hash_integer(type.id << 24 | type.precision << 16 | type.scale << 8 | type.dropped_digits, seed);
    return hash_integer((intptr_t)type.compound, hash_integer(type.max_characters, seed));
}

static uint64_t hash_draft(const TypeTable *table, const CompoundType *draft) {
    uint64_t hash = hash_name(draft->name, hash_integer(draft->id, (uintptr_t)table));
    for (uint32_t i = 0; i < draft->member_count; i++)
        hash = hash_type(draft->members[i].type, hash_name(draft->members[i].name, hash));
    return hash;
}

static bool is_same_name(const char *left, const char *right) {
    return left == NULL || right == NULL ? left == right : strcmp(left, right) == 0;
}

static bool is_same_compound(const CompoundType *left, const CompoundType *right) {
    if (left->id != right->id || left->is_record != right->is_record || left->member_count != right->member_count)
        return false;
    for (uint32_t i = 0; i < left->member_count; i++)
        if (!type_equals(left->members[i].type, right->members[i].type) ||
            !is_same_name(left->members[i].name, right->members[i].name))
            return false;
    return is_same_name(left->name, right->name) && is_same_name(left->schema, right->schema);
}

static const CompoundType *find_compound(const TypeTable *table, const CompoundType *draft, uint64_t hash) {
    for (const ChainEntry *entry = chains_first(&table->entries, hash); entry != NULL; entry = entry->next) {
        const CompoundType *compound = &((const TypeEntry *)entry)->compound;
        if (entry->hash == hash && is_same_compound(compound, draft)) return compound;
    }
    return NULL;
}

/* Completing a draft. */

static Status measure_draft(CompoundType *draft, Error *error) {
    uint64_t member_count = draft->member_count;
    draft->depth = 1;
    for (uint32_t i = 0; i < draft->member_count; i++) {
        draft->has_twins |= type_has_twins(draft->members[i].type);
        const CompoundType *inner = draft->members[i].type.compound;
        if (inner == NULL) continue;
        draft->depth = MAX(draft->depth, inner->depth + 1);
        member_count += inner->total_member_count;
    }
    if (draft->depth > MAX_TYPE_DEPTH)
        return FAIL(error, SQLSTATE_LIMIT, "types can be nested at most %d deep", MAX_TYPE_DEPTH);
    if (member_count > MAX_TYPE_MEMBERS)
        return FAIL(error, SQLSTATE_LIMIT, "a type can have at most %d members, nested ones included",
                    MAX_TYPE_MEMBERS);
    draft->total_member_count = draft->id == TYPE_ENUM ? 0 : (uint32_t)member_count; /* no walk visits labels */
    return STATUS_OK;
}

static Status check_field_names(const CompoundType *draft, Error *error) {
    for (uint32_t i = 0; draft->id == TYPE_STRUCT && i < draft->member_count; i++)
        for (uint32_t earlier = 0; earlier < i; earlier++)
            if (name_equals(draft->members[earlier].name, draft->members[i].name))
                return FAIL(error, SQLSTATE_DUPLICATE_COLUMN, "field \"%s\" is named more than once",
                            draft->members[i].name);
    return STATUS_OK;
}

static int compare_labels(const void *left, const void *right) {
    return strcmp((*(const TypeMember *const *)left)->name, (*(const TypeMember *const *)right)->name);
}

static Status order_labels(Arena *arena, CompoundType *draft) {
    const TypeMember **sorted;
    uint32_t *order;
    TRY(ARENA_BUFFER(arena, sorted, draft->member_count));
    TRY(ARENA_BUFFER(arena, order, draft->member_count));
    for (uint32_t i = 0; i < draft->member_count; i++) sorted[i] = &draft->members[i];
    qsort(sorted, draft->member_count, sizeof *sorted, compare_labels);
    for (uint32_t i = 0; i < draft->member_count; i++) {
        if (i > 0 && compare_labels(&sorted[i - 1], &sorted[i]) == 0)
            return FAIL(arena->error, SQLSTATE_DUPLICATE_OBJECT, "enum label \"%s\" already exists", sorted[i]->name);
        order[i] = (uint32_t)(sorted[i] - draft->members);
    }
    draft->label_order = order;
    return STATUS_OK;
}

Status type_table_append_labels(Arena *arena, StringBuilder *sql, const CompoundType *enumeration) {
    TRY(string_append_format(arena, sql, "ENUM("));
    for (uint32_t i = 0; i < enumeration->member_count; i++) {
        if (i > 0) TRY(string_append(arena, sql, ", ", 2));
        TRY(parser_append_string(arena, sql, enumeration->members[i].name));
    }
    return string_append(arena, sql, ")", 1);
}

static Status spell_draft(Arena *arena, const CompoundType *draft, StringBuilder *sql) {
    TypeName buffer;
    if (draft->name != NULL) return parser_append_qualified_name(arena, sql, draft->schema, draft->name);
    if (draft->id == TYPE_ENUM) return type_table_append_labels(arena, sql, draft);
    if (draft->id == TYPE_LIST)
        return string_append_format(arena, sql, "%s[]", type_spell(draft->members[0].type, &buffer));
    for (uint32_t i = 0; i < draft->member_count; i++) {
        const TypeMember *member = &draft->members[i];
        TRY(string_append_format(arena, sql, "%s",
                                 i > 0                   ? ", "
                                 : draft->id == TYPE_MAP ? "MAP("
                                 : draft->is_record      ? "ROW("
                                                         : "STRUCT("));
        if (member->name != NULL) TRY(parser_append_name(arena, sql, member->name));
        TRY(string_append_format(arena, sql, "%s%s", member->name != NULL ? " " : "",
                                 type_spell(member->type, &buffer)));
    }
    return string_append(arena, sql, ")", 1);
}

/* Adding. */

static size_t string_bytes(const char *string) { return string == NULL ? 0 : strlen(string) + 1; }

static const char *place_string(char **space, const char *string) {
    if (string == NULL) return NULL;
    const char *copy = memcpy(*space, string, string_bytes(string));
    *space += string_bytes(string);
    return copy;
}

static Status copy_draft(MemoryBudget *budget, const CompoundType *draft, TypeEntry **out, Error *error) {
    size_t order_bytes = draft->label_order != NULL ? draft->member_count * sizeof(uint32_t) : 0;
    size_t size_bytes = sizeof **out + order_bytes + string_bytes(draft->name) + string_bytes(draft->schema) +
                        string_bytes(draft->spelling);
    for (uint32_t i = 0; i < draft->member_count; i++)
        size_bytes += sizeof(TypeMember) + string_bytes(draft->members[i].name);
    TypeEntry *entry = *out = memory_allocate(budget, size_bytes, error);
    if (entry == NULL) return STATUS_ERROR;
    char *space = (char *)(entry->members + draft->member_count);
    entry->compound = *draft;
    if (draft->label_order != NULL) entry->compound.label_order = memcpy(space, draft->label_order, order_bytes);
    space += order_bytes;
    entry->compound.schema = place_string(&space, draft->schema);
    entry->compound.name = place_string(&space, draft->name);
    entry->compound.spelling = place_string(&space, draft->spelling);
    entry->compound.members = entry->members;
    for (uint32_t i = 0; i < draft->member_count; i++)
        entry->members[i] = (TypeMember){place_string(&space, draft->members[i].name), draft->members[i].type};
    return STATUS_OK;
}

static Status make_entry(MemoryBudget *budget, CompoundType draft, TypeEntry **out, Error *error) {
    TRY(measure_draft(&draft, error));
    TRY(check_field_names(&draft, error));
    Arena arena = arena_make(budget, error);
    StringBuilder spelling = {0};
    Status status = spell_draft(&arena, &draft, &spelling);
    draft.spelling = spelling.bytes;
    if (status == STATUS_OK && draft.id == TYPE_ENUM) status = order_labels(&arena, &draft);
    if (status == STATUS_OK) status = copy_draft(budget, &draft, out, error);
    arena_free(&arena);
    return status;
}

/* Returns NULL after filling the error. */
static const CompoundType *add_compound(TypeTable *table, const CompoundType *draft, uint64_t hash, Error *error) {
    TypeEntry *entry;
    if (chains_reserve(table->budget, &table->entries, 1, error) != STATUS_OK ||
        make_entry(table->budget, *draft, &entry, error) != STATUS_OK)
        return NULL;
    chains_enter(&table->entries, &entry->entry, hash);
    return &entry->compound;
}

static Status obtain_type(TypeTable *table, CompoundType draft, Type *out, Error *error) {
    uint64_t hash = hash_draft(table, &draft);
    pthread_mutex_lock(&table->mutex);
    const CompoundType *compound = find_compound(table, &draft, hash);
    if (compound == NULL) compound = add_compound(table, &draft, hash, error);
    pthread_mutex_unlock(&table->mutex);
    if (compound == NULL) return STATUS_ERROR;
    *out = (Type){.id = (uint8_t)draft.id, .compound = compound};
    return STATUS_OK;
}

Status type_table_list(TypeTable *table, Type element, Type *out, Error *error) {
    const TypeMember member = {.type = element};
    return obtain_type(table, (CompoundType){.id = TYPE_LIST, .members = &member, .member_count = 1}, out, error);
}

Status type_table_map(TypeTable *table, Type key, Type value, Type *out, Error *error) {
    const TypeMember members[] = {{.type = key}, {.type = value}};
    return obtain_type(table, (CompoundType){.id = TYPE_MAP, .members = members, .member_count = 2}, out, error);
}

static Status obtain_structure(TypeTable *table, CompoundType draft, Type *out, Error *error) {
    if (draft.member_count == 0)
        return FAIL(error, SQLSTATE_INVALID_DEFINITION, "a structure needs at least one field");
    draft.id = TYPE_STRUCT;
    return obtain_type(table, draft, out, error);
}

Status type_table_struct(TypeTable *table, const char *name, const TypeMember *fields, uint32_t field_count, Type *out,
                         Error *error) {
    CompoundType draft = {.name = name, .members = fields, .member_count = field_count, .is_record = name != NULL};
    return obtain_structure(table, draft, out, error);
}

Status type_table_record(TypeTable *table, const TypeMember *fields, uint32_t field_count, Type *out, Error *error) {
    return obtain_structure(table, (CompoundType){.members = fields, .member_count = field_count, .is_record = true},
                            out, error);
}

Status type_table_obtain(TypeTable *table, CompoundType draft, Type *out, Error *error) {
    CompoundType bare = {.id = draft.id,
                         .name = draft.name,
                         .schema = draft.schema,
                         .members = draft.members,
                         .member_count = draft.member_count,
                         .is_record = draft.id == TYPE_STRUCT};
    return obtain_type(table, bare, out, error);
}

Status type_table_restore(TypeTable *table, CompoundType draft, Type *out, Error *error) {
    return obtain_type(table, draft, out, error);
}

Status type_table_like(TypeTable *table, Type model, const TypeMember *members, Type *out, Error *error) {
    CompoundType draft = {.id = model.id,
                          .name = model.compound->name,
                          .schema = model.compound->schema,
                          .members = members,
                          .member_count = model.compound->member_count,
                          .is_record = model.compound->is_record};
    if (!is_same_compound(&draft, model.compound)) draft.name = draft.schema = NULL;
    return obtain_type(table, draft, out, error);
}

Status type_table_settle(TypeTable *table, Arena *arena, Type type, Type *out) {
    *out = type;
    if (!type_is_compound(type) || type.id == TYPE_ENUM) return STATUS_OK;
    TypeMember *members;
    TRY(ALLOCATED(members = arena_copy(arena, type.compound->members, type.compound->member_count * sizeof *members)));
    for (uint32_t i = 0; i < type.compound->member_count; i++)
        TRY(type_table_settle(table, arena, members[i].type.id == TYPE_NULL ? type_of(TYPE_INTEGER) : members[i].type,
                              &members[i].type));
    return type_table_like(table, type, members, out, arena->error);
}
