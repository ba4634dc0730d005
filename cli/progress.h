/* cli/progress.h: a bar on standard error for statements that take long. Without a terminal nothing is started, and
 * beginning and ending cost nothing. */
#pragma once

#include "api/graindb.h"

void progress_open(graindb_connection *connection);
void progress_close(void);
void progress_begin(void);
void progress_end(void); /* erases the bar; harmless if none was begun */

double monotonic_seconds(void);
