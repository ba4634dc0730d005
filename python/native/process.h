/* python/native/process.h: the two matters of the whole process: Ctrl-C and fork. All but process_restore_interrupts
 * need the GIL.
 *
 * Python's handler of SIGINT only notes the signal for when the main thread next runs Python code. So while that thread
 * is in the engine, a handler of ours interrupts the statement and then passes the signal on. */
#pragma once

#include "api/graindb.h"

/* False if the signal is left alone: on another thread than the main one, or if the program does not handle it. */
bool process_forward_interrupts(graindb_connection *connection);
void process_restore_interrupts(void);

/* Differs between a process and its children. */
unsigned long process_fork_count(void);
