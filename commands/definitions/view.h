/* commands/definitions/view.h: binds the query of a view on its own, outside any query that reads the view. */
#pragma once

#include "commands/execution.h"

/* Binds the query of the CREATE VIEW or CREATE TABLE AS that is running, and gives each of its outputs a name. */
MUST_CHECK Status view_bind_creation(Execution *execution, Query **query, const char ***names);
/* The outputs are the view's columns. If the view no longer works, as when a file that it reads is gone, that is no
 * error, and *out is NULL. */
MUST_CHECK Status view_bind(Execution *execution, const Definition *view, Query **out);
/* Does the same for a view's text, whose outputs may have become more than the view shows. */
MUST_CHECK Status view_bind_text(Execution *execution, const char *sql, Query **out);
