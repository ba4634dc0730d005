#include "formats/parquet/read/statistics.h"

#include "formats/parquet/read/values.h"

#include <math.h>

/* NULL if it is missing or is no value. A bound of text may be cut short, even within a character, but still holds. */
static Value read_bound(Worker *worker, const Conversion *conversion, Text bytes) {
    const SchemaElement *element = conversion->leaf->element;
    Value bound = {.is_null = bytes.bytes == NULL};
    Vector vector = {.data = &bound, .form = type_form(conversion->type)};
    Decoder decoder = {0};
    if (bound.is_null) return bound;
    if (vector.form == FORM_TEXT) return (Value){.text = bytes};
    bound.is_null = bytes.length != MAX(parquet_plain_bytes(element), 1U) ||
                    decoder_open(&decoder, element, ENCODING_PLAIN, bytes, worker->error) != STATUS_OK ||
                    values_read(worker, conversion, &decoder, worker->arena, worker->arena, 1, &vector) != STATUS_OK;
    error_clear(worker->error);
    return bound;
}

/* Intervals and INT96 have no order in the format, and several writers have got that of decimals in bytes wrong. */
static bool is_ordered(const ParquetLeaf *leaf) {
    TypeId id = leaf->type.id;
    return decoder_form(leaf->element->physical) != FORM_TEXT || id == TYPE_VARCHAR || id == TYPE_BLOB ||
           id == TYPE_UUID;
}

void statistics_find_bounds(Worker *worker, const ParquetFile *file, const RowGroup *group, const ParquetNode *node,
                            Type type, Value *least, Value *greatest) {
    uint32_t index = node->first_leaf;
    Conversion conversion = {&file->tree.leaves.items[index], file->options, type};
    const SchemaElement *element = conversion.leaf->element;
    const ChunkStatistics *statistics = &group->chunks.items[index].statistics;
    bool has_order = index < file->footer.has_usual_order.count && file->footer.has_usual_order.items[index];
    bool is_new = has_order && statistics->least.bytes != NULL;
    bool is_signed = decoder_form(element->physical) != FORM_TEXT && !element->annotation.is_unsigned;
    *least = *greatest = (Value){.is_null = true};
    if (!is_ordered(conversion.leaf) || (!is_new && !is_signed)) return;
    *least = read_bound(worker, &conversion, is_new ? statistics->least : statistics->old_least);
    *greatest = read_bound(worker, &conversion, is_new ? statistics->greatest : statistics->old_greatest);
}

static bool may_overlap(Worker *worker, const ParquetFile *file, const RowGroup *group, const ValueRange *range,
                        Type type) {
    const ParquetNode *node = file->columns[range->column];
    Value least, greatest;
    if (node == NULL || node->type.id == TYPE_NULL) return false;
    if (node->child_count > 0 || node->refusal != NULL) return true;
    if (group->chunks.items[node->first_leaf].statistics.null_count == group->row_count) return false;
    statistics_find_bounds(worker, file, group, node, type, &least, &greatest);
    if (type_form(type) == FORM_DOUBLE) { /* a NaN, which the bounds leave out, is greater than any number */
        if (isnan(least.real) || isnan(greatest.real)) return true;
        greatest.is_null |= range->high.is_null || isnan(range->high.real);
    }
    return value_range_overlaps(range, type_form(type), &least, &greatest);
}

bool statistics_may_match(Worker *worker, const Dataset *dataset, const DatasetRequest *request, uint32_t source,
                          const RowGroup *group) {
    const ParquetFile *file = (const ParquetFile *)dataset->details + source;
    if (group->row_count == 0 || request->skips_source[source]) return false;
    for (const ValueRange *range = request->ranges; range < request->ranges + request->range_count; range++)
        if (!may_overlap(worker, file, group, range, dataset->columns.items[range->column].type)) return false;
    return true;
}
