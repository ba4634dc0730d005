/* exec/functions/nested/map.c: makes maps, and looks keys up in them. */
#include "catalog/type_table.h"
#include "exec/functions/nested/kernels.h"

static Status finish_as_map(const CallSite *site, Type key, Type value, Expression **out) {
    Type map;
    TRY(type_table_map(site->worker->context->types, key, value, &map, site->worker->error));
    return call_site_finish_entry(site, map, out);
}

/* A bare NULL is taken for a map of texts. */
static Status settle_map(CallSite *site, Type *out) {
    *out = site->arguments[0]->type;
    if (out->id == TYPE_MAP) return STATUS_OK;
    TRY(type_table_map(site->worker->context->types, type_of(TYPE_VARCHAR), type_of(TYPE_VARCHAR), out,
                       site->worker->error));
    return call_site_cast(site, 0, *out);
}

Status map_bind(CallSite *site, Expression **out) {
    TRY(list_settle(site, 0, type_of(TYPE_NULL)));
    TRY(list_settle(site, 1, type_of(TYPE_NULL)));
    return finish_as_map(site, type_member(site->arguments[0]->type, 0), type_member(site->arguments[1]->type, 0), out);
}

static Status return_map(Call *call, uint32_t row, const StringBuilder *map) {
    TRY(map_check_keys(call->worker->scratch, call->expression->type, nested_finish(map)));
    return return_built(call, row, map);
}

Status map_make(Call *call, uint32_t row) {
    Text sides[] = {call_text(call, 0, row), call_text(call, 1, row)};
    StringBuilder map = {0};
    while (sides[0].length > 0 && sides[1].length > 0)
        for (uint32_t i = 0; i < 2; i++)
            TRY(nested_append_members(call->worker->scratch, &map, nested_take(&sides[i], call_element_type(call, i))));
    if (sides[0].length == 0 && sides[1].length == 0) return return_map(call, row, &map);
    return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "a map needs as many values as keys");
}

Status map_bind_key(CallSite *site, Expression **out) {
    Type map;
    TRY(settle_map(site, &map));
    Expression *both[] = {expression_column(site->worker->arena, 0, type_member(map, 0)), site->arguments[1]};
    TRY(ALLOCATED(both[0]));
    TRY(cast_to_common_type(site->worker, both, 2, "key"));
    site->arguments[1] = both[1];
    TRY(type_table_map(site->worker->context->types, both[1]->type, type_member(map, 1), &map, site->worker->error));
    TRY(call_site_cast(site, 0, map));
    return call_site_finish_entry(
        site, site->entry->result == TYPE_NULL ? type_member(map, 1) : type_of(site->entry->result), out);
}

/* Gives the map from the key's value on, which is empty if it has no such key. */
static Status find_value(Call *call, uint32_t row, Text *rest) {
    Type map = call_type(call, 0);
    Text wanted;
    TRY(call_argument_key(call, 1, row, &wanted));
    for (*rest = call_text(call, 0, row); rest->length > 0; nested_take(rest, type_member(map, 1))) {
        Text key = nested_take(rest, type_member(map, 0));
        TRY(member_make_key(call, type_member(map, 0), &key));
        if (text_equals(key, wanted)) break;
    }
    return STATUS_OK;
}

Status map_find(Call *call, uint32_t row) {
    Text rest;
    TRY(find_value(call, row, &rest));
    return return_member(call, row, rest);
}

Status map_has(Call *call, uint32_t row) {
    Text rest;
    TRY(find_value(call, row, &rest));
    return return_integer(call, row, rest.length > 0);
}

Status map_bind_side(CallSite *site, Expression **out) {
    Type map, list;
    TRY(settle_map(site, &map));
    TRY(call_site_list_type(site, type_member(map, (uint32_t)site->entry->variant), &list));
    return call_site_finish_entry(site, list, out);
}

Status map_side(Call *call, uint32_t row) {
    StringBuilder list = {0};
    Text rest = call_text(call, 0, row);
    for (size_t i = 0; rest.length > 0; i++) {
        Text member = nested_take(&rest, nested_member_type(call_type(call, 0), i));
        if (i % 2 == (size_t)call_variant(call)) TRY(nested_append_members(call->worker->scratch, &list, member));
    }
    return return_built(call, row, &list);
}

Status map_bind_entries(CallSite *site, Expression **out) {
    Type map, type;
    TRY(settle_map(site, &map));
    const TypeMember fields[] = {{"key", type_member(map, 0)}, {"value", type_member(map, 1)}};
    TRY(type_table_struct(site->worker->context->types, NULL, fields, COUNT_OF(fields), &type, site->worker->error));
    TRY(call_site_list_type(site, type, &type));
    return call_site_finish_entry(site, type, out);
}

Status map_entries(Call *call, uint32_t row) {
    Type entry_type = type_member(call->expression->type, 0);
    StringBuilder list = {0};
    for (Text rest = call_text(call, 0, row); rest.length > 0;) {
        Value entry = {.text = nested_take(&rest, type_member(entry_type, 0))};
        entry.text.length += nested_take(&rest, type_member(entry_type, 1)).length;
        TRY(nested_append(call->worker->scratch, &list, entry_type, &entry));
    }
    return return_built(call, row, &list);
}

Status map_bind_from_entries(CallSite *site, Expression **out) {
    TRY(list_settle(site, 0, type_of(TYPE_NULL)));
    Type entry = type_member(site->arguments[0]->type, 0);
    if (entry.id == TYPE_STRUCT && entry.compound->member_count == 2)
        return finish_as_map(site, type_member(entry, 0), type_member(entry, 1), out);
    return FAIL_AT(site->worker->error, SQLSTATE_TYPE_MISMATCH, site->position_bytes,
                   "the entries of a map are structures of two fields, not %s", type_name(entry).text);
}

Status map_from_entries(Call *call, uint32_t row) {
    StringBuilder map = {0};
    for (Text rest = call_text(call, 0, row); rest.length > 0;) {
        Text entry = nested_take(&rest, call_element_type(call, 0));
        if (nested_is_null(entry))
            return CALL_FAIL(call, SQLSTATE_INVALID_PARAMETER, "an entry of a map cannot be NULL");
        TRY(nested_append_members(call->worker->scratch, &map, nested_inside(entry)));
    }
    return return_map(call, row, &map);
}
