#include "formats/json/block.h"

#include "base/convert/convert.h"
#include "base/text/utf8.h"
#include "formats/csv/format.h"

enum { LONGEST_TOKEN_BYTES = 16 }; /* a fault this near the end of the text may only mean that it was cut there */

size_t json_count_lines(const char *start, const char *end) {
    size_t count = 0;
    for (; (start = memchr(start, '\n', (size_t)(end - start))) != NULL; start++) count++;
    return count;
}

void json_pass_notes(JsonScanner *scanner) {
    for (uint8_t byte; (byte = json_peek_byte(scanner)) == '/' || byte == '`';) {
        size_t length = (size_t)(scanner->end - scanner->at);
        if (length < 2 || scanner->at[1] != scanner->at[0]) return;
        const char *line_end = memchr(scanner->at, '\n', length);
        scanner->at = line_end != NULL ? line_end : scanner->end;
    }
}

static bool take_byte(JsonScanner *scanner, uint8_t byte) {
    json_pass_notes(scanner);
    if (json_peek_byte(scanner) != byte) return false;
    scanner->at++;
    json_pass_notes(scanner);
    return true;
}

/* Several arrays may follow each other, as the pages of a web service do. */
void json_pass_gap(JsonScanner *scanner, JsonFraming framing, JsonGap gap) {
    bool has_comma = gap == GAP_AFTER_RECORD && take_byte(scanner, ',');
    json_pass_notes(scanner);
    if (framing != FRAMING_ARRAY) return;
    if (!has_comma && gap == GAP_AFTER_RECORD && !take_byte(scanner, ']')) json_refuse(scanner, JSON_FAULT_ARRAY_END);
    while (!has_comma && scanner->fault == JSON_FAULT_NONE && scanner->at < scanner->end) {
        if (!take_byte(scanner, '['))
            json_refuse(scanner, gap == GAP_AT_START ? JSON_FAULT_ARRAY_START : JSON_FAULT_TRAILING);
        has_comma = !take_byte(scanner, ']');
    }
    if (has_comma && scanner->at == scanner->end) json_refuse(scanner, JSON_FAULT_VALUE);
}

typedef struct {
    Worker *worker;
    const JsonRules *rules;
    JsonBlock *block;
    Text text;
    bool is_last, is_utf8;
    const char *counted; /* the lines before it are in block->line_count */
} Parse;

static void count_lines_to(Parse *parse, const char *at) {
    parse->block->line_count += (uint32_t)json_count_lines(parse->counted, at);
    parse->counted = at;
}

static void describe_fault(const Parse *parse, const JsonScanner *scanner, Error *error) {
    const char *sentence = json_describe_fault(scanner->fault);
    unsigned long long position = parse->block->start + (uint64_t)(scanner->at - parse->text.bytes);
    Text rest = {scanner->at, (size_t)(scanner->end - scanner->at)};
    if (rest.length == 0) {
        error_set(error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION, "invalid JSON, which ends too soon at byte %llu",
                  position);
        error_set_hint(error, "%s. The file may be truncated.", sentence);
        return;
    }
    error_set(error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION, "invalid JSON at byte %llu: %s", position,
              csv_excerpt(rest).text);
    error_set_hint(error, "%s.%s", sentence,
                   parse->rules->framing == FRAMING_SEQUENCE
                       ? " To skip bad lines and list them in rejected_rows(), add the option ignore_errors."
                       : "");
}

/* Takes the worker's error. */
static Status add_reject(Parse *parse, Text record, const char *place) {
    JsonBlock *block = parse->block;
    count_lines_to(parse, place);
    FileReject reject = {.lines_before = block->line_count, .column = block->batch->column, .row = record};
    block->last_error = *parse->worker->error;
    TRY(ALLOCATED(reject.reason = arena_format(&block->arena, "%s", parse->worker->error->message)));
    error_clear(parse->worker->error);
    if (!utf8_is_valid(record)) {
        TRY(ALLOCATED(reject.row.bytes = arena_format(&block->arena, "%s", csv_excerpt(record).text)));
        reject.row.length = strlen(reject.row.bytes);
    }
    return LIST_APPEND(&block->arena, block->rejects, reject);
}

