#include "formats/csv/guess/types.h"

#include "formats/csv/field.h"

#include <fnmatch.h>

/* Why the user should hear about a column. */
typedef enum {
    DOUBT_NONE,
    DOUBT_STRAY,
    DOUBT_MIXED,
    DOUBT_SEPARATOR,
    DOUBT_POINT,
    DOUBT_REWRITTEN,
    DOUBT_DATE,
    DOUBT_MARKER,
    DOUBT_CODE,
    DOUBT_TIME,
    DOUBT_AMOUNT,
} Doubt;

/* What the columns that leave no doubt say about the rest of the file. */
typedef struct {
    bool uses_point, uses_comma, uses_letters; /* the last for booleans */
    uint32_t markers;
} Habits;

static Habits find_habits(const CsvEvidence *evidence) {
    Habits habits = {0};
    for (uint32_t i = 0; i < evidence->column_count; i++) {
        const CsvProfile *profile = &evidence->profiles[i];
        uint32_t readings = csv_profile_readings(profile);
        if (profile->stray_count > 0 || readings == 0) continue;
        habits.uses_point |= readings == CSV_READS_POINT_NUMBER && profile->numbers[0].has_point;
        habits.uses_comma |= readings == CSV_READS_COMMA_NUMBER && profile->numbers[1].has_point;
        habits.uses_letters |= profile->has_letter[0] && profile->has_letter[1];
        habits.markers |= profile->markers;
    }
    return habits;
}

static Type number_type(const CsvNumberProfile *numbers) {
    const NumberDigits *digits = &numbers->digits;
    if (numbers->is_code || digits->integer_digits + digits->scale == 0) return type_of(TYPE_VARCHAR);
    if (numbers->has_point || digits->has_exponent || digits->is_special) return digits_choose_type(digits);
    return type_of(numbers->is_too_long ? TYPE_VARCHAR : TYPE_BIGINT);
}

static bool is_named_as_id(const char *name) {
    static const char *const patterns[] = {"[Ii][Dd]",          "*[!a-zA-Z][Ii][Dd]", "*[a-z]I[Dd]", "[Ii][Dd]_*",
                                           "*[Cc][Oo][Dd][Ee]", "*[Kk][Ee][Yy]",      "*[Vv]ersion"};
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        if (fnmatch(patterns[i], name, 0) == 0) return true;
    return false;
}

/* The part 52E3 is not part 52000, and the stop 7.0 is not stop 7. */
static bool are_codes(const CsvNumberProfile *numbers, const char *name) {
    if (numbers->has_odd_exponent && !numbers->has_point && !numbers->has_signed_exponent) return true;
    return numbers->has_final_zero && (numbers->scales & (numbers->scales - 1)) != 0 && is_named_as_id(name);
}

/* Returns 0 if the values can mean two things, as 1,234 does. */
static char choose_decimal_separator(const CsvEvidence *evidence, Habits habits, const CsvProfile *profile) {
    const CsvOptions *options = evidence->options;
    uint32_t readings = csv_profile_readings(profile) & CSV_READS_NUMBER;
    if ((options->given & CSV_GIVEN_DECIMAL_SEPARATOR) || options->thousands_separator == ',' ||
        options->thousands_separator == '.')
        return options->decimal_separator;
    if (readings == CSV_READS_POINT_NUMBER) return '.';
    if (readings == CSV_READS_COMMA_NUMBER) /* 192.168.100.200 is hardly a number */
        return profile->numbers[1].has_point || habits.uses_comma ? ',' : 0;
    if (!profile->numbers[0].has_point && !profile->numbers[1].has_point) return '.';
    if (habits.uses_point != habits.uses_comma) return habits.uses_point ? '.' : ',';
    bool is_plain = !profile->numbers[0].is_rewritten;
    return is_plain && (habits.uses_point || evidence->format->delimiter != ';') ? '.' : 0;
}

static Doubt guess_number(const CsvEvidence *evidence, Habits habits, const CsvProfile *profile, CsvColumn *column) {
    const CsvOptions *options = evidence->options;
    char separator = choose_decimal_separator(evidence, habits, profile);
    if (separator == 0) return DOUBT_SEPARATOR;
    const CsvNumberProfile *numbers = &profile->numbers[separator == ','];
    bool forbids_thousands = (options->given & CSV_GIVEN_THOUSANDS) && options->thousands_separator == 0;
    if (!(csv_profile_readings(profile) & (separator == '.' ? CSV_READS_POINT_NUMBER : CSV_READS_COMMA_NUMBER)) ||
        (numbers->is_rewritten && forbids_thousands))
        return DOUBT_NONE;
    if (are_codes(numbers, column->name)) return DOUBT_CODE;
    column->type = number_type(numbers);
    column->decimal_separator = numbers->has_point || numbers->is_rewritten ? separator : '.';
    column->thousands_separator = numbers->is_rewritten ? CSV_ANY_THOUSANDS : 0;
    if (column->type.id == TYPE_VARCHAR || (options->given & (CSV_GIVEN_DECIMAL_SEPARATOR | CSV_GIVEN_THOUSANDS)))
        return DOUBT_NONE;
    bool fits_both = csv_profile_readings(profile) == CSV_READS_NUMBER;
    if (fits_both && separator == '.' && numbers->has_point && numbers->has_whole && !habits.uses_point)
        return DOUBT_POINT; /* 870 beside 1.073 */
    /* "1,2" may be a list, and "030 123 456" a telephone number. */
    bool has_odd_comma = column->decimal_separator == ',' && evidence->format->delimiter != ';';
    bool has_only_spaces =
        numbers->is_rewritten && !numbers->has_point && fits_both && !profile->numbers[separator != ','].has_point;
    return has_odd_comma || has_only_spaces ? DOUBT_REWRITTEN : DOUBT_NONE;
}

