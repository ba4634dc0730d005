#include "catalog/type_table.h"

#include "base/text/name.h"
#include "base/values/hash.h"
#include "base/values/twins.h"
#include "parser/parser.h"

enum { FIRST_BUCKET_COUNT = 16 };

/* One block, in which the names and the spelling follow the members. */
struct TypeEntry {
    TypeEntry *next_in_bucket;
    uint64_t hash;
    CompoundType compound;
    TypeMember members[];
};

void type_table_start(TypeTable *table, MemoryBudget *budget) {
    *table = (TypeTable){.budget = budget, .mutex = PTHREAD_MUTEX_INITIALIZER};
}

void type_table_free(TypeTable *table) {
    for (size_t i = 0; i < table->bucket_count; i++) {
        for (TypeEntry *entry = table->buckets[i], *next; entry != NULL; entry = next) {
            next = entry->next_in_bucket;
            memory_free(table->budget, entry);
        }
    }
    memory_free(table->budget, table->buckets);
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
    return is_same_name(left->name, right->name);
}

static const CompoundType *find_compound(const TypeTable *table, const CompoundType *draft, uint64_t hash) {
    if (table->bucket_count == 0) return NULL;
    const TypeEntry *entry = table->buckets[hash & (table->bucket_count - 1)];
    for (; entry != NULL; entry = entry->next_in_bucket)
        if (entry->hash == hash && is_same_compound(&entry->compound, draft)) return &entry->compound;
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
    draft->total_member_count = (uint32_t)member_count;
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

static Status spell_draft(Arena *arena, const CompoundType *draft, StringBuilder *sql) {
    TypeName buffer;
    if (draft->name != NULL) return parser_append_name(arena, sql, draft->name);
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
    size_t size_bytes = sizeof **out + string_bytes(draft->name) + string_bytes(draft->spelling);
    for (uint32_t i = 0; i < draft->member_count; i++)
        size_bytes += sizeof(TypeMember) + string_bytes(draft->members[i].name);
    TypeEntry *entry = *out = memory_allocate(budget, size_bytes, error);
    if (entry == NULL) return STATUS_ERROR;
    char *space = (char *)(entry->members + draft->member_count);
    entry->compound = *draft;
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
    if (status == STATUS_OK) status = copy_draft(budget, &draft, out, error);
    arena_free(&arena);
    return status;
}

static void enter_in_bucket(TypeTable *table, TypeEntry *entry) {
    TypeEntry **bucket = &table->buckets[entry->hash & (table->bucket_count - 1)];
    entry->next_in_bucket = *bucket;
    *bucket = entry;
}

static Status reserve_entry(TypeTable *table, Error *error) {
    if (table->entry_count < table->bucket_count) return STATUS_OK;
    size_t old_count = table->bucket_count, count = MAX(old_count * 2, (size_t)FIRST_BUCKET_COUNT);
    TypeEntry **old_buckets = table->buckets, **buckets;
    TRY(ALLOCATED(buckets = memory_allocate_zeroed(table->budget, count * sizeof(TypeEntry *), error)));
    table->buckets = buckets;
    table->bucket_count = count;
    for (size_t i = 0; i < old_count; i++) {
        for (TypeEntry *entry = old_buckets[i], *next; entry != NULL; entry = next) {
            next = entry->next_in_bucket;
            enter_in_bucket(table, entry);
        }
    }
    memory_free(table->budget, old_buckets);
    return STATUS_OK;
}

/* Returns NULL after filling the error. */
static const CompoundType *add_compound(TypeTable *table, const CompoundType *draft, uint64_t hash, Error *error) {
    TypeEntry *entry;
    if (reserve_entry(table, error) != STATUS_OK || make_entry(table->budget, *draft, &entry, error) != STATUS_OK)
        return NULL;
    entry->hash = hash;
    enter_in_bucket(table, entry);
    table->entry_count++;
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

Status type_table_like(TypeTable *table, Type model, const TypeMember *members, Type *out, Error *error) {
    CompoundType draft = {.id = model.id,
                          .name = model.compound->name,
                          .members = members,
                          .member_count = model.compound->member_count,
                          .is_record = model.compound->is_record};
    if (!is_same_compound(&draft, model.compound)) draft.name = NULL;
    return obtain_type(table, draft, out, error);
}
