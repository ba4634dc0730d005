#include "formats/json/scan.h"

#include "base/values/decimal.h"
#include "formats/dataset/wave.h"
#include "formats/json/convert.h"
#include "formats/json/reader.h"

enum {
    FIRST_CAPACITY_ROWS = 256,
    BLOCK_BYTES_TIMES_COLUMNS = 8 << 20, /* a short record may still have a cell in each of many columns */
};

typedef struct {
    const Dataset *dataset;
    const JsonDetails *details;
    const uint32_t *columns; /* that are converted */
    uint32_t column_count;
    uint32_t *places;       /* for each of the dataset's columns, among those, or NO_KEY */
    const uint32_t *picked; /* the wanted among those; NULL for all */
    size_t capacity_rows;   /* what the last blocks needed */
    JsonReader *reader;
    LIST(Rows) parts;
    WaveBuffer buffer;
    FileStretch stretch;
} JsonScan;

typedef struct {
    JsonBatch batch;
    const JsonScan *scan;
    JsonConverter converter;
    Vector *vectors; /* NULL in the rows that are not taken yet */
    size_t capacity_rows;
    bool is_row_dirty; /* the next row has values of a record that failed */
} Conversion;

static Status grow(Conversion *conversion, size_t capacity_rows) {
    const JsonScan *scan = conversion->scan;
    size_t row_count = conversion->batch.record_count;
    for (uint32_t i = 0; i < scan->column_count; i++) {
        Vector old = conversion->vectors[i], *vector = &conversion->vectors[i];
        TRY(vector_allocate(conversion->batch.arena, type_form(scan->dataset->columns.items[scan->columns[i]].type),
                            capacity_rows, true, vector));
        vector_copy(&old, row_count, vector);
        Vector rest = vector_slice(vector, row_count);
        wave_fill(&rest, capacity_rows - row_count, &(Value){.is_null = true});
        vector->is_transient = true;
    }
    conversion->capacity_rows = capacity_rows;
    return STATUS_OK;
}

static Status start_converting(void *context, JsonBatch *batch) {
    Conversion *conversion = (Conversion *)batch;
    conversion->scan = context;
    conversion->converter = (JsonConverter){.worker = batch->worker, .arena = batch->arena};
    TRY(ARENA_ARRAY(batch->arena, conversion->vectors, conversion->scan->column_count));
    return grow(conversion, conversion->scan->capacity_rows);
}

/* The commonest values go straight into their vector: numbers that a double or an integer holds exactly, and strings
 * without escapes. Anything else is left in the scanner. */
static ALWAYS_INLINE bool take_simple_value(const JsonTarget *target, JsonScanner *scanner, Vector *vector,
                                            size_t row) {
    enum { EXACT_DIGITS = 15 };
    TypeId id = target->type.id;
    if (id == TYPE_VARCHAR) {
        if (!type_is_free_text(target->type) || json_peek_byte(scanner) != '"') return false;
        const char *start = scanner->at + 1, *end = json_find_special(start, scanner->end);
        if (end == scanner->end || *end != '"') return false;
        vector->texts[row] = (Text){start, (size_t)(end - start)};
        scanner->at = end + 1;
        return true;
    }
    if ((id != TYPE_BIGINT && id != TYPE_DOUBLE) || !ascii_is_digit((char)json_peek_byte(scanner))) return false;
    const char *start = scanner->at, *at = start, *point = NULL, *end = scanner->end;
    uint64_t digits = 0;
    for (; at < end && ascii_is_digit(*at); at++) digits = digits * 10 + (uint64_t)(*at - '0');
    if (*start == '0' && at > start + 1) return false;
    if (id == TYPE_DOUBLE && at < end && *at == '.')
        for (point = ++at; at < end && ascii_is_digit(*at); at++) digits = digits * 10 + (uint64_t)(*at - '0');
    if (at == end || at == point || at - start > EXACT_DIGITS || *at == '.' || ascii_lower(*at) == 'e') return false;
    if (id == TYPE_BIGINT)
        vector->integers[row] = (int64_t)digits;
    else
        vector->reals[row] =
            (double)(int64_t)digits / (double)(int64_t)decimal_power(point != NULL ? (int)(at - point) : 0);
    scanner->at = at;
    return true;
}

static ALWAYS_INLINE Status take_value(Conversion *conversion, uint32_t column, JsonScanner *scanner) {
    const JsonScan *scan = conversion->scan;
    Value value;
    if (column == NO_KEY || scan->places[column] == NO_KEY) {
        json_take_value(scanner, &value.text);
        return STATUS_OK;
    }
    const JsonTarget *target = &scan->details->record.members[column];
    Vector *vector = &conversion->vectors[scan->places[column]];
    size_t row = conversion->batch.record_count;
    if (take_simple_value(target, scanner, vector, row)) {
        vector->nulls[row] = false;
        return STATUS_OK;
    }
    if (UNLIKELY(json_take_as(&conversion->converter, target, scanner, &value) != STATUS_OK)) {
        conversion->batch.column = scan->dataset->columns.items[column].name;
        return STATUS_ERROR;
    }
    vector_set(vector, row, &value);
    return STATUS_OK;
}