static const CsvDateSpelling *lowest_spelling(uint32_t readings) {
    return &csv_date_spellings[__builtin_ctz(readings / CSV_READS_DATE)];
}

static Doubt guess_reading(const CsvEvidence *evidence, Habits habits, const CsvProfile *profile, CsvColumn *column) {
    uint32_t readings = csv_profile_readings(profile);
    if (readings == 0) return profile->readable_count > 0 ? DOUBT_MIXED : DOUBT_NONE;
    if (readings & CSV_READS_GIVEN_DATES) {
        column->date_pattern = column->given_date_patterns[!(readings & CSV_READS_GIVEN_DATE)];
    } else if (readings & CSV_READS_NUMBER) {
        return guess_number(evidence, habits, profile, column);
    } else if (readings == CSV_READS_BOOLEAN) {
        if (profile->has_word || habits.uses_letters) column->type = type_of(TYPE_BOOLEAN); /* f alone may be female */
        return DOUBT_NONE;
    } else if (readings == CSV_READS_TIME) {
        column->type = type_of(TYPE_TIME);
        return profile->lacks_seconds ? DOUBT_TIME : DOUBT_NONE;
    } else if ((readings & (readings - 1)) != 0 || lowest_spelling(readings)->lacks_century) {
        return DOUBT_DATE;
    } else {
        column->date_pattern = lowest_spelling(readings)->pattern;
    }
    column->type = type_of(profile->has_offset ? TYPE_TIMESTAMPTZ : profile->has_time ? TYPE_TIMESTAMP : TYPE_DATE);
    return DOUBT_NONE;
}

/* In text, NA may be Namibia. It is NULL for sure only where all real values are quoted, or there are none. */
static Doubt guess_text_markers(Habits habits, const CsvProfile *profile, bool is_partial, CsvColumn *column) {
    uint32_t words = csv_common_marker(text_from_string("NA")) | csv_common_marker(text_from_string("None"));
    uint32_t sure = CSV_MARKER_BACKSLASH_N | (habits.markers & ~words);
    if (!profile->has_bare) sure |= profile->has_quoted ? UINT32_MAX : habits.markers;
    column->common_markers = (profile->markers | (is_partial ? CSV_MARKER_BACKSLASH_N : 0)) & sure;
    return (profile->markers & habits.markers & ~sure) != 0 ? DOUBT_MARKER : DOUBT_NONE;
}

static Doubt guess_column(const CsvEvidence *evidence, Habits habits, uint32_t index, CsvColumn *column) {
    const CsvOptions *options = evidence->options;
    const CsvProfile *profile = &evidence->profiles[index];
    Type given = evidence->given[index].type;
    CsvColumn text = csv_declared_column(options, evidence->given[index].name, type_of(TYPE_VARCHAR));
    const char *patterns[] = {options->date_pattern, options->timestamp_pattern};
    for (size_t i = 0; i < COUNT_OF(patterns); i++) /* any integer would pass for an epoch */
        if (patterns[i] != NULL && !csv_date_pattern_is_epoch(patterns[i])) text.given_date_patterns[i] = patterns[i];
    *column = text;
    Doubt doubt = guess_reading(evidence, habits, profile, column);
    if (given.id != TYPE_NULL) {
        const char *pattern = csv_declared_column(options, "", given).date_pattern;
        if (pattern != NULL &&
            (column->date_pattern == NULL || column->type.id == TYPE_VARCHAR || csv_date_pattern_is_epoch(pattern)))
            column->date_pattern = pattern;
        column->type = given;
        doubt = DOUBT_NONE;
    } else if (profile->stray_count > 0) {
        bool are_few = profile->stray_count < profile->readable_count &&
                       profile->stray_count <= MAX(profile->readable_count / 100, 2U);
        doubt = are_few && column->type.id != TYPE_VARCHAR ? DOUBT_STRAY : DOUBT_NONE;
        if (!(options->given & CSV_GIVEN_AMOUNTS) && csv_is_amount(csv_trim(text_from_string(profile->stray.text))))
            doubt = DOUBT_AMOUNT;
        column->type = text.type;
    }
    bool guesses_markers = evidence->format->guesses_markers;
    if (column->type.id != TYPE_VARCHAR) {
        column->common_markers = guesses_markers ? UINT32_MAX : CSV_MARKER_EMPTY;
        return doubt;
    }
    text.type = column->type;
    *column = text;
    Doubt marker_doubt = guesses_markers && !options->is_all_varchar
                             ? guess_text_markers(habits, profile, evidence->is_partial, column)
                             : DOUBT_NONE;
    return doubt != DOUBT_NONE ? doubt : marker_doubt;
}

