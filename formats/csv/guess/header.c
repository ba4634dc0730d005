/* formats/csv/guess/header.c: finds the row at which the table starts, and whether that row names the columns. */
#include "base/name.h"
#include "formats/csv/digits.h"
#include "formats/csv/field.h"
#include "formats/csv/guess/sniff.h"

enum { MAX_TITLE_ROWS = 64, COMPARED_ROWS = 100 };

typedef enum { SURELY_DATA, PROBABLY_DATA, PROBABLY_HEADER, SURELY_HEADER } Verdict;

static Text cell(const CsvSniffer *sniffer, uint32_t row, uint32_t column) {
    const CsvTokens *tokens = &sniffer->tokens;
    if (column >= csv_row_width(tokens, row)) return EMPTY_TEXT;
    return csv_trim(csv_open_field(&sniffer->shape.format, csv_raw_field(tokens, tokens->rows[row] + column)).text);
}

static uint32_t compared_rows_end(const CsvSniffer *sniffer, uint32_t row) {
    return MIN(sniffer->tokens.row_count, row + 1 + COMPARED_ROWS);
}

/* Without the empty fields at its end. */
static uint32_t filled_width(const CsvSniffer *sniffer, uint32_t row) {
    uint32_t width = csv_row_width(&sniffer->tokens, row);
    while (width > 0 && csv_trim(csv_raw_field(&sniffer->tokens, sniffer->tokens.rows[row] + width - 1)).length == 0)
        width--;
    return width;
}

static uint32_t widest_below(const CsvSniffer *sniffer, uint32_t row) {
    uint32_t widest = 0;
    for (uint32_t below = row + 1; below < sniffer->tokens.row_count; below++)
        if (csv_row_width(&sniffer->tokens, below) == sniffer->shape.column_count)
            widest = MAX(widest, filled_width(sniffer, below));
    return widest;
}

static bool is_typed_below(const CsvSniffer *sniffer, uint32_t row, uint32_t column) {
    uint32_t value_count = 0, typed_count = 0;
    for (uint32_t below = row + 1; below < compared_rows_end(sniffer, row); below++) {
        if (csv_sniffs_comment(sniffer, below)) continue;
        Text text = cell(sniffer, below, column);
        value_count += csv_common_marker(text) == 0;
        typed_count += csv_readings_of(text) != 0;
    }
    return typed_count * 2 >= MAX(value_count, 1U);
}

static bool has_naming_word(Text text) {
    static const char *const words[] = {
        "id",    "name",    "code",     "key",     "type",        "kind",    "title", "label",  "text",
        "value", "email",   "url",      "city",    "state",       "status",  "date",  "from",   "to",
        "src",   "dst",     "source",   "target",  "parent",      "child",   "user",  "word",   "note",
        "tag",   "country", "category", "column",  "description", "address", "phone", "region", "group",
        "role",  "field",   "item",     "comment", "language",    "col",     "node",  "vertex", "weight"};
    for (size_t start = 0, end; start < text.length; start = MAX(end, start + 1)) {
        for (end = start; end < text.length && ascii_is_letter(text.bytes[end]); end++)
            if (end > start && text.bytes[end] <= 'Z' && text.bytes[end - 1] >= 'a') break; /* firstName */
        for (size_t i = 0; i < COUNT_OF(words); i++)
            if (name_matches(words[i], text.bytes + start, end - start)) return true;
    }
    return false;
}

static bool recurs_below(const CsvSniffer *sniffer, uint32_t row, uint32_t column) {
    enum { NEARBY_COLUMNS = 4 };
    Text text = cell(sniffer, row, column);
    for (uint32_t below = row + 1; below < compared_rows_end(sniffer, row); below++)
        for (uint32_t other = column - MIN(column, (uint32_t)NEARBY_COLUMNS); other <= column + NEARBY_COLUMNS; other++)
            if (text_equals(text, cell(sniffer, below, other))) return true;
    return false;
}

/* With no types to go by: names are filled in, short, unlike the values, and made of the usual words. */
static Verdict judge_by_words(const CsvSniffer *sniffer, uint32_t row) {
    enum { LONGEST_NAME_BYTES = 64, LONGEST_PLAIN_NAME_BYTES = 24 };
    uint32_t width = filled_width(sniffer, row), naming_count = 0, odd_count = 0;
    for (uint32_t column = 0; column < width; column++) {
        Text text = cell(sniffer, row, column);
        bool is_odd = text.length == 0 ? column > 0
                                       : text.length > LONGEST_NAME_BYTES || csv_readings_of(text) != 0 ||
                                             memchr(text.bytes, '@', text.length) || recurs_below(sniffer, row, column);
        odd_count += is_odd;
        naming_count += !is_odd && text.length <= LONGEST_PLAIN_NAME_BYTES && has_naming_word(text);
    }
    if (naming_count > odd_count) return SURELY_HEADER;
    return odd_count > 0 || sniffer->shape.format.splits_at_blanks ? PROBABLY_DATA : PROBABLY_HEADER;
}

