/* commands/files/open.h: from paths and options to a dataset, whatever its format. */
#pragma once

#include "commands/files/options.h"
#include "commands/host.h"
#include "formats/dataset/labels.h"

typedef struct {
    Dataset dataset;
    FileLabels labels;
    uint32_t hidden_count; /* of the last labels, which a star leaves out */
} OpenedFiles;

/* If the options leave the format open, the first source that is not empty decides. A pipe that has not been spooled is
 * judged by its name. */
MUST_CHECK Status files_choose_format(Worker *worker, FileSources sources, FileOptions *options);
/* Completes a dataset that has its name and sources, and passes its warnings on. `may_keep` lets it keep a small table.
 */
MUST_CHECK Status files_open(Worker *worker, Host *host, FileOptions *options, bool may_keep, OpenedFiles *files);

uint32_t files_find_column(const OpenedFiles *files, const char *name); /* its position, or their number */

static inline uint32_t files_column_count(const OpenedFiles *files) {
    return files->dataset.columns.count + files->labels.count;
}
static inline FileColumn files_column(const OpenedFiles *files, uint32_t index) {
    FileColumns own = files->dataset.columns;
    return index < own.count ? own.items[index] : files->labels.items[index - own.count].column;
}
