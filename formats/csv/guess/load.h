/* formats/csv/guess/load.h: reads files of which nothing is known into a table of their own. */
#pragma once

#include "formats/csv/guess/sniff.h"

/* The table lasts as long as worker->arena. `rejects` is emptied and then filled, if the options ignore errors. */
MUST_CHECK Status csv_load(Worker *worker, const char *path, const CsvOptions *options, Table *rejects, Table **out,
                           CsvWarnings *warnings);
