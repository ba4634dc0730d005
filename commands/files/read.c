/* commands/files/read.c: the table functions that read files. Binding finds the columns and their types, and reports
 * rejects and warnings. The files are then scanned for what the query needs, unless they were small enough to be kept.
 * A statement that calls a table function is bound anew for each execution. */
#include "base/convert/convert.h"
#include "base/values/nested.h"
#include "commands/files/open.h"
#include "commands/files/runners.h"
#include "parser/parser.h"

/* Arguments. */

static Status value_text(Worker *worker, const TableCall *call, Type type, const Value *value, const char **out) {
    const char *name = call->function->name;
    Text text;
    if (value->is_null)
        return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "an argument of %s cannot be NULL", name);
    TRY(convert_to_text(worker, worker->arena, type, value, &text));
    if (memchr(text.bytes, '\0', text.length) != NULL)
        return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "an argument of %s cannot contain a zero byte", name);
    return ALLOCATED(*out = arena_copy_string(worker->arena, text.bytes, text.length));
}

/* A list gives its elements, a structure or a map its names and values in turn, and anything else itself. */
static Status list_words(Worker *worker, const TableCall *call, const TableArgument *argument, AstNameList *out) {
    Type type = argument->type;
    AstName word = {.position_bytes = NO_POSITION};
    if (!type_is_nested(type) || argument->value.is_null) {
        TRY(value_text(worker, call, type, &argument->value, &word.text));
        return LIST_APPEND(worker->arena, *out, word);
    }
    Text rest = argument->value.text;
    for (uint32_t i = 0; rest.length > 0; i++) {
        Value member;
        if (type.id == TYPE_STRUCT)
            TRY(LIST_APPEND(worker->arena, *out, ((AstName){type.compound->members[i].name, NO_POSITION})));
        TRY(nested_read(worker->arena, &rest, nested_member_type(type, i), &member));
        TRY(value_text(worker, call, nested_member_type(type, i), &member, &word.text));
        TRY(LIST_APPEND(worker->arena, *out, word));
    }
    return STATUS_OK;
}

/* {'id': 'INTEGER', 'name': 'TEXT'} becomes 'id INTEGER, name TEXT'. */
static Status make_option(Worker *worker, const TableCall *call, const TableArgument *argument, AstOption *out) {
    AstNameList words = {0};
    StringBuilder pairs = {0};
    *out = (AstOption){.name = {argument->name, NO_POSITION}};
    TRY(list_words(worker, call, argument, &words));
    if (argument->type.id == TYPE_LIST) out->values = words;
    for (uint32_t i = 0; i < words.count && type_is_nested(argument->type) && argument->type.id != TYPE_LIST; i += 2) {
        TRY(parser_append_name(worker->arena, &pairs, words.items[i].text));
        TRY(string_append_format(worker->arena, &pairs, " %s%s", words.items[i + 1].text,
                                 i + 2 < words.count ? ", " : ""));
    }
    out->value = type_is_nested(argument->type) ? pairs.bytes : words.items[0].text;
    return STATUS_OK;
}

static Status report_usage(const TableCall *call, Error *error) {
    error_set(error, SQLSTATE_INVALID_PARAMETER, NO_POSITION,
              "%s takes a file name or a list of them, and then options by name", call->function->name);
    return HINT(error, "For example: read_csv('people.csv', delimiter = ';').");
}

static Status parse_arguments(Worker *worker, const TableCall *call, FileFormat format, AstNameList *paths,
                              FileOptions *options) {
    const TableArgument *arguments = call->arguments;
    AstOptionList list = {0};
    if (call->argument_count == 0 || arguments[0].name != NULL ||
        list_leaf_type(arguments[0].type).id != TYPE_VARCHAR || list_dimension_count(arguments[0].type) > 1)
        return report_usage(call, worker->error);
    TRY(list_words(worker, call, &arguments[0], paths));
    if (paths->count == 0) return report_usage(call, worker->error);
    for (uint32_t i = 1; i < call->argument_count; i++) {
        AstOption option;
        if (arguments[i].name == NULL) return report_usage(call, worker->error);
        TRY(make_option(worker, call, &arguments[i], &option));
        TRY(LIST_APPEND(worker->arena, list, option));
    }
    OptionContext context = {.caller = call->function->name, .use = FOR_FUNCTION, .format = format};
    return file_options_parse(worker, ((const Host *)call->host)->catalog, list, context, options);
}

/* Binding. */

