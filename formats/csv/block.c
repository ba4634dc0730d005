/* The work goes column by column, so that each loop knows its type and its branches are predictable. The loops take
 * the usual spelling themselves and only flag what fails; diagnose.c looks at a flagged row again to say why. */
#include "formats/csv/block.h"

#include "base/convert/convert.h"
#include "base/convert/scanner.h"
#include "base/text/utf8.h"
#include "formats/csv/digits.h"
#include "formats/csv/field.h"

typedef struct {
    Worker *worker;
    const CsvLayout *layout;
    const CsvTokens *tokens;
    CsvBlock *block;
    uint32_t *firsts; /* the first field of each row that has the right shape */
    uint8_t *is_bad;  /* for each of those */
    uint32_t count;
    uint32_t end_row; /* that of the end marker, or else the number of rows */
    bool has_bad_row, is_tentative, uses_avx2;
} Parse;

static void select_rows(Parse *parse) {
    const CsvLayout *layout = parse->layout;
    const CsvTokens tokens = *parse->tokens;
    const bool is_valid = utf8_is_valid((Text){tokens.bytes, tokens.length});
    const bool may_be_blank = layout->format.skips_blank_rows;
    const uint32_t width = layout->column_count;
    const bool may_join_rows = layout->format.doubts_quotes && tokens.line_count != tokens.row_count;
    const bool may_be_usual = is_valid && !may_join_rows && !(width == 1 && layout->format.obeys_end_marker);
    const char comment = layout->format.comment;
    uint32_t count = 0, row = 0;
    for (; row < tokens.row_count; row++) {
        bool is_usual = may_be_usual && csv_row_width(&tokens, row) == width;
        if (may_be_blank || comment != 0) {
            char first = tokens.bytes[csv_row_start(&tokens, row)];
            is_usual &= first != layout->format.delimiter && first != ' ' && first != '\t' && first != comment;
        }
        if (UNLIKELY(!is_usual)) {
            if (layout->format.obeys_end_marker && text_equals(csv_row_text(&tokens, row), CSV_END_MARKER)) break;
            if (csv_row_is_skipped(layout, &tokens, row)) {
                bool is_comment = csv_row_is_comment(layout, &tokens, row);
                parse->block->comment_count += is_comment;
                parse->block->blank_row_count += !is_comment && csv_row_width(&tokens, row) >= width;
                continue;
            }
            if (!csv_row_has_right_width(layout, &tokens, row) ||
                (may_join_rows && csv_row_joins_rows(layout, &tokens, row)) ||
                !(is_valid || utf8_is_valid(csv_row_text(&tokens, row)))) {
                parse->has_bad_row = true;
                continue;
            }
        }
        parse->firsts[count++] = tokens.rows[row];
    }
    parse->count = count;
    parse->end_row = row;
    parse->block->has_end_marker = row < tokens.row_count;
}

static void flag_row(Parse *parse, uint32_t index) { parse->is_bad[index] = parse->has_bad_row = true; }

/* Gives NULL for a text that is no value. */
static Status parse_text(Parse *parse, const CsvColumn *column, Text text, Value *out) {
    if (type_is_free_text(column->type)) {
        *out = (Value){.text = text};
    } else if (convert_is_plain(parse->worker, column->type) && csv_parse_value(column, text, out)) {
        out->is_null = false;
    } else if (csv_is_only_plain(column)) {
        out->is_null = true;
    } else {
        TRY(csv_parse_rich_value(parse->worker, &parse->block->arena, column, text, out));
        if (out->is_null) error_clear(parse->worker->error);
    }
    return STATUS_OK;
}

static Status convert_field(Parse *parse, const CsvColumn *column, Text raw, Vector *vector, uint32_t index) {
    const CsvFormat *format = &parse->layout->format;
    CsvField field = csv_open_field(format, raw);
    Value value = {.is_null = true};
    if (field.quoting == CSV_ESCAPED) TRY(csv_unescape_field(&parse->block->arena, format, &field));
    if (csv_field_is_broken(field)) {
        flag_row(parse, index);
    } else if (!csv_field_is_null(format, column, field)) {
        TRY(parse_text(parse, column, field.text, &value));
        if (value.is_null && parse->is_tentative) parse->block->has_misfit = true;
        if (value.is_null && !parse->is_tentative) flag_row(parse, index);
    }
    vector_set(vector, index, &value);
    return STATUS_OK;
}

