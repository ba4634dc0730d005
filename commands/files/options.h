/* commands/files/options.h: the options of COPY and of the functions that read files, which share names and meanings.
 */
#pragma once

#include "catalog/catalog.h"
#include "formats/csv/options.h"
#include "formats/dataset/dataset.h"
#include "formats/io/output.h"
#include "formats/json/options.h"
#include "formats/parquet/options.h"
#include "parser/ast.h"

typedef enum {
    FOR_COPY_FROM = 1,
    FOR_COPY_TO = 2,
    FOR_FUNCTION = 4,
    FOR_POSTGRESQL = 8, /* beside one of those: the rows come from PostgreSQL, whose default is the text format */
} OptionUse;

/* What becomes of `key=value` folders. */
typedef enum { FOLDERS_BY_FORMAT, FOLDERS_SHOWN, FOLDERS_IGNORED } FolderColumns;

typedef struct {
    FileFormat format;
    uint64_t given; /* a bit for each entry of the table of options */
    CsvOptions csv; /* which also holds what JSON shares with it */
    JsonOptions json;
    ParquetOptions parquet; /* likewise for the codec */
    DatasetOptions dataset;
    FolderColumns folders;
    const char *file_name_column; /* or NULL */
    bool matches_header;
    bool escapes_formulas;
    bool meaningless; /* where the options go that are only accepted for other systems' sake */
    const AstOption *force_null, *force_not_null, *force_quote;
    FileCompression compression; /* of the whole file */
} FileOptions;

typedef struct {
    const char *caller; /* for messages */
    OptionUse use;
    FileFormat format;  /* if the caller implies one */
    const char *target; /* of COPY TO, which suggests its format and its compression */
} OptionContext;

/* The result borrows from the list. Its format is still unknown if the file has to tell. */
MUST_CHECK Status file_options_parse(Worker *worker, const Catalog *catalog, AstOptionList list, OptionContext context,
                                     FileOptions *out);
/* Sets it, and fails if an option does not apply to it. */
MUST_CHECK Status file_options_set_format(FileOptions *options, FileFormat format, Error *error);
/* Whether the options that were given allow it. */
bool file_options_allow(const FileOptions *options, FileFormat format);

/* For each of the names, whether an option such as FORCE_QUOTE lists it. `option` may be NULL. */
MUST_CHECK Status file_option_flags(Arena *arena, const AstOption *option, const char *const *names, uint32_t count,
                                    bool **out);
