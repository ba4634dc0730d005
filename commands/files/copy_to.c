/* commands/files/copy_to.c: COPY TO, which streams a table or a query into a file. */
#include "commands/changes/waves.h"
#include "commands/files/options.h"
#include "commands/files/runners.h"
#include "formats/csv/writer.h"
#include "formats/dataset/columns.h"
#include "formats/json/writer.h"
#include "formats/parquet/write/writer.h"
#include "parser/parser.h"
#include "posix/path.h"

typedef struct {
    Query *query;
    const char *path;
    FileOptions options;
    Type *types;
    FileColumns columns; /* the same, with names that differ */
    bool *forces_quotes;
} CopyTo;

static Status select_from_table(Execution *execution, const AstCopy *syntax, AstQuery **out) {
    Arena *arena = execution->worker->arena;
    Definition *relation;
    uint32_t *positions; /* only for errors that point at a name */
    TRY(execution_find_relation(execution, syntax->table, "table", &relation));
    if (relation->table != NULL) TRY(execution_find_columns(execution, relation->table, syntax->columns, &positions));
    StringBuilder sql = {0};
    TRY(string_append_format(arena, &sql, syntax->columns.count == 0 ? "SELECT *" : "SELECT"));
    for (uint32_t i = 0; i < syntax->columns.count; i++) {
        TRY(string_append_format(arena, &sql, i == 0 ? " " : ", "));
        TRY(parser_append_name(arena, &sql, syntax->columns.items[i].text));
    }
    TRY(string_append_format(arena, &sql, " FROM "));
    TRY(lookup_append_name(arena, &sql, execution->catalog, relation));
    return parser_parse_query(execution->worker, (Text){sql.bytes, sql.length_bytes}, out);
}

static Status describe_columns(Worker *worker, CopyTo *plan) {
    ColumnList outputs = plan->query->outputs;
    const char **names = arena_copy(worker->arena, plan->query->output_names, outputs.count * sizeof *names);
    TRY(ALLOCATED(names));
    if (plan->options.format != FORMAT_CSV) TRY(file_names_settle(worker, names, outputs.count));
    TRY(ARENA_ARRAY(worker->arena, plan->types, outputs.count));
    for (uint32_t i = 0; i < outputs.count; i++) {
        plan->types[i] = query_column_type(plan->query, outputs.items[i]);
        TRY(LIST_APPEND(worker->arena, plan->columns, ((FileColumn){names[i], plan->types[i]})));
    }
    return STATUS_OK;
}

static Status prepare(Execution *execution, void **out) {
    const AstCopy *syntax = &execution->syntax->copy;
    Arena *arena = execution->worker->arena;
    CopyTo *plan;
    TRY(ARENA_NEW(arena, plan));
    *out = plan;
    plan->path = syntax->path != NULL ? syntax->path : FILE_STANDARD_OUTPUT;
    OptionContext context = {.caller = "COPY TO", .use = FOR_COPY_TO, .target = plan->path};
    TRY(file_options_parse(execution->worker, execution->catalog, syntax->options, context, &plan->options));
    AstQuery *query = syntax->query;
    if (query == NULL) TRY(select_from_table(execution, syntax, &query));
    TRY(execution_plan_query(execution, query, &plan->query));
    TRY(describe_columns(execution->worker, plan));
    return file_option_flags(arena, plan->options.force_quote, plan->query->output_names, plan->query->outputs.count,
                             &plan->forces_quotes);
}

static Status write_csv(Execution *execution, const CopyTo *plan, Cursor *cursor, FileOutput *output, Arena *arena) {
    enum { FLUSH_BYTES = 256 << 10 };
    CsvWriter writer = {.worker = execution->worker,
                        .arena = arena,
                        .format = plan->options.csv.format,
                        .decimal_separator = plan->options.csv.decimal_separator,
                        .escapes_formulas = plan->options.escapes_formulas,
                        .types = plan->types,
                        .forces_quotes = plan->forces_quotes};
    if (writer.format.header_rows > 0)
        TRY(csv_write_header(&writer, plan->query->output_names, plan->query->outputs.count));
    Rows rows;
    do {
        TRY(worker_check_interrupt(execution->worker));
        TRY(cursor_fetch(cursor, &rows));
        TRY(csv_write_rows(&writer, &rows));
        execution->changed_rows += rows.row_count;
        if (writer.text.length_bytes < FLUSH_BYTES && rows.row_count > 0) continue;
        TRY(file_output_write(output, (Text){writer.text.bytes, writer.text.length_bytes}));
        writer.text.length_bytes = 0;
    } while (rows.row_count > 0);
    return STATUS_OK;
}

typedef struct {
    Execution *execution;
    JsonWriter writer;
} JsonCopy;

static Status write_json_wave(void *argument, const Rows *parts, size_t part_count) {
    JsonCopy *copy = argument;
    for (size_t i = 0; i < part_count; i++) copy->execution->changed_rows += parts[i].row_count;
    return json_write_rows(&copy->writer, parts, part_count);
}

static Status write_json(Execution *execution, const CopyTo *plan, Cursor *cursor, FileOutput *output) {
    JsonCopy copy = {execution,
                     {.worker = execution->worker,
                      .columns = plan->columns,
                      .output = output,
                      .writes_array = plan->options.json.framing == FRAMING_ARRAY}};
    TRY(waves_drain_cursor(execution->worker, cursor, write_json_wave, &copy));
    return json_write_end(&copy.writer);
}

static Status write_parquet(Execution *execution, const CopyTo *plan, Cursor *cursor, FileOutput *output) {
    ParquetWriter *writer;
    Rows rows;
    TRY(parquet_writer_open(execution->worker, &plan->options.parquet, plan->columns, output, &writer));
    do {
        TRY(worker_check_interrupt(execution->worker));
        TRY(cursor_fetch(cursor, &rows));
        TRY(parquet_writer_add(writer, &rows));
        execution->changed_rows += rows.row_count;
    } while (rows.row_count > 0);
    return parquet_writer_finish(writer);
}

static Status write_file(Execution *execution, const CopyTo *plan, FileOutput *output, Arena *arena) {
    Cursor *cursor;
    TRY(execution_open_query(execution, plan->query, &cursor));
    if (plan->options.format == FORMAT_CSV)
        TRY(write_csv(execution, plan, cursor, output, arena));
    else
        TRY((plan->options.format == FORMAT_JSON ? write_json : write_parquet)(execution, plan, cursor, output));
    return file_output_commit(output);
}

static Status warn_of_commas(Execution *execution, const CopyTo *plan) {
    const CsvOptions *csv = &plan->options.csv;
    const char *name = path_last_name(plan->path);
    if (plan->options.format != FORMAT_CSV || csv->format.delimiter != ',' || (csv->given & CSV_GIVEN_DELIMITER) ||
        strncasecmp(name + kind_stem_length(name), ".tsv", strlen(".tsv")) != 0)
        return STATUS_OK;
    return host_warn(execution->host, "%s was written with commas; add (DELIMITER '\\t') for tabs", plan->path);
}

static Status run(Execution *execution, const void *argument) {
    const CopyTo *plan = argument;
    Worker *worker = execution->worker;
    Arena arena = arena_make(worker->budget, worker->error);
    FileOutput *output = NULL;
    Status status = warn_of_commas(execution, plan);
    if (status == STATUS_OK) status = file_output_open(worker, plan->path, plan->options.compression, &output);
    if (status == STATUS_OK) status = write_file(execution, plan, output, &arena);
    file_output_close(output);
    arena_free(&arena);
    return status;
}

const Runner copy_to_runner = {.prepare = prepare, .run = run};
