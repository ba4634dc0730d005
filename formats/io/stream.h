/* formats/io/stream.h: a source as a sequence of bytes, whatever its compression. Text comes as UTF-8. */
#pragma once

#include "formats/io/source.h"

typedef struct FileStream FileStream;

/* Compression is recognised by its first bytes. Close the stream after a failure too. */
MUST_CHECK Status file_stream_open(Worker *worker, const FileSource *source, const char *encoding, FileStream **out);
void file_stream_close(FileStream *stream); /* accepts NULL */
/* Reads some bytes into room for at least 4; none only at the end. They are not checked to be valid UTF-8. */
MUST_CHECK Status file_stream_read(FileStream *stream, char *target, size_t capacity_bytes, size_t *read_bytes);
/* The descriptor and size of a regular file whose bytes need no decoding, and so can be read in any order; else -1. */
int file_stream_plain_file(const FileStream *stream, uint64_t *size_bytes);
double file_stream_progress(const FileStream *stream); /* from 0 to 1; stays 0 for a pipe */
/* Replaces a text by its UTF-8, in worker->arena. */
MUST_CHECK Status file_decode_text(Worker *worker, const char *encoding, Text *text);

/* Lets a source be read more than once: a pipe's bytes are kept in worker->arena. */
MUST_CHECK Status file_source_spool(Worker *worker, FileSource *source);
/* All the stream's remaining bytes, in worker->arena. */
MUST_CHECK Status file_stream_read_all(FileStream *stream, Text *out);
/* By the first bytes of a source that is no pipe. FORMAT_UNKNOWN if it has none. */
MUST_CHECK Status file_source_recognise(Worker *worker, const FileSource *source, FileFormat *out);