static Status warn_about_date(FileWarnings *warnings, const char *name, const CsvProfile *profile) {
    uint32_t readings = csv_profile_readings(profile), others = readings & (readings - 1);
    if (others == 0)
        return FILE_WARN(warnings, "column \"%s\" stays text, as dates like %s have no century; set dateformat = '%s'",
                         name, profile->example.text, lowest_spelling(readings)->pattern);
    return FILE_WARN(warnings,
                     "column \"%s\" stays text, as dates like %s may have the day or the month first; set dateformat = "
                     "'%s' or '%s'",
                     name, profile->example.text, lowest_spelling(readings)->pattern, lowest_spelling(others)->pattern);
}

static Status warn_about_stray(FileWarnings *warnings, const CsvFormat *format, const char *name,
                               const CsvProfile *profile) {
    bool is_below_header = format->header_rows == 1 && profile->stray_line == format->skipped_lines + 2;
    return FILE_WARN(warnings, "column \"%s\" stays text because of \"%s\" on line %llu; %s", name, profile->stray.text,
                     (unsigned long long)profile->stray_line,
                     is_below_header ? "if that row holds units, set header = 2"
                                     : "set nullstr to read it as NULL, or types and ignore_errors to skip such rows");
}

static Status warn(FileWarnings *warnings, const CsvEvidence *evidence, Habits habits, uint32_t index, Doubt doubt) {
    const CsvProfile *profile = &evidence->profiles[index];
    const char *name = evidence->given[index].name;
    switch (doubt) {
    case DOUBT_NONE: break;
    case DOUBT_STRAY: return warn_about_stray(warnings, evidence->format, name, profile);
    case DOUBT_DATE: return warn_about_date(warnings, name, profile);
    case DOUBT_MIXED:
        return FILE_WARN(warnings, "column \"%s\" stays text, as not all its values are written like %s", name,
                         profile->example.text);
    case DOUBT_SEPARATOR:
        return FILE_WARN(
            warnings,
            "column \"%s\" stays text, as it is unclear what number %s is; set decimal_separator = '.' or ','", name,
            profile->example.text);
    case DOUBT_POINT:
        return FILE_WARN(warnings,
                         "column \"%s\" was read with a decimal point, though in values like %s it may mark thousands; "
                         "set decimal_separator to choose",
                         name, profile->example.text);
    case DOUBT_REWRITTEN:
        return FILE_WARN(warnings,
                         "column \"%s\" was read as numbers, from values like %s; set types to keep it as text", name,
                         profile->example.text);
    case DOUBT_CODE:
        return FILE_WARN(warnings,
                         "column \"%s\" stays text, as values like %s may be codes; set types to read it as numbers",
                         name, profile->example.text);
    case DOUBT_TIME:
        return FILE_WARN(warnings,
                         "column \"%s\" was read as times of day, from values like %s; set types to keep it as text",
                         name, profile->example.text);
    case DOUBT_AMOUNT:
        return FILE_WARN(
            warnings, "column \"%s\" stays text because of amounts like %s; set amounts = true to read them as numbers",
            name, profile->stray.text);
    case DOUBT_MARKER:
        return FILE_WARN(warnings,
                         "column \"%s\" keeps %s as text, though other columns use it for NULL; set nullstr to choose",
                         name, csv_marker_text(profile->markers & habits.markers & ~(uint32_t)CSV_MARKER_BACKSLASH_N));
    }
    return STATUS_OK;
}

Status csv_guess_columns(const CsvEvidence *evidence, CsvColumn *columns, FileWarnings *warnings) {
    Habits habits = find_habits(evidence);
    for (uint32_t i = 0; i < evidence->column_count; i++) {
        Doubt doubt = guess_column(evidence, habits, i, &columns[i]);
        if (warnings != NULL) TRY(warn(warnings, evidence, habits, i, doubt));
    }
    return STATUS_OK;
}

bool csv_columns_agree(const CsvColumn *left, const CsvColumn *right, uint32_t column_count) {
    for (uint32_t i = 0; i < column_count; i++)
        if (!type_equals(left[i].type, right[i].type) || left[i].common_markers != right[i].common_markers ||
            left[i].decimal_separator != right[i].decimal_separator ||
            left[i].thousands_separator != right[i].thousands_separator ||
            left[i].date_pattern != right[i].date_pattern)
            return false;
    return true;
}
