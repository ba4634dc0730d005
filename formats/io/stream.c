/* Bytes pass through up to two decoders, each with a queue before it:
 *
 *   file or archive -> `packed` -> gzip or zstd -> `encoded` -> iconv -> caller */
#include "formats/io/stream.h"

#include "formats/io/unpacker.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

enum { QUEUE_BYTES = 64 << 10, SIGNATURE_BYTES = 64 };

typedef struct {
    char *next, *end;
    char bytes[QUEUE_BYTES];
} Queue;

struct FileStream {
    Worker *worker;
    const FileSource *source;
    int descriptor; /* -1 unless the source is read where it lies */
    Unpacker *unpacker;
    bool is_regular;
    uint64_t size_bytes, consumed_bytes;
    bool is_gzip, is_inside_frame;
    z_stream gzip;
    ZSTD_DStream *zstd;
    const char *encoding; /* NULL if there is no converter */
    iconv_t converter;
    uint64_t converted_bytes;
    Queue packed, encoded;
};

typedef Status (*Producer)(FileStream *stream, char *target, size_t capacity_bytes, size_t *read_bytes);

/* A pipe may stay silent for ever, and the statement must still be interruptible. */
static Status await_bytes(FileStream *stream) {
    struct pollfd request = {.fd = stream->descriptor, .events = POLLIN};
    do TRY(worker_check_interrupt(stream->worker));
    while (!stream->is_regular && poll(&request, 1, FILE_POLL_MILLISECONDS) <= 0);
    return STATUS_OK;
}

static Status read_feed(FileStream *stream, char *target, size_t capacity_bytes, size_t *read_bytes) {
    const FileFeed *feed = &stream->source->feed;
    bool succeeded = feed->read(feed->context, target, capacity_bytes, read_bytes);
    TRY(worker_check_interrupt(stream->worker));
    if (succeeded) return STATUS_OK;
    return FAIL(stream->worker->error, SQLSTATE_IO, "the rows of %s could not be read to their end",
                stream->source->path);
}

static Status read_raw(FileStream *stream, char *target, size_t capacity_bytes, size_t *read_bytes) {
    if (stream->source->feed.read != NULL) {
        TRY(read_feed(stream, target, capacity_bytes, read_bytes));
    } else if (stream->unpacker != NULL) {
        TRY(unpacker_read(stream->unpacker, target, capacity_bytes, read_bytes));
    } else if (stream->source->spooled.bytes != NULL) {
        *read_bytes = MIN(capacity_bytes, stream->size_bytes - stream->consumed_bytes);
        memcpy(target, stream->source->spooled.bytes + stream->consumed_bytes, *read_bytes);
    } else {
        ssize_t length;
        do {
            TRY(await_bytes(stream));
            length = read(stream->descriptor, target, capacity_bytes);
        } while (length < 0 && (errno == EINTR || errno == EAGAIN));
        if (length < 0) return file_report_errno(stream->worker->error, "read", stream->source->path);
        *read_bytes = (size_t)length;
    }
    stream->consumed_bytes += *read_bytes;
    return STATUS_OK;
}

static size_t queue_length(const Queue *queue) { return (size_t)(queue->end - queue->next); }

/* Leaves fewer than the wanted bytes only at the end. */
static Status queue_fill(FileStream *stream, Queue *queue, Producer produce, size_t wanted_bytes) {
    while (queue_length(queue) < wanted_bytes) {
        size_t length = queue_length(queue), added_bytes;
        queue->next = memmove(queue->bytes, queue->next, length);
        queue->end = queue->next + length;
        TRY(produce(stream, queue->end, QUEUE_BYTES - length, &added_bytes));
        if (added_bytes == 0) break;
        queue->end += added_bytes;
    }
    return STATUS_OK;
}

/* For a stage with nothing to decode: what was queued to look at the first bytes, and then the producer itself. */
static Status queue_pass(FileStream *stream, Queue *queue, Producer produce, char *target, size_t capacity_bytes,
                         size_t *read_bytes) {
    if (queue_length(queue) == 0) return produce(stream, target, capacity_bytes, read_bytes);
    *read_bytes = MIN(capacity_bytes, queue_length(queue));
    memcpy(target, queue->next, *read_bytes);
    queue->next += *read_bytes;
    return STATUS_OK;
}

