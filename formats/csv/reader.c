/* The input is taken in waves of blocks. A block owns the rows that start in its range.
 *
 * 1. In parallel, each block reads its range and a little more, guesses where its first row starts (a line break may
 *    lie inside quotes), and parses from there.
 * 2. The caller checks that each block began where the one before it ended, and saw the end of its last row. One that
 *    did not is parsed again. So a guess affects only speed.
 * 3. The wave's vectors go to the consumer, and the buffers are used again. */
#include "formats/csv/reader.h"

#include "base/name.h"
#include "formats/csv/field.h"
#include "formats/csv/variation.h"
#include "formats/dataset/wave.h"

enum {
    BLOCK_BYTES = 256 << 10, /* with its tokens and vectors, about what a core's cache holds */
    FIRST_OVERLAP_BYTES = 4 << 10,
    GUESS_BYTES = 256, /* of rows that must have the right width for a guess to be believed */
    GUESS_ATTEMPTS = 32,
    MAX_ROW_BYTES = MAX_TEXT_BYTES,
};

typedef struct {
    uint64_t start, limit; /* its range; after parsing, `start` is that of its first row */
    uint64_t end;          /* of its last row */
    bool is_complete;
    uint32_t line_count;
    char *buffer, *padded_buffer;
    CsvBlock parsed;
} Block;

struct CsvReader {
    Worker *worker;
    CsvRead *read;
    FileInput input;
    CsvView view;
    uint64_t position, line; /* of the next row */
    uint64_t first_row;      /* its position */
    uint64_t wanted_end;     /* of what is to be read of this source */
    uint32_t opened_count;   /* of the sources */
    size_t block_bytes, overlap_bytes;
    Block *blocks;
    Rows *parts;
    uint32_t block_count;
    CsvTokens *tokens; /* for each worker */
    Arena arena;
};

Status csv_load_piece(Worker *worker, const FileInput *input, uint64_t start, uint64_t end, char **buffer,
                      CsvPiece *out) {
    size_t length = MIN(end, input->end) - start, needed_bytes = length + 1 + 2 * CSV_PADDING_BYTES;
    if (memory_block_bytes(*buffer) < needed_bytes) {
        memory_free(worker->budget, *buffer);
        TRY(ALLOCATED(*buffer = memory_allocate(worker->budget, needed_bytes + 1, worker->error)));
        memset(*buffer, 0, CSV_PADDING_BYTES);
    }
    char *bytes = *buffer + CSV_PADDING_BYTES;
    TRY(file_input_read(worker, input, start, length, bytes));
    /* These supply a missing last line break, and keep a CR at a cut from being taken for a whole one. */
    memset(bytes + length, '\n', CSV_PADDING_BYTES + 1);
    bool is_last = end >= input->end;
    *out = (CsvPiece){bytes, length + (is_last && length > 0 && bytes[length - 1] != '\n'), is_last};
    return STATUS_OK;
}

static CsvPiece piece_after(CsvPiece piece, size_t offset) {
    return (CsvPiece){piece.bytes + offset, piece.length - offset, piece.is_last};
}

static size_t find_next_line(CsvPiece piece, size_t at) {
    while (at < piece.length && piece.bytes[at] != '\n' && (piece.bytes[at] != '\r' || piece.bytes[at + 1] == '\n'))
        at++;
    return MIN(at + 1, piece.length);
}

static bool looks_like_rows(const CsvLayout *layout, const CsvTokens *tokens) {
    for (uint32_t row = 0; row < tokens->row_count; row++)
        if (!csv_row_has_right_width(layout, tokens, row) && !layout->format.pads_rows) return false;
    return tokens->row_count > 0;
}

static Status guess_first_row(const CsvReader *reader, Worker *worker, CsvPiece piece, size_t limit, size_t *out) {
    CsvTokens *tokens = &reader->tokens[worker->index];
    size_t candidate = *out = find_next_line(piece, 0);
    for (int attempt = 0; attempt < GUESS_ATTEMPTS && candidate < MIN(limit, piece.length); attempt++) {
        TRY(csv_tokenize(worker, &reader->view.layout.format, piece_after(piece, candidate), GUESS_BYTES, tokens));
        if (looks_like_rows(&reader->view.layout, tokens)) {
            *out = candidate;
            break;
        }
        candidate = find_next_line(piece, candidate);
    }
    return STATUS_OK;
}

