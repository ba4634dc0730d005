#include "commands/files/frame.h"

#include "base/arena_set.h"
#include "base/text/utf8.h"
#include "commands/changes/append.h"
#include "formats/arrow/import.h"

enum { PART_ROWS = 16 * BATCH_ROWS, WAVE_ROWS = 8 * PART_ROWS };

typedef struct {
    GivenTable given;
    ArrowReader reader;
    LIST(ArrowArray) batches;
    size_t row_count;
} Frame;

static Status bind_frame(Worker *worker, TableCall *call) {
    const Frame *frame = call->state;
    call->column_names = frame->reader.names;
    call->column_types = frame->reader.types;
    call->column_count = frame->reader.column_count;
    call->estimated_rows = (double)frame->row_count;
    call->is_scanned = true;
    return STATUS_OK;
}

/* Scanning. */

/* Rows of one batch, of which each column is a task. */
typedef struct {
    ArrowReader reader; /* with that batch */
    size_t first_in_batch, first_in_wave, row_count;
} Part;

typedef struct {
    const Frame *frame;
    const TableRequest *request;
    uint32_t next_batch;
    size_t next_row, passed_rows; /* in that batch; and of the frame, before the wave */
    LIST(Part) parts;
    Vector *buffers, *wave;
    atomic_bool *has_nulls;
    ArenaMark *marks;
} Scan;

static Status open_frame(Worker *worker, const TableCall *call, const TableRequest *request, void **out) {
    Arena *arena = worker->arena;
    Scan *scan;
    TRY(ARENA_NEW(arena, scan));
    *scan = (Scan){.frame = call->state, .request = request};
    TRY(ARENA_BUFFER(arena, scan->buffers, request->column_count));
    TRY(ARENA_BUFFER(arena, scan->wave, request->column_count));
    TRY(ARENA_BUFFER(arena, scan->has_nulls, request->column_count));
    for (uint32_t i = 0; i < request->column_count; i++)
        TRY(vector_allocate(arena, type_form(call->column_types[request->columns[i]]),
                            MIN(scan->frame->row_count, (size_t)WAVE_ROWS), true, &scan->buffers[i]));
    TRY(ARENA_BUFFER(arena, scan->marks, worker_count(worker)));
    workers_mark(worker, scan->marks);
    *out = scan;
    return STATUS_OK;
}

static Status decode_part(void *argument, Worker *worker, size_t task) {
    Scan *scan = argument;
    const Part *part = &scan->parts.items[task / scan->request->column_count];
    uint32_t place = (uint32_t)(task % scan->request->column_count), column = scan->request->columns[place];
    Vector values = vector_slice(&scan->buffers[place], part->first_in_wave);
    if (arrow_read_column(&part->reader, worker, column, part->first_in_batch, part->row_count, &values) != STATUS_OK ||
        appender_check_values(worker, part->reader.types[column], &values, scan->passed_rows + part->first_in_wave,
                              part->row_count) != STATUS_OK)
        return FAIL_IN(worker->error, "column \"%s\"", part->reader.names[column]);
    if (memchr(values.nulls, 1, part->row_count) != NULL) scan->has_nulls[place] = true;
    return STATUS_OK;
}

static Status plan_wave(Arena *arena, Scan *scan, size_t *row_count) {
    const Frame *frame = scan->frame;
    memset(&scan->parts, 0, sizeof scan->parts);
    for (*row_count = 0; *row_count < WAVE_ROWS && scan->next_batch < frame->batches.count;) {
        Part part = {frame->reader, scan->next_row, *row_count, 0};
        part.reader.batch = frame->batches.items[scan->next_batch];
        size_t batch_rows = (size_t)part.reader.batch.length;
        part.row_count = MIN(batch_rows - scan->next_row, MIN((size_t)PART_ROWS, WAVE_ROWS - *row_count));
        TRY(LIST_APPEND(arena, scan->parts, part));
        *row_count += part.row_count;
        scan->next_row = (scan->next_row + part.row_count) % batch_rows;
        scan->next_batch += scan->next_row == 0;
    }
    return STATUS_OK;
}

static Status decode_wave(Worker *worker, void *state, Rows *out) {
    Scan *scan = state;
    uint32_t column_count = scan->request->column_count;
    *out = (Rows){.columns = scan->wave, .column_count = column_count};
    workers_rewind(worker, scan->marks);
    TRY(plan_wave(worker->arena, scan, &out->row_count));
    for (uint32_t i = 0; i < column_count; i++) scan->has_nulls[i] = false;
    size_t task_count = (size_t)scan->parts.count * column_count;
    if (out->row_count > BATCH_ROWS)
        TRY(worker_run_tasks(worker, task_count, decode_part, scan));
    else
        for (size_t task = 0; task < task_count; task++) TRY(decode_part(scan, worker, task));
    for (uint32_t i = 0; i < column_count; i++) {
        scan->wave[i] = scan->buffers[i];
        if (!scan->has_nulls[i]) scan->wave[i].nulls = NULL;
    }
    scan->passed_rows += out->row_count;
    return STATUS_OK;
}

static const TableFunction frame_function = {
    .name = "frame", .bind = bind_frame, .open_scan = open_frame, .next_wave = decode_wave};

/* Collecting. */

static void release_frame(void *resource) {
    Frame *frame = resource;
    if (frame->reader.schema.release != NULL) frame->reader.schema.release(&frame->reader.schema);
}

static void release_batch(void *resource) {
    ArrowArray *batch = resource;
    batch->release(batch);
}

static Status name_columns(Arena *arena, ArrowReader *reader) {
    for (uint32_t i = 0; i < reader->column_count; i++) {
        const char *name = reader->names[i];
        if (name == NULL || *name == '\0' || !utf8_is_valid(text_from_string(name)))
            TRY(ALLOCATED(reader->names[i] = arena_format(arena, "column%u", i)));
    }
    return STATUS_OK;
}

static Status take_batches(Worker *worker, Frame *frame) {
    ArrowReader *reader = &frame->reader;
    TRY(arena_defer(worker->arena, release_frame, frame));
    TRY(arrow_reader_open(worker, reader));
    TRY(name_columns(worker->arena, reader));
    for (;;) {
        bool has_batch;
        ArrowArray *kept;
        TRY(arrow_reader_next(worker, reader, &has_batch));
        if (!has_batch) return STATUS_OK;
        if (reader->batch.length == 0) continue;
        TRY(ALLOCATED(kept = arena_copy(worker->arena, &reader->batch, sizeof *kept)));
        reader->batch.release = NULL; /* which is how Arrow moves one */
        TRY(arena_defer(worker->arena, release_batch, kept));
        TRY(LIST_APPEND(worker->arena, frame->batches, *kept));
        frame->row_count += (size_t)kept->length;
    }
}

Status frame_collect(Worker *worker, const char *name, ArrowArrayStream *stream, GivenTable **out) {
    Frame *frame = arena_allocate_zeroed(worker->arena, sizeof *frame);
    Status status = STATUS_ERROR;
    if (frame != NULL) {
        frame->given =
            (GivenTable){.name = arena_format(worker->arena, "%s", name), .function = &frame_function, .state = frame};
        frame->reader.stream = stream;
        if (frame->given.name != NULL) status = take_batches(worker, frame);
        if (frame->reader.batch.release != NULL) frame->reader.batch.release(&frame->reader.batch);
        *out = &frame->given;
    }
    if (stream->release != NULL) stream->release(stream);
    return status;
}