static int year_of(Text text) {
    uint64_t flaws = text.length != 4, year = csv_read_digits(text, &flaws);
    return flaws == 0 && year >= 1800 && year <= 2200 ? (int)year : 0;
}

/* As in "country,2019,2020,2021" above figures that are no years. */
static bool is_row_of_years(const CsvSniffer *sniffer, uint32_t row) {
    int previous = 0, count = 0;
    for (uint32_t column = 0; column < filled_width(sniffer, row); column++) {
        Text text = cell(sniffer, row, column);
        if (csv_readings_of(text) == 0) continue;
        if (year_of(text) <= previous || row + 1 == sniffer->tokens.row_count ||
            year_of(cell(sniffer, row + 1, column)) != 0)
            return false;
        previous = year_of(text);
        count++;
    }
    return count >= 2;
}

static Verdict judge_row(const CsvSniffer *sniffer, uint32_t row) {
    uint32_t unlike_count = 0, alike_count = 0; /* of its cells above numbers, dates and the like */
    for (uint32_t column = 0; column < MIN(filled_width(sniffer, row), (uint32_t)MAX_TABLE_COLUMNS); column++) {
        Text text = cell(sniffer, row, column);
        bool is_typed = csv_readings_of(text) != 0, is_only_row = row + 1 == sniffer->tokens.row_count;
        if (csv_common_marker(text) == 0 && (is_only_row || is_typed_below(sniffer, row, column)))
            ++*(is_typed ? &alike_count : &unlike_count);
        if (is_only_row && is_typed) return SURELY_DATA;
    }
    if (alike_count == 0) return unlike_count > 0 ? SURELY_HEADER : judge_by_words(sniffer, row);
    if (unlike_count > alike_count || is_row_of_years(sniffer, row)) return PROBABLY_HEADER;
    if (unlike_count > 0 && has_naming_word(cell(sniffer, row, 0))) return PROBABLY_HEADER;
    return unlike_count * 3 > alike_count ? PROBABLY_DATA : SURELY_DATA;
}

static bool could_be_title(const CsvSniffer *sniffer, uint32_t row, uint32_t table_width) {
    uint32_t width = csv_row_width(&sniffer->tokens, row), filled_count = 0;
    if (width < table_width || filled_width(sniffer, row) > sniffer->shape.column_count) return true;
    for (uint32_t column = 0; column < width; column++) filled_count += cell(sniffer, row, column).length > 0;
    return filled_count * 2 <= table_width;
}

/* Rows are taken for titles only above a clear header; else they may be data, and an error says so. */
static uint32_t find_first_row(const CsvSniffer *sniffer) {
    const CsvTokens *tokens = &sniffer->tokens;
    uint32_t end = MIN(tokens->row_count - 1, (uint32_t)MAX_TITLE_ROWS), first = 0;
    for (; first < end; first++) {
        bool is_lone_full_row = first == 0 && !csv_sniffs_comment(sniffer, 1) && /* "# of rooms,price" */
                                csv_row_width(tokens, 0) == sniffer->shape.column_count &&
                                !sniffer->shape.format.splits_at_blanks &&
                                !(sniffer->options->given & CSV_GIVEN_COMMENT);
        if (!csv_row_is_blank_from(tokens, first, 0) && (!csv_sniffs_comment(sniffer, first) || is_lone_full_row))
            break;
    }
    uint32_t row = first, table_width = widest_below(sniffer, first);
    while (row < end && could_be_title(sniffer, row, table_width)) row++;
    return row > first && !could_be_title(sniffer, row, table_width) && judge_row(sniffer, row) == SURELY_HEADER
               ? row
               : first;
}

static Status skip_titles(CsvSniffer *sniffer, uint32_t first_row) {
    const CsvTokens *tokens = &sniffer->tokens;
    CsvFormat *format = &sniffer->shape.format;
    format->skipped_lines += csv_count_line_breaks(tokens->bytes, csv_row_start(tokens, first_row));
    for (uint32_t row = 0; row < first_row; row++)
        if (!csv_row_is_blank_from(tokens, row, 0) &&
            !((sniffer->options->given & CSV_GIVEN_COMMENT) && csv_sniffs_comment(sniffer, row)))
            return FILE_WARN(
                sniffer->warnings,
                "the table starts at line %llu, and the title above it (\"%s\") was skipped; set skip to choose",
                (unsigned long long)format->skipped_lines + 1, csv_excerpt(cell(sniffer, row, 0)).text);
    return STATUS_OK;
}

