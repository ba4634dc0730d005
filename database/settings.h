/* database/settings.h: SET, RESET and SHOW. memory_limit belongs to the database, every other setting to a connection.
 */
#pragma once

#include "commands/listing.h"
#include "database/connection.h"

extern const Runner set_runner, reset_runner, show_runner;
extern const SystemTable settings_table, passes_table;

void settings_reset_connection(Connection *connection); /* gives its own settings their defaults */
