/* The dialect and the types are guessed from the first rows, and the whole file is then converted on that guess while
 * every value is profiled. Usually the guess holds, and the file was read once. If a later value changes a type,
 * a second pass converts to the types that are now certain. A late row that breaks the dialect or the encoding starts
 * everything again with another. */
#include "formats/csv/guess/load.h"

#include "formats/csv/guess/survey.h"
#include "formats/csv/guess/totals.h"
#include "formats/csv/guess/types.h"

enum { SAMPLE_BYTES = 128 << 10, SAMPLED_ROW_BYTES = 256 };

typedef struct {
    Worker *worker;
    Dataset *dataset;
    CsvOptions options; /* with what failed attempts have taught */
    Table *table;       /* NULL once it has outgrown kept_bytes */
    size_t kept_bytes;
    double row_count;
    CsvTotals totals;

    CsvSurvey survey;
    CsvEvidence evidence;
    CsvProfile *profiles;
    CsvColumn *columns, *revised_columns;
    CsvRead read;
} Load;

static void free_table(void *argument) {
    Load *load = argument;
    table_free(load->worker->budget, load->table);
    load->table = NULL;
}

static Status describe(Load *load) {
    Arena *arena = load->worker->arena;
    Dataset *dataset = load->dataset;
    TRY(csv_survey(load->worker, &load->options, dataset, &load->survey));
    uint32_t count = dataset->columns.count;
    TRY(ARENA_ARRAY(arena, load->profiles, count));
    TRY(ARENA_ARRAY(arena, load->columns, count));
    TRY(ARENA_ARRAY(arena, load->revised_columns, count));
    load->evidence =
        (CsvEvidence){&load->options, &load->survey.format, dataset->columns.items, load->profiles, count, false};
    load->read = (CsvRead){.sources = dataset->sources.items,
                           .source_count = dataset->sources.count,
                           .layout = {.format = load->survey.format, .columns = load->columns, .column_count = count},
                           .variations = load->survey.variations,
                           .consumer = load,
                           .profiles = load->profiles,
                           .rejects = dataset->rejects};
    return STATUS_OK;
}

/* Sets load->evidence.is_partial if the options want no more than the sample read, and there is more. */
static Status guess_from_sample(Load *load) {
    const DatasetOptions *options = &load->dataset->options;
    CsvRead read = load->read;
    read.sources += load->survey.first_source;
    if (read.variations != NULL) read.variations += load->survey.first_source;
    read.source_count = 1;
    read.work = CSV_PROFILE;
    read.sample_bytes = MAX(MIN(options->sample_rows, UINT32_MAX) * SAMPLED_ROW_BYTES, (uint64_t)SAMPLE_BYTES);
    read.rejects = NULL;
    TRY(csv_guess_columns(&load->evidence, load->columns, NULL));
    Status status = csv_read(load->worker, &read);
    load->read.failed_line = read.failed_line;
    TRY(status);
    bool is_enough = (options->sample_rows > 0 || options->lists_all_columns) && load->read.rejects == NULL;
    load->evidence.is_partial = is_enough && read.share_read > 0 && read.share_read < 1;
    if (load->evidence.is_partial)
        load->row_count = (double)read.line_count / read.share_read * load->read.source_count;
    TRY(csv_guess_columns(&load->evidence, load->columns, load->evidence.is_partial ? &load->dataset->warnings : NULL));
    memset(load->profiles, 0, load->evidence.column_count * sizeof *load->profiles);
    return STATUS_OK;
}

static Status take_parts(CsvRead *read, const Rows *parts, size_t part_count) {
    Load *load = read->consumer;
    csv_totals_watch(&load->totals, parts, part_count);
    for (size_t i = 0; i < part_count; i++) load->row_count += (double)parts[i].row_count;
    if (load->table == NULL) return STATUS_OK;
    TRY(table_append(load->worker, load->table, parts, part_count));
    size_t size_bytes = 0;
    for (uint32_t i = 0; i < load->table->column_count; i++) size_bytes += column_bytes(load->table->columns[i]);
    if (size_bytes > load->kept_bytes) free_table(load);
    return STATUS_OK;
}

static Status run_pass(Load *load, unsigned work) {
    free_table(load);
    if (load->dataset->rejects != NULL) table_truncate(load->dataset->rejects, 0);
    TRY(table_create(load->worker, load->dataset->name, &load->table));
    for (uint32_t i = 0; i < load->evidence.column_count; i++)
        TRY(table_add_column(load->worker, load->table, load->columns[i].name, load->columns[i].type));
    TRY(csv_totals_begin(load->worker->arena, &load->read.layout, &load->totals));
    load->row_count = 0;
    load->read.work = work;
    load->read.consume = take_parts;
    load->read.blank_row_count = load->read.comment_count = 0;
    return csv_read(load->worker, &load->read);
}

static Status attempt(Load *load) {
    load->dataset->warnings.lines.count = 0;
    load->read.failed_line = 0;
    TRY(describe(load));
    TRY(guess_from_sample(load));
    if (load->evidence.is_partial) return STATUS_OK;
    TRY(run_pass(load, CSV_CONVERT | CSV_PROFILE));
    TRY(csv_guess_columns(&load->evidence, load->revised_columns, &load->dataset->warnings));
    uint32_t count = load->evidence.column_count;
    if ((load->read.work & CSV_CONVERT) && csv_columns_agree(load->columns, load->revised_columns, count))
        return STATUS_OK;
    memcpy(load->columns, load->revised_columns, count * sizeof *load->columns);
    return run_pass(load, CSV_CONVERT);
}

