/* commands/definitions/view_watch.h: keeps a view's meaning when its tables are altered.
 *
 * A view is kept as text and bound at each use, so a new, renamed or dropped column could quietly change what a name or
 * a star in it stands for. ALTER TABLE therefore binds the table's views before and after, and compares what they
 * read. */
#pragma once

#include "commands/execution.h"

/* A watch records which columns of one table each view over it reads. It lies in the statement's arena. */
typedef struct ViewWatch ViewWatch;

MUST_CHECK Status view_watch_table(Execution *execution, const Definition *table, ViewWatch **out);
/* Drops the views that have changed or broken since the watch was made. Without `is_cascading` such a view is instead
 * an error: "cannot `action` because view v depends on it". */
MUST_CHECK Status view_check_watch(Execution *execution, const ViewWatch *watch, const char *action, bool is_cascading);
/* The first view that reads the column, or NULL. */
const Definition *view_watch_find_reader(const ViewWatch *watch, const Column *column);
