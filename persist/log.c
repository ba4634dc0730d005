#include "persist/log.h"

#include <inttypes.h>

enum { AT_VERSION = MAGIC_BYTES, AT_DATABASE_ID = 16, AT_HEADER_CHECKSUM = 24, LOG_HEADER_BYTES = 32 };

/* A record's header. */
enum { AT_GENERATION = 0, AT_SALT = 8, AT_DURABLE = 16, AT_LENGTH = 24, AT_PAYLOAD_CHECKSUM = 32, AT_CHECKSUM = 40 };

enum {
    RECORD_ALIGNMENT_BYTES = 8,
    FIRST_LENGTH_BYTES = 16 << 10,
    LARGEST_GROWTH_BYTES = 1 << 20,
    SEARCHED_BYTES = 256 << 10, /* at a time */
};

void log_rewind(Log *log) { log->end_bytes = log->durable_bytes = LOG_HEADER_BYTES; }

uint64_t log_used_bytes(const Log *log) { return log->end_bytes - LOG_HEADER_BYTES; }

static Status refuse_stranger(const Log *log, const char *cause, Error *error) {
    error_set(error, SQLSTATE_DAMAGED, NO_POSITION, "the log \"%s\" %s", log->file.path, cause);
    return HINT(error, "Put back the database file that it belongs to, or remove it to give up the commits in it.");
}

/* A header of zeros is that of a log whose making was cut short. */
static Status check_header(const Log *log, Error *error) {
    char header[LOG_HEADER_BYTES];
    TRY(file_read(&log->file, (Extent){0, sizeof header}, header, error));
    if (bytes_are_zero(header, sizeof header)) return STATUS_OK;
    if (memcmp(header, LOG_MAGIC, MAGIC_BYTES) != 0 ||
        get_fixed(header + AT_HEADER_CHECKSUM, 8) != checksum_of(header, AT_HEADER_CHECKSUM, 0))
        return FAIL_DAMAGED(&log->file, error, "it does not start as a database's log does");
    if (get_fixed(header + AT_DATABASE_ID, 8) != log->superblock->database_id)
        return refuse_stranger(log, "belongs to another database", error);
    if (get_fixed(header + AT_VERSION, 4) <= FORMAT_VERSION) return STATUS_OK;
    return FAIL(error, SQLSTATE_UNSUPPORTED, "the log \"%s\" has a newer format", log->file.path);
}

Status log_open(Log *log, bool is_read_only, Error *error) {
    TRY(file_open(&log->file, is_read_only ? OPEN_IF_THERE_TO_READ : OPEN_IF_THERE_TO_WRITE, error));
    if (!file_is_open(&log->file) || check_header(log, error) == STATUS_OK) return STATUS_OK;
    file_close(&log->file);
    return STATUS_ERROR;
}

/* Reading. */

/* Its seed ties a header to its database and its place. */
static uint64_t checksum_header(const Log *log, const char *header, uint64_t offset_bytes) {
    return checksum_of(header, AT_CHECKSUM, log->superblock->database_id + offset_bytes);
}

static bool is_intact(const Log *log, const char *header, uint64_t offset_bytes) {
    return get_fixed(header + AT_CHECKSUM, 8) == checksum_header(log, header, offset_bytes);
}

static bool is_current(const Log *log, const char *header, uint64_t offset_bytes) {
    return get_fixed(header + AT_SALT, 8) == log->superblock->salt &&
           get_fixed(header + AT_GENERATION, 8) == log->superblock->generation && is_intact(log, header, offset_bytes);
}

static Status read_next_header(const Log *log, char *header, bool *is_found, Error *error) {
    *is_found = false;
    if (!file_is_open(&log->file)) return STATUS_OK;
    TRY(file_read(&log->file, (Extent){log->end_bytes, RECORD_HEADER_BYTES}, header, error));
    *is_found = is_current(log, header, log->end_bytes);
    return STATUS_OK;
}

Status log_has_record(const Log *log, bool *out, Error *error) {
    char header[RECORD_HEADER_BYTES];
    return read_next_header(log, header, out, error);
}

Status log_peek(const Log *log, Arena *arena, Text *payload) {
    char header[RECORD_HEADER_BYTES], *bytes;
    bool is_found;
    *payload = EMPTY_TEXT;
    TRY(read_next_header(log, header, &is_found, arena->error));
    if (!is_found) return STATUS_OK;
    Extent extent = {log->end_bytes + sizeof header, get_fixed(header + AT_LENGTH, 8)};
    if (extent.length_bytes > MAX_PAYLOAD_BYTES) return FAIL_DAMAGED(&log->file, arena->error, "a record is too long");
    TRY(ARENA_BUFFER(arena, bytes, extent.length_bytes));
    TRY(file_read(&log->file, extent, bytes, arena->error));
    if (checksum_of(bytes, extent.length_bytes, log->superblock->salt) == get_fixed(header + AT_PAYLOAD_CHECKSUM, 8))
        *payload = (Text){bytes, extent.length_bytes};
    return STATUS_OK;
}

void log_advance(Log *log, Text payload) {
    log->end_bytes += round_up(RECORD_HEADER_BYTES + payload.length, RECORD_ALIGNMENT_BYTES);
}

