/* A wave is made of *pieces*: consecutive row groups, of which the first may have begun in the wave before and the last
 * may go on in the next. Each column of each piece is a task, which decodes into its own part of the wave's vectors. So
 * rows keep their order, and nothing is copied afterwards. */
#include "formats/parquet/read/scan.h"

#include "formats/dataset/wave.h"
#include "formats/parquet/read/column.h"
#include "formats/parquet/read/statistics.h"

enum {
    FIRST_WAVE_ROWS = 2 * BATCH_ROWS, /* for a LIMIT; a query that has asked for models has none */
    WAVE_GROWTH = 16,
    USUAL_WAVE_ROWS = 128 * BATCH_ROWS,
    TASKS_PER_WORKER = 8,
    MAX_PIECES = 64,
    MOST_WAVE_BYTES = 256 << 20,
    WAVE_LIMIT_DIVISOR = 8, /* the part of memory_limit that a wave may take */
};

typedef struct {
    ParquetHandle handle;
    ColumnReader *columns;
    uint32_t column_count, source;
    uint64_t left_rows; /* of its row group, after this wave */
    double row_bytes;   /* about what a row takes in a wave */
    size_t first_row;   /* in the wave */
} Piece;

typedef struct {
    const Dataset *dataset;
    const DatasetRequest *request;
    uint32_t next_source, next_group;
    CodecState *codecs;
    Piece *pieces[MAX_PIECES];
    FileStretch stretches[MAX_PIECES];
    uint32_t piece_count;
    size_t most_rows; /* of the next wave */
    double passed_rows;
    WaveBuffer buffer;
    uint32_t *order; /* in which the columns are read */
    bool *has_nulls; /* by column, and then by piece */
    Vector *vectors; /* the buffer's, without needless NULL flags */
} ParquetScan;

static void free_piece(void *argument) {
    Piece *piece = argument;
    for (uint32_t i = 0; i < piece->column_count; i++) column_reader_close(&piece->columns[i]);
    parquet_handle_close(&piece->handle);
}

static Status make_piece(Arena *arena, const ParquetScan *scan, Piece **out) {
    const DatasetRequest *request = scan->request;
    TRY(ARENA_NEW(arena, *out));
    Piece *piece = *out;
    TRY(ARENA_ARRAY(arena, piece->columns, request->column_count));
    piece->column_count = request->column_count;
    for (uint32_t i = 0; i < request->column_count; i++) {
        FileColumn column = scan->dataset->columns.items[request->columns[i]];
        piece->columns[i] = (ColumnReader){.handle = &piece->handle,
                                           .codecs = scan->codecs,
                                           .name = column.name,
                                           .type = column.type,
                                           .model = request->models != NULL ? request->models[i] : NULL};
    }
    return arena_defer(arena, free_piece, piece);
}

Status parquet_open_scan(Worker *worker, const Dataset *dataset, const DatasetRequest *request, void **out) {
    ParquetScan *scan;
    TRY(ARENA_NEW(worker->arena, scan));
    *scan = (ParquetScan){.dataset = dataset,
                          .request = request,
                          .most_rows = request->models != NULL ? MOST_WAVE_BYTES : FIRST_WAVE_ROWS};
    *out = scan;
    TRY(codec_states_create(worker, &scan->codecs));
    TRY(ARENA_BUFFER(worker->arena, scan->has_nulls, (size_t)MAX_PIECES * request->column_count));
    TRY(ARENA_BUFFER(worker->arena, scan->vectors, request->column_count));
    TRY(ARENA_BUFFER(worker->arena, scan->order, request->column_count));
    for (uint32_t i = 0; i < request->column_count; i++) scan->order[i] = i;
    TRY(wave_buffer_open(worker->arena, dataset->columns, request->columns, request->column_count, &scan->buffer));
    scan->buffer.models = request->models;
    return STATUS_OK;
}

static double estimate_bytes(const RowGroup *group, const ParquetNode *node) {
    double bytes = 0;
    for (uint32_t i = 0; node != NULL && type_form(node->type) == FORM_TEXT && i < node->leaf_count; i++) {
        const ParquetChunk *chunk = &group->chunks.items[node->first_leaf + i];
        bytes += (double)MAX(chunk->plain_bytes, 0) +
                 (node->child_count > 0 ? (double)chunk->entry_count * sizeof(Wide) : 0);
    }
    return bytes / (double)group->row_count + sizeof(Wide);
}

static Status start_group(Worker *worker, ParquetScan *scan, const ParquetFile *file, uint32_t index, Piece *piece) {
    const RowGroup *group = &file->footer.groups.items[index];
    TRY(parquet_handle_open(worker, &piece->handle, file));
    piece->source = scan->next_source;
    piece->left_rows = (uint64_t)group->row_count;
    piece->row_bytes = sizeof(Wide);
    for (uint32_t i = 0; i < scan->request->column_count; i++) {
        const ParquetNode *node = file->columns[scan->request->columns[i]];
        column_reader_start(&piece->columns[i], node, index);
        piece->row_bytes += estimate_bytes(group, node);
    }
    return STATUS_OK;
}

