#include "commands/files/option_values.h"

#include "base/convert/convert.h"
#include "base/name.h"
#include "catalog/type_lookup.h"
#include "formats/csv/field.h"
#include "formats/csv/spelling.h"
#include "formats/dataset/columns.h"
#include "parser/parser.h"

static Status refuse(const Option *option, const char *expected) {
    return FAIL_AT(option->worker->error, SQLSTATE_INVALID_PARAMETER, option->syntax->name.position_bytes,
                   "option \"%s\" takes %s", option->syntax->name.text, expected);
}

static bool has_value(const Option *option, const char *word) {
    return option->syntax->value != NULL && name_equals(option->syntax->value, word);
}

Status option_parse_flag(const Option *option, void *target) {
    const AstOption *syntax = option->syntax;
    Value value = {.integer = 1};
    if (syntax->values.count > 0 ||
        (syntax->value != NULL && !convert_try_parse(type_of(TYPE_BOOLEAN), text_from_string(syntax->value), &value)))
        return refuse(option, "true or false");
    *(bool *)target = value.integer != 0;
    return STATUS_OK;
}

Status option_parse_count(const Option *option, void *target) {
    Value value;
    if (option->syntax->value == NULL ||
        !convert_try_parse(type_of(TYPE_BIGINT), text_from_string(option->syntax->value), &value) || value.integer < 0)
        return refuse(option, "a whole number that is not negative");
    *(uint64_t *)target = (uint64_t)value.integer;
    return STATUS_OK;
}

Status option_parse_header(const Option *option, void *target) {
    const char *value = option->syntax->value;
    if (value != NULL && value[0] >= '0' && value[0] <= '9' && option->use != FOR_COPY_TO)
        return option_parse_count(option, target);
    bool has_header = option->options->matches_header = option->use == FOR_COPY_FROM && has_value(option, "match");
    if (!has_header) TRY(option_parse_flag(option, &has_header));
    *(uint64_t *)target = has_header;
    return STATUS_OK;
}

Status option_parse_character(const Option *option, void *target) {
    const char *value = has_value(option, "\\t") ? "\t" : option->syntax->value;
    if (value == NULL || strlen(value) != 1 || (uint8_t)value[0] > 0x7F || value[0] == '\n' || value[0] == '\r')
        return refuse(option, "one ASCII character other than a line break");
    *(char *)target = value[0];
    return STATUS_OK;
}

Status option_parse_optional_character(const Option *option, void *target) {
    *(char *)target = 0;
    return has_value(option, "") ? STATUS_OK : option_parse_character(option, target);
}

Status option_parse_decimal_separator(const Option *option, void *target) {
    return has_value(option, ".") || has_value(option, ",") ? option_parse_character(option, target)
                                                            : refuse(option, "'.' or ','");
}

Status option_parse_thousands(const Option *option, void *target) {
    const char *value = option->syntax->value;
    if (value == NULL || strlen(value) > 1 || strchr(",. '", value[0]) == NULL)
        return refuse(option, "a comma, a point, a space or an apostrophe");
    return option_parse_optional_character(option, target);
}

Status option_parse_null_marker(const Option *option, void *target) {
    const char *value = option->syntax->value;
    if (value == NULL || strpbrk(value, "\r\n") != NULL) return refuse(option, "a string with no line break");
    *(Text *)target = text_from_string(value);
    return STATUS_OK;
}

Status option_parse_date_pattern(const Option *option, void *target) {
    const char *value = *(const char **)target = option->syntax->value;
    if (value != NULL && csv_date_pattern_is_valid(value)) return STATUS_OK;
    return refuse(option, "'epoch', 'epoch_ms', or a pattern with a year, such as '%d/%m/%Y'");
}

