#include "formats/json/target.h"

#include "base/json/escape.h"
#include "base/name.h"
#include "base/text/utf8.h"
#include "catalog/type_table.h"
#include "formats/dataset/columns.h"

Status json_target_of_type(Worker *worker, Type type, JsonTarget *out) {
    *out = (JsonTarget){.type = type};
    if (!type_is_nested(type)) return STATUS_OK;
    TRY(ARENA_BUFFER(worker->arena, out->members, type.compound->member_count));
    for (uint32_t i = 0; i < type.compound->member_count; i++) {
        const TypeMember *member = &type.compound->members[i];
        if (member->name != NULL) TRY(json_keys_add(worker->arena, &out->keys, text_from_string(member->name)));
        TRY(json_target_of_type(worker, member->type, &out->members[i]));
    }
    return STATUS_OK;
}

Status json_name_fields(Worker *worker, const Shape *shape, const char ***out) {
    TRY(ARENA_BUFFER(worker->arena, *out, shape->fields.count));
    for (uint32_t i = 0; i < shape->fields.count; i++) (*out)[i] = shape->keys.texts.items[i].bytes;
    return file_names_settle(worker, *out, shape->fields.count);
}

static Status make_structure(Worker *worker, const Shape *shape, JsonTarget *target) {
    const char **names;
    TypeMember *fields;
    target->keys = shape->keys;
    TRY(json_name_fields(worker, shape, &names));
    TRY(ARENA_BUFFER(worker->arena, fields, shape->fields.count));
    for (uint32_t i = 0; i < shape->fields.count; i++) fields[i] = (TypeMember){names[i], target->members[i].type};
    return type_table_struct(worker->context->types, NULL, fields, shape->fields.count, &target->type, worker->error);
}

static Status make_nested(Worker *worker, const Shape *shape, JsonTarget *target) {
    TypeTable *types = worker->context->types;
    TypeId id = target->type.id;
    uint32_t count = id == TYPE_STRUCT ? shape->fields.count : id == TYPE_MAP ? 2 : 1;
    TRY(ARENA_ARRAY(worker->arena, target->members, count));
    JsonTarget *members = target->members;
    for (uint32_t i = 0; i < count; i++)
        TRY(json_target_of_shape(worker,
                                 id == TYPE_LIST     ? shape->element
                                 : id == TYPE_STRUCT ? &shape->fields.items[i]
                                 : i == 0            ? &(Shape){0}
                                                     : shape->fields.items,
                                 &members[i]));
    if (id == TYPE_STRUCT) return make_structure(worker, shape, target);
    if (id == TYPE_LIST) return type_table_list(types, members[0].type, &target->type, worker->error);
    return type_table_map(types, members[0].type, members[1].type, &target->type, worker->error);
}

Status json_target_of_shape(Worker *worker, const Shape *shape, JsonTarget *out) {
    *out = (JsonTarget){.type = shape_type(shape), .is_inferred = true};
    if (out->type.id == TYPE_NULL) out->type = type_of(TYPE_VARCHAR);
    if (!type_is_nested(out->type) || make_nested(worker, shape, out) == STATUS_OK) return STATUS_OK;
    if (strcmp(worker->error->sqlstate, SQLSTATE_LIMIT) != 0) return STATUS_ERROR;
    error_clear(worker->error); /* it has too many members for a type */
    *out = (JsonTarget){.type = type_of(TYPE_JSON)};
    return STATUS_OK;
}

Status json_target_search(Arena *arena, const JsonTarget *target, JsonString key, uint32_t *position) {
    Text text;
    TRY(json_unescape(arena, key, &text));
    *position = json_keys_search(&target->keys, text);
    for (uint32_t i = 0; i < target->keys.texts.count && *position == NO_KEY && !target->is_inferred; i++)
        if (name_matches(target->keys.texts.items[i].bytes, text.bytes, text.length)) *position = i;
    if (*position != NO_KEY || !target->is_inferred) return STATUS_OK;
    error_set(arena->error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION, "the key \"%.*s\" was not in the sample",
              TEXT_EXCERPT(text));
    return HINT(arena->error, "Leave out sample_size, so that every record is looked at.");
}