static Status report_damage(const FileStream *stream, const char *cause) {
    return FAIL(stream->worker->error, SQLSTATE_BAD_FILE_FORMAT, "could not decompress \"%s\" near byte %llu: %s",
                stream->source->path, (unsigned long long)(stream->consumed_bytes - queue_length(&stream->packed)),
                cause);
}

static Status step_gzip(FileStream *stream, char *target, size_t capacity_bytes, size_t *read_bytes) {
    z_stream *gzip = &stream->gzip;
    if (!stream->is_inside_frame) { /* files may be concatenated, and padded with zeros as for a tape */
        while (queue_length(&stream->packed) > 0 && *stream->packed.next == '\0') stream->packed.next++;
        if (queue_length(&stream->packed) == 0) return worker_check_interrupt(stream->worker);
        inflateReset(gzip);
    }
    gzip->next_in = (Bytef *)stream->packed.next;
    gzip->avail_in = (uInt)queue_length(&stream->packed);
    gzip->next_out = (Bytef *)target;
    gzip->avail_out = (uInt)MIN(capacity_bytes, (size_t)INT32_MAX);
    int outcome = inflate(gzip, Z_NO_FLUSH);
    if (outcome == Z_MEM_ERROR) return STATUS_ERROR; /* the budget has reported it */
    if (outcome != Z_OK && outcome != Z_STREAM_END && outcome != Z_BUF_ERROR)
        return report_damage(stream, gzip->msg != NULL ? gzip->msg : "invalid data");
    stream->is_inside_frame = outcome != Z_STREAM_END;
    stream->packed.next = (char *)gzip->next_in;
    *read_bytes = (size_t)((char *)gzip->next_out - target);
    return STATUS_OK;
}

static Status step_zstd(FileStream *stream, char *target, size_t capacity_bytes, size_t *read_bytes) {
    ZSTD_inBuffer input = {.src = stream->packed.next, .size = queue_length(&stream->packed)};
    ZSTD_outBuffer output = {.dst = target, .size = capacity_bytes};
    size_t outcome = ZSTD_decompressStream(stream->zstd, &output, &input);
    if (ZSTD_getErrorCode(outcome) == ZSTD_error_frameParameter_windowTooLarge)
        return FAIL(stream->worker->error, SQLSTATE_OUT_OF_MEMORY,
                    "\"%s\" needs more memory to decompress than memory_limit leaves", stream->source->path);
    if (ZSTD_isError(outcome)) return report_damage(stream, ZSTD_getErrorName(outcome));
    stream->is_inside_frame = outcome != 0;
    stream->packed.next += input.pos;
    *read_bytes = output.pos;
    return STATUS_OK;
}

static Status read_unpacked(FileStream *stream, char *target, size_t capacity_bytes, size_t *read_bytes) {
    if (!stream->is_gzip && stream->zstd == NULL)
        return queue_pass(stream, &stream->packed, read_raw, target, capacity_bytes, read_bytes);
    for (*read_bytes = 0; *read_bytes == 0;) {
        TRY(queue_fill(stream, &stream->packed, read_raw, 1));
        bool is_drained = queue_length(&stream->packed) == 0;
        if (is_drained && !stream->is_inside_frame) break;
        TRY((stream->is_gzip ? step_gzip : step_zstd)(stream, target, capacity_bytes, read_bytes));
        if (is_drained && *read_bytes == 0 && stream->is_inside_frame)
            return report_damage(stream, "the archive is truncated");
    }
    return STATUS_OK;
}

