/* commands/files/options.h: the options of COPY and read_csv, which share names and meanings. */
#pragma once

#include "catalog/catalog.h"
#include "formats/csv/options.h"
#include "formats/io/output.h"
#include "parser/ast.h"

typedef enum {
    FOR_COPY_FROM = 1,
    FOR_COPY_TO = 2,
    FOR_READ_CSV = 4,
    FOR_POSTGRESQL = 8, /* beside one of those: the rows come from PostgreSQL, whose default is the text format */
} OptionUse;

typedef struct {
    CsvOptions csv;
    bool matches_header;
    bool escapes_formulas;
    bool is_frozen; /* FREEZE, which means nothing here */
    const AstOption *force_null, *force_not_null, *force_quote;
    CsvCompression compression;
} FileOptions;

/* The result borrows from the list. `path` suggests the compression and the format of a file to be written. */
MUST_CHECK Status file_options_parse(Worker *worker, const Catalog *catalog, AstOptionList list, OptionUse use,
                                     const char *path, FileOptions *out);

/* For each of the names, whether an option such as FORCE_QUOTE lists it. `option` may be NULL. */
MUST_CHECK Status file_option_flags(Arena *arena, const AstOption *option, const char *const *names, uint32_t count,
                                    bool **out);