static Status parse_piece(const CsvReader *reader, Worker *worker, CsvPiece piece, Block *block) {
    const CsvRead *read = reader->read;
    CsvTokens *tokens = &reader->tokens[worker->index];
    TRY(csv_tokenize(worker, &read->layout.format, piece, block->limit - block->start, tokens));
    block->end = MIN(block->start + tokens->length, reader->input.end);
    block->line_count = tokens->line_count;
    block->is_complete = block->end >= block->limit;
    if (!block->is_complete) return STATUS_OK;
    if (read->layout.format.pads_rows) TRY(csv_pad_rows(worker, &reader->view.layout, tokens, &block->padded_buffer));
    return csv_parse_block(worker, &reader->view.layout, tokens, read->work, block->start == reader->first_row,
                           &block->parsed);
}

static Status parse_on_a_guess(void *argument, Worker *worker, size_t index) {
    const CsvReader *reader = argument;
    Block *block = &reader->blocks[index];
    CsvPiece piece;
    size_t offset = 0;
    block->is_complete = false;
    if (index > 0) block->start--; /* to see a line break just before the range */
    TRY(csv_load_piece(worker, &reader->input, block->start, block->limit + reader->overlap_bytes, &block->buffer,
                       &piece));
    if (index > 0) TRY(guess_first_row(reader, worker, piece, block->limit - block->start, &offset));
    block->start += offset;
    return block->start < block->limit ? parse_piece(reader, worker, piece_after(piece, offset), block) : STATUS_OK;
}

/* Loads the rows from the reader's position up to `limit`, however far the last one reaches. */
static Status load_whole_rows(CsvReader *reader, const CsvFormat *format, uint64_t limit, char **buffer,
                              CsvPiece *piece) {
    Worker *worker = reader->worker;
    CsvTokens *tokens = &reader->tokens[worker->index];
    for (size_t overlap_bytes = reader->overlap_bytes;; overlap_bytes = MIN(overlap_bytes * 4, (size_t)MAX_ROW_BYTES)) {
        TRY(worker_check_interrupt(worker));
        TRY(file_input_extend(&reader->input, limit + overlap_bytes));
        TRY(csv_load_piece(worker, &reader->input, reader->position, limit + overlap_bytes, buffer, piece));
        TRY(csv_tokenize(worker, format, *piece, limit - reader->position, tokens));
        reader->overlap_bytes = MIN(overlap_bytes, reader->block_bytes);
        if (piece->is_last || reader->position + tokens->length >= limit) return STATUS_OK;
        if (overlap_bytes < MAX_ROW_BYTES) continue;
        unsigned long long line = reader->line;
        line += csv_count_line_breaks(piece->bytes, tokens->length);
        error_set(worker->error, SQLSTATE_LIMIT, NO_POSITION, "%s, line %llu: a row is longer than 1 GB",
                  reader->input.path, line);
        return HINT(worker->error, "A quote on that line may never be closed.");
    }
}

static Status report_reject(const CsvReader *reader, const CsvBlock *block) {
    const FileReject *reject = &block->rejects.items[0];
    reader->read->failed_line = reader->line + reject->lines_before;
    return file_reject_report(reject, reader->input.path, reader->line, &block->first_error, reader->worker->error);
}

static Status accept_block(CsvReader *reader, Block *block) {
    CsvRead *read = reader->read;
    CsvBlock *parsed = &block->parsed;
    if (block->start != reader->position || !block->is_complete) {
        CsvPiece piece;
        block->start = reader->position;
        TRY(load_whole_rows(reader, &read->layout.format, block->limit, &block->buffer, &piece));
        TRY(parse_piece(reader, reader->worker, piece, block));
        assert(block->is_complete);
    }
    if (parsed->rejects.count > 0 && !read->layout.format.ignores_errors) return report_reject(reader, parsed);
    if (parsed->rejects.count > 0 && read->rejects != NULL)
        TRY(file_rejects_record(reader->worker, read->rejects, reader->input.path, reader->line, parsed->rejects));
    for (uint32_t i = 0; parsed->profiles != NULL && i < reader->view.layout.column_count; i++)
        csv_profile_merge(&read->profiles[csv_view_position(&reader->view, i)], &parsed->profiles[i], reader->line);
    if (parsed->has_misfit) read->work &= ~(unsigned)CSV_CONVERT;
    read->blank_row_count += parsed->blank_row_count;
    read->comment_count += parsed->comment_count;
    read->line_count += block->line_count;
    reader->position = block->end;
    reader->line += block->line_count;
    return STATUS_OK;
}

