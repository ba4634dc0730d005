/* formats/csv/guess/types.h: chooses each column's type and spelling from the profiles of its values. A column gets a
 * type only if that changes no value and leaves no doubt about any; otherwise it stays text. */
#pragma once

#include "formats/csv/guess/sniff.h"

typedef struct {
    const CsvOptions *options;
    const CsvFormat *format;
    const FileColumn *given; /* with TYPE_NULL where the user named no type */
    const CsvProfile *profiles;
    uint32_t column_count;
    bool is_partial; /* rows that the profiles have not seen will be read by the guess */
} CsvEvidence;

/* `warnings` may be NULL. */
MUST_CHECK Status csv_guess_columns(const CsvEvidence *evidence, CsvColumn *columns, FileWarnings *warnings);
/* Whether two guesses give the same value for every field. */
bool csv_columns_agree(const CsvColumn *left, const CsvColumn *right, uint32_t column_count);
