/* formats/csv/guess/dialect.c: chooses delimiter, quote, escape and padding by trying each on the sample, and keeping
 * the one under which the most rows are well formed and equally wide. */
#include "formats/csv/field.h"
#include "formats/csv/guess/sniff.h"
#include "posix/path.h"

enum { JUDGED_ROWS = 1000, VOTING_ROWS = 101, TYPED_ROWS = 20 };

typedef struct {
    CsvFormat format;
    uint32_t width;                     /* the commonest above 1; or 1 if that is too rare to be the table's */
    uint32_t row_count, good_row_count; /* blank rows aside */
    uint32_t field_count, quoted_count, padded_count, broken_count;
    uint32_t early_count, typed_count; /* of the fields in the first rows, how many are not plain text */
} Trial;

static double share(uint32_t part, uint32_t whole) { return whole == 0 ? 0 : (double)part / whole; }
static double regularity(const Trial *trial) { return share(trial->good_row_count, trial->row_count); }

/* Leaves at least one row to judge. */
static uint32_t count_leading_comments(const CsvSniffer *sniffer) {
    const CsvTokens *tokens = &sniffer->tokens;
    uint32_t count = 0;
    while (count + 1 < tokens->row_count && csv_sniffs_comment(sniffer, count) &&
           !csv_row_is_blank_from(tokens, count + 1, 0))
        count++;
    return count;
}

/* Pairs of a name and a value may stand above a wider table. Returns that table's width, or 0. */
static uint32_t find_wider_tail(const uint32_t *widths, uint32_t count) {
    uint32_t first = count - 1;
    while (first > 0 && widths[first - 1] == widths[count - 1]) first--;
    for (uint32_t i = 0; i < first; i++)
        if (widths[i] > 2) return 0;
    return count - first >= 2 && widths[count - 1] > 2 ? widths[count - 1] : 0;
}

static uint32_t find_usual_width(const CsvTokens *tokens, uint32_t first_row, bool pads_rows) {
    uint32_t widths[VOTING_ROWS], count = 0, best = 1, best_votes = 0;
    for (uint32_t row = first_row; row < tokens->row_count && count < VOTING_ROWS; row++)
        if (!csv_row_is_blank_from(tokens, row, 0)) widths[count++] = csv_row_width(tokens, row);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t votes = 0;
        for (uint32_t j = 0; j < count; j++) votes += widths[j] == widths[i];
        if (pads_rows ? widths[i] <= best : widths[i] == 1 || votes <= best_votes) continue;
        best = widths[i];
        best_votes = votes;
    }
    if (count == 0) return 0;
    if (find_wider_tail(widths, count) != 0) return widths[count - 1];
    /* Under a title the table may be short, but then it goes on to the end. */
    bool is_tail = best_votes >= 2 && widths[count - 1] == best && widths[count - 2] == best;
    return widths[0] > 1 || best_votes * 2 >= count || is_tail ? best : 1;
}

static void judge_row(const CsvTokens *tokens, uint32_t row, Trial *trial) {
    uint32_t earlier_broken_count = trial->broken_count, width = csv_row_width(tokens, row);
    for (uint32_t i = tokens->rows[row]; i < tokens->rows[row + 1]; i++) {
        Text raw = csv_raw_field(tokens, i);
        CsvField field = csv_open_field(&trial->format, raw);
        trial->broken_count += csv_field_is_broken(field);
        trial->quoted_count += field.quoting != CSV_BARE;
        if (raw.length == 0) continue;
        bool is_padded = csv_trim(raw).length < raw.length;
        trial->field_count += is_padded || (i > tokens->rows[row] && field.quoting == CSV_BARE);
        trial->padded_count += is_padded;
        if (trial->row_count >= TYPED_ROWS) continue;
        trial->early_count++;
        trial->typed_count += csv_readings_of(field.text) != 0;
    }
    bool fits = width == trial->width || (width > trial->width && csv_row_is_blank_from(tokens, row, trial->width));
    fits |= width < trial->width && trial->format.pads_rows;
    trial->good_row_count += fits && trial->broken_count == earlier_broken_count;
    trial->row_count++;
}

