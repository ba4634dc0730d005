/* commands/files/copy_from.c: COPY FROM, which reads files into a declared table and guesses nothing. */
#include "commands/changes/insertion.h"
#include "commands/files/options.h"
#include "commands/files/rejects.h"
#include "commands/files/runners.h"
#include "formats/csv/reader.h"

#include <sys/stat.h>

typedef struct {
    Table *table;
    uint32_t *positions; /* in the table; NULL for all its columns */
    const char *path;
    bool is_declared_csv;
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
    FileOptions options;
    TRY(ARENA_NEW(arena, plan));
    *out = plan;
    plan->path = syntax->path != NULL ? syntax->path : syntax->given.rows.bytes != NULL ? "stdin" : CSV_STANDARD_INPUT;
    TRY(execution_find_table(execution, syntax->table, &plan->table));
    if (syntax->columns.count > 0)
        TRY(execution_find_columns(execution, plan->table, syntax->columns, &plan->positions));
    TRY(file_options_parse(execution->worker, execution->catalog, syntax->options,
                           FOR_COPY_FROM | (syntax->given.is_ended ? FOR_POSTGRESQL : 0), plan->path, &options));
    plan->is_declared_csv = csv_is_declared(&options.csv);
    plan->layout.format = options.csv.format;
    plan->layout.column_count = syntax->columns.count > 0 ? syntax->columns.count : plan->table->column_count;
    return describe_columns(arena, execution->catalog, &options, plan);
}

static Status insert_parts(CsvRead *read, const Rows *parts, size_t part_count) {
    return insertion_add(read->consumer, parts, part_count);
}

static Status find_sources(Execution *execution, const CopyFrom *plan, Text *given, CsvRead *read) {
    Worker *worker = execution->worker;
    CsvSource *sources;
    if (given->bytes != NULL) {
        TRY(ARENA_NEW(worker->arena, sources));
        *sources = (CsvSource){.path = plan->path, .feed = {csv_feed_text, given}};
        read->source_count = 1;
    } else {
        TRY(csv_find_sources(worker, plan->path, plan->is_declared_csv, &sources, &read->source_count));
    }
    read->sources = sources;
    return STATUS_OK;
}

static bool can_read_again(const CsvRead *read) {
    struct stat status;
    for (const CsvSource *source = read->sources; source < read->sources + read->source_count; source++)
        if (source->feed.read == NULL && (strcmp(source->path, CSV_STANDARD_INPUT) == 0 ||
                                          stat(source->path, &status) != 0 || !S_ISREG(status.st_mode)))
            return false;
    return true;
}

static Status run(Execution *execution, const void *argument) {
    const CopyFrom *plan = argument;
    Worker *worker = execution->worker;
    CsvRead read = {
        .layout = plan->layout, .work = CSV_CONVERT, .header_names = plan->header_names, .consume = insert_parts};
    Text given = execution->syntax->copy.given.rows;
    Insertion *insertion;
    TRY(find_sources(execution, plan, &given, &read));
    if (plan->layout.format.ignores_errors) TRY(rejects_begin(worker, execution->host, &read.rejects));
    TRY(insertion_begin(worker, execution->catalog, execution->undo, plan->table, plan->positions,
                        plan->layout.column_count, &insertion));
    read.consumer = insertion;
    if (csv_read(worker, &read) != STATUS_OK) {
        if (!can_read_again(&read)) worker->context->outgrown_column = NULL; /* which would repeat the statement */
        return STATUS_ERROR;
    }
    TRY(insertion_finish(insertion, &execution->changed_rows));
    return rejects_announce(execution->host, plan->path, read.rejects);
}

const Runner copy_from_runner = {.prepare = prepare, .run = run, .writes = true};
