/* formats/json/block.h: hands the records that start in one range of a file to a consumer. */
#pragma once

#include "formats/dataset/rejects.h"
#include "formats/json/reader.h"

/* All zero but for the arena is empty. */
typedef struct {
    uint64_t start, limit; /* its range; after parsing, `start` is that of its first record */
    uint64_t end;          /* where the record after its last starts, or the file ends */
    bool is_complete;      /* else the text that it was given ended too soon */
    bool has_stopped;      /* at its last reject, which could not be skipped */
    uint32_t line_count;
    Text first, second; /* its first two records, if it has them */
    JsonBatch *batch;
    FileRejects rejects;
    Error last_error;
    char *buffer; /* a block of the budget */
    Arena arena;
} JsonBlock;

typedef struct {
    const JsonConsumer *consumer;
    JsonFraming framing;
    bool ignores_errors; /* and goes on with the next line */
} JsonRules;

/* The text begins at block->start. A bad record is no failure, since the caller may yet find that none starts there. */
MUST_CHECK Status json_parse_block(Worker *worker, const JsonRules *rules, Text text, bool is_last, JsonBlock *block);

/* Passes blanks, and the lines that people leave around records: `//` comments, and the fence of a Markdown code block.
 */
void json_pass_notes(JsonScanner *scanner);
/* Moves from the start of a file or the end of a record to the next record, or to the end of the text. */
typedef enum { GAP_AT_START, GAP_AFTER_RECORD } JsonGap;
void json_pass_gap(JsonScanner *scanner, JsonFraming framing, JsonGap gap);
size_t json_count_lines(const char *start, const char *end); /* the line feeds between them */
