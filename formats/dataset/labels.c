#include "formats/dataset/labels.h"

#include "base/convert/convert.h"
#include "base/name.h"
#include "base/text/utf8.h"
#include "formats/dataset/columns.h"
#include "formats/dataset/wave.h"

/* Labels. */

/* Takes the path up to the end of its next `key=value` folder. False if there is none. */
static bool take_folder(const char **path, Text *key, Text *value) {
    for (const char *slash; (slash = strchr(*path, '/')) != NULL;) {
        const char *start = *path, *equals = memchr(start, '=', (size_t)(slash - start));
        *path = slash + 1;
        if (equals == NULL || equals == start) continue;
        *key = (Text){start, (size_t)(equals - start)};
        *value = (Text){equals + 1, (size_t)(slash - equals - 1)};
        return true;
    }
    return false;
}

bool labels_has_folder(const char *path) {
    Text key, value;
    return take_folder(&path, &key, &value);
}

static Status check_encoding(Text text, const char *path, Error *error) {
    if (utf8_is_valid(text)) return STATUS_OK;
    return FAIL(error, SQLSTATE_INVALID_ENCODING, "the path \"%s\" is not valid UTF-8", path);
}

/* Writers spell a slash and other special characters as in a URL. The result is terminated. */
static Status unescape(Worker *worker, const char *path, Text *text) {
    char *plain = arena_copy_string(worker->arena, text->bytes, text->length);
    size_t length = 0;
    if (plain == NULL) return STATUS_ERROR;
    for (const char *at = plain; *at != '\0'; at++) {
        bool is_escape = *at == '%' && ascii_hex_value(at[1]) >= 0 && ascii_hex_value(at[2]) >= 0;
        plain[length++] = (char)(is_escape ? ascii_hex_value(at[1]) * 16 + ascii_hex_value(at[2]) : *at);
        at += is_escape ? 2 : 0;
    }
    plain[length] = '\0';
    *text = (Text){plain, length};
    return check_encoding(*text, path, worker->error);
}

static Status add_label(Worker *worker, const Dataset *dataset, const char *name, FileLabels *labels) {
    FileLabel label = {.column = {name, type_of(TYPE_VARCHAR)}};
    TRY(ARENA_BUFFER(worker->arena, label.values, dataset->sources.count));
    for (uint32_t i = 0; i < dataset->sources.count; i++)
        label.values[i] = (Value){.text = EMPTY_TEXT, .is_null = true};
    return LIST_APPEND(worker->arena, *labels, label);
}

static Status refuse_file_name(const Dataset *dataset, const char *name, Error *error) {
    error_set(error, SQLSTATE_DUPLICATE_COLUMN, NO_POSITION, "%s has a column \"%s\" of its own", dataset->name, name);
    return HINT(error, "Choose another name, as in filename = 'source_file'.");
}

Status labels_add_file_name(Worker *worker, const Dataset *dataset, const char *name, FileLabels *labels) {
    if (file_columns_find(dataset->columns, name) < dataset->columns.count)
        return refuse_file_name(dataset, name, worker->error);
    TRY(add_label(worker, dataset, name, labels));
    for (uint32_t i = 0; i < dataset->sources.count; i++) {
        const char *path = dataset->sources.items[i].path;
        TRY(check_encoding(text_from_string(path), path, worker->error));
        labels->items[labels->count - 1].values[i] = (Value){.text = text_from_string(path)};
    }
    return STATUS_OK;
}

static Status note_folders(Worker *worker, const Dataset *dataset, uint32_t source, FileLabels *labels) {
    const char *path = dataset->sources.items[source].path, *rest = path;
    for (Text key, value; take_folder(&rest, &key, &value);) {
        uint32_t position = 0;
        TRY(unescape(worker, path, &key));
        TRY(unescape(worker, path, &value));
        if (file_columns_find(dataset->columns, key.bytes) < dataset->columns.count) continue;
        while (position < labels->count && !name_equals(labels->items[position].column.name, key.bytes)) position++;
        if (position == labels->count) TRY(add_label(worker, dataset, key.bytes, labels));
        bool is_null = strcmp(value.bytes, "__HIVE_DEFAULT_PARTITION__") == 0 || strcmp(value.bytes, "NULL") == 0;
        labels->items[position].values[source] = (Value){.text = value, .is_null = is_null};
    }
    return STATUS_OK;
}

