/* commands/files/copy_from.c: COPY FROM, which reads files into a declared table. It guesses nothing about CSV. */
#include "commands/changes/insertion.h"
#include "commands/files/copy_dataset.h"
#include "commands/files/rejects.h"
#include "commands/files/runners.h"
#include "formats/csv/reader.h"

typedef struct {
    Table *table;
    uint32_t *positions; /* in the table; NULL for all its columns */
    const char *path;
    FileOptions options;
    CsvLayout layout;
    const char *const *header_names;
} CopyFrom;

static Status describe_columns(Arena *arena, const Catalog *catalog, const FileOptions *options, CopyFrom *plan) {
    uint32_t count = plan->layout.column_count;
    CsvColumn *columns;
    const char **names;
    TRY(ARENA_ARRAY(arena, columns, count));
    TRY(ARENA_ARRAY(arena, names, count));
    for (uint32_t i = 0; i < count; i++) {
        const Column *column = plan->table->columns[plan->positions != NULL ? plan->positions[i] : i];
        names[i] = column->name;
        columns[i] = csv_declared_column(&options->csv, column->name, column->type);
        const Definition *part = catalog_find_column_part(catalog, column, DEFINITION_DEFAULT);
        columns[i].is_not_null = column->is_not_null && (part == NULL || part->generation < GENERATION_AUTOINCREMENT);
        columns[i].stored = column;
    }
    bool *forces_null, *forces_not_null;
    TRY(file_option_flags(arena, options->force_null, names, count, &forces_null));
    TRY(file_option_flags(arena, options->force_not_null, names, count, &forces_not_null));
    for (uint32_t i = 0; i < count; i++) {
        columns[i].forces_null = forces_null[i];
        columns[i].forces_not_null = forces_not_null[i];
    }
    plan->layout.columns = columns;
    plan->header_names = options->matches_header ? names : NULL;
    return STATUS_OK;
}

static Status prepare(Execution *execution, void **out) {
    const AstCopy *syntax = &execution->syntax->copy;
    Arena *arena = execution->worker->arena;
    CopyFrom *plan;
    TRY(ARENA_NEW(arena, plan));
    *out = plan;
    plan->path = syntax->path != NULL ? syntax->path : syntax->given.rows.bytes != NULL ? "stdin" : FILE_STANDARD_INPUT;
    TRY(execution_find_table(execution, syntax->table, &plan->table));
    if (syntax->columns.count > 0)
        TRY(execution_find_columns(execution, plan->table, syntax->columns, &plan->positions));
    OptionContext context = {.caller = "COPY FROM",
                             .use = FOR_COPY_FROM | (syntax->given.is_ended ? FOR_POSTGRESQL : 0)};
    TRY(file_options_parse(execution->worker, execution->catalog, syntax->options, context, &plan->options));
    plan->layout.format = plan->options.csv.format;
    plan->layout.column_count = syntax->columns.count > 0 ? syntax->columns.count : plan->table->column_count;
    return describe_columns(arena, execution->catalog, &plan->options, plan);
}

static Status insert_parts(CsvRead *read, const Rows *parts, size_t part_count) {
    return insertion_add(read->consumer, parts, part_count);
}

static Status copy_csv(Execution *execution, const CopyFrom *plan, FileSources sources) {
    Worker *worker = execution->worker;
    CsvRead read = {.sources = sources.items,
                    .source_count = sources.count,
                    .layout = plan->layout,
                    .work = CSV_CONVERT,
                    .header_names = plan->header_names,
                    .consume = insert_parts};
    Insertion *insertion;
    for (uint32_t i = 0; i < sources.count && csv_is_declared(&plan->options.csv); i++)
        sources.items[i].format = FORMAT_CSV;
    if (plan->layout.format.ignores_errors) TRY(rejects_begin(worker, execution->host, &read.rejects));
    TRY(insertion_begin(worker, execution->catalog, execution->undo, plan->table, plan->positions,
                        plan->layout.column_count, &insertion));
    read.consumer = insertion;
    TRY(csv_read(worker, &read));
    TRY(insertion_finish(insertion, &execution->changed_rows));
    return rejects_announce(execution->host, plan->path, read.rejects);
}

static Status run(Execution *execution, const void *argument) {
    const CopyFrom *plan = argument;
    Worker *worker = execution->worker;
    FileOptions options = plan->options;
    FileSources sources = {0};
    Text given = execution->syntax->copy.given.rows;
    bool has_pipe = false;
    if (given.bytes != NULL)
        TRY(LIST_APPEND(worker->arena, sources, ((FileSource){.path = plan->path, .feed = {file_feed_text, &given}})));
    else
        TRY(file_find_sources(worker, plan->path, FIND_FOR_READING, &sources));
    for (uint32_t i = 0; i < sources.count; i++) has_pipe |= file_source_is_pipe(&sources.items[i]);
    TRY(files_choose_format(worker, sources, &options));
    /* A text that merely starts like JSON may be meant for a column of text. */
    if (plan->options.format == FORMAT_UNKNOWN && options.format == FORMAT_JSON &&
        kind_readable_by_name(sources.items[0].path) != FORMAT_JSON && file_options_allow(&options, FORMAT_CSV))
        options.format = FORMAT_CSV;
    CopyTarget target = {plan->table, plan->positions, plan->layout.column_count};
    if ((options.format == FORMAT_CSV ? copy_csv(execution, plan, sources)
                                      : copy_dataset(execution, target, plan->path, sources, &options)) == STATUS_OK)
        return STATUS_OK;
    if (has_pipe) worker->context->outgrown_column = NULL; /* which would repeat the statement */
    return STATUS_ERROR;
}

const Runner copy_from_runner = {.prepare = prepare, .run = run, .writes = true};
