#include "formats/io/input.h"

#include <errno.h>
#include <unistd.h>

enum { STEP_BYTES = 256 << 10 };

Status file_input_open(Worker *worker, const FileSource *source, const char *encoding, FileInput *input) {
    *input = (FileInput){.worker = worker, .path = source->path, .end = UINT64_MAX};
    TRY(file_stream_open(worker, source, encoding, &input->stream));
    input->descriptor = file_stream_plain_file(input->stream, &input->end);
    char mark[3];
    TRY(file_input_extend(input, sizeof mark));
    if (input->end < sizeof mark) return STATUS_OK;
    TRY(file_input_read(worker, input, 0, sizeof mark, mark));
    if (memcmp(mark, "\xEF\xBB\xBF", sizeof mark) == 0) input->start = sizeof mark;
    return STATUS_OK;
}

void file_input_close(FileInput *input) {
    if (input->worker == NULL) return;
    file_stream_close(input->stream);
    memory_free(input->worker->budget, input->window);
    *input = (FileInput){0};
}

Status file_input_extend(FileInput *input, uint64_t end) {
    Worker *worker = input->worker;
    while (input->end == UINT64_MAX && input->window_end <= end) {
        size_t used_bytes = input->window_end - input->window_start, read_bytes;
        TRY(worker_check_interrupt(worker));
        if (memory_block_bytes(input->window) < used_bytes + STEP_BYTES)
            TRY(memory_resize(worker->budget, &input->window, used_bytes * 2 + STEP_BYTES, worker->error));
        TRY(file_stream_read(input->stream, input->window + used_bytes, STEP_BYTES, &read_bytes));
        input->window_end += read_bytes;
        if (read_bytes == 0) input->end = input->window_end;
    }
    return STATUS_OK;
}

void file_input_release(FileInput *input, uint64_t end) {
    if (input->end != UINT64_MAX) return; /* the window has stopped growing */
    memmove(input->window, input->window + (end - input->window_start), input->window_end - end);
    input->window_start = end;
}

Status file_input_drop_lines(FileInput *input, uint64_t line_count) {
    if (line_count == 0) return STATUS_OK;
    TRY(file_input_extend(input, UINT64_MAX));
    char tail[4096];
    bool is_inside_line = false;
    while (input->end > input->start) {
        size_t length = MIN(sizeof tail, input->end - input->start);
        TRY(worker_check_interrupt(input->worker));
        TRY(file_input_read(input->worker, input, input->end - length, length, tail));
        for (; length > 0; length--, input->end--) {
            bool is_break = tail[length - 1] == '\n' || tail[length - 1] == '\r';
            if (is_break && is_inside_line && --line_count == 0) return STATUS_OK;
            is_inside_line = !is_break;
        }
    }
    return STATUS_OK;
}

Status file_input_read(Worker *worker, const FileInput *input, uint64_t start, size_t length, char *target) {
    if (input->descriptor < 0) {
        assert(start >= input->window_start && start + length <= input->window_end);
        memcpy(target, input->window + (start - input->window_start), length);
        return STATUS_OK;
    }
    return file_read_at(input->descriptor, input->path, start, length, target, worker->error);
}

Status file_read_at(int descriptor, const char *path, uint64_t start, size_t length, char *target, Error *error) {
    for (size_t done = 0; done < length;) {
        ssize_t step = pread(descriptor, target + done, length - done, (off_t)(start + done));
        if (step < 0 && errno != EINTR) return file_report_errno(error, "read", path);
        if (step == 0) return FAIL(error, SQLSTATE_IO, "\"%s\" shrank while it was being read", path);
        if (step > 0) done += (size_t)step;
    }
    return STATUS_OK;
}

double file_input_progress(const FileInput *input, uint64_t position) {
    if (input->descriptor < 0) return file_stream_progress(input->stream);
    return position >= input->end ? 1 : (double)position / (double)input->end;
}