/* A consumer must see nothing of a record that is then skipped, so one that may be is checked first. */
static Status take_record(Parse *parse, JsonScanner *scanner) {
    JsonScanner trial = *scanner;
    Text record;
    parse->block->batch->column = NULL;
    if (UNLIKELY(parse->rules->ignores_errors || !parse->is_utf8)) {
        if (!json_take_value(&trial, &record)) {
            *scanner = trial;
            return STATUS_OK;
        }
        if (!utf8_is_valid(record)) {
            error_set(parse->worker->error, SQLSTATE_INVALID_ENCODING, NO_POSITION, "invalid UTF-8 in %s",
                      csv_excerpt(record).text);
            return HINT(parse->worker->error,
                        "Name the file's encoding with the option encoding, such as 'windows-1252'.");
        }
    }
    return parse->rules->consumer->take_record(parse->block->batch, scanner);
}

static bool may_be_cut(const Parse *parse, const char *at) {
    return !parse->is_last && parse->text.bytes + parse->text.length - at < LONGEST_TOKEN_BYTES;
}

/* After a bad value it passes the record, and after bad syntax the record's first line. Says whether to go on. */
static Status reject_record(Parse *parse, JsonScanner *scanner, const char *start, bool *goes_on) {
    bool is_syntax = scanner->fault != JSON_FAULT_NONE;
    const char *place = parse->rules->ignores_errors ? start : scanner->at,
               *line_end = memchr(start, '\n', (size_t)(scanner->end - start));
    Text record = {start, (size_t)((line_end != NULL ? line_end : scanner->end) - start)};
    if (is_syntax) describe_fault(parse, scanner, parse->worker->error);
    *scanner = (JsonScanner){.at = start, .end = scanner->end, .allows_special_numbers = true};
    *goes_on = parse->rules->ignores_errors &&
               (is_syntax ? parse->rules->framing == FRAMING_SEQUENCE : json_take_value(scanner, &record));
    scanner->at = start + record.length;
    parse->block->has_stopped = !*goes_on;
    return add_reject(parse, record, place);
}

static Status take_records(Parse *parse, JsonScanner *scanner) {
    JsonBlock *block = parse->block;
    const char *limit = parse->text.bytes + MIN(block->limit - block->start, parse->text.length);
    for (bool goes_on = true; goes_on && scanner->at < limit;) {
        const char *start = scanner->at;
        bool is_bad = take_record(parse, scanner) != STATUS_OK;
        if (is_bad && !error_is_about_data(parse->worker->error)) return STATUS_ERROR;
        if (may_be_cut(parse, scanner->at)) return STATUS_OK;
        if (UNLIKELY(is_bad || scanner->fault != JSON_FAULT_NONE))
            TRY(reject_record(parse, scanner, start, &goes_on));
        else if (++block->batch->record_count <= 2)
            *(block->batch->record_count == 1 ? &block->first : &block->second) =
                (Text){start, (size_t)(scanner->at - start)};
        if (goes_on) json_pass_gap(scanner, parse->rules->framing, GAP_AFTER_RECORD);
        if (goes_on && may_be_cut(parse, scanner->at)) return STATUS_OK;
        if (UNLIKELY(scanner->fault != JSON_FAULT_NONE)) TRY(reject_record(parse, scanner, scanner->at, &goes_on));
    }
    block->is_complete = true;
    block->end = block->start + (uint64_t)(scanner->at - parse->text.bytes);
    if (!block->has_stopped) count_lines_to(parse, scanner->at);
    return STATUS_OK;
}

Status json_parse_block(Worker *worker, const JsonRules *rules, Text text, bool is_last, JsonBlock *block) {
    arena_reset(&block->arena);
    *block = (JsonBlock){.start = block->start, .limit = block->limit, .buffer = block->buffer, .arena = block->arena};
    block->arena.error = worker->error;
    TRY(ALLOCATED(block->batch = arena_allocate_zeroed(&block->arena, rules->consumer->batch_bytes)));
    *block->batch = (JsonBatch){.worker = worker, .arena = &block->arena};
    TRY(rules->consumer->start(rules->consumer->context, block->batch));
    Text whole = text; /* a character may be cut at the end, but no record ends with one */
    while (whole.length > 0 && (uint8_t)whole.bytes[whole.length - 1] >= 0x80) whole.length--;
    Parse parse = {worker, rules, block, text, is_last, utf8_is_valid(whole), text.bytes};
    JsonScanner scanner = {.at = text.bytes, .end = text.bytes + text.length, .allows_special_numbers = true};
    TRY(take_records(&parse, &scanner));
    error_clear(worker->error);
    return STATUS_OK;
}