static bool failed_with(const Load *load, const char *sqlstate) {
    return strcmp(load->worker->error->sqlstate, sqlstate) == 0;
}

/* After a bad row. If that fails too, the attempt that got further knows better what is wrong. */
static Status attempt_with_quoting(Load *load, char quote, char escape) {
    Error *error = load->worker->error, earlier_error = *error;
    CsvOptions earlier_options = load->options;
    uint64_t earlier_line = load->read.failed_line;
    load->options.format.quote = quote;
    load->options.format.escape = escape;
    load->options.given |= CSV_GIVEN_QUOTE | CSV_GIVEN_ESCAPE;
    if (attempt(load) == STATUS_OK) return STATUS_OK;
    load->options = earlier_options;
    if (error_is_about_data(error) && load->read.failed_line <= earlier_line) {
        *error = earlier_error;
        load->read.failed_line = earlier_line;
    }
    return STATUS_ERROR;
}

static Status attempt_each_quoting(Load *load) {
    if (attempt(load) == STATUS_OK) return STATUS_OK;
    CsvFormat format = load->survey.format;
    uint32_t given = load->options.given;
    if (!failed_with(load, SQLSTATE_BAD_FILE_FORMAT) || load->read.failed_line == 0 || format.quote == CSV_NO_QUOTE)
        return STATUS_ERROR;
    if (!(given & CSV_GIVEN_ESCAPE) && format.escape != '\\' &&
        attempt_with_quoting(load, format.quote, '\\') == STATUS_OK)
        return STATUS_OK;
    if (!failed_with(load, SQLSTATE_BAD_FILE_FORMAT) || (given & (CSV_GIVEN_QUOTE | CSV_GIVEN_ESCAPE)) ||
        !csv_may_lack_quoting(&format))
        return STATUS_ERROR;
    if (attempt_with_quoting(load, CSV_NO_QUOTE, CSV_NO_QUOTE) == STATUS_OK) return STATUS_OK;
    if (!failed_with(load, SQLSTATE_BAD_FILE_FORMAT)) return STATUS_ERROR;
    load->options.format.doubts_quotes = false;
    return attempt_with_quoting(load, format.quote, format.escape);
}

static Status attempt_each_encoding(Load *load) {
    Status status = attempt_each_quoting(load);
    if (load->options.format.encoding != NULL || load->dataset->sources.count > 1) return status;
    bool has_rejects = status == STATUS_OK && load->dataset->rejects != NULL && load->dataset->rejects->row_count > 0,
         is_western;
    if (!has_rejects && (status == STATUS_OK || !failed_with(load, SQLSTATE_INVALID_ENCODING))) return status;
    TRY(csv_sniff_western_encoding(load->worker, load->dataset->sources.items, &is_western));
    if (!is_western) return status;
    load->options.format.encoding = "windows-1252";
    TRY(attempt_each_quoting(load));
    return FILE_WARN(&load->dataset->warnings, "it is not UTF-8 and was read as Windows-1252; set encoding to choose");
}

static Status warn_of_skipped(FileWarnings *warnings, uint64_t count, const char *noun, const char *kind,
                              const char *option) {
    if (count == 0) return STATUS_OK;
    return FILE_WARN(warnings, "%llu %s%s %s %s skipped; set %s to choose", (unsigned long long)count, noun,
                     count == 1 ? "" : "s", kind, count == 1 ? "was" : "were", option);
}

static Status review(Load *load, uint32_t given) {
    FileWarnings *warnings = &load->dataset->warnings;
    if (!(given & CSV_GIVEN_FOOTER) && !load->evidence.is_partial)
        TRY(csv_totals_judge(&load->totals, load->dataset->name, warnings, load->worker->error));
    if (load->survey.format.quote == CSV_NO_QUOTE && !(given & CSV_GIVEN_QUOTE))
        TRY(FILE_WARN(warnings, "its quotes do not pair up and were kept as text; set quote to choose"));
    if (!(given & CSV_GIVEN_COMMENT))
        TRY(warn_of_skipped(warnings, load->read.comment_count, "line", "of comment", "comment"));
    if (given & CSV_GIVEN_BLANK_ROWS) return STATUS_OK;
    return warn_of_skipped(warnings, load->read.blank_row_count, "row", "of nothing but delimiters", "skip_blank_rows");
}

Status csv_describe(Worker *worker, const CsvOptions *options, size_t kept_bytes, Dataset *dataset) {
    Load *load;
    CsvDetails *details;
    TRY(ARENA_NEW(worker->arena, load));
    TRY(ARENA_NEW(worker->arena, details));
    *load = (Load){.worker = worker, .dataset = dataset, .options = *options, .kept_bytes = kept_bytes};
    load->options.format.doubts_quotes = !(options->given & (CSV_GIVEN_QUOTE | CSV_GIVEN_ESCAPE));
    TRY(arena_defer(worker->arena, free_table, load));
    TRY(attempt_each_encoding(load));
    for (uint32_t i = 0; i < dataset->columns.count; i++) dataset->columns.items[i].type = load->columns[i].type;
    *details = (CsvDetails){load->read.layout, load->read.variations};
    dataset->row_count = load->row_count;
    dataset->table = load->table;
    dataset->details = details;
    dataset->open_scan = csv_open_scan;
    dataset->next_wave = csv_next_wave;
    return review(load, options->given);
}
