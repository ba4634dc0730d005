#include "commands/files/open.h"

#include "base/name.h"
#include "commands/files/rejects.h"
#include "formats/csv/guess/load.h"
#include "formats/io/stream.h"
#include "formats/json/scan.h"
#include "formats/parquet/read/scan.h"

/* A CSV file is kept if its table takes at most this much, and at most this part of memory_limit. */
enum { KEPT_BYTES = 32 << 20, KEPT_LIMIT_DIVISOR = 16 };

Status files_choose_format(Worker *worker, FileSources sources, FileOptions *options) {
    FileFormat format = FORMAT_UNKNOWN, named = kind_readable_by_name(sources.items[0].path);
    if (options->format != FORMAT_UNKNOWN) return STATUS_OK;
    bool must_be_csv = !file_options_allow(options, FORMAT_JSON) && !file_options_allow(options, FORMAT_PARQUET);
    for (uint32_t i = 0; i < sources.count && format == FORMAT_UNKNOWN && !must_be_csv; i++) {
        if (sources.items[i].feed.read != NULL || file_source_is_pipe(&sources.items[i])) break;
        TRY(file_source_recognise(worker, &sources.items[i], &format));
    }
    if (format == FORMAT_UNKNOWN && !must_be_csv) format = named;
    return file_options_set_format(options, format != FORMAT_UNKNOWN ? format : FORMAT_CSV, worker->error);
}

static Status describe(Worker *worker, const FileOptions *options, bool may_keep, Dataset *dataset) {
    size_t kept_bytes = may_keep ? MIN(worker->budget->limit_bytes / KEPT_LIMIT_DIVISOR, (size_t)KEPT_BYTES) : 0;
    bool is_declared = options->format != FORMAT_CSV || csv_is_declared(&options->csv);
    for (uint32_t i = 0; i < dataset->sources.count && is_declared; i++)
        dataset->sources.items[i].format = options->format;
    if (options->format == FORMAT_PARQUET) return parquet_describe(worker, &options->parquet, dataset);
    if (options->format == FORMAT_JSON) return json_describe(worker, &options->json, dataset);
    return csv_describe(worker, &options->csv, kept_bytes, dataset);
}

/* A star over CSV files has always given only their own columns, so those of folders have to be asked for. */
static Status add_labels(Worker *worker, const FileOptions *options, OpenedFiles *files) {
    Dataset *dataset = &files->dataset;
    if (options->file_name_column != NULL)
        TRY(labels_add_file_name(worker, dataset, options->file_name_column, &files->labels));
    uint32_t first = files->labels.count;
    if (options->folders != FOLDERS_IGNORED) TRY(labels_add_folders(worker, dataset, &files->labels));
    if (options->folders == FOLDERS_BY_FORMAT && options->format == FORMAT_CSV)
        files->hidden_count = files->labels.count - first;
    if (files->labels.count > 0) dataset->table = NULL;
    if (files->hidden_count == 0 || dataset->sources.count == 1) return STATUS_OK;
    return FILE_WARN(&dataset->warnings,
                     "column \"%s\" of its folders can be named, but * leaves it out; set hive_partitioning to choose",
                     files->labels.items[first].column.name);
}

uint32_t files_find_column(const OpenedFiles *files, const char *name) {
    uint32_t position = 0;
    while (position < files_column_count(files) && !name_equals(files_column(files, position).name, name)) position++;
    return position;
}

static Status check_given_types(const OpenedFiles *files, Error *error) {
    FileColumns given = files->dataset.options.types;
    for (uint32_t i = 0; i < given.count; i++)
        if (files_find_column(files, given.items[i].name) == files_column_count(files))
            return FAIL(error, SQLSTATE_UNDEFINED_COLUMN,
                        "option \"types\" names column \"%s\", which %s does not have", given.items[i].name,
                        files->dataset.name);
    return STATUS_OK;
}

Status files_open(Worker *worker, Host *host, FileOptions *options, bool may_keep, OpenedFiles *files) {
    Dataset *dataset = &files->dataset;
    dataset->options = options->dataset;
    dataset->warnings.arena = worker->arena;
    for (uint32_t i = 0; i < dataset->sources.count; i++) TRY(file_source_spool(worker, &dataset->sources.items[i]));
    TRY(files_choose_format(worker, dataset->sources, options));
    if (options->csv.format.ignores_errors) TRY(rejects_begin(worker, host, &dataset->rejects));
    TRY(describe(worker, options, may_keep, dataset));
    TRY(add_labels(worker, options, files));
    TRY(check_given_types(files, worker->error));
    for (uint32_t i = 0; i < dataset->warnings.lines.count; i++)
        TRY(host_warn(host, "%s: %s", dataset->name, dataset->warnings.lines.items[i]));
    return rejects_announce(host, dataset->name, dataset->rejects);
}
