#include "formats/io/output.h"

#include "base/values/hash.h"
#include "formats/io/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

enum { PACKED_BYTES = 64 << 10, STEP_BYTES = 256 << 10 };

struct CsvOutput {
    Worker *worker;
    const char *path; /* as the user wrote it */
    int descriptor;
    bool has_temporary, is_gzip;
    z_stream gzip;
    ZSTD_CStream *zstd;
    char final_path[PATH_MAX], temporary_path[PATH_MAX + 32];
    char packed[PACKED_BYTES];
};

static Status report(const CsvOutput *output, const char *action) {
    return csv_report_errno(output->worker->error, action, output->path);
}

static Status open_temporary(CsvOutput *output, const struct stat *existing) {
    /* Through a symbolic link it is the link's target that is replaced. */
    if (existing != NULL && (realpath(output->path, output->final_path) == NULL || access(output->path, W_OK) != 0))
        return report(output, "write");
    if (existing == NULL && snprintf(output->final_path, PATH_MAX, "%s", output->path) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return report(output, "create");
    }
    const char *slash = strrchr(output->final_path, '/');
    snprintf(output->temporary_path, sizeof output->temporary_path, "%.*s.graindb-%016llx",
             slash == NULL ? 0 : (int)(slash + 1 - output->final_path), output->final_path,
             (unsigned long long)hash_integer((int64_t)clock_nanoseconds(), (uintptr_t)output ^ (uint64_t)getpid()));
    output->descriptor = open(output->temporary_path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, existing ? 0600 : 0666);
    if (output->descriptor < 0) return report(output, "create");
    output->has_temporary = true;
    if (existing != NULL) fchmod(output->descriptor, existing->st_mode & 0777); /* some file systems have no modes */
    return STATUS_OK;
}

static Status open_target(CsvOutput *output) {
    struct stat status;
    if (strcmp(output->path, CSV_STANDARD_OUTPUT) == 0)
        output->descriptor = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    else if (stat(output->path, &status) != 0)
        return open_temporary(output, NULL);
    else if (S_ISREG(status.st_mode))
        return open_temporary(output, &status);
    else
        output->descriptor = open(output->path, O_WRONLY | O_CLOEXEC);
    return output->descriptor < 0 ? report(output, "open") : STATUS_OK;
}

Status csv_output_open(Worker *worker, const char *path, CsvCompression compression, CsvOutput **out) {
    enum { GZIP_FRAMING = 16, GZIP_MEMORY_LEVEL = 8 };
    *out = NULL;
    TRY(csv_check_files_allowed(worker));
    CsvOutput *output = *out = memory_allocate_zeroed(worker->budget, sizeof *output, worker->error);
    if (output == NULL) return STATUS_ERROR;
    output->worker = worker;
    output->path = path;
    output->descriptor = -1;
    if (compression == CSV_ZSTD) output->zstd = ZSTD_createCStream();
    output->is_gzip = compression == CSV_GZIP &&
                      deflateInit2(&output->gzip, Z_DEFAULT_COMPRESSION, Z_DEFLATED, MAX_WBITS + GZIP_FRAMING,
                                   GZIP_MEMORY_LEVEL, Z_DEFAULT_STRATEGY) == Z_OK;
    if (compression != CSV_UNCOMPRESSED && output->zstd == NULL && !output->is_gzip)
        return FAIL(worker->error, SQLSTATE_OUT_OF_MEMORY, "out of memory for compressing");
    if (output->zstd != NULL) ZSTD_CCtx_setParameter(output->zstd, ZSTD_c_checksumFlag, 1);
    return open_target(output);
}

static Status write_raw(CsvOutput *output, const char *bytes, size_t length) {
    for (size_t done = 0; done < length;) {
        TRY(worker_check_interrupt(output->worker));
        ssize_t step = write(output->descriptor, bytes + done, length - done);
        if (step < 0 && errno != EINTR) return report(output, "write");
        if (step > 0) done += (size_t)step;
    }
    return STATUS_OK;
}

static Status write_gzip(CsvOutput *output, Text bytes, bool is_end) {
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

static Status write_zstd(CsvOutput *output, Text bytes, bool is_end) {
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

static Status write_step(CsvOutput *output, Text bytes, bool is_end) {
    if (output->is_gzip) return write_gzip(output, bytes, is_end);
    return output->zstd != NULL ? write_zstd(output, bytes, is_end) : write_raw(output, bytes.bytes, bytes.length);
}

Status csv_output_write(CsvOutput *output, Text bytes) {
    for (size_t done = 0; done < bytes.length; done += STEP_BYTES)
        TRY(write_step(output, (Text){bytes.bytes + done, MIN(bytes.length - done, (size_t)STEP_BYTES)}, false));
    return STATUS_OK;
}

Status csv_output_commit(CsvOutput *output) {
    TRY(write_step(output, EMPTY_TEXT, true));
    /* A full disk may show only now, and a crash must not leave the name on an empty file. */
    if (output->has_temporary && fsync(output->descriptor) != 0 && errno != EINVAL) return report(output, "write");
    int outcome = close(output->descriptor);
    output->descriptor = -1;
    if (outcome != 0) return report(output, "write");
    if (output->has_temporary && rename(output->temporary_path, output->final_path) != 0)
        return report(output, "replace");
    output->has_temporary = false;
    return STATUS_OK;
}

void csv_output_close(CsvOutput *output) {
    if (output == NULL) return;
    if (output->descriptor >= 0) close(output->descriptor);
    if (output->has_temporary) unlink(output->temporary_path);
    if (output->is_gzip) deflateEnd(&output->gzip);
    ZSTD_freeCStream(output->zstd);
    memory_free(output->worker->budget, output);
}
