#include "binder/field_division.h"

static bool is_field(const Expression *operand) {
    return type_is_integer(operand->type) && operand->type.acts_as_decimal;
}

static bool may_be_integer(const Expression *operand) {
    return type_is_integer(operand->type) || operand->is_untyped || operand->type.id == TYPE_NULL;
}

const char *field_division_choose_operator(Binder *binder, const Expression *left, const Expression *right) {
    if (!(is_field(left) && may_be_integer(right)) && !(is_field(right) && may_be_integer(left))) return "/";
    if (binder->truncates_field_divisions) return "//";
    binder->field_division_count++;
    return "/";
}

static bool may_be_about_types(const Error *error) {
    return strcmp(error->sqlstate, SQLSTATE_UNDEFINED_FUNCTION) == 0 ||
           strcmp(error->sqlstate, SQLSTATE_TYPE_MISMATCH) == 0 || strcmp(error->sqlstate, SQLSTATE_UNSUPPORTED) == 0;
}

Status field_division_start_retry(Binder *binder, uint32_t mark) {
    if (binder->field_division_count == mark || !may_be_about_types(binder->worker->error)) return STATUS_ERROR;
    error_clear(binder->worker->error);
    binder->truncates_field_divisions = true;
    return STATUS_OK;
}

Status field_division_end_retry(Binder *binder, Status status) {
    binder->truncates_field_divisions = false;
    return status;
}
