/* tests/robust/checkpoints.h: lets a test see each moment at which the engine looks for an interrupt. The linker's
 * --wrap option routes those calls through checkpoints.c. */
#pragma once

#include "tests/robust/harness.h"

/* Defined by the test, and called just before the engine looks. `caller` is the address of the code that does. */
void checkpoint_reached(Worker *worker, const void *caller);
