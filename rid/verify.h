/* rid/verify.h: recomputes everything that is derived from a table's rows, and reports each difference. */
#pragma once

#include "rid/link.h"

enum { MAX_FINDINGS = 100 };

/* Sentences in worker->arena. */
typedef LIST(Text) Findings;

/* Does nothing once there are MAX_FINDINGS. */
MUST_CHECK PRINTF_LIKE(4) Status
    findings_add(Worker *worker, Findings *findings, const Table *table, const char *format, ...);

/* Looks at the table's slots, zones, dictionaries, key indices, RID columns and RID indices, and reports the first
 * fault in each. It fails only for lack of memory or on an interrupt. */
MUST_CHECK Status verify_table(Worker *worker, const Table *table, Findings *findings);
