/* formats/csv/guess/sniff.h: works out from the first rows of a file what its options leave open: the dialect, the
 * lines above the table, and the header. Types are another matter, since they must hold for every row; see types.h. */
#pragma once

#include "formats/csv/options.h"
#include "formats/csv/reader.h"
#include "formats/dataset/dataset.h"

typedef struct {
    CsvFormat format;
    uint32_t column_count;     /* 0 if the file has no rows at all */
    const char **header_names; /* as written, so perhaps empty or repeated; NULL if there are none */
} CsvShape;

/* The result lies in worker->arena. */
MUST_CHECK Status csv_sniff(Worker *worker, const FileSource *source, const CsvOptions *options, CsvShape *out,
                            FileWarnings *warnings);

/* For a source that is not UTF-8: whether it passes for Windows-1252. */
MUST_CHECK Status csv_sniff_western_encoding(Worker *worker, const FileSource *source, bool *is_western);

/* The two halves of csv_sniff. dialect.c leaves `tokens` on the sample in the dialect that it chose, and gives the
 * usual number of fields in a row; header.c goes on from there. */
typedef struct {
    Worker *worker;
    const char *path;
    const CsvOptions *options;
    FileWarnings *warnings;
    CsvPiece sample; /* from the first line that is not skipped */
    CsvTokens tokens;
    CsvShape shape;
} CsvSniffer;
MUST_CHECK Status csv_sniff_dialect(CsvSniffer *sniffer);
MUST_CHECK Status csv_sniff_header(CsvSniffer *sniffer);

/* Whether the row looks like a comment, whatever its width. */
static inline bool csv_sniffs_comment(const CsvSniffer *sniffer, uint32_t row) {
    Text text = csv_row_text(&sniffer->tokens, row);
    if (text.length == 0) return false;
    if (sniffer->options->given & CSV_GIVEN_COMMENT) return text.bytes[0] == sniffer->options->format.comment;
    return (text.bytes[0] == '#' && csv_line_is_spaced(text)) ||
           (text.bytes[0] == '%' && (csv_line_is_spaced(text) || strncmp(sniffer->sample.bytes, "%%", 2) == 0));
}
