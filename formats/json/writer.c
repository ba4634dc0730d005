#include "formats/json/writer.h"

#include "base/convert/json.h"
#include "base/json/escape.h"

typedef struct {
    Arena arena;
    StringBuilder text;
} Printed;

typedef struct {
    const JsonWriter *writer;
    const Rows *parts;
    StringBuilder *leads; /* what comes before each column's value */
    Printed *printed;     /* for each part */
} Printing;

static Status print_row(const Printing *printing, Worker *worker, const Rows *part, size_t row, Printed *out) {
    FileColumns columns = printing->writer->columns;
    size_t start = out->text.length_bytes;
    for (uint32_t i = 0; i < columns.count; i++) {
        Value value = vector_get(&part->columns[i], row);
        TRY(string_append(&out->arena, &out->text, printing->leads[i].bytes, printing->leads[i].length_bytes));
        TRY(json_append_for_file(worker, &out->arena, &out->text, columns.items[i].type, &value));
    }
    TRY(json_append(&out->arena, &out->text, text_from_string(columns.count > 0 ? "}" : "{}")));
    /* A JSON value keeps its own line breaks, which can only be blanks between its tokens. */
    for (char *at = out->text.bytes + start; (at = strpbrk(at, "\r\n")) != NULL;) *at = ' ';
    return STATUS_OK;
}

static Status print_part(void *argument, Worker *worker, size_t index) {
    const Printing *printing = argument;
    const JsonWriter *writer = printing->writer;
    Printed *out = &printing->printed[index];
    out->arena = arena_make(worker->budget, worker->error);
    for (size_t row = 0; row < printing->parts[index].row_count; row++) {
        bool is_first = !writer->has_rows && index == 0 && row == 0;
        if (writer->writes_array) TRY(json_append(&out->arena, &out->text, text_from_string(is_first ? "[\n" : ",\n")));
        TRY(print_row(printing, worker, &printing->parts[index], row, out));
        if (!writer->writes_array) TRY(json_append(&out->arena, &out->text, text_from_string("\n")));
    }
    return STATUS_OK;
}

static Status write_parts(JsonWriter *writer, Arena *arena, Printing *printing, size_t part_count) {
    TRY(ARENA_ARRAY(arena, printing->leads, writer->columns.count));
    for (uint32_t i = 0; i < writer->columns.count; i++) {
        TRY(json_append(arena, &printing->leads[i], text_from_string(i == 0 ? "{" : ",")));
        TRY(json_append_string(arena, &printing->leads[i], text_from_string(writer->columns.items[i].name)));
        TRY(json_append(arena, &printing->leads[i], text_from_string(":")));
    }
    TRY(ARENA_ARRAY(arena, printing->printed, part_count));
    TRY(worker_run_tasks(writer->worker, part_count, print_part, printing));
    for (size_t i = 0; i < part_count; i++)
        TRY(file_output_write(writer->output,
                              (Text){printing->printed[i].text.bytes, printing->printed[i].text.length_bytes}));
    writer->has_rows |= part_count > 0;
    return STATUS_OK;
}

Status json_write_rows(JsonWriter *writer, const Rows *parts, size_t part_count) {
    Arena arena = arena_make(writer->worker->budget, writer->worker->error);
    Printing printing = {.writer = writer, .parts = parts};
    Status status = write_parts(writer, &arena, &printing, part_count);
    for (size_t i = 0; printing.printed != NULL && i < part_count; i++) arena_free(&printing.printed[i].arena);
    arena_free(&arena);
    return status;
}

Status json_write_end(JsonWriter *writer) {
    if (!writer->writes_array) return STATUS_OK;
    return file_output_write(writer->output, text_from_string(writer->has_rows ? "\n]\n" : "[]\n"));
}
