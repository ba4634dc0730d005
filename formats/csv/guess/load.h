/* formats/csv/guess/load.h: goes through files of which nothing is known, to learn how they must be read. Small ones
 * are kept as a table of their own on the way, which saves reading them again. */
#pragma once

#include "formats/csv/guess/sniff.h"
#include "formats/csv/scan.h"

/* Keeps the rows if their table takes at most `kept_bytes`. `rejects` is emptied and then filled, if the options
 * ignore errors. Everything in *out lasts as long as worker->arena. */
MUST_CHECK Status csv_load(Worker *worker, const char *path, const CsvOptions *options, size_t kept_bytes,
                           Table *rejects, CsvFiles *out, CsvWarnings *warnings);
