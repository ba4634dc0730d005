#include "commands/files/options.h"

#include "base/name.h"
#include "base/text/spelling.h"
#include "commands/files/option_values.h"

enum {
    FOR_COPY = FOR_COPY_FROM | FOR_COPY_TO,
    FOR_READING = FOR_COPY_FROM | FOR_FUNCTION,
    FOR_ALL = FOR_READING | FOR_COPY_TO
};
enum { CSV = 1 << FORMAT_CSV, JSON = 1 << FORMAT_JSON, PARQUET = 1 << FORMAT_PARQUET, ANY = CSV | JSON | PARQUET };

#define AT(member) offsetof(FileOptions, member)

/* Where an option has several names, the later ones are DuckDB's. */
static const struct {
    const char *name;
    unsigned uses, formats;
    OptionParser *parse;
    size_t offset;
    uint32_t given;
} known_options[] = {
    {"format", FOR_COPY, ANY, option_parse_format, 0, CSV_GIVEN_FORMAT},
    {"compression", FOR_ALL, ANY, option_parse_compression, AT(parquet), 0},
    {"filename", FOR_FUNCTION, ANY, option_parse_file_name, AT(file_name_column), 0},
    {"hive_partitioning", FOR_FUNCTION, ANY, option_parse_folders, AT(folders), 0},
    {"hive_types", FOR_FUNCTION, ANY, option_parse_types, AT(dataset), 0},
    {"union_by_name", FOR_FUNCTION, ANY, option_parse_flag, AT(dataset.unites_by_name), 0},
    {"freeze", FOR_COPY_FROM, ANY, option_parse_flag, AT(meaningless), 0},

    {"encoding", FOR_ALL, CSV | JSON, option_parse_encoding, AT(csv.format.encoding), 0},
    {"ignore_errors", FOR_READING, CSV | JSON, option_parse_flag, AT(csv.format.ignores_errors), 0},
    {"on_error", FOR_COPY_FROM, CSV | JSON, option_parse_on_error, AT(csv.format.ignores_errors), 0},
    {"types", FOR_FUNCTION, CSV | JSON, option_parse_types, AT(dataset), 0},
    {"dtypes", FOR_FUNCTION, CSV | JSON, option_parse_types, AT(dataset), 0},
    {"column_types", FOR_FUNCTION, CSV | JSON, option_parse_types, AT(dataset), 0},
    {"columns", FOR_FUNCTION, CSV | JSON, option_parse_all_types, AT(dataset), 0},
    {"sample_size", FOR_FUNCTION, CSV | JSON, option_parse_sample_size, AT(dataset.sample_rows), 0},
    {"auto_detect", FOR_FUNCTION, CSV | JSON, option_parse_flag, AT(meaningless), 0},

    {"delimiter", FOR_ALL, CSV, option_parse_delimiter, AT(csv.format), CSV_GIVEN_DELIMITER},
    {"delim", FOR_ALL, CSV, option_parse_delimiter, AT(csv.format), CSV_GIVEN_DELIMITER},
    {"sep", FOR_ALL, CSV, option_parse_delimiter, AT(csv.format), CSV_GIVEN_DELIMITER},
    {"quote", FOR_ALL, CSV, option_parse_optional_character, AT(csv.format.quote), CSV_GIVEN_QUOTE},
    {"escape", FOR_ALL, CSV, option_parse_optional_character, AT(csv.format.escape), CSV_GIVEN_ESCAPE},
    {"null", FOR_ALL, CSV, option_parse_null_marker, AT(csv.format.null_marker), CSV_GIVEN_NULL},
    {"nullstr", FOR_ALL, CSV, option_parse_null_marker, AT(csv.format.null_marker), CSV_GIVEN_NULL},
    {"header", FOR_ALL, CSV, option_parse_header, AT(csv.format.header_rows), CSV_GIVEN_HEADER},
    {"decimal_separator", FOR_ALL, CSV, option_parse_decimal_separator, AT(csv.decimal_separator),
     CSV_GIVEN_DECIMAL_SEPARATOR},
    {"thousands", FOR_READING, CSV, option_parse_thousands, AT(csv.thousands_separator), CSV_GIVEN_THOUSANDS},
    {"amounts", FOR_READING, CSV, option_parse_flag, AT(csv.reads_amounts), CSV_GIVEN_AMOUNTS},
    {"dateformat", FOR_READING, CSV, option_parse_date_pattern, AT(csv.date_pattern), 0},
    {"timestampformat", FOR_READING, CSV, option_parse_date_pattern, AT(csv.timestamp_pattern), 0},
    {"skip", FOR_READING, CSV, option_parse_count, AT(csv.format.skipped_lines), CSV_GIVEN_SKIP},
    {"footer", FOR_READING, CSV, option_parse_count, AT(csv.format.footer_lines), CSV_GIVEN_FOOTER},
    {"comment", FOR_READING, CSV, option_parse_optional_character, AT(csv.format.comment), CSV_GIVEN_COMMENT},
    {"trim", FOR_READING, CSV, option_parse_flag, AT(csv.format.trims), CSV_GIVEN_TRIM},
    {"skip_blank_rows", FOR_READING, CSV, option_parse_flag, AT(csv.format.skips_blank_rows), CSV_GIVEN_BLANK_ROWS},
    {"trailing_delimiter", FOR_READING, CSV, option_parse_flag, AT(csv.format.allows_trailing_delimiter),
     CSV_GIVEN_TRAILING_DELIMITER},
    {"null_padding", FOR_READING, CSV, option_parse_flag, AT(csv.format.pads_rows), 0},
    {"force_null", FOR_COPY_FROM, CSV, option_parse_columns, AT(force_null), 0},
    {"force_not_null", FOR_COPY_FROM, CSV, option_parse_columns, AT(force_not_null), 0},
    {"names", FOR_FUNCTION, CSV, option_parse_names, AT(csv), 0},
    {"column_names", FOR_FUNCTION, CSV, option_parse_names, AT(csv), 0},
    {"all_varchar", FOR_FUNCTION, CSV, option_parse_flag, AT(csv.is_all_varchar), 0},
    {"force_quote", FOR_COPY_TO, CSV, option_parse_columns, AT(force_quote), 0},
    {"escape_formulas", FOR_COPY_TO, CSV, option_parse_flag, AT(escapes_formulas), 0},

    {"format", FOR_FUNCTION, JSON, option_parse_framing, AT(json.framing), 0},
    {"array", FOR_COPY, JSON, option_parse_array, AT(json.framing), 0},
    {"records", FOR_READING, JSON, option_parse_records, AT(json.keeps_records_whole), 0},

    {"binary_as_string", FOR_READING, PARQUET, option_parse_flag, AT(parquet.reads_binary_as_text), 0},
    {"truncate_nanoseconds", FOR_READING, PARQUET, option_parse_flag, AT(parquet.truncates_nanoseconds), 0},
    {"codec", FOR_COPY_TO, PARQUET, option_parse_compression, AT(parquet), 0},
    {"compression_level", FOR_COPY_TO, PARQUET, option_parse_level, AT(parquet.level), 0},
    {"row_group_size", FOR_COPY_TO, PARQUET, option_parse_count, AT(parquet.group_rows), 0},
};
static_assert(COUNT_OF(known_options) <= 64, "FileOptions.given has a bit for each");