static Status run_trial(CsvSniffer *sniffer, CsvFormat format, Trial *out) {
    const CsvTokens *tokens = &sniffer->tokens;
    TRY(worker_check_interrupt(sniffer->worker));
    TRY(csv_tokenize(sniffer->worker, &format, sniffer->sample, SIZE_MAX, &sniffer->tokens));
    uint32_t first_row = count_leading_comments(sniffer);
    *out = (Trial){.format = format, .width = find_usual_width(tokens, first_row, format.pads_rows)};
    for (uint32_t row = first_row; row < MIN(tokens->row_count, first_row + JUDGED_ROWS); row++)
        if (!csv_row_is_blank_from(tokens, row, 0) && !csv_sniffs_comment(sniffer, row)) judge_row(tokens, row, out);
    return STATUS_OK;
}

static bool sample_has(const CsvSniffer *sniffer, char first, char second) {
    return memmem(sniffer->sample.bytes, sniffer->sample.length, (char[]){first, second}, 2) != NULL;
}

static Status try_instead(CsvSniffer *sniffer, CsvFormat format, Trial *best) {
    Trial trial;
    TRY(run_trial(sniffer, format, &trial));
    if (regularity(&trial) > regularity(best)) *best = trial;
    return STATUS_OK;
}

static Status try_other_quotes(CsvSniffer *sniffer, Trial *best) {
    CsvFormat format = best->format;
    Trial trial;
    if (best->quoted_count == 0 &&
        (sample_has(sniffer, format.delimiter, '\'') || sample_has(sniffer, '\'', format.delimiter))) {
        format.quote = '\'';
        if (!(sniffer->options->given & CSV_GIVEN_ESCAPE)) format.escape = '\'';
        TRY(run_trial(sniffer, format, &trial));
        bool is_habit = trial.quoted_count + 1 >= MAX(trial.row_count, 3U) && regularity(&trial) >= regularity(best);
        if (trial.broken_count == 0 && (is_habit || regularity(&trial) > regularity(best))) *best = trial;
    } else if (best->broken_count > 0 && csv_may_lack_quoting(&format)) {
        format.quote = format.escape = CSV_NO_QUOTE;
        TRY(run_trial(sniffer, format, &trial));
        if (regularity(&trial) == 1) *best = trial;
    }
    return STATUS_OK;
}

static Status try_dialects(CsvSniffer *sniffer, CsvFormat format, Trial *best) {
    uint32_t given = sniffer->options->given;
    TRY(run_trial(sniffer, format, best));
    if (!(given & CSV_GIVEN_TRIM) && best->width > 1 && format.delimiter != ' ') {
        format.trims = true;
        if (share(best->padded_count, best->field_count) > 0.5 && best->padded_count > 1)
            TRY(run_trial(sniffer, format, best));
        else if (sample_has(sniffer, ' ', format.quote))
            TRY(try_instead(sniffer, format, best));
    }
    if (!(given & CSV_GIVEN_ESCAPE) && sample_has(sniffer, '\\', format.quote)) {
        format = best->format;
        format.escape = '\\';
        TRY(try_instead(sniffer, format, best));
    }
    return given & CSV_GIVEN_QUOTE ? STATUS_OK : try_other_quotes(sniffer, best);
}

static Status try_delimiter(CsvSniffer *sniffer, char delimiter, Trial *best) {
    CsvFormat format = sniffer->shape.format;
    format.delimiter = delimiter;
    return try_dialects(sniffer, format, best);
}