/* Only a row's last field can end in a CR. */
static ALWAYS_INLINE Text raw_field(const CsvTokens *tokens, uint32_t field, bool is_last) {
    if (is_last) return csv_raw_field(tokens, field);
    uint32_t start = tokens->starts[field];
    return (Text){tokens->bytes + start, tokens->starts[field + 1] - start - 1 - tokens->delimiter_start_bytes};
}

static bool takes_empty_as_null(const CsvFormat *format, const CsvColumn *column) {
    return csv_field_is_null(format, column, (CsvField){EMPTY_TEXT, CSV_BARE});
}

static ALWAYS_INLINE Status convert_integers(Parse *parse, uint32_t position, Vector *vector, bool is_last) {
    const CsvColumn *column = &parse->layout->columns[position];
    const CsvTokens tokens = *parse->tokens;
    const uint32_t *firsts = parse->firsts, count = parse->count;
    const uint64_t excess_bits = UINT64_MAX << (column->type.id == TYPE_SMALLINT  ? 15
                                                : column->type.id == TYPE_INTEGER ? 31
                                                                                  : 63);
    const uint64_t refuses_empty = !takes_empty_as_null(&parse->layout->format, column);
    int64_t *integers = vector->integers;
    uint8_t *nulls = vector->nulls;
    uint32_t done = 0;
    if (parse->uses_avx2 && !refuses_empty && column->type.id != TYPE_SMALLINT && tokens.delimiter_start_bytes == 0)
        done = csv_read_short_integers((CsvFields){parse->tokens, firsts, count, position}, integers, nulls);
    for (uint32_t i = done; i < count; i++) {
        Text raw = raw_field(&tokens, firsts[i] + position, is_last);
        uint64_t flaws = refuses_empty & (raw.length == 0), value = csv_read_digits(raw, &flaws);
        integers[i] = (int64_t)value;
        nulls[i] = raw.length == 0;
        if (UNLIKELY((flaws | (value & excess_bits)) != 0)) TRY(convert_field(parse, column, raw, vector, i));
    }
    return STATUS_OK;
}

static ALWAYS_INLINE Status convert_texts(Parse *parse, uint32_t position, Vector *vector, bool is_last,
                                          bool has_backslashes) {
    const CsvFormat *format = &parse->layout->format;
    const CsvColumn *column = &parse->layout->columns[position];
    const CsvTokens tokens = *parse->tokens;
    const uint32_t *firsts = parse->firsts, count = parse->count;
    const size_t marker_bytes =
        MAX(format->null_marker.length, column->common_markers > CSV_MARKER_EMPTY ? CSV_LONGEST_MARKER_BYTES : 0U);
    const size_t longest_bytes = column->type.max_characters == 0 ? SIZE_MAX : column->type.max_characters;
    const bool empty_is_null = takes_empty_as_null(format, column);
    const char quote = format->quote;
    Text *texts = vector->texts;
    uint8_t *nulls = vector->nulls;
    for (uint32_t i = 0; i < count; i++) {
        Text raw = texts[i] = raw_field(&tokens, firsts[i] + position, is_last);
        nulls[i] = empty_is_null & (raw.length == 0);
        bool is_special = has_backslashes ? memchr(raw.bytes, '\\', raw.length) != NULL : raw.bytes[0] == quote;
        if (UNLIKELY(is_special | (raw.length - 1 < marker_bytes) | (raw.length > longest_bytes)))
            TRY(convert_field(parse, column, raw, vector, i));
    }
    return STATUS_OK;
}

