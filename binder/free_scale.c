#include "binder/free_scale.h"

#include "base/convert/convert.h"
#include "base/values/decimal.h"
#include "exec/functions/cast.h"
#include "exec/functions/registry.h"
#include "storage/free_scale.h"

#include <float.h>
#include <stdio.h>

typedef struct {
    Function function;
    const Column *column;
} Store;

/* As in PostgreSQL, a floating-point number has as many digits as its type can vouch for. */
static Status spell(Worker *worker, Type type, const Value *value, char buffer[static CONVERT_BUFFER_BYTES],
                    Text *out) {
    if (type_form(type) != FORM_DOUBLE) return convert_to_text(worker, worker->scratch, type, value, out);
    int length =
        snprintf(buffer, CONVERT_BUFFER_BYTES, "%.*e", (type.id == TYPE_REAL ? FLT_DIG : DBL_DIG) - 1, value->real);
    char *point = buffer + strspn(buffer, "-0123456789");
    if (*point == ',') *point = '.'; /* whatever the program's locale */
    *out = (Text){buffer, (size_t)length};
    return STATUS_OK;
}

static Status store_row(Call *call, uint32_t row) {
    Type from = call_type(call, 0), to = call->expression->type;
    Value value = vector_get(&call->arguments[0], row), stored;
    if (!type_is_exact(from) || !cast_plain_value(from, to, &value, &stored)) {
        char buffer[CONVERT_BUFFER_BYTES];
        Text number;
        TRY(spell(call->worker, from, &value, buffer, &number));
        if (convert_parse(to, number, &stored, call->worker->error) != STATUS_OK) {
            free_scale_note(call->worker, ((const Store *)call->expression->function)->column, number);
            call->worker->error->position_bytes = call->expression->position_bytes;
            return STATUS_ERROR;
        }
    }
    call->result.wides[row] = stored.wide;
    return STATUS_OK;
}

static Status store_rows(Call *call) { return call_rows(call, store_row); }

Status free_scale_bind_store(Worker *worker, const Column *column, Expression **value) {
    Type type = (*value)->type;
    bool may_need_more = type.id == TYPE_VARCHAR || type_form(type) == FORM_DOUBLE || type.scale > column->type.scale;
    if (!column->type.has_free_scale || !may_need_more)
        return cast_bind(worker, *value, column->type, CAST_ASSIGNMENT, value);
    Store *store;
    TRY(ARENA_NEW(worker->arena, store));
    *store = (Store){.function = {.name = "cast", .kernel = store_rows, .cost = 30}, .column = column};
    Expression *given = *value;
    CallSite site = {
        .worker = worker, .arguments = &given, .argument_count = 1, .position_bytes = given->position_bytes};
    return call_site_make(&site, &store->function, column->type, value);
}