static Status try_double_colons(CsvSniffer *sniffer, Trial *best) {
    CsvFormat format = sniffer->shape.format;
    Trial trial;
    if (!sample_has(sniffer, ':', ':')) return STATUS_OK;
    format.delimiter = ':';
    format.delimiter_start = text_from_string(":");
    TRY(try_dialects(sniffer, format, &trial));
    if (trial.width > 2 && regularity(&trial) == 1 && trial.typed_count > best->typed_count) *best = trial;
    return STATUS_OK;
}

/* Edge lists and the output of instruments have blanks between their fields. So may a column of names, which is why
 * words are split only in a file that is not named as CSV. */
static Status try_blanks(CsvSniffer *sniffer, Trial *best) {
    const double most = 0.75;
    CsvFormat format = sniffer->shape.format;
    Trial trial, single;
    csv_split_at_blanks(&format);
    TRY(try_dialects(sniffer, format, &trial));
    TRY(try_delimiter(sniffer, ' ', &single));
    if (single.width > 1 && regularity(&single) > regularity(&trial)) trial = single; /* some fields are empty */
    if (trial.width == 1 || regularity(&trial) < most) return STATUS_OK;
    bool are_numbers = share(trial.typed_count, trial.early_count) >= most;
    if (best->width > 1 && are_numbers && regularity(&trial) > regularity(best)) *best = trial;
    if (best->width > 1 || best->typed_count * 2 >= best->early_count) return STATUS_OK;
    if (are_numbers) *best = trial;
    if (are_numbers || regularity(&trial) < 1 || trial.row_count < 2) return STATUS_OK;
    if (strcasestr(path_last_name(sniffer->path), ".csv") != NULL)
        return FILE_WARN(sniffer->warnings,
                         "it was read as one column; if blanks separate its fields, set delimiter = '\\s+'");
    *best = trial;
    return FILE_WARN(sniffer->warnings, "fields were split at blanks; set delimiter to choose");
}

static int compare_trials(const Trial *left, const Trial *right) {
    if ((left->width > 1) != (right->width > 1)) return left->width > 1 ? 1 : -1;
    double difference = regularity(left) - regularity(right);
    if (difference == 0 && left->width > 1)
        difference = share(left->typed_count, left->early_count) - share(right->typed_count, right->early_count);
    return (difference > 0) - (difference < 0);
}

static Status choose_delimiter(CsvSniffer *sniffer, Trial *best) {
    char rival = 0;
    TRY(try_delimiter(sniffer, ',', best));
    for (const char *delimiter = ";|\t"; *delimiter != '\0'; delimiter++) {
        Trial trial;
        TRY(try_delimiter(sniffer, *delimiter, &trial));
        int order = compare_trials(&trial, best);
        bool is_tie = order == 0 && trial.width > 1;
        if (order > 0) rival = 0;
        if (is_tie) rival = best->format.delimiter;
        if (order > 0 || is_tie) *best = trial; /* the later ones are less likely to occur by chance */
    }
    char chosen = best->format.delimiter;
    if (best->width == 1 || regularity(best) < 1 || best->typed_count == 0) TRY(try_double_colons(sniffer, best));
    if (best->width == 1 || (best->format.delimiter == '\t' && regularity(best) < 1)) TRY(try_blanks(sniffer, best));
    if (rival == 0 || best->format.delimiter != chosen) return STATUS_OK;
    return FILE_WARN(sniffer->warnings, "fields were split at %s, though %s fits as well; set delimiter to choose",
                     csv_character_literal(best->format.delimiter).text, csv_character_literal(rival).text);
}

Status csv_sniff_dialect(CsvSniffer *sniffer) {
    Trial best;
    if (sniffer->options->given & CSV_GIVEN_DELIMITER)
        TRY(try_dialects(sniffer, sniffer->shape.format, &best));
    else
        TRY(choose_delimiter(sniffer, &best));
    sniffer->shape.format = best.format;
    sniffer->shape.column_count = best.width;
    return csv_tokenize(sniffer->worker, &best.format, sniffer->sample, SIZE_MAX, &sniffer->tokens);
}