static Status read_wave(CsvReader *reader, size_t *part_count) {
    CsvRead *read = reader->read;
    uint64_t end = MIN(reader->wanted_end, reader->position + reader->block_count * reader->block_bytes);
    file_input_release(&reader->input, reader->position);
    TRY(file_input_extend(&reader->input, end + reader->overlap_bytes));
    end = MIN(end, reader->input.end);
    size_t block_count = 0;
    for (uint64_t start = reader->position; start < end; start += reader->block_bytes, block_count++) {
        reader->blocks[block_count].start = start;
        reader->blocks[block_count].limit = MIN(start + reader->block_bytes, end);
    }
    TRY(worker_run_tasks(reader->worker, block_count, parse_on_a_guess, reader));
    for (Block *block = reader->blocks; block < reader->blocks + block_count; block++) {
        if (reader->position >= block->limit) continue; /* it lies inside a long row */
        TRY(accept_block(reader, block));
        if (block->parsed.rows.row_count > 0) reader->parts[(*part_count)++] = block->parsed.rows;
        if (!block->parsed.has_end_marker) continue;
        reader->wanted_end = reader->position;
        break;
    }
    if (!(read->work & CSV_CONVERT)) *part_count = 0;
    read->share_read = file_input_progress(&reader->input, reader->position);
    if (read->sample_bytes == 0)
        reader->worker->context->progress_permille =
            (uint32_t)((read->source + read->share_read) / read->source_count * 1000);
    return csv_view_arrange(&reader->view, reader->parts, *part_count);
}

Status csv_header_name(Arena *arena, const CsvFormat *format, Text raw, const char **out) {
    CsvField field = csv_open_field(format, csv_trim(raw));
    TRY(csv_unescape_field(arena, format, &field));
    Text name = csv_trim(field.text);
    return ALLOCATED(*out = arena_copy_string(arena, name.bytes, name.length));
}

static Status check_header(CsvReader *reader, const CsvTokens *tokens) {
    const CsvRead *read = reader->read;
    for (uint32_t i = 0; i < read->layout.column_count; i++) {
        const char *name = "";
        if (i < csv_row_width(tokens, 0))
            TRY(csv_header_name(&reader->arena, &read->layout.format, csv_raw_field(tokens, i), &name));
        if (name_equals(name, read->header_names[i])) continue;
        return FAIL(reader->worker->error, SQLSTATE_BAD_FILE_FORMAT,
                    "%s, line %llu: column %u of the header is \"%s\", not \"%s\"", reader->input.path,
                    (unsigned long long)reader->line, i + 1, csv_excerpt(text_from_string(name)).text,
                    read->header_names[i]);
    }
    return STATUS_OK;
}

static Status skip_rows(CsvReader *reader, const CsvFormat *format, uint64_t count, bool checks_header) {
    const CsvTokens *tokens = &reader->tokens[reader->worker->index];
    while (count > 0 && reader->position < reader->input.end) {
        CsvPiece piece;
        file_input_release(&reader->input, reader->position);
        uint64_t limit = reader->position + MIN(count, reader->block_bytes); /* a row has at least one byte */
        TRY(load_whole_rows(reader, format, limit, &reader->blocks[0].buffer, &piece));
        if (tokens->row_count == 0) break;
        /* An open quote would swallow the rows below without a word. */
        if (csv_open_field(format, csv_raw_field(tokens, tokens->rows[tokens->row_count] - 1)).quoting == CSV_UNCLOSED)
            return FAIL(reader->worker->error, SQLSTATE_BAD_FILE_FORMAT,
                        "%s, line %llu: a quote in the header is never closed", reader->input.path,
                        (unsigned long long)reader->line);
        if (checks_header) TRY(check_header(reader, tokens));
        checks_header = false;
        reader->position = MIN(reader->position + tokens->length, reader->input.end);
        reader->line += tokens->line_count;
        count -= tokens->row_count;
    }
    return STATUS_OK;
}

