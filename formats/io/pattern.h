/* formats/io/pattern.h: finds the files that match a pattern with `*`, `?`, `[...]` or, for any number of folders,
 * `**`. Unlike glob(3), it fails on a folder that it cannot read or enter, where a match may hide, and it can be
 * interrupted. */
#pragma once

#include "base/worker.h"

typedef LIST(const char *) PathList;

/* Adds the matches, folders aside, in natural order. `start` is put before the pattern, and is not one itself. */
MUST_CHECK Status pattern_find_files(Worker *worker, const char *start, const char *pattern, PathList *matches);
/* The same for all that kind_is_data_path accepts in a folder and below it. Links to folders are not followed. An inner
 * folder that cannot be read may be listed instead of failing, so that only reading it fails. */
MUST_CHECK Status pattern_find_data_files(Worker *worker, const char *folder, bool lists_refused_folders,
                                          PathList *matches);

/* These two look only at the text of a path, as for the members of an archive. The second gives what follows the
 * folder of this name, which may be empty, or NULL if the path lies elsewhere. */
bool pattern_matches(const char *pattern, const char *path);
const char *pattern_find_inside(const char *folder, const char *path);
