#include "commands/files/copy_dataset.h"

#include "commands/changes/append.h"

static const Column *target_column(CopyTarget target, uint32_t index) {
    return target.table->columns[target.positions != NULL ? target.positions[index] : index];
}

/* JSON is read straight as the table's types. A NUMERIC without a precision gets its places from the cast. */
static Status ask_for_columns(Arena *arena, CopyTarget target, FileOptions *options) {
    options->dataset.lists_all_columns = options->json.needs_known_key = true;
    for (uint32_t i = 0; i < target.column_count; i++) {
        const Column *column = target_column(target, i);
        FileColumn wanted = {column->name, column->type.has_free_scale ? type_of(TYPE_VARCHAR) : column->type};
        TRY(LIST_APPEND(arena, options->dataset.types, wanted));
    }
    return STATUS_OK;
}

static Status match_columns(Execution *execution, CopyTarget target, const OpenedFiles *files, uint32_t *columns) {
    const char *path = files->dataset.name, *missing = NULL;
    uint32_t count = files_column_count(files), found_count = 0;
    for (uint32_t i = 0; i < target.column_count; i++) {
        columns[i] = files_find_column(files, target_column(target, i)->name);
        found_count += columns[i] < count;
        if (columns[i] == count && missing == NULL) missing = target_column(target, i)->name;
    }
    if (missing == NULL && (target.positions != NULL || files->dataset.columns.count <= found_count)) return STATUS_OK;
    if (missing == NULL)
        return host_warn(execution->host,
                         "%s: it has more columns than the table, and only those of the table were read", path);
    bool is_by_position = files->dataset.columns.count == target.column_count;
    for (uint32_t i = 0; i < target.column_count; i++) {
        is_by_position &= columns[i] == count || columns[i] == i;
        columns[i] = i;
    }
    if (is_by_position) return STATUS_OK;
    error_set(execution->worker->error, SQLSTATE_UNDEFINED_COLUMN, NO_POSITION, "%s has no column \"%s\"", path,
              missing);
    return HINT(execution->worker->error, "List the columns to fill, as in COPY t (a, b), or use INSERT with a query.");
}

static Status load(Worker *worker, const OpenedFiles *files, const DatasetRequest *request, Appender *appender) {
    LabelledScan *scan;
    Rows rows;
    TRY(labelled_scan_open(worker, &files->dataset, files->labels, request, &scan));
    for (;;) {
        TRY(labelled_scan_next(worker, scan, &rows));
        if (rows.row_count == 0) return STATUS_OK;
        TRY(appender_add_rows(appender, &rows));
    }
}

Status copy_dataset(Execution *execution, CopyTarget target, const char *path, FileSources sources,
                    FileOptions *options) {
    Worker *worker = execution->worker;
    OpenedFiles files = {.dataset = {.name = path, .sources = sources}};
    uint32_t *columns;
    const char **names;
    Type *types;
    Appender appender;
    if (options->format == FORMAT_JSON) TRY(ask_for_columns(worker->arena, target, options));
    TRY(files_open(worker, execution->host, options, false, &files));
    TRY(ARENA_BUFFER(worker->arena, columns, target.column_count));
    TRY(ARENA_BUFFER(worker->arena, names, target.column_count));
    TRY(ARENA_BUFFER(worker->arena, types, target.column_count));
    TRY(match_columns(execution, target, &files, columns));
    for (uint32_t i = 0; i < target.column_count; i++) {
        names[i] = target_column(target, i)->name;
        types[i] = files_column(&files, columns[i]).type;
    }
    TRY(appender_begin(execution, target.table, names, types, target.column_count, &appender));
    TRY(load(worker, &files, &(DatasetRequest){.columns = columns, .column_count = target.column_count}, &appender));
    return insertion_finish(appender.insertion, &execution->changed_rows);
}