/* Leaves the piece without rows if there is none. */
static Status start_next_group(Worker *worker, ParquetScan *scan, Piece *piece) {
    const ParquetFile *files = scan->dataset->details;
    for (; scan->next_source < scan->dataset->sources.count; scan->next_source++, scan->next_group = 0) {
        const ParquetFile *file = &files[scan->next_source];
        while (scan->next_group < file->footer.groups.count) {
            const RowGroup *group = &file->footer.groups.items[scan->next_group++];
            if (statistics_may_match(worker, scan->dataset, scan->request, scan->next_source, group))
                return start_group(worker, scan, file, scan->next_group - 1, piece);
            scan->passed_rows += (double)group->row_count;
        }
    }
    return STATUS_OK;
}

/* A row group is cut only to save memory, or if its columns alone keep all threads busy. */
static Status plan_wave(Worker *worker, ParquetScan *scan, size_t *row_count) {
    size_t column_count = scan->request->column_count, wanted_tasks = (size_t)worker_count(worker) * TASKS_PER_WORKER;
    size_t most_rows = column_count >= wanted_tasks ? MIN(scan->most_rows, (size_t)USUAL_WAVE_ROWS) : scan->most_rows;
    double left_bytes = (double)MIN(worker->budget->limit_bytes / WAVE_LIMIT_DIVISOR, (size_t)MOST_WAVE_BYTES);
    for (scan->piece_count = 0; scan->piece_count < MAX_PIECES;) {
        Piece **place = &scan->pieces[scan->piece_count];
        if (*place == NULL) TRY(make_piece(worker->arena, scan, place));
        Piece *piece = *place;
        if (piece->left_rows == 0) TRY(start_next_group(worker, scan, piece));
        if (piece->left_rows == 0) break;
        size_t affordable_rows = (size_t)MAX(left_bytes / piece->row_bytes, 1.0);
        size_t count = MIN(piece->left_rows, MIN(most_rows - *row_count, affordable_rows));
        scan->stretches[scan->piece_count++] = (FileStretch){piece->source, count};
        piece->first_row = *row_count;
        piece->left_rows -= count;
        *row_count += count;
        left_bytes -= (double)count * piece->row_bytes;
        bool is_enough = *row_count >= USUAL_WAVE_ROWS / 2 && scan->piece_count * column_count >= wanted_tasks;
        if (piece->left_rows > 0 || *row_count == most_rows || left_bytes <= 0 || is_enough) break;
    }
    return STATUS_OK;
}

static int64_t weigh_column(const ParquetScan *scan, uint32_t column) {
    const ColumnReader *reader = &scan->pieces[0]->columns[column];
    if (reader->node == NULL) return 0;
    const RowGroup *group = &reader->handle->file->footer.groups.items[reader->group];
    return reader->node->leaf_count == 1 ? group->chunks.items[reader->node->first_leaf].plain_bytes : INT64_MAX;
}

/* The largest columns go first, so that the threads finish together. The order hardly changes from wave to wave. */
static void order_columns(ParquetScan *scan) {
    for (uint32_t i = 1; i < scan->request->column_count; i++) {
        uint32_t column = scan->order[i], place = i;
        for (; place > 0 && weigh_column(scan, scan->order[place - 1]) < weigh_column(scan, column); place--)
            scan->order[place] = scan->order[place - 1];
        scan->order[place] = column;
    }
}

static Status read_column(void *argument, Worker *worker, size_t task) {
    ParquetScan *scan = argument;
    size_t column = scan->order[task / scan->piece_count], index = task % scan->piece_count;
    Piece *piece = scan->pieces[index];
    const Column *model = piece->columns[column].model;
    const Vector *whole = &scan->buffer.rows.columns[column];
    Vector target = vector_slice(whole, piece->first_row);
    if (model != NULL) target.data = (char *)whole->data + piece->first_row * model->width_bytes;
    return column_reader_read(worker, &piece->columns[column], scan->stretches[index].row_count, &target,
                              &scan->has_nulls[column * scan->piece_count + index]);
}

Status parquet_next_wave(Worker *worker, void *argument, FileWave *out) {
    ParquetScan *scan = argument;
    uint32_t column_count = scan->request->column_count;
    size_t row_count = 0;
    if (scan->piece_count > 0) { /* only the last can have rows left */
        Piece *last = scan->pieces[scan->piece_count - 1];
        scan->pieces[scan->piece_count - 1] = scan->pieces[0];
        scan->pieces[0] = last;
    }
    TRY(plan_wave(worker, scan, &row_count));
    TRY(wave_buffer_resize(&scan->buffer, row_count));
    if (scan->piece_count > 0) order_columns(scan);
    TRY(worker_run_tasks(worker, (size_t)scan->piece_count * column_count, read_column, scan));
    for (size_t i = 0; i < column_count; i++) {
        scan->vectors[i] = scan->buffer.rows.columns[i];
        scan->vectors[i].is_transient = true;
        if (memchr(scan->has_nulls + i * scan->piece_count, true, scan->piece_count) == NULL)
            scan->vectors[i].nulls = NULL;
    }
    scan->most_rows = MIN(scan->most_rows * WAVE_GROWTH, (size_t)MOST_WAVE_BYTES);
    scan->passed_rows += (double)row_count;
    worker->context->progress_permille = (uint32_t)(1000 * scan->passed_rows / MAX(scan->dataset->row_count, 1.0));
    *out = (FileWave){{scan->vectors, column_count, row_count}, scan->stretches};
    return STATUS_OK;
}
