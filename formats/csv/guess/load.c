/* The dialect and the types are guessed from the first rows, and the whole file is then converted on that guess while
 * every value is profiled. Usually the guess holds, and the file was read once. If a later value changes a type,
 * a second pass converts to the types that are now certain. A late row that breaks
 * the dialect or the encoding starts everything again with another. */
#include "formats/csv/guess/load.h"

#include "base/name.h"
#include "formats/csv/guess/totals.h"
#include "formats/csv/guess/types.h"

enum { SAMPLE_BYTES = 128 << 10 };

typedef struct {
    Worker *worker;
    const char *path;
    CsvSource *sources;
    uint32_t source_count;
    CsvOptions options; /* with what failed attempts have taught */
    CsvWarnings *warnings;
    Table *table; /* NULL once it has outgrown kept_bytes */
    size_t kept_bytes;
    Table *rejects;
    uint64_t row_count;
    CsvTotals totals;

    CsvShape shape;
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

static bool is_taken(const char *const *names, uint32_t count, const char *name) {
    for (uint32_t i = 0; i < count; i++)
        if (name_equals(names[i], name)) return true;
    return false;
}

static Status choose_names(Load *load, const char **names) {
    Arena *arena = load->worker->arena;
    const char **wanted;
    uint32_t count = load->shape.column_count;
    if (load->options.name_count > count)
        return FAIL(load->worker->error, SQLSTATE_INVALID_PARAMETER,
                    "option \"names\" has %u names, but %s has %u columns", load->options.name_count, load->path,
                    count);
    TRY(ARENA_ARRAY(arena, wanted, count));
    for (uint32_t i = 0; i < count; i++) {
        wanted[i] = i < load->options.name_count ? load->options.names[i]
                    : load->shape.header_names   ? load->shape.header_names[i]
                                                 : "";
        if (wanted[i][0] == '\0') TRY(ALLOCATED(wanted[i] = arena_format(arena, "column%u", i)));
    }
    for (uint32_t i = 0; i < count; i++) {
        uint32_t repeats = 0;
        for (uint32_t earlier = 0; earlier < i; earlier++) repeats += name_equals(wanted[earlier], wanted[i]);
        names[i] = wanted[i];
        while (repeats > 0 && (is_taken(wanted, count, names[i]) || is_taken(names, i, names[i])))
            TRY(ALLOCATED(names[i] = arena_format(arena, "%s_%u", wanted[i], repeats++)));
        TRY(worker_check_interrupt(load->worker));
    }
    return STATUS_OK;
}

static Status place_given_types(Load *load, const char *const *names, Type *types) {
    uint32_t count = load->shape.column_count;
    for (uint32_t i = 0; i < count && load->options.is_all_varchar; i++) types[i] = type_of(TYPE_VARCHAR);
    for (uint32_t i = 0; i < load->options.type_count; i++) {
        const CsvGivenType *given = &load->options.types[i];
        uint32_t column = 0;
        while (column < count && !name_equals(names[column], given->name)) column++;
        if (column == count)
            return FAIL(load->worker->error, SQLSTATE_UNDEFINED_COLUMN,
                        "option \"types\" names column \"%s\", which %s does not have", given->name, load->path);
        types[column] = given->type;
    }
    return STATUS_OK;
}

static Status describe(Load *load) {
    Worker *worker = load->worker;
    uint32_t first = 0;
    do TRY(csv_sniff(worker, &load->sources[first], &load->options, &load->shape, load->warnings));
    while (load->shape.column_count == 0 && ++first < load->source_count);
    if (load->shape.column_count == 0) {
        load->shape.column_count = load->options.name_count;
        first = 0;
    }
    uint32_t count = load->shape.column_count;
    if (count == 0)
        return FAIL(worker->error, SQLSTATE_BAD_FILE_FORMAT, "%s is empty, so it has no columns", load->path);
    const char **names;
    Type *types;
    TRY(ARENA_ARRAY(worker->arena, names, count));
    TRY(ARENA_ARRAY(worker->arena, types, count));
    TRY(ARENA_ARRAY(worker->arena, load->profiles, count));
    TRY(ARENA_ARRAY(worker->arena, load->columns, count));
    TRY(ARENA_ARRAY(worker->arena, load->revised_columns, count));
    TRY(choose_names(load, names));
    TRY(place_given_types(load, names, types));
    load->evidence = (CsvEvidence){&load->options, &load->shape.format, names, types, load->profiles, count};
    load->read = (CsvRead){.sources = load->sources + first,
                           .source_count = load->source_count - first,
                           .layout = {.format = load->shape.format, .columns = load->columns, .column_count = count},
                           .header_names = load->source_count > 1 ? load->shape.header_names : NULL,
                           .consumer = load,
                           .profiles = load->profiles,
                           .rejects = load->rejects};
    return STATUS_OK;
}

static Status guess_from_sample(Load *load) {
    CsvRead read = load->read;
    read.source_count = 1;
    read.work = CSV_PROFILE;
    read.sample_bytes = SAMPLE_BYTES;
    read.rejects = NULL;
    TRY(csv_guess_columns(&load->evidence, load->columns, NULL));
    Status status = csv_read(load->worker, &read);
    load->read.failed_line = read.failed_line;
    TRY(status);
    TRY(csv_guess_columns(&load->evidence, load->columns, NULL));
    memset(load->profiles, 0, load->shape.column_count * sizeof *load->profiles);
    return STATUS_OK;
}

static Status take_parts(CsvRead *read, const Rows *parts, size_t part_count) {
    Load *load = read->consumer;
    csv_totals_watch(&load->totals, parts, part_count);
    for (size_t i = 0; i < part_count; i++) load->row_count += parts[i].row_count;
    if (load->table == NULL) return STATUS_OK;
    TRY(table_append(load->worker, load->table, parts, part_count));
    size_t size_bytes = 0;
    for (uint32_t i = 0; i < load->table->column_count; i++) size_bytes += column_bytes(load->table->columns[i]);
    if (size_bytes > load->kept_bytes) free_table(load);
    return STATUS_OK;
}

static Status run_pass(Load *load, unsigned work) {
    free_table(load);
    if (load->rejects != NULL) table_truncate(load->rejects, 0);
    TRY(table_create(load->worker, load->path, &load->table));
    for (uint32_t i = 0; i < load->shape.column_count; i++)
        TRY(table_add_column(load->worker, load->table, load->columns[i].name, load->columns[i].type));
    TRY(csv_totals_begin(load->worker->arena, &load->read.layout, &load->totals));
    load->row_count = 0;
    load->read.work = work;
    load->read.consume = take_parts;
    load->read.blank_row_count = 0;
    return csv_read(load->worker, &load->read);
}

static Status attempt(Load *load) {
    load->warnings->lines.count = 0;
    load->read.failed_line = 0;
    TRY(describe(load));
    TRY(guess_from_sample(load));
    TRY(run_pass(load, CSV_CONVERT | CSV_PROFILE));
    TRY(csv_guess_columns(&load->evidence, load->revised_columns, load->warnings));
    uint32_t count = load->shape.column_count;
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
    CsvFormat format = load->shape.format;
    uint32_t given = load->options.given;
    if (!failed_with(load, SQLSTATE_BAD_FILE_FORMAT) || load->read.failed_line == 0 || format.quote == CSV_NO_QUOTE)
        return STATUS_ERROR;
    if (!(given & CSV_GIVEN_ESCAPE) && format.escape != '\\' &&
        attempt_with_quoting(load, format.quote, '\\') == STATUS_OK)
        return STATUS_OK;
    if (!failed_with(load, SQLSTATE_BAD_FILE_FORMAT) || (given & (CSV_GIVEN_QUOTE | CSV_GIVEN_ESCAPE)) ||
        !csv_may_lack_quoting(&format))
        return STATUS_ERROR;
    return attempt_with_quoting(load, CSV_NO_QUOTE, CSV_NO_QUOTE);
}

static Status attempt_each_encoding(Load *load) {
    Status status = attempt_each_quoting(load);
    if (load->options.format.encoding != NULL || load->source_count > 1) return status;
    bool has_rejects = status == STATUS_OK && load->rejects != NULL && load->rejects->row_count > 0, is_western;
    if (!has_rejects && (status == STATUS_OK || !failed_with(load, SQLSTATE_INVALID_ENCODING))) return status;
    TRY(csv_sniff_western_encoding(load->worker, &load->sources[0], &is_western));
    if (!is_western) return status;
    load->options.format.encoding = "windows-1252";
    TRY(attempt_each_quoting(load));
    return CSV_WARN(load->warnings, "it is not UTF-8 and was read as Windows-1252; set encoding to choose");
}

Status csv_load(Worker *worker, const char *path, const CsvOptions *options, size_t kept_bytes, Table *rejects,
                CsvFiles *out, CsvWarnings *warnings) {
    Load *load;
    TRY(ARENA_NEW(worker->arena, load));
    *load = (Load){.worker = worker,
                   .path = path,
                   .options = *options,
                   .warnings = warnings,
                   .rejects = rejects,
                   .kept_bytes = kept_bytes};
    TRY(arena_defer(worker->arena, free_table, load));
    TRY(csv_find_sources(worker, path, csv_is_declared(options), &load->sources, &load->source_count));
    for (uint32_t i = 0; i < load->source_count; i++) TRY(csv_source_spool(worker, &load->sources[i]));
    TRY(attempt_each_encoding(load));
    if (!(options->given & CSV_GIVEN_FOOTER)) TRY(csv_totals_refuse(&load->totals, path, worker->error));
    *out = (CsvFiles){.sources = load->read.sources,
                      .source_count = load->read.source_count,
                      .layout = load->read.layout,
                      .row_count = load->row_count,
                      .table = load->table};
    if (load->shape.format.quote == CSV_NO_QUOTE && !(options->given & CSV_GIVEN_QUOTE))
        TRY(CSV_WARN(warnings, "its quotes do not pair up and were kept as text; set quote to choose"));
    if (load->read.blank_row_count == 0 || (options->given & CSV_GIVEN_BLANK_ROWS)) return STATUS_OK;
    return CSV_WARN(warnings, "%llu %s of nothing but delimiters %s skipped; set skip_blank_rows to choose",
                    (unsigned long long)load->read.blank_row_count, load->read.blank_row_count == 1 ? "row" : "rows",
                    load->read.blank_row_count == 1 ? "was" : "were");
}