/* No common marker parses as a value, so only the format's own has to be ruled out first. */
static Status convert_others(Parse *parse, uint32_t position, Vector *vector) {
    const CsvFormat *format = &parse->layout->format;
    const CsvColumn *column = &parse->layout->columns[position];
    const bool takes_shortcut = form_bytes(vector->form) == sizeof(int64_t) &&
                                convert_is_plain(parse->worker, column->type) &&
                                (!format->trims || format->null_marker.length == 0);
    for (uint32_t i = 0; i < parse->count; i++) {
        Text raw = csv_raw_field(parse->tokens, parse->firsts[i] + position);
        Value value;
        if (takes_shortcut && raw.length != format->null_marker.length && raw.bytes[0] != format->quote &&
            csv_parse_value(column, raw, &value)) {
            memcpy(&vector->integers[i], &value.integer, sizeof value.integer); /* or a double's bits */
            vector->nulls[i] = false;
        } else {
            TRY(convert_field(parse, column, raw, vector, i));
        }
    }
    return STATUS_OK;
}

static Status convert_column(Parse *parse, uint32_t position, Vector *vector) {
    const CsvFormat *format = &parse->layout->format;
    const CsvColumn *column = &parse->layout->columns[position];
    bool is_last = position + 1 == parse->layout->column_count;
    bool has_numeric_marker = format->null_marker.length > 0 && ascii_is_digit(format->null_marker.bytes[0]);
    if (type_is_integer(column->type) && !has_numeric_marker)
        return is_last ? convert_integers(parse, position, vector, true)
                       : convert_integers(parse, position, vector, false);
    if (column->type.id != TYPE_VARCHAR || format->trims || parse->tokens->has_inner_quote)
        return convert_others(parse, position, vector);
    if (format->rules == CSV_RULES_TEXT) return convert_texts(parse, position, vector, is_last, true);
    return is_last ? convert_texts(parse, position, vector, true, false)
                   : convert_texts(parse, position, vector, false, false);
}

static size_t round_up_to_16(size_t size_bytes) { return divide_rounding_up(size_bytes, 16) * 16; }

static bool is_converted(const CsvLayout *layout, uint32_t position) {
    return layout->is_unused == NULL || !layout->is_unused[position];
}

/* From a buffer that the block keeps, since fresh memory for each would cost a page fault every few hundred rows. */
static Status place_vectors(Worker *worker, const CsvLayout *layout, uint32_t row_count, CsvBlock *block) {
    size_t padded_count = round_up_to_16(row_count), needed_bytes = 16;
    for (uint32_t i = 0; i < layout->column_count; i++)
        if (is_converted(layout, i))
            needed_bytes += padded_count * (form_bytes(type_form(layout->columns[i].type)) + 1);
    if (memory_block_bytes(block->vector_bytes) < needed_bytes) {
        memory_free(worker->budget, block->vector_bytes);
        block->vector_bytes = memory_allocate(worker->budget, needed_bytes + needed_bytes / 4, worker->error);
        if (block->vector_bytes == NULL) return STATUS_ERROR;
    }
    block->rows = (Rows){.column_count = layout->column_count, .row_count = row_count};
    TRY(ARENA_BUFFER(&block->arena, block->rows.columns, layout->column_count));
    char *next = block->vector_bytes;
    for (uint32_t i = 0; i < layout->column_count; i++) {
        if (!is_converted(layout, i)) continue;
        Form form = type_form(layout->columns[i].type);
        block->rows.columns[i] =
            (Vector){.nulls = (uint8_t *)next, .data = next + padded_count, .form = form, .is_transient = true};
        next += padded_count * (form_bytes(form) + 1);
    }
    return STATUS_OK;
}

static Status convert_columns(Worker *worker, Parse *parse) {
    TRY(place_vectors(worker, parse->layout, parse->count, parse->block));
    for (uint32_t position = 0; position < parse->layout->column_count; position++) {
        Vector *vector = &parse->block->rows.columns[position];
        if (!is_converted(parse->layout, position)) continue;
        TRY(convert_column(parse, position, vector));
        if (parse->layout->columns[position].type.ignores_trailing_blanks)
            for (uint32_t i = 0; i < parse->count; i++) vector->texts[i] = text_trim_trailing_spaces(vector->texts[i]);
        if (memchr(vector->nulls, 1, parse->count) == NULL) vector->nulls = NULL;
        if (vector->nulls == NULL || !parse->layout->columns[position].is_not_null) continue;
        for (uint32_t i = 0; i < parse->count; i++)
            if (vector->nulls[i]) flag_row(parse, i);
    }
    return STATUS_OK;
}

