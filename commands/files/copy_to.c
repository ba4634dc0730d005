/* commands/files/copy_to.c: COPY TO, which streams a table or a query into a file. */
#include "commands/files/options.h"
#include "commands/files/runners.h"
#include "formats/csv/writer.h"
#include "parser/parser.h"

typedef struct {
    Query *query;
    const char *path;
    FileOptions options;
    Type *types;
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

static Status prepare(Execution *execution, void **out) {
    const AstCopy *syntax = &execution->syntax->copy;
    Arena *arena = execution->worker->arena;
    CopyTo *plan;
    TRY(ARENA_NEW(arena, plan));
    *out = plan;
    plan->path = syntax->path != NULL ? syntax->path : CSV_STANDARD_OUTPUT;
    TRY(file_options_parse(execution->worker, execution->catalog, syntax->options, FOR_COPY_TO, plan->path,
                           &plan->options));
    AstQuery *query = syntax->query;
    if (query == NULL) TRY(select_from_table(execution, syntax, &query));
    TRY(execution_plan_query(execution, query, &plan->query));
    ColumnList outputs = plan->query->outputs;
    TRY(ARENA_ARRAY(arena, plan->types, outputs.count));
    for (uint32_t i = 0; i < outputs.count; i++) plan->types[i] = query_column_type(plan->query, outputs.items[i]);
    return file_option_flags(arena, plan->options.force_quote, plan->query->output_names, plan->query->outputs.count,
                             &plan->forces_quotes);
}

static Status write_rows(Execution *execution, const CopyTo *plan, Cursor *cursor, CsvOutput *output, Arena *arena) {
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
        TRY(csv_output_write(output, (Text){writer.text.bytes, writer.text.length_bytes}));
        writer.text.length_bytes = 0;
    } while (rows.row_count > 0);
    return csv_output_commit(output);
}

static Status run(Execution *execution, const void *argument) {
    const CopyTo *plan = argument;
    Worker *worker = execution->worker;
    Arena arena = arena_make(worker->budget, worker->error);
    CsvOutput *output;
    Cursor *cursor;
    Status status = csv_output_open(worker, plan->path, plan->options.compression, &output);
    if (status == STATUS_OK) status = execution_open_query(execution, plan->query, &cursor);
    if (status == STATUS_OK) status = write_rows(execution, plan, cursor, output, &arena);
    csv_output_close(output);
    arena_free(&arena);
    return status;
}

const Runner copy_to_runner = {.prepare = prepare, .run = run};
