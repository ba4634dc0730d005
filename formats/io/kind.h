/* formats/io/kind.h: tells what a file holds by its name and its first bytes. A kind is a phrase for messages, such as
 * "a Parquet file"; NULL means that the file may be CSV. */
#pragma once

#include "base/values/value.h"

typedef enum { FILE_UNCOMPRESSED, FILE_GZIP, FILE_ZSTD } FileCompression;

/* The formats that graindb reads and writes. */
typedef enum { FORMAT_UNKNOWN, FORMAT_CSV, FORMAT_JSON, FORMAT_PARQUET } FileFormat;

FileCompression kind_compression_by_name(const char *path);
FileFormat kind_readable_by_name(const char *path);
/* A file that is not clearly of another format is taken for CSV. */
FileFormat kind_readable_by_content(const char *path, Text start);
/* Whether a path inside a folder or an archive is that of data, rather than of a note, a checksum or a hidden file. */
bool kind_is_data_path(const char *path);
/* Whether it is named as Spark, Hive or DuckDB name one of the files of a table. */
bool kind_is_part_file(const char *path);
/* The length of a file's name without its suffixes of format and compression. */
size_t kind_stem_length(const char *name);

/* The format that the name promises, under any suffix of compression. */
const char *kind_format_by_name(const char *path);
/* The archive or the compression that the name promises, other than gzip and zstd. */
const char *kind_archive_by_name(const char *path);

const char *kind_by_signature(Text start);
/* JSON and XML have no signature, and a CSV file may start as they do, so the name must agree. */
const char *kind_of_text(const char *path, Text start);
