#include "commands/files/options.h"

#include "base/convert/convert.h"
#include "base/name.h"
#include "base/text/spelling.h"
#include "catalog/catalog.h"
#include "catalog/type_lookup.h"
#include "formats/csv/field.h"
#include "formats/csv/spelling.h"
#include "parser/parser.h"

enum { FOR_READING = FOR_COPY_FROM | FOR_READ_CSV, FOR_ALL = FOR_READING | FOR_COPY_TO };

/* The option being parsed. */
typedef struct {
    Worker *worker;
    const Catalog *catalog;
    const AstOption *syntax;
    OptionUse use;
    FileOptions *options;
} Option;

/* `target` is the member of FileOptions that the table names. */
typedef Status (*OptionParser)(const Option *option, void *target);

static Status refuse(const Option *option, const char *expected) {
    return FAIL_AT(option->worker->error, SQLSTATE_INVALID_PARAMETER, option->syntax->name.position_bytes,
                   "option \"%s\" takes %s", option->syntax->name.text, expected);
}

static bool has_value(const Option *option, const char *word) {
    return option->syntax->value != NULL && name_equals(option->syntax->value, word);
}

static Status parse_flag(const Option *option, void *target) {
    const AstOption *syntax = option->syntax;
    Value value = {.integer = 1};
    if (syntax->values.count > 0 ||
        (syntax->value != NULL && !convert_try_parse(type_of(TYPE_BOOLEAN), text_from_string(syntax->value), &value)))
        return refuse(option, "true or false");
    *(bool *)target = value.integer != 0;
    return STATUS_OK;
}

static Status parse_count(const Option *option, void *target) {
    Value value;
    if (option->syntax->value == NULL ||
        !convert_try_parse(type_of(TYPE_BIGINT), text_from_string(option->syntax->value), &value) || value.integer < 0)
        return refuse(option, "a number of lines");
    *(uint64_t *)target = (uint64_t)value.integer;
    return STATUS_OK;
}

static Status parse_header(const Option *option, void *target) {
    const char *value = option->syntax->value;
    if (value != NULL && value[0] >= '0' && value[0] <= '9' && option->use != FOR_COPY_TO)
        return parse_count(option, target);
    bool has_header = option->options->matches_header = option->use == FOR_COPY_FROM && has_value(option, "match");
    if (!has_header) TRY(parse_flag(option, &has_header));
    *(uint64_t *)target = has_header;
    return STATUS_OK;
}

static Status parse_character(const Option *option, void *target) {
    const char *value = has_value(option, "\\t") ? "\t" : option->syntax->value;
    if (value == NULL || strlen(value) != 1 || (uint8_t)value[0] > 0x7F || value[0] == '\n' || value[0] == '\r')
        return refuse(option, "one ASCII character other than a line break");
    *(char *)target = value[0];
    return STATUS_OK;
}

static Status parse_optional_character(const Option *option, void *target) {
    *(char *)target = 0;
    return has_value(option, "") ? STATUS_OK : parse_character(option, target);
}

static Status parse_decimal_separator(const Option *option, void *target) {
    return has_value(option, ".") || has_value(option, ",") ? parse_character(option, target)
                                                            : refuse(option, "'.' or ','");
}

static Status parse_thousands(const Option *option, void *target) {
    const char *value = option->syntax->value;
    if (value == NULL || strlen(value) > 1 || strchr(",. '", value[0]) == NULL)
        return refuse(option, "a comma, a point, a space or an apostrophe");
    return parse_optional_character(option, target);
}

static Status parse_null_marker(const Option *option, void *target) {
    const char *value = option->syntax->value;
    if (value == NULL || strpbrk(value, "\r\n") != NULL) return refuse(option, "a string with no line break");
    *(Text *)target = text_from_string(value);
    return STATUS_OK;
}

static Status parse_date_pattern(const Option *option, void *target) {
    const char *value = *(const char **)target = option->syntax->value;
    if (value != NULL && csv_date_pattern_is_valid(value)) return STATUS_OK;
    return refuse(option, "'epoch', 'epoch_ms', or a pattern with a year, such as '%d/%m/%Y'");
}

static Status parse_encoding(const Option *option, void *target) {
    static const char *const aliases[][2] = {{"utf8", "UTF-8"},           {"utf-8", "UTF-8"},
                                             {"latin-1", "latin1"},       {"win1252", "windows-1252"},
                                             {"win1250", "windows-1250"}, {"win1251", "windows-1251"}};
    const char *name = option->syntax->value;
    if (name == NULL || name[0] == '\0' || strchr(name, '/') != NULL) return refuse(option, "the name of an encoding");
    for (size_t i = 0; i < COUNT_OF(aliases); i++)
        if (has_value(option, aliases[i][0])) name = aliases[i][1];
    if (option->use == FOR_COPY_TO && strcmp(name, "UTF-8") != 0) return refuse(option, "only 'UTF-8' for writing");
    *(const char **)target = name;
    return STATUS_OK;
}

