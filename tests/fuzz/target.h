/* tests/fuzz/target.h: what a fuzz target gives to libFuzzer, or to replay.c. A finding aborts. */
#pragma once

#include "tests/robust/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes);

/* Aborts if the process uses this much more processor time before the next call; 0 for never. Wall time, which is
 * what libFuzzer's own -timeout counts, would report a busy machine. */
void watchdog_set(int seconds);
/* A failed call must have left a message, and an SQLSTATE that blames the input. */
void check_error(const graindb_connection *connection);