static Status decide_header(CsvSniffer *sniffer, uint32_t row) {
    CsvFormat *format = &sniffer->shape.format;
    bool is_title = csv_row_width(&sniffer->tokens, row) == 1 && widest_below(sniffer, row) > 1;
    Verdict verdict = is_title ? SURELY_DATA : judge_row(sniffer, row);
    unsigned long long line = format->skipped_lines + 1;
    CsvPhrase text = csv_excerpt(csv_row_text(&sniffer->tokens, row));
    format->header_rows = verdict >= PROBABLY_HEADER;
    if (verdict == PROBABLY_HEADER)
        return FILE_WARN(sniffer->warnings,
                         "line %llu (%s) was taken for the header; if it is data, set header = false", line, text.text);
    if (verdict == PROBABLY_DATA)
        return FILE_WARN(sniffer->warnings, "line %llu (%s) was taken for data; if it is the header, set header = true",
                         line, text.text);
    return STATUS_OK;
}

/* A last column with no name and no values comes from a delimiter at the end of each row. */
static Status read_names(CsvSniffer *sniffer, uint32_t row) {
    CsvShape *shape = &sniffer->shape;
    const CsvTokens *tokens = &sniffer->tokens;
    Arena *arena = sniffer->worker->arena;
    uint32_t width = csv_row_width(tokens, row);
    if (shape->format.allows_trailing_delimiter)
        width = MAX(MAX(filled_width(sniffer, row), 1U), MIN(width, widest_below(sniffer, row)));
    shape->column_count = width;
    TRY(ARENA_ARRAY(arena, shape->header_names, width));
    for (uint32_t i = 0; i < width; i++)
        TRY(csv_header_name(arena, &shape->format, csv_raw_field(tokens, tokens->rows[row] + i),
                            &shape->header_names[i]));
    const char **first = &shape->header_names[0];
    if (shape->format.splits_at_blanks && ((*first)[0] == '#' || (*first)[0] == '%')) ++*first;
    return STATUS_OK;
}

/* Collections of networks name the columns in the last comment above the edges: `# FromNodeId  ToNodeId`. */
static Status read_names_in_comment(CsvSniffer *sniffer, uint32_t row) {
    uint32_t count = sniffer->shape.column_count, first = cell(sniffer, row, 0).length == 1; /* the marker alone */
    bool has_usual_word = false;
    const char **names;
    if (csv_row_width(&sniffer->tokens, row) != first + count || count < 2) return STATUS_OK;
    TRY(ARENA_BUFFER(sniffer->worker->arena, names, count));
    for (uint32_t i = 0; i < count; i++) {
        Text name = cell(sniffer, row, first + i);
        if (first + i == 0) name = csv_trim((Text){name.bytes + 1, name.length - 1});
        for (size_t j = 0; j < name.length; j++)
            if (!ascii_is_letter(name.bytes[j]) && (j == 0 || (!ascii_is_digit(name.bytes[j]) && name.bytes[j] != '_')))
                return STATUS_OK;
        has_usual_word |= has_naming_word(name);
        TRY(ALLOCATED(names[i] = arena_copy_string(sniffer->worker->arena, name.bytes, name.length)));
    }
    if (has_usual_word) sniffer->shape.header_names = names;
    return STATUS_OK;
}

/* A line that starts with `# ` is no row if the first column holds numbers, even if it has as many fields as one. */
static void choose_comments(CsvSniffer *sniffer, uint32_t first_row) {
    CsvFormat *format = &sniffer->shape.format;
    if (sniffer->options->given & CSV_GIVEN_COMMENT) return;
    bool has_leading = first_row > 0 && csv_sniffs_comment(sniffer, 0);
    format->comment = has_leading && sniffer->sample.bytes[0] == '%' ? '%' : '#';
    bool is_sure = is_typed_below(sniffer, first_row, 0) || format->splits_at_blanks;
    format->comments = is_sure ? CSV_COMMENTS_SPACED : CSV_COMMENTS_MISFIT;
}

Status csv_sniff_header(CsvSniffer *sniffer) {
    uint32_t given = sniffer->options->given;
    bool keeps_every_row = (given & CSV_GIVEN_HEADER) && sniffer->shape.format.header_rows != 1;
    uint32_t row = (given & CSV_GIVEN_SKIP) || keeps_every_row ? 0 : find_first_row(sniffer);
    bool may_have_header = !(given & CSV_GIVEN_HEADER) || sniffer->shape.format.header_rows > 0;
    while (may_have_header && row + 1 < sniffer->tokens.row_count && csv_row_is_blank_from(&sniffer->tokens, row, 0))
        row++;
    TRY(skip_titles(sniffer, row));
    if (!(given & CSV_GIVEN_HEADER)) TRY(decide_header(sniffer, row));
    choose_comments(sniffer, row);
    if (sniffer->shape.format.header_rows > 0) return read_names(sniffer, row);
    return row > 0 && csv_sniffs_comment(sniffer, row - 1) ? read_names_in_comment(sniffer, row - 1) : STATUS_OK;
}
