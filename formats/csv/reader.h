/* formats/csv/reader.h: reads files whose layout is known, on all threads, and hands on their rows in order. */
#pragma once

#include "formats/csv/block.h"
#include "formats/csv/variation.h"
#include "formats/io/input.h"
#include "storage/table.h"

typedef struct CsvRead CsvRead;
struct CsvRead {
    const FileSource *sources;
    uint32_t source_count;
    CsvLayout layout;
    const CsvVariation *variations; /* optional, for each source */
    const bool *skips_source;       /* optional, for each source */
    unsigned work;         /* a set of CsvWork; a value that does not fit a tentative type takes CSV_CONVERT out */
    uint64_t sample_bytes; /* if not 0, reads about this much of each source */
    size_t block_bytes;    /* 0 for the usual; tests make it small */
    /* If set, the first row of each header must hold these. */
    const char *const *header_names;
    /* Runs on the calling thread. The parts are not empty, and last only for the call. */
    Status (*consume)(CsvRead *read, const Rows *parts, size_t part_count);
    void *consumer;

    CsvProfile *profiles; /* for CSV_PROFILE: one for each column, added to */
    Table *rejects;       /* if the format ignores errors: added to; may be NULL */
    uint64_t blank_row_count, comment_count, line_count;
    uint32_t source;      /* of the latest rows */
    double share_read;    /* of that source */
    uint64_t failed_line; /* of the bad row that ended the read, if one did */
};

MUST_CHECK Status csv_read(Worker *worker, CsvRead *read);

/* The same work, a wave at a time and without read->consume. The reader lasts as long as worker->arena. */
typedef struct CsvReader CsvReader;
MUST_CHECK Status csv_reader_open(Worker *worker, CsvRead *read, CsvReader **out);
/* The parts are not empty, and last until the next call. There are none at the end. */
MUST_CHECK Status csv_reader_next(CsvReader *reader, const Rows **parts, size_t *part_count);

/* Copies a range of the input into *buffer, a block of the budget that is reused or grown. */
MUST_CHECK Status csv_load_piece(Worker *worker, const FileInput *input, uint64_t start, uint64_t end, char **buffer,
                                 CsvPiece *out);
/* A header's cell as a name: unquoted and trimmed. */
MUST_CHECK Status csv_header_name(Arena *arena, const CsvFormat *format, Text raw, const char **out);
