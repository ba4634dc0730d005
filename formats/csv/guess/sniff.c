#include "formats/csv/guess/sniff.h"

#include "base/convert/convert.h"
#include "base/name.h"
#include "base/text/utf8.h"
#include "formats/csv/field.h"

enum { SAMPLE_BYTES = 64 << 10, LARGEST_SAMPLE_BYTES = 256 << 20, SAMPLE_ROWS = 8 };

static Text peek_line(CsvPiece piece) {
    size_t length = 0;
    while (length < piece.length && piece.bytes[length] != '\n' && piece.bytes[length] != '\r') length++;
    return (Text){piece.bytes, length};
}

static void drop_line(CsvPiece *piece) {
    size_t length = peek_line(*piece).length;
    length += piece->bytes[length] == '\r' && piece->bytes[length + 1] == '\n' ? 2 : 1;
    length = MIN(length, piece->length);
    piece->bytes += length;
    piece->length -= length;
}

/* Takes more than usual where the rows are long or many lines are to be skipped. */
static Status load_sample(CsvSniffer *sniffer, FileInput *input, char **buffer) {
    const CsvFormat *format = &sniffer->shape.format;
    CsvPiece *sample = &sniffer->sample;
    TRY(file_input_drop_lines(input, format->footer_lines));
    for (size_t length = SAMPLE_BYTES;; length *= 4) {
        TRY(file_input_extend(input, input->start + length));
        TRY(csv_load_piece(sniffer->worker, input, input->start, input->start + length, buffer, sample));
        for (uint64_t i = 0; i < format->skipped_lines && sample->length > 0; i++) drop_line(sample);
        if (sample->is_last || length >= LARGEST_SAMPLE_BYTES) return STATUS_OK;
        TRY(csv_tokenize(sniffer->worker, format, *sample, SIZE_MAX, &sniffer->tokens));
        bool has_many_lines = length > SAMPLE_BYTES * 16 && csv_count_line_breaks(sample->bytes, sample->length) > 1000;
        if (sniffer->tokens.row_count >= SAMPLE_ROWS || has_many_lines) return STATUS_OK;
    }
}

/* Excel's first line, "sep=;". */
static void take_separator_line(CsvSniffer *sniffer, CsvOptions *options) {
    Text line = peek_line(sniffer->sample);
    if (line.length > 0 && line.bytes[0] == '"') line.bytes++, line.length--;
    if (line.length < 5 || !name_matches("sep=", line.bytes, 4) || (uint8_t)line.bytes[4] > 0x7F) return;
    for (size_t i = 5; i < line.length; i++)
        if (line.bytes[i] != line.bytes[4] && line.bytes[i] != '"' && line.bytes[i] != ' ') return;
    if (!(options->given & CSV_GIVEN_DELIMITER)) sniffer->shape.format.delimiter = line.bytes[4];
    options->given |= CSV_GIVEN_DELIMITER;
    sniffer->shape.format.skipped_lines++;
    drop_line(&sniffer->sample);
}

/* The fence of a Markdown code block, around a table that was copied with it. */
static void take_code_fence(CsvSniffer *sniffer) {
    CsvPiece *sample = &sniffer->sample;
    size_t end = sample->length;
    while (end > 0 && (sample->bytes[end - 1] == '\n' || sample->bytes[end - 1] == '\r')) end--;
    if (!sample->is_last || end < 7 || memcmp(sample->bytes, "```", 3) != 0 ||
        memcmp(sample->bytes + end - 4, "\n```", 4) != 0)
        return;
    sample->length = end - 3;
    sniffer->shape.format.skipped_lines++;
    sniffer->shape.format.footer_lines++;
    drop_line(sample);
}

/* A Matrix Market file has comments, a line of sizes, and then a list of edges. */
static Status take_matrix_sizes(CsvSniffer *sniffer) {
    static const char banner[] = "%%MatrixMarket matrix coordinate";
    if (strncmp(sniffer->sample.bytes, banner, strlen(banner)) != 0) return STATUS_OK;
    for (bool is_comment = true; is_comment && sniffer->sample.length > 0; sniffer->shape.format.skipped_lines++) {
        is_comment = sniffer->sample.bytes[0] == '%';
        drop_line(&sniffer->sample);
    }
    return FILE_WARN(sniffer->warnings, "the lines up to its Matrix Market sizes were skipped; set skip to choose");
}

