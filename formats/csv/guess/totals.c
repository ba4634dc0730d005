#include "formats/csv/guess/totals.h"

#include "base/name.h"
#include "formats/csv/field.h"

#include <math.h>

/* A word that also occurs in this many rows at the end is just one of the column's values. */
enum { TAIL_ROWS = 1000, FEWEST_ROWS = 3 };

typedef struct CsvTally {
    uint64_t latest_row, previous_row; /* the last two with a word for total, counted from 1; 0 for none */
    double sum;                        /* of a column of numbers, in the unit that they are held in */
} CsvTally;

static bool is_word_for_total(Text text) {
    static const char *const words[] = {"total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal"};
    text = csv_trim(text);
    text.length -= text.length > 0 && text.bytes[text.length - 1] == ':';
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (name_matches(words[i], text.bytes, text.length)) return true;
    return false;
}

Status csv_totals_begin(Arena *arena, const CsvLayout *layout, CsvTotals *out) {
    *out = (CsvTotals){.layout = layout, .label_column = UINT32_MAX};
    return ARENA_ARRAY(arena, out->tallies, layout->column_count);
}

static void find_words(CsvTotals *totals, const Rows *part, size_t first_row) {
    for (uint32_t i = 0; i < part->column_count; i++) {
        const Vector *column = &part->columns[i];
        if (totals->layout->columns[i].type.id != TYPE_VARCHAR) continue;
        for (size_t row = first_row; row < part->row_count; row++)
            if (!vector_is_null(column, row) && is_word_for_total(column->texts[row]))
                totals->tallies[i] = (CsvTally){totals->row_count + row + 1, totals->tallies[i].latest_row, 0};
    }
}

static ALWAYS_INLINE double number_at(const Vector *column, size_t row, Form form) {
    return form == FORM_DOUBLE ? column->reals[row]
           : form == FORM_WIDE ? (double)column->wides[row]
                               : (double)column->integers[row];
}

/* A NULL holds zero. Several sums are kept, since each addition to one waits for the last. */
static ALWAYS_INLINE double add_up(const Vector *column, size_t row_count, Form form) {
    double sums[4] = {0};
    size_t row = 0;
    for (; row + COUNT_OF(sums) <= row_count; row += COUNT_OF(sums))
        for (size_t i = 0; i < COUNT_OF(sums); i++) sums[i] += number_at(column, row + i, form);
    for (; row < row_count; row++) sums[0] += number_at(column, row, form);
    return sums[0] + sums[1] + sums[2] + sums[3];
}

static void add_numbers(CsvTotals *totals, const Rows *part) {
    const double rounding = 0.01; /* the rows of a report need not add up exactly */
    bool has_text = false;
    for (uint32_t i = 0; i < part->column_count; i++) has_text |= part->columns[i].form == FORM_TEXT;
    totals->has_sum = false;
    for (uint32_t i = 0; i < part->column_count && has_text; i++) {
        const Vector *column = &part->columns[i];
        if (!type_is_numeric(totals->layout->columns[i].type)) continue;
        totals->tallies[i].sum += column->form == FORM_INTEGER ? add_up(column, part->row_count, FORM_INTEGER)
                                                               : add_up(column, part->row_count, column->form);
        double last = number_at(column, part->row_count - 1, column->form);
        totals->has_sum |= last != 0 && fabs(totals->tallies[i].sum - 2 * last) <= fabs(last) * rounding;
    }
}

static uint32_t find_label_column(const CsvLayout *layout, const Rows *part, size_t row) {
    uint32_t label_column = UINT32_MAX;
    bool has_number = false;
    for (uint32_t i = 0; i < part->column_count; i++) {
        Type type = layout->columns[i].type;
        Value value = vector_get(&part->columns[i], row);
        if (value.is_null || (type.id == TYPE_VARCHAR && value.text.length == 0)) continue;
        if (type_is_numeric(type))
            has_number = true;
        else if (type.id == TYPE_VARCHAR && label_column == UINT32_MAX && is_word_for_total(value.text))
            label_column = i;
        else if (type.id != TYPE_VARCHAR || !(csv_readings_of(value.text) & CSV_READS_NUMBER))
            return UINT32_MAX;
    }
    return has_number ? label_column : UINT32_MAX;
}

void csv_totals_watch(CsvTotals *totals, const Rows *parts, size_t part_count) {
    size_t left_count = 0;
    for (size_t i = 0; i < part_count; i++) left_count += parts[i].row_count;
    for (size_t i = 0; i < part_count; i++) {
        find_words(totals, &parts[i], left_count - MIN(left_count, (size_t)TAIL_ROWS));
        add_numbers(totals, &parts[i]);
        totals->row_count += parts[i].row_count;
        left_count -= parts[i].row_count;
    }
    const Rows *last = &parts[part_count - 1];
    totals->label_column = find_label_column(totals->layout, last, last->row_count - 1);
    if (totals->label_column != UINT32_MAX)
        totals->label = csv_excerpt(last->columns[totals->label_column].texts[last->row_count - 1]);
}

Status csv_totals_judge(const CsvTotals *totals, const char *path, FileWarnings *warnings, Error *error) {
    if (totals->row_count < FEWEST_ROWS || totals->label_column == UINT32_MAX) return STATUS_OK;
    uint64_t previous_row = totals->tallies[totals->label_column].previous_row;
    if (previous_row != 0 && previous_row + TAIL_ROWS > totals->row_count) return STATUS_OK;
    if (!totals->has_sum)
        return FILE_WARN(
            warnings, "the last row, with \"%s\", was kept, as it is not the sum of the others; set footer to choose",
            totals->label.text);
    error_set(error, SQLSTATE_BAD_FILE_FORMAT, NO_POSITION,
              "%s: the last row, with \"%s\" in column \"%s\", seems to hold totals", path, totals->label.text,
              totals->layout->columns[totals->label_column].name);
    return HINT(error, "Add footer = 1 to leave it out, or footer = 0 to keep it.");
}