static Status describe_call(Worker *worker, TableCall *call, OpenedFiles *files) {
    call->column_count = files_column_count(files);
    TRY(ARENA_ARRAY(worker->arena, call->column_names, call->column_count));
    TRY(ARENA_ARRAY(worker->arena, call->column_types, call->column_count));
    for (uint32_t i = 0; i < call->column_count; i++) {
        call->column_names[i] = files_column(files, i).name;
        call->column_types[i] = files_column(files, i).type;
    }
    call->hidden_column_count = files->hidden_count;
    call->estimated_rows = files->dataset.row_count;
    call->is_scanned = files->dataset.table == NULL;
    call->state = files;
    return STATUS_OK;
}

static Status bind(Worker *worker, TableCall *call, FileFormat format) {
    AstNameList paths = {0};
    FileOptions options;
    OpenedFiles *files;
    TRY(parse_arguments(worker, call, format, &paths, &options));
    TRY(ARENA_NEW(worker->arena, files));
    TRY(ALLOCATED(files->dataset.name =
                      arena_format(worker->arena, "%s%s", paths.items[0].text, paths.count > 1 ? " and others" : "")));
    for (uint32_t i = 0; i < paths.count; i++)
        TRY(file_find_sources(worker, paths.items[i].text, FIND_FOR_READING, &files->dataset.sources));
    TRY(files_open(worker, call->host, &options, options.file_name_column == NULL, files));
    return describe_call(worker, call, files);
}

static Status bind_any(Worker *worker, TableCall *call) { return bind(worker, call, FORMAT_UNKNOWN); }
static Status bind_csv(Worker *worker, TableCall *call) { return bind(worker, call, FORMAT_CSV); }
static Status bind_json(Worker *worker, TableCall *call) { return bind(worker, call, FORMAT_JSON); }
static Status bind_parquet(Worker *worker, TableCall *call) { return bind(worker, call, FORMAT_PARQUET); }

/* Running. */

static Status run(Worker *worker, const TableCall *call, Table **out) {
    *out = ((const OpenedFiles *)call->state)->dataset.table;
    return STATUS_OK;
}

static bool make_range(const TableFilter *filter, ValueRange *out) {
    Comparison comparison = filter->comparison;
    bool is_point = comparison == COMPARE_EQUAL || comparison == COMPARE_NOT_DISTINCT;
    *out = (ValueRange){filter->column, filter->value, filter->value, comparison == COMPARE_GREATER,
                        comparison == COMPARE_LESS};
    if (comparison_is_inequality(comparison))
        (comparison_bounds_above(comparison) ? &out->low : &out->high)->is_null = true;
    return is_point || comparison_is_inequality(comparison);
}

static Status translate_request(Arena *arena, const TableRequest *request, DatasetRequest *out) {
    ValueRange *ranges;
    TRY(ARENA_BUFFER(arena, ranges, request->filter_count));
    *out = (DatasetRequest){.columns = request->columns,
                            .column_count = request->column_count,
                            .ranges = ranges,
                            .models = request->models};
    for (uint32_t i = 0; i < request->filter_count; i++)
        out->range_count += make_range(&request->filters[i], &ranges[out->range_count]);
    return STATUS_OK;
}

static Status model_columns(Worker *worker, Arena *lasting, const TableCall *call, const TableRequest *request,
                            const Column **models) {
    const OpenedFiles *files = call->state;
    DatasetRequest wanted;
    TRY(translate_request(worker->arena, request, &wanted));
    return labelled_scan_model(worker, lasting, &files->dataset, files->labels, &wanted, models);
}

static Status open_scan(Worker *worker, const TableCall *call, const TableRequest *request, void **out) {
    const OpenedFiles *files = call->state;
    DatasetRequest wanted;
    LabelledScan *scan;
    TRY(translate_request(worker->arena, request, &wanted));
    TRY(labelled_scan_open(worker, &files->dataset, files->labels, &wanted, &scan));
    *out = scan;
    return STATUS_OK;
}

static Status next_wave(Worker *worker, void *scan, Rows *out) { return labelled_scan_next(worker, scan, out); }

#define READER(its_name, its_bind)                                                                          \
    {                                                                                                       \
        .name = (its_name), .bind = (its_bind), .run = run, .open_scan = open_scan, .next_wave = next_wave, \
        .model_columns = model_columns, .reads_files = true                                                 \
    }

const TableFunction read_file_function = READER("read_file", bind_any),
                    read_csv_function = READER("read_csv", bind_csv),
                    read_json_function = READER("read_json", bind_json),
                    read_parquet_function = READER("read_parquet", bind_parquet);

/* DuckDB's other names for them. */
const TableFunction read_csv_auto_function = READER("read_csv_auto", bind_csv),
                    read_json_auto_function = READER("read_json_auto", bind_json),
                    read_ndjson_function = READER("read_ndjson", bind_json),
                    parquet_scan_function = READER("parquet_scan", bind_parquet);
