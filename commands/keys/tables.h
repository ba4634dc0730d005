/* commands/keys/tables.h: the table functions that find the joins between tables, and draw them. */
#pragma once

#include "commands/listing.h"

extern const SystemTable suggestions_table, diagram_table;