static Status open_next_source(CsvReader *reader) {
    CsvRead *read = reader->read;
    const CsvFormat *format = &reader->view.layout.format;
    file_input_close(&reader->input);
    read->source = reader->opened_count++;
    if (read->skips_source != NULL && read->skips_source[read->source]) return STATUS_OK;
    TRY(csv_view_open(&reader->view, &read->layout, read->variations != NULL ? &read->variations[read->source] : NULL));
    TRY(file_input_open(reader->worker, &read->sources[read->source], format->encoding, &reader->input));
    TRY(file_input_drop_lines(&reader->input, format->footer_lines));
    reader->position = reader->input.start;
    reader->line = 1;
    TRY(skip_rows(reader, &(CsvFormat){.delimiter = '\n', .quote = CSV_NO_QUOTE}, format->skipped_lines, false));
    TRY(skip_rows(reader, format, format->header_rows, read->header_names != NULL));
    reader->first_row = reader->position;
    reader->wanted_end = read->sample_bytes == 0 ? UINT64_MAX : reader->position + read->sample_bytes;
    return STATUS_OK;
}

Status csv_reader_next(CsvReader *reader, const Rows **parts, size_t *part_count) {
    *parts = reader->parts;
    for (*part_count = 0; *part_count == 0;) {
        if (reader->position < MIN(reader->wanted_end, reader->input.end))
            TRY(read_wave(reader, part_count));
        else if (reader->opened_count < reader->read->source_count)
            TRY(open_next_source(reader));
        else
            break;
    }
    return STATUS_OK;
}

static void close_reader(void *argument) {
    CsvReader *reader = argument;
    MemoryBudget *budget = reader->worker->budget;
    file_input_close(&reader->input);
    for (uint32_t i = 0; reader->blocks != NULL && i < reader->block_count; i++) {
        memory_free(budget, reader->blocks[i].buffer);
        memory_free(budget, reader->blocks[i].padded_buffer);
        csv_block_free(budget, &reader->blocks[i].parsed);
    }
    for (uint32_t i = 0; reader->tokens != NULL && i < worker_count(reader->worker); i++)
        csv_tokens_free(budget, &reader->tokens[i]);
    arena_free(&reader->view.arena);
    arena_free(&reader->arena);
}

/* Close it after a failure too. */
static Status start_reader(Worker *worker, CsvRead *read, CsvReader *reader) {
    *reader = (CsvReader){.worker = worker,
                          .read = read,
                          .view.arena = arena_make(worker->budget, worker->error),
                          .block_bytes = read->block_bytes != 0 ? read->block_bytes : BLOCK_BYTES,
                          .block_count = wave_count_blocks(worker),
                          .arena = arena_make(worker->budget, worker->error)};
    reader->overlap_bytes = MIN(reader->block_bytes, (size_t)FIRST_OVERLAP_BYTES);
    TRY(ARENA_ARRAY(&reader->arena, reader->blocks, reader->block_count));
    TRY(ARENA_ARRAY(&reader->arena, reader->parts, reader->block_count));
    return ARENA_ARRAY(&reader->arena, reader->tokens, worker_count(worker));
}

Status csv_reader_open(Worker *worker, CsvRead *read, CsvReader **out) {
    TRY(ARENA_BUFFER(worker->arena, *out, 1));
    Status status = start_reader(worker, read, *out);
    TRY(arena_defer(worker->arena, close_reader, *out));
    return status;
}

static Status consume_all(CsvReader *reader) {
    for (;;) {
        const Rows *parts;
        size_t part_count;
        TRY(csv_reader_next(reader, &parts, &part_count));
        if (part_count == 0) return STATUS_OK;
        TRY(reader->read->consume(reader->read, parts, part_count));
    }
}

Status csv_read(Worker *worker, CsvRead *read) {
    CsvReader reader;
    Status status = start_reader(worker, read, &reader);
    if (status == STATUS_OK) status = consume_all(&reader);
    close_reader(&reader);
    return status;
}
