#include "formats/parquet/read/file.h"

#include "formats/io/input.h"
#include "formats/parquet/read/schema.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { TAIL_BYTES = sizeof(uint32_t) + PARQUET_MAGIC_BYTES };

void parquet_handle_close(ParquetHandle *handle) {
    if (handle->file != NULL && handle->descriptor >= 0) close(handle->descriptor);
    *handle = (ParquetHandle){0};
}

Status parquet_handle_open(Worker *worker, ParquetHandle *handle, const ParquetFile *file) {
    if (handle->file == file) return STATUS_OK;
    parquet_handle_close(handle);
    *handle = (ParquetHandle){file, -1};
    if (file->bytes.bytes != NULL) return STATUS_OK;
    struct stat status;
    TRY(file_check_allowed(worker));
    handle->descriptor = open(file->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (handle->descriptor < 0 || fstat(handle->descriptor, &status) != 0)
        return file_report_errno(worker->error, "open", file->path);
    if ((uint64_t)status.st_size == file->size_bytes && status.st_mtim.tv_sec == file->change_time.tv_sec &&
        status.st_mtim.tv_nsec == file->change_time.tv_nsec)
        return STATUS_OK;
    return FAIL(worker->error, SQLSTATE_IO, "\"%s\" changed while it was being read", file->path);
}

Status parquet_handle_read(const ParquetHandle *handle, uint64_t start, size_t length, char *target, Error *error) {
    assert(start + length <= handle->file->size_bytes);
    if (handle->descriptor >= 0)
        return file_read_at(handle->descriptor, handle->file->path, start, length, target, error);
    memcpy(target, handle->file->bytes.bytes + start, length);
    return STATUS_OK;
}

/* The footer is at the end, so what can only be read from its start is read whole. */
static Status measure(FileStream *stream, ParquetFile *file, int *descriptor, Error *error) {
    struct stat status;
    *descriptor = file_stream_plain_file(stream, &file->size_bytes);
    if (*descriptor < 0) {
        TRY(file_stream_read_all(stream, &file->bytes));
        file->size_bytes = file->bytes.length;
        return STATUS_OK;
    }
    if (fstat(*descriptor, &status) != 0) return file_report_errno(error, "read", file->path);
    file->change_time = status.st_mtim;
    return STATUS_OK;
}

static Status find_footer(const ParquetHandle *handle, ParquetFile *file, Error *error) {
    char head[PARQUET_MAGIC_BYTES] = "", tail[TAIL_BYTES] = "";
    unsigned long long size_bytes = file->size_bytes;
    TRY(parquet_handle_read(handle, 0, MIN(sizeof head, file->size_bytes), head, error));
    if (size_bytes >= sizeof head + sizeof tail)
        TRY(parquet_handle_read(handle, size_bytes - sizeof tail, sizeof tail, tail, error));
    if (memcmp(head, "PARE", sizeof head) == 0)
        return FAIL(error, SQLSTATE_UNSUPPORTED, "%s is encrypted, which is not supported", file->path);
    if (memcmp(head, PARQUET_MAGIC, sizeof head) != 0)
        return PARQUET_DAMAGED(error, "%s is not a Parquet file: it lacks the mark " PARQUET_MAGIC " at byte 0",
                               file->path);
    if (memcmp(tail + sizeof(uint32_t), PARQUET_MAGIC, PARQUET_MAGIC_BYTES) != 0) {
        error_set(error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION, "%s ends at byte %llu without a footer", file->path,
                  size_bytes);
        return HINT(error, "It is truncated, or still being written.");
    }
    uint32_t length = parquet_load_32(tail);
    if (length > size_bytes - sizeof head - sizeof tail)
        return PARQUET_DAMAGED(error, "%s, byte %llu: a footer of %u bytes does not fit in the file", file->path,
                               size_bytes - sizeof tail, length);
    file->footer_start = size_bytes - sizeof tail - length;
    return STATUS_OK;
}

static Status check_group(const ParquetFile *file, uint32_t index, Error *error) {
    const RowGroup *group = &file->footer.groups.items[index];
    if (group->chunks.count != file->tree.leaves.count)
        return PARQUET_DAMAGED(error, "row group %u has %u chunks for %u columns", index, group->chunks.count,
                               file->tree.leaves.count);
    for (uint32_t i = 0; i < group->chunks.count; i++) {
        const ParquetChunk *chunk = &group->chunks.items[i];
        const ParquetLeaf *leaf = &file->tree.leaves.items[i];
        bool has_its_rows = leaf->repetition_level == 0 || group->row_count == 0
                                ? chunk->entry_count == group->row_count
                                : chunk->entry_count >= group->row_count;
        if (chunk->physical != leaf->element->physical || !has_its_rows)
            return PARQUET_DAMAGED(error, "column \"%s\" of row group %u has the wrong %s", leaf->element->name, index,
                                   has_its_rows ? "type" : "number of values");
    }
    return STATUS_OK;
}

static Status read_footer(Worker *worker, const ParquetHandle *handle, ParquetFile *file) {
    size_t length = file->size_bytes - TAIL_BYTES - file->footer_start;
    char *bytes;
    TRY(ARENA_BUFFER(worker->arena, bytes, length));
    TRY(parquet_handle_read(handle, file->footer_start, length, bytes, worker->error));
    TRY(footer_parse(worker, (Text){bytes, length}, &file->footer));
    TRY(schema_read_tree(worker, file->footer.elements, file->options, &file->tree));
    for (uint32_t i = 0; i < file->footer.groups.count; i++) TRY(check_group(file, i, worker->error));
    return STATUS_OK;
}

static Status describe_stream(Worker *worker, FileStream *stream, ParquetFile *file) {
    ParquetHandle handle = {.file = file};
    TRY(measure(stream, file, &handle.descriptor, worker->error));
    TRY(find_footer(&handle, file, worker->error));
    if (read_footer(worker, &handle, file) == STATUS_OK) return STATUS_OK;
    return FAIL_IN(worker->error, "%s, in the footer at byte %llu", file->path, (unsigned long long)file->footer_start);
}

Status parquet_file_describe(Worker *worker, const FileSource *source, const ParquetOptions *options,
                             ParquetFile *out) {
    FileStream *stream;
    *out = (ParquetFile){.path = source->path, .options = options};
    Status status = file_stream_open(worker, source, NULL, &stream);
    if (status == STATUS_OK) status = describe_stream(worker, stream, out);
    file_stream_close(stream);
    return status;
}
