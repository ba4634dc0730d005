/* commands/files/read_csv.c: the table function. Its column types depend on every row, so binding goes through the
 * whole file, and reports its rejects and warnings. A small file is kept from that pass; any other is scanned again,
 * for the columns that the query needs. A statement that calls a table function is bound anew for each execution. */
#include "base/convert/convert.h"
#include "commands/files/options.h"
#include "commands/files/rejects.h"
#include "commands/files/runners.h"
#include "formats/csv/guess/load.h"

/* A file is kept if its table takes at most this much, and at most this part of memory_limit. */
enum { KEPT_BYTES = 32 << 20, KEPT_LIMIT_DIVISOR = 16 };

static Status argument_text(Worker *worker, const TableArgument *argument, const char **out) {
    if (argument->value.is_null)
        return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "an argument of read_csv cannot be NULL");
    Text text;
    TRY(convert_to_text(worker, worker->arena, argument->type, &argument->value, &text));
    if (memchr(text.bytes, '\0', text.length) != NULL)
        return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "an argument of read_csv cannot contain a zero byte");
    return ALLOCATED(*out = arena_copy_string(worker->arena, text.bytes, text.length));
}

static Status report_usage(Error *error) {
    error_set(error, SQLSTATE_INVALID_PARAMETER, NO_POSITION, "read_csv takes a file name, and then options by name");
    return HINT(error, "For example: read_csv('people.csv', delimiter = ';').");
}

static Status parse_arguments(Worker *worker, const TableCall *call, const char **path, FileOptions *options) {
    const TableArgument *arguments = call->arguments;
    if (call->argument_count == 0 || arguments[0].name != NULL || arguments[0].type.id != TYPE_VARCHAR)
        return report_usage(worker->error);
    TRY(argument_text(worker, &arguments[0], path));
    AstOptionList list = {0};
    for (uint32_t i = 1; i < call->argument_count; i++) {
        if (arguments[i].name == NULL) return report_usage(worker->error);
        AstOption option = {.name = {arguments[i].name, NO_POSITION}};
        TRY(argument_text(worker, &arguments[i], &option.value));
        TRY(LIST_APPEND(worker->arena, list, option));
    }
    return file_options_parse(worker, ((const Host *)call->host)->catalog, list, FOR_READ_CSV, *path, options);
}

static Status describe_call(Worker *worker, TableCall *call, CsvFiles *files) {
    const CsvLayout *layout = &files->layout;
    TRY(ARENA_ARRAY(worker->arena, call->column_names, layout->column_count));
    TRY(ARENA_ARRAY(worker->arena, call->column_types, layout->column_count));
    for (uint32_t i = 0; i < layout->column_count; i++) {
        call->column_names[i] = layout->columns[i].name;
        call->column_types[i] = layout->columns[i].type;
    }
    call->column_count = layout->column_count;
    call->estimated_rows = (double)files->row_count;
    call->is_scanned = files->table == NULL;
    call->state = files;
    return STATUS_OK;
}

static Status run(Worker *worker, const TableCall *call, Table **out) {
    *out = ((const CsvFiles *)call->state)->table;
    return STATUS_OK;
}

static Status open_scan(Worker *worker, const TableCall *call, const TableRequest *request, void **out) {
    CsvScan *scan;
    TRY(csv_scan_open(worker, call->state, request->columns, request->column_count, &scan));
    *out = scan;
    return STATUS_OK;
}

static Status next_wave(Worker *worker, void *scan, Rows *out) { return csv_scan_next(worker, scan, out); }

static Status bind(Worker *worker, TableCall *call) {
    const char *path;
    FileOptions options;
    Table *rejects = NULL;
    CsvFiles *files;
    size_t kept_bytes = MIN(worker->budget->limit_bytes / KEPT_LIMIT_DIVISOR, (size_t)KEPT_BYTES);
    CsvWarnings warnings = {.arena = worker->arena};
    TRY(parse_arguments(worker, call, &path, &options));
    if (options.csv.format.ignores_errors) TRY(rejects_begin(worker, call->host, &rejects));
    TRY(ARENA_NEW(worker->arena, files));
    TRY(csv_load(worker, path, &options.csv, kept_bytes, rejects, files, &warnings));
    for (uint32_t i = 0; i < warnings.lines.count; i++)
        TRY(host_warn(call->host, "%s: %s", path, warnings.lines.items[i]));
    TRY(rejects_announce(call->host, path, rejects));
    return describe_call(worker, call, files);
}

const TableFunction read_csv_function = {
    .name = "read_csv", .bind = bind, .run = run, .open_scan = open_scan, .next_wave = next_wave, .reads_files = true};
