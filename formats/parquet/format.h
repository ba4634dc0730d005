/* formats/parquet/format.h: the constants of Apache Parquet, with the numbers of its parquet.thrift.
 *
 *   file       "PAR1", row groups, footer, the footer's length in 4 bytes, "PAR1"
 *   row group  a chunk for each leaf of the schema's tree
 *   chunk      perhaps a dictionary page, and then data pages
 *   page       a header, and compressed: repetition levels, definition levels, and the values that are not NULL
 *
 * A leaf has an *entry* for each of its values, and for each NULL or empty list on the way to it. The entry's
 * definition level counts the optional and repeated nodes on that way that are present. Its repetition level says which
 * list it continues, counted from the outermost, or is 0 if it starts a row. */
#pragma once

#include "base/values/value.h"
#include "base/worker.h"

#define PARQUET_MAGIC "PAR1"
enum { PARQUET_MAGIC_BYTES = 4, PARQUET_PADDING_BYTES = 64 /* readable after a page, for wide loads */ };

/* The caller adds the file and the place. */
#define PARQUET_DAMAGED(error, ...) FAIL((error), SQLSTATE_BAD_FILE_FORMAT, __VA_ARGS__)

typedef enum {
    PHYSICAL_GROUP = -1, /* no leaf */
    PHYSICAL_BOOLEAN,
    PHYSICAL_INT32,
    PHYSICAL_INT64,
    PHYSICAL_INT96,
    PHYSICAL_FLOAT,
    PHYSICAL_DOUBLE,
    PHYSICAL_BYTES,
    PHYSICAL_FIXED_BYTES,
} PhysicalType;

typedef enum { FIELD_REQUIRED, FIELD_OPTIONAL, FIELD_REPEATED } Repetition;

typedef enum {
    ENCODING_PLAIN = 0,
    ENCODING_PLAIN_DICTIONARY = 2,
    ENCODING_RLE = 3,
    ENCODING_BIT_PACKED = 4,
    ENCODING_DELTA_BINARY_PACKED = 5,
    ENCODING_DELTA_LENGTH_BYTE_ARRAY = 6,
    ENCODING_DELTA_BYTE_ARRAY = 7,
    ENCODING_RLE_DICTIONARY = 8,
    ENCODING_BYTE_STREAM_SPLIT = 9,
} Encoding;

static inline bool encoding_has_codes(Encoding encoding) {
    return encoding == ENCODING_PLAIN_DICTIONARY || encoding == ENCODING_RLE_DICTIONARY;
}

typedef enum {
    CODEC_NONE,
    CODEC_SNAPPY,
    CODEC_GZIP,
    CODEC_LZO,
    CODEC_BROTLI,
    CODEC_HADOOP_LZ4,
    CODEC_ZSTD,
    CODEC_LZ4
} Codec;

typedef enum { PAGE_DATA, PAGE_INDEX, PAGE_DICTIONARY, PAGE_DATA_V2 } PageKind;

/* The field ids of the union LogicalType. An interval exists only as a converted type, and has the id kept for it. */
typedef enum {
    LOGICAL_NONE,
    LOGICAL_STRING,
    LOGICAL_MAP,
    LOGICAL_LIST,
    LOGICAL_ENUM,
    LOGICAL_DECIMAL,
    LOGICAL_DATE,
    LOGICAL_TIME,
    LOGICAL_TIMESTAMP,
    LOGICAL_INTERVAL,
    LOGICAL_INTEGER,
    LOGICAL_NULL,
    LOGICAL_JSON,
    LOGICAL_BSON,
    LOGICAL_UUID,
    LOGICAL_FLOAT16,
} LogicalKind;

typedef enum { UNIT_MILLISECONDS = 1, UNIT_MICROSECONDS, UNIT_NANOSECONDS } TimeUnit;

/* What a leaf's values mean, or how a group is to be read. */
typedef struct {
    LogicalKind kind;
    int32_t bits; /* of an integer */
    bool is_unsigned;
    TimeUnit unit;
    bool is_utc;
    int32_t precision, scale;
} Annotation;

/* The older way to say the same, by ConvertedType. Writers give both. */
enum { CONVERTED_TYPE_COUNT = 22 };
extern const Annotation parquet_converted_types[CONVERTED_TYPE_COUNT];

/* A node of the schema as the footer lists them: each before its children. */
typedef struct {
    const char *name;
    PhysicalType physical;
    Repetition repetition;
    int32_t fixed_bytes, child_count;
    Annotation annotation;
} SchemaElement;
typedef LIST(SchemaElement) SchemaElements;

enum { INT96_BYTES = 12, INTERVAL_BYTES = 12 };

/* What a value takes when it is PLAIN; 0 for a boolean, or if that varies. */
static inline size_t parquet_plain_bytes(const SchemaElement *leaf) {
    switch (leaf->physical) {
    case PHYSICAL_INT32:
    case PHYSICAL_FLOAT: return 4;
    case PHYSICAL_INT64:
    case PHYSICAL_DOUBLE: return 8;
    case PHYSICAL_INT96: return INT96_BYTES;
    case PHYSICAL_FIXED_BYTES: return (size_t)leaf->fixed_bytes;
    default: return 0;
    }
}

/* Parquet is little-endian, as are the machines that graindb runs on. */
static inline uint32_t parquet_load_32(const void *at) {
    uint32_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

static inline uint32_t parquet_count_bits(uint32_t greatest) {
    return greatest == 0 ? 0 : 32 - (uint32_t)__builtin_clz(greatest);
}

/* Takes a number of seven bits a byte, the lowest first. False if it is cut off or too long. */
static inline bool parquet_take_varint(Text *rest, uint64_t *out) {
    *out = 0;
    for (unsigned shift = 0; shift < 64 && rest->length > 0; shift += 7) {
        uint8_t byte = (uint8_t)rest->bytes[0];
        text_advance(rest, 1);
        *out |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80) return true;
    }
    return false;
}

enum { LONGEST_VARINT_BYTES = 10 };
static inline char *parquet_put_varint(char *at, uint64_t value) {
    for (; value >= 0x80; value >>= 7) *at++ = (char)(value | 0x80);
    *at = (char)value;
    return at + 1;
}

static inline int64_t parquet_unzigzag(uint64_t value) { return (int64_t)(value >> 1 ^ -(value & 1)); }
static inline uint64_t parquet_zigzag(int64_t value) { return (uint64_t)value << 1 ^ (uint64_t)(value >> 63); }
