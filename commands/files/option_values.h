/* commands/files/option_values.h: reads the value of one option of COPY or of a function that reads files. */
#pragma once

#include "commands/files/options.h"

typedef struct {
    Worker *worker;
    const Catalog *catalog;
    const AstOption *syntax;
    OptionUse use;
    FileOptions *options;
} Option;

/* `target` is the member of FileOptions that the table of options names. */
typedef Status OptionParser(const Option *option, void *target);

OptionParser option_parse_flag, option_parse_count, option_parse_header, option_parse_character,
    option_parse_optional_character, option_parse_decimal_separator, option_parse_thousands, option_parse_null_marker,
    option_parse_date_pattern, option_parse_encoding, option_parse_format, option_parse_framing, option_parse_array,
    option_parse_records, option_parse_folders, option_parse_file_name, option_parse_sample_size, option_parse_level,
    option_parse_delimiter, option_parse_on_error, option_parse_compression, option_parse_columns, option_parse_names,
    option_parse_types, option_parse_all_types;
