/* exec/functions/json/bind.c: binds the functions of JSON that take or give lists and structures. */
#include "base/values/nested.h"
#include "catalog/type_table.h"
#include "exec/functions/json/kernels.h"
#include "exec/functions/nested.h"

static Status fail_argument(const CallSite *site, uint32_t argument, const char *wanted) {
    return FAIL_AT(site->worker->error, SQLSTATE_UNDEFINED_FUNCTION, site->position_bytes, "%s takes %s, not %s",
                   site->entry->function.name, wanted, type_name(site->arguments[argument]->type).text);
}

/* A list keeps its dimensions. A quoted literal has as many as it has opening braces. */
static Status cast_to_texts(CallSite *site, uint32_t index) {
    const Expression *argument = site->arguments[index];
    uint32_t dimension_count =
        argument->type.id == TYPE_LIST ? list_dimension_count(argument->type) : list_count_braces(argument);
    Type type = type_of(TYPE_VARCHAR);
    for (uint32_t i = 0; i < MAX(dimension_count, 1U); i++) TRY(call_site_list_type(site, type, &type));
    return call_site_cast(site, index, type);
}

Status json_bind_steps(CallSite *site, Expression **out) {
    TRY(cast_to_texts(site, 1));
    return call_site_finish_entry(site, type_of(site->entry->result), out);
}

Status json_bind_object(CallSite *site, Expression **out) {
    for (uint32_t i = 0; i < site->argument_count; i++) TRY(cast_to_texts(site, i));
    return call_site_finish_entry(site, type_of(site->entry->result), out);
}

Status json_bind_array(CallSite *site, Expression **out) {
    if (site->arguments[0]->is_untyped) return fail_argument(site, 0, "a list");
    return call_site_finish_entry(site, type_of(site->entry->result), out);
}

Status json_bind_list(CallSite *site, Expression **out) {
    Type list;
    TRY(call_site_list_type(site, type_of(site->entry->result), &list));
    return call_site_finish_entry(site, list, out);
}

Status json_bind_entries(CallSite *site, Expression **out) {
    const TypeMember fields[] = {{"key", type_of(TYPE_VARCHAR)}, {"value", type_of(site->entry->result)}};
    Type entry, list;
    TRY(type_table_struct(site->worker->context->types, NULL, fields, COUNT_OF(fields), &entry, site->worker->error));
    TRY(call_site_list_type(site, entry, &list));
    return call_site_finish_entry(site, list, out);
}

Status json_bind_record(CallSite *site, Expression **out) {
    if (site->arguments[0]->type.id != TYPE_STRUCT) return fail_argument(site, 0, "a structure");
    return call_site_finish_entry(site, site->arguments[0]->type, out);
}

Status json_bind_records(CallSite *site, Expression **out) {
    Type list;
    if (site->arguments[0]->type.id != TYPE_STRUCT) return fail_argument(site, 0, "a structure");
    TRY(call_site_list_type(site, site->arguments[0]->type, &list));
    return call_site_finish_entry(site, list, out);
}
