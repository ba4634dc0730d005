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
    TRY(ARENA_BUFFER(worker->arena, target->members, shape->fields.count));
    for (uint32_t i = 0; i < shape->fields.count; i++) {
        TRY(json_target_of_shape(worker, &shape->fields.items[i], &target->members[i]));
        fields[i] = (TypeMember){names[i], target->members[i].type};
    }
    return type_table_struct(worker->context->types, NULL, fields, shape->fields.count, &target->type, worker->error);
}

static Status make_nested(Worker *worker, const Shape *shape, JsonTarget *target) {
    TypeTable *types = worker->context->types;
    bool is_map = target->type.id == TYPE_MAP;
    if (target->type.id == TYPE_STRUCT) return make_structure(worker, shape, target);
    TRY(ARENA_ARRAY(worker->arena, target->members, 1 + is_map));
    JsonTarget *value = &target->members[is_map];
    target->members[0].type = type_of(TYPE_VARCHAR);
    TRY(json_target_of_shape(worker, is_map ? shape->fields.items : shape->element, value));
    if (is_map) return type_table_map(types, type_of(TYPE_VARCHAR), value->type, &target->type, worker->error);
    return type_table_list(types, value->type, &target->type, worker->error);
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
