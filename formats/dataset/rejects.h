/* formats/dataset/rejects.h: the table of bad rows that a load has skipped. */
#pragma once

#include "storage/table.h"

typedef struct {
    uint32_t lines_before; /* in its block of the file */
    const char *column;    /* NULL if the row as a whole is wrong */
    const char *reason;
    Text row; /* made printable if it is not valid UTF-8 */
} FileReject;
typedef LIST(FileReject) FileRejects;

/* An empty table with the columns file, line, column_name, reason and row_text. Free it after a failure too. */
MUST_CHECK Status file_rejects_create(Worker *worker, Table **out);
/* Adds those of a block that starts on this line. */
MUST_CHECK Status file_rejects_record(Worker *worker, Table *table, const char *path, uint64_t first_line,
                                      FileRejects rejects);
/* Fails with the reject, and with the code and the hint of `cause`. */
MUST_CHECK Status file_reject_report(const FileReject *reject, const char *path, uint64_t first_line,
                                     const Error *cause, Error *error);
