/* A block owns the records that start in its range. Where the first of them starts cannot be known without parsing all
 * before it, so each block guesses: it looks for the bytes that led up to the file's second record. The caller then
 * checks that each block began where the one before it ended, and parses any other again. A guess affects only speed.
 */
#include "formats/json/reader.h"

#include "formats/dataset/wave.h"
#include "formats/io/input.h"
#include "formats/json/block.h"

enum {
    BLOCK_BYTES = 256 << 10,
    FIRST_OVERLAP_BYTES = 4 << 10,
    LONGEST_LEAD_BYTES = 96,
};

/* What a record is found by: the gap before it, and its first bytes. */
typedef struct {
    char bytes[LONGEST_LEAD_BYTES];
    size_t length, gap_bytes;
} Lead;

struct JsonReader {
    Worker *worker;
    const Dataset *dataset;
    const JsonOptions *options;
    const bool *skips_source;
    Table *rejects;
    JsonConsumer consumer;
    JsonRules rules;
    FileInput input;
    uint32_t opened_count;
    uint64_t position, line; /* of the next record */
    Lead lead;
    size_t overlap_bytes;
    JsonBlock *blocks;
    JsonBatch **batches;
    uint32_t block_count;
};

static Status load_text(Worker *worker, const JsonReader *reader, uint64_t start, uint64_t end, JsonBlock *block,
                        Text *out) {
    size_t length = MIN(end, reader->input.end) - start;
    if (memory_block_bytes(block->buffer) <= length) {
        memory_free(worker->budget, block->buffer);
        TRY(ALLOCATED(block->buffer = memory_allocate(worker->budget, length + LONGEST_LEAD_BYTES + 1, worker->error)));
    }
    *out = (Text){block->buffer, length};
    return file_input_read(worker, &reader->input, start, length, block->buffer);
}

/* Starting a file. */

/* An array of objects holds the records. Any other array is one of them if more follows on later lines. */
static JsonFraming recognise_framing(Text text) {
    JsonScanner scanner = json_scan(text), inside;
    Text first;
    json_pass_notes(&scanner);
    if (json_peek(&scanner) != JSON_ARRAY) return FRAMING_SEQUENCE;
    inside = scanner;
    inside.at++;
    if (json_peek(&inside) == JSON_OBJECT || !json_take_value(&scanner, &first)) return FRAMING_ARRAY;
    return json_peek(&scanner) == JSON_ARRAY ? FRAMING_SEQUENCE : FRAMING_ARRAY;
}

static Status find_first_record(JsonReader *reader) {
    JsonScanner scanner;
    Text text;
    for (uint64_t end = reader->position + BLOCK_BYTES;; end *= 4) {
        TRY(file_input_extend(&reader->input, end));
        TRY(load_text(reader->worker, reader, reader->position, end, reader->blocks, &text));
        reader->rules.framing =
            reader->options->framing != FRAMING_UNKNOWN ? reader->options->framing : recognise_framing(text);
        scanner = json_scan(text);
        json_pass_gap(&scanner, reader->rules.framing, GAP_AT_START);
        if (scanner.at < scanner.end || end >= reader->input.end) break;
    }
    reader->position += (uint64_t)(scanner.at - text.bytes);
    reader->line += json_count_lines(text.bytes, scanner.at);
    if (scanner.fault == JSON_FAULT_NONE) return STATUS_OK;
    error_set(reader->worker->error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION, "%s, line %llu: invalid JSON at byte %llu",
              reader->input.path, (unsigned long long)reader->line, (unsigned long long)reader->position);
    return HINT(reader->worker->error, "%s.", json_describe_fault(scanner.fault));
}

static Status open_next_source(JsonReader *reader) {
    uint32_t source = reader->opened_count++;
    file_input_close(&reader->input);
    if (reader->skips_source != NULL && reader->skips_source[source]) return STATUS_OK;
    TRY(file_input_open(reader->worker, &reader->dataset->sources.items[source], reader->options->encoding,
                        &reader->input));
    reader->position = reader->input.start;
    reader->line = 1;
    reader->lead.length = 0;
    return find_first_record(reader);
}

/* Waves. */

/* A line break and its indentation are enough. Without one, a first key that the two records share helps. */
static void learn_lead(const JsonBlock *block, Lead *lead) {
    Text first = block->first, second = block->second;
    const char *gap = first.bytes + first.length;
    size_t gap_bytes = (size_t)(second.bytes - gap), shared = 1;
    if (gap_bytes >= LONGEST_LEAD_BYTES / 2) return;
    if (memchr(gap, '\n', gap_bytes) == NULL)
        while (shared < MIN(MIN(first.length, second.length), (size_t)LONGEST_LEAD_BYTES / 2) &&
               first.bytes[shared] == second.bytes[shared] && first.bytes[shared - 1] != ':')
            shared++;
    *lead = (Lead){.length = gap_bytes + shared, .gap_bytes = gap_bytes};
    memcpy(lead->bytes, gap, lead->length);
}

static Status parse_on_a_guess(void *argument, Worker *worker, size_t index) {
    const JsonReader *reader = argument;
    JsonBlock *block = &reader->blocks[index];
    uint64_t end = block->limit + reader->overlap_bytes,
             start = block->start - (index > 0 ? reader->lead.gap_bytes : 0);
    Text text;
    block->is_complete = false;
    TRY(load_text(worker, reader, start, end, block, &text));
    const char *found =
        index > 0 ? memmem(text.bytes, text.length, reader->lead.bytes, reader->lead.length) : text.bytes;
    if (found == NULL) return STATUS_OK;
    size_t offset = (size_t)(found - text.bytes) + (index > 0 ? reader->lead.gap_bytes : 0);
    block->start = start + offset;
    if (block->start >= block->limit) return STATUS_OK;
    return json_parse_block(worker, &reader->rules, (Text){text.bytes + offset, text.length - offset},
                            end >= reader->input.end, block);
}