static const char *const format_names[] = {[FORMAT_CSV] = "CSV", [FORMAT_JSON] = "JSON", [FORMAT_PARQUET] = "Parquet"};

static Status parse_option(const Option *option, OptionContext context) {
    AstName name = option->syntax->name;
    FileOptions *options = option->options;
    Error *error = option->worker->error;
    Spelling spelling = {.name = name.text};
    for (size_t i = 0; i < COUNT_OF(known_options); i++) {
        if (!(known_options[i].uses & option->use) ||
            (context.format != FORMAT_UNKNOWN && !(known_options[i].formats >> context.format & 1)))
            continue;
        spelling_consider(&spelling, known_options[i].name);
        if (strcmp(known_options[i].name, name.text) != 0) continue;
        if ((options->given >> i & 1) || (options->csv.given & known_options[i].given))
            return FAIL_AT(error, SQLSTATE_SYNTAX, name.position_bytes, "option \"%s\" is given twice", name.text);
        options->given |= UINT64_C(1) << i;
        options->csv.given |= known_options[i].given;
        return known_options[i].parse(option, (char *)options + known_options[i].offset);
    }
    error_set(error, SQLSTATE_SYNTAX, name.position_bytes, "%s has no option \"%s\"", context.caller, name.text);
    spelling_add_hint(&spelling, error);
    return STATUS_ERROR;
}

static const char *find_misfit(const FileOptions *options, FileFormat format) {
    for (size_t i = 0; i < COUNT_OF(known_options); i++)
        if ((options->given >> i & 1) && !(known_options[i].formats >> format & 1)) return known_options[i].name;
    return NULL;
}

bool file_options_allow(const FileOptions *options, FileFormat format) { return find_misfit(options, format) == NULL; }

Status file_options_set_format(FileOptions *options, FileFormat format, Error *error) {
    const char *misfit = find_misfit(options, format);
    options->format = format;
    return misfit == NULL ? STATUS_OK
                          : FAIL(error, SQLSTATE_INVALID_PARAMETER, "option \"%s\" does not apply to %s", misfit,
                                 format_names[format]);
}

