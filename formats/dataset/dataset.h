/* formats/dataset/dataset.h: files of one format that are read as one table.
 *
 * A format first *describes* them: it finds their columns, matched by name, and the types that hold for every file.
 * They can then be scanned any number of times, a wave of rows at a time, so they need not fit in memory. */
#pragma once

#include "formats/io/source.h"
#include "storage/table.h"

/* What had to be guessed, for the user. */
typedef struct {
    Arena *arena;
    LIST(const char *) lines;
} FileWarnings;
#define FILE_WARN(warnings, ...) file_add_warning((warnings), arena_format((warnings)->arena, __VA_ARGS__))

MUST_CHECK static inline Status file_add_warning(FileWarnings *warnings, const char *line) {
    return line == NULL ? STATUS_ERROR : LIST_APPEND(warnings->arena, warnings->lines, line);
}

typedef struct {
    const char *name;
    Type type;
} FileColumn;
typedef LIST(FileColumn) FileColumns;

/* The options that mean the same for every format. */
typedef struct {
    FileColumns types;      /* of some columns, by name */
    bool lists_all_columns; /* `types` names the only ones that are wanted, in their order */
    bool unites_by_name;    /* so files with different columns need no warning */
    uint64_t sample_rows;   /* about how many rows decide the types; 0 for all */
} DatasetOptions;

/* The values of a column that a query can use. A NULL bound is no bound. No range has NULL in it. */
typedef struct {
    uint32_t column;
    Value low, high;
    bool excludes_low, excludes_high;
} ValueRange;

/* Whether the range may have a value from `least` to `greatest`, either of which may be NULL for unknown. */
bool value_range_overlaps(const ValueRange *range, Form form, const Value *least, const Value *greatest);

typedef struct {
    const uint32_t *columns; /* of the waves' vectors, in order; perhaps none */
    uint32_t column_count;
    const ValueRange *ranges; /* rows outside one of these may be left out */
    uint32_t range_count;
    const bool *skips_source;    /* for each source */
    const Column *const *models; /* NULL, or what model_columns gave */
} DatasetRequest;

/* Consecutive rows of a wave that come from one source. */
typedef struct {
    uint32_t source;
    size_t row_count;
} FileStretch;

typedef struct {
    Rows rows;
    const FileStretch *stretches;
} FileWave;

typedef struct Dataset Dataset;
struct Dataset {
    /* Given to the format. Everything lasts as long as the arena of the worker that describes it. */
    const char *name; /* for messages: the path as the user wrote it */
    FileSources sources;
    DatasetOptions options;
    FileWarnings warnings;
    Table *rejects; /* for the bad rows, if the options ignore errors; see formats/dataset/rejects.h */

    /* Set by the format. */
    FileColumns columns;
    double row_count; /* an estimate, if only a sample was read */
    Table *table;     /* all the rows, if the format has kept them; else NULL */
    void *details;
    /* A scan lasts as long as worker->arena, and a wave until the next. The last wave has no rows. */
    Status (*open_scan)(Worker *worker, const Dataset *dataset, const DatasetRequest *request, void **scan);
    /* Optional; as a TableFunction's (exec/table_function.h). */
    Status (*model_columns)(Worker *worker, Arena *lasting, const Dataset *dataset, const DatasetRequest *request,
                            const Column **models);
    Status (*next_wave)(Worker *worker, void *scan, FileWave *out);
};
