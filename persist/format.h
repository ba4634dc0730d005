/* persist/format.h: the constants and the checksum of the database file. docs/file-format.md specifies every byte.
 *
 *   | superblock | superblock | catalog, small arrays, lists of checksums and pages of large arrays, in any order |
 *   0            4096         8192 */
#pragma once

#include "base/common.h"

#include <xxhash.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Arrays are mapped as they lie in the file, which is little-endian."
#endif

enum {
    FORMAT_VERSION = 1,
    SUPERBLOCK_SPACING_BYTES = 4096,
    HEADER_BYTES = 2 * SUPERBLOCK_SPACING_BYTES,
    /* The unit in which a large array is checked and rewritten. No supported machine has larger pages to map. */
    PAGE_BYTES = 64 << 10,
    EXTENT_ALIGNMENT_BYTES = 8,
    MAGIC_BYTES = 12,
};

/* The first byte is no UTF-8, and a transfer as text changes the line ends. */
#define DATABASE_MAGIC "\x89graindb\r\n\x1A\n"
#define LOG_MAGIC "\x89graindb-log"
#define LOG_SUFFIX "-log"

/* A stretch of the file. */
typedef struct {
    uint64_t offset_bytes, length_bytes;
} Extent;

static inline uint64_t extent_end(Extent extent) { return extent.offset_bytes + extent.length_bytes; }
static inline uint64_t round_up(uint64_t value, uint64_t unit) { return divide_rounding_up(value, unit) * unit; }

/* A checkpoint takes a page whose checksum is unchanged for unchanged, so 32 bits would not do. */
static inline uint64_t checksum_of(const void *bytes, size_t length_bytes, uint64_t seed) {
    return XXH3_64bits_withSeed(bytes, length_bytes, seed);
}

static inline void put_fixed(char *at, size_t width_bytes, uint64_t value) { memcpy(at, &value, width_bytes); }

static inline uint64_t get_fixed(const char *at, size_t width_bytes) {
    uint64_t value = 0;
    memcpy(&value, at, width_bytes);
    return value;
}

static inline bool bytes_are_zero(const char *bytes, size_t length_bytes) {
    return length_bytes == 0 || (bytes[0] == 0 && memcmp(bytes, bytes + 1, length_bytes - 1) == 0);
}
