/* formats/json/describe.c: finds the columns of JSON files, and types that hold for every record. */
#include "formats/dataset/columns.h"
#include "formats/json/reader.h"
#include "formats/json/scan.h"

static const double GUESSED_ROWS = 1e6; /* of files that are not looked at */

typedef struct {
    JsonBatch batch;
    Shape shape;
} Observation;

static Status start_observing(void *context, JsonBatch *batch) { return STATUS_OK; }

static Status observe_record(JsonBatch *batch, JsonScanner *scanner) {
    return shape_observe(batch->arena, &((Observation *)batch)->shape, scanner);
}

static Status find_shape(Worker *worker, Dataset *dataset, const JsonOptions *options, Shape *shape) {
    JsonConsumer consumer = {
        .batch_bytes = sizeof(Observation), .start = start_observing, .take_record = observe_record};
    uint64_t record_count = 0,
             wanted_count = dataset->options.sample_rows > 0 ? dataset->options.sample_rows : UINT64_MAX;
    JsonReader *reader;
    JsonWave wave;
    TRY(json_reader_open(worker, dataset, options, consumer, NULL, NULL, &reader));
    do {
        TRY(json_reader_next(reader, &wave));
        for (size_t i = 0; i < wave.batch_count; i++) {
            TRY(shape_merge(worker->arena, shape, &((Observation *)wave.batches[i])->shape));
            record_count += wave.batches[i]->record_count;
        }
    } while (wave.batch_count > 0 && record_count < wanted_count);
    json_reader_close(reader);
    dataset->row_count = wave.share_read > 0 ? (double)record_count / wave.share_read : GUESSED_ROWS;
    if (record_count > 0) return STATUS_OK;
    error_set(worker->error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION, "%s has no records, so it has no columns",
              dataset->name);
    return HINT(worker->error, "Name them, as in read_json(..., columns = {'id': 'INTEGER'}).");
}

static Status warn_of_loose_type(Dataset *dataset, const char *name, const Shape *shape) {
    bool is_mixed = (shape->kinds & (shape->kinds - 1)) != 0;
    if (shape_type(shape).id == TYPE_JSON && is_mixed)
        return FILE_WARN(&dataset->warnings,
                         "column \"%s\" stays JSON, as its values are of different kinds; set types to convert them",
                         name);
    if (shape_type(shape).id != TYPE_VARCHAR || !(shape->kinds & 1U << JSON_NUMBER)) return STATUS_OK;
    return FILE_WARN(&dataset->warnings,
                     "column \"%s\" is text, as no type of numbers keeps all its digits; set types to round them",
                     name);
}

static Status add_column(Worker *worker, Dataset *dataset, const char *name, const Shape *shape, JsonTarget *target) {
    FileColumns given = dataset->options.types;
    uint32_t position = file_columns_find(given, name);
    if (position < given.count) {
        TRY(json_target_of_type(worker, given.items[position].type, target));
    } else {
        TRY(json_target_of_shape(worker, shape, target));
        TRY(warn_of_loose_type(dataset, name, shape));
    }
    return LIST_APPEND(worker->arena, dataset->columns, ((FileColumn){name, target->type}));
}

static Status infer_columns(Worker *worker, Dataset *dataset, JsonDetails *details) {
    JsonTarget *record = &details->record;
    Shape shape = {0};
    const char **names;
    TRY(find_shape(worker, dataset, &details->options, &shape));
    details->is_whole |= shape_type(&shape).id != TYPE_STRUCT;
    TRY(ARENA_BUFFER(worker->arena, record->members, details->is_whole ? 1 : shape.fields.count));
    if (details->is_whole) return add_column(worker, dataset, "json", &shape, record->members);
    record->is_inferred = true;
    record->keys = shape.keys;
    TRY(json_name_fields(worker, &shape, &names));
    for (uint32_t i = 0; i < shape.fields.count; i++)
        TRY(add_column(worker, dataset, names[i], &shape.fields.items[i], &record->members[i]));
    return STATUS_OK;
}

static Status take_given_columns(Worker *worker, Dataset *dataset, JsonDetails *details) {
    FileColumns given = dataset->options.types;
    if (details->is_whole && given.count != 1)
        return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "whole records are one column, not %u", given.count);
    dataset->row_count = GUESSED_ROWS;
    TRY(ARENA_BUFFER(worker->arena, details->record.members, given.count));
    for (uint32_t i = 0; i < given.count; i++) {
        TRY(json_keys_add(worker->arena, &details->record.keys, text_from_string(given.items[i].name)));
        TRY(add_column(worker, dataset, given.items[i].name, &(Shape){0}, &details->record.members[i]));
    }
    return STATUS_OK;
}

Status json_describe(Worker *worker, const JsonOptions *options, Dataset *dataset) {
    JsonDetails *details;
    TRY(ARENA_NEW(worker->arena, details));
    *details = (JsonDetails){.options = *options, .is_whole = options->keeps_records_whole};
    dataset->details = details;
    dataset->open_scan = json_open_scan;
    dataset->next_wave = json_next_wave;
    TRY((dataset->options.lists_all_columns ? take_given_columns : infer_columns)(worker, dataset, details));
    return dataset->rejects != NULL ? json_find_rejects(worker, dataset) : STATUS_OK;
}
