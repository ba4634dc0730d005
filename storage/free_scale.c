#include "storage/free_scale.h"

#include "base/convert/convert.h"

void free_scale_note(Worker *worker, const Column *column, Text number) {
    Type type = column->type;
    Value value;
    if (!type.has_free_scale) return;
    while (type.scale <= MAX_DECIMAL_PRECISION && !convert_try_parse(type, number, &value)) type.scale++;
    const Column *none = NULL;
    if (type.scale > column->type.scale && type.scale <= MAX_DECIMAL_PRECISION &&
        atomic_compare_exchange_strong(&worker->context->outgrown_column, &none, column))
        worker->context->needed_scale = type.scale;
}