static Status parse_format(const Option *option, void *target) {
    *(CsvRules *)target = has_value(option, "text") ? CSV_RULES_TEXT : CSV_RULES_POSTGRESQL;
    if (has_value(option, "csv") || has_value(option, "text")) return STATUS_OK;
    if (option->syntax->value == NULL) return refuse(option, "csv or text");
    error_set(option->worker->error, SQLSTATE_UNSUPPORTED, option->syntax->name.position_bytes,
              "format \"%s\" is not supported", option->syntax->value);
    return HINT(option->worker->error, "The formats are csv, with any DELIMITER, and text.");
}

static Status parse_on_error(const Option *option, void *target) {
    *(bool *)target = has_value(option, "ignore");
    return has_value(option, "ignore") || has_value(option, "stop") ? STATUS_OK : refuse(option, "stop or ignore");
}

static Status parse_compression(const Option *option, void *target) {
    static const char *const names[] = {[CSV_UNCOMPRESSED] = "none", [CSV_GZIP] = "gzip", [CSV_ZSTD] = "zstd"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (!has_value(option, names[i])) continue;
        *(CsvCompression *)target = (CsvCompression)i;
        return STATUS_OK;
    }
    return refuse(option, "gzip, zstd or none");
}

static Status parse_columns(const Option *option, void *target) {
    if (option->syntax->value == NULL && option->syntax->values.count == 0) return refuse(option, "a list of columns");
    *(const AstOption **)target = option->syntax;
    return STATUS_OK;
}

static Status parse_names(const Option *option, void *target) {
    CsvOptions *options = target;
    LIST(const char *) names = {0};
    for (const char *at = option->syntax->value, *end; at != NULL; at = *end == ',' ? end + 1 : NULL) {
        end = strchrnul(at, ',');
        Text name = csv_trim((Text){at, (size_t)(end - at)});
        if (name.length == 0) return refuse(option, "names separated by commas");
        const char *copy = arena_copy_string(option->worker->arena, name.bytes, name.length);
        if (copy == NULL) return STATUS_ERROR;
        TRY(LIST_APPEND(option->worker->arena, names, copy));
    }
    options->names = names.items;
    options->name_count = names.count;
    return STATUS_OK;
}

/* The list is written as in CREATE TABLE, so the parser reads it. */
static Status parse_types(const Option *option, void *target) {
    static const char expected[] = "columns and their types, as in 'zip VARCHAR, price DECIMAL(9,2)'";
    CsvOptions *options = target;
    AstStatement *statement;
    const char *sql = arena_format(option->worker->arena, "CREATE TABLE t (%s)", option->syntax->value);
    if (sql == NULL) return STATUS_ERROR;
    if (parser_parse_statement(option->worker, text_from_string(sql), &statement) != STATUS_OK) {
        Error *error = option->worker->error;
        error->position_bytes = option->syntax->name.position_bytes;
        return HINT(error, "Option \"types\" takes %s.", expected);
    }
    const AstTableElements *elements = &statement->create.elements;
    if (elements->constraints.count > 0 || elements->columns.count == 0) return refuse(option, expected);
    TRY(ARENA_ARRAY(option->worker->arena, options->types, elements->columns.count));
    for (uint32_t i = 0; i < elements->columns.count; i++) {
        const AstColumn *column = &elements->columns.items[i];
        if (column->is_not_null || column->default_value.sql != NULL) return refuse(option, expected);
        CsvGivenType *given = &options->types[options->type_count++];
        given->name = column->name.text;
        TRY(lookup_type(option->worker, option->catalog, column->type, &given->type));
    }
    return STATUS_OK;
}

#define AT(member) offsetof(FileOptions, member)

