#include "persist/superblock.h"

#include <inttypes.h>

/* Where each field starts. The magic, the version and the checksum keep their places in every later format. */
enum {
    AT_VERSION = MAGIC_BYTES,
    AT_BYTE_ORDER = 16,
    AT_FEATURES = 20,
    AT_DATABASE_ID = 24,
    AT_GENERATION = 32,
    AT_SALT = 40,
    AT_CATALOG_OFFSET = 48,
    AT_CATALOG_LENGTH = 56,
    AT_CATALOG_CHECKSUM = 64,
    AT_FILE_LENGTH = 72,
    AT_CHECKSUM = 120,
    SUPERBLOCK_BYTES = 128,
};

enum { BYTE_ORDER_MARK = 0x01020304 };
#define MAX_GENERATION (UINT64_C(1) << 62) /* it must be an offset that can be locked */

Status superblock_write(const File *file, uint32_t copy, const Superblock *superblock, Error *error) {
    char bytes[SUPERBLOCK_BYTES] = DATABASE_MAGIC;
    put_fixed(bytes + AT_VERSION, 4, FORMAT_VERSION);
    put_fixed(bytes + AT_BYTE_ORDER, 4, BYTE_ORDER_MARK);
    put_fixed(bytes + AT_DATABASE_ID, 8, superblock->database_id);
    put_fixed(bytes + AT_GENERATION, 8, superblock->generation);
    put_fixed(bytes + AT_SALT, 8, superblock->salt);
    put_fixed(bytes + AT_CATALOG_OFFSET, 8, superblock->catalog.offset_bytes);
    put_fixed(bytes + AT_CATALOG_LENGTH, 8, superblock->catalog.length_bytes);
    put_fixed(bytes + AT_CATALOG_CHECKSUM, 8, superblock->catalog_checksum);
    put_fixed(bytes + AT_FILE_LENGTH, 8, superblock->file_bytes);
    put_fixed(bytes + AT_CHECKSUM, 8, checksum_of(bytes, AT_CHECKSUM, 0));
    return file_write(file, (Extent){copy * SUPERBLOCK_SPACING_BYTES, sizeof bytes}, bytes, error);
}

static bool has_magic(const char *bytes) { return memcmp(bytes, DATABASE_MAGIC, MAGIC_BYTES) == 0; }

static bool is_intact(const char *bytes) {
    return has_magic(bytes) && get_fixed(bytes + AT_CHECKSUM, 8) == checksum_of(bytes, AT_CHECKSUM, 0);
}

static Status check_format(const File *file, const char *bytes, Error *error) {
    uint64_t version = get_fixed(bytes + AT_VERSION, 4), features = get_fixed(bytes + AT_FEATURES, 4);
    if (get_fixed(bytes + AT_BYTE_ORDER, 4) == __builtin_bswap32(BYTE_ORDER_MARK))
        return FAIL(error, SQLSTATE_UNSUPPORTED, "\"%s\" was written by a big-endian machine", file->path);
    if (version <= FORMAT_VERSION && features == 0) return STATUS_OK;
    if (version > FORMAT_VERSION)
        error_set(error, SQLSTATE_UNSUPPORTED, NO_POSITION,
                  "\"%s\" has a newer format: version %" PRIu64 ", where this release reads up to %d", file->path,
                  version, FORMAT_VERSION);
    else
        error_set(error, SQLSTATE_UNSUPPORTED, NO_POSITION,
                  "\"%s\" has a newer format: it needs features (0x%" PRIx64 ") that this release lacks", file->path,
                  features);
    return HINT(error, "Open it with a later release of graindb.");
}

static Status decode(const File *file, const char *bytes, Superblock *out, Error *error) {
    TRY(check_format(file, bytes, error));
    *out = (Superblock){.database_id = get_fixed(bytes + AT_DATABASE_ID, 8),
                        .generation = get_fixed(bytes + AT_GENERATION, 8),
                        .salt = get_fixed(bytes + AT_SALT, 8),
                        .catalog = {get_fixed(bytes + AT_CATALOG_OFFSET, 8), get_fixed(bytes + AT_CATALOG_LENGTH, 8)},
                        .catalog_checksum = get_fixed(bytes + AT_CATALOG_CHECKSUM, 8),
                        .file_bytes = get_fixed(bytes + AT_FILE_LENGTH, 8)};
    if (out->generation > 0 && out->generation < MAX_GENERATION && out->catalog.offset_bytes <= out->file_bytes &&
        out->catalog.length_bytes <= out->file_bytes - out->catalog.offset_bytes)
        return STATUS_OK;
    return FAIL_DAMAGED(file, error, "its superblock is invalid");
}

static Status refuse_stranger(const File *file, const char *start, Error *error) {
    error_set(error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION, "\"%s\" is not a graindb database", file->path);
    if (memcmp(start, LOG_MAGIC, MAGIC_BYTES) == 0)
        return HINT(error, "It is a database's log. Open the file whose name lacks \"" LOG_SUFFIX "\".");
    if (strncmp(start, "SQLite format 3", SUPERBLOCK_BYTES) == 0)
        return HINT(error, "It is one of SQLite. graindb can run the script that SQLite's .dump makes of it.");
    if (memcmp(start + 8, "DUCK", 4) == 0)
        return HINT(error, "It is one of DuckDB. graindb can import the folder that EXPORT DATABASE makes of it.");
    if (memcmp(start, "PAR1", 4) == 0) return HINT(error, "It is a Parquet file. Name it in FROM, in single quotes.");
    return HINT(error, "If it is a script, run it with \"graindb FILE\", without -db.");
}

/* A file whose creation was cut short has no more than zeros where its superblocks belong. */
static Status check_empty(const File *file, const char *start, Error *error) {
    char header[HEADER_BYTES];
    uint64_t length_bytes;
    TRY(file_measure(file, &length_bytes, error));
    TRY(file_read(file, (Extent){0, sizeof header}, header, error));
    bool is_empty = length_bytes <= sizeof header && bytes_are_zero(header, sizeof header);
    return is_empty ? STATUS_OK : refuse_stranger(file, start, error);
}

static Status read_copies(const File *file, Superblocks *out, Error *error) {
    char copies[SUPERBLOCK_COUNT][SUPERBLOCK_BYTES];
    *out = (Superblocks){0};
    for (uint32_t i = 0; i < SUPERBLOCK_COUNT; i++) {
        Superblock copy;
        TRY(file_read(file, (Extent){i * SUPERBLOCK_SPACING_BYTES, SUPERBLOCK_BYTES}, copies[i], error));
        if (!is_intact(copies[i])) {
            out->has_damaged_copy = true;
            continue;
        }
        TRY(decode(file, copies[i], &copy, error));
        if (copy.generation <= out->latest.generation) continue;
        out->latest = copy;
        out->spare_copy = 1 - i;
    }
    if (out->latest.generation > 0) return STATUS_OK;
    if (!has_magic(copies[0]) && !has_magic(copies[1])) return check_empty(file, copies[0], error);
    TRY(check_format(file, copies[has_magic(copies[0]) ? 0 : 1], error));
    return FAIL_DAMAGED(file, error, "neither of its superblocks passes its checksum");
}

/* A reader can meet the writer at work on one copy and then on the other, or making the file, so it asks twice. */
Status superblock_read(const File *file, Superblocks *out, Error *error) {
    Error first_error;
    if (read_copies(file, out, &first_error) == STATUS_OK && !out->has_damaged_copy) return STATUS_OK;
    return read_copies(file, out, error);
}