Status file_stream_read(FileStream *stream, char *target, size_t capacity_bytes, size_t *read_bytes) {
    enum { LONGEST_SEQUENCE_BYTES = 16 };
    Queue *queue = &stream->encoded;
    if (stream->encoding == NULL) return queue_pass(stream, queue, read_unpacked, target, capacity_bytes, read_bytes);
    for (*read_bytes = 0; *read_bytes == 0;) {
        TRY(queue_fill(stream, queue, read_unpacked, LONGEST_SEQUENCE_BYTES));
        size_t queued_bytes = queue_length(queue), left_bytes = queued_bytes, room_bytes = capacity_bytes;
        char *next = target;
        iconv(stream->converter, queued_bytes == 0 ? NULL : &queue->next, &left_bytes, &next, &room_bytes);
        *read_bytes = capacity_bytes - room_bytes;
        if (queued_bytes == 0) break;
        if (left_bytes == queued_bytes && *read_bytes == 0)
            return FAIL(stream->worker->error, SQLSTATE_INVALID_ENCODING, "\"%s\" is not valid %s at byte %llu",
                        stream->source->path, stream->encoding, (unsigned long long)stream->converted_bytes);
        stream->converted_bytes += queued_bytes - left_bytes;
    }
    return STATUS_OK;
}

static bool starts_with(const Queue *queue, const char *signature, size_t length) {
    return queue_length(queue) >= length && memcmp(queue->next, signature, length) == 0;
}

static void *allocate_for_gzip(void *worker, uInt count, uInt size_bytes) {
    return memory_allocate(((Worker *)worker)->budget, (size_t)count * size_bytes, ((Worker *)worker)->error);
}

static void free_for_gzip(void *worker, void *block) { memory_free(((Worker *)worker)->budget, block); }

/* A file may begin with a skippable frame, whose magic number has any last digit. */
static bool starts_with_zstd(const Queue *queue) {
    return starts_with(queue, "\x28\xB5\x2F\xFD", 4) || (queue_length(queue) >= 4 && (queue->next[0] & 0xF0) == 0x50 &&
                                                         memcmp(queue->next + 1, "\x2A\x4D\x18", 3) == 0);
}

/* `zstd --long` writes windows of up to 2 GB, which the library allocates outside the budget. */
static int choose_window_bits(const MemoryBudget *budget) {
    enum { USUAL_WINDOW_BITS = 23, LARGEST_WINDOW_BITS = 31 };
    size_t limit_bytes = budget->limit_bytes, used_bytes = budget->used_bytes;
    int bits = 63 - __builtin_clzll((limit_bytes - MIN(used_bytes, limit_bytes)) | 1);
    return MIN(MAX(bits, USUAL_WINDOW_BITS), LARGEST_WINDOW_BITS);
}

static Status start_unpacking(FileStream *stream) {
    Error *error = stream->worker->error;
    const Queue *packed = &stream->packed;
    TRY(queue_fill(stream, &stream->packed, read_raw, SIGNATURE_BYTES));
    if (starts_with(packed, "\x1F\x8B", 2)) {
        enum { GZIP_FRAMING = 16 };
        stream->gzip = (z_stream){.zalloc = allocate_for_gzip, .zfree = free_for_gzip, .opaque = stream->worker};
        stream->is_gzip = inflateInit2(&stream->gzip, MAX_WBITS + GZIP_FRAMING) == Z_OK;
        if (!stream->is_gzip) return FAIL(error, SQLSTATE_OUT_OF_MEMORY, "out of memory for decompressing");
    } else if (starts_with_zstd(packed)) {
        stream->zstd = ZSTD_createDStream();
        if (stream->zstd == NULL) return FAIL(error, SQLSTATE_OUT_OF_MEMORY, "out of memory for decompressing");
        ZSTD_DCtx_setParameter(stream->zstd, ZSTD_d_windowLogMax, choose_window_bits(stream->worker->budget));
    }
    return queue_fill(stream, &stream->encoded, read_unpacked, SIGNATURE_BYTES);
}

