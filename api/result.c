/* api/result.c: the public functions that fetch a result's rows and read their values. */
#include "database/result.h"
#include "api/status.h"
#include "base/convert/moment.h"

_Static_assert(sizeof(graindb_text) == sizeof(Text) && offsetof(graindb_text, length) == offsetof(Text, length),
               "vectors of texts are handed out as they are");
_Static_assert((int)GRAINDB_TYPE_VARCHAR == TYPE_VARCHAR && (int)GRAINDB_TYPE_ENUM == TYPE_ENUM,
               "public types are numbered as the internal ones");

void graindb_close_result(graindb_result *result) { result_close(result); }

graindb_status graindb_fetch(graindb_result *result, size_t *row_count) {
    Status status = result_fetch(result);
    if (status == STATUS_OK) status = result_print_batch(result);
    *row_count = result->batch_row_count;
    return public_status(status);
}

uint64_t graindb_changed_rows(const graindb_result *result) { return result->changed_rows; }

size_t graindb_column_count(const graindb_result *result) { return result->column_count; }

const char *graindb_column_name(const graindb_result *result, size_t column) {
    return column < result->column_count ? result->column_names[column] : NULL;
}

graindb_type graindb_column_type(const graindb_result *result, size_t column) {
    if (column >= result->column_count) return GRAINDB_TYPE_NULL;
    Type type = result->column_types[column];
    return type_is_timestamp(type) ? GRAINDB_TYPE_TIMESTAMP : (graindb_type)type.id;
}

static const Vector *find_vector(const graindb_result *result, size_t column) {
    return column < result->column_count && result->batch_row_count > 0 ? &result->batch[column] : NULL;
}

static const void *find_values(const graindb_result *result, size_t column, Form form) {
    const Vector *vector = find_vector(result, column);
    if (vector == NULL) return NULL;
    Type type = result->column_types[column];
    if (result_prints_ahead(type) && type.id != TYPE_BLOB) return form == FORM_TEXT ? result->printed[column] : NULL;
    return vector->form == form && type.id != TYPE_DECIMAL ? vector->data : NULL;
}

const int64_t *graindb_column_int64s(const graindb_result *result, size_t column) {
    return find_values(result, column, FORM_INTEGER);
}

const double *graindb_column_doubles(const graindb_result *result, size_t column) {
    return find_values(result, column, FORM_DOUBLE);
}

const graindb_text *graindb_column_texts(const graindb_result *result, size_t column) {
    return find_values(result, column, FORM_TEXT);
}

const uint8_t *graindb_column_nulls(const graindb_result *result, size_t column) {
    const Vector *vector = find_vector(result, column);
    return vector == NULL ? NULL : vector->nulls;
}

graindb_text graindb_value_text(graindb_result *result, size_t column, size_t row) {
    const Vector *vector = find_vector(result, column);
    if (vector == NULL || row >= result->batch_row_count || vector_is_null(vector, row)) return (graindb_text){0};
    Value value = vector_get(vector, row);
    Type type = result->column_types[column];
    Text text = result_prints_ahead(type)
                    ? result->printed[column][row]
                    : moment_format_value(result->connection->context->zone, type, &value, result->formatted[column]);
    return (graindb_text){.bytes = text.bytes, .length = text.length};
}
