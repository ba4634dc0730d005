#include "formats/json/writer.h"

#include "base/convert/json.h"
#include "base/json/escape.h"

/* Rows are printed in rounds, so that little text is held however many rows come at once. */
enum { SLICES_PER_WORKER = 4 };

/* At most a batch of rows, which one task prints. */
typedef struct {
    const Rows *part;
    size_t start, end;
    Arena arena;
    StringBuilder text;
} Slice;

typedef struct {
    JsonWriter *writer;
    StringBuilder *leads; /* what comes before each column's value */
    Slice *slices;
    size_t slice_count;
} Printing;

static Status print_row(const Printing *printing, Worker *worker, size_t row, Slice *out) {
    FileColumns columns = printing->writer->columns;
    size_t start = out->text.length_bytes;
    for (uint32_t i = 0; i < columns.count; i++) {
        Value value = vector_get(&out->part->columns[i], row);
        TRY(string_append(&out->arena, &out->text, printing->leads[i].bytes, printing->leads[i].length_bytes));
        TRY(json_append_for_file(worker, &out->arena, &out->text, columns.items[i].type, &value));
    }
    TRY(json_append(&out->arena, &out->text, text_from_string(columns.count > 0 ? "}" : "{}")));
    /* A JSON value keeps its own line breaks, which can only be blanks between its tokens. */
    for (char *at = out->text.bytes + start; (at = strpbrk(at, "\r\n")) != NULL;) *at = ' ';
    return STATUS_OK;
}

static Status print_slice(void *argument, Worker *worker, size_t index) {
    const Printing *printing = argument;
    const JsonWriter *writer = printing->writer;
    Slice *out = &printing->slices[index];
    out->arena = arena_make(worker->budget, worker->error);
    for (size_t row = out->start; row < out->end; row++) {
        bool is_first = !writer->has_rows && index == 0 && row == out->start;
        if (writer->writes_array) TRY(json_append(&out->arena, &out->text, text_from_string(is_first ? "[\n" : ",\n")));
        TRY(print_row(printing, worker, row, out));
        if (!writer->writes_array) TRY(json_append(&out->arena, &out->text, text_from_string("\n")));
    }
    return STATUS_OK;
}

static Status write_round(Printing *printing) {
    JsonWriter *writer = printing->writer;
    Status status = worker_run_tasks(writer->worker, printing->slice_count, print_slice, printing);
    for (Slice *slice = printing->slices; slice < printing->slices + printing->slice_count; slice++) {
        Text text = {slice->text.bytes, slice->text.length_bytes};
        if (status == STATUS_OK) status = file_output_write(writer->output, text);
        arena_free(&slice->arena);
        writer->has_rows = true;
    }
    printing->slice_count = 0;
    return status;
}

static Status write_parts(JsonWriter *writer, Arena *arena, const Rows *parts, size_t part_count) {
    Printing printing = {.writer = writer};
    size_t capacity = (size_t)SLICES_PER_WORKER * worker_count(writer->worker);
    TRY(ARENA_ARRAY(arena, printing.leads, writer->columns.count));
    for (uint32_t i = 0; i < writer->columns.count; i++) {
        TRY(json_append(arena, &printing.leads[i], text_from_string(i == 0 ? "{" : ",")));
        TRY(json_append_string(arena, &printing.leads[i], text_from_string(writer->columns.items[i].name)));
        TRY(json_append(arena, &printing.leads[i], text_from_string(":")));
    }
    TRY(ARENA_BUFFER(arena, printing.slices, capacity));
    for (const Rows *part = parts; part < parts + part_count; part++) {
        for (size_t start = 0; start < part->row_count; start += BATCH_ROWS) {
            printing.slices[printing.slice_count++] =
                (Slice){.part = part, .start = start, .end = MIN(start + BATCH_ROWS, part->row_count)};
            if (printing.slice_count == capacity) TRY(write_round(&printing));
        }
    }
    return write_round(&printing);
}

Status json_write_rows(JsonWriter *writer, const Rows *parts, size_t part_count) {
    Arena arena = arena_make(writer->worker->budget, writer->worker->error);
    Status status = write_parts(writer, &arena, parts, part_count);
    arena_free(&arena);
    return status;
}

Status json_write_end(JsonWriter *writer) {
    if (!writer->writes_array) return STATUS_OK;
    return file_output_write(writer->output, text_from_string(writer->has_rows ? "\n]\n" : "[]\n"));
}
