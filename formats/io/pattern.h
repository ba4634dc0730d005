/* formats/io/pattern.h: finds the files that match a pattern with `*`, `?` or `[...]`. Unlike glob(3), it fails on a
 * folder that it cannot read or enter, where a match may hide, and it can be interrupted. */
#pragma once

#include "base/worker.h"

typedef LIST(const char *) PathList;

/* Adds the matches, folders aside, in natural order. `start` is put before the pattern, and is not one itself. */
MUST_CHECK Status pattern_find_files(Worker *worker, const char *start, const char *pattern, PathList *matches);
