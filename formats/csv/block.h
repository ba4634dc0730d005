/* formats/csv/block.h: turns the rows of one tokenized piece into vectors, and says what is wrong with bad rows. */
#pragma once

#include "base/values/vector.h"
#include "formats/csv/profile.h"
#include "formats/csv/rows.h"
#include "formats/dataset/rejects.h"

/* Everything lies in `arena` or `vector_bytes`, or points into the piece, and lasts until the next csv_parse_block. */
typedef struct {
    Rows rows;
    CsvProfile *profiles;
    FileRejects rejects;      /* only the first, unless the format ignores errors */
    Error first_error;        /* of rejects[0], with no mention of where */
    uint32_t blank_row_count; /* rows of bare delimiters that were skipped */
    uint32_t comment_count;
    bool has_misfit;     /* a value does not suit its column's tentative type; `rows` is void */
    bool has_end_marker; /* `rows` has those before it */
    Arena arena;
    char *vector_bytes;
} CsvBlock;

typedef enum {
    CSV_CONVERT = 1,
    /* Fills `profiles`, and takes the columns' types as tentative: a value that does not suit is no reject. */
    CSV_PROFILE = 2,
} CsvWork;

/* Bad rows are no failure, since the caller may yet find that the piece did not start with a row. */
MUST_CHECK Status csv_parse_block(Worker *worker, const CsvLayout *layout, const CsvTokens *tokens, unsigned work,
                                  bool is_start_of_file, CsvBlock *block);
void csv_block_free(MemoryBudget *budget, CsvBlock *block);

typedef struct {
    Error error;             /* with a hint */
    const CsvColumn *column; /* NULL if the row as a whole is wrong */
} CsvFault;

/* diagnose.c: finds the first fault of a bad row. */
MUST_CHECK Status csv_diagnose_row(Worker *worker, Arena *arena, const CsvLayout *layout, const CsvTokens *tokens,
                                   uint32_t row, bool is_first_row, CsvFault *out);
