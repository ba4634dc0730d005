/* formats/csv/guess/load.h: goes through files of which nothing is known, to learn how they must be read. Small ones
 * are kept as a table of their own on the way, which saves reading them again. */
#pragma once

#include "formats/csv/guess/sniff.h"
#include "formats/csv/scan.h"

/* Keeps the rows if their table takes at most `kept_bytes`. The dataset's rejects are emptied and then filled. */
MUST_CHECK Status csv_describe(Worker *worker, const CsvOptions *options, size_t kept_bytes, Dataset *dataset);
