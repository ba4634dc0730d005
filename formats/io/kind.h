/* formats/io/kind.h: tells files that are not CSV by their names and their first bytes. A kind is a phrase for
 * messages, such as "a Parquet file"; NULL means that the file may be CSV. */
#pragma once

#include "base/values/value.h"

typedef enum { CSV_UNCOMPRESSED, CSV_GZIP, CSV_ZSTD } CsvCompression;

CsvCompression kind_compression_by_name(const char *path);
/* The format that the name promises, under any suffix of compression. */
const char *kind_format_by_name(const char *path);
/* The archive or the compression that the name promises, other than gzip and zstd. */
const char *kind_archive_by_name(const char *path);

const char *kind_by_signature(Text start);
/* JSON and XML have no signature, and a CSV file may start as they do, so the name must agree. */
const char *kind_of_text(const char *path, Text start);