/* Only if each would be printed as it is spelt, so that 007 stays text. Months and days such as 01 are numbers. */
static bool all_are_of_type(const FileLabel *label, uint32_t count, Type type) {
    for (const Value *given = label->values; given < label->values + count; given++) {
        Value value;
        char buffer[CONVERT_BUFFER_BYTES];
        if (given->is_null) continue;
        if (!convert_try_parse(type, given->text, &value)) return false;
        bool is_padded = type.id == TYPE_BIGINT && given->text.length == 2 && given->text.bytes[0] == '0';
        if (!is_padded && !text_equals(convert_format(type, &value, buffer), given->text)) return false;
    }
    return true;
}

static Status choose_type(Worker *worker, const Dataset *dataset, FileLabel *label) {
    static const TypeId guesses[] = {TYPE_BIGINT, TYPE_DATE, TYPE_TIMESTAMP, TYPE_BOOLEAN};
    FileColumns given = dataset->options.types;
    uint32_t count = dataset->sources.count, position = file_columns_find(given, label->column.name);
    Type *type = &label->column.type;
    if (position < given.count) *type = given.items[position].type;
    for (size_t i = 0; i < COUNT_OF(guesses) && position == given.count && type->id == TYPE_VARCHAR; i++)
        if (all_are_of_type(label, count, type_of(guesses[i]))) *type = type_of(guesses[i]);
    for (Value *value = label->values; value < label->values + count; value++)
        if (!value->is_null) TRY(convert_from_text(worker, worker->arena, *type, value->text, value));
    return STATUS_OK;
}

Status labels_add_folders(Worker *worker, const Dataset *dataset, FileLabels *labels) {
    FileLabels folders = {0};
    for (uint32_t i = 0; i < dataset->sources.count; i++) TRY(note_folders(worker, dataset, i, &folders));
    const char *file_name = labels->count > 0 ? labels->items[0].column.name : NULL;
    for (uint32_t i = 0; i < folders.count; i++) {
        if (file_name != NULL && name_equals(folders.items[i].column.name, file_name))
            return refuse_file_name(dataset, file_name, worker->error);
        TRY(choose_type(worker, dataset, &folders.items[i]));
        TRY(LIST_APPEND(worker->arena, *labels, folders.items[i]));
    }
    return STATUS_OK;
}

/* Scanning. */

struct LabelledScan {
    const Dataset *dataset;
    const uint32_t *columns; /* as requested */
    DatasetRequest own;      /* the part of the request that is about the files' own columns */
    void *scan;
    LIST(const FileLabel *) wanted;
    WaveBuffer buffer; /* for those */
    Rows rows;
};

static Status split_columns(Arena *arena, LabelledScan *scan, FileLabels labels, const Column *const *models) {
    uint32_t own_count = scan->dataset->columns.count, *own, *positions;
    FileColumns described = {0};
    const Column **own_models;
    TRY(ARENA_ARRAY(arena, own_models, scan->rows.column_count));
    TRY(ARENA_BUFFER(arena, own, scan->rows.column_count));
    TRY(ARENA_BUFFER(arena, positions, scan->rows.column_count));
    for (uint32_t i = 0; i < scan->rows.column_count; i++) {
        if (scan->columns[i] < own_count) {
            if (models != NULL) own_models[scan->own.column_count] = models[i];
            own[scan->own.column_count++] = scan->columns[i];
            continue;
        }
        const FileLabel *label = &labels.items[scan->columns[i] - own_count];
        positions[described.count] = described.count;
        TRY(LIST_APPEND(arena, described, label->column));
        TRY(LIST_APPEND(arena, scan->wanted, label));
    }
    scan->own.columns = own;
    if (models != NULL) scan->own.models = own_models;
    return wave_buffer_open(arena, described, positions, described.count, &scan->buffer);
}

