/* exec/functions/catalog/enum.c: enum_first, enum_last and enum_range. */
#include "base/values/nested.h"
#include "catalog/type_table.h"
#include "exec/functions/catalog/kernels.h"

Status enum_bind(CallSite *site, Expression **out) {
    Worker *worker = site->worker;
    const Function *function = &site->entry->function;
    TRY(cast_to_common_type(worker, site->arguments, site->argument_count, function->name));
    Type type = site->arguments[0]->type;
    if (type.id != TYPE_ENUM)
        return FAIL_AT(worker->error, SQLSTATE_UNDEFINED_FUNCTION, site->position_bytes,
                       "%s needs a value of an enum, not of %s", function->name, type_name(type).text);
    if (site->entry->variant == ENUM_RANGE) TRY(type_table_list(worker->context->types, type, &type, worker->error));
    return call_site_finish(site, function, type, out);
}

Status enum_end(Call *call, uint32_t row) {
    uint32_t count = call_type(call, 0).compound->member_count;
    if (count == 0)
        return CALL_FAIL(call, SQLSTATE_MISUSE, "enum %s has no labels", type_name(call_type(call, 0)).text);
    return return_integer(call, row, call_variant(call) == ENUM_LAST ? count - 1 : 0);
}

static int64_t find_bound(const Call *call, uint32_t argument, uint32_t row, int64_t open) {
    return call_has(call, 1) && !vector_is_null(&call->arguments[argument], row) ? call_integer(call, argument, row)
                                                                                 : open;
}

Status enum_range(Call *call, uint32_t row) {
    Type type = call_type(call, 0);
    StringBuilder list = {0};
    int64_t last = find_bound(call, 1, row, (int64_t)type.compound->member_count - 1);
    for (Value value = {.integer = find_bound(call, 0, row, 0)}; value.integer <= last; value.integer++)
        TRY(nested_append(call->worker->scratch, &list, type, &value));
    return return_text(call, row, nested_finish(&list));
}