static Status check_combination(const CsvOptions *options, Error *error) {
    const CsvFormat *format = &options->format;
    bool knows_delimiter = !format->is_for_function || (options->given & CSV_GIVEN_DELIMITER);
    const char *problem = NULL;
    if (format->rules == CSV_RULES_TEXT && (format->delimiter_start.length > 0 || format->splits_at_blanks))
        problem = "in the text format the delimiter must be one character";
    else if (format->splits_at_blanks && !format->trims)
        problem = "fields that runs of blanks separate are always trimmed";
    else if (format->rules == CSV_RULES_TEXT &&
             strchr("\\.abcdefghijklmnopqrstuvwxyz0123456789", format->delimiter) != NULL)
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

static Status choose_written_format(FileOptions *options, const char *path, Error *error) {
    FileFormat named = kind_readable_by_name(path);
    const char *kind = kind_archive_by_name(path);
    if (kind == NULL && named == FORMAT_UNKNOWN) kind = kind_format_by_name(path);
    if (options->format != FORMAT_UNKNOWN) return STATUS_OK;
    options->format = named != FORMAT_UNKNOWN ? named : FORMAT_CSV;
    if (kind == NULL) return STATUS_OK;
    /* CSV under a name that promises something else would mislead its readers, and may replace the real thing. */
    error_set(error, SQLSTATE_UNSUPPORTED, NO_POSITION, "\"%s\" is named as %s, which COPY cannot write", path, kind);
    return HINT(error, "End the name in .csv, .json or .parquet, perhaps with .gz or .zst, or add (FORMAT csv) to "
                       "write CSV under this one.");
}

/* Parquet compresses its pages, and the others the whole file. */
static Status choose_compression(FileOptions *options, const char *path, Error *error) {
    ParquetOptions *parquet = &options->parquet;
    FileCompression named = kind_compression_by_name(path);
    if (!parquet->has_codec)
        parquet->codec = named == FILE_GZIP                  ? CODEC_GZIP
                         : named == FILE_ZSTD                ? CODEC_ZSTD
                         : options->format == FORMAT_PARQUET ? CODEC_SNAPPY
                                                             : CODEC_NONE;
    if (options->format == FORMAT_PARQUET || parquet->codec == CODEC_NONE) return STATUS_OK;
    options->compression = parquet->codec == CODEC_GZIP ? FILE_GZIP : FILE_ZSTD;
    if (parquet->codec == CODEC_GZIP || parquet->codec == CODEC_ZSTD) return STATUS_OK;
    return FAIL(error, SQLSTATE_INVALID_PARAMETER, "option \"compression\" takes gzip, zstd or none for %s",
                format_names[options->format]);
}

static Status complete_csv(FileOptions *options, bool prefers_text, Error *error) {
    CsvOptions *csv = &options->csv;
    if (prefers_text && !(csv->given & CSV_GIVEN_FORMAT))
        csv->format.rules = mentions_quotes(options) ? CSV_RULES_POSTGRESQL : CSV_RULES_TEXT;
    if (csv->format.rules == CSV_RULES_TEXT) TRY(complete_text_format(options, error));
    if (!(csv->given & CSV_GIVEN_ESCAPE) || csv->format.escape == 0) csv->format.escape = csv->format.quote;
    if (csv->thousands_separator == '.' && !(csv->given & CSV_GIVEN_DECIMAL_SEPARATOR)) csv->decimal_separator = ',';
    return check_combination(csv, error);
}

Status file_options_parse(Worker *worker, const Catalog *catalog, AstOptionList list, OptionContext context,
                          FileOptions *out) {
    OptionUse use = context.use & ~FOR_POSTGRESQL;
    *out = (FileOptions){.format = context.format, .csv = {.format = csv_default_format(), .decimal_separator = '.'}};
    out->csv.format.is_for_function = use == FOR_FUNCTION;
    for (uint32_t i = 0; i < list.count; i++)
        TRY(parse_option(&(Option){worker, catalog, &list.items[i], use, out}, context));
    out->json.encoding = out->csv.format.encoding;
    out->json.ignores_errors = out->csv.format.ignores_errors;
    if (use == FOR_COPY_TO) {
        TRY(choose_written_format(out, context.target, worker->error));
        TRY(choose_compression(out, context.target, worker->error));
    }
    if (out->format != FORMAT_UNKNOWN) TRY(file_options_set_format(out, out->format, worker->error));
    return complete_csv(out, (context.use & FOR_POSTGRESQL) != 0, worker->error);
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
