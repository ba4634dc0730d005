/* formats/csv/guess/types.h: chooses each column's type and spelling from the profiles of its values. A column gets a
 * type only if that changes no value and leaves no doubt about any; otherwise it stays text. */
#pragma once

#include "formats/csv/guess/sniff.h"

typedef struct {
    const CsvOptions *options;
    const CsvFormat *format;
    const char *const *names;
    const Type *given_types; /* TYPE_NULL where the user named none */
    const CsvProfile *profiles;
    uint32_t column_count;
} CsvEvidence;

/* `warnings` may be NULL. */
MUST_CHECK Status csv_guess_columns(const CsvEvidence *evidence, CsvColumn *columns, CsvWarnings *warnings);
/* Whether two guesses give the same value for every field. */
bool csv_columns_agree(const CsvColumn *left, const CsvColumn *right, uint32_t column_count);
