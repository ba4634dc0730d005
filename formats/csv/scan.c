#include "formats/csv/scan.h"

struct CsvScan {
    CsvRead read;
    CsvReader *reader;
    const uint32_t *columns;
    const Rows *parts;
    Rows wave;
    Arena *wave_arena;
    size_t capacity_rows;
};

/* A bad value drops its whole row, so where errors are ignored every column must be converted to get the same rows. */
static Status skip_unused_columns(Arena *arena, CsvScan *scan) {
    CsvLayout *layout = &scan->read.layout;
    bool *is_unused;
    if (layout->format.ignores_errors) return STATUS_OK;
    TRY(ARENA_BUFFER(arena, is_unused, layout->column_count));
    for (uint32_t i = 0; i < layout->column_count; i++) is_unused[i] = true;
    for (uint32_t i = 0; i < scan->wave.column_count; i++) is_unused[scan->columns[i]] = false;
    layout->is_unused = is_unused;
    return STATUS_OK;
}

Status csv_scan_open(Worker *worker, const CsvFiles *files, const uint32_t *columns, uint32_t column_count,
                     CsvScan **out) {
    CsvScan *scan;
    TRY(ARENA_NEW(worker->arena, scan));
    *out = scan;
    scan->read = (CsvRead){
        .sources = files->sources, .source_count = files->source_count, .layout = files->layout, .work = CSV_CONVERT};
    scan->columns = columns;
    scan->wave.column_count = column_count;
    TRY(ARENA_ARRAY(worker->arena, scan->wave.columns, column_count));
    TRY(arena_make_child(worker->arena, &scan->wave_arena));
    TRY(skip_unused_columns(worker->arena, scan));
    return csv_reader_open(worker, &scan->read, &scan->reader);
}

/* The vectors serve wave after wave, since fresh memory would cost a page fault every few hundred rows. */
static Status reserve_wave(CsvScan *scan) {
    if (scan->wave.row_count <= scan->capacity_rows) return STATUS_OK;
    arena_reset(scan->wave_arena);
    scan->capacity_rows = scan->wave.row_count + scan->wave.row_count / 8;
    for (uint32_t i = 0; i < scan->wave.column_count; i++) {
        Form form = type_form(scan->read.layout.columns[scan->columns[i]].type);
        TRY(vector_allocate(scan->wave_arena, form, scan->capacity_rows, true, &scan->wave.columns[i]));
    }
    return STATUS_OK;
}

static Status copy_part(void *argument, Worker *worker, size_t index) {
    const CsvScan *scan = argument;
    const Rows *part = &scan->parts[index];
    size_t first_row = 0;
    for (size_t i = 0; i < index; i++) first_row += scan->parts[i].row_count;
    for (uint32_t i = 0; i < scan->wave.column_count; i++) {
        Vector target = vector_slice(&scan->wave.columns[i], first_row);
        vector_copy(&part->columns[scan->columns[i]], part->row_count, &target);
    }
    return STATUS_OK;
}

Status csv_scan_next(Worker *worker, CsvScan *scan, Rows *out) {
    size_t part_count;
    TRY(csv_reader_next(scan->reader, &scan->parts, &part_count));
    scan->wave.row_count = 0;
    for (size_t i = 0; i < part_count; i++) scan->wave.row_count += scan->parts[i].row_count;
    TRY(reserve_wave(scan));
    *out = scan->wave;
    return worker_run_tasks(worker, part_count, copy_part, scan);
}