static Status sniff_input(CsvSniffer *sniffer, CsvOptions *options, FileInput *input, char **buffer) {
    TRY(load_sample(sniffer, input, buffer));
    if (!(options->given & CSV_GIVEN_SKIP)) {
        take_code_fence(sniffer);
        take_separator_line(sniffer, options);
        TRY(take_matrix_sizes(sniffer));
    }
    TRY(csv_sniff_dialect(sniffer));
    if (sniffer->shape.column_count == 0) return STATUS_OK;
    TRY(csv_sniff_header(sniffer));
    if (sniffer->shape.column_count > MAX_TABLE_COLUMNS)
        return FAIL(sniffer->worker->error, SQLSTATE_LIMIT, "%s has %u columns, and a table can have at most %d",
                    input->path, sniffer->shape.column_count, MAX_TABLE_COLUMNS);
    for (uint32_t i = 0; sniffer->shape.header_names != NULL && i < sniffer->shape.column_count; i++) {
        Text name = text_from_string(sniffer->shape.header_names[i]);
        if (utf8_is_valid(name)) continue;
        error_set(sniffer->worker->error, SQLSTATE_INVALID_ENCODING, NO_POSITION,
                  "%s, in the header: invalid UTF-8 in \"%s\"", input->path, csv_excerpt(name).text);
        return HINT(sniffer->worker->error, "Name the file's encoding, as in encoding = 'windows-1252'.");
    }
    return STATUS_OK;
}

Status csv_sniff(Worker *worker, const FileSource *source, const CsvOptions *options, CsvShape *out,
                 FileWarnings *warnings) {
    CsvOptions own = *options;
    CsvSniffer sniffer = {
        .worker = worker, .path = source->path, .options = &own, .warnings = warnings, .shape = {.format = own.format}};
    if (!(own.given & CSV_GIVEN_BLANK_ROWS)) sniffer.shape.format.skips_blank_rows = true;
    if (!(own.given & CSV_GIVEN_TRAILING_DELIMITER)) sniffer.shape.format.allows_trailing_delimiter = true;
    sniffer.shape.format.guesses_markers = !(own.given & CSV_GIVEN_NULL);
    FileInput input;
    char *buffer = NULL;
    Status status = file_input_open(worker, source, own.format.encoding, &input);
    if (status == STATUS_OK) status = sniff_input(&sniffer, &own, &input, &buffer);
    file_input_close(&input);
    csv_tokens_free(worker->budget, &sniffer.tokens);
    memory_free(worker->budget, buffer);
    *out = sniffer.shape;
    return status;
}

/* Bytes outside ASCII, by the runs that they come in. */
typedef struct {
    uint64_t valid, short_invalid, long_invalid, unassigned;
    char run[32];
    size_t run_length;
} ByteCensus;

static void count_byte(ByteCensus *census, uint8_t byte) {
    enum { LONGEST_WESTERN_RUN = 3 };
    census->unassigned += byte == 0x81 || byte == 0x8D || byte == 0x8F || byte == 0x90 || byte == 0x9D;
    bool is_cut = census->run_length == sizeof census->run || (census->run_length > 24 && byte >= 0xC0);
    if (census->run_length > 0 && (byte < 0x80 || is_cut)) {
        *(utf8_is_valid((Text){census->run, census->run_length}) ? &census->valid
          : census->run_length <= LONGEST_WESTERN_RUN            ? &census->short_invalid
                                                                 : &census->long_invalid) += census->run_length;
        census->run_length = 0;
    }
    if (byte >= 0x80) census->run[census->run_length++] = (char)byte;
}

static Status take_census(Worker *worker, FileStream *stream, ByteCensus *census) {
    char bytes[4096];
    for (size_t length = 1; length > 0;) {
        TRY(worker_check_interrupt(worker));
        TRY(file_stream_read(stream, bytes, sizeof bytes, &length));
        for (size_t i = 0; i < length; i++)
            if (bytes[i] & 0x80 || census->run_length > 0) count_byte(census, (uint8_t)bytes[i]);
    }
    count_byte(census, 0);
    return STATUS_OK;
}

/* Western languages have an accent here and there. Whole words outside ASCII are another script, and valid sequences
 * are UTF-8 with a few bad bytes; reading either as Windows-1252 would garble it. */
Status csv_sniff_western_encoding(Worker *worker, const FileSource *source, bool *is_western) {
    ByteCensus census = {0};
    FileStream *stream;
    Status status = file_stream_open(worker, source, NULL, &stream);
    if (status == STATUS_OK) status = take_census(worker, stream, &census);
    file_stream_close(stream);
    *is_western = census.unassigned == 0 && (census.valid + census.long_invalid) * 20 < census.short_invalid;
    return status;
}
