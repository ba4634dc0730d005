#include "formats/csv/guess/survey.h"

#include "formats/dataset/columns.h"

static Status match_header(Worker *worker, Dataset *dataset, uint32_t source, const CsvShape *shape,
                           CsvVariation *out) {
    const char **names;
    uint32_t *positions;
    TRY(ARENA_BUFFER(worker->arena, names, shape->column_count));
    for (uint32_t i = 0; i < shape->column_count; i++)
        names[i] = shape->header_names != NULL ? shape->header_names[i] : "";
    TRY(file_names_settle(worker, names, shape->column_count));
    TRY(dataset_match_columns(worker, dataset, source, names, shape->column_count, &positions));
    out->positions = positions;
    out->column_count = shape->column_count;
    return STATUS_OK;
}

static bool is_in_order(const CsvVariation *variation, uint32_t column_count) {
    for (uint32_t i = 0; i < variation->column_count; i++)
        if (variation->positions[i] != i) return false;
    return variation->column_count == column_count;
}

static Status survey_others(Worker *worker, CsvOptions options, Dataset *dataset, CsvSurvey *survey) {
    uint64_t skipped_lines = options.format.skipped_lines, footer_lines = options.format.footer_lines;
    options.format = survey->format;
    options.format.skipped_lines = skipped_lines;
    options.format.footer_lines = footer_lines;
    options.given |= CSV_GIVEN_DELIMITER | CSV_GIVEN_QUOTE | CSV_GIVEN_ESCAPE | CSV_GIVEN_TRIM | CSV_GIVEN_HEADER;
    for (uint32_t i = survey->first_source + 1; i < dataset->sources.count; i++) {
        CsvShape shape;
        TRY(csv_sniff(worker, &dataset->sources.items[i], &options, &shape, &(FileWarnings){.arena = worker->arena}));
        survey->variations[i] =
            (CsvVariation){.skipped_lines = shape.format.skipped_lines, .footer_lines = shape.format.footer_lines};
        if (shape.header_names != NULL) TRY(match_header(worker, dataset, i, &shape, &survey->variations[i]));
    }
    bool has_warned = false;
    for (uint32_t i = 0; i < dataset->sources.count; i++) {
        CsvVariation *variation = &survey->variations[i];
        if (variation->positions == NULL) continue;
        TRY(dataset_note_missing(dataset, i, variation->positions, variation->column_count, &has_warned));
        if (is_in_order(variation, dataset->columns.count)) variation->positions = NULL;
    }
    return STATUS_OK;
}

static Status apply_options(Worker *worker, const CsvOptions *options, Dataset *dataset) {
    FileColumns *columns = &dataset->columns, given = dataset->options.types;
    bool lists_all = dataset->options.lists_all_columns;
    uint32_t name_count = lists_all ? given.count : options->name_count;
    const char **names;
    if (name_count > columns->count || (lists_all && name_count < columns->count))
        return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "option \"%s\" has %u names, but %s has %u columns",
                    lists_all ? "columns" : "names", name_count, dataset->name, columns->count);
    TRY(ARENA_BUFFER(worker->arena, names, columns->count));
    for (uint32_t i = 0; i < columns->count; i++)
        names[i] = lists_all ? given.items[i].name : i < name_count ? options->names[i] : columns->items[i].name;
    if (name_count > 0) TRY(file_names_settle(worker, names, columns->count));
    for (uint32_t i = 0; i < columns->count; i++) {
        uint32_t position = file_columns_find(given, names[i]);
        columns->items[i] = (FileColumn){names[i], type_of(options->is_all_varchar ? TYPE_VARCHAR : TYPE_NULL)};
        if (position < given.count) columns->items[i].type = given.items[position].type;
    }
    return STATUS_OK;
}

Status csv_survey(Worker *worker, const CsvOptions *options, Dataset *dataset, CsvSurvey *out) {
    uint32_t first = 0;
    CsvShape shape;
    do TRY(csv_sniff(worker, &dataset->sources.items[first], options, &shape, &dataset->warnings));
    while (shape.column_count == 0 && ++first < dataset->sources.count);
    *out = (CsvSurvey){.format = shape.format, .first_source = shape.column_count > 0 ? first : 0};
    if (shape.column_count == 0)
        shape.column_count = dataset->options.lists_all_columns ? dataset->options.types.count : options->name_count;
    if (shape.column_count == 0)
        return FAIL(worker->error, SQLSTATE_BAD_FILE_FORMAT, "%s is empty, so it has no columns", dataset->name);
    CsvVariation variation = {.skipped_lines = shape.format.skipped_lines, .footer_lines = shape.format.footer_lines};
    dataset->columns.count = 0;
    TRY(match_header(worker, dataset, out->first_source, &shape, &variation));
    if (dataset->sources.count > 1) {
        TRY(ARENA_BUFFER(worker->arena, out->variations, dataset->sources.count));
        for (uint32_t i = 0; i <= out->first_source; i++) out->variations[i] = variation;
        TRY(survey_others(worker, *options, dataset, out));
    }
    return apply_options(worker, options, dataset);
}
