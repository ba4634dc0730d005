/* database/script.h: runs a text of many statements, which may be another system's dump. */
#pragma once

#include "database/connection.h"

/* Stops at the first that fails. The connection's warnings are then those of all the statements. */
MUST_CHECK Status script_run(Connection *connection, Text script);
