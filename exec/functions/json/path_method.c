/* exec/functions/json/path_method.c: the steps of a path that compute new items: methods and arithmetic. */
#include "base/convert/convert.h"
#include "base/json/arithmetic.h"
#include "base/json/builder.h"
#include "base/json/number.h"
#include "exec/functions/json/path_run.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

#define SQLSTATE_NOT_NUMERIC "22036"
#define SQLSTATE_NO_NUMBER "2203B"

static JsonbBuilder start_builder(const PathRun *run) {
    return (JsonbBuilder){.worker = run->call->worker, .arena = run->call->worker->scratch};
}

static Status make_number(PathRun *run, const char *digits, Text *out) {
    JsonbBuilder builder = start_builder(run);
    JsonScanner scanner = json_scan(text_from_string(digits));
    TRY(jsonb_put_scanned(&builder, &scanner));
    *out = jsonb_built(&builder);
    return STATUS_OK;
}

Status path_make_integer(PathRun *run, int64_t value, Text *out) {
    char digits[CONVERT_BUFFER_BYTES];
    snprintf(digits, sizeof digits, "%lld", (long long)value);
    return make_number(run, digits, out);
}

static Status fail_item(PathRun *run, const char *sqlstate, const PathStep *step, Text item) {
    return PATH_MISMATCH(run, sqlstate, "%s%s of a JSON path cannot be applied to this JSON %s",
                         json_path_spell(step->kind), step->kind < PATH_PLUS ? "()" : "",
                         json_kind_name(jsonb_kind(item)));
}

/* A number is only checked. A string becomes a number of the 15 digits that a double is sure to hold. */
static Status convert_to_double(PathRun *run, const PathStep *step, Text *item) {
    JsonKind kind = jsonb_kind(*item);
    StringBuilder printed = {0};
    Value value;
    if (kind == JSON_NUMBER) TRY(jsonb_print_number(run->call->worker->scratch, *item, &printed));
    Text text = kind == JSON_STRING ? jsonb_string(*item) : (Text){printed.bytes, printed.length_bytes};
    if (text.length == 0 || !convert_try_parse(type_of(TYPE_DOUBLE), text, &value) || !isfinite(value.real))
        return fail_item(run, SQLSTATE_NOT_NUMERIC, step, *item);
    if (kind == JSON_NUMBER) return STATUS_OK;
    ShortestDecimal number = decimal_from_double(value.real, false);
    int excess = MAX(decimal_count_digits(number.digits) - DBL_DIG, 0);
    number = (ShortestDecimal){(int64_t)decimal_divide_rounding(number.digits, decimal_power(excess)),
                               number.scale - excess};
    for (; number.digits != 0 && number.digits % 10 == 0; number.digits /= 10) number.scale--;
    char digits[CONVERT_BUFFER_BYTES];
    snprintf(digits, sizeof digits, "%llde%d", (long long)number.digits, -number.scale);
    return make_number(run, digits, item);
}

/* An object's id is its offset in the document, or a number past all offsets. */
static int64_t identify_object(PathRun *run, Text object) {
    uintptr_t offset = (uintptr_t)object.bytes - (uintptr_t)run->root.bytes;
    return offset < run->root.length ? (int64_t)offset : (int64_t)run->root.length + run->object_count++;
}

static Status run_keyvalue(PathRun *run, const PathStep *step, Text object, PathItems *found) {
    Text id;
    if (jsonb_kind(object) != JSON_OBJECT) return fail_item(run, SQLSTATE_NO_OBJECT, step, object);
    TRY(path_make_integer(run, identify_object(run, object), &id));
    for (JsonbMembers members = jsonb_members(object); !path_is_done(found) && jsonb_next(&members);) {
        JsonbBuilder builder = start_builder(run);
        JsonbLevel level;
        TRY(jsonb_begin(&builder, &level));
        TRY(jsonb_put_key(&builder, text_from_string("id")));
        TRY(jsonb_put_node(&builder, id));
        TRY(jsonb_put_key(&builder, text_from_string("key")));
        TRY(jsonb_put_string(&builder, members.key));
        TRY(jsonb_put_key(&builder, text_from_string("value")));
        TRY(jsonb_put_node(&builder, members.node));
        TRY(jsonb_end_object(&builder, level));
        TRY(path_run_chain(run, step->next, jsonb_built(&builder), found));
    }
    return STATUS_OK;
}

Status path_run_method(PathRun *run, const PathStep *step, Text item, PathItems *found) {
    JsonbBuilder builder = start_builder(run);
    JsonKind kind = jsonb_kind(item);
    switch (step->kind) {
    case PATH_KEYVALUE: return run_keyvalue(run, step, item, found);
    case PATH_TYPE:
        TRY(jsonb_put_string(&builder, text_from_string(json_kind_name(kind))));
        item = jsonb_built(&builder);
        break;
    case PATH_SIZE: TRY(path_make_integer(run, kind == JSON_ARRAY ? jsonb_count(item) : 1, &item)); break;
    case PATH_DOUBLE: TRY(convert_to_double(run, step, &item)); break;
    default:
        if (kind != JSON_NUMBER) return fail_item(run, SQLSTATE_NOT_NUMERIC, step, item);
        TRY(jsonb_calculate(run->call->worker, step->kind, item, EMPTY_TEXT, &item));
    }
    return path_run_chain(run, step->next, item, found);
}

static Status run_sign(PathRun *run, const PathStep *step, const PathItems *operand, PathItems *found) {
    for (uint32_t i = 0; i < operand->items.count && !path_is_done(found); i++) {
        Text item = operand->items.items[i];
        if (found->wants_one && step->next == NULL && jsonb_kind(item) != JSON_NUMBER) continue; /* as in PostgreSQL */
        if (jsonb_kind(item) != JSON_NUMBER) return fail_item(run, SQLSTATE_NO_NUMBER, step, item);
        TRY(jsonb_calculate(run->call->worker, step->kind, item, EMPTY_TEXT, &item));
        TRY(path_run_chain(run, step->next, item, found));
    }
    return STATUS_OK;
}

static bool is_one_number(const PathItems *operand) {
    return operand->items.count == 1 && jsonb_kind(operand->items.items[0]) == JSON_NUMBER;
}

Status path_run_arithmetic(PathRun *run, const PathStep *step, PathItems *found) {
    PathItems left, right;
    Text result;
    TRY(path_run_operand(run, step->left, &left));
    if (step->right == NULL) return run_sign(run, step, &left, found);
    TRY(path_run_operand(run, step->right, &right));
    if (!is_one_number(&left) || !is_one_number(&right))
        return PATH_MISMATCH(run, SQLSTATE_NOT_ONE_ITEM, "the %s operand of %s in a JSON path is not a single number",
                             is_one_number(&left) ? "right" : "left", json_path_spell(step->kind));
    if (step->kind >= PATH_DIVIDE && jsonb_without_padding(right.items.items[0]).bytes[0] == JSONB_ZERO)
        return PATH_MISMATCH(run, SQLSTATE_DIVISION_BY_ZERO, "division by zero");
    TRY(jsonb_calculate(run->call->worker, step->kind, left.items.items[0], right.items.items[0], &result));
    return path_run_chain(run, step->next, result, found);
}
