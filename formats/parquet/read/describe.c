/* formats/parquet/read/describe.c: the columns of some files together. The dataset's details are a ParquetFile for each
 * source. */
#include "catalog/type_table.h"
#include "formats/dataset/columns.h"
#include "formats/parquet/read/file.h"
#include "formats/parquet/read/scan.h"
#include "formats/parquet/read/values.h"

static Status match_columns(Worker *worker, Dataset *dataset, uint32_t source, const ParquetFile *file,
                            uint32_t **positions) {
    const ParquetNode *root = &file->tree.root;
    const char **names;
    TRY(ARENA_BUFFER(worker->arena, names, root->child_count));
    for (uint32_t i = 0; i < root->child_count; i++) names[i] = root->children[i].name;
    TRY(dataset_match_columns(worker, dataset, source, names, root->child_count, positions));
    for (uint32_t i = 0; i < root->child_count; i++) {
        FileColumn *column = &dataset->columns.items[(*positions)[i]];
        if (values_unite_types(worker, column->type, root->children[i].type, &column->type) != STATUS_OK)
            return FAIL_IN(worker->error, "%s, column \"%s\"", file->path, column->name);
    }
    for (uint32_t i = 0; i < file->footer.groups.count; i++)
        dataset->row_count += (double)file->footer.groups.items[i].row_count;
    return STATUS_OK;
}

static Status settle_types(Worker *worker, Dataset *dataset) {
    if (dataset->columns.count == 0)
        return FAIL(worker->error, SQLSTATE_BAD_FILE_FORMAT, "%s has no columns", dataset->name);
    for (FileColumn *column = dataset->columns.items; column < dataset->columns.items + dataset->columns.count;
         column++) {
        if (column->type.id == TYPE_NULL) column->type = type_of(TYPE_VARCHAR);
        TRY(type_table_settle(worker->context->types, worker->arena, column->type, &column->type));
    }
    return STATUS_OK;
}

Status parquet_describe(Worker *worker, const ParquetOptions *options, Dataset *dataset) {
    uint32_t count = dataset->sources.count, **positions;
    ParquetFile *files;
    bool has_warned = false;
    TRY(ALLOCATED(options = arena_copy(worker->arena, options, sizeof *options)));
    TRY(ARENA_BUFFER(worker->arena, files, count));
    TRY(ARENA_BUFFER(worker->arena, positions, count));
    for (uint32_t i = 0; i < count; i++) {
        TRY(parquet_file_describe(worker, &dataset->sources.items[i], options, &files[i]));
        TRY(match_columns(worker, dataset, i, &files[i], &positions[i]));
    }
    for (uint32_t i = 0; i < count; i++) {
        const ParquetNode *root = &files[i].tree.root;
        TRY(dataset_note_missing(dataset, i, positions[i], root->child_count, &has_warned));
        TRY(ARENA_ARRAY(worker->arena, files[i].columns, dataset->columns.count));
        for (uint32_t j = 0; j < root->child_count; j++) files[i].columns[positions[i][j]] = &root->children[j];
    }
    dataset->details = files;
    dataset->model_columns = parquet_model_columns;
    dataset->open_scan = parquet_open_scan;
    dataset->next_wave = parquet_next_wave;
    return settle_types(worker, dataset);
}
