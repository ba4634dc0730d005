/* formats/dataset/columns.h: names for a file's columns, and matching those of several files. Names match as in SQL,
 * without regard to case. */
#pragma once

#include "formats/dataset/dataset.h"

uint32_t file_columns_find(FileColumns columns, const char *name); /* its position, or the number of columns */

/* Makes the names fit for columns or fields: an empty one becomes column0, column1, ..., and a repeated one gets _1. */
MUST_CHECK Status file_names_settle(Worker *worker, const char **names, uint32_t count);

/* Finds a source's settled names among the dataset's columns, and adds those that are new, with TYPE_NULL. It is an
 * error if a source shares no column with those before it. */
MUST_CHECK Status dataset_match_columns(Worker *worker, Dataset *dataset, uint32_t source, const char *const *names,
                                        uint32_t count, uint32_t **positions);
/* Warns if the source, whose columns are at these positions, lacks one. Call it once all have been matched. */
MUST_CHECK Status dataset_note_missing(Dataset *dataset, uint32_t source, const uint32_t *positions, uint32_t count,
                                       bool *has_warned);