static Status refuse_record(Error *error, const char *problem) {
    error_set(error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION, "a record %s", problem);
    return HINT(error, "To read each whole into one column, set the option records to false.");
}

static Status take_members(Conversion *conversion, JsonScanner *scanner) {
    const JsonDetails *details = conversion->scan->details;
    Arena *arena = conversion->batch.arena;
    JsonKind kind = json_peek(scanner);
    JsonString key;
    if (UNLIKELY(kind != JSON_OBJECT))
        return !json_take_value(scanner, &key.written) || kind == JSON_NULL
                   ? STATUS_OK
                   : refuse_record(arena->error, "is not an object");
    bool is_first = true, has_known_key = !details->options.needs_known_key;
    json_enter(scanner);
    for (uint32_t column = 0; scanner->fault == JSON_FAULT_NONE; is_first = false, column++) {
        if (!json_keys_pass(&details->record.keys, column, scanner, is_first)) {
            if (!json_next_member(scanner, is_first, &key)) break;
            TRY(json_target_find(arena, &details->record, key, &column));
        }
        TRY(take_value(conversion, column, scanner));
        has_known_key |= column != NO_KEY;
    }
    return has_known_key || is_first || scanner->fault != JSON_FAULT_NONE
               ? STATUS_OK
               : refuse_record(arena->error, "has no key that names a column");
}

static Status convert_record(JsonBatch *batch, JsonScanner *scanner) {
    Conversion *conversion = (Conversion *)batch;
    if (batch->record_count == conversion->capacity_rows) TRY(grow(conversion, conversion->capacity_rows * 2));
    for (uint32_t i = 0; conversion->is_row_dirty && i < conversion->scan->column_count; i++)
        vector_set(&conversion->vectors[i], batch->record_count, &(Value){.is_null = true});
    conversion->is_row_dirty = true;
    TRY(conversion->scan->details->is_whole ? take_value(conversion, 0, scanner) : take_members(conversion, scanner));
    conversion->is_row_dirty = scanner->fault != JSON_FAULT_NONE;
    return STATUS_OK;
}

/* A bad value drops its whole row, so where errors are ignored every column must be converted to get the same rows. */
static Status choose_columns(Arena *arena, JsonScan *scan, const DatasetRequest *request) {
    uint32_t count = scan->dataset->columns.count;
    bool converts_all = scan->details->options.ignores_errors;
    TRY(ARENA_BUFFER(arena, scan->places, count));
    for (uint32_t i = 0; i < count; i++) scan->places[i] = converts_all ? i : NO_KEY;
    for (uint32_t i = 0; i < request->column_count && !converts_all; i++) scan->places[request->columns[i]] = i;
    scan->columns = converts_all ? scan->places : request->columns;
    scan->column_count = converts_all ? count : request->column_count;
    scan->picked = converts_all ? request->columns : NULL;
    return STATUS_OK;
}

static Status open_scan(Worker *worker, const Dataset *dataset, const DatasetRequest *request, Table *rejects,
                        JsonScan **out) {
    JsonScan *scan;
    TRY(ARENA_NEW(worker->arena, scan));
    *scan = (JsonScan){.dataset = dataset, .details = dataset->details, .capacity_rows = FIRST_CAPACITY_ROWS};
    *out = scan;
    TRY(choose_columns(worker->arena, scan, request));
    TRY(wave_buffer_open(worker->arena, dataset->columns, request->columns, request->column_count, &scan->buffer));
    JsonConsumer consumer = {scan, sizeof(Conversion), BLOCK_BYTES_TIMES_COLUMNS / MAX(scan->column_count, 1U),
                             start_converting, convert_record};
    return json_reader_open(worker, dataset, &scan->details->options, consumer, request->skips_source, rejects,
                            &scan->reader);
}

Status json_open_scan(Worker *worker, const Dataset *dataset, const DatasetRequest *request, void **out) {
    JsonScan *scan;
    TRY(open_scan(worker, dataset, request, NULL, &scan));
    *out = scan;
    return STATUS_OK;
}

Status json_next_wave(Worker *worker, void *argument, FileWave *out) {
    JsonScan *scan = argument;
    JsonWave wave;
    TRY(json_reader_next(scan->reader, &wave));
    scan->parts.count = 0;
    for (size_t i = 0; i < wave.batch_count; i++) {
        size_t row_count = wave.batches[i]->record_count;
        TRY(LIST_APPEND(worker->arena, scan->parts,
                        ((Rows){((Conversion *)wave.batches[i])->vectors, scan->column_count, row_count})));
        if (i == 0) scan->capacity_rows = row_count + row_count / 8 + 1;
    }
    TRY(wave_buffer_gather(worker, &scan->buffer, scan->parts.items, scan->parts.count, scan->picked));
    scan->stretch = (FileStretch){wave.source, scan->buffer.rows.row_count};
    *out = (FileWave){scan->buffer.rows, &scan->stretch};
    return STATUS_OK;
}

Status json_find_rejects(Worker *worker, Dataset *dataset) {
    JsonScan *scan;
    JsonWave wave;
    TRY(open_scan(worker, dataset, &(DatasetRequest){0}, dataset->rejects, &scan));
    do TRY(json_reader_next(scan->reader, &wave));
    while (wave.batch_count > 0);
    json_reader_close(scan->reader);
    return STATUS_OK;
}
