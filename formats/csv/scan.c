#include "formats/csv/scan.h"

#include "formats/dataset/wave.h"

typedef struct {
    CsvRead read;
    CsvReader *reader;
    const DatasetRequest *request;
    WaveBuffer buffer;
    FileStretch stretch;
} CsvScan;

/* A bad value drops its whole row, so where errors are ignored every column must be converted to get the same rows. */
static Status skip_unused_columns(Arena *arena, CsvScan *scan) {
    CsvLayout *layout = &scan->read.layout;
    bool *is_unused;
    if (layout->format.ignores_errors) return STATUS_OK;
    TRY(ARENA_BUFFER(arena, is_unused, layout->column_count));
    for (uint32_t i = 0; i < layout->column_count; i++) is_unused[i] = true;
    for (uint32_t i = 0; i < scan->request->column_count; i++) is_unused[scan->request->columns[i]] = false;
    layout->is_unused = is_unused;
    return STATUS_OK;
}

Status csv_open_scan(Worker *worker, const Dataset *dataset, const DatasetRequest *request, void **out) {
    const CsvDetails *details = dataset->details;
    CsvScan *scan;
    TRY(ARENA_NEW(worker->arena, scan));
    *out = scan;
    scan->request = request;
    scan->read = (CsvRead){.sources = dataset->sources.items,
                           .source_count = dataset->sources.count,
                           .layout = details->layout,
                           .variations = details->variations,
                           .skips_source = request->skips_source,
                           .work = CSV_CONVERT};
    TRY(wave_buffer_open(worker->arena, dataset->columns, request->columns, request->column_count, &scan->buffer));
    TRY(skip_unused_columns(worker->arena, scan));
    return csv_reader_open(worker, &scan->read, &scan->reader);
}

Status csv_next_wave(Worker *worker, void *argument, FileWave *out) {
    CsvScan *scan = argument;
    const Rows *parts;
    size_t part_count;
    TRY(csv_reader_next(scan->reader, &parts, &part_count));
    TRY(wave_buffer_gather(worker, &scan->buffer, parts, part_count, scan->request->columns));
    scan->stretch = (FileStretch){scan->read.source, scan->buffer.rows.row_count};
    *out = (FileWave){scan->buffer.rows, &scan->stretch};
    return STATUS_OK;
}
