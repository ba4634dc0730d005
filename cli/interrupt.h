/* cli/interrupt.h: Ctrl-C cancels the running statement and makes a blocked read or write return. */
#pragma once

#include "api/graindb.h"

/* Also ignores the signals by which a failed write would end the process. NULL lets go of the connection. */
void interrupt_attach(graindb_connection *connection);
bool interrupt_is_pending(void);
void interrupt_clear(void);
