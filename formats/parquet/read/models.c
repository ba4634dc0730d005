/* formats/parquet/read/models.c: what holds for a column in all the row groups that a scan will read: the bounds of its
 * integers, from the statistics, or one dictionary of its texts, from those of the chunks. The reader of a column
 * checks each value against its model, so a footer that lies causes an error and nothing worse. */
#include "formats/parquet/read/column.h"
#include "formats/parquet/read/scan.h"
#include "formats/parquet/read/statistics.h"

/* The chunks' dictionaries are read on one thread, so they must be small beside their rows. */
enum { MOST_ENTRIES = 1 << 15, ROWS_PER_DICTIONARY_BYTE = 4, FREE_DICTIONARY_BYTES = 4 << 10 };

typedef struct {
    const ParquetFile *file;
    uint32_t index;
} WantedGroup;

typedef struct {
    Worker *worker;
    LIST(WantedGroup) groups;
    ParquetHandle handle;
    ColumnReader reader;
} Survey;

/* The chunk of a column of one leaf, or NULL if it has no value. */
static const ParquetChunk *find_chunk(WantedGroup wanted, uint32_t column) {
    const ParquetNode *node = wanted.file->columns[column];
    const RowGroup *group = &wanted.file->footer.groups.items[wanted.index];
    if (node == NULL || node->type.id == TYPE_NULL) return NULL;
    const ParquetChunk *chunk = &group->chunks.items[node->first_leaf];
    return chunk->statistics.null_count == group->row_count ? NULL : chunk;
}

static bool may_have_null(const Survey *survey, uint32_t column) {
    for (uint32_t i = 0; i < survey->groups.count; i++) {
        const ParquetChunk *chunk = find_chunk(survey->groups.items[i], column);
        if (chunk == NULL || chunk->statistics.null_count != 0) return true;
    }
    return false;
}

static Status model_integers(const Survey *survey, Arena *lasting, uint32_t column, Type type, const Column **out) {
    const int64_t limit = INT64_C(1) << 62; /* see integers_are_within */
    Zone bounds = EMPTY_ZONE;
    for (uint32_t i = 0; i < survey->groups.count; i++) {
        WantedGroup wanted = survey->groups.items[i];
        Value least, greatest;
        if (find_chunk(wanted, column) == NULL) continue;
        statistics_find_bounds(survey->worker, wanted.file, &wanted.file->footer.groups.items[wanted.index],
                               wanted.file->columns[column], type, &least, &greatest);
        if (least.is_null || greatest.is_null || least.integer > greatest.integer) return STATUS_OK;
        zone_include(&bounds, (Zone){.minimum = least.integer, .maximum = greatest.integer});
    }
    if (bounds.minimum > bounds.maximum || bounds.minimum <= -limit || bounds.maximum >= limit) return STATUS_OK;
    bounds.has_null = may_have_null(survey, column);
    Column model = {
        .layout = LAYOUT_INTEGER, .width_bytes = integers_width_for(bounds.minimum, bounds.maximum), .bounds = bounds};
    return ALLOCATED(*out = arena_copy(lasting, &model, sizeof model));
}

typedef struct {
    MemoryBudget *budget;
    Column model;
} TextModel;

static void free_text_model(void *argument) {
    TextModel *owner = argument;
    dictionary_free(owner->budget, &owner->model.dictionary);
    memory_free(owner->budget, owner->model.heap.bytes);
}

static Status add_entries(Survey *survey, WantedGroup wanted, uint32_t column, Column *model) {
    Worker *worker = survey->worker;
    Rows entries = {.columns = &(Vector){.form = FORM_TEXT}};
    int64_t codes[BATCH_ROWS];
    TRY(parquet_handle_open(worker, &survey->handle, wanted.file));
    column_reader_start(&survey->reader, wanted.file->columns[column], wanted.index);
    TRY(column_reader_read_dictionary(worker, &survey->reader, &entries));
    for (size_t done = 0; done < entries.row_count; done += BATCH_ROWS)
        TRY(dictionary_encode(worker, &model->dictionary, &model->heap, entries.columns->texts + done, NULL,
                              MIN(entries.row_count - done, (size_t)BATCH_ROWS), codes));
    return STATUS_OK;
}

static bool has_small_dictionaries(const Survey *survey, uint32_t column) {
    double spare_bytes = FREE_DICTIONARY_BYTES;
    for (uint32_t i = 0; i < survey->groups.count; i++) {
        const ParquetChunk *chunk = find_chunk(survey->groups.items[i], column);
        if (chunk == NULL) continue;
        if (!chunk->is_all_coded || chunk->dictionary_bytes <= 0) return false;
        spare_bytes += (double)chunk->entry_count / ROWS_PER_DICTIONARY_BYTE - (double)chunk->dictionary_bytes;
    }
    return spare_bytes > 0;
}

static Status model_texts(Survey *survey, Arena *lasting, uint32_t column, const Column **out) {
    Worker *worker = survey->worker;
    TextModel *owner;
    if (!has_small_dictionaries(survey, column)) return STATUS_OK;
    TRY(ARENA_NEW(lasting, owner));
    owner->budget = worker->budget;
    TRY(arena_defer(lasting, free_text_model, owner));
    Column *model = &owner->model;
    TRY(heap_reserve(worker, &model->heap, 0));
    TRY(dictionary_create(worker, &model->dictionary));
    for (uint32_t i = 0; i < survey->groups.count; i++) {
        if (find_chunk(survey->groups.items[i], column) != NULL)
            TRY(add_entries(survey, survey->groups.items[i], column, model));
        if (model->dictionary.entry_count > MOST_ENTRIES) return STATUS_OK;
    }
    model->layout = LAYOUT_DICTIONARY;
    model->bounds = (Zone){.maximum = model->dictionary.entry_count - 1, .has_null = may_have_null(survey, column)};
    model->width_bytes = integers_width_for(0, model->bounds.maximum);
    *out = model;
    return STATUS_OK;
}

static Status model_columns(Survey *survey, Arena *lasting, const Dataset *dataset, const DatasetRequest *request,
                            const Column **models) {
    Worker *worker = survey->worker;
    const ParquetFile *files = dataset->details;
    for (uint32_t source = 0; source < dataset->sources.count; source++)
        for (uint32_t i = 0; i < files[source].footer.groups.count; i++)
            if (statistics_may_match(worker, dataset, request, source, &files[source].footer.groups.items[i]))
                TRY(LIST_APPEND(worker->arena, survey->groups, ((WantedGroup){&files[source], i})));
    for (uint32_t i = 0; i < request->column_count; i++) {
        FileColumn column = dataset->columns.items[request->columns[i]];
        survey->reader.name = column.name;
        survey->reader.type = column.type;
        if (type_form(column.type) == FORM_INTEGER)
            TRY(model_integers(survey, lasting, request->columns[i], column.type, &models[i]));
        if (column.type.id == TYPE_VARCHAR) TRY(model_texts(survey, lasting, request->columns[i], &models[i]));
    }
    return STATUS_OK;
}

Status parquet_model_columns(Worker *worker, Arena *lasting, const Dataset *dataset, const DatasetRequest *request,
                             const Column **models) {
    Survey survey = {.worker = worker, .reader.handle = &survey.handle};
    TRY(codec_states_create(worker, &survey.reader.codecs));
    Status status = model_columns(&survey, lasting, dataset, request, models);
    column_reader_close(&survey.reader);
    parquet_handle_close(&survey.handle);
    return status;
}
