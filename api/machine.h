/* api/machine.h: how much of the machine this process may use. */
#pragma once

#include "base/common.h"

uint32_t machine_cpu_count(void);  /* by its affinity and its control groups; at least 1 */
size_t machine_memory_bytes(void); /* the least of physical memory, its control groups' limits and its ulimits */
