#include "formats/io/kind.h"

#include "posix/path.h"

#include <strings.h>

typedef struct {
    const char *kind;
    const char *suffixes[7];
    const char *openers; /* of a text format: the characters that it can start with */
} FileKind;

static const FileKind formats[] = {
    {"a Parquet file", {"parquet", "parq", "pq"}, NULL},
    {"a JSON file", {"json", "jsonl", "ndjson", "geojson"}, "{["},
    {"an XML or HTML file", {"xml", "html", "htm"}, "<"},
    {"an Arrow file", {"arrow", "arrows", "feather", "ipc"}, NULL},
    {"an Avro file", {"avro"}, NULL},
    {"an ORC file", {"orc"}, NULL},
    {"a spreadsheet", {"xlsx", "xlsm", "xlsb", "xls", "ods"}, NULL},
    {"an SQLite database", {"sqlite", "sqlite3"}, NULL},
    {"a database", {"db", "duckdb", "graindb", "mdb", "accdb", "dbf"}, NULL},
    {"an HDF5 file", {"h5", "hdf5"}, NULL},
    {"a NumPy file", {"npy", "npz"}, NULL},
    {"a Python pickle", {"pkl", "pickle"}, NULL},
    {"a file of R, SAS, SPSS or Stata", {"rds", "rdata", "sas7bdat", "sav", "dta"}, NULL},
    {"a PDF document", {"pdf"}, NULL},
};

static const FileKind archives[] = {
    {"a zip archive", {"zip"}, NULL},        {"a bzip2 archive", {"bz2"}, NULL},
    {"an xz archive", {"xz", "lzma"}, NULL}, {"an LZ4 archive", {"lz4"}, NULL},
    {"a 7z archive", {"7z"}, NULL},          {"a Snappy archive", {"snappy", "sz"}, NULL},
    {"a tar archive", {"tar", "tgz"}, NULL},
};

#define BYTES(literal) \
    { (literal), sizeof(literal) - 1 }

static const struct {
    const char *kind;
    size_t offset;
    Text bytes;
} signatures[] = {
    {"a Parquet file", 0, BYTES("PAR1\x15")},
    {"an Arrow file", 0, BYTES("ARROW1\0\0")},
    {"an Avro file", 0, BYTES("Obj\x01")},
    {"a spreadsheet", 0, BYTES("\xD0\xCF\x11\xE0")},
    {"an SQLite database", 0, BYTES("SQLite format 3")},
    {"a DuckDB database", 8, BYTES("DUCK@\0\0")},
    {"a binary file of PostgreSQL's COPY", 0, BYTES("PGCOPY\n\xFF")},
    {"an HDF5 file", 0, BYTES("\x89HDF")},
    {"a NumPy file", 0, BYTES("\x93NUMPY")},
    {"a PDF document", 0, BYTES("%PDF-1.")},
    {"a zip archive or a spreadsheet", 0, BYTES("PK\x03\x04")},
    {"a bzip2 archive", 4, BYTES("1AY&SY")},
    {"an xz archive", 0, BYTES("\3757zXZ")},
    {"an LZ4 archive", 0, BYTES("\x04\x22\x4D\x18")},
    {"a 7z archive", 0, BYTES("7z\xBC\xAF")},
};

/* Takes the last suffix off the name. It is empty if there is none. */
static Text take_suffix(Text *name) {
    const char *dot = memrchr(name->bytes, '.', name->length);
    if (dot == NULL) return EMPTY_TEXT;
    Text suffix = {dot + 1, (size_t)(name->bytes + name->length - dot - 1)};
    name->length -= suffix.length + 1;
    return suffix;
}

static bool is_suffix(Text suffix, const char *known) {
    return suffix.length == strlen(known) && strncasecmp(suffix.bytes, known, suffix.length) == 0;
}

static CsvCompression compression_of(Text suffix) {
    if (is_suffix(suffix, "gz") || is_suffix(suffix, "gzip")) return CSV_GZIP;
    return is_suffix(suffix, "zst") || is_suffix(suffix, "zstd") ? CSV_ZSTD : CSV_UNCOMPRESSED;
}

static const FileKind *find_suffix(const FileKind *kinds, size_t count, Text suffix) {
    for (size_t i = 0; i < count; i++)
        for (const char *const *known = kinds[i].suffixes; *known != NULL; known++)
            if (is_suffix(suffix, *known)) return &kinds[i];
    return NULL;
}

static const FileKind *find_format(const char *path) {
    Text name = text_from_string(path_last_name(path)), suffix;
    do suffix = take_suffix(&name);
    while (compression_of(suffix) != CSV_UNCOMPRESSED || find_suffix(archives, COUNT_OF(archives), suffix) != NULL);
    return find_suffix(formats, COUNT_OF(formats), suffix);
}

CsvCompression kind_compression_by_name(const char *path) {
    Text name = text_from_string(path_last_name(path));
    return compression_of(take_suffix(&name));
}

const char *kind_format_by_name(const char *path) {
    const FileKind *format = find_format(path);
    return format == NULL ? NULL : format->kind;
}

const char *kind_archive_by_name(const char *path) {
    Text name = text_from_string(path_last_name(path)), suffix = take_suffix(&name);
    if (compression_of(suffix) != CSV_UNCOMPRESSED) suffix = take_suffix(&name); /* as in .tar.gz */
    const FileKind *archive = find_suffix(archives, COUNT_OF(archives), suffix);
    return archive == NULL ? NULL : archive->kind;
}

const char *kind_by_signature(Text start) {
    for (size_t i = 0; i < COUNT_OF(signatures); i++) {
        Text bytes = signatures[i].bytes;
        size_t offset = signatures[i].offset;
        if (start.length >= offset + bytes.length && memcmp(start.bytes + offset, bytes.bytes, bytes.length) == 0)
            return signatures[i].kind;
    }
    return NULL;
}

const char *kind_of_text(const char *path, Text start) {
    static const char skipped[] = " \t\r\n\xEF\xBB\xBF\xFE\xFF"; /* blanks, byte order marks, and UTF-16's zeros */
    const FileKind *format = find_format(path);
    if (format == NULL || format->openers == NULL) return NULL;
    size_t at = 0;
    while (at < start.length && memchr(skipped, start.bytes[at], sizeof skipped) != NULL) at++;
    return at < start.length && strchr(format->openers, start.bytes[at]) != NULL ? format->kind : NULL;
}