static void drop_flagged_rows(const Parse *parse) {
    Rows *rows = &parse->block->rows;
    for (uint32_t position = 0; position < rows->column_count; position++) {
        Vector *vector = &rows->columns[position];
        if (!is_converted(parse->layout, position)) continue;
        rows->row_count = 0;
        for (uint32_t i = 0; i < parse->count; i++) {
            Value value = vector_get(vector, i);
            if (!parse->is_bad[i]) vector_set(vector, rows->row_count++, &value);
        }
    }
}

static Status add_reject(const Parse *parse, uint32_t row, uint32_t lines_before, bool is_first_row) {
    CsvBlock *block = parse->block;
    CsvFault fault;
    TRY(csv_diagnose_row(parse->worker, &block->arena, parse->layout, parse->tokens, row, is_first_row, &fault));
    if (block->rejects.count == 0) block->first_error = fault.error;
    FileReject reject = {.lines_before = lines_before,
                         .column = fault.column != NULL ? fault.column->name : NULL,
                         .row = csv_row_text(parse->tokens, row)};
    TRY(ALLOCATED(reject.reason = arena_format(&block->arena, "%s", fault.error.message)));
    if (!utf8_is_valid(reject.row)) {
        TRY(ALLOCATED(reject.row.bytes = arena_format(&block->arena, "%s", csv_excerpt(reject.row).text)));
        reject.row.length = strlen(reject.row.bytes);
    }
    return LIST_APPEND(&block->arena, block->rejects, reject);
}

static Status list_rejects(Worker *worker, const Parse *parse, bool is_start_of_file) {
    const CsvTokens *tokens = parse->tokens;
    uint32_t index = 0, lines_before = 0, counted_bytes = 0;
    for (uint32_t row = 0; row < parse->end_row; row++) {
        bool is_selected = index < parse->count && parse->firsts[index] == tokens->rows[row];
        if (is_selected ? !parse->is_bad[index++] : csv_row_is_skipped(parse->layout, tokens, row)) continue;
        uint32_t start = csv_row_start(tokens, row);
        lines_before += (uint32_t)csv_count_line_breaks(tokens->bytes + counted_bytes, start - counted_bytes);
        counted_bytes = start;
        TRY(worker_check_interrupt(worker));
        TRY(add_reject(parse, row, lines_before, is_start_of_file && row == 0));
        if (!parse->layout->format.ignores_errors) break;
    }
    drop_flagged_rows(parse);
    return STATUS_OK;
}

Status csv_parse_block(Worker *worker, const CsvLayout *layout, const CsvTokens *tokens, unsigned work,
                       bool is_start_of_file, CsvBlock *block) {
    arena_reset(&block->arena);
    *block = (CsvBlock){.arena = block->arena, .vector_bytes = block->vector_bytes};
    block->arena.budget = worker->budget;
    block->arena.error = worker->error;
    Parse parse = {.worker = worker,
                   .layout = layout,
                   .tokens = tokens,
                   .block = block,
                   .is_tentative = (work & CSV_PROFILE) != 0};
    TRY(ARENA_BUFFER(&block->arena, parse.firsts, tokens->row_count));
    TRY(ARENA_ARRAY(&block->arena, parse.is_bad, tokens->row_count));
    parse.uses_avx2 = worker->context->use_avx2;
    select_rows(&parse);
    if (work & CSV_PROFILE) {
        TRY(ARENA_ARRAY(&block->arena, block->profiles, layout->column_count));
        for (uint32_t i = 0; i < layout->column_count; i++)
            csv_profile_fields(&layout->format, &layout->columns[i], (CsvFields){tokens, parse.firsts, parse.count, i},
                               &block->profiles[i]);
    }
    if (work & CSV_CONVERT) TRY(convert_columns(worker, &parse));
    return parse.has_bad_row ? list_rejects(worker, &parse, is_start_of_file) : STATUS_OK;
}

void csv_block_free(MemoryBudget *budget, CsvBlock *block) {
    arena_free(&block->arena);
    memory_free(budget, block->vector_bytes);
}
