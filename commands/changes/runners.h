/* commands/changes/runners.h: the statements that change rows, and those that compact and check them. */
#pragma once

#include "commands/execution.h"

extern const Runner insert_runner, update_runner, delete_runner, truncate_runner, vacuum_runner, integrity_check_runner;