/* The second names are DuckDB's. */
static const struct {
    const char *name;
    unsigned uses;
    OptionParser parse;
    size_t offset;
    uint32_t given;
} known_options[] = {
    {"format", FOR_COPY_FROM | FOR_COPY_TO, parse_format, AT(csv.format.rules), CSV_GIVEN_FORMAT},
    {"delimiter", FOR_ALL, parse_character, AT(csv.format.delimiter), CSV_GIVEN_DELIMITER},
    {"delim", FOR_ALL, parse_character, AT(csv.format.delimiter), CSV_GIVEN_DELIMITER},
    {"sep", FOR_ALL, parse_character, AT(csv.format.delimiter), CSV_GIVEN_DELIMITER},
    {"quote", FOR_ALL, parse_optional_character, AT(csv.format.quote), CSV_GIVEN_QUOTE},
    {"escape", FOR_ALL, parse_optional_character, AT(csv.format.escape), CSV_GIVEN_ESCAPE},
    {"null", FOR_ALL, parse_null_marker, AT(csv.format.null_marker), CSV_GIVEN_NULL},
    {"nullstr", FOR_ALL, parse_null_marker, AT(csv.format.null_marker), CSV_GIVEN_NULL},
    {"header", FOR_ALL, parse_header, AT(csv.format.header_rows), CSV_GIVEN_HEADER},
    {"encoding", FOR_ALL, parse_encoding, AT(csv.format.encoding), 0},
    {"decimal_separator", FOR_ALL, parse_decimal_separator, AT(csv.decimal_separator), CSV_GIVEN_DECIMAL_SEPARATOR},
    {"thousands", FOR_READING, parse_thousands, AT(csv.thousands_separator), CSV_GIVEN_THOUSANDS},
    {"dateformat", FOR_READING, parse_date_pattern, AT(csv.date_pattern), 0},
    {"timestampformat", FOR_READING, parse_date_pattern, AT(csv.timestamp_pattern), 0},
    {"skip", FOR_READING, parse_count, AT(csv.format.skipped_lines), CSV_GIVEN_SKIP},
    {"footer", FOR_READING, parse_count, AT(csv.format.footer_lines), CSV_GIVEN_FOOTER},
    {"trim", FOR_READING, parse_flag, AT(csv.format.trims), CSV_GIVEN_TRIM},
    {"skip_blank_rows", FOR_READING, parse_flag, AT(csv.format.skips_blank_rows), CSV_GIVEN_BLANK_ROWS},
    {"trailing_delimiter", FOR_READING, parse_flag, AT(csv.format.allows_trailing_delimiter),
     CSV_GIVEN_TRAILING_DELIMITER},
    {"ignore_errors", FOR_READING, parse_flag, AT(csv.format.ignores_errors), 0},
    {"on_error", FOR_COPY_FROM, parse_on_error, AT(csv.format.ignores_errors), 0},
    {"freeze", FOR_COPY_FROM, parse_flag, AT(is_frozen), 0},
    {"force_null", FOR_COPY_FROM, parse_columns, AT(force_null), 0},
    {"force_not_null", FOR_COPY_FROM, parse_columns, AT(force_not_null), 0},
    {"names", FOR_READ_CSV, parse_names, AT(csv), 0},
    {"types", FOR_READ_CSV, parse_types, AT(csv), 0},
    {"all_varchar", FOR_READ_CSV, parse_flag, AT(csv.is_all_varchar), 0},
    {"force_quote", FOR_COPY_TO, parse_columns, AT(force_quote), 0},
    {"compression", FOR_COPY_TO, parse_compression, AT(compression), 0},
    {"escape_formulas", FOR_COPY_TO, parse_flag, AT(escapes_formulas), 0},
};

static Status parse_option(const Option *option, uint64_t *seen) {
    AstName name = option->syntax->name;
    Error *error = option->worker->error;
    Spelling spelling = {.name = name.text};
    for (size_t i = 0; i < COUNT_OF(known_options); i++) {
        if (!(known_options[i].uses & option->use)) continue;
        spelling_consider(&spelling, known_options[i].name);
        if (strcmp(known_options[i].name, name.text) != 0) continue;
        if ((*seen >> i & 1) || (option->options->csv.given & known_options[i].given))
            return FAIL_AT(error, SQLSTATE_SYNTAX, name.position_bytes, "option \"%s\" is given twice", name.text);
        *seen |= UINT64_C(1) << i;
        option->options->csv.given |= known_options[i].given;
        return known_options[i].parse(option, (char *)option->options + known_options[i].offset);
    }
    error_set(error, SQLSTATE_SYNTAX, name.position_bytes, "%s has no option \"%s\"",
              option->use == FOR_READ_CSV  ? "read_csv"
              : option->use == FOR_COPY_TO ? "COPY TO"
                                           : "COPY FROM",
              name.text);
    spelling_add_hint(&spelling, error);
    return STATUS_ERROR;
}

static Status check_combination(const CsvOptions *options, Error *error) {
    const CsvFormat *format = &options->format;
    bool knows_delimiter = !format->is_for_function || (options->given & CSV_GIVEN_DELIMITER);
    const char *problem = NULL;
    if (format->rules == CSV_RULES_TEXT && strchr("\\.abcdefghijklmnopqrstuvwxyz0123456789", format->delimiter) != NULL)
        problem = "in the text format the delimiter cannot be a backslash, a point, a digit or a small letter";
    else if (knows_delimiter && (format->delimiter == format->quote || format->delimiter == format->escape))
        problem = "the delimiter must differ from the quote and the escape";
    else if (knows_delimiter && strchr(format->null_marker.bytes, format->delimiter) != NULL)
        problem = "the null marker must not contain the delimiter";
    else if (format->quote != CSV_NO_QUOTE && strchr(format->null_marker.bytes, format->quote) != NULL)
        problem = "the null marker must not contain the quote";
    else if (options->decimal_separator == options->thousands_separator)
        problem = "the decimal separator must differ from the thousands separator";
    return problem == NULL ? STATUS_OK : FAIL(error, SQLSTATE_INVALID_PARAMETER, "%s", problem);
}

