/* commands/files/read_csv.c: the table function. Its column types depend on every row, so binding reads the file, and
 * running only hands the table over. A statement that calls a table function is bound anew for each execution. */
#include "base/convert/convert.h"
#include "commands/files/options.h"
#include "commands/files/rejects.h"
#include "commands/files/runners.h"
#include "formats/csv/guess/load.h"

static Status argument_text(Worker *worker, const TableArgument *argument, const char **out) {
    char buffer[CONVERT_BUFFER_BYTES];
    if (argument->value.is_null)
        return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "an argument of read_csv cannot be NULL");
    Text text = convert_format(argument->type, &argument->value, buffer);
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
    return file_options_parse(worker, list, FOR_READ_CSV, *path, options);
}

static Status describe_call(Worker *worker, TableCall *call, Table *table) {
    TRY(ARENA_ARRAY(worker->arena, call->column_names, table->column_count));
    TRY(ARENA_ARRAY(worker->arena, call->column_types, table->column_count));
    for (uint32_t i = 0; i < table->column_count; i++) {
        call->column_names[i] = table->columns[i]->name;
        call->column_types[i] = table->columns[i]->type;
    }
    call->column_count = table->column_count;
    call->estimated_rows = table->row_count;
    call->state = table;
    return STATUS_OK;
}

static Status run(Worker *worker, const TableCall *call, Table **out) {
    *out = call->state;
    return STATUS_OK;
}

static Status bind(Worker *worker, TableCall *call) {
    const char *path;
    FileOptions options;
    Table *table, *rejects = NULL;
    CsvWarnings warnings = {.arena = worker->arena};
    TRY(parse_arguments(worker, call, &path, &options));
    if (options.csv.format.ignores_errors) TRY(rejects_begin(worker, call->host, &rejects));
    TRY(csv_load(worker, path, &options.csv, rejects, &table, &warnings));
    for (uint32_t i = 0; i < warnings.lines.count; i++)
        TRY(host_warn(call->host, "%s: %s", path, warnings.lines.items[i]));
    TRY(rejects_announce(call->host, path, rejects));
    return describe_call(worker, call, table);
}

const TableFunction read_csv_function = {.name = "read_csv", .bind = bind, .run = run};
