/* commands/changes/runners.h: the statements that change rows, and the one that checks them. */
#pragma once

#include "commands/execution.h"

extern const Runner insert_runner, update_runner, delete_runner, truncate_runner, integrity_check_runner;
