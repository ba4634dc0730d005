/* formats/json/reader.h: goes through the records of JSON files on all threads, a wave of blocks at a time. What is
 * done with a record is the consumer's business. */
#pragma once

#include "base/json/scanner.h"
#include "formats/dataset/dataset.h"
#include "formats/json/options.h"

/* What a consumer has made of one block. Its own state starts with this. */
typedef struct {
    Worker *worker;
    Arena *arena;        /* emptied when the block is read again */
    size_t record_count; /* that were taken whole */
    const char *column;  /* for the consumer to set, if a failure is about one */
} JsonBatch;

typedef struct {
    void *context;
    size_t batch_bytes; /* of its state, which starts as zero */
    size_t block_bytes; /* 0 for the usual */
    /* These run on any thread. The second leaves bad syntax in the scanner, and fails for a bad value. Either way the
     * record is not counted. */
    Status (*start)(void *context, JsonBatch *batch);
    Status (*take_record)(JsonBatch *batch, JsonScanner *scanner);
} JsonConsumer;

typedef struct JsonReader JsonReader;

/* `skips_source` and `rejects` may be NULL. The reader lasts as long as worker->arena. */
MUST_CHECK Status json_reader_open(Worker *worker, const Dataset *dataset, const JsonOptions *options,
                                   JsonConsumer consumer, const bool *skips_source, Table *rejects, JsonReader **out);

typedef struct {
    JsonBatch **batches; /* in order, and none empty; they and the text last until the next wave */
    size_t batch_count;  /* 0 at the end */
    uint32_t source;
    double share_read; /* of all sources */
} JsonWave;
MUST_CHECK Status json_reader_next(JsonReader *reader, JsonWave *out);
void json_reader_close(JsonReader *reader); /* optional; frees its buffers early */
