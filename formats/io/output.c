#include "formats/io/output.h"

#include "formats/io/source.h"
#include "posix/signals.h"
#include "posix/target.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

enum { PACKED_BYTES = 64 << 10, STEP_BYTES = 256 << 10 };

struct FileOutput {
    Worker *worker;
    const char *path; /* as the user wrote it */
    Target target;
    bool may_block; /* a write can wait for a reader, and O_NONBLOCK is not ours to set */
    bool is_gzip;
    z_stream gzip;
    ZSTD_CStream *zstd;
    char packed[PACKED_BYTES];
};

static Status report(const FileOutput *output, const char *action) {
    return file_report_errno(output->worker->error, action, output->path);
}

static Status open_target(FileOutput *output) {
    while (!target_open(&output->target, output->path, true)) {
        target_close(&output->target);
        if (errno != EAGAIN) return report(output, "write");
        TRY(worker_check_interrupt(output->worker));
        poll(NULL, 0, FILE_POLL_MILLISECONDS); /* nothing signals that a FIFO has found its reader */
    }
    struct stat status;
    if (fstat(output->target.descriptor, &status) != 0) return report(output, "write");
    output->may_block = !S_ISREG(status.st_mode) && !(fcntl(output->target.descriptor, F_GETFL) & O_NONBLOCK);
    return STATUS_OK;
}

Status file_output_open(Worker *worker, const char *path, FileCompression compression, FileOutput **out) {
    enum { GZIP_FRAMING = 16, GZIP_MEMORY_LEVEL = 8 };
    *out = NULL;
    TRY(file_check_allowed(worker));
    FileOutput *output = *out = memory_allocate_zeroed(worker->budget, sizeof *output, worker->error);
    if (output == NULL) return STATUS_ERROR;
    output->worker = worker;
    output->path = path;
    output->target = NO_TARGET;
    if (compression == FILE_ZSTD) output->zstd = ZSTD_createCStream();
    output->is_gzip = compression == FILE_GZIP &&
                      deflateInit2(&output->gzip, Z_DEFAULT_COMPRESSION, Z_DEFLATED, MAX_WBITS + GZIP_FRAMING,
                                   GZIP_MEMORY_LEVEL, Z_DEFAULT_STRATEGY) == Z_OK;
    if (compression != FILE_UNCOMPRESSED && output->zstd == NULL && !output->is_gzip)
        return FAIL(worker->error, SQLSTATE_OUT_OF_MEMORY, "out of memory for compressing");
    if (output->zstd != NULL) ZSTD_CCtx_setParameter(output->zstd, ZSTD_c_checksumFlag, 1);
    return open_target(output);
}

static Status await_room(FileOutput *output) {
    struct pollfd request = {.fd = output->target.descriptor, .events = POLLOUT};
    do TRY(worker_check_interrupt(output->worker));
    while (poll(&request, 1, FILE_POLL_MILLISECONDS) <= 0);
    return STATUS_OK;
}

static Status write_all(FileOutput *output, const char *bytes, size_t length) {
    size_t most_bytes = output->may_block ? PIPE_BUF : SIZE_MAX; /* what poll promises to have room for */
    for (size_t done = 0; done < length;) {
        TRY(await_room(output));
        ssize_t step = write(output->target.descriptor, bytes + done, MIN(length - done, most_bytes));
        if (step < 0 && errno != EINTR && errno != EAGAIN) return report(output, "write");
        if (step > 0) done += (size_t)step;
    }
    return STATUS_OK;
}

static Status write_raw(FileOutput *output, const char *bytes, size_t length) {
    if (length == 0) return STATUS_OK;
    SignalGuard guard = signals_block();
    Status status = write_all(output, bytes, length);
    signals_restore(&guard);
    return status;
}

static Status write_gzip(FileOutput *output, Text bytes, bool is_end) {
    z_stream *gzip = &output->gzip;
    gzip->next_in = (Bytef *)bytes.bytes;
    gzip->avail_in = (uInt)bytes.length;
    do {
        gzip->next_out = (Bytef *)output->packed;
        gzip->avail_out = PACKED_BYTES;
        deflate(gzip, is_end ? Z_FINISH : Z_NO_FLUSH); /* cannot fail on a stream that was set up */
        TRY(write_raw(output, output->packed, PACKED_BYTES - gzip->avail_out));
    } while (gzip->avail_out == 0);
    return STATUS_OK;
}

static Status write_zstd(FileOutput *output, Text bytes, bool is_end) {
    ZSTD_inBuffer input = {.src = bytes.bytes, .size = bytes.length};
    size_t pending;
    do {
        ZSTD_outBuffer packed = {.dst = output->packed, .size = PACKED_BYTES};
        pending = ZSTD_compressStream2(output->zstd, &packed, &input, is_end ? ZSTD_e_end : ZSTD_e_continue);
        if (ZSTD_isError(pending))
            return FAIL(output->worker->error, SQLSTATE_IO, "could not compress \"%s\": %s", output->path,
                        ZSTD_getErrorName(pending));
        TRY(write_raw(output, output->packed, packed.pos));
    } while (is_end ? pending > 0 : input.pos < input.size);
    return STATUS_OK;
}

static Status write_step(FileOutput *output, Text bytes, bool is_end) {
    if (output->is_gzip) return write_gzip(output, bytes, is_end);
    return output->zstd != NULL ? write_zstd(output, bytes, is_end) : write_raw(output, bytes.bytes, bytes.length);
}

Status file_output_write(FileOutput *output, Text bytes) {
    for (size_t done = 0; done < bytes.length; done += STEP_BYTES)
        TRY(write_step(output, (Text){bytes.bytes + done, MIN(bytes.length - done, (size_t)STEP_BYTES)}, false));
    return STATUS_OK;
}

Status file_output_commit(FileOutput *output) {
    TRY(write_step(output, EMPTY_TEXT, true));
    return target_commit(&output->target) ? STATUS_OK : report(output, "write");
}

void file_output_close(FileOutput *output) {
    if (output == NULL) return;
    target_close(&output->target);
    if (output->is_gzip) deflateEnd(&output->gzip);
    ZSTD_freeCStream(output->zstd);
    memory_free(output->worker->budget, output);
}
