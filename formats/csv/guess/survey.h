/* formats/csv/guess/survey.h: the columns of one or more files. The first file that is not empty decides the dialect
 * and whether there are headers, and the headers of the others then say which columns they have. */
#pragma once

#include "formats/csv/guess/sniff.h"

typedef struct {
    CsvFormat format;
    uint32_t first_source;    /* that has rows */
    CsvVariation *variations; /* NULL if there is one source */
} CsvSurvey;

/* Replaces the dataset's columns by ones that have the types which its options give, or else TYPE_NULL. */
MUST_CHECK Status csv_survey(Worker *worker, const CsvOptions *options, Dataset *dataset, CsvSurvey *out);