static bool mentions_quotes(const FileOptions *options) {
    return (options->csv.given & (CSV_GIVEN_QUOTE | CSV_GIVEN_ESCAPE)) != 0 || options->force_quote != NULL ||
           options->force_null != NULL || options->force_not_null != NULL;
}

static Status complete_text_format(FileOptions *options, Error *error) {
    CsvFormat *format = &options->csv.format;
    if (mentions_quotes(options))
        return FAIL(error, SQLSTATE_UNSUPPORTED,
                    "the text format has no quotes, so QUOTE, ESCAPE and FORCE need FORMAT csv");
    if (!(options->csv.given & CSV_GIVEN_DELIMITER)) format->delimiter = '\t';
    if (!(options->csv.given & CSV_GIVEN_NULL)) format->null_marker = text_from_string("\\N");
    format->quote = CSV_NO_QUOTE;
    format->obeys_end_marker = true;
    return STATUS_OK;
}

/* CSV under a name that promises something else would mislead its readers, and may replace the real thing. */
static Status check_target_name(const FileOptions *options, const char *path, Error *error) {
    const char *kind = kind_format_by_name(path);
    if (kind == NULL) kind = kind_archive_by_name(path);
    if (kind == NULL || (options->csv.given & CSV_GIVEN_FORMAT)) return STATUS_OK;
    error_set(error, SQLSTATE_UNSUPPORTED, NO_POSITION, "\"%s\" is named as %s, which COPY cannot write", path, kind);
    return HINT(error, "End the name in .csv, .csv.gz or .csv.zst, or add (FORMAT csv) to write CSV under this one.");
}

Status file_options_parse(Worker *worker, const Catalog *catalog, AstOptionList list, OptionUse use, const char *path,
                          FileOptions *out) {
    *out = (FileOptions){.csv = {.format = csv_default_format(), .decimal_separator = '.'},
                         .compression = kind_compression_by_name(path)};
    CsvOptions *csv = &out->csv;
    bool prefers_text = (use & FOR_POSTGRESQL) != 0;
    use &= ~FOR_POSTGRESQL;
    csv->format.is_for_function = use == FOR_READ_CSV;
    uint64_t seen = 0;
    for (uint32_t i = 0; i < list.count; i++)
        TRY(parse_option(&(Option){worker, catalog, &list.items[i], use, out}, &seen));
    if (prefers_text && !(csv->given & CSV_GIVEN_FORMAT))
        csv->format.rules = mentions_quotes(out) ? CSV_RULES_POSTGRESQL : CSV_RULES_TEXT;
    if (csv->format.rules == CSV_RULES_TEXT) TRY(complete_text_format(out, worker->error));
    if (!(csv->given & CSV_GIVEN_ESCAPE) || csv->format.escape == 0) csv->format.escape = csv->format.quote;
    if (csv->thousands_separator == '.' && !(csv->given & CSV_GIVEN_DECIMAL_SEPARATOR)) csv->decimal_separator = ',';
    if (use == FOR_COPY_TO) TRY(check_target_name(out, path, worker->error));
    return check_combination(csv, worker->error);
}

static Status flag_column(const AstOption *option, AstName name, const char *const *names, uint32_t count, bool *flags,
                          Error *error) {
    bool is_found = false;
    for (uint32_t i = 0; i < count; i++)
        if (name_equals(names[i], name.text)) is_found = flags[i] = true;
    if (is_found) return STATUS_OK;
    return FAIL_AT(error, SQLSTATE_INVALID_REFERENCE, name.position_bytes,
                   "option \"%s\" names column \"%s\", which is not being copied", option->name.text, name.text);
}

Status file_option_flags(Arena *arena, const AstOption *option, const char *const *names, uint32_t count, bool **out) {
    TRY(ARENA_ARRAY(arena, *out, count));
    if (option == NULL) return STATUS_OK;
    if (option->value != NULL && strcmp(option->value, "*") == 0)
        memset(*out, true, count);
    else if (option->value != NULL)
        TRY(flag_column(option, (AstName){option->value, option->name.position_bytes}, names, count, *out,
                        arena->error));
    for (uint32_t i = 0; i < option->values.count; i++)
        TRY(flag_column(option, option->values.items[i], names, count, *out, arena->error));
    return STATUS_OK;
}