/* From the reader's position, and however far the last record reaches. */
static Status parse_again(JsonReader *reader, JsonBlock *block) {
    Worker *worker = reader->worker;
    for (size_t overlap_bytes = reader->overlap_bytes;;
         overlap_bytes = MIN(overlap_bytes * 4, (size_t)MAX_TEXT_BYTES)) {
        uint64_t end = block->limit + overlap_bytes;
        Text text;
        block->start = reader->position;
        reader->overlap_bytes = MIN(overlap_bytes, (size_t)BLOCK_BYTES);
        TRY(worker_check_interrupt(worker));
        TRY(file_input_extend(&reader->input, end));
        TRY(load_text(worker, reader, block->start, end, block, &text));
        TRY(json_parse_block(worker, &reader->rules, text, end >= reader->input.end, block));
        if (block->is_complete) return STATUS_OK;
        if (overlap_bytes == MAX_TEXT_BYTES) return FAIL(worker->error, SQLSTATE_LIMIT, "a record is longer than 1 GB");
    }
}

static Status accept_block(JsonReader *reader, JsonBlock *block) {
    Worker *worker = reader->worker;
    const char *path = reader->input.path;
    if ((block->start != reader->position || !block->is_complete) && parse_again(reader, block) != STATUS_OK)
        return FAIL_IN(worker->error, "%s, from line %llu on", path, (unsigned long long)reader->line);
    if (block->has_stopped)
        return file_reject_report(&block->rejects.items[block->rejects.count - 1], path, reader->line,
                                  &block->last_error, worker->error);
    if (block->rejects.count > 0 && reader->rejects != NULL)
        TRY(file_rejects_record(worker, reader->rejects, path, reader->line, block->rejects));
    if (reader->lead.length == 0 && block->second.bytes != NULL && block->rejects.count == 0)
        learn_lead(block, &reader->lead);
    reader->position = block->end;
    reader->line += block->line_count;
    return STATUS_OK;
}

static Status read_wave(JsonReader *reader, size_t *batch_count) {
    size_t block_bytes = reader->consumer.block_bytes, block_count = 0;
    uint64_t end = reader->position + (reader->lead.length > 0 ? reader->block_count : 1) * block_bytes;
    file_input_release(&reader->input, reader->position);
    TRY(file_input_extend(&reader->input, end + reader->overlap_bytes));
    end = MIN(end, reader->input.end);
    for (uint64_t start = reader->position; start < end; start += block_bytes, block_count++) {
        reader->blocks[block_count].start = start;
        reader->blocks[block_count].limit = MIN(start + block_bytes, end);
    }
    TRY(worker_run_tasks(reader->worker, block_count, parse_on_a_guess, reader));
    for (JsonBlock *block = reader->blocks; block < reader->blocks + block_count; block++) {
        if (reader->position >= block->limit) continue; /* it lies inside a long record */
        TRY(accept_block(reader, block));
        if (block->batch->record_count > 0) reader->batches[(*batch_count)++] = block->batch;
    }
    return STATUS_OK;
}

Status json_reader_next(JsonReader *reader, JsonWave *out) {
    uint32_t source_count = reader->dataset->sources.count;
    *out = (JsonWave){.batches = reader->batches, .share_read = 1};
    while (out->batch_count == 0) {
        TRY(worker_check_interrupt(reader->worker));
        if (reader->position < reader->input.end)
            TRY(read_wave(reader, &out->batch_count));
        else if (reader->opened_count < source_count)
            TRY(open_next_source(reader));
        else
            return STATUS_OK;
    }
    out->source = reader->opened_count - 1;
    out->share_read = (out->source + file_input_progress(&reader->input, reader->position)) / source_count;
    reader->worker->context->progress_permille = (uint32_t)(out->share_read * 1000);
    return STATUS_OK;
}

void json_reader_close(JsonReader *reader) {
    file_input_close(&reader->input);
    for (JsonBlock *block = reader->blocks; block < reader->blocks + reader->block_count; block++) {
        memory_free(block->arena.budget, block->buffer);
        arena_free(&block->arena);
    }
    reader->block_count = 0;
}

static void free_reader(void *reader) { json_reader_close(reader); }

Status json_reader_open(Worker *worker, const Dataset *dataset, const JsonOptions *options, JsonConsumer consumer,
                        const bool *skips_source, Table *rejects, JsonReader **out) {
    JsonReader *reader;
    TRY(ARENA_NEW(worker->arena, reader));
    *reader = (JsonReader){.worker = worker,
                           .dataset = dataset,
                           .options = options,
                           .skips_source = skips_source,
                           .rejects = rejects,
                           .consumer = consumer,
                           .rules = {.consumer = &reader->consumer, .ignores_errors = options->ignores_errors},
                           .overlap_bytes = FIRST_OVERLAP_BYTES,
                           .block_count = wave_count_blocks(worker)};
    *out = reader;
    reader->consumer.block_bytes =
        consumer.block_bytes == 0 ? BLOCK_BYTES
                                  : MIN(MAX(consumer.block_bytes, (size_t)LONGEST_LEAD_BYTES), (size_t)BLOCK_BYTES);
    TRY(ARENA_BUFFER(worker->arena, reader->batches, reader->block_count));
    TRY(ARENA_BUFFER(worker->arena, reader->blocks, reader->block_count));
    for (uint32_t i = 0; i < reader->block_count; i++)
        reader->blocks[i] = (JsonBlock){.arena = arena_make(worker->budget, worker->error)};
    return arena_defer(worker->arena, free_reader, reader);
}