static Status split_ranges(Arena *arena, LabelledScan *scan, FileLabels labels, const DatasetRequest *request) {
    uint32_t own_count = scan->dataset->columns.count, source_count = scan->dataset->sources.count;
    ValueRange *own;
    bool *skips_source;
    TRY(ARENA_BUFFER(arena, own, request->range_count));
    TRY(ARENA_ARRAY(arena, skips_source, source_count));
    for (uint32_t i = 0; i < request->range_count; i++) {
        const ValueRange *range = &request->ranges[i];
        if (range->column < own_count) own[scan->own.range_count++] = *range;
        for (uint32_t source = 0; source < source_count && range->column >= own_count; source++) {
            const FileLabel *label = &labels.items[range->column - own_count];
            const Value *value = &label->values[source];
            skips_source[source] |=
                value->is_null || !value_range_overlaps(range, type_form(label->column.type), value, value);
        }
    }
    scan->own.ranges = own;
    scan->own.skips_source = skips_source;
    return STATUS_OK;
}

static Status split_request(Worker *worker, const Dataset *dataset, FileLabels labels, const DatasetRequest *request,
                            LabelledScan **out) {
    LabelledScan *scan;
    TRY(ARENA_NEW(worker->arena, scan));
    *scan = (LabelledScan){.dataset = dataset, .columns = request->columns, .rows.column_count = request->column_count};
    *out = scan;
    TRY(ARENA_ARRAY(worker->arena, scan->rows.columns, request->column_count));
    TRY(split_columns(worker->arena, scan, labels, request->models));
    return split_ranges(worker->arena, scan, labels, request);
}

Status labelled_scan_open(Worker *worker, const Dataset *dataset, FileLabels labels, const DatasetRequest *request,
                          LabelledScan **out) {
    TRY(split_request(worker, dataset, labels, request, out));
    return dataset->open_scan(worker, dataset, &(*out)->own, &(*out)->scan);
}

Status labelled_scan_model(Worker *worker, Arena *lasting, const Dataset *dataset, FileLabels labels,
                           const DatasetRequest *request, const Column **models) {
    LabelledScan *scan;
    const Column **own;
    if (dataset->model_columns == NULL) return STATUS_OK;
    TRY(split_request(worker, dataset, labels, request, &scan));
    TRY(ARENA_ARRAY(worker->arena, own, scan->own.column_count));
    TRY(dataset->model_columns(worker, lasting, dataset, &scan->own, own));
    for (uint32_t i = 0; i < request->column_count; i++)
        models[i] = request->columns[i] < dataset->columns.count ? *own++ : NULL;
    return STATUS_OK;
}

static void fill_label(const FileLabel *label, const FileWave *wave, const Vector *vector) {
    const FileStretch *stretch = wave->stretches;
    for (size_t row = 0; row < wave->rows.row_count; row += stretch++->row_count) {
        Vector slice = vector_slice(vector, row);
        wave_fill(&slice, stretch->row_count, &label->values[stretch->source]);
    }
}

Status labelled_scan_next(Worker *worker, LabelledScan *scan, Rows *out) {
    FileWave wave;
    TRY(scan->dataset->next_wave(worker, scan->scan, &wave));
    TRY(wave_buffer_resize(&scan->buffer, wave.rows.row_count));
    *out = scan->rows;
    out->row_count = wave.rows.row_count;
    for (uint32_t i = 0, own = 0, label = 0; i < out->column_count && out->row_count > 0; i++) {
        if (scan->columns[i] < scan->dataset->columns.count) {
            out->columns[i] = wave.rows.columns[own++];
        } else {
            out->columns[i] = scan->buffer.rows.columns[label];
            fill_label(scan->wanted.items[label++], &wave, &out->columns[i]);
        }
    }
    return STATUS_OK;
}