/* Files that people mistake for text get a better message than one about their first bad byte. */
static Status refuse_other_formats(const FileStream *stream) {
    const FileSource *source = stream->source;
    Error *error = stream->worker->error;
    Text start = {stream->encoded.next, queue_length(&stream->encoded)};
    const char *binary_kind = kind_by_signature(start), *kind = binary_kind;
    if (kind == NULL && source->format == FORMAT_UNKNOWN) kind = kind_of_text(source->path, start);
    if (kind == NULL) return STATUS_OK;
    FileFormat readable = kind_readable_by_content(source->path, start);
    error_set(error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION, "\"%s\" is %s, not a %s file", source->path, kind,
              source->format == FORMAT_JSON ? "JSON" : "CSV");
    if (readable == FORMAT_PARQUET) return HINT(error, "Use read_parquet, or FORMAT parquet in COPY.");
    if (readable == FORMAT_JSON)
        return HINT(
            error,
            "Use read_json, or FORMAT json in COPY. To read it as delimited text all the same, give its delimiter.");
    if (binary_kind == NULL) return HINT(error, "To read it as delimited text all the same, give its delimiter.");
    if (strstr(kind, "archive") != NULL)
        return HINT(error, "An archive is read if its name ends as usual, as in .zip or .xz.");
    return HINT(error, "Save it as CSV, JSON or Parquet.");
}

/* Without a mark, UTF-16 shows by the zero halves of its Latin characters. */
static const char *recognise_encoding(const Queue *queue) {
    if (starts_with(queue, "\xFF\xFE\0\0", 4)) return "UTF-32LE";
    if (starts_with(queue, "\0\0\xFE\xFF", 4)) return "UTF-32BE";
    if (starts_with(queue, "\xFF\xFE", 2)) return "UTF-16LE";
    if (starts_with(queue, "\xFE\xFF", 2)) return "UTF-16BE";
    size_t length = MIN(queue_length(queue), (size_t)SIGNATURE_BYTES), zeros[2] = {0};
    for (size_t i = 0; i < length; i++) zeros[i % 2] += queue->next[i] == '\0';
    if (zeros[0] == 0 && zeros[1] > MAX(length / 4, 1U)) return "UTF-16LE";
    return zeros[1] == 0 && zeros[0] > MAX(length / 4, 1U) ? "UTF-16BE" : NULL;
}

static Status start_converting(FileStream *stream, const char *encoding) {
    if (encoding == NULL || strcmp(encoding, "UTF-8") == 0) return STATUS_OK;
    stream->converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)stream->converter == -1)
        return FAIL(stream->worker->error, SQLSTATE_INVALID_PARAMETER, "unknown encoding \"%s\"", encoding);
    stream->encoding = encoding;
    return STATUS_OK;
}

static Status open_member(FileStream *stream) {
    const FileSource *source = stream->source;
    UnpackedMember member;
    TRY(unpacker_open(stream->worker, source->archive, &stream->unpacker));
    do {
        TRY(unpacker_next(stream->unpacker, &member));
        if (member.is_end)
            return FAIL(stream->worker->error, SQLSTATE_UNDEFINED_FILE, "\"%s\" is no longer there", source->path);
    } while (source->member != NULL && (member.name == NULL || strcmp(member.name, source->member) != 0));
    stream->size_bytes = member.size_bytes;
    return STATUS_OK;
}