Status option_parse_encoding(const Option *option, void *target) {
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

/* The position of the option's value among the words, or else their number. */
static size_t find_word(const Option *option, const char *const *words, size_t count) {
    size_t position = 0;
    while (position < count && (words[position] == NULL || !has_value(option, words[position]))) position++;
    return position;
}

Status option_parse_format(const Option *option, void *target) {
    static const char *const words[] = {"csv", "text", "parquet", "json", "jsonl", "ndjson"};
    static const FileFormat formats[] = {FORMAT_CSV, FORMAT_CSV, FORMAT_PARQUET, FORMAT_JSON, FORMAT_JSON, FORMAT_JSON};
    FileOptions *options = target;
    size_t position = find_word(option, words, COUNT_OF(words));
    options->csv.format.rules = has_value(option, "text") ? CSV_RULES_TEXT : CSV_RULES_POSTGRESQL;
    if (position < COUNT_OF(words)) options->format = formats[position];
    if (position < COUNT_OF(words)) return STATUS_OK;
    if (option->syntax->value == NULL) return refuse(option, "csv, text, json or parquet");
    error_set(option->worker->error, SQLSTATE_UNSUPPORTED, option->syntax->name.position_bytes,
              "format \"%s\" is not supported", option->syntax->value);
    return HINT(option->worker->error, "The formats are csv, with any DELIMITER, text, json and parquet.");
}

Status option_parse_framing(const Option *option, void *target) {
    static const char *const words[] = {"auto", "array", "newline_delimited", "nd", "unstructured"};
    size_t position = find_word(option, words, COUNT_OF(words));
    *(JsonFraming *)target = position == 0 ? FRAMING_UNKNOWN : position == 1 ? FRAMING_ARRAY : FRAMING_SEQUENCE;
    return position < COUNT_OF(words) ? STATUS_OK : refuse(option, "auto, array or newline_delimited");
}

Status option_parse_array(const Option *option, void *target) {
    bool is_array;
    TRY(option_parse_flag(option, &is_array));
    *(JsonFraming *)target = is_array ? FRAMING_ARRAY : FRAMING_SEQUENCE;
    return STATUS_OK;
}

Status option_parse_records(const Option *option, void *target) {
    bool has_columns = true;
    if (!has_value(option, "auto")) TRY(option_parse_flag(option, &has_columns));
    *(bool *)target = !has_columns;
    return STATUS_OK;
}

Status option_parse_folders(const Option *option, void *target) {
    bool is_wanted;
    TRY(option_parse_flag(option, &is_wanted));
    *(FolderColumns *)target = is_wanted ? FOLDERS_SHOWN : FOLDERS_IGNORED;
    return STATUS_OK;
}

Status option_parse_file_name(const Option *option, void *target) {
    const char *value = option->syntax->value;
    if (value == NULL || value[0] == '\0') return refuse(option, "true, false or the name of a column");
    *(const char **)target = has_value(option, "true") || has_value(option, "1")    ? "filename"
                             : has_value(option, "false") || has_value(option, "0") ? NULL
                                                                                    : value;
    return STATUS_OK;
}

Status option_parse_sample_size(const Option *option, void *target) {
    return has_value(option, "-1") ? STATUS_OK : option_parse_count(option, target);
}

Status option_parse_level(const Option *option, void *target) {
    enum { BEST_LEVEL = 22 };
    bool fits = option_parse_count(option, target) == STATUS_OK && *(uint64_t *)target >= 1 &&
                *(uint64_t *)target <= BEST_LEVEL;
    return fits ? STATUS_OK : refuse(option, "a number from 1 to 22");
}

Status option_parse_delimiter(const Option *option, void *target) {
    enum { LONGEST_BYTES = 8 };
    CsvFormat *format = target;
    const char *value = option->syntax->value;
    size_t length = value != NULL ? strlen(value) : 0;
    if (length <= 1 || has_value(option, "\\t") || option->use == FOR_COPY_TO)
        return option_parse_character(option, &format->delimiter);
    if (has_value(option, "\\s+")) {
        csv_split_at_blanks(format);
        return STATUS_OK;
    }
    if (length > LONGEST_BYTES || strpbrk(value, "\r\n\"\\") != NULL)
        return refuse(option,
                      "up to 8 bytes without a line break, a quote or a backslash, or '\\s+' for runs of blanks");
    format->delimiter = value[length - 1];
    format->delimiter_start = (Text){value, length - 1};
    return STATUS_OK;
}

Status option_parse_on_error(const Option *option, void *target) {
    *(bool *)target = has_value(option, "ignore");
    return has_value(option, "ignore") || has_value(option, "stop") ? STATUS_OK : refuse(option, "stop or ignore");
}

/* Whether the format has it is checked once that is known. */
Status option_parse_compression(const Option *option, void *target) {
    static const char *const words[] = {[CODEC_NONE] = "none",     [CODEC_SNAPPY] = "snappy", [CODEC_GZIP] = "gzip",
                                        [CODEC_BROTLI] = "brotli", [CODEC_ZSTD] = "zstd",     [CODEC_LZ4] = "lz4"};
    ParquetOptions *options = target;
    options->has_codec = !has_value(option, "auto");
    options->codec = has_value(option, "uncompressed") ? CODEC_NONE
                     : has_value(option, "lz4_raw")    ? CODEC_LZ4
                                                       : (Codec)find_word(option, words, COUNT_OF(words));
    return !options->has_codec || options->codec < COUNT_OF(words)
               ? STATUS_OK
               : refuse(option, "gzip, zstd or none; for Parquet also snappy, brotli or lz4");
}

Status option_parse_columns(const Option *option, void *target) {
    if (option->syntax->value == NULL && option->syntax->values.count == 0) return refuse(option, "a list of columns");
    *(const AstOption **)target = option->syntax;
    return STATUS_OK;
}

Status option_parse_names(const Option *option, void *target) {
    CsvOptions *options = target;
    LIST(const char *) names = {0};
    for (uint32_t i = 0; i < option->syntax->values.count; i++)
        TRY(LIST_APPEND(option->worker->arena, names, option->syntax->values.items[i].text));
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
Status option_parse_types(const Option *option, void *target) {
    static const char expected[] = "columns and their types, as in 'zip VARCHAR, price DECIMAL(9,2)'";
    DatasetOptions *options = target;
    AstStatement *statement;
    if (option->syntax->value == NULL) return refuse(option, expected);
    const char *sql = arena_format(option->worker->arena, "CREATE TABLE t (%s)", option->syntax->value);
    if (sql == NULL) return STATUS_ERROR;
    if (parser_parse_statement(option->worker, text_from_string(sql), &statement) != STATUS_OK) {
        Error *error = option->worker->error;
        error->position_bytes = option->syntax->name.position_bytes;
        return HINT(error, "Option \"%s\" takes %s.", option->syntax->name.text, expected);
    }
    const AstTableElements *elements = &statement->create.elements;
    if (elements->constraints.count > 0 || elements->columns.count == 0) return refuse(option, expected);
    for (uint32_t i = 0; i < elements->columns.count; i++) {
        const AstColumn *column = &elements->columns.items[i];
        if (column->is_not_null || column->default_value.sql != NULL) return refuse(option, expected);
        FileColumn given = {.name = column->name.text};
        if (file_columns_find(options->types, given.name) < options->types.count)
            return refuse(option, "each column only once");
        TRY(lookup_type(option->worker, option->catalog, column->type, &given.type));
        TRY(LIST_APPEND(option->worker->arena, options->types, given));
    }
    return STATUS_OK;
}

Status option_parse_all_types(const Option *option, void *target) {
    DatasetOptions *options = target;
    options->lists_all_columns = true;
    return option_parse_types(option, target);
}