/* Whether some later record was written when the log had been synced beyond what can be read of it. */
static Status find_witness(const Log *log, Arena *arena, bool *out) {
    uint64_t length_bytes;
    char *bytes;
    *out = false;
    TRY(file_measure(&log->file, &length_bytes, arena->error));
    TRY(ARENA_BUFFER(arena, bytes, SEARCHED_BYTES + RECORD_HEADER_BYTES));
    for (uint64_t first = log->end_bytes; first < length_bytes && !*out; first += SEARCHED_BYTES) {
        size_t count = MIN(length_bytes - first, (uint64_t)SEARCHED_BYTES);
        TRY(file_read(&log->file, (Extent){first, count + RECORD_HEADER_BYTES}, bytes, arena->error));
        for (size_t at = 0; at < count && !*out; at += RECORD_ALIGNMENT_BYTES)
            *out = is_current(log, bytes + at, first + at) && get_fixed(bytes + at + AT_DURABLE, 8) > log->end_bytes;
    }
    return STATUS_OK;
}

static Status check_first_record(const Log *log, Error *error) {
    char header[RECORD_HEADER_BYTES];
    TRY(file_read(&log->file, (Extent){LOG_HEADER_BYTES, sizeof header}, header, error));
    if (!is_intact(log, header, LOG_HEADER_BYTES) || is_current(log, header, LOG_HEADER_BYTES) ||
        get_fixed(header + AT_GENERATION, 8) < log->superblock->generation)
        return STATUS_OK;
    return refuse_stranger(log, "belongs to another copy of this database, which has later commits", error);
}

Status log_check_tail(const Log *log, Arena *arena) {
    if (!file_is_open(&log->file)) return STATUS_OK;
    bool has_witness;
    Text arrived = EMPTY_TEXT; /* meanwhile, from a writer that is still at work */
    TRY(check_first_record(log, arena->error));
    TRY(find_witness(log, arena, &has_witness));
    if (has_witness) TRY(log_peek(log, arena, &arrived));
    if (!has_witness || arrived.length > 0) return STATUS_OK;
    return FAIL_DAMAGED(&log->file, arena->error,
                        "the record at byte %" PRIu64 " fails its checksum, and later commits follow it",
                        log->end_bytes);
}

/* Writing. */

/* The log and its name are durable before it holds a commit. */
static Status prepare_file(Log *log, const File *database, bool *is_broken, Error *error) {
    char header[LOG_HEADER_BYTES] = LOG_MAGIC;
    put_fixed(header + AT_VERSION, 4, FORMAT_VERSION);
    put_fixed(header + AT_DATABASE_ID, 8, log->superblock->database_id);
    put_fixed(header + AT_HEADER_CHECKSUM, 8, checksum_of(header, AT_HEADER_CHECKSUM, 0));
    if (!file_is_open(&log->file)) TRY(file_create(&log->file, database, error));
    TRY(file_write(&log->file, (Extent){0, sizeof header}, header, error));
    *is_broken = file_sync(&log->file, error) != STATUS_OK || file_sync_folder(&log->file, error) != STATUS_OK;
    return *is_broken ? STATUS_ERROR : file_measure(&log->file, &log->length_bytes, error);
}

static Status extend_file(Log *log, uint64_t needed_bytes, Error *error) {
    uint64_t growth_bytes = MIN(needed_bytes, (uint64_t)LARGEST_GROWTH_BYTES);
    uint64_t length_bytes = round_up(needed_bytes + growth_bytes, FIRST_LENGTH_BYTES);
    TRY(file_write_zeros(&log->file, (Extent){needed_bytes, length_bytes - needed_bytes}, error));
    log->length_bytes = length_bytes;
    return STATUS_OK;
}

static void seal_record(const Log *log, char *header, Text payload) {
    put_fixed(header + AT_GENERATION, 8, log->superblock->generation);
    put_fixed(header + AT_SALT, 8, log->superblock->salt);
    put_fixed(header + AT_DURABLE, 8, log->durable_bytes);
    put_fixed(header + AT_LENGTH, 8, payload.length);
    put_fixed(header + AT_PAYLOAD_CHECKSUM, 8, checksum_of(payload.bytes, payload.length, log->superblock->salt));
    put_fixed(header + AT_CHECKSUM, 8, checksum_header(log, header, log->end_bytes));
}

/* A commit that was reported as failed must not turn up later, though all of it may have reached the file. */
static Status retract_record(Log *log, bool *is_broken) {
    Error ignored;
    *is_broken |= file_write_zeros(&log->file, (Extent){log->end_bytes, RECORD_HEADER_BYTES}, &ignored) != STATUS_OK ||
                  file_sync(&log->file, &ignored) != STATUS_OK;
    return STATUS_ERROR;
}

Status log_append(Log *log, const File *database, StringBuilder *record, bool syncs, bool *is_broken, Error *error) {
    Text payload = {record->bytes + RECORD_HEADER_BYTES, record->length_bytes - RECORD_HEADER_BYTES};
    Extent extent = {log->end_bytes, record->length_bytes};
    *is_broken = false;
    if (log->length_bytes == 0) TRY(prepare_file(log, database, is_broken, error));
    if (extent_end(extent) > log->length_bytes) TRY(extend_file(log, extent_end(extent), error));
    seal_record(log, record->bytes, payload);
    if (file_write(&log->file, extent, record->bytes, error) != STATUS_OK) return retract_record(log, is_broken);
    *is_broken = syncs && file_sync(&log->file, error) != STATUS_OK;
    if (*is_broken) return retract_record(log, is_broken);
    log_advance(log, payload);
    if (syncs) log->durable_bytes = log->end_bytes;
    return STATUS_OK;
}
