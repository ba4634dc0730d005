/* formats/io/stream.h: a file or a pipe as a sequence of UTF-8 bytes, whatever its compression and encoding. */
#pragma once

#include "base/values/value.h"
#include "base/worker.h"

#define CSV_STANDARD_INPUT "/dev/stdin"

/* How often a wait for the other end of a pipe looks for an interrupt. */
enum { CSV_POLL_MILLISECONDS = 20 };

/* A function that stands in for a file. It gives no bytes only at the end, and returns false if it fails. */
typedef struct {
    bool (*read)(void *context, char *target, size_t capacity_bytes, size_t *read_bytes);
    void *context;
} CsvFeed;

bool csv_feed_text(void *context, char *target, size_t capacity_bytes, size_t *read_bytes); /* uses up a Text */

typedef struct {
    const char *path;
    CsvFeed feed;         /* if it is set, the path is only for messages, and the bytes are taken for text */
    bool is_declared_csv; /* by its options, so a name such as x.json is no reason to refuse it */
    Text spooled;         /* what csv_source_spool read from it; `bytes` is NULL otherwise */
} CsvSource;

/* The file of this name, or else those that match it as a pattern, in order of name. There is at least one. */
MUST_CHECK Status csv_find_sources(Worker *worker, const char *pattern, bool is_declared_csv, CsvSource **out,
                                   uint32_t *count);
/* Lets a source be read more than once: a pipe's bytes are kept in worker->arena. */
MUST_CHECK Status csv_source_spool(Worker *worker, CsvSource *source);
MUST_CHECK Status csv_check_files_allowed(Worker *worker);
/* Reports errno: `could not ACTION "PATH": ...`. */
MUST_CHECK Status csv_report_errno(Error *error, const char *action, const char *path);

typedef struct CsvStream CsvStream;

/* Compression is recognised by its first bytes. Close the stream after a failure too. */
MUST_CHECK Status csv_stream_open(Worker *worker, const CsvSource *source, const char *encoding, CsvStream **out);
void csv_stream_close(CsvStream *stream); /* accepts NULL */
/* Reads some bytes into room for at least 4; none only at the end. They are not checked to be valid UTF-8. */
MUST_CHECK Status csv_stream_read(CsvStream *stream, char *target, size_t capacity_bytes, size_t *read_bytes);
/* The descriptor and size of a regular file whose bytes need no decoding, and so can be read in any order; else -1. */
int csv_stream_plain_file(const CsvStream *stream, uint64_t *size_bytes);
double csv_stream_progress(const CsvStream *stream); /* from 0 to 1; stays 0 for a pipe */
/* Replaces a text by its UTF-8, in worker->arena. */
MUST_CHECK Status csv_decode_text(Worker *worker, const char *encoding, Text *text);
