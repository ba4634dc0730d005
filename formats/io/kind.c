#include "formats/io/kind.h"

#include "posix/path.h"

#include <fnmatch.h>
#include <strings.h>

typedef struct {
    const char *kind;
    const char *suffixes[11];
    const char *openers; /* of a text format: the characters that it can start with */
} FileKind;

static const FileKind formats[] = {
    {"a Parquet file", {"parquet", "parq", "pq"}, NULL},
    {"a JSON file", {"json", "jsonl", "ndjson", "geojson"}, "{[/`"},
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

static const FileKind *const parquet_files = &formats[0], *const json_files = &formats[1];
static const FileKind delimited_files = {
    "a CSV file", {"csv", "tsv", "psv", "tbl", "tab", "txt", "dat", "edges", "edgelist", "mtx"}, NULL};

static const FileKind archives[] = {
    {"a zip archive", {"zip"}, NULL},
    {"a bzip2 archive", {"bz2"}, NULL},
    {"an xz archive", {"xz", "lzma"}, NULL},
    {"an LZ4 archive", {"lz4"}, NULL},
    {"a 7z archive", {"7z"}, NULL},
    {"a Snappy archive", {"snappy", "sz"}, NULL},
    {"a tar archive", {"tar", "tgz", "tbz2", "txz"}, NULL},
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

static FileCompression compression_of(Text suffix) {
    if (is_suffix(suffix, "gz") || is_suffix(suffix, "gzip")) return FILE_GZIP;
    return is_suffix(suffix, "zst") || is_suffix(suffix, "zstd") ? FILE_ZSTD : FILE_UNCOMPRESSED;
}

static const FileKind *find_suffix(const FileKind *kinds, size_t count, Text suffix) {
    for (size_t i = 0; i < count; i++)
        for (const char *const *known = kinds[i].suffixes; *known != NULL; known++)
            if (is_suffix(suffix, *known)) return &kinds[i];
    return NULL;
}

/* As take_suffix, but first drops any suffixes of compression or of an archive. */
static Text take_format_suffix(Text *name) {
    Text suffix;
    do suffix = take_suffix(name);
    while (compression_of(suffix) != FILE_UNCOMPRESSED || find_suffix(archives, COUNT_OF(archives), suffix) != NULL);
    return suffix;
}

static const FileKind *find_format(const char *path) {
    Text name = text_from_string(path_last_name(path));
    return find_suffix(formats, COUNT_OF(formats), take_format_suffix(&name));
}

size_t kind_stem_length(const char *name) {
    Text stem = text_from_string(name);
    take_format_suffix(&stem);
    return stem.length > 0 ? stem.length : strlen(name);
}

FileFormat kind_readable_by_name(const char *path) {
    Text name = text_from_string(path_last_name(path));
    if (find_suffix(&delimited_files, 1, take_format_suffix(&name)) != NULL) return FORMAT_CSV;
    const FileKind *format = find_format(path);
    return format == parquet_files ? FORMAT_PARQUET : format == json_files ? FORMAT_JSON : FORMAT_UNKNOWN;
}

static bool matches_any(const char *name, const char *const *patterns) {
    while (*patterns != NULL && fnmatch(*patterns, name, FNM_CASEFOLD) != 0) patterns++;
    return *patterns != NULL;
}

bool kind_is_part_file(const char *path) {
    static const char *const patterns[] = {"part-[0-9]*",
                                           "part-[mr]-[0-9]*",
                                           "part.[0-9]*.parquet",
                                           "data_[0-9]*.parquet",
                                           "[0-9][0-9][0-9][0-9][0-9][0-9]_[0-9]*",
                                           NULL};
    return matches_any(path_last_name(path), patterns);
}

bool kind_is_data_path(const char *path) {
    static const char *const clutter[] = {".*", "*/.*", "*__MACOSX/*", "*_temporary/*", "*_spark_metadata/*", NULL};
    static const char *const notes[] = {
        "*readme*.txt",      "licen[cs]e*.txt", "copying*.txt",     "change*.txt", "notice.txt",
        "requirements*.txt", "*sums.txt",       "datapackage.json", "*.crc",       NULL};
    if (matches_any(path, clutter) || matches_any(path_last_name(path), notes)) return false;
    return kind_readable_by_name(path) != FORMAT_UNKNOWN || (kind_is_part_file(path) && find_format(path) == NULL);
}

FileCompression kind_compression_by_name(const char *path) {
    Text name = text_from_string(path_last_name(path));
    return compression_of(take_suffix(&name));
}

const char *kind_format_by_name(const char *path) {
    const FileKind *format = find_format(path);
    return format == NULL ? NULL : format->kind;
}

const char *kind_archive_by_name(const char *path) {
    Text name = text_from_string(path_last_name(path)), suffix = take_suffix(&name);
    if (compression_of(suffix) != FILE_UNCOMPRESSED) suffix = take_suffix(&name); /* as in .tar.gz */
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

/* Takes the next character but for blanks, byte order marks and UTF-16's zeros; 0 at the end. */
static char take_visible(Text *text) {
    static const char skipped[] = " \t\r\n\xEF\xBB\xBF\xFE\xFF";
    while (text->length > 0) {
        char byte = *text->bytes;
        text_advance(text, 1);
        if (memchr(skipped, byte, sizeof skipped) == NULL) return byte;
    }
    return '\0';
}

const char *kind_of_text(const char *path, Text start) {
    const FileKind *format = find_format(path);
    char first = take_visible(&start);
    return format != NULL && format->openers != NULL && first != '\0' && strchr(format->openers, first) != NULL
               ? format->kind
               : NULL;
}

static bool opens_json_object(Text start) {
    char first = take_visible(&start);
    if (first == '[') first = take_visible(&start);
    return first == '{' && take_visible(&start) == '"';
}

FileFormat kind_readable_by_content(const char *path, Text start) {
    FileFormat named = kind_readable_by_name(path);
    bool has_magic = start.length >= 4 && (memcmp(start.bytes, "PAR1", 4) == 0 || memcmp(start.bytes, "PARE", 4) == 0);
    if (has_magic && (named == FORMAT_PARQUET ||
                      (start.length > 4 && (uint8_t)start.bytes[4] < ' ' && strchr("\t\r\n", start.bytes[4]) == NULL)))
        return FORMAT_PARQUET;
    if (named == FORMAT_JSON &&
        (kind_of_text(path, start) != NULL || take_visible(&(Text){start.bytes, start.length}) == '\0'))
        return FORMAT_JSON;
    return opens_json_object(start) && fnmatch("*.[ct]sv*", path_last_name(path), FNM_CASEFOLD) != 0 ? FORMAT_JSON
                                                                                                     : FORMAT_CSV;
}
