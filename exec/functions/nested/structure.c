/* exec/functions/nested/structure.c: makes structures, and reads their fields. */
#include "base/text/spelling.h"
#include "catalog/type_table.h"
#include "exec/functions/nested.h"
#include "exec/functions/nested/kernels.h"

static Status test_fields(Call *call, uint32_t row) {
    bool wants_nulls = call_variant(call), holds = !call_is_null(call, 0, row) || wants_nulls;
    Text rest = call_members(call, 0, row);
    for (uint32_t i = 0; rest.length > 0 && holds; i++)
        holds = nested_is_null(nested_take(&rest, type_member(call_type(call, 0), i))) == wants_nulls;
    return return_integer(call, row, holds);
}

static Status structure_field(Call *call, uint32_t row) {
    uint32_t field = (uint32_t)call_integer(call, 1, row) - 1;
    return return_member(call, row, nested_from_field(call_type(call, 0), call_text(call, 0, row), field));
}

#define ROW_FUNCTION(name_, ...) .function = {.name = (name_), .kernel = call_each_row, .cost = 10, __VA_ARGS__}

static const FunctionEntry row_entry = {ROW_FUNCTION("row", .handles_nulls = true), .row_kernel = list_pack};
static const FunctionEntry field_entry = {ROW_FUNCTION("struct_extract", .never_fails = true),
                                          .row_kernel = structure_field};
static const FunctionEntry null_test_entries[] = {
    {ROW_FUNCTION("has_no_nulls", .handles_nulls = true, .never_fails = true), .row_kernel = test_fields,
     .variant = false},
    {ROW_FUNCTION("has_only_nulls", .handles_nulls = true, .never_fails = true), .row_kernel = test_fields,
     .variant = true},
};

Status structure_bind(Worker *worker, const char *const *names, ExpressionList fields, bool is_record,
                      int32_t position_bytes, Expression **out) {
    TypeMember *members;
    TRY(ARENA_BUFFER(worker->arena, members, fields.count));
    for (uint32_t i = 0; i < fields.count; i++) {
        members[i].type = fields.items[i]->type;
        members[i].type.acts_as_decimal = false;
        TRY(ALLOCATED(members[i].name = names != NULL ? names[i] : arena_format(worker->arena, "f%u", i + 1)));
    }
    Type type;
    TypeTable *types = worker->context->types;
    TRY(is_record ? type_table_record(types, members, fields.count, &type, worker->error)
                  : type_table_struct(types, NULL, members, fields.count, &type, worker->error));
    CallSite site = {
        .worker = worker, .arguments = fields.items, .argument_count = fields.count, .position_bytes = position_bytes};
    return call_site_finish(&site, &row_entry.function, type, out);
}

Status structure_bind_member(Worker *worker, Expression *structure, uint32_t field, Expression **out) {
    Expression *arguments[] = {structure, expression_bigint(worker->arena, field + 1)};
    TRY(ALLOCATED(arguments[1]));
    CallSite site = {
        .worker = worker, .arguments = arguments, .argument_count = 2, .position_bytes = structure->position_bytes};
    return call_site_finish(&site, &field_entry.function, type_member(structure->type, field), out);
}

Status record_bind_null_test(Worker *worker, Expression *record, bool wants_nulls, Expression **out) {
    CallSite site = {
        .worker = worker, .arguments = &record, .argument_count = 1, .position_bytes = record->position_bytes};
    return call_site_finish(&site, &null_test_entries[wants_nulls].function, type_of(TYPE_BOOLEAN), out);
}

Status structure_bind_field(CallSite *site, Expression **out) {
    Expression *structure = site->arguments[0], *name = site->arguments[1];
    Error *error = site->worker->error;
    if (structure->type.id != TYPE_STRUCT || !expression_is_known(name))
        return FAIL_AT(error, SQLSTATE_TYPE_MISMATCH, site->position_bytes,
                       "a field is taken from a structure, by a constant name");
    const CompoundType *compound = structure->type.compound;
    Spelling spelling = {0};
    TRY(ALLOCATED(spelling.name =
                      arena_copy_string(site->worker->arena, name->constant.text.bytes, name->constant.text.length)));
    uint32_t field = type_find_field(structure->type, spelling.name);
    if (field < compound->member_count) return structure_bind_member(site->worker, structure, field, out);
    for (uint32_t i = 0; i < compound->member_count; i++) spelling_consider(&spelling, compound->members[i].name);
    error_set(error, SQLSTATE_UNDEFINED_COLUMN, site->position_bytes, "%s has no field \"%s\"",
              type_name(structure->type).text, spelling.name);
    spelling_add_hint(&spelling, error);
    return STATUS_ERROR;
}