static Status open_raw(Worker *worker, const FileSource *source, FileStream **out) {
    *out = NULL;
    if (source->feed.read == NULL) TRY(file_check_allowed(worker));
    FileStream *stream = *out = memory_allocate_zeroed(worker->budget, sizeof *stream, worker->error);
    if (stream == NULL) return STATUS_ERROR;
    stream->worker = worker;
    stream->source = source;
    stream->descriptor = -1;
    stream->size_bytes = source->spooled.length;
    stream->packed.next = stream->packed.end = stream->packed.bytes;
    stream->encoded.next = stream->encoded.end = stream->encoded.bytes;
    if (source->spooled.bytes != NULL || source->feed.read != NULL) return STATUS_OK;
    if (source->archive != NULL) return open_member(stream);

    bool is_standard_input = strcmp(source->path, FILE_STANDARD_INPUT) == 0;
    stream->descriptor = is_standard_input ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                           : open(source->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct stat status;
    if (stream->descriptor < 0 || fstat(stream->descriptor, &status) != 0)
        return file_report_errno(worker->error, "open", source->path);
    stream->is_regular = S_ISREG(status.st_mode) && status.st_size > 0 && !is_standard_input;
    if (stream->is_regular) stream->size_bytes = (uint64_t)status.st_size;
    return STATUS_OK;
}

Status file_stream_open(Worker *worker, const FileSource *source, const char *encoding, FileStream **out) {
    TRY(open_raw(worker, source, out));
    FileStream *stream = *out;
    if (source->feed.read != NULL) return start_converting(stream, encoding);
    TRY(start_unpacking(stream));
    if (source->format == FORMAT_PARQUET) return STATUS_OK;
    TRY(refuse_other_formats(stream));
    return start_converting(stream, encoding != NULL ? encoding : recognise_encoding(&stream->encoded));
}

void file_stream_close(FileStream *stream) {
    if (stream == NULL) return;
    if (stream->descriptor >= 0) close(stream->descriptor);
    unpacker_close(stream->unpacker);
    if (stream->is_gzip) inflateEnd(&stream->gzip);
    if (stream->encoding != NULL) iconv_close(stream->converter);
    ZSTD_freeDStream(stream->zstd);
    memory_free(stream->worker->budget, stream);
}

static Status spool(FileStream *stream, FileSource *source) {
    StringBuilder bytes = {0};
    size_t read_bytes;
    do {
        TRY(read_raw(stream, stream->packed.bytes, QUEUE_BYTES, &read_bytes));
        TRY(string_append(stream->worker->arena, &bytes, stream->packed.bytes, read_bytes));
    } while (read_bytes > 0);
    source->spooled = (Text){bytes.bytes, bytes.length_bytes};
    source->feed = (FileFeed){0};
    return STATUS_OK;
}

Status file_source_spool(Worker *worker, FileSource *source) {
    if (source->archive != NULL || source->spooled.bytes != NULL) return STATUS_OK;
    FileStream *stream;
    Status status = open_raw(worker, source, &stream);
    if (status == STATUS_OK && !stream->is_regular) status = spool(stream, source);
    file_stream_close(stream);
    return status;
}

int file_stream_plain_file(const FileStream *stream, uint64_t *size_bytes) {
    if (!stream->is_regular || stream->is_gzip || stream->zstd != NULL || stream->encoding != NULL) return -1;
    *size_bytes = stream->size_bytes;
    return stream->descriptor;
}

double file_stream_progress(const FileStream *stream) {
    return stream->size_bytes == 0 ? 0 : MIN((double)stream->consumed_bytes / (double)stream->size_bytes, 1.0);
}

Status file_source_recognise(Worker *worker, const FileSource *source, FileFormat *out) {
    FileStream *stream;
    Status status = open_raw(worker, source, &stream);
    if (status == STATUS_OK) status = start_unpacking(stream);
    if (status == STATUS_OK) {
        Text start = {stream->encoded.next, queue_length(&stream->encoded)};
        *out = start.length == 0 ? FORMAT_UNKNOWN : kind_readable_by_content(source->path, start);
    }
    file_stream_close(stream);
    return status;
}

Status file_stream_read_all(FileStream *stream, Text *out) {
    char buffer[4096];
    StringBuilder text = {0};
    for (size_t read_bytes = 1; read_bytes > 0;) {
        TRY(file_stream_read(stream, buffer, sizeof buffer, &read_bytes));
        TRY(string_append(stream->worker->arena, &text, buffer, read_bytes));
    }
    *out = (Text){text.bytes, text.length_bytes};
    return STATUS_OK;
}

Status file_decode_text(Worker *worker, const char *encoding, Text *text) {
    Text rest = *text;
    FileSource source = {.path = "the script", .feed = {file_feed_text, &rest}};
    FileStream *stream = NULL;
    Status status = file_stream_open(worker, &source, encoding, &stream);
    if (status == STATUS_OK) status = file_stream_read_all(stream, text);
    file_stream_close(stream);
    return status;
}
