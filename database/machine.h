/* database/machine.h: how much of the machine this process may use. */
#pragma once

#include "base/common.h"

/* `root` is put before /proc and /sys: "", except in tests. */
uint32_t machine_cpu_count(const char *root);  /* by its affinity and its control groups; at least 1 */
size_t machine_memory_bytes(const char *root); /* the least of physical memory, its groups' limits and its ulimits */
