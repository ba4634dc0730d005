/* posix/signals.h: makes a write to a closed pipe, or past `ulimit -f`, an error rather than the program's end.
 * The signal handlers belong to the program, so the two signals are only blocked in this thread for a moment. */
#pragma once

#include <signal.h>

typedef struct {
    sigset_t previous_mask;
    sigset_t own; /* those that were not already pending, and so are the write's if they come */
} SignalGuard;

SignalGuard signals_block(void);
void signals_restore(const SignalGuard *guard); /* drops what the write raised; keeps errno */
